"""Crude rates, with their standard errors and confidence intervals."""

from typing import Any

import numpy as np
import pandas as pd

from mdpandas._experience.study import Study
from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats, ratio

from .intervals import limits


def crude_rates(study: Study, level: float) -> pd.DataFrame:
    """Each cause's central rate in each row."""
    return study.long(crude_columns(study, level))


def crude_columns(study: Study, level: float) -> dict[str, Floats]:
    """The columns of `crude_rates`, as (cause, row) arrays."""
    found = estimates(study.exits, study.exposure, study.variance, study.size, level)
    names = ("rate", "se", "lower", "upper")
    return {
        "exposure": study.exposure,
        "exits": study.exits,
        **dict(zip(names, found, strict=True)),
    }


def estimates(
    exits: Floats, base: Floats, variance: Floats, size: Floats, level: float
) -> list[Floats]:
    """``exits / base``, its standard error and its two limits; NaN where ``base`` is 0."""
    bounds = limits(exits, variance, size, proportion("level", level))
    return [ratio(top, base, np.nan) for top in (exits, np.sqrt(variance), *bounds)]


def proportion(name: str, value: Any) -> float:
    """An argument that must lie strictly between 0 and 1."""
    if not (is_number(value) and 0 < value < 1):
        raise LifeTableError(
            f"{name}={show(value)}, but it must lie between 0 and 1: write 0.95 for 95%."
        )
    return float(value)
