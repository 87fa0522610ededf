"""The clock of each of a study's axes."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mdpandas._numerics.arrays import Floats

from .clocks import Calendar, Clock, NumberClock, Times
from .plan import Plan, exact_step
from .records import Records

_HALF_YEAR_IN_MONTHS = 6


def step_and_tick(plan: Plan, dates: bool) -> tuple[Fraction, Fraction]:
    """The years in a row, and in a tick of its clock. Where it matters, ticks divide a year."""
    if dates or len(plan.axes(dates)) > 1:
        step = plan.months()
        return step, Fraction(1, step.denominator)
    return exact_step(plan.width), exact_step(plan.width)


def clocks_for(records: Records, leave: Times, plan: Plan) -> dict[str, Clock]:
    """A clock for each axis, good up to ``leave``. All but the last tick once a year."""
    axes = plan.axes(records.dates)
    ticks = dict.fromkeys(axes, Fraction(1)) | {axes[-1]: step_and_tick(plan, records.dates)[1]}
    return _clocks(records, plan, ticks, leave)


def last_clock(records: Records, plan: Plan, tick: Fraction, *times: Times) -> Clock:
    """The last axis's clock with a ``tick`` of so many years, good for entries and ``times``."""
    axis = plan.axes(records.dates)[-1]
    step_and_tick(plan, records.dates)  # refuses a step that dates cannot have
    return _clocks(records, plan, {axis: tick}, records.entry, *times)[axis]


def _clocks(
    records: Records, plan: Plan, ticks: dict[str, Fraction], *times: Times
) -> dict[str, Clock]:
    early = _HALF_YEAR_IN_MONTHS if plan.birthday == "nearest" else 0
    origins = {"duration": records.issued, "spell": records.spell_began}
    if records.dates:
        return _date_clocks(records, origins, ticks, early, times)
    zero = np.broadcast_to(0.0, len(records.entry))
    birth = zero if records.birth is None else records.birth
    birth = birth - early / 12 if early else birth
    origins["year"] = zero
    if plan.axes(False) == ["duration"] and plan.birth is None and plan.issue is None:
        origins["duration"] = zero  # the times are durations already
    return {
        axis: NumberClock(origins.get(axis, birth), float(tick), records.tolerance)
        for axis, tick in ticks.items()
    }


def _date_clocks(
    records: Records,
    origins: dict[str, Floats],
    ticks: dict[str, Fraction],
    early: int,
    times: Sequence[Times],
) -> dict[str, Clock]:
    birth = records.issued if records.birth is None else records.birth
    calendar = Calendar.spanning(birth, *times, *([records.spell_began] * ("spell" in ticks)))

    def clock(axis: str, months: int) -> Clock:
        if axis == "year":
            return calendar.years(len(birth))
        if axis in origins:
            return calendar.clock(records.times(origins[axis]), months)
        return calendar.clock(records.times(birth), months, early=early)

    return {axis: clock(axis, int(12 * tick)) for axis, tick in ticks.items()}
