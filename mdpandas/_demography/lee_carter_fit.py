"""The Poisson fit of Lee and Carter's model (Brouhns, Denuit and Vermunt, 2002).

Deaths at age x in year t are Poisson, with mean exposure × exp(aₓ + bₓ kₜ). Each round takes a
Newton step for every kₜ, and then one for every pair aₓ and bₓ.
"""

from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.threads import for_each
from mdpandas._rates.law_fitting import poisson_deviance

_MOST_ROUNDS = 1000
_SETTLED = 1e-10
"""A round that moves no log rate by more than this is the last."""

_LONGEST_STEP = 1.0
"""The most that a step may move a log rate."""

_WIDEST_RANGE = 30.0
"""An age whose log rates range more widely has no best fit: its b is on the way to infinity."""

_BLOCK_CELLS = 1 << 15


class Parameters(NamedTuple):
    """``a`` and ``b`` are (fit, age) and ``k`` is (fit, year); the rest are (fit,)."""

    a: Floats
    b: Floats
    k: Floats
    deviance: Floats
    converged: Bools
    restless: Ints
    """The age that is furthest from converging."""


def fit_matrices(deaths: Floats, exposure: Floats) -> Parameters:
    """Fit (fit, year, age) arrays, with Σk = 0 and Σb² = 1. Padding has no exposure."""
    fits, years, ages = deaths.shape
    found = Parameters(
        *np.zeros((2, fits, ages)),
        k=np.zeros((fits, years)),
        deviance=np.zeros(fits),
        converged=np.zeros(fits, bool),
        restless=np.zeros(fits, np.intp),
    )  # type: ignore[misc]

    def fit_block(some: slice) -> None:
        with np.errstate(over="ignore", invalid="ignore"):  # a fit may run off to infinity
            _fit(deaths[some], exposure[some], Parameters._make(v[some] for v in found))

    size = max(_BLOCK_CELLS // (years * ages), 1)
    for_each(fit_block, [(slice(low, low + size),) for low in range(0, fits, size)])
    return found


def _fit(deaths: Floats, exposure: Floats, out: Parameters) -> None:
    """Write the fit into ``out``. Each matrix stops on its own, so none depends on the others."""
    a, b, k = out.a, out.b, out.k
    a[:] = np.log(ratio(deaths.sum(axis=1), exposure.sum(axis=1), 1.0))
    b[:] = exposure.any(axis=1)
    active = np.arange(len(deaths))
    for _ in range(_MOST_ROUNDS):
        before = _log_rates(a[active], b[active], k[active])
        after = _round(deaths[active], exposure[active], a[active], b[active], k[active])
        a[active], b[active], k[active] = after
        moved = (np.abs(_log_rates(*after) - before) * (exposure[active] > 0)).max(axis=1)
        out.restless[active] = moved.argmax(axis=1)
        out.converged[active] = moved.max(axis=1) < _SETTLED
        if not len(active := active[moved.max(axis=1) >= _SETTLED]):
            break
    ranges = np.abs(b) * np.ptp(k, axis=1, keepdims=True)
    runaway = ranges.max(axis=1) > _WIDEST_RANGE
    out.converged[runaway], out.restless[runaway] = False, ranges[runaway].argmax(axis=1)
    expected = exposure * np.exp(_log_rates(a, b, k))
    out.deviance[:] = poisson_deviance(deaths, expected).sum(axis=(1, 2))


def _round(
    deaths: Floats, exposure: Floats, a: Floats, b: Floats, k: Floats
) -> tuple[Floats, Floats, Floats]:
    """Better a, b and k."""
    expected = exposure * np.exp(_log_rates(a, b, k))
    step = ratio(_over_ages(deaths - expected, b), _over_ages(expected, b**2))
    k = k + step * _restraint(np.abs(step) * np.abs(b).max(axis=1, keepdims=True))

    # At each age, a Poisson regression on k. Centring k on the deaths parts its two equations.
    expected = exposure * np.exp(_log_rates(a, b, k))
    total, excess = expected.sum(axis=1), (deaths - expected).sum(axis=1)
    centre = ratio(_over_years(expected, k), total)
    spread = _over_years(expected, k**2) - total * centre**2
    step_b = ratio(_over_years(deaths - expected, k) - centre * excess, spread)
    step_a = ratio(excess, total) - centre * step_b
    share = _restraint(np.abs(step_a) + np.abs(step_b) * np.abs(k).max(axis=1, keepdims=True))
    a, b = a + share * step_a, b + share * step_b

    seen = exposure.any(axis=2)
    mean = k.sum(axis=1, keepdims=True) / seen.sum(axis=1, keepdims=True)
    length = np.linalg.norm(b, axis=1, keepdims=True)
    return a + b * mean, b / length, (k - mean) * length * seen


def _log_rates(a: Floats, b: Floats, k: Floats) -> Floats:
    return a[:, None, :] + k[:, :, None] * b[:, None, :]


def _over_ages(cells: Floats, weights: Floats) -> Floats:
    sums: Floats = np.einsum("ftx,fx->ft", cells, weights)
    return sums


def _over_years(cells: Floats, weights: Floats) -> Floats:
    sums: Floats = np.einsum("ftx,ft->fx", cells, weights)
    return sums


def _restraint(move: Floats) -> Floats:
    """The share of a step to take, if the whole would ``move`` a log rate so far."""
    return _LONGEST_STEP / np.maximum(move, _LONGEST_STEP)
