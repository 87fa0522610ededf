"""A salary scale, and the final salary of those who leave."""

from collections.abc import Callable, Hashable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import Axis, column
from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._inputs.grid import Grid, arrange
from mdpandas._inputs.values import AgeFunction, Quantity, evaluate, floats
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .years import Years

Salary: TypeAlias = "Hashable | pd.Series[Any] | AgeFunction"
"""A column of the table, a Series by age or on the table's index, or a function of age."""

Scale: TypeAlias = Callable[[Ints, Floats], Floats]
"""The salary in given tables for the year from given ages."""

_SALARY = Quantity("a salary")
_LARGEST_RISE = 0.25


def read_scale(frame: pd.DataFrame, grid: Grid, salary: Salary) -> Scale:
    """The ``salary`` argument. A tabulated scale is level before its first age."""
    if isinstance(salary, pd.Series) and salary.index.nlevels == 1:
        return _by_age(salary, grid)
    if isinstance(salary, pd.Series):
        if salary.index.nlevels != grid.index.nlevels or not salary.index.is_unique:
            raise LifeTableError(
                "A salary Series is indexed by age, or by the table's keys and age."
            )
        values = floats(salary.reindex(grid.index), Grid(grid.index, grid.age, grid.tables))
    elif callable(salary):
        return _from_function(salary, grid)
    else:
        values = floats(column(frame, salary, "salary"), grid)
    _warn_if_increases(_SALARY.checked(values, "salary", grid))
    return lambda table, age: values[grid.locate(table, age)]


def salaries(
    scale: Scale, years: Years, table: Ints, level_from: Floats, final_years: int
) -> tuple[Floats, Floats]:
    """The salary in each point's year, and the final salary of its exits, (cause, point).

    The final salary is the mean over the ``final_years`` before the exit, which is linear in the
    time of exit. ``level_from`` is the age at which the salary stops changing.
    """
    earned = [
        scale(table, np.minimum(years.age - back, level_from)) for back in range(final_years + 1)
    ]
    if final_years == 0:
        return earned[0], earned[0]
    assert years.parts is not None
    gained = years.parts.mean_exit_time() * (earned[0] - earned[-1])
    return earned[0], (np.sum(earned[1:], axis=0) + gained) / final_years


def _warn_if_increases(values: Floats) -> None:
    """A basis often gives its "salary scale" as each year's rise, which is small and falls."""
    if values.max() < _LARGEST_RISE and values[-1] <= values[0] != 0:
        warn(
            f"salary= runs from {show(values[0])} to {show(values[-1])}, and is taken as the pay "
            "itself. If these are rates of increase, pass "
            "(1 + rates).cumprod().shift(fill_value=1); if they are pay, use a smaller unit."
        )


def _by_age(salary: "pd.Series[Any]", grid: Grid) -> Scale:
    if len(salary) == 0:
        raise LifeTableError("The salary scale is empty. Give it for all the table's ages.")
    own = arrange([], Axis.of(salary.index.name, salary.index))
    values = _SALARY.checked(floats(salary, own), "salary", own)
    _warn_if_increases(values)
    outside = (grid.age < own.age[0] - AGE_TOLERANCE) | (grid.age >= own.age[-1] + 1)
    if outside.any():
        raise LifeTableError(
            f"The salary scale runs from {show(own.age[0])} to {show(own.age[-1])}, so it has "
            f"nothing for {grid.where(outside.argmax())}. Give it for all the table's ages."
        )
    return lambda table, age: values[own.locate(np.zeros_like(table), age)]


def _from_function(salary: AgeFunction, grid: Grid) -> Scale:
    def scale(table: Ints, age: Floats) -> Floats:
        values = evaluate(salary, age, "salary")
        if not _SALARY.admits(values):
            at = _SALARY.first_fault(values)
            where = grid.where(grid.tables.first[table[at]], age[at])
            raise _SALARY.refusal("salary", values[at], where)
        return values

    return scale
