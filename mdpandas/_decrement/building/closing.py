"""Open last rows, and the table put together around them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import Exits, as_table, table_array
from mdpandas._inputs.errors import show, warn
from mdpandas._inputs.names import TOTALS
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.skipping import refuse, stop_if_refused
from mdpandas._inputs.values import floats
from mdpandas._inputs.widths import labelled_open, others, warn_if_unclosed
from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import NOTICEABLE
from mdpandas._rates.instants import compete, shares, total_hazard
from mdpandas._rates.old_ages import STEEPEST_RISE, warn_if_closed_early

from .continuation import continued

Selection: TypeAlias = Ints | slice
RowSource: TypeAlias = Callable[[Selection], Exits]
"""Gives any rows of the table, taking last rows as finite."""

_NOTICEABLE_YEARS = 0.01
_ROUNDED_CERTAINTY = 1e-3
_SLOPES = (1e-9, STEEPEST_RISE)


class OpenRows(NamedTuple):
    """Last rows that are open: their positions, and ``q`` and ``ax`` as (cause, row)."""

    rows: Ints
    q: Floats
    ax: Floats
    at_forces: bool = False
    """Whether their years come from holding the last forces level."""


def open_at_forces(
    rates: RateFrame, rows: Ints, forces: Floats, at_start: Sequence[bool] = ()
) -> OpenRows:
    """Rows that everyone leaves, at constant ``forces``; for causes ``at_start``, hazards."""
    instant = np.array(at_start or [False] * len(forces))[:, None]
    entering, first = compete(np.where(instant, forces, 0.0))
    lasting = np.where(instant, 0.0, forces)
    years = ratio(1.0, lasting.sum(axis=0), np.inf)
    refuse(
        rates.grid,
        rows[np.isinf(years) & (rates.law is None)],  # a law takes the open row's place
        lambda row: (
            f"The last row, at {rates.grid.where(row)}, is open but its rates are 0, so nobody "
            "would ever leave. Give it a rate, end the table at an earlier age, or pass "
            "close=False."
        ),
    )
    return OpenRows(rows, first + entering * shares(lasting), np.where(instant, 0.0, years), True)


def open_from_probabilities(
    rates: RateFrame,
    source: RowSource,
    *,
    forces: Callable[[Ints], Floats] | None = None,
    at_start: Sequence[bool] = (),
    own_ax: Bools | None = None,
    assumed_certain: bool = False,
) -> tuple[list[OpenRows], tuple[Ints, Floats] | None]:
    """The open rows of tables given by probabilities, and the rows whose years are a guess.

    ``forces`` gives rows' forces, if they do not follow from the dependent rates. ``own_ax`` marks
    the causes whose ``ax`` is a column. ``assumed_certain`` is for survivors alone, where the last
    row's rate of 1 was not given but assumed.
    """
    last = rates.grid.tables.last
    has_ax = own_ax is not None and True in own_ax.tolist()
    if not (np.count_nonzero(rates.open) or assumed_certain or has_ax):
        return [], None
    exits = source(last)
    labelled = labelled_open(rates.grid) & rates.open
    certain = (exits.p == 0) | (labelled & (exits.p < _ROUNDED_CERTAINTY))
    told = np.zeros(len(last), bool)
    if has_ax and rates.may_open:
        told = certain & (exits.ax[own_ax] > 0).any(axis=0)
    rows = last[rates.open & ~certain]
    opened = [open_at_forces(rates, rows, (forces or _forces_of(source))(rows), at_start)]
    q = shares(exits.q)
    opened.append(OpenRows(last[told], q[:, told], exits.ax[:, told]))

    instant = np.array(at_start or [False] * len(q))[:, None]
    unknown = certain & ~told & (rates.open if assumed_certain else labelled)
    guessed = certain & ~told if assumed_certain else unknown
    if unknown.any() and "ax" in rates.frame.columns:  # a published table's own, though not named
        years = floats(rates.frame["ax"], rates.grid)[last]
        stated = unknown & (years > 0) & np.isfinite(years)
        opened.append(OpenRows(last[stated], q[:, stated], np.where(instant, 0.0, years[stated])))
        unknown, guessed = unknown & ~stated, guessed & ~stated
    if not guessed.any():
        return opened, None
    years = _extrapolated_years(rates, source, np.flatnonzero(guessed))
    ax = np.where(instant, 0.0, years[unknown[guessed]])
    opened.append(OpenRows(last[unknown], q[:, unknown], ax))
    return opened, (last[guessed], years * np.where(instant, 0.0, q[:, guessed]).sum(axis=0))


def finish(
    rates: RateFrame,
    causes: Sequence[str],
    exits_of: Callable[[slice, Segments], Exits],
    opened: Sequence[OpenRows],
    radix: Floats | float,
    guessed: tuple[Ints, Floats] | None = None,
    *,
    threads: bool = True,
    maybe_band: bool = True,
    level_last: bool = False,
) -> pd.DataFrame:
    """The table with its open rows put in or a law's rows added, and any warning of how it ends.

    A last rate that is ``maybe_band`` may be that of all later ages, as a central rate can be.
    With ``level_last``, last rows only hold their first force level, for want of a later one.
    """

    def closed(rows: slice, tables: Segments) -> Exits:
        exits = exits_of(rows, tables)
        for part in opened:
            low, high = np.searchsorted(part.rows, (rows.start, rows.stop))
            if low < high:
                exits, at = Exits(*map(np.array, exits)), part.rows[low:high] - rows.start
                exits.n[at], exits.p[at] = np.inf, 0.0
                exits.q[:, at], exits.ax[:, at] = part.q[:, low:high], part.ax[:, low:high]
        return exits

    stop_if_refused()
    tables = rates.grid.tables
    if rates.law is not None:
        blocks = zip(*(closed(*block) for block in tables.blocks()), strict=True)
        given = Exits(*(np.concatenate(parts, axis=-1) for parts in blocks))
        stop_if_refused()
        return continued(rates, causes, given, radix, level_last)
    columns = table_array(rates.grid, len(causes), closed, radix, threads=threads)
    stop_if_refused()
    n, lx, p = (columns[TOTALS.index(label)] for label in ("n", "lx", "px"))
    reaching = lx[tables.last] / lx[tables.first]
    for part in opened:
        if part.at_forces and len(part.rows):
            level = np.zeros(len(tables))
            level[rates.grid.table_of(part.rows)] = 1.0
            force = partial(_mean_force, columns)
            warn_if_closed_early(rates, force, reaching * level, maybe_band=maybe_band)
            _warn_of_last_start(rates, causes, columns, part.rows, reaching)
    if rates.close is None and np.count_nonzero(p[tables.last]):
        warn_if_unclosed(rates.grid, rates.n, reaching * p[tables.last])
    if guessed is not None:
        rows, years = guessed
        at_stake = years * reaching[np.searchsorted(tables.last, rows)]
        _warn_of_guess(rates, rows, at_stake, np.isinf(n[rows]))
    return as_table(rates.grid, causes, columns)


def _mean_force(columns: Floats, rows: Ints) -> Floats:
    n, p, ex = (columns[TOTALS.index(label), rows] for label in ("n", "px", "ex"))
    force: Floats = np.where(np.isinf(n), 1 / ex, -np.log(p) / n)
    return force


def _warn_of_last_start(
    rates: RateFrame, causes: Sequence[str], columns: Floats, rows: Ints, reaching: Floats
) -> None:
    """Warn of exits that come at the start of row after row, and so only once in open ``rows``."""
    grid, (q, ax) = rates.grid, np.split(columns[-2 * len(causes) :], 2)
    table = grid.table_of(rows)
    again = (ax[:, rows] == 0) & (ax[:, rows - 1] == 0) & (q[:, rows - 1] > 0)
    again &= (rows > grid.tables.first[table]) & (q[:, rows] * reaching[table] > NOTICEABLE)
    if again.any():
        k, cause = np.argwhere(again.T)[0]
        warn(
            f"{show(causes[cause])} acts at the start of each row, so it acts only once in the "
            f"open row at {grid.where(rows[k])}. To repeat it, continue the table: with a law in "
            "close=, or with close={} to repeat all the last rates."
        )


def _forces_of(source: RowSource) -> Callable[[Ints], Floats]:
    """The constant forces that give rows' probabilities."""

    def forces(rows: Ints) -> Floats:
        n, p, q, _ = source(rows)
        return shares(q) * total_hazard(p, q) / n

    return forces


