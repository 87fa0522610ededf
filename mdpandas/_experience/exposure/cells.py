"""The cells of a study: for each table, an unbroken run of rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdpandas._inputs.errors import LifeTableError
from mdpandas._inputs.limits import MOST_CELLS, at_most
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.segments import Segments

MAX_CELLS = 10_000_000

MOST_STUDY_CELLS = MOST_CELLS // 20
"""The most rows, whatever ``max_cells`` says: each needs some twenty numbers on the way."""

_BLOCK = 1 << 13


def blocks(size: int) -> Iterator[slice]:
    """Runs of records so short that the arrays worked out from them stay in the cache."""
    return (slice(low, low + _BLOCK) for low in range(0, size, _BLOCK))


def number(*columns: NDArray[np.integer[Any]]) -> tuple[Ints, list[Ints]]:
    """Number the distinct combinations of ``columns`` in rising order, and list them by column."""
    numbers, count = np.zeros(0, np.intp), 1
    distinct: list[Ints] = []
    for column in columns:
        if len(column) == 0:
            return numbers, [numbers] * len(columns)
        low = int(column.min())
        span = int(column.max()) - low + 1
        slots = np.subtract(column, low, dtype=np.intp)
        used, numbers = _compact(slots + numbers * span if count > 1 else slots, count * span)
        distinct = [*(values[used // span] for values in distinct), used % span + low]
        count = len(used)
    return numbers, distinct


def _compact(slots: Ints, span: int) -> tuple[Ints, Ints]:
    """The slots in use, and each element's rank among them."""
    if span > 4 * len(slots):
        return np.unique(slots, return_inverse=True)
    taken = np.zeros(span, bool)
    taken[slots] = True
    return np.flatnonzero(taken), slots if taken.all() else (np.cumsum(taken) - 1)[slots]


@dataclass(frozen=True)
class Cells:
    """Tables laid end to end. Row ``r`` of table ``k`` is cell ``shift[k] + r``."""

    tables: Segments
    shift: Ints

    @classmethod
    def covering(
        cls,
        count: int,
        lows: Sequence[tuple[Ints, Ints]],
        highs: Sequence[tuple[Ints, Ints]],
        limit: float,
    ) -> "Cells":
        """``count`` tables that reach down to each (table, row) in ``lows``, and up likewise."""
        low, high = np.full(count, np.iinfo(np.intp).max), np.full(count, np.iinfo(np.intp).min)
        for table, row in lows:
            np.minimum.at(low, table, row)
        for table, row in highs:
            np.maximum.at(high, table, row)
        sizes = high - low + 1
        if (needed := sizes.sum(dtype=np.float64)) > limit:
            raise LifeTableError(
                f"This study needs about {needed:,.0f} cells, and the limit is {limit:,}. Use "
                "fewer keys or a wider step=, bound it with start= and end=, or raise max_cells=."
            )
        at_most(needed, MOST_STUDY_CELLS, "This study", "cells", "Use fewer keys or a wider step=.")
        tables = Segments.of_sizes(sizes)
        return cls(tables, tables.first - low)

    def __len__(self) -> int:
        return int(self.tables.bounds[-1])

    def at(self, table: Ints, row: Ints) -> Ints:
        """The cell of each table and row."""
        cells = self.shift.take(table)
        cells += row
        return cells

    def rows(self) -> Ints:
        """Each cell's row."""
        return np.arange(len(self)) - np.repeat(self.shift, self.tables.sizes)

    def sums(self, cells: Ints, values: Floats | None) -> Floats:
        """The sum of ``values`` in each cell; the number of elements if there are no values."""
        return np.bincount(cells, values, len(self)).astype(np.float64, copy=False)

    def add(self, totals: Floats, table: Ints, row: Ints, terms: Sequence[Floats | None]) -> None:
        """Add each of ``terms``, or 1 for None, to its row of ``totals`` at each table and row."""
        for part in blocks(len(row)):
            cells = self.at(table[part], row[part])
            for total, values in zip(totals, terms, strict=True):
                np.add.at(total, cells, 1.0 if values is None else values[part])

    def running(self, changes: Floats) -> Floats:
        """The running total of ``changes`` within each table."""
        return self.tables.forward(changes) if len(changes) else changes

    def between(self, used: Bools) -> Bools:
        """The cells from each table's first ``used`` cell to its last."""
        seen = self.running(used.astype(np.float64))
        total = np.repeat(seen[self.tables.last], self.tables.sizes)
        return used | ((seen > 0) & (seen < total))
