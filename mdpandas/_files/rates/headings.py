"""What the header says of each column of numbers: its name, its unit and the keys above it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from mdpandas._files.formats.sheet import find_label
from mdpandas._files.vocabulary import (
    find_key,
    names_death,
    names_occasional_exits,
    names_remarks,
    population_in,
)
from mdpandas._inputs.sexes import SEX_INITIALS

from .across import Blanks, carried_right, rows_of_keys
from .ages import without_footnote
from .blocks import Block
from .choices import Choices
from .symbols import SYMBOLS, UNSCALED, column_names, split_unit, symbol_in

Keys: TypeAlias = dict[str, str | int]
KEYS = ("year", "smoker", "sex")
"""The keys that are recognised in headers and titles."""

LONE_CAUSE = "death"
_INITIAL = re.compile(r"(.*)(?<![^\W_])([a-pr-wyz])(?![^\W_]|\()(.*)", re.IGNORECASE)


@dataclass
class Heading:
    """A column's name, which is None if it is not to be read, and the table it belongs to."""

    name: str | None
    power: int | None = None
    """The power of ten that its unit stands for."""
    keys: Keys = field(default_factory=dict)
    label: str = ""
    """The text that the name comes from. It is empty if the file gives keys, but no name."""


def read_headings(
    block: Block, columns: Sequence[int], name_row: int, ages: Sequence[int], choices: Choices
) -> tuple[list[Heading], Blanks]:
    """The headings of the ``columns`` of numbers. A label spans no column of ``ages``."""
    header = block.header or [[""] * len(block.columns)]
    rows = [[split_unit(without_footnote(text))[0] for text in row] for row in header]
    scores = [len({symbol_in(row[at]) for at in columns} - {None}) for row in rows]
    base = max(range(len(rows)), key=lambda k: (scores[k], k == name_row, k))
    order = sorted(range(len(rows)), key=lambda k: (abs(k - base), -k))
    across, blanks = rows_of_keys(block, rows, order, columns, choices)
    rows = [[""] * len(row) if k in across else row for k, row in enumerate(rows)]
    stacks = [[rows[k][at] for k in order if rows[k][at]] for at in columns]
    texts = [rows[base][at] for at in columns]
    keys = [{name: values[at] for name, values in across.values()} for at in range(len(columns))]
    period = _period([f"{text}{own}".lower() for text, own in zip(texts, keys, strict=True)])
    levels = [_spread(rows[k], columns, period, ages) for k in order[1:] if k not in across]
    if "" in texts and (across or (texts[0] and levels and all(levels[0]))):  # merged cells
        texts = carried_right(rows[base], columns, ages) if any(texts) else texts
    elif "" in texts:
        texts = [(stack or [""])[0] for stack in stacks]
    powers = _powers(header, columns, min(base, name_row), period)
    headings = [Heading(*own, label=own[0]) for own in zip(texts, powers, keys, strict=True)]
    for heading, stack in zip(headings, stacks, strict=True):
        chosen = next((c for c in choices.causes if find_label(c, stack) is not None), None)
        if chosen is not None and not symbol_in(chosen):
            heading.name = chosen
    free = [h for h in headings if h.name not in choices.causes or symbol_in(h.name or "")]
    _take_keys(free, [h.name or "" for h in free], rename=True)
    for level in levels:
        _add_level(headings, level)
    if len(choices.causes) < 2 and _are_populations([h.name or "" for h in headings]):
        blanks = Blanks.OUTSIDE
        if not choices.causes:
            as_tables(headings, None)
    for heading in headings:  # the keys that were named come next to the age
        heading.keys |= {name: heading.keys.pop(name) for name, _ in across.values()}
    _name(headings, choices.causes)
    return headings, blanks


def as_tables(headings: list[Heading], name: str | None) -> None:
    """Make each column a table of its own, under its label. Its one column has this ``name``."""
    key = _spare_key(headings)
    for heading in headings:
        text = heading.name or ""
        heading.keys[key] = heading.label if heading.label.lower() == text.lower() else text
        heading.name = name or symbol_in(text) or ""


def _are_populations(texts: list[str]) -> bool:
    """Whether the columns are the mortality of several groups, such as employees and retirees."""
    groups = {text for text in texts if population_in(text)}
    moves = any(names_occasional_exits(s) or ">" in s or " to " in s for s in texts)
    counts = any(names_death(s) or s.lower() == "exposure" for s in set(texts) - groups)
    measures = len({symbol_in(text) for text in texts}) > 1
    return len(groups) > 1 and not (moves or counts or measures)


def _spare_key(headings: list[Heading]) -> str:
    return "group" + "_" * sum(name.startswith("group") for name in headings[0].keys)


def _powers(
    header: list[list[str]], columns: Sequence[int], first: int, period: int
) -> list[int | None]:
    """Each column's unit: in its own cells from row ``first`` on, or in a label that spans it."""
    rows = [[row[at] for at in columns] for row in header[first:]]
    rows += [_spread(row, columns, period, []) for row in header[:first] if not row[0]]
    return [
        next(filter(None, (split_unit(without_footnote(text))[1] for text in stack)), None)
        for stack in zip(*rows, strict=True)
    ]


def _period(texts: list[str]) -> int:
    """After how many columns the names start again."""
    sizes = (size for size in range(1, len(texts) + 1) if len(texts) % size == 0)
    return next(size for size in sizes if texts == texts[:size] * (len(texts) // size))


def _spread(row: list[str], columns: Sequence[int], period: int, stops: Sequence[int]) -> list[str]:
    """A header row over the ``columns``. A label may stand anywhere above a repeated run."""
    runs = [columns[at : at + period] for at in range(0, len(columns), period)]
    inside = [[text for text in row[run[0] : run[-1] + 1] if text] for run in runs]
    if len(runs) > 1 and all(len(texts) == 1 for texts in inside):
        return [texts[0] for texts in inside for _ in range(period)]
    return carried_right(row, columns, stops)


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
    pair = next((pair for pair in SEX_INITIALS if set(pair) == letters), None)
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
    key = _spare_key(headings)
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
    tables: dict[object, list[Heading]] = {}
    for heading in headings:
        tables.setdefault(tuple(heading.keys.items()), []).append(heading)
        heading.label = (heading.label or heading.name) if heading.name else ""
    for table in tables.values():
        texts = [h.name or (LONE_CAUSE if len(table) == 1 else "") for h in table]
        for heading, name in zip(table, column_names(texts), strict=True):
            at = find_label(name, causes)
            if name not in SYMBOLS and at is not None:
                name = causes[at]
            elif name and names_remarks(name):
                name = None
            heading.name, heading.power = name, 0 if name in UNSCALED else heading.power
