"""Forces at any point within rows, whether tabulated or given as functions of age."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from mdpandas._inputs.values import FORCE, AgeFunction, RowFunction, evaluate
from mdpandas._numerics.arrays import Floats, Ints, thin_product
from mdpandas._numerics.interpolation import as_cubics, bernstein, control_points
from mdpandas._numerics.segments import Segments

from .tabulated import Interpolation

_INSIDE_ULPS = 8
_INSIDE_ZERO = 1e-100


class Sample(NamedTuple):
    """Forces at some nodes: ``basis @ points``, or ``points`` themselves without a basis.

    A basis is (node, 4), for cubics' ``points`` (cause, 4, row). Sums over causes and nodes are
    taken on the few control points, so their cost hardly grows with the number of causes.
    """

    points: Floats
    basis: Floats | None = None

    def values(self) -> Floats:
        """Each force at each node: (cause, node, row)."""
        return self.points if self.basis is None else self.basis @ self.points

    def total(self, scale: Floats | float = 1.0) -> Floats:
        """The sum of the forces, times each row's ``scale``: (node, row)."""
        total: Floats = self.points.sum(axis=0)
        total *= scale
        return total if self.basis is None else thin_product(self.basis, total)

    def integrate(self, weights: Floats, survival: Floats) -> Floats:
        """Weights (sum, node) × survival (node, row) × force, over nodes: (sum, cause, row)."""
        if self.basis is None:
            return (weights @ (self.points * survival)).transpose(1, 0, 2)
        folded = thin_product(
            (weights[:, None] * self.basis.T).reshape(-1, len(survival)), survival
        )
        sums: Floats = np.einsum(
            "cpr,spr->scr", self.points, folded.reshape(len(weights), *self.points.shape[1:])
        )
        return sums


class Forces(Protocol):
    """The forces of several causes over a run of rows."""

    def take(self, rows: Ints | slice) -> "Forces":
        """The forces over some of the rows."""

    def sample(self, nodes: Floats) -> Sample:
        """The forces at fractions ``nodes`` of each row; 0 and 1 are just inside it."""


def forces_in(
    sources: Mapping[str, Floats | AgeFunction],
    rows: slice,
    tables: Segments,
    *,
    age: Floats,
    n: Floats,
    interpolation: str | Interpolation,
    where: Callable[[int, float], str],
) -> Forces:
    """The forces over one block of whole tables.

    ``age``, ``n`` and the tabulated ``sources`` cover all the rows. ``where`` names a row and age.
    """
    rules = (
        dict.fromkeys(sources, interpolation)
        if isinstance(interpolation, str)
        else interpolation.rules
    )

    def filled(forces: list[Floats], rule: str) -> Forces:
        points = control_points([force[rows] for force in forces], n[rows], tables, rule)
        return _LogLines(points) if rule == "log" else _Cubics(as_cubics(points))

    tabulated = {name: source for name, source in sources.items() if not callable(source)}
    distinct = {rules[name] for name in tabulated} or {"constant"}
    if len(tabulated) == len(sources) and len(distinct) == 1:
        return filled(list(tabulated.values()), distinct.pop())
    positions = np.arange(rows.start, rows.stop)
    return _Stacked(
        [
            _Function(name, source, positions, age, n, where)
            if callable(source)
            else filled([source], rules[name])
            for name, source in sources.items()
        ]
    )


@dataclass(frozen=True)
class _Stacked:
    """Causes whose forces are of different kinds."""

    causes: Sequence[Forces]

    def take(self, rows: Ints | slice) -> "_Stacked":
        return _Stacked([cause.take(rows) for cause in self.causes])

    def sample(self, nodes: Floats) -> Sample:
        return Sample(np.concatenate([cause.sample(nodes).values() for cause in self.causes]))


@dataclass(frozen=True)
class _Cubics:
    points: Floats

    def take(self, rows: Ints | slice) -> "_Cubics":
        return _Cubics(self.points[:, :, rows])

    def sample(self, nodes: Floats) -> Sample:
        return Sample(self.points, bernstein(nodes, self.points.shape[1]))


@dataclass(frozen=True)
class _LogLines:
    """Straight lines in the logarithm; in the force itself, for a row with an end at 0."""

    ends: Floats

    def take(self, rows: Ints | slice) -> "_LogLines":
        return _LogLines(self.ends[:, :, rows])

    def sample(self, nodes: Floats) -> Sample:
        basis, positive = bernstein(nodes, self.ends.shape[1]), self.ends.all(axis=1, keepdims=True)
        curved = np.exp(basis @ np.log(np.where(positive, self.ends, 1.0)))
        return Sample(curved if positive.all() else np.where(positive, curved, basis @ self.ends))


@dataclass(frozen=True)
class _Function:
    """One cause's force as a function of age."""

    name: str
    function: AgeFunction
    rows: Ints
    age: Floats
    n: Floats
    where: Callable[[int, float], str]

    def take(self, rows: Ints | slice) -> "_Function":
        return replace(self, rows=self.rows[rows])

    def sample(self, nodes: Floats) -> Sample:
        start, n = self.age[self.rows], self.n[self.rows]
        # A hair inside the row, so that each row sees its own side of a jump at its boundary.
        low = start + np.maximum(_INSIDE_ULPS * np.spacing(start), _INSIDE_ZERO)
        high = start + n - _INSIDE_ULPS * np.spacing(start + n)
        ages = np.clip(start + nodes[:, None] * n, low, high)
        if isinstance(self.function, RowFunction):
            forces = self.function.at(self.rows, ages)
        else:
            forces = evaluate(self.function, ages, self.name)
        if not FORCE.admits(forces):
            row, node = divmod(FORCE.first_fault(forces.T), len(forces))
            where = self.where(self.rows[row], round(ages[node, row], 9))
            raise FORCE.refusal(self.name, forces[node, row], where)
        return Sample(forces[None])
