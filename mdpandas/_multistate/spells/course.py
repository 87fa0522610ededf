"""What is expected of a block of policies, by compartment and by state."""

from typing import Any

import numpy as np

from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.compilation import run
from mdpandas._numerics.dates import Expected, plain
from mdpandas._valuation.projection.model import Course, Recipients
from mdpandas._valuation.projection.payments import Factor

from .cells import Mesh
from .chain import Chain, Problem
from .forces import BlockRates, mesh_for
from .forward import follow
from .marking import marked
from .payees import Entitlement

_NO_INTEREST = np.zeros((1, 1))


def tolerance(chain: Chain) -> float:
    """How closely the entries into each state must settle in a cell, as a share of its lives."""
    return 1e-8 if np.isfinite(chain.ends).any() else 1e-12


def effort(chain: Chain, mesh: Mesh) -> float:
    """Roughly the lines of arithmetic in following a block."""
    cells = (np.diff(mesh.time) * mesh.pace[:, :-1]).sum() + mesh.time.size / 2
    return float(100 * cells * chain.first[-1])


def solved(problem: Problem, mesh: Mesh, force: Floats | None) -> Expected:
    """What is expected in each compartment, discounted within steps if there is a ``force``."""
    chain, shape = problem.chain, mesh.time.shape
    rows = [chain.first[-1], problem.moves]
    rows += [0, 0] if force is None else rows
    expected = Expected(*(np.zeros((size, *shape)) for size in rows))
    interest = np.empty((0, 0)) if force is None else plain(np.broadcast_to(force, shape))
    run(follow, shape[0], effort(chain, mesh))(
        chain, problem.rates, mesh, problem.start, tolerance(chain), interest, expected
    )
    return expected


class SpellCourse(Course):
    """The course of a block on ``rates``. ``owner`` is the model that made it."""

    def __init__(self, rates: BlockRates, entitlement: Entitlement, owner: Any) -> None:
        self.owner, self._rates, self._entitlement = owner, rates, entitlement
        self._mesh = mesh_for([rates])
        self._found: dict[tuple[Factor | None, int], tuple[Expected, Floats | None]] = {}
        self.lacks = rates.lacks(self._solved(_NO_INTEREST)) if rates.doubts else {}
        """For each policy that needs a rate which it lacks: the first such step, and the rate."""
        self._plain = self._solved(_NO_INTEREST if rates.doubts else None)
        for policy, (step, _) in self.lacks.items():
            self._plain.in_state[:, policy, step + 1 :] = self._plain.moves[:, policy, step:] = (
                np.nan
            )

    @cached_property
    def expected(self) -> Expected:
        """The probability of each state at each date, and the moves by each transition."""
        compartments, states = self._rates.compartments, self._entitlement.states
        in_state, moves = np.zeros((len(states), *compartments.block.shape)), self._plain.moves
        if compartments.by_route:
            kinds = range(len(compartments.moves))
            moves = np.array([moves[compartments.routes[1] == move].sum(axis=0) for move in kinds])
        followed = [state.name for state in compartments.states]
        for state, division, first in compartments:
            own = self._plain.in_state[first : first + division.size]
            own.sum(axis=0, out=in_state[states.index(state.name)])
        for move, made in zip(compartments.moves, moves, strict=True):
            if move.target is not None and move.target not in followed:
                in_state[states.index(move.target), :, 1:] += made[:, :-1].cumsum(axis=1)
        return Expected(in_state, moves, in_state[:0], moves[:0])

    def parts(self, payment: Any, force: Floats | None = None) -> list[Recipients]:
        """See `Course.parts`."""
        share = payment.by_entry
        if payment.kind == "continuous":
            values = self._solved(_NO_INTEREST if force is None else force, share).discounted_years
        elif force is not None:
            values = self._solved(force, share).discounted_moves
        else:
            expected = self._plain if share is None else self._solved(None, share)
            values = expected.moves if payment.kind == "move" else expected.in_state
        payees = self._entitlement.payees(payment)
        return [Recipients(each.total(values), each.spell, each.runs) for each in payees]

    def _solved(self, force: Floats | None, share: Factor | None = None) -> Expected:
        """The course by compartment: of all lives, or of a ``share`` of each state's entrants."""
        if (share, id(force)) not in self._found:
            problem = self._rates.problem if share is None else marked(self._rates, share)
            self._found[share, id(force)] = solved(problem, self._mesh, force), force
        return self._found[share, id(force)][0]
