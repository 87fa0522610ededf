"""The dates at which anything happens to a policy: a payment, a tick of a clock, a new period.

Times are in years from the valuation date. A value for each policy is (policy,) over the whole
portfolio, or has no dimension if all policies share it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mdpandas._inputs.lives import pick
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.compilation import formula, kernel, run
from mdpandas._numerics.dates import Dates, plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE


class Cycle(NamedTuple):
    """The dates ``origin`` + k/m, for every whole k. There are none if ``m`` is infinite."""

    origin: Floats | float
    m: Floats | float

    @property
    def is_common(self) -> bool:
        """Whether all policies have the same dates."""
        return not (np.ndim(self.origin) or np.ndim(self.m))

    def simplified(self) -> "Cycle":
        """The same dates from one origin, if all policies' are whole periods apart."""
        if np.ndim(self.m) or not np.ndim(self.origin):
            return self
        origins = np.asarray(self.origin)
        if not all(in_step(some, self.m) for some in (origins[:100], origins)):
            return self
        periods = origins[0] * self.m
        phase = periods - np.rint(periods)
        return Cycle(0.0 if abs(phase) < AGE_TOLERANCE else phase / self.m, self.m)


def in_step(origins: Floats, m: Floats | float) -> bool:
    """Whether ``origins`` are all whole periods of 1/m from the first."""
    periods = (origins - origins[0]) * m
    return bool(np.abs(periods - np.rint(periods)).max() < AGE_TOLERANCE)


@dataclass(frozen=True)
class Cuts:
    """Dates that recur, and ``instants`` that do not. Join two with ``|``."""

    cycles: tuple[Cycle, ...] = ()
    instants: tuple[Floats | float, ...] = ()

    def __or__(self, other: "Cuts") -> "Cuts":
        cycles = {(_identity(c.origin), _identity(c.m)): c for c in self.cycles + other.cycles}
        instants = {_identity(time): time for time in self.instants + other.instants}
        dated = (cycle for cycle in cycles.values() if np.isfinite(cycle.m).any())
        return Cuts(tuple(dated), tuple(instants.values()))

    def __bool__(self) -> bool:
        return bool(self.cycles or self.instants)

    @classmethod
    def joined(cls, parts: Iterable["Cuts"]) -> "Cuts":
        """All the dates of ``parts``."""
        whole = cls()
        for part in parts:
            whole |= part
        return whole

    @cached_property
    def common(self) -> "Cuts":
        """Those that all policies share."""
        cycles = tuple(cycle for cycle in self.cycles if cycle.is_common)
        return Cuts(cycles, tuple(time for time in self.instants if not np.ndim(time)))

    def arrays(self, rows: Ints, start: Floats, end: Floats) -> "CutArrays":
        """The dates of some policies, from ``start`` to ``end``, as kernels take them."""
        cycles = sorted(self.cycles, key=lambda cycle: not cycle.is_common)
        return CutArrays(
            _table([cycle.origin for cycle in cycles], rows),
            _table([cycle.m for cycle in cycles], rows),
            _table(self.instants, rows),
            plain(start),
            plain(end),
        )


class CutArrays(NamedTuple):
    """`Cuts` as (cycle, policy) and (instant, policy), with each policy's first and last date."""

    origin: Floats
    m: Floats
    instants: Floats
    start: Floats
    end: Floats


def _identity(values: Any) -> Any:
    return ("array", id(values)) if np.ndim(values) else float(values)


def _table(values: Iterable[Any], rows: Ints) -> Floats:
    listed = list(values)
    table = np.empty((len(listed), len(rows)))
    for line, each in zip(table, listed, strict=True):
        line[:] = pick(each, rows)
    return table


