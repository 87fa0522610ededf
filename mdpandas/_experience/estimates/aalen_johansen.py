"""From a census straight to a table, by the Aalen–Johansen estimate."""

from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import Exits, assemble
from mdpandas._experience.exposure.bunching import warn_of_a_year_late
from mdpandas._experience.exposure.cells import Cells
from mdpandas._experience.exposure.faults import findings, settle
from mdpandas._experience.exposure.observed import Observed, observe
from mdpandas._experience.exposure.outcomes import warn_of_active_codes
from mdpandas._experience.exposure.plan import Plan
from mdpandas._experience.exposure.screening import screen
from mdpandas._experience.exposure.sums import require_room
from mdpandas._experience.exposure.totals import report, warn_of_impossible_ages
from mdpandas._inputs.axes import index_axes, require_rows
from mdpandas._inputs.errors import LifeTableError, warn
from mdpandas._inputs.grid import Grid, arrange
from mdpandas._inputs.values import positive
from mdpandas._inputs.widths import others
from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .occupancy import occupancy
from .product_limit import Instants, RiskSets, incidence_variance, runs_of

_WAY_OUT = "Start the study later, or graduate the result of exposure() instead."


def aalen_johansen(census: pd.DataFrame, plan: Plan, radix: float, se: bool) -> pd.DataFrame:
    """The table of the census that ``plan`` describes; or for a history, its states' shares."""
    require_rows(census)
    if plan.errors == "report":
        return report(census, plan)
    if se and plan.weight is not None:
        raise LifeTableError("The standard errors are for lives, not amounts. Leave out weight=.")
    records, failed, _ = screen(census, plan)
    names = records.outcomes.names
    settle(findings(failed, census.index), plan.errors)
    warn_of_active_codes(names, plan)
    observed = observe(records, plan, momentary=True)
    spells = observed.spells
    if spells.splits or plan.bands is not None:
        raise LifeTableError(
            "The estimate needs one axis, which 'issue_age' may precede, and one number as step=."
        )
    if len(spells.key) == 0 or not names.causes:
        raise LifeTableError(
            "The estimate needs some records within start= and end=, and a cause of exit. If "
            "nobody left, list the causes in causes=."
        )
    tolerance = max(records.tolerance, AGE_TOLERANCE) / float(observed.step)
    ends = spells.position(spells.enter), spells.position(spells.leave)
    cells, watched = _cells(observed, ends, tolerance, plan.max_cells)
    *keys, ages = index_axes(observed.index([cells.tables.owners()], cells.rows()))
    grid, sets = arrange(keys, ages), RiskSets.of(spells.key, ends, tolerance)
    _warn_of_gaps(grid, ~watched)
    if plan.state is not None:
        return occupancy(observed, names, sets, cells, plan, bool(se))
    require_room((len(spells.exits) + 5 * len(cells)) * len(names.causes), plan)
    warn_of_impossible_ages(grid.index, plan)
    warn_of_a_year_late(observed, names.causes, plan)
    return _table(observed, names.causes, sets, cells, grid, positive("radix", radix), se)


def _table(
    observed: Observed,
    causes: list[str],
    sets: RiskSets,
    cells: Cells,
    grid: Grid,
    radix: float,
    se: bool,
) -> pd.DataFrame:
    """The decrement table, and with ``se`` each cause's incidence."""
    spells, left = observed.spells, observed.cause >= 0
    weight = np.ones(len(spells.key)) if observed.weight is None else observed.weight
    found = sets.instants(spells.exits[left], observed.cause[left], len(causes), weight)
    example = np.flatnonzero(left)[found.example]
    row, fraction = spells.exit_times()
    key, row, fraction = spells.key[spells.exits[example]], row[example], fraction[example]
    cell, step = cells.at(key, row), float(observed.step)
    rows = _rows(cells, cell, found, fraction, step) if left.any() else _level(cells, causes, step)
    table = assemble(grid, causes, lambda block, _: rows.take(block), radix)
    _warn_if_emptied(grid, rows.p)
    if not se:
        return table
    labels = [f"{prefix}_{cause}" for prefix in ("incidence", "se") for cause in causes]
    columns = _incidence(cells, cell, key, found) if left.any() else [0.0] * len(labels)
    return table.assign(**dict(zip(labels, columns, strict=True)))


def _cells(
    observed: Observed, ends: tuple[Floats, Floats], tolerance: float, limit: int
) -> tuple[Cells, Bools]:
    """The rows of each key, and whether anyone is observed in each."""
    spells = observed.spells
    first = np.floor(ends[0] + tolerance).astype(np.intp)
    last = np.maximum(np.ceil(ends[1] - tolerance).astype(np.intp) - 1, first)
    last[spells.exits] = spells.exit_times()[0]
    # A life that is censored as it enters adds no row, unless its key has no other.
    lasting = np.ones(len(first), bool)
    lasting[spells.exits[observed.cause < 0]] = False
    lasting |= np.bincount(spells.key, lasting)[spells.key] == 0
    key, first, last = spells.key[lasting], np.minimum(first, last)[lasting], last[lasting]
    cells = Cells.covering(int(key.max()) + 1, [(key, first)], [(key, last)], limit)
    coming, going = (cells.sums(cells.at(key, rows), None) for rows in (first, last))
    return cells, cells.running(coming - going) + going > 0


def _level(cells: Cells, causes: list[str], step: float) -> Exits:
    """Rows that nobody leaves."""
    n, q = np.full(len(cells), step), np.zeros((len(causes), len(cells)))
    return Exits(n, np.ones(len(cells)), q, q + step / 2)


def _rows(cells: Cells, cell: Ints, found: Instants, fraction: Floats, step: float) -> Exits:
    """Each row for a life at its start, from the instants that fall in each ``cell``."""
    within = runs_of(cell)
    alive = within.survivors(found.survival)
    p = np.ones(len(cells))
    p[cell[within.last]] = (alive * found.survival)[within.last]
    shares = alive * found.exits / found.at_risk
    q, times = (np.array([cells.sums(cell, s * f) for s in shares]) for f in (1.0, fraction))
    q = np.minimum(q, 1.0)
    return Exits(np.full(len(cells), step), p, q, step * np.minimum(ratio(times, q, 0.5), 1.0))


def _incidence(cells: Cells, cell: Ints, key: Ints, found: Instants) -> list[Any]:
    """Each cause's cumulative incidence at the end of each row, and its standard error."""
    tables = runs_of(key)
    shares = tables.survivors(found.survival) * found.exits / found.at_risk
    latest = np.searchsorted(cell, np.arange(len(cells)), "right") - 1
    begun = (latest >= 0) & (key[latest] == cells.tables.owners())
    errors = np.sqrt(incidence_variance(found, tables))[:, latest] * begun
    totals = [cells.running(cells.sums(cell, share)) for share in shares]
    return [*totals, *errors]


def _warn_if_emptied(grid: Grid, p: Floats) -> None:
    emptied = np.setdiff1d(np.flatnonzero(p == 0), grid.tables.last)
    if len(emptied):
        warn(
            f"All the few who were at risk left at {grid.where(emptied[0])}"
            f"{others(len(emptied), 'age')}, so lx is 0 from there, though others come later. "
            f"{_WAY_OUT}"
        )


def _warn_of_gaps(grid: Grid, unwatched: Bools) -> None:
    if unwatched.any():
        warn(
            f"Nobody is observed at {grid.where(unwatched.argmax())}"
            f"{others(int(unwatched.sum()), 'age')}, so the estimate has no exits there. {_WAY_OUT}"
        )
