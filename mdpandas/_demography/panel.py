"""A study by year and age, as one matrix of deaths and one of exposure for each population."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.building.at_risk import instants_of
from mdpandas._decrement.building.exposure_column import require_exposure_column
from mdpandas._decrement.building.study_frame import name_counts, read_study_rows
from mdpandas._experience.columns import YEARS
from mdpandas._inputs.axes import Labels, as_list, find_axes
from mdpandas._inputs.causes import Causes
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.limits import MOST_CELLS, at_most
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.values import COUNT, TIME
from mdpandas._inputs.widths import labelled_open
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

FEWEST_YEARS = 3
"""Two changes are the fewest that give a drift and a spread about it."""


@dataclass(frozen=True)
class Panel:
    """``deaths`` is (population, cause, year, age), and ``exposure`` lacks the cause.

    Years and ages are counted from each population's own first, and are padded with zeros.
    """

    causes: list[str]
    deaths: Floats
    exposure: Floats
    ages: Grid
    """A table of ages for each population."""
    labels: pd.Index
    """Each of those ages as the study labels it."""
    n: Floats
    first_year: Ints
    years: Ints
    """How many years each population has."""

    def where(self, population: int, *, year: int | None = None, age: int | None = None) -> str:
        """A population and one of its years or ages, for a message."""
        row = self.ages.tables.first[population] + (age or 0)
        keys, _, own = self.ages.where(row).rpartition(", ")
        when = "" if year is None else f"year {self.first_year[population] + year}"
        return ", ".join(filter(None, [keys, when, "" if age is None else own]))


def read_panel(
    frame: pd.DataFrame,
    causes: Causes,
    *,
    age: Hashable,
    by: Labels,
    exposure: Hashable,
    year: Hashable,
) -> Panel:
    """The study in ``frame``, checked for missing years and ages."""
    if year not in [*frame.index.names, *frame.columns]:
        raise LifeTableError(
            f"There is no level or column {show(year)}. Name the calendar year with year=."
        )
    by = [*as_list(by), year]
    rates = read_study_rows(frame, age, by, None)
    grid = rates.grid
    require_exposure_column(frame, exposure)
    named = name_counts(frame, causes, [*rates.claimed, exposure])
    if any(instants_of(frame, named.values())):
        raise LifeTableError(
            "Lee–Carter needs central rates, and this study has causes that act at an instant. "
            "Name the others with causes=."
        )
    deaths, exposed = (
        rates.columns(named, COUNT)[:],
        rates.values(exposure, exposure, TIME, "exposure"),
    )
    if (unexposed := (exposed == 0) & deaths.any(axis=0)).any():
        raise LifeTableError(
            f"There are deaths but no exposure at {grid.where(unexposed.argmax())}. Correct the "
            "exposure, or leave out that age."
        )
    level: Any = list(grid.index.names).index(year)
    population, calendar = _populations(grid, level), _whole_years(grid, level)
    first_year, years = _consecutive_years(grid, population, calendar)

    owners = grid.tables.owners()
    distinct, rank = np.unique(grid.age, return_inverse=True)
    slots, example, slot = np.unique(
        population[owners] * len(distinct) + rank, return_index=True, return_inverse=True
    )
    runs = Segments.of_sizes(np.bincount(slots // len(distinct)))
    ages = Grid(grid.index.take(example).droplevel(level), grid.age[example], runs)
    n = _common_widths(rates, ages, slot, years)
    shape = len(runs), int(years.max()), int(runs.sizes.max())
    at_most(np.prod(shape, dtype=float) * len(named), MOST_CELLS, "The study", "cells")
    cells = population[owners], (calendar - first_year[population])[owners], runs.positions()[slot]
    matrices = np.zeros((len(named) + 1, *shape))
    matrices[(slice(None), *cells)] = [*deaths, exposed]
    labels = ages.index.get_level_values(-1)
    if grid.stop is not None:  # a label such as 85+ says more than its first age
        axis = find_axes(frame, age, by)[1]
        labels = axis.values.take(grid.arranged(axis.codes)[example]).rename(labels.name)
    by_population = matrices[:-1].swapaxes(0, 1)
    return Panel(list(named), by_population, matrices[-1], ages, labels, n, first_year, years)


def _populations(grid: Grid, level: Any) -> Ints:
    """The population that each of the study's tables belongs to."""
    assert grid.keys is not None
    if grid.keys.nlevels == 1:
        return np.zeros(len(grid.tables), np.intp)
    return grid.keys.droplevel(level).factorize(sort=True)[0]


def _whole_years(grid: Grid, level: int) -> Ints:
    """The calendar year of each of the study's tables."""
    labels: Any = grid.index.get_level_values(level).take(grid.tables.first)
    numbers: Floats = pd.to_numeric(labels.astype(str), errors="coerce").to_numpy(np.float64)
    if not (whole := np.isfinite(numbers) & (np.floor(numbers) == numbers)).all():
        raise LifeTableError(
            f"{show(labels.name)} holds {listing(labels[~whole], 1)}, but Lee–Carter needs single "
            "calendar years, as whole numbers."
        )
    return numbers.astype(np.intp)


def _consecutive_years(grid: Grid, population: Ints, calendar: Ints) -> tuple[Ints, Ints]:
    """Each population's first year, and how many it has."""
    order = np.lexsort((calendar, population))
    runs = Segments.of_sizes(np.bincount(population))
    gap = np.diff(calendar[order], append=0) != 1
    gap[runs.last] = False
    if gap.any():
        table = order[gap.argmax()]
        raise LifeTableError(
            f"The year {calendar[table] + 1} is missing, after the one that starts at "
            f"{grid.where(grid.tables.first[table])}. Lee–Carter needs every year: add it, or fit "
            "the years after it."
        )
    if runs.sizes.min() < FEWEST_YEARS:
        table = order[runs.first[runs.sizes.argmin()]]
        raise LifeTableError(
            f"The population that starts at {grid.where(grid.tables.first[table])} has "
            f"{runs.sizes.min()} of the {FEWEST_YEARS} or more years that a forecast needs. Add "
            "years, or leave it out."
        )
    return calendar[order[runs.first]], runs.sizes


def _common_widths(rates: RateFrame, ages: Grid, slot: Ints, years: Ints) -> Floats:
    """The width at each of ``ages``, which a population must keep from year to year."""
    grid, n = rates.grid, rates.n.copy()
    n[grid.tables.last[labelled_open(grid)]] = np.inf
    common = np.empty(len(ages))
    common[slot] = n
    if (differs := ~np.isclose(n, common[slot], rtol=0.0, atol=AGE_TOLERANCE)).any():
        row = differs.argmax()
        raise LifeTableError(
            f"The row for {grid.where(row)} is {show(n[row])} wide, but in another year it is "
            f"{show(common[slot[row]])}. Give every year the same ages: merge bands, or add "
            "missing rows with 0 for their exposure and deaths."
        )
    # exposure() leaves out only the ages that nobody was seen at.
    counted = any(str(label).startswith(YEARS) for label in rates.frame.columns)
    absent = np.bincount(slot) < np.repeat(years, ages.tables.sizes)
    if absent.any() and not counted:
        raise LifeTableError(
            f"Some years have no row for {ages.where(absent.argmax())}. Add them with 0 for their "
            "exposure and deaths; or if those years end in an open band, merge the ages from there "
            "in every year."
        )
    return common
