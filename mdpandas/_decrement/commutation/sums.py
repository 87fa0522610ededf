"""The commutation columns of one block of tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mdpandas._decrement.fractional_ages import decay_integral
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.compilation import kernel, run

from .years import Years

Columns = tuple[Sequence[str], Floats]
"""Some columns' labels, and their values (column, row)."""


@dataclass(frozen=True)
class Discounted:
    """Years at a force of interest ``delta``."""

    years: Years
    causes: Sequence[str]
    delta: float
    present: Floats
    """D = vˣ lₓ at each point."""

    @classmethod
    def of(cls, years: Years, causes: Sequence[str], delta: float) -> "Discounted":
        """``years`` with their survivors discounted to age 0."""
        return cls(years, causes, delta, years.lx * np.exp(-delta * years.age))

    def columns(self, continuous: bool) -> Iterator[Columns]:
        """D, N, S, C, M and R, and their continuous forms if asked."""
        yield from self._lives(("Dx", "Nx", "Sx"))
        yield from self._exits(("Cx", "Mx", "Rx"))
        if continuous:
            yield from self._lives(("Dbarx", "Nbarx"), continuous=True)
            yield from self._exits(("Cbarx", "Mbarx", "Rbarx"), continuous=True)

    def salary_columns(self, salary: Floats, final: Floats, continuous: bool) -> Iterator[Columns]:
        """The same, weighted by ``salary`` (point,) and by ``final`` salary (cause, point)."""
        yield from self._lives(("sDx", "sNx"), salary)
        yield from self._exits(("zCx", "zMx", "zRx"), final)
        if continuous:
            yield from self._lives(("sDbarx", "sNbarx"), salary, continuous=True)
            yield from self._exits(("zCbarx", "zMbarx", "zRbarx"), final, continuous=True)

    @cached_property
    def yearly_fall(self) -> Floats:
        """The share by which each cause's terms fall each year in an open row, (cause, tail)."""
        beyond = self.years.beyond
        return np.where(beyond.q > 0, -np.expm1(-beyond.tilt - self.delta), 1.0)

    def _lives(
        self, names: Sequence[str], weight: Floats | None = None, *, continuous: bool = False
    ) -> Iterator[Columns]:
        years, beyond = self.years, self.years.beyond
        terms = self.present if weight is None else self.present * weight
        tail = terms[years.tails] * beyond.q
        if continuous:
            assert years.parts is not None
            lived = years.parts.total(years.parts.rows.discounted_years(self.delta), self.delta)
            terms, tail = terms * lived, tail * decay_integral(beyond.tilt + self.delta, np.ones(1))
        yield names, self._sums(terms[None], tail, len(names), over_row=continuous)[:, 0]

    def _exits(
        self, names: Sequence[str], weight: Floats | None = None, *, continuous: bool = False
    ) -> Iterator[Columns]:
        years = self.years
        if continuous:
            assert years.parts is not None
            paid = years.parts.total(years.parts.rows.discounted_exits(self.delta), self.delta)
        else:
            paid = years.q * np.exp(-self.delta)
        paid *= self.present if weight is None else self.present * weight
        by_cause = self._sums(paid, paid.take(years.tails, axis=1), len(names), over_row=True)
        yield names, by_cause[:, 0] if len(paid) == 1 else by_cause.sum(axis=1)
        labels = [f"{name}_{cause}" for name in names for cause in self.causes]
        yield labels, by_cause.reshape(len(labels), -1)

    def _sums(self, terms: Floats, tail: Floats, count: int, *, over_row: bool) -> Floats:
        """Each row's term, their sum onwards, and the sum of that: (count, series, row).

        ``terms`` is (series, point), and ``tail`` each cause's part of the terms at the tails. A
        row's term is that of its own point or, ``over_row``, the sum of all the terms in it.
        """
        years, chains, tails = self.years, self.years.chains, self.years.tails
        sums, beyond = np.empty((count, *terms.shape)), np.zeros((count, len(terms), len(chains)))
        sums[0] = terms
        if len(tails):  # geometric series
            fall, chain = self.yearly_fall, np.searchsorted(chains.last, tails)
            rest = tail * (1 - fall) / fall ** np.arange(1, count)[:, None, None]
            beyond[1:, :, chain] = rest.sum(axis=1, keepdims=True) if len(terms) == 1 else rest
        run(_sum_onwards, len(chains), sums.size)(chains.bounds, beyond, sums)
        if over_row and len(tails):
            sums[0][:, tails] = sums[1][:, tails]
        if years.own is None:
            return sums
        rows = sums.take(years.own, axis=2)
        if over_row:
            owners = chains.owners()
            in_row = sums[0] * (owners == owners[years.own][years.row])
            rows[0] = [np.bincount(years.row, series) for series in in_row]
        return rows


@kernel
def _sum_onwards(first: int, last: int, bounds: Ints, beyond: Floats, sums: Floats) -> None:
    """N[x] = D[x] + N[x + 1], and S from N likewise. ``beyond`` has them past each chain's end."""
    for level in range(1, len(sums)):
        for series in range(sums.shape[1]):
            for chain in range(first, last):
                total = beyond[level, series, chain]
                for point in range(bounds[chain + 1] - 1, bounds[chain] - 1, -1):
                    total += sums[level - 1, series, point]
                    sums[level, series, point] = total
