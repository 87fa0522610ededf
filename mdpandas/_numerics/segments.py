"""Running sums and products over many tables that lie end to end in one array."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from .arrays import Floats, Ints

BLOCK_ROWS = 32_768
"""Rows worked at a time, so that a kernel's temporaries stay in the processor's cache."""


@dataclass(frozen=True)
class Segments:
    """Where each table lies: table ``k`` is rows ``bounds[k]`` up to ``bounds[k + 1]``."""

    bounds: Ints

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

    @cached_property
    def last(self) -> Ints:
        """Each table's last row."""
        return self.bounds[1:] - 1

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

    def blocks(self, rows: int = BLOCK_ROWS) -> Iterator[tuple[slice, "Segments"]]:
        """Runs of whole tables, of about ``rows`` rows: their slice, and their own segments."""
        for some, tables in self.batches(rows):
            yield slice(int(self.bounds[some.start]), int(self.bounds[some.stop])), tables

    def batches(self, rows: int) -> Iterator[tuple[slice, "Segments"]]:
        """`blocks`, with each one's slice of the tables rather than of the rows."""
        cuts = np.searchsorted(self.bounds, np.arange(0, self.bounds[-1], rows))
        if len(cuts) > 2:
            _keep_freed_memory()
        for low, high in pairwise(sorted({*cuts.tolist(), len(self)})):
            yield slice(low, high), Segments(self.bounds[low : high + 1] - self.bounds[low])

    def backward(self, terms: Floats, factor: Floats | float = 1.0) -> Floats:
        """``y[r] = terms[r] + factor[r] * y[r + 1]``, with nothing past a table's last row."""
        return self._recur(terms, factor, forward=False)

    def forward(self, terms: Floats, factor: Floats | float = 1.0) -> Floats:
        """``y[r + 1] = terms[r + 1] + factor[r] * y[r]``, afresh at each table's first row."""
        return self._recur(terms, factor, forward=True)

    def survivors(self, p: Floats, radix: Floats | float = 1.0) -> Floats:
        """``radix`` times the product of ``p`` over the earlier rows of each row's table."""
        entrants = np.zeros(len(p))
        entrants[self.first] = radix
        return self.forward(entrants, p)

    def _recur(self, terms: Floats, factor: Floats | float, *, forward: bool) -> Floats:
        """Solve the recurrence as one bidiagonal system, uncoupled between tables.

        It never divides, so it holds where survivors are 0. The input must be finite: an
        infinity would spread to the neighbouring table as NaN.
        """
        from scipy.linalg.blas import dtbsv  # slow to import

        band = np.empty((2, len(terms)), order="F")
        np.negative(factor, out=band[1])
        band[1, self.last] = 0.0
        solved: Floats = dtbsv(1, band, terms, lower=1, trans=0 if forward else 1, diag=1)
        return solved


@cache
def _keep_freed_memory() -> None:
    """Let each block reuse the last one's memory. Faulting it in afresh can double the time.

    glibc keeps free memory up to twice the largest array under 32 MiB that it has unmapped: see
    mallopt(3). This array is never touched, so it takes up no memory itself.
    """
    np.empty(30 << 20, np.uint8)
