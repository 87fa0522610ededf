"""A book's values as numbers, Series and frames."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.grid import AGE_TOLERANCE
from .._questions.policies import Answer
from .book import Book
from .discounting import Interest


def value(book: Book) -> Answer:
    """The expected present value of the benefits."""
    return book.policies.answer(book.benefits(), "value")


def premium(book: Book) -> Answer:
    """The yearly premium by the equivalence principle."""
    return book.policies.answer(book.fair_premium(), "premium")


def reserve(book: Book) -> "Answer | pd.DataFrame":
    """The reserve in the state at issue: at the book's duration, or else at every whole one."""
    if "duration" in book.policies.arguments:
        return book.policies.answer(book.loss(book.duration)[book.state], "reserve")
    years, duration, sizes = book.by_year()
    columns = {"reserve": years.loss(duration)[book.state]}
    return book.policies.frame(columns, sizes, [_durations(duration)])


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


def _in_force(book: Book, duration: Floats) -> Floats:
    lives, model = book.policies.lives, book.model
    room = model.horizon.room(lives)
    reached = model.reach(lives, np.minimum(duration, room))[book.state, model.living].sum(axis=0)
    return np.where(duration > room + AGE_TOLERANCE, 0.0, reached)


def _durations(duration: Floats) -> pd.Index:
    return pd.Index(duration.astype(np.int64), name="duration")
