"""A projection from start to finish: read the arguments, walk each block, and add up."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, one_of
from mdpandas._inputs.limits import MOST_CELLS, MOST_ROWS, at_most
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.progress import progress_bar
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._valuation.contract import Contract

from .groups import Groups
from .inforce import InForce
from .interest import Discounting
from .journey import Journey, Walked, cuts_for, horizon, walk
from .model import Model, total
from .models import model_for
from .payments import Payment, Terms
from .periods import Periods, Totals
from .reserves import Reserving
from .result import Projection
from .streams import Streams
from .timetable import Block, Cuts

_PREMIUM_YEARS = "premiums × their times"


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
    terms = Terms(contract, book)
    model = model_for(basis, terms, state=state, spell=spell)
    run = Run(
        terms,
        model,
        terms.payments(model),
        Discounting.read(book, i, delta),
        Periods.read(step, book.portfolio.date),
        Groups.read(book, by),
        _reserving(reserving, terms, model, state, spell),
    )
    if terms.premium is None:
        book.faults.check(
            "no premium",
            book.issue < -AGE_TOLERANCE,
            lambda row: (
                "A policy that is already in force cannot be priced at issue. Give the "
                "contract its premium=, or premium=0 if there is none."
            ),
        )
    book.faults.refuse()
    run.go(progress)
    if book.faults.errors == "report":
        return book.faults.report()
    book.faults.settle()
    return run.result()


def _reserving(
    given: Any, terms: Terms, projected: Model, state: Any, spell: Any
) -> Reserving | None:
    if given is None:
        return None
    if not (isinstance(given, tuple | list) and len(given) == 2):
        raise LifeTableError("reserving= takes a basis and its interest, as in (basis, 0.03).")
    model = model_for(given[0], terms, state=state, spell=spell)
    model.may_lack_causes = True
    return Reserving(
        model, Discounting.read(terms.book, given[1]), terms.payments(model), projected
    )


@dataclass
class Run:
    """Everything that a projection was given, and its results so far."""

    terms: Terms
    model: Model
    payments: list[Payment]
    interest: Discounting
    periods: Periods
    groups: Groups
    reserving: Reserving | None
    _sums: dict[str, Floats] = field(default_factory=dict)
    _finished: dict[int, tuple[Ints, dict[str, Floats]]] = field(default_factory=dict)

    @property
    def book(self) -> InForce:
        """The policies."""
        return self.terms.book

    @cached_property
    def end(self) -> Floats:
        """When each policy's projection stops."""
        end = self.terms.end
        for model in self._models:
            found = horizon(model, self.book.start, self.terms.end)
            end = found if model is self.model or found is end else np.maximum(end, found)
        return self.terms.with_guarantee(end)

    def go(self, progress: bool | None) -> None:
        """Walk every block, and add up their totals in an order that no thread can change."""
        cuts = Cuts((self.periods.cycle,)) | cuts_for(self.model, self.payments, self.interest)
        if self.reserving:
            cuts |= cuts_for(self.reserving.model, self.reserving.payments, self.reserving.interest)
        end = self.end  # finding it may find faults
        journey = Journey(self._models, cuts, self.book.rows, self.book.start, end)
        shape = len(self.groups), int(self._lengths.max())
        columns = 6 + len(self._columns) + len(self.model.states) + len(self.model.moves)
        for limit, unit, size in [(MOST_ROWS, "rows", 1), (MOST_CELLS, "numbers", columns)]:
            at_most(
                shape[0] * shape[1] * size,
                limit,
                "by= with step=",
                f"{unit} of cash flows",
                "Use fewer groups or a longer step.",
            )
        self._values = np.zeros((len(self._columns), len(self.book)))
        self._premium = np.ones(len(self.book))
        with progress_bar(len(journey.rows), "policies", progress) as advance:
            for policies in journey.chunks(self._project):
                for _, (groups, found) in sorted(self._finished.items()):
                    for column, sums in found.items():
                        whole = self._sums.setdefault(column, np.zeros(shape))
                        whole[groups, : sums.shape[1]] += sums[:, : shape[1]]
                self._finished.clear()
                advance(policies)

    @property
    def _models(self) -> list[Model]:
        return [self.model, *([self.reserving.model] if self.reserving else [])]

    @cached_property
    def _columns(self) -> list[str]:
        return list(dict.fromkeys(payment.column for payment in self.payments))

    @property
    def _lengths(self) -> Ints:
        """The number of periods for each group."""
        rows, last = self.book.rows, np.full(len(self.groups), -np.inf)
        np.maximum.at(last, self.groups.code[rows], np.broadcast_to(self.end, len(self.book))[rows])
        self.periods.count(max(last.max(), 0.0))
        return np.where(np.isfinite(last), self.periods.containing(np.maximum(last, 0.0)) + 1, 0)

    def _project(self, block: Block) -> None:
        """One block's present values and totals."""
        streams = Streams(self.book.portfolio, block, self.interest)
        walked = walk(self.model, self.payments, streams)
        premium = self._equivalence_premium(block, walked)
        held = self.reserving and self.reserving.held(streams, premium, walked.course)
        good = self.book.faults.good[block.rows]
        if not good.all():
            if good.any() and self.book.faults.errors == "skip":
                self._project(block.take(good))
            return
        count = block.each(self.book.count)
        totals = Totals(block, self.periods, self.groups.code[block.rows])
        values = np.zeros((len(self._columns), len(block)))
        for stream, value in zip(walked.streams, walked.values, strict=True):
            weight = count * premium if stream.payment.per_premium else count
            values[self._columns.index(stream.payment.column)] += weight * value
            totals.add_stream(stream.payment.column, stream, stream.amount, weight)
        opening = self._opening(block, totals)
        self._add_lives(block, walked, totals, opening, count)
        if held is not None:
            self._add_profit(streams, walked, totals, held, opening, count, premium)
        self._values[:, block.rows], self._premium[block.rows] = values, premium
        self._finished[int(block.rows[0])] = totals.groups, totals.columns

    def _equivalence_premium(self, block: Block, walked: Walked) -> Floats:
        """The yearly premium whose value, less what is paid out of it, is that of the rest."""
        if self.terms.premium is not None:
            return np.ones(len(block))
        income, outgo = np.zeros((2, len(block)))
        for stream, value in zip(walked.streams, walked.values, strict=True):
            if stream.payment.per_premium:
                income += stream.payment.sign * value
            else:
                outgo += value
        self.book.faults.add(
            "no premium that would pay for it",
            block.rows[~(income > 0)],
            lambda row: (
                "No premium falls due, or commission, expenses and refunds take all of it. "
                "Give the contract its premium=, or premium=0 if there is none."
            ),
        )
        return ratio(outgo, income)

    def _opening(self, block: Block, totals: Totals) -> Floats:
        """1 at the dates that start a period, and 0 at the others."""
        return 1.0 * (block.time < self.periods.start(totals.period) + AGE_TOLERANCE)

    def _add_lives(
        self, block: Block, walked: Walked, totals: Totals, opening: Floats, count: Floats
    ) -> None:
        model, expected, dates = self.model, walked.course.expected, (block.first, block.last + 1)
        totals.add("in_force", total(expected.in_state, model.living), opening, count, *dates)
        if len(model.states) > 1:
            for state, probability in zip(model.states, expected.in_state, strict=True):
                totals.add(f"in_{state}", probability, opening, count, *dates)
        for move, exits in zip(model.moves, expected.moves, strict=True):
            totals.add(f"exits_{move}", exits, np.ones((1, 1)), count, block.first, block.last)

    def _add_profit(
        self,
        streams: Streams,
        walked: Walked,
        totals: Totals,
        held: Floats,
        opening: Floats,
        count: Floats,
        premium: Floats,
    ) -> None:
        """The opening reserve; and that with the period's flows, accumulated to its end."""
        block = streams.block
        closes = self.periods.start(np.arange(totals.period.max() + 1) + 1)
        closing = self.interest.discount(block.rows, closes[None])
        growth = 1 / (
            closing[0].take(totals.period)
            if len(closing) == 1
            else np.take_along_axis(closing, totals.period, axis=1)
        )
        new = block.each(self.book.issue) > -AGE_TOLERANCE  # which opens with no reserve
        dates = block.first + new, block.last + 1
        totals.add("reserve", held, opening, count, *dates)
        totals.add("profit", held, opening * streams.discount * growth, count, *dates)
        for stream in walked.streams:
            payment = stream.payment
            if payment.field == "premium":
                when = block.time + block.width / 2 if payment.in_steps else block.time
                totals.add_stream(_PREMIUM_YEARS, stream, stream.amount * when, count * premium)
            own = np.roll(growth, 1, axis=1) if payment.kind == "arrears" else growth
            weight = payment.sign * count * (premium if payment.per_premium else 1.0)
            totals.add_stream("profit", stream, stream.amount * (stream.discount * own), weight)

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
        years = self._sums[_PREMIUM_YEARS][group, period] if _PREMIUM_YEARS in self._sums else 0.0
        return Projection(
            present_values, cashflows, premium, self.periods, pd.Series(years, cashflows.index)
        )


def _net(frame: pd.DataFrame, columns: list[str]) -> Floats:
    """Premiums less the rest."""
    net: Floats = frame["premiums"].to_numpy().copy()
    for column in columns[1:]:
        net -= frame[column].to_numpy()
    return net
