"""Build a table from a file of rates."""

import argparse
import inspect
from pathlib import Path
from typing import Any

import pandas as pd

from mdpandas import LifeTableAccessor, lifetable
from mdpandas._files.output import require_writable, whole_file
from mdpandas._files.rates.published import ends_in_finite_rows, with_ax
from mdpandas._files.rates.reader import read_rates
from mdpandas._files.rates.symbols import SYMBOLS, cause_column
from mdpandas._inputs.causes import cause_name
from mdpandas._inputs.errors import LifeTableError, listing, optional, show

from .flags import add_file, names, number, reading_options

_METHODS = {
    "forces": "from_forces",
    "associated": "from_associated",
    "conditional": "from_conditional",
    "dependent": "from_dependent",
    "counts": "from_counts",
    "central": "from_central_rates",
    "experience": "from_experience",
}
_COLUMN_OPTIONS = ("ax", "lx", "exposure")
_FORCE_OPTIONS = ("h", "scheme", "accelerate", "interpolation", "timing")
_OPTIONS = (
    *_COLUMN_OPTIONS,
    *_FORCE_OPTIONS,
    "radix",
    "close",
    "assumption",
    "per",
    "cumulative",
    "infant",
)
_PICTURES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of ``mdpandas table``."""
    add = parser.add_argument
    add(
        "--from",
        dest="kind",
        required=True,
        choices=_METHODS,
        metavar="KIND",
        help="what the file holds: forces (at exact ages), associated (single-decrement q), "
        "conditional, dependent (a table's own q), counts (lx and exits), central (m) or "
        "experience (exposure and exits)",
    )
    add("--causes", type=names, metavar="A,B", help="the columns that are causes")
    add("--age", metavar="LABEL", help="the column of ages")
    add("--by", type=names, metavar="A,B", help="columns that tell tables apart")
    add("--close", action=argparse.BooleanOptionalAction, help="make the last row open")
    add(
        "--interest",
        type=_rates,
        metavar="I",
        help="add commutation columns, as in 0.04 or 3%%,4%%",
    )
    add("--temporary", action="store_true", help="the sums are meant to stop at the table's end")
    add("--spelled-out", action="store_true", help="name the columns in words, as for SQL")
    add("--plot", type=Path, metavar="FILE", help="also save a picture: .png, .svg or .pdf")

    add = parser.add_argument_group("the method (as in the from_* methods)").add_argument
    add("--radix", type=number, metavar="LIVES", help="lives at the first age")
    add("--h", type=number, metavar="STEP", help="step of the recursion for forces, such as 1/8")
    add("--scheme", metavar="A|B|C", type=str.upper, help="with --h")
    add("--accelerate", metavar="1|2", type=int, help="with --h")
    add("--interpolation", metavar="NAME", help="pchip, spline, linear, log or constant")
    add("--assumption", metavar="NAME", help="udd, cfm or udd_single")
    add("--timing", type=_timing, metavar="A=end", help="causes that act at a row's start or end")
    add("--per", metavar="row|year", help="what a probability covers in a wide row")
    add(
        "--cumulative",
        action="store_const",
        const=True,
        help="conditional rates run from the first age",
    )
    add("--ax", metavar="LABEL", help="mean years into the row at exit: a column or a number")
    add("--infant", metavar="SEX", help="Andreev and Kingkade's ax for the first year of life")
    add("--lx", metavar="LABEL", help="the column of survivors")
    add("--exposure", metavar="LABEL", help="the column of exposure")

    add = add_file(parser).add_argument
    add("--table", type=int, metavar="N", help="which of several tables, counted from 1")
    add("--unit", type=number, metavar="N", help="what the rates are per, such as 1000")
    add("--missing", type=number, metavar="N", help="what empty cells stand for, such as 0")


def run(args: argparse.Namespace) -> pd.DataFrame:
    """The table, with commutation columns if there is a rate of interest."""
    if args.plot:
        _require_picture(args.plot, args.file)
    options = _options(args)
    columns = [options[name] for name in _COLUMN_OPTIONS if _is_label(options.get(name))]
    frame = read_rates(
        args.file,
        causes=args.causes and args.causes + columns,
        age=args.age,
        by=args.by,
        unit=args.unit,
        missing=args.missing,
        table=args.table,
        **reading_options(args),
    )
    table = _build(frame, args, options)
    result = table
    if args.interest:
        rates = args.interest if len(args.interest) > 1 else args.interest[0]
        result = lifetable(table).commutation(rates, temporary=args.temporary)
    if args.plot:
        _save_picture(table, args.plot)
    return lifetable(result).spelled_out() if args.spelled_out else result


def _rates(text: str) -> list[float]:
    rates = [number(rate) for rate in names(text)]
    if len(rates) > 1 and "0," in text[:2] and "." not in text:
        raise argparse.ArgumentTypeError(f"write {text} with a decimal point")
    return rates


def _timing(text: str) -> dict[str, str]:
    pairs = (name.partition("=") for name in names(text))
    return {cause.strip(): when.strip() for cause, _, when in pairs}


def _require_picture(path: Path, source: Path) -> None:
    require_writable(path, source)
    if path.suffix.lower() not in _PICTURES:
        raise LifeTableError(
            f"The format of {show(path.name)} is unknown. End the name in one of "
            f"{listing(_PICTURES)}."
        )
    optional("matplotlib", "plot")


def _save_picture(table: pd.DataFrame, path: Path) -> None:
    from mdpandas._plots import overview  # only a picture needs matplotlib

    with whole_file(path) as scratch:
        overview(table).savefig(scratch)


def _takes(kind: str, option: str) -> bool:
    return option in inspect.signature(getattr(LifeTableAccessor, _METHODS[kind])).parameters


def _options(args: argparse.Namespace) -> dict[str, Any]:
    """The method's arguments that were given as flags."""
    options = {name: getattr(args, name) for name in _OPTIONS if getattr(args, name) is not None}
    for name in options:
        if not _takes(args.kind, name):
            kinds = " or ".join(kind for kind in _METHODS if _takes(kind, name))
            raise LifeTableError(
                f"--{name} does not apply to {args.kind}. It is for --from {kinds}."
            )
    if options.get("ax", "").replace(".", "", 1).isdecimal():
        options["ax"] = float(options["ax"])
    return options


