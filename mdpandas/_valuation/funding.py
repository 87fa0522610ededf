"""A pension plan's liability and normal cost, by the unit credit and entry age methods."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, one_of
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.progress import progress_bar
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.clocks import MONTHS, Readings
from mdpandas._rates.varying import Reads

from .contract import Contract
from .projection.inforce import InForce
from .projection.interest import Discounting
from .projection.journey import Journey, cuts_for, horizon, walk
from .projection.model import ProjectionModel
from .projection.models import model_for
from .projection.payments import DatedPayment, Factor
from .projection.provisions import Provisions
from .projection.streams import Streams
from .projection.terms import BookTerms
from .projection.timetable import Cuts, Cycle, PolicyBlock

_A_MOMENT = 4 * AGE_TOLERANCE
"""Pay is counted this long after each anniversary, when those who leave at it have gone."""

_EARLY_DATES = Cuts((), tuple(1.15 ** -np.arange(60.0)))
"""Soon after hiring, 1 ÷ service falls too steeply for steps of a month."""


def funding(
    frame: pd.DataFrame,
    contract: Contract,
    basis: Any,
    *,
    method: str,
    salary: Any,
    state: Any,
    spell: Any,
    i: Any,
    delta: Any,
    progress: bool | None,
    **placing: Any,
) -> pd.DataFrame:
    """See the accessor's ``funding``."""
    one_of("method", method, ("unit_credit", "entry_age"))
    one_of("progress", progress, (None, True, False))
    book = InForce.read(frame, **placing)
    terms, interest = BookTerms(contract, book), Discounting.read(book, i, delta)
    if contract.refund_on_exit is not None or contract.refund_at_term is not None:
        raise LifeTableError("funding() ignores premiums, so it cannot refund them. Use on_exit=.")
    if method == "entry_age" and interest.curve is not None:
        raise LifeTableError(
            "The entry age method discounts from hiring, but a Curve starts at the valuation date. "
            "Give one rate as i=."
        )
    model = model_for(basis, terms, state=state, spell=spell)
    with progress_bar(len(book) * (1 + (method == "entry_age")), "members", progress) as advance:
        plan = _PensionPlan(terms, model, interest, advance)
        if method == "unit_credit":
            columns = plan.unit_credit()
        else:
            hired = (
                model
                if state is None and spell is None
                else model_for(basis, terms, state=None, spell=None)
            )
            columns = plan.entry_age(
                Factor.of(book, "salary", 1.0 if salary is None else salary), hired
            )
    if book.faults.errors == "report":
        return book.faults.report()
    book.faults.settle()
    found = pd.DataFrame(
        {name: values * book.count for name, values in columns.items()}, frame.index
    )
    return found if book.faults.good.all() else found[book.faults.good]


