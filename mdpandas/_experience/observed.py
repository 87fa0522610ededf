"""The part of each sound record that falls within the study, and the clocks that measure it."""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._core.arrays import Bools, Floats, Ints
from .._core.axes import Axis
from .cells import number
from .clocks import Calendar, Clock, NumberClock, Times
from .faults import Checks
from .plan import Plan, exact_step
from .records import Records
from .tally import Spells


@dataclass(frozen=True)
class Observed:
    """Spells with their labels. ``keys`` have one code for each value of ``spells.key``."""

    spells: Spells
    keys: list[Axis]
    axes: list[str]
    step: Fraction
    cause: NDArray[np.signedinteger[Any]]
    """The cause of each of ``spells.exits``."""
    state: NDArray[np.signedinteger[Any]] | None
    weight: Floats | None

    def index(self, labels: list[Ints], rows: Ints) -> pd.Index:
        """``[*by, *axes]`` for cells with this key and these splits (``labels``) and ``rows``."""
        keys = [key.values.take(key.codes[labels[0]]) for key in self.keys]
        splits = [name for name in self.axes[:-1] if name != "issue_age"]
        names = [*(key.name for key in self.keys), *splits, self.axes[-1]]
        levels: dict[Hashable, Any] = dict(
            zip(names, [*keys, *labels[1:], row_ages(rows, self.step)], strict=True)
        )
        order = [*(name for name in names if name not in self.axes), *self.axes]
        index = pd.MultiIndex.from_arrays([levels[name] for name in order], names=order)
        return index if len(order) > 1 else index.get_level_values(0)


def row_ages(rows: Ints, step: Fraction) -> NDArray[Any]:
    """The first age of each row: integers if the step is whole."""
    if step.denominator == 1:
        return rows * step.numerator
    return rows * float(step.numerator) / float(step.denominator)


def observe(records: Records, failed: Checks, plan: Plan) -> Observed:
    """Cut ``records`` to the study's window, leaving out those that ``failed``."""
    axes = plan.axes(records.dates)
    enter, leave, counted, seen = _cut(records, plan)
    for faulty in failed.values():
        seen &= ~faulty
    kept = None if seen.all() else np.flatnonzero(seen)

    def keep(values: Any) -> Any:
        return values if kept is None or values is None else values.take(kept)

    def times(values: Floats) -> Times:
        return np.asarray(keep(values), np.int32 if records.dates else np.float64)

    enter, leave, exits = times(enter), times(leave), np.flatnonzero(keep(counted))
    issue = records.entry if records.issue is None else records.issue
    origins = {} if records.birth is None else {"age": times(records.birth)}
    if axes != ["age"]:
        origins["duration"] = times(issue)
    in_months = records.dates or len(axes) > 1
    step = plan.months() if in_months else exact_step(plan.step)
    tick = Fraction(1, step.denominator) if in_months else step
    if records.dates:
        clocks = _date_clocks(origins, leave, axes, tick, plan)
        closing = np.full(len(exits), plan.exit_day == 1)
    else:
        clocks = _number_clocks(origins, leave, axes, tick, plan, records.tolerance)
        closing = clocks[axes[-1]].just_before(leave.take(exits)) > enter.take(exits)

    keys = [Axis(key.name, keep(key.codes), key.values) for key in records.keys]
    if "issue_age" in axes:
        keys.append(
            Axis.of(
                "issue_age", pd.Index(clocks["issue_age"].read(origins["duration"])[0])
            ).sorted()
        )
    key, codes = (
        number(*(key.codes for key in keys)) if keys else (np.zeros(len(enter), np.intp), [])
    )
    splits = [clocks[axis] for axis in axes[:-1] if axis != "issue_age"]
    spells = Spells(
        key,
        enter,
        leave,
        exits,
        closing,
        clocks[axes[-1]],
        splits,
        tick.denominator,
        int(step / tick),
    )
    return Observed(
        spells=spells,
        keys=[Axis(key.name, code, key.values) for key, code in zip(keys, codes, strict=True)],
        axes=axes,
        step=step,
        cause=keep(records.outcomes.cause)[exits],
        state=keep(records.outcomes.state),
        weight=keep(records.weight),
    )


def _cut(records: Records, plan: Plan) -> tuple[Floats, Floats, Bools, Bools]:
    """When each record enters and leaves, whether its exit counts, and whether it is seen."""
    start, end = plan.window(records.dates)
    entry, exit_, near = records.entry, records.exit, records.tolerance
    counted = records.outcomes.cause >= 0
    enter, leave = entry, exit_ + plan.exit_day if records.dates else exit_
    if plan.start is not None:
        enter = np.maximum(entry, start)
        # With numbers, an exit at the very start belongs to the study that ends there.
        counted &= (
            exit_ >= start if records.dates else (exit_ > start + near) | (entry >= start - near)
        )
    if plan.end is not None:
        leave = np.fmin(leave, end + records.dates)
        counted &= exit_ <= end if records.dates else (exit_ <= end + near) & (entry < end - near)
    if (leave < enter).any():
        leave = np.maximum(leave, enter)
    seen = counted | (leave > enter)
    return enter, leave, counted, seen if records.weight is None else seen & (records.weight > 0)


def _date_clocks(
    origins: dict[str, Times], leave: Times, axes: list[str], tick: Fraction, plan: Plan
) -> dict[str, Clock]:
    calendar = Calendar.spanning(leave, *origins.values())
    early = 6 if plan.birthday == "nearest" else 0

    def clock(axis: str) -> Clock:
        months = int(12 * tick) if axis == axes[-1] else 12
        if axis == "year":
            return calendar.years(len(leave))
        if axis == "duration":
            return calendar.clock(origins["duration"], months)
        return calendar.clock(origins["age"], months, early=early)

    return {axis: clock(axis) for axis in axes}


def _number_clocks(
    origins: dict[str, Times],
    leave: Times,
    axes: list[str],
    tick: Fraction,
    plan: Plan,
    near: float,
) -> dict[str, Clock]:
    zero = np.broadcast_to(0.0, len(leave))
    birth = origins.get("age", zero)
    birth = birth - 0.5 if plan.birthday == "nearest" else birth
    are_durations = axes == ["duration"] and plan.birth is None and plan.issue is None
    starts = {"year": zero, "duration": zero if are_durations else origins.get("duration", zero)}
    return {
        axis: NumberClock(starts.get(axis, birth), float(tick) if axis == axes[-1] else 1.0, near)
        for axis in axes
    }
