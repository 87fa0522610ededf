"""How a band's exposure is shared among the single ages in it."""

import numpy as np

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._rates.law_fitting import fit_laws_to_bands
from mdpandas.laws import Gompertz

from .bands import Bands

_MEAN_COUNT, _SMOOTHING = 1e4, 1.0
"""Exposures are smoothed as counts with this mean and this λ, which all but interpolates them."""

_OLDEST_BANDS = 4
_ROUNDS = 3
_MOST_HAZARD = 30.0


def exposure_shares(bands: Bands, exposure: Floats, exits: Floats) -> Floats:
    """Each row's share of its band's ``exposure``; ``exits`` are from every cause.

    The exposure follows a smooth curve that keeps each band's total. An open band has no later
    band to guide the curve, so there it falls faster as the force of exit rises, as in a stable
    population. That force is Gompertz's through the oldest bands, and depends on the shares in
    its turn.
    """
    if (unexposed := (exposure == 0) & (exits > 0)).any():
        band = unexposed.argmax()
        raise LifeTableError(
            f"There are {show(exits[band])} exits but no exposure at {bands.grid.where(band)}. "
            "Correct the exposure, or merge the band with its neighbour."
        )
    shares = _smooth_shares(bands, exposure, np.ones(len(bands.row_age)))
    if (np.isinf(bands.n) & (bands.rows.sizes > 1)).any():
        for _ in range(_ROUNDS):
            survival = _survival_in_open_bands(bands, shares * bands.spread(exposure), exits)
            shares = _smooth_shares(bands, exposure, survival)
    return shares


def _smooth_shares(bands: Bands, exposure: Floats, shape: Floats) -> Floats:
    """The shares, if the exposure is ``shape`` times a curve whose logarithm is smooth."""
    tables = bands.grid.tables
    chosen = np.isfinite(bands.totals(bands.row_n)) & (exposure > 0)
    chosen &= np.repeat(np.add.reduceat(1.0 * chosen, tables.first) > 1, tables.sizes)
    mean = np.add.reduceat(exposure, tables.first) / tables.sizes
    counts = _MEAN_COUNT * ratio(exposure, np.repeat(mean, tables.sizes))
    curve = shape.copy()
    for _, rows, smoother in bands.smoothers(counts, shape, chosen, order=2):
        found = smoother.fit(_SMOOTHING / np.median(np.diff(smoother.middle)) ** 3)
        curve[rows] *= np.exp(found.log_rates)
    return ratio(curve, bands.spread(bands.totals(curve)), 1 / bands.spread(bands.rows.sizes))


def _survival_in_open_bands(bands: Bands, exposure: Floats, exits: Floats) -> Floats:
    """For each row, survival from the start of its open band under the rise in the force."""
    tables = bands.grid.tables
    oldest = tables.positions() >= np.repeat(tables.sizes - _OLDEST_BANDS, tables.sizes)
    _, rows, by_band, by_key = bands.some(oldest)
    age, n = bands.row_age, np.where(np.isinf(bands.row_n), 0.0, bands.row_n)
    law = fit_laws_to_bands(
        Gompertz, age[rows], n[rows], exits[oldest], exposure[rows], by_band, by_key
    )
    key = bands.spread(tables.owners())
    known = law.converged[key] & bands.spread(np.isinf(bands.n))
    with np.errstate(invalid="ignore"):
        rise = law.force(key, age) - law.force(key, bands.spread(bands.grid.age))
        hazard = np.where(known, np.clip(np.nan_to_num(rise) * n, 0.0, _MOST_HAZARD), 0.0)
    return np.exp(-np.minimum(bands.rows.forward(hazard) - hazard / 2, _MOST_HAZARD))
