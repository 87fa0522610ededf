"""Conditional probabilities that run from a table's first age (Daniel, section 3)."""

from collections.abc import Sequence

import numpy as np

from mdpandas._inputs.errors import show
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.skipping import refuse
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._rates.conversions import conditional_from_dependent, dependent_from_conditional
from mdpandas._rates.instants import shares

_CANCELLATION = 4e-15
"""How far the difference of two equal probabilities from the odds may fall below 0."""


def rows_from_cumulative(
    conditional: Floats, causes: Sequence[str], grid: Grid
) -> tuple[Floats, Floats]:
    """Each row's survival and dependent rates: equation 5, and then the check of step 4."""
    alive, left = dependent_from_conditional(conditional)
    was_alive, had_left = _before(alive, grid.tables, 1.0), _before(left, grid.tables, 0.0)
    certain = conditional == 1
    leaving = np.where(certain, 1.0, left - had_left)  # at the limit, these share the lives left
    falls = leaving < -_CANCELLATION * ratio(left, alive)
    falls |= (was_alive == 0) & (alive > 0) & (leaving <= 0)

    def describe(row: int) -> str:
        cause = int(falls[:, row].argmax())
        return (
            f"With {show(causes[cause])} at {show(conditional[cause, row])} at {grid.where(row)}, "
            f"the probability of having left by that cause falls from {had_left[cause, row]:.6g} "
            f"to {left[cause, row]:.6g}. No multiple-decrement model has these cumulative rates "
            "(Daniel's step 4). Give each row's own conditional rates, with cumulative=False."
        )

    refuse(grid, falls.sum(axis=0) > 0, describe)
    leaving = np.maximum(leaving, 0.0)
    total = np.where(alive == 0, 1.0, np.minimum(ratio(leaving.sum(axis=0), was_alive), 1.0))
    return 1 - total, shares(leaving) * total


def cumulative_from_rows(p: Floats, q: Floats, tables: Segments, *, to_end: bool = True) -> Floats:
    """Conditional probabilities from the first age to each row's end, or else to its start."""
    alive = tables.survivors(p)
    left = np.array([tables.forward(alive * rate) for rate in q])
    if to_end:
        return conditional_from_dependent(alive * p, left)
    return conditional_from_dependent(alive, _before(left, tables, 0.0))


def _before(values: Floats, tables: Segments, first: float) -> Floats:
    earlier = np.roll(values, 1, axis=-1)
    earlier[..., tables.first] = first
    return earlier
