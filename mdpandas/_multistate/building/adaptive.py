"""Kolmogorov's equation solved to a tolerance, through rows of any kind.

One power series crosses most rows. Where the intensities are too large for that, or follow no
polynomial closely enough, as at a jump, each half is solved in the same way, and the two halves'
matrices are multiplied (Chapman and Kolmogorov).
"""

from typing import NamedTuple

import numpy as np

from mdpandas._inputs.errors import show
from mdpandas._multistate.model import StateSpace
from mdpandas._multistate.transition_matrices import TransitionMatrices
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.tolerances import ARITHMETIC_ROUNDING

from .block import BlockRows
from .intensities import NODES, Intensities, through
from .series import is_mild, sum_series

_MOST_HAZARD_A_ROW = 1e4
"""The most that force × width may be in a row whose forces vary: work grows in proportion."""
_MOST_CONSTANT_HAZARD = 1e6
"""The same at constant forces, where it is rounding that grows in proportion."""
_LEAST_ERROR = 1e-14
"""What any stretch is allowed, however short it is."""
_MOST_HALVINGS = 48
"""After these, a stretch is as short as the spacing of floating-point ages."""
_SMOOTH_HALVINGS, _MOST_ROUGH = 16, 500
"""Past so many halvings, so many stretches of one row may still follow no polynomial."""
_MOST_STRETCHES = 8192
"""Held at a time, at each number of halvings."""


def solve(
    model: StateSpace,
    intensities: Intensities,
    width: Floats,
    block: BlockRows,
    tol: float = ARITHMETIC_ROUNDING,
) -> TransitionMatrices:
    """The matrices over each row of ``block``, with probabilities within ``tol``."""
    coefficients, rows = intensities.coefficients, np.arange(len(width))
    with np.errstate(over="ignore", invalid="ignore"):
        direct = is_mild(model, coefficients, width) & (intensities.error * width <= tol)
    if direct.all():
        return sum_series(model, coefficients, width)
    matrices = sum_series(model, coefficients[:, :, direct], width[direct])
    rest = rows[~direct]
    width = _without_too_fast(model, intensities, width, rest, block)
    halving = _Halving(model, intensities, width, block, tol)
    return matrices.merged(direct, halving.solve(rest, np.zeros(len(rest)), 0))


def _without_too_fast(
    model: StateSpace, intensities: Intensities, width: Floats, rows: Ints, block: BlockRows
) -> Floats:
    """Refuse any of ``rows`` that is too stiff to solve, and give it no width."""
    fastest, most = np.zeros(len(width)), np.full(len(width), _MOST_HAZARD_A_ROW)
    most[rows[intensities.is_constant(rows)]] = _MOST_CONSTANT_HAZARD
    with np.errstate(over="ignore", invalid="ignore"):
        fastest[rows] = model.outflow(intensities.at(rows, np.zeros(len(rows)), NODES)).max((0, 1))
        fast = (width > 0) & ~(fastest * width <= most)
    block.refuse(
        fast,
        lambda row: (
            f"The forces out of one state reach {fastest[row]:.6g} a year at {block.where(row)}, "
            f"but force × width may be at most {_MOST_HAZARD_A_ROW:,.0f}, or "
            f"{_MOST_CONSTANT_HAZARD:,.0f} for constant columns. Cap the force or end the table "
            "earlier."
        ),
    )
    return np.where(fast, 0.0, width)


class _Halving(NamedTuple):
    """The rows that one series cannot cross, and what is asked of them."""

    model: StateSpace
    intensities: Intensities
    width: Floats
    block: BlockRows
    tol: float

    def solve(self, rows: Ints, start: Floats, halvings: int) -> TransitionMatrices:
        """The stretches of ``rows`` that begin at fractions ``start``, after so many halvings."""
        if len(rows) > _MOST_STRETCHES:
            early = np.arange(len(rows)) < len(rows) // 2
            one, other = (self.solve(rows[k], start[k], halvings) for k in (early, ~early))
            return one.merged(early, other)
        share = 0.5**halvings
        width = self.width[rows] * share
        coefficients, error = through(self.intensities.at(rows, start, share * NODES) * (width > 0))
        rough = error * width > max(self.tol * share, _LEAST_ERROR)
        if halvings > _SMOOTH_HALVINGS:
            rough &= ~self._too_rough(rows[rough])[rows] & (halvings < _MOST_HALVINGS)
        done = is_mild(self.model, coefficients, width) & ~rough | (halvings >= _MOST_HALVINGS)
        matrices = sum_series(self.model, coefficients[:, :, done], width[done])
        if done.all():
            return matrices
        return matrices.merged(done, self._in_halves(rows[~done], start[~done], halvings))

    def _in_halves(self, rows: Ints, start: Floats, halvings: int) -> TransitionMatrices:
        """Two halves in turn. At constant intensities they are alike, and only one is solved."""
        counts = 2 - self.intensities.is_constant(rows)
        second = np.cumsum(counts) - 1
        starts = np.repeat(start, counts)
        starts[second] += 0.5 ** (halvings + 1)
        halves = self.solve(np.repeat(rows, counts), starts, halvings + 1)
        return halves.take(second - counts + 1).then(halves.take(second))

    def _too_rough(self, rough_rows: Ints) -> Bools:
        """Refuse the rows that halving does not help, and say which they are."""
        hopeless = np.bincount(rough_rows, minlength=len(self.width)) > _MOST_ROUGH
        self.block.refuse(
            hopeless,
            lambda row: (
                f"The forces in the row for {self.block.where(row)} are too rough to solve to "
                f"tol={show(self.tol)}. Check that each function is piecewise smooth, or pass a "
                "larger tol= or a step h=."
            ),
        )
        self.width[hopeless] = 0.0
        return hopeless
