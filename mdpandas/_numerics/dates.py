"""The dates of a block of policies, and what a model of their lives expects at those dates.

Arrays are dense, (policy, date). An axis has length 1 where all policies, or all dates, share a
value, so that a discount on a common grid of dates is found once for the whole block.
"""

from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats, Ints


class Dates(NamedTuple):
    """Each policy's own first ``count`` (policy,) of the times ``time`` (1 or policy, date).

    Times are in years, and never fall. *Step* k runs from date k to date k + 1, and may be empty.
    """

    time: Floats
    count: Ints  # type: ignore[assignment]  # it hides tuple.count

    @property
    def last(self) -> Floats:
        """Each policy's last time."""
        return self.time[np.arange(len(self.time)), self.count - 1]

    @property
    def width(self) -> Floats:
        """The years in each step, in the shape of ``time``."""
        return np.diff(self.time, append=self.time[:, -1:])

    @classmethod
    def step(cls, start: Floats | float, stop: Floats | float, policies: int) -> "Dates":
        """Two dates for each policy."""
        time = np.empty((policies, 2))
        time[:, 0], time[:, 1] = start, stop
        return cls(time, np.full(policies, 2))


class Expected(NamedTuple):
    """What is expected of each policy. Cells past its last date or step may hold anything.

    The last two are there only if the model was given a force of interest for each step. They are
    discounted at it, from the moment that things happen to the start of the step.
    """

    in_state: Floats
    """ₜpₓ: the probability of being in each state at each date, (state, policy, date)."""
    moves: Floats
    """The exits by each cause, or moves by each transition, in each step: (move, policy, date)."""
    discounted_years: Floats
    """The years lived in each state in each step, (state, policy, date)."""
    discounted_moves: Floats
    """``moves``, each valued at the moment that it is made."""


def plain(values: Any, dtype: type = np.float64) -> Any:
    """``values`` as the one kind of array that kernels are compiled for, copied only if need be."""
    array: Any = np.asarray(values, dtype)
    return array if array.flags.c_contiguous and array.flags.writeable else array.copy()
