"""The premiums that have fallen due so far, of which a refund is a share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.clocks import Readings

from .timetable import Cycle


@dataclass(frozen=True)
class PremiumsSoFar:
    """The sum of the instalments at the dates of ``cycle``, from issue until before ``stop``."""

    premium: Callable[..., Floats] | None
    """The yearly premium as a function of the readings; None for 1."""
    varies: bool
    cycle: Cycle
    stop: Floats

    def __call__(self, d: Readings, *, strict: bool = False) -> Floats:
        """The sum at the readings ``d``. It includes an instalment that is due at that time."""

        def own(values: Any) -> Floats:
            return d.own(np.broadcast_to(values, len(d.portfolio)))

        issue, m, stop = own(self.cycle.origin), own(self.cycle.m), own(self.stop)
        begun = np.floor((d.tick_time - issue + AGE_TOLERANCE) * m) + 1
        due = np.maximum(np.minimum(begun, np.ceil((stop - issue - AGE_TOLERANCE) * m)), 0)
        if not self.varies:
            years = np.where(np.isinf(m), np.minimum(d.time, stop) - issue, due / m)
            return years if self.premium is None else years * self.premium(d, strict=strict)
        assert self.premium is not None
        issue, m = issue.reshape(-1, 1), m.reshape(-1, 1)
        dates = issue + np.arange(due.max()) / m
        instalments = self.premium(Readings(d.portfolio, d.rows, dates), strict=strict) / m
        sums = np.pad(np.broadcast_to(instalments, dates.shape).cumsum(axis=1), ((0, 0), (1, 0)))
        position = due.astype(np.intp).reshape(len(sums), -1)
        return np.take_along_axis(sums, position, axis=1).reshape(due.shape)
