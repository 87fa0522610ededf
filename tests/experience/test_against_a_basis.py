"""Actual against expected on a `Basis`, and on select rates."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from mdpandas import Basis, LifeTableError, LifeTableWarning, Lookup, Schedule

from .censuses import ROLES, lapsing

STUDY = pd.DataFrame(
    {"exposure": [100.0, 200.0], "death": 1, "lapse": 10},
    pd.MultiIndex.from_tuples(
        [("F", 2020, 40, 0), ("F", 2020, 40, 1)], names=["sex", "year", "issue_age", "duration"]
    ),
)
SELECT = pd.DataFrame({"issue_age": 40, "age": [40, 41], "death": [0.001, 0.003]})
LIFE = pd.DataFrame({"birth": [1979.5], "entry": 2020.0, "exit": 2021.0, "cause": "death"})


def expected(study, basis, **options):
    return study.lifetable.actual_to_expected(basis, **options)["expected"].to_numpy()


def test_a_basis_reads_its_clocks_and_columns_from_the_studys_levels():
    deaths = Lookup(pd.Series({40: 0.01, 41: 0.02}).rename_axis("age"))
    basis = (
        Basis({"death": deaths, "lapse": Schedule([0.1], then=0.05)})
        .improve({"death": 0.02}, base_year=2018)
        .adjust(factor={"death": lambda d: np.where(d["sex"] == "F", 0.5, 1)})
    )
    q = np.array([[0.01 * 0.98**2 / 2, 0.1], [0.02 * 0.98**2 / 2, 0.05]])
    by_hand = -np.log1p(-q) * [[100], [200]]
    np.testing.assert_allclose(expected(STUDY, basis, by="duration"), by_hand.ravel())


def test_a_force_that_varies_is_averaged_over_the_rows_survivors():
    study = pd.DataFrame({"age": [60, 65], "exposure": [1000.0, 0], "death": [20, 0]})
    basis = Basis({"death": lambda d: 1e-4 * 1.1 ** d["exact_age"], "lapse": 0.2}, kind="forces")

    def alive(x):
        return np.exp(-0.2 * (x - 60) - 1e-4 * (1.1**x - 1.1**60) / np.log(1.1))

    rate = quad(lambda x: alive(x) * 1e-4 * 1.1**x, 60, 65)[0] / quad(alive, 60, 65)[0]
    assert expected(study, basis).item() == pytest.approx(1000 * rate, rel=1e-4)


def test_an_anniversary_rate_falls_in_the_last_month_of_the_year():
    study = pd.DataFrame(
        {"duration": np.arange(10, 13) / 12, "exposure": 8, "lapse": 1, "at_risk_end_lapse": 100}
    )
    basis = Basis({"lapse": 0.3}, timing={"lapse": "end"})
    np.testing.assert_allclose(expected(study, basis, by="duration"), [0, 30, 0])


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        (lambda d: d["smoker"] * 0.01, "reads 'smoker'"),
        (Lookup(pd.Series({0: 0.1}).rename_axis("duration")), "hold='duration'"),
        ([0.1, 0.2], "use a Lookup"),
        (1.0, "everyone leaves"),
    ],
)
def test_a_basis_that_the_study_cannot_read_is_refused(rate, message):
    with pytest.raises(LifeTableError, match=message):
        STUDY.lifetable.actual_to_expected(Basis({"death": rate}))


def test_anniversaries_are_spread_over_the_years_of_age():
    census = lapsing(0, 20_000, [0.3] * 12)
    days = np.random.default_rng(1).integers(0, 365, len(census))
    census["birth"] = pd.Timestamp("1980-01-01") + pd.to_timedelta(days, "D")
    census = census[census["entry"] < "2019-12-31"]
    study = census.lifetable.exposure(**ROLES, birth="birth", end="2023-12-31").loc[41:42]
    found = study.lifetable.actual_to_expected(Basis({"lapse": 0.3}, timing={"lapse": "end"}))
    assert found["ratio"].item() == pytest.approx(1, abs=0.05)


def select_standards():
    yield SELECT.lifetable.from_central_rates(by="issue_age")
    yield Basis({"death": Lookup(SELECT.set_index(["issue_age", "age"]))}, kind="forces")


@pytest.mark.parametrize("axes", [["duration"], ["age", "duration"], ["duration", "age"]])
def test_a_select_rate_follows_the_policy_year(axes):
    study = LIFE.lifetable.exposure(**ROLES, birth="birth", axis=["issue_age", *axes])
    for standard in select_standards():
        assert expected(study, standard, by=[]).item() == pytest.approx(0.001)


def test_select_rates_against_birthdays_warn():
    study = LIFE.lifetable.exposure(**ROLES, birth="birth", axis=["issue_age", "age"])
    for standard in select_standards():
        with pytest.warns(LifeTableWarning, match=r"axis=\['issue_age', 'duration'\]"):
            study.lifetable.actual_to_expected(standard)
