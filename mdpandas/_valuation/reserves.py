"""Reserves: at any duration, or by Thiele's recursion at every whole one."""

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import one_of
from mdpandas._inputs.policies import Answer
from mdpandas._multistate.matrices import backward
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import ARITHMETIC_ROUNDING

from .book import ISSUE, Book
from .cashflows import durations, yearly_values
from .payments import CashFlow
from .values import FOR_EVER

METHODS = ("prospective", "retrospective")


def reserve(book: Book, method: str) -> "Answer | pd.DataFrame":
    """The reserve on a decrement table: at the book's duration, or else at every whole one."""
    future = one_of("method", method, METHODS) == "prospective"
    if "duration" not in book.policies.arguments:
        rows, years = book.by_year()
        reserves = prospective(rows, years)[0] if future else retrospective(rows, years)
        return book.policies.frame({"reserve": reserves}, years.sizes, [durations(years)])
    reserves = prospective(book)[0] if future else retrospective(book)
    if not future:
        rule = "no policy is in force then, so there is no retrospective reserve."
        book.policies.refuse(np.isnan(reserves), "duration", book.duration, rule)
    return book.policies.answer(reserves, "reserve")


def prospective(book: Book, years: Segments | None = None) -> Floats:
    """ₜV, (state then, policy). With ``years``, the book is one that `Book.by_year` gave."""
    now = book.duration
    if years is None or any(_paid_before_a_year_ends(flow) for flow in book.flows):
        return _by_state(book, list(book.flows), FOR_EVER)
    # Thiele's recursion: ₖV = the year's own payments + v p ₖ₊₁V.
    until = np.array(now + 1)
    until[years.last] = np.inf
    own = _by_state(book, [f for f in book.flows if f.payment.kind != "certain"], until)
    p = book.model.transition(book.policies.lives.after(now), np.ones(()))
    reserves = backward(own[:, None], p * book.interest.discount(now, now + 1), years)[:, 0]
    reserves[np.abs(reserves) < ARITHMETIC_ROUNDING * np.abs(own)] = 0.0  # all that did not cancel
    # A guarantee that has begun is owed whatever happens, so the recursion does not hold for it.
    return reserves + _by_state(
        book, [f for f in book.flows if f.payment.kind == "certain"], FOR_EVER
    )


def retrospective(book: Book, years: Segments | None = None) -> Floats:
    """Premiums less outgo so far, with interest, shared among the survivors; NaN without any."""
    now = book.duration
    if years is None:
        past = book.value(book.issued, book.flows, now)
    else:
        each = yearly_values(book, book.issued.at(now), book.flows)
        earlier = np.roll(each, 1)
        earlier[years.first] = 0.0
        past = years.forward(earlier)
    survivors = book.issued.at(now).state[book.model.living].sum(axis=0)
    return ratio(0.0 - past, survivors * book.interest.discount(ISSUE, now), np.nan)


def _by_state(book: Book, flows: list[CashFlow], until: Floats) -> Floats:
    """The value at the book's duration of ``flows`` until a time, (state then, policy)."""
    paid, now = book.model.living.copy(), book.duration
    for flow in flows:
        if flow.payment.kind != "insurance":
            paid |= flow.payment.where | (flow.payment.kind == "certain")
    found = np.zeros((len(paid), len(book.policies)))
    for state in np.flatnonzero(paid) if flows else ():
        found[state] = book.value(book.cohort(int(state), now), flows, until)
    return found


def _paid_before_a_year_ends(flow: CashFlow) -> bool:
    """Whether a move just after a whole duration may be paid as from before it."""
    return flow.payment.delay < 1 and bool((flow.payment.origin % 1).any())
