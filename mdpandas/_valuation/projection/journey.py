"""Taking a book through time, a block of policies at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.limits import MOST_DATES, MOST_STEPS, MOST_YEARS, at_most
from mdpandas._inputs.lives import pick
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.compilation import expecting
from mdpandas._numerics.tolerances import NEGLIGIBLE, NOTICEABLE
from mdpandas._rates.clocks import MONTHS, Readings
from mdpandas._valuation.walk import in_blocks

from .alike import Alike
from .interest import Discounting
from .model import Course, ProjectionModel, total
from .payments import DatedPayment
from .streams import Stream, Streams
from .timetable import Cuts, Cycle, PolicyBlock, size_up

Advance: TypeAlias = Callable[[float], object]
"""What moves a progress bar on."""

_CHUNK = 1 << 17
"""Policies that are sorted and cut into blocks together."""

_OLD_AGE = 125
_SAMPLE = 16
_FEWER_DATES = "Use fewer payments a year, a longer step or a shorter term."


@dataclass(frozen=True)
class Journey:
    """The policies at ``rows``, each from its ``start`` to its ``end``, by way of ``cuts``."""

    models: Sequence[ProjectionModel]
    cuts: Cuts
    rows: Ints
    start: Floats
    end: Floats

    @cached_property
    def dates(self) -> float:
        """At least the number of all the policies' dates. Too many are refused."""
        longest = max((count.max() for _, count, _ in self._chunks), default=0)
        at_most(longest, MOST_DATES, "A policy", "dates", _FEWER_DATES)
        dates = float(sum(count.sum() for _, count, _ in self._chunks))
        at_most(dates, MOST_STEPS, "The book", "dates", _FEWER_DATES)
        return dates

    def chunks(self, work: Callable[[PolicyBlock], None], advance: Advance) -> Iterator[None]:
        """Call ``work`` on every block, maybe in threads. Now and then, yield with none busy."""
        breadth = max(model.breadth for model in self.models)
        for rows, count, shared in self._chunks:
            # Policies that share a grid go together, by the year in which they start.
            late = np.where(shared, np.ceil(np.maximum(self._span(rows)[0], 0)), -1).astype(np.intp)
            with expecting(self.dates):
                in_blocks(
                    breadth * count.astype(np.intp),
                    partial(self._block, work, advance, rows, late),
                    late,
                )
            yield

    def each(
        self, work: Callable[[PolicyBlock], None], advance: Advance = lambda policies: None
    ) -> None:
        """Call ``work`` on every block, and ``advance`` with the number of its policies."""
        for _ in self.chunks(work, advance):
            pass

    @cached_property
    def _simplified(self) -> Cuts:
        return Cuts((), self.cuts.instants) | Cuts(tuple(c.simplified() for c in self.cuts.cycles))

    @cached_property
    def _chunks(self) -> list[tuple[Ints, Floats, Bools]]:
        """Runs of the rows, each with its `size_up`."""
        parts = (self.rows[low : low + _CHUNK] for low in range(0, len(self.rows), _CHUNK))
        return [(rows, *size_up(self._simplified, rows, *self._span(rows))) for rows in parts]

    def _span(self, rows: Ints) -> tuple[Floats, Floats]:
        start, end = (
            np.broadcast_to(pick(time, rows), len(rows)) for time in (self.start, self.end)
        )
        return start, np.maximum(start, end)

    def _block(
        self,
        work: Callable[[PolicyBlock], None],
        advance: Advance,
        rows: Ints,
        late: Ints,
        some: Ints,
    ) -> None:
        shared = bool(late[some].min() >= 0)
        with np.errstate(all="ignore"):  # cells past a policy's last date hold anything
            block = PolicyBlock.of(
                self._simplified, rows[some], *self._span(rows[some]), shared=shared
            )
            for model in self.models:
                block = model.dated(block)
            work(block)
        advance(len(some))


def cuts_for(model: ProjectionModel, payments: list[DatedPayment], interest: Discounting) -> Cuts:
    """The dates that are needed to value ``payments`` on ``model``."""
    cuts = Cuts.joined([model.cuts, *(payment.cuts for payment in payments)])
    if any(payment.at_the_moment for payment in payments):
        cuts |= interest.cuts | Cuts((Cycle(0.0, MONTHS),) if interest.jumps else ())
    return cuts


def horizon(
    model: ProjectionModel, start: Floats, end: Floats, alike: Alike | None = None
) -> Floats:
    """``end``, and where that is infinite, the time by which nobody is left."""
    book = model.book
    model.check(start, end)
    if np.isfinite(end).all():
        return end
    found = np.array(np.broadcast_to(end, len(book)))
    cuts = model.cuts | Cuts((Cycle(book.issue, 1),))

    def look(block: PolicyBlock) -> None:
        left = total(model.follow(block).expected.in_state, model.living)
        gone = ~(left > NEGLIGIBLE) & block.has_date
        date = gone.argmax(axis=1)
        # Rates may stop where hardly anybody is left, as a table may.
        date -= np.isnan(block.at(left, date)) & (block.at(left, date - 1) <= NOTICEABLE)
        found[block.rows] = np.where(gone.any(axis=1), block.at(block.time, date), np.inf)

    lifetime = np.maximum(np.ceil(_OLD_AGE + book.birth - start), 10)
    everyone = book.rows if alike is None else alike.examples[book.faults.good[alike.examples]]
    for rows in np.split(everyone, [_SAMPLE]):  # a few first, so that a refusal comes at once
        for years in (lifetime, np.asarray(1000.0), np.asarray(float(MOST_YEARS))):
            Journey([model], cuts, rows[np.isinf(found[rows])], start, start + years).each(look)
        if len(endless := rows[np.isinf(found[rows])]):
            raise LifeTableError(
                f"The projection would never end: after {MOST_YEARS:,} years, lives are still left "
                f"of the policy labelled {show(book.portfolio.frame.index[endless[0]])}. Give the "
                "contract a term=, or rates that reach 1."
            )
    found = found if alike is None else found[alike.examples][alike.kind]
    return np.where(
        np.isinf(end), np.minimum(np.where(np.isinf(found), start, found), model.room), end
    )


