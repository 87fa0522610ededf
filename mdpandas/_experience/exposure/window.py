"""When each record is under observation: the study's dates, whole years, or one band of a spell."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .plan import Plan
from .records import DAYS_IN_A_YEAR, Records
from .scales import last_clock

_YEAR, _MONTH = Fraction(1), Fraction(1, 12)


class Window(NamedTuple):
    """The instants at which observation opens and closes, for all records or for each.

    A date stands for the start of its day. None is no bound.
    """

    opens: Floats | float | None
    closes: Floats | float | None

    @classmethod
    def of(cls, records: Records, plan: Plan, band: tuple[float, float] | None) -> "Window":
        """The study's window for sound ``records``, within one ``band`` of its last axis."""
        start, end = plan.window(records.dates)
        window = cls(
            None if plan.start is None else start,
            None if plan.end is None else end + records.dates,
        )
        if plan.whole_years:
            window = window._whole_years(records, plan)
        return window if band is None else window._within(band, records, plan)

    def cut(self, records: Records, plan: Plan) -> tuple[Floats, Floats, Bools]:
        """When each record enters and leaves the window, and whether it ends inside it."""
        enter = records.entry if self.opens is None else np.maximum(records.entry, self.opens)
        leave = records.exit
        if records.dates:
            leave = leave + (
                plan.exit_day if records.timed is None else plan.exit_day * ~records.timed
            )
        if self.closes is not None:
            leave = np.fmin(leave, self.closes)
        if records.dates:
            return enter, leave, self._holds_day_of_exit(records)
        leave = np.maximum(leave, enter) if (leave < enter).any() else leave
        return enter, leave, self._holds_time_of_exit(records)

    def _holds_day_of_exit(self, records: Records) -> Bools:
        """An exit at the end of a year belongs to that year's last day."""
        day = records.exit if records.at_end is None else records.exit - records.at_end
        opens = -math.inf if self.opens is None else self.opens
        return (day >= opens) & (day < (math.inf if self.closes is None else self.closes))

    def _holds_time_of_exit(self, records: Records) -> Bools:
        """An exit on a bound belongs to the window that closes there.

        Not so if the life has only just come, or the exit is one at the start of a year.
        """
        exit_, near = records.exit, records.tolerance
        inside = np.ones(len(exit_), bool)
        if self.opens is None and self.closes is None:
            return inside
        came = records.entry
        if records.at_start is not None and records.at_end is not None:
            came = np.select([records.at_start, records.at_end], [exit_, -np.inf], came)
        if self.opens is not None:
            inside &= (exit_ > self.opens + near) | (came >= self.opens - near)
        if self.closes is not None:
            inside &= (exit_ <= self.closes + near) & (came < self.closes - near)
        return inside

    def _whole_years(self, records: Records, plan: Plan) -> "Window":
        """From each record's first anniversary under observation to the last in the study."""
        first = records.entry if self.opens is None else np.maximum(records.entry, self.opens)
        last = first if self.closes is None else np.full(len(first), self.closes)
        clock = last_clock(records, plan, _YEAR, first, last)
        years, fraction = clock.read(records.times(first))
        opens = np.where(fraction > 0, clock.time_of(years + 1), first)
        if self.closes is None:
            return Window(opens, None)
        return Window(opens, clock.time_of(clock.read(records.times(last))[0]))

    def _within(self, band: tuple[float, float], records: Records, plan: Plan) -> "Window":
        low, high = (_reaches(years, records, plan) for years in band)
        return Window(
            low if self.opens is None else np.maximum(self.opens, low),
            high if self.closes is None else np.minimum(self.closes, high),
        )


def _reaches(years: float, records: Records, plan: Plan) -> Floats:
    """When each record's last axis reads ``years``.

    With dates, whole months go by the calendar, and what is left over is rounded to days.
    """
    size = len(records.entry)
    if math.isinf(years):
        return np.full(size, years)
    if not records.dates:
        return last_clock(records, plan, _YEAR).time_of(np.zeros(size, np.intp)) + years
    months = math.floor(years * 12 + AGE_TOLERANCE)
    clock = last_clock(records, plan, _MONTH, records.entry + math.ceil(years * DAYS_IN_A_YEAR))
    began, ended = (clock.time_of(np.full(size, month)) for month in (months, months + 1))
    return np.minimum(began + round((years - months / 12) * DAYS_IN_A_YEAR), ended)
