"""A decrement table ready for questions: a model with one state, which every cause leaves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.keys import Keys
from mdpandas._inputs.lives import Lives
from mdpandas._inputs.policies import Numbers, Policies
from mdpandas._numerics.arrays import Bools, Floats

from .fractional_ages import INSTANT
from .horizon import Horizon
from .periodic import Periodic
from .spans import Spans
from .table import Table, read_table
from .uniform import uniform_in_open_rows


@dataclass(frozen=True)
class Decrements:
    """The tables in a frame, under one assumption about the timing of exits."""

    table: Table
    index: pd.Index
    """The frame's own index."""
    spans: Spans
    horizon: Horizon

    states = ("alive",)
    living = np.ones(1, bool)

    @classmethod
    def read(cls, frame: pd.DataFrame, assumption: str | None) -> "Decrements":
        """The tables in ``frame``."""
        table = read_table(frame)
        spans = Spans(table.grid, table.rows(assumption))
        last = spans.rows.take(table.grid.tables.last)
        fade = np.where(last.q > 0, last.tilt, INSTANT).min(axis=0)
        if assumption == "udd" and np.isinf(last.n).any():
            grid, rows, _ = uniform_in_open_rows(spans.grid, spans.rows)
            spans = Spans(grid, rows)
        return cls(table, frame.index, spans, Horizon.of(table.grid, table.n, fade))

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
        self.horizon.require_reach(policies, years, self.spans.survival)
        return np.minimum(years, self.horizon.limit(policies.lives, since, 0.0))

    def moves(self, label: Any) -> Bools:
        """One cause or several as a mask; for None, all."""
        return np.isin(np.arange(len(self.table.causes)), self.table.select(label))

    def reach(self, lives: Lives, years: Floats) -> Floats:
        """ₜpₓ, as (1, 1, policy)."""
        return self.spans.survival(lives, years)[None, None]

    def annuity(
        self, lives: Lives, years: Floats, delta: Floats, m: float, states: Bools
    ) -> Floats:
        """The annuity-due, as (1, policy)."""
        if m == np.inf:
            return self.spans.years_lived(lives, years, delta)[None] * states
        periods = np.rint(years * m).astype(np.intp)
        return Periodic(self.spans, m).value(lives, periods, delta)[None] * (states / m)

    def insurance(
        self, lives: Lives, years: Floats, delta: Floats, m: float, moves: Bools
    ) -> Floats:
        """The term insurance, as (1, policy)."""
        if m == np.inf:
            return self.spans.exits(lives, years, moves, delta)[None]
        periods = np.rint(years * m).astype(np.intp)
        return Periodic(self.spans, m, moves).value(lives, periods, delta)[None]
