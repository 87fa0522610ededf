"""The part of each sound record that falls within the study, and the clocks that measure it."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._inputs.axes import Axis
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .cells import number
from .clocks import Clock
from .plan import Plan
from .records import Records
from .scales import clocks_for, step_and_tick
from .tally import Spells
from .window import Window

_UNDER_A_DAY = 1e-3
_ROUNDING_PER_RECORD = 1e-12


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
    dates: bool

    @property
    def negligible(self) -> float:
        """Years of exposure in a cell that can only be the rounding of running totals."""
        if self.dates:
            return _UNDER_A_DAY
        moving = len(self.spells.key) if self.spells.splits else 0
        return max(AGE_TOLERANCE / 2, _ROUNDING_PER_RECORD * moving)

    def index(self, labels: list[Ints], rows: Ints) -> pd.Index:
        """``[*by, *axes]`` for cells with this key and these splits (``labels``) and ``rows``."""
        keys = [key.values.take(key.codes[labels[0]]) for key in self.keys]
        splits = [name for name in self.axes[:-1] if name != "issue_age"]
        names = [*(key.name for key in self.keys), *splits, self.axes[-1]]
        values: list[Any] = [*keys, *labels[1:], row_ages(rows, self.step)]
        levels = dict(zip(names, values, strict=True))
        order = [*(name for name in names if name not in self.axes), *self.axes]
        index = pd.MultiIndex.from_arrays([levels[name] for name in order], names=order)
        return index if len(order) > 1 else index.get_level_values(0)


def row_ages(rows: Ints, step: Fraction) -> NDArray[Any]:
    """The first age of each row: integers if the step is whole."""
    if step.denominator == 1:
        return rows * step.numerator
    return rows * float(step.numerator) / float(step.denominator)


def observe(
    records: Records,
    plan: Plan,
    *,
    band: tuple[float, float] | None = None,
    momentary: bool = False,
) -> Observed:
    """Cut sound ``records`` to the study's window, or to one ``band`` of its last axis.

    A life that is censored as it enters was at risk for that instant. With ``momentary`` it is
    kept, as an exit whose cause is `STAYED`.
    """
    enter, leave, inside = Window.of(records, plan, band).cut(records, plan)
    counted = records.outcomes.cause >= 0
    if momentary:
        counted |= (records.exit <= records.entry + records.tolerance) & (
            leave <= enter + records.tolerance
        )
    counted &= inside
    seen = counted | (leave > enter)
    if records.weight is not None:
        seen &= records.weight != 0
    if not seen.all():
        records, enter, leave, counted = records.take(seen), enter[seen], leave[seen], counted[seen]
    enter, leave, exits = records.times(enter), records.times(leave), np.flatnonzero(counted)

    axes, clocks = plan.axes(records.dates), clocks_for(records, leave, plan)
    key, keys = _number_keys(records, clocks.pop("issue_age", None))
    *splits, clock = clocks.values()
    if records.dates:
        closing = np.full(len(exits), plan.exit_day == 1)
    else:
        closing = clock.just_before(leave.take(exits)) > enter.take(exits)
    if records.at_start is not None and records.at_end is not None:
        closing = (closing | records.at_end[exits]) & ~records.at_start[exits]
    step, tick = step_and_tick(plan, records.dates)
    ticks = tick.denominator, int(step / tick)
    spells = Spells(key, enter, leave, exits, closing, clock, splits, *ticks)
    cause, state = records.outcomes.cause[exits], records.outcomes.state
    return Observed(spells, keys, axes, step, cause, state, records.weight, records.dates)


def _number_keys(records: Records, issue_age: Clock | None) -> tuple[Ints, list[Axis]]:
    """Each record's combination of keys, and the keys of each combination."""
    keys = list(records.keys)
    if issue_age is not None:
        ages = issue_age.read(records.times(records.issued))[0]
        keys.append(Axis.of("issue_age", pd.Index(ages)).sorted())
    if not keys:
        return np.zeros(len(records.entry), np.intp), []
    numbers, codes = number(*(key.codes for key in keys))
    return numbers, [replace(key, codes=code) for key, code in zip(keys, codes, strict=True)]
