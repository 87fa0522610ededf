"""A table taken apart into the rates that would build it."""

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import years_lived
from mdpandas._decrement.fractional_ages import Rows
from mdpandas._decrement.stages import stages
from mdpandas._decrement.table import Table, read_table
from mdpandas._inputs.errors import one_of, warn
from mdpandas._inputs.widths import others
from mdpandas._numerics.arrays import Bools, Floats, ratio
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.conversions import associated_from_dependent, conditional_from_dependent

from .cumulative import cumulative_from_rows

_MISSED_BY_A_CURVE = 0.1
"""The share of a row's exits that a curve through its forces may miss without a warning."""


def to_dependent(frame: pd.DataFrame) -> pd.DataFrame:
    """Each cause's probability of exit."""
    table = read_table(frame)
    return _by_cause(table, table.q.copy())


def to_central_rates(frame: pd.DataFrame) -> pd.DataFrame:
    """Each cause's exits for each year lived."""
    table = read_table(frame)
    years = years_lived(table.n, table.p, table.q, table.ax)
    return _by_cause(table, ratio(table.q, years, np.where(table.q > 0, np.inf, 0.0)))


def to_associated(frame: pd.DataFrame, assumption: str) -> pd.DataFrame:
    """Each cause's probability of exit if it acted alone."""
    one_of("assumption", assumption, ("udd", "cfm", "udd_single"))
    table = read_table(frame)
    associated = _associated(_finite_rows(table), np.isinf(table.n), assumption)
    _warn_if_shares_are_lost(table, associated)
    return _by_cause(table, associated)


def to_conditional(frame: pd.DataFrame, cumulative: bool) -> pd.DataFrame:
    """Each cause's probability of exit, given no exit by another."""
    table = read_table(frame)
    rows = _finite_rows(table)
    if one_of("cumulative", cumulative, (False, True)):
        conditional = cumulative_from_rows(rows.p, rows.q, table.grid.tables)
    else:
        conditional = conditional_from_dependent(rows.p, rows.q)
    _warn_if_shares_are_lost(table, conditional)
    return _by_cause(table, conditional)


def to_forces(frame: pd.DataFrame, conditional: bool) -> pd.DataFrame:
    """Each cause's force at each row's first age, or Daniel's conditional force."""
    table = read_table(frame)
    rows, is_open = _finite_rows(table), np.isinf(table.n)
    forces, instant = rows.starting_force(), rows.at_start | rows.at_end
    if one_of("conditional", conditional, (False, True)):
        gone = cumulative_from_rows(rows.p, rows.q, table.grid.tables, to_end=False)
        return _by_cause(table, gone * forces.sum(axis=0) + (1 - gone) * forces)
    _warn_if_stepped(table, np.where(instant, 0.0, forces).sum(axis=0), instant)
    tables = table.grid.tables
    always = np.logical_and.reduceat(instant | is_open | (rows.q == 0), tables.first, axis=1)
    timed = (always & np.logical_or.reduceat(instant, tables.first, axis=1))[:, tables.owners()]
    forces[rows.at_start & (rows.q > 0)] = np.inf
    return _by_cause(table, np.where(timed, _associated(rows, is_open, "udd"), forces))


def _by_cause(table: Table, values: Floats) -> pd.DataFrame:
    return pd.DataFrame(values.T, index=table.grid.index, columns=table.causes, copy=False)


def _finite_rows(table: Table) -> Rows:
    """The rows, with an open one cut to the width of the row before, as ``close=True`` reads it."""
    rows, tables = table.rows(), table.grid.tables
    is_open = np.isinf(table.n[tables.last])
    at = tables.last[is_open]
    width = np.where(tables.sizes[is_open] > 1, table.n[at - 1], 1.0)
    part = rows.take(at).cut(np.zeros(len(at)), width)
    n, p, q = rows.n.copy(), rows.p.copy(), rows.q.copy()
    n[at], p[at], q[:, at] = part.n, part.p, part.q
    return Rows(n, p, q, rows.tilt)


def _associated(rows: Rows, constant: Bools, assumption: str) -> Floats:
    """Each cause's rate in the stage of the row in which it acts; some rows are ``constant``."""
    associated = np.zeros(rows.q.shape)
    for stage, rule in zip(stages(rows), ("cfm", assumption, "cfm"), strict=True):
        p, q = stage.p, stage.q
        found = associated_from_dependent(p, q, rule)
        found[:, constant] = associated_from_dependent(p[constant], q[:, constant], "cfm")
        associated += found
    return associated


def _warn_if_stepped(table: Table, force: Floats, instant: Bools) -> None:
    """Warn of a table whose total ``force`` jumps between most of its wide rows.

    The result's ages are numbers, so `from_forces` would join the forces by a curve.
    """
    tables, wide = table.grid.tables, table.n > 1 + AGE_TOLERANCE
    wide[tables.last] = False
    if not wide.any():
        return
    exits = np.where(instant, 0.0, table.q).sum(axis=0)
    central = ratio(exits, years_lived(table.n, table.p, table.q, table.ax))
    with np.errstate(invalid="ignore"):
        on_curve = ratio(np.sqrt(force * np.roll(force, -1)), central, 1.0)
    missed = wide & (np.abs(on_curve - 1) > _MISSED_BY_A_CURVE)
    mostly = 2 * np.add.reduceat(missed, tables.first) > np.add.reduceat(wide, tables.first)
    if mostly.any():
        row = (missed & mostly[tables.owners()]).argmax()
        warn(
            f"The forces jump from each row to the next{others(int(mostly.sum()))}, so "
            f"from_forces() would not give this table back: it would put {on_curve[row]:.0%} of "
            f"the force in the row for {table.grid.where(row)}. To build from the result, use "
            "to_central_rates() and from_central_rates(); to see the forces, use force()."
        )


def _warn_if_shares_are_lost(table: Table, rates: Floats) -> None:
    """Several rates of 1 in one row would come back as equal shares."""
    certain = rates == 1
    rows = np.flatnonzero((certain.sum(axis=0) > 1) & (table.p == 0))
    q = np.where(certain[:, rows], table.q[:, rows], np.nan)
    ax = np.where(certain[:, rows], table.ax[:, rows], np.nan)
    apart = (np.nanmin(ax, axis=0) == 0) & (np.nanmax(ax, axis=0) > 0)
    rows = rows[(np.nanmax(q, axis=0) - np.nanmin(q, axis=0) > 1e-9) & ~apart]
    if len(rows):
        warn(
            f"Everyone leaves at {table.grid.where(rows[0])}{others(len(rows), 'row')}, so several "
            "of these rates are 1 there and no longer say how the causes share the exits. "
            "to_dependent() keeps the shares."
        )
