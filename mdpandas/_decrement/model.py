"""A decrement table ready for questions: a model with one state, which every cause leaves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.keys import Keys
from mdpandas._inputs.lives import Lives
from mdpandas._inputs.places import RowAges
from mdpandas._inputs.policies import Numbers, Policies
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.dates import Dates, Expected

from .horizon import Horizon
from .survivorship import Survivorship
from .table import Table, read_table
from .uniform import uniform_in_open_rows


@dataclass(frozen=True)
class Decrements:
    """The tables in a frame, under one assumption about the timing of exits."""

    table: Table
    index: pd.Index
    """The frame's own index."""
    survivorship: Survivorship
    horizon: Horizon

    states = ("alive",)
    living = np.ones(1, bool)

    @classmethod
    def read(cls, frame: pd.DataFrame, assumption: str | None) -> "Decrements":
        """The tables in ``frame``."""
        table = read_table(frame)
        grid, rows = table.grid, table.rows(assumption)
        horizon = Horizon.of_decrements(grid, rows)
        if assumption == "udd" and np.isinf(horizon.end).any():
            grid, rows, _ = uniform_in_open_rows(grid, rows)
        return cls(table, frame.index, Survivorship(grid, rows), horizon)

    @property
    def row_ages(self) -> RowAges:
        """The ages of the rows."""
        return self.survivorship.row_ages

    def ask(self, age: Numbers | None, keys: Keys, arguments: Mapping[str, Any]) -> Policies:
        """The policies that a question is about, all within their tables."""
        policies = Policies.read(self.table.grid, age, keys, arguments, self.index)
        self.horizon.require_inside(policies)
        return policies

    def ask_over(
        self, age: Numbers | None, term: Numbers | None, keys: Keys, *, apart: bool = False
    ) -> tuple[Policies, Floats]:
        """`ask`, with each policy's years `within` a term or the whole of life."""
        policies = self.ask(age, keys, {"term": np.inf if term is None else term})
        policies = policies.apart() if apart else policies
        return policies, self.within(policies, policies.years("term", endless=True))

    def within(self, policies: Policies, years: Floats, since: Floats | float = 0.0) -> Floats:
        """``years``, checked against the tables' ends and cut to where they are empty."""
        self.horizon.require_reach(policies, years, self.survivorship.survival)
        return np.minimum(years, self.horizon.limit(policies.lives, since, 0.0))

    def moves(self, label: Any) -> Bools:
        """One cause or several as a mask; for None, all."""
        chosen = np.zeros(len(self.table.causes), bool)
        chosen[self.table.select(label)] = True
        return chosen

    def follow(
        self,
        lives: Lives,
        dates: Dates,
        start: Floats,
        force: Floats | None = None,
        *,
        states: Bools | bool = True,
        moves: Bools | bool = True,
    ) -> Expected:
        """`Survivorship.follow`. It finds every cause's exits, whatever is asked for."""
        found = self.survivorship.follow(lives, dates, start, force)
        return found._replace(discounted_years=found.discounted_years[:1])

    def transition(self, lives: Lives, years: Floats) -> Floats:
        """ₜpₓ, as (1, 1, policy)."""
        return self.survivorship.survival(lives, years)[None, None]
