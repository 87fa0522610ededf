"""Arguments that count things, and the seed of random draws."""

from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from .errors import LifeTableError, show

Seed: TypeAlias = "int | np.random.Generator | None"


def generator(seed: Seed) -> np.random.Generator:
    """The source of random numbers that ``seed`` stands for."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise LifeTableError(
            f"seed={show(seed)}, but it must be a whole number from 0 up, or a NumPy Generator."
        ) from None


def whole_number(name: str, value: Any) -> int:
    """An argument that must be a whole number from 1 up."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
        raise LifeTableError(f"{name}={show(value)}, but it must be a whole number from 1 up.")
    return int(value)
