"""Accessor methods that answer questions about the time and cause of exit."""

# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

from typing import overload

import pandas as pd

from mdpandas._decrement import probabilities, timing
from mdpandas._decrement.model import Decrements
from mdpandas._decrement.table import read_table
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.errors import one_of
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.policies import Answer, Numbers
from mdpandas._inputs.whole import Seed
from mdpandas._valuation.products import expectation
from mdpandas._valuation.reading import Question

from .bases import Assumption, BasisMethods
from .one_policy import Number, OneKey


class QuestionMethods(BasisMethods):
    """Table in, probability out."""

    @overload
    def survival(
        self, age: Number, t: Number = 1, *, assumption: Assumption = None, keys: OneKey = None
    ) -> float: ...

    @overload
    def survival(
        self,
        age: Numbers | None = None,
        t: Numbers = 1,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

    def survival(
        self,
        age: Numbers | None = None,
        t: Numbers = 1,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """ₜpₓ: the probability that a life aged x is still in the table t years later.

        Use it for any age and any length of time, whether or not they fall on the table's rows.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        t
            Years: a number, or an array.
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
        >>> table = pd.DataFrame({"death": [0.1, 0.5]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.survival(60, 1.5), 6)
        0.675
        """
        return probabilities.survival(Decrements.read(self._frame, assumption), age, t, keys)

    @overload
    def decrement(
        self,
        age: Number,
        t: Number = 1,
        cause: Labels = None,
        defer: Number = 0,
        *,
        assumption: Assumption = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
    def decrement(
        self,
        age: Numbers | None = None,
        t: Numbers = 1,
        cause: Labels = None,
        defer: Numbers = 0,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

    def decrement(
        self,
        age: Numbers | None = None,
        t: Numbers = 1,
        cause: Labels = None,
        defer: Numbers = 0,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """ᵤ|ₜqₓ: the probability of staying ``defer`` years and then leaving within ``t``.

        Use it for the chance of an exit by one cause, while the other causes act too.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        t
            Years: a number, or an array. ``math.inf`` gives the probability of ever leaving.
        cause
            One cause, or a list of causes to add together. By default, all.
        defer
            Years that pass before the ``t`` years start.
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
        >>> table = pd.DataFrame({"death": [0.1, 0.5]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.decrement(61.5, 0.5), 6)
        0.333333
        """
        model = Decrements.read(self._frame, assumption)
        return probabilities.decrement(model, age, t, cause, defer, keys)

    @overload
    def force(
        self,
        age: Number,
        cause: Labels = None,
        *,
        assumption: Assumption = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
    def force(
        self,
        age: Numbers | None = None,
        cause: Labels = None,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

    def force(
        self,
        age: Numbers | None = None,
        cause: Labels = None,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """μₓ: the force of decrement just after any age.

        Use it for the hazard at one age, as in Thiele's equation. Exits at an instant have no
        force. For the forces of a whole table as a frame, use `to_forces`.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        cause
            One cause, or a list of causes to add together. By default, all.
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
        >>> table = pd.DataFrame({"death": [0.1, 0.5]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.force(61.5), 6)  # q / (1 - q/2)
        0.666667
        """
        return probabilities.force(Decrements.read(self._frame, assumption), age, cause, keys)

    @overload
    def expectation(
        self,
        age: Number,
        term: Number | None = None,
        *,
        curtate: bool = False,
        assumption: Assumption = None,
        keys: OneKey = None,
    ) -> float: ...

    @overload
    def expectation(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        curtate: bool = False,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

    def expectation(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        curtate: bool = False,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """The expected years in the table: e̊ₓ = ∫ ₜpₓ dt, or the curtate eₓ = Σ ₖpₓ.

        Use it for a life expectancy at any age, or within a term. At the rows' own ages, the
        table's ``ex`` column has it already.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        term
            Count only so many years. By default, the whole of life.
        curtate
            Count only the whole years completed.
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
        >>> table.lifetable.expectation(60), table.lifetable.expectation(60, curtate=True)
        (1.0, 0.5)
        """
        question = Question(Decrements.read(self._frame, assumption), age, 0, None, keys)
        return expectation(question, term, curtate=one_of("curtate", curtate, (True, False)))

    @overload
    def quantile(
        self, age: Number, q: Number = 0.5, *, assumption: Assumption = None, keys: OneKey = None
    ) -> float: ...

    @overload
    def quantile(
        self,
        age: Numbers | None = None,
        q: Numbers = 0.5,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.Series[float]: ...

    def quantile(
        self,
        age: Numbers | None = None,
        q: Numbers = 0.5,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """The least time t at which ₜqₓ reaches ``q``.

        Use it for the median future lifetime, or for the time by which any share of lives has left.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        q
            The share that has left, above 0 and below 1: a number, or an array.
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
        >>> table.lifetable.quantile(60, [0.25, 0.9]).round(6).tolist()
        [0.5, 1.8]
        """
        return timing.quantile(Decrements.read(self._frame, assumption), age, q, keys)

    @overload
    def cause_probabilities(
        self,
        age: Number,
        term: Number | None = None,
        *,
        assumption: Assumption = None,
        keys: OneKey = None,
    ) -> pd.Series[float]: ...

    @overload
    def cause_probabilities(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.DataFrame: ...

    def cause_probabilities(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.Series[float] | pd.DataFrame:
        """P[J = j]: the probability of leaving by each cause, eventually or within ``term``.

        Use it to see how a group's exits divide among all the causes.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        term
            Count only so many years. By default, the whole of life.
        assumption
            How exits fall within a row: ``"udd"`` spreads them evenly, and ``"cfm"`` takes constant
            forces. By default, as the table's ``ax`` columns say.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        Series or DataFrame
            For one life, a Series of probabilities by cause. For several, a frame with a row for
            each life and a column for each cause.

        Examples
        --------
        >>> forces = pd.DataFrame({"death": [0.1], "lapse": [0.3]}, index=[60])
        >>> table = forces.lifetable.from_forces(close=True)
        >>> table.lifetable.cause_probabilities(60).round(6).to_dict()
        {'death': 0.25, 'lapse': 0.75}
        """
        model = Decrements.read(self._frame, assumption)
        return probabilities.cause_probabilities(model, age, term, keys)

    @overload
    def cause_given_time(
        self, age: Number, t: Number, *, assumption: Assumption = None, keys: OneKey = None
    ) -> pd.Series[float]: ...

    @overload
    def cause_given_time(
        self, age: Numbers | None, t: Numbers, *, assumption: Assumption = None, keys: Keys = None
    ) -> pd.DataFrame: ...

    def cause_given_time(
        self, age: Numbers | None, t: Numbers, *, assumption: Assumption = None, keys: Keys = None
    ) -> pd.Series[float] | pd.DataFrame:
        """P[J = j | T = t] = μʲ/μ: the cause of an exit that is known to fall at time ``t``.

        Use it when you know when a life left, but not why. If some lives leave at that very
        instant, as lapses do on anniversaries, it gives their shares.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            With None, the answer is for every row of the table.
        t
            Years from that age to the exit.
        assumption
            How exits fall within a row: ``"udd"`` spreads them evenly, and ``"cfm"`` takes constant
            forces. By default, as the table's ``ax`` columns say.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        Series or DataFrame
            For one life, a Series of probabilities by cause. For several, a frame with a row for
            each life and a column for each cause.

        Examples
        --------
        >>> rates = pd.DataFrame({"death": [0.1, 0.2], "lapse": [0.3, 0.2]}, index=[60, 61])
        >>> rates.lifetable.from_dependent().lifetable.cause_given_time(60, 1.5).round(6).to_dict()
        {'death': 0.5, 'lapse': 0.5}
        """
        return probabilities.cause_given_time(
            Decrements.read(self._frame, assumption), age, t, keys
        )

    def exit_distribution(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.DataFrame:
        """P[K = k, J = j] = ₖpₓ qʲₓ₊ₖ: the whole years survived and the cause, jointly.

        Use it for the mean of any function of the year and cause of exit.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        term
            Count only so many years. By default, the whole of life.
        assumption
            How exits fall within a row: ``"udd"`` spreads them evenly, and ``"cfm"`` takes constant
            forces. By default, as the table's ``ax`` columns say.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        DataFrame
            A row for each k, as ``duration``, under each policy if there are several; and a column
            for each cause.

        Examples
        --------
        >>> rates = pd.DataFrame({"death": [0.02, 0.03], "lapse": [0.05, 0.06]})
        >>> rates.lifetable.from_dependent().lifetable.exit_distribution(0, 2).round(6)
        cause      death   lapse
        duration
        0         0.0200  0.0500
        1         0.0279  0.0558
        """
        model = Decrements.read(self._frame, assumption)
        return probabilities.exit_distribution(model, age, term, keys)

    def simulate(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        size: int = 1,
        seed: Seed = None,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> pd.DataFrame:
        """Draw the time and cause of exit of random lives.

        Use it for a distribution that has no formula, or to try out a study on known rates.

        Parameters
        ----------
        age
            The age now, which may be fractional: a number, or an array with one for each policy.
            Without it, the answer is for every row of the table.
        term
            Stop following the lives after so many years. By default, follow them for life.
        size
            Lives for each policy, numbered by a level ``life``.
        seed
            A number or a NumPy generator, to make the draws repeatable.
        assumption
            How exits fall within a row: ``"udd"`` spreads them evenly, and ``"cfm"`` takes constant
            forces. By default, as the table's ``ax`` columns say.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        DataFrame
            The ages at ``entry`` and ``exit``, the ``time`` between them, and the ``cause``, which
            is missing for a life that stays. `exposure` takes it as it is.

        Examples
        --------
        >>> forces = pd.DataFrame({"death": [0.1], "lapse": [0.3]}, index=[60])
        >>> table = forces.lifetable.from_forces(close=True)
        >>> lives = table.lifetable.simulate(60, size=100_000, seed=1)
        >>> print(round(lives["time"].mean(), 1), round((lives["cause"] == "death").mean(), 2))
        2.5 0.25
        """
        return timing.simulate(
            Decrements.read(self._frame, assumption), age, term, size, seed, keys
        )

    def simulate_group(
        self, *, size: int | None = None, runs: int | None = None, seed: Seed = None
    ) -> pd.DataFrame:
        """Draw a random survivorship group: whole numbers whose means are ``lx`` and ``dx``.

        Use it to see how far a small group's counts may stray from the table's. The exits by row
        and cause are multinomial.

        Parameters
        ----------
        size
            Lives at each table's first age. By default, its ``lx`` there.
        runs
            Draw so many groups, numbered by a key ``run``. By default, one.
        seed
            A number or a NumPy generator, to make the draws repeatable.

        Returns
        -------
        DataFrame
            ``lx``, ``dx`` and ``dx_<cause>``, which `from_counts` takes.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.5, 1.0]}, index=[60, 61]).lifetable.from_dependent()
        >>> int(table.lifetable.simulate_group(size=1000, seed=1)["dx_death"].sum())
        1000
        """
        return timing.simulate_group(read_table(self._frame), size, runs, seed)
