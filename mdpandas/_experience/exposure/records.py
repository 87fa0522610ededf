"""A census read into arrays, and checked record by record."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import Axis, column
from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .clocks import Calendar, Times
from .faults import Checks, Fault, first_faults
from .outcomes import STAYED, Outcomes, coded, read_outcomes
from .plan import UNITS, Plan
from .times import days, holds_dates, lengths, numbers

# Days since 1970.
_FIRST_DAY, _LAST_DAY = np.array(["0001-01-01", "9999-12-31"], "datetime64[D]").astype(float)
_SUSPECT_DAY, _NEVER = np.array(["2099-12-31", "2200-01-01"], "datetime64[D]").astype(float)

DAYS_IN_A_YEAR = UNITS["days"]

_FLOAT32_TOLERANCE = 1e-5
"""About the spacing of float32 at age 100, or five minutes."""

_LARGEST_TIME = 1e7
"""Dates written as numbers, such as 20201231, are past this."""


@dataclass(frozen=True)
class Records:
    """A census. Times are days if ``dates``; ``exit`` is NaN while a record is open.

    The arrays may share the caller's memory, so never write to them.
    """

    dates: bool
    tolerance: float
    """Times closer than this are the same time."""
    entry: Floats
    exit: Floats
    birth: Floats | None
    issue: Floats | None
    weight: Floats | None
    keys: list[Axis]
    outcomes: Outcomes
    person: Ints | None = None
    """A number for each ``id``; -1 if it is missing."""
    began: Floats | None = None
    """When each record's spell began, if that may be in an earlier record."""
    at_start: Bools | None = None
    at_end: Bools | None = None
    """Whether each exit is by a timed cause. Its ``exit`` is then the boundary itself."""

    @property
    def timed(self) -> Bools | None:
        """Whether each exit is at either instant."""
        return None if self.at_start is None or self.at_end is None else self.at_start | self.at_end

    @property
    def spell_began(self) -> Floats:
        """What each record's spell counts from."""
        return self.entry if self.began is None else self.began

    @property
    def issued(self) -> Floats:
        """What each record's duration counts from."""
        return self.entry if self.issue is None else self.issue

    def times(self, values: Floats) -> Times:
        """Times of sound records, as the clocks take them."""
        return values.astype(np.int32) if self.dates else values

    def take(self, kept: Bools) -> "Records":
        """Some of the records."""
        keys = [_taken(key, kept) for key in self.keys]
        taken: Records = _taken(self, kept)
        return replace(taken, keys=keys, outcomes=_taken(self.outcomes, kept))

    def failed(self, plan: Plan) -> dict[Fault, Bools]:
        """The records that cannot be right, by fault."""
        checks = {**self._missing(plan), **self.outcomes.checks, **self._misordered(plan)}
        return first_faults({**checks, **self._unfinished(plan)})

    def _missing(self, plan: Plan) -> Checks:
        checks = {Fault(f"no {show(key.name)}"): key.codes < 0 for key in self.keys}
        low, high = (_FIRST_DAY, _LAST_DAY) if self.dates else (-_LARGEST_TIME, _LARGEST_TIME)
        remedy = "" if self.dates else "If it holds dates, convert it with pd.to_datetime."
        columns = {plan.birth: self.birth, plan.issue: self.issue, plan.entry: self.entry}
        for label, times in columns.items():
            if times is not None and not _within(times, low, high):
                checks[Fault(f"no {show(label)}")] = np.isnan(times)
                outside = (times < low) | (times > high)
                checks[Fault(f"{show(label)} out of range", remedy)] = outside
        if self.weight is not None:
            checks[Fault(f"no {show(plan.weight)}")] = np.isnan(self.weight)
            wrong = (self.weight < 0) | np.isinf(self.weight)
            checks[Fault(f"a negative or infinite {show(plan.weight)}")] = wrong
        return checks

    def _misordered(self, plan: Plan) -> Checks:
        entry, birth, issue = show(plan.entry), show(plan.birth), show(plan.issue)
        remedy = "" if self.dates else "If it is the time observed, pass it as length=."
        backwards = Fault(f"{show(plan.exit)} before {entry}", remedy)
        if plan.length is not None:
            backwards = Fault(f"a negative {show(plan.length)}")
        pairs: dict[Fault, tuple[Floats | None, Floats | float | None]] = {
            backwards: (self.exit, self.entry),
            Fault(f"{entry} before {birth}"): (self.entry, self.birth),
            Fault(f"{entry} before {issue}"): (self.entry, self.issue),
            Fault(f"{issue} before {birth}"): (self.issue, self.birth),
        }
        if not self.dates and self.birth is None:
            pairs[Fault(f"a negative {entry}")] = (self.entry, 0.0)
        checks = {}
        for fault, (later, earlier) in pairs.items():
            if later is not None and earlier is not None and (later < earlier).any():
                checks[fault] = later < earlier - self.tolerance
        return checks

    def _unfinished(self, plan: Plan) -> Checks:
        never = _NEVER if self.dates else np.inf
        if _within(self.exit, -np.inf, _SUSPECT_DAY - 1 if self.dates else _LARGEST_TIME):
            return {}
        exit_, left = show(plan.ending), self.outcomes.cause != STAYED
        remedy = "If that code marks those who did not leave, name it in active=."
        checks = {
            Fault(f"a {show(plan.cause)} but no {exit_}", remedy): left & ~(self.exit < never)
        }
        if plan.end is None:
            remedy = "Give the end of the study with end=."
            checks[Fault(f"no {exit_}", remedy)] = np.isnan(self.exit)
            far = ~left & (self.exit >= _SUSPECT_DAY) if self.dates else self.exit > _LARGEST_TIME
            checks[Fault(f"{exit_} so far off that it must mean still active", remedy)] = far
        return checks


