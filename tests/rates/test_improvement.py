"""Improvement scales. All rates are synthetic, unless a source is named."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning

RATES = pd.DataFrame({"qx": [0.1, 0.2]}, index=pd.Index([65, 66], name="age"))
SCALE = pd.DataFrame({2020: [0.5, 0.6], 2021: [0.1, 0.2], 2022: [0.3, 0.4]}, index=[65, 66])


def like_pymort(wide):
    return wide.stack(future_stack=True).rename_axis(["Age", "Duration"]).to_frame("vals")


def test_a_scale_by_age_compounds_from_the_base_year():
    period = RATES.lifetable.improve(
        pd.Series({65: 0.1, 66: 0.5}), base_year=2020, year=[2019, 2022]
    )
    assert period.index.names == ["year", "age"]
    np.testing.assert_allclose(period["qx"], [0.1 / 0.9, 0.4, 0.081, 0.05])


@pytest.mark.parametrize("scale", [SCALE, like_pymort(SCALE)])
def test_a_cohort_meets_each_age_in_its_own_year_and_the_last_year_goes_on(scale):
    cohorts = RATES.lifetable.improve(scale, base_year=2020, born=[1954, 1957])
    assert cohorts.index.names == ["birth_year", "age"]
    np.testing.assert_allclose(cohorts["qx"], [0.2, 0.2, 0.1 * 0.9 * 0.7, 0.2 * 0.8 * 0.6 * 0.6])


def test_improved_rates_keep_their_age_labels():
    rates = pd.DataFrame({"age": ["80-84", "85+"], "mx": [0.1, 0.2]})
    table = rates.lifetable.improve(0.5, base_year=2020, year=2021).lifetable.from_central_rates()
    assert table["ex"][85] == pytest.approx(10)


def test_only_the_named_causes_improve_and_keys_are_matched():
    rates = pd.concat({"M": RATES, "F": RATES}, names=["sex"]).assign(lapse=0.3).reset_index()
    scale = pd.concat({"F": SCALE, "M": 0 * SCALE}, names=["sex", "age"])
    found = rates.lifetable.improve(scale, base_year=2020, year=2021, causes="qx", by="sex")
    np.testing.assert_allclose(found.loc["F"], [[0.09, 0.3], [0.16, 0.3]])
    np.testing.assert_allclose(found.loc["M", "qx"], [0.1, 0.2])


@pytest.mark.parametrize(
    ("scale", "when", "message"),
    [
        (SCALE, {}, "either year="),
        (SCALE, {"year": 2015}, "lacks some of the years from 2020 to 2015 at age 65"),
        (SCALE.drop(columns=2021), {"born": 1957}, "lacks some of the years from 2020 to 2022"),
        (SCALE, {"born": [1950, 1960]}, "born in 1950 had passed age 66"),
        (SCALE.rename(columns={2021: "2021+"}), {"year": 2021}, r"'2021\+', and also 2022"),
        (0.01, {"year": 10**12}, "no year"),
        (0.01, {"born": range(10**12)}, "the limit is 10,000"),
        (SCALE.loc[:65], {"year": 2021}, "no rate for age 66"),
        (SCALE * 100, {"year": 2021}, "written 0.01"),
        (0.01, {"year": 2021.5}, "no year"),
    ],
)
def test_a_scale_that_does_not_fit_is_refused(scale, when, message):
    with pytest.raises(LifeTableError, match=message):
        RATES.lifetable.improve(scale, base_year=2020, **when)


def test_cohorts_far_apart_keep_the_ages_that_the_scale_reaches():
    cohorts = RATES.lifetable.improve(SCALE, base_year=2020, born=[1953, 1956])["qx"]
    expected = {(1953, 66): 0.2 / 0.4, (1956, 65): 0.09, (1956, 66): 0.2 * 0.8 * 0.6}
    assert cohorts.to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("last", ["2022+", "2022 and later"])
@pytest.mark.parametrize("layout", [pd.DataFrame.copy, like_pymort])
def test_a_scale_is_taken_with_its_published_labels(layout, last):
    scale = pd.DataFrame({2021: [0.1, 0.2, 0.3, 0.4], last: 0.5}, ["≤ 20", "21", "22-24", "25+"])
    rates = pd.DataFrame({"qx": 0.1}, index=[0, 20, 21, 22, 24, 25, 120])
    found = rates.lifetable.improve(layout(scale), base_year=2020, year=2023)["qx"]
    np.testing.assert_allclose(found, np.array([9, 9, 8, 7, 7, 6, 6]) / 400)


def test_a_band_of_rates_improves_as_its_middle_age_does():
    rates = pd.DataFrame({"mx": [0.1, 0.2]}, index=["60-64", "65+"])
    scale = pd.Series(np.arange(6) / 100, index=range(60, 66))
    found = rates.lifetable.improve(scale, base_year=2020, born=1960)["mx"]
    np.testing.assert_allclose(found, [0.1 * 0.98**2, 0.2 * 0.95**5])


@pytest.mark.parametrize("label", ["qx", "death"])
@pytest.mark.parametrize("year", [2010, 2030])
def test_a_closing_rate_of_1_stays(label, year):
    rates = pd.DataFrame({"age": ["84", "85+"], label: [0.09, 1], "ax": [0.5, 6.2]})
    improved = rates.lifetable.improve(0.01, base_year=2020, year=year, causes=label)
    assert improved[label].tolist() == pytest.approx([0.09 * 0.99 ** (year - 2020), 1])
    assert improved.lifetable.from_dependent(ax="ax")["ex"].iloc[-1] == pytest.approx(6.2)


@pytest.mark.parametrize("label", ["mx", "mu", "mu_death"])
def test_a_force_of_1_improves_like_any_other(label):
    improved = pd.DataFrame({label: [1.0, 12.0]}).lifetable.improve(0.5, base_year=0, year=1)
    assert improved[label].tolist() == pytest.approx([0.5, 6])


def test_a_probability_carried_back_past_1_is_capped():
    with pytest.warns(LifeTableWarning, match=r"would be 1\.6 at age 66"):
        assert RATES.lifetable.improve(0.5, base_year=2020, year=2017)["qx"][66] == 1


@pytest.mark.parametrize(
    "columns",
    [
        {"lx": [1000, 900]},
        {"px": [0.99, 0.98]},
        {"e(x)": [1.5, 0.7]},
        {"alive": [1, 0.9]},
        {"deaths": [3, 5]},
        {"per_mille": [8.5, 12.5]},
        {"qx": [0.5, 1.2]},
    ],
)
def test_what_is_not_a_rate_is_refused(columns):
    with pytest.raises(LifeTableError, match=r"not a rate|per mille"):
        pd.DataFrame(columns, index=[60, 61]).lifetable.improve(0.01, base_year=2000, year=2020)


def test_columns_left_stale_and_rates_of_other_years_warn():
    with pytest.warns(LifeTableWarning, match="'ex': carried along"):
        RATES.assign(ex=9.0).lifetable.improve(0.01, base_year=2000, year=2020, causes="qx")
    by_year = pd.concat({2000: RATES, 2010: RATES}, names=["year"])
    by_year.loc[[2000]].lifetable.improve(0.01, base_year=2000, born=1950)
    with pytest.warns(LifeTableWarning, match="year=2010 are taken"):
        by_year.lifetable.improve(0.01, base_year=2000, born=1950)


def test_durations_are_not_taken_for_ages():
    with pytest.raises(LifeTableError, match="need attained ages"):
        RATES.rename_axis("duration").lifetable.improve(0.01, base_year=2000, born=1950)


def test_too_many_rows_are_refused_before_they_are_made():
    rates = pd.DataFrame({"qx": 0.1}, index=range(30_000))
    with pytest.raises(LifeTableError, match="270,000,000 rows"):
        rates.lifetable.improve(0.01, base_year=2000, year=range(9000))


def test_the_annuities_of_the_mp_2021_report(reference):
    # Table 1.1: monthly in advance by Woolhouse's rule, deferred to 62, at 4%
    folder = reference / "pensions"
    base = pd.read_csv(folder / "pri2012.csv", index_col="age").loc[20:]
    scale = pd.read_csv(folder / "mp2021.csv", index_col=["sex", "age"])
    for sex, age, published in pd.read_csv(folder / "mp2021_annuities.csv").to_numpy():
        q = base[f"employee_{sex}"].where(base.index < 62, base[f"retiree_{sex}"]).to_frame("qx")
        cohort = q.lifetable.improve(scale.loc[sex], base_year=2012, born=2021 - age)["qx"]
        paid = (np.cumprod([1, *(1 - cohort.loc[age:])]) / 1.04 ** np.arange(122 - age))[
            max(62 - age, 0) :
        ]
        assert paid.sum() - paid[0] * 11 / 24 == pytest.approx(published, abs=5e-5)


@pytest.mark.parametrize("year", [2000, 2040])
@pytest.mark.parametrize("causes", ["cancer", ["cancer", "other"]])
def test_the_shares_of_a_closing_row_stay(causes, year):
    rates = pd.DataFrame(
        {"age": ["85+", "84"], "cancer": [0.2, 0.02], "other": [0.8, 0.07], "ax": [6.2, 0.5]}
    )
    improved = rates.lifetable.improve(0.01, base_year=2020, year=year, causes=causes)
    assert improved["cancer"].tolist() == pytest.approx([0.02 * 0.99 ** (year - 2020), 0.2])
    assert improved.lifetable.from_dependent(ax="ax")["ex"].iloc[-1] == pytest.approx(6.2)


def test_a_rate_beside_certain_retirement_improves():
    rates = pd.DataFrame({"death": [0.01, 0.02], "retirement": [0.1, 1]}, [64, 65])
    improved = rates.lifetable.improve(0.01, base_year=2020, year=2021, causes="death")
    assert improved["death"].tolist() == pytest.approx([0.0099, 0.0198])


@pytest.mark.parametrize("scale", [0.985, pd.Series({64: 0.8, 65: 0.7, 66: 0.0})])
def test_a_scale_of_factors_or_percentages_warns(scale):
    rates = pd.DataFrame({"qx": [0.01, 0.02]}, [64, 65])
    with pytest.warns(LifeTableWarning, match="typical rate.*in percent.*a factor"):
        rates.lifetable.improve(scale, base_year=2020, year=2030)


def test_probabilities_of_staying_do_not_improve():
    rates = pd.DataFrame({"survival": [0.99, 0.98]}, [64, 65])
    with pytest.raises(LifeTableError, match="not a rate of exit"):
        rates.lifetable.improve(0.01, base_year=2020, year=2030)
