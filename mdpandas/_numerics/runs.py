"""Products over any run of rows, at a cost that its length does not change."""

import numpy as np

from .arrays import Floats, Ints
from .segments import Segments


class Products:
    """Products of ``p × exp(-discount)`` over rows, even where ``p`` is 0 or they underflow."""

    def __init__(self, tables: Segments, p: Floats, discount: Floats | float = 0.0) -> None:
        self.tables = tables
        emptied = p == 0
        self._logs = np.where(emptied, 0.0, np.log(np.where(emptied, 1.0, p)) - discount)
        earlier = np.roll(self._logs, 1)
        earlier[tables.first] = 0.0
        self._log_before = tables.forward(earlier)
        emptied_inside = emptied.copy()
        emptied_inside[tables.last] = False
        self._zeros_before = np.cumsum(emptied) - emptied if emptied_inside.any() else None

    def over(self, start: Ints, stop: Ints) -> Floats:
        """The product from row ``start`` up to row ``stop`` of the same table."""
        product = np.exp(self._log_before.take(stop) - self._log_before.take(start))
        if self._zeros_before is not None:
            product[self._zeros_before.take(stop) != self._zeros_before.take(start)] = 0.0
        return product