@dataclass(frozen=True)
class PolicyBlock:
    """The policies at ``rows`` of the portfolio, and their dates.

    ``time`` is (policy, date), or (1, date) if the policies share a grid. A policy's own dates are
    those from position ``first`` to position ``last``, and *step* k runs from date k to date k + 1.
    """

    rows: Ints
    time: Floats
    first: Ints
    last: Ints

    @classmethod
    def of(
        cls, cuts: Cuts, rows: Ints, start: Floats, end: Floats, *, shared: bool
    ) -> "PolicyBlock":
        """The dates from ``start`` to ``end`` (policy,). If ``shared``, `size_up` found them so."""
        if shared:
            span = start.min(keepdims=True), end.max(keepdims=True)
            time = cls.of(cuts.common, rows[:1], *span, shared=False).time
            return cls(rows, time, _positions(time, start), _positions(time, end))
        arrays = cuts.arrays(rows, start, end)
        most = int(_measure(arrays, 0)[0].max())
        time, last = np.empty((len(rows), most)), np.empty(len(rows), np.intp)
        run(_merge, len(rows), 4 * time.size)(arrays, time, last)
        return cls(rows, plain(time[:, : last.max() + 1]), np.zeros_like(last), last)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def shape(self) -> tuple[int, int]:
        """The number of policies, and of dates."""
        return len(self.rows), self.time.shape[1]

    @cached_property
    def start(self) -> Floats:
        """Each policy's first date."""
        return self.at(self.time, self.first)

    @cached_property
    def end(self) -> Floats:
        """Each policy's last date."""
        return self.at(self.time, self.last)

    @cached_property
    def width(self) -> Floats:
        """The length of each step, in the shape of ``time``. The last is 0."""
        return np.diff(self.time, append=self.time[:, -1:])

    @cached_property
    def has_date(self) -> Bools:
        """Which of the dates are each policy's own: (policy, date)."""
        position = np.arange(self.shape[1])
        return (position >= self.first[:, None]) & (position <= self.last[:, None])

    @cached_property
    def has_step(self) -> Bools:
        """Which of the steps are each policy's own."""
        return self.has_date & (np.arange(self.shape[1]) < self.last[:, None])

    @cached_property
    def dates(self) -> Dates:
        """The dates with empty steps in place of those before each policy's first."""
        late = self.first.any()
        return Dates(
            np.maximum(self.time, self.start[:, None]) if late else self.time, self.last + 1
        )

    def take(self, which: Bools) -> "PolicyBlock":
        """Some of the policies."""
        time = self.time[which] if len(self.time) > 1 else self.time
        return PolicyBlock(self.rows[which], time, self.first[which], self.last[which])

    def at(self, values: Floats, position: Ints) -> Floats:
        """``values`` (1 or policy, date) at one position for each policy."""
        found: Floats = values[np.arange(len(self)) if len(values) > 1 else 0, position]
        return found

    def each(self, values: Any) -> Any:
        """A value for each policy of the portfolio, as (policy,) for these."""
        return values[self.rows] if np.ndim(values) else np.full(len(self), values)

    def position(self, time: Floats) -> Ints:
        """Each policy's first date that is not before ``time``; or the one after its last."""
        return np.minimum(np.maximum(_positions(self.time, time), self.first), self.last + 1)

    def within(self, cuts: Cuts) -> "PolicyBlock":
        """The same policies and spans of time, with other dates."""
        return PolicyBlock.of(cuts, self.rows, self.start, self.end, shared=False)


def size_up(cuts: Cuts, rows: Ints, start: Floats, end: Floats) -> tuple[Floats, Bools]:
    """At least the number of each policy's dates, and whether all lie on the common cycles."""
    own = Cuts(cuts.cycles, tuple(time for time in cuts.instants if np.ndim(time)))
    count, shared = _measure(own.arrays(rows, start, end), len(cuts.common.cycles))
    return count + len(cuts.common.instants), shared


def _measure(cuts: CutArrays, common: int) -> tuple[Floats, Bools]:
    policies = len(cuts.start)
    count, shared = np.empty(policies), np.empty(policies, bool)
    run(_count, policies, 10 * (cuts.m.size + policies))(cuts, common, count, shared)
    return count, shared


