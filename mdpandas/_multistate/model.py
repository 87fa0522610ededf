"""A model's states and transitions, and the matrices that their forces make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.caching import cached_property

T = TypeVar("T")

ARROW = "->"


def split(label: Any) -> tuple[str, str] | None:
    """The two states of ``"a->b"``, ``"a→b"`` or ``("a", "b")``; None for any other label."""
    ends = label if isinstance(label, tuple) else str(label).replace("→", ARROW).split(ARROW)
    names = [str(end).strip() for end in ends]
    if len(names) != 2 or not all(names) or any(ARROW in name for name in names):
        return None
    return names[0], names[1]


@dataclass(frozen=True)
class StateSpace:
    """States, the ``living`` ones first, and each transition's ``origin`` and ``target``."""

    states: list[str]
    living: int
    origin: Ints
    target: Ints

    @classmethod
    def of(cls, pairs: Sequence[tuple[str, str]], staying: Sequence[str] = ()) -> "StateSpace":
        """The model with these transitions. States keep the order in which they are named.

        A state that no transition leaves is absorbing, as death is, unless it is among ``staying``.
        """
        origins = [*(origin for origin, _ in pairs), *staying]
        states = list(dict.fromkeys([*origins, *(target for _, target in pairs)]))
        origin, target = (np.array([states.index(pair[end]) for pair in pairs]) for end in (0, 1))
        return cls(states, len(set(origins)), origin, target)

    def __len__(self) -> int:
        return len(self.states)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """Each transition's two states."""
        ends = zip(self.origin, self.target, strict=True)
        return [(self.states[i], self.states[j]) for i, j in ends]

    @cached_property
    def transitions(self) -> list[str]:
        """Each transition's label."""
        return [ARROW.join(pair) for pair in self.pairs]

    @property
    def living_states(self) -> list[str]:
        """The states that are not absorbing."""
        return self.states[: self.living]

    @property
    def is_exit(self) -> Bools:
        """Which transitions lead to an absorbing state."""
        return self.target >= self.living

    def state(self, name: Any, role: str = "state") -> int:
        """The position of the state that the argument ``role`` names."""
        if isinstance(name, list | np.ndarray | pd.Series | pd.Index):
            raise LifeTableError(f"{role}= takes one state. Make one call for each state.")
        if str(name) not in self.states:
            raise LifeTableError(
                f"{role}= names {show(name)}, which is not a state. "
                f"The states are {listing(self.states)}."
            )
        return self.states.index(str(name))

    def transition(self, label: Any, role: str) -> int:
        """The position of the transition that the argument ``role`` names."""
        name = ARROW.join(split(label) or ())
        if name not in self.transitions:
            raise LifeTableError(
                f"{role}= names {show(label)}, which is not a transition of this model. "
                f"The transitions are {listing(self.transitions)}."
            )
        return self.transitions.index(name)

    def by_transition(self, given: Mapping[Any, T], role: str) -> dict[str, T]:
        """The mapping that the argument ``role`` gives, by the transitions' own labels."""
        return {self.transitions[self.transition(k, role)]: value for k, value in given.items()}

    def outflow(self, rates: Floats) -> Floats:
        """The sum of ``rates`` (transition, ...) out of each living state: (state, ...)."""
        total = np.zeros((self.living, *rates.shape[1:]))
        for origin, rate in zip(self.origin, rates, strict=True):
            total[origin] += rate
        return total

    def generator(self, rates: Floats, size: int) -> Floats:
        """Kolmogorov's matrix (from, to, ...) among the first ``size`` states.

        It has ``rates`` (transition, ...) off the diagonal, and minus the outflow on it.
        """
        matrix = np.zeros((size, size, *rates.shape[1:]))
        for origin, target, rate in zip(self.origin, self.target, rates, strict=True):
            matrix[origin, origin] -= rate
            if target < size:
                matrix[origin, target] = rate
        return matrix
