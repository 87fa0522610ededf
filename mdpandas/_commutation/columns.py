"""Commutation columns appended to a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import LifeTableError, one_of, show, warn
from .._core.interest import force_of_interest
from .._core.names import WORDS, is_commutation, spelled
from .._core.table import Table, read_table
from .._core.widths import others
from .salary import Salary, Scale, read_scale, salaries
from .sums import Column, Discounted
from .years import any_years, whole_years

Rates: TypeAlias = float | Sequence[float] | Floats

_NOTICEABLE_SURVIVORS = 1e-6
_BLOCK_ROWS = 1 << 15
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
    forces, table = force_of_interest(i, delta), read_table(frame)
    request = _Request(
        one_of("continuous", continuous, (False, True)),
        one_of("assumption", assumption, (None, "udd", "cfm")),
        None if salary is None else read_scale(frame, table.grid, salary),
        int(one_of("final_years", final_years, range(_MOST_FINAL_YEARS + 1))),
    )
    if stale := {"i", "delta"} & set(table.grid.index.names):
        raise LifeTableError(
            f"The table has a key {show(stale.pop())} from an earlier list of interest rates. "
            "Start from the table without it, or select one rate with xs()."
        )
    if not one_of("temporary", temporary, (False, True)):
        _warn_if_lives_are_left(table)
    plain = _without_commutation(frame, table)
    if forces.ndim == 0:
        return pd.concat([plain, _sums(table, float(forces), request)], axis=1)
    name, given = ("i", i) if delta is None else ("delta", delta)
    rates, places = np.unique(np.asarray(given, dtype=np.float64), return_index=True)
    if forces.ndim > 1 or not 0 < len(rates) == len(forces):
        raise LifeTableError(f"{name}= takes one rate, or a list of rates that are all different.")
    parts = [pd.concat([plain, _sums(table, force, request)], axis=1) for force in forces[places]]
    return pd.concat(parts, keys=rates.tolist(), names=[name, *plain.index.names])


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
    for rows, tables in table.grid.tables.blocks(_BLOCK_ROWS):
        with np.errstate(over="ignore", invalid="ignore"):
            columns = dict(_columns(table.block(rows, tables), done, delta, request))
        if done == 0:
            data, labels = np.empty((len(columns), len(table.grid))), list(columns)
        for out, values in zip(data[:, rows], columns.values(), strict=True):
            out[:] = values
        done += len(tables)
        if not np.isfinite(columns["Sx"]).all():
            raise LifeTableError(
                f"At a force of interest of {show(delta)}, vˣ is too large for floating point. "
                "Use annuity() and insurance(), which do not discount to age 0."
            )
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


def _warn_if_lives_are_left(table: Table) -> None:
    grid, last = table.grid, table.grid.tables.last
    left, radix = table.lx[last] * table.p[last], table.lx[grid.tables.first]
    unclosed = np.flatnonzero(left > _NOTICEABLE_SURVIVORS * radix)
    if len(unclosed):
        k = unclosed[0]
        end = grid.where(last[k], grid.age[last[k]] + table.n[last[k]])
        warn(
            f"The sums stop at {end}, where {left[k] / radix[k]:.3g} of the lives are still in the "
            f"table{others(len(unclosed))}, so they give temporary values. Build the table with "
            "close=True for whole-life values, or pass temporary=True."
        )
