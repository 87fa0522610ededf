"""What each of a block's columns is: a key, the age, a column of rates, or nothing to be read."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._files.formats.numbers import DECIMAL_MARKS, read_number
from mdpandas._files.formats.sheet import find_label, is_missing, text_of
from mdpandas._files.vocabulary import (
    axis_name,
    find_key,
    key_name,
    names_derived_rate,
    names_issue_age,
    names_last_age,
    names_remarks,
    names_values,
)
from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._numerics.arrays import Floats

from .across import Blanks
from .ages import age_columns, age_in, read_ages, row_label
from .blocks import Block
from .cells import is_value
from .choices import Choices
from .headings import Heading, as_tables, read_headings
from .keys import find_keys
from .published import is_own_output, own_names
from .symbols import SYMBOLS, bare_symbol, cause_column, decoded, split_unit, symbol_in

SAMPLE_ROWS = 1000
_MOST_MEASURES = 50
_SURVIVORS_SEEN = 130
_RADIXES = tuple(10**power for power in range(3, 10))
_SHORTER_THAN_YEARS = re.compile(r"month|week|quarter|\bdays?\b", re.IGNORECASE)
_LATER_AGE = re.compile(r"(?:age )?x ?\+ ?\d+", re.IGNORECASE)
_CODE = re.compile(r"[A-Z]{1,2}")
_DIGIT = re.compile(r"\d")


@dataclass(frozen=True)
class Layout:
    """A block, with the part that each of its columns plays."""

    block: Block
    labels: list[str]
    axes: dict[str, pd.Index]
    """Each row's keys, and last its age."""
    headings: dict[int, Heading]
    """The columns of numbers to read, by position."""
    measure: int | None
    """In a long file, the column that says whether a row holds ``qx``, ``lx`` or another."""
    blanks: Blanks


def name_columns(block: Block, choices: Choices) -> Layout:
    """The block's layout."""
    header = block.header or [[""] * len(block.columns)]
    rows = [k for k, row in enumerate(header) if block.age in age_columns(row, choices.age)]
    name_row = rows[0] if rows else len(header) - 1
    nearest = sorted(header, key=lambda row: row is not header[name_row])
    stacks = zip(*nearest, strict=True)
    labels = [next(filter(None, stack), "") for stack in stacks]
    labels = [s if at == block.age else s.partition("\\")[0] for at, s in enumerate(labels)]
    own_output = is_own_output(labels)
    repeats = [] if own_output else _ages_again(block, labels, choices)
    others = [at for at in range(len(labels)) if at != block.age and at not in repeats]
    measure = None if own_output else _measure_column(block, labels, others, choices)
    filled = [at for at in others if _is_filled(block, at, labels[at], measure, choices)]
    numeric = [at for at in filled if _is_numeric(block.columns[at])]
    keys, spent = find_keys(block, labels, filled, numeric, measure, choices)
    free = [at for at in filled if at not in spent]
    if measure is not None:
        free = _value_column(labels, free) or free
    values = [at for at in free if at in numeric or _holds_rates(block, at, labels[at], choices)]
    if not values:
        raise LifeTableError(f"No column beside the ages holds numbers: {listing(labels)}.")
    later_ages = sorted([block.age, *repeats])[1:]
    if own_output:
        names = own_names([labels[at] for at in values])
        headings, blanks = [Heading(name, 0, label=name) for name in names], Blanks.DOUBTFUL
    else:
        headings, blanks = read_headings(block, values, name_row, later_ages, choices)
    if measure is not None and len({tuple(h.keys.items()) for h in headings}) < len(headings):
        by = [*choices.by, labels[measure]]  # several values in a row: the measure stays a key
        return name_columns(block, replace(choices, by=by))
    if measure is not None:
        blanks = Blanks.ABSENT
    elif not choices.causes and _are_survivors(block, values, headings):
        as_tables(headings, "lx")
        blanks = Blanks.OUTSIDE
    chosen = _chosen(dict(zip(values, headings, strict=True)), choices, long=measure is not None)
    _require_names(block, chosen)
    axis = labels[block.age] if own_output else _axis(labels[block.age], keys, choices)
    if axis in keys:
        raise LifeTableError(f"Two columns give the {show(axis)}, and they disagree. Remove one.")
    axes = {**keys, axis: read_ages(_age_cells(block, labels))}
    return Layout(block, labels, axes, chosen, measure, blanks)


