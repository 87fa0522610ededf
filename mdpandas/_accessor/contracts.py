"""Accessor methods that value a `Contract`."""

from typing import Literal, TypeAlias

import pandas as pd

from mdpandas._decrement.model import Decrements
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.policies import Answer, Numbers
from mdpandas._valuation import products
from mdpandas._valuation.cashflows import cashflows
from mdpandas._valuation.contract import Contract
from mdpandas._valuation.curve import Curve
from mdpandas._valuation.reading import Question, read_book
from mdpandas._valuation.reserves import reserve
from mdpandas._valuation.variance import standard_deviation

from .base import FrameHolder
from .bases import Assumption

Rate: TypeAlias = Numbers | Curve | None


class ContractMethods(FrameHolder):
    """Table and contract in, value out."""

    def value(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """The expected present value at issue of a contract's benefits, refunds included.

        Parameters
        ----------
        contract
            What is paid.
        age
            The age at issue, as in `survival`.
        i, delta, assumption, keys
            As in `annuity`.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.25]}, index=[60]).lifetable.from_dependent()
        >>> table.lifetable.value(mdpandas.Contract(term=1, on_exit=2, at_term=1), 60, i=0)
        1.25
        """
        return products.value(self._question(age, i, delta, assumption, keys), contract)

    def premium(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """The level yearly premium whose expected present value is that of benefits and expenses.

        It is net if the contract has no expenses, and gross if it has. Each instalment is 1/m of
        it. The arguments are as in `value`.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1, 0.2]}, index=[60, 61]).lifetable.from_dependent()
        >>> cover = mdpandas.Contract(term=2, on_exit=1000)
        >>> round(table.lifetable.premium(cover, 60, i=0), 2)  # 280 / 1.9
        147.37
        """
        return products.premium(self._question(age, i, delta, assumption, keys), contract)

    def reserve(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        duration: Numbers | None = None,
        method: Literal["prospective", "retrospective"] = "prospective",
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> "Answer | pd.DataFrame":
        """ₜV: future benefits and expenses less future premiums, for a policy still in force.

        It is taken just before that day's premium, payment in advance or maturity. To reserve on
        another basis than the premium's, give the contract its ``premium``.

        Parameters
        ----------
        duration
            Years since issue; they may be fractional. Without it, the result is a frame with a
            ``reserve`` for each whole duration, under each policy if there are several.
        method
            ``"retrospective"`` accumulates past premiums less outgo, and shares them among the
            survivors. The two agree if the premium is the equivalence principle's.
        contract, age, i, delta, assumption, keys
            As in `value`.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1, 0.2]}, index=[60, 61]).lifetable.from_dependent()
        >>> cover = mdpandas.Contract(term=2, on_exit=1000)
        >>> round(table.lifetable.reserve(cover, 60, i=0, duration=1), 2)  # 200 - 147.37
        52.63
        """
        return reserve(
            read_book(self._question(age, i, delta, assumption, keys), contract, duration), method
        )

    def cashflows(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.DataFrame:
        """The payments expected in each policy year, for each policy issued.

        The arguments are as in `value`.

        Returns
        -------
        DataFrame
            A row for the year from each whole ``duration``, with the probability of being
            ``in_force`` then; the ``premiums``, each benefit and any ``refunds`` and ``expenses``;
            premiums less the rest as ``net``; and its ``present_value`` at issue. A claim counts in
            the year of the exit.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1, 0.2]}, index=[60, 61]).lifetable.from_dependent()
        >>> policy = mdpandas.Contract(term=2, on_exit=100, at_term=100, premium=50)
        >>> table.lifetable.cashflows(policy, 60, i=0.25).round(2)
                  in_force  premiums  on_exit  at_term   net  present_value
        duration
        0             1.00      50.0     10.0      0.0  40.0          42.00
        1             0.90      45.0     18.0      0.0  27.0          24.48
        2             0.72       0.0      0.0     72.0 -72.0         -46.08
        """
        return cashflows(read_book(self._question(age, i, delta, assumption, keys), contract))

    def standard_deviation(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        of: Literal["benefits", "loss"] = "benefits",
        duration: Numbers = 0,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """The standard deviation of one policy's present value, over the time and cause of exit.

        Parameters
        ----------
        of
            ``"benefits"``, whose mean at issue is `value`; or ``"loss"``, whose mean is `reserve`.
        duration
            Years since issue, for a policy still in force then.
        contract, age, i, delta, assumption, keys
            As in `value`.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.25]}, index=[60]).lifetable.from_dependent()
        >>> policy = mdpandas.Contract(term=1, on_exit=2, at_term=1)
        >>> round(table.lifetable.standard_deviation(policy, 60, i=0) ** 2, 6)
        0.1875
        """
        question = self._question(age, i, delta, assumption, keys)
        book = read_book(question, contract, duration, benefits_only=of == "benefits")
        return standard_deviation(book, of)

    def _question(
        self,
        age: Numbers | None,
        i: Rate,
        delta: Numbers | None,
        assumption: Assumption,
        keys: Keys,
    ) -> Question:
        return Question(Decrements.read(self._frame, assumption), age, i, delta, keys)
