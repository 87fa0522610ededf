"""Commutation columns appended to a table."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import TypeAlias

import numpy as np
import pandas as pd

from mdpandas._decrement.table import Table, read_table
from mdpandas._inputs.errors import LifeTableError, one_of, show
from mdpandas._inputs.frames import beside, labels_of
from mdpandas._inputs.names import WORDS, is_commutation, spelled
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.compilation import expecting

from .commuting import at_each_rate, require_finite, warn_if_lives_are_left
from .salary import Salary, Scale, read_scale, salaries
from .sums import Columns, Discounted
from .years import any_years, whole_years

Rates: TypeAlias = float | Sequence[float] | Floats

_MOST_FINAL_YEARS = 50
_PLAIN_COLUMNS = 6
"""D, N, S, C, M and R."""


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
        _final_years(final_years),
    )
    if not one_of("temporary", temporary, (False, True)):
        grid, last = table.grid, table.grid.tables.last
        if np.count_nonzero(table.p[last]):
            left = ratio(table.lx[last] * table.p[last], table.lx[grid.tables.first])
            warn_if_lives_are_left(grid, grid.age[last] + table.n[last], left)
    plain = _without_commutation(frame, table)
    columns = plain.shape[1] + _PLAIN_COLUMNS + 3 * len(table.causes)
    return at_each_rate(
        table.grid, i, delta, lambda force: beside(plain, *_sums(table, force, request)), columns
    )


def _without_commutation(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The caller's table in order, with its keys and age for its index."""
    grid = table.grid
    labels, first = labels_of(frame), WORDS["n"] if table.spelled_out else "n"
    spent = _spent_labels(labels, first, tuple(grid.index.names), tuple(table.causes))
    if not spent and grid.order is None and frame.index.identical(grid.index):
        return frame
    plain = frame.drop(columns=spent)
    plain = plain if grid.order is None else plain.take(grid.order)
    plain.index = grid.index
    return plain


@lru_cache(maxsize=64)
def _spent_labels(
    labels: tuple[Hashable, ...], first: str, axes: tuple[Hashable, ...], causes: tuple[str, ...]
) -> list[Hashable]:
    """The columns before the ``first`` that are the keys or the age, and commutation columns."""
    leading = labels[: labels.index(first)]
    spent = [c for c in leading if c in axes or str(c).lower() == axes[-1]]
    return spent + [c for c in labels if is_commutation(c, causes)]


def _sums(table: Table, delta: float, request: _Request) -> tuple[Floats, tuple[Hashable, ...]]:
    grid, done = table.grid, 0
    with np.errstate(over="ignore", invalid="ignore"), expecting(len(grid) * _PLAIN_COLUMNS):
        for rows, tables in grid.tables.blocks():
            names, values = zip(
                *_columns(table.block(rows, tables), done, delta, request), strict=True
            )
            if done == 0:
                labels = tuple(chain.from_iterable(names))
                data = np.empty((len(labels), len(grid)))
            np.concatenate(values, out=data[:, rows])
            done += len(tables)
            require_finite([data[labels.index("Sx"), rows]], delta)
    return data, tuple(spelled(c, table.causes) for c in labels) if table.spelled_out else labels


def _columns(block: Table, first_table: int, delta: float, request: _Request) -> Iterator[Columns]:
    simple = not request.continuous and request.scale is None
    years = whole_years(block, request.assumption) if simple else None
    if years is None:
        settling = 0 if request.scale is None else request.final_years
        years = any_years(block, request.assumption, settling)
    discounted = Discounted.of(years, block.causes, delta)
    if len(years.tails) and (discounted.yearly_fall <= 0).any():
        row = years.row[years.tails[discounted.yearly_fall.min(axis=0).argmin()]]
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


def _final_years(given: int) -> int:
    if isinstance(given, bool) or given not in range(_MOST_FINAL_YEARS + 1):
        raise LifeTableError(
            f"final_years={show(given)}, but it is a whole number from 0 up to the limit of "
            f"{_MOST_FINAL_YEARS}."
        )
    return int(given)
