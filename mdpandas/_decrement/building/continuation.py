"""Tables continued past their last age by a law, until nobody is left."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import Exits, assemble, years_lived
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.limits import MOST_ROWS, at_most
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.skipping import refuse, stop_if_refused
from mdpandas._inputs.values import RowFunction
from mdpandas._numerics.arrays import Bools, Floats, Ints, gauss, ratio
from mdpandas._numerics.blocks import joined_blocks
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import NEGLIGIBLE, NOTICEABLE
from mdpandas._rates.forces import forces_in
from mdpandas._rates.instants import shares, total_hazard, with_instants
from mdpandas._rates.old_ages import OldAges, TableForce, fit_old_ages

from .adaptive import solve

MOST_ADDED_YEARS = 150
_SOLVER_TOLERANCE = 1e-10
LOOK_BACK_YEARS = 10
"""How far before a table's end its rates are read, to see how they have been moving."""
_NODES, _WEIGHTS = gauss(4)


def continued(
    rates: RateFrame, causes: Sequence[str], given: Exits, radix: Floats | float, unknown_last: bool
) -> pd.DataFrame:
    """The ``given`` rows, and then rows as wide as the last, by the law that ``close`` names.

    The law also takes the place of a last row that is open or has a closing rate of 1, or of any
    last row if they are ``unknown_last``. A table that an exit at an instant empties ends there.
    Other exits at an instant stay there, with the probability that their force over a row gives.
    """
    grid, last = rates.grid, rates.grid.tables.last
    when = _instants(given)
    timed = np.array([instant is not None for instant in when])
    final = _hazards(given.take(last), when)
    ended = np.isinf(final[timed]).any(axis=0) & np.isfinite(given.n[last])
    replaced = ~ended & (unknown_last | (given.p[last] == 0))
    start, width = grid.age[last] + np.where(replaced, 0.0, rates.n[last]), rates.n[last]
    old_ages = _fitted(rates, causes, given, when, last - replaced)
    years = _years_to_empty(grid, old_ages, start, ended)
    added = np.where(ended, 0.0, np.ceil(years / width) + 1)
    at_most(added.sum(), MOST_ROWS, "close=", "more rows", "Use wider rows, or close=True.")
    longer, source, is_new = longer_grid(grid, replaced, added.astype(np.intp), start, width)
    owners = longer.tables.owners()
    n = width[owners]
    laws = {causes[c]: by_row(old_ages.by_cause[c], owners) for c, at in enumerate(when) if not at}
    at_instants = OldAges([old_ages.by_cause[c] for c, at in enumerate(when) if at])

    def exits_of(rows: slice, tables: Segments) -> Exits:
        exits, new = given.take(source[rows]), is_new[rows].nonzero()[0]
        if len(new) == 0:
            return exits
        at = rows.start + new
        forces = forces_in(
            laws, rows, tables, age=longer.age, n=n, interpolation="constant", where=longer.where
        ).take(new)
        flow = solve(forces, n[at], _SOLVER_TOLERANCE, longer, at)
        sampled = at_instants.forces(owners[at], longer.age[at] + _NODES[:, None] * n[at])
        hazards = _WEIGHTS @ sampled.reshape(-1, len(_NODES), len(at)) * n[at]
        exits.put(new, with_instants(flow.exits(n[at]), -np.expm1(-hazards), when))
        opened = tables.last[is_new[rows][tables.last]]
        exits.put(opened, _opened(exits.take(opened), when))
        return exits

    return assemble(longer, causes, exits_of, radix)


def _fitted(
    rates: RateFrame, causes: Sequence[str], given: Exits, when: Sequence[str | None], kept: Ints
) -> OldAges:
    """Each cause's force past the last rows that are ``kept``, with an instant's spread out.

    Unless ``close`` names the causes, one that acts at an instant follows the law only if it has
    been rising, as deaths at the year's end do. Otherwise it keeps its last probability.
    """
    grid, last = rates.grid, rates.grid.tables.last
    timed = np.array([instant is not None for instant in when])[:, None]

    def mean_forces(rows: Ints) -> Floats:
        return _hazards(given.take(rows), when) / rates.n[rows]

    repeated = np.where(given.p[last] > 0, last, np.maximum(last - 1, grid.tables.first))
    latest = mean_forces(repeated)
    earlier = mean_forces(grid.locate(np.arange(len(last)), grid.age[repeated] - LOOK_BACK_YEARS))
    rising = (earlier > 0) & (latest > earlier * (1 + NOTICEABLE))
    held = timed & ~rising & (not isinstance(rates.law, Mapping))
    lasting = np.compress(~timed[:, 0], causes)
    if len(lasting) == 1 and callable(rates.law) and not isinstance(rates.law, Mapping | type):
        rates = replace(rates, law={lasting[0]: rates.law})

    def forces(rows: Ints) -> Floats:
        table = grid.table_of(rows)
        return np.where(held[:, table], latest[:, table], mean_forces(rows))

    final = _final_forces(given.take(last), when)
    return fit_old_ages(rates, causes, forces, kept, np.where(timed, latest, final))


