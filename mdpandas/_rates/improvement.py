"""Rates projected by an improvement scale, to a calendar year or along a cohort."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import Labels, as_list, column, find_axes
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.grid import Grid, arrange
from mdpandas._inputs.values import RATE, floats, is_number
from mdpandas._numerics.arrays import Floats, Ints

from .two_way import by_age, place

_YEARS = ("year", "calendar_year", "duration")  # pymort calls every second axis a duration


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
    name, given = ("year", year) if born is None else ("birth_year", born)
    asked = _years("year" if born is None else "born", given)
    base = int(_years("base_year", [base_year])[0])
    keys, ages = find_axes(frame, age, by)
    grid = arrange(keys, ages)
    rates = frame.drop(columns=[axis.name for axis in (*keys, ages)], errors="ignore")
    labels = _improved_columns(rates, causes)
    attained = np.floor(grid.age).astype(np.intp)
    years = asked[:, None] + (attained if born is not None else np.zeros_like(attained))
    factors = _factors(scale, grid, attained, base, years)
    rows = np.arange(len(grid)) if grid.order is None else grid.order
    result = rates.take(np.tile(rows, len(asked)))
    for label in labels:
        values = RATE.checked(floats(column(rates, label, "causes"), grid), label, grid)
        result[label] = (values * factors).ravel()
    if list(result.columns) == ["vals"]:
        result.columns = pd.Index(["qx"])
    levels = [grid.index.get_level_values(k) for k in range(grid.index.nlevels)]
    if grid.stop is not None:  # labels such as 85+ say more than their first age
        levels[-1] = ages.values.take(ages.codes[rows]).rename(levels[-1].name)
    levels = [level.take(np.tile(np.arange(len(grid)), len(asked))) for level in levels]
    if not is_number(given):
        if name in grid.index.names:
            raise LifeTableError(f"The rates have a key {show(name)} already. Rename or drop it.")
        levels.insert(0, pd.Index(asked.repeat(len(grid)), name=name))
    return result.set_axis(pd.MultiIndex.from_arrays(levels) if levels[1:] else levels[0])


def _years(name: str, given: Any) -> Ints:
    years = as_list(given)
    bad = [year for year in years if not (is_number(year) and year % 1 == 0)]
    if bad or not years:
        raise LifeTableError(f"{name}= holds {show(bad[0] if bad else given)}, which is no year.")
    return np.unique(np.array(years, np.intp))


def _improved_columns(rates: pd.DataFrame, causes: Labels) -> list[Hashable]:
    if causes is None and rates.shape[1] != 1:
        raise LifeTableError(
            f"Say with causes= which of {listing(rates.columns)} improve. Improve the rates, and "
            "build the table from them afterwards."
        )
    return list(rates.columns) if causes is None else as_list(causes)


def _factors(scale: Any, grid: Grid, age: Ints, base: int, years: Ints) -> Floats:
    """The product of 1 - s from the year after ``base`` to each of ``years`` (asked, row)."""
    if is_number(scale):
        scale = pd.Series(float(scale), index=np.unique(age))
    rates = by_age(scale, "The scale", _YEARS, "year")
    if rates.shape[1] != 1:
        raise LifeTableError(f"The scale has several columns, {listing(rates)}. Pass one of them.")
    improvement = rates.iloc[:, 0]
    if (large := (improvement.abs() >= 1).to_numpy()).any():
        raise LifeTableError(
            f"The scale is {show(improvement.iloc[int(large.argmax())])} at "
            f"{place(rates.index, large.argmax())}, but 1% a year is written 0.01."
        )
    logs = pd.Series(np.log1p(-improvement.to_numpy()), index=rates.index)
    if rates.index.names[-1] != "year":
        yearly = logs.to_numpy(np.float64)[_rows(rates.index, grid, age)]
        return np.asarray(np.exp(yearly * (years - base)))
    wide = logs.unstack("year")
    needed = np.arange(min(years.min(), base) + 1, max(years.max(), base) + 1)
    steps = wide.reindex(columns=np.minimum(needed, wide.columns.max())).to_numpy()
    rows = _rows(wide.index, grid, age)
    sums = np.pad(np.nancumsum(steps, axis=1), ((0, 0), (1, 0)))
    gaps = np.pad(np.isnan(steps).cumsum(axis=1), ((0, 0), (1, 0)))
    at, start = years - min(years.min(), base), base - min(years.min(), base)
    if (lacking := gaps[rows, at] != gaps[rows, start]).any():
        asked, row = np.argwhere(lacking)[0]
        raise LifeTableError(
            f"The scale lacks some of the years from {base} to {years[asked, row]} at "
            f"{grid.where(row)}. Add them, or leave out the ages or years that need them."
        )
    factors: Floats = np.exp(sums[rows, at] - sums[rows, start])
    return factors


def _rows(scale: pd.Index, grid: Grid, age: Ints) -> Ints:
    """The scale's row for each row of rates, matched on its keys and the age."""
    keys: list[Any] = list(scale.names[:-1])
    if unknown := [key for key in keys if key not in grid.index.names[:-1]]:
        raise LifeTableError(f"The scale has a key {listing(unknown)}, which the rates lack.")
    own = pd.MultiIndex.from_arrays([scale.get_level_values(k) for k in range(scale.nlevels)])
    wanted = [*(grid.index.get_level_values(key) for key in keys), pd.Index(age)]
    rows: Ints = own.get_indexer(pd.MultiIndex.from_arrays(wanted))
    if rows.min() < 0:
        raise LifeTableError(
            f"The scale has no rate for {grid.where(rows.argmin())}. Add one (0 for no "
            "improvement), or leave out that age."
        )
    return rows
