"""Accessor methods on a frame of policies: projection, their own tables, and pension funding."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from mdpandas._inputs.axes import Labels
from mdpandas._rates.basis import Basis
from mdpandas._valuation.contract import Contract
from mdpandas._valuation.curve import Curve
from mdpandas._valuation.funding import funding
from mdpandas._valuation.projection.own_tables import own_tables
from mdpandas._valuation.projection.result import Projection
from mdpandas._valuation.projection.run import project

from .base import FrameHolder

Each: TypeAlias = ArrayLike | None
"""One value, a column's name, or an array with a value for each policy."""


class ProjectionMethods(FrameHolder):
    """The frame's rows are policies or members."""

    def project(
        self,
        contract: Contract,
        basis: Basis | pd.DataFrame,
        *,
        age: Each = None,
        attained: Each = None,
        birth: Any = None,
        birthday: Literal["last", "nearest"] | None = None,
        duration: Each = None,
        issue: Any = None,
        at: Any = None,
        count: Each = None,
        state: Each = None,
        spell: Each = None,
        i: Each | Curve = None,
        delta: Each = None,
        step: float | Literal["year"] = 1 / 12,
        by: Labels = None,
        reserving: tuple[Basis | pd.DataFrame, Each | Curve] | None = None,
        errors: Literal["raise", "skip", "report"] = "raise",
        progress: bool | None = None,
    ) -> Projection:
        """Project these policies from a valuation date: present values, cash flows and profits.

        Use it for a book in force, or for any basis or contract that a single table cannot state.
        Each policy keeps its own payment dates, and the projection starts just before the payments
        of the valuation date. Wherever a value may differ by policy, give one number, a column's
        name or an array.

        Parameters
        ----------
        contract : Contract
            What the policies pay and charge. Without a ``premium``, each gets the equivalence
            premium at issue, so policies in force need one, if only ``premium=0``.
        basis : Basis or DataFrame
            The rates, or a decrement or multi-state table. A table's keys are matched to the
            policies' columns.
        age : float, str or array, optional
            The age at issue. Give one of this, ``attained`` and ``birth``.
        attained : float, str or array, optional
            The age at the valuation date.
        birth : str or array of dates, optional
            Dates of birth. They need ``at``.
        birthday : {"last", "nearest"}, optional
            Makes the age at issue whole by this rule, so that age rises on anniversaries.
        duration : float, str or array, optional
            Years from issue to the valuation date, by default 0. Negative for business that is
            still to be written.
        issue : str or array of dates, optional
            Dates of issue, in place of ``duration``. They need ``at``.
        at : date or str, optional
            The valuation date. The projection starts at the start of that day, so for a valuation
            at 31 December pass 1 January.
        count : float, str or array, optional
            The number of policies in each row, by default 1.
        state : str or array, optional
            In a multi-state model, the state that each life is in now; by default the first.
        spell : float, str or array, optional
            The years that each life has been in its state; by default since issue.
        i : float, str, array or Curve, optional
            The effective yearly interest. A `Curve` starts at the valuation date.
        delta : float, str or array, optional
            The force of interest, in place of ``i``.
        step : float or "year", default 1/12
            The years in each period of the cash flows, or ``"year"`` for calendar years. Present
            values do not depend on it.
        by : str or list of str, optional
            The columns by which cash flows are totalled.
        reserving : tuple, optional
            A basis and its interest, ``(basis, i)``. It adds ``reserve`` and ``profit`` to the
            cash flows.
        errors : {"raise", "skip", "report"}, default "raise"
            For policies that cannot be projected: refuse, leave them out with a warning, or return
            them alone, as a frame with a column ``fault``.
        progress : bool, optional
            Whether to show a bar. By default, one appears in a terminal or a notebook after two
            seconds.

        Returns
        -------
        Projection
            With ``present_values`` for each policy, ``cashflows`` by group and period, ``premium``,
            ``profitability(hurdle)`` and ``plot()``.

        Examples
        --------
        >>> policies = pd.DataFrame({"age": [40, 50], "years": [1, 0], "sum": [1e5, 2e5]})
        >>> contract = mdpandas.Contract(term=2, on_exit={"death": "sum"}, premium=1500)
        >>> basis = mdpandas.Basis({"death": 0.01, "lapse": 0.1}, timing={"lapse": "end"})
        >>> run = policies.lifetable.project(
        ...     contract, basis, age="age", duration="years", i=0, step=1
        ... )
        >>> run.present_values.round(2)
           premiums  on_exit_death    net
        0    1500.0         1000.0  500.0
        1    2836.5         3782.0 -945.5
        """
        return project(  # type: ignore[return-value]
            self._frame,
            contract,
            basis,
            age=age,
            attained=attained,
            birth=birth,
            birthday=birthday,
            duration=duration,
            issue=issue,
            at=at,
            count=count,
            state=state,
            spell=spell,
            i=i,
            delta=delta,
            step=step,
            by=by,
            reserving=reserving,
            errors=errors,
            progress=progress,
        )

    def tables(
        self,
        basis: Basis,
        *,
        age: Each = None,
        attained: Each = None,
        birth: Any = None,
        birthday: Literal["last", "nearest"] | None = None,
        duration: Each = None,
        issue: Any = None,
        at: Any = None,
        term: Each = None,
        radix: float = 100_000,
        errors: Literal["raise", "skip", "report"] = "raise",
    ) -> pd.DataFrame:
        """Each policy's own multiple-decrement table on a basis, from the valuation date.

        Use it to audit a projection: it shows the rates that each policy meets, after improvement
        and ratings. A new row starts at each birthday, and wherever a rate may change.

        Parameters
        ----------
        basis : Basis
            The rates of some causes.
        age : float, str or array, optional
            The age at issue. Give one of this, ``attained`` and ``birth``.
        attained : float, str or array, optional
            The age at the valuation date.
        birth : str or array of dates, optional
            Dates of birth.
        birthday : {"last", "nearest"}, optional
            The rule that makes the age at issue whole, as in `project`.
        duration : float, str or array, optional
            Years from issue to the valuation date, by default 0.
        issue : str or array of dates, optional
            Dates of issue, in place of ``duration``.
        at : date or str, optional
            The valuation date, which dates and the clock ``year`` need.
        term : float, str or array, optional
            Years from issue to the table's end. By default it runs until nobody is left.
        radix : float, default 100,000
            The lives in each table's first row.
        errors : {"raise", "skip", "report"}, default "raise"
            As in `project`.

        Returns
        -------
        DataFrame
            Tables indexed by the policy's label and its exact age.

        Examples
        --------
        >>> policies = pd.DataFrame({"rating": [2.0]}, index=["A7"])
        >>> basis = mdpandas.Basis({"death": 0.01}).adjust(factor="rating")
        >>> policies.lifetable.tables(basis, age=60, term=2)[["lx", "qx_death"]]
                          lx  qx_death
        policy age
        A7     60   100000.0      0.02
               61    98000.0      0.02
        """
        return own_tables(
            self._frame,
            basis,
            age=age,
            attained=attained,
            birth=birth,
            birthday=birthday,
            duration=duration,
            issue=issue,
            at=at,
            term=term,
            radix=radix,
            errors=errors,
        )

    def funding(
        self,
        contract: Contract,
        basis: Basis | pd.DataFrame,
        *,
        method: Literal["unit_credit", "entry_age"],
        salary: Any = None,
        age: Each = None,
        attained: Each = None,
        birth: Any = None,
        birthday: Literal["last", "nearest"] | None = None,
        duration: Each = None,
        issue: Any = None,
        at: Any = None,
        count: Each = None,
        state: Each = None,
        spell: Each = None,
        i: Each | Curve = None,
        delta: Each = None,
        errors: Literal["raise", "skip", "report"] = "raise",
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """The liability and the normal cost of each member of a pension plan.

        The frame's rows are the members, and hiring takes the place of issue. Service is exact, not
        completed years. If ``while_in`` is paid in the first state, service ends when that pension
        starts, and all benefits are then wholly accrued. Premiums and expenses are ignored.

        Parameters
        ----------
        contract : Contract
            The plan's benefits, on all the service that the member will have by then.
        basis : Basis or DataFrame
            The rates, or a table. With several states, the first is active service.
        method : {"unit_credit", "entry_age"}
            Under ``"unit_credit"``, the liability is each exit's value × service now ÷ service at
            that exit, and the normal cost is the same for the coming year's service. Under
            ``"entry_age"``, the normal cost is the level share of ``salary`` that pays for the
            benefits from hiring, and the liability is the benefits less future normal costs.
        salary : amount, optional
            A year's pay under ``"entry_age"``, by default level. Like any amount, it may be a
            column's name or a function of the clocks, whose ``time`` is negative in the past.
        age : float, str or array, optional
            The age at hiring. Give one of this, ``attained`` and ``birth``.
        attained : float, str or array, optional
            The age at the valuation date.
        birth : str or array of dates, optional
            Dates of birth.
        birthday : {"last", "nearest"}, optional
            The rule that makes the age at hiring whole, as in `project`.
        duration : float, str or array, optional
            Years of service at the valuation date, by default 0.
        issue : str or array of dates, optional
            Dates of hiring, in place of ``duration``.
        at : date or str, optional
            The valuation date, which dates and the clock ``year`` need.
        count : float, str or array, optional
            The number of members in each row, by default 1.
        state : str or array, optional
            The state that each member is in now; by default the first.
        spell : float, str or array, optional
            The years that each has been in that state; by default since hiring.
        i : float, str, array or Curve, optional
            The effective yearly interest. ``"entry_age"`` takes no `Curve`.
        delta : float, str or array, optional
            The force of interest, in place of ``i``.
        errors : {"raise", "skip", "report"}, default "raise"
            As in `project`.
        progress : bool, optional
            As in `project`.

        Returns
        -------
        DataFrame
            On the members' index and times ``count``: ``benefits`` (their present value),
            ``liability`` and ``normal_cost``.

        Examples
        --------
        >>> members = pd.DataFrame({"hired_at": [45], "service": [5]})
        >>> plan = mdpandas.Contract(term=65 - members["hired_at"], at_term=100_000)
        >>> members.lifetable.funding(
        ...     plan, mdpandas.Basis({"death": 0}), method="unit_credit",
        ...     age="hired_at", duration="service", i=0,
        ... )
           benefits  liability  normal_cost
        0  100000.0    25000.0       5000.0
        """
        return funding(
            self._frame,
            contract,
            basis,
            method=method,
            salary=salary,
            age=age,
            attained=attained,
            birth=birth,
            birthday=birthday,
            duration=duration,
            issue=issue,
            at=at,
            count=count,
            state=state,
            spell=spell,
            i=i,
            delta=delta,
            errors=errors,
            progress=progress,
        )
