"""Accessor methods that take a census: one row for each person, policy or spell."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import pandas as pd

from mdpandas._experience.estimates.aalen_johansen import aalen_johansen
from mdpandas._experience.exposure.cells import MAX_CELLS
from mdpandas._experience.exposure.plan import Plan
from mdpandas._experience.exposure.totals import exposure
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.skipping import Errors

from .base import FrameHolder

Birthday: TypeAlias = Literal["last", "nearest"]
Inclusive: TypeAlias = Literal["both", "left"] | None
Timing: TypeAlias = Mapping[Any, Literal["start", "end"] | None] | None
Unit: TypeAlias = Literal["days", "weeks", "months", "years"] | None


class CensusMethods(FrameHolder):
    """Census in; exposure, or a table, out."""

    def exposure(
        self,
        *,
        entry: Hashable,
        exit: Hashable = None,
        cause: Hashable,
        length: Hashable = None,
        unit: Unit = None,
        birth: Hashable = None,
        start: Any = None,
        end: Any = None,
        by: Labels = None,
        weight: Hashable = None,
        step: float | Sequence[float] = 1,
        axis: Labels = None,
        issue: Hashable = None,
        birthday: Birthday = "last",
        timing: Timing = None,
        whole_years: bool = False,
        state: Hashable = None,
        id: Hashable = None,
        active: Labels = None,
        causes: Labels = None,
        inclusive: Inclusive = None,
        initial: bool = False,
        errors: Errors = "raise",
        max_cells: int = MAX_CELLS,
    ) -> pd.DataFrame:
        """Sum a census into years of exposure and exits by cause, for each key and age.

        Use it as the first step of an experience study: exits ÷ exposure is a central rate, and
        ``from_experience`` makes the table. Cost grows with records plus cells.

        Parameters
        ----------
        entry
            The column that says when each record is first observed: dates, or numbers (ages or
            durations). It may be one number, such as 0.
        exit
            The column that says when each record is last observed, of the same kind as ``entry``.
            It is missing, or a far-future date, for those who are still there.
        cause
            The column of causes of exit, missing for those who did not leave. With ``state``, the
            state that the spell ends in.
        length
            The column of the time observed, in place of ``exit``.
        unit
            The unit of ``length``: ``"days"``, ``"weeks"``, ``"months"`` or, by default,
            ``"years"``.
        birth
            The column of births. With it the rows are ages; without it, dates give durations.
        start
            The first day of the study, or its lower bound on the scale of ``entry``.
        end
            The last day of the study, or its upper bound on the scale of ``entry``.
        by
            Columns that are keys.
        weight
            A column of amounts. The result then gains ``squares_*`` columns, which the standard
            errors need.
        step
            The width of a row in years: ``1/12`` for months. Along ``"spell"`` or ``"duration"`` it
            may list where bands start, as in ``[0, 1/52, 4/52, 1]``; the last band has no end.
        axis
            ``"age"``, ``"duration"`` or ``"spell"`` (the time in the state), which the rows run
            along; or a list that ends with one of them, after any of those, ``"year"`` and
            ``"issue_age"``.
        issue
            The column that duration counts from, if not ``entry``.
        birthday
            Whether ages are ``"last"`` or ``"nearest"`` birthday.
        timing
            Causes that act at the boundaries of the last axis, as in ``{"lapse": "end"}`` for
            anniversaries or ``{"retirement": "start"}`` for birthdays. Their rate is exits ÷ the
            lives who reach the boundary. None says that a cause acts throughout the year.
        whole_years
            Keep only the years of the last axis that a record could be observed for from beginning
            to end.
        state
            The column of the state during each spell. The result then has ``exposure_<state>`` and
            counts labelled ``"healthy->sick"``, as ``multistate.from_rates`` takes them.
        id
            The column that names each person. Records that overlap, or that start in another state
            than the one last entered, are then faults.
        active
            Codes in ``cause`` that are no exit, such as ``"in force"``.
        causes
            The causes to give columns to, in order. Any other in the census is an error.
        inclusive
            Whether the exit day is observed (``"both"``) or not (``"left"``, for spells that
            adjoin). The default is ``"both"``, but ``"left"`` with ``state`` or ``length``.
        initial
            Add ``initial_<cause>``: the exposure with that cause's exits kept to their row's end.
        errors
            What to do about records that cannot be right: ``"raise"``; ``"skip"`` them with a
            warning; or ``"report"``, which returns just those records, with their ``fault``.
        max_cells
            A study with more rows than this is refused before it is allocated.

        Returns
        -------
        DataFrame
            Indexed ``[*by, *axis]``: ``exposure``, the count of each cause, and ``years_<cause>``,
            the years into the row at those exits, summed. A timed cause also has
            ``at_risk_start_<cause>`` or ``at_risk_end_<cause>``.

        Examples
        --------
        >>> census = pd.DataFrame(
        ...     {"joined": [60, 60.5], "left": [62, 61.25], "why": [None, "death"]}
        ... )
        >>> census.lifetable.exposure(entry="joined", exit="left", cause="why")
             exposure  death  years_death
        age
        60       1.50    0.0         0.00
        61       1.25    1.0         0.25
        """
        plan = Plan(
            entry=entry, exit=exit, cause=cause, length=length, unit=unit, birth=birth, start=start,
            end=end, by=by, weight=weight, step=step, axis=axis, issue=issue, birthday=birthday,
            timing=timing, whole_years=whole_years, state=state, id=id, active=active,
            causes=causes, inclusive=inclusive, initial=initial, errors=errors, max_cells=max_cells,
        )  # fmt: skip
        return exposure(self._frame, plan)

    def aalen_johansen(
        self,
        *,
        entry: Hashable,
        exit: Hashable = None,
        cause: Hashable,
        length: Hashable = None,
        unit: Unit = None,
        birth: Hashable = None,
        start: Any = None,
        end: Any = None,
        by: Labels = None,
        weight: Hashable = None,
        step: float = 1,
        axis: Labels = None,
        issue: Hashable = None,
        birthday: Birthday = "last",
        state: Hashable = None,
        id: Hashable = None,
        active: Labels = None,
        causes: Labels = None,
        inclusive: Inclusive = None,
        errors: Errors = "raise",
        max_cells: int = MAX_CELLS,
        radix: float = 100_000,
        se: bool = False,
    ) -> pd.DataFrame:
        """Estimate a table, or each state's probability, straight from a census.

        Use it when the rates may change sharply within a row, or to match survival analysis. At
        each time of exit, a share d/n of the survivors leaves by each cause, where n are at risk
        and d leave. This is the Aalen–Johansen estimate, and with one cause Kaplan and Meier's.

        Parameters
        ----------
        entry
            The column that says when each record is first observed: dates, or numbers (ages or
            durations). It may be one number, such as 0.
        exit
            The column that says when each record is last observed, of the same kind as ``entry``.
            It is missing, or a far-future date, for those who are still there.
        cause
            The column of causes of exit, missing for those who did not leave. With ``state``, the
            state that the spell ends in.
        length
            The column of the time observed, in place of ``exit``.
        unit
            The unit of ``length``: ``"days"``, ``"weeks"``, ``"months"`` or, by default,
            ``"years"``.
        birth
            The column of births. With it the rows are ages; without it, dates give durations.
        start
            The first day of the study, or its lower bound on the scale of ``entry``.
        end
            The last day of the study, or its upper bound on the scale of ``entry``.
        by
            Columns that are keys.
        weight
            A column of amounts, or of how many lives each record stands for.
        step
            The width in years of the rows that report the estimate. It does not change it.
        axis
            ``"age"``, ``"duration"`` or ``"spell"``, alone or in a list after ``"issue_age"``.
        issue
            The column that duration counts from, if not ``entry``.
        birthday
            Whether ages are ``"last"`` or ``"nearest"`` birthday.
        state
            The column of the state during each spell, for a history with several states.
        id
            The column that names each person. Records that overlap, or that start in another state
            than the one last entered, are then faults.
        active
            Codes in ``cause`` that are no exit, such as ``"in force"``.
        causes
            The causes to give columns to, in order. Any other in the census is an error.
        inclusive
            Whether the exit day is observed (``"both"``) or not (``"left"``, for spells that
            adjoin). The default is ``"both"``, but ``"left"`` with ``state`` or ``length``.
        errors
            What to do about records that cannot be right: ``"raise"``; ``"skip"`` them with a
            warning; or ``"report"``, which returns just those records, with their ``fault``.
        max_cells
            A study with more rows than this is refused before it is allocated.
        radix
            Lives at each table's first age.
        se
            Add standard errors. A table gains ``incidence_<cause>``, the share who have left by
            that cause by the row's end, and ``se_<cause>``. A history gains ``se``.

        Returns
        -------
        DataFrame
            A decrement table. With ``state``, each state's ``probability`` at the rows' boundaries,
            indexed ``[*by, age, state]``.

        Examples
        --------
        >>> trial = pd.DataFrame({"t": [1, 2, 3, 4, 5, 6], "why": [None, "A", "A", "B", "B", None]})
        >>> table = trial.lifetable.aalen_johansen(entry=0, exit="t", cause="why", step=3, radix=1)
        >>> table[["lx", "dx_A", "dx_B"]]
              lx  dx_A  dx_B
        age
        0    1.0   0.4   0.0
        3    0.6   0.0   0.4
        """
        plan = Plan(
            entry=entry, exit=exit, cause=cause, length=length, unit=unit, birth=birth, start=start,
            end=end, by=by, weight=weight, step=step, axis=axis, issue=issue, birthday=birthday,
            state=state, id=id, active=active, causes=causes, inclusive=inclusive, errors=errors,
            max_cells=max_cells,
        )  # fmt: skip
        return aalen_johansen(self._frame, plan, radix, se)
