"""A contract turned into legs, for some policies on some table."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mdpandas._inputs.axes import as_list
from mdpandas._inputs.errors import LifeTableError, one_of
from mdpandas._inputs.policies import Policies
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .amounts import Amount, amount_arguments, read_amount
from .contract import Contract
from .legs import Flow, Instalments, Leg, periods_begun, periods_ended
from .model import Model

_TIMES = ("term", "defer", "certain", "premium_term", "premium")
_BY_LABEL = ("on_exit", "while_in", "at_term", "refund_on_exit", "refund_at_term")
_EXPENSES = ("initial_expense", "yearly_expense", "premium_expense", "exit_expense")
_ISSUE = np.zeros(())


def contract_arguments(contract: Contract) -> dict[str, Any]:
    """Every number or array in a contract, by the name under which `Terms` finds it."""
    if not isinstance(contract, Contract):
        raise LifeTableError(
            f"The first argument must be a mdpandas.Contract, not a {type(contract).__name__}."
        )
    given = {name: getattr(contract, name) for name in _TIMES}
    arguments = {name: value for name, value in given.items() if value is not None}
    for field in (*_BY_LABEL, *_EXPENSES):
        for _, name, amount in _entries(contract, field):
            arguments |= amount_arguments(name, amount)
    return arguments


def _entries(contract: Contract, field: str) -> list[tuple[Hashable, str, Any]]:
    """The label (None for the default), name and amount of each entry in a field."""
    given = getattr(contract, field)
    if isinstance(given, Mapping) and field in _BY_LABEL:
        return [(label, contract._name(field, label), amount) for label, amount in given.items()]
    return [] if given is None else [(None, contract._name(field, None), given)]


def states_named(model: Model, labels: Any) -> Bools:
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
    model: Model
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
        return self.defer + self.term if self.defer.any() else self.term

    @cached_property
    def premiums(self) -> Instalments:
        """When premiums fall due."""
        term = self._saving
        if self.contract.premium_term is not None:
            term = self.policies.years("premium_term", endless=True)
            rule = "premiums cannot outlast the contract. Shorten it, or leave it out."
            self.policies.refuse(term > self.end + AGE_TOLERANCE, "premium_term", term, rule)
        return Instalments(term, self.contract.premium_m or self.contract.m)

    def flows(self) -> list[Flow]:
        """All of the contract's payments."""
        return [*self._premiums(), *self._annuities(), *self._lump_sums(), *self._expenses()]

    @property
    def _saving(self) -> Floats:
        """The deferment if there is one, else the term."""
        return np.where(self.defer > 0, self.defer, self.term) if self.defer.any() else self.term

    def _amounts(self, field: str, stop: Floats, start: Floats) -> Iterator[tuple[Any, Amount]]:
        def years() -> Floats:
            paid = np.minimum(stop, self.model.horizon.room(self.policies.lives)) - start
            return np.maximum(paid, self.policies["certain"]) if field == "while_in" else paid

        for label, name, amount in _entries(self.contract, field):
            yield label, read_amount(self.policies, name, amount, years)

    def _premiums(self) -> Iterator[Flow]:
        paid_in, (term, m) = self.contract.premium_in, self.premiums
        states = self.issued_in if paid_in is None else states_named(self.model, paid_in)
        leg = Leg("while", states, Amount(np.ones(())), _ISSUE, _ISSUE, term, m)
        yield Flow(leg, "premium", "premiums", per_premium=True)
        for _, share in self._amounts("premium_expense", term, _ISSUE):
            yield Flow(replace(leg, amount=share), "expense", "expenses", per_premium=True)

    def _annuities(self) -> Iterator[Flow]:
        contract, certain = self.contract, self.policies.years("certain")
        rule = "a guarantee needs while_in= and cannot outlast the term."
        most = 0.0 if contract.while_in is None else self.term + AGE_TOLERANCE
        self.policies.refuse(certain > most, "certain", certain, rule)
        guaranteed = self.defer + (periods_begun if contract.due else periods_ended)(
            certain, contract.m
        )
        for label, amount in self._amounts("while_in", self.end, self.defer):
            states = states_named(self.model, label)
            leg = Leg(
                "while", states, amount, self.defer, guaranteed, self.end, contract.m, contract.due
            )
            column = _column("while_in", label)
            yield Flow(leg, "benefit", column)
            if certain.any():
                sure = replace(leg, kind="certain", start=self.defer, stop=guaranteed)
                yield Flow(sure, "benefit", column)

    def _lump_sums(self) -> Iterator[Flow]:
        for label, amount in self._amounts("on_exit", self.end, self.defer):
            leg = self._on_move(self.model.moves(label), amount, self.defer, self.end)
            yield Flow(leg, "benefit", _column("on_exit", label))
        for label, share in self._amounts("refund_on_exit", self._saving, _ISSUE):
            leg = self._on_move(self.model.moves(label), share, _ISSUE, self._saving)
            yield Flow(replace(leg, refunds=self.premiums), "benefit", "refunds", per_premium=True)
        for label, amount in self._amounts("at_term", self.end, self.defer):
            yield Flow(self._at_term(label, amount), "benefit", "at_term")
        for label, share in self._amounts("refund_at_term", self.end, self.defer):
            leg, paid = self._at_term(label, share), self.premiums.before(self.end)
            leg = replace(leg, amount=Amount(np.asarray(leg.amount.first * paid)))
            yield Flow(leg, "benefit", "refunds", per_premium=True)

    def _expenses(self) -> Iterator[Flow]:
        for _, amount in self._amounts("initial_expense", _ISSUE, _ISSUE):
            leg = Leg("at", self.issued_in, amount, _ISSUE, _ISSUE, _ISSUE)
            yield Flow(leg, "expense", "expenses")
        for _, amount in self._amounts("yearly_expense", self.end, _ISSUE):
            leg = Leg("while", self.model.living, amount, _ISSUE, _ISSUE, self.end, self.contract.m)
            yield Flow(leg, "expense", "expenses")
        for _, amount in self._amounts("exit_expense", self.end, _ISSUE):
            paid = [self.model.moves(label) for label, _, _ in _entries(self.contract, "on_exit")]
            for moves in paid:
                leg = self._on_move(moves, amount, self.defer, self.end)
                yield Flow(leg, "expense", "expenses")

    def _on_move(self, moves: Bools, amount: Amount, start: Floats, stop: Floats) -> Leg:
        m = self.contract.exit_m or self.contract.m
        return Leg("move", moves, amount, start, start, stop, m)

    def _at_term(self, label: Any, amount: Amount) -> Leg:
        """A payment at the end of the term, of the last year's amount."""
        rule = "a payment at the end of the term needs a finite one."
        self.policies.refuse(np.isinf(self.term), "term", self.term, rule)
        last_year = 0.0 if amount.is_level else periods_begun(self.term, 1) - 1
        last = Amount(np.asarray(amount.at(last_year)))
        return Leg("at", states_named(self.model, label), last, self.end, self.end, self.end)


def _column(field: str, label: Hashable) -> str:
    if label is None:
        return field
    return f"{field}_{'->'.join(map(str, label)) if isinstance(label, tuple) else label}"