def _is_label(option: object) -> bool:
    return isinstance(option, str) and option != "cfm"


def _build(frame: pd.DataFrame, args: argparse.Namespace, options: dict[str, Any]) -> pd.DataFrame:
    labels, kind = list(frame.columns), args.kind
    causes = args.causes and [cause_column(cause, labels) for cause in args.causes]
    options = {
        name: cause_column(value, labels) if name in _COLUMN_OPTIONS and _is_label(value) else value
        for name, value in options.items()
    }
    if "timing" in options:
        timing = options["timing"].items()
        options["timing"] = {cause_name(cause_column(c, labels)): when for c, when in timing}
    if kind in ("associated", "conditional") and "ax" in frame and set(labels) <= set(SYMBOLS):
        # With one cause these are the table's own rates, and so its own timing can be kept.
        kind = "dependent" if all(_takes("dependent", name) for name in options) else kind
    if _takes(kind, "ax") and not {"ax", "assumption", "infant"} & set(options):
        frame = with_ax(frame, close=True) if args.close and kind != "central" else frame
        options = _own_timing(frame, causes) | options
    age = frame.index.names[-1] if args.age else None
    table: pd.DataFrame = getattr(lifetable(frame), _METHODS[kind])(causes, age=age, **options)
    return table


def _own_timing(frame: pd.DataFrame, causes: list[str] | None) -> dict[str, Any]:
    """The arguments that keep what a finished table says of its exits and of its last row."""
    timed = [cause_name(label) for label in causes or frame.columns]
    ax = "ax" if "ax" in frame else {c: f"ax_{c}" for c in timed if f"ax_{c}" in frame}
    return {"ax": ax, "close": False if ends_in_finite_rows(frame) else None} if ax else {}
