"""Accessor methods that take a census: one row for each person, policy or spell."""

from collections.abc import Hashable
from typing import Any, Literal, TypeAlias

import pandas as pd

from mdpandas._experience.estimates.aalen_johansen import aalen_johansen
from mdpandas._experience.exposure.cells import MAX_CELLS
from mdpandas._experience.exposure.plan import Plan
from mdpandas._experience.exposure.totals import exposure
from mdpandas._inputs.axes import Labels

from .base import FrameHolder

Birthday: TypeAlias = Literal["last", "nearest"]
Inclusive: TypeAlias = Literal["both", "left"] | None
Errors: TypeAlias = Literal["raise", "skip", "report"]


class CensusMethods(FrameHolder):
    """Census in; exposure, or a table, out."""

    def exposure(
        self,
        *,
        entry: Hashable,
        exit: Hashable,
        cause: Hashable,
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
        entry, exit
            The columns that say when each record is first and last observed: all dates, or all
            numbers (ages or durations). ``entry`` may be one number. ``exit`` is missing, or a
            far-future date, for those who are still there.
        cause
            The column of causes of exit, missing for those who did not leave. With ``state``, the
            state that the spell ends in.
        birth
            The column of births. With it the rows are ages; without it, dates give durations.
        start, end
            The first and last day of the study, or its bounds on the scale of ``entry``.
        by
            Columns that are keys.
        weight
            A column of amounts. The result then gains ``squares_*`` columns, which the standard
            errors need.
        step
            The width of a row in years: ``1/12`` for months.
        axis
            ``"age"`` or ``"duration"``, which the rows run along; or a list that ends with one of
            them, after any of ``"year"`` (calendar), ``"age"``, ``"duration"`` and ``"issue_age"``.
        issue
            The column that duration counts from, if not ``entry``.
        birthday
            Whether ages are ``"last"`` or ``"nearest"`` birthday.
        state
            The column of the state during each spell. The result then has ``exposure_<state>``
            and counts labelled ``"healthy->sick"``, as ``multistate.from_rates`` takes them.
        active
            Codes in ``cause`` that are no exit, such as ``"in force"``.
        causes
            The causes to give columns to, in order. Any other in the census is an error.
        inclusive
            Whether the exit day is observed (``"both"``) or not (``"left"``, for spells that
            adjoin). The default is ``"both"``, but ``"left"`` with ``state``.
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
            the years into the row at those exits, summed.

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
            entry=entry, exit=exit, cause=cause, birth=birth, start=start, end=end, by=by,
            weight=weight, step=step, axis=axis, issue=issue, birthday=birthday, state=state,
            active=active, causes=causes, inclusive=inclusive, initial=initial, errors=errors,
            max_cells=max_cells,
        )  # fmt: skip
        return exposure(self._frame, plan)

    def aalen_johansen(
        self,
        *,
        entry: Hashable,
        exit: Hashable,
        cause: Hashable,
        birth: Hashable = None,
        start: Any = None,
        end: Any = None,
        by: Labels = None,
        weight: Hashable = None,
        step: float = 1,
        axis: Labels = None,
        issue: Hashable = None,
        birthday: Birthday = "last",
        active: Labels = None,
        causes: Labels = None,
        inclusive: Inclusive = None,
        errors: Errors = "raise",
        max_cells: int = MAX_CELLS,
        radix: float = 100_000,
        se: bool = False,
    ) -> pd.DataFrame:
        """Build tables straight from a census, by the Aalen–Johansen estimate.

        Use it when the rates may change sharply within a row, or to match survival analysis. At
        each time of exit, a share d/n of the survivors leaves by each cause, where n are at risk
        and d leave. With one cause it is the Kaplan–Meier estimate. ``step`` only sets the rows
        that report it. The arguments are those of `exposure`, along one axis, and:

        Parameters
        ----------
        radix
            Lives at each table's first age.
        se
            Add ``incidence_<cause>``, the share who have left by that cause by the row's end, and
            its standard error ``se_<cause>``.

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
            entry=entry, exit=exit, cause=cause, birth=birth, start=start, end=end, by=by,
            weight=weight, step=step, axis=axis, issue=issue, birthday=birthday, active=active,
            causes=causes, inclusive=inclusive, errors=errors, max_cells=max_cells,
        )  # fmt: skip
        return aalen_johansen(self._frame, plan, radix, se)
