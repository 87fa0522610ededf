"""The one shortcut past the walk: commutation columns, for level amounts at one rate of interest.

    ä = (N(x) − N(x + n)) / D(x)        A = (M(x) − M(x + n)) / D(x)        ₙEₓ = D(x + n) / D(x)

The columns have an entry for each period of 1/m. A life's dates lie some *phase* φ into those
periods. Within a period, each column is a sum of terms exp(−θφ) by the ``ax`` rule, so it is
tabulated at a few phases and interpolated, which is exact but for rounding. A policy whose value
would lose digits in these differences is walked after all.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mdpandas._decrement.model import Decrements
from mdpandas._inputs.lives import Lives, pick
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import kernel, run
from mdpandas._numerics.dates import Dates, plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .cohort import Cohort
from .payments import Payment
from .sums import sums

_FEWEST_POLICIES = 1000
_LEAST_SAVING = 3
"""How many times more dates the walk must have than the columns have entries."""

_MOST_NUMBERS = 1 << 23
_MOST_PHASES = 24
_INTERPOLATION_ERROR = 1e-15
_LEAST_KEPT = 1e-4
"""The least share of a column's entry that a difference may be, so that 11 digits stay right."""

_UNDERFLOWING = 1e-250


class _Spans(NamedTuple):
    """Each life's table, its period and phase at its first date, and how many periods follow."""

    table: Ints
    period: Ints
    phase: Floats
    periods: Ints


@dataclass(frozen=True)
class Commutation:
    """Columns of so many ``periods`` from each table's ``first_age``, at each of the ``phases``.

    The first phase is 0, which stands apart because exits may come at that very instant.
    """

    model: Decrements
    first_age: Floats
    periods: int
    phases: Floats

    @classmethod
    def serving(
        cls, cohort: Cohort, payments: Sequence[Payment], stop: Floats
    ) -> "Commutation | None":
        """The columns for these payments, if they can value them and would save much work."""
        model, lives, m = cohort.model, cohort.lives, payments[0].steps_a_year
        if len(lives.age) < _FEWEST_POLICIES or not isinstance(model, Decrements):
            return None
        if cohort.interest.curve is not None or cohort.interest.delta.ndim:
            return None
        if any(p.refunds or not all(amount.is_level for amount in p.amounts) for p in payments):
            return None
        grid, rows = model.survivorship.grid, model.survivorship.rows
        first_age = grid.age[grid.tables.first]
        periods = math.ceil((lives.age + stop - first_age[lives.table]).max() * m) + 2
        starts = grid.age - first_age[grid.tables.owners()]
        reached = starts <= periods / m
        ends = (starts + rows.n)[reached & np.isfinite(rows.n)]
        if not _whole_periods(ends, m):
            return None  # a row ends within a period
        phases = np.zeros(1)
        if not _whole_periods(lives.age + payments[0].origin - first_age[lives.table], m):
            tilts = np.abs(rows.tilt[reached & (rows.q > 0) & np.isfinite(rows.tilt)])
            phases = _phases((tilts.max(initial=0.0) + abs(float(cohort.interest.delta))) / m)
        entries = len(first_age) * periods * len(phases)
        dates = np.broadcast_to(stop - cohort.now, len(lives.age)).sum() * m
        worthwhile = 0 < entries <= min(dates / _LEAST_SAVING, _MOST_NUMBERS / (1 + len(rows.q)))
        return cls(model, first_age, periods, phases) if worthwhile else None

    def sums(self, cohort: Cohort, payments: Sequence[Payment], stop: Floats) -> Floats:
        """As `sums` gives them: whole periods from the columns, and broken ones by the walk."""
        calendar, now = payments[0].calendar, cohort.now
        first, last = calendar.ceiling(now), calendar.floor(stop)
        begin = np.clip(calendar.origin + first / calendar.per_year, now, stop)
        end = np.clip(calendar.origin + last / calendar.per_year, begin, stop)
        begin = begin if (begin > now + AGE_TOLERANCE).any() else now
        *found, endowment = self._read(cohort, payments, begin, np.maximum(last - first, 0))
        values = np.array(
            [unit * p.amount_after(np.zeros(())) for unit, p in zip(found, payments, strict=True)]
        )
        if (end < stop - AGE_TOLERANCE).any():
            values += sums(cohort._replace(state=endowment[None], now=end), payments, stop)
        values *= cohort.at(begin).state[0] * cohort.interest.discount(now, begin)
        if begin is not now:
            values += sums(cohort, payments, begin)
        if len(unsure := np.flatnonzero(np.isnan(endowment))):
            own = [payment.take(unsure) for payment in payments]
            values[:, unsure] = sums(cohort.take(unsure), own, pick(stop, unsure))
        return values

    def _read(
        self, cohort: Cohort, payments: Sequence[Payment], begin: Floats, periods: Floats
    ) -> Floats:
        """Each payment's value for an amount of 1, and then ₙEₓ, which is NaN if any is unsure."""
        m, lives, size = payments[0].steps_a_year, cohort.lives, len(cohort.lives.age)
        position = (lives.age + begin - self.first_age[lives.table]) * m
        period = np.maximum(np.floor(position + AGE_TOLERANCE * m), 0)
        phase = np.where(position - period < AGE_TOLERANCE * m, 0.0, position - period)
        counts = plain(np.broadcast_to(periods, size), np.intp)
        spans = _Spans(plain(lives.table, np.intp), plain(period, np.intp), phase, counts)
        columns = self._columns(payments, float(cohort.interest.delta))
        found = np.empty((len(payments) + 1, size))
        run(_look_up, size, 5 * found.size * len(self.phases))(columns, self.phases, spans, found)
        return found

    def _columns(self, payments: Sequence[Payment], delta: float) -> Floats:
        """N or M for each payment, and then D: (table, period, column, phase)."""
        m, tables, phases = payments[0].steps_a_year, len(self.first_age), len(self.phases)
        lives = Lives(np.repeat(np.arange(tables), phases), np.repeat(self.first_age, phases))
        time = (np.tile(self.phases, tables)[:, None] + np.arange(-1, self.periods + 1)) / m
        dates = Dates(np.maximum(time, 0.0), np.full(len(time), time.shape[1]))
        force = np.asarray(delta) if payments[0].m == np.inf else None
        expected = self.model.follow(lives, dates, np.ones((1, len(time))), force)
        alive, exits, years, claims = (array[:, :, 1:-1] for array in expected)
        v = np.exp(-delta * np.arange(self.periods) / m)
        columns = np.empty((len(payments) + 1, *alive.shape[1:]))
        for column, payment in zip(columns, payments, strict=False):
            if payment.m == np.inf:
                paid, factor = claims if payment.kind == "insurance" else years, 1.0
            elif payment.kind == "insurance":
                paid, factor = exits, np.exp(-delta * payment.delay / m)
            elif payment.due:
                paid, factor = alive, 1 / m
            else:
                paid, factor = expected.in_state[:, :, 2:], np.exp(-delta / m) / m
            np.sum(paid, axis=0, where=payment.where[:, None, None], out=column)
            column *= factor * v
            np.cumsum(column[:, ::-1], axis=1, out=column[:, ::-1])
        np.multiply(alive[0], v, out=columns[-1])
        return np.ascontiguousarray(
            columns.reshape(-1, tables, phases, len(v)).transpose(1, 3, 0, 2)
        )


