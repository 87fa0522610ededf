"""Units that a cell shows through its number format (ECMA-376 part 1, 18.8.31)."""

import operator
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

_BUILT_IN = {9: "0%", 10: "0.00%", 67: "t0%", 68: "t0.00%"}
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|.', re.DOTALL | re.IGNORECASE)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?(-?\d+\.?\d*)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_WRITTEN_UNITS = (
    (re.compile(r"‱|\bbps?\b|(?:per|/) ?10\W?000\b"), -4),
    (re.compile(r"(?:per|/) ?100\W?000\b"), -5),
    (re.compile(r"‰|o/oo|per ?mil(?:le)?\b|(?:per|/) ?1\W?000(?!\W?\d)"), -3),
    (re.compile(r"[%％]|per ?cent"), -2),
)
"""Words that say what a number is per, and the power of ten that they stand for."""
_AND_OVER = re.compile(r"\+|\b(?:and|or|&) (?:over|older|above|more)\b")


class _Section(NamedTuple):
    """One of the parts of a format that semicolons separate."""

    condition: tuple[str, float] | None
    power: int | None
    """If it states a unit, the power of ten that turns the stored number into a plain one."""
    and_over: bool


def stating_units(styles: Iterable[int], codes: Mapping[int, str]) -> dict[int, str]:
    """The formats that state a unit, by style. ``styles`` has the number of each one's format."""
    formats = (codes.get(number, _BUILT_IN.get(number, "")) for number in styles)
    return {style: code for style, code in enumerate(formats) if states_a_unit(code)}


def states_a_unit(code: str) -> bool:
    """Whether a format changes what a reader takes the number for."""
    return any(section.power is not None or section.and_over for section in _sections(code))


@lru_cache(maxsize=1 << 14, typed=True)
def as_shown(number: float, code: str) -> str | float:
    """A number with the unit that its format gives it, and all of its digits.

    Any unit becomes a percent sign, so that a heading's unit does not divide the number again.

    >>> as_shown(0.009, "0.0 %"), as_shown(9, '0" ‰"'), as_shown(100, '0"+"')
    ('9e-1%', '9e-1%', '100+')
    """
    section = _section_for(number, _sections(code))
    if section.power is not None:
        sign, digits, exponent = Decimal(repr(number)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{int(exponent) + section.power + 2}%"
    return f"{number:g}+" if section.and_over and number > 0 else number


def _section_for(number: float, sections: tuple[_Section, ...]) -> _Section:
    """Without conditions, the sections for negatives and zero only dress the first one's unit."""
    for section in sections[:-1]:
        if not section.condition:
            return section
        comparison, bound = section.condition
        if _COMPARISONS[comparison](number, bound):
            return section
    return sections[-1]


@lru_cache(maxsize=1024)
def _sections(code: str) -> tuple[_Section, ...]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return tuple(map(_section, sections))


def _section(tokens: list[str]) -> _Section:
    found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    condition = (found[1], float(found[2])) if found else None
    if "%" in tokens:  # Excel shows a hundred times what it stores
        return _Section(condition, 0, False)
    digits = [at for at, token in enumerate(tokens) if token.lower() in ("0", "#", "?", "general")]
    after = tokens[digits[-1] + 1 :] if digits else tokens
    words = "".join(map(_printed, after)).lower()
    power = next((power for unit, power in _WRITTEN_UNITS if unit.search(words)), None)
    if power is not None:
        power -= 3 * after.count(",")  # each comma after the digits shows a thousandth
    return _Section(condition, power, bool(_AND_OVER.search(words)))


def _printed(token: str) -> str:
    if token.startswith("[$"):  # a currency sign, before the code of its locale
        return token[2:-1].partition("-")[0]
    return "" if token[0] in "[_*" else token.removeprefix("\\").strip('"')
