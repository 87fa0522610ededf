"""How a table from forces settles as the step shrinks (Waters and Wilkie, tables 2 and 4)."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.table import Table, read_table
from mdpandas._inputs.axes import as_list
from mdpandas._inputs.causes import Causes
from mdpandas._inputs.errors import LifeTableError, one_of
from mdpandas._inputs.values import positive
from mdpandas._numerics.arrays import Floats


def convergence(
    from_forces: Callable[..., pd.DataFrame], causes: Causes, h: Sequence[float], **options: Any
) -> pd.DataFrame:
    """For each table and each step but the longest: the largest change, its age, the error left."""
    steps = sorted({positive("h", step) for step in as_list(h)}, reverse=True)
    if len(steps) < 2:
        raise LifeTableError("h= needs at least two different steps to compare, as in [1/4, 1/8].")
    one_of("errors", options.get("errors", "raise"), ("raise",))  # each step needs the same keys
    options["close"] = options.get("close") is True  # how the table ends is beside the point
    tables = (read_table(from_forces(causes, h=step, **options)) for step in steps)
    order = 2 + 2 * options.get("accelerate", 0)
    reports = []
    for (long, before), (short, table) in pairwise(zip(steps, tables, strict=True)):
        change, age = _largest_change(before, table)
        left = change / ((long / short) ** order - 1)
        reports.append(np.array([np.full(len(age), short), change, age, left]))
    data = np.transpose(reports, (2, 0, 1)).reshape(-1, 4)
    report = pd.DataFrame(data, columns=["h", "change", "age", "error"])
    if table.grid.keys is None:
        return report.set_index("h")
    return report.set_index(table.grid.keys.repeat(len(reports))).set_index("h", append=True)


def _largest_change(before: Table, after: Table) -> tuple[Floats, Floats]:
    """For each table, the largest change in the chance of being in any state, and its age."""
    tables = after.grid.tables
    change = np.abs(_states(after) - _states(before)).max(axis=0)
    rows = np.lexsort((-change, tables.owners()))[tables.first]
    return change[rows], after.grid.age[rows] + after.n[rows]


def _states(table: Table) -> Floats:
    """The chance of being in the table at each row's end, and of having left by each cause."""
    tables = table.grid.tables
    alive = tables.survivors(table.p)
    return np.array([alive * table.p, *(tables.forward(alive * q) for q in table.q)])
