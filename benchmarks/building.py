"""Building tables and commutation columns, on synthetic rates."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator

import mdpandas

from .harness import peak_bytes, report, seconds

AGES = np.arange(20, 111)
TABLES = 10_000


def synthetic_forces(tables: int) -> pd.DataFrame:
    """Waters and Wilkie's four causes, each scaled at random in each table."""
    t, rng = AGES - 20, np.random.default_rng(0)
    old = np.exp(-7.6 + 0.09 * t)
    shapes = {"b": 0.0003 + 0 * t, "c": 0.1 * old, "d": 0.2 * old, "e": 2e-4 - 1e-4 * t + 0.7 * old}
    columns = {c: np.outer(rng.uniform(0.7, 1.3, tables), mu).ravel() for c, mu in shapes.items()}
    index = pd.MultiIndex.from_product([range(tables), AGES], names=["table", "age"])
    return pd.DataFrame(columns, index)


def synthetic_rates(tables: int) -> pd.DataFrame:
    """Makeham probabilities of death at 111 ages, the last of them 1."""
    scale = np.random.default_rng(0).uniform(0.7, 1.3, (tables, 1))
    q = -np.expm1(-scale * (0.0005 + 3e-5 * 1.09 ** np.arange(111)))
    q[:, -1] = 1
    index = pd.MultiIndex.from_product([range(tables), range(111)], names=["table", "age"])
    return pd.DataFrame({"qx": q.ravel()}, index)


