"""The standard annuities and insurances, each as a small contract."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mdpandas._decrement.decrements import Decrements
from mdpandas._decrement.timing import whole_number
from mdpandas._inputs.errors import LifeTableError, listing
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.policies import Answer, Numbers

from .book import Book
from .contract import Amounts, Contract
from .schedule import Schedule


class Product(Contract):
    """A contract made from a method's arguments, among which its benefit is ``amount``."""

    def _name(self, field: str, label: Hashable) -> str:
        return "amount" if field in ("while_in", "on_exit", "at_term") else field


@dataclass(frozen=True)
class Basis:
    """Who is asked about, on which tables and at what interest."""

    model: Decrements
    age: Numbers | None
    i: Any
    delta: Any
    keys: Keys

    def book(self, contract: Contract, duration: Numbers | None = None, moment: int = 1) -> Book:
        """The policies, holding ``contract``."""
        paid = getattr(contract, "on_exit", None)
        if isinstance(paid, pd.Series) and 0 < len(paid) <= len(self.model.table.causes):
            _refuse_causes_as_policies(paid.index, self.model.table.causes)
        return Book.read(
            self.model,
            contract,
            self.age,
            i=self.i,
            delta=self.delta,
            keys=self.keys,
            duration=duration,
            own_index=self.model.index,
            moment=moment,
        )

    def value(self, name: str, contract: Product, moment: Any = 1) -> Answer:
        """A moment of the present value of benefits of which no life gets more than one."""
        book = self.book(contract, moment=whole_number("moment", moment))
        return book.policies.answer(book.benefits(), name)


def _refuse_causes_as_policies(labels: pd.Index, causes: list[str]) -> None:
    if labels.isin(causes).all():
        raise LifeTableError(
            f"The amount on exit is a Series indexed by {listing(labels)}, but a Series holds one "
            "value for each policy. For amounts by cause, pass on_exit=series.to_dict()."
        )


def growing(amount: Amounts, growth: Numbers) -> Amounts:
    """``amount``, rising by a share ``growth`` on each anniversary."""
    if isinstance(growth, int | float) and growth == 0:
        return amount
    if isinstance(amount, Schedule):
        raise LifeTableError("Give either growth= or a Schedule as the amount, not both.")
    return Schedule.geometric(amount, growth=growth)


def required(term: Numbers | None) -> Numbers:
    """The term of an endowment, which has no default."""
    if term is None:
        raise LifeTableError("An endowment is paid at the end of a term, so give a term.")
    return term
