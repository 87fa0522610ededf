"""The commutation columns of one block of tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mdpandas._decrement.fractional_ages import decay_integral
from mdpandas._numerics.arrays import Floats

from .years import Years

Column = tuple[str, Floats]


@dataclass(frozen=True)
class Discounted:
    """Years at a force of interest ``delta``."""

    years: Years
    causes: Sequence[str]
    delta: float

    def columns(self, continuous: bool) -> Iterator[Column]:
        """D, N, S, C, M and R, and their continuous forms if asked."""
        yield from self._lives(("Dx", "Nx", "Sx"))
        yield from self._exits(("Cx", "Mx", "Rx"))
        if continuous:
            yield from self._lives(("Dbarx", "Nbarx"), continuous=True)
            yield from self._exits(("Cbarx", "Mbarx", "Rbarx"), continuous=True)

    def salary_columns(self, salary: Floats, final: Floats, continuous: bool) -> Iterator[Column]:
        """The same, weighted by ``salary`` (point,) and by ``final`` salary (cause, point)."""
        yield from self._lives(("sDx", "sNx"), salary)
        yield from self._exits(("zCx", "zMx", "zRx"), final)
        if continuous:
            yield from self._lives(("sDbarx", "sNbarx"), salary, continuous=True)
            yield from self._exits(("zCbarx", "zMbarx", "zRbarx"), final, continuous=True)

    @cached_property
    def unspent(self) -> Floats:
        """In an open row each cause's terms are geometric: 1 less their ratio, (cause, tail)."""
        beyond = self.years.beyond
        return np.where(beyond.q > 0, -np.expm1(-beyond.tilt - self.delta), 1.0)

    @cached_property
    def _present(self) -> Floats:
        return self.years.lx * np.exp(-self.delta * self.years.age)

    def _lives(
        self, names: Sequence[str], weight: Floats | None = None, *, continuous: bool = False
    ) -> Iterator[Column]:
        years, beyond = self.years, self.years.beyond
        terms = self._present if weight is None else self._present * weight
        tail = terms[years.tails] * beyond.q
        if continuous:
            assert years.parts is not None
            lived = years.parts.total(years.parts.rows.discounted_years(self.delta), self.delta)
            terms, tail = terms * lived, tail * decay_integral(beyond.tilt + self.delta, np.ones(1))
        sums = self._sums(terms, tail, self.unspent, len(names), over_row=continuous)
        yield from zip(names, sums, strict=True)

    def _exits(
        self, names: Sequence[str], weight: Floats | None = None, *, continuous: bool = False
    ) -> Iterator[Column]:
        years = self.years
        if continuous:
            assert years.parts is not None
            paid = years.parts.total(years.parts.rows.discounted_exits(self.delta), self.delta)
        else:
            paid = years.q * np.exp(-self.delta)
        paid *= self._present if weight is None else self._present * weight
        by_cause = [
            self._sums(terms, terms[None, years.tails], unspent, len(names), over_row=True)
            for terms, unspent in zip(paid, self.unspent, strict=True)
        ]
        by_name = list(zip(names, zip(*by_cause, strict=True), strict=True))
        for name, columns in by_name:
            yield name, sum(columns[1:], start=columns[0])
        for name, columns in by_name:
            yield from zip((f"{name}_{cause}" for cause in self.causes), columns, strict=True)

    def _sums(
        self, terms: Floats, tail: Floats, unspent: Floats, count: int, *, over_row: bool
    ) -> list[Floats]:
        """For each row: its term (or all its terms), their sum onwards, and the sum of that."""
        years, found = self.years, [terms]
        for power in range(1, count):
            summed = found[-1]
            if len(years.tails):
                summed = summed.copy()
                summed[years.tails] = (tail / unspent**power).sum(axis=0)
            if power == 1 and over_row:
                found[0] = summed
            found.append(years.chains.backward(summed))
        if years.own is None:
            return found
        rows = [column[years.own] for column in found]
        if over_row:
            chain = years.chains.owners()
            in_row = found[0] * (chain == chain[years.own][years.row])
            rows[0] = np.bincount(years.row, in_row).astype(np.float64)
        return rows
