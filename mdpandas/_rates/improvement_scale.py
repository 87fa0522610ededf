"""An improvement scale, read as it is published, and its cumulative factors."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.age_labels import parse_age_label
from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._inputs.limits import MOST_CELLS, MOST_YEARS, at_most
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats, Ints

from .two_way import in_whole_numbers, laid_out, open_year, place

_YEARS = ("year", "calendar_year", "duration")  # pymort calls every second axis a duration
_LARGEST_USUAL_RATE = 0.5
"""A scale whose typical rate passes this holds percentages or factors."""


@dataclass(frozen=True)
class ImprovementScale:
    """Yearly rates of improvement s(x, t), by any keys, by age, and perhaps by calendar year."""

    keys: pd.MultiIndex | None
    """One entry for each of the scale's tables; None if it has no keys."""
    row_of_age: Ints
    """(table, age from 0): the row of ``logs``, or -1. The last entry serves all older ages."""
    logs: Floats
    """log(1 − s), as (row, year from the first); NaN where the scale has no rate."""
    first_year: int | None
    """None if the rates are the same in every year."""

    @classmethod
    def read(cls, given: Any) -> "ImprovementScale":
        """The scale that a number, a Series by age, or a table by age and year stands for."""
        if is_number(given):
            given = pd.Series({"0+": float(given)})
        frame, stops = _with_plain_labels(laid_out(given, "The scale", _YEARS, "year"))
        logs = np.log1p(-_improvement(in_whole_numbers(frame, "The scale", "year")))
        first_year, wide = None, pd.DataFrame(logs)
        if wide.index.names[-1] == "year":
            years = wide.index.get_level_values("year")
            first_year, last_year = int(years.min()), int(years.max())
            at_most(last_year - first_year, MOST_YEARS, "The scale", "years")
            wide = pd.Series(logs).unstack("year").reindex(columns=range(first_year, last_year + 1))
        keys, row_of_age = _rows_by_age(wide.index, stops)
        return cls(keys, row_of_age, wide.to_numpy(np.float64), first_year)

    @property
    def key_names(self) -> list[Hashable]:
        """The names of the scale's keys."""
        return [] if self.keys is None else list(self.keys.names)

    def tables(self, columns: Mapping[Hashable, Any]) -> Ints:
        """The table for each entry of ``columns``, which has the `key_names`; or -1."""
        if self.keys is None:
            return np.zeros((), np.intp)
        wanted = pd.MultiIndex.from_arrays([columns[name] for name in self.key_names])
        found: Ints = self.keys.get_indexer(wanted)
        return found

    def rows(self, table: Ints, age: Ints) -> Ints:
        """The scale's row for each ``table`` and whole ``age``; -1 if there is none."""
        found = self.row_of_age[table, np.clip(age, 0, self.row_of_age.shape[1] - 1)]
        return np.where((table >= 0) & (age >= 0), found, -1)

    def factors(self, rows: Ints, base_year: int, year: Ints) -> Floats:
        """Π (1 − s(x, t)) over the years t from ``base_year`` + 1 to ``year``.

        Before the base year the factors divide, and the last year's rates go on for ever. The
        arguments broadcast. A factor is NaN if its row is -1, or lacks one of those years.
        """
        if self.first_year is None:
            total = self.logs[rows, 0] * (year - base_year)
        else:
            later, lacking = self._summed(rows, year - self.first_year + 1)
            earlier, lacked = self._summed(rows, np.array(base_year - self.first_year + 1))
            total = np.where(lacking == lacked, later - earlier, np.nan)
        with np.errstate(over="ignore"):
            return np.where(rows >= 0, np.exp(total), np.nan)

    def _summed(self, rows: Ints, years: Ints) -> tuple[Floats, Floats]:
        """The sum of the logs over the scale's first so many ``years``, and how many it lacks."""
        held = np.clip(years, 0, self.logs.shape[1])

        def running(terms: Floats, before: float) -> Floats:
            sums = np.pad(terms.cumsum(axis=1), ((0, 0), (1, 0)))
            outside = (years - held) * np.where(years < 0, before, terms[rows, -1])
            return np.asarray(sums[rows, held] + outside)

        return running(np.nan_to_num(self.logs), 0.0), running(np.isnan(self.logs) * 1.0, 1.0)


