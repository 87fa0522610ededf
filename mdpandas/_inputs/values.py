"""Columns, functions and arguments as checked floating-point numbers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._numerics.arrays import Floats, Ints

from .errors import LifeTableError, show
from .grid import Grid
from .skipping import refuse

AgeFunction: TypeAlias = Callable[[Floats], Any]
"""A vectorised function of age."""


@dataclass(frozen=True)
class RowFunction:
    """A function of age that differs from table to table, and so is told the rows as well."""

    at: Callable[[Ints, Floats], Floats]
    """Takes rows (row,) and ages (…, row)."""

    def __call__(self, ages: Floats) -> Floats:
        """The values at one age in each of all the rows."""
        return self.at(np.arange(len(ages)), ages)


class Quantity(NamedTuple):
    """A kind of number that lies between 0 and ``most``, and what to say of one that does not."""

    noun: str
    most: float = np.finfo(np.float64).max.item()
    hint: str = "Correct it in the input."

    def admits(self, values: Floats) -> bool:
        """Whether every value is of this kind."""
        return bool(values.size == 0 or (values.min() >= 0 and values.max() <= self.most))

    def first_fault(self, values: Floats) -> int:
        """The position of the first value that is not of this kind."""
        return int(((values >= 0) & (values <= self.most)).argmin())

    def refusal(self, label: object, value: float, where: str) -> LifeTableError:
        """The error for a value that is not of this kind."""
        if math.isnan(value):
            rule = (
                f"{self.noun} cannot be missing. Fill it in (0 if there is none) or drop the row."
            )
        elif value < 0:
            rule = f"{self.noun} cannot be negative. Correct it in the input."
        elif math.isinf(value):
            rule = f"{self.noun} must be finite. Correct it in the input."
        else:
            rule = f"{self.noun} lies between 0 and {self.most:g}. {self.hint}"
        return LifeTableError(f"{show(label)} is {show(value)} at {where}, but {rule}")

    def checked(self, values: Floats, label: object, grid: Grid) -> Floats:
        """``values``, one for each row of ``grid``. Any that are refused become 0."""
        if self.admits(values):
            return values
        sound = (values >= 0) & (values <= self.most)
        refuse(grid, ~sound, lambda row: str(self.refusal(label, values[row], grid.where(row))))
        return np.where(sound, values, 0.0)


PROBABILITY = Quantity(
    "a probability",
    1.0,
    "If the column is in percent or per mille, divide it first, or read its file with unit=100 or "
    "unit=1000.",
)
FORCE = Quantity("a force")
RATE = Quantity("a rate")
COUNT = Quantity("a count")
TIME = Quantity("a time")


def is_number(value: object) -> bool:
    """Whether ``value`` is one real number, and not a truth value."""
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def positive(name: str, value: Any) -> float:
    """An argument that must be one finite number above 0."""
    if not (is_number(value) and 0 < value < math.inf):
        raise LifeTableError(f"{name}={show(value)}, but it must be a finite number above 0.")
    return float(value)


def floats(series: "pd.Series[Any]", grid: Grid) -> Floats:
    """A column of the caller's frame in the order of ``grid``, NaN where a value is missing.

    The result may share the caller's memory, so never write to it.
    """
    if series.dtype == np.float64:
        return grid.arranged(series.to_numpy())
    if series.dtype.kind not in "fiu":
        return _numbers_among(grid.arranged(series.to_numpy(object)), series.name, grid)
    return grid.arranged(series.to_numpy(np.float64, na_value=np.nan))


def evaluate(function: AgeFunction, ages: Floats, name: object) -> Floats:
    """A caller's function at ``ages``, of any shape; the caller checks the values' range."""
    flat = ages.flatten()
    try:
        with np.errstate(all="ignore"):  # as in the unused branch of a np.where
            values = np.asarray(function(flat), dtype=np.float64)
        return np.broadcast_to(values, flat.shape).reshape(ages.shape)
    except LifeTableError:
        raise
    except (TypeError, ValueError) as error:
        raise LifeTableError(
            f"The function for {show(name)} must take an array of ages and return a number for "
            f"each, but: {error}. Use np.where and np.exp for if and math.exp, or wrap it in "
            "np.vectorize."
        ) from error


def _numbers_among(cells: NDArray[np.object_], label: object, grid: Grid) -> Floats:
    """Cells of any type as numbers. Text is refused, first that which is not even digits."""
    numbers = np.fromiter(map(is_number, cells), bool, len(cells))
    text = ~numbers & ~pd.isna(cells)
    if text.any():
        unreadable = pd.isna(pd.to_numeric(pd.Series(cells).astype(str), errors="coerce"))
        for rows in (text & unreadable.to_numpy(), text):
            refuse(
                grid,
                rows,
                lambda row: (
                    f"{show(label)} is {show(cells[row])} at {grid.where(row)}, which is not a "
                    "number. Convert the column with pd.to_numeric; or, if it is a key, pass "
                    f"by={show(label)}."
                ),
            )
    return np.where(numbers, cells, np.nan).astype(np.float64)
