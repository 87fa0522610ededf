"""The policies at the valuation date, read from `project`'s arguments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import require_rows
from mdpandas._inputs.errors import LifeTableError, listing, one_of, show, warn
from mdpandas._inputs.limits import MOST_YEARS
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.clocks import MONTHS, DatedPortfolio, Readings, completed
from mdpandas._rates.lookup import describe
from mdpandas._rates.varying import NOT_NEGATIVE, Bounds, Reads, Source, require_lined_up

from .dating import calendar_time, read_days, years_between
from .faults import Faults, value_at
from .timetable import Cuts, Cycle

AGE = Bounds(0.0, MOST_YEARS, f"an age lies between 0 and {MOST_YEARS:,}.")
DURATION = Bounds(-MOST_YEARS, MOST_YEARS, f"a duration is at most {MOST_YEARS:,} years.")


@dataclass(frozen=True)
class InForce:
    """A portfolio, with the number of policies in each row and the faults found so far."""

    portfolio: DatedPortfolio
    count: Floats
    faults: Faults

    @classmethod
    def read(cls, frame: pd.DataFrame, *, count: Any, errors: str, **when: Any) -> "InForce":
        """Read the arguments that place each policy in time."""
        require_rows(frame)
        faults = Faults(frame, errors)
        portfolio = _portfolio(frame, faults, **when)
        counts = numbers(frame, faults, "count", 1.0 if count is None else count, NOT_NEGATIVE)
        return cls(portfolio, counts, faults)

    def __len__(self) -> int:
        return len(self.portfolio)

    @cached_property
    def issue(self) -> Floats:
        """The time of issue, in years from the valuation date."""
        return _shared_if_equal(0.0 - self.portfolio.duration)

    @cached_property
    def birth(self) -> Floats:
        """The time of birth."""
        return _shared_if_equal(self.issue - self.portfolio.entry_age)

    @cached_property
    def start(self) -> Floats:
        """When each policy's projection starts: now, or at its issue."""
        return _shared_if_equal(np.maximum(self.issue, 0.0))

    @property
    def rows(self) -> Ints:
        """The positions of the policies in which no fault has been found."""
        return np.flatnonzero(self.faults.good)

    def numbers(self, name: str, given: Any, bounds: Bounds) -> Floats:
        """An argument that is a number, a column's name or an array. Values out of bounds are 0."""
        return numbers(self.portfolio.frame, self.faults, name, given, bounds)

    def states(self, state: Any, living: Sequence[str]) -> Ints:
        """Where each policy's ``state`` is among ``living``. It is a name, column or array."""
        if state is None:
            return np.zeros((), np.intp)
        if not pd.api.types.is_list_like(state) and (
            state in living or not self.portfolio.has(state)
        ):
            if str(state) not in living:
                raise LifeTableError(
                    f"state={show(state)} is no column and no living state: {listing(living)}."
                )
            return np.asarray(living.index(str(state)))
        given = series_of(self.portfolio.frame, "state", state)
        found = pd.Index(living).get_indexer(pd.Index(given.astype(str)))
        self.faults.check(
            "no living state",
            found < 0,
            lambda row: f"It is in {show(given.iloc[row])}, but those are {listing(living)}.",
        )
        return np.maximum(found, 0)

    def ticks(self, reads: Reads, exact_m: float | None = None) -> Cuts:
        """The dates at which whatever ``reads`` may jump.

        Exact clocks are cut at their look-ups' labels, and ``exact_m`` times a year if it is given.
        """
        new_year = np.asarray(-(self.portfolio.date or 0.0) % 1)
        cycles = {
            "duration": Cycle(self.issue, 1),
            "policy_year": Cycle(self.issue, 1),
            "policy_month": Cycle(self.issue, MONTHS),
            "year": Cycle(new_year, 1),
        }
        cuts = Cuts()
        for clock in sorted(reads.clocks):
            if clock in cycles or clock == "age":
                cuts |= Cuts((cycles.get(clock) or Cycle(self.birth, 1),))
            elif exact_m:
                origin = {"time": np.zeros(()), "exact_age": self.birth}.get(clock, self.issue)
                edges = reads.edges(clock)
                odd = edges[np.abs(edges * exact_m - np.rint(edges * exact_m)) > AGE_TOLERANCE]
                cuts |= Cuts((Cycle(origin, exact_m),), tuple(origin + edge for edge in odd))
        return cuts

    def diagnose(self, row: int, time: float, attempt: Callable[[], object]) -> str:
        """The error that ``attempt`` raises for one policy, with its clocks at ``time``."""
        d = Readings(self.portfolio, np.array([row]), np.array([[time]]))
        names = ["age", "duration", "policy_year", *(["year"] if d.portfolio.date else []), "time"]
        clocks = describe({name: np.round(d[name].item(), 4) for name in names})
        try:
            attempt()
        except LifeTableError as error:
            return f"{error} The clocks then read {clocks}."
        return f"The result is not finite at {clocks}. Check the rates, amounts and interest."


