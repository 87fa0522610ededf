"""Ages written as text: ``<1``, ``1-4``, ``85+``, ``100 and over``, ``1 à 4 ans``, ``Y_LT1``."""

import html
import math
import re
import unicodedata
from typing import NamedTuple

# All words are as `plain` leaves them: lower case, without accents.
_YEARS = (
    r"years?(?: old| of age)?|yrs?|y|jahren?|jahr|j|ans?|annees?|anos?|anni|anno|jaar|jaren|ar"
    r"|lata?|roku?|let|vuotta|ev|eves|лет|года?"
)
_AGED = r"aged?|ages|alter|edad|eta|idade|leeftijd|von|de|da|van|from|od"
_BELOW = (
    r"<|under|less than|below|unter|moins d[e']|menos de|menor(?:es)? de|meno di|jonger dan"
    r"|onder|ponizej|alle|y_lt|lt"
)
_TO = r"-+|to|bis|a|tot en met|t/m|till?|do|ate|t"
_TO_BELOW = rf"(?:{_TO}) ?(?:{_BELOW})|tot"
_AND = r"and|or|&|und|oder|u|et|ou|y|o|e|ed|en|of|och|og|eller|i|lub|a|ja|es|и"
_OVER = (
    r"over|older|above|more|up|upwards?|alter|mehr|daruber|plus|mas|mais|oltre|piu|ouder|meer"
    r"|aldre|eldre|ældre|derover|darover|wiecej|vice|yli|felett|старше"
)

_UNIT = rf"(?: ?(?:{_YEARS}))?\.?"
# A comma before three digits may group thousands, so it is no decimal mark here.
_AGE = rf"(\d+(?:\.\d+|,\d\d?)?|\d[.,]?\d*e[-+]\d\d?){_UNIT}"
_CODED = r"(?:y|age|(?:agegroup_)?years)(?=\d|lt)"
_LEAD = rf"(?:(?:{_AGED}) |{_CODED})?"
_SINGLE = re.compile(rf"{_LEAD}{_AGE}")
_UNDER = re.compile(rf"{_LEAD}(?:{_BELOW}) ?{_AGE}")
_UP_TO = re.compile(rf"{_LEAD}(?:<=|y_le|up to|bis|jusqu'a|hasta|fino a) ?{_AGE}")
_AND_UNDER = re.compile(rf"{_LEAD}{_AGE} ?(?:and|or|&) (?:under|below|less|younger)")
_HALF_OPEN = re.compile(rf"{_LEAD}{_AGE} ?(?:{_TO_BELOW}) ?{_AGE}")
_INTERVAL = re.compile(r"[\[(](\d+(?:\.\d+)?)[,;] ?(\d+(?:\.\d+)?|inf)[)\[\]]")
_RANGE = re.compile(rf"{_LEAD}{_AGE} ?(?:{_TO}) ?{_AGE}")
_OPEN = re.compile(rf"{_LEAD}{_AGE} ?(?:(?:(?:{_AND})\.? ?)?(?:\+|{_OVER})|-w){_UNIT}")
_FROM = re.compile(rf"(?:>=|ab|vanaf|y_ge) ?{_AGE}")
_SIGNS = str.maketrans(
    {"≥": ">=", "≤": "<=", "’": "'", "ł": "l", "ø": "o"} | dict.fromkeys("‐‑‒–—−", "-")
)
NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
"""From the full-width letters, digits and signs of East Asian text to the plain ones."""


class AgeLabel(NamedTuple):
    """What a label says of its row.

    ``stop`` is the upper number as written: NaN if there is none, infinite if the row is open.
    ``1-4`` usually ends at 5 but ``0-1`` at 1, so ``stop`` is the row's end only if ``exact``.
    """

    start: float
    stop: float = math.nan
    exact: bool = True


def canonical(text: str) -> str:
    """One spelling for texts that read the same: no HTML entities, and one form of each letter."""
    text = re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), text)
    return unicodedata.normalize("NFC", text.translate(NARROW))


def plain(text: str) -> str:
    """``text`` in lower case, without accents, stray spaces or typographic signs."""
    letters = unicodedata.normalize("NFD", text.translate(NARROW).casefold().translate(_SIGNS))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def parse_age_label(text: str) -> AgeLabel | None:
    """The row that ``text`` names, or None if it is no age."""
    text = plain(canonical(text))
    if ages := _ages(_SINGLE, text):
        return AgeLabel(ages[0])
    if ages := _ages(_UNDER, text):
        return AgeLabel(0.0, ages[0])
    if ages := _ages(_UP_TO, text) or _ages(_AND_UNDER, text):
        return AgeLabel(0.0, ages[0], exact=False)
    if ages := _ages(_HALF_OPEN, text):
        return AgeLabel(ages[0], ages[1])
    if ages := _ages(_INTERVAL, text):
        return AgeLabel(ages[0], ages[1], exact=text[0] + text[-1] != "[]")
    if ages := _ages(_RANGE, text):
        return AgeLabel(ages[0], ages[1], exact=False)
    if ages := _ages(_OPEN, text) or _ages(_FROM, text):
        return AgeLabel(ages[0], math.inf)
    return None


def _ages(pattern: re.Pattern[str], text: str) -> list[float]:
    found = pattern.fullmatch(text)
    return [float(age.replace(",", ".")) for age in found.groups()] if found else []
