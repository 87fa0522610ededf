"""The inside of a multi-state table's rows: their intensities, and what those leave unexplained."""

import threading
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mdpandas._inputs.errors import warn
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.compilation import run
from mdpandas._numerics.dates import Dates, plain
from mdpandas._numerics.tolerances import NOTICEABLE

from . import occupancy
from .building.intensities import of_control_points
from .kolmogorov import LONGEST_STRETCH, Flows
from .matrices import invert, product
from .occupancy import Cohorts, StateRows
from .state_table import StateTable
from .transition_matrices import TransitionMatrices

_MOST_MAGNIFIED = 1e3
"""Spreading a remainder inverts the row's matrix; in a stiffer row than this it is left out."""
_UNEXPLAINED = 0.1
"""A remainder larger than any scheme's error: the row's moves are not its intensities' doing."""
_STEPS_A_SERIES = 100
"""For each transition."""


class Parts(NamedTuple):
    """From ``start`` to ``stop`` years into each ``row``. All three are (part,).

    Moves at an instant count only if ``start`` is exactly 0, or ``stop`` exactly the row's width.
    """

    row: Ints
    start: Floats
    stop: Floats

    @property
    def width(self) -> Floats:
        """Each part's years."""
        return self.stop - self.start

    def take(self, which: Ints | Bools) -> "Parts":
        """Some of the parts."""
        return Parts(self.row[which], self.start[which], self.stop[which])