def _whole_periods(years: Floats, m: int) -> bool:
    return bool((np.abs(years - np.round(years * m) / m) <= AGE_TOLERANCE / 10).all())


def _phases(steepness: float) -> Floats:
    """0, and enough of Chebyshev's points to follow the columns; none if that is too many.

    A column is exp(−steepness × φ) integrated up to twice, and a quadratic if exits are uniform.
    """
    steepness = min(steepness, _MOST_PHASES)
    for count in range(3, _MOST_PHASES):
        derivative = max(steepness**count, steepness ** (count - 2))
        if 2 * derivative / (4**count * math.factorial(count)) < _INTERPOLATION_ERROR:
            return np.append(0.0, (1 - np.cos((np.arange(count) + 0.5) * np.pi / count)) / 2)
    return np.empty(0)


@kernel
def _look_up(
    first: int, last: int, columns: Floats, phases: Floats, spans: _Spans, found: Floats
) -> None:
    """(N(x) − N(x + n)) / D(x), by the barycentric formula, whose own divisor cancels."""
    d, weights = len(found) - 1, np.empty(len(phases))
    factors = np.sqrt(phases * (1 - phases)) * (-1.0) ** np.arange(len(phases))
    for life in range(first, last):
        phase, table, x = spans.phase[life], spans.table[life], spans.period[life]
        end = x + spans.periods[life]
        weights[0], total, lives, survivors = phase == 0, 0.0, 0.0, 0.0
        for k in range(1, len(phases)):
            weights[k] = factors[k] / (phase - phases[k]) if phase > 0 else 0.0
        for k in range(len(phases)):
            total += weights[k]
            lives += weights[k] * columns[table, x, d, k]
            survivors += weights[k] * columns[table, end, d, k]
        sure = lives / total > max(_LEAST_KEPT * columns[table, x, d, 0], _UNDERFLOWING)
        for column in range(d):
            between = 0.0
            for k in range(len(phases)):
                between += weights[k] * (
                    columns[table, x, column, k] - columns[table, end, column, k]
                )
            found[column, life] = between / lives
            sure &= between == 0 or between / total > _LEAST_KEPT * columns[table, x, column, 0]
        found[d, life] = survivors / lives if sure else np.nan
