"""What a study asks for: the arguments of ``exposure``, checked before any record is read."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mdpandas._inputs.axes import Labels, as_list
from mdpandas._inputs.errors import LifeTableError, listing, one_of, show
from mdpandas._inputs.values import is_number, positive

from .cells import MAX_CELLS
from .times import day_of

RUNNING_AXES = ("age", "duration")
AXES = (*RUNNING_AXES, "issue_age", "year")

FINEST_STEP = 1_000_000


@dataclass(frozen=True)
class Plan:
    """The arguments of ``exposure``, which describes them."""

    entry: Hashable
    exit: Hashable
    cause: Hashable
    birth: Hashable = None
    start: Any = None
    end: Any = None
    by: Labels = None
    weight: Hashable = None
    step: float = 1
    axis: Labels = None
    issue: Hashable = None
    birthday: str = "last"
    state: Hashable = None
    active: Labels = None
    causes: Labels = None
    inclusive: str | None = None
    initial: bool = False
    errors: str = "raise"
    max_cells: int = MAX_CELLS

    def __post_init__(self) -> None:
        if positive("step", self.step) < 1 / FINEST_STEP:
            raise LifeTableError(
                f"step={show(self.step)} is too fine: its cells could not be told from rounding. "
                f"Use at least {1 / FINEST_STEP:g}."
            )
        positive("max_cells", self.max_cells)
        one_of("birthday", self.birthday, ("last", "nearest"))
        one_of("inclusive", self.inclusive, (None, "both", "left"))
        one_of("errors", self.errors, ("raise", "skip", "report"))
        axes = [one_of("axis", axis, AXES) for axis in as_list(self.axis)]
        if axes and (axes[-1] not in RUNNING_AXES or len(set(axes)) < len(axes)):
            raise LifeTableError(
                f"axis={self.axis!r} must name each axis once, and end with the one that the rows "
                "run along, 'age' or 'duration'; as in axis=['year', 'age']."
            )
        if self.initial and self.state is not None:
            raise LifeTableError("A state history has no initial exposure. Leave out initial=.")

    @property
    def keys(self) -> list[Hashable]:
        """The labels in ``by``."""
        return list(dict.fromkeys(as_list(self.by)))

    @property
    def columns(self) -> list[Hashable]:
        """Every label that the study reads."""
        named = [self.entry, self.exit, self.cause, self.birth, self.issue, self.weight, self.state]
        return list(dict.fromkeys(label for label in named + self.keys if label is not None))

    @property
    def exit_day(self) -> int:
        """The days observed from the start of the exit date: 1 or 0."""
        return int(self.inclusive == "both" if self.inclusive else self.state is None)

    def axes(self, dates: bool) -> list[str]:
        """The index levels after the keys. The rows run along the last."""
        from_issue = self.birth is None and (dates or self.issue is not None)
        axes: list[str] = as_list(self.axis) or ["duration" if from_issue else "age"]
        needs_birth = {"age", "issue_age"} if dates else {"year"}
        if self.birth is None and needs_birth & set(axes):
            way = "the dates of birth" if dates else "the births, and give all times as years"
            raise LifeTableError(f"axis={self.axis!r} needs birth=. Name the column of {way}.")
        if self.state is not None and self.issue is None and self.axis is None and from_issue:
            raise LifeTableError(
                "Each spell of a history has its own entry, so say what time counts from: birth= "
                f"for ages, or issue= for durations (issue={show(self.entry)} starts each afresh)."
            )
        if self.birthday == "nearest" and not {"age", "issue_age"} & set(axes):
            raise LifeTableError("birthday='nearest' needs an age: pass birth=, or leave it out.")
        if self.birthday == "nearest" and axes[-1] == "age" and self.step % 1:
            raise LifeTableError("Ages nearest birthday are whole years. Use a whole step=.")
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
        step = exact_step(self.step)
        if 12 % step.denominator:
            raise LifeTableError(
                f"step={show(self.step)} is no whole number of months, which it must be with "
                "dates or with several axes. Use 1/12 for months, 1/4 for quarters, 1 for years."
            )
        return step


def exact_step(step: float) -> Fraction:
    """The step as the fraction that was meant: 1/12 for 0.08333…."""
    meant = Fraction(float(step)).limit_denominator(FINEST_STEP)
    return meant if math.isclose(meant, step, rel_tol=1e-12) else Fraction(float(step))


def _bound(name: str, value: Any, dates: bool) -> float:
    bound = day_of(value) if dates else float(value) if is_number(value) else None
    if bound is None or not math.isfinite(bound):
        kind = (
            "dates, so it must be a date, such as '2020-12-31'"
            if dates
            else "numbers, so it must be a finite number"
        )
        raise LifeTableError(f"{name}={show(value)}, but the records' times are {kind}.")
    return bound
