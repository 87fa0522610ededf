import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mdpandas
from mdpandas import LifeTableError, LifeTableWarning

from .tables import keyed


def study(seed=0, years=range(2000, 2012), ages=range(80, 88), exposure=2e4):
    """Synthetic deaths from a Lee–Carter model."""
    random = np.random.default_rng(seed)
    x, k = np.array(ages) - 80.0, np.cumsum(random.normal(-0.03, 0.02, len(years)))
    rates = np.exp(-2.8 + 0.1 * x + np.outer(k, 1 - x / 30))
    cells = pd.MultiIndex.from_product([years, ages], names=["year", "age"])
    return pd.DataFrame(
        {"exposure": exposure, "death": random.poisson(exposure * rates).ravel()}, cells
    )


def test_england_and_wales_agrees_with_r(reference):
    data = pd.read_csv(reference / "populations/ew_male_1961_2011.csv").query("55 <= age <= 89")
    fit = data.lifetable.lee_carter()
    assert fit.deviance == pytest.approx(11534.13978, abs=1e-5)
    assert fit.drift == pytest.approx(-0.663604, abs=1e-6)
    expected = pd.read_csv(reference / "populations/ew_lee_carter.csv", index_col=[0, 1])["value"]
    for name in "abk":
        np.testing.assert_allclose(getattr(fit, name), expected[name], atol=1e-8)


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from([2e3, 1e7]))
def test_the_fit_solves_the_likelihood_equations(seed, exposure):
    data = study(seed, exposure=exposure)
    fit = data.lifetable.lee_carter()
    expected = exposure * fit.forecast(year=range(2000, 2012))["death"]
    excess = ((data["death"] - expected) / exposure).unstack("age")
    for score in excess.sum(), fit.k @ excess, excess @ fit.b:
        np.testing.assert_allclose(score, 0, atol=1e-9)
    assert (fit.b.sum(), fit.k.sum()) == pytest.approx((1, 0))
    deviance = 2 * (data["death"] * np.log(data["death"] / expected)).sum()
    assert fit.deviance == pytest.approx(deviance, abs=1e-3)


def test_the_central_forecast_follows_the_drift_from_the_last_fitted_year():
    fit = study().lifetable.lee_carter()
    k = fit.k[2011] + 9 * (fit.k[2011] - fit.k[2000]) / 11
    np.testing.assert_allclose(fit.forecast(year=2020)["death"], np.exp(fit.a + fit.b * k))


def test_a_cohort_runs_along_the_diagonal_and_leaves_out_ages_before_the_study():
    fit = study().lifetable.lee_carter()
    cohorts, periods = fit.forecast(born=[1917, 1930]), fit.forecast(year=range(2000, 2020))
    assert cohorts.index.names == ["birth_year", "age"]
    assert cohorts.loc[1917].index.tolist() == [83, 84, 85, 86, 87]
    for (born, age), rate in cohorts["death"].items():
        assert rate == periods.loc[(born + age, age), "death"]


def test_bands_keep_their_labels_and_a_cohort_is_at_their_middle():
    data = study(ages=[80, 85, 90]).rename({80: "80-84", 85: "85-89", 90: "90+"}, level="age")
    fit = data.lifetable.lee_carter()
    cohort = fit.forecast(born=1930)
    assert cohort.loc["85-89", "death"] == fit.forecast(year=2017).loc["85-89", "death"]
    assert cohort.lifetable.from_central_rates()["n"].tolist() == [5, 5, np.inf]


def test_paths_spread_by_the_walk_and_by_the_drift_s_own_error():
    fit = study().lifetable.lee_carter()
    rates = fit.forecast(year=[2005, 2012, 2033], size=20_000, seed=1)["death"].xs(80, level="age")
    k = ((np.log(rates) - fit.a[80]) / fit.b[80]).unstack("year")
    sigma = fit.k.diff().std()
    np.testing.assert_allclose(k[2005], fit.k[2005])
    np.testing.assert_allclose(k[2012].std(), sigma * np.sqrt(1 + 1 / 11), rtol=0.02)
    np.testing.assert_allclose(k[2033].std(), sigma * np.sqrt(22 + 22**2 / 11), rtol=0.02)
    assert k[2033].mean() == pytest.approx(fit.k[2011] + 22 * fit.drift, abs=0.2 * sigma)


def test_a_seed_gives_the_same_paths_whatever_is_asked_of_them():
    fit = pickle.loads(pickle.dumps(study().lifetable.lee_carter()))
    cohort = fit.forecast(born=1940, size=3, seed=7).xs(85, level="age")
    period = fit.forecast(year=2025, size=3, seed=7).xs(85, level="age")
    pd.testing.assert_frame_equal(cohort, period)
    assert not period.equals(fit.forecast(year=2025, size=3, seed=8).xs(85, level="age"))


