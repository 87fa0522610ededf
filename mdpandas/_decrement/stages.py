"""A row as three stages in turn: the exits at its start, in its course, and at its end."""

from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import ratio

from .fractional_ages import Rows


class Stages(NamedTuple):
    """Each stage as rows of its own, for the lives who get that far."""

    start: Rows
    course: Rows
    end: Rows


def stages(rows: Rows) -> Stages:
    """The stages of ``rows``. A cause that acts at an instant has a tilt of 0 in all three."""
    at_start, at_end = rows.at_start, rows.at_end
    tilt = np.where(at_start | at_end, 0.0, rows.tilt)
    last_first, onward = [], rows.p
    for acting in (at_end, ~(at_start | at_end), at_start):
        exits = np.where(acting, rows.q, 0.0)
        present = onward + exits.sum(axis=0)
        last_first.append(Rows(rows.n, ratio(onward, present, 1.0), ratio(exits, present), tilt))
        onward = present
    return Stages(*reversed(last_first))
