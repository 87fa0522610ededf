"""The labels along one clock of a look-up, as bands that each hold until the next."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._inputs.age_labels import AgeLabel, parse_age_label
from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.tolerances import AGE_TOLERANCE

_WIDEST_TABULATED = 100_000


@dataclass(frozen=True)
class Slots:
    """A clock cut at ``edges``. Slot 0 is before the first edge, and slot k starts at edge k − 1.

    One more slot, the last, is for a reading that is missing.
    """

    edges: Floats

    def __len__(self) -> int:
        return len(self.edges) + 2

    def find(self, readings: NDArray[Any]) -> Ints:
        """The slot of each reading."""
        if readings.dtype.kind == "i" and self._of_whole_numbers is not None:
            lowest, slots = self._of_whole_numbers
            return np.asarray(slots.take(readings - lowest, mode="clip"))
        found = np.searchsorted(self.edges, readings + AGE_TOLERANCE, "right")
        return np.where(np.isnan(readings), len(self) - 1, found)

    @cached_property
    def _of_whole_numbers(self) -> tuple[int, Ints] | None:
        lowest, highest = math.floor(self.edges[0]) - 1, math.ceil(self.edges[-1])
        if highest - lowest > _WIDEST_TABULATED:
            return None
        return lowest, self.find(np.arange(lowest, highest + 1.0))


def read_labels(labels: pd.Index, clock: Hashable) -> tuple[Floats, Floats]:
    """Where each label's band starts, and where it says that it stops (NaN if it does not)."""
    if labels.dtype.kind in "fiu" and np.isfinite(starts := labels.to_numpy(np.float64)).all():
        return starts, np.full(len(starts), np.nan)
    starts, stops, exact = np.array([_read_label(label, clock) for label in labels], float).T
    # 20-24 ends at 25, unless the labels run on as 20-25, 25-30 do.
    run_on = np.isin(stops[(exact == 0) & (stops > starts)], starts).any()
    return starts, stops if run_on else stops + (exact == 0)


def _read_label(label: Any, clock: Hashable) -> AgeLabel:
    found = None
    if isinstance(label, pd.Interval) and is_number(label.left):
        found = AgeLabel(float(label.left), float(label.right), exact=label.closed != "both")
        if label.open_left:
            raise LifeTableError(
                f"The band {label} of {show(clock)} leaves out its first value, but a row holds "
                "from its label on. Cut the bands with right=False."
            )
    elif isinstance(label, str):
        found = parse_age_label(label)
    elif is_number(label):
        found = AgeLabel(float(label))
    if found is None or not math.isfinite(found.start):
        raise LifeTableError(
            f"The Lookup has {show(label)} as a value of {show(clock)}. Along a clock, labels are "
            "numbers, or bands such as '20-24' and '85+'."
        )
    return found


def band_ends(starts: Floats, stops: Floats) -> Floats:
    """Where each of some rising bands ends: where it says, or else at the next.

    The last is as wide as the one before, and a lone one is 1 wide.
    """
    width = starts[-1] - starts[-2] if len(starts) > 1 else 1.0
    last = starts[-1] + width if np.isnan(stops[-1]) else stops[-1]
    ends: Floats = np.fmin(np.append(starts[1:], last), stops)
    return ends
