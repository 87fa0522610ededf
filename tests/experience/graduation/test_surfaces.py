import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from mdpandas import LifeTableError, laws


def select_study(seed=0, ages=9, durations=6):
    """Synthetic deaths by age and duration."""
    cells = pd.MultiIndex.from_product(
        [range(70, 70 + ages), range(durations)], names=["age", "duration"]
    )
    x, z = (cells.get_level_values(k).to_numpy() for k in (0, 1))
    rate = np.exp(-3 + 0.3 * np.sin(x / 2) + np.exp(-z))
    deaths = np.random.default_rng(seed).poisson(2000 * rate)
    return pd.DataFrame({"exposure": 2000.0, "death": deaths}, cells)


def dense(study, lambdas):
    """The log rates, effective parameters and −2 log marginal likelihood, by dense algebra."""
    d, e = study["death"].to_numpy(), study["exposure"].to_numpy()
    eyes = [np.eye(len(level)) for level in study.index.levels]
    dx, dz = (np.diff(eye, 2, axis=0) for eye in eyes)
    penalty = lambdas[0] * np.kron(dx.T @ dx, eyes[1]) + lambdas[1] * np.kron(eyes[0], dz.T @ dz)
    theta = np.full(len(d), -2.0)
    for _ in range(15):
        w = np.diag(e * np.exp(theta))
        theta += np.linalg.solve(w + penalty, d - e * np.exp(theta) - penalty @ theta)
    score = 2 * (e * np.exp(theta) - d * theta).sum() + theta @ penalty @ theta
    score += np.linalg.slogdet(w + penalty)[1] - np.log(np.linalg.eigvalsh(penalty)[4:]).sum()
    return theta, np.trace(np.linalg.solve(w + penalty, w)), score


def log_rates(found):
    return np.log(found.to_central_rates().iloc[:, 0].reorder_levels(["age", "duration"]))


def test_biessy_s_portfolio_gets_his_lambdas(reference):
    study = pd.read_csv(reference / "populations/ltc_portfolio.csv")
    found = study.lifetable.graduate(across="duration")
    chosen = found.tests.loc["deaths", ["smoothing", "smoothing_across"]]
    assert chosen.tolist() == [pytest.approx(1211.41, rel=1e-3), pytest.approx(1.09, abs=0.005)]
    given = study.lifetable.graduate(across="duration", smoothing=(1211.41, 1.09))
    expected = pd.read_csv(reference / "populations/ltc_smoothed.csv", index_col=[0, 1])["log_rate"]
    assert (log_rates(given) - expected).abs().max(skipna=False) < 1e-6


@pytest.mark.parametrize(("ages", "durations"), [(9, 6), (5, 8)])
def test_the_surface_maximises_the_penalised_likelihood(ages, durations):
    study = select_study(1, ages, durations)
    found = study.lifetable.graduate(across="duration", smoothing=(300, 20))
    theta, parameters, _ = dense(study, (300, 20))
    np.testing.assert_allclose(log_rates(found).sort_index(), theta, atol=1e-8)
    assert found.tests.loc["death", "parameters"] == pytest.approx(parameters, rel=1e-4)


def test_the_chosen_lambdas_have_the_highest_marginal_likelihood():
    study = select_study()
    best = optimize.minimize(lambda v: dense(study, np.exp(v))[2], [5, 5], method="Nelder-Mead")
    chosen = study.lifetable.graduate(across="duration").tests.iloc[0, :2]
    np.testing.assert_allclose(chosen, np.exp(best.x), rtol=0.01)


def test_a_cell_that_is_left_out_is_a_cell_without_exposure():
    study = select_study()
    beyond = study.eval("duration > age - 68")
    found = study[~beyond].lifetable.graduate(across="duration", smoothing=50)
    theta = dense(study.mul(~beyond, axis=0), (50, 50))[0]
    np.testing.assert_allclose(log_rates(found).sort_index(), theta[~beyond], atol=1e-8)


def test_each_key_has_a_surface_of_its_own_and_a_table_for_each_duration():
    studies = {"F": select_study(1), "M": select_study(2, 7, 4)}
    flat = pd.concat(studies, names=["sex"]).reset_index().sample(frac=1, random_state=0)
    found = flat.lifetable.graduate(across="duration", by="sex")
    for sex, study in studies.items():
        alone = study.lifetable.graduate(across="duration")
        pd.testing.assert_frame_equal(found.tests.loc[sex], alone.tests)
        pd.testing.assert_frame_equal(found.table(close=False).loc[sex], alone.table(close=False))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (None, {"across": "year"}, "across= names 'year'"),
        (None, {"step": 1}, "cannot be used together"),
        (None, {"method": laws.Gompertz}, "Leave out across="),
        (None, {"smoothing": (1, 2, 3)}, "one λ, or a pair"),
        (None, {"age": "duration"}, "must be a second axis"),
        (lambda s: s.assign(duration="d" + s["duration"].astype(str)), {}, "holds 'd0'"),
        (lambda s: s.assign(death=s["death"] * (s["duration"] == 0)), {}, "1 of the values of 'du"),
        (lambda s: s.query("duration > 0 or age % 2 == 0"), {}, "duration=0, age 70 is 2 wide"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is taken to be 2 years wide")
def test_what_makes_no_surface_is_refused(change, options, message):
    study = select_study().reset_index().pipe(change or pd.DataFrame.copy)
    with pytest.raises(LifeTableError, match=message):
        study.lifetable.graduate(**{"across": "duration", **options})


def test_a_surface_too_large_to_solve_is_refused():
    with pytest.raises(LifeTableError, match=r"across='duration', with 2,000 values.*limit"):
        select_study(0, 100, 2000).lifetable.graduate(across="duration")
