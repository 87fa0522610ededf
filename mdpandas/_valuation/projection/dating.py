"""Dates as years: whole months and a fraction of one, after which a month is a twelfth."""

from typing import Any

import numpy as np
import pandas as pd

from mdpandas._experience.exposure.clocks import Calendar
from mdpandas._experience.exposure.times import day_of, days, holds_dates
from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._rates.clocks import MONTHS


def calendar_time(at: Any) -> tuple[int, float]:
    """The start of the day ``at``: in days since 1970, and as a year and a fraction."""
    day = day_of(at)
    if day is None or np.isnan(day):
        shown = "an array" if pd.api.types.is_list_like(at) else show(at)
        raise LifeTableError(f"at= is {shown}, but it must be one date, such as '2026-01-01'.")
    return int(day), 1970 + years_between(np.zeros(1, np.intp), int(day)).item()


def read_days(name: str, dates: "pd.Series[Any]") -> Floats:
    """The day of each date, or NaN."""
    if not holds_dates(dates):
        other = "duration=" if name == "issue" else "age= or attained="
        raise LifeTableError(
            f"{name}= holds numbers, not dates. Convert them with pd.to_datetime(..., format=...), "
            f"or give years as {other}."
        )
    return days(dates)


def years_between(first: Ints, last: Any) -> Floats:
    """The years from each of the days ``first`` to ``last``; negative if that is earlier."""
    ends = np.broadcast_to(last, first.shape)
    months, fraction = Calendar.spanning(first, ends).clock(first, months=1).read(ends)
    years: Floats = (months + fraction) / MONTHS
    return years
