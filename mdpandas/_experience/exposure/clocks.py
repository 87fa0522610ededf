"""Clocks that turn a record's times into ages, durations or calendar years.

A clock has an origin for each record and ticks a whole number of times a year. Dates are days
since 1970, and their ticks are real anniversaries.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from mdpandas._numerics.arrays import Bools, Floats, Ints

from .cells import blocks

Times: TypeAlias = NDArray[Any]
"""Days as integers, or years as floats."""

_Clock = TypeVar("_Clock", bound="Clock")

_MONTH = 31
_YEAR = 12 * _MONTH
_COMMON, _BEFORE_LEAP, _LEAP, _AFTER_LEAP = 2002, 2003, 2004, 2005


@dataclass(frozen=True)
class Clock(ABC):
    """Time since each record's ``origin``."""

    origin: Times

    def take(self: _Clock, records: Ints) -> _Clock:
        """The clock of some of the records."""
        return replace(self, origin=self.origin[records])

    def read(self, times: Times) -> tuple[Ints, Floats]:
        """The whole ticks that have passed at ``times``, and the fraction of the next."""
        ticks, fraction = np.empty(len(times), np.intp), np.empty(len(times))
        for part in blocks(len(times)):
            self._read(self.origin[part], times[part], ticks[part], fraction[part])
        return ticks, fraction

    @abstractmethod
    def _read(self, origin: Times, times: Times, ticks: Ints, fraction: Floats) -> None: ...

    @abstractmethod
    def time_of(self, ticks: Ints) -> Floats:
        """When each record's clock reaches ``ticks``."""

    @abstractmethod
    def just_before(self, times: Times) -> Times:
        """The latest times that are earlier than ``times``."""

    @abstractmethod
    def first_year(self) -> Ints:
        """The calendar year of each origin."""

    @abstractmethod
    def anniversary(self, year: int) -> Times:
        """Each origin's anniversary in one of the `model_year` years."""

    @abstractmethod
    def model_year(self, years: Ints) -> Ints:
        """For each year, one of a few that stand for all: every clock runs alike in both."""


@dataclass(frozen=True)
class NumberClock(Clock):
    """Ticks of ``width`` years. Times within ``tolerance`` of a tick are on it."""

    width: float
    tolerance: float

    def _read(self, origin: Times, times: Times, ticks: Ints, fraction: Floats) -> None:
        near = self.tolerance / self.width
        np.subtract(times, origin, out=fraction)
        if self.width != 1:
            fraction /= self.width
        whole = fraction + near
        ticks[:] = np.floor(whole, out=whole)
        fraction -= whole
        np.copyto(fraction, 0.0, where=fraction <= near)

    def time_of(self, ticks: Ints) -> Floats:
        times: Floats = self.origin + ticks * self.width
        return times

    def just_before(self, times: Times) -> Times:
        return times - 2 * self.tolerance

    def first_year(self) -> Ints:
        years: Ints = np.floor(self.origin).astype(np.intp)
        return years

    def anniversary(self, year: int) -> Times:
        times: Times = self.origin + (year - self.first_year())
        return times

    def model_year(self, years: Ints) -> Ints:
        return np.zeros_like(years)


@dataclass(frozen=True)
class Calendar:
    """Look-up tables between days and slots. Every month has 31 slots, so ticks are evenly spaced.

    A slot that its month lacks, such as 30 February, falls on that month's last day. Each tick is
    found from the origin and not from the tick before, so none drifts.
    """

    first_year: int
    first_day: int
    slot_of_day: Ints
    last_slot_of_day: Ints
    day_of_slot: Ints

    @classmethod
    def spanning(cls, *days: Times) -> "Calendar":
        """A calendar that holds all of ``days`` and the model years, with two years to spare."""
        ends = np.array([f(d) for d in days if len(d) for f in (np.min, np.max)], np.int64)
        years = ends.astype("datetime64[D]").astype("datetime64[Y]").astype(np.intp) + 1970
        low, high = int(years.min(initial=_COMMON)) - 2, int(years.max(initial=_AFTER_LEAP)) + 3
        months = np.arange((low - 1970) * 12, (high - 1970) * 12 + 1).astype("datetime64[M]")
        firsts = months.astype("datetime64[D]").astype(np.intp)
        day = np.minimum(firsts[:-1, None] + np.arange(_MONTH), firsts[1:, None] - 1).ravel()
        slot = np.flatnonzero(np.diff(day, prepend=day[0] - 1))
        return cls(low, int(day[0]), slot, np.append(slot[1:], len(day)) - 1, day)

    def clock(self, origin: Times, months: int = 12, *, early: int = 0) -> "DateClock":
        """A clock that ticks every ``months``, from ``early`` months before each origin."""
        slots = (self.slot_of_day - early * _MONTH).astype(np.int32)
        return DateClock(slots[origin - self.first_day], self, months)

    def years(self, records: int) -> "DateClock":
        """The clock that reads the calendar year."""
        return DateClock(np.broadcast_to(-self.first_year * _YEAR, records), self, 12)


@dataclass(frozen=True)
class DateClock(Clock):
    """Ticks every ``months``, from origins that are slots of ``calendar``."""

    calendar: Calendar
    months: int

    def _read(self, origin: Times, times: Times, ticks: Ints, fraction: Floats) -> None:
        calendar, span = self.calendar, self.months * _MONTH
        slots = calendar.last_slot_of_day.take(times - calendar.first_day)
        np.floor_divide(slots - origin, span, out=ticks)
        slots = origin + ticks * span
        began = calendar.day_of_slot.take(slots)
        np.divide(times - began, calendar.day_of_slot[span:].take(slots) - began, out=fraction)

    def time_of(self, ticks: Ints) -> Floats:
        days = self.calendar.day_of_slot.take(self.origin + ticks * (self.months * _MONTH))
        return days.astype(np.float64)

    def just_before(self, times: Times) -> Times:
        return times - 1

    def first_year(self) -> Ints:
        return np.asarray(self.origin // _YEAR + self.calendar.first_year, np.intp)

    def anniversary(self, year: int) -> Times:
        calendar = self.calendar
        slots: Ints = self.origin % _YEAR + (year - calendar.first_year) * _YEAR
        return calendar.day_of_slot[slots]

    def model_year(self, years: Ints) -> Ints:
        near_leap = [_is_leap(years + 1), _is_leap(years), _is_leap(years - 1)]
        return np.select(near_leap, [_BEFORE_LEAP, _LEAP, _AFTER_LEAP], _COMMON)


def _is_leap(years: Ints) -> Bools:
    leap: Bools = (years % 4 == 0) & ((years % 100 != 0) | (years % 400 == 0))
    return leap
