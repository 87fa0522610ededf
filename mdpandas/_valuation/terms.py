"""A contract turned into payments, for some policies on some table."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mdpandas._inputs.axes import as_list
from mdpandas._inputs.errors import LifeTableError, one_of, show
from mdpandas._inputs.policies import Policies
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .amounts import Amount, amount_arguments, read_amount
from .contract import EXIT_PAID, Contract, require_contract
from .model import TableModel
from .payments import CashFlow, Payment, Premiums, periods_begun, periods_ended
from .schedule import Schedule
from .wording import column_name

_FIELDS = (
    *("term", "defer", "certain", "premium_term", "premium"),
    *("on_exit", "while_in", "at_term", "refund_on_exit", "refund_at_term"),
    *("initial_expense", "yearly_expense", "premium_expense", "exit_expense", "commission"),
)
_ISSUE = np.zeros(())
_ONE = Amount(np.ones(()))
_USE_PROJECT = "policies.lifetable.project(contract, table, ...)"


def contract_arguments(contract: Contract) -> dict[str, Any]:
    """Every number or array in a contract, by the name under which `Terms` finds it."""
    require_contract(contract)
    _refuse_what_needs_a_projection(contract)
    arguments: dict[str, Any] = {}
    for field in _FIELDS:
        for _, name, value in contract._entries(field):
            if isinstance(value, str) or callable(value):
                raise LifeTableError(
                    f"{name} is {show(value) if isinstance(value, str) else 'a function'}, but it "
                    f"must be a number. For a column's name, a Lookup or a function, use "
                    f"{_USE_PROJECT}."
                )
            arguments |= amount_arguments(name, value)
    return arguments


def _refuse_what_needs_a_projection(contract: Contract) -> None:
    for field in ("waiting", "benefit_period"):
        if getattr(contract, field) is not None:
            raise LifeTableError(
                f"{field}= depends on the time spent in a state, which a table does not follow. "
                f"Use {_USE_PROJECT}."
            )
    for field in ("m", "premium_m", "exit_m", "expense_m"):
        for _, name, m in contract._entries(field):
            if isinstance(m, str) or np.ndim(m):
                raise LifeTableError(
                    f"{name}={show(m) if isinstance(m, str) else '<an array>'}, but here payments "
                    f"a year are one whole number. For one for each policy, use {_USE_PROJECT}."
                )


def states_named(model: TableModel, labels: Any) -> Bools:
    """One state or a list of them as a mask; for None, the living states."""
    if labels is None:
        return model.living
    names = [one_of("state", str(label), model.states) for label in as_list(labels)]
    return np.isin(model.states, names)


@dataclass(frozen=True)
class Terms:
    """A contract read for ``policies``, who are in the states ``issued_in`` at issue."""

    contract: Contract
    policies: Policies
    model: TableModel
    issued_in: Bools

    @cached_property
    def defer(self) -> Floats:
        """The time at which cover starts."""
        return self.policies.years("defer")

    @cached_property
    def term(self) -> Floats:
        """The years of cover."""
        if self.contract.term is None:
            return np.asarray(np.inf)
        return self.policies.years("term", endless=True)

    @cached_property
    def end(self) -> Floats:
        """The time at which cover ends."""
        return np.asarray(self.defer + self.term) if self.defer.any() else self.term

    @cached_property
    def premiums(self) -> Premiums:
        """When premiums fall due. Unless they are a `Schedule`, they are of 1 a year."""
        term, amount = self._saving, _ONE
        if self.contract.premium_term is not None:
            term = self.policies.years("premium_term", endless=True)
            rule = "premiums cannot outlast the contract. Shorten it, or leave it out."
            self.policies.refuse(term > self.end + AGE_TOLERANCE, "premium_term", term, rule)
        if isinstance(self.contract.premium, Schedule):
            ((_, amount),) = self._amounts("premium", term, _ISSUE)
        return Premiums(amount, term, self._frequency("premium_m"))

    def cash_flows(self) -> list[CashFlow]:
        """All of the contract's payments."""
        return [*self._premiums(), *self._annuities(), *self._lump_sums(), *self._expenses()]

    @cached_property
    def _saving(self) -> Floats:
        """The deferment if there is one, else the term."""
        return np.where(self.defer > 0, self.defer, self.term) if self.defer.any() else self.term

    def _frequency(self, field: str) -> float:
        m: Any = getattr(self.contract, field) or self.contract.m
        return float(m)

    def _amounts(self, field: str, stop: Floats, start: Floats) -> Iterator[tuple[Any, Amount]]:
        def years() -> Floats:
            room = self.model.horizon.room(self.policies.lives)
            paid = np.where(stop <= room + 1 + AGE_TOLERANCE, stop, room) - start
            return np.maximum(paid, self.policies["certain"]) if field == "while_in" else paid

        for label, name, amount in self.contract._entries(field):
            yield label, read_amount(self.policies, name, amount, years)

    def _premiums(self) -> Iterator[CashFlow]:
        paid_in, (amount, term, m) = self.contract.premium_in, self.premiums
        if isinstance(paid_in, str) and paid_in == "unpaid" and paid_in not in self.model.states:
            raise LifeTableError(
                "premium_in='unpaid' follows each spell, which a table does not. Name the states "
                f"that pay, or use {_USE_PROJECT}."
            )
        states = self.issued_in if paid_in is None else states_named(self.model, paid_in)
        premium = Payment("annuity", states, amount, _ISSUE, _ISSUE, term, m)
        yield CashFlow(premium, "premium", "premiums", per_premium=True)
        for field, column in (("commission", "commissions"), ("premium_expense", "expenses")):
            for _, share in self._amounts(field, term, _ISSUE):
                spent = replace(premium, amount=share, share=None if amount is _ONE else amount)
                yield CashFlow(spent, "expense", column, per_premium=True)

    def _annuities(self) -> Iterator[CashFlow]:
        due, m, certain = self.contract.due, self._frequency("m"), self.policies.years("certain")
        rule = "a guarantee needs while_in= and cannot outlast the term."
        most = 0.0 if self.contract.while_in is None else self.term + AGE_TOLERANCE
        self.policies.refuse(certain > most, "certain", certain, rule)
        guaranteed = self.defer
        if certain.any():
            guaranteed = np.asarray(
                self.defer + (periods_begun if due else periods_ended)(certain, m)
            )
        for label, amount in self._amounts("while_in", self.end, self.defer):
            states, column = states_named(self.model, label), column_name("while_in", label)
            annuity = Payment("annuity", states, amount, self.defer, guaranteed, self.end, m, due)
            yield CashFlow(annuity, "benefit", column)
            if certain.any():
                sure = replace(annuity, kind="certain", start=self.defer, stop=guaranteed)
                yield CashFlow(sure, "benefit", column)

    def _lump_sums(self) -> Iterator[CashFlow]:
        for label, amount in self._amounts("on_exit", self.end, self.defer):
            for insurance in self._insurances(label, amount, self.defer, self.end):
                yield CashFlow(insurance, "benefit", column_name("on_exit", label))
        for label, share in self._amounts("refund_on_exit", self._saving, _ISSUE):
            for insurance in self._insurances(label, share, _ISSUE, self._saving):
                refund = replace(insurance, refunds=self.premiums)
                yield CashFlow(refund, "benefit", "refunds", per_premium=True)
        for label, amount in self._amounts("at_term", self.end, self.defer):
            yield CashFlow(self._at_term(label, amount), "benefit", "at_term")
        for label, share in self._amounts("refund_at_term", self.end, self.defer):
            lump_sum = self._at_term(label, share)
            paid = Amount(np.asarray(lump_sum.amount.first * self.premiums.before(self.end)))
            yield CashFlow(replace(lump_sum, amount=paid), "benefit", "refunds", per_premium=True)

    def _expenses(self) -> Iterator[CashFlow]:
        for _, amount in self._amounts("initial_expense", _ISSUE, _ISSUE):
            first = Amount(np.asarray(amount.at(0.0)))
            spent = Payment("lump sum", self.issued_in, first, _ISSUE, _ISSUE, _ISSUE)
            yield CashFlow(spent, "expense", "expenses")
        for _, amount in self._amounts("yearly_expense", self.end, _ISSUE):
            m = self._frequency("expense_m")
            spent = Payment("annuity", self.model.living, amount, _ISSUE, _ISSUE, self.end, m)
            yield CashFlow(spent, "expense", "expenses")
        for _, amount in self._amounts("exit_expense", self.end, self.defer):
            for label, _, _ in self.contract._entries("on_exit"):
                for spent in self._insurances(label, amount, self.defer, self.end):
                    yield CashFlow(spent, "expense", "expenses")

    def _insurances(
        self, label: Hashable, amount: Amount, start: Floats, stop: Floats
    ) -> Iterator[Payment]:
        """A payment on the moves that ``label`` names, for each way in which they are settled."""
        moves = self.model.moves(label)
        m, delay = self._by_move("exit_m", self.contract.m), self._by_move("exit_paid", "end")
        ways = [(float(m[move]), EXIT_PAID[delay[move]]) for move in range(len(moves))]
        for way in dict.fromkeys(ways[move] for move in np.flatnonzero(moves)) or [ways[0]]:
            where = moves & np.array([other == way for other in ways])
            yield Payment("insurance", where, amount, start, start, stop, way[0], delay=way[1])

    def _by_move(self, field: str, default: Any) -> list[Any]:
        """A field's value for each cause or transition."""
        found = [default] * len(self.model.moves(None))
        for label, _, value in self.contract._entries(field):
            for move in (
                range(len(found)) if label is None else np.flatnonzero(self.model.moves(label))
            ):
                found[move] = value
        return found

    def _at_term(self, label: Any, amount: Amount) -> Payment:
        """A payment at the end of the term, of the last year's amount."""
        rule = "a payment at the end of the term needs a finite one."
        self.policies.refuse(np.isinf(self.term), "term", self.term, rule)
        last_year = 0.0 if amount.is_level else periods_begun(self.term, 1) - 1
        last, states = Amount(np.asarray(amount.at(last_year))), states_named(self.model, label)
        return Payment("lump sum", states, last, self.end, self.end, self.end)
