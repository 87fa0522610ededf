"""A payment at a block's dates: the probability, amount and discount that the walk multiplies."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.compilation import kernel, run
from mdpandas._numerics.dates import plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.clocks import DatedPortfolio, Readings
from mdpandas._valuation.walk import present_value

from .interest import Discounting, payday
from .model import Course, Recipients
from .nodes import PROBE, Node, mean_fractions, nodes_about
from .payments import DatedPayment, Factor
from .timetable import Cuts, Cycle, PolicyBlock, in_step, is_due

_ONE = np.ones((1, 1))

_Method = TypeVar("_Method", bound=Callable[..., Any])


class Stream(NamedTuple):
    """Each policy pays ``scale × probability × amount`` at the positions ``start`` up to ``stop``.

    ``scale``, ``start`` and ``stop`` are (policy,). The others broadcast to (policy, date).
    """

    payment: DatedPayment
    probability: Floats
    amount: Floats
    discount: Floats
    scale: Floats
    start: Ints
    stop: Ints
    spell: Floats | None = None
    """That of its `Recipients`."""

    def value(self) -> Floats:
        """Σ probability × amount × discount, for each policy."""
        walked = present_value(self.probability, self.amount, self.discount, self.start, self.stop)
        return self.scale * walked


def _remembered(method: _Method) -> _Method:
    """Make a method of `Streams` give the same result again, for the very same arguments."""

    @wraps(method)
    def recall(self: "Streams", *arguments: Any) -> Any:
        key = (method, *map(id, arguments))
        if key not in self._memory:  # holding the arguments keeps their identities from reuse
            self._memory[key] = method(self, *arguments), arguments
        return self._memory[key][0]

    return cast(_Method, recall)


@dataclass(frozen=True)
class Streams:
    """Turns payments into streams for one block, and keeps what several of them share."""

    portfolio: DatedPortfolio
    block: PolicyBlock
    interest: Discounting
    _memory: dict[Any, Any] = field(default_factory=dict)

    def of(self, payment: DatedPayment, course: Course) -> Iterator[Stream]:
        """The streams of ``payment``, one for each of the course's parts."""
        start, stop = self.span(payment)
        parts = course.parts(payment)
        if payment.certain:
            parts = [self._guaranteed(payment, course)]
        for k, part in enumerate(parts):
            scale, amount = self._amount(payment, part)
            if payment.in_steps:
                within, discount = self._within_steps(payment, course, k, part)
                amount = _times(amount, within)
            else:
                discount = self.discount
            yield Stream(payment, part.expected, amount, discount, scale, start, stop, part.spell)

    def at_interest(self, interest: Discounting) -> "Streams":
        """The same dates and amounts, at other interest."""
        return replace(self, interest=interest)

    @cached_property
    def discount(self) -> Floats:
        """v(t) at the block's dates."""
        return self.interest.along(self.block)

    def span(self, payment: DatedPayment) -> tuple[Ints, Ints]:
        """Each policy's first date or step for ``payment``, and the one after its last."""
        block = self.block
        start, stop = self._position(payment.start), self._position(payment.stop)
        if payment.kind == "once":
            return start, start + (block.each(payment.start) >= block.start - AGE_TOLERANCE) * (
                start <= block.last
            )
        if payment.kind == "arrears":
            return start + 1, np.maximum(np.minimum(stop, block.last), start) + 1
        return start, np.maximum(np.minimum(stop, block.last), start)

    def payday(self, cycle: Cycle, delay: float) -> Floats:
        """When a move in each step is paid, which may be before the step."""
        paid: Floats = payday(self.block.time, *self._own(*cycle), delay)
        return paid

    @_remembered
    def _position(self, time: Floats) -> Ints:
        return self.block.position(self.block.each(time))

    @_remembered
    def _own(self, origins: Any, ms: Any) -> tuple[Floats, Floats]:
        """A cycle as (policy, 1), or as (1, 1) if the block's policies have the same dates."""
        origin, m = self.block.each(origins), self.block.each(ms)
        some = slice(1) if (m == m[0]).all() and in_step(origin, m[0]) else slice(None)
        return plain(origin[some, None]), plain(m[some, None])

    def _readings(self, time: Floats, **options: Any) -> Readings:
        return Readings(self.portfolio, self.block.rows, time, **options)

    def _amount(self, payment: DatedPayment, part: Recipients) -> tuple[Floats, Floats]:
        """The factors that are level, (policy,), and the product of those that have dates."""
        scale, amount = np.ones(len(self.block)), _ONE
        if payment.kind in ("advance", "arrears"):
            amount = self._instalments(*payment.cycle)
            if amount.size == 1:  # every date has one
                scale, amount = scale * amount.item(), _ONE
        for factor in payment.factors:
            if _reads_spell(factor, part):
                if not payment.in_steps:
                    d = self._readings(self.block.time, ending=payment.ending, spell=part.spell)
                    amount = _times(amount, factor.read(d))
            elif payment.kind == "once" or not factor.ticks:
                when = payment.start if payment.kind == "once" else 0.0
                time = np.maximum(self.block.each(when), self.block.start)[:, None]
                scale = scale * factor.read(self._readings(time, ending=payment.ending)).ravel()
            elif not (factor.is_exact and payment.in_steps):
                cycle = payment.cycle if factor.is_exact else None
                amount = _times(amount, self._at_dates(factor, cycle, payment.ending))
        return scale, amount

    @_remembered
    def _instalments(self, origins: Any, ms: Any) -> Floats:
        """1/m at the dates of a cycle, and 0 at the others."""
        origin, m = self._own(origins, ms)
        time = self.block.time
        found = np.empty((max(len(time), len(m)), time.shape[1]))
        run(_instalments, len(found), found.size)(time, origin.ravel(), m.ravel(), found)
        return found[:, :1] if len(found) == 1 and not np.ptp(found) else found

    @_remembered
    def _at_dates(self, factor: Factor, cycle: Cycle | None, ending: bool) -> Floats:
        """A factor at the block's dates, read only at its ticks or on the dates of ``cycle``."""
        block = self.block
        if len(block.time) == 1 and (cycle is not None or factor.reads.clocks == {"year"}):
            return np.atleast_2d(factor.read(self._readings(block.time, ending=ending)))
        if cycle is not None:
            edges = block.within(Cuts((cycle,))).time
            return spread(factor.read(self._readings(edges, ending=ending)), edges, block)
        edges = block.within(factor.ticks).time
        return spread(factor.read(self._readings(edges)), edges, block, ending=ending)

    def _guaranteed(self, payment: DatedPayment, course: Course) -> Recipients:
        """Those who are in the payment's states when it starts, or now if that is past."""
        block = self.block
        position = np.minimum(self._position(payment.start), block.last)
        entitled = course.parts(replace(payment, kind="once", factors=()))
        started = sum(block.at(part.expected, position) for part in entitled)
        length = block.width if payment.in_steps else np.ones(block.shape[1])
        return Recipients(np.asarray(started)[:, None] * length)

    def _within_steps(
        self, payment: DatedPayment, course: Course, k: int, part: Recipients
    ) -> tuple[Floats, Floats]:
        """The mean of the factors that vary within a step, and the mean discount."""
        block = self.block
        exact = [f for f in payment.factors if f.is_exact or _reads_spell(f, part)]
        if not payment.at_the_moment:
            discount = self._payday_discount(self.interest, *payment.cycle, payment.delay)
            if not exact:
                return _ONE, discount
        elif not (exact or self.interest.jumps or payment.certain):
            valued = course.parts(payment, self._force)[k].expected
            return _ONE, self.discount * ratio(valued, part.expected)
        mean = value = np.zeros((1, 1))
        for time, share in self._nodes(payment, course, k, part):
            spell = (
                part.spell if part.spell is None else part.spell + part.runs * (time - block.time)
            )
            d = self._at_step_starts.later(time, spell)
            for factor in exact:
                share = share * factor.read(d)
            mean = mean + share
            if payment.at_the_moment:
                value = value + share * self.interest.discount(block.rows, time)
        return mean, ratio(value, mean) if payment.at_the_moment else discount

    @cached_property
    def _at_step_starts(self) -> Readings:
        return self._readings(self.block.time)

    @_remembered
    def _payday_discount(
        self, interest: Discounting, origins: Any, ms: Any, delay: float
    ) -> Floats:
        return interest.along(self.block, (*self._own(origins, ms), delay))

    @cached_property
    def _force(self) -> Floats:
        return self.interest.force_in_steps(self.block)

    @cached_property
    def _probe(self) -> Floats:
        return ratio(PROBE, self.block.width)

    def _nodes(self, payment: DatedPayment, course: Course, k: int, part: Recipients) -> list[Node]:
        """When, within each step, the ``k``th part of a payment is earned."""
        if payment.certain:
            return nodes_about(self.block, np.full(self.block.shape, 0.5))
        key = (course, payment.kind, payment.where.tobytes(), payment.field, payment.by_entry, k)
        if key not in self._memory:
            probed = course.parts(payment, self._probe)[k].expected
            mean = mean_fractions(self.block, part.expected, probed)
            self._memory[key] = nodes_about(self.block, mean)
        nodes: list[Node] = self._memory[key]
        return nodes


