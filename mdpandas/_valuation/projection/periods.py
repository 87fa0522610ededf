"""The periods that cash flows are reported by, and sums over the policies in each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.limits import MOST_DATES, MOST_PER_YEAR, at_most
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import kernel, run
from mdpandas._numerics.dates import plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .streams import Stream
from .timetable import Cycle, PolicyBlock, is_due


@dataclass(frozen=True)
class Periods:
    """``m`` periods a year from ``origin``. The first starts at the valuation date."""

    origin: float
    m: float
    first_year: int | None = None
    """The first calendar year, if the periods are those."""

    @classmethod
    def read(cls, step: Any, date: float | None) -> "Periods":
        """The periods that ``step`` asks for."""
        if isinstance(step, str) and step == "year":
            if date is None:
                raise LifeTableError("step='year' needs the valuation date, as in at='2026-01-01'.")
            return cls(-(date % 1), 1.0, int(date))
        if not (is_number(step) and 0 < step < np.inf):
            raise LifeTableError(
                f"step={show(step)}, but it is the years in a period, such as 1/12, or 'year' for "
                "calendar years."
            )
        m = 1 / float(step)
        at_most(m, MOST_PER_YEAR, f"step={show(step)}", "periods a year", "Use a longer step.")
        return cls(0.0, float(round(m)) if abs(m - round(m)) < AGE_TOLERANCE * m else m)

    @property
    def cycle(self) -> Cycle:
        """The dates at which periods start."""
        return Cycle(self.origin, self.m)

    def containing(self, time: Floats) -> Ints:
        """The period that each of some times, from 0 up, is in."""
        return np.asarray((time + (AGE_TOLERANCE - self.origin)) * self.m).astype(np.intp)

    def count(self, end: float) -> int:
        """The number of periods up to the one that holds ``end``."""
        periods = int(self.containing(np.asarray(end))) + 1
        at_most(periods, MOST_DATES, f"step={show(1 / self.m)}", "periods", "Use a longer step.")
        return periods

    def start(self, period: Ints) -> Floats:
        """When each period starts."""
        return np.maximum(self.origin + period / self.m, 0.0)

    def labels(self, count: int) -> pd.Index:
        """The first so many periods, as the level ``time`` or ``year``."""
        if self.first_year is None:
            return pd.Index(self.start(np.arange(count)), name="time")
        return pd.Index(self.first_year + np.arange(count), name="year")


class PeriodTotals:
    """Sums by column, group and period over one block. ``group`` is each policy's."""

    def __init__(self, block: PolicyBlock, periods: Periods, group: Ints) -> None:
        self.period = np.empty(block.time.shape, np.intp)
        """The period of each date, and of the step that starts at it."""
        self.opening = np.empty(block.time.shape)
        """1 at the dates that start a period, and 0 at the others."""
        place = run(_place, len(block.time), 2 * block.time.size)
        place(block.time, periods.origin, periods.m, self.period, self.opening)
        self._group, self.groups = pd.factorize(group)
        self._shape = len(self.groups), int(self.period[:, -1].max()) + 1
        self.columns: dict[str, Floats] = {}
        """(group, period), for the block's own ``groups``."""

    def add_stream(self, column: str, stream: Stream, amount: Floats, weight: Floats) -> None:
        """`add` a stream with this ``amount``. One in arrears belongs to the period that ends."""
        lag = int(stream.payment.kind == "arrears")
        self.add(
            column,
            stream.probability,
            amount,
            weight * stream.scale,
            stream.start,
            stream.stop,
            lag=lag,
        )

    def add(
        self,
        column: str,
        probability: Floats,
        amount: Floats,
        weight: Floats,
        start: Ints,
        stop: Ints,
        *,
        lag: int = 0,
    ) -> None:
        """Add weight × probability × amount, at each policy's positions ``start`` up to ``stop``.

        With a ``lag`` of 1, each belongs to the period of the step that ends at its date.
        """
        sums = self.columns.setdefault(column, np.zeros(self._shape))
        policies, dates = probability.shape
        if amount.shape[1] == 1:
            weight, amount = weight * amount[:, 0], np.ones((1, dates))
        walk = plain(probability), plain(amount), plain(weight), start, stop, self._group
        if len(self.period) > 1:
            return run(_by_period, 1, policies * dates)(*walk, self.period, lag, sums)
        by_date = np.zeros((len(sums), dates))
        run(_by_date, 1, policies * dates)(*walk, by_date)
        period = self.period[0, : dates - lag]
        firsts = np.flatnonzero(np.diff(period, prepend=-1))
        if len(firsts):
            sums[:, period[firsts]] += np.add.reduceat(by_date[:, lag:], firsts, axis=1)
        return None


@kernel
def _place(
    first: int, last: int, time: Floats, origin: float, m: float, period: Ints, opening: Floats
) -> None:
    for policy in range(first, last):
        for date in range(time.shape[1]):
            t = time[policy, date]
            period[policy, date] = int((t + (AGE_TOLERANCE - origin)) * m)
            opening[policy, date] = 1.0 if t == 0 or is_due(t, origin, m) else 0.0


@kernel
def _by_date(
    _first: int,
    _last: int,
    probability: Floats,
    amount: Floats,
    weight: Floats,
    start: Ints,
    stop: Ints,
    group: Ints,
    sums: Floats,
) -> None:
    """All policies add to the same sums, so they are one piece of work."""
    for policy in range(len(probability)):
        dates = slice(start[policy], stop[policy])
        p, paid = probability[policy, dates], amount[min(policy, len(amount) - 1), dates]
        total, own = sums[group[policy], dates], weight[policy]
        for date in range(len(p)):
            total[date] += own * p[date] * paid[date]


@kernel
def _by_period(
    _first: int,
    _last: int,
    probability: Floats,
    amount: Floats,
    weight: Floats,
    start: Ints,
    stop: Ints,
    group: Ints,
    period: Ints,
    lag: int,
    sums: Floats,
) -> None:
    for policy in range(len(probability)):
        dates = slice(start[policy], stop[policy])
        p, paid = probability[policy, dates], amount[min(policy, len(amount) - 1), dates]
        when, total, own = (
            period[policy, start[policy] - lag :],
            sums[group[policy]],
            weight[policy],
        )
        for date in range(len(p)):
            total[np.uintp(when[date])] += own * p[date] * paid[date]
