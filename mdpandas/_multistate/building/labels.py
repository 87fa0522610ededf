"""Which columns of a frame are transitions, and between which states."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

import pandas as pd

from mdpandas._inputs.axes import as_list
from mdpandas._inputs.causes import cause_name
from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._inputs.not_causes import warn_if_not_causes, without_total
from mdpandas._inputs.values import AgeFunction
from mdpandas._multistate.model import ARROW, StateSpace, split

Transitions: TypeAlias = (
    Hashable | Sequence[Hashable] | Mapping[Any, Hashable | float | AgeFunction]
)
"""The ``transitions`` argument."""


_KINDS = {"mu": "from_forces", "m": "from_rates", "q": "from_probabilities", "d": "from_rates"}
_KIND = re.compile(r"(mu|[qmd])x?_")
_TOTAL = re.compile(r"total|all(?:[ _]?causes?)?|any", re.IGNORECASE)


def name_transitions(
    frame: pd.DataFrame,
    transitions: Transitions,
    claimed: Collection[Hashable],
    kinds: Collection[str] = tuple(_KINDS),
    timed: Collection[Any] = (),
) -> tuple[StateSpace, dict[str, Any]]:
    """The model, and each transition's label, number or function.

    Other arguments have ``claimed`` some columns. ``kinds`` are the prefixes that suit the method's
    rates, such as ``"mu"``; the ``timed`` transitions are probabilities, whatever the method.
    """
    if isinstance(transitions, Mapping):
        labels, sources = list(transitions), list(transitions.values())
    elif transitions is None:
        labels = sources = _without_totals(frame, [c for c in frame.columns if c not in claimed])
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
    model = StateSpace.of(pairs)
    _warn_of_misspelt_states(model)
    if transitions is None:
        _warn_of_other_kinds(labels, pairs, kinds, [split(label) for label in timed])
        _warn_if_side_by_side(model, labels)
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


def _without_totals(frame: pd.DataFrame, labels: list[Any]) -> list[Any]:
    """``labels``, less any column that is the sum of other moves out of the same state."""
    if len(set(labels)) < len(labels):  # which the caller refuses
        return labels
    targets: dict[str, dict[Hashable, Hashable]] = {}
    for label in labels:
        origin, target = _pair(label)
        targets.setdefault(origin, {})[label] = target
    kept = [c for own in targets.values() for c in without_total(frame, own, "transitions")]
    return [label for label in labels if label in kept]


def _without_prefixes(pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Read ``mu_sick->dead`` as ``sick->dead``, unless such prefixes belong to the states."""
    if any(cause_name(target) != target for _, target in pairs):
        return pairs
    return [(cause_name(origin), target) for origin, target in pairs]


def _warn_of_other_kinds(
    labels: list[Any], pairs: list[tuple[str, str]], kinds: Collection[str], timed: Collection[Any]
) -> None:
    for label, pair in zip(labels, pairs, strict=True):
        found = _KIND.match(_pair(label)[0]) if _pair(label) != pair else None
        if found and found[1] not in kinds and pair not in timed:
            warn(
                f"{show(label)} is labelled as another kind of number than this method takes. For "
                f"that kind, use {_KINDS[found[1]]}(); or, if it is right, list the transitions as "
                "the first argument."
            )
            return


def _warn_of_misspelt_states(model: StateSpace) -> None:
    """A state that is spelt otherwise where it is entered would be taken for death."""
    living = {_words(state): state for state in model.living_states}
    for state in model.states[model.living :]:
        if twin := living.get(_words(state)):
            warn(
                f"{show(state)} and {show(twin)} are taken to be two states, and nobody leaves "
                f"{show(state)}. If they are one, spell them alike; if not, rename one."
            )


def _warn_if_side_by_side(model: StateSpace, labels: list[Any]) -> None:
    """Warn of words around a label, as in ``male_sick->dead`` or ``sick->dead_upper``."""
    absorbing = model.states[model.living :]
    unentered = [state for i, state in enumerate(model.living_states) if i not in model.target]
    for state, longer in product(absorbing, unentered):
        if _words(longer).endswith(f" {_words(state)}"):
            warn(
                f"{show(longer)} and {show(state)} are taken to be two states, and nobody leaves "
                f"{show(state)}. If the labels begin with a population's name, stack the "
                "populations into a key. Otherwise list the transitions as the first argument."
            )
            return
    for state in filter(_TOTAL.fullmatch, absorbing):
        warn(
            f"{show(state)} is taken to be a state, and the moves to it are added to the others. "
            "If they are a total, drop them; otherwise name the transitions with transitions=."
        )
    exits = " | ".join(f" {_words(state)} " for state in absorbing)
    for origin in range(model.living):
        warn_if_not_causes(
            (
                label
                for label, i, j in zip(labels, model.origin, model.target, strict=True)
                if i == origin and f" {_words(model.states[j])} " in exits
            ),
            "transitions",
        )


def _words(state: str) -> str:
    return " ".join(re.findall(r"[^\s_]+", state.casefold()))
