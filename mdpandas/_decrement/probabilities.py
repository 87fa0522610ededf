"""The distribution of the time and cause of exit (Furman, *Multiple life tables*)."""

from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.keys import Keys
from mdpandas._inputs.limits import MOST_ROWS, at_most
from mdpandas._inputs.lives import Lives
from mdpandas._inputs.policies import Answer, Numbers, Policies
from mdpandas._numerics.arrays import Bools, Floats, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .model import Decrements


def survival(model: Decrements, age: Numbers | None, t: Numbers, keys: Keys) -> Answer:
    """ₜpₓ."""
    policies = model.ask(age, keys, {"t": t})
    years = policies.years("t", endless=True)
    reach = model.within(policies, years)
    inside = np.isfinite(years) & (years <= model.horizon.room(policies.lives) + AGE_TOLERANCE)
    staying = model.survivorship.survival(policies.lives, np.where(inside, years, reach))
    return policies.answer(staying * inside, "survival")


def decrement(
    model: Decrements, age: Numbers | None, t: Numbers, cause: Any, defer: Numbers, keys: Keys
) -> Answer:
    """ₜqₓ by some causes, deferred."""
    causes = model.moves(cause)
    policies = model.ask(age, keys, {"t": t, "defer": defer})
    wait = policies.years("defer")
    years = model.within(policies, wait + policies.years("t", endless=True), wait)
    leaving = _exits(model, policies.lives.after(wait), np.maximum(years - wait, 0))[causes].sum(0)
    if wait.any():
        leaving *= model.survivorship.survival(policies.lives, wait)
    return policies.answer(np.minimum(leaving, 1.0), "decrement")


def force(model: Decrements, age: Numbers | None, cause: Any, keys: Keys) -> Answer:
    """μₓ by some causes."""
    causes = model.moves(cause)
    policies = model.ask(age, keys, {})
    return policies.answer(_forces(model, policies.lives)[causes].sum(axis=0), "force")


def cause_probabilities(
    model: Decrements, age: Numbers | None, term: Numbers | None, keys: Keys
) -> "pd.Series[float] | pd.DataFrame":
    """The probability of leaving by each cause."""
    policies, years = model.ask_over(age, term, keys)
    return _by_cause(model, policies, _exits(model, policies.lives, years))


def exit_distribution(
    model: Decrements, age: Numbers | None, term: Numbers | None, keys: Keys
) -> pd.DataFrame:
    """P[K = k, J = j], for the whole years survived K and the cause J."""
    policies, years = model.ask_over(age, term, keys)
    sizes = np.ceil(years - AGE_TOLERANCE)
    at_most(policies.total(sizes), MOST_ROWS, "A row for each year", "rows", "Give a term.")
    rows = Segments.of_sizes(sizes.astype(np.intp))
    owners, whole = rows.owners(), rows.positions()
    lives, k = policies.lives.take(owners), whole.astype(np.float64)
    exits = _exits(model, lives.after(k), np.minimum(years[owners] - k, 1.0))
    columns = dict(
        zip(model.table.causes, exits * model.survivorship.survival(lives, k), strict=True)
    )
    frame = policies.frame(columns, rows.sizes, [pd.Index(whole, name="duration")])
    return frame.rename_axis(columns="cause")


def cause_given_time(
    model: Decrements, age: Numbers | None, t: Numbers, keys: Keys
) -> "pd.Series[float] | pd.DataFrame":
    """P[J = j | T = t]."""
    policies = model.ask(age, keys, {"t": t})
    years = policies.years("t")
    outside = years > model.horizon.room(policies.lives) + AGE_TOLERANCE
    policies.refuse(outside, "t", years, "that is past the end of the table.")
    lives = policies.lives.after(years)
    instant = _instant_exits(model, lives, years > AGE_TOLERANCE)
    weights = np.where(instant.any(axis=0), instant, _forces(model, lives))
    total = weights.sum(axis=0)
    policies.refuse(total == 0, "t", years, "nobody leaves at that time, so it has no cause.")
    return _by_cause(model, policies, ratio(weights, total))


def _forces(model: Decrements, lives: Lives) -> Floats:
    return model.survivorship.part(lives, np.inf).starting_force()


def _exits(model: Decrements, lives: Lives, years: Floats) -> Floats:
    return model.survivorship.over(lives, years).moves[:, :, 0]


def _instant_exits(model: Decrements, lives: Lives, arriving: Bools) -> Floats:
    """The exits at each life's very age, in proportion: (cause, policy).

    Those at the end of the row before count only for lives ``arriving`` from an earlier age.
    """
    row, offset = model.survivorship.place(lives)
    opening = offset == 0
    own, before = (
        model.survivorship.rows.take(row),
        model.survivorship.rows.take(row - (opening & arriving)),
    )
    closing = (opening & arriving) | (offset == own.n)
    ending = np.where(closing & before.at_end, before.q, 0.0)
    starting = np.where(opening & own.at_start, own.q, 0.0)
    exits: Floats = ending + starting * np.where(closing, before.p, 1.0)
    return exits


def _by_cause(
    model: Decrements, policies: Policies, values: Floats
) -> "pd.Series[float] | pd.DataFrame":
    """Values (cause, policy) as a Series by cause for one life, or else as a frame."""
    found: pd.Series[float] | pd.DataFrame = policies.labelled(values, model.table.causes, "cause")
    return found
