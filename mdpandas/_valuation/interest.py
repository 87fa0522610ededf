"""Interest as arrays: one force for each policy, or a curve for all."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mdpandas._inputs.errors import LifeTableError
from mdpandas._inputs.interest import force_of_interest
from mdpandas._inputs.lives import Selection, pick
from mdpandas._inputs.policies import Policies
from mdpandas._numerics.arrays import Floats, ratio

from .curve import Curve


@dataclass(frozen=True)
class Interest:
    """Discounting between times that count from each policy's issue."""

    delta: Floats
    """The force, (policy,) or of no dimension; with a curve, the force beyond its last term."""
    curve: Curve | None = None
    power: int = 1

    @property
    def knots(self) -> Floats:
        """The times at which the force may change."""
        return np.empty(0) if self.curve is None else self.curve._terms[self.curve._terms > 0]

    def take(self, which: Selection) -> "Interest":
        """The interest of some of the policies."""
        return replace(self, delta=pick(self.delta, which))

    def raised(self, power: int) -> "Interest":
        """The interest whose discount factors are these to a ``power``."""
        return Interest(self.delta * power, self.curve, self.power * power)

    def discount(self, now: Floats | float, later: Floats) -> Floats:
        """The value at ``now`` of 1 due at ``later``."""
        return np.exp(-self._accumulated(now, later))

    def force(self, start: Floats, stop: Floats) -> Floats:
        """The force between two times that have no knot between them."""
        if self.curve is None:
            return self.delta
        middle = (start + stop) / 2  # the discount may jump at the stop itself
        return ratio(self._accumulated(start, middle), np.asarray(middle - start))

    def _accumulated(self, start: Floats | float, stop: Floats) -> Floats:
        if self.curve is None:
            return self.delta * (stop - start)
        return self.power * (self.curve._accumulated(stop) - self.curve._accumulated(start))


def interest_arguments(i: Any, delta: Any) -> dict[str, Any]:
    """The number or array in ``i`` or ``delta``, by the name that `read_interest` looks for."""
    if (i is None) == (delta is None):
        force_of_interest(i, delta)  # refuses both, and neither
    if isinstance(delta, Curve):
        raise LifeTableError("A Curve holds effective yearly rates: pass it as i=, not delta=.")
    if isinstance(i, Curve):
        return {}
    return {"i": i} if delta is None else {"delta": delta}


def read_interest(policies: Policies, i: Any) -> Interest:
    """The interest of each policy, checked."""
    if isinstance(i, Curve):
        return Interest(np.asarray(i._last_force), i)
    if i is None:
        return Interest(np.asarray(force_of_interest(None, policies.finite("delta"))))
    rates = policies.finite("i")
    policies.refuse(rates <= -1, "i", rates, "interest must be above -100%. 4% is written 0.04.")
    return Interest(np.asarray(force_of_interest(rates, None)))
