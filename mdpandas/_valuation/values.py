"""The expected present value of a contract's payments, on any table.

Times are years since issue. A value is taken at a cohort's ``now``, of what falls due from then
until ``until``. A payment in arrears or on a move belongs to the time that earned it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mdpandas._inputs.lives import Lives, pick
from mdpandas._inputs.repeats import find_repeats
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .cohort import Certainty, Cohort, all_in
from .interest import Interest
from .model import TableModel
from .payments import CashFlow, Payment, periods_begun
from .shortcut import Commutation
from .sums import sums

FOR_EVER = np.asarray(np.inf)

_LONG_TAIL = 100.0
"""Years in an open row past which the rest is summed as a geometric series, rather than walked."""


def total_value(
    model: TableModel, cohort: Cohort, flows: Sequence[CashFlow], until: Floats = FOR_EVER
) -> Floats:
    """The signed sums of `values`, of fixed cash flows and of those per premium: (2, policy).

    Policies that are alike but for their size are valued once.
    """
    factored = [flow.payment.amount.factored() for flow in flows]
    units = [replace(f.payment, amount=unit) for f, (_, unit) in zip(flows, factored, strict=True)]
    columns = [*cohort.arrays, until, *(array for unit in units for array in unit.arrays)]
    totals = np.zeros((2, len(cohort.lives.age)))
    if repeats := find_repeats(columns, totals.shape[1]):
        cohort, until = cohort.take(repeats.examples), pick(until, repeats.examples)
        units = [unit.take(repeats.examples) for unit in units]
    found = values(model, cohort, units, until)
    with np.errstate(over="ignore", invalid="ignore"):  # an overflow is refused with the result
        for flow, (scale, _), value in zip(flows, factored, found, strict=True):
            value = flow.sign * value if repeats is None else (flow.sign * value)[repeats.codes]
            value *= scale
            totals[int(flow.per_premium)] += value
    return totals


def values(
    model: TableModel, cohort: Cohort, payments: Sequence[Payment], until: Floats = FOR_EVER
) -> Floats:
    """The expected present value of each payment, (payment, policy)."""
    found = np.zeros((len(payments), len(cohort.lives.age)))
    with np.errstate(over="ignore", invalid="ignore"):
        for group in _by_timing(payments) if found.size else ():
            alike = [payments[k] for k in group]
            if alike[0].kind == "lump sum":
                found[group] = _lump_sums(cohort, alike, until)
            elif alike[0].kind == "certain":
                found[group] = [_guarantee(cohort, payment, until) for payment in alike]
            else:
                found[group] = _for_life(model, cohort, alike, until)
    return found


def last_time(
    model: TableModel, lives: Lives, payment: Payment, interest: Interest, since: Floats
) -> Floats:
    """The payment's ``stop``, cut to where its table ends or an open row has emptied."""
    horizon, stop = model.horizon, payment.stop
    if horizon.is_far(lives, stop):
        return stop
    room = horizon.room(lives)
    if payment.kind == "insurance" or not (payment.where & ~model.living).any():
        since = np.maximum(payment.start, since) + _years_to_settle(payment, interest)
        limit = horizon.limit(lives, since, interest.delta - payment.force_of_growth)
    else:
        limit = room
    # A last instalment may fall due on the very day that the table ends.
    on_last_day = np.isfinite(room) & (payment.last_needed <= room + AGE_TOLERANCE)
    return np.where(on_last_day, stop, np.minimum(stop, limit))


def _by_timing(payments: Sequence[Payment]) -> Iterator[list[int]]:
    """The positions of payments that have the same dates, and so can share one walk."""
    left = list(range(len(payments)))
    while left:
        group = [k for k in left if payments[k].has_dates_of(payments[left[0]])]
        left = [k for k in left if k not in group]
        yield group


def _lump_sums(cohort: Cohort, payments: Sequence[Payment], until: Floats) -> Floats:
    """ₙEₓ = v(n) ₙpₓ."""
    time = payments[0].stop
    due = (cohort.now < time + AGE_TOLERANCE) & (time < until - AGE_TOLERANCE)
    then = cohort.at(np.where(due, np.maximum(time, cohort.now), cohort.now))
    discount = due * cohort.interest.discount(cohort.now, then.now)
    paid = np.array([then.state[p.where].sum(axis=0) * p.amount_after(time) for p in payments])
    return np.where(paid != 0, paid * discount, 0.0)


