"""From a census to exposures and exits by cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.axes import require_rows
from .._core.grid import AGE_TOLERANCE
from .columns import EXPOSURE, INITIAL, SQUARES, YEARS, exposure_in, study_columns
from .faults import Findings, faulty_records, findings, merged, settle
from .observed import Observed, observe
from .outcomes import Names, by_state, warn_of_active_codes
from .plan import Plan
from .pooling import pooled
from .records import read_records
from .tally import Measure, tally


@dataclass(frozen=True)
class Piece:
    """The study of part of a census, before its faulty records are refused or reported."""

    frame: pd.DataFrame
    names: Names
    found: Findings


def exposure(census: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The study that ``plan`` describes, or its faulty records if it asks for those."""
    require_rows(census)
    return report(census, plan) if plan.errors == "report" else finish(study(census, plan), plan)


def report(census: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The faulty records of ``census``."""
    return faulty_records(census, read_records(census, plan).failed(plan))


def study(census: pd.DataFrame, plan: Plan) -> Piece:
    """The study of the sound records of ``census``, which may be empty."""
    records = read_records(census, plan)
    failed, names = records.failed(plan), records.outcomes.names
    frame = _tabulate(observe(records, failed, plan), names, plan)
    return Piece(frame, names, findings(failed, census.index))


def join(pieces: Sequence[Piece], plan: Plan) -> Piece:
    """The study of a census, from those of its pieces in order."""
    names = pieces[0].names
    if any(piece.names != names for piece in pieces):
        states = sorted({state for piece in pieces for state in piece.names.states})
        causes = sorted({cause for piece in pieces for cause in piece.names.causes})
        names = Names(by_state(causes, states) if states else causes, states)
    frame = pooled(
        [piece.frame for piece in pieces], labels_for(names, plan), plan.step, plan.max_cells
    )
    return Piece(frame, names, merged(piece.found for piece in pieces))


def finish(piece: Piece, plan: Plan) -> pd.DataFrame:
    """The study of a whole census, once its faults are settled."""
    settle(piece.found, plan.errors)
    warn_of_active_codes(piece.names, plan)
    return piece.frame


def labels_for(names: Names, plan: Plan) -> list[str]:
    """The columns of a study that has these causes and states."""
    states = names.states if plan.state is not None else None
    return study_columns(
        names.causes, states, weighted=plan.weight is not None, initial=plan.initial
    )


def _tabulate(observed: Observed, names: Names, plan: Plan) -> pd.DataFrame:
    measures = _measures(observed, names)
    result = tally(
        observed.spells, [m for group in measures.values() for m in group], plan.max_cells
    )
    cells, step, sums = result.cells, float(observed.step), iter(result.exposures)
    columns: dict[str, Floats] = {}
    for label, group in measures.items():
        lives, *amounts = (next(sums) * step for _ in group)
        empty = lives < AGE_TOLERANCE / 2  # running totals leave rounding where nobody is
        for name, values in zip((label, SQUARES + label), amounts or [lives], strict=False):
            columns[name] = np.where(empty, 0.0, np.maximum(values, 0.0))

    slots = observed.cause.astype(np.intp) * len(cells) + result.exit_cell
    weight = (
        np.ones(len(slots)) if observed.weight is None else observed.weight[observed.spells.exits]
    )
    terms = {"": weight, YEARS: weight * result.exit_fraction * step}
    terms |= {} if observed.weight is None else {SQUARES: weight**2}
    for prefix, term in terms.items():
        totals = np.bincount(slots, term, len(names.causes) * len(cells))
        by_cause = totals.astype(np.float64).reshape(len(names.causes), len(cells))
        columns.update(zip((prefix + cause for cause in names.causes), by_cause, strict=True))
    for cause in names.causes if plan.initial else []:
        columns[INITIAL + cause] = (
            columns[EXPOSURE] + step * columns[cause] - columns[YEARS + cause]
        )

    labels = labels_for(names, plan)
    data = np.array([columns[label] for label in labels], np.float64).reshape(
        len(labels), len(cells)
    )
    kept = np.flatnonzero(cells.between(np.count_nonzero(data, axis=0) > 0))
    table = cells.tables.owners()[kept]
    index = observed.index([label[table] for label in result.labels], cells.rows()[kept])
    frame = pd.DataFrame(data[:, kept].T, index=index, columns=labels)
    return frame.sort_index() if "issue_age" in observed.axes[1:] else frame


def _measures(observed: Observed, names: Names) -> dict[str, list[Measure]]:
    """For each column of exposure: the lives, and then any amounts and their squares."""
    weight, state = observed.weight, observed.state
    amounts = [] if weight is None else [weight, weight**2]
    if state is None:
        return {EXPOSURE: [None, *amounts]}
    inside = {name: (state == at).astype(np.float64) for at, name in enumerate(names.states)}
    return {exposure_in(s): [lives, *(lives * a for a in amounts)] for s, lives in inside.items()}
