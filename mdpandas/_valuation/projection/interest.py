"""Interest from the valuation date: one force for each policy, or a curve for all."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpandas._decrement.ax_rule import SERIES_LIMIT, exponential_ratio
from mdpandas._inputs.errors import LifeTableError
from mdpandas._inputs.interest import force_of_interest
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import formula, kernel, run
from mdpandas._numerics.dates import plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.varying import FINITE, Bounds
from mdpandas._valuation.curve import Curve

from .inforce import InForce
from .timetable import Cuts, Cycle, PolicyBlock

_RATE = Bounds(np.nextafter(-1, 0), FINITE.most, "interest must be above -100%. 4% is 0.04.")


@dataclass(frozen=True)
class Discounting:
    """A ``force`` of interest, (policy,) or of no dimension; or else a ``curve``."""

    force: Floats
    curve: Curve | None = None

    @classmethod
    def read(cls, book: InForce, i: Any, delta: Any = None) -> "Discounting":
        """The interest in whichever of ``i`` and ``delta`` is given."""
        if (i is None) == (delta is None):
            force_of_interest(i, delta)  # refuses both, and neither
        if isinstance(delta, Curve):
            raise LifeTableError("A Curve holds effective yearly rates: pass it as i=, not delta=.")
        if isinstance(i, Curve):
            return cls(np.zeros(()), i)
        if i is None:
            return cls(np.asarray(force_of_interest(None, book.numbers("delta", delta, FINITE))))
        return cls(np.asarray(force_of_interest(book.numbers("i", i, _RATE), None)))

    @property
    def jumps(self) -> bool:
        """Whether the discount may jump."""
        return self.curve is not None and self.curve._jumps

    @property
    def cuts(self) -> Cuts:
        """The dates at which the force may change."""
        if self.curve is None:
            return Cuts()
        terms = self.curve._terms
        return Cuts((Cycle(0.0, 1),), tuple(terms[terms % 1 != 0]))

    def discount(self, rows: Ints, time: Floats) -> Floats:
        """v(t), at times that are (1 or policy, ...)."""
        if self.curve is not None:
            return self.curve.discount(time)
        return np.exp(-self._own(rows, time.ndim) * time)

    def along(
        self, block: PolicyBlock, paydays: tuple[Floats, Floats, float] | None = None
    ) -> Floats:
        """v(t) at a block's dates; or at the `payday` of each, for an origin, m and delay."""
        origin, m, delay = paydays or (np.zeros((1, 1)), np.full((1, 1), np.inf), 0.0)
        terms, logs, forces = self._pieces(block.rows)
        earliest = np.minimum(block.start, 0.0)  # the valuation date, unless it looks back
        earliest = earliest if earliest.any() else earliest[:1]
        found = np.empty((max(map(len, (block.time, m, forces, earliest))), block.shape[1]))
        run(_discount, len(found), 3 * found.size)(
            block.time, origin.ravel(), m.ravel(), delay, earliest, terms, logs, forces, found
        )
        return found

    def force_in_steps(self, block: PolicyBlock) -> Floats:
        """The force in each step of a block that has the `cuts`: (1 or policy, 1 or date)."""
        terms, _, forces = self._pieces(block.rows)
        if self.curve is None:
            return forces
        return np.take(forces[0], np.searchsorted(terms[1:], block.time + AGE_TOLERANCE, "right"))

    def _pieces(self, rows: Ints) -> tuple[Floats, Floats, Floats]:
        """Some terms, −log v at each, and the force after each: (1 or policy, term)."""
        if self.curve is None:
            return np.zeros(1), np.zeros(1), plain(self._own(rows, 2))
        terms = self.curve._terms
        logs, halfway = self.curve._accumulated(terms), np.diff(terms, append=terms[-1] + 1) / 2
        return terms, logs, ((self.curve._accumulated(terms + halfway) - logs) / halfway)[None]

    def _own(self, rows: Ints, ndim: int) -> Floats:
        force = self.force[rows] if self.force.ndim else self.force
        return force.reshape(-1, *[1] * (ndim - 1))


@formula
def payday(time: Any, origin: Any, m: Any, delay: float) -> Any:
    """When a move just after ``time`` is paid: ``delay`` of the way through its period of 1/m."""
    return origin + (np.floor((time - origin + AGE_TOLERANCE) * m) + delay) / m


@kernel
def _discount(
    first: int,
    last: int,
    time: Floats,
    origins: Floats,
    ms: Floats,
    delay: float,
    earliest: Floats,
    terms: Floats,
    logs: Floats,
    forces: Floats,
    found: Floats,
) -> None:
    """Find each date's time of payment, and then replace it by its discount."""
    for policy in range(first, last):
        dates, paid = time[min(policy, len(time) - 1)], found[policy]
        origin, m = origins[min(policy, len(ms) - 1)], ms[min(policy, len(ms) - 1)]
        now = earliest[min(policy, len(earliest) - 1)]
        for date in range(len(dates)):
            paid[date] = (
                dates[date] if m == np.inf else max(payday(dates[date], origin, m, delay), now)
            )
        _to_discounts(paid, terms, logs, forces[min(policy, len(forces) - 1)])


@formula
def _to_discounts(times: Floats, terms: Floats, logs: Floats, force: Floats) -> None:
    """Replace rising times by v(t). One exponential serves all those near enough for a series."""
    date = term = 0
    while date < len(times):
        since, began = times[date], date
        while term + 1 < len(terms) and terms[term + 1] <= since + AGE_TOLERANCE:
            term += 1
        delta = force[term]
        until = since + SERIES_LIMIT / abs(delta) if delta else np.inf
        if term + 1 < len(terms):
            until = min(until, terms[term + 1] - AGE_TOLERANCE)
        date += 1
        while date < len(times) and times[date] < until:
            date += 1
        v, near = np.exp(-logs[term] - delta * (since - terms[term])), times[began:date]
        for k in range(len(near)):
            z = delta * (since - near[k])
            near[k] = v * (1 + z * exponential_ratio(z))
