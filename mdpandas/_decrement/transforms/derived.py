"""Tables from tables: other forces, other rows, and two lives."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import Exits, assemble
from mdpandas._decrement.survivorship import Survivorship
from mdpandas._decrement.table import Table, read_table
from mdpandas._inputs.axes import as_list
from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.limits import MOST_CELLS, MOST_ROWS, at_most
from mdpandas._inputs.lives import Lives
from mdpandas._inputs.names import WORDS, spelled, table_columns
from mdpandas._inputs.values import Quantity, evaluate, is_number, positive
from mdpandas._inputs.widths import others
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.misreadings import RATING

from .pairing import boundaries, grid_of, merged, pair_rows
from .partners import partners
from .recombination import recombine

_FACTOR = Quantity("a factor", 1e12, "A rise of 10% is written 1.1.")
_RISING, _LENGTHENED, _LONGEST_LIFE, _YEARS_AT_STAKE = 1.02, 1.5, 110, 0.5
"""An open row misleads if the force was rising so fast, and the change makes its years so many
times longer, with a mean age at exit past this and so many years of life expectancy at stake."""
_MOST_EXITS = 0.8
"""A cause with a larger share of an emptied row's exits hides the other causes' forces."""


def stress(frame: pd.DataFrame, factors: Any, assumption: str | None) -> pd.DataFrame:
    """The table with some causes' forces multiplied by ``factors``."""
    table = read_table(frame)
    scale = np.ones(table.q.shape)
    for cause, factor in (factors if isinstance(factors, Mapping) else {None: factors}).items():
        scale[table.select(cause)] *= _factor(table.grid, cause, factor)
    return _restated(frame, table, scale, list(range(len(table.causes))), assumption)


def without(frame: pd.DataFrame, cause: Any, assumption: str | None) -> pd.DataFrame:
    """The table with the forces of some causes taken away."""
    table = read_table(frame)
    dropped = table.select(cause)
    kept = [c for c in range(len(table.causes)) if c not in dropped]
    if not kept:
        raise LifeTableError(f"Without {show(cause)} the table would have no cause left.")
    scale = np.ones(table.q.shape)
    scale[dropped] = 0.0
    return _restated(frame, table, scale, kept, assumption)


def regrid(frame: pd.DataFrame, ages: Any, assumption: str | None) -> pd.DataFrame:
    """The table on rows that are ``ages`` wide, or that start at ``ages``."""
    table = read_table(frame)
    old, survivorship = table.grid, Survivorship(table.grid, table.rows(assumption))
    everyone, first = np.arange(len(old.tables)), old.age[old.tables.first]
    end = (old.age + table.n)[old.tables.last]
    wanted = _steps(table, ages) if is_number(ages) else _listed(table, ages, first, end)
    tables, age, n = merged(*wanted, first, end)
    start, (old_owner, old_age) = age[tables.first], boundaries(old, everyone)
    fine, fine_age, fine_n = merged(
        np.append(tables.owners(), old_owner), np.append(age, old_age), start, end
    )
    grid = grid_of(old.keys, tables, age, old.index)
    lives = Lives(fine.owners(), fine_age)
    parts, row = survivorship.part(lives, fine_n), grid.locate(*lives)
    groups = Segments.of_sizes(np.bincount(row))
    reached = groups.survivors(parts.p)
    times = fine_age - fine_age[groups.first][row] + parts.mean_exit_time()
    q = np.add.reduceat(reached * parts.q, groups.first, axis=1)
    years = np.add.reduceat(reached * parts.q * times, groups.first, axis=1)
    alike = np.add.reduceat(times, groups.first, axis=1) / groups.sizes
    ax = np.where(groups.sizes > 1, ratio(years, q, alike), alike)
    ax = np.where(ax > n - AGE_TOLERANCE, n, ax)  # exits at the end stay exactly there
    exits = Exits(n, (reached * parts.p)[groups.last], np.minimum(q, 1.0), ax)
    radix = table.lx[old.tables.first] * survivorship.survival(
        Lives(everyone, first), start - first
    )
    return _worded(assemble(grid, table.causes, lambda rows, _: exits.take(rows), radix), table)


