"""The years of life that each cause takes: before an age (Andersen, 2013), or in all (e†)."""

from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import years_lived
from mdpandas._decrement.fractional_ages import Rows
from mdpandas._decrement.table import Table, read_table
from mdpandas._inputs.errors import show, warn
from mdpandas._inputs.grid import snapped
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.lives import Lives
from mdpandas._inputs.policies import Numbers, Policies
from mdpandas._numerics.arrays import Floats, Ints, gauss
from mdpandas._numerics.blocks import joined_blocks
from mdpandas._numerics.runs import Products
from mdpandas._numerics.tolerances import AGE_TOLERANCE, NOTICEABLE

from .expectations import Expectations, of_next_row

_NODES, _WEIGHTS = gauss(12)
_FADED = 20.0
"""Exits are ignored where their density is below exp(−20) of its peak."""


def years_lost(
    frame: pd.DataFrame, age: Numbers | None, before: Numbers | None, keys: Keys
) -> "pd.Series[float] | pd.DataFrame":
    """The years lost to each cause, by a life at ``age``."""
    table = read_table(frame)
    arguments = {} if before is None else {"before": before}
    policies = Policies.read(table.grid, age, keys, arguments, frame.index)
    losses, lives = _Losses(table), policies.lives
    first, end = table.grid.age[table.grid.tables.first][lives.table], losses.end[lives.table]
    outside = (lives.age < first - AGE_TOLERANCE) | (lives.age >= end - AGE_TOLERANCE)
    policies.refuse(outside, "age", lives.age, "that is outside the table.")
    if before is None:
        _warn_if_cut_short(policies, losses)
        lost = losses.e_dagger(lives)
    else:
        limit = policies.each(policies.finite("before"))
        if age is not None:
            rule = "it is an age, and cannot be below the life's own."
            policies.refuse(limit < lives.age, "before", limit, rule)
        rule = "the table ends earlier, with lives still in it. Build it with close=True."
        policies.refuse(
            (limit > end + AGE_TOLERANCE) & losses.has_lives_left(lives), "before", limit, rule
        )
        lost = losses.before(lives, np.maximum(limit, lives.age))
    result: Any = policies.labelled(lost, table.causes, "cause")
    return result  # type: ignore[no-any-return]


def _warn_if_cut_short(policies: Policies, losses: "_Losses") -> None:
    if (short := losses.has_lives_left(policies.lives)).any():
        end = losses.end[policies.lives.table[policies.first(short)]]
        warn(
            f"The years lost{policies.naming(short)} are too few: the table ends at {show(end)} "
            "with lives still in it. Build it with close=True, or give an age as before=."
        )


class _Losses:
    """Sums over the rest of life, from any age: the rest of its row, and then the later rows."""

    def __init__(self, table: Table) -> None:
        self.table, self.tables, self.rows = table, table.grid.tables, table.rows()
        self.end = (table.grid.age + table.n)[self.tables.last]
        self.survival = Products(self.tables, table.p)

    def has_lives_left(self, lives: Lives) -> Any:
        """Whether a noticeable share of each life outlasts its table."""
        last = self.tables.last[lives.table]
        row = self.table.grid.locate(lives.table, lives.age)
        return self.survival.over(row, last) * self.table.p[last] > NOTICEABLE

    def before(self, lives: Lives, limit: Floats) -> Floats:
        """E[(t − T); T < t, cause], for T the time of exit and t the years until ``limit``.

        With Q the probability of ever leaving by the cause and H = E[T; cause], it is
        t Q(x) − H(x) + ₜpₓ H(x + t).
        """
        table = self.table
        later_q = self._after_row(table.q)
        finite_n = np.where(np.isinf(table.n), 0.0, table.n)
        later_h = self._after_row(table.q * table.ax + table.p * finite_n * later_q)

        def onward(row: Ints, into: Floats) -> tuple[Floats, Floats]:
            rest = self._rest(row, into)
            width = np.where(np.isinf(rest.n), 0.0, rest.n)
            later = later_h[:, row] + width * later_q[:, row]
            return rest.q + rest.p * later_q[
                :, row
            ], rest.q * rest.mean_exit_time() + rest.p * later

        (row, into), (last, reach) = self._place(lives), self._place(Lives(lives.table, limit))
        same = row == last
        survival = self.rows.take(row).cut(into, np.where(same, reach, table.n[row])).p
        between = self.survival.over(np.minimum(row + 1, last), last)
        survival *= np.where(same, 1.0, between * self.rows.take(last).cut(0 * reach, reach).p)
        (q, h), (_, h_at_limit) = onward(row, into), onward(last, reach)
        lost = (limit - lives.age) * q - h + survival * h_at_limit
        return np.where(limit > lives.age, np.maximum(lost, 0.0), 0.0)

    def e_dagger(self, lives: Lives) -> Floats:
        """E[e(x + T); cause]: the expectation of life that remains at exit."""
        e_at_end = Expectations.of(self.table).at_end
        in_rows = joined_blocks(len(e_at_end), lambda r: _lost_in(self.rows.take(r), e_at_end[r]))
        later = self._after_row(in_rows)
        row, into = self._place(lives)
        lost: Floats = in_rows[:, row] + self.table.p[row] * later[:, row]
        if (inside := into > 0).any():
            rest, row = self._rest(row[inside], into[inside]), row[inside]
            lost[:, inside] = _lost_in(rest, e_at_end[row]) + rest.p * later[:, row]
        return lost

    def _after_row(self, terms: Floats) -> Floats:
        """For a survivor of each row, the expected sum of the later rows' ``terms``."""
        sums = np.array([self.tables.backward(own, self.table.p) for own in terms])
        return of_next_row(sums, self.tables)

    def _place(self, lives: Lives) -> tuple[Ints, Floats]:
        """Each life's row, and its years into the row."""
        row = self.table.grid.locate(lives.table, lives.age)
        return row, snapped(lives.age - self.table.grid.age[row], self.table.n[row])

    def _rest(self, row: Ints, into: Floats) -> Rows:
        return self.rows.take(row).cut(into, self.table.n[row])


def _lost_in(rows: Rows, e_at_end: Floats) -> Floats:
    """The expectation of life that exits in each row cut short, (cause, row).

    It is the mean of e(t) over the cause's times of exit, by Gauss's rule. An exit at the row's
    start loses the expectation of those who outlast that instant.
    """
    lost = np.empty(rows.q.shape)
    for cause, (at_start, at_end) in enumerate(zip(rows.at_start, rows.at_end, strict=True)):
        tilt = np.where(at_start | at_end, 1.0, rows.tilt[cause])
        with np.errstate(divide="ignore"):
            span = np.minimum(rows.n, _FADED / np.abs(tilt))
        total, weights = np.zeros((2, len(span)))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            t = np.where(tilt >= 0, node * span, rows.n - node * span)
            rest = rows.cut(np.where(at_start, AGE_TOLERANCE / 2, t), rows.n)
            e = years_lived(rest.n, rest.p, rest.q, rest.mean_exit_time()) + rest.p * e_at_end
            density = weight * np.exp(-np.abs(tilt) * node * span)
            total, weights = total + density * e, weights + density
        lost[cause] = rows.q[cause] * np.where(at_end, e_at_end, total / weights)
    return lost
