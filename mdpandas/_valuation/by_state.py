"""A contract on a multi-state table: its values, reserves and spread, by state."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, one_of
from mdpandas._multistate.deathless import without_death
from mdpandas._multistate.layout import STATE
from mdpandas._multistate.markov import MarkovModel
from mdpandas._multistate.questions import matrices, vectors
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .book import ISSUE, Book
from .cashflows import durations
from .contract import Contract
from .model import TableModel
from .reading import Question, read_book
from .reserves import METHODS, prospective, retrospective
from .values import values
from .variance import past_loss, standard_deviation, variance

GIVEN = ("state", "alive", "no_death")


def matrix(question: Question, contract: Contract) -> pd.DataFrame:
    """The value of a contract's one benefit, if paid in each state or on each move in turn."""
    book, model = read_book(question, contract, benefits_only=True), _markov(question.model)
    (payment,), own = (flow.payment for flow in book.flows), model.table.model
    insured = payment.kind == "insurance"
    labels, name = (own.transitions, "transition") if insured else (own.living_states, "in")
    each = [replace(payment, where=w) for w in np.eye(len(labels), len(payment.where), dtype=bool)]
    found = [values(model, book.cohort(state, ISSUE), each) for state in range(own.living)]
    return matrices(book.policies, np.array(found), own.living_states, labels, name)


def reserve_by_state(book: Book, given: str, method: str) -> Any:
    """The reserve at the book's duration, or else at every whole one."""
    one_of("given", given, GIVEN)
    at = _prospective if one_of("method", method, METHODS) == "prospective" else _retrospective
    policies, states = book.policies, book.model.states
    if "duration" in policies.arguments:
        found = at(book, given, None)
        if given != "state":
            rule = "no life is left by then. Ask for the reserve by state."
            policies.refuse(np.isnan(found[0]), "duration", book.duration, rule)
            return policies.answer(found[0], "reserve")
        policies.answer(np.nansum(found, axis=0))  # refuses an overflow
        return policies.labelled(found, states, STATE)
    rows, years = book.by_year()
    labels = pd.Index(states, name=STATE) if given == "state" else pd.Index(["reserve"])
    columns = dict(zip(labels, at(rows, given, years), strict=True))
    return policies.frame(columns, years.sizes, [durations(years)]).set_axis(labels, axis=1)


def spread_by_state(book: Book, of: str) -> Any:
    """The standard deviation: in the state at issue, or by state at a duration."""
    if "duration" not in book.policies.arguments:
        return standard_deviation(book, of)
    return vectors(book.policies, np.sqrt(variance(book, of)), book.model.states, STATE)


def _prospective(book: Book, given: str, years: Segments | None) -> Floats:
    """(state, policy), or (1, policy) if the state is unknown. NaN where it is undefined."""
    _require_one_guarantee(book)
    reserves, model = prospective(book, years), _markov(book.model)
    if given == "state":
        return reserves
    model = model if given == "alive" else MarkovModel(without_death(model.table))
    weights = book.issued._replace(model=model).at(book.duration).state * model.living[:, None]
    return ratio((weights * reserves).sum(axis=0), weights.sum(axis=0), np.nan)[None]


def _retrospective(book: Book, given: str, years: Segments | None) -> Floats:
    """Premiums less outgo so far, with interest: the lives' own, or all shared by survivors."""
    if given == "no_death":
        raise LifeTableError(
            "given='no_death' is a prospective reserve. For a retrospective one, use "
            "given='state' or given='alive'."
        )
    if given == "alive":
        return retrospective(book, years)[None]
    there = book.issued.at(book.duration).state * book.interest.discount(ISSUE, book.duration)
    return 0.0 - ratio(past_loss(book), there, np.nan)


def _require_one_guarantee(book: Book) -> None:
    sure = [flow.payment for flow in book.flows if flow.payment.kind == "certain"]
    if len(sure) > 1:
        running = (book.duration > sure[0].start + AGE_TOLERANCE) & (book.duration < sure[0].stop)
        rule = (
            "the guarantee then depends on the state in which it began, which the state then "
            "does not tell. Value it as a contract issued in that state, or ask after it ends."
        )
        book.policies.refuse(running, "duration", book.duration, rule)


def _markov(model: TableModel) -> MarkovModel:
    assert isinstance(model, MarkovModel)
    return model
