"""A leg cut into pieces, for many policies at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from mdpandas._inputs.lives import Lives, Selection, pick
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.ragged import ragged_sum
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .discounting import Interest
from .legs import Leg, periods_begun, periods_ended
from .model import Chances

_PIECES_AT_ONCE = 1 << 19


@dataclass(frozen=True)
class Piece:
    """The part of a leg from ``start`` to ``stop``, valued at ``now``."""

    chances: Chances
    lives: Lives
    leg: Leg
    interest: Interest
    now: Floats
    start: Floats
    stop: Floats

    def take(self, which: Selection) -> "Piece":
        """The piece for some of the policies."""
        times = (pick(time, which) for time in (self.now, self.start, self.stop))
        parts = self.lives.take(which), self.leg.take(which), self.interest.take(which)
        return Piece(self.chances, *parts, *times)

    def between(self, start: Floats, stop: Floats) -> "Piece":
        """The same leg between two other times."""
        return replace(self, start=start, stop=stop)

    def each(self, values: Any) -> Floats:
        """``values`` as (policy,), even if all policies share one."""
        return np.broadcast_to(values, len(self.lives.age))

    def date(self, rounded: Callable[[Floats, float], Floats], time: Floats) -> Floats:
        """``time`` rounded to one of the leg's payment dates."""
        if not self.leg.origin.any():
            return rounded(time, self.leg.m)
        return self.leg.origin + rounded(time - self.leg.origin, self.leg.m)

    def amount(self) -> Floats:
        """The amount at the piece's start."""
        return self.leg.amount.at(self.start - self.leg.origin)

    def seen_from_now(self, time: Floats, values: Floats) -> Floats:
        """``values`` (state, policy) that hold at ``time``, by the state now."""
        wait = time - self.now
        if not wait.any():
            return values
        reach = self.chances.reach(self.lives.after(self.now), self.each(np.maximum(wait, 0.0)))
        expected: Floats = np.einsum("abp,bp->ap", reach, values)
        return expected * self.interest.discount(self.now, time)

    def only(self, wanted: Bools, value: "Value") -> Floats:
        """``value`` for the ``wanted`` policies, and 0 for the rest."""
        if wanted.all() and len(self.lives.age):
            return value(self)
        which = np.flatnonzero(self.each(wanted))
        values = np.zeros((len(self.chances.states), len(self.lives.age)))
        if len(which):
            values[:, which] = value(self.take(which))
        return values

    def unless_empty(self, value: "Value") -> Floats:
        """``value`` where the piece has any length, and 0 elsewhere."""
        return self.only(self.stop > self.start + AGE_TOLERANCE, value)

    def by_period(self, m: float, value: "Value") -> Floats:
        """The sum of ``value`` over the parts of the piece in each period of 1/m."""
        origin = self.leg.origin
        first = self.each(periods_ended(self.start - origin, m))
        counts = np.rint((periods_begun(self.stop - origin, m) - first) * m)
        return self._by(
            counts, lambda policy, k: pick(origin, policy) + first[policy] + k / m, value
        )

    def by_knot(self, value: "Value") -> Floats:
        """The sum of ``value`` over the parts of the piece between the curve's knots."""
        knots = np.concatenate([[-np.inf], self.interest.knots, [np.inf]])
        first = np.searchsorted(knots, self.each(self.start) + AGE_TOLERANCE) - 1
        counts = np.searchsorted(knots, self.stop - AGE_TOLERANCE) - first
        return self._by(counts, lambda policy, k: knots[first[policy] + k], value)

    def _by(
        self, counts: Floats | Ints, edge: Callable[[Ints, Ints], Floats], value: "Value"
    ) -> Floats:
        def part(policy: Ints, k: Ints) -> Floats:
            whole = self.take(policy)
            start = np.maximum(edge(policy, k), whole.start)
            return value(whole.between(start, np.minimum(edge(policy, k + 1), whole.stop)))

        return ragged_sum(np.maximum(counts, 0).astype(np.intp), part, _PIECES_AT_ONCE)

    def by_level(self, value: "Value") -> Floats:
        """The sum of ``value`` over the parts in which the amount and the interest are level."""
        if self.interest.curve is not None and self.leg.m < np.inf:
            return self.unless_empty(lambda piece: piece.by_period(self.leg.m, value))
        smooth = value if self.interest.curve is None else lambda piece: piece.by_knot(value)
        if self.leg.amount.is_level:
            return self.unless_empty(smooth)
        return self.unless_empty(lambda piece: piece.by_period(1, smooth))


Value: TypeAlias = Callable[[Piece], Floats]
"""The value of a piece, as (state now, policy)."""
