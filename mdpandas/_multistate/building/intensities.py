"""Transition intensities within rows, as the polynomials that a power series needs."""

from collections.abc import Callable, Sequence
from math import comb
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.polynomial.chebyshev import chebpts2, chebvander

from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.compilation import kernel, run
from mdpandas._numerics.interpolation import control_points
from mdpandas._numerics.segments import Segments
from mdpandas._rates.forces import Forces

POWERS = 9
"""The most coefficients that a polynomial has."""

Sampler: TypeAlias = Callable[[Ints, Floats, Floats], Floats]
"""From ``rows, start, nodes``: the intensities (transition, node, row) at ``start + nodes``."""

NODES = (chebpts2(POWERS) + 1) / 2
"""The fractions of a stretch at which `through` takes the intensities. They include its ends."""

_TO_CHEBYSHEV = np.linalg.inv(chebvander(2 * NODES - 1, POWERS - 1))
_TO_POWERS = np.transpose(
    [
        np.pad(Chebyshev.basis(k, [0, 1]).convert(kind=Polynomial).coef, (0, POWERS - 1 - k))
        for k in range(POWERS)
    ]
)
_MOST_WASTE, _FEW_SAMPLES = 4, 4096
"""So many times the samples that are wanted may be taken at once, and so many more."""
_NOISE = 1e-15
"""A Chebyshev coefficient that is so small a share of the first is rounding error."""


class Intensities(NamedTuple):
    """The intensities over some rows, as functions of the fraction u of a row that has passed."""

    at: Sampler
    coefficients: Floats
    """Of the powers of u, as (transition, power, row)."""
    error: Floats
    """About the most that those polynomials stray in each row; infinite if they are not known."""

    @classmethod
    def polynomial(cls, coefficients: Floats) -> "Intensities":
        """Intensities that are exactly these polynomials."""

        def at(rows: Ints, start: Floats, nodes: Floats) -> Floats:
            powers = (start + nodes[:, None]) ** np.arange(coefficients.shape[1])[:, None, None]
            values: Floats = np.einsum("tpr,pnr->tnr", coefficients.take(rows, axis=2), powers)
            return values

        return cls(at, coefficients, np.zeros(coefficients.shape[2]))

    @classmethod
    def constant(cls, values: Floats) -> "Intensities":
        """Intensities (transition, row) that hold throughout each row."""
        return cls.polynomial(values[:, None])

    @classmethod
    def sampled(cls, forces: Forces, transitions: int, rows: int) -> "Intensities":
        """Intensities that are known only by their values, as functions of age are."""
        return cls(
            _sampler(lambda: forces), np.zeros((transitions, 1, rows)), np.full(rows, np.inf)
        )

    @classmethod
    def tabulated(
        cls,
        columns: Sequence[Floats],
        rules: Sequence[str],
        n: Floats,
        tables: Segments,
        forces: Callable[[], Forces],
    ) -> "Intensities":
        """``columns`` of forces at exact ages, filled in by ``rules``, as ``forces`` are."""
        powers = POWERS if "log" in rules else 1 if set(rules) == {"constant"} else 4
        coefficients, error = np.empty((len(columns), powers, len(n))), np.zeros(len(n))
        for rule in dict.fromkeys(rules):
            own = [t for t, other in enumerate(rules) if other == rule]
            points = control_points([columns[t] for t in own], n, tables, rule)
            for t, each in zip(own, points, strict=True):
                if rule == "log":
                    ends = np.ascontiguousarray(each)
                    run(_log_lines, len(n), POWERS * len(n))(ends, coefficients[t], error)
                else:
                    coefficients[t, : len(each)] = of_control_points(each)
                    coefficients[t, len(each) :] = 0.0
        return cls(_sampler(forces), coefficients, error)

    def is_constant(self, rows: Ints) -> Bools:
        """Which of ``rows`` have intensities that are known not to change."""
        varying = self.coefficients[:, 1:, rows].any(axis=(0, 1))
        return np.asarray(~varying & (self.error[rows] == 0))


def _sampler(forces: Callable[[], Forces]) -> Sampler:
    """`Forces` are sampled at the same nodes in each row, so rows that start alike go together."""

    def at(rows: Ints, start: Floats, nodes: Floats) -> Floats:
        starts, which = np.unique(start, return_inverse=True)
        distinct, row = np.unique(rows, return_inverse=True)
        if len(starts) * len(distinct) > _MOST_WASTE * len(rows) + _FEW_SAMPLES:
            early = start < starts[len(starts) // 2]
            parts = [at(rows[some], start[some], nodes) for some in (early, ~early)]
            return np.concatenate(parts, axis=2).take(
                np.argsort(np.argsort(~early, kind="stable")), 2
            )
        values = forces().take(distinct).sample(np.add.outer(nodes, starts).ravel()).values()
        return values.reshape(len(values), len(nodes), -1).take(which * len(distinct) + row, axis=2)

    return at


def of_control_points(points: Floats) -> Floats:
    """The coefficients (..., power, row) of polynomials in Bernstein's form (..., point, row)."""
    degree, coefficients = points.shape[-2] - 1, np.empty(points.shape)
    for power in range(degree + 1):
        coefficients[..., power, :] = comb(degree, power) * points[..., 0, :]
        points = np.diff(points, axis=-2)
    return coefficients


@kernel
def _log_lines(first: int, last: int, ends: Floats, coefficients: Floats, error: Floats) -> None:
    """Write Taylor's series (power, row) of μ₀ (μ₁/μ₀)ᵘ, and add its next term to ``error``.

    A row with an end at 0 has a straight line instead.
    """
    start, end, missed = ends[0, first:last], ends[1, first:last], error[first:last]
    growth, term = np.zeros(last - first), start.copy()
    for row in range(len(growth)):
        if start[row] > 0 and end[row] > 0:
            growth[row] = np.log(end[row] / start[row])
    for power in range(POWERS):
        kept, factor = coefficients[power, first:last], 1 / (power + 1)
        for row in range(len(growth)):
            kept[row] = term[row]
            term[row] *= growth[row] * factor
    for row in range(len(growth)):
        if growth[row] == 0:
            coefficients[1, first + row] = end[row] - start[row]
        missed[row] += abs(term[row]) * (end[row] / start[row] if growth[row] > 0 else 1.0)


def through(values: Floats) -> tuple[Floats, Floats]:
    """The polynomials through ``values`` at `NODES`, and about the most that they stray between."""
    chebyshev = _TO_CHEBYSHEV @ (values - values[:, :1])  # so that a constant stays exact
    chebyshev[:, 0] += values[:, 0]
    chebyshev[np.abs(chebyshev) < _NOISE * chebyshev[:, :1]] = 0.0
    used = np.flatnonzero(chebyshev.any(axis=(0, 2))).max(initial=0) + 1
    return _TO_POWERS[:used] @ chebyshev, np.abs(chebyshev[:, -2:]).sum(axis=(0, 1))
