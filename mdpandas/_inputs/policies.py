"""Arguments that are numbers or arrays, lined up as one value per policy, and results put back."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.segments import Segments

from .errors import LifeTableError, listing, show
from .grid import Grid
from .keys import Keys, key_columns, tables_for
from .lives import Lives, pick
from .repeats import find_repeats
from .values import is_number

Numbers: TypeAlias = ArrayLike
"""One number, or one for each policy."""

Answer: TypeAlias = "float | pd.Series[float]"


@dataclass(frozen=True)
class Policies:
    """The lives that a call asks about, and its arguments for each.

    Policies that are alike in every argument may be held once. `answer`, `frame` and `refuse`
    speak of the caller's own policies again.
    """

    lives: Lives
    arguments: Mapping[str, Floats]
    """Each is (policy,), or has no dimension if all policies share it."""
    index: pd.Index | None
    """The labels of the result; None if it is one number."""
    codes: Ints | None = None
    """For each of the caller's policies, the one held here; None if they are the same."""

    @classmethod
    def read(
        cls,
        grid: Grid,
        age: Numbers | None,
        keys: Keys,
        arguments: Mapping[str, Any],
        own_index: pd.Index | None = None,
    ) -> "Policies":
        """Line up ``age``, ``keys`` and ``arguments``, refusing what is missing or no number.

        Without ``age`` there is a policy for each row of ``grid``, or of the frame that it was
        read from if ``own_index`` is that frame's index.
        """
        if age is None:
            return cls._of_rows(grid, keys, arguments, own_index)
        given = {"age": age, **arguments}
        columns = key_columns(grid, keys, given.values())
        index = _common_index({**given, **{f"the key {show(k)}": v for k, v in columns.items()}})
        if columns:
            table = tables_for(grid, columns, lambda *fault: _refuse(index, *fault))
        elif index is None and grid.keys is not None:
            index, table = grid.keys, np.arange(len(grid.tables))
        else:
            table = np.zeros((), np.intp)
        return cls._of(table, given, index)

    @classmethod
    def _of_rows(
        cls, grid: Grid, keys: Keys, arguments: Mapping[str, Any], index: pd.Index | None
    ) -> "Policies":
        if keys is not None:
            raise LifeTableError("keys= says which table each age uses, so it needs an age.")
        rows = slice(None) if index is None or grid.order is None else np.argsort(grid.order)
        age = pd.Series(grid.age[rows], index=grid.index if index is None else index)
        given = {"age": age, **arguments}
        return cls._of(grid.tables.owners()[rows], given, _common_index(given))

    @classmethod
    def _of(cls, table: Ints, given: Mapping[str, Any], index: pd.Index | None) -> "Policies":
        arrays = {name: _numbers(name, value, index) for name, value in given.items()}
        size, codes = 1 if index is None else len(index), None
        if repeats := find_repeats([table, *arrays.values()], size):
            size, codes, table = len(repeats.examples), repeats.codes, pick(table, repeats.examples)
            arrays = {name: pick(values, repeats.examples) for name, values in arrays.items()}
        floats = {name: np.asarray(values, np.float64) for name, values in arrays.items()}
        lives = Lives(np.broadcast_to(table, size), np.broadcast_to(floats.pop("age"), size))
        return cls(lives, floats, index, codes)

    def __len__(self) -> int:
        return len(self.lives.age)

    def __getitem__(self, name: str) -> Floats:
        return self.arguments[name]

    def each(self, values: Floats | float) -> Floats:
        """``values`` as (policy,), even if all policies share one. Never write to the result."""
        return np.broadcast_to(values, len(self))

    def total(self, values: Floats) -> float:
        """The sum of ``values`` over the caller's own policies."""
        return float(self._spread(self.each(values)).sum())

    def years(self, name: str, *, endless: bool = False) -> Floats:
        """An argument that is a length of time, checked; it may be infinite if ``endless``."""
        values = self[name]
        self.refuse(values < 0, name, values, "a length of time cannot be negative.")
        return values if endless else self.finite(name)

    def finite(self, name: str) -> Floats:
        """An argument that must be finite, checked."""
        self.refuse(np.isinf(self[name]), name, self[name], "it must be finite.")
        return self[name]

    def refuse(self, bad: Bools, name: str, values: Any, rule: str) -> None:
        """If any policy is ``bad``, raise "<name> is <value> for <the first>, but <rule>"."""
        if np.count_nonzero(bad):
            _refuse(self.index, self._spread(bad), name, self._spread(values), rule)

    def first(self, bad: Bools) -> int:
        """The position here of the first of the caller's policies that is ``bad``."""
        at = int(np.argmax(self._spread(bad)))
        return at if self.codes is None else int(self.codes[at])

    def naming(self, bad: Bools) -> str:
        """The words that name the first ``bad`` policy and count them all."""
        return _naming(self.index, self._spread(bad))

    def answer(self, values: Floats, name: Hashable = None) -> Answer:
        """One value per policy as a float, or as a Series on the caller's index."""
        self.refuse(~np.isfinite(values), "The result", values, _OVERFLOW)
        if self.index is None:
            return float(values[0])
        return pd.Series(self._spread(values), index=self.index, name=name, copy=False)

    def labelled(self, values: Floats, labels: Sequence[str], name: str) -> Any:
        """``values`` (label, policy) as a Series for one policy, or a frame with a row for each."""
        if self.index is None:
            return pd.Series(values[:, 0], index=pd.Index(labels, name=name))
        return self.frame(dict(zip(labels, values, strict=True))).rename_axis(columns=name)

    def frame(
        self, columns: Mapping[Any, Any], sizes: Ints | int = 1, inner: Sequence[pd.Index] = ()
    ) -> pd.DataFrame:
        """Columns with ``sizes`` rows for each policy, indexed by policy and then by ``inner``.

        Each of ``inner`` labels every row.
        """
        held = Segments.of_sizes(np.broadcast_to(sizes, len(self)))
        shown = Segments.of_sizes(self._spread(held.sizes))
        owners = shown.owners()
        rows = self._spread(held.first)[owners] + shown.positions()
        outer = pd.RangeIndex(1) if self.index is None else self.index
        levels = [outer.get_level_values(k).take(owners) for k in range(outer.nlevels)]
        levels = [] if self.index is None and inner else levels
        levels += [level.take(rows) for level in inner]
        index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
        return pd.DataFrame({label: values[rows] for label, values in columns.items()}, index=index)

    def apart(self) -> "Policies":
        """The same policies with each held separately, as random draws need."""
        if self.codes is None:
            return self
        arguments = {name: self._spread(values) for name, values in self.arguments.items()}
        return replace(self, lives=self.lives.take(self.codes), arguments=arguments, codes=None)

    def _spread(self, values: Any) -> Any:
        if self.codes is None or not np.ndim(values):
            return values
        return values.take(self.codes)


