"""A `Basis` of transitions, or one that needs the spell, as the model of a projection."""

from collections.abc import Hashable, Iterator, Sequence
from functools import partial, reduce
from itertools import chain
from operator import or_
from typing import Any

import numpy as np

from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._multistate.model import ARROW, split
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.dates import plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.basis import Basis
from mdpandas._rates.clocks import EXACT, MONTHS, Readings
from mdpandas._rates.lookup import Lookup
from mdpandas._rates.varying import Reads, Source
from mdpandas._valuation.projection.journey import blame_rates
from mdpandas._valuation.projection.model import Course, ProjectionModel
from mdpandas._valuation.projection.payments import DatedPayment
from mdpandas._valuation.projection.provisions import Provisions
from mdpandas._valuation.projection.streams import Streams
from mdpandas._valuation.projection.terms import BookTerms
from mdpandas._valuation.projection.timetable import Cuts, Cycle, PolicyBlock

from .compartments import Compartments, Move, Reader, State
from .course import SpellCourse
from .edges import distinct, side_by_side
from .forces import BlockRates, Lack, instants, refuse, whole_years
from .payees import Entitlement, reads_spell
from .reserves import Reserves, outgo_of
from .standing import read_spells, read_windows


class SpellModel(ProjectionModel):
    """``basis`` for the policies of ``terms``, which have been in ``state`` for ``spell``."""

    knows_spells = True

    def __init__(self, basis: Basis, terms: BookTerms, *, state: Any, spell: Any) -> None:
        if basis._ordered:
            raise LifeTableError(
                "ordered= is for causes that all end the policy, with no spells. Leave it out: "
                "transitions compete at every moment, or act at the instants that timing= gives."
            )
        self.book, self.moves, self._basis, self._terms = terms.book, basis._names, basis, terms
        if basis._model is None:
            self._moves = [Move(cause, self.states[0], None) for cause in self.moves]
        else:
            self.states = basis._model.states
            self.living = np.arange(len(self.states)) < basis._model.living
            self._moves = [Move(name, *name.split(ARROW)) for name in self.moves]
        self._reads = {name: basis._reads(name, self.book.portfolio) for name in self.moves}
        self.state = self.book.states(state, self.states[: self.living.sum()])
        self._spell, self._spell_given = read_spells(self.book, spell), spell is not None
        self._windows = read_windows(terms, self)
        self._lacks: dict[int, Lack] = {}

    @cached_property
    def cuts(self) -> Cuts:  # type: ignore[override]
        """See `ProjectionModel.cuts`."""
        book, basis = self.book, self._basis
        cuts = Cuts(tuple(Cycle(instants(basis, book, name), 1) for name in basis._timing))
        for name, reads in self._reads.items():
            if name not in basis._timing:
                clocks = reads.clocks - {"spell"}
                labelled = any(len(reads.edges(clock)) for clock in clocks.intersection(EXACT))
                cuts |= book.ticks(reads._replace(clocks=clocks), MONTHS if labelled else 1)
                if not reads.clocks.isdisjoint(EXACT):
                    cuts |= Cuts((Cycle(book.issue, MONTHS),))
        for benefit in self._waiving:
            cuts |= Cuts.joined(factor.ticks for factor in benefit.factors)
        return cuts

    @cached_property
    def inputs(self) -> Reads:  # type: ignore[override]
        """See `ProjectionModel.inputs`."""
        own = Reads(arrays=(self.state, self._spell, *chain(*self._windows.values())))
        waiving = (factor.reads for benefit in self._waiving for factor in benefit.factors)
        return reduce(or_, [*self._reads.values(), *waiving], own)

    @cached_property
    def breadth(self) -> int:  # type: ignore[override]
        """See `ProjectionModel.breadth`."""
        rows = self.book.rows[:: max(len(self.book.rows) // 8, 1)]
        if not len(rows):
            return 1
        start = np.broadcast_to(np.maximum(self.book.issue, 0.0), len(self.book))[rows]
        end = np.clip(np.broadcast_to(self._terms.end, len(self.book))[rows], start, start + 100)
        with np.errstate(all="ignore"):
            block = PolicyBlock.of(Cuts(), rows, start, end, shared=False)
            return max(int(self._compartments(block).first[-1]) // 2, 1)

    def moves_named(self, label: Hashable, field: str) -> Bools:
        """The moves that ``label`` names; for None, those that leave the living states."""
        if label is None:
            living = np.array(self.states)[self.living].tolist()
            return np.array([move.target not in living for move in self._moves])
        return super().moves_named(ARROW.join(split(label) or ()) or label, field)

    def dated(self, block: PolicyBlock) -> PolicyBlock:
        """The block with the dates at which a cohort passes from band to band."""
        compartments = self._compartments(block)
        compartments.require_room(block.shape[1])
        crossings = compartments.crossings()
        if not np.isfinite(crossings).any():
            return block
        own = np.clip(block.time, block.start[:, None], block.end[:, None])
        time = distinct(side_by_side(len(block), own, crossings))
        last = np.isfinite(time).sum(axis=1) - 1
        return PolicyBlock(
            block.rows, plain(np.minimum(time, block.end[:, None])), np.zeros_like(last), last
        )

    def follow(self, block: PolicyBlock) -> Course:
        """See `ProjectionModel.follow`."""
        compartments = self._compartments(block)
        course = SpellCourse(self._rates(compartments), self._entitlement(compartments), self)
        self._lacks |= {int(block.rows[policy]): lack for policy, (_, lack) in course.lacks.items()}
        return course

    def explain(self, row: int, start: float, stop: float) -> None:
        """See `ProjectionModel.explain`."""
        refuse(self._basis, self.book, row, self._lacks[row])

    def check(self, start: Floats, end: Floats) -> None:
        """Warn if lives in claim are taken to have been so since issue, and that matters."""
        if self._spell_given:
            return
        self._spell_given = True
        for k, state in enumerate(self._followed):
            in_claim = state.has_spells and state.name != self.issued_in
            if in_claim and np.any((self.state == k) & (self._spell > 0)):
                warn(
                    f"Lives in {show(state.name)} are taken to have been there since issue, and "
                    "their rates or benefits depend on that. Give the years in the state as spell=."
                )

    def held(
        self,
        streams: Streams,
        payments: list[DatedPayment],
        projected: Course,
        states: Sequence[str],
    ) -> Floats:
        """The reserve on this basis at each date, for the lives that ``projected`` expects."""
        own = projected.owner if isinstance(projected, SpellCourse) else self
        compartments = own._compartments(streams.block, self)
        assumed = self._rates(compartments)
        reserves = Reserves(
            own._rates(compartments) if own is not self else assumed,
            assumed,
            outgo_of(payments, streams, self._entitlement(compartments)),
            None
            if isinstance(projected, SpellCourse)
            else dict(zip(states, projected.expected.in_state, strict=True)),
        )
        lacking = np.zeros(streams.block.shape, bool)
        for policy, (step, lack) in reserves.lacks().items():
            lacking[policy, step + 1], self._lacks[int(streams.block.rows[policy])] = True, lack
        blame_rates(self, streams.block, lacking, "a reserving rate")
        self.book.faults.add(
            "no amount for the reserve",
            streams.block.rows[reserves.lack_amounts()],
            lambda row: "The reserving basis keeps lives in force for longer than the amounts go.",
        )
        return reserves.held() / streams.discount

    @cached_property
    def _payments(self) -> list[DatedPayment]:
        return Provisions(self._terms, self).payments()

    @cached_property
    def _waiving(self) -> list[DatedPayment]:
        unpaid = self._terms.waives_premiums and "unpaid" not in self.states
        return [payment for payment in self._payments if unpaid and payment.field == "while_in"]

    @cached_property
    def _followed(self) -> list[State]:
        """The living states, and any other in which something is paid."""
        paid = [payment.where for payment in self._payments if payment.kind != "move"]
        followed = np.any([self.living, *paid], axis=0)
        states = {
            name: State(name, self._windows.get(name))
            for name in np.array(self.states)[followed].tolist()
        }
        for move in self._moves:
            states[move.source].readers += self._rate_readers(move.name)
            if move.name in self._basis._timing and move.target in states:
                states[move.target].arrivals.append(partial(self._arrivals, move.name))
        for payment in filter(reads_spell, self._payments):
            if payment.certain:
                raise LifeTableError(
                    "certain= pays whatever happens, so its amount cannot read the spell."
                )
            places = (
                [move.source for move in self._moves] if payment.kind == "move" else self.states
            )
            for place in set(np.array(places)[payment.where].tolist()):
                states[place].readers += [
                    Reader(
                        each.name,
                        each.read,
                        each.reads.edges("spell"),
                        not _is_lookup(each.read),
                        True,
                    )
                    for each in payment.factors
                    if "spell" in each.reads.clocks
                ]
        return list(states.values())

    def _rate_readers(self, move: str) -> Iterator[Reader]:
        for source in self._basis._sources(move):
            reads = source.survey(self.book.portfolio)
            if "spell" in reads.clocks:
                yield Reader(
                    source.name, source, reads.edges("spell"), not _is_lookup(source), False
                )

    def _arrivals(self, move: str, block: PolicyBlock) -> Floats:
        """The instants at which a timed move may be made: (policy, any), padded with infinity."""
        origin = instants(self._basis, self.book, move)
        time = block.within(Cuts((Cycle(origin, 1),))).time
        possible = whole_years(time - block.each(origin)[:, None])
        if "spell" not in self._reads[move].clocks:
            ending = self._basis._timing[move].endswith("end")
            d = Readings(self.book.portfolio, block.rows, time, ending=ending)
            possible = possible & (self._basis._rate(move, d) > 0)
        return np.where(possible, time, np.inf)

    def _compartments(self, block: PolicyBlock, other: "SpellModel | None" = None) -> Compartments:
        """The compartments that this model needs, and that any ``other`` needs too."""
        states, moves = {state.name: state for state in self._followed}, self._moves
        if other is not None and other is not self:
            for state in other._followed:
                states[state.name] = states[state.name] | state if state.name in states else state
            moves = list(dict.fromkeys(moves + other._moves))
        past = block.start < -AGE_TOLERANCE  # such a life starts at issue
        return Compartments(
            self.book.portfolio,
            block,
            list(states.values()),
            moves,
            np.where(past, 0, block.each(self.state)),
            np.where(past, 0.0, block.each(self._spell)),
            by_route=any(each.kind == "move" and reads_spell(each) for each in self._payments),
        )

    def _rates(self, compartments: Compartments) -> BlockRates:
        by_spell = [name for name, reads in self._reads.items() if "spell" in reads.clocks]
        return BlockRates(self._basis, self.book, compartments, by_spell)

    def _entitlement(self, compartments: Compartments) -> Entitlement:
        return Entitlement(compartments, list(self.states), self.moves, self._waiving)


def _is_lookup(read: Any) -> bool:
    return isinstance(read, Source) and isinstance(read.given, Lookup)
