"""Warnings about look-ups and factors that can be used, but probably mean something else."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from mdpandas._inputs.errors import listing, show, warn
from mdpandas._numerics.arrays import Floats

from .lookup import Lookup
from .two_way import plain

_LIKE_CLOCKS = {
    **dict.fromkeys(["attained_age", "current_age", "x"], "age"),
    **dict.fromkeys(["service", "years_of_service", "policy_duration", "dur"], "duration"),
    "calendar_year": "year",
}

_EXACT_FOR = {"age": "'exact_age'", "duration": "'exact_duration', or 'spell' for time in a state"}

_EARLIEST_YEAR = 1000
_LONGEST_LIFE = 125


class Plausible(NamedTuple):
    """The most that a multiple can be, before it looks like a percentage; and an ``example``."""

    most: float
    example: str

    def check(self, name: str, values: Floats) -> None:
        """Warn if any of ``values`` is more."""
        if (largest := values[np.isfinite(values)].max(initial=0)) > self.most:
            warn(
                f"{name} is {show(largest)}, which means {largest:,.0%}. If it is in percent, "
                f"divide it by 100: {self.example}."
            )


RATING = Plausible(40.0, "a rating of 150% is 1.5")
SHARE_OF_PREMIUM = Plausible(3.0, "5% of each premium is 0.05")


def check_associated(rates: Mapping[str, object]) -> None:
    """Warn if rates that are to compete come from a table, in which they already have."""
    columns = [
        f"qx_{cause}"
        for cause, rate in rates.items()
        if isinstance(rate, Lookup) and rate._series.name == f"qx_{cause}"
    ]
    if len(columns) > 1:
        warn(
            f"{listing(columns)} look like a table's dependent rates, but a Basis takes each "
            "cause's rate as if it acted alone. Project on the table itself, or use its "
            "to_associated(). If they are single-decrement rates, rename them."
        )


def check_lookups(name: str, lookups: Iterable[Lookup], asked: Collection[Hashable]) -> None:
    """Warn of each doubtful level, among those that were ``asked`` of the policies."""
    doubts = (
        _doubt(lookup, level) for lookup in lookups for level in lookup._levels if level in asked
    )
    for doubt in sorted(set(filter(None, doubts))):
        warn(f"{name} {doubt}")


def _doubt(lookup: Lookup, level: Hashable) -> str | None:
    if clock := _LIKE_CLOCKS.get(plain(level)):
        return (
            f"reads the Lookup's level {show(level)} from the policies' column, so it stays fixed "
            f"through time. If it should move, name the level {clock!r}. If not, give the level "
            "and the column another name."
        )
    if level not in lookup._clocks:
        return None
    labels = lookup._starts(str(level))
    if level in _EXACT_FOR and len(fractions := labels[labels % 1 != 0]):
        return (
            f"has a Lookup with {show(fractions[0])} as a value of {level!r}, a clock that counts "
            f"whole years only. For rows that start within a year, name the level "
            f"{_EXACT_FOR[str(level)]}. If the labels are mid-years, round them down."
        )
    if level == "year" and level in lookup._hold and labels[-1] < _EARLIEST_YEAR:
        return (
            f"has a Lookup whose last 'year' is {show(labels[-1])}, but that is the calendar year, "
            "so the last row is always used. For years since issue, name the level 'policy_year' "
            "(from 1) or 'duration' (from 0)."
        )
    if level == "duration" and labels[0] == 1:
        return (
            "has a Lookup whose 'duration' starts at 1, but durations count from 0. If 1 is the "
            "first year, name the level 'policy_year'. If it is the second, add a row for 0."
        )
    in_weeks = 26 in labels and 52 in labels and 51 not in labels
    if level == "spell" and (in_weeks or labels[-1] > _LONGEST_LIFE):
        return (
            f"has a Lookup whose 'spell' runs to {show(labels[-1])} years. Divide weeks by 52, "
            "months by 12 or days by 365.25."
        )
    return None
