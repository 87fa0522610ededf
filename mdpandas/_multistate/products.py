"""Annuities, insurances and endowments as matrices: one leg of a contract for each column."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.keys import Keys
from mdpandas._inputs.policies import Numbers, Policies
from mdpandas._numerics.arrays import Floats
from mdpandas._valuation.book import Book
from mdpandas._valuation.contract import Contract
from mdpandas._valuation.present import leg_value
from mdpandas._valuation.products import growing, required

from .questions import matrices
from .spans import Spans


@dataclass(frozen=True)
class Products:
    """Who is asked about, on which tables and at what interest."""

    spans: Spans
    age: Numbers | None
    i: Any
    delta: Any
    keys: Keys

    def annuity(
        self, term: Numbers | None, m: float, due: bool, defer: Numbers, growth: Numbers
    ) -> pd.DataFrame:
        """1 a year in each living state."""
        contract = Contract(term=term, defer=defer, while_in=growing(1.0, growth), m=m, due=due)
        return self._matrix(contract, self.spans.table.model.living_states, "in")

    def insurance(self, term: Numbers | None, m: float, defer: Numbers) -> pd.DataFrame:
        """1 on each move by each transition."""
        contract = Contract(term=term, defer=defer, on_exit=1.0, m=m)
        return self._matrix(contract, self.spans.table.model.transitions, "transition")

    def pure_endowment(self, term: Numbers) -> pd.DataFrame:
        """1 at the end of the term in each living state."""
        contract = Contract(term=required(term), at_term=1.0)
        return self._matrix(contract, self.spans.table.model.living_states, "in")

    def _matrix(self, contract: Contract, labels: list[str], name: str) -> pd.DataFrame:
        policies, values = self._values(contract, len(labels))
        return matrices(policies, values, self.spans.table.model.living_states, labels, name)

    def _values(self, contract: Contract, columns: int) -> tuple[Policies, Floats]:
        """The contract's one benefit, paid in each state or on each transition in turn."""
        book = Book.read(self.spans, contract, self.age, i=self.i, delta=self.delta, keys=self.keys)
        (leg,) = (flow.leg for flow in book.flows if flow.role == "benefit")
        self.spans.warn_if_negative(book.policies.lives, moves=leg.kind == "move")
        legs = (replace(leg, where=where) for where in np.eye(columns, len(leg.where), dtype=bool))
        values = [leg_value(self.spans, book.policies.lives, each, book.interest) for each in legs]
        return book.policies, np.stack(values, axis=1)[self.spans.living]
