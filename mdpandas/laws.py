"""Laws of mortality, as forces that ``from_forces`` takes for causes.

Each law is an immutable object that is called with ages.

>>> law = mdpandas.laws.Makeham(a=0.00022, b=2.7e-6, c=1.124)
>>> law([40, 80]).round(6)
array([0.00051 , 0.031313])
"""

from __future__ import annotations

import abc
import dataclasses
import math
from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats

__all__ = [
    "Gompertz",
    "GompertzMakeham",
    "HeligmanPollard",
    "Kannisto",
    "Law",
    "Makeham",
    "Weibull",
]

_L = TypeVar("_L", bound="Law")


class Law(abc.ABC):
    """A force as a function of age. The laws in this module derive from it.

    Examples
    --------
    >>> isinstance(mdpandas.laws.Gompertz(b=0.001, c=2), mdpandas.laws.Law)
    True
    """

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[object]]]
    _SIGNED: ClassVar[tuple[str, ...]] = ()
    """The parameters that may be negative."""

    def __post_init__(self) -> None:
        for name, value in dataclasses.asdict(self).items():
            for number in value if isinstance(value, tuple) else [value]:
                finite = is_number(number) and math.isfinite(number)
                if not finite or (number < 0 and name not in self._SIGNED):
                    raise LifeTableError(
                        f"{type(self).__name__}'s {name} is {show(value)}, but it must be a finite "
                        f"number{'' if name in self._SIGNED else ', and not negative'}."
                    )

    def __call__(self, age: ArrayLike) -> Floats:
        """The force of the law at each age.

        Parameters
        ----------
        age
            A number, or an array.

        Returns
        -------
        numpy.ndarray
            The forces, per year, in the shape of ``age``.

        Examples
        --------
        >>> mdpandas.laws.Gompertz(b=0.001, c=2)([1, 2]).tolist()
        [0.002, 0.004]
        """
        with np.errstate(divide="ignore", over="ignore"):
            return self._force(np.asarray(age, dtype=np.float64), *self._values())

    @abc.abstractmethod
    def _force(self, *age_and_values: Any, **named: Any) -> Floats:
        """The formula. Its parameters may be arrays, which gives many laws' forces at once."""

    def _values(self) -> list[float]:
        """The parameters that a fit finds, in the order that `_force` takes them."""
        return [getattr(self, name) for name in self.__dataclass_fields__]

    def _signed(self) -> list[bool]:
        """Whether each of `_values` may be negative."""
        return [name in self._SIGNED for name in self.__dataclass_fields__]

    def _with_values(self: _L, values: Sequence[float]) -> _L:
        """The law of this kind that has these `_values`."""
        return type(self)(*values)


@dataclasses.dataclass(frozen=True)
class Gompertz(Law):
    """Gompertz's law: μ(x) = b cˣ.

    Use it for adult mortality, which rises by about the same factor each year.

    Parameters
    ----------
    b : float
        The force at age 0.
    c : float
        The factor by which it grows each year, usually near 1.1.

    Examples
    --------
    >>> mdpandas.laws.Gompertz(b=0.001, c=2)([0, 3]).tolist()
    [0.001, 0.008]
    """

    b: float
    c: float

    def _force(self, x: Floats, b: Floats, c: Floats) -> Floats:
        return b * c**x


@dataclasses.dataclass(frozen=True)
class Makeham(Law):
    """Makeham's law: μ(x) = a + b cˣ.

    Use it for adult mortality with a part, such as accidents, that is the same at every age.

    Parameters
    ----------
    a : float
        The part that does not depend on age.
    b : float
        The other part, at age 0.
    c : float
        The factor by which that part grows each year.

    Examples
    --------
    >>> mdpandas.laws.Makeham(a=0.01, b=0.001, c=2)([0, 3]).round(6).tolist()
    [0.011, 0.018]
    """

    a: float
    b: float
    c: float

    _SIGNED = ("a",)

    def _force(self, x: Floats, a: Floats, b: Floats, c: Floats) -> Floats:
        return a + b * c**x


