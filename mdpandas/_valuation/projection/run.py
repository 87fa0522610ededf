"""A projection from start to finish: read the arguments, walk each block, and add up."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, one_of
from mdpandas._inputs.limits import MOST_CELLS, MOST_ROWS, at_most
from mdpandas._inputs.lives import pick
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.progress import progress_bar
from mdpandas._valuation.contract import Contract

from .alike import Alike, Members
from .checks import check_premiums, check_reserving_causes
from .groups import Groups
from .inforce import InForce
from .interest import Discounting
from .journey import Journey, cuts_for, horizon
from .ledger import PREMIUM_YEARS, BlockLedger
from .model import ProjectionModel
from .models import model_for
from .payments import DatedPayment
from .periods import Periods, PeriodTotals
from .provisions import Provisions
from .reserves import Reserving
from .result import Projection
from .streams import Streams
from .terms import BookTerms
from .timetable import Cuts, PolicyBlock


def project(
    frame: pd.DataFrame,
    contract: Contract,
    basis: Any,
    *,
    state: Any,
    spell: Any,
    i: Any,
    delta: Any,
    step: Any,
    by: Any,
    reserving: Any,
    progress: bool | None,
    **placing: Any,
) -> Projection | pd.DataFrame:
    """See the accessor's ``project``."""
    one_of("progress", progress, (None, True, False))
    book = InForce.read(frame, **placing)
    terms = BookTerms(contract, book)
    model = model_for(basis, terms, state=state, spell=spell)
    run = Run(
        terms,
        model,
        Provisions(terms, model).payments(),
        Discounting.read(book, i, delta),
        Periods.read(step, book.portfolio.date),
        Groups.read(book, by),
        _reserving(reserving, terms, model, state, spell),
    )
    check_premiums(terms, model, run.payments)
    book.faults.refuse()
    run.go(progress)
    if book.faults.errors == "report":
        return book.faults.report()
    book.faults.settle()
    return run.result()


def _reserving(
    given: Any, terms: BookTerms, projected: ProjectionModel, state: Any, spell: Any
) -> Reserving | None:
    if given is None:
        return None
    if not (isinstance(given, tuple | list) and len(given) == 2):
        raise LifeTableError("reserving= takes a basis and its interest, as in (basis, 0.03).")
    model = model_for(given[0], terms, state=state, spell=spell)
    model.reserve_for(projected)
    check_reserving_causes(terms, projected, model)
    return Reserving(
        model,
        Discounting.read(terms.book, given[1]),
        Provisions(terms, model).payments(),
        projected,
    )