def _ages_again(block: Block, labels: list[str], choices: Choices) -> list[int]:
    """The other columns of ages: where bands end, ``x+2``, or the ages printed once more."""
    ages = block.columns[block.age]
    return [
        at
        for at, (label, cells) in enumerate(zip(labels, block.columns, strict=True))
        if at != block.age
        and find_label(label, [*choices.causes, *choices.by]) is None
        and (
            names_last_age(label)
            or _LATER_AGE.fullmatch(label)
            or (len(ages) > 2 and cells[0] == ages[0] and np.array_equal(cells, ages))
        )
    ]


def _age_cells(block: Block, labels: list[str]) -> NDArray[Any]:
    """The column of ages; or bands, if another column says where each ends."""
    starts = block.columns[block.age]
    at = next((at for at, label in enumerate(labels) if names_last_age(label)), block.age)
    if at == block.age:
        return starts
    bands = [
        text_of(start) + ("+" if is_missing(stop) else f"-{text_of(stop)}")
        for start, stop in zip(starts, block.columns[at], strict=True)
    ]
    for row, band in enumerate(bands):
        if age_in(band) is None:
            raise LifeTableError(
                f"{block.where(row, at, labels[at])}: {show(band)} is no band of ages. Correct it."
            )
    return np.array(bands, object)


def _axis(label: str, keys: dict[str, pd.Index], choices: Choices) -> str:
    if _SHORTER_THAN_YEARS.search(label):
        warn(f"The numbers under {show(label)} are taken as years. If not, convert them first.")
    if choices.across and names_issue_age(row_label(label)):
        return "issue_age"
    name = axis_name(label) or (label.lower() if choices.age else "") or "age"
    return label.lower() if name in keys else name


def _measure_column(
    block: Block, labels: list[str], columns: list[int], choices: Choices
) -> int | None:
    """The column whose cells mostly name a life table's columns, unless it is to be a key."""
    for at in columns:
        cells, label = block.columns[at], labels[at]
        if is_value(cells[0]) or find_label(label, choices.by) is not None:
            continue
        texts = [text_of(cell) for cell in pd.unique(cells)[:_MOST_MEASURES] if cell != ""]
        symbols = [symbol_in(split_unit(decoded(text))[0]) for text in texts]
        if "qx" not in map(str.lower, filter(None, symbols)):  # M, T and MX are sexes and places
            symbols = [
                s for s, text in zip(symbols, texts, strict=True) if not _CODE.fullmatch(text)
            ]
        found = len(set(symbols) - {None})
        least = 1 if any(map(names_values, labels)) and not key_name(label) else 2
        if found >= least and 2 * found >= len(texts):
            return at
    return None


def _value_column(labels: list[str], columns: list[int]) -> list[int]:
    """A long file's one column of values, in its least rounded form; none if it has several."""
    named = [at for at in columns if names_values(labels[at])]
    if any(find_key(labels[at], "sex")[0] for at in columns if at not in named):
        return []
    return sorted(named, key=lambda at: "numeric" not in labels[at].lower())[:1]


def _is_filled(block: Block, at: int, label: str, measure: int | None, choices: Choices) -> bool:
    if not all(map(is_missing, block.columns[at])):
        return True
    if len(block.header) > 1 or names_remarks(label) or measure is not None:
        return False
    if choices.missing is None and not choices.causes:
        warn(f"Column {show(label)} is empty, and is left out.")
    return choices.missing is not None and not symbol_in(label)


