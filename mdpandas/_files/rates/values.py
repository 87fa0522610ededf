"""The numbers in a column of cells, in their unit."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._files.formats.numbers import DecimalMark, is_number, read_number
from mdpandas._files.formats.sheet import is_missing
from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._numerics.arrays import Floats, Ints

from .blocks import Block
from .cells import unflagged
from .headings import Heading
from .layout import SAMPLE_ROWS, Layout
from .symbols import UNSCALED, split_unit, symbol_in

_PLAIN_DIGITS = re.compile(r"[-+.\deE]*", re.ASCII)
_TYPED_SIGN = re.compile(r"[^e]*[%‰]")
"""A workbook's number that is only shown as a percentage has an exponent, and leaves no doubt."""


def decimal_mark(layouts: Sequence[Layout], given: str | None, delimiter: str | None) -> str:
    """The decimal mark that the numbers in a file's blocks show."""
    decimal = DecimalMark(given, delimiter)
    for layout in layouts:
        for at in (*layout.headings, layout.block.age):
            cells, needed = layout.block.columns[at], at in layout.headings
            if cells.dtype == object and decimal.votes.total() < SAMPLE_ROWS:
                decimal.see(map(unflagged, cells[:SAMPLE_ROWS]), needed=needed)
                if not decimal.votes:
                    decimal.see(map(unflagged, pd.unique(cells[SAMPLE_ROWS:])), needed=needed)
    return decimal.mark()


def with_units(block: Block, table: list[Heading], unit: float | None) -> list[Heading]:
    """One table's headings, with the ``unit`` that was given or that a title leaves in no doubt."""
    if unit is not None:
        counts = {"n", "exposure", "population", *UNSCALED}
        if any(heading.name in ("exposure", "population") for heading in table):
            counts.add("deaths")
        return [
            replace(h, power=(h.power or 0) if h.name in counts else -round(math.log10(unit)))
            for h in table
        ]
    if any(heading.power or heading.name == "lx" for heading in table):
        return table  # beside lx, a title's "per 100,000" is the radix
    last_line = [" ".join(filter(None, row)) for row in block.header[-1:]]
    for title in block.titles:
        text, power = split_unit(title)
        if not power or title in last_line:
            continue
        if (symbol := symbol_in(text)) and not table[0].label:  # the title is the only heading
            return [replace(table[0], name=symbol, power=0 if symbol in UNSCALED else power)]
        raise LifeTableError(
            f"The line {show(title)} names a unit, but the columns' headers do not. "
            f"Pass unit={10**-power} if it applies to all the rates, or unit=1 if to none. "
            "If to some, add it to their headers."
        )
    return table


def read_values(
    block: Block, at: int, rows: Ints, heading: Heading, mark: str, *, alone: bool
) -> Floats:
    """The numbers in some ``rows`` of a column, which may be ``alone`` in its table; or NaN."""
    cells, power = block.columns[at][rows], heading.power or 0
    if (plain := _plain_numbers(cells, mark, power)) is not None:
        return plain
    codes, found = pd.factorize(cells, use_na_sentinel=False)
    distinct = np.array([unflagged(cell) for cell in found.tolist()], object)
    given = np.flatnonzero([not is_missing(cell) for cell in distinct])
    numbers = np.full(len(distinct), np.nan)
    if (plain := _plain_numbers(distinct[given], mark, power)) is not None:
        numbers[given] = plain
        return numbers[codes]

    def where(code: int) -> str:
        place = block.where(int(rows[(codes == code).argmax()]), at, str(heading.name))
        return f"{place}: {show(distinct[code])}"

    for code in given.tolist():
        if (number := read_number(distinct[code], mark, power)) is None:
            raise LifeTableError(
                f"{where(code)} is not a number"
                + f" with decimal={show(mark)}" * is_number(distinct[code])
                + ". Correct it"
                + "; or, if the column is not wanted, name the others with causes=" * (not alone)
                + "."
            )
        numbers[code] = number
    signed = np.array([isinstance(c, str) and bool(_TYPED_SIGN.fullmatch(c)) for c in distinct])
    # Reports often print a percent sign on a column's first row alone.
    if heading.power is None and signed.any() and (bare := ~signed & (numbers > 0)).any():
        sign = distinct[signed][0][-1]
        raise LifeTableError(
            f"{where(int(bare.argmax()))} has no {sign}, but others in its column have. "
            + (
                f"Pass unit={100 if sign == '%' else 1000} if numbers without a sign are in {sign} "
                "too, or unit=1 if they are fractions."
                if alone
                else f"If they are all in {sign}, add ({sign}) to the column's header."
            )
        )
    return numbers[codes]


def _plain_numbers(cells: NDArray[Any], mark: str, power: int) -> Floats | None:
    """The numbers in cells that need nothing more than `float`, as most do."""
    with suppress(TypeError, ValueError):
        stored = cells.dtype != object
        if not power and (stored or (mark == "." and _PLAIN_DIGITS.fullmatch("".join(cells)))):
            return cells.astype(float)
    return None
