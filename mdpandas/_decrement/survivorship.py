"""ₜpₓ, and the exits between any dates: lives followed row by row through their tables."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mdpandas._inputs.grid import Grid
from mdpandas._inputs.lives import Lives
from mdpandas._inputs.places import Place, RowAges
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.compilation import formula, indices, kernel, run
from mdpandas._numerics.dates import Dates, Expected, plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .ax_rule import (
    SERIES_LIMIT,
    annuity_certain,
    exponential_ratio,
    share_between,
    years_before_exit,
)
from .fractional_ages import RowArrays, Rows, rest_of_row


class _Cohorts(NamedTuple):
    """Each policy's place at its first date, its table's last row, and its lives then."""

    age: Floats
    """At time 0."""
    row: Ints
    offset: Floats
    last_row: Ints
    lives: Floats


class _Steps(NamedTuple):
    """One policy's steps: when each ends and the lives then, beside all policies' exits."""

    policy: int
    end: Floats
    alive: Floats
    exits: Floats
    pending: Floats
    """Each cause's exits since the end of the latest step that is done."""


@dataclass(frozen=True)
class Survivorship:
    """Decrement tables, with the timing of the exits in each row."""

    grid: Grid
    rows: Rows

    def follow(
        self, lives: Lives, dates: Dates, start: Floats, force: Floats | None = None
    ) -> Expected:
        """What is expected of ``start`` (1, policy) lives, from each policy's first date.

        Nobody is left past a table's end. With a ``force`` of interest, ``discounted_years`` also
        has, after the years in the table, the years since leaving by each cause within the step.
        """
        size, causes = len(lives.age), len(self.rows.q)
        dates = Dates(plain(dates.time), plain(dates.count, np.intp))
        row, offset = self.place(lives.after(dates.time[:, 0]))
        last_row = self.row_ages.bounds[lives.table + 1] - 1
        cohorts = _Cohorts(plain(lives.age), row, offset, last_row, plain(start[0]))
        shape = size, dates.time.shape[1]
        steps = size * (shape[1] + self._rows_crossed(dates)) * (2 + 3 * causes)
        alive, exits = np.empty((1, *shape)), np.empty((causes, *shape))
        run(_survive, size, steps)(self.row_ages.age, self._arrays, cohorts, dates, alive[0], exits)
        if force is None:
            return Expected(alive, exits, alive[:0], exits[:0])
        years, discounted = np.zeros((1 + causes, *shape)), np.zeros((causes, *shape))
        force = plain(np.broadcast_to(force, (len(np.atleast_2d(force)), shape[1])))
        integrate = run(_integrate, size, 10 * steps)
        integrate(self.row_ages.age, self._arrays, cohorts, dates, force, years, discounted)
        return Expected(alive, exits, years, discounted)

    def over(self, lives: Lives, years: Floats) -> Expected:
        """`follow` for one life of each policy, over the one step of the next ``years``."""
        size = len(lives.age)
        return self.follow(lives, Dates.step(0.0, years, size), np.ones((1, size)))

    def survival(self, lives: Lives, years: Floats) -> Floats:
        """ₜpₓ. An age past a table's end stands for that end."""
        room = (self.grid.age + self.rows.n)[self.grid.tables.last][lives.table] - lives.age
        years = np.clip(room, 0.0, years)
        return np.minimum(self.over(lives, years).in_state[0, :, 1], 1.0)

    def place(self, lives: Lives) -> Place:
        """Where each life is."""
        return self.row_ages.place(lives)

    def part(self, lives: Lives, years: Floats | float) -> Rows:
        """The next ``years`` of each life's row, or as much of them as the row has."""
        row, offset = self.place(lives)
        rows, stop = self.rows.take(row), offset + years
        return rows.cut(offset, np.where(stop > rows.n - AGE_TOLERANCE, rows.n, stop))

    @cached_property
    def row_ages(self) -> RowAges:
        """The ages of the rows."""
        return RowAges.of(self.grid, self.rows.n)

    @cached_property
    def _arrays(self) -> RowArrays:
        return self.rows.plain()

    def _rows_crossed(self, dates: Dates) -> float:
        """About how many rows a policy passes through, at the most."""
        span = dates.time[:, -1].max(initial=0.0) - dates.time[:, 0].min(initial=np.inf)
        return float(np.clip(span / self.rows.n[0], 1, len(self.grid) / len(self.grid.tables)))


@kernel
def _survive(
    first: int,
    last: int,
    row_age: Floats,
    rows: RowArrays,
    cohorts: _Cohorts,
    dates: Dates,
    alive: Floats,
    exits: Floats,
) -> None:
    """The lives at each date, and the exits by each cause in each step."""
    q, pending = np.empty(len(exits)), np.empty(len(exits))
    for policy in range(first, last):
        _survive_one(row_age, rows, cohorts, dates, policy, alive, exits, q, pending)


