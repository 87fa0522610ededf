"""From a census to a study: piece by piece, then joined, then judged as a whole."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import require_rows
from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._numerics.arrays import Floats

from .boundaries import warn_of_cut_edges
from .bunching import bunching, warn_of_bunching
from .faults import Findings, faulty_records, findings, merged, settle
from .names import Names
from .observed import observe
from .outcomes import require_timed_causes, warn_of_active_codes
from .plan import Plan
from .pooling import pooled
from .records import Records
from .screening import screen
from .signs import Signs
from .sums import labels_for, tabulate

_OLDEST_AGE = 130
_WIDEST_AGE_BAND = 10


@dataclass(frozen=True)
class Piece:
    """The study of part of a census, before its faulty records are refused or reported."""

    frame: pd.DataFrame
    names: Names
    found: Findings
    signs: Signs


def exposure(census: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The study that ``plan`` describes, or its faulty records if it asks for those."""
    require_rows(census)
    return report(census, plan) if plan.errors == "report" else finish(study(census, plan), plan)


def report(census: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The faulty records of ``census``."""
    return faulty_records(census, screen(census, plan).failed)


def study(census: pd.DataFrame, plan: Plan) -> Piece:
    """The study of the sound records of ``census``, which may be empty."""
    records, failed, signs = screen(census, plan)
    names = records.outcomes.names
    if plan.bands is not None:
        frame = _in_bands(records, plan, plan.bands)
    else:
        observed = observe(records, plan, momentary="start" in plan.timed.values())
        frame, tallied = tabulate(observed, names, plan)
        signs += bunching(observed, (tallied.exit_row, tallied.exit_fraction), names.causes, plan)
    return Piece(frame, names, findings(failed, census.index), signs)


def join(pieces: Sequence[Piece], plan: Plan, *, apart: bool = False) -> Piece:
    """The study of a census, from those of its pieces in order.

    ``apart`` says that no person has records in two pieces.
    """
    if plan.id is not None and len(pieces) > 1 and not apart:
        raise LifeTableError("id= needs the whole census in one piece. Read it whole, or use Dask.")
    names = Names.joined([piece.names for piece in pieces])
    rows = plan.width if plan.bands is None else plan.bands
    frame = pooled([p.frame for p in pieces], labels_for(names, plan), rows, plan.max_cells)
    signs = sum((piece.signs for piece in pieces), Counter[tuple[str, ...]]())
    return Piece(frame, names, merged(piece.found for piece in pieces), signs)


def finish(piece: Piece, plan: Plan) -> pd.DataFrame:
    """The study of a whole census, once its faults are settled."""
    index = piece.frame.index
    axes = [str(name) for name in index.names if name not in plan.keys]
    require_timed_causes(piece.names, plan)
    settle(piece.found, plan.errors)
    warn_of_active_codes(piece.names, plan)
    warn_of_impossible_ages(index, plan)
    _warn_if_step_is_lost(index, plan.width)
    _warn_if_issue_is_unused(axes, plan)
    _warn_if_age_stands_still(index, plan)
    warn_of_bunching(piece.signs, piece.names.causes, axes, plan)
    warn_of_cut_edges(piece.signs, piece.frame, plan)
    return piece.frame


def warn_of_impossible_ages(index: pd.Index, plan: Plan) -> None:
    """Warn of ages that nobody reaches, which mostly mean that a column is not in years."""
    if "age" not in index.names or "age" in plan.keys or plan.width > _WIDEST_AGE_BAND:
        return
    oldest = index.get_level_values("age").to_numpy().max(initial=0)
    if oldest > _OLDEST_AGE:
        warn(
            f"The study reaches age {show(oldest)}. If {show(plan.ending)} is the time observed, "
            "pass it as length= with its unit=, such as 'days'. If the times are dates or calendar "
            "years, check birth= and end=. If they are no ages at all, pass axis='duration'."
        )


def _in_bands(records: Records, plan: Plan, starts: Floats) -> pd.DataFrame:
    """The sum of one study for each band, in which each record is observed only within it."""
    names, frames = records.outcomes.names, []
    for band in pairwise([*starts.tolist(), math.inf]):
        frame, _ = tabulate(observe(records, plan, band=band), names, plan)
        *keys, last = (frame.index.get_level_values(k) for k in range(frame.index.nlevels))
        rows = pd.Index(np.full(len(frame), band[0]), name=last.name)
        frames.append(frame.set_axis(pd.MultiIndex.from_arrays([*keys, rows]) if keys else rows))
    return pooled(frames, labels_for(names, plan), starts, plan.max_cells)


def _warn_if_step_is_lost(index: pd.Index, step: float) -> None:
    if step == 1 or len(index) == 0:
        return
    if index.droplevel(-1).is_unique if isinstance(index, pd.MultiIndex) else len(index) == 1:
        warn(
            f"No key has more than one row, so the result cannot show that step={show(step)}, "
            "and a table made from it would take its rows for one year wide. Use a smaller step=."
        )


def _warn_if_age_stands_still(index: pd.Index, plan: Plan) -> None:
    """The result could not be told from a study that is split at birthdays."""
    if "age" in plan.keys and plan.issue is None and len(index):
        ages, years = (index.get_level_values(level) for level in ("age", -1))
        if ages.dtype.kind in "iuf" and years.max() >= 1:
            warn(
                "The key 'age' stays the same as time passes, but a table or a basis would take it "
                "for the attained age. If it is the age at entry, rename it 'issue_age'."
            )


def _warn_if_issue_is_unused(axes: list[str], plan: Plan) -> None:
    if "spell" in axes and plan.issue is not None and not {"duration", "issue_age"} & set(axes):
        warn(
            f"A spell counts from {show(plan.entry)}, so issue={show(plan.issue)} is not used. If "
            "that is when the spell began, put 'duration' in axis= in place of 'spell', and rename "
            "that level afterwards. If not, leave out issue=."
        )
