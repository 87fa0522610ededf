"""Which of the second life's tables goes with each of the first life's."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import as_list
from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.limits import MOST_CELLS, MOST_ROWS, MOST_YEARS, at_most
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._rates.two_way import DURATIONS, ISSUE_AGES, plain

OFFSET = "offset"
"""The key that a list of offsets adds."""

_BIRTH_YEARS = ("birth_year", "year_of_birth", "born", "yob", "birth_cohort")
_ISSUE_AGES = (*ISSUE_AGES, "age_at_issue", "age_at_entry", "age_at_selection")
_FIRST, _SECOND, _OLDER = " first table", " second table", " years older"
_DECIMALS = 6
_MOST_OFFSETS = 100_000


class Partners(NamedTuple):
    """Pairs of tables: their keys, and the first and second life's table in each."""

    keys: pd.Index | None
    first: Ints
    second: Ints
    offset: Floats
    """The years by which the second life is further along its table's axis."""


def partners(first: Grid, second: Grid, offset: Any, columns: int) -> Partners:
    """The pairs of tables in which the second life is ``offset`` years older.

    Keys of the same name are matched, and any others are crossed. A life that is older was born
    sooner and selected at a higher age, so those keys are matched ``offset`` years apart. The
    result will have so many ``columns`` for each row.
    """
    offsets, listed = _offsets(offset), not is_number(offset)
    left, right = _key_frame(first), _key_frame(second)
    if listed and OFFSET in (*left, *right):
        raise LifeTableError(f"A table has a key {show(OFFSET)} already. Rename it.")
    shared = [name for name in left if name in right]
    moving = {
        name: sign
        for name in shared
        if (listed or offsets[0]) and (sign := _direction(name, left[name], right[name]))
    }
    fixed = [name for name in shared if name not in moving]
    _require_matches(left[fixed], right[fixed])
    names = [OFFSET] * listed + list(dict.fromkeys([*left, *right]))
    _require_room(first, second, left[shared], right[shared], len(offsets), columns)

    ours = left.assign(**{_FIRST: np.arange(len(left))})
    ours = ours.merge(pd.DataFrame({_OLDER: offsets}), how="cross")
    theirs = right.drop(columns=list(moving)).assign(**{_SECOND: np.arange(len(right))})
    for name, sign in moving.items():
        ours[f" {name}"] = (_numbers(ours[name]) + sign * ours[_OLDER]).round(_DECIMALS)
        theirs[f" {name}"] = _numbers(right[name]).round(_DECIMALS)
    on = [*fixed, *(f" {name}" for name in moving)]
    pairs = ours.merge(theirs, on=on) if on else ours.merge(theirs, how="cross")
    if len(unmatched := offsets[~np.isin(offsets, pairs[_OLDER])]):
        raise LifeTableError(
            f"With offset={show(unmatched[0])}, the second life's {listing(moving)} differs from "
            "the first's by as much, and no two tables do. Add tables that do, or select one table "
            "from each frame with .loc."
        )
    if listed:
        pairs[OFFSET] = pairs[_OLDER]
    pairs = pairs.sort_values(names)
    return Partners(
        pd.MultiIndex.from_frame(pairs[names]) if names else None,
        pairs[_FIRST].to_numpy(np.intp),
        pairs[_SECOND].to_numpy(np.intp),
        pairs[_OLDER].to_numpy(np.float64) * _moves_the_axis(first, second, offsets, bool(moving)),
    )


def _offsets(given: Any) -> "np.ndarray[Any, Any]":
    """The distinct offsets, as integers if all are whole."""
    if isinstance(given, np.ndarray | pd.Series | pd.Index) and given.dtype.kind in "fiu":
        given = np.unique(given)
        at_most(len(given), _MOST_OFFSETS, "offset=", "offsets", "Round them.")
    elif isinstance(given, range):
        at_most((given.stop - given.start) // given.step, _MOST_OFFSETS, "offset=", "offsets")
    listed = as_list(given)
    bad = [years for years in listed if not (is_number(years) and abs(years) <= MOST_YEARS)]
    if bad or not listed:
        raise LifeTableError(
            f"offset= holds {show(bad[0] if bad else given)}, but it is the years by which the "
            "second life is older: one number, or a list of them."
        )
    offsets = np.unique(np.array(listed, np.float64))
    return offsets if (offsets % 1).any() else offsets.astype(np.int64)


def _key_frame(grid: Grid) -> pd.DataFrame:
    """A row for each table, and a column for each key."""
    keys, rows = grid.keys, range(len(grid.tables))
    if keys is None:
        return pd.DataFrame(index=rows)
    return pd.DataFrame({name: keys.get_level_values(k) for k, name in enumerate(keys.names)})


def _numbers(key: "pd.Series[Any]") -> "pd.Series[float]":
    return pd.to_numeric(key.astype(object), errors="coerce").astype(np.float64)


def _direction(name: Hashable, *keys: "pd.Series[Any]") -> int:
    """How a key changes for a life that is a year older: by 1, by -1, or not at all."""
    values, word = np.concatenate([_numbers(key) for key in keys]), plain(name)
    is_year = word in _BIRTH_YEARS or (word == "cohort" and (values > 1000).all())
    direction = -1 if is_year else int(word in _ISSUE_AGES)
    if direction and np.isnan(values).any():
        warn(
            f"The key {show(name)} is not a number, so both lives are given the same one, although "
            "their ages differ. Make it a number, or select one table from each frame with .loc."
        )
        return 0
    return direction


def _require_matches(left: pd.DataFrame, right: pd.DataFrame) -> None:
    if len(left.columns):
        both = left.drop_duplicates().merge(right.drop_duplicates(), how="outer", indicator=_FIRST)
        if len(lone := both.loc[both[_FIRST] != "both", left.columns]):
            raise LifeTableError(
                f"Keys of the same name are matched, but only one of the two frames has "
                f"{listing(left)} = {listing(lone.iloc[0])}. Select one table from each, or "
                "rename a key to pair every table with every other."
            )


def _require_room(
    first: Grid, second: Grid, left: pd.DataFrame, right: pd.DataFrame, offsets: int, columns: int
) -> None:
    """Refuse too many pairs, taking the tables to be spread evenly over the shared keys."""
    groups = max(len(left.drop_duplicates()), len(right.drop_duplicates())) if left.size else 1
    pairs = offsets * len(left) * len(right) / groups
    rows = pairs * max(len(first) / len(left), len(second) / len(right))
    cause = f"Pairing {len(left):,} tables with {len(right):,}, for {offsets:,} in offset=,"
    way_out = "Give keys that should match the same name, or pair fewer at a time."
    at_most(rows, MOST_ROWS, cause, "rows", way_out)
    at_most(rows * columns, MOST_CELLS, cause, "numbers", way_out)


def _moves_the_axis(first: Grid, second: Grid, offsets: Floats, in_keys: bool) -> bool:
    """Whether an older life is in a later row. In tables by duration, it is in another table."""
    axes = [grid.index.names[-1] for grid in (first, second)]
    by_duration = [plain(axis) in DURATIONS for axis in axes]
    if all(by_duration) and in_keys:
        return False
    if by_duration[0] != by_duration[1] or (any(by_duration) and offsets.any()):
        warn(
            f"The tables run by {listing(dict.fromkeys(axes))}, so offset= is taken to be the "
            "difference between those, and not between the lives' ages. Index both tables by age; "
            "or, if that is what you mean, rename both axes 'x'."
        )
    return True
