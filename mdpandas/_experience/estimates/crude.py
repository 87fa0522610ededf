"""Crude rates, with their standard errors and confidence intervals."""

from typing import Any

import numpy as np
import pandas as pd

from mdpandas._experience.study import Study
from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats, ratio

from .intervals import binomial_limits, poisson_limits


def crude_rates(study: Study, level: float) -> pd.DataFrame:
    """Each cause's rate in each row: a central rate, or for a timed cause a probability."""
    study.warn_of_unexposed_exits()
    return study.long(crude_columns(study, level))


def crude_columns(study: Study, level: float) -> dict[str, Floats]:
    """The columns of `crude_rates`, as (cause, row) arrays."""
    found = estimates(study.exits, study.exposure, study.variance, study.size, level)
    timed = study.timed
    found[:, timed] = shares_of_lives(
        study.exits[timed], study.exposure[timed], study.size[timed], level
    )
    names = ("rate", "se", "lower", "upper")
    return {
        "exposure": study.exposure,
        "exits": study.exits,
        **dict(zip(names, found, strict=True)),
    }


def estimates(exits: Floats, base: Floats, variance: Floats, size: Floats, level: float) -> Floats:
    """``exits / base``, its standard error and its two limits; NaN where ``base`` is 0."""
    bounds = poisson_limits(exits, variance, size, proportion("level", level))
    return np.array([ratio(top, base, np.nan) for top in (exits, np.sqrt(variance), *bounds)])


def shares_of_lives(exits: Floats, at_risk: Floats, size: Floats, level: float) -> Floats:
    """`estimates` for exits at an instant, which are binomial.

    Amounts count as so many lives of the same ``size``: (Σ amounts)² ÷ Σ amounts².
    """
    q, lives = ratio(exits, at_risk), at_risk / size
    found = q, np.sqrt(ratio(q * (1 - q), lives)), *binomial_limits(q * lives, lives, level)
    return np.where(at_risk > 0, found, np.nan)


def proportion(name: str, value: Any) -> float:
    """An argument that must lie strictly between 0 and 1."""
    if not (is_number(value) and 0 < value < 1):
        raise LifeTableError(
            f"{name}={show(value)}, but it must lie between 0 and 1: write 0.95 for 95%."
        )
    return float(value)
