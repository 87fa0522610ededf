"""What Keyfitz and Rogers leave open: the variance of a present value, and a policy's past."""

from collections.abc import Callable, Iterable

import numpy as np

from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.segments import Segments
from mdpandas._valuation.book import Book
from mdpandas._valuation.legs import Flow

from .matrices import backward, identity, product
from .moments import Moments, step_moments
from .spans import Spans
from .timeline import Payment, Timeline


def variance(spans: Spans, book: Book, flows: Iterable[Flow], now: Floats) -> Floats:
    """The variance of the value at ``now`` of what ``flows`` still pay: (state then, policy).

    It is built up backwards as a sum of squares about each step's mean (Hattendorff's theorem),
    so no digits are lost to a difference of moments.
    """

    def of_steps(moments: Moments, steps: Segments) -> Floats:
        p, mean, spread = moments
        expected = backward((p * mean).sum(axis=1, keepdims=True), p, steps)[:, 0]
        later = np.roll(expected, -1, axis=1)
        later[:, steps.last] = 0.0
        squares = spread + (p * (mean + later - expected[:, None]) ** 2).sum(axis=1)
        return np.maximum(backward(squares[:, None], p, steps)[:, 0, steps.first], 0.0)

    return _over_steps(spans, book, list(flows), now, np.asarray(np.inf), of_steps)


def past_loss(spans: Spans, book: Book, until: Floats) -> Floats:
    """The value at issue of the loss before ``until``, on the lives in each state then."""

    def of_steps(moments: Moments, steps: Segments) -> Floats:
        p, mean, _ = moments
        onward = np.zeros_like(p)
        onward[:, :, steps.last] = identity(len(p))
        later = np.roll(backward(onward, p, steps), -1, axis=2)
        later[:, :, steps.last] = identity(len(p))
        past: Floats = backward(product(p * mean, later), p, steps)[book.state]
        return past[:, steps.first]

    return _over_steps(spans, book, list(book.flows), np.zeros(()), until, of_steps)


def _over_steps(
    spans: Spans,
    book: Book,
    flows: list[Flow],
    now: Floats,
    until: Floats,
    summary: Callable[[Moments, Segments], Floats],
) -> Floats:
    """A ``summary`` (state, policy) of each policy's steps from ``now`` to ``until``."""
    policies, payments = book.policies, []
    stop = policies.each(np.where(np.isinf(until), now, until))
    for flow in flows:
        leg = book.settled(flow.leg, now, to_the_end=bool(np.isinf(until).all()))
        last = leg.start if leg.kind == "certain" else leg.stop
        stop = np.maximum(stop, np.minimum(np.where(np.isinf(leg.start), 0.0, last), until))
        scale = book.premium if flow.per_premium else np.ones(())
        payments.append(Payment(leg, flow.sign * scale))
    if not len(policies):
        return np.empty((len(spans.states), 0))
    whole = Timeline(
        spans, policies.lives, payments, book.interest, now, until, policies.each(now), stop
    )
    with np.errstate(over="ignore", invalid="ignore"):  # an overflow is refused with the result
        found = [summary(step_moments(steps), segments) for steps, segments in whole.steps()]
    return np.concatenate(found, axis=1)
