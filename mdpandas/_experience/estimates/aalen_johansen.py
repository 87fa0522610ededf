"""From a census straight to a table, by the Aalen–Johansen estimate."""

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import Exits, assemble
from mdpandas._experience.exposure.cells import Cells
from mdpandas._experience.exposure.faults import findings, settle
from mdpandas._experience.exposure.observed import Observed, observe
from mdpandas._experience.exposure.outcomes import warn_of_active_codes
from mdpandas._experience.exposure.plan import Plan
from mdpandas._experience.exposure.records import read_records
from mdpandas._experience.exposure.totals import report
from mdpandas._inputs.axes import index_axes, require_rows
from mdpandas._inputs.errors import LifeTableError, warn
from mdpandas._inputs.grid import Grid, arrange
from mdpandas._inputs.values import positive
from mdpandas._inputs.widths import others
from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .product_limit import Instants, incidence_variance, instants, runs_of


def aalen_johansen(census: pd.DataFrame, plan: Plan, radix: float, se: bool) -> pd.DataFrame:
    """The table of the census that ``plan`` describes, and with ``se`` its incidence."""
    require_rows(census)
    if plan.errors == "report":
        return report(census, plan)
    if se and plan.weight is not None:
        raise LifeTableError("The standard errors are for lives, not amounts. Leave out weight=.")
    records = read_records(census, plan)
    failed, causes = records.failed(plan), records.outcomes.names.causes
    settle(findings(failed, census.index), plan.errors)
    warn_of_active_codes(records.outcomes.names, plan)
    observed = observe(records, failed, plan)
    if observed.spells.splits or len(observed.spells.exits) == 0:
        raise LifeTableError(
            "The estimate needs some exits, and one axis: 'age' or 'duration', which 'issue_age' "
            "may precede. Check cause=, start=, end= and axis=."
        )
    spells, step = observed.spells, float(observed.step)
    tolerance = max(records.tolerance, AGE_TOLERANCE) / step
    ends = spells.position(spells.enter), spells.position(spells.leave)
    row, fraction = spells.exit_times()
    cells, watched = _cells(observed, ends, row, tolerance, plan.max_cells)
    found = instants(
        spells.key,
        ends,
        np.ones(len(spells.key)) if observed.weight is None else observed.weight,
        spells.exits,
        np.equal.outer(np.arange(len(causes)), observed.cause).astype(np.float64),
        tolerance,
    )
    key = spells.key[spells.exits[found.example]]
    cell = cells.at(key, row[found.example])
    rows = _rows(cells, cell, found, fraction[found.example], step)
    *keys, ages = index_axes(observed.index([cells.tables.owners()], cells.rows()))
    grid = arrange(keys, ages)
    table = assemble(grid, causes, lambda block, _: rows.take(block), positive("radix", radix))
    _warn_of_gaps(grid, ~watched, rows.p)
    return table.assign(**_incidence(cells, cell, key, found, causes)) if se else table


def _cells(
    observed: Observed, ends: tuple[Floats, Floats], exit_rows: Ints, tolerance: float, limit: int
) -> tuple[Cells, Bools]:
    """The rows of each key, and whether anyone is observed in each."""
    key = observed.spells.key
    first = np.floor(ends[0] + tolerance).astype(np.intp)
    last = np.maximum(np.ceil(ends[1] - tolerance).astype(np.intp) - 1, first)
    last[observed.spells.exits] = exit_rows
    first = np.minimum(first, last)
    cells = Cells.covering(int(key.max()) + 1, [(key, first)], [(key, last)], limit)
    coming, going = (cells.sums(cells.at(key, rows), None) for rows in (first, last))
    return cells, cells.running(coming - going) + going > 0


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


def _incidence(
    cells: Cells, cell: Ints, key: Ints, found: Instants, causes: list[str]
) -> dict[str, Floats]:
    """Each cause's cumulative incidence at the end of each row, and its standard error."""
    tables = runs_of(key)
    shares = tables.survivors(found.survival) * found.exits / found.at_risk
    latest = np.searchsorted(cell, np.arange(len(cells)), "right") - 1
    begun = (latest >= 0) & (key[latest] == cells.tables.owners())
    errors = np.sqrt(incidence_variance(found, tables))[:, latest] * begun
    totals = [cells.running(cells.sums(cell, share)) for share in shares]
    labels = [f"{prefix}_{cause}" for prefix in ("incidence", "se") for cause in causes]
    return dict(zip(labels, [*totals, *errors], strict=True))


def _warn_of_gaps(grid: Grid, unwatched: Bools, p: Floats) -> None:
    way_out = "Start the study later, or graduate the result of exposure() instead."
    emptied = np.setdiff1d(np.flatnonzero(p == 0), grid.tables.last)
    if len(emptied):
        warn(
            f"All the few who were at risk left at {grid.where(emptied[0])}"
            f"{others(len(emptied), 'age')}, so lx is 0 from there, though others come later. "
            f"{way_out}"
        )
    if unwatched.any():
        warn(
            f"Nobody is observed at {grid.where(unwatched.argmax())}"
            f"{others(int(unwatched.sum()), 'age')}, so the estimate has no exits there. {way_out}"
        )
