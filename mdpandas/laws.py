"""Laws of mortality, as forces that ``from_forces`` takes for causes.

Each law is an immutable object that is called with ages.

>>> law = mdpandas.laws.Makeham(a=0.00022, b=2.7e-6, c=1.124)
>>> law([40, 80]).round(6)
array([0.00051 , 0.031313])
"""

import abc
import dataclasses
import math
from collections.abc import Sequence
from typing import ClassVar, TypeVar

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
    """A force as a function of age. The laws in this module derive from it."""

    __dataclass_fields__: ClassVar[dict[str, "dataclasses.Field[object]"]]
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
        """The force at each ``age``."""
        with np.errstate(divide="ignore", over="ignore"):
            return self._force(np.asarray(age, dtype=np.float64))

    @abc.abstractmethod
    def _force(self, x: Floats) -> Floats: ...

    @classmethod
    @abc.abstractmethod
    def _guess(cls, age: Floats, rate: Floats) -> "Law":
        """A law of this kind that is roughly the crude ``rate``, for an optimiser to start from."""

    def _free(self) -> Floats:
        """The parameters as unconstrained numbers, for an optimiser."""
        values = dataclasses.asdict(self)
        return np.array([v if k in self._SIGNED else math.log(v) for k, v in values.items()])

    def _with_free(self: _L, free: Floats) -> _L:
        """The law of this kind whose `_free` is ``free``."""
        pairs = zip(self.__dataclass_fields__, free.tolist(), strict=True)
        values = {k: v if k in self._SIGNED else math.exp(min(v, 700)) for k, v in pairs}
        return dataclasses.replace(self, **values)


def _log_line(x: Floats, rate: Floats) -> tuple[float, float]:
    """The intercept and slope of the straight line through the logarithms of positive rates."""
    seen = (rate > 0) & np.isfinite(x)
    if len(np.unique(x[seen])) < 2:
        return math.log(rate.max(initial=1e-6)), 0.0
    slope, intercept = np.polyfit(x[seen], np.log(rate[seen]), 1)
    return float(intercept), float(slope)


@dataclasses.dataclass(frozen=True)
class Gompertz(Law):
    """Gompertz's law: μ(x) = b cˣ."""

    b: float
    c: float

    def _force(self, x: Floats) -> Floats:
        return self.b * self.c**x

    @classmethod
    def _guess(cls, age: Floats, rate: Floats) -> "Gompertz":
        return cls(*map(math.exp, _log_line(age, rate)))


@dataclasses.dataclass(frozen=True)
class Makeham(Law):
    """Makeham's law: μ(x) = a + b cˣ."""

    a: float
    b: float
    c: float

    _SIGNED = ("a",)

    def _force(self, x: Floats) -> Floats:
        return self.a + self.b * self.c**x

    @classmethod
    def _guess(cls, age: Floats, rate: Floats) -> "Makeham":
        return cls(0.0, *map(math.exp, _log_line(age, rate)))


@dataclasses.dataclass(frozen=True)
class GompertzMakeham(Law):
    """The GM(r, s) family: μ(x) = a₀ + a₁t + … + exp(b₀ + b₁t + …), with t = (x − origin) / scale.

    ``a`` has r coefficients and ``b`` has s; either may be empty.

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

    def _force(self, x: Floats) -> Floats:
        t = (x - self.origin) / self.scale
        plain, exponent = (np.polyval(np.array(part[::-1]), t) for part in (self.a, self.b))
        force: Floats = plain + (np.exp(exponent) if self.b else 0.0)
        return force

    def _free(self) -> Floats:
        return np.array([*self.a, *self.b])

    def _with_free(self, free: Floats) -> "GompertzMakeham":
        values = free.tolist()
        return dataclasses.replace(self, a=values[: len(self.a)], b=values[len(self.a) :])

    @classmethod
    def _guess(cls, age: Floats, rate: Floats) -> "GompertzMakeham":
        return cls((0.0,), _log_line((age - 70) / 50, rate), origin=70, scale=50)


@dataclasses.dataclass(frozen=True)
class Weibull(Law):
    """Weibull's law: μ(x) = k xⁿ."""

    k: float
    n: float

    _SIGNED = ("n",)

    def _force(self, x: Floats) -> Floats:
        return self.k * x**self.n

    @classmethod
    def _guess(cls, age: Floats, rate: Floats) -> "Weibull":
        intercept, slope = _log_line(np.log(age[age > 0]), rate[age > 0])
        return cls(math.exp(intercept), slope)


@dataclasses.dataclass(frozen=True)
class Kannisto(Law):
    """Kannisto's logistic law for the oldest ages: μ(x) = a eᵇˣ / (1 + a eᵇˣ)."""

    a: float
    b: float

    _SIGNED = ("b",)

    def _force(self, x: Floats) -> Floats:
        force: Floats = 1 / (1 + np.exp(-np.log(self.a) - self.b * x))
        return force

    @classmethod
    def _guess(cls, age: Floats, rate: Floats) -> "Kannisto":
        intercept, slope = _log_line(age, rate / (1 - np.minimum(rate, 0.9)))
        return cls(math.exp(intercept), slope)


@dataclasses.dataclass(frozen=True)
class HeligmanPollard(Law):
    """Heligman and Pollard's law for all ages: qₓ/pₓ = a^((x+b)^c) + d exp(−e ln²(x/f)) + g hˣ.

    The law gives the odds of dying in each whole year of age. The force is therefore the constant
    one, within each year, that reproduces those odds.
    """

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float
    g: float
    h: float

    def _force(self, x: Floats) -> Floats:
        x = np.floor(x)
        hump = self.d * np.exp(-self.e * np.log(x / self.f) ** 2)
        force: Floats = np.log1p(self.a ** ((x + self.b) ** self.c) + hump + self.g * self.h**x)
        return force

    @classmethod
    def _guess(cls, age: Floats, rate: Floats) -> "HeligmanPollard":
        old = age >= np.median(age)
        g, h = map(math.exp, _log_line(age[old], rate[old]))
        return cls(a=5e-4, b=0.01, c=0.1, d=1e-3, e=10.0, f=20.0, g=g, h=h)
