"""The forces on two independent lives, from the exits in each one's own rows.

No one cubic follows a force that changes many times over in a row, as in infancy, or that is
infinite at its end, as where q = 1. So a couple's table keeps each life's ``qx`` and ``ax``, and
questions are put to rows that have been halved until cubics do follow.
"""

from dataclasses import dataclass, replace

import numpy as np

from mdpandas._decrement.fractional_ages import Rows
from mdpandas._decrement.stages import stages
from mdpandas._inputs.grid import Grid
from mdpandas._numerics.arrays import Bools, Floats, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._rates.instants import total_hazard

from .building import cubics
from .layout import INSTANTS
from .matrices import forward
from .model import StateSpace
from .parts import Interior, Parts
from .state_table import StateTable

BEYOND = 2.0
"""The force on a life past the end of a table that has emptied, where no life can be."""

_STRAY_HAZARD = 1e-6
"""How far a cubic may stray, as a hazard, in a piece of a year; in shorter ones it matters less."""
_SHORTEST = 1e-6
"""The years, about half a minute, over which any force may be taken as constant."""
_CERTAIN = 40.0
"""The hazard that stands for a certain exit."""


@dataclass(frozen=True)
class LifeRows:
    """One life's rows: the exits that act throughout, and the probabilities at each instant."""

    rows: Rows
    instants: dict[str, Floats]

    @classmethod
    def of(cls, rows: Rows) -> "LifeRows":
        """The life whose exits of both kinds are in ``rows``."""
        start, course, end = stages(rows)
        idle = (rows.at_start | rows.at_end) & np.isinf(rows.n)  # an open row needs a tilt above 0
        course = replace(course, tilt=np.where(idle, BEYOND, course.tilt))
        return cls(course, {"start": start.q.sum(axis=0), "end": end.q.sum(axis=0)})


def instants_of(first: LifeRows, second: LifeRows) -> dict[str, dict[str, Floats]]:
    """The probability of each transition at each instant at which either life can leave."""
    pairs = {at: (first.instants[at], second.instants[at]) for at in INSTANTS}
    return {
        at: _by_transition(x, y, (1 - x) * y, x * (1 - y), x * y)
        for at, (x, y) in pairs.items()
        if x.any() or y.any()
    }


def in_order(model: StateSpace, values: dict[str, Floats]) -> Floats:
    """``values`` by transition as one array."""
    return np.array([values[transition] for transition in model.transitions])


def in_pieces(table: StateTable) -> StateTable:
    """A couple's table with forces, on rows that are short enough for them."""
    grid, model, (first, second) = table.grid, table.model, map(LifeRows.of, table.lives)
    parts, (a, b) = _pieces(first.rows, second.rows)
    sizes = np.bincount(grid.tables.owners()[parts.row])
    instants = {at: in_order(model, q) for at, q in instants_of(first, second).items()}
    pieces = replace(
        table,
        grid=Grid(
            grid.index[parts.row], grid.age[parts.row] + parts.start, Segments.of_sizes(sizes)
        ),
        n=parts.width,
        rows=table.rows.take(parts.row),
        points=in_order(model, _by_transition(a, b, b, a, np.zeros_like(a))),
        instants=Interior(replace(table, instants=instants)).instants(parts),
        lives=(),
    )
    if len(cut := np.flatnonzero(parts.width < table.n[parts.row])):
        whole = Parts(cut, np.zeros(len(cut)), pieces.n[cut])
        pieces.rows.data[:, :, cut] = Interior(pieces).by_forces_alone(whole).data
    lx = forward(table.lx[:, grid.tables.first], pieces.rows.p, pieces.grid.tables)
    return replace(pieces, lx=lx)


def _by_transition(*values: Floats) -> dict[str, Floats]:
    moves = "first->neither", "second->neither", "both->first", "both->second", "both->neither"
    return dict(zip(moves, values, strict=True))


def _pieces(first: Rows, second: Rows) -> tuple[Parts, Floats]:
    """The rows, halved until cubics follow both lives' forces; and those, (life, point, part)."""
    rows, is_open = np.arange(len(first.n)), np.isinf(first.n)
    lasting = [
        ratio(1.0, life.take(rows[is_open]).discounted_years(0.0)) for life in (first, second)
    ]
    parts = Parts(rows, np.zeros(len(rows)), first.n)
    done, points = [parts.take(is_open)], [cubics.level(np.array(lasting))]
    parts = parts.take(~is_open)
    while len(parts.row):
        (a, a_fits), (b, b_fits) = _fitted(first, parts), _fitted(second, parts)
        fits = a_fits & b_fits | (parts.width < _SHORTEST)
        done.append(parts.take(fits))
        points.append(np.array([a, b])[:, :, fits])
        row, start, stop = parts.take(~fits)
        middle = (start + stop) / 2
        parts = Parts(np.tile(row, 2), np.append(start, middle), np.append(middle, stop))
    parts = Parts(*map(np.concatenate, zip(*done, strict=True)))
    order = np.lexsort((parts.start, parts.row))
    return parts.take(order), np.concatenate(points, axis=2).take(order, axis=2)


def _fitted(life: Rows, parts: Parts) -> tuple[Floats, Bools]:
    """Cubics (point, part) with exactly the life's hazard, and where they follow its force.

    Where they do not, they are level.
    """
    rows, nodes = life.take(parts.row).cut(parts.start, parts.stop), len(cubics.FIT_NODES)
    hazard = np.minimum(total_hazard(rows.p, rows.q), _CERTAIN)
    repeated = rows.take(np.tile(np.arange(len(rows.n)), nodes))
    later = repeated.cut(np.outer(cubics.FIT_NODES, rows.n).ravel(), repeated.n)
    forces = later.starting_force().sum(axis=0).reshape(1, nodes, -1)
    points = cubics.fit(forces)[0]
    integral = points.mean(axis=0) * rows.n
    missed = np.abs(np.minimum(integral, _CERTAIN) - hazard)  # as by a spike between the nodes
    strays = np.maximum(cubics.stray(points[None], forces)[0] * rows.n, missed)
    fits = strays * np.sqrt(rows.n) <= _STRAY_HAZARD
    scale = np.where(hazard < _CERTAIN, ratio(hazard, integral), 1.0)
    return np.where(fits & (integral > 0), points * scale, hazard / rows.n), fits
