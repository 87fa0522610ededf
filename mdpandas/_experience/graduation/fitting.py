"""One cause's graduation, for every key of a study."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.widths import others
from mdpandas._numerics.arrays import Bools, Floats, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._rates.law_fitting import fit_laws, parameter_count
from mdpandas.laws import Law

from .whittaker import Smoother

Method: TypeAlias = str | Law | type[Law]

_UNEVEN = 1e-6


class Fit(NamedTuple):
    """``rates`` is (row,); the rest have one entry for each key."""

    rates: Floats
    parameters: Floats
    smoothing: Floats
    laws: list[Law | None]


@dataclass(frozen=True)
class Cause:
    """One cause's experience, in numbers of lives or their equivalent in amounts."""

    name: str
    grid: Grid
    n: Floats
    exits: Floats
    exposure: Floats

    def whittaker(self, smoothing: float | None, order: int) -> Fit:
        """Smooth the logarithms of the rates."""
        tables = self.grid.tables
        uneven = np.abs(self.n - np.repeat(self.n[tables.first], tables.sizes)) > _UNEVEN
        if uneven.any():
            raise LifeTableError(
                f"The row for {self.grid.where(uneven.argmax())} is not as wide as the first, and "
                "Whittaker–Henderson needs even rows. Add any missing ages, with 0 for their "
                "exposure and exits, or fit one of mdpandas.laws."
            )
        fit, rich = self._level(order)
        if rich.any():
            rows = np.repeat(rich, tables.sizes)
            runs = Segments.of_sizes(tables.sizes[rich])
            found = Smoother(self.exits[rows], self.exposure[rows], runs, order).fit(smoothing)
            if not found.converged.all():
                raise self._failure(
                    np.flatnonzero(rich)[found.converged.argmin()], "a lower order="
                )
            fit.rates[rows] = np.exp(found.log_rates)
            fit.parameters[rich], fit.smoothing[rich] = found.parameters, found.smoothing
        return fit

    def law(self, law: Law | type[Law]) -> Fit:
        """Fit a law by maximum likelihood."""
        pairs = zip(law._values(), law._signed(), strict=True) if isinstance(law, Law) else ()
        if any(value == 0 and not signed for value, signed in pairs):
            raise LifeTableError(
                f"The fit for {show(self.name)} cannot start from {show(law)}: a parameter that "
                "is never negative must start above 0."
            )
        fit, rich = self._level(parameter_count(law))
        if rich.any():
            tables, keys = self.grid.tables, np.flatnonzero(rich)
            rows, runs = np.repeat(rich, tables.sizes), Segments.of_sizes(tables.sizes[rich])
            age, n = self.grid.age[rows], self.n[rows]
            found = fit_laws(law, age, n, self.exits[rows], self.exposure[rows], runs)
            if not found.converged.all():
                way_out = "a simpler law, or one with values to start from"
                raise self._failure(keys[found.converged.argmin()], way_out)
            fit.rates[rows] = found.mean_force(runs.owners(), age, n)
            fit.parameters[rich] = parameter_count(law)
            for key, fitted in zip(keys, found.laws(), strict=True):
                fit.laws[key] = fitted
        return fit

    def _level(self, needed: int) -> tuple[Fit, Bools]:
        """A level rate for every key, and the keys that have exits at enough ages to do better."""
        tables = self.grid.tables
        exits, exposure, ages = (
            np.add.reduceat(values, tables.first)
            for values in (self.exits, self.exposure, 1.0 * (self.exits * self.exposure > 0))
        )
        if not exposure.all():
            raise LifeTableError(
                f"There is no exposure for {show(self.name)} in the table that starts at "
                f"{self._where(exposure.argmin())}. Drop that key, or pool over fewer keys."
            )
        if len(poor := np.flatnonzero(ages < needed)):
            warn(
                f"{show(self.name)} has exits at {ages[poor[0]]:.0f} of the ages in the table that "
                f"starts at {self._where(poor[0])}{others(len(poor))}, too few to give it a shape, "
                "so it has one level rate. Pool over fewer keys, or leave it out with causes=."
            )
        rates = np.repeat(ratio(exits, exposure), tables.sizes)
        nothing = np.full(len(tables), np.nan)
        return Fit(rates, np.ones(len(tables)), nothing, [None] * len(tables)), ages >= needed

    def _where(self, table: Any) -> str:
        return self.grid.where(self.grid.tables.first[table])

    def _failure(self, table: Any, way_out: str) -> LifeTableError:
        return LifeTableError(
            f"No best fit was found for {show(self.name)} in the table that starts at "
            f"{self._where(table)}. Use {way_out}; or pool over fewer keys."
        )