def read_records(frame: pd.DataFrame, plan: Plan) -> Records:
    """The columns of ``frame`` that ``plan`` names."""
    fixed = is_number(plan.entry) and plan.entry not in frame.columns
    entry = (
        pd.Series(plan.entry, frame.index, float) if fixed else _field(frame, plan.entry, "entry")
    )
    columns = {"entry": entry}
    for role, label in ("exit", plan.exit), ("birth", plan.birth), ("issue", plan.issue):
        if label is not None:
            columns[role] = _field(frame, label, role)
    dates = holds_dates(*columns.values())
    times = {role: (days if dates else numbers)(values) for role, values in columns.items()}
    if plan.length is not None:
        columns["length"] = _field(frame, plan.length, "length")
        times["exit"] = _after(times["entry"], *lengths(columns["length"], plan.unit), dates)
    return Records(
        dates=dates,
        tolerance=0.0 if dates else max(map(_tolerance, columns.values())),
        entry=times["entry"],
        exit=times["exit"],
        birth=times.get("birth"),
        issue=times.get("issue"),
        weight=None if plan.weight is None else numbers(_field(frame, plan.weight, "weight")),
        keys=[_sorted(coded(_field(frame, key, "by"))) for key in plan.keys],
        outcomes=read_outcomes_of(frame, plan),
        person=None if plan.id is None else read_people(frame, plan).codes.astype(np.intp),
    )


def read_people(frame: pd.DataFrame, plan: Plan) -> Axis:
    """The person that each record of ``frame`` belongs to."""
    return Axis.of(plan.id, _field(frame, plan.id, "id"))


def read_outcomes_of(frame: pd.DataFrame, plan: Plan) -> Outcomes:
    """How each record of ``frame`` ends."""
    before = None if plan.state is None else _field(frame, plan.state, "state")
    return read_outcomes(_field(frame, plan.cause, "cause"), before, plan)


def _field(frame: pd.DataFrame, label: Hashable, role: str) -> "pd.Series[Any]":
    """A column, or else an index level."""
    if label is not None and label in frame.index.names and label not in frame.columns:
        return pd.Series(frame.index.get_level_values(frame.index.names.index(label)), frame.index)
    found = column(frame, label, role)
    if found.ndim > 1:
        raise LifeTableError(f"Two columns are labelled {show(label)}. Rename or drop one.")
    return found


def _after(entry: Floats, length: Floats, unit: str, dates: bool) -> Floats:
    """The time that is ``length`` after each entry: for dates, the nearest day."""
    if not dates:
        return entry + length / UNITS[unit]
    later = entry + length * (DAYS_IN_A_YEAR / UNITS[unit])
    later = np.where(length < 0, entry - 1, np.rint(later))
    if unit in ("months", "years"):  # these go by the calendar
        usable = np.flatnonzero((entry >= _FIRST_DAY) & (length >= 0) & (later <= _LAST_DAY))
        origin, months = entry[usable].astype(np.int32), 1 if unit == "months" else 12
        clock = Calendar.spanning(origin, later[usable]).clock(origin, months)
        whole = length[usable].astype(np.intp)
        began, ended = clock.time_of(whole), clock.time_of(whole + 1)
        later[usable] = np.rint(began + (length[usable] - whole) * (ended - began))
    return later


def _taken(holder: Any, kept: Bools) -> Any:
    """A dataclass with each of its arrays cut down to the ``kept`` records."""
    arrays = {name: v for name, v in vars(holder).items() if isinstance(v, np.ndarray)}
    return replace(holder, **{name: values[kept] for name, values in arrays.items()})


def _sorted(key: Axis) -> Axis:
    return key if isinstance(key.values, pd.CategoricalIndex) else key.sorted()


def _tolerance(times: "pd.Series[Any]") -> float:
    """How far rounding may have moved a time: further in single precision."""
    single = times.dtype.kind == "f" and getattr(times.dtype, "itemsize", 8) < 8
    return _FLOAT32_TOLERANCE if single else AGE_TOLERANCE


def _within(values: Floats, low: float, high: float) -> bool:
    """Whether every value is present and in range."""
    return bool(values.min(initial=high) >= low and values.max(initial=low) <= high)
