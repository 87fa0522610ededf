"""A study's bands of ages, and the rows of its graduation: the same bands, or parts of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.limits import MOST_ROWS, MOST_STEPS, at_most
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.segments import Segments

from .whittaker import BandSmoother, Smoother

T = TypeVar("T", bound=np.generic)

LAST_AGE = 110
"""An open band of ages is split up to this age, whose row is then the open one."""

_UNEVEN = 1e-6
"""Widths that differ by less than this, in years, are equal."""

_FACTORISATIONS = 400
"""About how many times a search for λ factorises its matrix."""

_BLOCK_ROWS = 16_384


@dataclass(frozen=True)
class Bands:
    """``grid`` and ``n`` describe the bands; ``rows`` says which rows each band holds."""

    grid: Grid
    n: Floats
    """Infinite for an open band."""
    rows: Segments
    row_age: Floats
    row_n: Floats
    """Infinite only for an open band that is not split."""
    step: float | None = None

    @classmethod
    def whole(cls, grid: Grid, n: Floats) -> "Bands":
        """Each band as one row."""
        return cls(grid, n, Segments(np.arange(len(n) + 1)), grid.age, n)

    @classmethod
    def split(cls, grid: Grid, n: Floats, step: float) -> "Bands":
        """Each band as rows ``step`` wide. An open band of ages runs to `LAST_AGE`."""
        spread = np.isinf(n) & (grid.age < LAST_AGE) & _runs_along_age(grid)
        counts = np.where(spread, np.ceil((LAST_AGE - grid.age) / step - _UNEVEN) + 1, n / step)
        counts[np.isinf(n) & ~spread] = 1.0
        asked, way_out = f"step={show(step)}", "Use a wider step."
        at_most(counts.sum(), MOST_ROWS, asked, "rows", way_out)
        work = np.add.reduceat(counts, grid.tables.first).max() * counts.max() ** 2
        at_most(work * _FACTORISATIONS, MOST_STEPS, asked, "steps for one key", way_out)
        if (ragged := (np.abs(counts - np.rint(counts)) * step > _UNEVEN) | (counts < 0.5)).any():
            band = ragged.argmax()
            raise LifeTableError(
                f"The band at {grid.where(band)} is {show(n[band])} wide, which is not a whole "
                f"number of rows of {asked}. Use a step that divides every band."
            )
        rows = Segments.of_sizes(np.rint(counts).astype(np.intp))
        row_age = np.repeat(grid.age, rows.sizes) + rows.positions() * step
        row_n = np.repeat(np.where(np.isinf(n) & ~spread, np.inf, step), rows.sizes)
        return cls(grid, n, rows, row_age, row_n, step)

    def totals(self, values: Floats) -> Floats:
        """Values of the rows (on the last axis), added up by band."""
        return np.add.reduceat(values, self.rows.first, axis=-1)

    def spread(self, values: NDArray[T]) -> NDArray[T]:
        """Values of the bands (on the last axis), repeated for their rows."""
        return np.repeat(values, self.rows.sizes, axis=-1)

    def infancy(self) -> Bools:
        """The first year of life, where it is a band of its own before wider or split ones."""
        tables = self.grid.tables
        wider = np.logical_or.reduceat(np.isfinite(self.n) & (self.n > 1 + _UNEVEN), tables.first)
        banded = np.repeat(wider | (self.step is not None), tables.sizes)
        return self.first_year() & banded

    def first_year(self) -> Bools:
        """The bands that are the first year of life."""
        first: Bools = (self.grid.age == 0) & (np.abs(self.n - 1) < _UNEVEN)
        return first & _runs_along_age(self.grid)

    def some(self, chosen: Bools) -> tuple[Ints, Ints, Segments, Segments]:
        """Of the ``chosen`` bands: their keys, their rows, each one's rows and each key's bands."""
        counts = np.add.reduceat(chosen.astype(np.intp), self.grid.tables.first)
        return (
            np.flatnonzero(counts),
            np.flatnonzero(self.spread(chosen)),
            Segments.of_sizes(self.rows.sizes[chosen]),
            Segments.of_sizes(counts[counts > 0]),
        )

    def smoothers(
        self, exits: Floats, exposure: Floats, chosen: Bools, order: int
    ) -> Iterator[tuple[Ints, Ints, Smoother]]:
        """The ``chosen`` bands, a block of keys at a time: the keys, their rows, their smoother."""
        keys, rows, by_band, by_key = self.some(chosen)
        entered = np.zeros(len(exposure))
        entered[self.rows.first] = exits
        runs = Segments(by_band.bounds[by_key.bounds])
        for some, block in runs.batches(_BLOCK_ROWS):
            own = rows[runs.bounds[some.start] : runs.bounds[some.stop]]
            middle = self.row_age[own] + self.row_n[own] / 2
            data = entered[own], exposure[own], middle, block, order
            if self.step is None:
                yield keys[some], own, Smoother(*data)
            else:
                sizes = by_band.sizes[by_key.bounds[some.start] : by_key.bounds[some.stop]]
                yield keys[some], own, BandSmoother(*data, Segments.of_sizes(sizes))

    def row_grid(self) -> Grid:
        """The rows as a grid, in which the last row of an open band is open."""
        index, band = self.grid.index, self.rows.owners()
        whole = (self.row_age % 1 == 0).all()
        ages = pd.Index(self.row_age.astype(np.int64) if whole else self.row_age.round(10))
        keys: list[Any] = [index.get_level_values(k).take(band) for k in range(index.nlevels - 1)]
        labels = pd.MultiIndex.from_arrays([*keys, ages]) if keys else ages
        stop = np.full(len(ages), np.nan)
        stop[self.rows.last[np.isinf(self.n)]] = np.inf
        tables = Segments(self.rows.bounds[self.grid.tables.bounds])
        return Grid(labels.set_names(index.names), self.row_age, tables, None, stop, np.isinf(stop))


def _runs_along_age(grid: Grid) -> bool:
    name = str(grid.index.names[-1])
    return name == "x" or "age" in name
