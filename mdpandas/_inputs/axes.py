"""Finding the age and the keys among a frame's index levels and columns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .errors import LifeTableError, listing, show
from .frames import labels_of

AGE_NAMES = ("age", "x", "duration", "policy_year")
_WHOLE = np.dtype(np.int64)
_UNNAMED = (None, "__null_dask_index__")

Labels: TypeAlias = Hashable | Sequence[Hashable]
"""One label, or a list of them."""


@dataclass(frozen=True)
class Axis:
    """An index level or a column, as codes into its distinct values; -1 is a missing value."""

    name: Hashable
    codes: NDArray[np.signedinteger[Any]]
    values: pd.Index
    is_rising_index: bool = False
    """Whether ``values`` are the frame's own index, of rising whole numbers."""

    @classmethod
    def of(cls, name: Hashable, values: "pd.Series[Any] | pd.Index") -> "Axis":
        """The axis that holds ``values``."""
        if isinstance(values, pd.Index) and _rises(values):
            return cls(name, np.arange(len(values)), values, is_rising_index=True)
        codes, distinct = values.factorize()
        return cls(name, codes, pd.Index(distinct, tupleize_cols=False))

    def sorted(self) -> "Axis":
        """The same axis, with codes that rise with the values."""
        if self.values.is_monotonic_increasing:
            return self
        return self.recoded(self.values)

    def recoded(self, values: pd.Index) -> "Axis":
        """The axis with each distinct value replaced by its entry in ``values``, sorted."""
        ranks, distinct = values.factorize(sort=True)
        return Axis(self.name, np.append(ranks, -1)[self.codes], pd.Index(distinct))


def _rises(index: pd.Index) -> bool:
    return index.dtype == _WHOLE and index.is_monotonic_increasing and index.is_unique


def as_list(labels: Any) -> list[Any]:
    """One label, several or None as a list. A tuple is several."""
    if labels is None:
        return []
    return list(labels) if pd.api.types.is_list_like(labels) else [labels]


def is_age_name(label: Hashable) -> bool:
    """Whether a level or column with this label is taken for the age without being told."""
    return isinstance(label, str) and label.strip().lower() in AGE_NAMES


def index_axes(index: pd.Index) -> list[Axis]:
    """One axis for each level of an index."""
    if isinstance(index, pd.MultiIndex):
        return [Axis(*level) for level in zip(index.names, index.codes, index.levels, strict=True)]
    return [Axis.of(index.name, index)]


def key_levels(index: pd.Index) -> list[Axis]:
    """The levels of an index, less a last one that merely numbers the rows."""
    numbers_rows = index.names[-1] in _UNNAMED and pd.api.types.is_integer_dtype(
        index.levels[-1] if isinstance(index, pd.MultiIndex) else index
    )
    if numbers_rows and index.nlevels == 1:
        return []
    return index_axes(index)[: -1 if numbers_rows else None]


def require_rows(frame: pd.DataFrame) -> None:
    """Refuse a frame without rows, or with two columns of one label."""
    if len(frame) == 0:
        raise LifeTableError("The frame is empty: it has no rows. Check the filter that made it.")
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise LifeTableError(f"Two columns are labelled {show(repeated)}. Rename or drop one.")


def column(frame: pd.DataFrame, label: Any, role: str) -> "pd.Series[Any]":
    """The column that the argument ``role`` names, or an error that lists the frame's own."""
    if not (isinstance(label, Hashable) and label in frame.columns):
        raise LifeTableError(
            f"{role}= names {show(label)}, which is not a column. "
            f"The columns are {listing(frame.columns)}."
        )
    found: pd.Series[Any] = frame[label]
    return found


def find_axes(frame: pd.DataFrame, age: Hashable, by: Labels) -> tuple[list[Axis], Axis]:
    """The keys and the age of a frame of rates."""
    require_rows(frame)
    by, names = list(dict.fromkeys(as_list(by))), list(frame.index.names)
    if age is None:
        age = _guess_age(frame, by)
    if age in by:
        raise LifeTableError(f"{show(age)} cannot be both the age and a key. Take it out of by=.")
    if age in names:
        keys = index_axes(frame.index)
        ages = keys.pop(len(names) - 1 - names[::-1].index(age))
    else:
        keys, ages = key_levels(frame.index), Axis.of(age, column(frame, age, "age"))
    keys += [Axis.of(label, column(frame, label, "by")) for label in by if label not in names]
    return keys, ages


def _guess_age(frame: pd.DataFrame, by: list[Hashable]) -> Hashable:
    labels = dict.fromkeys([*frame.index.names, *labels_of(frame)])
    named = [label for label in labels if is_age_name(label) and label not in by]
    if len(named) == 1:
        return named[0]
    if named:
        raise LifeTableError(
            f"Any of {listing(named)} could be the age. Say which one the table runs along, "
            f"as in age={show(named[-1])}."
        )
    if frame.index.nlevels == 1:
        return frame.index.name
    raise LifeTableError(
        f"No index level or column is named {listing(AGE_NAMES)}. "
        f"Name the age with age=: the levels are {listing(frame.index.names)}."
    )
