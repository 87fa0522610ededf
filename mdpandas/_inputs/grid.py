"""Rows put in order by key and age."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .age_labels import AgeLabel, parse_age_label
from .axes import Axis, index_axes
from .errors import LifeTableError, show
from .skipping import left_out, refuse

_Scalar = TypeVar("_Scalar", bound=np.generic)

_MONTH_ROUNDING = 1e-5
"""Years by which an age may miss a whole month, as in single precision, and stand for it."""
_MONTHS = 12


@dataclass(frozen=True)
class Grid:
    """The rows of any number of tables, sorted by key and then by age."""

    index: pd.Index
    """``[*keys, age]``."""
    age: Floats
    """Each row's first age, `unrounded`."""
    tables: Segments
    order: Ints | None = None
    """Each row's position in the caller's frame; None if these are all its rows, in order."""
    stop: Floats | None = None
    """Each row's `AgeLabel.stop`; None if the ages were plain numbers."""
    stop_is_exact: Bools | None = None

    def __len__(self) -> int:
        return len(self.age)

    @property
    def keys(self) -> pd.Index | None:
        """One entry for each table; None if there are no keys."""
        if not isinstance(self.index, pd.MultiIndex):
            return None
        return self.index.take(self.tables.first).droplevel(-1)

    def table_of(self, rows: Ints) -> Ints:
        """The table that each of ``rows`` belongs to."""
        return np.searchsorted(self.tables.bounds, rows, "right") - 1

    def only(self, kept: Bools) -> "Grid":
        """The grid of the tables that are ``kept``."""
        rows = np.repeat(kept, self.tables.sizes).nonzero()[0]
        return Grid(
            self.index[rows],
            self.age[rows],
            Segments.of_sizes(self.tables.sizes[kept]),
            rows if self.order is None else self.order[rows],
            None if self.stop is None else self.stop[rows],
            None if self.stop_is_exact is None else self.stop_is_exact[rows],
        )

    def at_ages(self, source: Ints, age: Floats, tables: Segments) -> "Grid":
        """Other rows, each with the keys of its ``source`` row and an ``age`` of its own."""
        *keys, own = index_axes(self.index)
        whole = own.values.dtype.kind in "iu" and (age % 1 == 0).all()
        ages = Axis.of(own.name, pd.Index(age.astype(np.int64) if whole else age)).sorted()
        codes = [*(key.codes[source] for key in keys), ages.codes]
        return Grid(_index([*keys, ages], codes), age, tables)

    def arranged(self, values: NDArray[_Scalar]) -> NDArray[_Scalar]:
        """A column of the caller's frame, in this order."""
        return values if self.order is None else values[self.order]

    def where(self, row: int | np.integer[Any], age: float | None = None) -> str:
        """A row, or an age within it, for a message: ``sex='F', age 31``."""
        *keys, own = self.index[int(row)] if self.index.nlevels > 1 else [self.index[int(row)]]
        *names, axis = self.index.names
        parts = [_pair(name, key) for name, key in zip(names, keys, strict=True)]
        return ", ".join([*parts, f"{axis} {show(own if age is None else age)}"])

    def locate(self, table: Ints, age: Floats) -> Ints:
        """The row of each ``table`` that holds ``age``; its first or last row if none does."""
        distinct, ranks = np.unique(self.age, return_inverse=True)
        slots = self.tables.owners() * len(distinct) + ranks
        wanted = table * len(distinct) + np.searchsorted(distinct, age + AGE_TOLERANCE, "right")
        rows: Ints = np.maximum(np.searchsorted(slots, wanted) - 1, self.tables.first[table])
        return rows


def arrange(keys: Sequence[Axis], ages: Axis) -> Grid:
    """Sort rows by ``keys`` and ``ages``, refusing missing and repeated ones.

    Under ``errors="skip"``, the tables that have been refused are left out.
    """
    name = "age" if ages.name is None else _lower(ages.name)
    grid, repeated = _in_order(keys, ages, name), False
    if grid is None:
        grid, repeated = _read_and_sort(keys, ages, name)
    if (refused := left_out(grid)) is not None:
        grid = grid.only(~refused)
    if repeated:
        _refuse_repeats(grid)
    return grid


def _in_order(keys: Sequence[Axis], ages: Axis, name: Hashable) -> Grid | None:
    """The grid of one table at rising whole ages, the commonest case; None for any other."""
    if keys or not ages.is_rising_index:
        return None
    age = np.asarray(ages.values.values, np.float64)
    index = ages.values.view() if ages.values.name == name else ages.values.rename(name)
    return Grid(index, age, Segments(np.array([0, len(age)]))) if age[0] >= 0 else None


def _read_and_sort(keys: Sequence[Axis], ages: Axis, name: Hashable) -> tuple[Grid, bool]:
    """The grid, and whether any row is repeated."""
    _require_present(keys, ages)
    starts, labels = _read_ages(ages)
    if name in [key.name for key in keys]:
        raise LifeTableError(f"The age and a key would both be named {show(name)}. Rename the key.")
    years = ages.sorted() if starts is ages.values else ages.recoded(starts)
    axes = [*(key.sorted() for key in keys), Axis(name, years.codes, years.values)]
    table = _combine(axes[:-1], len(ages.codes))
    order, repeated = _order(table, years)
    rows = slice(None) if order is None else order
    codes, table = [axis.codes[rows] for axis in axes], table[rows]
    labelled = None if labels is None else labels[ages.codes[rows]]
    grid = Grid(
        index=_index(axes, codes),
        age=unrounded(years.values.to_numpy(float)).take(codes[-1]),
        tables=Segments(np.flatnonzero(np.concatenate([[True], table[1:] != table[:-1], [True]]))),
        order=order,
        stop=None if labelled is None else labelled[:, 1],
        stop_is_exact=None if labelled is None else labelled[:, 2] == 1,
    )
    return grid, repeated


