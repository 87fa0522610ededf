"""A contract on some policies and a table: its premium, and its value at any duration."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.keys import Keys
from mdpandas._inputs.lives import Lives, pick
from mdpandas._inputs.policies import Numbers, Policies
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .contract import Contract
from .discounting import Interest, interest_arguments, read_interest
from .flows import Terms, contract_arguments
from .legs import Flow, Leg, periods_ended
from .model import Model
from .present import Time, total_value, within_table

_SHOWN_HAZARD = 14.0  # exp(-14) is about one in a million
_PAID_HAZARD = 28.0


@dataclass(frozen=True)
class Book:
    """Policies that hold one contract, each in the state at position ``state`` at issue."""

    model: Model
    policies: Policies
    interest: Interest
    flows: Sequence[Flow]
    state: int
    end: Floats
    """The time at which cover ends."""

    @classmethod
    def read(
        cls,
        model: Model,
        contract: Contract,
        age: Numbers | None,
        *,
        i: Any,
        delta: Any,
        keys: Keys,
        state: int = 0,
        duration: Numbers | None = None,
        own_index: pd.Index | None = None,
        moment: int = 1,
    ) -> "Book":
        """Line up and check all that a valuation is given.

        A ``moment`` raises every amount and discount factor to that power.
        """
        arguments = contract_arguments(contract) | interest_arguments(i, delta)
        arguments |= {} if duration is None else {"duration": duration}
        policies = Policies.read(model.horizon.grid, age, keys, arguments, own_index)
        model.horizon.require_inside(policies)
        terms = Terms(contract, policies, model, np.arange(len(model.states)) == state)
        flows = [flow._replace(leg=flow.leg.raised(moment)) for flow in terms.flows()]
        book = cls(
            model, policies, read_interest(policies, i).raised(moment), flows, state, terms.end
        )
        legs = [flow.leg for flow in flows]
        require_valuable(model, policies, legs, book.interest, terms.end, book.duration)
        return book

    @cached_property
    def duration(self) -> Floats:
        """The duration asked about, or 0."""
        if "duration" not in self.policies.arguments:
            return np.zeros(())
        duration, room = self.policies.years("duration"), self._room
        for most, what in ((self.end, "contract"), (room, "table")):
            rule = f"that is past the end of the {what}."
            self.policies.refuse(duration > most + AGE_TOLERANCE, "duration", duration, rule)
        return duration

    @cached_property
    def premium(self) -> Floats:
        """The yearly premium: the contract's own, or else `fair_premium`."""
        if "premium" in self.policies.arguments:
            return self.policies.each(self.policies.finite("premium"))
        return self.fair_premium()

    def fair_premium(self) -> Floats:
        """The yearly premium whose value at issue is that of the benefits and expenses."""
        totals = total_value(self.model, self.policies.lives, self.flows, self.interest)
        cost, income = totals[0, self.state], 0.0 - totals[1, self.state]
        rule = (
            "it must be above 0 for a premium to pay for the contract. Check premium_term, "
            "premium_in, premium_expense and any refunds."
        )
        name = "The value of a premium of 1, less its expenses and refunds,"
        self.policies.refuse((income <= 0) & (cost != 0), name, income, rule)
        with np.errstate(invalid="ignore", over="ignore"):
            premium: Floats = cost / np.where(income > 0, income, 1.0)
        return premium

    def benefits(self) -> Floats:
        """The value of the benefits at issue."""
        benefits: Floats = self.value(f for f in self.flows if f.role == "benefit")[self.state]
        return benefits

    def loss(self, now: Time, since: Time | None = None, until: Time = np.inf) -> Floats:
        """The value at ``now`` of benefits and expenses less premiums: (state then, policy)."""
        return self.value(self.flows, now, since, until)

    def value(
        self,
        flows: Iterable[Flow],
        now: Time = 0.0,
        since: Time | None = None,
        until: Time = np.inf,
    ) -> Floats:
        """`loss`, of some of the flows."""
        flows, lives = list(flows), self.policies.lives
        totals = total_value(self.model, lives, flows, self.interest, now, since, until)
        total: Floats = totals[0]
        return total + self.premium * totals[1] if any(f.per_premium for f in flows) else total

    def by_year(self, *, to_last_payment: bool = False) -> tuple["Book", Floats, Ints]:
        """A book with each policy once for each whole duration; those durations; their numbers.

        They run to the end of the contract or table, or until an open row is nearly empty. With
        ``to_last_payment`` they go on until nothing of value is left, guarantees included.
        """
        lives, legs = self.policies.lives, [flow.leg for flow in self.flows]
        last = self.model.horizon.limit(lives, 0.0, 0.0, _SHOWN_HAZARD)
        for leg in legs if to_last_payment else []:
            force = np.minimum(self.interest.delta - leg.amount.force_of_growth, 0.0)
            last = np.maximum(last, self.model.horizon.limit(lives, leg.start, force, _PAID_HAZARD))
        last = np.minimum(np.where(np.isinf(self.end), last, self.end), self._room)
        for leg in legs if to_last_payment else []:
            last = np.maximum(last, leg.stop) if leg.kind == "certain" else last
        years = Segments.of_sizes(periods_ended(last, 1).astype(np.intp) + 1)
        owners = years.owners()
        book = replace(
            self,
            policies=Policies(lives.take(owners), {"premium": self.premium[owners]}, None),
            interest=self.interest.take(owners),
            flows=[flow._replace(leg=flow.leg.take(owners)) for flow in self.flows],
            end=pick(self.end, owners),
        )
        return book, years.positions().astype(np.float64), years.sizes

    def settled(self, leg: Leg, now: Time, *, to_the_end: bool = True) -> Leg:
        """The leg, stopped where both its value at ``now`` and the square of that have settled.

        If it is wanted ``to_the_end``, it is refused where they never do.
        """
        # Squares of payments are discounted twice over, which at a negative force is the slower.
        net = self.interest.delta - leg.amount.force_of_growth
        if to_the_end:
            self.model.horizon.require_fading(self.policies, leg.stop, np.minimum(net, 2 * net))
        slower = replace(self.interest, delta=self.interest.delta + np.minimum(net, 0.0))
        return within_table(self.model, self.policies.lives, leg, slower, now)

    @property
    def _room(self) -> Floats:
        return self.model.horizon.room(self.policies.lives)


def require_valuable(
    model: Model,
    policies: Policies,
    legs: Sequence[Leg],
    interest: Interest,
    end: Floats,
    since: Time = 0.0,
) -> None:
    """Refuse legs that outrun the table or never settle; warn if whole-life ones are cut short."""
    paid: Bools = model.living.copy()
    for leg in legs:
        if leg.kind in ("while", "at"):
            paid |= leg.where
        if leg.kind == "while" and (leg.where & ~model.living).any():
            rule = "payments in a state with no way out would never end. Give a term."
            policies.refuse(np.isinf(leg.stop), "term", leg.stop, rule)
        model.horizon.require_fading(
            policies, leg.stop, interest.delta - leg.amount.force_of_growth
        )

    def left(lives: Lives, years: Floats) -> Floats:
        share: Floats = model.reach(lives, years)[model.living][:, paid].sum(axis=1).max(axis=0)
        return share

    model.horizon.require_reach(policies, end, left, since)
