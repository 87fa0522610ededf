"""From the flags of ``mdpandas table`` to a call of the method that builds it."""

import argparse
import inspect
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import pandas as pd

from mdpandas import lifetable
from mdpandas._experience.columns import ARROW, exposure_in
from mdpandas._files.rates.published import ends_in_finite_rows, with_ax
from mdpandas._files.rates.symbols import SYMBOLS, cause_column
from mdpandas._inputs.causes import cause_name
from mdpandas._inputs.errors import LifeTableError, listing, warn

METHODS = {
    "forces": "from_forces",
    "associated": "from_associated",
    "conditional": "from_conditional",
    "dependent": "from_dependent",
    "counts": "from_counts",
    "central": "from_central_rates",
    "experience": "from_experience",
}
_MULTISTATE = {
    "forces": "multistate.from_forces",
    "dependent": "multistate.from_probabilities",
    "central": "multistate.from_rates",
    "experience": "multistate.from_rates",
}
_EXPECTANCY = {"experience": "life_expectancy"}
_ROUTES = {"": METHODS, "--multistate": _MULTISTATE, "--life-expectancy": _EXPECTANCY}
"""The method for each ``--from``, under the flag that leads to it."""

_READER_OPTIONS = ("causes", "transitions", "age", "by")
_COLUMN_OPTIONS = ("ax", "lx", "exposure")
_BY_CAUSE = ("timing", "interpolation", "close")


def every_method() -> list[Callable[..., Any]]:
    """The methods that the command can call."""
    nothing = pd.DataFrame()
    return [_bound(nothing, name) for route in _ROUTES.values() for name in route.values()]


def other_columns(args: argparse.Namespace) -> list[str]:
    """The columns that flags name, besides the causes."""
    return [getattr(args, name) for name in _COLUMN_OPTIONS if _is_label(getattr(args, name))]


def is_multistate(frame: pd.DataFrame, args: argparse.Namespace) -> bool:
    """Whether the columns are moves between states: as the flag says, or as in a state study."""
    if args.multistate is not None:
        return bool(args.multistate)
    states = dict.fromkeys(str(label).partition(ARROW)[0] for label in frame if ARROW in str(label))
    if args.kind == "experience" and "exposure" not in frame and not args.exposure:
        return any(exposure_in(state) in frame for state in states)
    if len(states) > 1:
        warn(
            f"The columns are moves out of {listing(states)}, but they are taken as competing "
            "causes of exit from one state. For a multi-state table pass --multistate; to keep "
            "this one, --no-multistate."
        )
    return False


def build(frame: pd.DataFrame, args: argparse.Namespace, *, multistate: bool) -> pd.DataFrame:
    """The result of the method that the flags ask for."""
    if multistate and args.life_expectancy:
        raise LifeTableError("--life-expectancy is not for multi-state tables. Leave it out.")
    route = "--multistate" if multistate else "--life-expectancy" if args.life_expectancy else ""
    if args.kind not in _ROUTES[route]:
        raise LifeTableError(f"{route} is for --from {' or '.join(_ROUTES[route])}.")
    method, labels = _ROUTES[route][args.kind], list(frame.columns)
    options = _as_in_the_file(_options(args, method), labels)
    causes = args.causes and [cause_column(cause, labels) for cause in args.causes]
    lone = args.kind in ("associated", "conditional") and set(labels) <= set(SYMBOLS)
    if lone and "ax" in frame and set(options) <= _parameters("from_dependent"):
        method = "from_dependent"  # with one cause these are the table's own rates and timing
    if "ax" in _parameters(method) and not {"ax", "assumption", "infant"} & set(options):
        if args.close is True and args.kind != "central":
            frame = with_ax(frame, close=True)
        options = _own_timing(frame, causes) | options
    age = frame.index.names[-1] if args.age or args.across else None
    table: pd.DataFrame = _bound(frame, method)(causes, age=age, **options)
    return table


def _bound(frame: pd.DataFrame, method: str) -> Any:
    return attrgetter(method)(lifetable(frame))


def _parameters(method: str) -> set[str]:
    return set(inspect.signature(_bound(pd.DataFrame(), method)).parameters)


def _options(args: argparse.Namespace, method: str) -> dict[str, Any]:
    """The arguments that were given as flags, all of which ``method`` must take."""
    uses: dict[str, dict[str, list[str]]] = {}
    for route, methods in _ROUTES.items():
        for kind, each in methods.items():
            for name in _parameters(each).difference(_READER_OPTIONS):
                uses.setdefault(name, {}).setdefault(route, []).append(kind)
    options = {name: value for name, value in vars(args).items() if name in uses}
    options = {name: value for name, value in options.items() if value is not None}
    for name in sorted(options.keys() - _parameters(method)):
        route, kinds = next(iter(uses[name].items()))
        here = "a multi-state table" if method in _MULTISTATE.values() else args.kind
        raise LifeTableError(
            f"--{name} does not apply to {here}. It is for "
            + f"--from {' or '.join(kinds)} {route}".strip()
            + "."
        )
    return options


def _as_in_the_file(options: dict[str, Any], labels: list[str]) -> dict[str, Any]:
    """The options with columns and causes as the reader spells them, whatever their letter case."""
    spelled = dict(options)
    for name, value in options.items():
        if name in _COLUMN_OPTIONS and _is_label(value):
            spelled[name] = cause_column(value, labels)
        elif name in _BY_CAUSE and isinstance(value, dict):
            spelled[name] = {cause_name(cause_column(c, labels)): v for c, v in value.items()}
    return spelled


def _is_label(option: object) -> bool:
    return isinstance(option, str) and option not in ("cfm", "udd")


def _own_timing(frame: pd.DataFrame, causes: list[str] | None) -> dict[str, Any]:
    """The arguments that keep what a finished table says of its exits and of its last row."""
    timed = [cause_name(label) for label in causes or frame.columns]
    ax = "ax" if "ax" in frame else {c: f"ax_{c}" for c in timed if f"ax_{c}" in frame}
    return {"ax": ax, "close": False if ends_in_finite_rows(frame) else None} if ax else {}
