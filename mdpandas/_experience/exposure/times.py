"""A census's columns as numbers: dates as days since 1970, and NaN where a value is missing."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats

_EPOCH = dt.date(1970, 1, 1).toordinal()
_SECONDS_IN_A_DAY = 86_400
_ISO_DATE_LENGTH = len("2020-12-31")


def day_of(value: object) -> float | None:
    """The day of a date, a time (in its own zone) or ISO text; None for anything else."""
    if isinstance(value, str):
        if not value.strip():
            return np.nan
        try:
            value = dt.datetime.fromisoformat(value) if _is_iso(value) else None
        except ValueError:
            return None
    if isinstance(value, pd.Period) and value.freqstr == "D":
        return float(value.ordinal)
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]").item()
    if isinstance(value, dt.date) and not pd.isna(value):
        return float(dt.date(value.year, value.month, value.day).toordinal() - _EPOCH)
    return None


def _is_iso(text: str) -> bool:
    return len(text) >= _ISO_DATE_LENGTH and text[4] == "-"


def holds_dates(*columns: "pd.Series[Any]") -> bool:
    """Whether times are dates rather than numbers, going by the first column that has any."""
    for column in columns:
        if column.dtype.kind == "M":
            return True
        present = column.iloc[:1] if column.iloc[:1].notna().any() else column.dropna()
        if len(present):
            return not is_number(present.iloc[0])
    return columns[0].dtype.kind not in "fiu"


def days(column: "pd.Series[Any]") -> Floats:
    """The day of each date, by the clock on the wall in the column's own time zone."""
    if isinstance(column.dtype, pd.PeriodDtype) and column.dtype != pd.PeriodDtype("D"):
        raise LifeTableError(
            f"{show(column.name)} holds periods ({column.dtype}), which name no one day. Choose "
            "the day with .dt.start_time or .dt.end_time."
        )
    if column.dtype.kind != "M":
        codes, distinct = column.factorize()
        found = [day_of(value) for value in distinct]
        if None in found:
            raise _refusal(
                column,
                int((codes == found.index(None)).argmax()),
                "a date. The times must be all dates or all numbers, and text is read only as "
                "2020-12-31: convert the column with pd.to_datetime(..., format=...).",
            )
        return np.array([*found, np.nan], np.float64).take(codes)
    stamps = _wall_clock(column)
    per_day = np.array(1, "datetime64[D]").astype(stamps.dtype).view(np.int64)
    whole = np.empty(len(stamps))
    np.floor_divide(stamps.view(np.int64), per_day, out=whole, dtype=np.int64)
    np.putmask(whole, np.isnat(stamps), np.nan)
    return whole


def _wall_clock(column: "pd.Series[Any]") -> NDArray[np.datetime64]:
    """The local times. Arrow's go by way of NumPy, since pandas 2.2 would leave them in UTC."""
    array: Any = column.array
    if isinstance(column.dtype, pd.ArrowDtype):
        array = array.__arrow_array__().to_pandas(date_as_object=False).array
    return np.asarray(array.tz_localize(None) if array.tz else array)


def numbers(column: "pd.Series[Any]") -> Floats:
    """A numeric column. The result may share the caller's memory, so never write to it."""
    if column.dtype == np.float64:
        return column.to_numpy()
    if column.dtype.kind not in "fiu":
        column = column.astype(object)
        text = (column.notna() & ~column.map(is_number).astype(bool)).to_numpy()
        if text.any():
            raise _refusal(
                column,
                int(text.argmax()),
                "a number. Convert the column with pd.to_numeric; and if it holds times, make "
                "them all dates or all numbers.",
            )
    return column.to_numpy(np.float64, na_value=np.nan)


def lengths(column: "pd.Series[Any]", unit: str | None) -> tuple[Floats, str]:
    """A column of times observed, and their unit. Timedeltas carry their own."""
    if column.dtype.kind != "m":
        return numbers(column), unit or "years"
    if unit not in (None, "days"):
        raise LifeTableError(f"{show(column.name)} holds timedeltas. Leave out unit=.")
    return numbers(column.dt.total_seconds()) / _SECONDS_IN_A_DAY, "days"


def _refusal(column: "pd.Series[Any]", at: int, kind: str) -> LifeTableError:
    return LifeTableError(
        f"{show(column.name)} is {show(column.iloc[at])} in the record labelled "
        f"{show(column.index[at])}, which is not {kind}"
    )
