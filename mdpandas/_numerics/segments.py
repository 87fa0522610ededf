"""Running sums and products over many tables that lie end to end in one array."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from .arrays import Floats, Ints, read_only
from .blocks import keep_freed_memory
from .compilation import kernel, run

BLOCK_ROWS = 32_768
"""Rows worked at a time, so that a kernel's temporaries stay in the processor's cache."""


@dataclass(frozen=True)
class Segments:
    """Where each table lies: table ``k`` is rows ``bounds[k]`` up to ``bounds[k + 1]``."""

    bounds: Ints
    last: Ints = field(init=False, repr=False)
    """Each table's last row."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "last", self.bounds[1:] - 1)

    @classmethod
    def of_sizes(cls, sizes: Ints) -> "Segments":
        """Segments with the given numbers of rows."""
        return cls(np.concatenate([[0], np.cumsum(sizes)]))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def first(self) -> Ints:
        """Each table's first row."""
        return self.bounds[:-1]

    @property
    def sizes(self) -> Ints:
        """Each table's number of rows."""
        return self.bounds[1:] - self.bounds[:-1]

    def owners(self) -> Ints:
        """The table that each row belongs to."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def positions(self) -> Ints:
        """Each row's position within its table."""
        return np.arange(self.bounds[-1]) - np.repeat(self.first, self.sizes)

    def rows_of(self, tables: slice) -> slice:
        """The rows of a run of tables."""
        return slice(self.bounds.item(tables.start), self.bounds.item(tables.stop))

    def blocks(self, rows: int = BLOCK_ROWS) -> Iterator[tuple[slice, "Segments"]]:
        """Runs of whole tables, of about ``rows`` rows: their slice, and their own segments."""
        for some, tables in self.batches(rows):
            yield self.rows_of(some), tables

    def batches(self, rows: int) -> Iterator[tuple[slice, "Segments"]]:
        """`blocks`, with each one's slice of the tables rather than of the rows."""
        if 0 < self.bounds[-1] <= rows:
            yield slice(0, len(self)), self
            return
        cuts = np.searchsorted(self.bounds, np.arange(0, self.bounds[-1], rows))
        if len(cuts) > 2:
            keep_freed_memory()
        for low, high in pairwise(sorted({*cuts.tolist(), len(self)})):
            yield slice(low, high), Segments(self.bounds[low : high + 1] - self.bounds[low])

    def backward(self, terms: Floats, factor: Floats | float = 1.0) -> Floats:
        """``y[r] = terms[r] + factor[r] * y[r + 1]``, with nothing past a table's last row."""
        return self._recur(_backward, terms, factor)

    def forward(self, terms: Floats, factor: Floats | float = 1.0) -> Floats:
        """``y[r + 1] = terms[r + 1] + factor[r] * y[r]``, afresh at each table's first row."""
        return self._recur(_forward, terms, factor)

    def survivors(self, p: Floats, radix: Floats | float = 1.0) -> Floats:
        """``radix`` times the product of ``p`` over the earlier rows of each row's table."""
        entrants = np.zeros(len(p))
        entrants[self.first] = radix
        return self.forward(entrants, p)

    def _recur(self, loop: Callable[..., None], terms: Floats, factor: Floats | float) -> Floats:
        """Neither recurrence divides, so both hold where survivors are 0."""
        sums = np.empty(len(terms))
        factors = factor if np.shape(factor) == sums.shape else np.full(len(terms), factor)
        run(loop, len(self), len(terms))(self.bounds, read_only(terms), read_only(factors), sums)
        return sums


@kernel
def _backward(
    first: int, last: int, bounds: Ints, terms: Floats, factor: Floats, sums: Floats
) -> None:
    for table in range(first, last):
        later = 0.0
        for row in range(bounds[table + 1] - 1, bounds[table] - 1, -1):
            later = terms[row] + (factor[row] * later if later else 0.0)
            sums[row] = later


@kernel
def _forward(
    first: int, last: int, bounds: Ints, terms: Floats, factor: Floats, sums: Floats
) -> None:
    for table in range(first, last):
        carried = 0.0
        for row in range(bounds[table], bounds[table + 1]):
            sums[row] = terms[row] + carried
            carried = sums[row] * factor[row]
