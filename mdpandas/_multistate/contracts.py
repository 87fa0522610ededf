"""A `Contract` on a multi-state table: its reserves and its spread, by state."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing, one_of
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.policies import Numbers
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.tolerances import AGE_TOLERANCE, NEGLIGIBLE
from mdpandas._valuation.book import Book
from mdpandas._valuation.contract import Contract

from .deathless import without_death
from .layout import STATE
from .questions import vectors
from .risk import past_loss, variance
from .spans import Spans

GIVEN = ("state", "alive", "no_death")


@dataclass(frozen=True)
class Cover:
    """A contract on some policies and a multi-state table."""

    spans: Spans
    book: Book

    @classmethod
    def read(
        cls,
        spans: Spans,
        contract: Contract,
        age: Numbers | None,
        i: Any,
        delta: Any,
        keys: Keys,
        state: Any,
        duration: Numbers | None = None,
    ) -> "Cover":
        """Line up and check all that a valuation is given."""
        issued = spans.table.state_at_issue(state)
        book = Book.read(
            spans, contract, age, i=i, delta=delta, keys=keys, state=issued, duration=duration
        )
        lives, moves = book.policies.lives, any(flow.leg.kind == "move" for flow in book.flows)
        spans.warn_if_negative(lives, moves=moves)
        if duration is not None:
            spans.warn_if_negative(lives.after(book.duration), moves=moves)
        return cls(spans, _with_clear_guarantee(spans, book))

    def reserve(self, given: str, method: str) -> Any:
        """The reserve at the book's duration, or else at every whole one."""
        one_of("given", given, GIVEN)
        one_of("method", method, ("prospective", "retrospective"))
        policies, states = self.book.policies, self.spans.states
        if "duration" in policies.arguments:
            values = self._reserves(self.book.duration, given, method)
            if given != "state":
                rule = "no life is left by then. Ask for the reserve by state."
                policies.refuse(np.isnan(values[0]), "duration", self.book.duration, rule)
                return policies.answer(values[0], "reserve")
            policies.answer(np.nansum(values, axis=0))  # refuses an overflow
            return policies.labelled(values, states, STATE)
        years, duration, sizes = self.book.by_year()
        values = replace(self, book=years)._reserves(duration, given, method)
        labels = pd.Index(states, name=STATE) if given == "state" else pd.Index(["reserve"])
        durations = pd.Index(duration.astype(np.int64), name="duration")
        frame = policies.frame(dict(zip(labels, values, strict=True)), sizes, [durations])
        return frame.set_axis(labels, axis=1)

    def standard_deviation(self, of: str) -> Any:
        """The spread of the present value: in the state at issue, or by state at a duration."""
        one_of("of", of, ("benefits", "loss"))
        book = self.book
        flows = [flow for flow in book.flows if of == "loss" or flow.role == "benefit"]
        spread = np.sqrt(variance(self.spans, book, flows, book.duration))
        if "duration" in book.policies.arguments:
            return vectors(book.policies, spread, self.spans.states, STATE)
        return book.policies.answer(spread[book.state], "standard_deviation")

    def _reserves(self, duration: Floats, given: str, method: str) -> Floats:
        """(state, policy), or (1, policy) if the state is unknown. NaN where it is undefined."""
        if method == "retrospective":
            return self._retrospective(duration, given)
        self._require_one_guarantee(duration)
        values = self.book.loss(duration)
        if given == "state":
            return values
        spans = self.spans if given == "alive" else Spans(without_death(self.spans.table))
        weights = self._reached(spans, duration) * spans.living[:, None]
        return ratio((weights * values).sum(axis=0), weights.sum(axis=0), np.nan)[None]

    def _retrospective(self, duration: Floats, given: str) -> Floats:
        """Premiums less outgo so far, with interest: the lives' own, or all shared by survivors."""
        if given == "no_death":
            raise LifeTableError(
                "given='no_death' is a prospective reserve. For a retrospective one, use "
                "given='state' or given='alive'."
            )
        book, reached = self.book, self._reached(self.spans, duration)
        if given == "state":
            past = past_loss(self.spans, book, duration)
        else:
            past = book.loss(0.0, until=duration)[None, book.state]
            reached = reached[self.spans.living].sum(axis=0, keepdims=True)
        return 0.0 - ratio(past, reached * book.interest.discount(0.0, duration), np.nan)

    def _reached(self, spans: Spans, duration: Floats) -> Floats:
        policies = self.book.policies
        reached: Floats = spans.reach(policies.lives, policies.each(duration))[self.book.state]
        return reached

    def _require_one_guarantee(self, duration: Floats) -> None:
        sure = [flow.leg for flow in self.book.flows if flow.leg.kind == "certain"]
        if len(sure) > 1:
            running = (duration > sure[0].start + AGE_TOLERANCE) & (duration < sure[0].stop)
            rule = (
                "the guarantee then depends on the state in which it began, which the state then "
                "does not tell. Value it as a contract issued in that state, or ask after it ends."
            )
            self.book.policies.refuse(running, "duration", duration, rule)


def _with_clear_guarantee(spans: Spans, book: Book) -> Book:
    """The book less guarantees that cannot begin; refused if a living state has none.

    Those who reach a state during the guarantee would otherwise go without its payments.
    """
    sure = [flow.leg for flow in book.flows if flow.leg.kind == "certain"]
    if not sure:
        return book
    lives, guaranteed = book.policies.lives, sure[0].stop > sure[0].start
    wait = np.minimum(sure[0].start, spans.horizon.room(lives))
    possible = (spans.reach(lives, wait)[book.state] * guaranteed > NEGLIGIBLE).any(axis=1)
    unpaid = possible & spans.living & ~np.any([leg.where for leg in sure], axis=0)
    if unpaid.any():
        raise LifeTableError(
            "certain= guarantees the payment of the state in which while_in begins, but lives may "
            f"then be in {listing(np.compress(unpaid, spans.states))}, where it pays nothing. Pay "
            "every such state, or value the years certain and the deferred annuity separately."
        )
    flows = [f for f in book.flows if f.leg.kind != "certain" or (f.leg.where & possible).any()]
    return replace(book, flows=flows)
