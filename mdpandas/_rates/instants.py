"""Exits at an instant, and how independent causes share the lives that leave."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from mdpandas._decrement.assembly import Exits
from mdpandas._inputs.causes import cause_name, for_causes
from mdpandas._inputs.errors import LifeTableError, one_of, show
from mdpandas._numerics.arrays import Floats, ratio


def timed_names(timing: Mapping[Any, str] | None) -> list[str]:
    """The causes that ``timing`` names."""
    if not (timing is None or isinstance(timing, Mapping)):
        raise LifeTableError(
            f"timing={show(timing)}, but it maps causes to instants: {{'withdrawal': 'end'}}."
        )
    return [cause_name(label) for label in timing or ()]


def read_timing(timing: Mapping[Any, str] | None, causes: Collection[str]) -> list[str | None]:
    """For each cause, ``"start"``, ``"end"``, or None if it acts throughout the row."""
    timed_names(timing)
    when = for_causes("timing", timing or {}, causes)
    for name, instant in when.items():
        one_of(f"timing[{show(name)}]", instant, ("start", "end"))
    return [when.get(cause) for cause in causes]


def hazard_of(probability: Floats) -> Floats:
    """``-log(1 - probability)``; infinite for a probability of 1."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-probability)


def total_hazard(p: Floats, q: Floats) -> Floats:
    """``-log(p)``, exact also where ``p`` rounds to 1."""
    return np.log1p(ratio(q.sum(axis=0), p, np.inf))


def shares(weights: Floats) -> Floats:
    """``weights`` (cause, row) scaled to add up to 1. Infinite ones share all equally."""
    total = weights.sum(axis=0)
    if np.isinf(total).any():
        weights = np.where(np.isinf(weights).any(axis=0), np.isinf(weights), weights)
        total = weights.sum(axis=0)
    return ratio(weights, total)


def compete(hazards: Floats) -> tuple[Floats, Floats]:
    """Survival (row,) and exits (cause, row) under independent ``hazards`` in fixed proportion."""
    total = hazards.sum(axis=0)
    return np.exp(-total), shares(hazards) * -np.expm1(-total)


def with_instants(throughout: Exits, timed: Floats, when: list[str | None]) -> Exits:
    """Rows with exits at their start and end put around those that act ``throughout``.

    ``timed`` (cause, row) holds the probabilities of the causes that ``when`` gives an instant.
    """
    if not any(when):
        return throughout
    n, instants = throughout.n, np.array([instant for instant in when if instant])
    start, during, end = ([w == instant for w in when] for instant in ("start", None, "end"))
    q, ax = np.empty((2, len(when), len(n)))
    entering, q[start] = compete(hazard_of(timed[instants == "start"]))
    staying, q[end] = compete(hazard_of(timed[instants == "end"]))
    q[during] = entering * throughout.q
    q[end] *= entering * throughout.p
    ax[start], ax[during], ax[end] = 0.0, throughout.ax, n
    return Exits(n, entering * throughout.p * staying, q, ax)
