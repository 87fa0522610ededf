"""All that a valuation is given, lined up as a `Book` and checked."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mdpandas._decrement.model import Decrements
from mdpandas._inputs.errors import LifeTableError, listing
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.lives import Lives
from mdpandas._inputs.policies import Numbers, Policies
from mdpandas._multistate.markov import MarkovModel
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE, NEGLIGIBLE

from .book import ISSUE, Book
from .contract import Contract
from .interest import interest_arguments, read_interest
from .model import TableModel
from .schedule import Schedule
from .terms import Terms, contract_arguments
from .wording import warn_that_premiums_cancel_the_annuity


class Question(NamedTuple):
    """Who is asked about, on which tables and at what interest."""

    model: TableModel
    age: Numbers | None
    i: Any
    delta: Any
    keys: Keys
    state: int = 0
    """The position of the state at issue."""


def read_book(
    question: Question,
    contract: Contract,
    duration: Numbers | None = None,
    *,
    benefits_only: bool = False,
    moment: int = 1,
) -> Book:
    """The policies, holding ``contract``. A ``moment`` raises amounts and discounts to a power."""
    model, age, i, delta, keys, state = question
    arguments = contract_arguments(contract) | interest_arguments(i, delta)
    arguments |= {} if duration is None else {"duration": duration}
    own_index = None
    if isinstance(model, Decrements):
        own_index = model.index
        _refuse_causes_as_policies(contract, model)
    policies = Policies.read(model.horizon.grid, age, keys, arguments, own_index)
    model.horizon.require_inside(policies)
    terms = Terms(contract, policies, model, np.arange(len(model.states)) == state)
    flows = [flow._replace(payment=flow.payment.raised(moment)) for flow in terms.cash_flows()]
    premium = None if contract.premium is None else policies.finite("premium")
    premium = np.ones(()) if isinstance(contract.premium, Schedule) else premium
    benefits = [flow for flow in flows if flow.role == "benefit"]
    if benefits_only and (premium is not None or not any(flow.per_premium for flow in benefits)):
        flows = benefits
    interest = read_interest(policies, i).raised(moment)
    book = Book(model, policies, interest, flows, state, terms.end, premium)
    _require_valuable(book, book.duration)
    if all(term is None for term in (premium, contract.premium_term, contract.premium_in)):
        _warn_if_premiums_cancel_the_annuity(book)
    return _checked_by_state(model, book) if isinstance(model, MarkovModel) else book


def _refuse_causes_as_policies(contract: Contract, model: Decrements) -> None:
    paid, causes = contract.on_exit, model.table.causes
    if (
        isinstance(paid, pd.Series)
        and 0 < len(paid) <= len(causes)
        and paid.index.isin(causes).all()
    ):
        raise LifeTableError(
            f"The amount on exit is a Series indexed by {listing(paid.index)}, but a Series "
            "holds one value for each policy. For amounts by cause, pass "
            "on_exit=series.to_dict()."
        )


def _require_valuable(book: Book, since: Floats) -> None:
    """Refuse payments that outrun the table or never settle; warn if they are cut short."""
    model, policies, horizon = book.model, book.policies, book.model.horizon
    if horizon.is_far(policies.lives, book.end):
        return
    paid, needed = model.living.copy(), ISSUE
    for payment in (flow.payment for flow in book.flows):
        if payment.kind in ("annuity", "lump sum"):
            paid |= payment.where
        if payment.kind == "annuity" and (payment.where & ~model.living).any():
            rule = "payments in a state with no way out would never end. Give a term."
            policies.refuse(np.isinf(payment.stop), "term", payment.stop, rule)
        force = book.interest.delta - payment.force_of_growth
        horizon.require_fading(policies, payment.stop, force)
        needed = np.maximum(needed, payment.last_needed)

    def left(lives: Lives, years: Floats) -> Floats:
        share: Floats = model.transition(lives, years)[model.living][:, paid].sum(1).max(0)
        return share

    within = needed <= book.room + AGE_TOLERANCE
    horizon.require_reach(policies, np.where(within, needed, book.end), left, since)


def _warn_if_premiums_cancel_the_annuity(book: Book) -> None:
    """Premiums that are implied for as long as an annuity is paid just take it back."""
    if not any(flow.role == "premium" for flow in book.flows):
        return
    for flow in book.flows:
        annuity = flow.payment
        if flow.role == "benefit" and annuity.kind == "annuity" and annuity.where[book.state]:
            both = (annuity.origin == 0) & (
                (annuity.amount.first != 0) | (annuity.amount.step != 0)
            )
            if both.any():
                state = book.model.states[book.state]
                warn_that_premiums_cancel_the_annuity(state, book.policies.naming(both))


def _checked_by_state(model: MarkovModel, book: Book) -> Book:
    """The book less guarantees that cannot begin; refused if a living state has none.

    Those who reach a state during the guarantee would otherwise go without its payments.
    """
    lives, moves = book.policies.lives, any(f.payment.kind == "insurance" for f in book.flows)
    model.warn_if_negative(lives, moves=moves)
    if "duration" in book.policies.arguments:
        model.warn_if_negative(lives.after(book.duration), moves=moves)
    sure = [flow.payment for flow in book.flows if flow.payment.kind == "certain"]
    if not sure:
        return book
    reached = book.issued.at(np.minimum(sure[0].start, book.room)).state
    possible = (reached * (sure[0].stop > sure[0].start) > NEGLIGIBLE).any(axis=1)
    unpaid = possible & model.living & ~np.any([payment.where for payment in sure], axis=0)
    if unpaid.any():
        raise LifeTableError(
            "certain= guarantees the payment of the state in which while_in begins, but lives may "
            f"then be in {listing(np.compress(unpaid, model.states))}, where it pays nothing. Pay "
            "every such state, or value the years certain and the deferred annuity separately."
        )
    kept = [f for f in book.flows if f.payment.kind != "certain" or f.payment.where[possible].any()]
    return replace(book, flows=kept)
