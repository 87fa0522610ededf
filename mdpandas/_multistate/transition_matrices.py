"""Transition probabilities, sojourn times and moves over a stretch of time, by starting state."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats, Ints

from .matrices import identity, invert_dominant, product
from .model import StateSpace


@dataclass(frozen=True)
class TransitionMatrices:
    """The matrices ``p``, ``years`` and ``moves`` side by side: (state, column, row)."""

    data: Floats

    @classmethod
    def of(cls, p: Floats, years: Floats, moves: Floats) -> "TransitionMatrices":
        """The three matrices, put side by side."""
        return cls(np.concatenate([p, years, moves], axis=1))

    @classmethod
    def still(cls, like: "TransitionMatrices", rows: int) -> "TransitionMatrices":
        """Stretches of no time, in which nothing happens, with the columns of ``like``."""
        return cls(np.repeat(np.eye(len(like.data), like.data.shape[1])[:, :, None], rows, axis=2))

    @classmethod
    def instant(cls, model: StateSpace, q: Floats, size: int) -> "TransitionMatrices":
        """An instant at which each transition has probability ``q`` (transition, row)."""
        stay = identity(size, q.shape[1])
        p = np.maximum(stay + model.generator(q, size), 0.0)
        return cls.of(p, np.zeros_like(p), stay[:, model.origin] * q)

    @classmethod
    def endless(cls, model: StateSpace, forces: Floats) -> "TransitionMatrices":
        """All time to come, among the living states, at constant ``forces`` (transition, row).

        The years are the inverse of the rate matrix; they are not finite if some never leave.
        """
        with np.errstate(all="ignore"):
            years = invert_dominant(-model.generator(forces, model.living))
            return cls.of(np.zeros_like(years), years, years[:, model.origin] * forces)

    @property
    def p(self) -> Floats:
        """The probability of being in each state at the end."""
        return self.data[:, : len(self.data)]

    @property
    def years(self) -> Floats:
        """The expected years in each state."""
        return self.data[:, len(self.data) : 2 * len(self.data)]

    @property
    def moves(self) -> Floats:
        """The expected number of moves by each transition."""
        return self.data[:, 2 * len(self.data) :]

    @property
    def sums(self) -> Floats:
        """``years`` and ``moves``: what adds up along the way."""
        return self.data[:, len(self.data) :]

    def take(self, rows: Ints | slice) -> "TransitionMatrices":
        """Some of the rows, with the row axis still the contiguous one."""
        return TransitionMatrices(
            self.data[:, :, rows] if isinstance(rows, slice) else self.data.take(rows, 2)
        )

    def merged(self, own: Bools, others: "TransitionMatrices") -> "TransitionMatrices":
        """These rows where ``own`` is true, and the rows of ``others`` between them."""
        data = np.empty((*self.data.shape[:2], len(own)))
        data[:, :, own], data[:, :, ~own] = self.data, others.data
        return TransitionMatrices(data)

    def then(self, later: "TransitionMatrices") -> "TransitionMatrices":
        """The stretch followed by ``later``."""
        both = TransitionMatrices(product(self.p, later.data))
        both.sums[:] += self.sums
        return both

    def between(self, model: StateSpace, instants: Mapping[str, Floats]) -> "TransitionMatrices":
        """The stretch with moves at its ``"start"`` and ``"end"``, as far as there are any."""
        matrices = self
        for at, q in instants.items():
            jump = TransitionMatrices.instant(model, q, len(self.data))
            matrices = jump.then(matrices) if at == "start" else matrices.then(jump)
        return matrices

    def exits(self, model: StateSpace) -> Floats:
        """The probability of ending in each absorbing state: (state, state, row)."""
        into = np.eye(len(model))[model.living :, model.target]
        return into @ self.moves

    def probabilities(self, model: StateSpace) -> Floats:
        """The transition matrix among all the states, from matrices among the living ones."""
        size, living = len(model), model.living
        p = np.zeros((size, size, self.data.shape[2]))
        p[:living, :living], p[:living, living:] = self.p, self.exits(model)
        p[range(living, size), range(living, size)] = 1.0
        return p