def _instants(given: Exits) -> list[str | None]:
    """For each cause, the instant of the row at which all its exits fall, if there is one."""
    seen = (given.q > 0) & np.isfinite(given.n)
    return [
        _instant(ax[rows], given.n[rows]) if rows.any() else None
        for ax, rows in zip(given.ax, seen, strict=True)
    ]


def _instant(ax: Floats, n: Floats) -> str | None:
    return "start" if (ax == 0).all() else "end" if (ax >= n).all() else None


def _hazards(rows: Exits, when: Sequence[str | None]) -> Floats:
    """Each cause's force summed over each row, or -log(1 - q′) at its instant: (cause, row)."""
    hazards, staying = np.zeros(rows.q.shape), rows.p
    for instant in ("end", None, "start"):
        acting = [w == instant for w in when]
        q = rows.q[acting]
        with np.errstate(invalid="ignore"):
            hazards[acting] = np.where(q > 0, shares(q) * total_hazard(staying, q), 0.0)
        staying = staying + q.sum(axis=0)
    return hazards


def _final_forces(last: Exits, when: Sequence[str | None]) -> Floats:
    """The mean forces in last rows. Those of an open row are its central rates."""
    hazards = _hazards(last, when)
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(last.n), ratio(last.q, years_lived(*last)), hazards / last.n)


def _years_to_empty(grid: Grid, old_ages: OldAges, start: Floats, ended: Bools) -> Floats:
    """The whole years from ``start`` after which a negligible share of the lives is left."""

    def block(some: slice) -> Floats:
        ages = start[some] + np.arange(MOST_ADDED_YEARS)[:, None] + 0.5
        forces = old_ages.forces(np.arange(len(start))[some], ages)
        total = forces.sum(axis=0)
        left = np.exp(-total.cumsum(axis=0))
        fading = (left[-1] > NOTICEABLE) & (total[-1] <= total[0] / 2)
        return np.where(fading, np.inf, (left > NEGLIGIBLE).sum(axis=0) + 1.0)

    years = joined_blocks(len(start), block, 1024)
    refuse(
        grid,
        grid.tables.last[np.isinf(years) & ~ended],
        lambda row: (
            f"By the law in close=, the forces after {grid.where(row)} fall away or are 0, so some "
            "lives would never leave. Give a law with values, end the table at an earlier age, or "
            "pass close=True."
        ),
    )
    stop_if_refused()
    return years


def longer_grid(
    grid: Grid, replaced: Bools, added: Ints, start: Floats, width: Floats
) -> tuple[Grid, Ints, Bools]:
    """The grid with its new rows, the old row that each row is or follows, and which are new."""
    kept = grid.tables.sizes - replaced
    tables = Segments.of_sizes(kept + added)
    owners, positions = tables.owners(), tables.positions()
    source = np.minimum(grid.tables.first[owners] + positions, grid.tables.last[owners])
    beyond = positions - kept[owners]
    age = np.where(beyond < 0, grid.age[source], start[owners] + beyond * width[owners])
    return grid.at_ages(source, age, tables), source, beyond >= 0


def by_row(force: TableForce, owners: Ints) -> RowFunction:
    """A force by table as a force by row, given the table that owns each row."""
    return RowFunction(lambda rows, ages: np.broadcast_to(force(owners[rows], ages), ages.shape))


def _opened(rows: Exits, when: Sequence[str | None]) -> Exits:
    """The same rows made open, at their mean forces."""
    hazards = _hazards(rows, when)
    years = np.maximum(ratio(rows.n, hazards.sum(axis=0)), NEGLIGIBLE)
    return Exits(rows.n * np.inf, rows.p * 0, shares(hazards), np.broadcast_to(years, rows.q.shape))
