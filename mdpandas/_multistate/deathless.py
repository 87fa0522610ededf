"""A table recalculated without death, as Keyfitz and Rogers's equation 21 asks."""

from dataclasses import replace

import numpy as np

from mdpandas._multistate.building.linear import linear_matrices
from mdpandas._numerics.arrays import ratio

from .parts import Interior, Parts
from .state_table import StateTable
from .transition_matrices import TransitionMatrices


def without_death(table: StateTable) -> StateTable:
    """The table with every move out of the living states taken away.

    A row that has no forces is worked again by the linear method, from the rates that it implies.
    """
    model, n = table.model, np.where(np.isinf(table.n), 0.0, table.n)
    kept = (model.target < model.living)[:, None]
    instants = {at: q * kept for at, q in table.instants.items()}
    bare = replace(table, points=table.points * kept[:, None], instants=instants, ax=None)
    rows = Interior(bare).by_forces_alone(Parts(np.arange(len(n)), np.zeros(len(n)), n))
    own, transitions = model.origin, np.arange(len(model.origin))
    rates = ratio(table.rows.moves[own, transitions], (1 + table.rows.p[own, own]) * (n / 2))
    linear = linear_matrices(model, rates * kept, n, len(model))
    return replace(
        bare, rows=TransitionMatrices(np.where(table.has_forces, rows.data, linear.data))
    )
