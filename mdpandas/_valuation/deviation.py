"""The spread of a contract's present value on a decrement table.

Between one payment date or row boundary and the next, the present value depends only on the cause
of exit, and smoothly on its time if anything is paid continuously. So each such step gives a few
fates with their probabilities, and the contract is valued on each fate as it is on a table.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mdpandas._decrement.spans import Spans
from mdpandas._inputs.errors import one_of
from mdpandas._inputs.lives import Lives, pick
from mdpandas._inputs.policies import Answer
from mdpandas._numerics.arrays import Floats, Ints, gauss, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .book import Book
from .known import KnownExits
from .legs import Flow, periods_begun
from .present import finite_value

_STEPS_AT_ONCE = 1 << 14
_TAIL = 36.0  # exits beyond this many means from the dense end of a step weigh under 1e-15
_GENTLE, _FEW_NODES, _MANY_NODES = 3.0, 8, 24


class _Fates(NamedTuple):
    policy: Ints
    chance: Floats
    exits: KnownExits


def standard_deviation(book: Book, spans: Spans, of: str) -> Answer:
    """The standard deviation of the benefits' present value or of the loss, at the duration."""
    one_of("of", of, ("benefits", "loss"))
    flows = [f for f in book.flows if of == "loss" or f.role == "benefit"]
    flows = [flow._replace(leg=book.settled(flow.leg, book.duration)) for flow in flows]
    each = book.policies.each
    now = stop = each(book.duration)
    for flow in flows:
        stop = np.maximum(stop, flow.leg.stop)
    stop = np.minimum(stop, book.model.horizon.room(book.policies.lives))
    most = max((m for _, m in _calendars(flows)), default=1.0)
    steps = ((stop - now) * max(most, 1 / spans.rows.n.min())).astype(np.intp) + 1
    variances = np.empty(len(steps))
    for some, _ in Segments.of_sizes(steps).batches(_STEPS_AT_ONCE):
        policies = np.arange(some.start, some.stop)
        timeline = _timeline(book, spans, flows, policies, now[policies], stop[policies])
        fates = _fates(book, spans, flows, *timeline)
        values = _present_values(book, flows, fates)
        variances[policies] = _variances(fates.policy - policies[0], fates.chance, values)
    return book.policies.answer(np.sqrt(variances), "standard_deviation")


def _variances(owner: Ints, chance: Floats, values: Floats) -> Floats:
    mean = np.bincount(owner, chance * values) / np.bincount(owner, chance)
    return np.asarray(np.bincount(owner, chance * (values - mean[owner]) ** 2), np.float64)


def _calendars(flows: Sequence[Flow]) -> list[tuple[Floats, float]]:
    """The origin and frequency of each series of dates on which something changes."""
    series = [(flow.leg.origin, flow.leg.m) for flow in flows if flow.leg.kind != "at"]
    series += [(flow.leg.origin, flow.leg.refunds.m) for flow in flows if flow.leg.refunds]
    distinct = {(id(origin) if origin.any() else 0, m): (origin, m) for origin, m in series}
    return [(origin, m if m < np.inf else 1.0) for origin, m in distinct.values()]


def _timeline(
    book: Book, spans: Spans, flows: Sequence[Flow], policies: Ints, now: Floats, stop: Floats
) -> tuple[Ints, Floats]:
    """Each policy's times from ``now`` to ``stop`` at which anything changes, in order."""
    found = _times(book, spans, flows, policies, now, stop)
    owner, time = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
    time = np.clip(time, now[owner], stop[owner])
    order = np.lexsort((time, owner))
    owner, time = owner[order], time[order]
    new = (np.diff(owner, prepend=-1) > 0) | (np.diff(time, prepend=0.0) > 2 * AGE_TOLERANCE)
    return policies[owner[new]], time[new]


