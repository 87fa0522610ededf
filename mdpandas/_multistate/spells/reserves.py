"""The reserves of a block of policies, on a basis or a contract that may read the spell."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._numerics.arrays import Bools, Floats, ratio
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.compilation import run
from mdpandas._numerics.dates import Expected, plain
from mdpandas._numerics.tolerances import NEGLIGIBLE
from mdpandas._valuation.projection.model import Course, Recipients
from mdpandas._valuation.projection.payments import DatedPayment
from mdpandas._valuation.projection.streams import Streams

from .backward import Outgo, hold
from .cells import Mesh
from .compartments import Compartments
from .course import effort, solved, tolerance
from .forces import BlockRates, Lack, earlier, mesh_for
from .payees import Entitlement


class _EachLife(Course):
    """One life for certain in every group of payees, making each move evenly through each step."""

    def __init__(self, entitlement: Entitlement) -> None:
        self._entitlement = entitlement

    def parts(self, payment: Any, force: Floats | None = None) -> list[Recipients]:
        """See `Course.parts`."""
        block = self._entitlement.compartments.block
        lives = (
            np.ones((1, block.shape[1])) if force is None else _mean_discount(force * block.width)
        )
        return [
            Recipients(lives, each.spell, each.runs) for each in self._entitlement.payees(payment)
        ]


def _mean_discount(interest: Floats) -> Floats:
    """The mean discount to the start of a step, over which the force adds up to ``interest``."""
    return ratio(-np.expm1(-interest), interest, 1.0)


def outgo_of(payments: Sequence[DatedPayment], streams: Streams, entitlement: Entitlement) -> Outgo:
    """What ``payments`` cost for one life in each compartment, or on each move, discounted."""
    compartments, block = entitlement.compartments, streams.block
    states = compartments.first[-1]
    moves = compartments.move_rows
    at_once = any(payment.at_the_moment for payment in payments)
    rows = [states, states, moves, states * at_once, moves * at_once]
    force = streams.interest.force_in_steps(block) if at_once else np.zeros((0, 1))
    interest = plain(np.broadcast_to(force, (len(block) * at_once, block.shape[1])))
    outgo = Outgo(*(np.zeros((size, *block.shape)) for size in rows), interest)  # type: ignore[call-arg]
    position, lives = np.arange(block.shape[1]), _EachLife(entitlement)
    for payment in payments:
        both = zip(entitlement.payees(payment), streams.of(payment, lives), strict=True)
        for payees, stream in both:
            paid = (position >= stream.start[:, None]) & (position < stream.stop[:, None])
            cost = np.where(
                paid, -payment.sign * stream.scale[:, None] * stream.amount * stream.discount, 0.0
            )
            if payment.at_the_moment:
                cost /= _mean_discount(force * block.width)
            for row, share in payees.rows:
                _account(outgo, payment)[row] += np.where(share != 0, share * cost, 0.0)
    return outgo


def _account(outgo: Outgo, payment: DatedPayment) -> Floats:
    if payment.kind == "move":
        return outgo.at_move if payment.at_the_moment else outgo.on_move
    return {"arrears": outgo.earned, "continuous": outgo.yearly}.get(payment.kind, outgo.due)


@dataclass(frozen=True)
class Reserves:
    """The reserves for ``outgo`` on the rates ``assumed``, for lives that follow ``actual`` rates.

    If they follow a model without compartments instead, ``in_state`` has its probabilities.
    """

    actual: BlockRates
    assumed: BlockRates
    outgo: Outgo
    in_state: Mapping[str, Floats] | None

    def held(self) -> Floats:
        """The discounted expected reserve, (policy, date). This overwrites ``outgo``."""
        compartments = self.assumed.compartments
        reserve = np.zeros(compartments.block.shape)
        for values in self._unusable:
            values[~np.isfinite(values)] = 0.0
        run(hold, len(reserve), 3 * effort(compartments.chain, self._mesh))(
            compartments.chain,
            self.actual.problem.rates,
            self.assumed.problem.rates,
            self._mesh,
            compartments.start,
            tolerance(compartments.chain),
            self.outgo,
            reserve,
        )
        if self.in_state is None:
            return reserve
        return sum((lives * self.outgo.due[row] for row, lives in self._by_state()), 0 * reserve)

    def lacks(self) -> dict[int, tuple[int, Lack]]:
        """See `BlockRates.lacks`. A rate is needed if lives reach it on either basis."""
        return self.assumed.lacks(self._reached) if self.assumed.doubts else {}

    def lack_amounts(self) -> Bools:
        """Which policies need an amount that is missing."""
        lacking = np.zeros(len(self.assumed.compartments.block), bool)
        for values in self._unusable:
            by_move = values is self.outgo.on_move or values is self.outgo.at_move
            lives = self._reached.moves if by_move else self._reached.in_state
            lacking |= (~np.isfinite(values) & (lives > NEGLIGIBLE)).any(axis=(0, 2))
        return lacking

    @cached_property
    def _unusable(self) -> list[Floats]:
        return [values for values in self.outgo if not np.isfinite(values.sum())]

    @cached_property
    def _mesh(self) -> Mesh:
        return mesh_for([self.actual, self.assumed], *_paydays(self.assumed.compartments))

    @cached_property
    def _reached(self) -> Expected:
        """The lives on the two bases, added together."""
        both = (
            solved(rates.problem, self._mesh, np.zeros((1, 1)))
            for rates in (self.actual, self.assumed)
        )
        reached = Expected(*map(np.add, *both))
        for row, lives in self._by_state():
            reached.discounted_years[row] += lives * self.assumed.compartments.block.has_step
        return reached

    def _by_state(self) -> Iterator[tuple[int, Floats]]:
        """The one compartment that holds each state's lives in ``in_state``, and those lives."""
        if self.in_state is None:
            return
        compartments = self.assumed.compartments
        for state, division, first in compartments:
            if state.has_spells and any(move.target == state.name for move in compartments.moves):
                raise LifeTableError(
                    f"The reserve depends on the time spent in {show(state.name)}, which a table "
                    "does not follow. Give the projection's rates as a mdpandas.Basis too."
                )
            yield first + division.size - 1, self.in_state.get(state.name, np.zeros(1))


def _paydays(compartments: Compartments) -> list[Floats]:
    """The times of entry at which a life just gains or misses a payment: its value jumps there."""
    block, cuts = compartments.block, []
    for state, division, _ in compartments:
        if any(reader.is_amount for reader in state.readers):
            cuts.append(earlier(block.time, np.ones(block.shape, bool), division.edges.jumps))
        elif state.window:
            cuts.append(earlier(block.time, np.ones(block.shape, bool), state.window.edges(block)))
    return cuts
