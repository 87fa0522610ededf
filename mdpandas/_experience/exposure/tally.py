"""Exposure by cell, at a cost that grows with records plus cells.

A spell leaves a mark where it enters a table and one where it leaves. A running total of the marks
gives the lives present in each row, and the marks' own fractions correct the rows they fall in.

A second clock, such as the calendar year, moves a life to another table once a year. Those moves
lie on a diagonal, since every clock gains a year between them, so they too are a running total.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats, Ints

from .cells import Cells, number
from .clocks import Clock, Times

Weight: TypeAlias = Floats | None
"""What each record weighs; None if each counts once."""


class Measure(NamedTuple):
    """A sum over the lives in each row: of their time, or of those present at one instant."""

    weight: Weight
    at: str | None = None
    """``"start"`` for the lives just after the row's start, ``"end"`` for just before its end."""

    def missed(self, fraction: Floats) -> Floats:
        """What a life lacks of a whole row's sum, if it comes ``fraction`` of the way through."""
        if self.at is not None:
            fraction = np.ceil(fraction) if self.at == "start" else np.zeros(len(fraction))
        return _weighed(fraction, self.weight)

    def take(self, records: Ints) -> "Measure":
        """The measure of some of the records."""
        return self if self.weight is None else self._replace(weight=self.weight[records])


