"""Flags that several commands share."""

import argparse
from fractions import Fraction
from typing import Any

_READING = ("sheet", "header", "delimiter", "decimal", "encoding")
_CENSUS = ("dates", "text", "dayfirst", "latest_year")


def names(text: str) -> list[str]:
    """The names in ``A,B``."""
    return [name.strip() for name in text.split(",") if name.strip()]


def number(text: str) -> float:
    """A number such as ``0.04``, ``4%`` or ``1/8``."""
    try:
        return float(Fraction(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
    except ArithmeticError as error:
        raise ValueError(text) from error


def add_file(parser: argparse.ArgumentParser, *, census: bool = False) -> Any:
    """Add the input file, and the group of flags that override the reader's guesses."""
    parser.add_argument(
        "file", metavar="FILE", help="text, Excel or Parquet, as it was saved; - for standard input"
    )
    group = parser.add_argument_group("reading the file (guessed unless given)")
    add = group.add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--header", type=int, metavar="LINE", help="the line of column names, counted from 1")
    add("--delimiter", metavar="CHAR", help="between cells, such as ';', tab or ' '")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1250")
    if census:
        add("--dates", type=names, metavar="A,B", help="columns of dates that look like numbers")
        add("--text", type=names, metavar="A,B", help="columns to keep exactly as written")
        add("--dayfirst", action=argparse.BooleanOptionalAction, help="01/02/2020 is 1 February")
        add("--latest-year", type=int, metavar="YEAR", help="the last that two digits stand for")
    return group


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags of `add_file`, as the reader's keyword arguments."""
    return {name: getattr(args, name) for name in (*_READING, *_CENSUS) if name in args}
