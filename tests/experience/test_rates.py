"""Crude rates, and actual against expected."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

from mdpandas import LifeTableError, LifeTableWarning

from .censuses import ROLES, simulated

FORCES = {"death": 0.05, "lapse": 0.2}


def level_table(ages, name="age", close=False, **forces):
    return pd.DataFrame(forces, pd.Index(ages, name=name)).lifetable.from_central_rates(close=close)


def test_limits_are_the_means_that_leave_the_stated_chance_in_each_poisson_tail():
    study = pd.DataFrame({"age": [0, 1, 2], "exposure": 50.0, "death": [0, 1, 30]})
    rates = study.lifetable.crude_rates(level=0.9).loc["death"]
    np.testing.assert_allclose(poisson.cdf([0, 1, 30], rates["upper"] * 50), 0.05)
    np.testing.assert_allclose(poisson.sf([0, 29], rates["lower"][1:] * 50), 0.05)
    np.testing.assert_allclose(rates[["rate", "se"]].loc[2], [0.6, 30**0.5 / 50])
    assert rates.loc[0, "lower"] == 0


def test_an_age_without_exposure_has_no_rate():
    study = pd.DataFrame({"age": [0, 1], "exposure": [0, 1], "death": 0})
    assert study.lifetable.crude_rates().loc[("death", 0), "rate":].isna().all()


@pytest.mark.parametrize("weight", [None, "amount"])
def test_known_forces_are_recovered_and_intervals_cover_them_95_times_in_100(weight):
    census = simulated(5, 400_000, FORCES).assign(sample=lambda frame: frame.index % 200)
    rates = census.lifetable.exposure(**ROLES, by="sample", weight=weight).lifetable.crude_rates()
    assert rates.index.names == ["sample", "cause", "age"]
    truth = rates.index.get_level_values("cause").map(FORCES)
    assert 0.94 < ((rates["lower"] <= truth) & (truth <= rates["upper"])).mean() < 0.97
    assert rates["rate"].groupby("cause").mean().to_dict() == pytest.approx(FORCES, rel=0.015)


def test_equal_amounts_give_the_same_rates_and_credibility_as_lives():
    census, table = (
        simulated(2, 300, FORCES).assign(amount=250.0),
        level_table(range(60, 70), **FORCES),
    )
    lives, amounts = (
        census.lifetable.exposure(**ROLES, weight=w).lifetable for w in (None, "amount")
    )
    np.testing.assert_allclose(
        amounts.crude_rates().loc[:, "rate":], lives.crude_rates().loc[:, "rate":]
    )
    np.testing.assert_allclose(
        amounts.actual_to_expected(table).loc[:, "ratio":],
        lives.actual_to_expected(table).loc[:, "ratio":],
    )


def test_amounts_without_their_squares_warn():
    study = simulated(2, 100, FORCES).lifetable.exposure(**ROLES, weight="amount")
    with pytest.warns(LifeTableWarning, match="count of lives"):
        study[["exposure", "death"]].lifetable.crude_rates()


def test_a_study_against_its_own_table_is_exactly_as_expected():
    study = (
        simulated(3, 4000, FORCES)
        .assign(sex=["F", "M"] * 2000)
        .lifetable.exposure(**ROLES, by="sex")
    )
    found = study.lifetable.actual_to_expected(study.lifetable.from_experience(), by=["age", "sex"])
    assert found.index.names == ["age", "sex", "cause"]
    np.testing.assert_allclose(found["expected"], found["actual"], rtol=1e-9)


@pytest.mark.parametrize("ages", [range(55, 70), range(0, 100, 5), np.arange(59.9, 67, 0.3)])
@pytest.mark.parametrize("step", [1, 0.25])
def test_a_level_force_expects_the_same_on_any_grid(ages, step):
    study = simulated(3, 500, FORCES).lifetable.exposure(**ROLES, step=step)
    found = study.lifetable.actual_to_expected(level_table(ages, death=0.04, other=0.3))
    assert found.index.tolist() == ["death"]
    assert found.loc["death", "expected"] == pytest.approx(0.04 * study["exposure"].sum())


def test_a_wide_row_is_compared_with_the_tables_exits_over_its_years_lived():
    table = pd.DataFrame({"qx": [0.1, 0.5, 0.2, 0.2]}).lifetable.from_dependent()
    study = pd.DataFrame({"age": [0, 2], "exposure": [100, 0], "death": [30, 0]})
    found = study.lifetable.actual_to_expected(table)
    assert found.loc["death", "expected"] == pytest.approx(100 * 0.55 / (0.95 + 0.9 * 0.75))


def test_an_open_row_is_compared_with_the_rest_of_the_table():
    table = pd.DataFrame({"qx": [0.1, 0.5, 0.2, 1]}).lifetable.from_dependent()
    study = pd.DataFrame({"age": ["0", "1+"], "exposure": [0, 100], "death": [0, 30]})
    with pytest.raises(LifeTableError, match="close=True"):
        study.lifetable.actual_to_expected(table)
    table = level_table([0, 1, 2], death=[0.1, np.log(2), 0.25], close=True)
    found = study.lifetable.actual_to_expected(table)
    assert found.loc["death", "expected"] == pytest.approx(100 / (0.5 / np.log(2) + 0.5 / 0.25))


def test_dropped_rows_are_not_taken_for_wide_ones_in_silence():
    study = simulated(3, 50, FORCES).lifetable.exposure(**ROLES).loc[[60, 63, 64]]
    with pytest.warns(LifeTableWarning, match="age 60 is taken to be 3 years wide"):
        study.lifetable.actual_to_expected(level_table(range(70), death=0.1))


def test_attained_age_comes_from_the_studys_own_levels():
    table = level_table([40, 41, 42], death=[0.01, 0.02, 0.04])
    select = pd.DataFrame(
        {"issue_age": [40, 40, 41, 41], "duration": [0, 1, 0, 1], "exposure": 100, "death": 1}
    )
    attained = select.assign(age=select["issue_age"] + select["duration"])
    for study, levels in (select, ["issue_age", "duration"]), (attained, ["age", "duration"]):
        found = study.set_index(levels)[["exposure", "death"]].lifetable.actual_to_expected(
            table, by="duration"
        )
        np.testing.assert_allclose(found["expected"], [3, 6])


def test_credibility_is_the_root_of_the_exits_over_1082():
    study = pd.DataFrame(
        {"plan": ["a", "b", "c"], "age": 0, "exposure": 1e4, "died": [0, 270, 2000]}
    )
    table = level_table([0], death=0.06, accident=0.04)
    found = study.lifetable.actual_to_expected(table, {"died": ["death", "accident"]}, by="plan")
    z = (270 / 1082.217) ** 0.5
    np.testing.assert_allclose(found["credibility"], [0, z, 1], rtol=1e-6)
    np.testing.assert_allclose(found["credible_ratio"], [1, z * 0.27 + 1 - z, 2], rtol=1e-6)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (lambda: level_table(range(61, 70), death=0.1), {}, "exposure at sex='F', age 60"),
        (lambda: level_table(range(60, 63), death=0.1), {}, "runs from 60 to 63"),
        (lambda: level_table(range(70), "duration", death=0.1), {}, "runs along 'duration'"),
        (lambda: level_table(range(70), died=0.1), {}, "not among the study's columns"),
        (lambda: level_table(range(70), death=0.1), {"by": "plan"}, "by= names 'plan'"),
        (lambda: level_table(range(70), death=0.1), {"level": 95}, "0.95 for 95%"),
        (
            lambda: pd.concat({"M": level_table(range(70), death=0.1)}, names=["sex"]),
            {},
            "no table for",
        ),
        (
            lambda: pd.concat({"a": level_table(range(70), death=0.1)}, names=["plan"]),
            {},
            "keyed by 'plan'",
        ),
    ],
)
def test_a_table_that_does_not_fit_the_study_is_refused(table, options, message):
    study = simulated(3, 50, FORCES).assign(sex="F").lifetable.exposure(**ROLES, by="sex")
    with pytest.raises(LifeTableError, match=message):
        study.lifetable.actual_to_expected(table(), **options)