@dataclass(frozen=True)
class Spells:
    """Records that are observed from ``enter`` up to ``leave``.

    ``exits`` are the records whose exit is counted. One that falls on the boundary of two cells
    is in the earlier if it is ``closing``, and otherwise in the later. Rows are ``ticks_per_row``
    ticks of ``clock``; the yearly clocks in ``splits`` divide tables.
    """

    key: Ints
    enter: Times
    leave: Times
    exits: Ints
    closing: Bools
    clock: Clock
    splits: Sequence[Clock]
    ticks_per_year: int
    ticks_per_row: int

    def position(self, times: Times) -> Floats:
        """One time for each record, in rows."""
        ticks, fraction = self.clock.read(times)
        return (ticks + fraction) / self.ticks_per_row

    def exit_ticks(self, clock: Clock) -> tuple[Ints, Floats]:
        """The tick of ``clock`` that holds each counted exit, and the fraction that had passed."""
        ticks, fraction = clock.take(self.exits).read(self.leave.take(self.exits))
        ending = self.closing & (fraction == 0)
        ticks -= ending
        fraction += ending
        return ticks, fraction

    def exit_times(self) -> tuple[Ints, Floats]:
        """The row of each counted exit, and the fraction of that row that had passed."""
        ticks, fraction = self.exit_ticks(self.clock)
        size = self.ticks_per_row
        return (ticks, fraction) if size == 1 else (ticks // size, (ticks % size + fraction) / size)


class Tally(NamedTuple):
    """A study's cells, with each table's key and splits as ``labels``. Times are in rows."""

    cells: Cells
    labels: list[Ints]
    exposures: list[Floats]
    exit_row: Ints
    exit_cell: Ints
    exit_fraction: Floats


class _Marks(NamedTuple):
    """Lives that come or go. For each measure: their weight, and weight × fraction of the tick."""

    labels: list[Ints]
    ticks: Ints
    weights: Sequence[Weight]
    fractions: Sequence[Floats]


def tally(spells: Spells, measures: Sequence[Measure], limit: int) -> Tally:
    """The exposure of ``spells`` by each of ``measures``, and where their exits fall."""
    coming, going = [_ends(spells, spells.enter, measures)], [_ends(spells, spells.leave, measures)]
    for split in range(len(spells.splits)):
        for moved in _moves(spells, split, measures, limit):
            coming.append(moved)
            going.append(moved._replace(labels=_year_before(moved.labels, split + 1)))
    marks = [_in_rows(mark, spells.ticks_per_row) for mark in coming + going]
    at_exit = [spells.key[spells.exits], *(spells.exit_ticks(c)[0] for c in spells.splits)]
    (*tables, exit_table), labels = _number_tables([*(mark.labels for mark in marks), at_exit])
    places = [(table, mark.ticks) for table, mark in zip(tables, marks, strict=True)]
    cells = Cells.covering(len(labels[0]), places[: len(coming)], places[len(coming) :], limit)

    totals = np.zeros((2, 2 * len(measures), len(cells)))
    for at, (mark, place) in enumerate(zip(marks, places, strict=True)):
        cells.add(totals[int(at >= len(coming))], *place, [*mark.weights, *mark.fractions])
    changes, missed = np.split(totals[0] - totals[1], 2)
    exposures = [cells.running(c) - m for c, m in zip(changes, missed, strict=True)]
    row, fraction = spells.exit_times()
    return Tally(cells, labels, exposures, row, cells.at(exit_table, row), fraction)


def _in_rows(marks: _Marks, size: int) -> _Marks:
    """The same marks, for rows of ``size`` ticks."""
    if size == 1:
        return marks
    passed = (marks.ticks % size).astype(np.float64)
    pairs = zip(marks.weights, marks.fractions, strict=True)
    fractions = [(fraction + _weighed(passed, weight)) / size for weight, fraction in pairs]
    return marks._replace(ticks=marks.ticks // size, fractions=fractions)


def _weighed(values: Floats, weight: Weight) -> Floats:
    return values if weight is None else values * weight


def _ends(spells: Spells, times: Times, measures: Sequence[Measure]) -> _Marks:
    ticks, fraction = spells.clock.read(times)
    labels = [spells.key, *(clock.read(times)[0] for clock in spells.splits)]
    weights = [measure.weight for measure in measures]
    return _Marks(labels, ticks, weights, [measure.missed(fraction) for measure in measures])


def _year_before(labels: list[Ints], which: int) -> list[Ints]:
    return [label - 1 if k == which else label for k, label in enumerate(labels)]


def _number_tables(labelled: list[list[Ints]]) -> tuple[list[Ints], list[Ints]]:
    """The table of each element of each set of labels, and each table's own labels."""
    if len(labelled[0]) == 1:  # the keys are numbered already
        return [keys for (keys,) in labelled], [np.arange(labelled[0][0].max(initial=-1) + 1)]
    tables, labels = number(*map(np.concatenate, zip(*labelled, strict=True)))
    return np.split(tables, np.cumsum([len(each[0]) for each in labelled[:-1]])), labels


def _moves(spells: Spells, split: int, measures: Sequence[Measure], limit: int) -> Iterator[_Marks]:
    """The lives that enter a table on an anniversary of one of the ``splits``, summed."""
    before, after = (spells.splits[split].read(t)[0] for t in (spells.enter, spells.leave))
    who = np.flatnonzero(after > before)
    if len(who) == 0:
        return
    key, main, splits = (
        spells.key[who],
        spells.clock.take(who),
        [c.take(who) for c in spells.splits],
    )
    measures = [measure.take(who) for measure in measures]
    clock = splits[split]
    first, stop = (ticks[who] + clock.first_year() + 1 for ticks in (before, after))
    for model in np.unique(clock.model_year(np.arange(first.min(), stop.max()))).tolist():
        times = clock.anniversary(model)
        ticks, fraction = main.read(times)
        # Anniversaries that coincide are taken in the order of their clocks.
        readings = [
            c.read(c.just_before(times) if k > split else times)[0] for k, c in enumerate(splits)
        ]
        line, starts = number(key, ticks, *readings)
        lines = Cells.covering(len(starts[0]), [(line, first)], [(line, stop)], limit)
        ends = lines.at(line, first), lines.at(line, stop)
        years = lines.rows()
        kept = (clock.model_year(years) == model) & (_present(lines, ends, None) > 0)
        owner, later = lines.tables.owners()[kept], years[kept] - model
        yield _Marks(
            [starts[0][owner], *(reading[owner] + later for reading in starts[2:])],
            starts[1][owner] + later * spells.ticks_per_year,
            [_present(lines, ends, measure.weight)[kept] for measure in measures],
            [_present(lines, ends, measure.missed(fraction))[kept] for measure in measures],
        )


def _present(cells: Cells, ends: tuple[Ints, Ints], values: Weight) -> Floats:
    """The sum of ``values`` in each cell, each running from its first end up to its second."""
    return cells.running(cells.sums(ends[0], values) - cells.sums(ends[1], values))
