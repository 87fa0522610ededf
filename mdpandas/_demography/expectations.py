"""The expectations of life that the methods for populations start from."""

from typing import NamedTuple

import numpy as np

from mdpandas._decrement.assembly import years_lived
from mdpandas._decrement.table import Table
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.segments import Segments


class Expectations(NamedTuple):
    """For a life at the start of each row."""

    in_row: Floats
    """ₙLₓ / lₓ: the years that it lives in the row."""
    at_start: Floats
    """eₓ."""
    at_end: Floats
    """eₓ₊ₙ, which is 0 after a table's last row."""

    @classmethod
    def of(cls, table: Table) -> "Expectations":
        """Those of ``table``."""
        in_row = years_lived(table.n, table.p, table.q, table.ax)
        at_start = table.grid.tables.backward(in_row, table.p)
        return cls(in_row, at_start, of_next_row(at_start, table.grid.tables))


def of_next_row(values: Floats, tables: Segments) -> Floats:
    """Each row's successor's value, on the last axis; 0 for a table's last row."""
    following = np.roll(values, -1, axis=-1)
    following[..., tables.last] = 0.0
    return following
