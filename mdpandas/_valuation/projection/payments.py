"""A contract as a list of payments, each with its own dates and amounts."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._inputs.limits import MOST_YEARS
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.clocks import EXACT, MONTHS, Readings
from mdpandas._rates.varying import FINITE, Bounds, Reads, Source
from mdpandas._valuation.contract import EXIT_PAID, Contract, frequency
from mdpandas._valuation.schedule import Schedule
from mdpandas._valuation.wording import column_name

from .faults import value_at
from .inforce import InForce
from .model import Model
from .refunds import PremiumsSoFar
from .timetable import Cuts, Cycle

_BENEFITS = ("while_in", "on_exit", "at_term", "refund_at_term")
"""A `Schedule` of one of these counts its years from the end of ``defer``; others, from issue."""
_AMOUNTS = (
    *("premium", "commission", "premium_expense", "while_in", "on_exit", "refund_on_exit"),
    *("at_term", "refund_at_term", "initial_expense", "yearly_expense", "exit_expense"),
)
"""A contract's amounts, in the order of their columns."""

_NOTHING, _NEVER = Reads(), Cycle(0.0, np.inf)
_YEARS = Bounds(0.0, np.inf, "a length of time cannot be negative.")
_FINITE_YEARS = Bounds(0.0, MOST_YEARS, f"it must be between 0 and {MOST_YEARS:,} years.")
_FREQUENCY = Bounds(1.0, np.inf, "payments a year are a whole number from 1 up, or math.inf.")


@dataclass(frozen=True, eq=False)
class Factor:
    """One factor of an amount: ``read(d, strict=False)``, which holds between its ``ticks``."""

    name: str
    read: Callable[..., Floats]
    ticks: Cuts
    reads: Reads = _NOTHING

    @classmethod
    def of(cls, book: InForce, name: str, given: Any, since: Floats | None = None) -> "Factor":
        """An amount as the user gave it. A schedule's years count from issue, or from ``since``."""
        source = Source(name, given, FINITE)
        reads = source.survey(book.portfolio)
        if not isinstance(given, Schedule):
            return cls(name, source, book.ticks(reads, MONTHS), reads)
        if not isinstance(growth := given._terms["growth"], str) and (most := np.max(growth)) > 1:
            warn(f"growth={show(most)} means {most:.0%} a year. 3% is written 0.03.")
        if since is None or since is book.issue:
            return cls(name, source, book.ticks(reads), reads)
        deferred = replace(book.portfolio, duration=np.broadcast_to(-since, len(book)))

        def read(d: Readings, *, strict: bool = False) -> Floats:
            return source(d.of(deferred), strict=strict)

        return cls(name, read, Cuts((Cycle(since, 1),)), reads)

    @classmethod
    def for_block(cls, name: str, values: Floats) -> "Factor":
        """A level factor whose ``values`` (policy,) are those of one block's policies."""
        return cls(name, lambda d, strict=False: values[:, None], Cuts())

    @property
    def is_exact(self) -> bool:
        """Whether it reads an exact clock, and so varies between its ticks too."""
        return not self.reads.clocks.isdisjoint(EXACT)


@dataclass(frozen=True, eq=False)
class Payment:
    """One kind of payment. Its amount is the product of its ``factors``.

    ========== =============================================================================
    advance    1/m of the amount at each date of ``cycle`` from ``start`` until before ``stop``
    arrears    the same at each date after ``start``, up to and including ``stop``
    continuous the amount a year, from ``start`` to ``stop``
    once       the amount at ``start``
    move       the amount for each move from ``start`` to ``stop``, paid ``delay`` of the way
               through its period of ``cycle``, or at once if m is infinite
    ========== =============================================================================

    It goes to those in the states ``where``, or who make the moves ``where``.
    """

    field: str
    column: str
    kind: Literal["advance", "arrears", "continuous", "once", "move"]
    where: Bools
    factors: tuple[Factor, ...]
    start: Floats
    stop: Floats
    cycle: Cycle = _NEVER
    delay: float = 1.0
    ending: bool = False
    """Whether its amount reads the whole clocks of the year that is ending."""
    certain: bool = False
    """Whether it goes, whatever happens later, to those in the states at ``start``."""
    by_entry: Factor | None = None
    """Of those who enter a state at each time, the share that get it. It needs ``knows_spells``."""
    per_premium: bool = False
    """Whether it is yet to be multiplied by the equivalence premium."""

    @property
    def sign(self) -> float:
        """1 for what the insurer receives, and -1 for what it pays."""
        return 1.0 if self.field == "premium" else -1.0

    @property
    def in_steps(self) -> bool:
        """Whether it is earned during steps, rather than at dates."""
        return self.kind in ("continuous", "move")

    @cached_property
    def at_the_moment(self) -> bool:
        """Whether it is paid as it is earned."""
        return self.in_steps and bool(np.isinf(self.cycle.m).all())

    @property
    def cuts(self) -> Cuts:
        """The dates that it needs among a block's."""
        ticks = [factor.ticks for factor in self.factors if self.in_steps]
        ticks += [self.by_entry.ticks] if self.by_entry else []
        return Cuts.joined([Cuts((self.cycle,), (self.start, self.stop)), *ticks])


