"""Random life histories."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.timing import draw_time, drawn_for
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.lives import Lives
from mdpandas._inputs.policies import Numbers
from mdpandas._inputs.whole import Seed, generator
from mdpandas._numerics.arrays import Floats, Ints

from .layout import STATE
from .markov import MarkovModel
from .parts import Parts
from .questions import ask


def simulate(
    markov: MarkovModel,
    age: Numbers,
    term: Numbers | None,
    state: Any,
    size: int,
    seed: Seed,
    keys: Keys,
) -> pd.DataFrame:
    """The spells of ``size`` random lives for each policy."""
    policies, years = ask(markov, age, keys, "term", term)
    years, policies = years if policies.codes is None else years[policies.codes], policies.apart()
    owners, model = drawn_for(policies, size), markov.table.model
    lives, first = policies.lives.take(owners), markov.table.state_at_issue(state)
    histories = _Histories(markov, generator(seed), np.full(len(owners), first))
    histories.run(lives, years[owners])
    # A life that is left in a living state has a last spell, which ends in no move.
    left = np.flatnonzero((histories.state < model.living) | (first >= model.living))
    histories.moves.append((left, (lives.age + years[owners])[left], np.full(len(left), -1)))
    life, ended, to = (np.concatenate(column) for column in zip(*histories.moves, strict=True))
    order = np.argsort(life, kind="stable")
    life, ended, to = life[order], ended[order], to[order]
    begins, states = np.diff(life, prepend=-1) > 0, pd.Index(model.states)
    columns = {
        STATE: pd.Categorical.from_codes(np.where(begins, first, np.roll(to, 1)), states),
        "entry": np.where(begins, lives.age[life], np.roll(ended, 1)),
        "exit": ended,
        "to": pd.Categorical.from_codes(to, states),
    }
    spell = np.arange(len(life)) - np.flatnonzero(begins)[life]
    inner = [pd.Index(life % size, name="life"), pd.Index(spell, name="spell")]
    return policies.frame(columns, np.bincount(owners[life], minlength=len(policies)), inner)


@dataclass(frozen=True)
class _Histories:
    """Lives that all go on together, each to its next possible move or the end of its row."""

    markov: MarkovModel
    random: np.random.Generator
    state: Ints
    moves: list[tuple[Ints, Floats, Ints]] = field(default_factory=list)
    """Who moved, at what age and to which state, in the order of time for each life."""

    def run(self, lives: Lives, years: Floats) -> None:
        table, interior = self.markov.table, self.markov.interior
        n = self.markov.row_ages.n
        follows = interior.follows_forces(np.arange(len(n)))
        bound = table.model.outflow(table.points).max(axis=1)
        (row, into), (last, end) = self.markov.place(lives), self.markov.place(lives.after(years))
        entered = np.zeros(len(follows))
        np.maximum.at(entered, row, into)
        interior.warn_of_one_move(Parts(np.arange(len(follows)), entered, n).take(~follows))
        who = np.arange(len(row))
        while len(who := who[self.state[who] < table.model.living]):
            who = who[(row[who] < last[who]) | (into[who] < end[who])]
            at = row[who]
            parts = Parts(at, into[who], np.where(at < last[who], n[at], end[who]))
            into[who], forced = parts.stop, follows[at]
            into[who[forced]] = self._by_forces(who[forced], parts.take(forced), bound)
            self._by_one_move(who[~forced], parts.take(~forced))
            onward = who[(into[who] == parts.stop) & (at < last[who])]
            row[onward], into[onward] = row[onward] + 1, 0.0

    def _by_forces(self, who: Ints, parts: Parts, bound: Floats) -> Floats:
        """Lewis and Shedler's thinning, under the ``bound`` of each state's forces.

        Returns how far into its row each life has got.
        """
        instants = self.markov.interior.instants(parts)
        if "start" in instants:
            self._choose(who, parts.row, parts.start, instants["start"])
        state = self.state[who]
        most = np.where(
            state < len(bound), bound[np.minimum(state, len(bound) - 1), parts.row], 0.0
        )
        with np.errstate(divide="ignore"):
            time = np.minimum(
                parts.start + self.random.exponential(size=len(who)) / most, parts.stop
            )
        inside = time < parts.stop
        row, when = parts.row[inside], time[inside]
        forces = self.markov.interior.intensities(Parts(row, when, when), np.zeros((1, 1)))
        self._choose(who[inside], row, when, forces[:, 0] / most[inside])
        if "end" in instants:
            self._choose(who, parts.row, time, instants["end"] * ~inside)
        return time

    def _by_one_move(self, who: Ints, parts: Parts) -> None:
        """Draw the state at the end of each part, and a time for the move if there is one."""
        if not len(who):
            return
        table, each = self.markov.table, np.arange(len(who))
        lives = Lives(
            table.grid.tables.owners()[parts.row], table.grid.age[parts.row] + parts.start
        )
        chances = np.maximum(
            self.markov.transition(lives, parts.width)[self.state[who], :, each], 0
        ).T
        state = self._draw(chances[:-1] / chances.sum(axis=0))
        tilts = np.zeros(chances.shape)
        if decrements := self.markov.decrements:
            tilts[table.model.target] = decrements.rows.tilt[:, parts.row]
        time = parts.start + draw_time(
            tilts[state, each], parts.width, self.random.random(len(who))
        )
        moved = state != self.state[who]
        self._move(who[moved], parts.row[moved], time[moved], state[moved])

    def _choose(self, who: Ints, row: Ints, time: Floats, chances: Floats) -> None:
        """Move lives by the transitions out of their state, with ``chances`` (transition, life)."""
        model = self.markov.table.model
        chosen = self._draw(chances * (model.origin[:, None] == self.state[who]))
        moved = chosen < len(chances)
        self._move(who[moved], row[moved], time[moved], model.target[chosen[moved]])

    def _draw(self, chances: Floats) -> Ints:
        """One of the outcomes (outcome, life); their number, if none of them happens."""
        drawn: Ints = (chances.cumsum(axis=0) <= self.random.random(chances.shape[1])).sum(axis=0)
        return drawn

    def _move(self, who: Ints, row: Ints, time: Floats, state: Ints) -> None:
        self.state[who] = state
        self.moves.append((who, self.markov.table.grid.age[row] + time, state))
