"""Whatever varies: a number, one for each policy, a schedule, a look-up, or a function of ``d``."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats
from mdpandas.laws import Law

from .clocks import CLOCKS, FIXED, DatedPortfolio, Readings
from .lookup import Lookup, lenient
from .misreadings import Plausible, check_lookups

_LARGEST = float(np.finfo(np.float64).max)

_TRIED_POLICIES = 200


class ByYear(Protocol):
    """An amount for each year, as a `Schedule` is."""

    def _in_year(self, year: Any, each: Callable[[Any], Floats]) -> Floats:
        """The amounts in ``year``, from 0, or NaN. ``each`` reads a value for each policy."""


def _is_by_year(given: Any) -> bool:
    return hasattr(given, "_in_year")


RateOrFactor: TypeAlias = ArrayLike | ByYear | Callable[[Any], Any]
"""A number, an array or a column's name, a `Schedule`, a `Lookup` or a function ``f(d)``."""


class Bounds(NamedTuple):
    """The values that a quantity may take, and the words for them."""

    least: float
    most: float
    rule: str

    def enforce(self, values: Floats, name: str, strict: bool) -> Floats:
        """``values``, with NaN for those out of bounds; or if ``strict``, an error for them."""
        if not values.size or (values.min() >= self.least and values.max() <= self.most):
            return values
        good = (values >= self.least) & (values <= self.most)
        if strict:
            raise LifeTableError(self.complaint(name, values.flat[good.argmin()]))
        return np.where(good, values, np.nan)

    def complaint(self, name: str, value: float) -> str:
        """The message for a value that is out of bounds."""
        rule = "it cannot be missing. Fill it in." if np.isnan(value) else self.rule
        return f"{name} is {show(value)}, but {rule}"


FINITE = Bounds(-_LARGEST, _LARGEST, "it must be finite.")
NOT_NEGATIVE = Bounds(0.0, _LARGEST, "it must be finite, and cannot be negative.")
PROBABILITY = Bounds(
    0.0, 1.0, "a probability lies between 0 and 1. If it is in percent or per mille, divide it."
)