@dataclass(frozen=True)
class Interior:
    """The inside of a table's rows. Each row's remainder is found when it is first needed."""

    table: StateTable
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @cached_property
    def rows(self) -> StateRows:
        """The table, as the kernel takes it."""
        table, model = self.table, self.table.model
        n, last = np.diff(table.grid.age, append=0.0), table.grid.tables.last
        n[last] = table.n[last]  # the others follow from the ages, in case they were rounded
        instants = np.zeros((len(n) if table.instants else 0, 2, len(model.origin)))
        for at, q in table.instants.items():
            instants[:, int(at == "end")] = q.T
        stored = plain(table.rows.data[: model.living].transpose(2, 0, 1))
        ends = plain(model.origin, np.intp), plain(model.target, np.intp)
        return StateRows(
            age=plain(table.grid.age),
            n=n,
            transitions=Flows(*ends, drains=np.ones(len(model.origin))),
            intensities=plain(of_control_points(table.points).transpose(2, 0, 1)),
            speed=model.outflow(table.points).max(axis=(0, 1)),
            instants=instants,
            stored=stored,
            remainder=np.zeros(stored.shape),
        )

    def follow(
        self, rows: StateRows, cohorts: Cohorts, dates: Dates, force: Floats | None, wanted: Ints
    ) -> tuple[Floats, Floats]:
        """The ``found`` and ``discounted`` of `occupancy.follow`."""
        size, count = len(cohorts.row), dates.time.shape[1]
        found = np.empty((rows.stored.shape[2], size, count))
        discounted = found[:0] if force is None else np.zeros(found.shape)
        forces = np.empty((1, 0))
        if force is not None:
            forces = plain(np.broadcast_to(force, (len(np.atleast_2d(force)), count)))
        span = np.max(dates.time[:, -1] - dates.time[:, 0], initial=0.0)
        stretches = span * (1 / rows.n[0] + self._usual_speed / LONGEST_STRETCH) + 1
        stretches += 0 if force is None else count
        steps = stretches * _STEPS_A_SERIES * len(rows.transitions.origin) + count * 10 * len(
            wanted
        )
        follow = run(occupancy.follow, size, size * steps)
        follow(rows, cohorts, dates, forces, wanted, found, discounted)
        return found, discounted

    def find_remainders(self, needed: Ints, *, years: bool) -> None:
        """Fill in the remainders of the ``needed`` rows; those of their ``years`` only if asked."""
        table, living, size = self.table, self.table.model.living, len(self.table.model)
        with self._lock:
            finite = needed[np.isfinite(table.n[needed])]
            if len(new := finite[self._known[finite] < 1]):
                explained = self._whole_rows(new, None)
                inverse = invert(explained.p)
                inverse[:, :, ~(np.abs(inverse).max(axis=(0, 1)) < _MOST_MAGNIFIED)] = 0.0
                missed = TransitionMatrices(table.rows.data[:, :, new] - explained.data)
                missed.years[:] = 0.0
                self.rows.remainder[new] = product(inverse, missed.data)[:living].transpose(2, 0, 1)
                self._inverse[new] = inverse[:living, :living].transpose(2, 0, 1)
                self._unexplained[new], self._known[new] = np.abs(missed.p).max(axis=(0, 1)), 1
            if years and len(new := finite[self._known[finite] < 2]):
                # The years that the other remainders bring with them are explained already.
                explained = self._whole_rows(new, np.zeros(1), with_remainder=True)
                unlived = (table.rows.years[:, :, new] - explained.years)[:living, :living]
                spread = self._inverse[new] @ unlived.transpose(2, 0, 1)
                self.rows.remainder[new, :, size : size + living], self._known[new] = spread, 2

    def by_forces_alone(self, parts: Parts) -> TransitionMatrices:
        """What the intensities and the moves at an instant give, over whole rows."""
        found = TransitionMatrices.still(self.table.rows, len(parts.row))
        some = parts.width > 0
        found.data[:, :, some] = self._whole_rows(parts.row[some], np.zeros(1)).data
        return found

    def intensities(self, parts: Parts, shares: Floats) -> Floats:
        """The intensities (transition, node, part) at ``shares`` (node, part) of each part."""
        u = (parts.start + shares * parts.width) / self.rows.n[parts.row]
        cubics = self.rows.intensities[parts.row].transpose(2, 1, 0)[:, :, None]
        found: Floats = cubics[0] + u * (cubics[1] + u * (cubics[2] + u * cubics[3]))
        return found

    def instants(self, parts: Parts) -> dict[str, Floats]:
        """The probabilities (transition, part) of moves at each part's start and end, if any."""
        reached = {"start": parts.start == 0, "end": parts.stop == self.rows.n[parts.row]}
        return {at: q[:, parts.row] * reached[at] for at, q in self.table.instants.items()}

    def follows_forces(self, rows: Ints) -> Bools:
        """Which of ``rows`` have intensities that account for their probabilities."""
        has_forces = self.table.has_forces[rows]
        self.find_remainders(np.unique(rows[has_forces]), years=False)
        return np.asarray(has_forces & (self._unexplained[rows] < _UNEXPLAINED))

    def warn_of_one_move(self, parts: Parts) -> None:
        """Warn that lives are taken to move at most once in ``parts``, unless that is exact."""
        table, model = self.table, self.table.model
        if model.living == 1:
            return
        onward = np.arange(len(model))[:, None] != model.origin
        again = (table.rows.moves[onward][:, parts.row] > NOTICEABLE).any(axis=0)
        if (doubtful := (parts.width > 0) & (again | (parts.start > 0))).any():
            warn(
                "The result is approximate: the row for "
                f"{table.grid.where(parts.row[doubtful.argmax()])} is linear within, which "
                "does not say how one move follows another. Build the table from forces or with "
                "from_rates(method='exponential')."
            )

    def _whole_rows(
        self, row: Ints, force: Floats | None, with_remainder: bool = False
    ) -> TransitionMatrices:
        """Each ``row`` worked from every state. The years need a ``force``, which is 0."""
        size, own = len(self.table.model), self.rows
        own = own._replace(stored=own.stored[:0])
        own = own if with_remainder else own._replace(remainder=np.zeros(own.remainder.shape))
        each, start = np.tile(row, size), np.repeat(np.eye(size), len(row), axis=0)
        cohorts = Cohorts(own.age[each], each, np.zeros(len(each)), each, start)
        wanted = np.arange(own.stored.shape[2])
        wanted = np.delete(wanted, np.s_[size : 2 * size]) if force is None else wanted
        dates = Dates.step(0.0, own.n[each], len(each))
        found, _ = self.follow(own, cohorts, dates, force, wanted)
        data = np.zeros((len(found), len(each)))
        data[wanted] = found[wanted, :, (wanted < size).astype(np.intp)]
        return TransitionMatrices(data.reshape(len(found), size, len(row)).transpose(1, 0, 2))

    @cached_property
    def _usual_speed(self) -> float:
        return float(self.rows.speed.mean())

    @cached_property
    def _known(self) -> Ints:
        """For each row, 0 until its remainder is found, and 2 once that of its years is too."""
        return np.zeros(len(self.table.n), np.intp)

    @cached_property
    def _unexplained(self) -> Floats:
        return np.zeros(len(self.table.n))

    @cached_property
    def _inverse(self) -> Floats:
        return np.zeros((len(self.table.n), self.table.model.living, self.table.model.living))
