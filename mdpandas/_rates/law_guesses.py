"""Where the search for a law starts: a straight line through the transformed crude rates."""

import numpy as np

from mdpandas import laws
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.segments import Segments

_STANDARD = (
    laws.Gompertz(b=1e-5, c=1.1),
    laws.Makeham(a=0.0, b=1e-5, c=1.1),
    laws.GompertzMakeham(a=(0.0,), b=(-4.0, 5.0), origin=70, scale=50),
    laws.Weibull(k=1.0, n=1.0),
    laws.Kannisto(a=1e-5, b=0.1),
    laws.HeligmanPollard(a=5e-4, b=0.01, c=0.1, d=1e-3, e=10.0, f=20.0, g=1e-5, h=1.1),
)
"""A law of each kind. The last two parameters, its level and slope, are guessed from the data."""

_HIGHEST_LOGISTIC_RATE = 0.9


def standard_law(law: laws.Law | type[laws.Law]) -> laws.Law:
    """A law as it is; or for a class, its standard member."""
    if isinstance(law, laws.Law):
        return law
    return next(standard for standard in _STANDARD if issubclass(law, type(standard)))


def first_guess(
    law: laws.Law | type[laws.Law], age: Floats, exits: Floats, exposure: Floats, runs: Segments
) -> Floats:
    """(parameter, run): a law's own values, or for a class, values that suit each run's rates."""
    standard = standard_law(law)
    values = np.repeat(np.array(standard._values(), np.float64)[:, None], len(runs), axis=1)
    if isinstance(law, laws.Law):
        return values
    rate = ratio(exits, exposure)
    if isinstance(standard, laws.GompertzMakeham):
        values[-2:] = _log_line((age - standard.origin) / standard.scale, rate, exits, runs)
    elif isinstance(standard, laws.Weibull):
        log_age = np.log(np.where(age > 0, age, 1.0))
        level, slope = _log_line(log_age, rate, exits * (age > 0), runs)
        values[-2:] = np.exp(level), slope
    elif isinstance(standard, laws.Kannisto):
        odds = rate / (1 - np.minimum(rate, _HIGHEST_LOGISTIC_RATE))
        level, slope = _log_line(age, odds, exits, runs)
        values[-2:] = np.exp(level), slope
    elif isinstance(standard, laws.HeligmanPollard):
        older_half = 2 * runs.positions() + 1 >= np.repeat(runs.sizes, runs.sizes)
        values[-2:] = np.exp(_log_line(age, rate, exits * older_half, runs))
    else:
        values[-2:] = np.exp(_log_line(age, rate, exits, runs))
    return values


def _log_line(x: Floats, rate: Floats, weight: Floats, runs: Segments) -> Floats:
    """Each run's intercept and slope of log ``rate`` on ``x``, by weighted least squares."""
    weight = np.where(rate > 0, weight, 0.0)
    y = np.log(np.where(rate > 0, rate, 1.0))

    def mean(values: Floats) -> Floats:
        return ratio(*(np.add.reduceat(v, runs.first) for v in (weight * values, weight)))

    centred = x - np.repeat(mean(x), runs.sizes)
    slope = ratio(mean(centred * (y - np.repeat(mean(y), runs.sizes))), mean(centred**2))
    return np.array([mean(y) - slope * mean(x), slope])
