import numpy as np
import pytest
from scipy import stats

from mdpandas import LifeTableError, LifeTableWarning, laws

from ..censuses import ROLES, lapsing

LAPSES = 0.5 * 0.85 ** np.arange(8)


@pytest.fixture(scope="module")
def study():
    """Synthetic lapses on anniversaries, in a window that cuts policy years, and some deaths."""
    window = {"start": "2019-04-01", "end": "2021-09-30", "axis": "duration"}
    found = lapsing(0, 30_000, LAPSES).lifetable.exposure(
        **ROLES, **window, timing={"lapse": "end"}
    )
    deaths = (0.05 * found["exposure"]).round()
    return found.assign(death=deaths, years_death=deaths / 2)


@pytest.mark.parametrize("ax", [None, "cfm"])
def test_lapses_on_anniversaries_keep_their_probability_and_their_instant(study, ax):
    table = study.lifetable.graduate().table(ax=ax)
    reaching = 1 - table["qx_death"]
    np.testing.assert_allclose(table["qx_lapse"] / reaching, LAPSES[:7], atol=0.015)
    np.testing.assert_allclose(table["ax_lapse"], 1)
    np.testing.assert_allclose(reaching, np.exp(-0.05), atol=0.003)


def test_a_timed_cause_is_tested_by_its_binomial_variance(study):
    found = study.lifetable.graduate(causes="lapse", smoothing=1e9, order=1)
    rates = found.rates.query("exposure > 0")
    counts = [rates["exits"], rates["exposure"] - rates["exits"]]
    pearson = stats.chi2_contingency(counts).statistic
    assert found.tests.loc["lapse", "chi_square"] == pytest.approx(pearson, rel=1e-3)
    assert (rates["deviation"] ** 2).sum() == pytest.approx(pearson, rel=1e-3)


def test_a_timed_cause_is_never_taken_for_a_force(study):
    with pytest.raises(LifeTableError, match="'lapse' acts at an instant"):
        study.lifetable.graduate(laws.Gompertz)
    with pytest.raises(LifeTableError, match="step= cannot split"):
        study.lifetable.graduate(step=0.5)
    with pytest.raises(LifeTableError, match="needs central rates"):
        study.assign(year=2020).lifetable.lee_carter()
    found = study.lifetable.graduate({"death": laws.Gompertz})
    assert found.laws["death"](3) == pytest.approx(0.05, rel=0.02)
    with pytest.warns(LifeTableWarning, match="'lapse', these are probabilities"):
        found.to_central_rates()


def test_a_timed_study_has_the_expectation_of_its_table(study):
    found = study.lifetable.life_expectancy()
    np.testing.assert_array_equal(found["ex"], study.lifetable.from_experience()["ex"])
    assert 0 < found.loc[0, "se"] < 0.05
