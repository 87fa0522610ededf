"""The variance of a present value, and a policy's past, from the moments of each of its steps."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mdpandas._decrement.model import Decrements
from mdpandas._inputs.errors import one_of
from mdpandas._inputs.policies import Answer
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import kernel, run
from mdpandas._numerics.dates import plain

from .book import ISSUE, Book
from .moments import Moments, step_moments
from .payments import CashFlow, Payment
from .timeline import Scaled, Timeline
from .values import FOR_EVER, last_time
from .walk import in_blocks

_COST_OF_A_STEP = 8
"""In dates of a plain walk. It keeps a block's arrays within the cache."""


def standard_deviation(book: Book, of: str) -> Answer:
    """That of the benefits' present value or of the loss, in the state at issue."""
    return book.policies.answer(np.sqrt(variance(book, of)[book.state]), "standard_deviation")


def variance(book: Book, of: str) -> Floats:
    """The variance at the book's duration of its benefits or its loss: (state then, policy)."""
    one_of("of", of, ("benefits", "loss"))
    flows = [flow for flow in book.flows if of == "loss" or flow.role == "benefit"]
    return _over_steps(_hattendorff, book, flows, book.duration, FOR_EVER)


def past_loss(book: Book) -> Floats:
    """The value at issue of the loss before the book's duration, by the state then."""
    return _over_steps(_accumulate, book, book.flows, ISSUE, book.duration)


@kernel
def _hattendorff(
    first: int, last: int, steps: Moments, bounds: Ints, issued_in: int, found: Floats
) -> None:
    """Backwards, as a sum of squares about each step's mean, so that no digits are lost."""
    states, outcomes, _ = steps.p.shape
    mean, variance = np.zeros((2, outcomes)), np.zeros((2, outcomes))  # now, and a step later
    for policy in range(first, last):
        mean[:], variance[:] = 0.0, 0.0
        for step in range(bounds[policy + 1] - 1, bounds[policy] - 1, -1):
            for i in range(states):
                mean[1, i], variance[1, i] = mean[0, i], variance[0, i]
            for i in range(states):
                mean[0, i], variance[0, i] = 0.0, steps.spread[i, step]
                for j in range(outcomes):
                    mean[0, i] += steps.p[i, j, step] * (steps.mean[i, j, step] + mean[1, j])
                for j in range(outcomes):
                    surprise = steps.mean[i, j, step] + mean[1, j] - mean[0, i]
                    variance[0, i] += steps.p[i, j, step] * (surprise**2 + variance[1, j])
        for i in range(states):
            found[i, policy] = 0.0 if variance[0, i] < 0 else variance[0, i]


@kernel
def _accumulate(
    first: int, last: int, steps: Moments, bounds: Ints, issued_in: int, found: Floats
) -> None:
    """Forwards: a life takes what it has been paid with it to its next state."""
    states = len(steps.p)
    there, paid = np.zeros((2, states)), np.zeros((2, states))  # now, and a step earlier
    for policy in range(first, last):
        there[:], paid[:] = 0.0, 0.0
        there[0, issued_in] = 1.0
        for step in range(bounds[policy], bounds[policy + 1]):
            for j in range(states):
                there[1, j], paid[1, j], there[0, j], paid[0, j] = there[0, j], paid[0, j], 0.0, 0.0
            for i in range(states):
                for j in range(states):
                    p = steps.p[i, j, step]
                    there[0, j] += there[1, i] * p
                    paid[0, j] += (paid[1, i] + there[1, i] * steps.mean[i, j, step]) * p
        for j in range(states):
            found[j, policy] = paid[0, j]


def _over_steps(
    recursion: Callable[[int, int, Moments, Ints, int, Floats], None],
    book: Book,
    flows: Sequence[CashFlow],
    now: Floats,
    until: Floats,
) -> Floats:
    """What a ``recursion`` makes of each policy's steps from ``now`` to ``until``."""
    model, policies, payments = book.model, book.policies, []
    stop = policies.each(np.where(np.isinf(until), now, until))
    for flow in flows:
        payment = _settled(book, flow.payment, now, to_the_end=bool(np.isinf(until).all()))
        last = payment.start if payment.kind in ("certain", "lump sum") else payment.stop
        stop = np.maximum(stop, np.minimum(np.minimum(last, until), book.room))
        scale = book.premium if flow.per_premium else np.ones(())
        payments.append(Scaled(payment, flow.sign * scale))
    whole = Timeline(book.cohort(book.state, now), payments, until, policies.each(now), stop)
    found = np.empty((len(model.states), len(policies)))

    def work(which: Ints) -> None:
        steps, segments = whole.take(which).cut(model.row_ages)
        with np.errstate(over="ignore", invalid="ignore"):  # an overflow is refused with the result
            moments = Moments(*map(plain, step_moments(model, steps)))
        own = np.empty((len(found), len(which)))
        run(recursion, len(which), 5 * moments.p.size)(moments, segments.bounds, book.state, own)
        found[:, which] = own

    # A multi-state table may warn, which it must do in the caller's own thread.
    sizes = _COST_OF_A_STEP * whole.sizes(model.row_ages)
    in_blocks(
        sizes, work, threads=isinstance(model, Decrements) or bool(model.table.has_forces.all())
    )
    return found


def _settled(book: Book, payment: Payment, now: Floats, *, to_the_end: bool) -> Payment:
    """The payment, stopped where both its value at ``now`` and the square of that have settled.

    If it is wanted ``to_the_end``, it is refused where they never do.
    """
    if payment.kind in ("certain", "lump sum"):
        return payment
    # Squares of payments are discounted twice over, which at a negative force is the slower.
    net = book.interest.delta - payment.force_of_growth
    if to_the_end:
        book.model.horizon.require_fading(book.policies, payment.stop, np.minimum(net, 2 * net))
    slower = replace(book.interest, delta=book.interest.delta + np.minimum(net, 0.0))
    return replace(payment, stop=last_time(book.model, book.policies.lives, payment, slower, now))
