"""How wide each row is, and whether a table's last row is open."""

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .errors import LifeTableError, show, warn
from .grid import Grid
from .limits import MOST_YEARS
from .skipping import refuse, stop_if_refused

_OLD_AGE, _OLD_AGE_IN_BANDS, _OLD_AGE_FROM_BIRTH = 80, 75, 65
"""A table that ends past these was probably meant to cover the whole of life."""
_NOTICEABLE_SURVIVORS = 1e-4


def row_widths(grid: Grid) -> Floats:
    """Each row's width, taking last rows as finite: as their label says, or as the row before."""
    n = np.empty(len(grid))
    np.subtract(grid.age[1:], grid.age[:-1], out=n[:-1])
    last = grid.tables.last
    n[last] = 1.0  # which a table's only row keeps, since the row before it is a last row too
    n[last] = n[last - 1]
    if grid.stop is not None:
        n[last] = _labelled_last_widths(grid, grid.stop, n)
    narrowest, widest = n[n.argmin()], n[n.argmax()]
    if narrowest < AGE_TOLERANCE:
        refuse(
            grid,
            n < AGE_TOLERANCE,
            lambda row: (
                f"The row for {grid.where(row)} is repeated, but for rounding. "
                "Round the ages, then drop or merge the rows."
            ),
        )
    if widest > 1:
        require_lifespan(grid, grid.age[last] + (0.0 if grid.stop is None else n[last]))
    stop_if_refused()
    if widest > 1.5 * narrowest:
        _warn_of_missing_age(grid, n)
    return n


def require_lifespan(grid: Grid, end: Floats) -> None:
    """Refuse a table that reaches an age, ``end``, too far past its first to be meant.

    Ages in days or hours may run further, if there is a row for each.
    """
    tables = grid.tables
    years = end - grid.age[tables.first]

    def describe(row: int) -> str:
        k = np.searchsorted(tables.last, row)
        return (
            f"The table that reaches {grid.where(row, end[k])} spans {years[k]:,.0f} years, and "
            f"the limit is {MOST_YEARS:,}. Correct that age: it may be a date, or a code for a "
            "missing age."
        )

    refuse(grid, tables.last[years > np.maximum(tables.sizes, MOST_YEARS)], describe)


def labelled_open(grid: Grid) -> Bools:
    """For each table, whether its last label says that the row is open."""
    if grid.stop is None:
        return np.zeros(len(grid.tables), bool)
    return np.isinf(grid.stop[grid.tables.last])


def asked_open(grid: Grid, close: bool | None) -> Bools:
    """For each table, whether ``close`` or else its last label asks for an open last row."""
    if not (close is None or (np.isscalar(close) and close in (True, False))):
        raise LifeTableError(
            f"close={show(close)} is unknown. Use one of None, True, False, or a law such as "
            "mdpandas.laws.Kannisto."
        )
    return labelled_open(grid) if close is None else np.full(len(grid.tables), bool(close))


def warn_if_unclosed(grid: Grid, n: Floats, left: Floats) -> None:
    """Warn of a table that stops at a high age with a share ``left`` of its lives still in it."""
    last = grid.tables.last
    end = grid.age[last] + n[last]
    unclosed = (left > _NOTICEABLE_SURVIVORS).nonzero()[0]
    if len(unclosed):
        unclosed = unclosed[_reaches_old_age(grid, n, end)[unclosed]]
    if len(unclosed):
        table = unclosed[0]
        warn(
            f"The table ends at {grid.where(last[table], end[table])} with {left[table]:.2%} of "
            f"its lives still in it{others(len(unclosed))}, so expectations and whole-life values "
            "stop there: ex is temporary. Pass close=True to make the last row open, a law such as "
            "close=mdpandas.laws.Kannisto to continue the table, or close=False if that is what "
            "you mean."
        )


def _reaches_old_age(grid: Grid, n: Floats, end: Floats) -> Bools:
    """For each table, whether it ends so late that it is no service table or policy term."""
    last = grid.tables.last
    unlabelled = True if grid.stop is None else np.isnan(grid.stop[last])
    abridged = (n[last] > 1) & unlabelled & (end >= _OLD_AGE_IN_BANDS)
    axis = str(grid.index.names[-1])
    from_birth = (grid.age[grid.tables.first] == 0) & (axis == "x" or axis.startswith("age"))
    old: Bools = (end > _OLD_AGE) | abridged | (from_birth & (end > _OLD_AGE_FROM_BIRTH))
    return old


def others(count: int, what: str = "table") -> str:
    """How many more there are than the one that a message names."""
    return f" (and {count - 1:,} more {what}{'s' * (count > 2)} like it)" if count > 1 else ""


def _labelled_last_widths(grid: Grid, stop: Floats, n: Floats) -> Floats:
    """Check each label against the next row's age, and read last labels by the same convention."""
    assert grid.stop_is_exact is not None
    last, inner = grid.tables.last, ~np.isnan(stop)
    inner[last] = False
    beyond = grid.age + n - stop
    meets = np.abs(beyond) < AGE_TOLERANCE
    fits = meets | (~grid.stop_is_exact & (np.abs(beyond - 1) < AGE_TOLERANCE))

    def describe(row: int) -> str:
        reach = "is open" if np.isinf(stop[row]) else f"runs to {show(stop[row])}"
        return (
            f"The row for {grid.where(row)} {reach}, but the next starts at "
            f"{show(grid.age[row + 1])}. Add the missing ages, or drop the rows that overlap."
        )

    refuse(grid, inner & ~fits, describe)
    exclusive = np.logical_or.reduceat(inner & meets & ~grid.stop_is_exact, grid.tables.first)
    width = stop[last] - grid.age[last] + ~(exclusive | grid.stop_is_exact[last])
    return np.where(np.isfinite(width), width, n[last])


def _warn_of_missing_age(grid: Grid, n: Floats) -> None:
    """Warn of a row twice as wide as the two nearest to it, unless its label says so."""
    position, size = grid.tables.positions(), np.repeat(grid.tables.sizes, grid.tables.sizes)
    suspect = (size > 3) & (position < size - 1)
    if grid.stop is not None:
        suspect &= np.isnan(grid.stop)
    rows = np.flatnonzero(suspect)
    before = np.where(position[rows] == 0, rows + 2, rows - 1)
    after = np.where(position[rows] == size[rows] - 2, rows - 2, rows + 1)
    half = n[rows] / 2
    rows = rows[np.abs(n[before] - half) + np.abs(n[after] - half) < AGE_TOLERANCE]
    if len(rows):
        row = rows[0]
        warn(
            f"There is no row for {grid.where(row, grid.age[row] + n[row] / 2)}"
            f"{others(len(rows), 'age')}, so the row before is taken to be twice as wide. "
            "Add the row if it is missing."
        )
