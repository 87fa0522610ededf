"""Select rates, with a row for each age at issue and a column for each duration."""

import re

import pandas as pd

from mdpandas._files.vocabulary import key_name
from mdpandas._inputs.errors import LifeTableError, listing
from mdpandas._rates.selection import with_ultimate

_DURATION = re.compile(r"(?:(?:durations?|dur\.?|(?:policy )?year) ?)?(\d\d?)")
_ULTIMATE = re.compile(r"ult\.?|ultimate|(?:durations? ?)?\d\d? ?(?:\+|and over)")


def select_rates(select: "pd.Series[float]", ultimate: "pd.Series[float] | None") -> pd.DataFrame:
    """``qx`` by age at issue and attained age, from rates by ``[*keys, age, duration]``."""
    if ultimate is None:  # rates at each key's first age alone, which add nothing
        keys = list(select.index.names[:-2])
        first = select.sort_index().droplevel("duration")
        ultimate = first.groupby(keys).head(1) if keys else first.head(1)
    return with_ultimate(select.to_frame("qx"), ultimate.to_frame("qx"))


def as_select(frame: pd.DataFrame, age_label: str) -> pd.DataFrame:
    """The select table that numbered columns stand for; any other frame as it is."""
    durations = {c: int(found[1]) for c in frame.columns if (found := _DURATION.fullmatch(c))}
    others = [label for label in frame.columns if label not in durations]
    if len(durations) < 2 or len(others) > 1 or not all(map(_ULTIMATE.fullmatch, others)):
        return frame
    by_issue = age_label == "[x]" or (key_name(re.split(r"[\\/]", age_label)[0]) or "").endswith(
        "_age"
    )
    if not by_issue or frame.index.get_level_values(-1).dtype.kind != "i":
        raise LifeTableError(
            f"The columns {listing(durations, 4)} may be causes or the durations of a select "
            "table. If they are causes, name them with causes=. If each row is for one age at "
            "issue, head that column 'Issue age'."
        )
    wide = frame[list(durations)].rename(columns=durations).rename_axis(columns="duration")
    select = wide.melt(ignore_index=False).dropna().set_index("duration", append=True)["value"]
    if not others:
        return select_rates(select, None)
    later = frame[others[0]].dropna().rename(lambda age: age + len(durations), level=-1)
    return select_rates(select, later)
