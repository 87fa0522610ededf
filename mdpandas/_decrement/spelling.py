"""Column names in words, for sinks that cannot tell ``lx`` from ``Lx``."""

from collections.abc import Hashable, Mapping

import pandas as pd

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.names import spelled

from .table import read_table


def spelled_out(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its own columns renamed; the user's keep their names."""
    causes = read_table(frame).causes
    return renamed(frame, {label: spelled(label, causes) for label in frame.columns})


def renamed(frame: pd.DataFrame, names: Mapping[str, Hashable]) -> pd.DataFrame:
    """``frame`` with other ``names`` for its columns, if none of them is taken."""
    frame = frame.rename(columns=names)
    if not frame.columns.is_unique:
        taken = frame.columns[frame.columns.duplicated()][0]
        raise LifeTableError(f"The table has a column {show(taken)} already. Rename it first.")
    return frame