def joint(frame: pd.DataFrame, other: Any, offset: Any, assumption: str | None) -> pd.DataFrame:
    """The table of the first exit of two independent lives."""
    if not isinstance(other, pd.DataFrame):
        raise LifeTableError(f"other= is the second life's table, not a {type(other).__name__}.")
    first, second = read_table(frame), read_table(other)
    causes = [f"first_{c}" for c in first.causes] + [f"second_{c}" for c in second.causes]
    matched = partners(first.grid, second.grid, offset, len(table_columns(causes)))
    pairs = pair_rows(first.grid, first.n, second.grid, second.n, matched)
    survivorship = [Survivorship(table.grid, table.rows(assumption)) for table in (first, second)]

    def exits_of(rows: slice, _: Segments) -> Exits:
        n, lives = pairs.n[rows], (pairs.first.take(rows), pairs.second.take(rows))
        parts = [
            replace(own.part(life, n), n=n) for own, life in zip(survivorship, lives, strict=True)
        ]
        return recombine(parts, np.ones((len(causes), len(n))))

    radix = first.lx[first.grid.tables.first][pairs.first.table[pairs.grid.tables.first]]
    return assemble(pairs.grid, causes, exits_of, radix, threads=True)


def _factor(grid: Grid, cause: Any, factor: Any) -> Floats:
    name = "The factor" if cause is None else f"The factor for {cause}"
    if not (callable(factor) or is_number(factor)):
        raise LifeTableError(
            f"{name} is a {type(factor).__name__}, but it must be a number or a function of age, "
            "as in stress({'death': 1.1})."
        )
    values = (
        evaluate(factor, grid.age, name) if callable(factor) else np.full(len(grid), float(factor))
    )
    values = _FACTOR.checked(values, name, grid)
    if not callable(factor):
        RATING.check(name, values[:1])
    return values


def _restated(
    frame: pd.DataFrame, table: Table, scale: Floats, kept: Sequence[int], assumption: str | None
) -> pd.DataFrame:
    """The table under scaled forces, with the user's own columns but no stale ones."""

    def exits_of(rows: slice, _: Segments) -> Exits:
        n, p, q, ax = recombine([table.rows(assumption, rows)], scale[:, rows])
        if (stuck := np.isinf(n) & (p > 0)).any():
            where = table.grid.where(rows.start + stuck.argmax())
            raise LifeTableError(
                f"No force is left in the open row at {where}, so its lives would stay for ever. "
                "Drop that row first, or keep a cause in it."
            )
        return Exits(n, p, q[list(kept)], ax[list(kept)])

    grid, causes = table.grid, [table.causes[c] for c in kept]
    result = assemble(grid, causes, exits_of, table.lx[grid.tables.first], threads=True)
    _warn_if_emptied(table, scale, result["px"].to_numpy())
    _warn_if_left_to_an_open_row(table, result)
    result = _worded(result, table)
    own = {label for symbol in WORDS for label in (symbol, WORDS[symbol])}
    own |= {f"{label}_{cause}" for label in own for cause in table.causes}
    axes = {str(name).lower() for name in grid.index.names} | {"index", "level_0", "unnamed: 0"}
    extra = frame[[c for c in frame.columns if c not in own and str(c).lower() not in axes]]
    if extra.columns.empty:
        return result
    extra = extra if grid.order is None else extra.take(grid.order)
    return pd.concat([result, extra.set_axis(grid.index)], axis=1)


def _warn_if_emptied(table: Table, scale: Floats, p: Floats) -> None:
    """Warn of a finite row that a deleted cause emptied: it hides the other causes' forces."""
    rows = np.flatnonzero((table.p == 0) & np.isfinite(table.n))
    deleted = (table.q[:, rows] * (scale[:, rows] == 0)).sum(axis=0)
    rows = rows[(p[rows] > 0) | (deleted > _MOST_EXITS)]
    if len(rows):
        warn(
            f"Everyone left at {table.grid.where(rows[0])}{others(len(rows), 'row')} through a "
            "cause that is now gone, so the table may not hold the other causes' rates there. To "
            "be sure, build the table again from its rates."
        )