def unrounded(years: Floats) -> Floats:
    """Rising ``years`` as whole months, if all are that but for rounding, as 50.0833 is.

    A month's end would otherwise fall on the wrong side of a payment.
    """
    months = np.rint(years * _MONTHS) / _MONTHS
    if (months == years).all():
        return years
    near = np.abs(years - months) <= _MONTH_ROUNDING
    near |= (years == months.round(3)) | (years == months.round(4))
    return months if near.all() and np.diff(months).all() else years


def snapped(years: Floats, n: Floats) -> Floats:
    """``years`` into a row, kept inside it, and exactly at an end if only rounding parts them."""
    return np.where(years < AGE_TOLERANCE, 0.0, np.where(years > n - AGE_TOLERANCE, n, years))


def _refuse_repeats(grid: Grid) -> None:
    same = np.append(grid.age[1:] == grid.age[:-1], False)
    same[grid.tables.last] = False
    refuse(
        grid,
        same,
        lambda row: (
            f"The row for {grid.where(row)} is repeated. If the frame holds several tables, "
            "put the columns that tell them apart in the index, or name them with by= when "
            "building; otherwise drop or merge the rows."
        ),
    )


def _pair(name: Hashable, key: object) -> str:
    return f"{'key' if name is None else name}={show(key)}"


def _lower(name: Hashable) -> Hashable:
    return name.strip().lower() if isinstance(name, str) else name


def _require_present(keys: Sequence[Axis], ages: Axis) -> None:
    axes = [*keys, ages]
    for axis in axes:
        if axis.codes.min() < 0:
            row = int(axis.codes.argmin())
            known = [_pair(a.name, a.values[a.codes[row]]) for a in axes if a.codes[row] >= 0]
            raise LifeTableError(
                f"The {'age' if axis is ages else 'key'} {show(axis.name)} is missing (NaN) in "
                f"{', '.join([f'row {row}', *known])}. Fill it in or drop the row."
            )


def _read_ages(ages: Axis) -> tuple[pd.Index, Floats | None]:
    """The first age of each distinct label, and its `AgeLabel` fields unless all are numbers."""
    values = ages.values
    if isinstance(values.dtype, np.dtype) and values.dtype in (np.int64, np.float64):
        numbers = values.to_numpy()
        if numbers.min() >= 0 and numbers.max() < math.inf:
            return values, None
    used = np.bincount(ages.codes, minlength=len(values)) > 0
    labels = np.array(
        [_read_age(v, ages.name) if u else AgeLabel(0) for v, u in zip(values, used, strict=True)]
    )
    starts = labels[:, 0]
    whole = not pd.api.types.is_float_dtype(values) and (starts % 1 == 0).all()
    plain = np.isnan(labels[:, 1]).all()
    return pd.Index(starts.astype(np.int64) if whole else starts), None if plain else labels


def _read_age(value: object, name: Hashable) -> AgeLabel:
    label = None
    if isinstance(value, pd.Interval) and isinstance(value.left, Real):
        label = AgeLabel(float(value.left), float(value.right), exact=value.closed != "both")
    elif isinstance(value, str):
        label = parse_age_label(value)
    elif isinstance(value, Real) and not isinstance(value, bool):
        label = AgeLabel(float(value))
    if label is None or not 0 <= label.start < math.inf or label.stop < label.start:
        raise LifeTableError(
            f"{show(value)} in {'the index' if name is None else show(name)} is not an age. Ages "
            "are numbers from 0 up, or labels such as '<1', '1-4' and '85+'. If the ages are in "
            "another column, name it with age=."
        )
    return label


def _combine(keys: Sequence[Axis], rows: int) -> NDArray[np.signedinteger[Any]]:
    """One code for each combination of keys, rising in their order."""
    combined: NDArray[np.signedinteger[Any]] = np.zeros(rows, np.int8)
    span = 1
    for key in keys:
        combined = combined.astype(np.intp) * len(key.values) + key.codes if span > 1 else key.codes
        span *= len(key.values)
        if span > rows:
            combined, distinct = pd.factorize(combined, sort=True)
            span = len(distinct)
    return combined


def _order(table: NDArray[np.signedinteger[Any]], ages: Axis) -> tuple[Ints | None, bool]:
    """The order that sorts rows by table and age, if they need one, and whether any repeats."""
    older = ages.codes[1:] > ages.codes[:-1]
    if ((table[1:] > table[:-1]) | ((table[1:] == table[:-1]) & older)).all():
        return None, False
    slots = table.astype(np.intp) * len(ages.values) + ages.codes
    span = int(slots.max()) + 1
    if span <= 4 * len(slots):  # dense enough to drop each row straight into its place
        places = np.full(span, -1)
        places[slots] = np.arange(len(slots))
        order = places[places >= 0]
        if len(order) == len(slots):
            return order, False
    order = np.argsort(slots)
    return order, not np.diff(slots[order]).all()


def _index(axes: Sequence[Axis], codes: Sequence[Any]) -> pd.Index:
    if len(axes) == 1:
        return axes[0].values.take(codes[0]).rename(axes[0].name)
    levels: list[Any] = [axis.values for axis in axes]
    return pd.MultiIndex(
        levels=levels,
        codes=codes,
        names=[axis.name for axis in axes],
        verify_integrity=False,
    )