@dataclasses.dataclass(frozen=True)
class GompertzMakeham(Law):
    """The GM(r, s) family: μ(x) = a₀ + a₁t + … + exp(b₀ + b₁t + …), with t = (x − origin) / scale.

    Use it where Makeham's law bends too little, or for a table published as such a formula.

    Parameters
    ----------
    a : sequence of float, default ()
        The r coefficients of the polynomial, from a₀.
    b : sequence of float, default ()
        The s coefficients in the exponent, from b₀. With none, there is no exponential term.
    origin : float, default 0.0
        The age at which t is 0.
    scale : float, default 1.0
        The years in one unit of t.

    Examples
    --------
    Waters and Wilkie's equation 11:

    >>> law = mdpandas.laws.GompertzMakeham(a=(0.0005, -0.0001), b=(-7.6, 0.09), origin=20)
    >>> print(law(20).round(7))
    0.0010005
    """

    a: Sequence[float] = ()
    b: Sequence[float] = ()
    origin: float = 0.0
    scale: float = 1.0

    _SIGNED = ("a", "b", "origin")

    def __post_init__(self) -> None:
        for name in ("a", "b"):
            object.__setattr__(self, name, tuple(np.atleast_1d(getattr(self, name)).tolist()))
        super().__post_init__()
        if self.scale == 0:
            raise LifeTableError("GompertzMakeham's scale is 0, but it must be above 0.")

    def _force(self, x: Floats, *values: Floats) -> Floats:
        t = (x - self.origin) / self.scale
        a, b = values[: len(self.a)], values[len(self.a) :]
        return _polynomial(a, t) + (np.exp(_polynomial(b, t)) if b else 0.0)

    def _values(self) -> list[float]:
        return [*self.a, *self.b]

    def _signed(self) -> list[bool]:
        return [True] * len(self._values())

    def _with_values(self, values: Sequence[float]) -> GompertzMakeham:
        return dataclasses.replace(self, a=values[: len(self.a)], b=values[len(self.a) :])


def _polynomial(coefficients: Sequence[Floats], t: Floats) -> Floats:
    """c₀ + c₁t + c₂t² + …, by Horner's rule."""
    total = np.zeros_like(t)
    for coefficient in reversed(coefficients):
        total = total * t + coefficient
    return total


@dataclasses.dataclass(frozen=True)
class Weibull(Law):
    """Weibull's law: μ(x) = k xⁿ.

    Use it for a force that follows a power of age or of duration.

    Parameters
    ----------
    k : float
        The force at x = 1.
    n : float
        The power. If it is negative, the force falls.

    Examples
    --------
    >>> mdpandas.laws.Weibull(k=0.01, n=2)([1, 2]).tolist()
    [0.01, 0.04]
    """

    k: float
    n: float

    _SIGNED = ("n",)

    def _force(self, x: Floats, k: Floats, n: Floats) -> Floats:
        return k * x**n


@dataclasses.dataclass(frozen=True)
class Kannisto(Law):
    """Kannisto's logistic law for the oldest ages: μ(x) = a eᵇˣ / (1 + a eᵇˣ).

    Use it from about age 80, where the force rises more slowly than Gompertz's law says. To end a
    table with it, pass the class itself as ``close=``.

    Parameters
    ----------
    a : float
        μ / (1 − μ) at age 0.
    b : float
        The yearly rise in the logarithm of that ratio.

    Examples
    --------
    >>> mdpandas.laws.Kannisto(a=np.exp(-10), b=0.1)([100, 120]).round(4).tolist()
    [0.5, 0.8808]
    """

    a: float
    b: float

    _SIGNED = ("b",)

    def _force(self, x: Floats, a: Floats, b: Floats) -> Floats:
        force: Floats = 1 / (1 + np.exp(-np.log(a) - b * x))
        return force


@dataclasses.dataclass(frozen=True)
class HeligmanPollard(Law):
    """Heligman and Pollard's law for all ages: qₓ/pₓ = a^((x+b)^c) + d exp(−e ln²(x/f)) + g hˣ.

    Use it for a population from birth. Its three terms are childhood, the accident hump of young
    adults, and old age. It gives the odds of dying in each whole year of age, so the force is the
    constant one, within each year, that reproduces those odds.

    Parameters
    ----------
    a : float
        The level of child mortality: about q₁.
    b : float
        A shift of age, which sets how far q₀ is above q₁.
    c : float
        How fast child mortality falls.
    d : float
        The height of the hump.
    e : float
        How narrow the hump is.
    f : float
        The age at its top.
    g : float
        The old-age term at age 0.
    h : float
        The factor by which that term grows each year.

    Examples
    --------
    >>> law = mdpandas.laws.HeligmanPollard(5e-4, 0.01, 0.1, 1e-3, 10, 20, 5e-5, 1.1)
    >>> law([0, 20, 80]).round(4).tolist()
    [0.0083, 0.0014, 0.0975]
    """

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float
    g: float
    h: float

    def _force(self, x: Floats, *values: Floats) -> Floats:
        a, b, c, d, e, f, g, h = values
        x = np.floor(x)
        hump = d * np.exp(-e * np.log(x / f) ** 2)
        force: Floats = np.log1p(a ** ((x + b) ** c) + hump + g * h**x)
        return force
