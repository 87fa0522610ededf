"""Laws of mortality fitted by maximum likelihood, to many runs of rows at once.

A row's exits are Poisson, with mean exposure × the law's mean force over the row. The deviance is
minimised by Fisher scoring, with Levenberg and Marquardt's damping. Every run takes its own steps
and stops on its own, so no run's result depends on the others.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeGuard

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats, Ints, gauss, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas.laws import Law

from .law_guesses import first_guess, standard_law

LawOrKind: TypeAlias = Law | type[Law]

_AN_INSTANT = 1e-9
"""The exposure of a row whose only lives left as it began, which keeps its deviance finite."""

_FEWEST_EXPECTED = 1e-300
_BLOCK_ROWS = 8192
_MOST_STEPS = 2000
_DIFFERENCE = 1e-8
"""The step of a numerical derivative."""

_SETTLED = 1e-11
"""A step that would lower the deviance by less than this share of it ends the search."""

_LONG_SEARCH, _SETTLED_ON_A_RIDGE = 100, 1e-7
"""After so many steps this share is enough: the parameters still drift, but the rates do not."""

_EXACT_FIT = 1e-24
"""The deviance, for each exit, that rounding leaves where a law fits exactly."""

_LEAST_SHARE = 0.01
"""A row with no exits is weighted as if it expected at least this share of its run's mean. Its
true weight, 1 / expected, would pin Makeham's law at any age where that touches 0."""

_FIRST_DAMPING, _LEAST_DAMPING = 1e-4, 1e-13

_NODES, _WEIGHTS = gauss(4)
_ROOTS, _ROOT_WEIGHTS = gauss(16)
_RULE_NODES = np.concatenate([_NODES, _ROOTS**3])
_RULE_WEIGHTS = np.concatenate([_WEIGHTS, 3 * _ROOTS**2 * _ROOT_WEIGHTS])
"""Gauss's rule for a year; then one crowded towards age 0, where Weibull's force is infinite."""


def is_law(value: object) -> TypeGuard[LawOrKind]:
    """Whether ``value`` is a law, or a class of laws."""
    return isinstance(value, Law) or (isinstance(value, type) and Law in value.__mro__[1:])


def parameter_count(law: LawOrKind) -> int:
    """How many parameters a fit of ``law`` finds."""
    return len(standard_law(law)._values())


@dataclass(frozen=True)
class FittedLaws:
    """One law of the same kind for each run."""

    kind: Law
    values: Floats
    """(parameter, run)."""
    converged: Bools

    def laws(self) -> list[Law]:
        """Each run's law."""
        return [self.kind._with_values(values) for values in self.values.T.tolist()]

    def force(self, run: Ints, age: Floats) -> Floats:
        """The force of each ``run`` at ``age``, taken as 0 where the formula is negative."""
        with np.errstate(all="ignore"):
            return np.maximum(self.kind._force(age, *self.values.take(run, axis=1)), 0.0)

    def mean_force(self, run: Ints, age: Floats, n: Floats) -> Floats:
        """The mean of `force` over rows that start at ``age`` and are ``n`` wide."""
        nodes, weights, rows = _quadrature(age, n)
        return np.add.reduceat(weights * self.force(run[rows.owners()], nodes), rows.first)


def fit_laws(
    law: LawOrKind, age: Floats, n: Floats, exits: Floats, exposure: Floats, runs: Segments
) -> FittedLaws:
    """The law that makes each run's exits most likely. A row with ``n`` of 0 is an exact age.

    A law with values is where the search starts. Each run needs exits at `parameter_count` ages.
    """
    return fit_laws_to_bands(law, age, n, exits, exposure, Segments(np.arange(len(n) + 1)), runs)


