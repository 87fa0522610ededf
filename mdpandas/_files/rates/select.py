"""Select rates, with a row for each age and a column for each duration."""

import re

import pandas as pd

from mdpandas._files.vocabulary import names_issue_age
from mdpandas._inputs.errors import LifeTableError, listing, warn
from mdpandas._rates.selection import with_ultimate

from .ages import row_label

ULTIMATE = -1
"""Stands for the duration of the ultimate rates."""

_DURATION = re.compile(r"(?:(?:durations?|dur\.?|(?:policy )?year) ?)?(\d\d?)|select")
_ULTIMATE = re.compile(r"ult\.?|ultimate|(?:durations? ?)?\d\d? ?(?:\+|and over)")
_SELECT_SYMBOL = re.compile(r"[ql]_?\(?\[x(?:-\d+)?\](?:\+(\d\d?))?\)?")
_ULTIMATE_SYMBOL = re.compile(r"[ql]_?\(?x(?:\+\d+)?\)?")


def select_durations(headings: list[str]) -> list[int] | None:
    """Each column's duration, if they are headed as ``0, 1, 2+`` or ``q[x], q[x]+1, qx+2`` are."""
    durations = []
    for heading in headings:
        text, symbol = heading.lower(), heading.lower().replace(" ", "")
        if found := _DURATION.fullmatch(text) or _SELECT_SYMBOL.fullmatch(symbol):
            durations.append(int(found[1] or 0))
        elif _ULTIMATE.fullmatch(text) or _ULTIMATE_SYMBOL.fullmatch(symbol):
            durations.append(ULTIMATE)
        else:
            return None
    return durations if len(set(durations)) > 1 else None


def as_select(frame: pd.DataFrame, labels: list[str], age: int, given: str | None) -> pd.DataFrame:
    """Rates by ``[*keys, duration, age]``, from columns with these ``labels``, by age at issue."""
    rates = frame.swaplevel()
    durations = rates.index.get_level_values("duration")
    select, ultimate = rates[durations != ULTIMATE], rates[durations == ULTIMATE].droplevel(-1)
    ages, headings = frame.index.get_level_values(-1), [*labels[:age], *labels[age + 1 :]]
    if ages.name != "age" or ages.dtype.kind != "i" or select.empty:
        raise unsettled(headings, may_be_select=False)
    rows_are = given or _layout(select, labels, labels[age], has_ultimate=len(ultimate) > 0)
    if rows_are is None:
        raise unsettled(headings, may_be_select=True)
    if rows_are == "issue":
        period = select.index.get_level_values("duration").nunique()
        ultimate = ultimate.rename(lambda issue_age: issue_age + period, level=-1)
    if list(frame.columns) == ["death"]:
        name = "lx" if any(label.lower().startswith(("l[", "l_[")) for label in labels) else "qx"
        select, ultimate = select.set_axis([name], axis=1), ultimate.set_axis([name], axis=1)
    return select_rates(select, ultimate if len(ultimate) else None, rows_are)


def select_rates(
    select: pd.DataFrame, ultimate: pd.DataFrame | None, rows_are: str
) -> pd.DataFrame:
    """Rates by age at issue and attained age, from those by ``[*keys, age, duration]``."""
    if ultimate is None:  # rates at each key's first age alone, which add nothing
        keys = list(select.index.names[:-2])
        first = select.sort_index().droplevel("duration")
        ultimate = first.groupby(keys).head(1) if keys else first.head(1)
    return with_ultimate(select, ultimate, rows_are)


def has_empty_lower_left(select: pd.DataFrame) -> bool:
    """Whether later durations go on to older ages, as they do only if those are attained ages."""
    cells = select.index.to_frame(index=False)
    oldest = cells.groupby("duration")["age"].max().diff().dropna()
    return bool((oldest > 0).any() and oldest.isin([0, 1]).all())


def _layout(
    select: pd.DataFrame, labels: list[str], age_label: str, *, has_ultimate: bool
) -> str | None:
    """Whether the rows are ages at ``"issue"`` or ``"attained"`` ones, if the file shows it."""
    symbols = "".join(labels).replace(" ", "")
    by_issue = names_issue_age(row_label(age_label)) or "[x]+" in symbols
    if (by_issue or has_ultimate) and has_empty_lower_left(select):
        if by_issue:
            warn(
                "The rows are headed as ages at issue, but the table's empty lower left corner "
                "shows attained ages, and so they are read. Pass select='attained' to confirm it, "
                "or select='issue'."
            )
        return "attained"
    return "attained" if "[x-" in symbols else "issue" if by_issue else None


def unsettled(headings: list[str], *, may_be_select: bool) -> LifeTableError:
    """The refusal of numbered headings that nothing explains."""
    select = (
        " For a select table, pass select='issue' if each row is for one age at issue (or head "
        "that column 'Issue age'), or select='attained' if it is for one attained age."
    )
    return LifeTableError(
        f"The columns {listing(filter(None, headings), 4)} may be durations or causes. For rates "
        f"by age and duration as they stand, pass across='duration'.{select * may_be_select} If "
        "they are causes, name them with causes=."
    )