def _extrapolated_years(rates: RateFrame, source: RowSource, tables: Ints) -> Floats:
    """The expectation of life in last rows, on the Gompertz curve through the two rows before.

    With no row before, or none that has a force, it is half the row's nominal width.
    """
    from scipy.special import exp1  # slow to import

    first, last = rates.grid.tables.first[tables], rates.grid.tables.last[tables]
    near, far = (source(np.maximum(last - back, first)) for back in (1, 2))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        force, earlier = (total_hazard(row.p, row.q) / row.n for row in (near, far))
        rise = np.log(force / earlier) / ((near.n + far.n) / 2)
        slope = np.clip(np.nan_to_num(rise), *_SLOPES)
        z = force * np.exp(slope * near.n / 2) / slope
        years = np.where(z < 500, np.exp(z) * exp1(z), 1 / (z + 1)) / slope
    return np.where((years > 0) & np.isfinite(years), years, rates.n[last] / 2)


def _warn_of_guess(rates: RateFrame, rows: Ints, at_stake: Floats, is_open: Bools) -> None:
    noticed = np.flatnonzero(at_stake > _NOTICEABLE_YEARS)
    if len(noticed):
        k = noticed[0]
        guess = (
            "The open row has no rate of its own, so its years are extrapolated"
            if is_open[k]
            else "From survivors alone, everyone left is taken to leave in the last row"
        )
        warn(
            f"{guess}, at {rates.grid.where(rows[k])}{others(len(noticed))}. About "
            f"{at_stake[k]:.2g} years of life expectancy rest on that. Give the years lived after "
            "that age in a column, and pass it as ax= with close=True."
        )
