"""Values that reach the end of a table: its last day, or an open row that goes on for ever."""

import math

import pandas as pd
import pytest

from mdpandas import Contract, Curve, LifeTableError, Schedule
from tests.decrement.tables import from_rates

SHORT = from_rates({"death": [0.1, 0.2]})


def level(force):
    """A table with one open row, so that ₜpₓ = exp(−force × t)."""
    return pd.DataFrame({"death": [force]}, ["60+"]).lifetable.from_forces().lifetable


def test_an_instalment_on_the_table_s_last_day_is_known():
    assert SHORT.lifetable.annuity(60, 3, i=0) == pytest.approx(1 + 0.9 + 0.72)
    with pytest.raises(LifeTableError, match="the table ends at age 62"):
        SHORT.lifetable.annuity(60, 3, i=0, due=False)


def test_years_certain_need_no_table():
    assert SHORT.lifetable.annuity(60, 10, i=0, certain=10) == pytest.approx(10)


def test_the_same_holds_on_a_multistate_table():
    forces = pd.DataFrame({"alive->dead": 0.1}, [60, 61])
    found = forces.lifetable.multistate.from_forces().lifetable.multistate.annuity(60, 3, i=0)
    assert found.loc["alive", "alive"] == pytest.approx(1 + math.exp(-0.1) + math.exp(-0.2))


@pytest.mark.parametrize("force", [0.05, 0.011, 0.00962])
@pytest.mark.parametrize("m", [1, 12])
def test_a_growing_annuity_that_converges_is_the_geometric_series(force, m):
    vp = math.exp(-force) / 1.04
    first_year = sum(vp ** (k / m) for k in range(m)) / m
    found = level(force).annuity(60, i=0.04, m=m, growth=0.05)
    assert found == pytest.approx(first_year / (1 - 1.05 * vp), rel=1e-9)


def test_one_that_diverges_is_refused():
    with pytest.raises(LifeTableError, match="diverges"):
        level(0.009).annuity(60, i=0.04, growth=0.05)


def test_a_long_tail_begins_only_once_amounts_and_interest_have_settled():
    curve, p = Curve({3: 0.1, 4: 0.001}), math.exp(-0.002)
    early = sum(paid * (p / 1.1) ** year for year, paid in enumerate([5, 1, 2, 2]))
    late = 2 * (p / 1.001) ** 4 / (1 - p / 1.001)
    contract = Contract(while_in=Schedule([5, 1], then=2), premium=0)
    assert level(0.002).value(contract, 60, i=curve) == pytest.approx(early + late, rel=1e-10)