class Walked(NamedTuple):
    """A block's course, its streams, and the present value of each, (policy,)."""

    course: Course
    streams: list[Stream]
    values: list[Floats]


def walk(model: ProjectionModel, payments: list[DatedPayment], streams: Streams) -> Walked:
    """Value ``payments`` for one block. Policies that cannot be are added to the book's faults."""
    block, course = streams.block, model.follow(streams.block)
    left = (
        sum(block.at(each, block.last) for each in course.expected.in_state[model.living])
        if len(model.states) > 1
        else block.at(course.expected.in_state[0], block.last)
    )
    if np.isnan(left).any():
        blame_rates(
            model, block, np.isnan(course.expected.in_state).any(axis=0) & np.isnan(left)[:, None]
        )
    walked = Walked(course, [], [])
    for stream in (stream for payment in payments for stream in streams.of(payment, course)):
        value = stream.value()
        if not np.isfinite(value).all():
            stream = only_where_needed(model, block, stream)
            value = stream.value()
        _check_tail(model, block, stream, value, np.asarray(left))
        walked.streams.append(stream)
        walked.values.append(value)
    return walked


def blame_rates(
    model: ProjectionModel, block: PolicyBlock, bad: Bools, what: str = "a rate"
) -> None:
    """Add the policies that are ``bad`` (policy, date) to the faults, for the step before that."""
    bad = bad & np.roll(block.has_step, 1, axis=1)
    which, date = bad.any(axis=1), bad.argmax(axis=1)
    times = block.at(block.time, date - 1)[which], block.at(block.time, date)[which]
    rows = block.rows[which]

    def explain(row: int) -> str:
        start, stop = (float(time[rows == row][0]) for time in times)
        return model.book.diagnose(row, start, lambda: model.explain(row, start, stop))

    model.book.faults.add(f"{what} that is missing or out of range", rows, explain)


def only_where_needed(model: ProjectionModel, block: PolicyBlock, stream: Stream) -> Stream:
    """The stream with 0 for amounts that nobody is paid. Any other that is NaN is a fault."""
    position = np.arange(block.shape[1])
    needed = (position >= stream.start[:, None]) & (position < stream.stop[:, None])
    needed &= stream.probability > 0
    amount = np.where(needed, stream.amount, 0.0)
    discount = np.where(amount != 0, stream.discount, 0.0)
    bad = ~np.isfinite(amount * discount) | (~np.isfinite(stream.scale)[:, None] & (amount != 0))
    which, date = bad.any(axis=1), bad.argmax(axis=1)
    payment, rows = stream.payment, block.rows[which]
    starts, widths = block.at(block.time, date)[which], block.at(block.width, date)[which]

    def explain(row: int) -> str:
        start, width = starts[rows == row][0], widths[rows == row][0] * payment.in_steps
        time = start + width * np.linspace(0, 1, 10)[None]
        ticked = np.array([[start]])
        spell = (
            None
            if stream.spell is None
            else block.at(np.broadcast_to(stream.spell, block.shape), date)[block.rows == row, None]
        )
        d = Readings(
            model.book.portfolio,
            np.array([row]),
            time,
            ending=payment.ending,
            ticked=ticked,
            spell=spell,
        )
        return model.book.diagnose(
            row, start, lambda: [each.read(d, strict=True) for each in payment.factors]
        )

    model.book.faults.add(f"no amount for {payment.field}", rows, explain)
    scale = np.where(np.isfinite(stream.scale), stream.scale, 0.0)
    return stream._replace(amount=amount, discount=discount, scale=scale)


def _check_tail(
    model: ProjectionModel, block: PolicyBlock, stream: Stream, value: Floats, left: Floats
) -> None:
    """Refuse a whole-life value that the few lives left at the end would still add to."""
    if stream.payment.kind == "once" or not (cut := (left > 0) & (left <= NEGLIGIBLE)).any():
        return
    cut &= np.isinf(block.each(stream.payment.stop))
    last_year = np.maximum(block.position(block.end - 1), stream.start)
    rest = np.broadcast_to(left[:, None], block.shape) * (
        block.width if stream.payment.in_steps else 1
    )
    tail = stream._replace(probability=rest, start=last_year).value()
    model.book.faults.add(
        "a value that does not converge",
        block.rows[cut & (np.abs(tail) > NOTICEABLE * np.abs(value)) & (value != 0)],
        lambda row: f"{stream.payment.field} grows too fast for that. Give a term=.",
    )
