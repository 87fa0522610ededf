"""Sum a file of people or policies into exposure and exits by cause."""

import argparse
import dataclasses
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial, reduce
from typing import Any

import pandas as pd

from mdpandas._experience.exposure.plan import AXES, Plan
from mdpandas._experience.exposure.totals import finish, join, report, study
from mdpandas._files.census.reader import census_pieces
from mdpandas._inputs.errors import optional

from .flags import add_file, names, number, reading_options

_BAR_WIDTH = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of ``mdpandas study``."""
    add = parser.add_argument_group("the census's columns").add_argument
    add("--entry", required=True, type=_time, metavar="LABEL", help="first observed; or one number")
    add("--exit", required=True, metavar="LABEL", help="last observed; empty if still there")
    add("--cause", required=True, metavar="LABEL", help="cause of exit; empty if there is none")
    add("--birth", metavar="LABEL", help="date of birth, for a study by age")
    add("--issue", metavar="LABEL", help="what duration counts from, if not the entry")
    add("--by", type=names, metavar="A,B", help="keys, such as sex")
    add("--weight", metavar="LABEL", help="amounts, for a study by amounts")
    add("--state", metavar="LABEL", help="the state during a spell; --cause is then the next")

    add = parser.add_argument_group("the study").add_argument
    add("--start", type=_time, metavar="DATE", help="its first day, as 2020-01-01")
    add("--end", type=_time, metavar="DATE", help="its last day")
    add("--step", type=number, metavar="YEARS", help="the width of a row: 1/12 for months")
    add(
        "--axis",
        type=names,
        metavar="A,B",
        help=f"some of {', '.join(AXES)}; rows run along the last",
    )
    add("--birthday", metavar="last|nearest", help="how ages are counted")
    add("--active", type=names, metavar="A,B", help="codes of --cause that are no exit")
    add("--causes", type=names, metavar="A,B", help="the causes to give columns to")
    add("--inclusive", metavar="both|left", help="left: the exit day is not observed")
    add("--initial", action="store_true", help="add the initial exposure of each cause")
    add(
        "--errors", metavar="raise|skip|report", help="what to do with records that cannot be right"
    )
    add("--max-cells", type=int, metavar="N", help="the most rows that the result may have")
    add("--scheduler", metavar="ADDRESS", help="work on the Dask cluster at this address")
    add_file(parser, census=True)


def run(args: argparse.Namespace) -> pd.DataFrame:
    """The study, from one piece of the file at a time."""
    given = {field.name: getattr(args, field.name, None) for field in dataclasses.fields(Plan)}
    plan = Plan(**{name: value for name, value in given.items() if value is not None})
    times = (plan.entry, plan.exit, plan.birth, plan.issue)
    read = partial(
        census_pieces,
        args.file,
        columns=[label for label in plan.columns if isinstance(label, str)],
        times=[label for label in times if isinstance(label, str)],
        **reading_options(args),
    )
    with ExitStack() as stack:
        each: Callable[..., Iterable[Any]] = map
        if args.scheduler:
            optional("distributed", "dask")
            from mdpandas._dask.cluster import connected, mapped

            each = partial(mapped, stack.enter_context(connected(args.scheduler)))
        pieces = read(progress=stack.enter_context(_progress_bar()))
        if plan.errors == "report":
            faulty: list[pd.DataFrame] = list(each(partial(report, plan=plan), pieces))
            return pd.concat(faulty)
        whole = reduce(lambda a, b: join([a, b], plan), each(partial(study, plan=plan), pieces))
    return finish(whole, plan)


def _time(text: str) -> str | float:
    try:
        return number(text) if "/" not in text else text
    except ValueError:
        return text


@contextmanager
def _progress_bar() -> Iterator[Callable[[float], None] | None]:
    """Draws the share that is done on a terminal, and wipes it afterwards."""
    if not sys.stderr.isatty():
        yield None
        return

    def draw(share: float) -> None:
        bar = "#" * round(share * _BAR_WIDTH)
        print(f"[{bar:.<{_BAR_WIDTH}}] {share:4.0%}", end="\r", file=sys.stderr, flush=True)

    draw(0.0)
    try:
        yield draw
    finally:
        print(" " * (_BAR_WIDTH + len("[] 100%")), end="\r", file=sys.stderr, flush=True)