def _times(
    book: Book, spans: Spans, flows: Sequence[Flow], policies: Ints, now: Floats, stop: Floats
) -> Iterator[tuple[Ints, Floats]]:
    everyone, knots = np.arange(len(policies)), book.interest.knots
    edges = [edge for flow in flows for edge in (flow.leg.start, flow.leg.stop)]
    edges += [flow.leg.refunds.term for flow in flows if flow.leg.refunds]
    for edge in (now, stop, *(book.policies.each(edge)[policies] for edge in edges)):
        yield everyone, edge
    yield np.repeat(everyone, len(knots)), np.tile(knots, len(policies))
    for origin, m in _calendars(flows):
        first = pick(origin, policies) + periods_begun(now - pick(origin, policies), m)
        dates = Segments.of_sizes(np.maximum((stop - first) * m + 1, 0).astype(np.intp))
        yield dates.owners(), first[dates.owners()] + dates.positions() / m
    lives = book.policies.lives.take(policies)
    low, high = spans.place(lives.after(now)).row, spans.place(lives.after(stop)).row
    rows = Segments.of_sizes(high - low)
    owners = rows.owners()
    yield owners, spans.grid.age[low[owners] + rows.positions() + 1] - lives.age[owners]


def _fates(book: Book, spans: Spans, flows: Sequence[Flow], policy: Ints, time: Floats) -> _Fates:
    """The exits by each cause in each step, and staying to the last time."""
    lives, now = book.policies.lives.take(policy), pick(book.duration, policy)
    reached = spans.survival(lives.after(now), time - now)
    is_last = np.diff(policy, append=policy[-1] + 1) > 0
    steps, ends = np.flatnonzero(~is_last), np.flatnonzero(is_last)
    part = spans.part(lives.take(steps).after(time[steps]), time[steps + 1] - time[steps])
    cause, at = np.nonzero(part.q)
    step, n = steps[at], part.n[at]
    continuous = any(m == np.inf for flow in flows for m in _frequencies(flow))
    offsets, weights = _nodes(part.tilt[cause, at], n) if continuous else (n[None] / 2, 1.0)

    def joined(leaving: Floats | Ints, staying: Floats | Ints | float) -> Floats:
        return np.append(
            np.broadcast_to(leaving, offsets.shape), np.broadcast_to(staying, len(ends))
        )

    exits = KnownExits(
        time=joined(time[step] + offsets, np.inf),
        rank=joined(time[step] + n / 2, np.inf),
        cause=joined(cause, 0).astype(np.intp),
    )
    chance = joined(reached[step] * part.q[cause, at] * weights, reached[ends])
    return _Fates(joined(policy[step], policy[ends]).astype(np.intp), chance, exits)


def _frequencies(flow: Flow) -> list[float]:
    return [flow.leg.m, *([flow.leg.refunds.m] if flow.leg.refunds else [])]


def _nodes(tilt: Floats, n: Floats) -> tuple[Floats, Floats]:
    """Gauss's times and weights (node, step) for exits with ``tilt`` over a width ``n``."""
    steepness = np.abs(tilt)
    width = np.minimum(n, ratio(_TAIL, steepness, np.inf))
    gentle = (steepness * width <= _GENTLE) | (width < AGE_TOLERANCE)
    nodes, weights = gauss(_FEW_NODES if gentle.all() else _MANY_NODES)
    from_edge = nodes[:, None] * width
    density = weights[:, None] * np.exp(-steepness * from_edge)
    return np.where(tilt >= 0, from_edge, n - from_edge), density / density.sum(axis=0)


def _present_values(book: Book, flows: Sequence[Flow], fates: _Fates) -> Floats:
    policy = fates.policy
    lives = Lives(np.arange(len(policy)), np.zeros(len(policy)))
    interest, now = book.interest.take(policy), pick(book.duration, policy)
    total = np.zeros(len(policy))
    for flow in flows:
        value = finite_value(fates.exits, lives, flow.leg.take(policy), interest, now)[0]
        total += flow.sign * value * (book.premium[policy] if flow.per_premium else 1.0)
    return total
