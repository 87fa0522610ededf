"""A study's columns: exposure, exits and lives at risk, summed by cell."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pandas as pd

from mdpandas._decrement.building.at_risk import at_risk_of
from mdpandas._experience.columns import (
    EXPOSURE,
    INITIAL,
    SQUARES,
    YEARS,
    exposure_in,
    study_columns,
)
from mdpandas._inputs.errors import show
from mdpandas._inputs.limits import MOST_CELLS, at_most
from mdpandas._numerics.arrays import Floats

from .names import Names
from .observed import Observed
from .plan import Plan
from .tally import Measure, Tally, Weight, tally


def labels_for(names: Names, plan: Plan) -> list[str]:
    """The columns of a study that has these causes and states."""
    return study_columns(
        names.causes,
        names.states if plan.state is not None else None,
        plan.timed,
        years=plan.state is None and plan.bands is None,
        weighted=plan.weight is not None,
        initial=plan.initial,
    )


def tabulate(observed: Observed, names: Names, plan: Plan) -> tuple[pd.DataFrame, Tally]:
    """The study of the ``observed`` spells, and the tally that it was made from."""
    labels, step = labels_for(names, plan), float(observed.step)
    require_room(len(observed.spells.key) * len(names.states) * 3, plan)
    measures = _measures(observed, names)
    present = {when: _present(observed, when) for when in dict.fromkeys(plan.timed.values())}
    found = tally(observed.spells, [*chain(*measures.values(), *present.values())], plan.max_cells)
    require_room(len(found.cells) * len(labels), plan)

    sums = iter(found.exposures)
    columns = _exposures(sums, observed, measures) | _exits(found, observed, names.causes)
    for when, group in present.items():
        lives = [next(sums) for _ in group]
        columns |= _at_risk(when, lives, found, observed, names.causes, plan)
    for cause in names.causes if plan.initial else []:
        unlived = step * columns[cause] - columns[YEARS + cause]
        columns[INITIAL + cause] = columns[EXPOSURE] + unlived

    cells = found.cells
    data = np.reshape([columns[label] for label in labels], (len(labels), len(cells)))
    kept = np.flatnonzero(cells.between(np.count_nonzero(data, axis=0) > 0))
    table = cells.tables.owners()[kept]
    index = observed.index([label[table] for label in found.labels], cells.rows()[kept])
    frame = pd.DataFrame(data[:, kept].T, index=index, columns=labels)
    return frame.sort_index() if "issue_age" in observed.axes[1:] else frame, found


def require_room(numbers: int, plan: Plan) -> None:
    """Refuse a study whose causes or states are so many that the wrong column must be named."""
    named = f"cause={show(plan.cause)}"
    named += "" if plan.state is None else f" with state={show(plan.state)}"
    at_most(numbers, MOST_CELLS, named, "numbers", "Name a column that has only a few codes.")


def _measures(observed: Observed, names: Names) -> dict[str, list[Measure]]:
    """For each column of exposure: the lives, and then any amounts and their squares."""
    weights, state = _weights(observed), observed.state
    if state is None:
        return {EXPOSURE: [Measure(weight) for weight in weights]}
    inside = {name: (state == at).astype(np.float64) for at, name in enumerate(names.states)}
    return {
        exposure_in(name): [Measure(lives if w is None else lives * w) for w in weights]
        for name, lives in inside.items()
    }


def _present(observed: Observed, when: str) -> list[Measure]:
    return [Measure(weight, when) for weight in _weights(observed)]


def _weights(observed: Observed) -> list[Weight]:
    return [None] if observed.weight is None else [None, observed.weight, observed.weight**2]


def _exposures(
    sums: Iterator[Floats], observed: Observed, measures: dict[str, list[Measure]]
) -> dict[str, Floats]:
    columns: dict[str, Floats] = {}
    for label, group in measures.items():
        years = [next(sums) * float(observed.step) for _ in group]
        columns |= _cleared(label, years, observed.negligible)
    return columns


def _at_risk(
    when: str,
    present: list[Floats],
    found: Tally,
    observed: Observed,
    causes: list[str],
    plan: Plan,
) -> dict[str, Floats]:
    """The lives who reach each row's start or end, from those ``present`` just inside the row.

    Those who leave at the start had reached it. Those who leave by an untimed cause at the very
    end, as by a death on the last day, had not.
    """
    if when == "start":
        change = (found.exit_fraction == 0).astype(np.float64)
    else:
        timed = [at for at, cause in enumerate(causes) if cause in plan.timed]
        change = -1.0 * ((found.exit_fraction == 1) & ~np.isin(observed.cause, timed))
    exits = observed.spells.exits
    reached = [
        lives + found.cells.sums(found.exit_cell, change if w is None else change * w[exits])
        for lives, w in zip(present, _weights(observed), strict=True)
    ]
    columns: dict[str, Floats] = {}
    for cause in (cause for cause, own in plan.timed.items() if own == when):
        columns |= _cleared(at_risk_of(cause, when), reached, 0.5)
    return columns


def _cleared(label: str, sums: list[Floats], least: float) -> dict[str, Floats]:
    """A column and any squares, without the rounding that running totals leave in empty cells."""
    lives, *amounts = sums
    pairs = zip((label, SQUARES + label), amounts or [lives], strict=False)
    return {name: np.where(lives < least, 0.0, np.maximum(values, 0.0)) for name, values in pairs}


def _exits(found: Tally, observed: Observed, causes: list[str]) -> dict[str, Floats]:
    """The columns of exits: their number or amount, their years, and any squares."""
    years, weight = found.exit_fraction * float(observed.step), observed.weight
    terms: dict[str, Weight] = {"": None, YEARS: years}
    if weight is not None:
        amounts = weight[observed.spells.exits]
        terms = {"": amounts, YEARS: amounts * years, SQUARES: amounts**2}
    shape = 1 + len(causes), len(found.cells)  # first come those censored at entry
    columns: dict[str, Floats] = {}
    slots = (observed.cause.astype(np.intp) + 1) * shape[1] + found.exit_cell
    for prefix, term in terms.items():
        sums = np.bincount(slots, term, math.prod(shape)).astype(np.float64).reshape(shape)
        columns |= {prefix + cause: sums[1 + at] for at, cause in enumerate(causes)}
    return columns
