"""Sum a file of people or policies into exposure and exits by cause."""

import argparse
import dataclasses
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, closing
from functools import partial, reduce
from typing import Any

import pandas as pd

from mdpandas._experience.exposure.plan import AXES, Plan
from mdpandas._experience.exposure.totals import finish, join, report, study
from mdpandas._files.census.reader import census_pieces
from mdpandas._inputs.errors import optional

from .flags import Parser, add_file, names, number, numbers, pairs, reading_options

EXAMPLES = """\
  Deaths and exposure by sex and age:
    mdpandas study members.csv --birth born --entry hired --exit left \\
        --cause reason --by sex --start 2020-01-01 --end 2024-12-31

  Lapses on policy anniversaries, and on to a table:
    mdpandas study policies.xlsx --entry issued --exit ended --cause status \\
        --active "in force" --timing lapse=end --end 2024-12-31 |
        mdpandas table - --from experience

  Spells in each state, and on to a multi-state table:
    mdpandas study spells.csv --birth born --entry from --exit to \\
        --state state --cause next | mdpandas table - --from experience
"""


def add_arguments(parser: Parser) -> None:
    """The flags of ``mdpandas study``."""
    parser.usage = "%(prog)s FILE --entry LABEL --exit LABEL --cause LABEL [options]"
    add = parser.group("the census's columns", Plan)
    add("--entry", required=True, type=_time, metavar="LABEL", help="first observed; or one number")
    add("--exit", metavar="LABEL", help="last observed; empty if still there")
    add("--length", metavar="LABEL", help="the time observed, in place of --exit")
    add("--unit", metavar="UNIT", help="of --length: days, weeks, months or years")
    add("--cause", required=True, metavar="LABEL", help="cause of exit; empty if there is none")
    add("--birth", metavar="LABEL", help="date of birth, for a study by age")
    add("--issue", metavar="LABEL", help="what duration counts from (default: the entry)")
    add("--by", type=names, metavar="A,B", help="keys, such as sex")
    add("--weight", metavar="LABEL", help="amounts, for a study by amounts")
    add("--state", metavar="LABEL", help="the state during a spell; --cause is then the next")
    add("--id", metavar="LABEL", help="the person, to check that records do not overlap")

    add = parser.group("the study", Plan)
    add("--start", type=_time, metavar="DATE", help="its first day, as 2020-01-01 (default: any)")
    add("--end", type=_time, metavar="DATE", help="its last day (default: any)")
    add(
        "--step",
        type=numbers,
        metavar="YEARS",
        help="the width of a row, such as 1/12; or where bands start, such as 0,1/52,4/52,1",
    )
    add(
        "--axis",
        type=names,
        metavar="A,B",
        help=f"some of {', '.join(AXES)}; rows run along the last (default: age, or duration "
        "for dates without --birth)",
    )
    add("--birthday", metavar="last|nearest", help="how ages are counted")
    add(
        "--timing",
        type=_timing,
        metavar="A=end",
        help="causes that act on anniversaries or birthdays, at a row's start or end; A=none for "
        "one that acts throughout",
    )
    add("--whole-years", action="store_true", help="only the years wholly inside the study")
    add("--active", type=names, metavar="A,B", help="codes of --cause that are no exit")
    add("--causes", type=names, metavar="A,B", help="the causes to give columns to (default: all)")
    add(
        "--inclusive",
        metavar="both|left",
        help="left: the exit day is not observed (default: both, but left for --state or --length)",
    )
    add("--initial", action="store_true", help="add the initial exposure of each cause")
    add("--errors", metavar="raise|skip|report", help="for records that cannot be right")
    add("--max-cells", type=int, metavar="N", help="the most rows that the result may have")
    add("--scheduler", metavar="ADDRESS", help="work on the Dask cluster at this address")
    add_file(parser, census=True)


def run(args: argparse.Namespace) -> pd.DataFrame:
    """The study, from one piece of the file at a time."""
    if args.exit is None and args.length is None:
        args.parser.error("one of the arguments --exit and --length is required")
    given = {field.name: getattr(args, field.name) for field in dataclasses.fields(Plan)}
    plan = Plan(**{name: value for name, value in given.items() if value is not None})
    with ExitStack() as stack:
        each: Callable[..., Iterable[Any]] = map
        if args.scheduler:
            optional("distributed", "dask")
            from mdpandas._dask.cluster import connected, mapped

            each = partial(mapped, stack.enter_context(connected(args.scheduler)))
        pieces: Iterable[pd.DataFrame] = stack.enter_context(closing(_pieces(args, plan)))
        if plan.id is not None:  # a person's records may be anywhere in the file
            pieces = [pd.concat(pieces)]
        if plan.errors == "report":
            faulty: list[pd.DataFrame] = list(each(partial(report, plan=plan), pieces))
            return pd.concat(faulty)
        whole = reduce(lambda a, b: join([a, b], plan), each(partial(study, plan=plan), pieces))
    return finish(whole, plan)


def _pieces(args: argparse.Namespace, plan: Plan) -> Generator[pd.DataFrame, None, None]:
    options = reading_options(args)
    if plan.id is not None:  # so that 007 and 7, or ab and AB, are two people
        options["text"] = [*(args.text or []), plan.id]
    times = (plan.entry, plan.exit, plan.birth, plan.issue)
    return census_pieces(
        args.file,
        columns=[label for label in plan.columns if isinstance(label, str)],
        times=[label for label in times if isinstance(label, str)],
        lengths=[label for label in [plan.length] if isinstance(label, str)],
        **options,
    )


def _time(text: str) -> str | float:
    try:
        return number(text) if "/" not in text and any(map(str.isdigit, text)) else text
    except ValueError:
        return text


def _timing(text: str) -> dict[str, str | None]:
    return {cause: None if when.lower() == "none" else when for cause, when in pairs(text).items()}
