"""Products and discounted sums over any run of rows, at a cost that its length does not change."""

from functools import cached_property

import numpy as np

from .arrays import Floats, Ints
from .ragged import ragged_sum
from .segments import Segments

_MOST_CANCELLATION = 1e3


class Products:
    """Products of ``p × exp(-discount)`` over rows, even where ``p`` is 0 or they underflow."""

    def __init__(self, tables: Segments, p: Floats, discount: Floats | float = 0.0) -> None:
        self.tables = tables
        emptied = p == 0
        self._logs = np.where(emptied, 0.0, np.log(np.where(emptied, 1.0, p)) - discount)
        self._emptied = emptied
        earlier = np.roll(self._logs, 1)
        earlier[tables.first] = 0.0
        self._log_before = tables.forward(earlier)
        emptied_inside = emptied.copy()
        emptied_inside[tables.last] = False
        self._zeros_before = np.cumsum(emptied) - emptied if emptied_inside.any() else None

    @cached_property
    def factors(self) -> Floats:
        """Each row's own factor."""
        return np.where(self._emptied, 0.0, np.exp(self._logs))

    def over(self, start: Ints, stop: Ints) -> Floats:
        """The product from row ``start`` up to row ``stop`` of the same table."""
        product = np.exp(self._log_before.take(stop) - self._log_before.take(start))
        if self._zeros_before is not None:
            product[self._zeros_before.take(stop) != self._zeros_before.take(start)] = 0.0
        return product


class Sums:
    """Sums of ``terms``, none negative, each times the product of the factors before it.

    ``terms`` is (row,), or (coefficient, row) if each policy has its own weights for these.
    """

    def __init__(self, products: Products, terms: Floats) -> None:
        self._products = products
        self._terms = terms.T
        onward = [products.tables.backward(row, products.factors) for row in np.atleast_2d(terms)]
        self._onward = np.stack(onward, axis=-1).reshape(self._terms.shape)

    def over(self, start: Ints, stop: Ints, weights: Floats | None = None) -> Floats:
        """The sum from row ``start`` up to row ``stop``; ``weights`` is (policy, coefficient).

        It is the difference of two sums to the table's end, as with commutation columns. Where
        that would lose more than three digits, the terms are added up instead.
        """
        whole = weighed(self._onward, start, weights)
        sums = whole - self._products.over(start, stop) * weighed(self._onward, stop, weights)
        doubtful = np.flatnonzero(~(whole <= _MOST_CANCELLATION * sums) | np.isinf(whole))

        def term(which: Ints, k: Ints) -> Floats:
            policy = doubtful[which]
            first, own = start[policy], None if weights is None else weights[policy]
            return self._products.over(first, first + k) * weighed(self._terms, first + k, own)

        if len(doubtful):
            sums[doubtful] = ragged_sum(stop[doubtful] - start[doubtful], term)
        return sums


def weighed(values: Floats, rows: Ints, weights: Floats | None) -> Floats:
    """``values`` at ``rows``, with any coefficients on their last axis combined by ``weights``."""
    taken = values.take(rows, axis=0)
    combined: Floats = taken if weights is None else np.einsum("pc,pc->p", taken, weights)
    return combined
