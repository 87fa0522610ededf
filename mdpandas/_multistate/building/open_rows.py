"""Open last rows, in which the forces stay constant for ever."""

import numpy as np

from mdpandas._inputs.errors import listing
from mdpandas._multistate.matrices import identity, invert_dominant, product
from mdpandas._multistate.model import StateSpace
from mdpandas._multistate.transition_matrices import TransitionMatrices
from mdpandas._numerics.arrays import Floats, gauss, ratio
from mdpandas._numerics.tolerances import NEGLIGIBLE, NOTICEABLE

from .adaptive import solve
from .block import BlockRows, OpenForces
from .intensities import Intensities

_NODES, _WEIGHTS = gauss(48)
"""Enough for a logarithm to ten digits, if 2% of the lives stay where they are in a row."""


def for_ever(model: StateSpace, forces: Floats, block: BlockRows) -> TransitionMatrices:
    """The matrices of open rows at constant ``forces``, if everyone leaves them in the end."""
    matrices = TransitionMatrices.endless(model, forces)
    with np.errstate(invalid="ignore"):
        emptied = (np.abs(matrices.exits(model).sum(axis=1) - 1) < NOTICEABLE).all(axis=0)
    block.refuse(
        ~emptied,
        lambda row: (
            f"The last row, at {block.where(row)}, is open, but at its rates lives in "
            f"{listing(_trapped(model, forces[:, row]))} would stay in the living states for "
            "ever. Give them a rate of leaving, end the table earlier, or pass close=False."
        ),
    )
    return matrices


def at_constant_forces(model: StateSpace, forces: Floats, n: Floats, block: BlockRows) -> Floats:
    """exp(nQ), among all the states."""
    return solve(model, Intensities.constant(forces), n, block).probabilities(model)


def keeping(
    model: StateSpace, p: Floats, n: Floats, guess: Floats, block: BlockRows, states: int
) -> OpenForces:
    """The constant forces that give the transition matrices ``p`` in every ``n`` years.

    They are log(P)/n, if that is an intensity matrix of this model. Otherwise each state keeps its
    total intensity, shared among the model's own transitions, the exits giving way first; or
    ``guess``, if that comes as near. What counts is the probability of being in each of the first
    so many ``states``.
    """
    with np.errstate(all="ignore"):
        forces = _nearest_forces(model, _logarithm(p) / n)
    forces = np.where((forces * n < -np.log(NEGLIGIBLE)).all(axis=0), forces, guess)
    missed, missed_by_guess = (
        np.abs(at_constant_forces(model, each, n, block) - p)[:, :states].max(axis=(0, 1))
        for each in (forces, guess)
    )
    better = missed < missed_by_guess - NEGLIGIBLE
    return OpenForces(np.where(better, forces, guess), np.where(better, missed, missed_by_guess))


def _nearest_forces(model: StateSpace, intensities: Floats) -> Floats:
    own = np.maximum(intensities[model.origin, model.target], 0.0)
    totals = np.maximum(-intensities[model.origin, model.origin], 0.0)
    exits, onward = own * model.is_exit[:, None], own * ~model.is_exit[:, None]
    exits = _shared(model, exits, np.maximum(totals - model.outflow(onward)[model.origin], 0.0))
    return _shared(model, onward + exits, totals)


def _shared(model: StateSpace, weights: Floats, totals: Floats) -> Floats:
    """Each state's total, shared among the transitions that leave it in proportion to weights."""
    return ratio(weights, model.outflow(weights)[model.origin]) * totals


def _logarithm(p: Floats) -> Floats:
    """Log P = ∫ (P − I) (I + t (P − I))⁻¹ dt from 0 to 1; meaningless if P has no real one."""
    stay = identity(len(p))
    mean = np.zeros(p.shape)
    for t, weight in zip(_NODES, _WEIGHTS, strict=True):
        mean += weight * invert_dominant(stay + t * (p - stay))
    return product(p - stay, mean)


def _trapped(model: StateSpace, forces: Floats) -> list[str]:
    """The living states from which no chain of moves leads out, at a force that can be told."""
    links = np.eye(len(model))
    links[model.origin, model.target] = forces > NEGLIGIBLE * model.outflow(forces)[model.origin]
    leads_out = np.linalg.matrix_power(links, model.living)[: model.living, model.living :]
    trapped = np.compress(~leads_out.any(axis=1), model.living_states).tolist()
    return trapped or model.living_states
