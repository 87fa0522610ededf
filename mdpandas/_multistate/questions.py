"""Questions whose answers are matrices: a row for each state now."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import one_of
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.policies import Numbers, Policies
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.tolerances import NOTICEABLE

from .layout import STATE
from .markov import MarkovModel


def transition(markov: MarkovModel, age: Numbers | None, t: Numbers, keys: Keys) -> pd.DataFrame:
    """The probability of each state ``t`` years on."""
    policies, years = ask(markov, age, keys, "t", t)
    p = markov.transition(policies.lives, years)
    rule = (
        "no process has that row's probabilities, changing linearly. Ask from one of the table's "
        "own ages, or build it from forces or with method='exponential'."
    )
    least = p.min(axis=(0, 1), initial=0.0)
    policies.refuse(least < -NOTICEABLE, "A probability from inside a row", least, rule)
    p = np.maximum(p, 0.0)
    return matrices(policies, p / p.sum(axis=1, keepdims=True), markov.states, markov.states, "to")


@dataclass(frozen=True)
class Totals:
    """Expected totals over a term: by the state now, or for the table's own ``cohort``."""

    markov: MarkovModel
    age: Numbers | None
    term: Numbers | None
    cohort: bool
    keys: Keys

    def years(self) -> Any:
        """The years in each living state."""
        model = self.markov.table.model
        return self._of(model.living_states, "in", moves=False)

    def moves(self) -> Any:
        """The number of moves by each transition."""
        model = self.markov.table.model
        return self._of(model.transitions, "transition", moves=True)

    def _of(self, labels: list[str], name: str, *, moves: bool) -> Any:
        markov, model = self.markov, self.markov.table.model
        policies, years = ask(markov, self.age, self.keys, "term", self.term)
        found = markov.over(policies.lives, years, with_years=not moves)
        totals = [each.moves if moves else each.discounted_years[: model.living] for each in found]
        values = np.array([total[:, :, 0] for total in totals])
        if not one_of("cohort", self.cohort, (False, True)):
            markov.warn_if_negative(policies.lives, moves=moves)
            return matrices(policies, values, model.living_states, labels, name)
        row, into = markov.place(policies.lives)
        since_start = markov.transition(policies.lives.after(-into), into)[:, : model.living]
        mix = np.einsum("ip,ijp->jp", markov.table.lx[:, row], since_start)
        rule = "none of the cohort is left by then. Leave out cohort=True."
        policies.refuse(mix.sum(axis=0) <= 0, "age", policies.lives.age, rule)
        return vectors(
            policies, np.einsum("ip,ijp->jp", mix / mix.sum(axis=0), values), labels, name
        )


def ask(
    markov: MarkovModel, age: Numbers | None, keys: Keys, name: str, years: Numbers | None
) -> tuple[Policies, Floats]:
    """The policies asked about, and the part of their ``years`` that the table holds."""
    horizon = markov.horizon
    policies = Policies.read(horizon.grid, age, keys, {name: np.inf if years is None else years})
    horizon.require_inside(policies)
    asked = policies.years(name, endless=True)
    horizon.require_reach(policies, asked, markov.left)
    return policies, np.minimum(asked, horizon.limit(policies.lives, 0.0, 0.0))


def matrices(
    policies: Policies, values: Floats, now: Sequence[str], labels: Sequence[str], name: str
) -> pd.DataFrame:
    """``values`` (state now, column, policy) as a frame with a row for each policy and state."""
    _require_finite(policies, values)
    states = pd.Index(now, name=STATE).take(np.tile(np.arange(len(now)), len(policies)))
    columns = {label: values[:, k].T.ravel() for k, label in enumerate(labels)}
    return policies.frame(columns, len(now), [states]).rename_axis(columns=name)


def vectors(policies: Policies, values: Floats, labels: Sequence[str], name: str) -> Any:
    """``values`` (column, policy) as a Series for one policy, or a frame with a row for each."""
    _require_finite(policies, values)
    return policies.labelled(values, labels, name)


def _require_finite(policies: Policies, values: Floats) -> None:
    policies.answer(values.sum(axis=tuple(range(values.ndim - 1))))
