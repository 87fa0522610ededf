"""Accessor methods that value the standard annuities and insurances."""

# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

from typing import Literal, overload

import pandas as pd

from mdpandas._inputs.axes import Labels, as_list
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.policies import Answer, Numbers
from mdpandas._valuation.contract import Amounts
from mdpandas._valuation.curve import Curve
from mdpandas._valuation.products import Product, growing, product_value, required, woolhouse
from mdpandas._valuation.schedule import Schedule

from .bases import Assumption
from .contracts import ContractMethods, Rate
from .one_policy import Number, OneKey


class ValuationMethods(ContractMethods):
    """Table in, present value out."""

    @overload
    def annuity(
        self,
        age: Number,
        term: Number | None = None,
        *,
        i: Number | Curve | None = None,
        delta: Number | None = None,
        m: float = 1,
        due: bool = True,
        defer: Number = 0,
        certain: Number = 0,
        growth: Number = 0,
        amount: Number | Schedule = 1,
        assumption: Assumption | Literal["woolhouse"] = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
    def annuity(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        m: float = 1,
        due: bool = True,
        defer: Numbers = 0,
        certain: Numbers = 0,
        growth: Numbers = 0,
        amount: Amounts = 1,
        assumption: Assumption | Literal["woolhouse"] = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

    def annuity(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        m: float = 1,
        due: bool = True,
        defer: Numbers = 0,
        certain: Numbers = 0,
        growth: Numbers = 0,
        amount: Amounts = 1,
        assumption: Assumption | Literal["woolhouse"] = None,
        keys: Keys = None,
    ) -> Answer:
        """äₓ = Σ vᵗ ₜpₓ / m: the value of 1 a year while the life is in the table.

        Use it for a pension, or for a stream of premiums. To combine it with other benefits, or to
        find a reserve, use a `Contract`.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        term
            Years of payment, from the end of ``defer``. By default, the whole of life.
        i
            The effective yearly rate of interest: a number, one for each policy, or a `Curve`.
        delta
            The force of interest, in place of ``i``.
        m
            Instalments a year; ``math.inf`` is continuous.
        due
            Pay at the start of each 1/m year. If false, pay at its end.
        defer
            Years before payments start.
        certain
            Years for which payments, once started, go on whatever happens.
        growth
            The share by which payments rise on each anniversary of their start.
        amount
            The yearly amount: a number, one for each policy, or a `Schedule`.
        assumption
            How exits fall within a row: ``"udd"`` spreads them evenly, and ``"cfm"`` takes constant
            forces. By default, as the table's ``ax`` columns say. ``"woolhouse"`` matches systems
            that use Woolhouse's two-term rule, and needs a ``term`` and ``certain`` of whole years.
            It takes the yearly annuity, less (m − 1)/2m of the difference between the pure
            endowments at its two ends; or plus that, if ``due`` is false.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        float or Series
            A float for one policy. A Series for arrays, on the index of any Series passed; or by
            key, if the table has keys and none is chosen.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.5, 1.0]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.annuity(60, i=0.25), 6)  # 1 + 0.5 / 1.25
        1.4
        >>> round(table.lifetable.annuity(60, i=0.25, m=2, assumption="woolhouse"), 6)  # 1.4 - 1/4
        1.15
        """
        paid = growing(amount, growth)
        contract = Product(term=term, defer=defer, while_in=paid, certain=certain, due=due, m=m)
        if isinstance(assumption, str) and assumption == "woolhouse":
            return woolhouse(self._question(age, i, delta, None, keys), contract, m)
        return product_value(self._question(age, i, delta, assumption, keys), "annuity", contract)

    @overload
    def insurance(
        self,
        age: Number,
        term: Number | None = None,
        *,
        i: Number | Curve | None = None,
        delta: Number | None = None,
        cause: Labels = None,
        m: float = 1,
        defer: Number = 0,
        moment: int = 1,
        growth: Number = 0,
        amount: Number | Schedule = 1,
        assumption: Assumption = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
    def insurance(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        cause: Labels = None,
        m: float = 1,
        defer: Numbers = 0,
        moment: int = 1,
        growth: Numbers = 0,
        amount: Amounts = 1,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

    def insurance(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        cause: Labels = None,
        m: float = 1,
        defer: Numbers = 0,
        moment: int = 1,
        growth: Numbers = 0,
        amount: Amounts = 1,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """Aₓ = E[vᵀ]: the value of 1 paid at the end of the 1/m year of exit.

        Use it for a term or whole-life insurance. If the table has lapses too, name the ``cause``
        that is covered, or they are paid as well.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        term
            Years of cover, from the end of ``defer``. By default, the whole of life.
        i
            The effective yearly rate of interest: a number, one for each policy, or a `Curve`.
        delta
            The force of interest, in place of ``i``.
        cause
            The cause, or list of causes, that is covered. By default, all.
        m
            Periods a year; with ``math.inf`` the payment is made at once.
        defer
            Years before cover starts.
        moment
            1 gives the mean of the present value, and 2 the mean of its square.
        growth
            The share by which the amount rises on each anniversary of the start of cover.
        amount
            The sum insured: a number, one for each policy, or a `Schedule`.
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
        >>> table = pd.DataFrame({"death": [0.5, 1.0]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.insurance(60, i=0.25), 6)  # 0.5 / 1.25 + 0.5 / 1.25²
        0.72
        """
        label = None if cause is None else tuple(as_list(cause))
        contract = Product(term=term, defer=defer, on_exit={label: growing(amount, growth)}, m=m)
        return product_value(
            self._question(age, i, delta, assumption, keys), "insurance", contract, moment
        )

    @overload
    def pure_endowment(
        self,
        age: Number,
        term: Number | None = None,
        *,
        i: Number | Curve | None = None,
        delta: Number | None = None,
        moment: int = 1,
        assumption: Assumption = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
    def pure_endowment(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        moment: int = 1,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

    def pure_endowment(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        moment: int = 1,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """ₙEₓ = vⁿ ₙpₓ: the value of 1 paid after ``term`` years if the life is still in the table.

        Use it for a benefit at maturity, or to discount a later value for interest and survival.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        term
            Years until the payment. It must be given.
        i
            The effective yearly rate of interest: a number, one for each policy, or a `Curve`.
        delta
            The force of interest, in place of ``i``.
        moment
            1 gives the mean of the present value, and 2 the mean of its square.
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
        >>> table = pd.DataFrame({"death": [0.5, 1.0]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.pure_endowment(60, 1, i=0.25), 6)
        0.4
        """
        contract = Product(term=required(term), at_term=1)
        return product_value(
            self._question(age, i, delta, assumption, keys), "pure_endowment", contract, moment
        )

    @overload
    def endowment(
        self,
        age: Number,
        term: Number | None = None,
        *,
        i: Number | Curve | None = None,
        delta: Number | None = None,
        m: float = 1,
        moment: int = 1,
        assumption: Assumption = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
    def endowment(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        m: float = 1,
        moment: int = 1,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

    def endowment(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        m: float = 1,
        moment: int = 1,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """The value of 1 paid on exit within ``term`` years, or else at their end.

        Use it for an endowment insurance: it is `insurance` plus `pure_endowment`. It pays on every
        cause of exit. To cover only some, use a `Contract`.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        term
            Years until maturity. It must be given.
        i
            The effective yearly rate of interest: a number, one for each policy, or a `Curve`.
        delta
            The force of interest, in place of ``i``.
        m
            Periods a year. An exit is paid at the end of its period, or with ``math.inf`` at once.
        moment
            1 gives the mean of the present value, and 2 the mean of its square.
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
        >>> round(table.lifetable.endowment(60, 2, i=0.25), 6)  # 0.1 / 1.25 + 0.9 / 1.25²
        0.656
        """
        contract = Product(term=required(term), on_exit=1, at_term=1, m=m)
        return product_value(
            self._question(age, i, delta, assumption, keys), "endowment", contract, moment
        )
