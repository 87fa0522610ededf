"""Rates projected by an improvement scale, to a calendar year or along a cohort."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import Labels, as_list, find_axes
from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._inputs.grid import Grid, arrange
from mdpandas._inputs.limits import MOST_CELLS, MOST_ROWS, MOST_YEARS, at_most
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Bools, Floats, Ints

from .improvable import closing_rows, improvable_columns, improved, read_improvable
from .improvement_scale import ImprovementScale
from .two_way import DURATIONS, plain


def improve(
    frame: pd.DataFrame,
    scale: Any,
    *,
    base_year: int,
    year: Any,
    born: Any,
    causes: Labels,
    age: Hashable,
    by: Labels,
) -> pd.DataFrame:
    """The rates of ``base_year`` carried to each ``year``, or to those that a cohort meets."""
    if (year is None) == (born is None):
        raise LifeTableError("Give either year=, for period rates, or born=, for cohort rates.")
    argument, key, given = ("year", "year", year) if born is None else ("born", "birth_year", born)
    keys, ages = find_axes(frame, age, by)
    grid = arrange(keys, ages)
    rates = frame.drop(columns=[axis.name for axis in (*keys, ages)], errors="ignore")
    values = {c: read_improvable(rates, c, grid) for c in improvable_columns(rates, causes)}
    asked, base = _years(argument, given), int(_years("base_year", [base_year])[0])
    size, way_out = len(asked) * len(grid), "Ask for fewer years at a time."
    at_most(size, MOST_ROWS, f"{argument}=", "rows", way_out)
    at_most(size * rates.shape[1], MOST_CELLS, f"{argument}=", "numbers", way_out)
    if not is_number(given) and key in grid.index.names:
        raise LifeTableError(f"The rates have a key {show(key)} already. Rename or drop it.")
    if born is not None or not is_number(scale):
        _require_ages(grid)
    _warn_of_other_base_years(grid, base)

    factors, kept = _factors(ImprovementScale.read(scale), grid, base, asked, born is not None)
    which, row = np.nonzero(kept)
    source = row if grid.order is None else grid.order[row]
    result, closing = rates.take(source), closing_rows(rates, grid)
    for label, own in values.items():
        result[label] = improved(own, factors[kept], row, closing, label, grid)
    if list(result.columns) == ["vals"]:
        result.columns = pd.Index(["qx"])
    levels = [grid.index.get_level_values(k).take(row) for k in range(grid.index.nlevels)]
    if grid.stop is not None:  # labels such as 85+ say more than their first age
        levels[-1] = ages.values.take(ages.codes[source]).rename(levels[-1].name)
    if not is_number(given):
        levels.insert(0, pd.Index(asked[which], name=key))
    return result.set_axis(pd.MultiIndex.from_arrays(levels) if levels[1:] else levels[0])


def _factors(
    scale: ImprovementScale, grid: Grid, base: int, asked: Ints, cohorts: bool
) -> tuple[Floats, Bools]:
    """The factor for each year ``asked`` and each row, and whether the result has that row."""
    if unknown := [key for key in scale.key_names if key not in grid.index.names[:-1]]:
        raise LifeTableError(f"The scale has a key {listing(unknown)}, which the rates lack.")
    levels = {key: grid.index.names.index(key) for key in scale.key_names}
    table = scale.tables({key: grid.index.get_level_values(k) for key, k in levels.items()})
    first_age, age = np.floor(grid.age).astype(np.intp), _middle_ages(grid)
    rows = scale.rows(table, age)
    rows = np.where(rows >= 0, rows, scale.rows(table, first_age))
    years = asked[:, None] + age * cohorts
    kept = np.ones(years.shape, bool)
    if cohorts and scale.first_year is not None:  # whose rates lead from the year before it
        kept = years >= min(scale.first_year - 1, base)
        _require_some_ages(kept, grid, asked, scale.first_year)
    factors = scale.factors(rows, base, years)
    if (lacking := np.isnan(factors) & kept).any():
        which, row = np.argwhere(lacking)[0]
        raise LifeTableError(
            f"The scale has no rate for {grid.where(row)}. Add one (0 for no improvement), or "
            "leave out that age."
            if rows[row] < 0
            else f"The scale lacks some of the years from {base} to {years[which, row]} at "
            f"{grid.where(row)}. Add them, or leave out the ages or years that need them."
        )
    return factors, kept


def _middle_ages(grid: Grid) -> Ints:
    """The whole age that stands for each row: 82 for a band labelled 80-84."""
    if grid.stop is None or grid.stop_is_exact is None:
        return np.floor(grid.age).astype(np.intp)
    last_age = np.where(np.isfinite(grid.stop), grid.stop - grid.stop_is_exact, grid.age)
    middle: Ints = np.floor((grid.age + np.maximum(last_age, grid.age)) / 2).astype(np.intp)
    return middle


def _years(name: str, given: Any) -> Ints:
    if isinstance(given, range):
        at_most((given.stop - given.start) // given.step, MOST_YEARS, f"{name}=", "years")
    years = as_list(given)
    bad = [y for y in years if not (is_number(y) and abs(y) <= MOST_YEARS and y % 1 == 0)]
    if bad or not years:
        raise LifeTableError(f"{name}= holds {show(bad[0] if bad else given)}, which is no year.")
    return np.unique(np.array(years, np.intp))


def _require_ages(grid: Grid) -> None:
    if plain(axis := grid.index.names[-1]) in DURATIONS:
        raise LifeTableError(
            f"These rates run by {show(axis)}, but cohorts and scales by age need attained ages. "
            "Add a column of them, and pass it as age=; for select rates, use with_ultimate()."
        )


def _require_some_ages(kept: Bools, grid: Grid, born: Ints, first_year: int) -> None:
    if not (left := kept[:, grid.tables.last]).all():
        cohort, table = np.argwhere(~left)[0]
        raise LifeTableError(
            f"The cohort born in {born[cohort]} had passed {grid.where(grid.tables.last[table])}, "
            f"the last of these rates, before the scale's first year, {first_year}. Leave it out "
            "of born=, or add earlier years to the scale."
        )


def _warn_of_other_base_years(grid: Grid, base: int) -> None:
    for name in grid.index.names[:-1]:
        if plain(name) in ("year", "calendar_year"):
            years = pd.to_numeric(grid.index.unique(name).to_series(), errors="coerce").dropna()
            if (other := years[years != base]).size:
                warn(
                    f"The rates for {name}={show(other.iloc[0])} are taken to be those of "
                    f"base_year={base}, as all are. Select one year first, or rename the key."
                )
