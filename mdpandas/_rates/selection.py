"""Select and ultimate rates joined into one table of rates for each age at issue."""

from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing, one_of, show, warn

from .two_way import DURATIONS, ISSUE_AGES, age_name, by_age, place

_UNNAMED = ("rate", "vals")


def with_ultimate(frame: pd.DataFrame, ultimate: Any, rows_are: str | None = None) -> pd.DataFrame:
    """Rates indexed ``[*keys, issue_age, age]``: the select ones, and then the ultimate ones.

    The select table's ``rows_are`` ages at ``"issue"`` or ``"attained"`` ages; with None, whichever
    its labels or its shape show.
    """
    one_of("select", rows_are, (None, "issue", "attained"))
    select = by_age(frame, "The select table", DURATIONS, "duration")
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
    _warn_if_by_issue_age(ultimate)
    cells = select.index.to_frame(index=False)
    elapsed = _years_since_selection(cells["duration"])
    rows_are = rows_are or _layout(age_name(frame), cells, keys)
    issue_age = cells["age"] - elapsed if rows_are == "attained" else cells["age"]
    rows = cells[keys].assign(issue_age=issue_age, age=issue_age + elapsed)
    if rows_are == "attained":
        whole = _covered_whole(rows, elapsed.max(), later, keys)
        select, rows = select[whole.to_numpy()], rows[whole]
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


def _years_since_selection(duration: "pd.Series[int]") -> "pd.Series[int]":
    """Durations start at 1, unless one of them is 0."""
    if (first := duration.min()) < 0:
        raise LifeTableError(
            f"The select table has a duration of {first}. Count them from 0 or from 1."
        )
    return duration - min(first, 1)


def _layout(named: str, cells: pd.DataFrame, keys: list[Any]) -> str:
    """Whether the rows are ages at issue or attained ages, by their name or their empty corners.

    By attained age, the oldest lives can have been selected only some years ago, and the youngest
    only just now. The first has no other explanation; the second may be a shorter select period.
    """
    if named != "age" and named != "x":
        return "attained" if named == "attained_age" else "issue"
    held = cells.groupby([*keys, "age"], observed=True)["duration"].agg(["min", "max"])
    tables = held.groupby(keys or np.zeros(len(held)), observed=True)
    if (tables["min"].last() > tables["min"].min()).any():
        return "attained"
    if ((tables["max"].first() == tables["min"].min()) & (tables["max"].nunique() > 1)).any():
        warn(
            "The select table's rows are taken to be ages at issue, but its youngest age has only "
            "the first duration, as in a table by attained age. Say which with select='issue' or "
            "select='attained'."
        )
    return "issue"


def _covered_whole(
    rows: pd.DataFrame, last_duration: int, later: pd.DataFrame, keys: list[Any]
) -> "pd.Series[bool]":
    """Which ``rows`` are for issue ages whose select period the table's attained ages all cover."""
    ages = rows.groupby(keys or np.zeros(len(rows)), observed=True)["age"]
    oldest = ages.transform("max")
    ends_there = oldest >= later.index.get_level_values(-1).max()
    whole: pd.Series[bool] = (rows["issue_age"] + last_duration <= oldest) | ends_there
    whole &= rows["issue_age"] >= ages.transform("min")
    if not whole.any():
        raise LifeTableError(
            "By attained age, the select table has too few rows to follow any life through its "
            "select period. Add ages; or, if the rows are ages at issue, pass select='issue'."
        )
    return whole


def _warn_if_by_issue_age(ultimate: Any) -> None:
    if (named := age_name(ultimate)) in ISSUE_AGES:
        warn(
            f"The ultimate rates are by {show(named)}, but are taken to be by attained age. If "
            "they are the last column of a select table, add the select period to their ages. "
            "Then name that level 'age'."
        )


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
