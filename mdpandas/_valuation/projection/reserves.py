"""The reserve held at each date, on a second basis: Thiele's equation, a step at a time."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import kernel, run
from mdpandas._numerics.dates import plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE, NEGLIGIBLE

from .interest import Discounting
from .journey import blame_rates, only_where_needed
from .model import Course, ProjectionModel, total
from .payments import DatedPayment, Factor
from .streams import Stream, Streams
from .timetable import PolicyBlock


@dataclass(frozen=True)
class Reserving:
    """The reserving basis as a ``model``, its ``interest``, and the ``payments`` on it."""

    model: ProjectionModel
    interest: Discounting
    payments: list[DatedPayment]
    projected: ProjectionModel
    """The model on which the lives themselves are projected."""

    def held(self, streams: Streams, payments: list[DatedPayment], course: Course) -> Floats:
        """The expected reserve for ``payments``, just before those of each date: (policy, date).

        The lives follow ``course``. None of the payments is still to be multiplied by a premium.
        """
        streams = streams.at_interest(self.interest)
        guarantees = [self._guarantee(each, streams, course) for each in payments if each.certain]
        payments = [each for each in payments if not each.certain] + [
            lump for lump, _ in guarantees
        ]
        own: Any = getattr(self.model, "held", None)
        if own is None:
            held = self._held(streams, payments, course)
        else:
            held = own(streams, payments, course, self.projected.states)
        for _, running in guarantees:
            held += running
        return held

    def _held(self, streams: Streams, payments: list[DatedPayment], course: Course) -> Floats:
        block = streams.block
        steps = self.model.steps(block)
        in_state = course.expected.in_state
        if list(self.model.states) != list(self.projected.states):
            by_name = dict(zip(self.projected.states, in_state, strict=True))
            nobody = np.zeros(block.shape)
            in_state = np.stack([by_name.get(name, nobody) for name in self.model.states])
        values = state_values(steps, streams, payments)
        held = _expected(in_state, values, streams)
        if not np.isfinite(held.sum(axis=1)).all():
            self._blame(steps, streams, payments, held)
        return held

    def _blame(
        self, steps: list[Course], streams: Streams, payments: list[DatedPayment], held: Floats
    ) -> None:
        """Add to the faults the policies whose reserves lack a rate or an amount."""
        block = streams.block
        failed = ~np.isfinite(held.sum(axis=1))[:, None]
        lacking = np.any([np.isnan(step.expected.in_state).any(axis=0) for step in steps], axis=0)
        blame_rates(self.model, block, lacking & failed, "a reserving rate")
        for step in steps:
            for stream in (each for payment in payments for each in streams.of(payment, step)):
                only_where_needed(
                    self.model, block, stream._replace(probability=stream.probability * failed)
                )
        self.model.book.faults.add(
            "a reserve that is not finite",
            block.rows[failed[:, 0]],
            lambda row: "Check the interest.",
        )

    def _guarantee(
        self, payment: DatedPayment, streams: Streams, course: Course
    ) -> tuple[DatedPayment, Floats]:
        """Payments certain as a lump sum when they start, and the reserve for them after that."""
        block = streams.block
        states = np.isin(self.projected.states, np.array(self.model.states)[payment.where])
        (stream,) = streams.of(replace(payment, where=states), course)
        length = block.width if payment.in_steps else np.ones((1, 1))
        flows = np.zeros(block.shape)
        _add(stream._replace(probability=np.broadcast_to(length, block.shape)), 1.0, flows)
        to_come = np.cumsum(flows[:, ::-1], axis=1)[:, ::-1] / streams.discount
        began = block.each(payment.start)
        position = np.minimum(block.position(began), block.last)
        lump = block.at(to_come, position)
        started = block.at(total(course.expected.in_state, states), position)[:, None]
        once = DatedPayment(
            "certain",
            payment.column,
            "once",
            payment.where,
            (Factor.for_block("certain", lump),),
            payment.start,
            payment.start,
        )
        return once, np.where(block.time > began[:, None] + AGE_TOLERANCE, started * to_come, 0.0)


def state_values(steps: list[Course], streams: Streams, payments: list[DatedPayment]) -> Floats:
    """v(t) × ₜV for a life in each state at each date: (state, policy, date)."""
    block = streams.block
    transition = [step.expected.in_state for step in steps]
    moving = transition[0][None] if len(steps) == 1 else np.stack(transition)
    outgo = np.zeros(moving.shape[1:])
    early = np.zeros(())
    for payment in payments:
        weight = -payment.sign
        for state, step in enumerate(steps):
            at_once = payment.kind in ("advance", "once")
            for stream in streams.of(payment, step) if not at_once or payment.where[state] else ():
                _add(
                    stream._replace(probability=np.ones((1, block.shape[1])))
                    if at_once
                    else stream,
                    weight,
                    outgo[state],
                )
        if payment.kind == "move" and payment.delay < 1 and not payment.at_the_moment:
            early = early + _not_before_now(payment, weight, steps, moving, streams)
    values = _backward(moving, outgo, block)
    return values + early if early.ndim else values


def _not_before_now(
    payment: DatedPayment, weight: Any, steps: list[Course], moving: Floats, streams: Streams
) -> Floats:
    """The change in value because an exit whose payday has passed is paid at the reserve's date."""
    time = streams.block.time
    payday = np.maximum(streams.payday(payment.cycle, payment.delay), 0.0)
    claims = np.zeros(moving.shape[1:])
    for own, step in zip(claims, steps, strict=True):
        for stream in streams.of(payment, step):
            _add(stream, weight, own)
    period = streams.payday(payment.cycle, 1.0)
    same_period = np.abs(np.diff(period, prepend=np.nan)) < AGE_TOLERANCE
    gain = streams.discount / streams.interest.discount(streams.block.rows, payday) - 1
    in_period = _backward(np.where(same_period, moving, 0.0), claims, streams.block)
    return np.where(payday < time, gain * in_period, 0.0)


