"""Policies that differ only in their size, and so need be walked only once."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.segments import Segments
from mdpandas._rates.clocks import DatedPortfolio, Readings
from mdpandas._rates.varying import Reads

from .inforce import InForce
from .model import ProjectionModel
from .payments import DatedPayment, Factor
from .timetable import Cuts

_FEWEST_POLICIES = 500
_SAMPLE = 20_000


class Members(NamedTuple):
    """The policies at ``rows``, and the position in a block of the one that stands for each."""

    rows: Ints
    owner: Ints

    def sizes(self, portfolio: DatedPortfolio, factors: Iterable[Factor]) -> Floats:
        """The product of some level ``factors``, for each of these policies."""
        d, size = Readings(portfolio, self.rows, np.zeros((1, 1))), np.ones(len(self.rows))
        for factor in factors:
            size = size * factor.read(d).ravel()
        return size

    def summed(self, values: Floats) -> Floats:
        """The sum of ``values`` for each policy of the block."""
        return np.asarray(np.bincount(self.owner, values), np.float64)


@dataclass(frozen=True)
class Alike:
    """Each policy's ``kind``, and the ``rows`` of each kind one after another."""

    kind: Ints
    rows: Ints
    kinds: Segments

    @classmethod
    def find(
        cls,
        book: InForce,
        models: list[ProjectionModel],
        payments: list[DatedPayment],
        others: list[Any],
    ) -> "Alike | None":
        """The policies that agree in all that the walk reads, and in ``others``; if many do."""
        rows, portfolio, reads = book.rows, book.portfolio, Reads()
        inputs = [model.inputs for model in models]
        if len(rows) < _FEWEST_POLICIES or None in inputs:
            return None
        factors = [factor for payment in payments for factor in payment.factors if factor.ticks]
        for each in [*filter(None, inputs), *(factor.reads for factor in factors)]:
            reads |= each
        cuts = Cuts.joined([*(each.cuts for each in payments), *(each.ticks for each in factors)])
        arrays: list[Any] = [
            book.issue,
            portfolio.entry_age,
            portfolio.birth_year,
            *others,
            *reads.arrays,
        ]
        arrays += [*cuts.instants, *(part for cycle in cuts.cycles for part in cycle)]
        columns = list({id(each): each for each in arrays if np.ndim(each)}.values())
        columns += [portfolio.series(name).array for name in reads.columns]
        sample = rows[:: -(-len(rows) // _SAMPLE)]
        repeats = len(sample) - 1 - _combinations(columns, sample).max()
        if repeats < len(sample) ** 2 / len(rows) / 8:  # too few, as for birthdays in a room
            return None
        kind = np.full(len(book), -1)
        kind[rows] = codes = _combinations(columns, rows)
        if codes.max() > 0.8 * len(rows):
            return None
        order = np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
        return cls(kind, rows[order], Segments.of_sizes(np.bincount(codes)))

    @property
    def examples(self) -> Ints:
        """The first policy of each kind."""
        return self.rows[self.kinds.first]

    def members(self, examples: Ints) -> Members:
        """All the policies that some of the `examples` stand for."""
        kind = self.kind[examples]
        own = Segments.of_sizes(self.kinds.sizes[kind])
        owner = own.owners()
        return Members(self.rows[self.kinds.first[kind][owner] + own.positions()], owner)


def _combinations(columns: list[Any], rows: Ints) -> Ints:
    """One number from 0 up for each different combination of the columns' values at ``rows``."""
    codes, span = np.zeros(len(rows), np.int64), 1
    for column in columns:
        own, distinct = pd.Series(column[rows], copy=False).factorize(use_na_sentinel=False)
        if span * len(distinct) > 2**62:
            codes, span = pd.factorize(codes)[0], len(rows)
        codes, span = codes * len(distinct) + own, span * len(distinct)
    return pd.factorize(codes)[0]


def unit_and_size(payment: DatedPayment) -> tuple[DatedPayment, list[Factor]]:
    """The payment without its level factors, and those."""
    varying = tuple(factor for factor in payment.factors if factor.ticks)
    return replace(payment, factors=varying), [f for f in payment.factors if not f.ticks]