def _warn_if_left_to_an_open_row(table: Table, result: pd.DataFrame) -> None:
    """Warn where rising forces that are held level in an open row now keep lives far too long."""
    grid, tables = table.grid, table.grid.tables
    last = tables.last[np.isinf(table.n[tables.last]) & (tables.sizes > 2)]
    lx, ex, dx, lived = (result[label].to_numpy() for label in ("lx", "ex", "dx", "Lx"))
    before = (table.q[:, last] * table.ax[:, last]).sum(axis=0)
    rising = dx[last - 1] * lived[last - 2] > _RISING * dx[last - 2] * lived[last - 1]
    too_long = (grid.age[last] + ex[last] > _LONGEST_LIFE) & (ex[last] > _LENGTHENED * before)
    at_stake = ex[last] * ratio(lx[last], lx[tables.first[grid.table_of(last)]])
    if len(rows := last[rising & too_long & (at_stake > _YEARS_AT_STAKE)]):
        warn(
            f"The forces stay level in the open row at {grid.where(rows[0])}{others(len(rows))}, "
            f"so lives there now last {ex[rows[0]]:.3g} more years, though the forces that are "
            "left were rising. Build the table with a law, as in close=mdpandas.laws.Kannisto."
        )


def _worded(result: pd.DataFrame, like: Table) -> pd.DataFrame:
    """``result`` with its columns spelled out, if those of ``like`` were."""
    if not like.spelled_out:
        return result
    return result.rename(columns=lambda label: spelled(label, like.causes))


def _steps(table: Table, width: Any) -> tuple[Ints, Floats]:
    """Ages ``width`` apart from each table's first, as far as its end or its open row."""
    step, grid = positive("The step", width), table.grid
    first, last, n = (
        grid.age[grid.tables.first],
        grid.age[grid.tables.last],
        table.n[grid.tables.last],
    )
    is_open = np.isinf(n)
    stop = np.where(is_open, last, last + n)
    _require_room(table, float((stop - first).sum()) / step, f"A step of {show(step)}")
    rows = Segments.of_sizes(np.ceil((stop - first - AGE_TOLERANCE) / step).astype(np.intp))
    ages = first[rows.owners()] + rows.positions() * step
    ages = np.where(np.abs(ages - np.rint(ages)) < AGE_TOLERANCE, np.rint(ages), ages)
    return np.append(rows.owners(), np.flatnonzero(is_open)), np.append(ages, last[is_open])


def _require_room(table: Table, rows: float, cause: str) -> None:
    way_out = "Use a longer one: questions take fractional ages on rows of any width."
    at_most(rows, MOST_ROWS, cause, "rows", way_out)
    at_most(rows * len(table_columns(table.causes)), MOST_CELLS, cause, "numbers", way_out)


def _listed(table: Table, given: Any, first: Floats, end: Floats) -> tuple[Ints, Floats]:
    """The same ages for every table, each of which keeps those that it holds."""
    grid = table.grid
    if isinstance(given, Sized):
        _require_room(table, len(given) * len(first), "The step between these ages")
    listed = as_list(given)
    if not (listed and all(map(is_number, listed))):
        raise LifeTableError("regrid takes a width in years, or a list of the rows' first ages.")
    ages = np.array(listed, np.float64)
    reached = ages > first[:, None] - AGE_TOLERANCE
    if not (known := (reached & (ages <= end[:, None] + AGE_TOLERANCE)).any(axis=0)).all():
        raise LifeTableError(
            f"Age {show(ages[known.argmin()])} is outside the table. Leave it out."
        )
    if not (used := (reached & (ages < end[:, None] - AGE_TOLERANCE)).any(axis=1)).all():
        where = grid.where(grid.tables.first[used.argmin()])
        raise LifeTableError(f"None of the ages is in the table that starts at {where}. Add one.")
    return np.repeat(np.arange(len(first)), len(ages)), np.tile(ages, len(first))
