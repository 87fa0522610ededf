"""Accessor methods that value a `Contract` on a multi-state table."""

from typing import Any, Literal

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


class MultiStateContracts(FrameHolder):
    """Multi-state table and contract in, values out.

    ``state`` is the state at issue, by default the first. The other arguments are as for
    decrement tables.
    """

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
        """The expected present value of a contract's benefits.

        Examples
        --------
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60]).lifetable.multistate.from_forces(forces, close=True)
        >>> income = mdpandas.Contract(term=3, while_in={"sick": 1000}, m=12)
        >>> round(table.lifetable.multistate.value(income, 60, i=0.05, state="sick"), 2)
        561.59
        """
        return products.value(self._question(age, i, delta, state, keys), contract)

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
        """The yearly premium whose value is that of the benefits and expenses.

        It is paid in the states ``premium_in``, by default the state at issue: Keyfitz and
        Rogers's equations 15 and 19.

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
        """The reserve by state, just before that day's premium.

        Parameters
        ----------
        duration
            Years since issue. With it, the result is a Series by the state then, or a frame with a
            row for each policy. Without it, a frame with a row for each whole duration.
        given
            What is known of the life then: its ``"state"`` (Keyfitz and Rogers's equation 20), or
            only that it is ``"alive"``, which gives one number. ``"no_death"`` is their equation
            21, which weights the states as if nobody died, rather than by survival.
        method
            ``"prospective"`` is the value of future outgo less premiums. ``"retrospective"`` is
            past premiums less outgo, with interest: the mean of the lives now in each state, or,
            given ``"alive"``, that of all policies issued, shared among the survivors. It is NaN
            for a state that no life can be in.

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
        """The standard deviation of a contract's present value, given the state at issue.

        Parameters
        ----------
        of
            The ``"benefits"``, or the ``"loss"``: benefits and expenses less premiums.
        duration
            With it, the result is for what is still to be paid, and is a Series by the state then.
            ``duration=0`` gives every starting state at once.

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
