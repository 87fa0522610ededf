"""The usual tests of a graduation: chi-square, signs and runs."""

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.segments import Segments

FEWEST_EXPECTED = 5.0
"""Neighbouring rows are pooled until they expect this many exits."""


def fit_tests(
    exits: Floats, expected: Floats, variance: Floats, runs: Segments, parameters: Floats
) -> dict[str, Floats]:
    """The tests for each of ``runs`` of rows, whose fit used up ``parameters``."""
    from scipy.stats import binom, chi2, hypergeom  # slow to import

    group = _pool(expected, runs)
    run = runs.owners()[np.flatnonzero(np.diff(group, prepend=-1))]
    excess = np.bincount(group, exits - expected).astype(np.float64)
    z = ratio(excess, np.sqrt(np.bincount(group, variance)))
    above = z > 0
    opens_run = above & ((np.diff(run, prepend=-1) > 0) | ~np.roll(above, 1))
    groups, statistic, positive, positive_runs = (
        np.bincount(run, values) for values in (np.ones(len(z)), z**2, above, opens_run)
    )
    freedom = groups - parameters
    testable = freedom > 0.5
    signs = np.minimum(2 * binom.cdf(np.minimum(positive, groups - positive), groups, 0.5), 1.0)
    # Stevens's test: the chance of so few runs of positive deviations.
    few_runs = hypergeom.cdf(
        positive_runs, groups, np.minimum(groups - positive + 1, groups), positive
    )
    return {
        "groups": groups,
        "chi_square": statistic,
        "df": np.maximum(freedom, 0.0),
        "p_chi_square": np.where(testable, chi2.sf(statistic, np.maximum(freedom, 0.5)), np.nan),
        "positive": positive,
        "p_signs": np.where(testable, signs, np.nan),
        "runs": positive_runs,
        "p_runs": np.where(testable, few_runs, np.nan),
    }


def _pool(expected: Floats, runs: Segments) -> Ints:
    """Number groups of neighbouring rows that expect enough exits, or are a whole run."""
    large = expected >= FEWEST_EXPECTED
    band = (runs.forward(expected) - expected) // (2 * FEWEST_EXPECTED)
    opens = large | np.roll(large, 1) | (np.diff(band, prepend=-1.0) != 0)
    opens[runs.first] = True
    trial = np.cumsum(opens) - 1
    opens &= (np.bincount(trial, expected) >= FEWEST_EXPECTED)[trial]  # the others join the last
    opens &= runs.forward(opens * 1.0) > 1  # and any before a run's first group join that
    opens[runs.first] = True
    groups: Ints = np.cumsum(opens) - 1
    return groups
