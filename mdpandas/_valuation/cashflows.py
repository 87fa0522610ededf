"""The payments that a book expects in each policy year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.segments import Segments

from .book import ISSUE, Book
from .cohort import Cohort
from .interest import Interest
from .payments import CashFlow
from .values import certain_value


def cashflows(book: Book) -> pd.DataFrame:
    """The payments expected in each policy year, for each policy issued."""
    rows, years = book.by_year(to_last_payment=True)
    cohort = rows.issued.at(rows.duration)
    undiscounted = replace(rows, interest=Interest(np.zeros(())))
    columns = {"in_force": cohort.state[book.model.living].sum(axis=0)}
    net = np.zeros(len(rows.policies))
    for column in dict.fromkeys(flow.column for flow in rows.flows):
        flows = [flow for flow in rows.flows if flow.column == column]
        outgo = yearly_values(undiscounted, cohort._replace(interest=undiscounted.interest), flows)
        columns[column] = flows[0].sign * outgo + 0.0
        net -= outgo
    columns["net"] = net
    columns["present_value"] = 0.0 - yearly_values(rows, cohort, rows.flows)
    return book.policies.frame(columns, years.sizes, [durations(years)])


def yearly_values(book: Book, cohort: Cohort, flows: Sequence[CashFlow]) -> Floats:
    """The value at issue of ``flows`` in the year from the time that ``cohort`` has reached."""
    now, issued = cohort.now, book.issued
    value = book.value(cohort, [flow for flow in flows if flow.payment.kind != "certain"], now + 1)
    value *= book.interest.discount(ISSUE, now)
    for payment in (flow.payment for flow in flows if flow.payment.kind == "certain"):
        starts = issued.at(payment.start).state[payment.where].sum(axis=0)
        value += starts * certain_value(issued, payment, now, now + 1)
    return value


def durations(years: Segments) -> pd.Index:
    """The label of each row of a book that `Book.by_year` gave."""
    return pd.Index(years.positions().astype(np.int64), name="duration")
