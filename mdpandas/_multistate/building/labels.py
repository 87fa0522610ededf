"""Which columns of a frame are transitions, and between which states."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from mdpandas._inputs.axes import as_list
from mdpandas._inputs.causes import cause_name
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.values import AgeFunction
from mdpandas._multistate.model import ARROW, Model, split

Transitions: TypeAlias = (
    Hashable | Sequence[Hashable] | Mapping[Any, Hashable | float | AgeFunction]
)
"""The ``transitions`` argument."""


def name_transitions(
    frame: pd.DataFrame, transitions: Transitions, claimed: Collection[Hashable]
) -> tuple[Model, dict[str, Any]]:
    """The model, and each transition's label, number or function.

    Other arguments have ``claimed`` some columns.
    """
    if isinstance(transitions, Mapping):
        labels, sources = list(transitions), list(transitions.values())
    elif transitions is None:
        labels = sources = [label for label in frame.columns if label not in claimed]
    else:
        lone = isinstance(transitions, tuple) and transitions in frame.columns
        labels = sources = [transitions] if lone else as_list(transitions)
    if not labels:
        raise LifeTableError(
            f"There are no transitions among the columns ({listing(frame.columns)}). Label them "
            "like 'healthy->sick', or pass a mapping from such labels to numbers or functions."
        )
    pairs = _without_prefixes([_pair(label) for label in labels])
    for k, pair in enumerate(pairs):
        if pair in pairs[:k]:
            raise LifeTableError(
                f"The transition {show(ARROW.join(pair))} is given twice, as "
                f"{show(labels[pairs.index(pair)])} and {show(labels[k])}. Add them up or drop one."
            )
        if pair[0] == pair[1]:
            raise LifeTableError(
                f"{show(labels[k])} is a move from a state to itself. Leave it out: staying is "
                "whatever the moves to other states leave over."
            )
    model = Model.of(pairs)
    return model, dict(zip(model.transitions, sources, strict=True))


def _pair(label: Any) -> tuple[str, str]:
    pair = split(label)
    if pair is None:
        raise LifeTableError(
            f"{show(label)} is not a transition. Write one as 'healthy->sick' or ('healthy', "
            "'sick'). If this column is a key, pass it in by=; to leave it out, list the "
            "transitions as the first argument."
        )
    return pair


def _without_prefixes(pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Read ``mu_sick->dead`` as ``sick->dead``, unless such prefixes belong to the states."""
    if any(cause_name(target) != target for _, target in pairs):
        return pairs
    return [(cause_name(origin), target) for origin, target in pairs]
