"""The continuous annuity certain."""

import numpy as np

from mdpandas._numerics.compilation import formula

_SERIES_LIMIT = 0.25


@formula
def annuity_certain(force: float, years: float) -> float:
    """ā = ∫ exp(−force × t) dt, from 0 to ``years``, which may be infinite."""
    if force == 0:
        return years
    z = -force * years
    if abs(z) > _SERIES_LIMIT:
        return float(-np.expm1(z) / force)
    y = z * z  # Σ zᵏ / (k + 1)!, with its even and odd terms apart
    even = 1 + y * (1 / 6 + y * (1 / 120 + y * (1 / 5040 + y * (1 / 362880 + y / 39916800))))
    odd = 1 / 2 + y * (1 / 24 + y * (1 / 720 + y * (1 / 40320 + y * (1 / 3628800 + y / 479001600))))
    return years * (even + z * odd)
