"""A frame of rates, as every ``from_*`` method reads it."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._numerics.arrays import Bools, Floats, Ints

from .axes import Labels, column, find_axes
from .errors import LifeTableError, listing
from .fitted import KeyedLaws
from .frames import labels_of, small_array
from .grid import Grid, arrange
from .values import AgeFunction, Quantity, evaluate, floats, is_number
from .widths import asked_open, row_widths

Close: TypeAlias = bool | type | AgeFunction | Mapping[Any, type | AgeFunction] | None
"""The ``close`` argument: whether last rows are open, or the law that continues the tables."""


@dataclass(frozen=True)
class RateFrame:
    """The caller's frame with its rows in order."""

    frame: pd.DataFrame
    grid: Grid
    n: Floats
    """Each row's width, taking last rows as finite."""
    close: bool | None
    open: Bools
    """For each table, whether ``close`` or its label asks for an open last row."""
    claimed: Collection[Hashable]
    """The columns that are the age or keys."""
    law: Close = None
    """``close``, if it names a law. The field ``close`` is then False."""

    @classmethod
    def read(cls, frame: pd.DataFrame, age: Hashable, by: Labels, close: Close) -> "RateFrame":
        """Find the frame's age and keys, and put its rows in order."""
        keys, ages = find_axes(frame, age, by)
        grid = arrange(keys, ages)
        claimed = [axis.name for axis in (*keys, ages)]
        return cls(frame, grid, row_widths(grid), claimed=claimed, **_closing(grid, close))

    def closing(self, close: Close) -> "RateFrame":
        """The same rows, with another ``close``."""
        return replace(self, **_closing(self.grid, close))

    @property
    def may_open(self) -> bool:
        """Whether a last row's own ``ax`` may show it to be open."""
        return self.close is not False or self.law is not None

    def is_column(self, source: Any) -> bool:
        """Whether ``source`` is a label, rather than a number or a function."""
        if isinstance(source, str):
            return True
        if not (callable(source) or isinstance(source, Hashable)):
            raise LifeTableError(
                f"A {type(source).__name__} cannot stand for a column. Add it to the frame with "
                "assign(), and pass its label."
            )
        if is_number(source):
            return isinstance(source, int | np.integer) and source in self.frame.columns
        return not callable(source)

    def values(self, name: Any, source: Any, kind: Quantity, role: str = "causes") -> Floats:
        """A column, number or function at each row, checked. Never write to the result."""
        if self.is_column(source):
            name, values = source, self._column(source, role)
        elif callable(source):
            values = evaluate(source, self.grid.age, name)
        else:
            values = np.broadcast_to(float(source), len(self.grid))
        return kind.checked(values, name, self.grid)

    def _column(self, label: Any, role: str) -> Floats:
        small, labels = small_array(self.frame), labels_of(self.frame)
        if small is not None and isinstance(label, str) and label in labels:
            return self.grid.arranged(small[labels.index(label)])
        return floats(column(self.frame, label, role), self.grid)

    def require_causes(self, named: Mapping[str, Any]) -> None:
        """Refuse a frame in which no cause was found."""
        if not named:
            raise LifeTableError(
                f"There are no rates among the columns ({listing(self.frame.columns)}). Name them "
                "with causes=, as labels or as a mapping to numbers or functions of age."
                + " For survivors alone, use from_counts()."
                * ("lx" in self.frame.columns)
            )

    def columns(self, named: Mapping[str, Any], kind: Quantity) -> "Columns":
        """`values` for each cause."""
        self.require_causes(named)
        return Columns([self.values(name, source, kind) for name, source in named.items()])

    def sources(
        self, named: Mapping[str, Any], kind: Quantity, *, keep_functions: bool = False
    ) -> dict[str, Floats | AgeFunction]:
        """`values` for each cause; functions stay as they are if ``keep_functions``."""
        self.require_causes(named)
        return {
            name: self.function(name, source)
            if keep_functions and callable(source)
            else self.values(name, source, kind)
            for name, source in named.items()
        }

    def function(self, name: str, source: AgeFunction) -> AgeFunction:
        """A function of age as it is, or fitted laws matched to the tables."""
        return source.on(self.grid, name) if isinstance(source, KeyedLaws) else source


def _closing(grid: Grid, close: Close) -> dict[str, Any]:
    if callable(close) or isinstance(close, Mapping):
        return {"close": False, "open": asked_open(grid, None), "law": close}
    is_open = asked_open(grid, close)
    return {"close": None if close is None else bool(close), "open": is_open, "law": None}


@dataclass(frozen=True)
class Columns:
    """One array for each cause, stacked only a few rows at a time."""

    arrays: Sequence[Floats]

    def __getitem__(self, rows: Ints | slice) -> Floats:
        return np.array([array[rows] for array in self.arrays])

    def total(self) -> Floats:
        """The sum over the causes, in every row. Never write to it."""
        return sum(self.arrays[1:], start=self.arrays[0])
