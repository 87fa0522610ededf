"""The records of each person in order: spells that overlap, and states that do not follow on."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mdpandas._experience.columns import ARROW
from mdpandas._inputs.errors import show
from mdpandas._numerics.arrays import Bools, Ints

from .faults import Checks, Fault
from .plan import Plan
from .records import Records


def linked(records: Records, plan: Plan) -> tuple[Records, Checks]:
    """The records with the time at which each one's spell began, and those that cannot be right.

    Of two records that disagree, the later is at fault.
    """
    assert records.person is not None
    person, entry, near = records.person, records.entry, records.tolerance
    exit_ = np.where(np.isnan(records.exit), np.inf, records.exit)
    leave = exit_ + (plan.exit_day if records.dates else 0)
    usable = np.flatnonzero((person >= 0) & (exit_ >= entry - near))
    order = usable[np.lexsort((exit_[usable], entry[usable], person[usable]))]

    latest = pd.Series(leave[order]).groupby(person[order], sort=False).cummax().to_numpy()
    overlaps = np.zeros(len(entry), bool)
    overlaps[order[1:]] = (np.diff(person[order]) == 0) & (entry[order[1:]] < latest[:-1] - near)
    checks = {Fault(f"no {show(plan.id)}"): person < 0, _overlap(records, plan): overlaps}

    order = order[~overlaps[order]]
    earlier, later = order[:-1], order[1:]
    same, stayed = person[earlier] == person[later], records.outcomes.cause[earlier] < 0
    adjoins = same & (entry[later] <= leave[earlier] + near)
    continues = adjoins & stayed
    if (state := records.outcomes.state) is not None:
        # After a gap in which a life was not observed, it may be in any state.
        known = adjoins | (same & ~stayed)
        jumps = np.zeros(len(entry), bool)
        jumps[later] = known & (state[later] != _state_at_exit(records)[earlier])
        checks[_jump(plan)] = jumps
        continues &= ~jumps[later]
    began = entry.copy()
    began[order] = entry[order[_first_of_run(continues, len(order))]]
    return replace(records, began=began), checks


def _state_at_exit(records: Records) -> Ints:
    """The position of the state that each record ends in; past the last if it has no spells."""
    outcomes, states = records.outcomes, records.outcomes.names.states
    assert outcomes.state is not None
    places = {state: at for at, state in enumerate(states)}
    entered = [places.get(move.partition(ARROW)[2], len(states)) for move in outcomes.names.causes]
    moved = np.array([*entered, 0], np.intp)[np.maximum(outcomes.cause, -1)]
    return np.where(outcomes.cause >= 0, moved, outcomes.state)


def _first_of_run(continues: Bools, size: int) -> Ints:
    """For each of ``size`` records in order, the first of those that it continues."""
    starts = np.arange(size)
    starts[1:][continues] = 0
    return np.maximum.accumulate(starts)


def _overlap(records: Records, plan: Plan) -> Fault:
    remedy = "If one record's exit is the next one's entry, pass inclusive='left'."
    what = f"a time that an earlier record of the same {show(plan.id)} covers"
    return Fault(what, remedy if records.dates and plan.exit_day else "")


def _jump(plan: Plan) -> Fault:
    return Fault(
        f"a {show(plan.state)} that is not the one which the same {show(plan.id)} last entered",
        "Add the missing spell; or, if the census holds only some states, leave out id=.",
    )
