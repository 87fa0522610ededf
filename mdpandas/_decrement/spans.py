"""Values between any two ages: the rest of one row, some whole rows, and the start of another."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from mdpandas._inputs.grid import Grid
from mdpandas._inputs.lives import Lives, pick
from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.ragged import in_blocks, ragged_sum
from mdpandas._numerics.runs import Products, Sums
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .fractional_ages import Rows

RowValue: TypeAlias = Callable[[Rows, Floats], Floats]
"""The value of each row at its start, given the force of interest."""

NO_INTEREST = np.zeros(())

_FAINT = 1e-100
_FEW_ROWS = 2


class Place(NamedTuple):
    """A row, and the years into it."""

    row: Ints
    offset: Floats

    def take(self, which: Ints) -> "Place":
        """Some of the places."""
        return Place(self.row[which], self.offset[which])


@dataclass(frozen=True)
class Spans:
    """Tables with the timing of their exits. An age past a table's end stands for that end."""

    grid: Grid
    rows: Rows

    def place(self, lives: Lives) -> Place:
        """Where each life is. An age that is a row's boundary but for rounding is that boundary."""
        row = self._locate(lives)
        offset, n = lives.age - self.grid.age.take(row), self.rows.n.take(row)
        offset[offset < AGE_TOLERANCE] = 0.0
        np.copyto(offset, n, where=offset > n - AGE_TOLERANCE)
        return Place(row, offset)

    def part(self, lives: Lives, years: Floats | float) -> Rows:
        """The next ``years`` of each life's row, or as much of them as the row has."""
        row, offset = self.place(lives)
        rows, stop = self.rows.take(row), offset + years
        return rows.cut(offset, np.where(stop > rows.n - AGE_TOLERANCE, rows.n, stop))

    def survival(self, lives: Lives, years: Floats) -> Floats:
        """ₜpₓ."""

        def block(which: slice) -> Floats:
            own, t = lives.take(which), pick(years, which)
            first, last = self.place(own), self.place(own.after(t))
            present = self._present(first)
            staying = self.products.over(first.row, last.row) * ratio(self._present(last), present)
            if (faint := np.flatnonzero(present < _FAINT)).size:
                head, start, stop, tail = self._split(first.take(faint), last.take(faint))
                staying[faint] = head.p * self.products.over(start, stop) * tail.p
            return np.minimum(staying, 1.0)

        return in_blocks(len(lives.age), block)

    def exits(
        self, lives: Lives, years: Floats, causes: Bools, delta: Floats = NO_INTEREST
    ) -> Floats:
        """The value of 1 at the moment of exit by ``causes``; without interest, ₜqₓ."""

        def value(rows: Rows, force: Floats) -> Floats:
            exits = rows.discounted_exits(force) if force.any() else rows.q
            total: Floats = exits[causes].sum(axis=0)
            return total

        return self._total(lives, years, delta, value)

    def years_lived(self, lives: Lives, years: Floats, delta: Floats) -> Floats:
        """The value of 1 a year, paid continuously."""
        return self._total(lives, years, delta, Rows.discounted_years)

    @cached_property
    def ends(self) -> Floats:
        """The age at which each table stops."""
        return (self.grid.age + self.rows.n)[self.grid.tables.last]

    @cached_property
    def products(self) -> Products:
        """Survival over whole rows."""
        return Products(self.grid.tables, self.rows.p)

    def _total(self, lives: Lives, years: Floats, delta: Floats, value: RowValue) -> Floats:
        whole_rows = self._whole_rows(delta, value)

        def block(which: slice) -> Floats:
            own, force = lives.take(which), pick(delta, which)
            first, last = self.place(own), self.place(own.after(pick(years, which)))
            if not (first.offset.any() or last.offset.any()):
                return whole_rows(first.row, last.row, force)
            head, start, stop, tail = self._split(first, last)
            between = whole_rows(start, stop, force)
            later = between + self._discounted(start, stop, force) * value(tail, force)
            return value(head, force) + head.p * np.exp(-force * head.n) * later

        return in_blocks(len(lives.age), block)

    def _whole_rows(self, delta: Floats, value: RowValue) -> Callable[[Ints, Ints, Floats], Floats]:
        """The sum of ``value`` over runs of rows, none of which is a table's last."""

        @cache
        def sums() -> Sums:
            products = Products(self.grid.tables, self.rows.p, delta * self._inner_rows.n)
            return Sums(products, value(self._inner_rows, delta))

        def over(start: Ints, stop: Ints, force: Floats) -> Floats:
            counts = stop - start
            if delta.ndim == 0 and counts.max(initial=0) > _FEW_ROWS:
                return sums().over(start, stop)

            def term(policy: Ints, k: Ints) -> Floats:
                first, own = start[policy], pick(force, policy)
                reached = self._discounted(first, first + k, own)
                return reached * value(self.rows.take(first + k), own)

            return ragged_sum(counts, term)

        return over

    def _discounted(self, start: Ints, stop: Ints, force: Floats) -> Floats:
        years = self.grid.age.take(stop) - self.grid.age.take(start)
        return self.products.over(start, stop) * np.exp(-force * years)

    def _present(self, place: Place) -> Floats:
        """The share of the lives at a row's start who are still there at ``place``."""
        if not place.offset.any():
            return np.ones(len(place.row))
        scale, fading, steepness = (array.take(place.row, axis=1) for array in self._tails)
        rest = self.rows.n.take(place.row) - place.offset
        later = scale * np.exp(fading * place.offset) * np.expm1(steepness * rest)
        present: Floats = self.rows.p.take(place.row) + later.sum(axis=0)
        return present

    @cached_property
    def _tails(self) -> tuple[Floats, Floats, Floats]:
        return self.rows.tails()

    def _split(self, first: Place, last: Place) -> tuple[Rows, Ints, Ints, Rows]:
        """The part of the first row, the run of whole rows, and the part of the last."""
        head, within_one = self.rows.take(first.row), first.row == last.row
        return (
            head.cut(first.offset, np.where(within_one, last.offset, head.n)),
            np.minimum(first.row + 1, last.row),
            last.row,
            self.rows.take(last.row).cut(np.zeros(()), np.where(within_one, 0.0, last.offset)),
        )

    @cached_property
    def _inner_rows(self) -> Rows:
        """The rows, with each table's last, which may be open, made empty."""
        n, q = self.rows.n.copy(), self.rows.q.copy()
        n[self.grid.tables.last], q[:, self.grid.tables.last] = 0.0, 0.0
        return Rows(n, self.rows.p, q, self.rows.tilt)

    def _locate(self, lives: Lives) -> Ints:
        if self._even is None:
            return self.grid.locate(*lives)
        (origin, step), tables = self._even, self.grid.tables
        row = (lives.age + AGE_TOLERANCE) / step - origin.take(lives.table)
        return np.clip(row, tables.first.take(lives.table), tables.last.take(lives.table)).astype(
            np.intp
        )

    @cached_property
    def _even(self) -> tuple[Floats, float] | None:
        """If the rows have one width, each table's ``age / width - row``, and that width."""
        tables, age = self.grid.tables, self.grid.age
        step = float(min(self.rows.n[0], np.finfo(np.float32).max))
        origin = age[tables.first] / step - tables.first
        expected = np.repeat(age[tables.first], tables.sizes) + step * tables.positions()
        return (origin, step) if np.abs(age - expected).max() < AGE_TOLERANCE / 10 else None