def _with_plain_labels(frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[int, float]]:
    """The scale by the first age of each band, and with 2030 for ``2030+``; and each band's end."""
    bands = {label: band for label in frame.index.unique("age") if (band := _band(label))}
    plain = {"age": {label: start for label, (start, _) in bands.items()}}
    if frame.index.names[-1] == "year":
        years = frame.index.unique("year")
        plain["year"] = {label: year for label in years if (year := open_year(label))}
        last = pd.to_numeric(years.to_series(), errors="coerce").max()
        if early := [label for label, year in plain["year"].items() if year < last]:
            raise LifeTableError(
                f"The scale has the year {show(early[0])}, and also {show(last)}. Drop one of them."
            )
    levels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
    for k, level in enumerate(levels):
        if renamed := plain.get(str(level.name)):
            levels[k] = pd.Index([renamed.get(label, label) for label in level], name=level.name)
    stops = {int(start): stop for start, stop in bands.values()}
    return frame.set_axis(pd.MultiIndex.from_arrays(levels)), stops


def _band(label: Any) -> tuple[float, float] | None:
    """The first age of a label such as ``"≤ 20"`` or ``"85+"``, and the first age past it."""
    if isinstance(label, pd.Interval):
        return label.left, label.right + (label.closed == "both")
    found = parse_age_label(label) if isinstance(label, str) else None
    if found is None:
        return None
    return found.start, found.start + 1 if np.isnan(found.stop) else found.stop + (not found.exact)


def _improvement(rates: pd.DataFrame) -> "pd.Series[float]":
    if rates.shape[1] != 1:
        raise LifeTableError(f"The scale has several columns, {listing(rates)}. Pass one of them.")
    if rates.empty:
        raise LifeTableError("The scale holds no rates: all its cells are empty.")
    improvement = rates.iloc[:, 0]
    if (large := (improvement.abs() >= 1).to_numpy()).any():
        raise LifeTableError(
            f"The scale is {show(improvement.iloc[int(large.argmax())])} at "
            f"{place(rates.index, large.argmax())}, but 1% a year is written 0.01."
        )
    if (usual := improvement[improvement != 0].abs().median()) > _LARGEST_USUAL_RATE:
        warn(
            f"The scale's typical rate is {show(usual)}, which means {usual:.0%} a year. If it is "
            "in percent, divide it by 100; if it is a factor such as 0.99, subtract it from 1."
        )
    return improvement


def _rows_by_age(index: pd.Index, stops: dict[int, float]) -> tuple[pd.MultiIndex | None, Ints]:
    """The scale's keys, and its row for each of their tables at each age from 0."""
    start = index.get_level_values(-1).to_numpy()
    if start.min() < 0 or start.max() > MOST_YEARS:
        age = start.min() if start.min() < 0 else start.max()
        raise LifeTableError(f"The scale has an age of {age}. Correct it in the input.")
    keys, table = None, np.zeros(len(index), np.intp)
    if index.nlevels > 1:
        own = pd.MultiIndex.from_arrays(
            [index.get_level_values(k) for k in range(index.nlevels - 1)]
        )
        keys = own.unique()
        table = keys.get_indexer(own)
    stop = np.array([stops.get(age, age + 1) for age in start], np.float64)
    ages = int(np.where(stop <= MOST_YEARS, stop, start + 1).max()) + 1
    at_most((table.max() + 1.0) * ages, MOST_CELLS, "The scale", "cells")
    rows = np.full((table.max() + 1, ages), -1)
    for row in range(len(index)):  # in order of age, so that "0-5" gives way to "5-10"
        rows[table[row], start[row] : int(min(stop[row], ages))] = row
    return keys, rows
