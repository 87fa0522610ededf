"""An improvement scale as a factor on the clocks ``age`` and ``year``."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats

from .improvement import _YEARS
from .lookup import Lookup, describe
from .two_way import by_age

_YEARS_TABULATED = 250
"""On each side of the base year: more than any life that the rates could be applied to."""


def improvement_factors(scale: Any, base_year: int) -> Callable[[Any], Floats]:
    """Π (1 − s(age, t)) over the years t from ``base_year`` + 1 to the clock ``year``."""
    if is_number(scale):
        if not abs(scale) < 1:
            raise LifeTableError(f"The scale is {show(scale)}, but 1% a year is written 0.01.")
        return _LevelImprovement(float(scale), base_year)
    rates = read_scale(scale)
    years = np.arange(base_year - _YEARS_TABULATED, base_year + _YEARS_TABULATED + 1)
    if rates.index.names[-1] == "year":
        wide = rates.unstack("year")
        wide = wide.reindex(columns=np.minimum(years, wide.columns.max()))
    else:
        wide = pd.DataFrame(dict.fromkeys(years, rates))
    kept = 1 - wide.to_numpy(np.float64)
    later = kept[:, years > base_year].cumprod(axis=1)
    earlier = 1 / kept[:, years <= base_year][:, :0:-1].cumprod(axis=1)[:, ::-1]
    factors = pd.DataFrame(
        np.hstack([earlier, np.ones((len(wide), 1)), later]),
        index=wide.index,
        columns=pd.Index(years, name="year"),
    ).dropna(axis=1, how="all")
    # An age that the scale skips must not take the rates of the age before.
    rows = factors.index.to_frame(index=False)
    following = pd.MultiIndex.from_frame(rows.assign(age=rows["age"] + 1))
    factors.index = pd.MultiIndex.from_frame(rows)
    return _Factors(factors.reindex(factors.index.union(following)))


@dataclass(frozen=True)
class _LevelImprovement:
    rate: float
    base_year: int

    def __call__(self, d: Mapping[Any, Any]) -> Floats:
        return np.asarray((1 - self.rate) ** (d["year"] - self.base_year))


class _Factors(Lookup):
    def _lacking(self, readings: Mapping[Hashable, Any]) -> str:
        return (
            f"The improvement scale does not reach {describe(readings)}. Add the keys, ages or "
            "years that it lacks, with 0 for no improvement."
        )


def read_scale(scale: Any) -> "pd.Series[float]":
    """Yearly improvement by ``[*keys, age]``, and then by ``year`` if it has that level."""
    rates = by_age(scale, "The scale", _YEARS, "year")
    if rates.shape[1] != 1 or (rates.abs() >= 1).any(axis=None):
        raise LifeTableError("The scale must be one column of rates, with 1% written 0.01.")
    return rates.iloc[:, 0]
