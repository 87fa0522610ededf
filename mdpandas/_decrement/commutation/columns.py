"""Commutation columns appended to a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from mdpandas._decrement.table import Table, read_table
from mdpandas._inputs.errors import LifeTableError, one_of
from mdpandas._inputs.names import WORDS, is_commutation, spelled
from mdpandas._numerics.arrays import Floats, ratio

from .commuting import at_each_rate, require_finite, warn_if_lives_are_left
from .salary import Salary, Scale, read_scale, salaries
from .sums import Column, Discounted
from .years import any_years, whole_years

Rates: TypeAlias = float | Sequence[float] | Floats

_MOST_FINAL_YEARS = 50


@dataclass(frozen=True)
class _Request:
    continuous: bool
    assumption: str | None
    scale: Scale | None
    final_years: int


def commutation(
    frame: pd.DataFrame,
    i: Rates | None,
    *,
    delta: Rates | None,
    continuous: bool,
    salary: Salary,
    final_years: int,
    assumption: str | None,
    temporary: bool,
) -> pd.DataFrame:
    """The table with its commutation columns, in the place of any that it had."""
    table = read_table(frame)
    request = _Request(
        one_of("continuous", continuous, (False, True)),
        one_of("assumption", assumption, (None, "udd", "cfm")),
        None if salary is None else read_scale(frame, table.grid, salary),
        int(one_of("final_years", final_years, range(_MOST_FINAL_YEARS + 1))),
    )
    if not one_of("temporary", temporary, (False, True)):
        grid, last = table.grid, table.grid.tables.last
        left = ratio(table.lx[last] * table.p[last], table.lx[grid.tables.first])
        warn_if_lives_are_left(grid, grid.age[last] + table.n[last], left)
    plain = _without_commutation(frame, table)
    return at_each_rate(
        table.grid, i, delta, lambda force: pd.concat([plain, _sums(table, force, request)], axis=1)
    )


def _without_commutation(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The caller's table in order, with its keys and age for its index."""
    grid = table.grid
    labels = frame.columns.tolist()
    leading = labels[: labels.index(WORDS["n"] if table.spelled_out else "n")]
    spent = [c for c in leading if c in grid.index.names or str(c).lower() == grid.index.names[-1]]
    spent += [c for c in labels if is_commutation(c, table.causes)]
    plain = frame.drop(columns=spent) if spent else frame.copy(deep=False)
    plain = plain if grid.order is None else plain.take(grid.order)
    plain.index = grid.index
    return plain


def _sums(table: Table, delta: float, request: _Request) -> pd.DataFrame:
    data, labels, done = np.empty(0), [], 0
    for rows, tables in table.grid.tables.blocks():
        with np.errstate(over="ignore", invalid="ignore"):
            columns = dict(_columns(table.block(rows, tables), done, delta, request))
        if done == 0:
            data, labels = np.empty((len(columns), len(table.grid))), list(columns)
        for out, values in zip(data[:, rows], columns.values(), strict=True):
            out[:] = values
        done += len(tables)
        require_finite([columns["Sx"]], delta)
    names = [spelled(label, table.causes) for label in labels] if table.spelled_out else labels
    return pd.DataFrame(data.T, index=table.grid.index, columns=names, copy=False)


def _columns(block: Table, first_table: int, delta: float, request: _Request) -> Iterator[Column]:
    simple = not request.continuous and request.scale is None
    years = whole_years(block, request.assumption) if simple else None
    if years is None:
        settling = 0 if request.scale is None else request.final_years
        years = any_years(block, request.assumption, settling)
    discounted = Discounted(years, block.causes, delta)
    if (discounted.unspent <= 0).any():
        row = years.row[years.tails[discounted.unspent.min(axis=0).argmin()]]
        raise LifeTableError(
            f"At {block.grid.where(row)}, negative interest outgrows the open row's force of exit, "
            "so the sums are infinite. Use a higher rate, or a table that runs to a higher age."
        )
    yield from discounted.columns(request.continuous)
    if request.scale is not None:
        tables = block.grid.tables
        owner = tables.owners()[years.row]
        level_from = (block.grid.age + np.where(np.isinf(block.n), 0.0, np.inf))[tables.last[owner]]
        weights = salaries(
            request.scale, years, first_table + owner, level_from, request.final_years
        )
        yield from discounted.salary_columns(*weights, request.continuous)
