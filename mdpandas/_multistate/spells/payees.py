"""The compartments, or the routes, to which a payment goes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.clocks import Readings
from mdpandas._valuation.projection.payments import DatedPayment

from .compartments import OTHER_HALF, Compartments, Division, State

PREMIUMS = ("premium", "commission", "premium_expense")
"""The fields that ``premium_in`` governs."""

_ALL: Floats = np.ones((1, 1))


class Payees(NamedTuple):
    """Lives to whom a payment has one amount."""

    rows: list[tuple[int, Floats]]
    """Compartments, or rows of the moves, each with its weight (1 or policy, 1 or date)."""
    spell: Floats | None = None
    """The spell at which the amount is read, if it reads one."""
    runs: bool = False
    """Whether that spell goes on rising during a step."""

    def total(self, values: Floats) -> Floats:
        """The weighted sum of some of ``values``, which are (row, policy, date)."""
        terms = [
            values[row] if weight is _ALL else weight * values[row] for row, weight in self.rows
        ]
        return sum(terms[1:], terms[0]) if terms else np.zeros(values.shape[1:])


def reads_spell(payment: DatedPayment) -> bool:
    """Whether its amount does."""
    return any("spell" in factor.reads.clocks for factor in payment.factors)


@dataclass(frozen=True)
class Entitlement:
    """Who gets what, when a payment's ``where`` is a mask on ``states`` or on ``moves``."""

    compartments: Compartments
    states: Sequence[str]
    moves: Sequence[str]
    waiving: Sequence[DatedPayment]
    """The benefits that stop the premiums while they are paid."""

    def payees(self, payment: DatedPayment) -> list[Payees]:
        """One group of lives; or if the amount reads the spell, one for each compartment."""
        if payment.kind == "move" and not self.compartments.by_route:
            chosen = np.flatnonzero(self._chosen_moves(payment))
            return [Payees([(int(move), _ALL) for move in chosen])]
        groups = list(self._by_compartment(payment))
        if reads_spell(payment):
            return [group for group in groups if group.rows]
        return [Payees([row for group in groups for row in group.rows])]

    def _chosen_moves(self, payment: DatedPayment) -> Bools:
        names = [move.name for move in self.compartments.moves]
        return np.isin(names, np.array(self.moves)[payment.where])

    def _by_compartment(self, payment: DatedPayment) -> Iterator[Payees]:
        for state, division, first in self.compartments:
            if not (payment.kind == "move" or self._goes_to(payment, state)):
                continue
            for k in range(division.size):
                spell = self._spell(payment, division, k)
                rows = self._rows(payment, state, first + k, spell)
                if division.halved and k < division.bands and reads_spell(payment):
                    other = self._rows(payment, state, first + (k ^ 1), spell)
                    rows = [(row, (1 - OTHER_HALF) * weight) for row, weight in rows]
                    rows += [(row, OTHER_HALF * weight) for row, weight in other]
                yield Payees(rows, spell if reads_spell(payment) else None, k >= division.bands)

    def _goes_to(self, payment: DatedPayment, state: State) -> bool:
        return state.name in self.states and bool(payment.where[self.states.index(state.name)])

    def _spell(self, payment: DatedPayment, division: Division, k: int) -> Floats:
        """The spell in a compartment at each date; for a payment in arrears, just before it."""
        if k < division.bands:
            return division.spell[:, k, None]
        time = self.compartments.block.time - 3 * AGE_TOLERANCE * payment.ending
        return np.maximum(time - division.began[:, k - division.bands, None], 0.0)

    def _rows(
        self, payment: DatedPayment, state: State, compartment: int, spell: Floats
    ) -> list[tuple[int, Floats]]:
        if payment.kind == "move":
            source, move = self.compartments.routes
            routes = np.flatnonzero((source == compartment) & self._chosen_moves(payment)[move])
            return [(int(route), _ALL) for route in routes]
        paid: Bools = np.ones((1, 1), bool)
        if payment.field == "while_in" and state.window:
            paid = state.window.holds(self.compartments.block, spell)
        elif payment.field in PREMIUMS:
            for benefit in self.waiving:
                if self._goes_to(benefit, state):
                    paid = paid & ~self._is_paying(benefit, state, spell)
        return (
            [(compartment, _ALL if paid.all() else paid.astype(np.float64))] if paid.any() else []
        )

    def _is_paying(self, benefit: DatedPayment, state: State, spell: Floats) -> Bools:
        """Whether ``benefit`` is being paid at each date, to lives with this spell."""
        block = self.compartments.block
        paying: Bools = np.ones((1, 1), bool)
        if state.window:
            paying = state.window.holds(block, spell)
        if not paying.any():
            return paying
        start, stop = (
            block.each(time)[:, None] - AGE_TOLERANCE for time in (benefit.start, benefit.stop)
        )
        if (start > block.start[:, None]).any() or (
            stop < block.end[:, None] - 2 * AGE_TOLERANCE
        ).any():
            paying = paying & (block.time >= start) & (block.time < stop)
        d = Readings(self.compartments.portfolio, block.rows, block.time, spell=spell)
        for factor in benefit.factors:
            paying = paying & (factor.read(d) != 0)
        return paying
