"""Occurrence/exposure rates, as given or from counts and exposures."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np

from mdpandas._decrement.building.study_frame import NOT_COUNTS, warn_of_dropped_rows
from mdpandas._inputs.causes import cause_name
from mdpandas._inputs.errors import LifeTableError, listing, one_of, show, warn
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.skipping import refuse
from mdpandas._inputs.values import COUNT, RATE, TIME, floats
from mdpandas._inputs.widths import others
from mdpandas._multistate.model import ARROW, StateSpace, split
from mdpandas._numerics.arrays import Bools, Floats, ratio

from .labels import Transitions, name_transitions

Exposures: TypeAlias = Mapping[Any, Hashable] | Literal[False] | None
"""The ``exposure`` argument."""

_PREFIX = "exposure_"
_MANY_YEARS = 100
"""An exposure in which some transition would have had a whole move."""


def observed_rates(
    rates: RateFrame, transitions: Transitions, exposure: Exposures, unexposed: str | None
) -> tuple[StateSpace, Floats]:
    """The model and its rates (transition, row). With exposures, the columns are counts."""
    one_of("unexposed", unexposed, (None, "nearest", "zero"))
    exposures = _exposure_columns(rates, exposure)
    claimed = [*rates.claimed, *exposures.values()]
    if exposures:
        warn_of_dropped_rows(rates)
        extras = (c for c in rates.frame.columns if str(c).startswith(NOT_COUNTS))
        claimed += ["exposure", *extras]
    kinds = ("d",) if exposures else ("mu", "m")
    model, named = name_transitions(rates.frame, transitions, claimed, kinds)
    model = _with_states_never_left(model, rates, exposures)
    values = np.empty((len(named), len(rates.grid)))
    for t, (name, source) in enumerate(named.items()):
        if exposures and rates.is_column(source):
            state = model.states[model.origin[t]]
            values[t] = _divided(rates, source, state, exposures, unexposed)
        else:
            values[t] = rates.values(name, source, RATE, "transitions")
    if exposure is None:
        columns = [source for source in named.values() if rates.is_column(source)]
        _warn_of_other_kind(rates, columns, exposures)
    return model, values


def _warn_of_other_kind(
    rates: RateFrame, columns: list[Hashable], exposures: Mapping[str, Hashable]
) -> None:
    """Warn of counts that have no exposure to be divided by, and of rates that have."""
    if not columns:
        return
    values = (floats(rates.frame[label], rates.grid) for label in columns)
    if not exposures:
        if all((v % 1 == 0).all() and v.max() > max(v.min(), 1) for v in values):
            warn(
                "The transitions hold whole numbers, as counts do, but are taken to be rates. Name "
                "each state's years with exposure={'healthy': ..., 'sick': ...}; or, if they are "
                "rates, pass exposure=False."
            )
    elif 0 < max(v.max() for v in values) < 1:
        longest = max(np.nanmax(floats(rates.frame[c], rates.grid)) for c in exposures.values())
        if longest > _MANY_YEARS:
            warn(
                "The transitions are all under 1, as rates are, but are taken to be counts, and "
                "divided by the exposure. If they are rates, pass exposure=False and list them; if "
                "they are counts, name the columns of exposure in exposure=."
            )


def _with_states_never_left(
    model: StateSpace, rates: RateFrame, exposures: Mapping[str, Hashable]
) -> StateSpace:
    """A state in which lives were observed is a living one, even if none was seen to leave it.

    If the frame counts moves out of it, the caller has left them out so as to make it absorbing.
    """
    left = {cause_name(pair[0]) for pair in map(split, rates.frame.columns) if pair}
    staying = [
        state
        for state, label in exposures.items()
        if state in model.states[model.living :]
        and state not in left
        and rates.values(state, label, TIME, "exposure").any()
    ]
    if not staying:
        return model
    warn(
        f"Nobody was seen to leave {listing(staying)}, so lives are taken to stay there, alive, to "
        f"the table's end. To give it a rate of leaving, 0 if you like, add one such as "
        f"'{staying[0]}{ARROW}dead' to a mapping in transitions=. If it is an exit, as death is, "
        f"drop the column {show(exposures[staying[0]])}."
    )
    return StateSpace.of(model.pairs, staying)


def _exposure_columns(rates: RateFrame, exposure: Exposures) -> dict[str, Hashable]:
    """Each state's column of exposure."""
    if exposure is None:
        labels = [label for label in rates.frame.columns if str(label).startswith(_PREFIX)]
        return {str(label).removeprefix(_PREFIX): label for label in labels}
    if exposure is False:
        return {}
    if not isinstance(exposure, Mapping):
        raise LifeTableError(
            f"exposure={show(exposure)}, but each state has its own: map states to columns, as in "
            "{'healthy': 'years_healthy', 'sick': 'years_sick'}."
        )
    return {str(state): label for state, label in exposure.items()}


def _divided(
    rates: RateFrame,
    label: Hashable,
    state: str,
    exposures: Mapping[str, Hashable],
    unexposed: str | None,
) -> Floats:
    """The counts in column ``label`` over the exposure of the ``state`` that they leave."""
    if state not in exposures:
        raise LifeTableError(
            f"{show(label)} counts moves out of {show(state)}, but there is exposure only for "
            f"{listing(exposures)}. Add a column {show(_PREFIX + state)}, or name it in exposure=."
        )
    counts = rates.values(label, label, COUNT, "transitions")
    years = rates.values(state, exposures[state], TIME, "exposure")
    empty, grid = years == 0, rates.grid
    refuse(
        grid,
        empty & (counts > 0),
        lambda row: (
            f"{show(label)} is {show(counts[row])} at {grid.where(row)}, where "
            f"{show(exposures[state])} is 0. Moves need exposure: correct it, or use wider rows."
        ),
    )
    refuse(
        grid,
        empty & (unexposed is None),
        lambda row: (
            f"{show(exposures[state])} is 0 at {grid.where(row)}"
            f"{others(int(empty.sum()), 'row')}, so the rates out of {show(state)} are unknown "
            "there. Pass unexposed='nearest' to take them from the nearest age with exposure, or "
            "unexposed='zero' to have nobody leave; or use wider rows."
        ),
    )
    if unexposed == "nearest" and empty.any():
        return _from_nearest(ratio(counts, years), empty, grid, exposures[state])
    return ratio(counts, years)


def _from_nearest(values: Floats, empty: Bools, grid: Grid, label: Hashable) -> Floats:
    """Each ``empty`` row's value from its table's nearest other age; the younger, at a tie."""
    rows, owner = np.arange(len(grid)), grid.tables.owners()
    before = np.maximum.accumulate(np.where(empty, 0, rows))
    after = np.minimum.accumulate(np.where(empty, rows[-1], rows)[::-1])[::-1]
    near = np.array([before, after])
    distance = np.where(
        (owner[near] == owner) & ~empty[near], abs(grid.age[near] - grid.age), np.inf
    )
    refuse(
        grid,
        np.isinf(distance.min(axis=0)),
        lambda row: (
            f"{show(label)} is 0 at every age from {grid.where(row)} on, so there is no nearest "
            "rate. Drop that table, pool it with another, or pass unexposed='zero'."
        ),
    )
    nearest: Floats = values[near[distance.argmin(axis=0), rows]]
    return nearest
