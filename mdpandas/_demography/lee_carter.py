"""The result of ``lee_carter``: its parameters, and its forecasts as frames of central rates."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._experience.estimates.crude import proportion
from mdpandas._inputs.axes import as_list
from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._inputs.limits import MOST_CELLS, MOST_ROWS, MOST_YEARS, at_most
from mdpandas._inputs.values import is_number
from mdpandas._inputs.whole import generator, whole_number
from mdpandas._inputs.widths import others
from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.segments import Segments

from .lee_carter_fit import fit_matrices
from .panel import Panel
from .random_walk import RandomWalk

_FEW_DEATHS = 10
_LEAST_SUM_OF_B = 1e-6
"""With Σb² = 1, a smaller Σb cannot be scaled to 1."""


class LeeCarter:
    """The result of ``lee_carter``: log m(x, t) = a(x) + b(x) k(t), and its forecasts.

    Get one from ``df.lifetable.lee_carter()``, which has an example. The parameters are indexed by
    the study's keys first, and then by ``cause`` if it has several.
    """

    __module__ = "mdpandas"

    def __init__(self, panel: Panel) -> None:
        _require_deaths(panel)
        self._panel, causes = panel, len(panel.causes)
        deaths = panel.deaths.reshape(-1, *panel.deaths.shape[2:])
        found = fit_matrices(deaths, np.repeat(panel.exposure, causes, axis=0))
        total = found.b.sum(axis=1, keepdims=True)
        if not (good := found.converged & (np.abs(total[:, 0]) > _LEAST_SUM_OF_B)).all():
            population, cause = divmod(int(good.argmin()), causes)
            where = panel.where(population, age=found.restless[good.argmin()])
            raise LifeTableError(
                f"The fit for {show(panel.causes[cause])} does not converge, at {where}. "
                "Usually that age has too few deaths: use wider bands, or leave it out."
            )
        _warn_of_thin_ages(panel)
        self._a, self._b, self._deviance = found.a, found.b / total, found.deviance
        self._walk = RandomWalk.of(found.k * total, np.repeat(panel.years, causes))

    def __repr__(self) -> str:
        return f"{self._title}\n{self._summary!r}"

    def _repr_html_(self) -> str:
        return f"<p>{escape(self._title)}</p>{self._summary.to_html(max_rows=20, border=0)}"

    @property
    def a(self) -> pd.Series[float]:
        """The mean of the fitted log rates, by age."""
        return self._by_age(self._a, "a")

    @property
    def b(self) -> pd.Series[float]:
        """How fast each age's log rate moves with `k`. It adds up to 1."""
        return self._by_age(self._b, "b")

    @property
    def k(self) -> pd.Series[float]:
        """The index of the level of mortality, by year. It adds up to 0."""
        fit, time = _pairs(self._walk.years)
        return pd.Series(self._walk.k[fit, time], self._index(fit, self._year(fit, time)), name="k")

    @property
    def drift(self) -> float | pd.Series[float]:
        """The mean yearly change in `k`: a number, or one for each key."""
        return self._by_fit(self._walk.drift, "drift")

    @property
    def deviance(self) -> float | pd.Series[float]:
        """The Poisson deviance: a number, or one for each key."""
        return self._by_fit(self._deviance, "deviance")

    def forecast(
        self,
        *,
        year: int | Sequence[int] | None = None,
        born: int | Sequence[int] | None = None,
        size: int | None = None,
        seed: int | np.random.Generator | None = None,
    ) -> pd.DataFrame:
        """Central rates for calendar years or for cohorts. Past years have their fitted rates.

        Use it for a period or cohort table, through ``from_central_rates``, or in a ``Lookup``.

        Parameters
        ----------
        year : int or list, optional
            A calendar year. Several add the key ``year``.
        born : int or list, optional
            In place of ``year``, a year of birth: the rate at age x is that of the year born + x.
            Several add the key ``birth_year``. Ages that a cohort met before the study's first
            year are left out.
        size : int, optional
            The number of random paths of `k`, which adds the key ``path``. Each has its own drift,
            drawn with the drift's standard error. By default, the central forecast alone.
        seed : int or Generator, optional
            The same seed and ``size`` give the same paths, whichever years are asked for.

        Returns
        -------
        DataFrame
            A column for each cause, indexed ``[path, year or birth_year, *keys, age]``, without
            the keys that were not asked for.

        Examples
        --------
        >>> cells = pd.MultiIndex.from_product([range(2020, 2023), [80, 81]], names=["year", "age"])
        >>> study = pd.DataFrame({"exposure": 1000, "death": [40, 80, 20, 40, 10, 20]}, cells)
        >>> study.lifetable.lee_carter().forecast(born=1942)
             death
        age
        80    0.01
        81    0.01
        """
        if (year is None) == (born is None):
            raise LifeTableError("Give either year=, for period rates, or born=, for cohort rates.")
        panel, paths = self._panel, 1 if size is None else whole_number("size", size)
        name, given = ("year", year) if born is None else ("born", born)
        asked = _whole_years(name, given, paths * len(panel.ages), size)
        which, row, time = self._cells(name, asked)
        population, age = panel.ages.tables.owners()[row], panel.ages.tables.positions()[row]
        fit = population * len(panel.causes) + np.arange(len(panel.causes))[:, None]
        k = self._walk.central(fit, time)[None]
        if size is not None:
            ahead = self._walk.ahead(fit, time)
            numbers = paths * max((ahead.max() + 1.0) * len(self._a), fit.size)
            at_most(numbers, MOST_CELLS, f"size={show(size)}", "numbers", "Draw fewer paths.")
            k = k + self._walk.departures(int(ahead.max()), paths, generator(seed))[:, fit, ahead]
        with np.errstate(over="ignore"):
            rates = np.exp(self._a[fit, age] + self._b[fit, age] * k)
        if np.isinf(rates).any():
            raise LifeTableError(
                f"The rate at {panel.ages.where(row[np.isinf(rates).any(axis=(0, 1)).argmax()])} "
                f"rises without limit. Ask for an earlier {name}=."
            )
        levels = [panel.ages.index.get_level_values(j) for j in range(panel.ages.index.nlevels - 1)]
        levels = [level.take(row) for level in (*levels, panel.labels)]
        if not is_number(given):
            levels.insert(0, pd.Index(asked[which], name="year" if born is None else "birth_year"))
        index = _joined(levels) if size is None else _by_path(levels, paths)
        return pd.DataFrame(np.hstack(list(rates)).T, index=index, columns=panel.causes)

    def plot(
        self,
        age: float | Sequence[float] | None = None,
        *,
        years: int = 30,
        level: float = 0.95,
        ax: Any = None,
        **options: Any,
    ) -> Any:
        """Draw the forecast as a fan: of the index `k`, or of the rates at some ages.

        Parameters
        ----------
        age : number or list, optional
            The ages whose crude, fitted and forecast rates to draw. By default, `k`.
        years : int
            How many years to forecast.
        level : float
            The probability that the fan's outer band holds. The inner one holds half.
        ax : matplotlib axes, optional
            Where to draw: one for each key. By default, a new figure.
        **options
            ``title``, ``figsize`` and the other options of every picture.

        Returns
        -------
        Axes or array of Axes
            A panel for each key.

        Examples
        --------
        >>> cells = pd.MultiIndex.from_product([range(2020, 2023), [80, 81]], names=["year", "age"])
        >>> study = pd.DataFrame({"exposure": 1000, "death": [40, 80, 25, 50, 10, 20]}, cells)
        >>> study.lifetable.lee_carter().plot(80, years=5).get_yscale()
        'log'
        """
        from mdpandas._plots.fan import fan  # matplotlib is optional
        from mdpandas._plots.look import Look

        at_most(whole_number("years", years), MOST_YEARS, f"years={show(years)}", "years")
        fit, time = _pairs(self._walk.years + years)
        k, se = self._walk.central(fit, time), self._walk.standard_error(fit, time)
        if age is None:
            curves = {"k": {"centre": k, "se": se}}
        else:
            curves = {f"age {show(x)}": self._at_age(x, fit, time, k, se) for x in as_list(age)}
        index = self._index(fit, self._year(fit, time))
        data = pd.concat({name: pd.DataFrame(c, index) for name, c in curves.items()}, axis=1)
        return fan(data, proportion("level", level), Look.read(ax, options), log=age is not None)

    def _at_age(self, age: Any, fit: Ints, time: Ints, k: Floats, se: Floats) -> dict[str, Floats]:
        """The log rate at ``age``, its standard error, and the crude rate while it is known."""
        panel, ages = self._panel, self._panel.ages
        population, cause = np.divmod(fit, len(panel.causes))
        exact = float(age) if is_number(age) else np.nan
        row = ages.locate(population, np.full(len(fit), exact))
        if not ((ages.age[row] <= exact) & (exact < ages.age[row] + panel.n[row])).all():
            raise LifeTableError(f"age={show(age)} is not among the ages that were fitted.")
        x, ahead = ages.tables.positions()[row], self._walk.ahead(fit, time)
        exposure = panel.exposure[population, time - ahead, x] * (ahead == 0)
        crude = ratio(panel.deaths[population, cause, time - ahead, x], exposure, np.nan)
        b = self._b[fit, x]
        return {"centre": self._a[fit, x] + b * k, "se": np.abs(b) * se, "crude": crude}

    def _cells(self, name: str, asked: Ints) -> tuple[Ints, Ints, Ints]:
        """For each rate: its place in ``asked``, its age's row, and its time in the walk."""
        panel, tables = self._panel, self._panel.ages.tables
        # A cohort's rate in a band is that of the year in which it is at the band's middle age.
        middle = panel.ages.age + np.where(np.isinf(panel.n), 0.0, np.maximum(panel.n - 1, 0) / 2)
        lag = np.floor(middle).astype(np.intp) * (name == "born")
        time = asked[:, None] + lag - np.repeat(panel.first_year, tables.sizes)
        at_most(time.max(), MOST_YEARS, f"{name}={asked.max()}", "years")
        known: Bools = time >= 0
        if not known[0, tables.last].all():
            population = int(known[0, tables.last].argmin())
            raise LifeTableError(
                f"{name}={asked[0]} needs rates from before the study, which starts at "
                f"{panel.where(population, year=0)}. Ask for a later one."
            )
        which, row = np.nonzero(known)
        return which, row, time[known]

    @property
    def _title(self) -> str:
        return (
            f"Lee–Carter fit of {listing(self._panel.causes)}: see a, b, k, forecast() and plot()"
        )

    @property
    def _summary(self) -> pd.DataFrame:
        walk, fit = self._walk, np.arange(len(self._a))
        ages = np.repeat(self._panel.ages.tables.sizes, len(self._panel.causes))
        columns = {
            "from": self._year(fit, 0 * fit),
            "to": self._year(fit, walk.years - 1),
            "ages": ages,
            "drift": walk.drift.round(4),
            "sigma": walk.sigma.round(4),
            "deviance": self._deviance.round(1),
            "df": (ages - 1) * (walk.years - 2),
        }
        return pd.DataFrame(columns, self._index(fit) if self._keys(fit) else self._panel.causes)

    def _by_age(self, values: Floats, name: str) -> pd.Series[float]:
        ages, causes = self._panel.ages, len(self._panel.causes)
        fit, x = _pairs(np.repeat(ages.tables.sizes, causes))
        labels = ages.index.get_level_values(-1).take(ages.tables.first[fit // causes] + x)
        return pd.Series(values[fit, x], self._index(fit, labels), name=name)

    def _by_fit(self, values: Floats, name: str) -> float | pd.Series[float]:
        fit = np.arange(len(values))
        return pd.Series(values, self._index(fit), name=name) if self._keys(fit) else values.item()

    def _year(self, fit: Ints, time: Ints) -> pd.Index:
        first: Ints = self._panel.first_year[fit // len(self._panel.causes)]
        years: pd.Index = pd.Index(first + time, name="year")
        return years

    def _keys(self, fit: Ints) -> list[pd.Index]:
        """The levels that tell each ``fit`` from the others."""
        keys, causes = self._panel.ages.keys, pd.Index(self._panel.causes, name="cause")
        population, cause = np.divmod(fit, len(causes))
        levels = [] if keys is None else map(keys.get_level_values, range(keys.nlevels))
        own = [level.take(population) for level in levels]
        return [*own, causes.take(cause)] if len(causes) > 1 else own

    def _index(self, fit: Ints, *inner: pd.Index) -> pd.Index:
        return _joined([*self._keys(fit), *inner])


def _require_deaths(panel: Panel) -> None:
    """Refuse an age or a year without deaths, whose rates would have to be 0."""
    for axis, name, sizes in (2, "age", panel.ages.tables.sizes), (3, "year", panel.years):
        totals = panel.deaths.sum(axis=axis)
        if (none := (totals == 0) & (np.arange(totals.shape[-1]) < sizes[:, None, None])).any():
            population, cause, at = np.argwhere(none)[0]
            where = panel.where(population, **{name: at})
            raise LifeTableError(
                f"{show(panel.causes[cause])} is 0 throughout {where}, so it has no log rate to "
                f"fit. Use wider bands, pool over fewer keys, or leave out that {name}."
            )


def _warn_of_thin_ages(panel: Panel) -> None:
    totals = panel.deaths.sum(axis=2)
    if len(thin := np.argwhere((totals > 0) & (totals < _FEW_DEATHS))):
        population, cause, age = thin[0]
        warn(
            f"{show(panel.causes[cause])} adds up to {show(totals[population, cause, age])} over "
            f"all years at {panel.where(population, age=age)}{others(len(thin), 'age')}, so the "
            "trend there is mostly chance. Use wider bands, or leave out such ages."
        )


def _whole_years(name: str, given: Any, rows: int, size: int | None) -> Ints:
    """The distinct years in ``given``, each of which adds ``rows`` to the result."""
    asking = f"{name}=" if size is None else f"size={show(size)}"
    count = len(given) if hasattr(given, "__len__") else 1
    at_most(count, MOST_YEARS, f"{name}=", "years")
    at_most(float(count) * rows, MOST_ROWS, asking, "rows", "Ask for fewer paths or years.")
    years = as_list(given)
    bad = [year for year in years if not (is_number(year) and abs(year) < 2**31 and year % 1 == 0)]
    if bad or not years:
        raise LifeTableError(f"{name}= holds {show(bad[0] if bad else given)}, which is no year.")
    return np.unique(np.array(years, np.intp))


def _pairs(sizes: Ints) -> tuple[Ints, Ints]:
    """Each fit, with each position below its size."""
    runs = Segments.of_sizes(sizes)
    return runs.owners(), runs.positions()


def _joined(levels: list[pd.Index]) -> pd.Index:
    names = [level.name for level in levels if level.name is not None]
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise LifeTableError(
            f"The result has a level {show(repeated)} of its own. Rename that key."
        )
    return pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]


def _by_path(levels: list[pd.Index], paths: int) -> pd.Index:
    """The index of ``levels``, repeated for each path."""
    one: Any = _joined([pd.Index(np.zeros(len(levels[0]), np.intp), name="path"), *levels])
    codes: Any = [np.arange(paths).repeat(len(one)), *(np.tile(c, paths) for c in one.codes[1:])]
    distinct: Any = [pd.RangeIndex(paths), *one.levels[1:]]
    return pd.MultiIndex(distinct, codes, names=one.names, verify_integrity=False)
