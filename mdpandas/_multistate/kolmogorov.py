"""Kolmogorov's forward equation, solved by a power series where the intensities are polynomials.

With time scaled so that a stretch runs from s = 0 to 1, let the probability of each state be
p(s) = Σ pₖ sᵏ, and each intensity μ(s) = Σ μⱼ sʲ. Equating powers of s in p′ = p Q gives

    (k + 1) pₖ₊₁ = flows in − flows out,    where a transition's flow is Σⱼ μⱼ pₖ₋ⱼ of its origin.

One series serves all the payment dates in the stretch.
"""

from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import formula, kernel

MOST_TERMS = 80
LONGEST_STRETCH = 2.0
"""The most that intensity × years may be in one series. A longer one would lose digits."""

_SMALL_TERM = 1e-10
"""A series ends after several terms in a row that are smaller. The next is near rounding."""


class Flows(NamedTuple):
    """The terms of a linear system: each adds a rate times its ``origin`` to its ``target``."""

    origin: Ints
    target: Ints
    drains: Floats
    """1 for a transition, which takes from its origin what it gives; 0 for a running total."""


@formula
def rescale(
    polynomials: Floats, powers: int, start: float, share: float, years: float, rates: Floats
) -> None:
    """Write ``years`` × each polynomial at ``start + share × s``, in powers of s, to ``rates``."""
    for flow in range(len(rates)):
        for j in range(powers):
            rates[flow, j] = polynomials[flow, j]
        for done in range(powers - 1 if start else 0):  # Horner's shift of the origin
            for j in range(powers - 2, done - 1, -1):
                rates[flow, j] += start * rates[flow, j + 1]
        scale = years
        for j in range(powers):
            rates[flow, j] *= scale
            scale *= share


@formula
def expand(flows: Flows, rates: Floats, powers: int, series: Floats, moved: Floats) -> int:
    """Carry ``series`` (power, state) on from its first term, and return its number of terms.

    ``moved`` (power, flow) becomes the series of all that has flowed since s = 0. ``rates`` is
    (flow, power); where ``powers`` is a constant, the compiler unrolls the loop over them.
    """
    states = series.shape[1]
    small, settled = 0.0, 0
    for flow in range(len(rates)):
        small = max(small, _SMALL_TERM * abs(series[0, flows.origin[flow]]))
        moved[0, flow] = 0.0
    for k in range(MOST_TERMS - 1):
        for state in range(states):
            series[k + 1, state] = 0.0
        largest, share = 0.0, 1 / (k + 1)
        for flow in range(len(rates)):
            origin, term = np.uintp(flows.origin[flow]), 0.0
            for j in range(powers):
                if j <= k:
                    term += rates[flow, j] * series[k - j, origin]
            term *= share
            moved[k + 1, flow], largest = term, max(largest, abs(term))
            series[k + 1, np.uintp(flows.target[flow])] += term
            series[k + 1, origin] -= term * flows.drains[flow]
        # A term can be 0 by chance, but not as many in a row as a rate has powers.
        settled = settled + 1 if largest <= small else 0
        if settled == powers:
            return k + 2
    return MOST_TERMS


@formula
def at_end(series: Floats, terms: int, column: int) -> float:
    """One column of a series at s = 1."""
    total = 0.0
    for k in range(terms):
        total += series[k, column]
    return total


@kernel
def solve(
    first: int,
    last: int,
    flows: Flows,
    polynomials: Floats,
    width: Floats,
    speed: Floats,
    y: Floats,
) -> None:
    """Carry ``y`` (step, start, state) across steps that are ``width`` years long.

    ``polynomials`` (step, flow, power) are the yearly rates, in powers of the share of the step
    that has passed. ``speed`` is the largest total intensity out of a state.
    """
    rates, powers = np.empty(polynomials.shape[1:]), polynomials.shape[2]
    series, moved = np.empty((MOST_TERMS, y.shape[2])), np.empty((MOST_TERMS, len(rates)))
    for step in range(first, last):
        stretches = int(speed[step] * width[step] / LONGEST_STRETCH) + 1
        for stretch in range(stretches):
            share = 1 / stretches
            rescale(polynomials[step], powers, stretch * share, share, share * width[step], rates)
            for start in range(y.shape[1]):
                series[0] = y[step, start]
                terms = expand(flows, rates, powers, series, moved)
                for state in range(y.shape[2]):
                    y[step, start, state] = at_end(series, terms, state)
