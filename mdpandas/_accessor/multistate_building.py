"""Accessor methods that build multi-state tables."""

from collections.abc import Hashable
from typing import Literal

import pandas as pd

from mdpandas._inputs.axes import Labels
from mdpandas._multistate.building.from_forces import from_forces
from mdpandas._multistate.building.from_rates import from_probabilities, from_rates
from mdpandas._multistate.building.labels import Transitions
from mdpandas._multistate.building.observed import Exposures
from mdpandas._multistate.layout import Start

from .base import FrameHolder
from .building import Interpolation, Scheme, Timing


class MultiStateBuilding(FrameHolder):
    """Rates of moving between states in, multi-state table out."""

    def from_forces(
        self,
        transitions: Transitions = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        close: bool | None = None,
        start: Start = None,
        radix: float = 100_000,
        h: float | None = None,
        scheme: Scheme = "A",
        accelerate: int = 0,
        stepwise: bool = False,
        tol: float = 1e-10,
        interpolation: Interpolation = "pchip",
        timing: Timing = None,
    ) -> pd.DataFrame:
        """Build multi-state tables from forces at exact ages, or from functions of age.

        Solves Kolmogorov's equation P′ = P Q, where Q holds the forces. The first six arguments
        are the same for every multi-state ``from_*`` method.

        Parameters
        ----------
        transitions
            The columns to use, labelled ``"healthy->sick"`` or ``("healthy", "sick")``: by default
            all but the age and keys. Or a mapping from such labels to columns, numbers or
            vectorised functions of age.
        age, by, close
            As for decrement tables: the ages, the keys, and whether the last row is open.
        start
            The state in which the cohort starts (by default the first one named), or a mapping
            from states to their numbers of lives.
        radix
            The cohort's size, if ``start`` is one state.
        h, scheme, accelerate, stepwise
            Waters and Wilkie's recursion, as for decrement tables. With several living states,
            acceleration acts on each row's matrix, or on each coarsest step if ``stepwise``.
        tol
            The absolute error allowed in probabilities, without ``h``.
        interpolation
            How tabulated forces run between ages. Past the last age they stay level.
        timing
            Transitions whose column is instead the probability of moving at the row's ``"start"``
            or ``"end"``.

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
        return from_forces(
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
        close: bool | None = None,
        start: Start = None,
        radix: float = 100_000,
        method: Literal["exponential", "linear"] = "exponential",
        years: Literal["linear", "cubic"] | None = None,
        exposure: Exposures = None,
        unexposed: Literal["nearest", "zero"] | None = None,
    ) -> pd.DataFrame:
        """Build multi-state tables from occurrence/exposure rates, or from counts and exposures.

        Parameters
        ----------
        method
            ``"exponential"`` holds the rates constant in each row: P = exp(nQ), Keyfitz and
            Rogers's equation 5. ``"linear"`` is their equation 6: P = (I − nQ/2)⁻¹ (I + nQ/2).
        years
            The linear method's years lived: a straight line by default, or their equation 8.
        exposure
            A mapping from each living state to its column of years exposed, in which case the
            transitions' columns are counts. By default, any columns named ``exposure_<state>``,
            as `exposure` returns them. ``False`` takes the columns as rates regardless.
        unexposed
            What to do where a state has no exposure, which is otherwise an error: take its rates
            from the ``"nearest"`` age that has some, or take them as ``"zero"``.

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
        return from_rates(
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
        close: bool | None = None,
        start: Start = None,
        radix: float = 100_000,
    ) -> pd.DataFrame:
        """Build multi-state tables from the probabilities of being in another state a row later.

        A life moves at most once in a row, at a time spread evenly over it. The probability of
        staying is what the others leave over.

        Examples
        --------
        >>> chances = pd.DataFrame({"a->b": 0.2, "b->a": 0.5}, index=[0, 1])
        >>> chances.lifetable.multistate.from_probabilities().lifetable.multistate.transition(0, 2)
        to        a     b
        state
        a      0.74  0.26
        b      0.65  0.35
        """
        return from_probabilities(
            self._frame, transitions, age=age, by=by, close=close, start=start, radix=radix
        )
