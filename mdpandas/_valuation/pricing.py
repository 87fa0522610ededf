"""A book's values as numbers, Series and frames."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import one_of
from mdpandas._inputs.policies import Answer
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .book import Book
from .discounting import Interest


def value(book: Book) -> Answer:
    """The expected present value of the benefits."""
    return book.policies.answer(book.benefits(), "value")


def premium(book: Book) -> Answer:
    """The yearly premium by the equivalence principle."""
    return book.policies.answer(book.fair_premium(), "premium")


def reserve(book: Book, method: str) -> "Answer | pd.DataFrame":
    """The reserve in the state at issue: at the book's duration, or else at every whole one."""
    at = _RESERVES[one_of("method", method, _RESERVES)]
    if "duration" not in book.policies.arguments:
        years, duration, sizes = book.by_year()
        return book.policies.frame({"reserve": at(years, duration)}, sizes, [_durations(duration)])
    reserves = at(book, book.duration)
    if at is _retrospective:
        rule = "no policy is in force then, so there is no retrospective reserve."
        book.policies.refuse(np.isnan(reserves), "duration", book.duration, rule)
    return book.policies.answer(reserves, "reserve")


def cashflows(book: Book) -> pd.DataFrame:
    """The payments expected in each policy year, for each policy issued."""
    years, duration, sizes = book.by_year(to_last_payment=True)
    undiscounted = replace(years, interest=Interest(np.zeros(())))
    columns = {"in_force": _in_force(years, duration)}
    net = np.zeros(len(duration))
    for column in dict.fromkeys(flow.column for flow in years.flows):
        flows = [flow for flow in years.flows if flow.column == column]
        outgo = undiscounted.value(flows, 0.0, duration, duration + 1)[book.state]
        columns[column] = flows[0].sign * outgo + 0.0
        net -= outgo
    columns["net"] = net
    columns["present_value"] = 0.0 - years.loss(0.0, duration, duration + 1)[book.state]
    return book.policies.frame(columns, sizes, [_durations(duration)])


def _prospective(book: Book, duration: Floats) -> Floats:
    reserves: Floats = book.loss(duration)[book.state]
    return reserves


def _retrospective(book: Book, duration: Floats) -> Floats:
    """Premiums less outgo so far, with interest, shared among the survivors; NaN without any."""
    survivors = _in_force(book, duration) * book.interest.discount(0.0, duration)
    return ratio(0.0 - book.loss(0.0, until=duration)[book.state], survivors, np.nan)


_RESERVES = {"prospective": _prospective, "retrospective": _retrospective}


def _in_force(book: Book, duration: Floats) -> Floats:
    lives, model = book.policies.lives, book.model
    room = model.horizon.room(lives)
    reached = model.reach(lives, np.minimum(duration, room))[book.state, model.living].sum(axis=0)
    return np.where(duration > room + AGE_TOLERANCE, 0.0, reached)


def _durations(duration: Floats) -> pd.Index:
    return pd.Index(duration.astype(np.int64), name="duration")