def _add(stream: Stream, weight: Any, outgo: Floats) -> None:
    """Add a stream's discounted flows to the dates, or the starts of the steps, that earn them."""
    dates = outgo.shape[1]
    probability, amount, discount = (
        plain(np.broadcast_to(each, (len(each), dates))) for each in stream[1:4]
    )
    lag = int(stream.payment.kind == "arrears")
    run(_accumulate, len(outgo), outgo.size)(
        probability,
        amount,
        discount,
        plain(weight * stream.scale),
        stream.start,
        stream.stop,
        lag,
        outgo,
    )


def _backward(moving: Floats, outgo: Floats, block: PolicyBlock) -> Floats:
    run(_thiele, len(block), moving.size)(plain(moving), block.first, block.last, outgo)
    return outgo


def _expected(in_state: Floats, values: Floats, streams: Streams) -> Floats:
    block, held = streams.block, np.zeros(streams.block.shape)
    run(_weigh, len(block), values.size)(
        plain(in_state), values, plain(streams.discount), block.first, block.last, held
    )
    return held


@kernel
def _accumulate(
    first: int,
    last: int,
    probability: Floats,
    amount: Floats,
    discount: Floats,
    weight: Floats,
    start: Ints,
    stop: Ints,
    lag: int,
    outgo: Floats,
) -> None:
    for policy in range(first, last):
        dates = slice(start[policy], stop[policy])
        p = probability[min(policy, len(probability) - 1), dates]
        paid = amount[min(policy, len(amount) - 1), dates]
        v = discount[min(policy, len(discount) - 1), dates]
        total, own = outgo[policy, start[policy] - lag :], weight[policy]
        for date in range(len(p)):
            total[date] += (
                own * p[date] * paid[date] * v[date]
                if p[date] * paid[date] != 0 and p[date] != 0
                else 0.0
            )


@kernel
def _thiele(
    first: int, last: int, moving: Floats, first_date: Ints, last_date: Ints, value: Floats
) -> None:
    """Vᵢ(k) = outgoᵢ(k) + Σⱼ pᵢⱼ(k) Vⱼ(k + 1), in money of the valuation date, over ``value``."""
    for policy in range(first, last):
        for date in range(last_date[policy] - 1, first_date[policy] - 1, -1):
            for now in range(len(value)):
                for then in range(len(value)):
                    p = moving[now, then, policy, date + 1]
                    if p != 0:
                        value[now, policy, date] += p * value[then, policy, date + 1]


@kernel
def _weigh(
    first: int,
    last: int,
    in_state: Floats,
    value: Floats,
    discount: Floats,
    first_date: Ints,
    last_date: Ints,
    held: Floats,
) -> None:
    """Σᵢ ₜpⁱ × ₜVᵢ. A reserve that hardly anybody needs may be missing."""
    for policy in range(first, last):
        dates = slice(first_date[policy], last_date[policy] + 1)
        v, total = discount[min(policy, len(discount) - 1), dates], held[policy, dates]
        for state in range(len(value)):
            p, own = in_state[state, policy, dates], value[state, policy, dates]
            for date in range(len(p)):
                total[date] += p[date] * own[date] / v[date] if p[date] > NEGLIGIBLE else 0.0
