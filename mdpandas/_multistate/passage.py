"""What happens over a stretch of time, by the state at its start."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats, Ints

from .matrices import identity, invert_dominant, product
from .model import Model


@dataclass(frozen=True)
class Passage:
    """The matrices ``p``, ``years`` and ``moves`` side by side: (state, column, row)."""

    data: Floats

    @classmethod
    def of(cls, p: Floats, years: Floats, moves: Floats) -> "Passage":
        """The passage with these three matrices."""
        return cls(np.concatenate([p, years, moves], axis=1))

    @classmethod
    def still(cls, like: "Passage", rows: int) -> "Passage":
        """Stretches of no time, in which nothing happens, with the columns of ``like``."""
        return cls(np.repeat(np.eye(len(like.data), like.data.shape[1])[:, :, None], rows, axis=2))

    @classmethod
    def instant(cls, model: Model, q: Floats, size: int) -> "Passage":
        """An instant at which each transition has probability ``q`` (transition, row)."""
        stay = identity(size, q.shape[1])
        p = np.maximum(stay + model.generator(q, size), 0.0)
        return cls.of(p, np.zeros_like(p), stay[:, model.origin] * q)

    @classmethod
    def endless(cls, model: Model, forces: Floats) -> "Passage":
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

    def take(self, rows: Ints | slice) -> "Passage":
        """Some of the rows, with the row axis still the contiguous one."""
        return Passage(
            self.data[:, :, rows] if isinstance(rows, slice) else self.data.take(rows, 2)
        )

    def merged(self, own: Bools, others: "Passage") -> "Passage":
        """These rows where ``own`` is true, and the rows of ``others`` between them."""
        data = np.empty((*self.data.shape[:2], len(own)))
        data[:, :, own], data[:, :, ~own] = self.data, others.data
        return Passage(data)

    def then(self, later: "Passage") -> "Passage":
        """The stretch followed by ``later``."""
        both = Passage(product(self.p, later.data))
        both.sums[:] += self.sums
        return both

    def between(self, model: Model, instants: Mapping[str, Floats]) -> "Passage":
        """The stretch with moves at its ``"start"`` and ``"end"``, as far as there are any."""
        passage = self
        for at, q in instants.items():
            jump = Passage.instant(model, q, len(self.data))
            passage = jump.then(passage) if at == "start" else passage.then(jump)
        return passage

    def exits(self, model: Model) -> Floats:
        """The probability of ending in each state that has no way out: (state, state, row)."""
        into = np.eye(len(model))[model.living :, model.target]
        return into @ self.moves

    def probabilities(self, model: Model) -> Floats:
        """The transition matrix among all the states, from matrices among the living ones."""
        size, living = len(model), model.living
        p = np.zeros((size, size, self.data.shape[2]))
        p[:living, :living], p[:living, living:] = self.p, self.exits(model)
        p[range(living, size), range(living, size)] = 1.0
        return p
