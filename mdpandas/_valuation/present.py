"""The present value of a leg, on any table.

A leg is cut into pieces over which its amount and the force of interest are level, and each piece
is one of the table's `Chances`. A level leg at one rate of interest is a single piece.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from mdpandas._inputs.lives import Lives, pick
from mdpandas._inputs.repeats import find_repeats
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .amounts import Amount
from .discounting import Interest
from .known import KnownExits
from .legs import Flow, Leg, periods_begun, periods_ended
from .model import Chances, Model
from .pieces import Piece

Time: TypeAlias = Floats | float
"""Years since issue: (policy,), or one for all."""

_NUDGE = 1e-5  # of the force of interest, for a central difference that is good to 1e-10
_ZERO = np.zeros(())


def total_value(
    model: Model, lives: Lives, flows: Sequence[Flow], interest: Interest, *window: Time | None
) -> Floats:
    """The signed sums of `leg_value`, of fixed flows and of those per premium: (2, state, policy).

    ``window`` is its ``now``, ``since`` and ``until``. Policies alike but for size are valued once.
    """
    factored = [flow.leg.amount.factored() for flow in flows]
    units = [replace(f.leg, amount=unit) for f, (_, unit) in zip(flows, factored, strict=True)]
    columns = [*lives, interest.delta, *window, *(a for unit in units for a in unit.arrays)]
    totals = np.zeros((2, len(model.states), len(lives.age)))
    repeats = find_repeats(columns, len(lives.age))
    which = slice(None) if repeats is None else repeats.examples
    lives, interest = lives.take(which), interest.take(which)
    times: list[Any] = [pick(time, which) for time in window]
    for flow, (scale, _), unit in zip(flows, factored, units, strict=True):
        values = flow.sign * leg_value(model, lives, unit.take(which), interest, *times)
        values = values if repeats is None else values.take(repeats.codes, axis=1)
        with np.errstate(over="ignore", invalid="ignore"):
            values *= scale
            totals[int(flow.per_premium)] += values
    return totals


def leg_value(
    model: Model,
    lives: Lives,
    leg: Leg,
    interest: Interest,
    now: Time = 0.0,
    since: Time | None = None,
    until: Time = np.inf,
) -> Floats:
    """The value at ``now`` of a leg's payments from ``since`` to ``until``: (state now, policy).

    ``lives`` are as at issue, and ``since`` is ``now`` unless it is given. Payments in arrears and
    on a move belong to the time that earned them, which is past at ``since``.
    """
    finite = within_table(model, lives, leg, interest, now if since is None else since)
    return finite_value(model, lives, finite, interest, now, since, until)


def within_table(model: Model, lives: Lives, leg: Leg, interest: Interest, since: Time) -> Leg:
    """The leg, stopped where its table ends or where an open row has emptied."""
    if model.horizon.is_far(lives, leg.stop):
        return leg
    if leg.kind == "move" or (leg.kind == "while" and not (leg.where & ~model.living).any()):
        settled = max(interest.knots.max(initial=0.0), len(leg.amount.shape) - 1)
        force = interest.delta - leg.amount.force_of_growth
        limit = model.horizon.limit(lives, np.maximum(leg.start, since) + settled, force)
    else:
        limit = model.horizon.room(lives)
    if leg.kind == "while" or leg.kind == "move":
        return replace(leg, stop=np.minimum(leg.stop, limit))
    unreached = leg.start > limit + AGE_TOLERANCE
    return replace(leg, start=np.where(unreached, np.inf, leg.start)) if unreached.any() else leg


def finite_value(
    chances: Chances,
    lives: Lives,
    leg: Leg,
    interest: Interest,
    now: Time = 0.0,
    since: Time | None = None,
    until: Time = np.inf,
) -> Floats:
    """`leg_value` of a leg that lies within its table."""
    now = np.asarray(now, np.float64)
    start = np.maximum(leg.start, now if since is None else since)
    piece = Piece(chances, lives, leg, interest, now, start, np.minimum(leg.stop, until))
    with np.errstate(over="ignore", invalid="ignore"):  # an overflow is refused with the result
        if leg.kind == "at":
            due = (start < leg.stop + AGE_TOLERANCE) & (start < until - AGE_TOLERANCE)
            return piece.only(due, _lump_sum)
        return {"while": _instalments, "certain": _guarantee, "move": _claims}[leg.kind](piece)


def _lump_sum(piece: Piece) -> Floats:
    paid = piece.leg.where[:, None] * piece.each(piece.amount())
    return piece.seen_from_now(piece.start, paid)


def _instalments(piece: Piece) -> Floats:
    rounded = periods_begun if piece.leg.due else periods_ended
    dates = piece.date(rounded, piece.start), piece.date(rounded, piece.stop)
    return piece.between(*dates).by_level(_level_instalments)


def _level_instalments(piece: Piece) -> Floats:
    leg, years = piece.leg, piece.each(piece.stop - piece.start)
    first = piece.start if leg.due else piece.start + 1 / leg.m
    one_date = piece.interest.curve is not None and leg.m < np.inf
    force = _ZERO if one_date else piece.interest.force(piece.start, piece.stop)
    values = piece.chances.annuity(piece.lives.after(first), years, force, leg.m, leg.where)
    return piece.seen_from_now(first, values) * piece.amount()


def _guarantee(piece: Piece) -> Floats:
    """Instalments that are certain. At a time after their start, they are taken to have begun."""
    lives = Lives(np.zeros_like(piece.lives.table), np.zeros(len(piece.lives.age)))
    certain = _instalments(replace(piece, chances=KnownExits.never(), lives=lives))
    begun = piece.now > piece.leg.start + AGE_TOLERANCE

    def chance(waiting: Piece) -> Floats:
        unit = replace(waiting.leg, amount=Amount(np.ones(())))
        return _lump_sum(replace(waiting, leg=unit, interest=Interest(_ZERO), start=unit.start))

    return certain * (begun + piece.only(~begun & np.isfinite(piece.leg.start), chance))


def _claims(piece: Piece) -> Floats:
    refunds = piece.leg.refunds
    if refunds is None:
        return piece.by_level(_level_claims)
    paid_up = np.clip(refunds.term, piece.start, np.maximum(piece.start, piece.stop))
    periods = refunds.m if refunds.m < np.inf else piece.leg.m if piece.leg.m < np.inf else 1

    def while_paying(part: Piece) -> Floats:
        return part.by_period(periods, lambda each: each.by_level(_refund))

    paying = piece.between(piece.start, paid_up).unless_empty(while_paying)
    return paying + piece.between(paid_up, piece.stop).by_level(_refund)


def _refund(piece: Piece) -> Floats:
    """The premiums returned, in a piece that holds no premium date but at its start."""
    refunds = piece.leg.refunds
    assert refunds is not None
    if refunds.m < np.inf:
        return _level_claims(piece) * refunds.before(piece.stop)

    def accruing(part: Piece) -> Floats:  # the mean time to exit is a derivative in the interest
        return (_broken(part, -_NUDGE) - _broken(part, _NUDGE)) / (2 * _NUDGE)

    level = _level_claims(piece) * refunds.before(piece.start)
    return level + piece.only(piece.start < refunds.term - AGE_TOLERANCE, accruing)


def _level_claims(piece: Piece) -> Floats:
    """Claims in the whole periods of a piece, and in the broken ones at its two ends."""
    if piece.leg.m == np.inf or piece.interest.curve is not None:
        return _broken(piece)
    start = np.minimum(piece.date(periods_begun, piece.start), piece.stop)
    stop = np.maximum(piece.date(periods_ended, piece.stop), start)
    values = piece.between(start, stop).unless_empty(_whole)
    for low, high in ((piece.start, start), (stop, piece.stop)):
        if (broken := high > low + AGE_TOLERANCE).any():
            values = values + piece.between(low, high).only(broken, _broken)
    return values


def _whole(piece: Piece) -> Floats:
    return _insured(piece, piece.interest.delta, piece.leg.m)


def _broken(piece: Piece, nudge: float = 0.0) -> Floats:
    """Claims paid at once, or all at the end of the one period that holds the piece."""
    if piece.leg.m == np.inf:
        return _insured(piece, piece.interest.force(piece.start, piece.stop) + nudge, np.inf)
    paid = piece.date(periods_ended, piece.start) + 1 / piece.leg.m
    return _insured(piece, _ZERO + nudge, np.inf) * piece.interest.discount(piece.start, paid)


def _insured(piece: Piece, force: Floats, m: float) -> Floats:
    lives, years = piece.lives.after(piece.start), piece.each(piece.stop - piece.start)
    values = piece.chances.insurance(lives, years, np.asarray(force), m, piece.leg.where)
    return piece.seen_from_now(piece.start, values) * piece.amount()
