"""Accessor methods that value a `Contract`."""

# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

from typing import Literal, TypeAlias, overload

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
from .one_policy import Number, OneKey

Rate: TypeAlias = Numbers | Curve | None


class ContractMethods(FrameHolder):
    """Table and contract in, value out."""

    @overload
    def value(
        self,
        contract: Contract,
        age: Number,
        *,
        i: Number | Curve | None = None,
        delta: Number | None = None,
        assumption: Assumption = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
    def value(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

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

        Use it for the net single premium of a policy with several benefits. It leaves out premiums
        and expenses, which `reserve` counts.

        Parameters
        ----------
        contract
            What the policy pays and charges.
        age
            The age at issue, which may be fractional: a number, or an array with one for each
            policy. Without it, the answer is for every row of the table.
        i
            The effective yearly rate of interest: a number, one for each policy, or a `Curve`.
        delta
            The force of interest, in place of ``i``.
        assumption
            How exits fall within a row: ``"udd"`` spreads them evenly, and ``"cfm"`` takes constant
            forces. By default, as the table's ``ax`` columns say.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        float or Series
            A float for one policy. A Series for arrays, on the index of any Series passed; or by
            key, if the table has keys and none is chosen.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.25]}, index=[60]).lifetable.from_dependent()
        >>> table.lifetable.value(mdpandas.Contract(term=1, on_exit=2, at_term=1), 60, i=0)
        1.25
        """
        return products.value(self._question(age, i, delta, assumption, keys), contract)

    @overload
    def premium(
        self,
        contract: Contract,
        age: Number,
        *,
        i: Number | Curve | None = None,
        delta: Number | None = None,
        assumption: Assumption = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
    def premium(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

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

        Use it to price a policy by the equivalence principle. The premium is net if the contract
        has no expenses, and gross if it has. Any ``premium`` in the contract is ignored. If
        premiums are monthly, each is a twelfth of the result.

        Parameters
        ----------
        contract
            What the policy pays and charges.
        age
            The age at issue, which may be fractional: a number, or an array with one for each
            policy. Without it, the answer is for every row of the table.
        i
            The effective yearly rate of interest: a number, one for each policy, or a `Curve`.
        delta
            The force of interest, in place of ``i``.
        assumption
            How exits fall within a row: ``"udd"`` spreads them evenly, and ``"cfm"`` takes constant
            forces. By default, as the table's ``ax`` columns say.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        float or Series
            A float for one policy. A Series for arrays, on the index of any Series passed; or by
            key, if the table has keys and none is chosen.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1, 0.2]}, index=[60, 61]).lifetable.from_dependent()
        >>> cover = mdpandas.Contract(term=2, on_exit=1000)
        >>> round(table.lifetable.premium(cover, 60, i=0), 2)  # 280 / 1.9
        147.37
        """
        return products.premium(self._question(age, i, delta, assumption, keys), contract)

    @overload
    def reserve(
        self,
        contract: Contract,
        age: Number,
        *,
        i: Number | Curve | None = None,
        delta: Number | None = None,
        duration: Number,
        method: Literal["prospective", "retrospective"] = "prospective",
        assumption: Assumption = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
    def reserve(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        duration: Numbers,
        method: Literal["prospective", "retrospective"] = "prospective",
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

    @overload
    def reserve(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        duration: None = None,
        method: Literal["prospective", "retrospective"] = "prospective",
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.DataFrame: ...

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
    ) -> Answer | pd.DataFrame:
        """ₜV: future benefits and expenses less future premiums, for a policy still in force.

        Use it for a policy's value at any time after issue. It is taken just before that day's
        premium, payment in advance or maturity. To reserve on another basis than the premium's,
        give the contract its ``premium``. To value a book at one date, use `project`.

        Parameters
        ----------
        contract
            What the policy pays and charges.
        age
            The age at issue, which may be fractional: a number, or an array with one for each
            policy. Without it, the answer is for every row of the table.
        i
            The effective yearly rate of interest: a number, one for each policy, or a `Curve`.
        delta
            The force of interest, in place of ``i``.
        duration
            Years since issue, which may be fractional. Without it, every whole duration.
        method
            ``"prospective"`` values the future. ``"retrospective"`` accumulates past premiums less
            outgo, and shares them among the survivors. The two agree if the premium is the
            equivalence principle's.
        assumption
            How exits fall within a row: ``"udd"`` spreads them evenly, and ``"cfm"`` takes constant
            forces. By default, as the table's ``ax`` columns say.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        float, Series or DataFrame
            With ``duration``, a float for one policy and a Series for several. Without it, a frame
            with a ``reserve`` for each ``duration``, under each policy if there are several.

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

        Use it to see what a premium or a reserve is made of. For the totals of a book by month, use
        `project`.

        Parameters
        ----------
        contract
            What the policy pays and charges.
        age
            The age at issue, which may be fractional: a number, or an array with one for each
            policy. Without it, the answer is for every row of the table.
        i
            The effective yearly rate of interest: a number, one for each policy, or a `Curve`.
        delta
            The force of interest, in place of ``i``.
        assumption
            How exits fall within a row: ``"udd"`` spreads them evenly, and ``"cfm"`` takes constant
            forces. By default, as the table's ``ax`` columns say.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        DataFrame
            A row for the year from each whole ``duration``. It has the probability of being
            ``in_force`` then; the ``premiums``, each benefit, and any ``refunds``, ``commissions``
            and ``expenses``; premiums less the rest, as ``net``; and the ``present_value`` of that
            at issue. A claim counts in the year of its event.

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

    @overload
    def standard_deviation(
        self,
        contract: Contract,
        age: Number,
        *,
        i: Number | Curve | None = None,
        delta: Number | None = None,
        of: Literal["benefits", "loss"] = "benefits",
        duration: Number = 0,
        assumption: Assumption = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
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
    ) -> pd.Series[float]: ...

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

        Use it for a risk loading. For n independent policies that are alike, multiply it by √n.

        Parameters
        ----------
        contract
            What the policy pays and charges.
        age
            The age at issue, which may be fractional: a number, or an array with one for each
            policy. Without it, the answer is for every row of the table.
        i
            The effective yearly rate of interest: a number, one for each policy, or a `Curve`.
        delta
            The force of interest, in place of ``i``.
        of
            ``"benefits"``, whose mean at issue is `value`; or ``"loss"``, whose mean is `reserve`.
        duration
            Years since issue, for a policy still in force then.
        assumption
            How exits fall within a row: ``"udd"`` spreads them evenly, and ``"cfm"`` takes constant
            forces. By default, as the table's ``ax`` columns say.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        float or Series
            A float for one policy. A Series for arrays, on the index of any Series passed; or by
            key, if the table has keys and none is chosen.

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
