"""Following a share of those who enter a state, which depends on when they enter it.

Unit credit funding needs this: the part of a pension that has been earned depends on the service at
retirement. Every compartment gets a twin, and each move sends that share of its lives to the first
of the pair, and the rest to the twin.
"""

import numpy as np

from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.dates import plain
from mdpandas._rates.clocks import Readings
from mdpandas._valuation.projection.payments import Factor

from .chain import Chain, Problem, RouteRates, Row, pack
from .forces import BlockRates
from .quadratics import NODES


def marked(rates: BlockRates, share: Factor) -> Problem:
    """The problem whose first compartments hold the ``share`` of each state's entrants.

    For the spell in progress, the share is 0 or 1. The twins' moves go to one more row.
    """
    compartments, problem = rates.compartments, rates.problem
    block, chain, size = compartments.block, problem.chain, problem.chain.first[-1]

    def read(time: Floats, spell: Floats) -> Floats:
        return share.read(Readings(compartments.portfolio, block.rows, time, spell=spell))

    start, width = block.time[:, None, :, None], block.width[:, None, :, None]
    in_step, at_instants = (
        np.nan_to_num(read(start + width * when, np.zeros((1, 1, 1, 1))))
        for when in (NODES, np.array([0.0, 0.0, 1.0]))
    )
    forces, timed = (
        2 * _both_ways(rows, part)
        for rows, part in zip(rates.rows, (in_step, at_instants), strict=True)
    )
    states, target = len(chain.first) - 1, chain.target
    targets = np.column_stack([target, np.where(target < 0, target, target + states)]).ravel()
    source, move = chain.source.repeat(2), chain.move.repeat(2)
    twinned = Chain(
        np.append(chain.first, size + chain.first[1:]),
        np.tile(chain.begins, 2),
        np.tile(chain.ends, 2),
        2 * np.append(chain.routes, chain.routes[-1] + chain.routes[1:]),
        np.append(source, size + source),
        np.tile(targets, 2),
        np.append(move, np.full_like(move, problem.moves)),
        np.concatenate([chain.landing, size + chain.landing]),
    )
    left_out = read(block.start[:, None], compartments.spell[:, None]).ravel() < 0.5
    first = plain(problem.start + size * left_out, np.intp)
    return Problem(twinned, RouteRates(pack(forces), pack(timed)), first, problem.moves + 1)


def _both_ways(rows: list[Row], share: Floats) -> list[Row]:
    """Each route's rates as two: for the ``share``, and for the rest."""
    distinct = {id(values): values for values, _ in rows}
    parts = {key: (values * share, values * (1 - share)) for key, values in distinct.items()}
    return [(part, row) for values, row in rows for part in parts[id(values)]]
