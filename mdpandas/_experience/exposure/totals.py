"""From a census to exposures and exits by cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from mdpandas._experience.columns import (
    EXPOSURE,
    INITIAL,
    SQUARES,
    YEARS,
    exposure_in,
    study_columns,
)
from mdpandas._inputs.axes import require_rows
from mdpandas._inputs.errors import show, warn
from mdpandas._numerics.arrays import Floats

from .faults import Findings, faulty_records, findings, merged, settle
from .names import Names
from .observed import Observed, observe
from .outcomes import warn_of_active_codes
from .plan import Plan
from .pooling import pooled
from .records import read_records
from .tally import Measure, Tally, tally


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
    names = Names.joined([piece.names for piece in pieces])
    frame = pooled(
        [piece.frame for piece in pieces], labels_for(names, plan), plan.step, plan.max_cells
    )
    return Piece(frame, names, merged(piece.found for piece in pieces))


def finish(piece: Piece, plan: Plan) -> pd.DataFrame:
    """The study of a whole census, once its faults are settled."""
    settle(piece.found, plan.errors)
    warn_of_active_codes(piece.names, plan)
    _warn_if_step_is_lost(piece.frame.index, plan.step)
    return piece.frame


def _warn_if_step_is_lost(index: pd.Index, step: float) -> None:
    lone_rows = (
        index.droplevel(-1).is_unique if isinstance(index, pd.MultiIndex) else len(index) == 1
    )
    if step != 1 and len(index) and lone_rows:
        warn(
            f"No key has more than one row, so the result cannot show that step={show(step)}, "
            "and a table made from it would take its rows for one year wide. Use a smaller step=."
        )


def labels_for(names: Names, plan: Plan) -> list[str]:
    """The columns of a study that has these causes and states."""
    states = names.states if plan.state is not None else None
    return study_columns(
        names.causes, states, weighted=plan.weight is not None, initial=plan.initial
    )


def _tabulate(observed: Observed, names: Names, plan: Plan) -> pd.DataFrame:
    measures, step = _measures(observed, names), float(observed.step)
    found = tally(observed.spells, list(chain(*measures.values())), plan.max_cells)
    columns = _exposures(found, observed, measures) | _exits(found, observed, names.causes)
    for cause in names.causes if plan.initial else []:
        unlived = step * columns[cause] - columns[YEARS + cause]
        columns[INITIAL + cause] = columns[EXPOSURE] + unlived

    cells, labels = found.cells, labels_for(names, plan)
    data = np.reshape([columns[label] for label in labels], (len(labels), len(cells)))
    kept = np.flatnonzero(cells.between(np.count_nonzero(data, axis=0) > 0))
    table = cells.tables.owners()[kept]
    index = observed.index([label[table] for label in found.labels], cells.rows()[kept])
    frame = pd.DataFrame(data[:, kept].T, index=index, columns=labels)
    return frame.sort_index() if "issue_age" in observed.axes[1:] else frame


def _exposures(
    found: Tally, observed: Observed, measures: dict[str, list[Measure]]
) -> dict[str, Floats]:
    """The columns of exposure, cleared of the rounding that running totals leave in empty cells."""
    columns, sums = {}, iter(found.exposures)
    for label, group in measures.items():
        lives, *amounts = (next(sums) * float(observed.step) for _ in group)
        for name, values in zip((label, SQUARES + label), amounts or [lives], strict=False):
            columns[name] = np.where(lives < observed.negligible, 0.0, np.maximum(values, 0.0))
    return columns


def _exits(found: Tally, observed: Observed, causes: list[str]) -> dict[str, Floats]:
    """The columns of exits: their number or amount, their years, and any squares."""
    years, weight = found.exit_fraction * float(observed.step), observed.weight
    terms: dict[str, Measure] = {"": None, YEARS: years}
    if weight is not None:
        amounts = weight[observed.spells.exits]
        terms = {"": amounts, YEARS: amounts * years, SQUARES: amounts**2}
    shape = len(causes), len(found.cells)
    columns: dict[str, Floats] = {}
    slots = observed.cause.astype(np.intp) * shape[1] + found.exit_cell
    for prefix, term in terms.items():
        sums = np.bincount(slots, term, math.prod(shape)).astype(np.float64).reshape(shape)
        columns |= {prefix + cause: sums[at] for at, cause in enumerate(causes)}
    return columns


def _measures(observed: Observed, names: Names) -> dict[str, list[Measure]]:
    """For each column of exposure: the lives, and then any amounts and their squares."""
    weight, state = observed.weight, observed.state
    amounts = [] if weight is None else [weight, weight**2]
    if state is None:
        return {EXPOSURE: [None, *amounts]}
    inside = {name: (state == at).astype(np.float64) for at, name in enumerate(names.states)}
    return {exposure_in(s): [lives, *(lives * a for a in amounts)] for s, lives in inside.items()}