def _guarantee(cohort: Cohort, payment: Payment, until: Floats) -> Floats:
    """The annuity-certain, times the chance that it starts. After that time, it has started."""
    begun = cohort.now > payment.start + AGE_TOLERANCE
    then = cohort.at(np.maximum(payment.start, cohort.now))
    chance = np.where(begun, 1.0, then.state[payment.where].sum(axis=0))
    return chance * certain_value(cohort, payment, cohort.now, until)


def certain_value(cohort: Cohort, payment: Payment, since: Floats, until: Floats) -> Floats:
    """The value at the cohort's ``now`` of guaranteed instalments between two times."""
    start = np.maximum(payment.start, since)
    sure = cohort._replace(model=Certainty(), state=all_in(0, 1, len(cohort.lives.age)), now=start)
    instalments = replace(payment, where=np.ones(1, bool))
    value: Floats = sums(sure, [instalments], np.clip(until, start, payment.stop.clip(start)))[0]
    return value * cohort.interest.discount(cohort.now, start)


def _for_life(
    model: TableModel, cohort: Cohort, payments: Sequence[Payment], until: Floats
) -> Floats:
    """The values of annuities and insurances that start and stop together."""
    lives, interest = cohort.lives, cohort.interest
    start, stop = np.maximum(payments[0].start, cohort.now), np.minimum(payments[0].stop, until)
    tails = np.zeros((), bool)
    if not model.horizon.is_far(lives, stop):
        lasts = [last_time(model, lives, payment, interest, cohort.now) for payment in payments]
        last, steady = np.max(np.broadcast_arrays(*lasts), axis=0), _steady(model, cohort, payments)
        tails = (stop > last) & (last > steady + _LONG_TAIL)
        stop = np.where(tails, steady, np.minimum(stop, last))
    empty = start >= stop
    if empty.any():
        start, stop = np.where(empty, cohort.now, start), np.where(empty, cohort.now, stop)
    begun = cohort.at(start)
    columns = Commutation.serving(begun, payments, stop)
    found = columns.sums(begun, payments, stop) if columns else sums(begun, payments, stop)
    found *= interest.discount(cohort.now, start)
    if tails.any():
        some = np.flatnonzero(np.broadcast_to(tails, len(lives.age)))
        own, since = cohort.take(some), pick(stop, some)
        for value, payment in zip(found, payments, strict=True):
            tail = _tail(model, own.at(since), payment.take(some))
            value[some] += tail * own.interest.discount(own.now, since)
    return found


def _years_to_settle(payment: Payment, interest: Interest) -> float:
    """The years after which neither the force of interest nor the rule for the amount changes."""
    listed = max(len(amount.shape) for amount in payment.amounts) - 1
    return max(float(interest.knots.max(initial=0.0)), listed)


def _steady(model: TableModel, cohort: Cohort, payments: Sequence[Payment]) -> Floats:
    """An anniversary from which every year is like the last but for scale; infinite if none is."""
    amounts = [amount for payment in payments for amount in payment.amounts]
    if any(p.refunds for p in payments) or any(amount.step.any() for amount in amounts):
        return FOR_EVER
    origin, start = payments[0].origin, np.maximum(payments[0].start, cohort.now)
    since = start + max(_years_to_settle(payment, cohort.interest) for payment in payments)
    since = np.maximum(since, model.horizon.until_steady(cohort.lives))
    return origin + periods_begun(since - origin, 1) + 1


def _tail(model: TableModel, cohort: Cohort, payment: Payment) -> Floats:
    """All that is paid from a `_steady` time on: the first year's payments × Σ (v g P)ᵏ."""
    living, lives = model.living, cohort.lives.after(cohort.now)
    p = model.transition(lives, np.ones(()))[living][:, living].transpose(2, 1, 0)
    ratio = np.exp(payment.force_of_growth - cohort.interest.delta)
    visits = np.zeros(cohort.state.shape)
    unpaid = np.eye(len(p[0])) - np.reshape(ratio, (-1, 1, 1)) * p
    visits[living] = np.linalg.solve(unpaid, cohort.state[living].T[:, :, None])[:, :, 0].T
    tail: Floats = sums(cohort._replace(state=visits), [payment], cohort.now + 1)[0]
    return tail