@dataclass
class Run:
    """Everything that a projection was given, and its results so far."""

    terms: BookTerms
    model: ProjectionModel
    payments: list[DatedPayment]
    interest: Discounting
    periods: Periods
    groups: Groups
    reserving: Reserving | None

    def __post_init__(self) -> None:
        self.book = self.terms.book
        self._models = [self.model, *([self.reserving.model] if self.reserving else [])]
        self._columns = list(dict.fromkeys(payment.column for payment in self.payments))
        self._values = np.zeros((len(self._columns), len(self.book)))
        self._premium = np.ones(len(self.book))
        self._sums: dict[str, Floats] = {}
        self._finished: dict[int, tuple[Ints, dict[str, Floats]]] = {}
        self._doubtful: list[Ints] = []

    def go(self, progress: bool | None) -> None:
        """Walk one policy of each kind; and then, one by one, those of any block with a fault."""
        cuts = Cuts((self.periods.cycle,)) | cuts_for(self.model, self.payments, self.interest)
        if self.reserving:
            cuts |= cuts_for(self.reserving.model, self.reserving.payments, self.reserving.interest)
        alike, end = self._alike, self._end
        rows = self.book.rows if alike is None else alike.examples
        journey = Journey(
            self._models, cuts, rows[self.book.faults.good[rows]], self.book.start, end
        )
        self._travel(journey, alike, progress)
        if self._doubtful:
            rows = np.sort(np.concatenate(self._doubtful))
            self._travel(replace(journey, rows=rows[self.book.faults.good[rows]]), None, progress)

    @cached_property
    def _alike(self) -> Alike | None:
        others = [self.groups.code if len(self.groups) > 1 else 0, self.interest.force]
        others += [self.reserving.interest.force] if self.reserving else []
        return Alike.find(self.book, self._models, self.payments, [self.terms.end, *others])

    @cached_property
    def _end(self) -> Floats:
        """When each policy's projection stops."""
        ends = [
            horizon(model, self.book.start, self.terms.end, self._alike) for model in self._models
        ]
        return self.terms.with_guarantee(ends[0] if ends[0] is ends[-1] else np.maximum(*ends))

    @property
    def _lengths(self) -> Ints:
        """The number of periods for each group."""
        rows, last = self.book.rows, np.full(len(self.groups), -np.inf)
        np.maximum.at(last, self.groups.code[rows], pick(self._end, rows))
        self.periods.count(max(last.max(), 0.0))
        return np.where(np.isfinite(last), self.periods.containing(np.maximum(last, 0.0)) + 1, 0)

    def _travel(self, journey: Journey, alike: Alike | None, progress: bool | None) -> None:
        """Project every block, and add up their totals in an order that no thread can change."""
        groups, periods = len(self.groups), int(self._lengths.max())
        columns = 6 + len(self._columns) + len(self.model.states) + len(self.model.moves)
        way_out = "Use fewer groups, or a longer step."
        at_most(groups * periods, MOST_ROWS, "by= with step=", "rows of cash flows", way_out)
        at_most(groups * periods * columns, MOST_CELLS, "by= with step=", "cash flows", way_out)
        with progress_bar(len(journey.rows), "policies", progress) as advance:
            for _ in journey.chunks(partial(self._project, alike), advance):
                self._add_finished(groups, periods)

    def _add_finished(self, groups: int, periods: int) -> None:
        for _, (own, found) in sorted(self._finished.items()):
            for column, sums in found.items():
                if column not in self._sums:
                    self._sums[column] = np.zeros((groups, periods))
                self._sums[column][own, : sums.shape[1]] += sums[:, : self._sums[column].shape[1]]
        self._finished.clear()

    def _project(self, alike: Alike | None, block: PolicyBlock) -> None:
        """Record one block's present values and totals, if it has no faults."""
        faults, streams = self.book.faults, Streams(self.book.portfolio, block, self.interest)
        members = alike.members(block.rows) if alike else Members(block.rows, np.arange(len(block)))
        ledger = BlockLedger(self.model, self.payments, streams, members, shared=alike is not None)
        if not ledger.is_finite and alike:
            return self._doubtful.append(members.rows)
        faults.add(
            "no premium that would pay for it", members.rows[np.isnan(ledger.premium)], _no_premium
        )
        values = ledger.present_values(self._columns)
        held = ledger.held(self.reserving) if self.reserving else None
        good = faults.good[block.rows]
        if good.all():
            totals = PeriodTotals(block, self.periods, self.groups.code[block.rows])
            ledger.add_flows(totals)
            if held is not None:
                ledger.add_profit(totals, self.periods, held)
            for whole, own in zip(self._values, values, strict=True):
                whole[members.rows] = own
            if self.terms.premium is None:
                self._premium[members.rows] = ledger.premium
            self._finished[int(block.rows[0])] = totals.groups, totals.columns
        elif alike:
            self._doubtful.append(members.rows)
        elif good.any() and faults.errors == "skip":
            self._project(None, block.take(good))
        return None

    def result(self) -> Projection:
        """The frames, without the policies that were left out."""
        book, lengths = self.book, self._lengths
        kept = slice(None) if book.faults.good.all() else book.faults.good
        index = book.portfolio.frame.index[kept]
        present_values = pd.DataFrame(self._values[:, kept].T, index, self._columns, copy=False)
        present_values["net"] = _net(present_values, self._columns)
        group, period = np.nonzero(np.arange(lengths.max()) < lengths[:, None])
        model = self.model
        states = [f"in_{state}" for state in model.states] if len(model.states) > 1 else []
        lives = ["in_force", *states, *(f"exits_{move}" for move in model.moves)]
        names = [*lives, *self._columns, "net", *(["reserve", "profit"] if self.reserving else [])]
        if "profit" in self._sums:
            self._sums["profit"][:, :-1] -= self._sums["reserve"][:, 1:]
        cashflows = pd.DataFrame(
            {
                name: self._sums[name][group, period] if name in self._sums else 0.0
                for name in names
            },
            self.groups.index(group, self.periods.labels(lengths.max()).take(period)),
        )
        cashflows["net"] = _net(cashflows, self._columns)
        premium = (
            None if self.terms.premium else pd.Series(self._premium[kept], index, name="premium")
        )
        years = self._sums[PREMIUM_YEARS][group, period] if PREMIUM_YEARS in self._sums else 0.0
        return Projection(
            present_values, cashflows, premium, self.periods, pd.Series(years, cashflows.index)
        )


def _no_premium(row: int) -> str:
    return (
        "No premium falls due, or commission, expenses and refunds take all of it. Give the "
        "contract its premium=, or premium=0 if there is none."
    )


def _net(frame: pd.DataFrame, columns: list[str]) -> Floats:
    """Premiums less the rest."""
    net: Floats = frame["premiums"].to_numpy().copy()
    for column in columns[1:]:
        net -= frame[column].to_numpy()
    return net
