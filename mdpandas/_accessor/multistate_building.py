"""Accessor methods that build multi-state tables."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal

import pandas as pd

from mdpandas._inputs.axes import Labels
from mdpandas._inputs.rates import Close
from mdpandas._inputs.skipping import Errors, tolerating
from mdpandas._multistate.building.from_forces import from_forces
from mdpandas._multistate.building.from_rates import from_probabilities, from_rates
from mdpandas._multistate.building.labels import Transitions
from mdpandas._multistate.building.observed import Exposures
from mdpandas._multistate.layout import Start

from .base import FrameHolder
from .building import Rules, Scheme, Timing


class MultiStateBuilding(FrameHolder):
    """Rates of moving between states in, multi-state table out."""

    def from_forces(
        self,
        transitions: Transitions = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        close: Close = None,
        start: Start = None,
        radix: float = 100_000,
        h: float | None = None,
        scheme: Scheme = "A",
        accelerate: int = 0,
        stepwise: bool = False,
        tol: float = 1e-10,
        interpolation: Rules = None,
        timing: Timing = None,
        errors: Errors = "raise",
    ) -> pd.DataFrame:
        """Build multi-state tables from forces at exact ages, or from functions of age.

        Use it for transition intensities: fitted laws, or their values at whole ages. It solves
        Kolmogorov's forward equation P′ = P Q, where Q is the intensity matrix.

        Parameters
        ----------
        transitions : label, list or mapping, optional
            The columns of forces, labelled ``"healthy->sick"`` or ``("healthy", "sick")``;
            by default all that no other argument claims. Or a mapping from such labels to columns,
            numbers or vectorised functions of age.
        age : label, optional
            The level or column of ages. By default the one named ``age``, ``x``, ``duration`` or
            ``policy_year``, or else the only index level.
        by : label or list, optional
            Columns that tell tables apart. Index levels besides the age always do.
        close : bool, law or mapping, optional
            True makes the last row open, so that everyone leaves in it; by default its label
            decides (``85+``). A kind of law, such as ``laws.Kannisto``, is fitted to the last ages
            and continues the table until nobody is left. A mapping gives transitions their laws.
        start : state or mapping, optional
            The state in which the cohort starts, by default the first one named. Or a mapping from
            states to their numbers of lives.
        radix : float, default 100,000
            The cohort's size, if ``start`` is one state.
        h : float, optional
            The step of Waters and Wilkie's recursion. Without it, the table is solved to ``tol``.
        scheme : {"A", "B", "C"}, default "A"
            Which of their three approximations to use with ``h``.
        accelerate : {0, 1, 2}, default 0
            1 or 2 extrapolates each row's matrix from steps 2h or 4h down to h.
        stepwise : bool, default False
            Extrapolate after each coarsest step, rather than after each row.
        tol : float, default 1e-10
            The absolute error allowed in probabilities, without ``h``.
        interpolation : str or mapping, optional
            How tabulated forces run between ages: ``"pchip"``, ``"spline"``, ``"linear"``,
            ``"log"`` or ``"constant"``, or a mapping from transitions to those. By default
            ``"constant"`` if the ages are bands, and otherwise ``"pchip"``, with a warning if a
            force jumps.
        timing : mapping, optional
            Transitions whose column is the probability of moving at the row's ``"start"`` or
            ``"end"``.
        errors : {"raise", "skip", "report"}, default "raise"
            If some keys' tables cannot be built, ``"skip"`` leaves them out with one warning, and
            ``"report"`` returns just those keys, with a ``fault`` column.

        Returns
        -------
        pandas.DataFrame
            A multi-state table for each key, indexed by the keys, the age and ``state``.

        Examples
        --------
        >>> forces = {"healthy->sick": 0.1, "sick->healthy": 2.0, "sick->dead": 0.2}
        >>> table = pd.DataFrame(index=[60, 61]).lifetable.multistate.from_forces(forces)
        >>> table.loc[61, ["lx", "px_healthy", "px_sick", "px_dead"]].round(4)
                         lx  px_healthy  px_sick  px_dead
        state
        healthy  95571.4236      0.9557   0.0390   0.0053
        sick      3899.9117      0.7800   0.1367   0.0833
        dead       528.6647      0.0000   0.0000   1.0000
        """
        return tolerating(errors, from_forces)(
            self._frame,
            transitions,
            age=age,
            by=by,
            close=close,
            start=start,
            radix=radix,
            h=h,
            scheme=scheme,
            accelerate=accelerate,
            stepwise=stepwise,
            tol=tol,
            interpolation=interpolation,
            timing=timing,
        )

    def from_rates(
        self,
        transitions: Transitions = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        close: Close = None,
        start: Start = None,
        radix: float = 100_000,
        method: Literal["exponential", "linear"] = "exponential",
        years: Literal["linear", "cubic"] | None = None,
        exposure: Exposures = None,
        unexposed: Literal["nearest", "zero"] | None = None,
        errors: Errors = "raise",
    ) -> pd.DataFrame:
        """Build multi-state tables from occurrence/exposure rates, or from counts and exposures.

        Use it for a study's moves and years in each state, or for published rates by age band.

        Parameters
        ----------
        transitions : label, list or mapping, optional
            The columns of rates or counts, labelled ``"healthy->sick"`` or ``("healthy", "sick")``;
            by default all that no other argument claims. Or a mapping from such labels to columns,
            numbers or vectorised functions of age.
        age : label, optional
            The level or column of ages. By default the one named ``age``, ``x``, ``duration`` or
            ``policy_year``, or else the only index level.
        by : label or list, optional
            Columns that tell tables apart. Index levels besides the age always do.
        close : bool, law or mapping, optional
            True makes the last row open, so that everyone leaves in it; by default its label
            decides (``85+``). A kind of law, such as ``laws.Kannisto``, is fitted to the last ages
            and continues the table until nobody is left. A mapping gives transitions their laws.
        start : state or mapping, optional
            The state in which the cohort starts, by default the first one named. Or a mapping from
            states to their numbers of lives.
        radix : float, default 100,000
            The cohort's size, if ``start`` is one state.
        method : {"exponential", "linear"}, default "exponential"
            ``"exponential"`` holds the rates constant in each row: P = exp(nQ), Keyfitz and
            Rogers's equation 5. ``"linear"`` is their equation 6: P = (I − nQ/2)⁻¹ (I + nQ/2).
        years : {"linear", "cubic"}, optional
            The linear method's years lived: n/2 (I + P) by default, or their equation 8.
        exposure : mapping or False, optional
            A mapping from each living state to its column of years exposed, in which case the
            transitions' columns are counts. By default, any columns named ``exposure_<state>``,
            as `exposure` returns them. ``False`` takes the columns as rates regardless.
        unexposed : {"nearest", "zero"}, optional
            What to do where a state has no exposure, which is otherwise an error: take its rates
            from the ``"nearest"`` age that has some, or take them as ``"zero"``.
        errors : {"raise", "skip", "report"}, default "raise"
            If some keys' tables cannot be built, ``"skip"`` leaves them out with one warning, and
            ``"report"`` returns just those keys, with a ``fault`` column.

        Returns
        -------
        pandas.DataFrame
            A multi-state table for each key, indexed by the keys, the age and ``state``.

        Examples
        --------
        >>> study = pd.DataFrame(
        ...     {"exposure_in": [900], "exposure_out": [100], "in->out": [90], "out->in": [50]}
        ... )
        >>> study.lifetable.multistate.from_rates()[["px_in", "px_out"]].round(4)
                    px_in  px_out
        age state
        0   in     0.9248  0.0752
            out    0.3760  0.6240
        """
        return tolerating(errors, from_rates)(
            self._frame,
            transitions,
            age=age,
            by=by,
            close=close,
            start=start,
            radix=radix,
            method=method,
            years=years,
            exposure=exposure,
            unexposed=unexposed,
        )

    def from_probabilities(
        self,
        transitions: Transitions = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        close: Close = None,
        start: Start = None,
        radix: float = 100_000,
        errors: Errors = "raise",
    ) -> pd.DataFrame:
        """Build multi-state tables from the probabilities of being in another state a row later.

        Use it for a Markov chain's transition matrices, one for each row. A life moves at most once
        in a row, at a time spread evenly over it. The probability of staying is what the others
        leave over.

        Parameters
        ----------
        transitions : label, list or mapping, optional
            The columns of probabilities, labelled ``"healthy->sick"`` or ``("healthy", "sick")``;
            by default all that no other argument claims. Or a mapping from such labels to columns,
            numbers or vectorised functions of age.
        age : label, optional
            The level or column of ages. By default the one named ``age``, ``x``, ``duration`` or
            ``policy_year``, or else the only index level.
        by : label or list, optional
            Columns that tell tables apart. Index levels besides the age always do.
        close : bool, law or mapping, optional
            True makes the last row open, so that everyone leaves in it; by default its label
            decides (``85+``). A kind of law, such as ``laws.Kannisto``, is fitted to the last ages
            and continues the table until nobody is left. A mapping gives transitions their laws.
        start : state or mapping, optional
            The state in which the cohort starts, by default the first one named. Or a mapping from
            states to their numbers of lives.
        radix : float, default 100,000
            The cohort's size, if ``start`` is one state.
        errors : {"raise", "skip", "report"}, default "raise"
            If some keys' tables cannot be built, ``"skip"`` leaves them out with one warning, and
            ``"report"`` returns just those keys, with a ``fault`` column.

        Returns
        -------
        pandas.DataFrame
            A multi-state table for each key, indexed by the keys, the age and ``state``.

        Examples
        --------
        >>> chances = pd.DataFrame({"a->b": 0.2, "b->a": 0.5}, index=[0, 1])
        >>> chances.lifetable.multistate.from_probabilities().lifetable.multistate.transition(0, 2)
        to        a     b
        state
        a      0.74  0.26
        b      0.65  0.35
        """
        return tolerating(errors, from_probabilities)(
            self._frame, transitions, age=age, by=by, close=close, start=start, radix=radix
        )
