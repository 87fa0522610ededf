"""Amounts that vary by policy year."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.policies import Numbers
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.tolerances import ARITHMETIC_ROUNDING


class Schedule:
    """An amount that varies by policy year, where a bare array would mean one for each policy.

    The first year of a benefit, and of ``exit_expense``, starts when any deferment ends. That of a
    premium or any other expense starts at issue. Multiply a schedule by a number, or by an array
    with one number for each policy, to scale it.

    Parameters
    ----------
    amounts : sequence of float
        The amounts in the first, second and later years.
    then : float, optional
        The amount in every year after those. Without it, a longer contract is an error.

    Examples
    --------
    >>> mdpandas.Schedule([0.5], then=0.05)
    Schedule([0.5], then=0.05)
    >>> 1000.0 * mdpandas.Schedule.arithmetic(10, step=-1)
    Schedule.arithmetic(10000.0, step=-1000.0)
    """

    # So that an array or a Series on the left of * leaves the product to this class.
    __array_ufunc__ = None
    __pandas_priority__ = 5000

    def __init__(self, amounts: Sequence[float] | Numbers, *, then: float | None = None) -> None:
        cells = np.asarray(amounts, dtype=object)
        given = [*cells.ravel(), *([] if then is None else [then])]
        bad = [cell for cell in given if not (is_number(cell) and np.isfinite(float(cell)))]
        if cells.ndim != 1 or bad or not given:
            raise LifeTableError(
                f"A Schedule takes a flat list of finite amounts, one for each year, not "
                f"{show(bad[0] if bad else amounts)}."
            )
        # Year k, from 0, pays amounts[k] × (first + step × k) × (1 + growth) ** k.
        self._amounts = cells.astype(np.float64)
        self._then = then
        self._terms: dict[str, Any] = {"first": 1.0, "step": 0.0, "growth": 0.0}

    @classmethod
    def arithmetic(cls, first: Numbers = 1.0, *, step: Numbers = 1.0) -> "Schedule":
        """``first`` in the first year, and ``step`` more each year.

        The defaults give the increasing benefit of (IA)ₓ and (Iä)ₓ. The decreasing one of (DA)ₓ
        is ``Schedule.arithmetic(term, step=-1)``.

        Parameters
        ----------
        first : float or array, default 1
            The first year's amount, or one for each policy.
        step : float or array, default 1
            The yearly increase. An amount that passes 0 within the term is an error.

        Returns
        -------
        Schedule

        Examples
        --------
        >>> mdpandas.Schedule.arithmetic(20, step=-1)
        Schedule.arithmetic(20, step=-1)
        """
        return cls([], then=1.0)._with(first=first, step=step)

    @classmethod
    def geometric(cls, first: Numbers = 1.0, *, growth: Numbers) -> "Schedule":
        """``first`` in the first year, times ``1 + growth`` each year.

        Use it for a benefit or an expense that rises with inflation.

        Parameters
        ----------
        first : float or array, default 1
            The first year's amount, or one for each policy.
        growth : float or array
            The yearly rate of increase: 3% is 0.03.

        Returns
        -------
        Schedule

        Examples
        --------
        >>> mdpandas.Schedule.geometric(100, growth=0.03)
        Schedule.geometric(100, growth=0.03)
        """
        return cls([], then=1.0)._with(first=first, growth=growth)

    def __mul__(self, scale: Numbers) -> "Schedule":
        first, step = (np.multiply(self._terms[name], scale) for name in ("first", "step"))
        return self._with(first=first, step=step)

    __rmul__ = __mul__

    def __repr__(self) -> str:
        first, step, growth = (
            repr(np.asarray(value).item()) if np.ndim(value) == 0 else "<array>"
            for value in self._terms.values()
        )
        if len(self._amounts) or self._then != 1:
            then = "" if self._then is None else f", then={show(self._then)}"
            scale = "" if first == "1.0" else f" * {first}"
            return f"Schedule([{listing(self._amounts)}]{then}){scale}"
        if growth != "0.0":
            return f"Schedule.geometric({first}, growth={growth})"
        return f"Schedule.arithmetic({first}, step={step})"

    def _in_year(self, year: Any, each: Callable[[Any], Floats]) -> Floats:
        """The amounts in ``year``, from 0. ``each`` reads a value that may differ by policy.

        They are NaN past the schedule's end, and where a step has taken them past 0.
        """
        first, step, growth = (each(self._terms[name]) for name in ("first", "step", "growth"))
        later = np.nan if self._then is None else float(self._then)
        shape = np.append(self._amounts, later).take(np.asarray(year, np.intp), mode="clip")
        if step.any():
            past_zero = (first * step < 0) & (
                abs(step) * year > abs(first) * (1 + ARITHMETIC_ROUNDING)
            )
            first = np.where(past_zero, np.nan, first + step * year)
        if growth.any():
            shape = shape * np.where(growth > -1, 1 + growth, np.nan) ** year
        return np.asarray(shape * first)

    def _with(self, **terms: Any) -> "Schedule":
        changed = copy.copy(self)
        changed._terms = {**self._terms, **terms}
        return changed
