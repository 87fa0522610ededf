import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mdpandas import LifeTableError, LifeTableWarning, laws

from .tables import AGES, keyed

BANDS = pd.Index([*map(str, AGES[:-1]), "85+"], name="age")
RATES = np.array([4e-3, *(2e-4 + 1.6e-5 * 1.107 ** (AGES[1:-1] + 2.5)), 0.16])
SHARES = np.diff([*AGES, 90]) * np.minimum(1, (97 - AGES.to_numpy()) / 35)


def areas(count, years, seed=0):
    """Synthetic areas that all have the same true rates."""
    exposure = np.tile(years * SHARES / SHARES.sum(), count)
    deaths = np.random.default_rng(seed).poisson(exposure * np.tile(RATES, count))
    index = pd.MultiIndex.from_product([range(count), BANDS], names=["area", "age"])
    return pd.DataFrame({"exposure": exposure, "deaths": deaths}, index)


def test_public_health_england_at_every_age(reference):
    phe = pd.read_csv(reference / "populations/phe_life_expectancy.csv", index_col="startage")
    study = phe.assign(ax=[0.1, 2] + [2.5] * 18).rename({90: "90+"})
    found = study.lifetable.life_expectancy("deaths", exposure="pops", ax="ax")
    expected = phe[["value", "lowercl", "uppercl"]]
    np.testing.assert_allclose(found[["ex", "lower", "upper"]], expected, atol=5.1e-5, rtol=0)


def test_public_health_england_at_80():
    # The example of the R package PHEindicatormethods.
    study = pd.DataFrame(
        {"exposure": [23306, 11936, 11936], "deaths": [1605, 1936, 1937]}, ["80-84", "85-89", "90+"]
    )
    found = study.lifetable.life_expectancy(ax="udd").loc[80, ["ex", "lower", "upper"]]
    assert found.tolist() == pytest.approx([8.6188, 8.4511, 8.7866], abs=5e-5)


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from([1e4, 1e6]))
def test_the_variance_is_chiang_s_sum(seed, years):
    study = areas(1, years, seed).loc[0]
    table, deaths = study.lifetable.from_experience(ax="udd"), study["deaths"].to_numpy()
    lx, q, n, ex = table[["lx", "qx", "n", "ex"]].to_numpy().T
    terms = [
        lx[k] ** 2 * (n[k] / 2 + ex[k + 1]) ** 2 * q[k] ** 2 * (1 - q[k]) / max(deaths[k], 1)
        for k in range(18)
    ]
    terms.append(lx[-1] ** 2 / (deaths[-1] * (deaths[-1] / study["exposure"].iloc[-1]) ** 2))
    found = study.lifetable.life_expectancy(ax="udd", level=0.9)
    np.testing.assert_allclose(found["se"], np.sqrt(np.cumsum(terms[::-1])[::-1]) / lx, rtol=1e-9)
    np.testing.assert_allclose(found["upper"] - ex, 1.6448536269514722 * found["se"])


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize(
    ("years", "least", "most"), [(5e4, 0.935, 0.96), (5e3, 0.93, 0.96), (250, 0.7, 0.85)]
)
def test_the_interval_covers_the_truth_unless_the_area_is_tiny(years, least, most):
    truth = pd.DataFrame({"mx": RATES}, BANDS).lifetable.from_central_rates().loc[0, "ex"]
    found = areas(4000, years).lifetable.life_expectancy(errors="skip").xs(0, level="age")
    assert least < found.eval(f"lower < {truth} < upper").mean() < most


def test_causes_are_added_and_amounts_count_as_their_lives():
    study = areas(2, 1e5)
    whole = study.lifetable.life_expectancy()
    split = study.assign(deaths=study["deaths"] // 3, other=study["deaths"] - study["deaths"] // 3)
    pd.testing.assert_frame_equal(split.lifetable.life_expectancy(), whole)
    amounts = (study * 50).join(study.add_prefix("squares_") * 2500)
    pd.testing.assert_frame_equal(amounts.lifetable.life_expectancy(), whole)


@pytest.mark.parametrize(
    ("age", "change", "message"),
    [
        ("85+", {"deaths": 0}, "area=1, age 85, is open"),
        ("40", {"exposure": 0.0}, "0 at area=1, age 40"),
        ("40", {"deaths": np.nan}, "NaN at area=1, age 40"),
        ("80", {"deaths": 9000}, "area=1, age 80.*above 1"),
    ],
)
def test_one_bad_area_is_named_and_can_be_skipped(age, change, message):
    good = areas(3, 1e5).astype(float)
    study = good.copy()
    study.loc[(1, age), list(change)] = list(change.values())
    study = study.sample(frac=1, random_state=0)
    with pytest.raises(LifeTableError, match=message):
        study.lifetable.life_expectancy(ax="udd")
    with pytest.warns(LifeTableWarning, match=message) as caught:
        found = study.lifetable.life_expectancy(ax="udd", errors="skip")
    assert len(caught) == 1
    pd.testing.assert_frame_equal(found, good.loc[[0, 2]].lifetable.life_expectancy(ax="udd"))
    report = study.lifetable.life_expectancy(ax="udd", errors="report")
    assert report["fault"].str.contains(message).to_dict() == {1: True}


def test_a_capped_row_ends_the_table_for_younger_ages():
    study = pd.DataFrame({"exposure": [100, 4, 10], "deaths": [5, 2, 3]}, ["75-79", "80-84", "85+"])
    found = study.lifetable.life_expectancy(ax="udd", cap=True)
    q = 0.25 / 1.125
    assert found.loc[75, ["ex", "se"]].tolist() == pytest.approx(
        [q * 2.5 + (1 - q) * 7.5, 5 * q * np.sqrt((1 - q) / 5)]
    )


def test_a_law_that_closes_the_table_is_taken_as_known():
    study = keyed("sex", F=areas(1, 1e6).loc[0], M=areas(1, 1e6, 1).loc[0])
    law = laws.Gompertz(0.16, 1.0)
    found, usual = study.lifetable.life_expectancy(close=law), study.lifetable.life_expectancy()
    table = study.lifetable.from_experience(close=law)
    pd.testing.assert_series_equal(found["ex"], table["ex"].loc[usual.index])
    assert found.loc[("M", 85), "se"] == 0
    assert 0.8 < found.loc[("M", 0), "se"] / usual.loc[("M", 0), "se"] < 1
    with pytest.warns(LifeTableWarning, match="too narrow"):
        study.lifetable.life_expectancy(close=laws.Kannisto)


def test_a_level_in_percent_is_refused():
    with pytest.raises(LifeTableError, match=r"0.95 for 95%"):
        areas(1, 1e5).lifetable.life_expectancy(level=95)
