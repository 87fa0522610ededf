"""Arriaga's parts of the difference between two expectations of life, by age and cause.

With 1 for this table and 2 for the other, the row from x to x + n contributes

    l¹ₓ [(L²ₓ / l²ₓ − L¹ₓ / l¹ₓ) + (p²ₓ − p¹ₓ) e²ₓ₊ₙ]

for each life at the starting age: the years gained in the row, and those of its extra survivors.
This is equation 3.11 of Preston, Heuveline and Guillot, *Demography*, with no division by l².
"""

from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.table import Table, read_table
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE, NOTICEABLE

from .expectations import Expectations
from .matching import key_names, partners

_PLAUSIBLE = 2.0
"""How many times more or fewer years than expected a unit of rate may be found to cost."""

_CANCELLED = 1e-9
"""Differences in the causes' rates cancel if their sum is under this share of their sizes."""

_SAME_AGES = "Put both on the same ages with regrid(), or build them from the same bands."


def decompose(frame: pd.DataFrame, other: Any, age: float | None) -> pd.DataFrame:
    """The parts of ``other``'s expectation of life at ``age`` less that of ``frame``."""
    if not isinstance(other, pd.DataFrame):
        raise LifeTableError(f"other must be a table, not a {type(other).__name__}.")
    one, two = read_table(frame), read_table(other)
    causes = _same_causes(one, two)
    labels, rows_1, rows_2, runs = _paired_rows(one, two, age)
    e_1, e_2 = Expectations.of(one), Expectations.of(two)
    years_1, years_2 = e_1.in_row[rows_1], e_2.in_row[rows_2]
    p_1, p_2, later = one.p[rows_1], two.p[rows_2], e_2.at_end[rows_2]
    q_1, q_2 = one.q[:, rows_1], two.q[causes][:, rows_2]

    gain = (years_2 - years_1) + (p_2 - p_1) * later
    at_stake = e_2.at_start[rows_2]
    gain[runs.last] = (at_stake - e_1.at_start[rows_1])[runs.last]  # with any rows beyond
    at_stake = np.where(np.isinf(one.n[rows_1]), at_stake, (at_stake + later) / 2)
    change = ratio(q_2, years_2) - ratio(q_1, years_1)
    parts = runs.survivors(p_1) * _by_cause(gain, change, years_1 * at_stake, q_1 + q_2)
    return pd.DataFrame(parts.T + 0.0, labels, pd.Index(one.causes, name="cause"))


def _by_cause(gain: Floats, change: Floats, cost: Floats, exits: Floats) -> Floats:
    """Each row's ``gain``, shared as its causes share the ``change`` in its central rate.

    That rule divides by the total change. Where the causes' changes all but cancel, and the tables
    differ in ``ax``, it would give huge parts of opposite signs. So the years that a unit of rate
    costs are kept near the expected ``cost``, and the rest is shared by the sizes of the changes.
    """
    total, size = change.sum(axis=0), np.abs(change).sum(axis=0)
    found = ratio(-gain, np.where(np.abs(total) > _CANCELLED * size, total, 0.0), cost)
    parts = -change * np.clip(found, cost / _PLAUSIBLE, cost * _PLAUSIBLE)
    weights = ratio(np.abs(change), size, ratio(exits, exits.sum(axis=0)))
    shared: Floats = parts + (gain - parts.sum(axis=0)) * weights
    return shared


def _same_causes(one: Table, two: Table) -> list[int]:
    """Where each of the first table's causes is in the second."""
    if len(one.causes) == len(two.causes) == 1:
        return [0]
    if set(one.causes) != set(two.causes):
        raise LifeTableError(
            f"This table's causes are {listing(one.causes)}, but the other's are "
            f"{listing(two.causes)}. Build both from the same causes, with a rate of 0 for any "
            "that one lacks."
        )
    return [two.causes.index(cause) for cause in one.causes]


def _paired_rows(one: Table, two: Table, age: Any) -> tuple[pd.Index, Ints, Ints, Segments]:
    """The result's labels, each table's rows that stand behind them, and each pair's run."""
    if len(key_names(two.grid)) > len(key_names(one.grid)):
        labels, rows_2, rows_1, runs = _follow(two, one, age, "This table")
        return labels, rows_1, rows_2, runs
    return _follow(one, two, age, "The other table")


def _follow(
    lead: Table, other: Table, age: Any, what: str
) -> tuple[pd.Index, Ints, Ints, Segments]:
    """`_paired_rows`, with a pair for each of ``lead``'s tables; ``what`` names ``other``."""
    partner = partners(lead.grid, other.grid, what)
    if len(key_names(lead.grid)) == len(key_names(other.grid)):
        partners(other.grid, lead.grid, "This table")
    tables = np.arange(len(partner))
    starts = _first_rows(lead.grid, tables, age), _first_rows(other.grid, partner, age)
    sizes = (
        lead.grid.tables.bounds[1:] - starts[0],
        other.grid.tables.bounds[partner + 1] - starts[1],
    )
    runs = Segments.of_sizes(np.minimum(*sizes))
    own, theirs = (np.repeat(start, runs.sizes) + runs.positions() for start in starts)
    # Tables that a law has continued until nobody is left need not end at the same age.
    left = np.maximum(runs.survivors(lead.p[own]), runs.survivors(other.p[theirs]))
    differs = np.abs(lead.grid.age[own] - other.grid.age[theirs]) > AGE_TOLERANCE
    differs |= ~np.isclose(lead.n[own], other.n[theirs], rtol=0.0, atol=AGE_TOLERANCE)
    differs[runs.last] &= left[runs.last] > NOTICEABLE
    if differs.any():
        row, facing = own[differs.argmax()], theirs[differs.argmax()]
        raise LifeTableError(
            f"The row for {lead.grid.where(row)} is {_width(lead.n[row])}. {what} has, in its "
            f"place, one for {other.grid.where(facing)} that is {_width(other.n[facing])}. "
            f"{_SAME_AGES}"
        )
    if (uneven := (sizes[0] != sizes[1]) & (left[runs.last] > NOTICEABLE)).any():
        raise LifeTableError(
            f"One table ends with the row for {lead.grid.where(own[runs.last][uneven.argmax()])}, "
            f"but the other goes on. {_SAME_AGES}"
        )
    return lead.grid.index.take(own), own, theirs, runs


def _first_rows(grid: Grid, tables: Ints, age: Any) -> Ints:
    """The row of each of ``tables`` that starts at ``age``."""
    if age is None:
        return grid.tables.first[tables]
    if not is_number(age):
        raise LifeTableError(f"age={show(age)}, but it must be one number.")
    rows = grid.locate(tables, np.full(len(tables), float(age)))
    if not (starts := np.abs(grid.age[rows] - float(age)) <= AGE_TOLERANCE).all():
        raise LifeTableError(
            f"No row starts at age={show(age)}, though one does at "
            f"{grid.where(rows[starts.argmin()])}. Choose the first age of a row, or split the row "
            "with regrid()."
        )
    return rows


def _width(n: float) -> str:
    return "open" if np.isinf(n) else f"{show(n)} wide"
