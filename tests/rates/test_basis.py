"""A basis's rates, read at given clocks. All rates are synthetic."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import Basis, LifeTableError, Schedule
from mdpandas._rates.clocks import DatedPortfolio, Readings

SCALE = pd.DataFrame({2020: 0.1, 2021: 0.2, 2022: 0.5}, index=pd.Index([60, 61, 63], name="age"))


def test_improvement_runs_both_ways_from_the_base_year_and_keeps_its_last_rate():
    basis = Basis({"death": 0.1}).improve({"death": SCALE}, base_year=2020)
    rates = basis._rate("death", {"age": 60, "year": np.array([2019, 2020, 2021, 2024])})
    assert rates == pytest.approx([0.1 / 0.9, 0.1, 0.08, 0.01])


@pytest.mark.parametrize("scale", [0.5, SCALE[2022]])
def test_a_scale_without_years_compounds(scale):
    basis = Basis({"death": 0.1}).improve({"death": scale}, base_year=2020)
    assert basis._rate("death", {"age": 61, "year": np.array([2019, 2022])}) == pytest.approx(
        [0.2, 0.025]
    )


@pytest.mark.parametrize(("age", "year"), [(62, 2021), (64, 2021), (60, 2018)])
def test_what_a_scale_lacks_is_not_filled_in(age, year):
    basis = Basis({"death": 0.1}).improve({"death": SCALE}, base_year=2020)
    with pytest.raises(LifeTableError, match=f"does not reach age {age}, year {year}"):
        basis._rate("death", {"age": age, "year": year}, strict=True)


def test_changes_apply_in_order_cap_at_one_and_leave_a_certainty_alone():
    plain = Basis({"death": "q"})
    changed = plain.adjust(factor=3, extra={"death": 0.1}).adjust(factor={"death": 0.5})
    d = {"q": np.array([0.1, 0.5, 1.0])}
    assert changed._rate("death", d) == pytest.approx([0.2, 1.0, 1.0])  # 0.5 was capped to 1
    assert plain._rate("death", d) == pytest.approx([0.1, 0.5, 1.0])
    forces = Basis({"death": "q"}, kind="forces").adjust(factor=3)
    assert forces._rate("death", d) == pytest.approx([0.3, 1.5, 3.0])


def test_the_cap_does_not_hide_a_rate_per_mille():
    with pytest.raises(LifeTableError, match=r"'death' is 2\.5.*per mille"):
        Basis({"death": "q"}).adjust(factor=2)._rate("death", {"q": 2.5}, strict=True)


def test_transitions_may_be_written_either_way():
    basis = Basis({("well", "ill"): 0.1, "ill -> dead": 0.2}).adjust(factor={"well->ill": 2})
    assert basis._rate("well->ill", {}) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Basis({}), "mapping from each cause"),
        (lambda: Basis({"death": 1.5}), "between 0 and 1"),
        (lambda: Basis({"death": SCALE}), "Wrap a table in mdpandas.Lookup"),
        (lambda: Basis({"death": 0.1}, kind="dependent"), "'associated', 'forces'"),
        (lambda: Basis({"death": 0.1}, timing={"lapse": "end"}), "has only 'death'"),
        (lambda: Basis({"death": 0.1}, timing={"death": "middle"}), "'age_start'"),
        (lambda: Basis({"death": 0.1}, ordered=True), "such as 12"),
        (lambda: Basis({"death": 0.1}, ordered=10**9), "the limit is"),
        (lambda: Basis({"death": 0.1}).adjust(factor=-1), "cannot be negative"),
        (lambda: Basis({"death": 0.1}).adjust(extra=5), "per mille"),
        (lambda: Basis({"death": 0.1}).improve({"death": 1.5}, base_year=2020), "written 0.01"),
        (lambda: Basis({"death": 0.1}).improve(SCALE, base_year=2020), "mapping by cause"),
        (lambda: Basis({"death": 0.1, "a->b": 0.1}), "not a transition"),
    ],
)
def test_bad_bases_are_refused(make, message):
    with pytest.raises(LifeTableError, match=message):
        make()


def test_the_clocks_tick_on_their_own_dates():
    frame = pd.DataFrame({"age": [99], "sum": np.int8([100])})
    portfolio = DatedPortfolio(frame, np.array([40.25]), np.array([2.5]), 2026.25)
    time = np.array([[0.0, 0.25, 0.5, 0.75]])
    d = Readings(portfolio, np.arange(1), time)
    assert d["age"].tolist() == [[42, 43, 43, 43]]
    assert d["policy_year"].tolist() == [[3, 3, 4, 4]]
    assert d["policy_month"].tolist() == [[31, 34, 37, 40]]
    assert d["year"].tolist() == [[2026, 2026, 2026, 2027]]
    assert (d["issue_age"], d["birth_year"], d["sum"] * 100) == (40, 1983, 10_000)
    assert Readings(portfolio, np.arange(1), time, ending=True)["duration"].tolist() == [
        [2, 2, 2, 3]
    ]
    assert Basis({"lapse": Schedule([0.4, 0.3, 0.2], then=0.1)})._rate("lapse", d).tolist() == [
        [0.2, 0.2, 0.1, 0.1]
    ]