@dataclass(frozen=True)
class Terms:
    """A contract read for the policies of ``book``. Times are in years from the valuation date."""

    contract: Contract
    book: InForce

    def __post_init__(self) -> None:
        if not isinstance(self.contract, Contract):
            raise LifeTableError(
                "The first argument must be a mdpandas.Contract, not a "
                f"{type(self.contract).__name__}."
            )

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
        return next((factor for _, factor in self._amounts("premium")), None)

    @property
    def counts_spells(self) -> bool:
        """Whether any payment depends on the time spent in a state."""
        contract = self.contract
        unpaid = isinstance(contract.premium_in, str) and contract.premium_in == "unpaid"
        return unpaid or contract.waiting is not None or contract.benefit_period is not None

    @property
    def clocks(self) -> frozenset[str]:
        """The moving clocks that the amounts read."""
        factors = [factor for field in _AMOUNTS for _, factor in self._amounts(field)]
        return frozenset().union(*(factor.reads.clocks for factor in factors))

    def frequency(self, field: str, given: Any = None) -> Floats:
        """The payments a year in ``field``, which are ``m`` unless it gives others."""
        if field != "exit_m":
            given = getattr(self.contract, field)
        if given is None:
            return self._m
        m = self.book.numbers(field, given, _FREQUENCY)
        for each in np.unique(m):
            frequency(field, each)
        return m

    @cached_property
    def _m(self) -> Floats:
        return self.frequency("m")

    def payments(self, model: Model) -> list[Payment]:
        """Every payment, in the order of the columns."""
        kinds = self._premiums, self.benefits, self._refunds, self._expenses
        payments = [payment for kind in kinds for payment in kind(model)]
        return sorted(payments, key=lambda payment: _AMOUNTS.index(payment.field))

    def benefits(self, model: Model) -> Iterator[Payment]:
        """``while_in``, ``on_exit`` and ``at_term``."""
        cycle, due = Cycle(self.cover, self._m), self.contract.due
        for label, amount in self._amounts("while_in"):
            states = model.states_named(label, "while_in")
            if np.isinf(self.end).any() and (states & ~model.living).any():
                raise LifeTableError(f"{amount.name} would be paid for ever. Give a term=.")
            column = column_name("while_in", label)
            life = Payment(
                "while_in",
                column,
                "advance" if due else "arrears",
                states,
                (amount,),
                self.guarantee_end,
                self.end,
                cycle,
                ending=not due,
            )
            yield from _by_frequency(life)
            if self.guarantee_end is not self.cover:
                yield from _by_frequency(
                    replace(life, start=self.cover, stop=self.guarantee_end, certain=True)
                )
        for label, amount in self._amounts("on_exit"):
            yield from self._on_moves(
                model,
                "on_exit",
                column_name("on_exit", label),
                label,
                (amount,),
                self.cover,
                self.end,
            )
        for label, amount in self._amounts("at_term"):
            yield self._at_term(model, "at_term", "at_term", label, (amount,))

    def _premiums(self, model: Model) -> Iterator[Payment]:
        paid_in = self.contract.premium_in
        if isinstance(paid_in, str) and paid_in == "unpaid" and paid_in not in model.states:
            states = model.living
        else:
            states = model.states_named(
                model.states[0] if paid_in is None else paid_in, "premium_in"
            )
        given = () if self.premium is None else (self.premium,)
        cycle = Cycle(self.book.issue, self._premium_m)
        premiums = Payment(
            "premium",
            "premiums",
            "advance",
            states,
            given,
            self.book.issue,
            self.premium_end,
            cycle,
            per_premium=not given,
        )
        yield from _by_frequency(premiums)
        for field, column in [("commission", "commissions"), ("premium_expense", "expenses")]:
            for _, share in self._amounts(field):
                yield from _by_frequency(
                    replace(premiums, field=field, column=column, factors=(*given, share))
                )

    @cached_property
    def _premium_m(self) -> Floats:
        return self.frequency("premium_m")

    def _refunds(self, model: Model) -> Iterator[Payment]:
        refunds: list[Payment] = []
        for label, share in self._amounts("refund_on_exit"):
            factors = (share, self._premiums_so_far)
            refunds += self._on_moves(
                model, "refund_on_exit", "refunds", label, factors, self.book.issue, self.saving
            )
        for label, share in self._amounts("refund_at_term"):
            factors = (share, self._premiums_so_far)
            refunds.append(self._at_term(model, "refund_at_term", "refunds", label, factors))
        return (replace(refund, per_premium=self.premium is None) for refund in refunds)

    @cached_property
    def _premiums_so_far(self) -> Factor:
        cycle = Cycle(self.book.issue, self._premium_m)
        varies = self.premium is not None and bool(self.premium.ticks)
        if varies and np.isinf(cycle.m).any():
            raise LifeTableError("Premiums that vary can be refunded only if premium_m is finite.")
        read = PremiumsSoFar(
            self.premium.read if self.premium else None, varies, cycle, self.premium_end
        )
        reads = self.premium.reads._replace(clocks=frozenset()) if self.premium else _NOTHING
        if np.isfinite(cycle.m).all():
            return Factor("premium", read, Cuts((cycle,)), reads)
        reads |= Reads(frozenset(["exact_duration"]))
        return Factor(
            "premium",
            read,
            Cuts((cycle,), (self.premium_end,)) | self.book.ticks(reads, MONTHS),
            reads,
        )

    def _expenses(self, model: Model) -> Iterator[Payment]:
        issue, living = self.book.issue, model.living
        for _, amount in self._amounts("initial_expense"):
            yield Payment("initial_expense", "expenses", "once", living, (amount,), issue, issue)
        for _, amount in self._amounts("yearly_expense"):
            cycle = Cycle(issue, self.frequency("expense_m"))
            yield from _by_frequency(
                Payment(
                    "yearly_expense",
                    "expenses",
                    "advance",
                    living,
                    (amount,),
                    issue,
                    self.end,
                    cycle,
                )
            )
        for _, amount in self._amounts("exit_expense"):
            for label, _, _ in self.contract._entries("on_exit"):
                yield from self._on_moves(
                    model, "exit_expense", "expenses", label, (amount,), self.cover, self.end
                )

    def _amounts(self, field: str) -> list[tuple[Hashable, Factor]]:
        if field not in self._factors:
            entries = self.contract._entries(field)
            since = self.cover if field in _BENEFITS else None
            self._factors[field] = [
                (label, Factor.of(self.book, name, given, since)) for label, name, given in entries
            ]
        return self._factors[field]

    @cached_property
    def _factors(self) -> dict[str, list[tuple[Hashable, Factor]]]:
        return {}

    def _on_moves(
        self,
        model: Model,
        field: str,
        column: str,
        label: Hashable,
        factors: tuple[Factor, ...],
        start: Floats,
        stop: Floats,
    ) -> Iterator[Payment]:
        """A payment for each move that ``label`` names, since each may have periods of its own."""
        for move in np.flatnonzero(_moves(model, label, field)).tolist():
            m = self.frequency("exit_m", self._for_move(model, "exit_m", move))
            delay = EXIT_PAID[self._for_move(model, "exit_paid", move, "end")]
            where = np.arange(len(model.moves)) == move
            yield from _by_frequency(
                Payment(field, column, "move", where, factors, start, stop, Cycle(start, m), delay)
            )

    def _for_move(self, model: Model, field: str, move: int, default: Any = None) -> Any:
        found = default
        for label, _, value in self.contract._entries(field):
            found = value if label is None or _moves(model, label, field)[move] else found
        return found

    def _at_term(
        self, model: Model, field: str, column: str, label: Hashable, factors: tuple[Factor, ...]
    ) -> Payment:
        self.book.faults.check(
            "no end to the term", np.isinf(self.end), lambda row: f"{field} needs a finite term."
        )
        states = model.states_named(label, field)
        return Payment(field, column, "once", states, factors, self.end, self.end, ending=True)


def _moves(model: Model, label: Hashable, field: str) -> Bools:
    try:
        return model.moves_named(label, field)
    except LifeTableError:
        if not model.may_lack_causes:
            raise
        return np.zeros(len(model.moves), bool)


def _by_frequency(payment: Payment) -> Iterator[Payment]:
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