@formula
def _survive_one(
    row_age: Floats,
    rows: RowArrays,
    cohorts: _Cohorts,
    dates: Dates,
    policy: int,
    alive: Floats,
    exits: Floats,
    q: Floats,
    pending: Floats,
) -> None:
    """Row by row, starting with what is left of the life's own."""
    time = dates.time[min(policy, len(dates.time) - 1), : dates.count[policy]]
    steps = _Steps(policy, time[1:], alive[policy, 1:], exits, pending)
    age, row, last_row = cohorts.age[policy], cohorts.row[policy], cohorts.last_row[policy]
    lives = alive[policy, 0] = cohorts.lives[policy]
    pending[:] = 0.0
    p = rest_of_row(rows, row, cohorts.offset[policy], q)
    begins, n, step = time[0], rows.n[row] - cohorts.offset[policy], 0
    while step < len(steps.end):
        later = step
        for k in indices(step, len(steps.end)):  # the steps that end within the row
            if steps.end[k] - begins >= n - AGE_TOLERANCE:
                break
            steps.alive[k] = lives * p
            later += 1
        for cause in range(len(q)):
            _leave(lives * q[cause], rows.tilt[cause, row], begins, n, steps, cause, step, later)
        lives, step = lives * p, later
        if row == last_row or step == len(steps.end):
            break
        row, lives = _pass(row_age, rows, row + 1, last_row, age + steps.end[step], lives, pending)
        p, begins, n = rows.p[row], row_age[row] - age, rows.n[row]
        for cause in range(len(q)):
            q[cause] = rows.q[cause, row]
    for k in indices(step, len(steps.end)):  # at the table's very end, and past it
        steps.alive[k] = lives if steps.end[k] - begins <= n + AGE_TOLERANCE else 0.0
        for cause in range(len(q)):
            exits[cause, policy, k], pending[cause] = pending[cause], 0.0


@formula
def _pass(
    row_age: Floats,
    rows: RowArrays,
    row: int,
    last_row: int,
    age: float,
    lives: float,
    gone: Floats,
) -> tuple[int, float]:
    """Through the whole rows before ``age``: the row then, and its lives. Exits join ``gone``."""
    for whole in indices(row, last_row):
        if row_age[whole] + rows.n[whole] > age:
            break
        for cause in range(len(gone)):
            gone[cause] += lives * rows.q[cause, whole]
        lives, row = lives * rows.p[whole], row + 1
    return row, lives


@formula
def _leave(
    leavers: float,
    tilt: float,
    begins: float,
    n: float,
    steps: _Steps,
    cause: int,
    first: int,
    last: int,
) -> None:
    """Share a row's ``leavers`` among the steps that end in it. Until they go, they are alive."""
    left = steps.pending[cause] + leavers
    if last > first and abs(tilt * n) <= SERIES_LIMIT:
        # The share gone by t is that of t (exp(−θt) − 1) / (−θt), with no exponential to call.
        density = leavers / (n * exponential_ratio(-tilt * n) if tilt else n)
        before = -steps.pending[cause]
        for k in indices(first, last):
            into = steps.end[k] - begins
            gone = density * into * (exponential_ratio(-tilt * into) if tilt else 1.0)
            steps.alive[k] += leavers - gone
            steps.exits[cause, steps.policy, k], before = gone - before, gone
        left = leavers - before
    else:
        for k in indices(first, last):
            into, before = steps.end[k] - begins, left
            left = leavers * share_between(tilt, n, into if into > AGE_TOLERANCE else 0.0, n)
            steps.alive[k] += left
            steps.exits[cause, steps.policy, k] = before - left
    steps.pending[cause] = left


@kernel
def _integrate(
    first: int,
    last: int,
    row_age: Floats,
    rows: RowArrays,
    cohorts: _Cohorts,
    dates: Dates,
    force: Floats,
    years: Floats,
    exits: Floats,
) -> None:
    """∫ vᵗ ₜpₓ dt and ∫ vᵗ ₜpₓ μₓ₊ₜ dt over each step, from the part of each row that it holds."""
    q, gone = np.empty(len(exits)), np.empty(len(exits))
    for policy in range(first, last):
        own, row, lives = (
            min(policy, len(dates.time) - 1),
            cohorts.row[policy],
            cohorts.lives[policy],
        )
        p = rest_of_row(rows, row, cohorts.offset[policy], q)
        begins, n, start = dates.time[own, 0], rows.n[row] - cohorts.offset[policy], 0.0
        for step in range(dates.count[policy] - 1):
            delta, v = force[min(policy, len(force) - 1), step], 1.0
            gone[:] = 0.0
            while True:
                stop = dates.time[own, step + 1] - begins
                stop = n if stop > n - AGE_TOLERANCE else stop * (stop > AGE_TOLERANCE)
                width = max(stop - start, 0.0)
                certain, lived = annuity_certain(delta, width), 0.0
                for cause in range(len(q)):
                    tilt, leaving = rows.tilt[cause, row], lives * q[cause]
                    lived += leaving * share_between(tilt, n, stop, n) * certain
                    years[1 + cause, policy, step] += v * gone[cause] * certain
                    leaving *= share_between(tilt, n, start, stop)
                    if leaving != 0:
                        before = years_before_exit(tilt, width, delta)
                        lived, gone[cause] = lived + leaving * before, gone[cause] + leaving
                        years[1 + cause, policy, step] += v * leaving * (certain - before)
                        exits[cause, policy, step] += v * leaving * (1 - delta * before)
                years[0, policy, step] += v * (lived + lives * p * certain)
                v, start = v * (1 - delta * certain), stop
                if stop < n or row == cohorts.last_row[policy]:
                    break
                lives, row, start = lives * p, row + 1, 0.0
                p, begins, n = rows.p[row], row_age[row] - cohorts.age[policy], rows.n[row]
                for cause in range(len(q)):
                    q[cause] = rows.q[cause, row]
