"""The clocks that follow a policy through time, and the ``d`` that a user's function reads."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE

TICKING = ("age", "duration", "policy_year", "policy_month", "year")
"""Whole numbers, which hold from one tick to the next."""

FIXED = ("issue_age", "birth_year")
"""Whole numbers that never change. A column of the same name is used if there is one."""

EXACT = ("time", "exact_age", "exact_duration", "spell")
"""Years since the valuation date, birth, issue, and entering the present state."""

CLOCKS = (*TICKING, *FIXED, *EXACT)

MONTHS = 12

_GRAINS_A_YEAR = 780 * 2.0**29
"""Exact clocks are rounded to these, about 2e-12 years. A month or a week is whole grains."""


def completed(years: Floats | float) -> Ints:
    """The whole years in ``years``, counting one that only rounding leaves short."""
    whole = np.asarray(years + AGE_TOLERANCE)
    return np.asarray(np.floor(whole, out=whole), np.intp)


def _rounded(years: Floats) -> Floats:
    """So that a formula's ``np.floor`` or ``>=`` never finds a month or a year a hair short."""
    grains = np.asarray(years * _GRAINS_A_YEAR)
    np.rint(grains, out=grains)
    grains /= _GRAINS_A_YEAR
    return grains


@dataclass(frozen=True)
class DatedPortfolio:
    """A frame of policies, and where the clocks of each stand. The arrays are (policy,)."""

    frame: pd.DataFrame
    entry_age: Floats
    """The exact age at issue."""
    duration: Floats
    """Years from issue to the valuation date; negative for business still to be written."""
    date: float | None = None
    """The valuation date as a calendar year and a fraction, if it is known."""
    birth_year: Ints | None = None
    """From dates of birth, if they were given."""
    surveys: dict[Any, Any] = field(default_factory=dict)
    """What each rate or amount has been found to read of these policies."""
    _columns: dict[Hashable, tuple[NDArray[Any], Ints | None]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def names(self) -> list[Hashable]:
        """The labels of the columns, and of the index's named levels."""
        levels = [name for name in self.frame.index.names if name is not None]
        return list(dict.fromkeys([*self.frame.columns, *levels]))

    def has(self, name: Hashable) -> bool:
        """Whether ``name`` is among `names`."""
        return name in self.frame.columns or (name is not None and name in self.frame.index.names)

    def series(self, name: Hashable) -> "pd.Series[Any]":
        """A column, or a level of the index."""
        if name in self.frame.columns:
            found: pd.Series[Any] = self.frame[name]
            return found
        return pd.Series(self.frame.index.get_level_values(str(name)), self.frame.index, name=name)

    def column(self, name: Hashable, rows: Ints) -> NDArray[Any]:
        """A column's values in ``rows``, as a new array."""
        if name not in self._columns:
            self._columns[name] = _stored(self.series(name))
        values, codes = self._columns[name]
        found = values[rows if codes is None else codes[rows]]
        # A formula on small integers would overflow without a word.
        return found.astype(_WIDE.get(found.dtype.kind, found.dtype), copy=False)


_WIDE = {"i": np.int64, "u": np.int64, "f": np.float64}


def _stored(series: "pd.Series[Any]") -> tuple[NDArray[Any], Ints | None]:
    """A column's values; for text and categories, the distinct ones and each row's code."""
    if isinstance(series.dtype, np.dtype) and series.dtype.kind != "O":
        return series.to_numpy(), None
    codes, distinct = series.factorize()
    values = pd.Series([*distinct, *([np.nan] if (codes < 0).any() else [])]).to_numpy()
    return values, codes


class Readings(Mapping[Any, Any]):
    """The columns and clocks of some policies at some times: the ``d`` of a function ``f(d)``.

    ``time`` is (policy, ...), in years from the valuation date; any axis may have length 1. Each
    reading broadcasts against it. If ``ending``, a clock that ticks at that very time still shows
    the year that is ending; and if ``ticked`` is given, such clocks show what they did at those
    times. ``spell`` is the time in the present state, by default since issue.
    """

    def __init__(
        self,
        portfolio: DatedPortfolio,
        rows: Ints,
        time: Floats,
        *,
        ending: bool = False,
        ticked: Floats | None = None,
        spell: Floats | None = None,
    ) -> None:
        self.portfolio, self.rows, self.time = portfolio, rows, time
        self.spell = spell
        self.tick_time = time if ticked is None else ticked
        """The times at which the whole clocks are read."""
        if ending:
            self.tick_time = self.tick_time - 3 * AGE_TOLERANCE
        self.asked: set[Hashable] = set()
        """The names that have been read."""
        self._found: dict[Hashable, NDArray[Any]] = {}
        self._exactly: dict[Hashable, NDArray[Any]] = {}

    def __getitem__(self, name: Hashable) -> NDArray[Any]:
        known = self._exactly if name in EXACT else self._found
        if name not in known:
            known[name] = self._read(name).view()
            known[name].flags.writeable = False  # several functions share it
        self.asked.add(name)
        return known[name]

    def __contains__(self, name: object) -> bool:
        return name in CLOCKS or self.portfolio.has(name)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(dict.fromkeys([*CLOCKS, *self.portfolio.names]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def later(self, time: Floats, spell: Floats | None = None) -> "Readings":
        """The readings at other times, before any whole clock ticks again."""
        d = Readings(self.portfolio, self.rows, time, ticked=self.tick_time, spell=spell)
        d._found = self._found
        return d

    def of(self, portfolio: DatedPortfolio) -> "Readings":
        """The readings at the same times, of the same policies with their clocks set otherwise."""
        return Readings(portfolio, self.rows, self.time, ticked=self.tick_time, spell=self.spell)

    def column(self, name: Hashable) -> NDArray[Any]:
        """One of the policies' columns, even if a clock has the same name."""
        if not self.portfolio.has(name):
            raise LifeTableError(
                f"{show(name)} is neither a column of the policies nor a clock. The columns are "
                f"{listing(self.portfolio.names)}, and the clocks {listing(CLOCKS)}."
            )
        return self._shaped(self.portfolio.column(name, self.rows))

    def own(self, values: NDArray[Any]) -> NDArray[Any]:
        """These policies' part of an array that has a value for each policy of the portfolio."""
        return self._shaped(values[self.rows])

    def _shaped(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(-1, *[1] * (self.time.ndim - 1))

    def _read(self, name: Hashable) -> NDArray[Any]:
        if name in FIXED:
            return self._fixed(str(name))
        if name in EXACT:
            return self._exact(str(name))
        return self._ticking(str(name)) if name in TICKING else self.column(name)

    def _fixed(self, clock: str) -> NDArray[Any]:
        if self.portfolio.has(clock):
            values = self.column(clock)
            return np.floor(values + AGE_TOLERANCE) if values.dtype.kind == "f" else values
        entry_age = self.own(self.portfolio.entry_age)
        if clock == "issue_age":
            return completed(entry_age)
        if self.portfolio.birth_year is not None:
            return self.own(self.portfolio.birth_year)
        return completed(self.valuation_date(clock) - self.own(self.portfolio.duration) - entry_age)

    def _exact(self, clock: str) -> Floats:
        if clock == "time":
            years = self.time
        elif clock == "spell" and self.spell is not None:
            years = self.spell
        else:
            years = self._since_issue(self.time)
            if clock == "exact_age":
                years += self.own(self.portfolio.entry_age)
        return _rounded(years)

    def _ticking(self, clock: str) -> Ints:
        if clock == "year":
            return completed(self.valuation_date(clock) + self.tick_time)
        if clock == "policy_year":
            return self._ticking("duration") + 1
        elapsed = self._since_issue(self.tick_time)
        if clock == "policy_month":
            return completed(MONTHS * (elapsed + AGE_TOLERANCE)) + 1
        return completed(
            self.own(self.portfolio.entry_age) + elapsed if clock == "age" else elapsed
        )

    def _since_issue(self, time: Floats) -> Floats:
        elapsed: Floats = self.own(self.portfolio.duration) + time
        np.maximum(elapsed, 0.0, out=elapsed)
        return elapsed

    def valuation_date(self, clock: str) -> float:
        """The valuation date as a year and a fraction, which ``clock`` needs."""
        if self.portfolio.date is None:
            raise LifeTableError(
                f"The clock {clock!r} needs the valuation date. Give it, as in at='2026-01-01'."
            )
        return self.portfolio.date
