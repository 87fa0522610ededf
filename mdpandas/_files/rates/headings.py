"""What the header says of each column of numbers: its name, its unit and the keys above it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from mdpandas._files.formats.sheet import find_label
from mdpandas._files.vocabulary import find_key, names_remarks

from .blocks import without_footnote
from .symbols import SYMBOLS, UNSCALED, column_names, split_unit, symbol_in

Keys: TypeAlias = dict[str, str | int]
KEYS = ("year", "smoker", "sex")
"""The keys that are recognised in headers and titles."""

LONE_CAUSE = "death"
_INITIAL = re.compile(r"(.*)(?<![^\W_])([a-pr-wyz])(?![^\W_]|\()(.*)", re.IGNORECASE)
_SEX_INITIALS = ("mf", "mw", "hf", "hm", "mv", "mk")
"""The letters for men and for women, in English and other European languages."""


@dataclass
class Heading:
    """A column's name, which is None if it is not to be read, and the table it belongs to."""

    name: str | None
    power: int | None = None
    """The power of ten that its unit stands for."""
    keys: Keys = field(default_factory=dict)


def read_headings(
    header: list[list[str]], columns: Sequence[int], name_row: int, causes: Sequence[str]
) -> list[Heading]:
    """The headings of the ``columns`` of numbers. Those named as ``causes`` give no keys."""
    rows = [[split_unit(without_footnote(text))[0] for text in row] for row in header]
    scores = [len({symbol_in(row[at]) for at in columns} - {None}) for row in rows]
    base = max(range(len(rows)), key=lambda k: (scores[k], k == name_row, k))
    order = sorted(range(len(rows)), key=lambda k: (abs(k - base), -k))
    stacks = [[rows[k][at] for k in order if rows[k][at]] for at in columns]
    texts = [rows[base][at] for at in columns]
    period = _period(texts)
    levels = [_spread(rows[k], columns, period) for k in order[1:]]
    if len(set(texts) - {""}) < len(texts) and "" in texts and levels:  # merged cells
        merged = _spread(rows[base], columns, len(columns))
        texts = merged if _are_labels(levels[0], texts) else [(s or [""])[0] for s in stacks]
    powers = _powers(header, columns, min(base, name_row), period)
    headings = [Heading(*pair) for pair in zip(texts, powers, strict=True)]
    for heading, stack in zip(headings, stacks, strict=True):
        chosen = next((c for c in causes if find_label(c, stack) is not None), None)
        if chosen is not None and not symbol_in(chosen):
            heading.name = chosen
    free = [h for h in headings if h.name not in causes or symbol_in(h.name or "")]
    _take_keys(free, [h.name or "" for h in free], rename=True)
    for level in levels:
        _add_level(headings, level)
    _name(headings, causes)
    return headings


def _powers(
    header: list[list[str]], columns: Sequence[int], first: int, period: int
) -> list[int | None]:
    """Each column's unit: in its own cells from row ``first`` on, or in a label that spans it."""
    rows = [[row[at] for at in columns] for row in header[first:]]
    rows += [_spread(row, columns, period) for row in header[:first] if not row[0]]
    return [
        next(filter(None, (split_unit(without_footnote(text))[1] for text in stack)), None)
        for stack in zip(*rows, strict=True)
    ]


def _are_labels(level: list[str], texts: list[str]) -> bool:
    """Whether ``level`` labels every column, under ``texts`` that span several each."""
    return all(level) and bool(texts[0])


def _period(texts: list[str]) -> int:
    """After how many columns the names start again."""
    lower = [text.lower() for text in texts]
    sizes = (size for size in range(1, len(lower) + 1) if len(lower) % size == 0)
    return next(size for size in sizes if lower == lower[:size] * (len(lower) // size))


def _spread(row: list[str], columns: Sequence[int], period: int) -> list[str]:
    """A header row over the ``columns``, each label reaching across those that it spans."""
    runs = [columns[at : at + period] for at in range(0, len(columns), period)]
    inside = [[text for text in row[run[0] : run[-1] + 1] if text] for run in runs]
    if len(runs) > 1 and all(len(texts) == 1 for texts in inside):
        return [texts[0] for texts in inside for _ in range(period)]
    return [next(filter(None, reversed(row[: at + 1])), "") for at in columns]


def _take_keys(headings: list[Heading], texts: list[str], *, rename: bool) -> list[str]:
    """Move sexes and years that tell columns apart from ``texts`` to keys; return what is left."""
    for key in KEYS:
        found = [find_key(text, key) for text in texts]
        if key == "sex" and not any(value in ("male", "female") for value, _ in found):
            found = _initials(texts)
        values: dict[str, set[object]] = {}
        for value, rest in found:
            values.setdefault(rest, set()).update([] if value is None else [value])
        for at, (value, rest) in enumerate(found):
            bare = key == "sex" and value != "total" and (not rest or symbol_in(rest))
            if value is not None and (len(values[rest]) > 1 or bare):
                headings[at].keys[key], texts[at] = value, rest
                if rename:
                    headings[at].name = rest
    return texts


def _initials(texts: list[str]) -> list[tuple[str | int | None, str]]:
    """Single letters as sexes, where the columns have just such a pair as ``M`` and ``F``."""
    parts = [_INITIAL.fullmatch(text) for text in texts]
    letters = {part[2].lower() for part in parts if part}
    pair = next((pair for pair in _SEX_INITIALS if set(pair) == letters), None)
    return [
        (("male", "female")[pair.index(part[2].lower())], (part[1] + part[3]).strip(" _-.,:/()"))
        if part and pair
        else (None, text)
        for text, part in zip(texts, parts, strict=True)
    ]


def _add_level(headings: list[Heading], level: list[str]) -> None:
    """Use another header row, as far as it tells columns apart."""
    if _distinct(headings) == len(headings) and all(h.name for h in headings):
        return
    rest = _take_keys(headings, list(level), rename=False)
    unnamed = not any(h.name for h in headings)
    if _distinct(headings, rest) == _distinct(headings):
        if unnamed and all(map(symbol_in, rest)):
            for heading, text in zip(headings, rest, strict=True):
                heading.name = text
        return
    key = "group" + "_" * sum(name.startswith("group") for name in headings[0].keys)
    for heading, text, written in zip(headings, rest, level, strict=True):
        if unnamed:
            heading.name = text
        else:
            heading.keys[key] = written


def _distinct(headings: list[Heading], level: Sequence[str] | None = None) -> int:
    texts = level or [""] * len(headings)
    return len({(h.name, *h.keys.items(), t) for h, t in zip(headings, texts, strict=True)})


def _name(headings: list[Heading], causes: Sequence[str]) -> None:
    """Give each table's columns their final names."""
    for keys in {tuple(h.keys.items()) for h in headings}:
        table = [h for h in headings if tuple(h.keys.items()) == keys]
        texts = [h.name or (LONE_CAUSE if len(table) == 1 else "") for h in table]
        for heading, name in zip(table, column_names(texts), strict=True):
            at = find_label(name, causes)
            if name not in SYMBOLS and at is not None:
                name = causes[at]
            elif name and names_remarks(name):
                name = None
            heading.name, heading.power = name, 0 if name in UNSCALED else heading.power
