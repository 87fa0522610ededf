"""The clock of each of a study's axes."""

from fractions import Fraction

import numpy as np

from .clocks import Calendar, Clock, NumberClock, Times
from .plan import Plan, exact_step
from .records import Records

_HALF_YEAR_IN_MONTHS = 6


def step_and_tick(plan: Plan, dates: bool) -> tuple[Fraction, Fraction]:
    """The years in a row, and in a tick of its clock. Where it matters, ticks divide a year."""
    if dates or len(plan.axes(dates)) > 1:
        step = plan.months()
        return step, Fraction(1, step.denominator)
    return exact_step(plan.step), exact_step(plan.step)


def clocks_for(records: Records, leave: Times, plan: Plan) -> dict[str, Clock]:
    """A clock for each axis, good up to ``leave``. All but the last tick once a year."""
    axes = plan.axes(records.dates)
    ticks = dict.fromkeys(axes, Fraction(1)) | {axes[-1]: step_and_tick(plan, records.dates)[1]}
    early = _HALF_YEAR_IN_MONTHS if plan.birthday == "nearest" else 0
    if records.dates:
        return _date_clocks(records, leave, ticks, early)
    zero = np.broadcast_to(0.0, len(leave))
    birth = zero if records.birth is None else records.birth
    birth = birth - early / 12 if early else birth
    are_durations = axes == ["duration"] and plan.birth is None and plan.issue is None
    origins = {"year": zero, "duration": zero if are_durations else records.issued}
    return {
        axis: NumberClock(origins.get(axis, birth), float(tick), records.tolerance)
        for axis, tick in ticks.items()
    }


def _date_clocks(
    records: Records, leave: Times, ticks: dict[str, Fraction], early: int
) -> dict[str, Clock]:
    birth = records.issued if records.birth is None else records.birth
    calendar = Calendar.spanning(birth, leave)

    def clock(axis: str, months: int) -> Clock:
        if axis == "year":
            return calendar.years(len(leave))
        if axis == "duration":
            return calendar.clock(records.times(records.issued), months)
        return calendar.clock(records.times(birth), months, early=early)

    return {axis: clock(axis, int(12 * tick)) for axis, tick in ticks.items()}
