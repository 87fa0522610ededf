"""The present value of a leg, on any table.

A leg is cut into pieces over which its amount and the force of interest are level, and each piece
is one of the table's `Chances`. A level leg at one rate of interest is a single piece.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.grid import AGE_TOLERANCE
from .._questions.lives import Lives, Selection, pick
from .._questions.ragged import ragged_sum
from .amounts import Amount
from .discounting import Interest
from .known import KnownExits
from .legs import Leg, periods_begun, periods_ended
from .model import Chances, Model

Time: TypeAlias = Floats | float
"""Years since issue: (policy,), or one for all."""

_PIECES_AT_ONCE = 1 << 19
_NUDGE = 1e-5  # of the force of interest, for a central difference that is good to 1e-10
_ZERO = np.zeros(())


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
    on a move belong to the time that earned them: at ``since`` they are past, at ``until`` included.
    """
    finite = within_table(model, lives, leg, interest, now if since is None else since)
    return finite_value(model, lives, finite, interest, now, since, until)


def within_table(model: Model, lives: Lives, leg: Leg, interest: Interest, since: Time) -> Leg:
    """The leg, stopped where its table ends or where an open row has emptied."""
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
    piece = _Piece(chances, lives, leg, interest, now, start, np.minimum(leg.stop, until))
    with np.errstate(over="ignore", invalid="ignore"):  # an overflow is refused with the result
        if leg.kind == "at":
            due = (start < leg.stop + AGE_TOLERANCE) & (start < until - AGE_TOLERANCE)
            return piece.only(due, _lump_sum)
        return {"while": _instalments, "certain": _guarantee, "move": _claims}[leg.kind](piece)


@dataclass(frozen=True)
class _Piece:
    """The part of a leg from ``start`` to ``stop``, valued at ``now``."""

    chances: Chances
    lives: Lives
    leg: Leg
    interest: Interest
    now: Floats
    start: Floats
    stop: Floats

    def take(self, which: Selection) -> "_Piece":
        times = (pick(time, which) for time in (self.now, self.start, self.stop))
        parts = self.lives.take(which), self.leg.take(which), self.interest.take(which)
        return _Piece(self.chances, *parts, *times)

    def between(self, start: Floats, stop: Floats) -> "_Piece":
        return replace(self, start=start, stop=stop)

    def each(self, values: Any) -> Floats:
        return np.broadcast_to(values, len(self.lives.age))

    def date(self, rounded: Callable[[Floats, float], Floats], time: Floats) -> Floats:
        """``time`` rounded to one of the leg's payment dates."""
        if not self.leg.origin.any():
            return rounded(time, self.leg.m)
        return self.leg.origin + rounded(time - self.leg.origin, self.leg.m)

    def amount(self) -> Floats:
        return self.leg.amount.at(self.start - self.leg.origin)

    def seen_from_now(self, time: Floats, values: Floats) -> Floats:
        """``values`` (state, policy) that hold at ``time``, by the state now."""
        wait = time - self.now
        if not wait.any():
            return values
        reach = self.chances.reach(self.lives.after(self.now), self.each(np.maximum(wait, 0.0)))
        expected: Floats = np.einsum("abp,bp->ap", reach, values)
        return expected * self.interest.discount(self.now, time)

    def only(self, wanted: Bools, value: "_Value") -> Floats:
        """``value`` for the ``wanted`` policies, and 0 for the rest."""
        if wanted.all() and len(self.lives.age):
            return value(self)
        which = np.flatnonzero(self.each(wanted))
        values = np.zeros((len(self.chances.states), len(self.lives.age)))
        if len(which):
            values[:, which] = value(self.take(which))
        return values

    def unless_empty(self, value: "_Value") -> Floats:
        return self.only(self.stop > self.start + AGE_TOLERANCE, value)

    def by_period(self, m: float, value: "_Value") -> Floats:
        """The sum of ``value`` over the parts of the piece in each period of 1/m."""
        origin = self.leg.origin
        first = self.each(periods_ended(self.start - origin, m))
        counts = np.rint((periods_begun(self.stop - origin, m) - first) * m)
        return self._by(
            counts, lambda policy, k: pick(origin, policy) + first[policy] + k / m, value
        )

    def by_knot(self, value: "_Value") -> Floats:
        """The sum of ``value`` over the parts of the piece between the curve's knots."""
        knots = np.concatenate([[-np.inf], self.interest.knots, [np.inf]])
        first = np.searchsorted(knots, self.each(self.start) + AGE_TOLERANCE) - 1
        counts = np.searchsorted(knots, self.stop - AGE_TOLERANCE) - first
        return self._by(counts, lambda policy, k: knots[first[policy] + k], value)

    def _by(
        self, counts: Floats | Ints, edge: Callable[[Ints, Ints], Floats], value: "_Value"
    ) -> Floats:
        def part(policy: Ints, k: Ints) -> Floats:
            whole = self.take(policy)
            start = np.maximum(edge(policy, k), whole.start)
            return value(whole.between(start, np.minimum(edge(policy, k + 1), whole.stop)))

        return ragged_sum(np.maximum(counts, 0).astype(np.intp), part, _PIECES_AT_ONCE)

    def by_level(self, value: "_Value") -> Floats:
        """The sum of ``value`` over the parts in which the amount and the interest are level."""
        if self.interest.curve is not None and self.leg.m < np.inf:
            return self.unless_empty(lambda piece: piece.by_period(self.leg.m, value))
        smooth = value if self.interest.curve is None else lambda piece: piece.by_knot(value)
        if self.leg.amount.is_level:
            return self.unless_empty(smooth)
        return self.unless_empty(lambda piece: piece.by_period(1, smooth))


