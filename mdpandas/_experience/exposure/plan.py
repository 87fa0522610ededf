"""What a study asks for: the arguments of ``exposure``, checked before any record is read."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from pandas.api.types import is_list_like

from mdpandas._decrement.building.at_risk import INSTANTS
from mdpandas._inputs.axes import Labels, as_list
from mdpandas._inputs.errors import LifeTableError, listing, one_of, show
from mdpandas._inputs.limits import MOST_YEARS, at_most
from mdpandas._inputs.values import is_number, positive
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.caching import cached_property

from .cells import MAX_CELLS
from .names import code_name
from .times import day_of

RUNNING_AXES = ("age", "duration", "spell")
AXES = (*RUNNING_AXES, "issue_age", "year")

UNITS = {"days": 365.25, "weeks": 365.25 / 7, "months": 12.0, "years": 1.0}
"""How many of each make a year."""

FINEST_STEP = 1_000_000
MOST_BANDS = 1_000


@dataclass(frozen=True)
class Plan:
    """The arguments of ``exposure``, which describes them."""

    entry: Hashable
    cause: Hashable
    exit: Hashable = None
    length: Hashable = None
    unit: str | None = None
    birth: Hashable = None
    start: Any = None
    end: Any = None
    by: Labels = None
    weight: Hashable = None
    step: float | Sequence[float] = 1
    axis: Labels = None
    issue: Hashable = None
    birthday: str = "last"
    timing: Mapping[Any, str | None] | None = None
    whole_years: bool = False
    state: Hashable = None
    id: Hashable = None
    active: Labels = None
    causes: Labels = None
    inclusive: str | None = None
    initial: bool = False
    errors: str = "raise"
    max_cells: int = MAX_CELLS

    def __post_init__(self) -> None:
        positive("max_cells", self.max_cells)
        one_of("birthday", self.birthday, ("last", "nearest"))
        one_of("inclusive", self.inclusive, (None, "both", "left"))
        one_of("errors", self.errors, ("raise", "skip", "report"))
        one_of("whole_years", self.whole_years, (False, True))
        axes = [one_of("axis", axis, AXES) for axis in as_list(self.axis)]
        if axes and (axes[-1] not in RUNNING_AXES or len(set(axes)) < len(axes)):
            raise LifeTableError(
                f"axis={self.axis!r} must name each axis once, and end with the one that the rows "
                "run along, 'age', 'duration' or 'spell'; as in axis=['year', 'age']."
            )
        if self.initial and self.state is not None:
            raise LifeTableError("A state history has no initial exposure. Leave out initial=.")
        self._check_ending()
        self._check_step()
        self._check_timing()

    def _check_ending(self) -> None:
        if (self.exit is None) == (self.length is None):
            raise LifeTableError(
                "Say when each record ends with one of exit= (a date or an age) and length= (the "
                "time observed)."
            )
        if one_of("unit", self.unit, (None, *UNITS)) and self.length is None:
            raise LifeTableError("unit= is the unit of length=. Pass length= in place of exit=.")

    def _check_step(self) -> None:
        if self.bands is None and self.width < 1 / FINEST_STEP:
            raise LifeTableError(
                f"step={show(self.step)} is too fine: its cells could not be told from rounding. "
                f"Use at least {1 / FINEST_STEP:g}."
            )
        at_most(self.width, MOST_YEARS, f"step={show(self.step)}", "years in a row")
        if self.bands is not None and (self.initial or self.timed):
            raise LifeTableError("initial= and timing= need even rows. Give step= as one number.")

    def _check_timing(self) -> None:
        if self.timed and self.state is not None:
            raise LifeTableError(
                "A history cannot have moves at an instant. Study the spells of that one state, "
                "with timing= and without state=."
            )
        if self.timed and not self.divides_a_year:
            raise LifeTableError(
                f"With timing=, each anniversary must be a row's boundary, and with step="
                f"{show(self.step)} it is not. Use step=1, or a part of a year such as 1/12."
            )

    @cached_property
    def bands(self) -> Floats | None:
        """Where each band starts, if ``step`` lists them."""
        if not is_list_like(self.step):
            return None
        starts: Any = self.step
        at_most(len(starts), MOST_BANDS, "step=", "bands", "For even rows, give one number.")
        rising = all(map(is_number, starts)) and (np.diff(np.array(starts, float)) > 0).all()
        if not (rising and len(starts) > 1 and min(starts) == 0 and max(starts) <= MOST_YEARS):
            raise LifeTableError(
                f"step= lists {listing(starts)}, but a list gives the years at which bands start, "
                f"rising from 0 to at most {MOST_YEARS:,}; as in step=[0, 1/52, 4/52, 0.5, 1]."
            )
        return np.array(starts, np.float64)

    @cached_property
    def width(self) -> float:
        """The years in a row. Bands are summed from rows of a year."""
        return 1.0 if self.bands is not None else positive("step", self.step)

    @property
    def divides_a_year(self) -> bool:
        """Whether every anniversary is a boundary of the rows."""
        return self.bands is None and exact_step(self.width).numerator == 1

    @cached_property
    def timings(self) -> dict[str, str | None]:
        """Each cause that ``timing`` names, with its instant; None if it acts throughout."""
        if not (self.timing is None or isinstance(self.timing, Mapping)):
            raise LifeTableError(
                f"timing={show(self.timing)}, but it maps causes to instants: {{'lapse': 'end'}}."
            )
        return {
            code_name(code, self.cause): one_of(f"timing[{show(code)}]", when, (*INSTANTS, None))
            for code, when in (self.timing or {}).items()
        }

    @property
    def timed(self) -> dict[str, str]:
        """The causes that act at an instant, each with ``"start"`` or ``"end"``."""
        return {cause: when for cause, when in self.timings.items() if when}

    @property
    def ending(self) -> Hashable:
        """The column that says when each record ends."""
        return self.length if self.exit is None else self.exit

    @property
    def keys(self) -> list[Hashable]:
        """The labels in ``by``."""
        return list(dict.fromkeys(as_list(self.by)))

    @property
    def columns(self) -> list[Hashable]:
        """Every label that the study reads."""
        times = [self.entry, self.ending, self.cause, self.birth, self.issue]
        named = [*times, self.weight, self.state, self.id, *self.keys]
        return list(dict.fromkeys(label for label in named if label is not None))

    @property
    def exit_day(self) -> int:
        """The days observed from the start of the exit date: 1 or 0."""
        by_default = self.state is None and self.length is None
        return int(self.inclusive == "both" if self.inclusive else by_default)

    def axes(self, dates: bool) -> list[str]:
        """The index levels after the keys. The rows run along the last."""
        from_issue = self.birth is None and (dates or self.issue is not None)
        axes: list[str] = as_list(self.axis) or ["duration" if from_issue else "age"]
        needs_birth = {"age", "issue_age"} if dates else {"year"}
        if self.birth is None and needs_birth & set(axes):
            way = "the dates of birth" if dates else "the births, and give all times as years"
            raise LifeTableError(f"axis={self.axis!r} needs birth=. Name the column of {way}.")
        unsaid = (self.axis is None and from_issue) or {"duration", "spell"} <= set(axes)
        if self.state is not None and self.issue is None and unsaid:
            raise LifeTableError(
                "Each spell of a history has its own entry, so say what time counts from: birth= "
                f"for ages, or issue= for durations (issue={show(self.entry)} starts each afresh)."
            )
        if self.birthday == "nearest" and not {"age", "issue_age"} & set(axes):
            raise LifeTableError("birthday='nearest' needs an age: pass birth=, or leave it out.")
        if self.birthday == "nearest" and axes[-1] == "age" and self.width % 1:
            raise LifeTableError("Ages nearest birthday are whole years. Use a whole step=.")
        if self.bands is not None and axes[-1] == "age":
            raise LifeTableError(
                "Only 'spell' and 'duration' take bands. Give step= as one number."
            )
        if clash := [key for key in self.keys if key in axes]:
            raise LifeTableError(
                f"{listing(clash)} would be both a key and an axis of the result. Rename it."
            )
        return axes

    def window(self, dates: bool) -> tuple[float, float]:
        """``start`` and ``end``, as days or as numbers; infinite where not given."""
        start = -math.inf if self.start is None else _bound("start", self.start, dates)
        end = math.inf if self.end is None else _bound("end", self.end, dates)
        if end < start:
            raise LifeTableError(
                f"end={show(self.end)} is before start={show(self.start)}. Swap them."
            )
        return start, end

    def months(self) -> Fraction:
        """The step in years, which must be a whole number of months."""
        step = exact_step(self.width)
        if 12 % step.denominator:
            raise LifeTableError(
                f"step={show(self.step)} is no whole number of months, which it must be with "
                "dates or with several axes. Use 1/12 for months, 1/4 for quarters, 1 for years; "
                "or, for weeks of a spell, list where the bands start: step=[0, 1/52, 2/52, 1]."
            )
        return step


def exact_step(step: float) -> Fraction:
    """The step as the fraction that was meant: 1/12 for 0.08333…."""
    meant = Fraction(float(step)).limit_denominator(FINEST_STEP)
    return meant if math.isclose(meant, step, rel_tol=1e-12) else Fraction(float(step))


def _bound(name: str, value: Any, dates: bool) -> float:
    if isinstance(value, np.datetime64) and np.datetime_data(value.dtype)[0] in ("Y", "M"):
        value = str(value)  # a year or a month names no one day
    bound = day_of(value) if dates else float(value) if is_number(value) else None
    if bound is None or not math.isfinite(bound):
        kind = (
            "dates, so it must be a date, such as '2020-12-31'"
            if dates
            else "numbers, so it must be a finite number"
        )
        raise LifeTableError(f"{name}={show(value)}, but the records' times are {kind}.")
    return bound
