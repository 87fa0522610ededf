"""The dates of a block of policies, for payments that fall on one calendar.

Whatever differs by policy is (policy, 1) here, so that it broadcasts along the dates.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.dates import Dates
from mdpandas._numerics.tolerances import AGE_TOLERANCE


@dataclass(frozen=True)
class PaymentDates:
    """Date number k is k / ``per_year`` years after ``origin``."""

    origin: Floats
    per_year: int

    def floor(self, time: Floats) -> Floats:
        """The number of the last date that is not after ``time``."""
        return np.floor((time - self.origin + AGE_TOLERANCE) * self.per_year)

    def ceiling(self, time: Floats) -> Floats:
        """The number of the first date that is not before ``time``."""
        return np.ceil((time - self.origin - AGE_TOLERANCE) * self.per_year)

    def count(self, start: Floats, stop: Floats) -> Floats:
        """How many dates it takes to span two times."""
        return np.maximum(self.ceiling(stop) - self.floor(start), 0) + 1

    def years(self, first: Floats, size: int) -> Floats:
        """The years from ``origin`` to ``size`` dates, from number ``first`` on."""
        return np.atleast_2d((first + np.arange(size)) / self.per_year)


@dataclass(frozen=True)
class Steps:
    """Each policy's ``dates``. The first and last are cut to the times between which it is valued.

    Uncut, they would be the calendar's dates from number ``first`` on. That is None if other times
    are among them.
    """

    calendar: PaymentDates
    dates: Dates
    first: Floats | None

    @classmethod
    def of(
        cls, calendar: PaymentDates, start: Floats, stop: Floats, count: Ints, marks: Floats | None
    ) -> "Steps":
        """Steps from ``start`` to ``stop``, which are cut at any ``marks`` (1 or policy, mark)."""
        first = calendar.floor(start)
        first = np.asarray(first.min()) if first.min() == first.max() else first
        time = calendar.origin + calendar.years(first, int(count.max()))
        if marks is None:
            whole = all((calendar.floor(t) == calendar.ceiling(t)).all() for t in (start, stop))
            return cls(calendar, Dates(time if whole else np.clip(time, start, stop), count), first)
        marks = marks[:, ((marks > start.min()) & (marks < stop.max())).any(axis=0)]
        rows = max(len(time), len(marks))
        both = [np.broadcast_to(each, (rows, each.shape[1])) for each in (time, marks)]
        time = np.clip(np.sort(np.hstack(both)), start, stop)
        return cls(calendar, Dates(time, count + marks.shape[1]), None)

    def along(self, function: Callable[[Floats], Floats], *, alike: bool) -> Floats:
        """A function of the years since the calendar's origin, at each date.

        If it is ``alike`` for all policies, each date of the calendar is worked just once.
        """
        size = self.dates.time.shape[1]
        if self.first is None:
            return function(self.dates.time - self.calendar.origin)
        if not (alike and self.first.ndim):
            return function(self.calendar.years(self.first, size))
        low, shift = self.first.min(), (self.first[:, 0] - self.first.min()).astype(np.intp)
        if shift.max() > len(shift) * size:
            return self.along(function, alike=False)
        values = function(self.calendar.years(low, shift.max() + size))
        windows: Floats = sliding_window_view(values[0], size)[shift]
        return windows

    def position(self, number: Floats) -> Ints:
        """Where a date of the calendar is among each policy's own."""
        assert self.first is not None
        return np.full(len(self.dates.count), np.ravel(number - self.first), np.intp)