_Value: TypeAlias = Callable[[_Piece], Floats]


def _lump_sum(piece: _Piece) -> Floats:
    paid = piece.leg.where[:, None] * piece.each(piece.amount())
    return piece.seen_from_now(piece.start, paid)


def _instalments(piece: _Piece) -> Floats:
    rounded = periods_begun if piece.leg.due else periods_ended
    dates = piece.date(rounded, piece.start), piece.date(rounded, piece.stop)
    return piece.between(*dates).by_level(_level_instalments)


def _level_instalments(piece: _Piece) -> Floats:
    leg, years = piece.leg, piece.each(piece.stop - piece.start)
    first = piece.start if leg.due else piece.start + 1 / leg.m
    one_date = piece.interest.curve is not None and leg.m < np.inf
    force = _ZERO if one_date else piece.interest.force(piece.start, piece.stop)
    values = piece.chances.annuity(piece.lives.after(first), years, force, leg.m, leg.where)
    return piece.seen_from_now(first, values) * piece.amount()


def _guarantee(piece: _Piece) -> Floats:
    """Instalments that are certain. At a time after their start, they are taken to have begun."""
    lives = Lives(np.zeros_like(piece.lives.table), np.zeros(len(piece.lives.age)))
    certain = _instalments(replace(piece, chances=KnownExits.never(), lives=lives))
    begun = piece.now > piece.leg.start + AGE_TOLERANCE

    def chance(waiting: _Piece) -> Floats:
        unit = replace(waiting.leg, amount=Amount(np.ones(())))
        return _lump_sum(replace(waiting, leg=unit, interest=Interest(_ZERO), start=unit.start))

    return certain * (begun + piece.only(~begun & np.isfinite(piece.leg.start), chance))


def _claims(piece: _Piece) -> Floats:
    refunds = piece.leg.refunds
    if refunds is None:
        return piece.by_level(_level_claims)
    paid_up = np.clip(refunds.term, piece.start, np.maximum(piece.start, piece.stop))
    periods = refunds.m if refunds.m < np.inf else piece.leg.m if piece.leg.m < np.inf else 1

    def while_paying(part: _Piece) -> Floats:
        return part.by_period(periods, lambda each: each.by_level(_refund))

    paying = piece.between(piece.start, paid_up).unless_empty(while_paying)
    return paying + piece.between(paid_up, piece.stop).by_level(_refund)


def _refund(piece: _Piece) -> Floats:
    """The premiums returned, in a piece that holds no premium date but at its start."""
    refunds = piece.leg.refunds
    assert refunds is not None
    if refunds.m < np.inf:
        return _level_claims(piece) * refunds.before(piece.stop)

    def accruing(part: _Piece) -> Floats:  # the mean time to exit is a derivative in the interest
        return (_broken(part, -_NUDGE) - _broken(part, _NUDGE)) / (2 * _NUDGE)

    level = _level_claims(piece) * refunds.before(piece.start)
    return level + piece.only(piece.start < refunds.term - AGE_TOLERANCE, accruing)


def _level_claims(piece: _Piece) -> Floats:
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


def _whole(piece: _Piece) -> Floats:
    return _insured(piece, piece.interest.delta, piece.leg.m)


def _broken(piece: _Piece, nudge: float = 0.0) -> Floats:
    """Claims paid at once, or all at the end of the one period that holds the piece."""
    if piece.leg.m == np.inf:
        return _insured(piece, piece.interest.force(piece.start, piece.stop) + nudge, np.inf)
    paid = piece.date(periods_ended, piece.start) + 1 / piece.leg.m
    return _insured(piece, _ZERO + nudge, np.inf) * piece.interest.discount(piece.start, paid)


def _insured(piece: _Piece, force: Floats, m: float) -> Floats:
    lives, years = piece.lives.after(piece.start), piece.each(piece.stop - piece.start)
    values = piece.chances.insurance(lives, years, np.asarray(force), m, piece.leg.where)
    return piece.seen_from_now(piece.start, values) * piece.amount()
