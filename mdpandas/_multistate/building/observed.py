"""Occurrence/exposure rates, as given or from counts and exposures."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np

from mdpandas._decrement.building.study_frame import NOT_COUNTS
from mdpandas._inputs.errors import LifeTableError, listing, one_of, show
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.values import COUNT, RATE, TIME
from mdpandas._inputs.widths import others
from mdpandas._multistate.model import Model
from mdpandas._numerics.arrays import Bools, Floats, ratio

from .labels import Transitions, name_transitions

Exposures: TypeAlias = Mapping[Any, Hashable] | Literal[False] | None
"""The ``exposure`` argument."""

_PREFIX = "exposure_"


def observed_rates(
    rates: RateFrame, transitions: Transitions, exposure: Exposures, unexposed: str | None
) -> tuple[Model, Floats]:
    """The model and its rates (transition, row). With exposures, the columns are counts."""
    one_of("unexposed", unexposed, (None, "nearest", "zero"))
    exposures = _exposure_columns(rates, exposure)
    claimed = [*rates.claimed, *exposures.values()]
    if exposures:
        extras = (c for c in rates.frame.columns if str(c).startswith(NOT_COUNTS))
        claimed += ["exposure", *extras]
    model, named = name_transitions(rates.frame, transitions, claimed)
    values = np.empty((len(named), len(rates.grid)))
    for t, (name, source) in enumerate(named.items()):
        if exposures and rates.is_column(source):
            state = model.states[model.origin[t]]
            values[t] = _divided(rates, source, state, exposures, unexposed)
        else:
            values[t] = rates.values(name, source, RATE, "transitions")
    return model, values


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
    if (lost := empty & (counts > 0)).any():
        raise LifeTableError(
            f"{show(label)} is {show(counts[lost.argmax()])} at {grid.where(lost.argmax())}, where "
            f"{show(exposures[state])} is 0. Moves need exposure: correct it, or use wider rows."
        )
    if not empty.any() or unexposed == "zero":
        return ratio(counts, years)
    if unexposed is None:
        raise LifeTableError(
            f"{show(exposures[state])} is 0 at {grid.where(empty.argmax())}"
            f"{others(int(empty.sum()), 'row')}, so the rates out of {show(state)} are unknown "
            "there. Pass unexposed='nearest' to take them from the nearest age with exposure, or "
            "unexposed='zero' to have nobody leave; or use wider rows."
        )
    return _from_nearest(ratio(counts, years), empty, grid, exposures[state])


def _from_nearest(values: Floats, empty: Bools, grid: Grid, label: Hashable) -> Floats:
    """Each ``empty`` row's value from its table's nearest other age; the younger, at a tie."""
    rows, owner = np.arange(len(grid)), grid.tables.owners()
    before = np.maximum.accumulate(np.where(empty, 0, rows))
    after = np.minimum.accumulate(np.where(empty, rows[-1], rows)[::-1])[::-1]
    near = np.array([before, after])
    distance = np.where(
        (owner[near] == owner) & ~empty[near], abs(grid.age[near] - grid.age), np.inf
    )
    if (alone := np.isinf(distance).all(axis=0)).any():
        raise LifeTableError(
            f"{show(label)} is 0 at every age from {grid.where(alone.argmax())} on, so there is no "
            "nearest rate. Drop that table, pool it with another, or pass unexposed='zero'."
        )
    nearest: Floats = values[near[distance.argmin(axis=0), rows]]
    return nearest
