"""A contract's value and premium; and the standard products, each as a small contract."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from mdpandas._inputs.errors import LifeTableError
from mdpandas._inputs.policies import Answer, Numbers
from mdpandas._inputs.whole import whole_number
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .contract import Amounts, Contract
from .payments import periods_begun
from .reading import Question, read_book
from .schedule import Schedule


class Product(Contract):
    """A contract made from a method's arguments, among which its benefit is ``amount``."""

    def _name(self, field: str, label: Hashable) -> str:
        return "amount" if field in ("while_in", "on_exit", "at_term") else field


def value(question: Question, contract: Contract) -> Answer:
    """The expected present value of the benefits."""
    book = read_book(question, contract, benefits_only=True)
    return book.policies.answer(book.benefits(), "value")


def premium(question: Question, contract: Contract) -> Answer:
    """The level yearly premium by the equivalence principle, whatever the contract's own is."""
    varies = isinstance(getattr(contract, "premium", None), Schedule)
    book = read_book(question, replace(contract, premium=None) if varies else contract)
    return book.policies.answer(book.fair_premium(), "premium")


def product_value(question: Question, name: str, contract: Product, moment: Any = 1) -> Answer:
    """A moment of the present value of benefits of which no life gets more than one."""
    book = read_book(question, contract, benefits_only=True, moment=whole_number("moment", moment))
    return book.policies.answer(book.benefits(), name)


def woolhouse(question: Question, contract: Product, m: float) -> Answer:
    """An annuity of ``m`` instalments a year from yearly ones: ä − (m − 1)/2m × (ä − a).

    With a level amount, ä − a is the difference of the pure endowments at the two ends. Years that
    are certain need no approximation.
    """
    book = read_book(question, contract, benefits_only=True)
    for name in ("term", "certain"):
        years = book.policies.arguments.get(name, np.zeros(()))
        rule = "Woolhouse's rule is for whole years. Use assumption='udd', or leave it out."
        book.policies.refuse(periods_begun(years, 1) > years + AGE_TOLERANCE, name, years, rule)
    annuity, *certain = book.flows
    same, other = (
        book.value(book.issued, [annuity._replace(payment=replace(annuity.payment, m=1, due=due))])
        for due in (contract.due, not contract.due)
    )
    total = same + (1 - 1 / m) / 2 * (other - same) + book.value(book.issued, certain)
    return book.policies.answer(total, "annuity")


def expectation(question: Question, term: Numbers | None, *, curtate: bool) -> Answer:
    """An annuity without interest: e̊ₓ = ∫ ₜpₓ dt is continuous, and eₓ = Σ ₖpₓ in arrears."""
    years = Product(term=term, while_in=1, due=False, m=1 if curtate else np.inf)
    return product_value(question, "expectation", years)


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
