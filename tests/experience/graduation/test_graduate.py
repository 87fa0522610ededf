import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from mdpandas import LifeTableError, LifeTableWarning, laws

from ..censuses import ROLES

AGES = np.arange(30, 90)
MAKEHAM = laws.Makeham(0.002, 2.7e-6, 1.124)


def row_means(law, ages, n=1):
    return np.array([integrate.quad(law, x, x + n)[0] / n for x in ages])


def poisson_study(seed, exposure=5000.0):
    deaths = np.random.default_rng(seed).poisson(exposure * MAKEHAM(AGES + 0.5))
    return pd.DataFrame({"exposure": exposure, "death": deaths}, pd.Index(AGES, name="age"))


def dense_whittaker(study, lam, order):
    """The log rates, the effective parameters and −2 log marginal likelihood, by dense algebra."""
    d, e = study["death"].to_numpy(), study["exposure"].to_numpy()
    differences = np.diff(np.eye(len(d)), order, axis=0)
    penalty = lam * differences.T @ differences
    found = optimize.minimize(
        lambda t: (e * np.exp(t) - d * t).sum() + t @ penalty @ t / 2,
        np.log((d + 0.5) / e),
        jac=lambda t: e * np.exp(t) - d + penalty @ t,
        hess=lambda t: np.diag(e * np.exp(t)) + penalty,
        method="trust-exact",
    )
    w = np.diag(e * np.exp(found.x))
    score = 2 * found.fun + np.linalg.slogdet(w + penalty)[1] - (len(d) - order) * np.log(lam)
    return found.x, np.trace(np.linalg.solve(w + penalty, w)), score


@pytest.mark.parametrize("order", [1, 2, 3])
def test_whittaker_henderson_maximises_the_penalised_likelihood(order):
    study = poisson_study(1)
    found = study.lifetable.graduate(smoothing=300, order=order)
    log_rates, parameters, _ = dense_whittaker(study, 300, order)
    np.testing.assert_allclose(np.log(found.rates["graduated"]), log_rates, atol=1e-6)
    assert found.tests.loc["death", "parameters"] == pytest.approx(parameters, rel=1e-4)
    assert found.rates["graduated"].sum() * 5000 == pytest.approx(study["death"].sum())


def test_the_automatic_smoothing_has_the_highest_marginal_likelihood():
    study = poisson_study(2)
    best = optimize.minimize_scalar(
        lambda x: dense_whittaker(study, np.exp(x), 2)[2], bounds=(2, 14), method="bounded"
    )
    found = study.lifetable.graduate()
    assert found.tests.loc["death", "smoothing"] == pytest.approx(np.exp(best.x), rel=0.03)
    truth = MAKEHAM(AGES + 0.5)
    errors = [
        np.abs(found.rates[column].to_numpy() / truth - 1).mean()
        for column in ("graduated", "rate")
    ]
    assert errors[0] < errors[1] / 2


@pytest.mark.parametrize("method", ["whittaker", laws.Makeham])
def test_other_keys_in_the_call_change_nothing(method):
    studies = {
        "a": poisson_study(1),
        "b": poisson_study(2, 300.0).loc[45:],
        "c": poisson_study(3, 1e6).loc[:70],
    }
    together = pd.concat(studies, names=["plan"]).lifetable.graduate(method)
    for key, study in studies.items():
        alone = study.lifetable.graduate(method)
        np.testing.assert_allclose(
            together.rates.loc[key, "graduated"], alone.rates["graduated"], rtol=1e-4
        )
        np.testing.assert_allclose(
            together.tests.loc[key].iloc[:, 1:], alone.tests.iloc[:, 1:], rtol=1e-2
        )


@pytest.mark.parametrize(
    ("law", "ages", "n"),
    [
        (laws.Gompertz(3e-5, 1.1), range(40, 100, 5), 5),
        (MAKEHAM, range(20, 100), 1),
        (laws.Weibull(0.1, -1 / 3), range(20), 1),
        (laws.Kannisto(2e-5, 0.11), range(80, 111), 1),
        (laws.GompertzMakeham((0.001,), (-3.5, 4.5), origin=70, scale=50), range(30, 95), 1),
        (laws.HeligmanPollard(8e-4, 0.02, 0.11, 7e-4, 12, 21, 5e-5, 1.1), range(95), 1),
    ],
)
def test_a_law_is_recovered_from_the_exits_that_it_expects(law, ages, n):
    rates = row_means(law, ages, n)
    study = pd.DataFrame({"age": ages, "exposure": 1e12, "death": np.rint(1e12 * rates)})
    fitted = study.lifetable.graduate(type(law)).laws["death"]
    assert type(fitted) is type(law)
    np.testing.assert_allclose(fitted(np.array(ages) + 0.3), law(np.array(ages) + 0.3), rtol=1e-5)


