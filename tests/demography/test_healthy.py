import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mdpandas import LifeTableError, LifeTableWarning

from .tables import AGES, keyed, random_table


def test_the_sullivan_guide_at_every_age(reference):
    guide = pd.read_csv(reference / "populations/sullivan_belgium_2004.csv", index_col="age")
    ax = np.array([0.2, 2] + [2.5] * 17)
    rates = pd.DataFrame({"mx": guide["deaths"] / guide["population"], "ax": ax})
    q = guide["qx"].iloc[0]  # the guide's own, from births
    rates.iloc[0, 0] = q / (1 - 0.8 * q)
    table = rates.lifetable.from_central_rates(ax="ax")
    found = table.lifetable.healthy_expectancy(guide["prevalence"], guide["survey_n"])
    np.testing.assert_allclose(found["healthy"], guide["dfle"], rtol=1e-10)
    np.testing.assert_allclose(found["se"], guide["se_prevalence"], rtol=1e-10)


def test_the_sullivan_guide_at_65():
    # Jagger and others, Health Expectancy Calculation by the Sullivan Method: Belgian women, 2004.
    ages = pd.Index(["65-69", "70-74", "75-79", "80-84", "85+"])
    rates = np.array([2600 / 261119, 4390 / 262491, 8743 / 242973, 7488 / 159424, 23298 / 125152])
    table = pd.DataFrame({"mx": rates}, ages).lifetable.from_central_rates(ax=2.5)
    found = table.lifetable.healthy_expectancy(
        [0.257, 0.345, 0.431, 0.431, 0.513], [398, 413, 310, 300, 647]
    )
    assert found.loc[65, ["healthy", "se"]].tolist() == pytest.approx(
        [12.269493, 0.219138], abs=1e-6
    )


@settings(max_examples=10)
@given(st.integers(0, 999))
def test_healthy_and_unhealthy_years_add_up_to_the_expectation(seed):
    table = random_table(seed).assign(ill=np.random.default_rng(seed).random(len(AGES)))
    found = table.sample(frac=1, random_state=seed).lifetable.healthy_expectancy("ill")
    assert found.columns.tolist() == ["healthy", "unhealthy"]
    np.testing.assert_allclose(found.sum(axis=1), table["ex"])
    assert found["unhealthy"][0] == pytest.approx(table["Lx"] @ table["ill"] / 1e5)


def test_rows_in_one_band_of_the_survey_share_its_error():
    table, bands = random_table(1), ["15-44", "45-64", "65+"]
    ill, asked = pd.Series([0.1, 0.2, 0.5], bands), pd.Series([900, 400, 100], bands)
    found = table.lifetable.healthy_expectancy(ill, asked)
    assert found.index[0] == 15
    t, variance = table["Tx"], ill * (1 - ill) / asked
    years = np.array([t[30] - t[45], t[45] - t[65], t[65]]) / table["lx"][30]
    assert found.loc[30, "unhealthy"] == pytest.approx(years @ ill)
    assert found.loc[30, "se"] == pytest.approx(np.sqrt(years**2 @ variance))


def test_one_prevalence_is_one_estimate():
    table = keyed("sex", F=random_table(1), M=random_table(2))
    found = table.lifetable.healthy_expectancy(0.2, 400)
    np.testing.assert_allclose(found["se"], table["ex"] * 0.02)


def test_a_survey_may_have_only_some_of_the_keys():
    sexes = keyed("sex", F=random_table(1), M=random_table(2))
    ill = keyed("sex", M=pd.Series(0.3, AGES), F=pd.Series(0.1, AGES))
    found = keyed("area", a=sexes, b=sexes).lifetable.healthy_expectancy(ill)
    np.testing.assert_allclose(found.loc["b", "M"]["unhealthy"], 0.3 * sexes.loc["M", "ex"])


def test_a_survey_that_seems_to_stop_early_warns_until_its_last_band_is_labelled_open():
    table = random_table(1)
    with pytest.warns(LifeTableWarning, match="seems to stop at age 80"):
        guessed = table.lifetable.healthy_expectancy(pd.Series({60: 0.2, 70: 0.4}))
    told = table.lifetable.healthy_expectancy(pd.Series({"60-69": 0.2, "70+": 0.4}))
    pd.testing.assert_frame_equal(guessed, told)


@pytest.mark.parametrize(
    ("prevalence", "size", "message"),
    [
        (keyed("sex", F=pd.Series(25.0, AGES)), None, "25 at sex='F', age 0.*percent"),
        (pd.Series(0.2, AGES).mask(AGES == 40, -0.1), None, "age 40.*negative"),
        (pd.Series(0.2, AGES).mask(AGES == 40), None, "NaN at age 40"),
        (pd.Series({"0-62": 0.1, "63+": 0.3}), None, "starts at 63.*sex='F', age 60"),
        (pd.Series({"0-39": 0.1, "40-79": 0.3}), None, "stops at sex='F', age 80"),
        (keyed("sex", M=pd.Series(0.2, AGES)), None, "nothing for sex='F'"),
        (pd.Series([0.2] * 19), None, "row numbers"),
        ([0.1, 0.2], None, "19 rows"),
        (0.2, 0, "sample_size is 0.*sex='F', age 0"),
        (pd.Series(0.2, AGES), pd.Series({"0-64": 500, "65+": 200}), "same ages"),
        (pd.Series({"0-64": 0.1, "65+": 0.2}), pd.Series(range(1, 20), AGES), "same ages"),
    ],
)
def test_a_survey_that_does_not_fit_the_table_is_refused(prevalence, size, message):
    with pytest.raises(LifeTableError, match=message):
        keyed("sex", F=random_table(1)).lifetable.healthy_expectancy(prevalence, size)
