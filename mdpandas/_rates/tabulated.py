"""How each tabulated force runs between its ages, and the forces that no smooth curve suits."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mdpandas._inputs.causes import for_causes
from mdpandas._inputs.errors import one_of, show, warn
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.values import AgeFunction
from mdpandas._inputs.widths import others
from mdpandas._numerics.arrays import Floats, Ints, read_only
from mdpandas._numerics.compilation import formula, kernel, run
from mdpandas._numerics.interpolation import INTERPOLATIONS

_STEEP_IN_A_YEAR, _STEEP_IN_A_BAND = 1.5, 2.0
"""A force that changes by more than this factor across one row may have jumped."""

_TREND = 0.25
"""It has not, if a neighbouring row has at least this share of the same slope."""

INFANT_PEAK = 4.0
"""A force at birth that is so many times the next falls too fast for any curve between them."""

_NOTICEABLE_EXITS = 1e-4
"""A jump is passed over if it can misplace no more than this probability of exit."""


class Interpolation(NamedTuple):
    """The rule for each cause, one of `INTERPOLATIONS`."""

    rules: Mapping[str, str]


def read_interpolation(
    interpolation: str | Mapping[Any, str] | None,
    rates: RateFrame,
    sources: Mapping[str, Floats | AgeFunction],
) -> Interpolation:
    """The ``interpolation`` argument. A cause that it leaves out gets the rule that its ages imply.

    If that is a curve, there is a warning of a force that jumps.
    """
    if isinstance(interpolation, Mapping):
        chosen = for_causes("interpolation", interpolation, sources)
    else:
        chosen = {} if interpolation is None else dict.fromkeys(sources, interpolation)
    for rule in chosen.values():
        one_of("interpolation", rule, INTERPOLATIONS)
    left = {name: s for name, s in sources.items() if name not in chosen and not callable(s)}
    default = "constant" if not left or _in_bands(rates.grid) else "pchip"
    if default != "constant":
        for name, force in left.items():
            _warn_of_jump(name, force, rates)
    return Interpolation({name: chosen.get(name, default) for name in sources})


def _in_bands(grid: Grid) -> bool:
    """Whether the ages are labelled as bands, such as ``60-64``, across which a force holds."""
    if grid.stop is None:
        return False
    banded = np.logical_or.reduceat(np.isfinite(grid.stop), grid.tables.first)
    exact = ~banded & (grid.tables.sizes > 1)
    if banded.any() and exact.any():
        warn(
            f"The ages are bands from {grid.where(grid.tables.first[banded.argmax()])}, but not "
            "in every table, so all the forces are read as those at exact ages. Build the two "
            "kinds apart, or pass interpolation='constant'."
        )
    return not exact.any()


def _warn_of_jump(name: str, force: Floats, rates: RateFrame) -> None:
    grid, tables = rates.grid, rates.grid.tables
    if force.strides == (0,):  # a number
        return
    found = np.full(len(tables), -1)
    search = run(_first_jumps, len(tables), len(force))
    search(tables.bounds, read_only(grid.age), read_only(rates.n), read_only(force), found)
    if len(rows := found[found >= 0]):
        row = rows[0]
        infant = grid.age[row] == 0 and force[row] > force[row + 1]
        warn(
            f"{show(name)} goes from {force[row]:.4g} at {grid.where(row)} to "
            f"{force[row + 1]:.4g} at the next age{others(len(rows))}. That is too abrupt to "
            "interpolate, so the exits in that row may be far out. If each force holds across its "
            f"row, pass interpolation={{{name!r}: 'constant'}}; if the smooth curve is meant, "
            "'pchip'. "
            + (
                "For an infant peak, give a function of age, or that year's rate with "
                "from_central_rates()."
                if infant
                else "For exits at an exact age, use timing=."
            )
        )


@kernel
def _first_jumps(
    first: int, last: int, bounds: Ints, age: Floats, n: Floats, force: Floats, found: Ints
) -> None:
    """Find each table's first row across which the force spikes, starts, stops or steps."""
    for table in range(first, last):
        top, bottom = bounds[table], bounds[table + 1] - 1
        if _is_smooth(force[top : bottom + 1]):
            continue
        for row in range(top, bottom):
            start, end = force[row], force[row + 1]
            before = (start - force[row - 1]) / n[row - 1] if row > top else np.nan
            after = (force[row + 2] - end) / n[row + 1] if row + 1 < bottom else np.nan
            if _is_jump(age[row], n[row], start, end, before, after):
                found[table] = row
                break


@formula
def _is_smooth(force: Floats) -> bool:
    """Whether no row is steep, and all or none are level. Most tables need no closer look."""
    steep = level = 0
    for row in range(len(force) - 1):
        steep += _is_steep(force[row], force[row + 1], _STEEP_IN_A_YEAR)
        level += force[row] == force[row + 1]
    return steep == 0 and (level == 0 or level == len(force) - 1)


@formula
def _is_steep(start: float, end: float, factor: float) -> bool:
    return (start > factor * end) | (end > factor * start)


@formula
def _is_jump(age: float, n: float, start: float, end: float, before: float, after: float) -> bool:
    """Whether a row breaks with the slopes ``before`` and ``after`` it, which may be NaN."""
    if abs(end - start) * n / 2 <= _NOTICEABLE_EXITS:
        return False
    loose = n > 1 or np.isnan(before)  # select forces may rise fast in their first year
    if not _is_steep(start, end, _STEEP_IN_A_BAND if loose else _STEEP_IN_A_YEAR):
        return before == 0 and after == 0  # a step from one level to another
    starts_or_stops = (start == 0 and before == 0) or (end == 0 and after == 0)
    infant_peak = age == 0 and start > INFANT_PEAK * end > 0
    if starts_or_stops or infant_peak:
        return True
    slope = (end - start) / n
    alone = np.isnan(before) and np.isnan(after)
    return not (alone or before / slope >= _TREND or after / slope >= _TREND)