_OVERFLOW = "it should be finite. Check the interest, the growth and the amounts."


def _naming(index: pd.Index | None, bad: Bools) -> str:
    if index is None or not np.ndim(bad):
        return ""
    label, count = index[int(bad.argmax())], int(bad.sum())
    shown = f"({listing(label)})" if isinstance(label, tuple) else show(label)
    counted = f"the first of {count:,} such policies" if count > 1 else "the only one"
    return f" for the policy at index {shown} ({counted})"


def _refuse(index: pd.Index | None, bad: Bools, name: str, values: Any, rule: str) -> None:
    if np.count_nonzero(bad):
        value = np.asarray(values)[np.argmax(bad) if np.ndim(values) else ()]
        raise LifeTableError(f"{name} is {show(value)}{_naming(index, bad)}, but {rule}")


def _common_index(given: Mapping[str, Any]) -> pd.Index | None:
    """The index of the Series among ``given``, or a plain one for arrays; None for numbers."""
    arrays = {name: value for name, value in given.items() if pd.api.types.is_list_like(value)}
    for name, value in arrays.items():
        if isinstance(value, Mapping) or not _is_flat(value):
            raise LifeTableError(
                f"{name} is a {type(value).__name__}, but it must be one number, or a flat list, "
                "array or Series with one for each policy."
            )
    if not arrays:
        return None
    leader = max(arrays, key=lambda k: (isinstance(arrays[k], pd.Series), len(arrays[k]) != 1))
    lead = arrays[leader]
    index = lead.index if isinstance(lead, pd.Series) else pd.RangeIndex(len(lead))
    for name, value in arrays.items():
        labelled = isinstance(value, pd.Series)
        if len(value) != len(index) and (labelled or len(value) != 1):
            raise LifeTableError(
                f"{name} has {len(value):,} values and {leader} has {len(index):,}, so they do not "
                "line up. An array holds one value for each policy; for amounts that vary by year "
                "use mdpandas.Schedule, and for interest by term, mdpandas.Curve."
            )
        if labelled and not value.index.equals(index):
            rule = f"{leader} does not line up with it. Take both from one frame, or reindex one."
            differs = value.index.to_flat_index().to_numpy() != index.to_flat_index().to_numpy()
            _refuse(index, differs, f"The label of {name}", value.index.to_flat_index(), rule)
    return index


def _is_flat(value: Any) -> bool:
    if isinstance(value, list | tuple | range):
        return not (value and pd.api.types.is_list_like(value[0]))
    return getattr(value, "ndim", None) == 1


def _numbers(name: str, value: Any, index: pd.Index | None) -> Any:
    """An argument as an array of integers or floats, of no dimension if there is just one."""
    array = np.asarray(value)
    if array.dtype.kind not in "fiu":
        cells = np.asarray(value, dtype=object)
        missing = np.asarray(pd.isna(cells))
        numeric = np.vectorize(is_number, otypes=[bool])(cells)
        _refuse(index, ~(missing | numeric), name, cells, "it must be a number.")
        array = np.where(missing, np.nan, cells).astype(np.float64)
    if array.dtype.kind == "f":
        _refuse(index, np.isnan(array), name, array, "it cannot be missing. Fill it in or drop it.")
    return array.reshape(()) if array.size == 1 and (index is None or len(index) != 1) else array