def test_a_gompertz_fit_solves_the_likelihood_equations():
    rates = poisson_study(4, 200.0).lifetable.graduate(laws.Gompertz).rates
    excess = rates["exits"] - rates["exposure"] * rates["graduated"]
    np.testing.assert_allclose([excess.sum(), (excess * (AGES - 60)).sum()], 0, atol=1e-2)


@pytest.mark.parametrize("method", ["whittaker", laws.Makeham])
def test_graduation_fills_ages_that_from_experience_refuses(method):
    study = poisson_study(5, 1e6)
    study.loc[50:52] = 0
    with pytest.raises(LifeTableError, match=r"age 50.*graduate\(\)"):
        study.lifetable.from_experience(close=True)
    table = study.lifetable.graduate(method).table(close=laws.Kannisto)
    np.testing.assert_allclose(
        -np.log(table.loc[50:52, "px"]), row_means(MAKEHAM, [50, 51, 52]), rtol=0.03
    )


def test_the_table_keeps_exits_that_bunch_on_anniversaries():
    # A fifth of those in force lapse at the very end of each year.
    exits = np.repeat([1, 2, 3, 4, 4], [125, 100, 80, 64, 256])
    census = pd.DataFrame({"entry": 0, "exit": exits, "cause": ["lapse"] * 369 + [None] * 256})
    found = census.lifetable.exposure(**ROLES).lifetable.graduate()
    np.testing.assert_allclose(found.table()["qx"], 0.2)
    np.testing.assert_allclose(found.table(ax="cfm")["qx"], -np.expm1(-0.2))


def test_each_cause_may_have_its_own_method():
    study = poisson_study(6).assign(lapse=poisson_study(7)["death"])
    found = study.lifetable.graduate({"lapse": laws.Gompertz}, smoothing={"death": 50})
    assert found.laws["death"] is None
    assert isinstance(found.laws["lapse"], laws.Gompertz)
    assert found.tests["smoothing"].dropna().to_dict() == {"death": 50}
    assert found.to_central_rates().columns.tolist() == ["death", "lapse"]


def test_amounts_are_smoothed_as_the_lives_that_they_stand_for():
    lives = poisson_study(8)
    amounts = (lives * 1e4).join(lives.add_prefix("squares_") * 1e8)
    np.testing.assert_allclose(
        amounts.lifetable.graduate().tests, lives.lifetable.graduate().tests, rtol=1e-3
    )


def test_the_tests_of_fit_agree_with_counting_by_hand():
    deaths = np.array([110, 104, 106, 102, 90, 96, 108, 92, 94, 98])  # ++++--+---
    study = pd.DataFrame({"age": range(10), "exposure": 1000, "death": deaths})
    found = study.lifetable.graduate(laws.GompertzMakeham(b=[-2])).tests.loc["death"]
    assert found[["groups", "df", "positive", "runs", "p_signs"]].tolist() == [10, 9, 5, 2, 1]
    assert found[["chi_square", "p_chi_square"]].tolist() == pytest.approx(
        list(stats.chisquare(deaths)), rel=1e-5
    )
    runs = [sum(k - 1 not in at for k in at) for at in itertools.combinations(range(10), 5)]
    assert found["p_runs"] == pytest.approx(sum(r <= 2 for r in runs) / math.comb(10, 5))


def test_the_chi_square_test_rejects_a_wrong_law_and_seldom_the_right_one():
    thin = pd.concat({seed: poisson_study(seed, 400.0) for seed in range(100)}, names=["sample"])
    right = thin.lifetable.graduate(laws.Makeham).tests
    assert (right["groups"] < 35).all()
    assert 0.01 <= (right["p_chi_square"] < 0.05).mean() <= 0.1
    wrong = poisson_study(0, 1e5).lifetable.graduate(laws.Gompertz).tests.loc["death"]
    assert wrong[["p_chi_square", "p_runs"]].max() < 1e-6


