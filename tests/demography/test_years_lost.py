import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from mdpandas import LifeTableError, LifeTableWarning

from .tables import keyed, random_table

FORCES = pd.DataFrame({"a": [0.02, 0.01, 0.15], "b": [0.01, 0.09, 0.05]}, [60, 70, "80+"])


def survival(x):
    return np.exp(-0.03 * min(x - 60, 10) - 0.1 * np.clip(x - 70, 0, 10) - 0.2 * max(x - 80, 0))


def integral(f, low, high):
    return integrate.quad(f, low, high, points=[x for x in (70, 80) if low < x < high])[0]


@pytest.mark.parametrize(
    ("age", "before"), [(60, 75), (63.5, 68), (72.25, 95), (85, 90), (61, None)]
)
def test_years_lost_are_the_integral_over_each_cause_s_deaths(age, before):
    def lost(x):
        return before - x if before else integral(survival, x, 250) / survival(x)

    found = FORCES.lifetable.from_central_rates().lifetable.years_lost(age, before)
    for cause, force in FORCES.set_axis([60, 70, 80]).items():
        total = integral(
            lambda x, force=force: survival(x) * force[min(x // 10 * 10, 80)] * lost(x),
            age,
            before or 180,
        )
        assert found[cause] == pytest.approx(total / survival(age), rel=1e-7)


@settings(max_examples=15)
@given(st.integers(0, 999), st.floats(0, 95), st.floats(0, 40), st.sampled_from([None, 0.5]))
@pytest.mark.filterwarnings("ignore:ax=0.5")
def test_years_lost_and_years_lived_make_up_the_span(seed, age, span, ax):
    table = random_table(seed, ax=ax)
    lost = table.lifetable.years_lost(age, age + span).sum()
    assert lost + table.lifetable.expectation(age, span) == pytest.approx(span, abs=1e-8)


def test_at_constant_forces_e_dagger_is_the_expectation():
    table = pd.DataFrame({"a": 0.01, "b": 0.04}, [0, 5, 10, 15]).lifetable.from_central_rates(
        close=True
    )
    np.testing.assert_allclose(table.lifetable.years_lost(), [[4, 16]] * 4, rtol=1e-12)


def test_under_de_moivre_s_law_e_dagger_is_half_the_expectation():
    rates = pd.DataFrame({"qx": 1 / np.arange(10, 0, -1)}, range(90, 100))
    lost = rates.lifetable.from_dependent().lifetable.years_lost([90, 92.5])
    np.testing.assert_allclose(lost["death"], [10 / 4, 7.5 / 4])


def test_exits_at_an_instant_lose_what_those_who_stay_can_expect():
    # Half leave at exactly 60, a quarter at the end of that year, and the rest at the end of 61.
    counts = pd.DataFrame({"early": [0.5, 0], "late": [0.25, 1], "at": 0.0, "end": 1.0}, [60, 61])
    table = counts.lifetable.from_dependent(ax={"early": "at", "late": "end"}, close=False)
    assert table.lifetable.years_lost(60, 62).tolist() == pytest.approx([0.5 * 2, 0.25 * 1])
    assert table.lifetable.years_lost(60).tolist() == pytest.approx([0.5 * 1.5, 0.25 * 1])


def test_results_are_by_key_by_row_or_by_policy():
    tables = keyed("sex", F=random_table(1), M=random_table(2))
    alone = random_table(2).lifetable.years_lost(40, 75).tolist()
    assert tables.lifetable.years_lost(40, 75).loc["M"].tolist() == pytest.approx(alone)
    by_row = tables.lifetable.years_lost(before=75).loc["M"]
    assert by_row.loc[40].tolist() == pytest.approx(alone)
    assert (by_row.loc[75:] == 0).all(axis=None)
    each = tables.lifetable.years_lost([0, 40], 75, keys={"sex": ["F", "M"]})
    assert each.loc[1].tolist() == pytest.approx(alone)


def test_a_table_that_stops_early_gives_only_what_it_knows():
    table = random_table(1, close=False)
    closed = random_table(1).lifetable.years_lost(0, 85)
    np.testing.assert_allclose(table.lifetable.years_lost(0, 85), closed)
    with pytest.raises(LifeTableError, match=r"before is 95.*close=True"):
        table.lifetable.years_lost(0, 95)
    with pytest.warns(LifeTableWarning, match=r"too few.*ends at 90"):
        table.lifetable.years_lost(0)


@pytest.mark.parametrize(
    ("age", "before", "message"),
    [(50, 75, "outside the table"), (70, 10, "it is an age"), (60, np.inf, "finite")],
)
def test_impossible_ages_are_refused(age, before, message):
    with pytest.raises(LifeTableError, match=message):
        FORCES.lifetable.from_central_rates().lifetable.years_lost(age, before)
