"""The step size and its options, as Waters and Wilkie's recursions take them."""

import math
from dataclasses import dataclass

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .errors import LifeTableError, one_of, show
from .limits import MOST_PER_YEAR, MOST_STEPS
from .values import positive

_MOST_STEPWISE = 4096
"""Steps in a row with ``stepwise``, where each is extrapolated on its own."""

FINEST_TOLERANCE = 1e-14

_RICHARDSON = ((1.0,), (-1 / 3, 4 / 3), (1 / 45, -20 / 45, 64 / 45))  # equations 15 and 16


@dataclass(frozen=True)
class Stepping:
    """A checked ``h``, ``scheme``, ``accelerate`` and ``stepwise``."""

    h: float
    scheme: str
    accelerate: int
    stepwise: bool

    @classmethod
    def read(
        cls, h: float | None, scheme: str, accelerate: int, stepwise: bool
    ) -> "Stepping | None":
        """The arguments checked; None without ``h``, which asks for a solution to tolerance."""
        one_of("scheme", scheme, ("A", "B", "C"))
        one_of("accelerate", accelerate, (0, 1, 2))
        one_of("stepwise", stepwise, (False, True))
        if h is not None:
            return cls(positive("h", h), scheme, int(accelerate), bool(stepwise and accelerate))
        if scheme != "A" or accelerate or stepwise:
            raise LifeTableError(
                "scheme=, accelerate= and stepwise= describe the recursion with a fixed step. "
                "Give h= as well, or leave them out to solve to tol=."
            )
        return None

    @property
    def weights(self) -> tuple[float, ...]:
        """The weight of the result at the coarsest step, and at each halving of it."""
        return _RICHARDSON[self.accelerate]

    def coarse_steps(self, n: Floats) -> Ints:
        """How many of the coarsest steps each row takes, if the job is within the limits."""
        halved, rows = 2**self.accelerate, len(n)
        n = n[:1] if n.min() == n.max() else n
        with np.errstate(over="ignore"):
            steps: Floats = np.maximum(np.ceil(n / (self.h * halved) - AGE_TOLERANCE), 1)
            most, total = steps.max() * halved, steps.mean() * rows * halved
        limit = _MOST_STEPWISE if self.stepwise else MOST_PER_YEAR
        if most > limit or total > MOST_STEPS:
            raise LifeTableError(
                f"h={show(self.h)} is too short: it takes {most:.3g} steps a row "
                f"and {total:.3g} in all, and the limits are {limit:,} "
                f"and {MOST_STEPS:,}. Leave h out: the default is faster and more exact."
            )
        return np.broadcast_to(steps.astype(np.intp), rows)

    def too_long(self, force: float, where: str, largest: float) -> LifeTableError:
        """The error for a step of 2/``force`` or more; ``largest`` is the whole job's force."""
        coarsest = f"{2**self.accelerate}h" if self.accelerate else "h"
        halvings = math.floor(math.log2(largest * 1.05 / 2)) + 1 + self.accelerate
        works = f"1/{2**halvings}" if 0 < halvings < 50 else show(2.0**-halvings)
        return LifeTableError(
            f"h={show(self.h)} is too long at {where}, where the forces add up to {force:.6g}: "
            f"{coarsest} must be under 2/μ = {2 / force:.6g}, or survivors turn negative. "
            f"Use h={works}, or leave h out."
        )


def tolerance(tol: float) -> float:
    """A checked ``tol``."""
    if not FINEST_TOLERANCE <= positive("tol", tol) < 1:
        raise LifeTableError(f"tol={show(tol)}, but it lies between {FINEST_TOLERANCE} and 1.")
    return float(tol)
