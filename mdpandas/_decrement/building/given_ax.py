"""The ``ax`` and ``infant`` arguments: mean times of exit that the caller supplies."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mdpandas._inputs.errors import LifeTableError, one_of, show, warn
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.values import TIME
from mdpandas._numerics.arrays import Bools, Floats, Ints

from .closing import OpenRows, Selection
from .infant import infant_ax, infant_rows

Ax: TypeAlias = Hashable | float | Mapping[Any, Hashable | float]
"""A column or a number, or a mapping from causes to those."""

_WIDE = 4


def ax_labels(rates: RateFrame, ax: Ax) -> list[Hashable]:
    """The columns that ``ax`` claims."""
    sources = ax.values() if isinstance(ax, Mapping) else [ax]
    return [source for source in sources if source is not None and rates.is_column(source)]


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
        years = [None if s is None else rates.values("ax", s, TIME, "ax") for s in sources]
        if infant is None:
            return cls(rates, sources, years)
        rows, male = infant_rows(rates.grid, rates.n, infant)
        first_year = np.full(len(rates.n), np.nan)
        first_year[rows] = infant_ax(total(rows), kind, male)
        return cls(rates, sources, years, first_year)

    @property
    def own(self) -> Bools:
        """For each cause, whether its ``ax`` is a column, which can speak for an open row too."""
        return np.array([s is not None and self.rates.is_column(s) for s in self.sources])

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
        grid, n = self.rates.grid, self.rates.n
        for source, years in zip(self.sources, self.years, strict=True):
            if years is None:
                continue
            beyond = years > n * (1 + 1e-9)
            for part in opened:
                beyond[part.rows] = False
            if beyond.any():
                row = beyond.argmax()
                raise LifeTableError(
                    f"ax={show(source)} is {show(years[row])} at {grid.where(row)}, but the row is "
                    f"{show(n[row])} wide and ax is the mean years into it at exit. "
                    + (
                        "If the row is open, pass close=True."
                        if row in grid.tables.last
                        else "Correct it in the input."
                    )
                )
            _warn_if_fractions(self.rates, source, years)


def _warn_if_fractions(rates: RateFrame, source: Any, years: Floats) -> None:
    """Chiang and others print ``ax`` as a fraction of the row, which fits inside any row."""
    wide = np.flatnonzero(rates.n >= _WIDE)
    wide = wide[~np.isin(wide, rates.grid.tables.last)]
    if len(wide) and ((years[wide] > 0) & (years[wide] < 1)).all():
        row = wide[0]
        warn(
            f"ax={show(source)} is {show(years[row])} at {rates.grid.where(row)}, in a row "
            f"{show(rates.n[row])} wide, and is taken as years. If it is a fraction of the row, "
            "multiply it by the width."
        )