def fit_laws_to_bands(
    law: LawOrKind,
    age: Floats,
    n: Floats,
    exits: Floats,
    exposure: Floats,
    bands: Segments,
    runs: Segments,
) -> FittedLaws:
    """`fit_laws`, where ``exits`` are known only for ``bands`` of rows, and runs are of bands."""
    total = np.add.reduceat(exposure, bands.first)
    exposure = np.where(np.repeat((total == 0) & (exits > 0), bands.sizes), _AN_INSTANT, exposure)
    middle = ratio(np.add.reduceat(exposure * (age + n / 2), bands.first), total)
    kind, values = standard_law(law), first_guess(law, middle, exits, total, runs)
    converged = np.zeros(len(runs), bool)
    for some, block in runs.batches(_BLOCK_ROWS):
        low, high = runs.bounds[some.start], runs.bounds[some.stop]
        rows = slice(bands.bounds[low], bands.bounds[high])
        nodes, weights, by_row = _quadrature(age[rows], n[rows])
        by_band = Segments(by_row.bounds[bands.bounds[low : high + 1] - rows.start])
        weights = weights * np.repeat(exposure[rows], by_row.sizes)
        likelihood = _Likelihood(kind, nodes, weights, by_band, exits[low:high], block)
        with np.errstate(all="ignore"):  # a trial step may go where the law is not finite
            values[:, some], converged[some] = _maximise(likelihood, values[:, some])
    return FittedLaws(kind, values, converged)


def poisson_deviance(exits: Floats, expected: Floats) -> Floats:
    """Each row's 2 (d log(d / e) − d + e), without cancellation where d and e are close."""
    with np.errstate(all="ignore"):
        excess = ratio(expected - exits, exits)
        logarithm = np.where(excess > -0.5, np.log1p(excess), np.log(expected / exits))
        return 2 * np.where(exits > 0, exits * (excess - logarithm), expected)


def _quadrature(age: Floats, n: Floats) -> tuple[Floats, Floats, Segments]:
    """Ages and weights that give the mean over each row, with a Gauss rule for each year of it."""
    years = Segments.of_sizes(np.maximum(np.ceil(n - AGE_TOLERANCE), 1).astype(np.intp))
    share = np.repeat(1 / years.sizes, years.sizes)
    width = np.repeat(n, years.sizes) * share
    start = np.repeat(age, years.sizes) + years.positions() * width
    near_zero = start < width
    nodes = Segments.of_sizes(np.where(near_zero, len(_ROOTS), len(_NODES)))
    year = nodes.owners()
    place = nodes.positions() + len(_NODES) * near_zero[year]
    ages = start[year] + width[year] * _RULE_NODES[place]
    return ages, share[year] * _RULE_WEIGHTS[place], Segments(nodes.bounds[years.bounds])


