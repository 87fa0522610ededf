"""Build a table from a file of rates."""

import argparse
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from mdpandas import laws, lifetable
from mdpandas._files.output import require_writable, whole_file
from mdpandas._files.rates.published import is_own_output, with_own_widths
from mdpandas._files.rates.reader import read_rates
from mdpandas._inputs.errors import LifeTableError, listing, optional, show

from . import building
from .flags import (
    Parser,
    add_file,
    names,
    number,
    numbers,
    one_or_pairs,
    output_path,
    pairs,
    reading_options,
)

EXAMPLES = """\
  A published life table, with commutation columns:
    mdpandas table life_table.xlsx --from dependent --interest 4% -o table.xlsx

  A service table from single-decrement rates:
    mdpandas table basis.csv --from associated --timing retirement=end

  National tables, continued past their last age by a law:
    mdpandas table deaths.csv --from experience --by sex --close kannisto

  Life expectancy in small areas, with 95% intervals:
    mdpandas table areas.csv --from experience --by area --ax udd --cap \\
        --errors skip --life-expectancy
"""

_PICTURES = (".png", ".svg", ".pdf")
_LAWS = {name.lower(): getattr(laws, name) for name in laws.__all__ if name != "Law"}
_FOR_A_TABLE = ("interest", "spelled_out", "plot")
_READING = ("age", "by", "unit", "missing", "table", "names", "across", "select")


def add_arguments(parser: Parser) -> None:
    """Add the flags of ``mdpandas table``."""
    parser.usage = "%(prog)s FILE --from KIND [options]"
    parser.calls = {method: f"--from {kind}" for kind, method in building.METHODS.items()}
    _add_table(parser)
    _add_method(parser)
    _add_multistate(parser)
    add = add_file(parser)
    add("--table", type=int, metavar="N", help="which of several tables, counted from 1")
    add("--unit", type=number, metavar="N", help="what the rates are per, such as 1000")
    add("--missing", type=number, metavar="N", help="what empty cells stand for (default: refuse)")
    add("--names", type=names, metavar="A,B", help="the headings of a file that has none")
    add("--across", metavar="LEVEL", help="what the headings are, such as duration")
    add("--select", metavar="attained|issue", help="which ages a select table's rows are")


def _add_table(parser: Parser) -> None:
    add = parser.group("the table", *building.every_method())
    add(
        "--from",
        dest="kind",
        required=True,
        choices=building.METHODS,
        metavar="KIND",
        help="what the file holds: forces (at exact ages), associated (single-decrement q), "
        "conditional, dependent (a table's own q), counts (lx and exits), central (m) or "
        "experience (exposure and exits)",
    )
    add(
        "--causes",
        stands_for="transitions",
        type=names,
        metavar="A,B",
        help="the columns that are causes (default: all that hold rates)",
    )
    add("--age", metavar="LABEL", help="the column of ages (default: the one named so)")
    add("--by", type=names, metavar="A,B", help="columns that tell tables apart")
    add(
        "--close",
        type=_closing,
        nargs="?",
        const=True,
        metavar="LAW",
        help=f"make the last row open; or continue the table by a law: {', '.join(_LAWS)} "
        "(default: open only if its age is labelled so)",
    )
    add("--no-close", dest="close", action="store_const", const=False, help="keep that row finite")
    add("--errors", metavar="raise|skip|report", help="for tables that cannot be built")
    add(
        "--interest",
        stands_for="i",
        type=_rates,
        metavar="I",
        help="add commutation columns, as in 0.04 or 3%%,4%%",
    )
    add("--temporary", action="store_true", help="the sums are meant to stop at the table's end")
    add("--spelled-out", action="store_true", help="name the columns in words, as for SQL")
    add("--plot", type=output_path, metavar="FILE", help="also save a .png, .svg or .pdf picture")
    add(
        "--life-expectancy",
        action="store_true",
        help="from experience, give ex with its standard error and interval, in place of the table",
    )
    add("--level", type=number, metavar="P", help="the confidence level of that interval")


def _add_method(parser: Parser) -> None:
    add = parser.group("the method (as in the from_* methods)", *building.every_method())
    add("--radix", type=number, metavar="LIVES", help="lives at the first age")
    add(
        "--h",
        type=number,
        metavar="STEP",
        help="step of the recursion for forces, such as 1/8 (default: integrate exactly)",
    )
    add("--scheme", metavar="A|B|C", type=str.upper, help="with --h")
    add("--accelerate", metavar="1|2", type=int, help="with --h")
    add("--stepwise", **_SWITCH, help="with --accelerate: after each step, not once")
    add(
        "--tol",
        type=number,
        metavar="ERROR",
        help="the error allowed in probabilities, without --h",
    )
    add(
        "--interpolation",
        type=one_or_pairs,
        metavar="RULE",
        help="of forces: pchip, spline, linear, log or constant; or by cause, as in "
        "retirement=constant (default: pchip, but constant in bands)",
    )
    add("--assumption", metavar="NAME", help="udd, cfm or udd_single")
    add("--timing", type=pairs, metavar="A=end", help="causes that act at a row's start or end")
    add("--per", metavar="row|year", help="what a probability covers in a wide row")
    add("--cumulative", **_SWITCH, help="conditional rates run from the first age")
    add(
        "--ax",
        type=_number_or_text,
        metavar="AX",
        help="mean years into the row at exit: a column, a number, udd or cfm (default: the "
        "file's own, if it has any)",
    )
    add("--cap", **_SWITCH, help="a q that would pass 1 is 1, as in Chiang's method")
    add("--infant", metavar="SEX", help="Andreev and Kingkade's ax for the first year of life")
    add("--lx", metavar="LABEL", help="the column of survivors")
    add("--exposure", metavar="LABEL", help="the column of exposure")


