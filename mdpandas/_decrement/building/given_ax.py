"""The ``ax`` and ``infant`` arguments: mean times of exit that the caller supplies."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mdpandas._inputs.errors import one_of, show, warn
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.skipping import refuse
from mdpandas._inputs.values import TIME
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .closing import OpenRows, Selection
from .infant import infant_ax, infant_rows

Ax: TypeAlias = Hashable | float | Mapping[Any, Hashable | float]
"""A column, a number, ``"udd"`` or ``"cfm"``; or a mapping from causes to those."""

_WIDE = 4


def ax_labels(rates: RateFrame, ax: Ax) -> list[Hashable]:
    """The columns that ``ax`` claims."""
    sources = ax.values() if isinstance(ax, Mapping) else [ax]
    return [source for source in sources if _is_column(rates, source)]


def _is_column(rates: RateFrame, source: Any) -> bool:
    return source is not None and rates.is_column(source) and not _is_assumption(rates, source)


def _is_assumption(rates: RateFrame, source: Any) -> bool:
    """Whether ``source`` names an assumption. A column of that name comes first."""
    return isinstance(source, str) and source in ("udd", "cfm") and source not in rates.frame


def _years(rates: RateFrame, source: Any, kind: str) -> Floats | None:
    """One cause's ``ax`` in each row; None if the method's own assumption holds."""
    if source is None:
        return None
    if kind == "m" and _is_assumption(rates, source):  # other methods have assumption= for this
        return rates.n / 2 if source == "udd" else None
    return rates.values("ax", source, TIME, "ax")


@dataclass(frozen=True)
class GivenAx:
    """For each cause, years into each row, or None where the method's assumption holds."""

    rates: RateFrame
    sources: Sequence[Any]
    years: Sequence[Floats | None]
    infant: Floats | None = None
    """a₀ in the rows for the first year of life, and NaN in the others."""

    @classmethod
    def read(
        cls,
        rates: RateFrame,
        causes: Sequence[str],
        ax: Ax,
        infant: Hashable,
        kind: str,
        total: Callable[[Ints], Floats],
    ) -> "GivenAx":
        """The arguments checked. ``total`` gives rows' rate from all causes, of ``kind`` q or m."""
        if isinstance(ax, Mapping):
            by_cause = {one_of("ax's cause", str(c), causes): source for c, source in ax.items()}
            sources = [by_cause.get(cause) for cause in causes]
        else:
            sources = [ax] * len(causes)
        years = [_years(rates, source, kind) for source in sources]
        if infant is None:
            return cls(rates, sources, years)
        rows, male = infant_rows(rates.grid, rates.n, infant)
        first_year = np.full(len(rates.n), np.nan)
        first_year[rows] = infant_ax(total(rows), kind, male)
        return cls(rates, sources, years, first_year)

    @property
    def own(self) -> Bools:
        """For each cause, whether its ``ax`` is a column, which can speak for an open row too."""
        return np.array([_is_column(self.rates, source) for source in self.sources])

    @property
    def is_given(self) -> bool:
        """Whether any ``ax`` departs from the method's assumption."""
        return self.infant is not None or any(years is not None for years in self.years)

    def over(self, assumed: Floats, rows: Selection) -> Floats:
        """The ``assumed`` ax (cause, row), with the given ones in their place."""
        if any(years is not None for years in self.years):
            pairs = zip(self.years, assumed, strict=True)
            assumed = np.array([own if years is None else years[rows] for years, own in pairs])
        if self.infant is None:
            return assumed
        return np.where(np.isnan(self.infant[rows]), assumed, self.infant[rows])

    def require_within_rows(self, opened: Sequence[OpenRows]) -> None:
        """Refuse an ``ax`` longer than its row, unless that is open. Warn of fractions."""
        for source, years in zip(self.sources, self.years, strict=True):
            if years is not None and not _is_assumption(self.rates, source):
                _require_within_rows(self.rates, source, years, opened)
                _warn_if_fractions(self.rates, source, years)


def _require_within_rows(
    rates: RateFrame, source: Any, years: Floats, opened: Sequence[OpenRows]
) -> None:
    grid, n = rates.grid, rates.n
    beyond = years > n * (1 + AGE_TOLERANCE)
    for part in opened:
        beyond[part.rows] = False

    def describe(row: int) -> str:
        is_last = row in grid.tables.last
        return (
            f"ax={show(source)} is {show(years[row])} at {grid.where(row)}, but the row is "
            f"{show(n[row])} wide and ax is the mean years into it at exit. "
            + ("If the row is open, pass close=True." if is_last else "Correct it in the input.")
        )

    refuse(grid, beyond, describe)


def _warn_if_fractions(rates: RateFrame, source: Any, years: Floats) -> None:
    """Chiang and others print ``ax`` as a fraction of the row, which fits inside any row."""
    wide = rates.n >= _WIDE
    wide[rates.grid.tables.last] = False
    if wide.any() and ((years > 0) & (years < 1)).all(where=wide):
        row = wide.argmax()
        warn(
            f"ax={show(source)} is {show(years[row])} at {rates.grid.where(row)}, in a row "
            f"{show(rates.n[row])} wide, and is taken as years. If it is a fraction of the row, "
            "multiply it by the width."
        )
