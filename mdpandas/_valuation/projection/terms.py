"""A contract read for a book of policies: when its cover and premiums run, and its amounts."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.limits import MOST_YEARS
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.clocks import MONTHS
from mdpandas._rates.misreadings import SHARE_OF_PREMIUM
from mdpandas._rates.varying import Bounds, Reads
from mdpandas._valuation.contract import Contract, frequency, require_contract

from .faults import value_at
from .inforce import InForce
from .payments import Factor
from .refunds import PremiumsSoFar
from .timetable import Cuts, Cycle

_DEFERRED = ("while_in", "on_exit", "exit_expense", "at_term", "refund_at_term")
"""A `Schedule` of one of these counts its years from the end of ``defer``; others, from issue."""
_SHARES = ("commission", "premium_expense", "refund_on_exit", "refund_at_term")
AMOUNTS = (
    *("premium", "commission", "premium_expense", "while_in", "on_exit", "refund_on_exit"),
    *("at_term", "refund_at_term", "initial_expense", "yearly_expense", "exit_expense"),
)
"""A contract's amounts, in the order of their columns."""

_YEARS = Bounds(0.0, np.inf, "a length of time cannot be negative.")
_FINITE_YEARS = Bounds(0.0, MOST_YEARS, f"it must be between 0 and {MOST_YEARS:,} years.")
_FREQUENCY = Bounds(1.0, np.inf, "payments a year are a whole number from 1 up, or math.inf.")


@dataclass(frozen=True)
class BookTerms:
    """A contract read for the policies of ``book``. Times are in years from the valuation date."""

    contract: Contract
    book: InForce

    def __post_init__(self) -> None:
        require_contract(self.contract)

    @cached_property
    def cover(self) -> Floats:
        """When cover starts: the end of ``defer``."""
        defer = self.book.numbers("defer", self.contract.defer, _FINITE_YEARS)
        return self.book.issue + defer if defer.any() else self.book.issue

    @cached_property
    def end(self) -> Floats:
        """When cover ends; infinite for the whole of life."""
        term = np.inf if self.contract.term is None else self.contract.term
        end: Floats = np.asarray(self.cover + self.book.numbers("term", term, _YEARS))
        self.book.faults.check(
            "a term that has run out",
            end < -AGE_TOLERANCE,
            lambda row: f"It ended {-value_at(end, row):.4g} years before the valuation date.",
        )
        self.book.faults.check(
            "a term beyond the limit",
            (end > MOST_YEARS) & (end < np.inf),
            lambda row: f"The limit is {MOST_YEARS:,} years. For whole life, use math.inf.",
        )
        return end

    @cached_property
    def saving(self) -> Floats:
        """The end of the deferment if there is one, else of the term."""
        if self.cover is self.book.issue:
            return self.end
        return np.where(self.cover > self.book.issue, self.cover, self.end)

    @cached_property
    def premium_end(self) -> Floats:
        """When premiums stop."""
        if self.contract.premium_term is None:
            return self.saving
        term = self.book.numbers("premium_term", self.contract.premium_term, _YEARS)
        stop: Floats = self.book.issue + term
        self.book.faults.check(
            "premiums that outlast the contract",
            stop > self.end + AGE_TOLERANCE,
            lambda row: (
                f"premium_term is {show(value_at(term, row))}. Shorten it, or leave it out."
            ),
        )
        return stop

    @cached_property
    def guarantee_end(self) -> Floats:
        """The end of the whole periods for which ``while_in`` is certain."""
        certain = self.book.numbers("certain", self.contract.certain, _FINITE_YEARS)
        if not certain.any():
            return self.cover
        most = self.cover if self.contract.while_in is None else self.end
        self.book.faults.check(
            "a guarantee that outlasts the annuity",
            self.cover + certain > most + AGE_TOLERANCE,
            lambda row: "certain= needs while_in=, and cannot be longer than the term.",
        )
        stop: Floats = self.cover + certain
        return stop

    def with_guarantee(self, end: Floats) -> Floats:
        """``end``, or the end of any payments certain that go on after it."""
        return end if self.guarantee_end is self.cover else np.maximum(end, self.guarantee_end)

    @cached_property
    def premium(self) -> Factor | None:
        """The yearly premium, if the contract gives it."""
        return next((factor for _, factor in self.amounts("premium")), None)

    @property
    def waives_premiums(self) -> bool:
        """Whether premiums stop while ``while_in`` is paid."""
        return isinstance(self.contract.premium_in, str) and self.contract.premium_in == "unpaid"

    @property
    def counts_spells(self) -> bool:
        """Whether any payment depends on the time spent in a state."""
        limits = self.contract.waiting, self.contract.benefit_period
        return self.waives_premiums or any(limit is not None for limit in limits)

    @property
    def clocks(self) -> frozenset[str]:
        """The moving clocks that the amounts read."""
        factors = [factor for field in AMOUNTS for _, factor in self.amounts(field)]
        return frozenset().union(*(factor.reads.clocks for factor in factors))

    def frequency(self, field: str, given: Any = None) -> Floats:
        """The payments a year in ``field``, which are ``m`` unless it gives others."""
        if field != "exit_m":
            given = getattr(self.contract, field)
        if given is None:
            return self.m
        m = self.book.numbers(field, given, _FREQUENCY)
        for each in np.unique(m):
            frequency(field, each)
        return m

    @cached_property
    def m(self) -> Floats:
        """The payments a year."""
        return self.frequency("m")

    @cached_property
    def premium_m(self) -> Floats:
        """The premiums a year."""
        return self.frequency("premium_m")

    def amounts(self, field: str) -> list[tuple[Hashable, Factor]]:
        """Each entry of a field: its state or cause (None for all), and its amount."""
        if field not in self._factors:
            entries = self.contract._entries(field)
            since = self.cover if field in _DEFERRED else None
            plausible = SHARE_OF_PREMIUM if field in _SHARES else None
            self._factors[field] = [
                (label, Factor.of(self.book, name, given, since, plausible))
                for label, name, given in entries
            ]
        return self._factors[field]

    @cached_property
    def _factors(self) -> dict[str, list[tuple[Hashable, Factor]]]:
        return {}

    @cached_property
    def premiums_so_far(self) -> Factor:
        """The sum of the premiums that have fallen due, of which a refund is a share."""
        cycle = Cycle(self.book.issue, self.premium_m)
        varies = self.premium is not None and bool(self.premium.ticks)
        if varies and np.isinf(cycle.m).any():
            raise LifeTableError("Premiums that vary can be refunded only if premium_m is finite.")
        read = PremiumsSoFar(
            self.premium.read if self.premium else None, varies, cycle, self.premium_end
        )
        reads = self.premium.reads._replace(clocks=frozenset()) if self.premium else Reads()
        if np.isfinite(cycle.m).all():
            return Factor("premium", read, Cuts((cycle,)), reads)
        reads |= Reads(frozenset(["exact_duration"]))
        return Factor(
            "premium",
            read,
            Cuts((cycle,), (self.premium_end,)) | self.book.ticks(reads, MONTHS),
            reads,
        )
