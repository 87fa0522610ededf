"""The Aalen–Johansen estimate for a history: the probability of being in each state."""

import numpy as np
import pandas as pd

from mdpandas._experience.columns import ARROW
from mdpandas._experience.exposure.cells import Cells
from mdpandas._experience.exposure.names import Names, distinct
from mdpandas._experience.exposure.observed import Observed
from mdpandas._experience.exposure.plan import Plan
from mdpandas._experience.exposure.sums import require_room
from mdpandas._inputs.errors import LifeTableError
from mdpandas._inputs.limits import MOST_STEPS, at_most
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import formula, kernel, run
from mdpandas._numerics.segments import Segments

from .product_limit import RiskSets


def occupancy(
    observed: Observed, names: Names, sets: RiskSets, cells: Cells, plan: Plan, se: bool
) -> pd.DataFrame:
    """Each state's probability at each boundary of the rows in ``cells``."""
    assert observed.state is not None
    if "state" in plan.keys:
        raise LifeTableError("The result has a level 'state' of its own. Rename that key.")
    ends = [move.split(ARROW) for move in names.causes]
    states = distinct([*names.states, *(target for _, target in ends)])
    origin, target = (np.array([states.index(pair[k]) for pair in ends], np.intp) for k in (0, 1))
    spells, size = observed.spells, len(states)
    require_room((len(spells.key) + len(cells)) * (size + len(ends)) + size**2, plan)

    weight = np.ones(len(spells.key)) if observed.weight is None else observed.weight
    moved = observed.cause >= 0
    when, example, moves = sets.leaving(
        spells.exits[moved], observed.cause[moved], len(ends), weight
    )
    key, row = spells.key[spells.exits[moved][example]], spells.exit_times()[0][moved][example]
    tables = Segments.of_sizes(np.bincount(key, minlength=len(cells.tables)))
    # The lives start as those at risk of the first move are spread, or else as they entered.
    first = sets.first_entries()
    first[tables.sizes > 0] = when[tables.first[tables.sizes > 0]]
    present = [sets.present(weight * (observed.state == state)) for state in range(size)]
    at_risk, starters = (np.array([each[at] for each in present]).T.copy() for at in (when, first))

    boundaries = Segments.of_sizes(cells.tables.sizes + 1)
    probability, variance = np.zeros((2, boundaries.bounds[-1], size))
    steps = len(when) * 2 * size**2 * (1 + size * se) + probability.size
    at_most(steps, MOST_STEPS, "state=", "steps", "Name a column that has only a few states.")
    run(product_integral, len(tables), steps)(
        tables.bounds, boundaries.bounds, cells.at(key, row) + key + 1, origin, target,
        starters, at_risk, moves.T.copy(), se, probability, variance,
    )  # fmt: skip

    owners = boundaries.owners().repeat(size)
    rows = cells.rows()[cells.tables.first][owners] + boundaries.positions().repeat(size)
    index = observed.index([owners], rows)
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    state = pd.Index(states, name="state").take(np.arange(len(rows)) % size)
    columns = {"probability": np.clip(probability, 0.0, 1.0).ravel()}
    if se:
        columns["se"] = np.sqrt(np.maximum(variance, 0.0)).ravel()
    return pd.DataFrame(columns, index=pd.MultiIndex.from_arrays([*levels, state]))


@kernel
def product_integral(
    first: int,
    last: int,
    instants: Ints,
    boundaries: Ints,
    next_boundary: Ints,
    origin: Ints,
    target: Ints,
    starters: Floats,
    at_risk: Floats,
    moves: Floats,
    se: bool,
    probability: Floats,
    variance: Floats,
) -> None:
    """p(t) = p(t−) (I + ΔA(t)), where ΔA is each move's count ÷ the lives at risk of it.

    Table k has the instants and the boundaries from entry k of those arrays up to entry k + 1.
    """
    size = starters.shape[1]
    p, before = np.empty(size), np.empty(size)
    step, covariance, half = np.empty((size, size)), np.empty((size, size)), np.empty((size, size))
    for table in range(first, last):
        _start(starters[table], p, covariance)
        instant = instants[table]
        for boundary in range(boundaries[table], boundaries[table + 1]):
            while instant < instants[table + 1] and next_boundary[instant] <= boundary:
                _transition_matrix(moves[instant], at_risk[instant], origin, target, step)
                if se:
                    _greenwood(p, step, at_risk[instant], half, covariance)
                _advance(step, before, p)
                instant += 1
            for state in range(size):
                probability[boundary, state] = p[state]
                variance[boundary, state] = covariance[state, state]


@formula
def _start(lives: Floats, p: Floats, covariance: Floats) -> None:
    """The shares of ``lives`` in each state, and their multinomial covariance."""
    total = 0.0
    for state in range(len(p)):
        total += lives[state]
    for state in range(len(p)):
        p[state] = lives[state] / total
    for i in range(len(p)):
        for j in range(len(p)):
            covariance[i, j] = p[i] * ((i == j) - p[j]) / total


@formula
def _transition_matrix(
    moves: Floats, at_risk: Floats, origin: Ints, target: Ints, step: Floats
) -> None:
    """M = I + ΔA at one instant."""
    for i in range(len(at_risk)):
        for j in range(len(at_risk)):
            step[i, j] = i == j
    for move in range(len(moves)):
        if moves[move] > 0:
            share = moves[move] / at_risk[origin[move]]
            step[origin[move], target[move]] += share
            step[origin[move], origin[move]] -= share


@formula
def _advance(step: Floats, before: Floats, p: Floats) -> None:
    """Replace p by p M."""
    for state in range(len(p)):
        before[state], p[state] = p[state], 0.0
    for i in range(len(p)):
        for j in range(len(p)):
            p[j] += before[i] * step[i, j]


@formula
def _greenwood(p: Floats, step: Floats, at_risk: Floats, half: Floats, covariance: Floats) -> None:
    """Σ becomes Mᵀ Σ M + Σₕ pₕ² (diag(Mₕ) − Mₕᵀ Mₕ) ÷ nₕ, as each row Mₕ is a multinomial's."""
    size = len(p)
    for h in range(size):
        for j in range(size):
            half[h, j] = 0.0
            for k in range(size):
                half[h, j] += covariance[h, k] * step[k, j]
    for i in range(size):
        for j in range(size):
            covariance[i, j] = 0.0
            for h in range(size):
                covariance[i, j] += step[h, i] * half[h, j]
                if step[h, h] < 1:
                    covariance[i, j] += (
                        p[h] ** 2 * step[h, i] * ((i == j) - step[h, j]) / at_risk[h]
                    )
