"""Select and ultimate rates joined into one table of rates for each age at issue."""

from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing

from .two_way import by_age, place

_DURATIONS = ("duration", "policy_year", "dur")
_UNNAMED = ("rate", "vals")


def with_ultimate(frame: pd.DataFrame, ultimate: Any) -> pd.DataFrame:
    """Rates indexed ``[*keys, issue_age, age]``: the select ones, and then the ultimate ones."""
    select = by_age(frame, "The select table", _DURATIONS, "duration")
    later = by_age(ultimate, "The ultimate table")
    if select.index.names[-1] != "duration":
        raise LifeTableError(
            "The select table needs durations: as a level or column named 'duration', or as its "
            "column labels."
        )
    select, later = _same_columns(select, later)
    keys = list(select.index.names[:-2])
    if set(later.index.names[:-1]) != set(keys):
        raise LifeTableError(
            f"The select table's keys are [{listing(keys)}] and the ultimate table's are "
            f"[{listing(later.index.names[:-1])}]. Give both the same."
        )
    rows = select.index.to_frame(index=False).rename(columns={"age": "issue_age"})
    duration = rows.pop("duration")
    rows["age"] = rows["issue_age"] + duration - min(duration.min(), 1)
    ends = rows.groupby([*keys, "issue_age"], observed=True, as_index=False).agg(
        last=("age", "max")
    )
    ages = later.index.to_frame(index=False).assign(row=np.arange(len(later)))
    tails = ends.merge(ages, on=keys) if keys else ends.merge(ages, how="cross")
    tails = tails[tails["age"] > tails["last"]]
    parts = [
        select.set_axis(pd.MultiIndex.from_frame(rows)),
        later.take(tails["row"].to_numpy()).set_axis(pd.MultiIndex.from_frame(tails[rows.columns])),
    ]
    joined = pd.concat(parts).sort_index()
    _require_unbroken(joined.index)
    _require_ultimate(ends, ages, keys)
    return joined


def _same_columns(select: pd.DataFrame, later: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables with the same columns. A lone one without a name of its own becomes ``qx``."""
    if select.shape[1] == later.shape[1] == 1:
        label = next((c for c in (*select, *later) if c not in _UNNAMED), "qx")
        return select.set_axis([label], axis=1), later.set_axis([label], axis=1)
    if set(select) != set(later):
        raise LifeTableError(
            f"The select table has {listing(select)} and the ultimate table {listing(later)}. "
            "Give both the same columns."
        )
    return select, later[select.columns]


def _require_unbroken(index: pd.Index) -> None:
    age = index.get_level_values(-1).to_numpy()
    gaps = np.flatnonzero(
        (np.diff(age) > 1) & index.to_frame().iloc[:, :-1].duplicated().to_numpy()[1:]
    )
    if len(gaps):
        raise LifeTableError(
            f"After {place(index, gaps[0])} the next rate is at age {age[gaps[0] + 1]}. Fill in "
            "the blank select rates, or give ultimate ones from where they stop."
        )


def _require_ultimate(ends: pd.DataFrame, ages: pd.DataFrame, keys: list[Any]) -> None:
    if keys:
        known = pd.MultiIndex.from_frame(ends[keys]).isin(pd.MultiIndex.from_frame(ages[keys]))
        if not known.all():
            lacking = listing(ends[keys].iloc[int(known.argmin())])
            raise LifeTableError(f"The ultimate table has no rates for {lacking}. Add them.")