@dataclass(frozen=True)
class _Likelihood:
    """Runs of rows. A row expects the sum over its nodes of ``weights`` × the force at ``ages``.

    Its methods take (parameter, run) arrays that hold the logarithm of any parameter that cannot
    be negative, so that no step can make it so.
    """

    kind: Law
    ages: Floats
    weights: Floats
    rows: Segments
    exits: Floats
    runs: Segments

    @property
    def total_exits(self) -> Floats:
        """Each run's exits."""
        return np.add.reduceat(self.exits, self.runs.first)

    def transformed(self, function: Callable[[Floats], Any], values: Floats) -> Floats:
        """``values``, with ``function`` applied to the parameters that cannot be negative."""
        return np.where(np.array(self.kind._signed())[:, None], values, function(values))

    def expected(self, free: Floats) -> Floats:
        """Each row's expected exits."""
        nodes = np.diff(self.rows.bounds[self.runs.bounds])
        values = np.repeat(self.transformed(np.exp, free), nodes, axis=1)
        force = np.maximum(self.kind._force(self.ages, *values), 0.0)
        return np.maximum(np.add.reduceat(self.weights * force, self.rows.first), _FEWEST_EXPECTED)

    def deviance(self, expected: Floats) -> Floats:
        """Each run's deviance."""
        return np.add.reduceat(poisson_deviance(self.exits, expected), self.runs.first)

    def score_and_information(self, free: Floats, expected: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood's gradient (run, parameter), and Fisher's matrix for each run."""
        nudges = np.eye(len(free))[:, :, None] * _DIFFERENCE
        slopes = np.array([self.expected(free + h) - expected for h in nudges]) / _DIFFERENCE
        score = np.add.reduceat(slopes * (self.exits / expected - 1), self.runs.first, axis=-1)
        floor = _LEAST_SHARE * np.repeat(self.total_exits / self.runs.sizes, self.runs.sizes)
        floor *= self.exits == 0
        scaled = slopes / np.sqrt(np.maximum(expected, floor))
        return score.T, np.add.reduceat(scaled * scaled[:, None], self.runs.first, axis=-1).T

    def of(self, runs: Bools) -> "_Likelihood":
        """The same for some of the runs."""
        rows = np.repeat(runs, self.runs.sizes)
        nodes = np.repeat(rows, self.rows.sizes)
        return _Likelihood(
            self.kind,
            self.ages[nodes],
            self.weights[nodes],
            Segments.of_sizes(self.rows.sizes[rows]),
            self.exits[rows],
            Segments.of_sizes(self.runs.sizes[runs]),
        )


def _maximise(whole: _Likelihood, start: Floats) -> tuple[Floats, Bools]:
    """Each run's best parameters, and whether the search for them settled."""
    likelihood, free = whole, whole.transformed(np.log, start)
    converged = np.zeros(len(whole.runs), bool)
    active, damping = np.arange(len(whole.runs)), np.full(len(whole.runs), _FIRST_DAMPING)
    expected = likelihood.expected(free)
    for count in range(_MOST_STEPS):
        deviance = likelihood.deviance(expected)
        score, information = likelihood.score_and_information(free[:, active], expected)
        step = _damped_step(score, information, damping)
        trial = free[:, active] + step.T
        trial_expected = likelihood.expected(trial)
        gain = deviance - likelihood.deviance(trial_expected)
        promised = np.einsum("rp,rp->r", step, 2 * score - (information @ step[..., None])[..., 0])
        better = gain > 0
        free[:, active[better]] = trial[:, better]
        expected = np.where(np.repeat(better, likelihood.runs.sizes), trial_expected, expected)
        # Nielsen's rule: the better the quadratic model foretold the gain, the less damping.
        easing = np.maximum(1 - (2 * gain / promised - 1) ** 3, 0.1)
        damping = np.maximum(damping * np.where(better, easing, 4.0), _LEAST_DAMPING)
        settled = _SETTLED if count < _LONG_SEARCH else _SETTLED_ON_A_RIDGE
        converged[active] = promised <= settled * deviance + _EXACT_FIT * likelihood.total_exits
        going = ~converged[active] & np.isfinite(promised)
        if not going.any():
            break
        if not going.all():
            expected = expected[np.repeat(going, likelihood.runs.sizes)]
            likelihood, active, damping = likelihood.of(going), active[going], damping[going]
    values = whole.transformed(np.exp, free)
    impossible = (whole.expected(free) == _FEWEST_EXPECTED) & (whole.exits > 0)
    converged &= ~np.logical_or.reduceat(impossible, whole.runs.first)
    return values, converged & np.isfinite(values).all(axis=0)


def _damped_step(score: Floats, information: Floats, damping: Floats) -> Floats:
    """Solve (I + damping × diag I) step = score for each run; NaN if I is not finite."""
    scale = ratio(1.0, np.sqrt(np.einsum("rpp->rp", information)))
    matrix = np.nan_to_num(information * scale[:, None] * scale[..., None])
    matrix += damping[:, None, None] * np.eye(score.shape[1])
    step: Floats = scale * np.linalg.solve(matrix, (scale * score)[..., None])[..., 0]
    return step
