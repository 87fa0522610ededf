"""An improvement scale as a factor on the clocks ``age`` and ``year``."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpandas._inputs.errors import LifeTableError
from mdpandas._numerics.arrays import Floats, Ints

from .clocks import completed
from .improvement_scale import ImprovementScale
from .lookup import describe, first_of, is_lenient


@dataclass(frozen=True)
class Improvement:
    """Π (1 − s(age, t)) over the years t from ``base_year`` + 1 to the clock ``year``."""

    scale: ImprovementScale
    base_year: int

    def __call__(self, d: Mapping[Any, Any]) -> Floats:
        readings = {name: np.asarray(d[name]) for name in (*self.scale.key_names, "age", "year")}
        *keys, age, year = readings.values()
        shape = np.broadcast_shapes(*(key.shape for key in keys))
        flat = [np.broadcast_to(key, shape).ravel() for key in keys]
        table = self.scale.tables(dict(zip(self.scale.key_names, flat, strict=True)))
        rows = self.scale.rows(np.reshape(table, shape), _whole(age))
        factors = self._factors(rows, _whole(year))
        if not is_lenient() and np.isnan(factors).any():
            lacking = describe(first_of(readings, np.isnan(factors)))
            raise LifeTableError(
                f"The improvement scale does not reach {lacking}. "
                "Add the keys, ages or years that it lacks, with 0 for no improvement."
            )
        return factors

    def _factors(self, rows: Ints, year: Ints) -> Floats:
        """The scale's factors. If many are asked for, each different one is found once."""
        years = np.arange(year.min(), year.max() + 1)
        every_row = np.arange(-1, len(self.scale.logs))
        if len(every_row) * len(years) > rows.size:
            return self.scale.factors(rows, self.base_year, year)
        table = self.scale.factors(every_row[:, None], self.base_year, years)
        return np.asarray(table.take(rows * len(years) + (year + (len(years) - years[0]))))


def _whole(clock: Any) -> Any:
    return clock if clock.dtype.kind == "i" else completed(clock)
