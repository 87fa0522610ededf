"""What a contract provides for, as a list of payments in the states and moves of a model."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mdpandas._inputs.errors import LifeTableError
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._valuation.contract import EXIT_PAID
from mdpandas._valuation.wording import column_name

from .model import ProjectionModel
from .payments import DatedPayment, Factor
from .terms import AMOUNTS, BookTerms
from .timetable import Cycle


@dataclass(frozen=True)
class Provisions:
    """The payments that ``terms`` provide for, to lives that follow ``model``."""

    terms: BookTerms
    model: ProjectionModel

    def payments(self) -> list[DatedPayment]:
        """Every payment, in the order of the columns."""
        payments = [*self._premiums(), *self.benefits(), *self._refunds(), *self._expenses()]
        return sorted(payments, key=lambda payment: AMOUNTS.index(payment.field))

    def benefits(self) -> Iterator[DatedPayment]:
        """``while_in``, ``on_exit`` and ``at_term``."""
        terms = self.terms
        for label, amount in terms.amounts("while_in"):
            yield from self._annuity(label, amount)
        for label, amount in terms.amounts("on_exit"):
            column = column_name("on_exit", label)
            yield from self._on_moves("on_exit", column, label, (amount,), terms.cover, terms.end)
        for label, amount in terms.amounts("at_term"):
            yield self._at_term("at_term", "at_term", label, (amount,))

    def _annuity(self, label: Hashable, amount: Factor) -> Iterator[DatedPayment]:
        """The payments for life, which follow any that are certain."""
        terms, due = self.terms, self.terms.contract.due
        states = self.model.states_named(label, "while_in")
        if np.isinf(terms.end).any() and (states & ~self.model.living).any():
            raise LifeTableError(f"{amount.name} would be paid for ever. Give a term=.")
        life = DatedPayment(
            field="while_in",
            column=column_name("while_in", label),
            kind="advance" if due else "arrears",
            where=states,
            factors=(amount,),
            start=terms.guarantee_end,
            stop=terms.end,
            cycle=Cycle(terms.cover, terms.m),
            ending=not due,
        )
        yield from _by_frequency(life)
        if terms.guarantee_end is not terms.cover:
            certain = replace(life, start=terms.cover, stop=terms.guarantee_end, certain=True)
            yield from _by_frequency(certain)

    def _premiums(self) -> Iterator[DatedPayment]:
        """The premiums, and the shares of them that are paid out."""
        terms, model, paid_in = self.terms, self.model, self.terms.contract.premium_in
        if terms.waives_premiums and "unpaid" not in model.states:
            states = model.living
        else:
            states = model.states_named(
                model.issued_in if paid_in is None else paid_in, "premium_in"
            )
        given = () if terms.premium is None else (terms.premium,)
        premiums = DatedPayment(
            field="premium",
            column="premiums",
            kind="advance",
            where=states,
            factors=given,
            start=terms.book.issue,
            stop=terms.premium_end,
            cycle=Cycle(terms.book.issue, terms.premium_m),
            per_premium=not given,
        )
        yield from _by_frequency(premiums)
        for field, column in [("commission", "commissions"), ("premium_expense", "expenses")]:
            for _, share in terms.amounts(field):
                spent = replace(premiums, field=field, column=column, factors=(*given, share))
                yield from _by_frequency(spent)

    def _refunds(self) -> Iterator[DatedPayment]:
        terms, period = self.terms, (self.terms.book.issue, self.terms.saving)
        refunds: list[DatedPayment] = []
        for label, share in terms.amounts("refund_on_exit"):
            factors = (share, terms.premiums_so_far)
            refunds += self._on_moves("refund_on_exit", "refunds", label, factors, *period)
        for label, share in terms.amounts("refund_at_term"):
            factors = (share, terms.premiums_so_far)
            refunds.append(self._at_term("refund_at_term", "refunds", label, factors))
        return (replace(refund, per_premium=terms.premium is None) for refund in refunds)

    def _expenses(self) -> Iterator[DatedPayment]:
        terms, issue, living = self.terms, self.terms.book.issue, self.model.living
        for _, amount in terms.amounts("initial_expense"):
            yield DatedPayment(
                "initial_expense", "expenses", "once", living, (amount,), issue, issue
            )
        for _, amount in terms.amounts("yearly_expense"):
            dates = issue, terms.end, Cycle(issue, terms.frequency("expense_m"))
            yearly = DatedPayment(
                "yearly_expense", "expenses", "advance", living, (amount,), *dates
            )
            yield from _by_frequency(yearly)
        for _, amount in terms.amounts("exit_expense"):
            for label, _ in terms.amounts("on_exit"):
                yield from self._on_moves(
                    "exit_expense", "expenses", label, (amount,), terms.cover, terms.end
                )

    def _on_moves(
        self,
        field: str,
        column: str,
        label: Hashable,
        factors: tuple[Factor, ...],
        start: Floats,
        stop: Floats,
    ) -> Iterator[DatedPayment]:
        """A payment for each move that ``label`` names, since each may have periods of its own."""
        for move in np.flatnonzero(self._moves(label, field)).tolist():
            cycle = Cycle(start, self.terms.frequency("exit_m", self._for_move("exit_m", move)))
            delay = EXIT_PAID[self._for_move("exit_paid", move, "end")]
            where = np.arange(len(self.model.moves)) == move
            yield from _by_frequency(
                DatedPayment(field, column, "move", where, factors, start, stop, cycle, delay)
            )

    def _for_move(self, field: str, move: int, default: Any = None) -> Any:
        """The last entry of ``field`` that covers one move."""
        found = default
        for label, _, value in self.terms.contract._entries(field):
            found = value if label is None or self._moves(label, field)[move] else found
        return found

    def _moves(self, label: Hashable, field: str) -> Bools:
        try:
            return self.model.moves_named(label, field)
        except LifeTableError:
            if not self.model.may_lack_causes:
                raise
            return np.zeros(len(self.model.moves), bool)

    def _at_term(
        self, field: str, column: str, label: Hashable, factors: tuple[Factor, ...]
    ) -> DatedPayment:
        end = self.terms.end
        self.terms.book.faults.check(
            "no end to the term", np.isinf(end), lambda row: f"{field} needs a finite term."
        )
        states = self.model.states_named(label, field)
        return DatedPayment(field, column, "once", states, factors, end, end, ending=True)


def _by_frequency(payment: DatedPayment) -> Iterator[DatedPayment]:
    """The payment for the policies that have it in instalments, and for those that do not."""
    origin, m = payment.cycle
    continuous = np.isinf(m)
    flowing = replace(
        payment,
        kind="move" if payment.kind == "move" else "continuous",
        cycle=Cycle(origin, np.inf),
        ending=False,
    )
    if not continuous.any():
        yield payment
    elif continuous.all():
        yield flowing
    else:
        dated = Cycle(origin, np.where(continuous, 1.0, m))
        yield replace(payment, cycle=dated, stop=np.where(continuous, payment.start, payment.stop))
        yield replace(flowing, stop=np.where(continuous, payment.stop, payment.start))