@dataclass(frozen=True, eq=False)
class Source:
    """One rate, factor or amount as the user gave it, under the ``name`` that messages use."""

    name: str
    given: Any
    bounds: Bounds = FINITE
    plausible: Plausible | None = None

    def __post_init__(self) -> None:
        given = self.given
        flat = isinstance(given, list | tuple | range | pd.Index) or np.ndim(given) == 1
        if is_number(given):
            self.bounds.enforce(np.asarray(float(given)), self.name, strict=True)
        elif isinstance(given, Law):
            raise LifeTableError(
                f"{self.name} is a law, which gives the force at an age. Write it as "
                "lambda d: law(d['exact_age']), in a Basis with kind='forces'."
            )
        elif flat:
            numbers = self._numbers(given, "one number for each policy").copy()
            labelled = isinstance(given, pd.Series)
            object.__setattr__(
                self, "given", pd.Series(numbers, given.index) if labelled else numbers
            )
        elif not (isinstance(given, str) or _is_by_year(given) or callable(given)):
            table = isinstance(given, pd.DataFrame | Mapping)
            raise LifeTableError(
                f"{self.name} is a {type(given).__name__}, but it must be a number, one for each "
                "policy, a column's name, a Schedule, a Lookup or a function."
                + (" Wrap a table in mdpandas.Lookup." if table else "")
            )

    def __repr__(self) -> str:
        if isinstance(self.given, np.ndarray | pd.Series):
            return f"<{len(self.given):,} values>"
        return f"<{self.given.__name__}>" if hasattr(self.given, "__name__") else show(self.given)

    def __call__(self, d: Mapping[Any, Any], *, strict: bool = False) -> Floats:
        """The values at the readings ``d``, in a shape that broadcasts against them.

        One that is missing or out of bounds is NaN; or if ``strict``, an error that says why.
        """
        surveyed = d.portfolio.surveys.get(self) if isinstance(d, Readings) else None
        if isinstance(d, Readings):
            d.asked.clear()
        with np.errstate(all="ignore"), nullcontext() if strict else lenient():
            values = self._values(d, strict)
        if isinstance(d, Readings) and surveyed and (more := d.asked - surveyed.names):
            raise LifeTableError(
                f"{self.name} is a function that reads {listing(more)} for some policies only. "
                "It must work element by element: use np.where in place of if."
            )
        return self.bounds.enforce(values, self.name, strict)

    def _values(self, d: Mapping[Any, Any], strict: bool) -> Floats:
        if _is_by_year(self.given):
            values: Floats = self.given._in_year(d["duration"], lambda given: self._each(given, d))
            if strict and np.isnan(values).any():
                raise LifeTableError(
                    f"{self.name} is {self.given!r}, which has no amount for that year. Add "
                    "years or then=, fill in a missing amount, or keep its steps from passing 0."
                )
            return values
        if not callable(self.given):
            return self._each(self.given, d)
        try:
            result = self.given(d)
        except (LifeTableError, MemoryError, Warning):
            raise
        except Exception as error:
            raise LifeTableError(
                f"{self.name} is a function that failed with {type(error).__name__}: {error}. Its "
                "argument maps names to arrays, so read the age as d['age'] or d['exact_age'], "
                "and use np.where and np.exp for if and math.exp."
            ) from error
        return self._numbers(result, "a function that returns numbers")

    def _each(self, given: Any, d: Mapping[Any, Any]) -> Floats:
        """A number, a column or an array, for the policies of ``d``."""
        if isinstance(given, str):
            if not isinstance(d, Readings) and given not in d:
                raise LifeTableError(
                    f"{self.name} names {given!r}, but there are only {listing(d)}."
                )
            values = d.column(given) if isinstance(d, Readings) else d[given]
            return self._numbers(values, f"a column of numbers, which {given!r} is not")
        if not np.ndim(given):
            return np.asarray(given, np.float64)
        if not isinstance(d, Readings):
            raise LifeTableError(f"{self.name} has a value for each policy. Here, use a Lookup.")
        return self._numbers(d.own(np.asarray(given)), "one number for each policy")

    def _numbers(self, values: Any, what: str) -> Floats:
        try:
            if values is None or np.asarray(values).dtype.kind in "USMmc":
                raise TypeError(f"it holds {listing(np.ravel(values), 1)}")
            if isinstance(values, pd.Series):
                return values.to_numpy(np.float64, na_value=np.nan)
            return np.asarray(values, np.float64)
        except (TypeError, ValueError) as error:
            raise LifeTableError(f"{self.name} must be {what}: {error}.") from error

    def survey(self, portfolio: DatedPortfolio) -> "Reads":
        """What this reads, found by trying it on a few policies. Its shape is checked too."""
        if self in portfolio.surveys:
            return cast(Reads, portfolio.surveys[self])
        parts = list(self.given._terms.values()) if _is_by_year(self.given) else [self.given]
        for part in parts:
            require_lined_up(self.name, part, portfolio.frame.index)
        rows = np.arange(2) % len(portfolio)
        d = Readings(portfolio, rows, np.zeros((2, 3)))
        with np.errstate(all="ignore"), lenient() as consulted:
            values = self._values(d, strict=False)
        if values.shape not in [(), (1, 1), (2, 1), (1, 3), (2, 3)]:
            raise LifeTableError(
                f"{self.name} is a function that returned the shape {values.shape} for arrays "
                "that broadcast to (2, 3). It must work element by element: read a policy's own "
                "values from d, as in d['sum_assured']."
            )
        check_lookups(self.name, consulted, d.asked)
        named = [*d.asked, *(part for part in parts if isinstance(part, str))]
        portfolio.surveys[self] = reads = Reads(
            frozenset(str(name) for name in d.asked if name in CLOCKS and name not in FIXED),
            frozenset(consulted),
            frozenset(name for name in named if portfolio.has(name)),
            tuple(np.asarray(part) for part in parts if not callable(part) and np.ndim(part)),
        )
        if self.plausible:
            rows = np.arange(0, len(portfolio), -(-len(portfolio) // _TRIED_POLICIES))
            at_issue = Readings(portfolio, rows, -portfolio.duration[rows, None])
            self.plausible.check(self.name, self(at_issue))
        return reads


class Reads(NamedTuple):
    """What a source reads: moving clocks, look-ups, the policies' columns, and its own arrays."""

    clocks: frozenset[str] = frozenset()
    lookups: frozenset[Lookup] = frozenset()
    columns: frozenset[Hashable] = frozenset()
    arrays: tuple[Any, ...] = ()

    def __or__(self, other: "Reads") -> "Reads":
        return Reads(
            self.clocks | other.clocks,
            self.lookups | other.lookups,
            self.columns | other.columns,
            self.arrays + other.arrays,
        )

    @property
    def names(self) -> frozenset[Hashable]:
        """All that it may ask of ``d``."""
        return self.columns | self.clocks | frozenset(FIXED)

    def edges(self, clock: str) -> Floats:
        """The readings of ``clock`` at which one of the look-ups may jump."""
        return np.unique(np.concatenate([[], *(each._edges(clock) for each in self.lookups)]))


def require_lined_up(name: Hashable, values: Any, index: pd.Index) -> None:
    """Refuse an array that does not have one value for each of the policies in ``index``."""
    if not isinstance(values, list | tuple | range) and not getattr(values, "ndim", 0):
        return
    way_out = (
        "An array holds one value for each policy. For a table by age or year use "
        "mdpandas.Lookup, and for amounts by policy year, mdpandas.Schedule."
    )
    if np.shape(values) != (len(index),):
        raise LifeTableError(
            f"{name} has {np.size(values):,} values, but there are {len(index):,} policies. "
            + way_out
        )
    if isinstance(values, pd.Series) and not values.index.equals(index):
        raise LifeTableError(f"{name} is a Series whose index is not the policies'. {way_out}")
