"""What the commands share: the parser, the kinds of value, and the flags for reading a file."""

import argparse
import inspect
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

_READING = ("sheet", "header", "delimiter", "decimal", "encoding")
_CENSUS = ("dates", "text", "dayfirst", "latest_year")


class Parser(argparse.ArgumentParser):
    """A parser that knows which of its flags stands for each argument in Python."""

    def __init__(self, **options: Any) -> None:
        self.flags: dict[str, argparse.Action] = {}
        """By the name of the argument."""
        self.spellings: set[str] = set()
        """Every flag, as it is typed."""
        self.calls: dict[str, str] = {}
        """The flags that stand for a method, by the method's name."""
        super().__init__(**options, formatter_class=argparse.RawDescriptionHelpFormatter)

    def group(self, title: str, *functions: Callable[..., Any]) -> Callable[..., None]:
        """An ``add_argument`` for one heading, whose help shows the defaults of ``functions``."""
        group = self.add_argument_group(title)
        defaults = {
            name: parameter.default
            for function in reversed(functions)
            for name, parameter in inspect.signature(function).parameters.items()
            if parameter.default is not parameter.empty
        }

        def add(*spellings: str, stands_for: str | None = None, **options: Any) -> None:
            action = group.add_argument(*spellings, **options)
            self.spellings.update(action.option_strings)
            for name in filter(None, (action.dest, stands_for)):
                self.flags.setdefault(name, action)
            default = defaults.get(action.dest)
            if default is not None and action.nargs != 0 and "(default" not in str(action.help):
                action.help = f"{action.help} (default: {default})"

        return add


def names(text: str) -> list[str]:
    """The names in ``A,B``."""
    return [name.strip() for name in text.split(",") if name.strip()]


def pairs(text: str) -> dict[str, str]:
    """The mapping in ``A=x,B=y``."""
    split = [name.rpartition("=") for name in names(text)]
    if not all(name and value for name, _, value in split):
        raise argparse.ArgumentTypeError(f"write {text!r} as NAME=VALUE, or several with commas")
    return {name.strip(): value.strip() for name, _, value in split}


def one_or_pairs(text: str) -> str | dict[str, str]:
    """One value for all, or `pairs`."""
    return pairs(text) if "=" in text else text


def number(text: str) -> float:
    """A number such as ``0.04``, ``4%`` or ``1/8``."""
    if "e" in text.lower():  # as a fraction, 1e999999999 would take hours
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    try:
        return float(Fraction(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
    except ArithmeticError as error:
        raise ValueError(text) from error


def numbers(text: str) -> float | list[float]:
    """One number, or the list in ``3%,4%``."""
    found = [number(each) for each in names(text)]
    if not found:
        raise ValueError(text)
    return found if len(found) > 1 else found[0]


def output_path(text: str) -> Path:
    """A file to write. A shell leaves the ``~`` in ``--output=~/a.csv``."""
    return Path(text).expanduser()


def add_file(parser: Parser, *, census: bool = False) -> Callable[..., None]:
    """Add the input file, and the group of flags that override the reader's guesses."""
    parser.add_argument(
        "file",
        metavar="FILE",
        help="text, a workbook or Parquet, compressed or not; - for standard input",
    )
    add = parser.group("reading the file (default: guessed from it)")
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
    return add


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags of `add_file`, as the reader's keyword arguments."""
    return {name: getattr(args, name) for name in (*_READING, *_CENSUS) if name in args}
