"""Accessor methods that value a `Contract` on a multi-state table."""

# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

from typing import Any, Literal, overload

import pandas as pd

from mdpandas._inputs.keys import Keys
from mdpandas._inputs.policies import Answer, Numbers
from mdpandas._multistate.markov import MarkovModel
from mdpandas._valuation import products
from mdpandas._valuation.by_state import reserve_by_state, spread_by_state
from mdpandas._valuation.cashflows import cashflows
from mdpandas._valuation.contract import Contract
from mdpandas._valuation.curve import Curve
from mdpandas._valuation.reading import Question, read_book

from .base import FrameHolder
from .one_policy import Number, OneKey


class MultiStateContracts(FrameHolder):
    """Multi-state table and contract in, values out."""

    @overload
    def value(
        self,
        contract: Contract,
        age: Number,
        *,
        i: Number | Curve | None = None,
        delta: Number | None = None,
        state: Any = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
    def value(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Numbers | Curve | None = None,
        delta: Numbers | None = None,
        state: Any = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

    def value(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Numbers | Curve | None = None,
        delta: Numbers | None = None,
        state: Any = None,
        keys: Keys = None,
    ) -> Answer:
        """The expected present value at issue of a contract's benefits.

        Use it for the net single premium of a policy that pays by state or by transition. It leaves
        out premiums and expenses, which `reserve` counts.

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
        state
            The state at issue. By default, the table's first.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        float or Series
            A float for one policy. A Series for arrays, on the index of any Series passed; or by
            key, if the table has keys and none is chosen.

        Examples
        --------
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60]).lifetable.multistate.from_forces(forces, close=True)
        >>> income = mdpandas.Contract(term=3, while_in={"sick": 1000}, m=12)
        >>> round(table.lifetable.multistate.value(income, 60, i=0.05, state="sick"), 2)
        561.59
        """
        return products.value(self._question(age, i, delta, state, keys), contract)

    @overload
    def premium(
        self,
        contract: Contract,
        age: Number,
        *,
        i: Number | Curve | None = None,
        delta: Number | None = None,
        state: Any = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
    def premium(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Numbers | Curve | None = None,
        delta: Numbers | None = None,
        state: Any = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

    def premium(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Numbers | Curve | None = None,
        delta: Numbers | None = None,
        state: Any = None,
        keys: Keys = None,
    ) -> Answer:
        """The level yearly premium whose value is that of the benefits and expenses.

        Use it to price a policy by the equivalence principle (Keyfitz and Rogers's equations 15 and
        19). It is paid in the contract's states ``premium_in``, by default the state at issue.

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
        state
            The state at issue. By default, the table's first.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        float or Series
            A float for one policy. A Series for arrays, on the index of any Series passed; or by
            key, if the table has keys and none is chosen.

        Examples
        --------
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60]).lifetable.multistate.from_forces(forces, close=True)
        >>> income = mdpandas.Contract(term=3, while_in={"sick": 1000}, m=12)
        >>> round(table.lifetable.multistate.premium(income, 60, i=0.05), 2)
        37.6
        """
        return products.premium(self._question(age, i, delta, state, keys), contract)

    def reserve(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Numbers | Curve | None = None,
        delta: Numbers | None = None,
        state: Any = None,
        duration: Numbers | None = None,
        given: Literal["state", "alive", "no_death"] = "state",
        method: Literal["prospective", "retrospective"] = "prospective",
        keys: Keys = None,
    ) -> Any:
        """ₜV by state: the reserve just before that day's premium, which solves Thiele's equation.

        Use it for a policy's value at any time after issue, in each state that the life may be in.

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
        state
            The state at issue. By default, the table's first.
        duration
            Years since issue, which may be fractional. Without it, every whole duration.
        given
            What is known of the life then: its ``"state"`` (Keyfitz and Rogers's equation 20), or
            only that it is ``"alive"``. ``"no_death"`` is their equation 21, which weights the
            states as if nobody died, rather than by survival.
        method
            ``"prospective"`` is the value of future outgo less premiums. ``"retrospective"`` is
            past premiums less outgo, with interest. By state, that is the mean of the lives now in
            each, or NaN if there are none. Given ``"alive"``, it is the total for all policies
            issued, shared among the survivors.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        Series, DataFrame or float
            With ``duration``, a Series by the state then, or a frame with a row for each policy.
            Without it, a frame with a row for each ``duration``. If the state is not ``given``, one
            reserve takes the place of those by state.

        Examples
        --------
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60]).lifetable.multistate.from_forces(forces, close=True)
        >>> income = mdpandas.Contract(term=3, while_in={"sick": 1000}, m=12)
        >>> table.lifetable.multistate.reserve(income, 60, i=0.05).round(2)
        state     healthy    sick  dead
        duration
        0            0.00  486.07   0.0
        1           -6.52  476.04   0.0
        2          -11.75  428.92   0.0
        3            0.00    0.00   0.0
        """
        book = read_book(self._question(age, i, delta, state, keys), contract, duration)
        return reserve_by_state(book, given, method)

    def cashflows(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Numbers | Curve | None = None,
        delta: Numbers | None = None,
        state: Any = None,
        keys: Keys = None,
    ) -> pd.DataFrame:
        """The payments expected in each policy year, for each policy issued.

        Use it to see what a premium or a reserve is made of. For the totals of a book by month, use
        ``lifetable.project``.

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
        state
            The state at issue. By default, the table's first.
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
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60]).lifetable.multistate.from_forces(forces, close=True)
        >>> income = mdpandas.Contract(term=3, while_in={"sick": 1000}, m=12)
        >>> table.lifetable.multistate.cashflows(income, 60, i=0.05).round(2)
                  in_force  premiums  while_in_sick    net  present_value
        duration
        0             1.00     36.60          24.76  11.85          11.75
        1             0.99     35.71          41.35  -5.64          -5.24
        2             0.99     35.34          42.69  -7.35          -6.52
        3             0.98      0.00           0.00   0.00           0.00
        """
        return cashflows(read_book(self._question(age, i, delta, state, keys), contract))

    def standard_deviation(
        self,
        contract: Contract,
        age: Numbers | None = None,
        *,
        i: Numbers | Curve | None = None,
        delta: Numbers | None = None,
        state: Any = None,
        of: Literal["benefits", "loss"] = "benefits",
        duration: Numbers | None = None,
        keys: Keys = None,
    ) -> Any:
        """The standard deviation of one policy's present value, over its paths through the states.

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
        state
            The state at issue. By default, the table's first.
        of
            The ``"benefits"``; or the ``"loss"``, which is benefits and expenses less premiums.
        duration
            Years since issue. With it, the result is for what is still to be paid, in each state
            then. ``duration=0`` gives every starting state at once.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        float, Series or DataFrame
            Without ``duration``, a float for one policy and a Series for several. With it, a Series
            by state for one policy, or a frame with a row for each.

        Examples
        --------
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60]).lifetable.multistate.from_forces(forces, close=True)
        >>> income = mdpandas.Contract(term=3, while_in={"sick": 1000}, m=12)
        >>> table.lifetable.multistate.standard_deviation(income, 60, i=0.05, duration=0).round(2)
        state
        healthy    253.61
        sick       467.27
        dead         0.00
        dtype: float64
        """
        question = self._question(age, i, delta, state, keys)
        book = read_book(question, contract, duration, benefits_only=of == "benefits")
        return spread_by_state(book, of)

    def _question(
        self, age: Numbers | None, i: Any, delta: Any, state: Any, keys: Keys
    ) -> Question:
        model = MarkovModel.read(self._frame)
        return Question(model, age, i, delta, keys, model.table.state_at_issue(state))
