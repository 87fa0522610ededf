"""The causes and states of a study, in an order that no row order or partition can change."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpandas._experience.columns import ARROW
from mdpandas._inputs.values import is_number


@dataclass(frozen=True)
class Names:
    """The causes or moves of a study, and its states if it has any, in column order."""

    causes: list[str]
    states: list[str]
    spells: Mapping[str, int] | None = None
    """The number of spells in each state, unless the caller gave the order."""

    @classmethod
    def ordered(cls, moves: Iterable[str], states: list[str]) -> "Names":
        """A history with these ``states``, and its moves in the order of those that they leave."""
        return cls(sorted(distinct(moves), key=lambda m: (states.index(_ends(m)[0]), m)), states)

    @classmethod
    def counted(cls, moves: Iterable[str], spells: Mapping[str, int]) -> "Names":
        """A history whose first state is where its lives most likely start.

        A state comes before those that cannot lead back to it; and otherwise, before those with
        fewer spells.
        """
        moves = distinct(moves)
        states = sorted(spells, key=lambda s: (-len(_reached(s, moves) & {*spells}), -spells[s], s))
        return cls(cls.ordered(moves, states).causes, states, spells)

    @classmethod
    def joined(cls, parts: Sequence["Names"]) -> "Names":
        """The names of a census, from those of its pieces."""
        causes = [cause for part in parts for cause in part.causes]
        if any(part.spells is not None for part in parts):
            spells: Counter[str] = Counter()
            for part in parts:
                spells.update(part.spells or dict.fromkeys(part.states, 0))
            return cls.counted(causes, spells)
        if all(part == parts[0] for part in parts):
            return parts[0]
        states = distinct(state for part in parts for state in part.states)
        return cls.ordered(causes, states) if states else cls(sorted(set(causes)), [])


def code_name(value: Any, label: Hashable) -> str:
    """A code as text: alike for 1 and 1.0, and the column's own ``label`` for True."""
    if isinstance(value, bool | np.bool_):
        return str(label) if value else ""
    if is_number(value) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


def distinct(names: Iterable[str]) -> list[str]:
    """``names`` without repeats or blanks."""
    return [name for name in dict.fromkeys(names) if name]


def _ends(move: str) -> tuple[str, str]:
    origin, _, target = move.partition(ARROW)
    return origin, target


def _reached(state: str, moves: list[str]) -> set[str]:
    """``state``, and those that any number of ``moves`` lead to from it."""
    pairs, reached = [_ends(move) for move in moves], {state}
    while fresh := {target for origin, target in pairs if origin in reached} - reached:
        reached |= fresh
    return reached