@pytest.mark.parametrize("method", ["whittaker", laws.Gompertz])
@pytest.mark.parametrize("deaths", [0, 3])
def test_a_cause_with_too_few_exits_gets_a_level_rate_and_a_warning(method, deaths):
    study = pd.DataFrame({"age": range(3), "exposure": 10, "death": [0, 0, deaths]})
    with pytest.warns(LifeTableWarning, match="one level rate"):
        found = study.lifetable.graduate(method)
    np.testing.assert_allclose(found.rates["graduated"], deaths / 30)
    assert found.tests["p_chi_square"].isna().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "spline"}, "method='spline' is unknown"),
        ({"method": {"lapse": "whittaker"}}, "method= names 'lapse'"),
        ({"smoothing": -1}, "above 0"),
        ({"order": 0}, "order=0 is unknown"),
    ],
)
def test_unknown_methods_and_settings_are_refused(options, message):
    with pytest.raises(LifeTableError, match=message):
        poisson_study(0).lifetable.graduate(**options)


@pytest.mark.filterwarnings("ignore:.*one level rate")
@pytest.mark.parametrize("order", [1, 2, 3])
def test_thin_data_and_a_cause_that_starts_late_keep_their_totals(order):
    rng, ages = np.random.default_rng(0), np.tile(AGES, 20)
    exposure = 20 * np.exp(-(((ages - 50) / 18) ** 2)) * rng.random(len(ages))
    study = pd.DataFrame(
        {"plan": np.repeat(range(20), len(AGES)), "age": ages, "exposure": exposure}
    )
    study["death"], study["retirement"] = rng.poisson(
        exposure * [MAKEHAM(ages), 0.2 * (ages >= 60)]
    )
    rates = study.lifetable.graduate(by="plan", order=order).rates
    excess = rates["exits"] - rates["exposure"] * rates["graduated"]
    np.testing.assert_allclose(excess.groupby(["plan", "cause"]).sum(), 0, atol=1e-5)


def test_a_law_refuses_an_open_row():
    study = pd.DataFrame({"age": ["80-84", "85-89", "90+"], "exposure": 100, "death": [5, 9, 25]})
    with pytest.raises(LifeTableError, match="age 90 is open"):
        study.lifetable.graduate(laws.Gompertz)


def test_missing_ages_are_not_silently_a_wide_band():
    with pytest.warns(LifeTableWarning, match="age 39 is taken to be 3 years wide"):
        poisson_study(0).drop([40, 41]).lifetable.graduate()


def test_exits_at_the_first_instant_of_a_row_count_in_a_fitted_law():
    # The best scale makes the expected exits add up to all 65 actual ones.
    study = pd.DataFrame({"exposure": [1000, 1000, 1000, 0], "death": [10, 20, 30, 5]})
    with pytest.warns(LifeTableWarning, match="exits but no exposure at age 3"):
        rates = study.lifetable.graduate(laws.Gompertz).to_central_rates()["death"]
    assert rates @ study["exposure"] == pytest.approx(65, rel=1e-5)


@pytest.mark.parametrize(("age", "neighbour"), [(0, 1), (4, 3), (9, 8)])
@pytest.mark.parametrize("across", [None, "year"])
def test_exits_without_exposure_do_not_draw_a_smoothed_rate_up(age, neighbour, across):
    # With the stray exits in the neighbouring row, every crude rate is 0.05.
    cells = pd.MultiIndex.from_product([range(2000, 2004), range(10)], names=["year", "age"])
    study = pd.DataFrame({"exposure": 1000.0, "death": 50.0}, cells)
    study.loc[(2001, age)], study.loc[(2001, neighbour), "death"] = (0, 20), 30
    with pytest.warns(LifeTableWarning, match=f"no exposure at year=2001, age {age}"):
        rates = study.lifetable.graduate(across=across).to_central_rates()
    np.testing.assert_allclose(rates["death"], 0.05, rtol=1e-5)


def test_a_fit_cannot_start_from_a_scale_of_zero():
    study = pd.DataFrame({"exposure": 1000, "death": [10, 20, 30]})
    with pytest.raises(LifeTableError, match="must start above 0"):
        study.lifetable.graduate(laws.Gompertz(0, 1.1))


def test_a_graduated_table_keeps_the_width_of_its_last_label():
    study = pd.DataFrame({"age": ["60", "61", "62-66"], "exposure": 1000, "death": 20})
    table = study.lifetable.graduate(laws.Gompertz).table()
    np.testing.assert_allclose(table["qx"], 1 - np.exp([-0.02, -0.02, -0.1]), rtol=1e-6)
