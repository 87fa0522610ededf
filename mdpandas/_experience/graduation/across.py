"""A study's tables gathered into surfaces, one for each value of the keys other than ``across``."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.limits import MOST_STEPS, at_most
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.progress import progress_bar
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .fitting import Cause, Fit
from .surface import NotConvergedError, smooth_surface

_FACTORISATIONS = 50
"""The fewest times that a search for the two λ factorises its matrix."""


@dataclass(frozen=True)
class Surfaces:
    """Surface ``k`` is the study's rows ``order[runs.bounds[k] : runs.bounds[k + 1]]``."""

    across: Hashable
    keys: pd.Index | None
    order: Ints
    runs: Segments
    z: Floats
    """Each row's value of ``across``."""

    @classmethod
    def of(cls, grid: Grid, across: Hashable) -> "Surfaces":
        """The surfaces in ``grid``, which has ``across`` among its keys."""
        assert grid.keys is not None
        level: Any = grid.keys.names.index(across)
        values: Any = grid.keys.get_level_values(level)
        z = pd.to_numeric(values.astype(object), errors="coerce").to_numpy(np.float64)
        if not np.isfinite(z).all():
            raise LifeTableError(
                f"across={show(across)} holds {listing(values[~np.isfinite(z)], 1)}, but rates can "
                "be smoothed only across numbers, such as durations or years. Convert it to those."
            )
        surface, keys = np.zeros(len(z), np.intp), None
        if grid.keys.nlevels > 1:
            rest = grid.keys.droplevel(level)
            surface, distinct = rest.factorize(sort=True)
            keys = pd.Index(distinct).set_names(rest.names)
        owners = grid.tables.owners()
        order = np.lexsort((z[owners], surface[owners]))
        return cls(across, keys, order, Segments.of_sizes(np.bincount(surface[owners])), z[owners])

    def whittaker(self, cause: Cause, smoothing: Floats | None, order: int) -> Fit:
        """Smooth each surface of ``cause``."""
        count, apart = len(self.runs), cause.apart()
        fit = Fit(cause.crude(), np.zeros(count), np.zeros((2, count)), [None] * count)
        with progress_bar(count, "surfaces") as advance:
            for k, rows in enumerate(np.split(self.order, self.runs.bounds[1:-1])):
                own = rows[~apart[rows]]
                self._require_shape(cause, rows[0], own, order)
                fit.rates[own], fit.smoothing[:, k], used = self._smooth(
                    cause, own, smoothing, order
                )
                fit.parameters[k] = used + len(rows) - len(own)
                advance(1)
        return fit

    def _require_shape(self, cause: Cause, first: int, rows: Ints, order: int) -> None:
        """Refuse a surface with too few exits to fix its slope in each direction."""
        grid = cause.bands.grid
        seen = rows[cause.exits[rows] * cause.exposure[rows] > 0]
        for name, values in (grid.index.names[-1], grid.age), (self.across, self.z):
            if (count := len(np.unique(values[seen]))) < order:
                raise LifeTableError(
                    f"{show(cause.name)} has exits at {count} of the values of {show(name)} in the "
                    f"surface that starts at {grid.where(first)}, too few to give it a shape. Pool "
                    "over fewer keys, or leave the cause out with causes=."
                )

    def _smooth(
        self, cause: Cause, rows: Ints, smoothing: Floats | None, order: int
    ) -> tuple[Floats, Floats, float]:
        """One surface's rates, λ and parameters. A cell that the study lacks has no exposure."""
        grid = cause.bands.grid
        ages, at_age = np.unique(grid.age[rows], return_inverse=True)
        z, at_z = np.unique(self.z[rows], return_inverse=True)
        work = len(ages) * len(z) * (order * min(len(ages), len(z))) ** 2 * _FACTORISATIONS
        asked = f"across={show(self.across)}, with {len(z):,} values at {len(ages):,} ages,"
        at_most(work, MOST_STEPS, asked, "steps", "Group its values into bands.")
        middle = ages + _widths(cause, rows, at_age) / 2
        exits, exposure = np.zeros((2, len(ages), len(z)))
        exits[at_age, at_z], exposure[at_age, at_z] = cause.exits[rows], cause.exposure[rows]
        try:
            found = smooth_surface(exits, exposure, middle, z, order, smoothing)
        except NotConvergedError:
            raise cause.failure(grid.tables.owners()[rows[0]], "a lower order=") from None
        return np.exp(found.log_rates[at_age, at_z]), found.smoothing, found.parameters


def _widths(cause: Cause, rows: Ints, at_age: Ints) -> Floats:
    """The width at each age of a surface, which all its tables must share."""
    grid, n = cause.bands.grid, cause.bands.n[rows]
    certain = ~np.isin(rows, grid.tables.last)  # a last row's width may be only a guess
    widths = np.empty(at_age.max() + 1)
    widths[at_age] = n
    widths[at_age[certain]] = n[certain]
    if (differs := certain & (np.abs(n - widths[at_age]) > AGE_TOLERANCE)).any():
        at = differs.argmax()
        raise LifeTableError(
            f"The row for {grid.where(rows[at])} is {show(n[at])} wide, but elsewhere in the "
            f"surface that age's is {show(widths[at_age[at]])}. Give every table the same ages, "
            "with 0 for the exposure and exits of any that are missing."
        )
    return widths