def test_keys_with_their_own_years_ages_and_causes_fit_as_they_do_alone():
    parts = {"F": study(1), "M": study(2, range(1990, 2008), range(82, 87))}
    parts = {sex: part.assign(other=part["death"] // 3 + 50) for sex, part in parts.items()}
    flat = keyed("sex", **parts).reset_index().sample(frac=1, random_state=0)
    fit = flat.lifetable.lee_carter(by="sex")
    for sex, part in parts.items():
        alone = part.lifetable.lee_carter("other")
        assert fit.drift[sex, "other"] == pytest.approx(alone.drift)
        pd.testing.assert_series_equal(fit.k[sex]["other"], alone.k)
        pd.testing.assert_series_equal(fit.b[sex]["other"], alone.b)
        together = fit.forecast(born=1935).loc[sex, ["other"]]
        pd.testing.assert_frame_equal(together, alone.forecast(born=1935))
    assert "sex" in repr(fit)
    assert "<table" in fit._repr_html_()


def test_a_forecast_goes_into_a_table_an_annuity_and_a_lookup():
    fit = keyed("sex", F=study(1), M=study(2)).lifetable.lee_carter()
    paths = fit.forecast(born=1940, size=4, seed=0)
    assert paths.index.names == ["path", "sex", "age"]
    values = paths.lifetable.from_central_rates(close=False).lifetable.annuity(80, term=3, i=0)
    m = paths.loc[2, "M"]["death"]
    assert values[2, "M"] == pytest.approx(1 + np.exp(-m[80]) + np.exp(-m[80] - m[81]))
    lookup = mdpandas.Lookup(fit.forecast(year=range(2012, 2030)))
    found = lookup({"sex": np.array(["M"]), "age": np.array([83]), "year": np.array([2023])})
    assert found[0] == fit.forecast(born=1940).loc[("M", 83), "death"]


def test_an_age_with_a_handful_of_deaths_warns():
    data = study()
    data.loc[(slice(None), 87), :] = [[3.0, year % 2] for year in range(12)]
    with pytest.warns(LifeTableWarning, match="6 over all years at age 87"):
        data.lifetable.lee_carter()


def test_an_empty_cell_counts_for_nothing():
    data = study()
    data.loc[(2003, 87), :] = 0
    fit = data.lifetable.lee_carter()
    rates = fit.forecast(year=range(2000, 2012))["death"]
    assert (data["exposure"] * rates - data["death"]).xs(87, level="age").sum() == pytest.approx(
        0, abs=1e-4
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s.query("year != 2004"), "2004 is missing.*sex='F', year=2003"),
        (lambda s: s.query("year < 2002"), "sex='F'.*2 of the 3"),
        (lambda s: s.query("year != 2004 or age < 87"), "no row for sex='F', age 87"),
        (lambda s: s.assign(death=s["death"] * (s["age"] != 83)), "throughout sex='F', age 83"),
        (lambda s: s.assign(death=s["death"] * (s["year"] != 2001)), "sex='F', year 2001"),
        (lambda s: s.assign(exposure=1e4 * (s["age"] != 83)), "no exposure at sex='F'.*age 83"),
        (lambda s: s.assign(year=s["year"].map("{}-x".format)), "single calendar years"),
        (lambda s: s.rename(columns={"year": "period"}), "year="),
        (
            lambda s: s.assign(death=s["death"].where(s["age"] != 83, 1 * (s["year"] == 2011))),
            "does not converge, at sex='F', age 83",
        ),
    ],
)
def test_data_that_cannot_be_fitted_are_refused_by_key_and_age(change, message):
    with pytest.raises(LifeTableError, match=message):
        change(keyed("sex", F=study()).reset_index()).lifetable.lee_carter(by="sex")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either year="),
        ({"year": 2020, "born": 1950}, "either year="),
        ({"year": 1999}, "before the study, which starts at year 2000"),
        ({"born": 1900}, "before the study"),
        ({"year": 2020.5}, "no year"),
        ({"year": 10**30}, "no year"),
        ({"year": 202_000}, "year=202000 asks for.*limit"),
        ({"year": range(10**12)}, "year= asks for.*limit"),
        ({"year": 2020, "size": 10**10}, "size=10000000000 asks for.*limit"),
        ({"year": 9000, "size": 10**6}, "size=1000000 asks for.*limit"),
        ({"year": 2020, "size": 0}, "whole number"),
        ({"year": 2020, "size": 2, "seed": "x"}, "seed="),
    ],
)
def test_impossible_and_huge_forecasts_are_refused(options, message):
    with pytest.raises(LifeTableError, match=message):
        study().lifetable.lee_carter().forecast(**options)
