"""Ages written as text: ``<1``, ``1-4``, ``85+``, ``100 and over``."""

import math
import re
from typing import NamedTuple

_NUMBER = r"(\d+(?:\.\d+)?)"
_UNIT = r"(?:\s*(?:years?|yrs?))?"
_SINGLE = re.compile(rf"{_NUMBER}{_UNIT}")
_UNDER = re.compile(rf"(?:<|under|less than)\s*{_NUMBER}{_UNIT}")
_RANGE = re.compile(rf"{_NUMBER}\s*(?:[-–—]|to)\s*{_NUMBER}{_UNIT}")
_OPEN = re.compile(rf"{_NUMBER}{_UNIT}\s*(?:\+|(?:and|or|&) (?:over|older|above|more)){_UNIT}")


class AgeLabel(NamedTuple):
    """What a label says of its row.

    ``stop`` is the upper number as written: NaN if there is none, infinite if the row is open.
    ``1-4`` usually ends at 5 but ``0-1`` at 1, so ``stop`` is the row's end only if ``exact``.
    """

    start: float
    stop: float = math.nan
    exact: bool = True


def parse_age_label(text: str) -> AgeLabel | None:
    """The row that ``text`` names, or None if it is no age."""
    text = " ".join(text.casefold().split())
    if found := _SINGLE.fullmatch(text):
        return AgeLabel(float(found[1]))
    if found := _UNDER.fullmatch(text):
        return AgeLabel(0.0, float(found[1]))
    if found := _RANGE.fullmatch(text):
        return AgeLabel(float(found[1]), float(found[2]), exact=False)
    if found := _OPEN.fullmatch(text):
        return AgeLabel(float(found[1]), math.inf)
    return None
