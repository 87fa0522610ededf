"""Exits that bunch on anniversaries or birthdays, though the study spreads them over the year."""

import math
from collections import Counter

import numpy as np

from mdpandas._inputs.errors import show, warn
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .cells import blocks
from .observed import Observed
from .plan import Plan
from .signs import Signs

_DAYS = 365
_PARTS_OF_THE_YEAR = {
    "opening": slice(0, 2),
    "closing": slice(_DAYS - 2, None),
    "middle": slice(180, 186),
    "all": slice(None),
}
"""In days. Dates that are rounded to months or quarters fill the middle as much as the ends."""

_MATERIAL_SHARE, _DEVIATIONS = 0.1, 4
_OCCASIONS = {"age": "birthdays", "duration": "anniversaries"}


def bunching(
    observed: Observed, exits: tuple[Ints, Floats], causes: list[str], plan: Plan
) -> Signs:
    """Each cause's exits in each part of the year, by each clock that has anniversaries.

    ``exits`` gives the row of each exit, and the fraction of it that had passed.
    """
    spells, signs = observed.spells, Counter[tuple[str, ...]]()
    *splits, last = (axis for axis in observed.axes if axis != "issue_age")
    years = {} if last not in _OCCASIONS else {last: _years(*exits, observed)}
    for axis, clock in zip(splits, spells.splits, strict=True):
        if axis in _OCCASIONS:
            years[axis] = spells.exit_ticks(clock)
    for axis, (whole, fraction) in years.items():
        day = (fraction * _DAYS).astype(np.intp)
        day[(day < 2) & (whole == 0)] = 2  # the first days of all follow no anniversary
        day += (observed.cause + np.intp(1)) * np.intp(_DAYS + 1)
        counts = np.bincount(day, minlength=(len(causes) + 1) * (_DAYS + 1)).reshape(-1, _DAYS + 1)
        for part, days in _PARTS_OF_THE_YEAR.items():
            for cause, count in zip(causes, counts[1:, days].sum(axis=1).tolist(), strict=True):
                signs[axis, cause, part] = count
    signs["exact times",] = int(observed.dates or _has_parts_of_rows(observed))
    if plan.whole_years and plan.end is None:
        signs["cut short",] = _censored_within_a_year(observed)
    return signs


def warn_of_bunching(signs: Signs, causes: list[str], axes: list[str], plan: Plan) -> None:
    """Warn of each cause that bunches, unless ``timing`` names it or the study is right anyway."""
    if signs["cut short",]:
        warn(
            f"whole_years=True, but {signs['cut short',]:,} records stop within a year with no "
            "exit, and without end= those parts of years are kept. Give the study's end=."
        )
    if not signs["exact times",]:  # every time is a whole row, so no exit is spread
        return
    for cause in (cause for cause in causes if cause not in plan.timings):
        for axis in axes:
            opening, closing, middle, total = (signs[axis, cause, p] for p in _PARTS_OF_THE_YEAR)
            harmful = opening + (0 if plan.whole_years and axis == axes[-1] else closing)
            if _stands_out(harmful, middle, total):
                warn(
                    f"{(opening + closing) / total:.0%} of the exits by {show(cause)} fall on "
                    f"{_OCCASIONS[axis]}, but the study spreads them over the year, so their rates "
                    "may be wrong or a year out. "
                    + _way_out(cause, axis, axes, plan, opening + closing < total)
                )
                break


def warn_of_a_year_late(observed: Observed, causes: list[str], plan: Plan) -> None:
    """For the product limit, which spreads nothing: warn of exits dated on the day itself."""
    if not (observed.dates and plan.exit_day):
        return
    signs, axis = bunching(observed, observed.spells.exit_times(), causes, plan), observed.axes[-1]
    for cause in causes:
        opening, _, middle, total = (signs[axis, cause, part] for part in _PARTS_OF_THE_YEAR)
        if _stands_out(opening, middle, total):
            warn(
                f"{opening / total:.0%} of the exits by {show(cause)} fall on {_OCCASIONS[axis]}, "
                "and count in the year that begins then. If they close a year, as lapses do, date "
                "them the day before. If they open one, as retirements do, pass inclusive='left'."
            )


def _stands_out(at_the_ends: int, middle: int, total: int) -> bool:
    """Whether the year's ends have more exits than its middle, materially and beyond chance."""
    chance = _DEVIATIONS * math.sqrt(at_the_ends + middle)
    return total > 0 and at_the_ends - middle >= max(_MATERIAL_SHARE * total, chance)


def _way_out(cause: str, axis: str, axes: list[str], plan: Plan, mixed: bool) -> str:
    name, first = show(cause), []
    if plan.state is not None:
        first.append("study that state's spells alone, without state=")
    if mixed:
        first.append("give the other exits a cause of their own (errors='report' then lists them)")
    if axis != axes[-1]:
        first.append(f"put {axis!r} last in axis=")
    if not plan.divides_a_year:
        first.append("use step=1")
    return (
        f"Pass timing={{{name}: 'end'}} if they close a year, as lapses do, or 'start' if they "
        f"open one, as retirements do{''.join(f'; and {step}' for step in first)}. To keep the "
        f"study as it is, pass timing={{{name}: None}}."
    )


def _years(row: Ints, fraction: Floats, observed: Observed) -> tuple[Ints, Floats]:
    """The year of the last axis that holds each exit, and the fraction of it that had passed."""
    if observed.step == 1:
        return row, fraction
    years = (row + fraction) * float(observed.step)
    ending = fraction == 1
    whole = np.where(ending, np.ceil(years.round(9)) - 1, np.floor(years.round(9)))
    return whole.astype(np.intp), np.clip(years - whole, 0.0, 1.0)


def _has_parts_of_rows(observed: Observed) -> bool:
    """Whether any record starts or stops between whole years, or rows if those are narrower."""
    spells, unit = observed.spells, min(float(observed.step), 1.0)
    for part in blocks(len(spells.enter)):
        clock = spells.clock.take(np.arange(len(spells.enter[part])) + part.start)
        for times in spells.enter[part], spells.leave[part]:
            units = np.add(*clock.read(times)) / spells.ticks_per_row * float(observed.step) / unit
            if (np.abs(units - np.rint(units)) > AGE_TOLERANCE).any():
                return True
    return False


def _censored_within_a_year(observed: Observed) -> int:
    spells = observed.spells
    years = spells.position(spells.leave) * float(observed.step)
    within = np.abs(years - np.rint(years)) > 1.5 / _DAYS
    within[spells.exits] = False
    return int(within.sum())
