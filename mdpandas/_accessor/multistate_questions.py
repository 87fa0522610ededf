"""Accessor methods whose answers are matrices, with a row for each state now."""

from __future__ import annotations

from typing import Any

import pandas as pd

from mdpandas._decrement.commutation.columns import Rates
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.policies import Numbers
from mdpandas._inputs.whole import Seed
from mdpandas._multistate.markov import MarkovModel
from mdpandas._multistate.questions import Totals, transition
from mdpandas._multistate.simulation import simulate
from mdpandas._valuation.by_state import matrix
from mdpandas._valuation.contract import Contract
from mdpandas._valuation.curve import Curve
from mdpandas._valuation.products import growing, required
from mdpandas._valuation.reading import Question
from mdpandas._valuation.state_commutation import commutation

from .base import FrameHolder


class MultiStateQuestions(FrameHolder):
    """Multi-state table in, matrix out.

    Arguments broadcast as for decrement tables. With keys or arrays, or without ``age``, the
    matrices are stacked, and the state now is the last level of the index.
    """

    def transition(
        self, age: Numbers | None = None, t: Numbers = 1, *, keys: Keys = None
    ) -> pd.DataFrame:
        """ₜpₓ from i to j: the probability of being in each state ``t`` years after ``age``.

        Use it for the transition matrix between any two ages.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        t
            Years: a number, or an array.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        DataFrame
            A row for each ``state`` now, and a column for each state later. With several policies
            or keys, their matrices are stacked.

        Examples
        --------
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60, 61]).lifetable.multistate.from_forces(forces)
        >>> table.lifetable.multistate.transition(60.25, 1.5).round(4)
        to       healthy    sick    dead
        state
        healthy   0.9488  0.0418  0.0094
        sick      0.8366  0.0703  0.0930
        dead      0.0000  0.0000  1.0000
        """
        return transition(MarkovModel.read(self._frame), age, t, keys)

    def expectancy(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        cohort: bool = False,
        keys: Keys = None,
    ) -> Any:
        """The expected years in each living state: ∫ ₜpₓ dt over the term, or the whole of life.

        Use it for a healthy or working life expectancy, or for the total time spent sick.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        term
            Count only so many years. By default, the whole of life.
        cohort
            Do not take the state now as known, but use the table's own mix of survivors at that
            age.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        DataFrame or Series
            A row for each living ``state`` now, and a column for each state in which the years are
            spent. With several policies or keys, their matrices are stacked. With ``cohort=True``,
            a Series for one policy, or a frame with a row for each.

        Examples
        --------
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60]).lifetable.multistate.from_forces(forces, close=True)
        >>> table.lifetable.multistate.expectancy(60).round(4)
        in       healthy  sick
        state
        healthy    110.0   5.0
        sick       100.0   5.0
        """
        return Totals(MarkovModel.read(self._frame), age, term, cohort, keys).years()

    def moves(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        cohort: bool = False,
        keys: Keys = None,
    ) -> Any:
        """The expected number of moves by each transition: ∫ ₜpₓ μ dt.

        Use it to count claims or recoveries. A life may make the same move many times.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        term
            Count only so many years. By default, the whole of life.
        cohort
            Do not take the state now as known, but use the table's own mix of survivors at that
            age.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        DataFrame or Series
            A row for each living ``state`` now, and a column for each transition. With several
            policies or keys, their matrices are stacked. With ``cohort=True``, a Series for one
            policy, or a frame with a row for each.

        Examples
        --------
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60]).lifetable.multistate.from_forces(forces, close=True)
        >>> table.lifetable.multistate.moves(60).round(4)
        transition  healthy->sick  sick->healthy  sick->dead
        state
        healthy              11.0           10.0         1.0
        sick                 10.0           10.0         1.0
        """
        return Totals(MarkovModel.read(self._frame), age, term, cohort, keys).moves()

    def annuity(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Numbers | Curve | None = None,
        delta: Numbers | None = None,
        m: float = 1,
        due: bool = True,
        defer: Numbers = 0,
        growth: Numbers = 0,
        keys: Keys = None,
    ) -> pd.DataFrame:
        """The value of 1 a year while in each living state: Σ vᵗ ₜpₓ / m, at every 1/m year.

        Use it for sickness benefits and for premiums paid while healthy. For a guaranteed period,
        use a `Contract`.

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
        growth
            The share by which payments rise on each anniversary of their start.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        DataFrame
            A row for each living ``state`` now, and a column for each state in which it is paid.
            With several policies or keys, their matrices are stacked.

        Examples
        --------
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60]).lifetable.multistate.from_forces(forces, close=True)
        >>> table.lifetable.multistate.annuity(60, 10, i=0.05, m=12).round(4)
        in       healthy    sick
        state
        healthy   7.3367  0.3134
        sick      6.2670  0.7564
        """
        contract = Contract(term=term, defer=defer, while_in=growing(1.0, growth), m=m, due=due)
        return matrix(Question(MarkovModel.read(self._frame), age, i, delta, keys), contract)

    def insurance(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Numbers | Curve | None = None,
        delta: Numbers | None = None,
        m: float = 1,
        defer: Numbers = 0,
        keys: Keys = None,
    ) -> pd.DataFrame:
        """The value of 1 on every move by each transition, at the end of its 1/m year.

        Use it for a lump sum on a claim or on death. A move that happens twice pays twice. With
        ``m=math.inf`` it is ∫ vᵗ ₜpₓ μ dt.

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
        m
            Periods a year; with ``math.inf`` the payment is made at once.
        defer
            Years before cover starts.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        DataFrame
            A row for each living ``state`` now, and a column for each transition. With several
            policies or keys, their matrices are stacked.

        Examples
        --------
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60]).lifetable.multistate.from_forces(forces, close=True)
        >>> table.lifetable.multistate.insurance(60, 10, i=0.05).round(4)
        transition  healthy->sick  sick->healthy  sick->dead
        state
        healthy            0.7140         0.6139      0.0614
        sick               0.6139         1.3872      0.1387
        """
        contract = Contract(term=term, defer=defer, on_exit=1.0, m=m)
        return matrix(Question(MarkovModel.read(self._frame), age, i, delta, keys), contract)

    def pure_endowment(
        self,
        age: Numbers | None,
        term: Numbers,
        *,
        i: Numbers | Curve | None = None,
        delta: Numbers | None = None,
        keys: Keys = None,
    ) -> pd.DataFrame:
        """vⁿ ₙpₓ: the value of 1 at the end of the term, if then in each living state.

        Use it for a benefit at maturity that depends on the state.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            With None, the answer is for every row of the table.
        term
            Years until the payment.
        i
            The effective yearly rate of interest: a number, one for each policy, or a `Curve`.
        delta
            The force of interest, in place of ``i``.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        DataFrame
            A row for each living ``state`` now, and a column for each state at the end. With
            several policies or keys, their matrices are stacked.

        Examples
        --------
        >>> chances = pd.DataFrame({"a->b": [0.25], "b->a": [0.5]})
        >>> table = chances.lifetable.multistate.from_probabilities()
        >>> table.lifetable.multistate.pure_endowment(0, 1, i=0.25)
        in       a    b
        state
        a      0.6  0.2
        b      0.4  0.4
        """
        contract = Contract(term=required(term), at_term=1.0)
        return matrix(Question(MarkovModel.read(self._frame), age, i, delta, keys), contract)

    def commutation(
        self,
        i: Rates | None = None,
        *,
        delta: Rates | None = None,
        continuous: bool = False,
        temporary: bool = False,
    ) -> pd.DataFrame:
        """Keyfitz and Rogers's D, N and M matrices.

        Use it to check against work that uses them. ``Dx_<state>`` is vˣ l(x), so that D⁻¹N is
        `annuity` and D⁻¹M is `insurance`. For values, prefer those methods: D becomes singular as
        lives forget where they started.

        Parameters
        ----------
        i
            The effective yearly rate of interest. A list adds the key ``i``.
        delta
            The force of interest, in place of ``i``.
        continuous
            Also give ``Nbarx_<state>`` and ``Mbarx_<transition>``, which are the paper's own.
        temporary
            Do not warn that the sums stop with lives left.

        Returns
        -------
        DataFrame
            ``Dx_<state>``, ``Nx_<state>`` and ``Mx_<transition>``, by age and ``state``. Here
            ``state`` is the state at the table's first age, with one life in it.

        Examples
        --------
        >>> chances = pd.DataFrame({"a->b": 0.25, "b->a": 0.5}, index=[0, 1])
        >>> table = chances.lifetable.multistate.from_probabilities()
        >>> table.lifetable.multistate.commutation(0.25, temporary=True)
                   Dx_a  Dx_b  Nx_a  Nx_b  Mx_a->b  Mx_b->a
        age state
        0   a       1.0   0.0   1.6   0.2     0.32     0.08
            b       0.0   1.0   0.4   1.4     0.08     0.56
        1   a       0.6   0.2   0.6   0.2     0.12     0.08
            b       0.4   0.4   0.4   0.4     0.08     0.16
        """
        model = MarkovModel.read(self._frame)
        return commutation(model, i, delta, continuous=continuous, temporary=temporary)

    def simulate(
        self,
        age: Numbers,
        term: Numbers | None = None,
        *,
        state: Any = None,
        size: int = 1,
        seed: Seed = None,
        keys: Keys = None,
    ) -> pd.DataFrame:
        """Draw random life histories.

        Use it for a benefit that depends on the whole path, or to try out a study on known rates.

        Parameters
        ----------
        age
            The age at the start: a number, or an array with one for each policy.
        term
            Stop following the lives after so many years. By default, follow them for life.
        state
            The state at the start. By default, the table's first.
        size
            Lives for each policy.
        seed
            A number or a NumPy generator, to make the draws repeatable.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        DataFrame
            A row for each ``life`` and ``spell``: its ``state``, the ages of ``entry`` and
            ``exit``, and the state that it leads ``to``, which is missing if the term or the table
            ends first. `exposure` takes such a frame.

        Examples
        --------
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60]).lifetable.multistate.from_forces(forces, close=True)
        >>> table.lifetable.multistate.simulate(60, 20, seed=1).round(2)
                      state  entry   exit    to
        life spell
        0    0      healthy  60.00  70.73  sick
             1         sick  70.73  70.76  dead
        """
        return simulate(MarkovModel.read(self._frame), age, term, state, size, seed, keys)
