"""Exits at an instant: those of a timed cause, moved to the boundary that they belong to."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from mdpandas._decrement.building.at_risk import at_risk_of
from mdpandas._inputs.errors import show, warn
from mdpandas._numerics.arrays import Bools, Floats

from .faults import Checks, Fault
from .plan import Plan, exact_step
from .records import Records
from .scales import last_clock
from .signs import Signs

_NEAR_A_BOUNDARY = 2 / 365
"""Years worked out as days ÷ 365.25 miss an anniversary, or the day before, by less than this."""

_SURE_EXITS, _MATERIAL_SHARE = 10, 0.01


def at_boundaries(records: Records, sound: Bools, plan: Plan) -> tuple[Records, Checks, Signs]:
    """The records with each timed exit on its boundary, and those that have no boundary."""
    at_start, at_end = (sound & _leave_at(when, records, plan) for when in ("start", "end"))
    timed = at_start | at_end
    boundary = np.full(len(sound), np.nan)
    boundary[timed] = _boundary_of_exit(records.take(timed), plan)

    start, end = plan.window(records.dates)
    entry, exit_, near = records.entry, records.exit, records.tolerance
    astray = timed & np.isnan(boundary)
    unobserved = (at_end & (boundary <= entry + near)) | (boundary < entry - near)
    checks = {
        _off_boundary(records, plan): astray & (exit_ >= start) & (exit_ <= end),
        _ON_ENTRY: unobserved & (boundary > start + near) & (exit_ <= end),
    }
    moved = replace(
        records,
        exit=np.where(np.isnan(boundary), exit_, boundary),
        at_start=at_start & ~astray,
        at_end=at_end & ~astray,
    )
    return moved, checks, _edge_signs(records, boundary, sound, plan)


def warn_of_cut_edges(signs: Signs, study: pd.DataFrame, plan: Plan) -> None:
    """Warn where exits on the study's outermost boundary are dated outside it, and are missing."""
    for cause, when in plan.timed.items():
        lives, exits = signs[cause, "lives at the edge"], signs[cause, "dated outside"]
        if not lives or signs[cause, "exits at the edge"]:
            continue
        reached = study[at_risk_of(cause, when)].sum()
        rate = study[cause].sum() / reached if reached else 0.0
        if exits and lives * rate >= max(_SURE_EXITS, _MATERIAL_SHARE * exits):
            side, way = ("after end=", "earlier") if when == "end" else ("before start=", "later")
            warn(
                f"{lives:,} records reach a boundary at the study's very {when}, and none leaves "
                f"there by {show(cause)}. Such exits are dated the day {side}, so the census may "
                f"lack them, and the rate would be too low. Make {when}= a day {way}."
            )


_ON_ENTRY = Fault(
    "a timed exit on entry, before any year was observed",
    "If it was never in force, drop it; if such exits open a year, time the cause at 'start'.",
)


def _off_boundary(records: Records, plan: Plan) -> Fault:
    axis = plan.axes(records.dates)[-1]
    return Fault(
        f"a timed exit that is not on a boundary of {axis}",
        f"Give such exits a cause of their own in {show(plan.cause)}. If the cause follows another "
        "clock, put that one last in axis=.",
    )


def _leave_at(when: str, records: Records, plan: Plan) -> Bools:
    causes = records.outcomes.names.causes
    timed = [at for at, cause in enumerate(causes) if plan.timed.get(cause) == when]
    return np.isin(records.outcomes.cause, timed)


def _boundary_of_exit(records: Records, plan: Plan) -> Floats:
    """The boundary on the day of each exit or the day after; NaN if there is none."""
    early, late = (1.0, 0.0) if records.dates else (min(_NEAR_A_BOUNDARY, plan.width / 2),) * 2
    clock = last_clock(records, plan, exact_step(plan.width), records.exit)
    boundary = clock.time_of(clock.read(records.times(records.exit + early))[0])
    return np.where(boundary >= records.exit - late, boundary, np.nan)


def _edge_signs(records: Records, boundary: Floats, sound: Bools, plan: Plan) -> Signs:
    """For `warn_of_cut_edges`: what happens at the boundary where the study starts or ends."""
    signs: Signs = Counter()
    start, end = plan.window(records.dates)
    for at, cause in enumerate(records.outcomes.names.causes):
        when = plan.timed.get(cause)
        if records.dates and when:
            own, day_outside = records.outcomes.cause == at, boundary - (when == "start")
            edge = start if when == "start" else end + 1
            signs[cause, "dated outside"] = int((own & (records.exit == day_outside)).sum())
            signs[cause, "exits at the edge"] = int((own & (boundary == edge)).sum())
    for cause, when in plan.timed.items():
        edge = start if when == "start" else end + 1
        if records.dates and np.isfinite(edge):
            there = records.take(sound & (records.entry < edge) & ~(records.exit < edge - 1))
            days = np.full(len(there.entry), edge)
            clock = last_clock(there, plan, exact_step(plan.width), days)
            signs[cause, "lives at the edge"] = int((clock.read(there.times(days))[1] == 0).sum())
    return signs
