"""Deaths and population in the shapes that agencies publish. All figures are synthetic."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning

CENSUS = pd.DataFrame(
    {
        "population": 1000.0,
        "deaths": np.outer([1, 1 / 2, 1 / 4], [80, 160, 320, 640]).ravel(),
    },
    pd.MultiIndex.from_product([[2000, 2001, 2002], ["0", "1", "2", "3+"]], names=["year", "age"]),
)


@pytest.mark.parametrize(
    ("method", "answer", "right"),
    [
        ("crude_rates", lambda found: found["rate"].iloc[0], 0.08),
        ("graduate", lambda found: found.rates["graduated"].iloc[0], 0.08),
        ("from_experience", lambda found: found["qx"].iloc[0], 1 - np.exp(-0.08)),
        ("life_expectancy", lambda found: found["ex"].iloc[3], 1 / 0.64),
        ("lee_carter", lambda found: found.drift, -4 * np.log(2)),
    ],
)
@pytest.mark.parametrize("label", ["population", "Exposures", "person-years"])
def test_exposure_under_another_name_is_asked_for_by_that_name(method, answer, right, label):
    call = getattr(CENSUS.rename(columns={"population": label}).lifetable, method)
    with pytest.raises(LifeTableError, match=f"pass exposure='{label}'"):
        call()
    assert answer(call(exposure=label)) == pytest.approx(right)


def national(width, lives, seed=1):
    """Deaths with two decimals, as when those of unknown age are shared out, and cohort effects."""
    rng, ages = np.random.default_rng(seed), np.arange(100)
    exposure = lives * np.exp(-((ages / 85) ** 8))
    rate = (2e-4 + 2e-5 * np.exp(0.1 * ages)) * rng.normal(1, 0.02, len(ages))
    study = pd.DataFrame({"exposure": exposure, "death": rng.poisson(exposure * rate) * 1.0007})
    return study.groupby(ages // width * width).sum().rename_axis("age").round(2)


@pytest.mark.parametrize("width", [1, 5, 10])
@pytest.mark.parametrize("lives", [2e3, 2e6, 2e7])
def test_fractional_deaths_are_counts_but_sums_of_money_are_not(width, lives):
    study = national(width, lives)
    se = study.lifetable.crude_rates()["se"]
    np.testing.assert_allclose(se, np.sqrt(study["death"]) / study["exposure"])
    if lives < 1e4 and width < 10:
        with pytest.warns(LifeTableWarning, match="count of lives"):
            (study * 25_000.33).lifetable.crude_rates()


def test_fractional_deaths_are_graduated_quietly():
    study = national(1, 2e6)
    graduated = study.lifetable.graduate().rates["graduated"].to_numpy()
    assert (graduated * study["exposure"]).sum() == pytest.approx(study["death"].sum(), rel=1e-3)


@pytest.mark.parametrize("method", ["crude_rates", "graduate"])
def test_deaths_without_exposure_name_the_key_and_age(method):
    study = pd.concat({"A": national(5, 2e4), "B": national(5, 2e4)}, names=["area"])
    study.loc[("B", 70), "exposure"] = 0
    with pytest.warns(LifeTableWarning, match="exits but no exposure at area='B', age 70"):
        getattr(study.lifetable, method)()