def stacked_ode(forces: pd.DataFrame, *, timing: bool) -> np.ndarray:
    """Every table's survivors and exits, from one call of scipy's solver: (state, table, age).

    With ``timing`` also the exits' first moments, which ``ax``, ``Lx`` and ``ex`` need.
    The absolute tolerance makes its survivors about as exact as those of h = 1/8.
    """
    mu = PchipInterpolator(AGES, forces.to_numpy().reshape(-1, len(AGES), 4).transpose(1, 2, 0))
    start = np.zeros((9 if timing else 5, len(forces) // len(AGES)))
    start[0] = 1

    def slopes(x: float, y: np.ndarray) -> np.ndarray:
        exits = mu(min(x, AGES[-1])) * y[: start.shape[1]]
        return np.concatenate([-exits.sum(axis=0), *exits, *(x * exits if timing else [])])

    ends = np.append(AGES, AGES[-1] + 1)
    found = solve_ivp(slopes, ends[[0, -1]], start.ravel(), t_eval=ends, rtol=1e-6, atol=1e-9)
    return found.y.reshape(*start.shape, -1)


def table_by_ode(forces: pd.DataFrame) -> pd.DataFrame:
    """The same twenty columns as ``from_forces`` gives, from `stacked_ode`."""
    states = 100_000 * stacked_ode(forces, timing=True)
    lx, (exits, moments) = states[0, :, :-1], np.split(np.diff(states[1:]), 2)
    dx, ax = exits.sum(axis=0), moments / exits - AGES
    lived = lx - dx + (exits * ax).sum(axis=0)
    ahead = lived[:, ::-1].cumsum(axis=1)[:, ::-1]
    totals = [np.ones_like(lx), lx, dx, dx / lx, 1 - dx / lx, lived, ahead, ahead / lx]
    labels = ["n", "lx", "dx", "qx", "px", "Lx", "Tx", "ex"]
    labels += [f"{kind}_{cause}" for kind in ("dx", "qx", "ax") for cause in forces]
    columns = np.concatenate([totals, exits, exits / lx, ax]).reshape(len(labels), -1)
    return pd.DataFrame(columns.T, forces.index, labels, copy=False)


def build(forces: pd.DataFrame, **options: object) -> Callable[[], pd.DataFrame]:
    """The work of building tables from ``forces``."""
    return lambda: mdpandas.lifetable(forces).from_forces(close=False, **options)


def from_forces() -> None:
    """Against a stacked ODE solver, and against itself on harder input."""
    forces = synthetic_forces(TABLES)
    table = build(forces, h=1 / 8)()
    compared = ["lx", "dx_e", "Lx"]
    np.testing.assert_allclose(table[compared], table_by_ode(forces)[compared], rtol=0, atol=10)
    ours, theirs = seconds(build(forces, h=1 / 8), 9), seconds(partial(table_by_ode, forces), 3)
    detail = f"{ours * 1e3:.0f} ms against {theirs:.2f} s"
    report("10,000 tables from forces, faster than `solve_ivp`", theirs / ours, detail, at_least=12)
    bare = seconds(partial(stacked_ode, forces, timing=False), 3)
    what = "the same, if `solve_ivp` finds only survivors and exits, as arrays"
    report(what, bare / ours, f"against {bare:.2f} s", at_least=12)
    copying = seconds(table.copy)
    report(
        "the same, time of `result.copy()`",
        ours / copying,
        f"copy: {copying * 1e3:.0f} ms",
        at_most=3.5,
    )
    mdpandas.set_threads(1)
    alone = seconds(build(forces, h=1 / 8))
    mdpandas.set_threads(None)
    report("the same, on one thread", alone / copying, f"{alone * 1e3:.0f} ms")

    exact = seconds(build(forces))
    report("without `h`, time of h = 1/8", exact / ours, f"{exact * 1e3:.0f} ms", at_most=2)

    rows = forces.reset_index()
    rng = np.random.default_rng(1)
    first, last = rng.integers(20, 26, TABLES), rng.integers(105, 111, TABLES)
    rows = rows[rows["age"].between(first[rows["table"]], last[rows["table"]])]
    rows = rows.sample(frac=1, random_state=1)
    ragged = seconds(build(rows, h=1 / 8, by="table"))
    detail = f"{ragged * 1e3:.0f} ms"
    report("ragged, shuffled and `by=`, time of the first", ragged / ours, detail, at_most=3)

    large = seconds(build(synthetic_forces(10 * TABLES), h=1 / 8), 3)
    report("ten times the tables, time", large / ours, f"{large:.2f} s", at_most=13)
    size = table.memory_usage(index=False).sum()
    for name, h in {"1/8": 1 / 8, "1/512": 1 / 512, "None": None}.items():
        peak = peak_bytes(build(forces, h=h))
        detail = f"{peak / 1e6:.0f} MB"
        report(f"peak memory at h = {name}, size of the result", peak / size, detail, at_most=2.5)


def commutation() -> None:
    """Against pyliferisk, which builds the same columns one table at a time."""
    from pyliferisk import Actuarial

    def ours(rates: pd.DataFrame) -> pd.DataFrame:
        return mdpandas.lifetable(mdpandas.lifetable(rates).from_dependent()).commutation(i=0.04)

    def theirs(per_mille: list[list[float]]) -> list[object]:
        return [Actuarial(qx=list(q), i=0.04) for q in per_mille]

    rates = synthetic_rates(TABLES)
    per_mille = (rates["qx"].to_numpy().reshape(TABLES, -1) * 1000).tolist()
    one = rates.loc[0]
    np.testing.assert_allclose(ours(one)["Nx"], theirs(per_mille[:1])[0].Nx[:111])
    us, them = seconds(partial(ours, rates)), seconds(partial(theirs, per_mille), 2)
    what = "10,000 tables with commutation columns, faster than pyliferisk"
    report(what, them / us, f"{us * 1e3:.0f} ms against {them:.2f} s", at_least=15)
    us, them = seconds(partial(ours, one), 2000), seconds(partial(theirs, per_mille[:1]), 2000)
    detail = f"{us * 1e3:.2f} ms for both calls, against {them * 1e3:.2f} ms"
    report("one table of 111 ages, time of pyliferisk", us / them, detail, at_most=2)


def small_areas() -> None:
    """35,000 areas of 20 bands: with 1% of them faulty, and closed by a law."""
    areas, ages, rng = 35_000, np.array([0, 1, *range(5, 95, 5)]), np.random.default_rng(0)
    index = pd.MultiIndex.from_product([range(areas), ages], names=["area", "age"])
    exposure = rng.uniform(2000, 6000, (areas, len(ages)))
    force = 0.0003 + 2.2e-5 * 1.1 ** (ages + 2.5 + 2 * (ages == 90))
    death = rng.poisson(exposure * force).astype(float)

    def build(**options: object) -> Callable[[], pd.DataFrame]:
        study = pd.DataFrame({"exposure": exposure.ravel(), "death": death.ravel()}, index)
        return partial(mdpandas.lifetable(study).from_experience, ax="udd", **options)

    clean = seconds(build(close=True))
    law = seconds(build(close=mdpandas.laws.Kannisto), 1)
    report("35,000 areas closed by a law, time of `close=True`", law / clean, f"{law:.1f} s")
    faulty = rng.choice(areas, areas // 100, replace=False)
    death[faulty[0::4], -1], death[faulty[1::4], 3], death[faulty[2::4], -2] = 0, np.nan, 1e4
    exposure[faulty[3::4], 5] = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mdpandas.LifeTableWarning)
        work = build(close=True, errors="skip")
        np.testing.assert_equal(len(work()), (areas - len(faulty)) * len(ages))
        skipping = seconds(work)
    detail = f"{skipping * 1e3:.0f} ms against {clean * 1e3:.0f} ms"
    report("the same with 1% skipped, time of the clean run", skipping / clean, detail, at_most=2)


if __name__ == "__main__":
    from_forces()
    commutation()
    small_areas()
