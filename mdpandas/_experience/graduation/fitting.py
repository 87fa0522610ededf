"""One cause's graduation, for every key of a study."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._inputs.widths import others
from mdpandas._numerics.arrays import Bools, Floats, ratio
from mdpandas._rates.law_fitting import fit_laws_to_bands, parameter_count
from mdpandas._rates.tabulated import INFANT_PEAK
from mdpandas.laws import Law

from .bands import Bands

Method: TypeAlias = str | Law | type[Law]

_MANY_INFANTS = 30


class Fit(NamedTuple):
    """``rates`` has an entry for each row of the result; the rest have one for each fit."""

    rates: Floats
    parameters: Floats
    smoothing: Floats
    """(direction, fit): λ along the ages, and then across them if the fit is a surface."""
    laws: list[Law | None]


@dataclass(frozen=True)
class Cause:
    """One cause's experience, in numbers of lives or their equivalent in amounts."""

    name: str
    bands: Bands
    exits: Floats
    """(band,)."""
    exposure: Floats
    """(row,)."""

    def whittaker(self, smoothing: float | None, order: int) -> Fit:
        """Smooth the logarithms of the rates."""
        bands, apart = self.bands, self.apart()
        self._warn_of_an_infant_peak(~apart)
        fit, rich = self._level(order, ~apart)
        chosen = np.repeat(rich, bands.grid.tables.sizes) & ~apart
        for keys, rows, smoother in bands.smoothers(self.exits, self.exposure, chosen, order):
            found = smoother.fit(smoothing)
            if not found.converged.all():
                raise self.failure(keys[found.converged.argmin()], "a lower order=")
            fit.rates[rows] = np.exp(found.log_rates)
            fit.parameters[keys], fit.smoothing[0, keys] = found.parameters, found.smoothing
        fit.parameters[:] += np.add.reduceat(1.0 * apart, bands.grid.tables.first)
        return fit._replace(rates=np.where(bands.spread(apart), self.crude(), fit.rates))

    def law(self, law: Law | type[Law]) -> Fit:
        """Fit a law by maximum likelihood."""
        self._require_start(law)
        bands = self.bands
        if np.isinf(bands.row_n).any():
            raise LifeTableError(
                f"The row for {bands.grid.where(bands.n.argmax())} is open, so it has no one age "
                "for a law to be fitted at. Pass step=1 to spread an open band of ages over single "
                "years; or drop it, and give table() a law as close=."
            )
        fit, rich = self._level(parameter_count(law), np.ones(len(self.exits), bool))
        if rich.any():
            chosen = np.repeat(rich, bands.grid.tables.sizes)
            keys, rows, rows_of_bands, bands_of_keys = bands.some(chosen)
            age, n, data = bands.row_age[rows], bands.row_n[rows], self.exposure[rows]
            found = fit_laws_to_bands(
                law, age, n, self.exits[chosen], data, rows_of_bands, bands_of_keys
            )
            if not found.converged.all():
                way_out = "a simpler law, or one with values to start from"
                raise self.failure(keys[found.converged.argmin()], way_out)
            fit.rates[rows] = found.mean_force(
                bands_of_keys.owners()[rows_of_bands.owners()], age, n
            )
            fit.parameters[keys] = parameter_count(law)
            for key, fitted in zip(keys, found.laws(), strict=True):
                fit.laws[key] = fitted
        return fit

    def with_exits_exposed(self) -> "Cause":
        """The same, with the exits of a band that has no exposure counted in one that has.

        That is the last before it, or else the next. Left where they are, such exits would draw a
        smoothed rate up without limit.
        """
        exposed = self.bands.totals(self.exposure) > 0
        if not (exposed.any() and self.exits[~exposed].any()):
            return self
        band, table = np.arange(len(exposed)), self.bands.grid.tables.owners()
        hosts, home = band[exposed], band
        later = np.searchsorted(hosts, band, side="right")
        for near in hosts.take(later, mode="clip"), hosts.take(later - 1, mode="clip"):
            home = np.where(table[near] == table, near, home)
        return replace(self, exits=np.bincount(home, self.exits, len(band)).astype(np.float64))

    def apart(self) -> Bools:
        """The bands that keep their crude rates, because no smooth curve leads to them."""
        bands, exposed = self.bands, self.bands.totals(self.exposure) > 0
        is_open = np.isinf(bands.totals(bands.row_n))
        if (is_open & ~exposed).any():
            raise LifeTableError(
                f"The open row for {bands.grid.where((is_open & ~exposed).argmax())} has no "
                "exposure, so it has no rate. Drop it, and give table() a law as close=."
            )
        return is_open | (bands.infancy() & exposed)

    def crude(self) -> Floats:
        """For each row, the crude rate of its band."""
        return self.bands.spread(ratio(self.exits, self.bands.totals(self.exposure)))

    def failure(self, table: Any, way_out: str) -> LifeTableError:
        """The error for a search that did not settle."""
        return LifeTableError(
            f"No best fit was found for {show(self.name)} in the table that starts at "
            f"{self._where(table)}. Use {way_out}; or pool over fewer keys."
        )

    def _warn_of_an_infant_peak(self, smoothed: Bools) -> None:
        rates = ratio(self.exits, self.bands.totals(self.exposure))
        peak = smoothed & self.bands.first_year() & (self.exits >= _MANY_INFANTS)
        peak[self.bands.grid.tables.last] = False
        if len(peaks := np.flatnonzero(peak & (rates > INFANT_PEAK * np.roll(rates, -1)))):
            warn(
                f"The rate of {show(self.name)} at {self.bands.grid.where(peaks[0])}"
                f"{others(len(peaks))} is over {INFANT_PEAK:g} times the next. Smoothing spreads "
                "that peak over childhood. Pass step=1, which keeps the crude rate at age 0."
            )

    def _require_start(self, law: Law | type[Law]) -> None:
        pairs = zip(law._values(), law._signed(), strict=True) if isinstance(law, Law) else ()
        if any(value == 0 and not signed for value, signed in pairs):
            raise LifeTableError(
                f"The fit for {show(self.name)} cannot start from {show(law)}: a parameter that "
                "is never negative must start above 0."
            )

    def _level(self, needed: int, used: Bools) -> tuple[Fit, Bools]:
        """A level rate for every key, and the keys that have exits at enough ages to do better."""
        tables, exposed = self.bands.grid.tables, self.bands.totals(self.exposure)
        exits, exposure, ages = (
            np.add.reduceat(values * used, tables.first)
            for values in (self.exits, exposed, 1.0 * (self.exits * exposed > 0))
        )
        smoothed = np.logical_or.reduceat(used, tables.first)
        if (unseen := smoothed & (exposure == 0)).any():
            raise LifeTableError(
                f"There is no exposure for {show(self.name)} in the table that starts at "
                f"{self._where(unseen.argmax())}. Drop that key, or pool over fewer keys."
            )
        if len(poor := np.flatnonzero(smoothed & (ages < needed))):
            warn(
                f"{show(self.name)} has exits at {ages[poor[0]]:.0f} of the ages in the table that "
                f"starts at {self._where(poor[0])}{others(len(poor))}, too few to give it a shape, "
                "so it has one level rate. Pool over fewer keys, or leave it out with causes=."
            )
        rates = self.bands.spread(np.repeat(ratio(exits, exposure), tables.sizes))
        nothing = np.full((1, len(tables)), np.nan)
        return Fit(rates, np.ones(len(tables)), nothing, [None] * len(tables)), ages >= needed

    def _where(self, table: Any) -> str:
        return self.bands.grid.where(self.bands.grid.tables.first[table])
