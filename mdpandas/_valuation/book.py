"""A contract on some policies and a table: its premium, and its value at any duration."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mdpandas._inputs.limits import MOST_ROWS, MOST_YEARS, at_most
from mdpandas._inputs.lives import pick
from mdpandas._inputs.policies import Policies
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .cohort import Cohort, all_in
from .interest import Interest
from .model import TableModel
from .payments import CashFlow, periods_ended
from .values import FOR_EVER, total_value

ISSUE = np.zeros(())

_SHOWN_HAZARD = 14.0  # exp(-14) is about one in a million
_PAID_HAZARD = 28.0


@dataclass(frozen=True)
class Book:
    """Policies that hold one contract, each in the state at position ``state`` at issue."""

    model: TableModel
    policies: Policies
    interest: Interest
    flows: Sequence[CashFlow]
    state: int
    end: Floats
    """The time at which cover ends."""
    given_premium: Floats | None
    """What the cash flows that are per premium are multiplied by, if the contract says."""

    @cached_property
    def duration(self) -> Floats:
        """The duration asked about, or 0."""
        if "duration" not in self.policies.arguments:
            return ISSUE
        duration = self.policies.years("duration")
        for most, what in ((self.end, "contract"), (self.room, "table")):
            rule = f"that is past the end of the {what}."
            self.policies.refuse(duration > most + AGE_TOLERANCE, "duration", duration, rule)
        return duration

    @property
    def room(self) -> Floats:
        """The years from issue until each policy's table stops."""
        return self.model.horizon.room(self.policies.lives)

    @property
    def issued(self) -> Cohort:
        """The policies at issue."""
        return self.cohort(self.state, ISSUE)

    def cohort(self, state: int, now: Floats) -> Cohort:
        """The policies, if they are in ``state`` at the time ``now``."""
        states = all_in(state, len(self.model.states), len(self.policies))
        return Cohort(self.model, self.policies.lives, self.interest, states, now, now)

    @cached_property
    def premium(self) -> Floats:
        """The yearly premium: the contract's own, or else `fair_premium`."""
        given = self.given_premium
        return self.fair_premium() if given is None else self.policies.each(given)

    def fair_premium(self) -> Floats:
        """The yearly premium whose value at issue is that of the benefits and expenses."""
        cost, outgo = total_value(self.model, self.issued, self.flows)
        income = 0.0 - outgo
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
        return self.value(self.issued, (flow for flow in self.flows if flow.role == "benefit"))

    def value(self, cohort: Cohort, flows: Iterable[CashFlow], until: Floats = FOR_EVER) -> Floats:
        """The value to ``cohort`` of the outgo less the premiums among ``flows``."""
        flows = list(flows)
        fixed, per_premium = total_value(self.model, cohort, flows, until)
        total: Floats = fixed
        return total + self.premium * per_premium if any(f.per_premium for f in flows) else total

    def by_year(self, *, to_last_payment: bool = False) -> tuple["Book", Segments]:
        """A book with each policy once for each whole duration, and where each policy's rows lie.

        They run to the end of the contract or table, or until an open row is nearly empty. With
        ``to_last_payment`` they go on until nothing of value is left, guarantees included.
        """
        lives, limit = self.policies.lives, self.model.horizon.limit
        payments = [flow.payment for flow in self.flows if to_last_payment]
        last = limit(lives, 0.0, 0.0, _SHOWN_HAZARD)
        for payment in payments:
            force = np.minimum(self.interest.delta - payment.force_of_growth, 0.0)
            last = np.maximum(last, limit(lives, payment.start, force, _PAID_HAZARD))
        last = np.minimum(np.where(np.isinf(self.end), last, self.end), self.room)
        for payment in payments:
            last = np.maximum(last, payment.stop) if payment.kind == "certain" else last
        sizes, longest = periods_ended(last, 1) + 1, last[np.isfinite(self.policies.each(self.end))]
        cause, way_out = "A row for each year of the term", "Shorten the term."
        at_most(longest.max(initial=0), MOST_YEARS, cause, "years", way_out)
        at_most(
            self.policies.total(sizes), MOST_ROWS, cause, "rows", "Value fewer policies at once."
        )
        years = Segments.of_sizes(sizes.astype(np.intp))
        owners = years.owners()
        book = replace(
            self,
            policies=Policies(
                lives.take(owners), {"duration": years.positions().astype(float)}, None
            ),
            interest=self.interest.take(owners),
            flows=[flow._replace(payment=flow.payment.take(owners)) for flow in self.flows],
            end=pick(self.end, owners),
            given_premium=self.premium[owners],
        )
        return book, years