@dataclass(frozen=True)
class _PensionPlan:
    """The members, their benefits and their basis. Values are for one member of each row."""

    terms: BookTerms
    model: ProjectionModel
    interest: Discounting
    advance: Callable[[float], object]

    @cached_property
    def _benefits(self) -> list[DatedPayment]:
        if benefits := list(Provisions(self.terms, self.model).benefits()):
            return benefits
        raise LifeTableError("The contract pays nothing. Give it on_exit=, while_in= or at_term=.")

    @cached_property
    def _service_end(self) -> Floats:
        """When service ends for those still in the first state: with the start of any pension."""
        pension = any(each.field == "while_in" and each.where[0] for each in self._benefits)
        return self.terms.cover if pension else self.terms.end

    def unit_credit(self) -> dict[str, Floats]:
        """Each benefit counts by the share of its service that is past, or in the coming year."""
        book, benefits = self.terms.book, self._benefits
        service = np.maximum(book.portfolio.duration, 0.0)
        next_year = np.maximum(book.portfolio.duration + 1, 0.0)
        active = np.broadcast_to(self.model.state == 0, len(book))

        def past(d: Readings, at_exit: Floats) -> Floats:
            now, hired = d.own(service), d.own(book.portfolio.duration) > -AGE_TOLERANCE
            return np.where(
                (at_exit > now + AGE_TOLERANCE) & d.own(active), now / at_exit, 1.0 * hired
            )

        def coming(d: Readings, at_exit: Floats) -> Floats:
            now = d.own(service)
            served = np.minimum(at_exit, d.own(next_year)) - now
            return np.where((served > AGE_TOLERANCE) & d.own(active), served / at_exit, 0.0)

        payments = {
            "benefits": benefits,
            "liability": [self._earned(payment, past) for payment in benefits],
            "normal_cost": [self._earned(payment, coming) for payment in benefits],
        }
        new = (book.portfolio.duration > 0) & (book.portfolio.duration < 1)
        return self._values(self.model, payments, book.start, [(~new, Cuts()), (new, _EARLY_DATES)])

    def _earned(
        self, payment: DatedPayment, share: Callable[[Readings, Floats], Floats]
    ) -> DatedPayment:
        """``payment`` times a ``share`` that depends on the service at its exit."""
        book = self.terms.book
        duration = book.portfolio.duration
        origin = (
            self.model.origin[payment.where]
            if payment.kind == "move"
            else np.flatnonzero(payment.where)
        )
        inactive = bool(origin.any())
        if inactive and not self.model.knows_spells:
            raise LifeTableError(
                f"Under unit credit, {payment.column} needs the time at which each member left the "
                "first state, which a table does not follow. Give the rates as a mdpandas.Basis."
            )
        if inactive and not origin.all():
            raise LifeTableError(f"Under unit credit, give {payment.field}= state by state.")
        latest, varies = duration + self._service_end, inactive or payment.kind == "move"

        def read(d: Readings, *, strict: bool = False) -> Floats:
            if not varies:
                return share(d, d.own(latest))
            left = d.time - d["spell"] if inactive else d.time
            return share(d, np.minimum(d.own(duration) + left, d.own(latest)))

        reads = Reads(frozenset(["spell" if inactive else "exact_duration"] if varies else []))
        ticks = Cuts((Cycle(book.issue, MONTHS),), (1.0, self._service_end)) if varies else Cuts()
        factor = Factor("service", read, ticks, reads)
        if inactive:
            return replace(payment, by_entry=factor)
        return replace(payment, factors=(*payment.factors, factor))

    def entry_age(self, salary: Factor, hired: ProjectionModel) -> dict[str, Floats]:
        """The normal cost is the level share of pay that meets the benefits from hiring."""
        book, benefits = self.terms.book, self._benefits
        paydays = Cycle(book.issue + _A_MOMENT, 1)
        active = np.arange(len(self.model.states)) == 0
        pay = DatedPayment(
            "salary",
            "salary",
            "advance",
            active,
            (salary,),
            np.asarray(paydays.origin),
            self._service_end,
            paydays,
        )
        this_year = replace(pay, stop=np.minimum(self._service_end, 1.0))
        payments = {"benefits": benefits, "pay": [pay], "this_year": [this_year]}
        now = self._values(self.model, payments, book.start, [(np.ones(len(book), bool), Cuts())])
        working = (now["pay"] != 0) & (self.model.state == 0)
        payments = {"benefits": benefits, "pay": [pay]}
        since = np.where(working, book.issue, book.start)
        at_hiring = self._values(hired, payments, since, [(working, Cuts())])
        share = ratio(at_hiring["benefits"], at_hiring["pay"])
        return {
            "benefits": now["benefits"],
            "liability": now["benefits"] - share * now["pay"],
            "normal_cost": share * now["this_year"],
        }

    def _values(
        self,
        model: ProjectionModel,
        payments: Mapping[str, list[DatedPayment]],
        start: Floats,
        kinds: list[tuple[Any, Cuts]],
    ) -> dict[str, Floats]:
        """The value of each list of payments from ``start``. Each kind of member adds dates."""
        book = self.terms.book
        book.faults.refuse()
        end = self.terms.with_guarantee(horizon(model, start, self.terms.end))
        names = {payment: name for name, listed in payments.items() for payment in listed}
        cuts = Cuts((Cycle(book.issue, 1),)) | cuts_for(model, list(names), self.interest)
        found = {name: np.zeros(len(book)) for name in payments}

        def work(block: PolicyBlock) -> None:
            walked = walk(model, list(names), Streams(book.portfolio, block, self.interest))
            for stream, value in zip(walked.streams, walked.values, strict=True):
                found[names[stream.payment]][block.rows] += value

        for members, extra in kinds:
            rows: Ints = np.flatnonzero(members & book.faults.good)
            Journey([model], cuts | extra, rows, start, end).each(work, self.advance)
        return found