def series_of(frame: pd.DataFrame, name: str, given: Any) -> "pd.Series[Any]":
    """The column or index level that the argument ``name`` names, or its own array."""
    if not isinstance(given, str):
        require_lined_up(name, given, frame.index)
        return pd.Series(getattr(given, "array", given), frame.index, name=name)
    columns = DatedPortfolio(frame, np.empty(0), np.empty(0))
    if not columns.has(given):
        raise LifeTableError(
            f"{name}= names {show(given)}, which is not a column. "
            f"The columns are {listing(columns.names)}."
        )
    return columns.series(given)


def numbers(frame: pd.DataFrame, faults: Faults, name: str, given: Any, bounds: Bounds) -> Floats:
    """See `InForce.numbers`."""
    if not (isinstance(given, str) or pd.api.types.is_list_like(given)):
        if callable(given) or hasattr(given, "_in_year"):
            raise LifeTableError(f"{name} must be a number, or one for each policy, not {given!r}.")
        return Source(name, given, bounds)({}, strict=True)
    values = np.asarray(Source(name, series_of(frame, name, given)).given)
    checked = bounds.enforce(values, name, strict=False)
    if checked is values:
        return _shared_if_equal(values)
    bad = np.isnan(checked)
    faults.check(f"a bad {name}", bad, lambda row: bounds.complaint(name, values[row]))
    return np.where(bad, max(bounds.least, 0.0), values)


def _shared_if_equal(values: Floats) -> Floats:
    values = np.asarray(values)
    return np.asarray(values.flat[0]) if values.min() == values.max() else values


def _portfolio(
    frame: pd.DataFrame,
    faults: Faults,
    *,
    age: Any,
    attained: Any,
    birth: Any,
    birthday: str | None,
    duration: Any,
    issue: Any,
    at: Any,
) -> DatedPortfolio:
    if sum(given is not None for given in (age, attained, birth)) != 1:
        raise LifeTableError(
            "Give one of age= (at issue), attained= (the age at the valuation date) and birth=."
        )
    if duration is not None and issue is not None:
        raise LifeTableError("Give either duration= or issue=, not both.")
    if at is None and (birth is not None or issue is not None):
        raise LifeTableError("Dates need the valuation date. Give it, as in at='2026-01-01'.")
    if duration is None and issue is None:
        _warn_if_in_force(frame)
    one_of("birthday", birthday, (None, "last", "nearest"))
    today, date = (None, None) if at is None else calendar_time(at)
    read, days = partial(numbers, frame, faults), partial(_days, frame, faults, today)
    issued = None if issue is None else days("issue", issue)
    if issued is None:
        elapsed = read("duration", 0.0 if duration is None else duration, DURATION)
    else:
        elapsed = years_between(issued, today)
    birth_year = None
    if birth is None:
        entry = (
            read("age", age, AGE) if attained is None else read("attained", attained, AGE) - elapsed
        )
    else:
        born = days("birth", birth)
        birth_year = born.astype("datetime64[D]").astype("datetime64[Y]").astype(np.intp) + 1970
        on_its_day = birthday is not None and issued is not None
        entry = years_between(born, issued) if on_its_day else years_between(born, today) - elapsed
    faults.check(
        "issue before birth",
        entry < -AGE_TOLERANCE,
        lambda row: (
            f"The age at issue is {show(value_at(entry, row))}. Check the order of the dates."
        ),
    )
    whole = completed(entry + 0.5 * (birthday == "nearest")) if birthday else entry
    entry_age = np.broadcast_to(np.maximum(whole, 0.0), len(frame))
    return DatedPortfolio(frame, entry_age, np.broadcast_to(elapsed, len(frame)), date, birth_year)


def _warn_if_in_force(frame: pd.DataFrame) -> None:
    for column, argument in [("duration", "duration"), ("issue_date", "issue")]:
        if column in frame.columns:
            warn(
                f"The policies have a column {column!r}, but are all taken to be issued at the "
                f"valuation date. Pass {argument}={column!r}; or if they are new, duration=0."
            )
            return


def _days(frame: pd.DataFrame, faults: Faults, today: Any, name: str, given: Any) -> Ints:
    """An argument that is dates, as days since 1970."""
    days = read_days(name, series_of(frame, name, given))
    faults.check(f"no {name} date", np.isnan(days), lambda row: "Fill it in.")
    return np.where(np.isnan(days), today, days).astype(np.intp)