def _reads_spell(factor: Factor, part: Recipients) -> bool:
    return part.spell is not None and "spell" in factor.reads.clocks


def _times(first: Floats, second: Floats) -> Floats:
    return second if first is _ONE else first if second is _ONE else first * second


def spread(values: Floats, edges: Floats, block: PolicyBlock, *, ending: bool = False) -> Floats:
    """At a block's dates, ``values`` that each hold from one of ``edges`` (policy, edge) on."""
    found = np.empty(block.shape)
    lag = -AGE_TOLERANCE if ending else AGE_TOLERANCE
    values = plain(np.broadcast_to(values, edges.shape))
    run(_spread, len(found), found.size)(values, edges, block.time, lag, found)
    return found


@kernel
def _spread(
    first: int, last: int, values: Floats, edges: Floats, time: Floats, lag: float, found: Floats
) -> None:
    for policy in range(first, last):
        dates, edge = time[min(policy, len(time) - 1)], 0
        for date in range(len(dates)):
            while edge + 1 < edges.shape[1] and edges[policy, edge + 1] <= dates[date] + lag:
                edge += 1
            found[policy, date] = values[policy, edge]


@kernel
def _instalments(
    first: int, last: int, time: Floats, origins: Floats, ms: Floats, found: Floats
) -> None:
    for policy in range(first, last):
        dates = time[min(policy, len(time) - 1)]
        origin, m = origins[min(policy, len(ms) - 1)], ms[min(policy, len(ms) - 1)]
        for date in range(len(dates)):
            found[policy, date] = 1 / m if is_due(dates[date], origin, m) else 0.0
