"""Kolmogorov's equation solved to a tolerance, for many rows at once.

Waters and Wilkie's accelerated convergence is carried on for as long as each row needs: scheme A
with ever more steps, extrapolated to a step of zero. A stretch that is too stiff for that, or
that does not settle because a force jumps inside it, is cut in half.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mdpandas._inputs.errors import LifeTableError
from mdpandas._multistate.passage import Passage
from mdpandas._numerics.arrays import Bools, Floats, Ints

from .schemes import FieldAt, march, scheme_nodes

TOLERANCE = 1e-12
"""How closely parts of a stored row are solved."""
FASTEST = 1e4
"""The most that force × width may be in a row whose forces vary: work grows in proportion."""
FASTEST_LEVEL = 1e6
"""The same at constant forces, where it is rounding that grows in proportion."""

_STEPS = (1, 2, 3, 4, 6, 8, 12)
_FINEST = 1e-14
_STIFF = 1.0
"""The most that force × width may be in a stretch that is extrapolated."""
_DEEPEST = 48
"""Halvings after which a stretch is as short as the spacing of floating-point ages."""
_SMOOTH_DEPTH, _MOST_ROUGH = 16, 500
"""Past so many halvings, so many stretches of one row may still fail to settle."""
_BATCH_CELLS = 1 << 15
"""States² × stretches worked at a time, so that the temporaries stay in cache."""


class TooRoughError(Exception):
    """Halving does not help the row whose position is the argument."""


@dataclass(frozen=True)
class Equation:
    """One equation for each of some rows.

    ``speed`` is about the largest force out of a state, and ``level`` says whether the forces are
    constant. ``size`` is the number of states.
    """

    field: FieldAt
    width: Floats
    speed: Floats
    level: Bools
    size: int


def require_solvable(equation: Equation, where: Callable[[int], str]) -> Equation:
    """The equation, if no row is too stiff for `solve`. ``where`` names a row."""
    fast = equation.speed * equation.width > np.where(equation.level, FASTEST_LEVEL, FASTEST)
    if fast.any():
        row = int(fast.argmax())
        raise LifeTableError(
            f"The forces out of one state reach {equation.speed[row]:.6g} a year at {where(row)}, "
            f"but force × width may be at most {FASTEST:,.0f}, or {FASTEST_LEVEL:,.0f} for "
            "constant columns outside a standard deviation. Cap the force or end the table earlier."
        )
    return equation


def solve(equation: Equation, tol: float = TOLERANCE) -> Passage:
    """The passage over each row, with probabilities within ``tol``."""
    rows = len(equation.width)
    return _solve(equation, tol, np.arange(rows), np.zeros(rows), 0)


def _solve(equation: Equation, tol: float, rows: Ints, start: Floats, depth: int) -> Passage:
    """The stretches of ``rows`` that begin at fractions ``start``, after ``depth`` halvings."""
    if len(rows) > max(_BATCH_CELLS // equation.size**2, 1):
        halves = slice(len(rows) // 2), slice(len(rows) // 2, None)
        solved = [_solve(equation, tol, rows[half], start[half], depth).data for half in halves]
        return Passage(np.concatenate(solved, axis=2))
    mild = equation.speed[rows] * equation.width[rows] * 0.5**depth <= _STIFF
    if not mild.any():
        return _halved(equation, tol, rows, start, depth)
    found, unsettled = _extrapolated(equation, tol, rows[mild], start[mild], 0.5**depth)
    if not mild.all():
        data = np.empty((*found.data.shape[:2], len(rows)))
        data[:, :, mild] = found.data
        found = Passage(data)
    again, rough = ~mild, np.bincount(rows[mild][unsettled], minlength=1)
    if rough.max() > _MOST_ROUGH and depth > _SMOOTH_DEPTH:
        raise TooRoughError(rough.argmax())
    if depth < _DEEPEST:
        again[np.flatnonzero(mild)[unsettled]] = True
    if again.any():
        found.data[:, :, again] = _halved(equation, tol, rows[again], start[again], depth).data
    return found


def _halved(equation: Equation, tol: float, rows: Ints, start: Floats, depth: int) -> Passage:
    """Two halves in turn. At constant forces they are alike, and only one is solved."""
    counts = 2 - equation.level[rows]
    second = np.cumsum(counts) - 1
    starts = np.repeat(start, counts)
    starts[second] += 0.5 ** (depth + 1)
    halves = _solve(equation, tol, np.repeat(rows, counts), starts, depth + 1)
    return halves.take(second - counts + 1).then(halves.take(second))


def _extrapolated(
    equation: Equation, tol: float, rows: Ints, start: Floats, share: float
) -> tuple[Passage, Ints]:
    """Neville's table in h², and the positions of the stretches at which it does not settle."""
    active, known = np.arange(len(rows)), list[Floats]()
    for k, steps in enumerate(_STEPS):
        field = equation.field(rows[active], start[active], share * scheme_nodes("A", steps))
        better = [march(field, equation.width[rows[active]] * (share / steps), "A").data]
        for coarser, older in zip(reversed(_STEPS[:k]), known, strict=True):
            change = np.subtract(better[-1], older, out=older)
            change /= (steps / coarser) ** 2 - 1
            better.append(better[-1] + change)
        if len(active) == len(rows):
            result = better[-1]
        else:
            result[:, :, active] = better[-1]
        known = better
        if k > 1:  # two coarse answers may agree by chance
            unsettled = ~(np.abs(change, out=change).max(axis=(0, 1)) <= max(tol * share, _FINEST))
            if not unsettled.all():
                active, known = active[unsettled], [a.compress(unsettled, axis=2) for a in known]
            if not len(active):
                break
    return Passage(result), active
