"""Column names in words, for sinks that cannot tell ``lx`` from ``Lx``."""

import pandas as pd

from .._core.errors import LifeTableError, show
from .._core.names import spelled
from .._core.table import read_table


def spelled_out(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its own columns renamed; the user's keep their names."""
    causes = read_table(frame).causes
    renamed = frame.rename(columns=lambda label: spelled(label, causes))
    if not renamed.columns.is_unique:
        taken = renamed.columns[renamed.columns.duplicated()][0]
        raise LifeTableError(f"The table has a column {show(taken)} already. Rename it first.")
    return renamed