def _add_multistate(parser: Parser) -> None:
    add = parser.group("multi-state tables", *building.every_method())
    add(
        "--multistate",
        action=argparse.BooleanOptionalAction,
        help="columns such as healthy->sick are moves between states (default: only for the "
        "result of study --state)",
    )
    add(
        "--start",
        type=_start,
        metavar="STATE",
        help="where the cohort starts, or shares such as healthy=0.9,sick=0.1 (default: the first)",
    )
    add("--method", metavar="exponential|linear", help="how rates give probabilities")
    add("--years", metavar="linear|cubic", help="the years lived, with --method linear")
    add("--unexposed", metavar="nearest|zero", help="the rates of a state without exposure")


_SWITCH: dict[str, Any] = {"action": "store_const", "const": True}
"""A flag that is None unless it is given, and so is passed only to a method that takes it."""


def run(args: argparse.Namespace) -> pd.DataFrame:
    """The table, with commutation columns if there is a rate of interest."""
    if args.life_expectancy and (flags := [name for name in _FOR_A_TABLE if getattr(args, name)]):
        flag = args.parser.flags[flags[0]].option_strings[0]
        raise LifeTableError(f"--life-expectancy gives no table, so leave out {flag}.")
    if args.plot:
        _require_picture(args.plot, args.file)
    frame = read_rates(
        args.file,
        causes=args.causes and args.causes + building.other_columns(args),
        **{name: getattr(args, name) for name in _READING if getattr(args, name) is not None},
        **reading_options(args),
    )
    if is_own_output(list(frame.columns)):
        frame = with_own_widths(frame)  # ages stored as a range do not say that a row is open
    multistate = building.is_multistate(frame, args)
    table = result = building.build(frame, args, multistate=multistate)
    if args.errors == "report":
        return table
    if args.interest is not None:
        result = _accessor(table, multistate).commutation(args.interest, temporary=args.temporary)
    if args.plot:
        _save_picture(table, args.plot, multistate)
    return _accessor(result, multistate).spelled_out() if args.spelled_out else result


def _accessor(table: pd.DataFrame, multistate: bool) -> Any:
    return lifetable(table).multistate if multistate else lifetable(table)


def _closing(text: str) -> Any:
    """What follows ``--close``: nothing, ``LAW``, or ``CAUSE=LAW,...``."""
    if not text:
        return True
    if not _names_laws(text):
        raise argparse.ArgumentTypeError(f"the laws are {', '.join(_LAWS)}")
    return {cause: _law(law) for cause, law in pairs(text).items()} if "=" in text else _law(text)


def with_close_settled(arguments: Sequence[str]) -> list[str]:
    """The arguments, with ``--close`` kept from taking a word that is no law, such as the file."""
    return [
        "--close=" if word == "--close" and not _names_laws(following) else word
        for word, following in pairwise([*arguments, ""])
    ]


def _names_laws(text: str) -> bool:
    return all(_law(each.rpartition("=")[2]) for each in text.split(","))


def _law(name: str) -> Any:
    return _LAWS.get("".join(filter(str.isalpha, name.lower())))


def _rates(text: str) -> float | list[float]:
    if text.startswith("0,") and "." not in text:
        raise argparse.ArgumentTypeError(f"write {text} with a decimal point")
    return numbers(text)


def _number_or_text(text: str) -> float | str:
    return float(text) if text.replace(".", "", 1).isdecimal() else text


def _start(text: str) -> str | dict[str, float]:
    return {state: number(share) for state, share in pairs(text).items()} if "=" in text else text


def _require_picture(path: Path, source: Path) -> None:
    require_writable(path, source)
    if path.suffix.lower() not in _PICTURES:
        raise LifeTableError(
            f"The format of {show(path.name)} is unknown. End the name in one of "
            f"{listing(_PICTURES)}."
        )
    optional("matplotlib", "plot")


def _save_picture(table: pd.DataFrame, path: Path, multistate: bool) -> None:
    from mdpandas._plots.overview import overview  # only a picture needs matplotlib

    figure = overview(table, multistate)
    with whole_file(path) as scratch:
        figure.savefig(scratch)