def _positions(time: Floats, wanted: Floats) -> Ints:
    found = np.empty(len(wanted), np.intp)
    run(_search, len(found), 5 * len(found))(time, plain(wanted), found)
    return found


@formula
def is_due(time: float, origin: float, m: float) -> bool:
    """Whether ``time`` is one of the dates ``origin`` + k/m."""
    periods = (time - origin) * m
    return bool(abs(periods - np.rint(periods)) <= AGE_TOLERANCE * m)


@formula
def _on_any(time: float, cuts: CutArrays, policy: int, cycles: int) -> bool:
    """Whether ``time`` is on one of the first so many cycles."""
    found = False
    for cycle in range(cycles):
        found = found or is_due(time, cuts.origin[cycle, policy], cuts.m[cycle, policy])
    return found


@formula
def _includes(cuts: CutArrays, policy: int, outer: int, inner: int) -> bool:
    """Whether every date of one cycle is also a date of another."""
    m, origin = cuts.m[outer, policy], cuts.origin[outer, policy]
    multiple = m / cuts.m[inner, policy]
    whole = multiple >= 1 and abs(multiple - np.rint(multiple)) < 1e-12 * multiple
    return whole and is_due(cuts.origin[inner, policy], origin, m)


@formula
def _adds_dates(cuts: CutArrays, policy: int, cycle: int) -> bool:
    """Whether a cycle has dates that no other has. Of two alike, the first does."""
    for other in range(len(cuts.m)):
        included = other != cycle and _includes(cuts, policy, other, cycle)
        if included and (other < cycle or not _includes(cuts, policy, cycle, other)):
            return False
    return bool(cuts.m[cycle, policy] < np.inf)


@kernel
def _count(
    first: int, last: int, cuts: CutArrays, common: int, count: Floats, shared: Bools
) -> None:
    for policy in range(first, last):
        start, end = cuts.start[policy], cuts.end[policy]
        dates = 2.0
        alike = _on_any(start, cuts, policy, common) and _on_any(end, cuts, policy, common)
        for cycle in range(len(cuts.m)):
            if _adds_dates(cuts, policy, cycle):
                dates += np.ceil((end - start) * cuts.m[cycle, policy])
                alike = alike and cycle < common
        for time in cuts.instants[:, policy]:
            if start < time < end:
                dates += 1
                alike = alike and _on_any(time, cuts, policy, common)
        count[policy], shared[policy] = dates, alike


@kernel
def _merge(first: int, last: int, cuts: CutArrays, time: Floats, final: Ints) -> None:
    """Each policy's dates in order, with the last repeated to fill its row."""
    origin, gap, tick = np.empty(len(cuts.m)), np.empty(len(cuts.m)), np.empty(len(cuts.m))
    for policy in range(first, last):
        now, end, cycles = cuts.start[policy], cuts.end[policy], 0
        for cycle in range(len(cuts.m)):
            if _adds_dates(cuts, policy, cycle):
                origin[cycles], gap[cycles] = cuts.origin[cycle, policy], 1 / cuts.m[cycle, policy]
                tick[cycles] = np.floor((now - origin[cycles]) / gap[cycles])
                cycles += 1
        date, instant = 0, now
        while now < end - AGE_TOLERANCE and date < time.shape[1] - 1:
            time[policy, date] = now
            date += 1
            after = now + AGE_TOLERANCE
            if instant <= after:
                instant = end
                for each in cuts.instants[:, policy]:
                    instant = min(instant, each) if each > after else instant
            now = instant
            for cycle in range(cycles):
                while origin[cycle] + tick[cycle] * gap[cycle] <= after:
                    tick[cycle] += 1
                now = min(now, origin[cycle] + tick[cycle] * gap[cycle])
        time[policy, date:] = end
        final[policy] = date


@kernel
def _search(first: int, last: int, time: Floats, wanted: Floats, found: Ints) -> None:
    for policy in range(first, last):
        row = time[min(policy, len(time) - 1)]
        found[policy] = np.searchsorted(row, wanted[policy] - AGE_TOLERANCE)
