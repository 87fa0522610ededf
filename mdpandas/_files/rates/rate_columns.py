"""The numbers in a block's columns of rates, in their units."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mdpandas._files.formats.numbers import is_number, read_number
from mdpandas._files.formats.sheet import is_missing
from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._numerics.arrays import Bools, Floats

from .blocks import Block
from .headings import Heading
from .symbols import SYMBOLS, UNSCALED, split_unit

_PLAIN_DIGITS = re.compile(r"[-+.\deE]*", re.ASCII)
_TYPED_SIGN = re.compile(r"[^e]*[%‰]")
"""A workbook's number that is only shown as a percentage has an exponent, and leaves no doubt."""
_ESSENTIAL = ("qx", "lx", "mu")
"""A printed table may leave gaps in its other columns."""


@dataclass(frozen=True)
class Choices:
    """The caller's answers to what a file leaves open."""

    age: str | None = None
    by: Sequence[str] = ()
    causes: Sequence[str] = ()
    decimal: str | None = None
    unit: float | None = None
    missing: float | None = None


def rate_columns(
    block: Block, headings: dict[int, Heading], rows: Bools, choices: Choices, decimal: str
) -> dict[str, Floats]:
    """The ``rows`` of one table's columns, by name."""
    if choices.unit is None:
        _require_no_unit_in_titles(block, list(headings.values()))
    columns: dict[str, Floats] = {}
    for at, heading in headings.items():
        name = str(heading.name)
        if name in columns:
            raise LifeTableError(
                f"{block.where(0, at, '')} starts a second column named {show(name)}. "
                "Rename or remove one."
            )
        values = _numbers(block, at, name, decimal, _power(heading, choices.unit))
        if choices.unit is None and heading.power is None:
            _require_one_unit(block, at, name, values)
        gaps = np.flatnonzero(np.isnan(values) & rows)
        if len(gaps) and (name not in (*SYMBOLS, "n") or name in _ESSENTIAL or len(headings) == 1):
            if choices.missing is None:
                raise LifeTableError(
                    f"{block.where(gaps[0], at, name)} has no number. Fill it in; or, if such "
                    "cells stand for none, pass missing=0."
                )
            values[gaps] = choices.missing
        columns[name] = values[rows]
    return columns


def _power(heading: Heading, unit: float | None) -> int:
    """The power of ten to multiply a column by."""
    if unit is None or heading.name in (*UNSCALED, "n", "exposure"):
        return heading.power or 0
    return -round(math.log10(unit))


def _require_no_unit_in_titles(block: Block, headings: list[Heading]) -> None:
    """A title's "per 1,000" may or may not apply. Beside ``lx`` it is the radix."""
    if any(heading.power or heading.name == "lx" for heading in headings):
        return
    for title in block.titles:
        in_header = title in (" ".join(filter(None, row)) for row in block.header[-1:])
        if (power := split_unit(title)[1]) and not in_header:
            raise LifeTableError(
                f"The line {show(title)} names a unit, but the columns' headers do not. "
                f"Pass unit={10**-power} if it applies to the rates, or unit=1 if not."
            )


def _require_one_unit(block: Block, at: int, name: str, values: Floats) -> None:
    """Reports often print a percent sign on a column's first row alone."""
    cells = block.columns[at]
    if cells.dtype != object:
        return
    signed = [c for c in pd.unique(cells) if isinstance(c, str) and _TYPED_SIGN.fullmatch(c)]
    if signed and (bare := ~np.isin(cells, signed) & (values > 0)).any():
        row, sign = int(bare.argmax()), signed[0][-1]
        raise LifeTableError(
            f"{block.where(row, at, name)}: {show(cells[row])} has no {sign}, but others in its "
            f"column have. Pass unit={100 if sign == '%' else 1000} if numbers without a sign are "
            f"in {sign} too, or unit=1 if they are fractions."
        )


def _numbers(block: Block, at: int, name: str, decimal: str, power: int) -> Floats:
    cells = block.columns[at]
    with suppress(TypeError, ValueError):  # most columns need nothing more
        stored = cells.dtype != object
        if not power and (stored or (decimal == "." and _PLAIN_DIGITS.fullmatch("".join(cells)))):
            return cells.astype(float)
    codes, found = pd.factorize(cells, use_na_sentinel=False)
    distinct = found.tolist()
    numbers = [math.nan if is_missing(c) else read_number(c, decimal, power) for c in distinct]
    if None in numbers:
        code = numbers.index(None)
        mark = f" with decimal={show(decimal)}" if is_number(distinct[code]) else ""
        raise LifeTableError(
            f"{block.where(int((codes == code).argmax()), at, name)}: {show(distinct[code])} is "
            f"not a number{mark}. Correct it, or name the other columns with causes=."
        )
    return np.array(numbers, float)[codes]
