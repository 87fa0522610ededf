"""Accessor methods that answer questions about the time and cause of exit."""

import pandas as pd

from mdpandas._decrement import probabilities, timing
from mdpandas._decrement.model import Decrements
from mdpandas._decrement.table import read_table
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.errors import one_of
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.policies import Answer, Numbers
from mdpandas._inputs.whole import Seed
from mdpandas._valuation.products import curtate_expectation
from mdpandas._valuation.reading import Question

from .bases import Assumption, BasisMethods


class QuestionMethods(BasisMethods):
    """Table in, probability out."""

    def survival(
        self,
        age: Numbers | None = None,
        t: Numbers = 1,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """ₜpₓ: the probability that a life aged x is still in the table t years later.

        ``age``, ``assumption`` and ``keys`` are the same for every question and value.

        Parameters
        ----------
        age
            A number, or an array with one for each policy; it may be fractional. Without it, the
            answer is for every row of the table.
        t
            Years; a number or an array.
        assumption
            How exits fall within a row. By default as the table's ``ax`` says; ``"udd"`` spreads
            them evenly and ``"cfm"`` takes constant forces.
        keys
            A frame or mapping that says which table each policy uses.

        Returns
        -------
        float or Series
            A float for numbers, or a Series by key if the table has keys and none is chosen. For
            arrays, a Series on the index of any Series passed.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1, 0.5]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.survival(60, 1.5), 6)
        0.675
        """
        return probabilities.survival(Decrements.read(self._frame, assumption), age, t, keys)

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

        Parameters
        ----------
        t
            Years; ``math.inf`` gives the probability of ever leaving by ``cause``.
        cause
            One cause, or a list whose probabilities are added. By default, all.
        defer
            Years before the ``t`` start.
        age, assumption, keys
            As in `survival`.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1, 0.5]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.decrement(61.5, 0.5), 6)
        0.333333
        """
        model = Decrements.read(self._frame, assumption)
        return probabilities.decrement(model, age, t, cause, defer, keys)

    def force(
        self,
        age: Numbers | None = None,
        cause: Labels = None,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """μₓ: the force of decrement just after any age. Exits at an instant have none.

        The arguments are as in `decrement`.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1, 0.5]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.force(61.5), 6)  # q / (1 - q/2)
        0.666667
        """
        return probabilities.force(Decrements.read(self._frame, assumption), age, cause, keys)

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

        Parameters
        ----------
        term
            Count only so many years. By default, the whole of life.
        curtate
            Count only the whole years completed.
        age, assumption, keys
            As in `survival`.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.5, 1.0]}, index=[60, 61]).lifetable.from_dependent()
        >>> table.lifetable.expectation(60), table.lifetable.expectation(60, curtate=True)
        (1.0, 0.5)
        """
        model = Decrements.read(self._frame, assumption)
        if one_of("curtate", curtate, (False, True)):
            return curtate_expectation(Question(model, age, 0, None, keys), term)
        return probabilities.expectation(model, age, term, keys)

    def quantile(
        self,
        age: Numbers | None = None,
        q: Numbers = 0.5,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """The least time t at which ₜqₓ reaches ``q``: by default, the median future lifetime.

        The other arguments are as in `survival`.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.5, 1.0]}, index=[60, 61]).lifetable.from_dependent()
        >>> table.lifetable.quantile(60, [0.25, 0.9]).round(6).tolist()
        [0.5, 1.8]
        """
        return timing.quantile(Decrements.read(self._frame, assumption), age, q, keys)

    def cause_probabilities(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> "pd.Series[float] | pd.DataFrame":
        """P[J = j]: the probability of leaving by each cause, eventually or within ``term``.

        One life gives a Series by cause; several give a frame with a column for each cause. The
        arguments are as in `expectation`.

        Examples
        --------
        >>> forces = pd.DataFrame({"death": [0.1], "lapse": [0.3]}, index=[60])
        >>> table = forces.lifetable.from_forces(close=True)
        >>> table.lifetable.cause_probabilities(60).round(6).to_dict()
        {'death': 0.25, 'lapse': 0.75}
        """
        model = Decrements.read(self._frame, assumption)
        return probabilities.cause_probabilities(model, age, term, keys)

    def cause_given_time(
        self, age: Numbers | None, t: Numbers, *, assumption: Assumption = None, keys: Keys = None
    ) -> "pd.Series[float] | pd.DataFrame":
        """P[J = j | T = t] = μʲ/μ: the cause of an exit that is known to fall at time ``t``.

        Where some lives leave at that very instant, it is their shares. The layout is that of
        `cause_probabilities`, and the arguments are as in `survival`.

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

        The rows are k, as ``duration``, under each policy if there are several; the columns are the
        causes. The arguments are as in `expectation`.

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

        Parameters
        ----------
        term
            Stop following the lives after so many years.
        size
            Lives for each policy, numbered by a level ``life``.
        seed
            A number or a NumPy generator, to make the draws repeatable.
        age, assumption, keys
            As in `survival`.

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

        The exits by row and cause are multinomial.

        Parameters
        ----------
        size
            Lives at each table's first age. By default, its ``lx`` there.
        runs
            Draw so many groups, numbered by a key ``run``.
        seed
            As in `simulate`.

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
