"""How each record ends: by a cause, by a move to another state, or not at all."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._experience.columns import ARROW, is_count
from mdpandas._inputs.age_labels import canonical, plain
from mdpandas._inputs.axes import Axis, as_list
from mdpandas._inputs.errors import LifeTableError, listing, show, warn

from .cells import number
from .faults import Checks, Fault
from .names import Names, code_name, distinct
from .plan import Plan

STAYED, UNLISTED = -1, -2

_NO_EXIT = {
    *("active", "alive", "cens", "censor", "censored", "current", "inforce", "open"),
    *("living", "ongoing", "premiumpaying", "stillactive", "survived"),
    *("0", "false", "na", "nan", "no", "none", "null"),
}


@dataclass(frozen=True)
class Outcomes:
    """Each record's position among the causes (or `STAYED`), and among the states."""

    names: Names
    cause: NDArray[np.signedinteger[Any]]
    state: NDArray[np.signedinteger[Any]] | None
    checks: Checks


def coded(column: "pd.Series[Any]") -> Axis:
    """A column as codes. A categorical one keeps its own, and all its categories."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        categories = pd.CategoricalIndex(column.dtype.categories, dtype=column.dtype)
        return Axis(column.name, np.asarray(column.cat.codes), categories)
    return Axis.of(column.name, column)


def read_outcomes(after: "pd.Series[Any]", before: "pd.Series[Any] | None", plan: Plan) -> Outcomes:
    """The outcomes in the columns that ``cause`` and ``state`` name."""
    ends = coded(after)
    active = {"", *(canonical(code_name(code, plan.cause)) for code in as_list(plan.active))}
    targets = [code_name(value, plan.cause) for value in ends.values]
    targets = ["" if canonical(name) in active else name for name in targets]
    listed = None if plan.causes is None else [_listed(c, plan) for c in as_list(plan.causes)]
    if both := [cause for cause in listed or [] if cause and canonical(cause) in active]:
        raise LifeTableError(f"{listing(both)} is in both causes= and active=. Take it out of one.")
    unlisted = Fault(
        f"a {show(plan.cause)} that is not in causes=",
        "Add it there, or to active= if it only ends the observation.",
    )
    if before is None:
        names = Names(distinct(_in_order(ends, targets) if listed is None else listed), [])
        cause = _positions(targets, names.causes).take(ends.codes)
        return Outcomes(_checked(names), cause, None, {unlisted: cause == UNLISTED})

    starts = coded(before)
    origins = [code_name(value, plan.state) for value in starts.values]
    pair, (start, end) = number(starts.codes, ends.codes)
    pairs = [([*origins, ""][a], [*targets, ""][b]) for a, b in zip(start, end, strict=True)]
    moves = [f"{a}{ARROW}{b}" if a and b and a != b else "" for a, b in pairs]
    if listed is None:
        names = _history(starts, origins, moves)
    else:
        names = Names(distinct(listed), distinct(s for move in listed for s in move.split(ARROW)))
    cause = _positions(moves, names.causes).take(pair)
    state = _positions(origins, names.states).take(starts.codes)
    checks = {
        Fault(f"no {show(plan.state)}"): state == STAYED,
        Fault("a state or a move that is not in causes=", "Add it there."): (cause == UNLISTED)
        | (state == UNLISTED),
    }
    return Outcomes(_checked(names), cause, state, checks)


def warn_of_active_codes(names: Names, plan: Plan) -> None:
    """Warn of a cause that sounds like none, unless the caller listed it."""
    codes = distinct(cause.rpartition(ARROW)[2] for cause in names.causes)
    for cause in [c for c in codes if c not in names.states] if plan.causes is None else []:
        if _letters(cause) in _NO_EXIT | {_letters(str(code)) for code in as_list(plan.active)}:
            warn(
                f"{show(cause)} in {show(plan.cause)} is counted as a cause of exit. If it marks "
                f"those who did not leave, pass active={show(cause)}; if not, list it in causes=."
            )


def _letters(code: str) -> str:
    return "".join(filter(str.isalnum, plain(code)))


def require_timed_causes(names: Names, plan: Plan) -> None:
    """Refuse a name in ``timing`` that is no cause."""
    if unknown := [cause for cause in plan.timings if cause not in names.causes]:
        raise LifeTableError(
            f"timing= names {listing(unknown)}, but the causes are [{listing(names.causes)}]. "
            "Correct the name; or, if nobody left by that cause, list it in causes=."
        )


def _listed(cause: Any, plan: Plan) -> str:
    if plan.state is None:
        return code_name(cause, plan.cause)
    ends = cause if isinstance(cause, tuple) else str(cause).replace("→", ARROW).split(ARROW)
    if len(ends) != 2:
        raise LifeTableError(
            f"causes= lists {show(cause)}, but with state= it lists moves, such as 'healthy->sick'."
        )
    return ARROW.join(code_name(end, plan.state) for end in ends)


def _in_order(axis: Axis, names: list[str]) -> list[str]:
    return names if isinstance(axis.values, pd.CategoricalIndex) else sorted(names)


def _history(starts: Axis, origins: list[str], moves: list[str]) -> Names:
    """Only an ordered categorical fixes the order: the others' is mostly the alphabet's."""
    _checked(Names([], origins))
    if isinstance(starts.values, pd.CategoricalIndex) and starts.values.ordered:
        return Names.ordered(moves, distinct(origins))
    spells = dict.fromkeys(distinct(origins), 0)
    counts = np.bincount(starts.codes[starts.codes >= 0], minlength=len(origins))
    for state, count in zip(origins, counts.tolist(), strict=True):
        if state:
            spells[state] += count
    return Names.counted(moves, spells)


def _positions(found: list[str], names: list[str]) -> NDArray[np.signedinteger[Any]]:
    """Where each of ``found`` is in ``names``, and last of all where a missing value is."""
    places = {"": STAYED} | {name: at for at, name in enumerate(names)}
    small = np.min_scalar_type(UNLISTED - len(names))
    return np.array([places.get(name, UNLISTED) for name in [*found, ""]], small)


def _checked(names: Names) -> Names:
    taken = [cause for cause in names.causes if not is_count(cause)]
    taken += [name for name in names.states or names.causes if ARROW in name]
    if taken:
        raise LifeTableError(
            f"{listing(taken)} cannot name a cause or a state: it would be read as another kind of "
            "column of the result. Rename it in the census."
        )
    return names
