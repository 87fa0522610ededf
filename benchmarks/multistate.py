"""Multi-state tables beside a solve_ivp loop and jact: ``python -m benchmarks.multistate``.

The models are synthetic: Gompertz forces, each scaled at random for every model.
"""

import importlib.util
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator

import mdpandas

from .harness import peak_bytes, report, seconds

MODELS = 1_000
AGES = np.arange(20, 81)
# Each force at age 20, and its yearly rate of growth
SICKNESS = {
    "healthy->sick": (0.004, 0.06),
    "sick->healthy": (0.5, -0.02),
    "healthy->dead": (0.0004, 0.085),
    "sick->dead": (0.004, 0.06),
}
CARE = SICKNESS | {
    "sick->care": (0.01, 0.04),
    "care->sick": (0.1, -0.01),
    "care->dead": (0.05, 0.03),
}


def forces(laws: dict[str, tuple[float, float]], models: int) -> pd.DataFrame:
    """Forces at whole ages, by model."""
    level, growth = np.array(list(laws.values())).T
    scale = np.random.default_rng(0).uniform(0.7, 1.3, (models, 1, len(laws)))
    values = scale * level * np.exp(np.outer(AGES - AGES[0], growth))
    index = pd.MultiIndex.from_product([range(models), AGES], names=["model", "age"])
    return pd.DataFrame(values.reshape(len(index), -1), index, list(laws))


def build(frame: pd.DataFrame, **options: object) -> Callable[[], pd.DataFrame]:
    """The work of building the tables, for cohorts of 1."""
    accessor = mdpandas.lifetable(frame).multistate
    return lambda: accessor.from_forces(radix=1, close=False, **options)


def cohorts(table: pd.DataFrame) -> np.ndarray:
    """The share in each state: (model, age, state)."""
    return table["lx"].to_numpy().reshape(-1, len(AGES), len(table.index.levels[-1]))


def scipy_cohort(values: np.ndarray, labels: pd.Index, *, exact: bool = False) -> np.ndarray:
    """One model's cohort from its forces (age, transition), by PCHIP or ``exact`` Gompertz."""
    pairs = [label.split("->") for label in labels]
    states = list(dict.fromkeys([origin for origin, _ in pairs] + ["dead"]))
    origin, target = np.array([[states.index(state) for state in pair] for pair in pairs]).T
    change = np.eye(len(states))[target] - np.eye(len(states))[origin]
    growth = np.log(values[1] / values[0])
    force = (
        (lambda x: values[0] * np.exp(growth * (x - AGES[0])))
        if exact
        else PchipInterpolator(AGES, values)
    )
    options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-14} if exact else {"rtol": 1e-6}
    start = np.eye(len(states))[0]
    return solve_ivp(
        lambda x, p: (p[origin] * force(x)) @ change, AGES[[0, -1]], start, t_eval=AGES, **options
    ).y.T


def by_model(frame: pd.DataFrame) -> np.ndarray:
    """The forces as (model, age, transition)."""
    return frame.to_numpy().reshape(-1, len(AGES), frame.shape[1])


def beside_scipy() -> None:
    """Three living states and seven transitions, at h = 1/8."""
    frame, found = forces(CARE, MODELS), []
    work = build(frame, h=1 / 8)
    loop = seconds(lambda: found.extend(scipy_cohort(v, frame.columns) for v in by_model(frame)), 1)
    np.testing.assert_allclose(cohorts(work()), found, atol=5e-5)
    ours = seconds(work)
    detail = f"{ours * 1e3:.0f} ms against {loop:.1f} s"
    report("1,000 multi-state models, faster than solve_ivp", loop / ours, detail, at_least=40)
    more = build(forces(CARE, 10 * MODELS), h=1 / 8)
    longer = seconds(more, 3)
    report("ten times the models, time", longer / ours, f"{longer:.2f} s", at_most=13)
    size = more().memory_usage().sum()
    detail = f"the result is {size / 1e6:.0f} MB"
    report("ten times the models, peak memory", peak_bytes(more) / size, detail, at_most=3)


def jact_cohorts(frame: pd.DataFrame, steps: int) -> Callable[[], np.ndarray]:
    """The work of solving the same Gompertz models in jact, in float64."""
    import jact
    import jax

    jax.config.update("jax_enable_x64", True)
    levels = jax.numpy.asarray(by_model(frame)[:, 0])

    def intensity(k: int, growth: float) -> Callable[..., object]:
        return lambda t, d, *, levels: levels[:, k, None] * jax.numpy.exp(growth * t + 0 * d)

    laws = enumerate(SICKNESS.items())
    moves = {tuple(label.split("->")): intensity(k, growth) for k, (label, (_, growth)) in laws}
    space = jact.StateSpace(states=["healthy", "sick", "dead"], transitions=list(moves))
    model = space.build(transitions=moves)
    options = {"intensity_duration_limit": 0, "probability_duration_limit": 0, "levels": levels}
    return lambda: np.asarray(
        model.solve("healthy", len(AGES) - 1, steps, record_every=steps, **options).probability
    ).swapaxes(0, 1)


def beside_jact() -> None:
    """Healthy, sick and dead, to 1e-8. The "log" interpolation is exact for these forces."""
    frame = forces(SICKNESS, MODELS)
    exact = [scipy_cohort(values, frame.columns, exact=True) for values in by_model(frame)[:20]]
    work = build(frame, interpolation="log", tol=1e-8)
    error, ours = np.abs(cohorts(work())[:20] - exact).max(), seconds(work)
    assert error < 1e-8
    for steps, target in ((365, 3), (12, 1.5)):
        peer = jact_cohorts(frame, steps)
        their_error = np.abs(peer()[:20] - exact).max()  # this first run compiles it
        assert their_error < 1e-2 / steps**2
        theirs = seconds(peer, 3)
        detail = (
            f"{ours * 1e3:.0f} ms (error {error:.0e}) against {theirs * 1e3:.0f} ms "
            f"(error {their_error:.0e})"
        )
        what = f"1,000 sickness models, faster than jact at {steps} steps a year"
        report(what, theirs / ours, detail, at_least=target)


if __name__ == "__main__":
    beside_scipy()
    if importlib.util.find_spec("jact"):
        beside_jact()
    else:
        print("jact is not installed: pip install -r benchmarks/requirements.txt")