def _is_numeric(column: NDArray[Any]) -> bool:
    cells = [cell for cell in column[:SAMPLE_ROWS] if not is_missing(cell)]
    return 2 * sum(map(is_value, cells)) >= len(cells)


def _holds_rates(block: Block, at: int, label: str, choices: Choices) -> bool:
    """Whether a column that is mostly text is meant as numbers, rather than as flags or notes."""
    cells = [text_of(cell) for cell in block.columns[at][:SAMPLE_ROWS]]
    if find_label(label, choices.causes) is not None:
        return True
    if names_remarks(label) or all(len(c) <= 3 and not _DIGIT.search(c) for c in cells):
        return False
    if symbol_in(label) or any(_DIGIT.match(cell) or cell[:1] == "#" for cell in cells):
        return True
    if not choices.causes and not names_derived_rate(label):
        warn(f"Column {show(label)} holds text, and is left out. If it is a key, pass by=.")
    return False


def _are_survivors(block: Block, columns: list[int], headings: list[Heading]) -> bool:
    """Whether several columns with names of their own all fall from one radix."""
    names = {heading.name for heading in headings}
    if len(names) < 2 or names & {*SYMBOLS, "exposure", "population", None, ""}:
        return False
    for mark in DECIMAL_MARKS:
        lives = [_numbers_in(block.columns[at], mark) for at in columns]
        radix = lives[0][0] if all(len(own) > 1 for own in lives) else None
        if radix in _RADIXES and all(own[0] == radix for own in lives):
            return all(((np.diff(own) <= 0) | (own[1:] == radix)).all() for own in lives)
    return False


def _numbers_in(cells: NDArray[Any], mark: str) -> Floats:
    numbers = (read_number(cell, mark) for cell in cells[:_SURVIVORS_SEEN])
    return np.array([number for number in numbers if number is not None])


def _chosen(headings: dict[int, Heading], choices: Choices, *, long: bool) -> dict[int, Heading]:
    """The columns to read: the causes if they were named, and their tables' own columns."""
    headings = {at: h for at, h in headings.items() if h.name is not None}
    names = list(dict.fromkeys(str(h.name) for h in headings.values()))
    if long or not choices.causes:
        counts = {"deaths", "population"} <= set(names)
        return {at: h for at, h in headings.items() if not (counts and names_derived_rate(h.label))}
    wanted: dict[int, Heading] = {}
    for cause in choices.causes:
        name = cause_column(cause, names)
        alike = {at: h for at, h in headings.items() if h.name == name}
        exact = {at: h for at, h in alike.items() if find_label(cause, [h.label]) is not None}
        wanted |= exact if exact and name in SYMBOLS and not bare_symbol(cause) else alike

    def goes_with_them(heading: Heading) -> bool:
        name, keys = str(heading.name), heading.keys.items()
        tables = (h for h in wanted.values() if h.keys.items() <= keys or keys <= h.keys.items())
        is_part = name in ("n", "exposure", *SYMBOLS) or name.startswith(("years_", "ax_"))
        return is_part and any(h.name != name for h in tables)

    return {at: h for at, h in headings.items() if at in wanted or goes_with_them(h)}


def _require_names(block: Block, headings: dict[int, Heading]) -> None:
    if not headings:
        raise LifeTableError("No column holds rates: all are margins of error, notes or the like.")
    for at in (at for at, heading in headings.items() if not heading.name):
        if not block.header:
            raise LifeTableError(
                f"There is no header to say what the {len(headings) + 1} columns are. Name them "
                "all in order, as in names=['age', 'qx', 'lx']."
            )
        spotty = any(map(is_missing, block.columns[at]))
        raise LifeTableError(
            f"{block.where(0, at, '')} starts a column of numbers that has no name. "
            + (
                "Only some rows have it: look in them for a stray delimiter, such as a decimal "
                "comma. If there is none, name the column or remove it."
                if spotty
                else "Give it one. If it is not wanted, name the others with causes=."
            )
        )
