"""A table of rates or amounts, read by each policy's clocks and columns."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._inputs.axes import Axis, as_list, index_axes
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.limits import MOST_ROWS, at_most
from mdpandas._numerics.arrays import Floats, Ints

from .bands import Slots, band_ends, read_labels
from .clocks import CLOCKS, Readings
from .two_way import plain

_CONSULTED: ContextVar[set[Lookup] | None] = ContextVar("consulted", default=None)


@contextmanager
def lenient() -> Iterator[set[Lookup]]:
    """Let look-ups give NaN for what they lack, and collect those that are called.

    A block of policies is read at dates that some of them never reach, and a formula may use only
    part of what it looks up.
    """
    consulted: set[Lookup] = set()
    token = _CONSULTED.set(consulted)
    try:
        yield consulted
    finally:
        _CONSULTED.reset(token)


def is_lenient() -> bool:
    """Whether this is within `lenient`."""
    return _CONSULTED.get() is not None


class Lookup:
    """A table of rates or amounts, for use in a `Basis` or a `Contract`.

    A level named for a clock, such as ``age``, ``policy_year`` or ``year``, follows each policy
    through time. Any other level is matched to the policies' column of that name. Along a clock, a
    row holds until the next label, and the last row is as wide as the one before.

    With both ``issue_age`` and ``age`` it is a select table, whose age is the policy's own issue
    age plus ``duration``.

    A look-up is also a function of ``d``, or of any mapping of arrays, so a formula can call it.

    Parameters
    ----------
    values : Series or DataFrame
        A Series, a frame with one column, or a frame whose columns are one more level and carry
        its name. Every level needs a name.
    hold : str or list of str, optional
        The clocks along which the last value holds for ever. Along any other, a policy that
        passes the last row is an error.

    Examples
    --------
    >>> lapses = pd.Series({1: 0.10, 2: 0.06, 5: 0.03}).rename_axis("policy_year")
    >>> lookup = mdpandas.Lookup(lapses, hold="policy_year")
    >>> lookup
    Lookup(policy_year 1 to 5 and over)
    >>> lookup({"policy_year": [1, 4, 30]})
    array([0.1 , 0.06, 0.03])
    """

    def __init__(
        self, values: pd.Series[Any] | pd.DataFrame, *, hold: str | Sequence[str] | None = None
    ) -> None:
        self._series = _as_series(values)
        axes = index_axes(self._series.index.remove_unused_levels())  # type: ignore[attr-defined]
        self._keys = [axis for axis in axes if axis.name not in CLOCKS]
        clocks = [axis for axis in axes if axis.name in CLOCKS]
        self._clocks = [str(axis.name) for axis in clocks]
        self._hold = [plain(name) for name in as_list(hold)]
        if unknown := [name for name in self._hold if name not in self._clocks]:
            raise LifeTableError(
                f"hold= names {listing(unknown)}, but the clocks of this Lookup are "
                f"[{listing(self._clocks)}]."
            )
        self._combinations: list[pd.Index] = []
        table = np.zeros(len(self._series), np.intp)
        for key in self._keys:
            table, seen = pd.factorize(table * len(key.values) + key.codes)
            self._combinations.append(pd.Index(seen))
        self._slots, self._cells = _tabulate(
            np.asarray(self._series, np.float64), table, clocks, self._hold
        )

    def __call__(self, d: Mapping[Any, Any] | pd.DataFrame) -> Floats:
        """Look values up, within a formula or to check the table.

        Parameters
        ----------
        d : mapping or DataFrame
            A value or an array for each level, such as the ``d`` that a formula is given. The
            arrays broadcast against each other.

        Returns
        -------
        ndarray
            The value for each combination.

        Examples
        --------
        >>> deaths = mdpandas.Lookup(pd.Series({60: 0.01, 65: 0.02}).rename_axis("age"))
        >>> deaths({"age": [64, 65]})
        array([0.01, 0.02])
        """
        found: Floats = self._cells.take(self._locate(d))
        if (consulted := _CONSULTED.get()) is not None:
            consulted.add(self)
        elif np.isnan(found).any():
            readings = {name: self._reading(d, name) for name in self._levels}
            raise LifeTableError(self._lacking(first_of(readings, np.isnan(found))))
        return found

    def __repr__(self) -> str:
        keys = [f"{key.name} {listing(key.values, 4)}" for key in self._keys]
        return f"Lookup({'; '.join([*keys, *map(self._span, self._clocks)])})"

    def _repr_html_(self) -> str:
        return self._series.to_frame("value").to_html(max_rows=10)

    @property
    def _levels(self) -> list[Hashable]:
        """The names of the keys, and then of the clocks."""
        return [*(key.name for key in self._keys), *self._clocks]

    def _edges(self, clock: str) -> Floats:
        """The readings of ``clock`` at which the value may change."""
        return (
            self._slots[self._clocks.index(clock)].edges if clock in self._clocks else np.empty(0)
        )

    def _locate(self, d: Mapping[Any, Any] | pd.DataFrame) -> Ints:
        """The position of each reading among the flattened cells."""
        cell = np.zeros((), np.intp)
        for key, seen in zip(self._keys, self._combinations, strict=True):
            code = _positions(key.values, self._reading(d, key.name))
            cell = np.where(code < 0, -1, _positions(seen, cell * len(key.values) + code))
        cell = cell % len(self._cells)  # the last table is empty, for unknown keys
        for clock, slots in zip(self._clocks, self._slots, strict=True):
            cell = cell * len(slots) + slots.find(_numeric(self._reading(d, clock), clock))
        return cell

    def _reading(self, d: Mapping[Any, Any] | pd.DataFrame, name: Hashable) -> NDArray[Any]:
        if name == "age" and "issue_age" in self._clocks and "duration" in d:
            issue_age = _numeric(self._reading(d, "issue_age"), "issue_age")
            return np.asarray(issue_age + _numeric(np.asarray(d["duration"]), "duration"))
        if name in d or isinstance(d, Readings):
            return np.asarray(d[name])
        if name == "policy_year" and "duration" in d:
            return np.asarray(np.add(d["duration"], 1))
        raise LifeTableError(f"The Lookup needs {show(name)}, but was given only {listing(d)}.")

    def _starts(self, clock: str) -> Floats:
        """The readings of ``clock`` at which its rows start, in order."""
        return np.sort(read_labels(self._series.index.unique(clock), clock)[0])

    def _span(self, clock: str) -> str:
        starts = self._starts(clock)
        held = " and over" if clock in self._hold else ""
        return f"{clock} {show(starts[0])} to {show(starts[-1])}{held}"

    def _lacking(self, readings: Mapping[Hashable, Any]) -> str:
        """The message for readings that have no value."""
        way_out = "Add it to the table."
        for clock in self._clocks:
            if (
                clock not in self._hold
                and pd.notna(readings[clock])
                and readings[clock] >= self._edges(clock)[-1]
            ):
                way_out = f"Extend the table, or keep its last value with hold={clock!r}."
        if readings.get("duration") == 0 and self._edges("duration")[0] == 1:
            way_out = (
                "Durations count from 0: if the first year is 1, name the level 'policy_year'."
            )
        if any(pd.isna(value) for value in readings.values()):
            way_out = "Fill in the missing value."
        return f"{self!r} has no value for {describe(readings)}. {way_out}"


def first_of(readings: Mapping[Any, Any], bad: NDArray[Any]) -> dict[Hashable, Any]:
    """The readings of the first cell that is ``bad``."""
    return {
        name: np.broadcast_to(values, bad.shape).flat[bad.argmax()]
        for name, values in readings.items()
    }


def describe(readings: Mapping[Any, Any]) -> str:
    """Some readings, for a message."""
    return ", ".join(f"{name} {show(value)}" for name, value in readings.items())


def _as_series(values: Any) -> pd.Series[float]:
    """The values as floats, on a MultiIndex whose clocks have their own names."""
    if not isinstance(values, pd.Series | pd.DataFrame):
        raise LifeTableError(f"A Lookup takes a Series or a frame, not a {type(values).__name__}.")
    if isinstance(values, pd.DataFrame):
        values = _stacked(values)
    names = [plain(name) if plain(name) in CLOCKS else name for name in values.index.names]
    if None in names or len(set(names)) < len(names):
        raise LifeTableError(
            f"Each level of a Lookup needs a name of its own, but they are [{listing(names)}]. "
            f"Name them with rename_axis, for a policy's column or a clock: {listing(CLOCKS)}."
        )
    levels = [values.index.get_level_values(k) for k in range(len(names))]
    index = pd.MultiIndex.from_arrays(levels, names=names)
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    faults = {
        "has a missing label at": (np.array(index.codes) < 0).any(axis=0),
        "has two rows for": index.duplicated(),
        "has something other than a number at": np.isnan(numbers) & values.notna().to_numpy(),
    }
    for fault, rows in faults.items():
        if rows.any():
            where = describe(dict(zip(names, index[int(rows.argmax())], strict=True)))
            raise LifeTableError(f"The Lookup {fault} {where}. Correct it, with keys in the index.")
    if np.isnan(numbers).all():
        raise LifeTableError("The Lookup has no values. Check the filter that made them.")
    return pd.Series(numbers, index, name=values.name, copy=True)


def _stacked(frame: pd.DataFrame) -> Any:
    if None not in frame.columns.names:
        return frame.stack(list(range(frame.columns.nlevels)), future_stack=True)
    if frame.shape[1] != 1:
        raise LifeTableError(
            f"A Lookup holds one quantity, but the frame has the columns {listing(frame.columns)}. "
            "Pass one of them, with any keys in the index; or if they are one more level, name "
            "it, as in rename_axis(columns='duration')."
        )
    return frame.iloc[:, 0]


def _tabulate(
    values: Floats, table: Ints, clocks: list[Axis], hold: list[str]
) -> tuple[list[Slots], Floats]:
    """The slots of each clock, and the values as (table, slot, slot, ...), NaN where none holds.

    Each combination of keys is a table, with bands of its own.
    """
    if not clocks:
        return [], np.append(values[np.argsort(table)], np.nan)
    labels = [read_labels(clock.values, clock.name) for clock in clocks]
    groups = list(pd.Series(table).groupby(table).indices.values())
    bands = [
        [_bands(clock, rows, *read) for clock, read in zip(clocks, labels, strict=True)]
        for rows in groups
    ]
    slots = []
    for along in zip(*bands, strict=True):
        edges = np.unique(np.concatenate([edge for _, *both in along for edge in both]))
        slots.append(Slots(edges[np.isfinite(edges)]))
    shape = (len(groups) + 1, *map(len, slots))
    at_most(math.prod(shape), MOST_ROWS, "The Lookup", "cells", "Use fewer levels or labels.")
    cells = np.full(shape, np.nan)
    for cell, rows, own in zip(cells, groups, bands, strict=False):
        by_band = np.full([len(starts) + 1 for _, starts, _ in own], np.nan)
        by_band[tuple(band for band, _, _ in own)] = values[rows]
        picks = [_band_of_slot(each, *band[1:]) for each, band in zip(slots, own, strict=True)]
        cell[:] = by_band[np.ix_(*picks)]
    for axis, clock in enumerate(clocks, start=1):
        if clock.name in hold:
            _hold_last(np.moveaxis(cells, axis, -1)[..., :-1])
    return slots, cells


def _bands(clock: Axis, rows: Any, starts: Floats, stops: Floats) -> tuple[Ints, Floats, Floats]:
    """The band of each of one table's ``rows``, and where the bands start and end."""
    used = np.unique(clock.codes[rows])
    used = used[np.argsort(starts[used])]
    if not np.diff(starts[used]).all():
        twice = starts[used][np.diff(starts[used]).argmin()]
        raise LifeTableError(
            f"The Lookup has two bands of {show(clock.name)} from {show(twice)}. Keep one."
        )
    band = np.searchsorted(starts[used], starts[clock.codes[rows]])
    return band, starts[used], band_ends(starts[used], stops[used])


def _band_of_slot(slots: Slots, starts: Floats, ends: Floats) -> Ints:
    """The band that holds each slot, or -1."""
    band = np.searchsorted(starts, slots.edges, "right") - 1
    return np.concatenate([[-1], np.where(slots.edges < ends[band], band, -1), [-1]])


def _hold_last(cells: Floats) -> None:
    """Carry the last value along the last axis to its end."""
    position = np.arange(cells.shape[-1])
    last = np.where(np.isnan(cells), 0, position).max(axis=-1, keepdims=True)
    cells[:] = np.take_along_axis(cells, np.minimum(position, last), axis=-1)


def _positions(known: pd.Index, values: NDArray[Any]) -> Ints:
    """Where each of ``values`` is in ``known``, or -1."""
    codes, distinct = pd.factorize(values.ravel())
    found: Ints = np.append(known.get_indexer(pd.Index(distinct)), -1)[codes]
    return found.reshape(values.shape)


def _numeric(readings: NDArray[Any], clock: str) -> NDArray[Any]:
    if readings.dtype.kind in "iu":
        return readings.astype(np.intp, copy=False)
    try:
        return readings.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise LifeTableError(f"The Lookup reads {clock!r} as a number, but: {error}.") from error
