"""The rates on which a book of policies is projected."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import or_
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing, one_of, show
from mdpandas._inputs.limits import MOST_PER_YEAR, at_most
from mdpandas._inputs.values import is_number
from mdpandas._multistate.building.labels import name_transitions
from mdpandas._multistate.model import ARROW, split
from mdpandas._numerics.arrays import Floats

from .clocks import DatedPortfolio
from .improvement_scale import ImprovementScale
from .improving import Improvement
from .misreadings import RATING, check_associated
from .varying import NOT_NEGATIVE, PROBABILITY, RateOrFactor, Reads, Source

TIMINGS = ("end", "start", "age_end", "age_start")

_YEARLY_Q = PROBABILITY._replace(rule=f"{PROBABILITY.rule} For forces, pass kind='forces'.")


class Change(NamedTuple):
    """``factor × rate + extra``. A probability that is ``capped`` stops at 1."""

    factor: Source
    extra: Source | None = None
    capped: bool = True


class Basis:
    """The rates of decrement, or of transition, on which policies are projected.

    Use one where a single table will not do: where rates run on several clocks (age, policy year,
    calendar year), or differ from policy to policy. A basis is immutable.

    Each rate is a number, one for each policy (an array or a column's name), a `Schedule` by policy
    year, a `Lookup`, or a function ``f(d)`` of the policies' columns and clocks.

    Parameters
    ----------
    rates : mapping
        The yearly rate of each cause, such as ``"death"``, or of each transition, such as
        ``"healthy->sick"``.
    kind : {"associated", "forces"}, default "associated"
        Whether the rates are single-decrement probabilities or forces. Between the ticks of its
        clocks, a probability q acts as the constant force −log(1 − q).
    timing : mapping, optional
        Causes that act at an instant: ``"end"`` or ``"start"`` of each policy year, or
        ``"age_end"`` or ``"age_start"`` of each year of age. Their rates are probabilities,
        whatever ``kind`` is. At the valuation date, exits at an end are past, and exits at a start
        are to come.
    ordered : int, optional
        With 12, the causes act one after another in each twelfth of a policy year, in the order
        given, each taking 1 − (1 − q)^(1/12) of those left, as in most projection systems. By
        default they compete at every moment.

    Examples
    --------
    >>> deaths = mdpandas.Lookup(pd.Series({60: 0.01, 61: 0.02}).rename_axis("age"))
    >>> mdpandas.Basis({"death": deaths, "lapse": 0.05}, timing={"lapse": "end"})
    Basis({'death': Lookup(age 60 to 61), 'lapse': 0.05}, timing={'lapse': 'end'})
    """

    def __init__(
        self,
        rates: Mapping[Any, RateOrFactor],
        *,
        kind: Literal["associated", "forces"] = "associated",
        timing: Mapping[Any, str] | None = None,
        ordered: int | None = None,
    ) -> None:
        if not (isinstance(rates, Mapping) and rates):
            raise LifeTableError(
                "A Basis takes a mapping from each cause to its rate, as in "
                "{'death': mdpandas.Lookup(table), 'lapse': 0.05}."
            )
        self._kind = one_of("kind", kind, ("associated", "forces"))
        self._model = None
        named = {str(label): rate for label, rate in rates.items()}
        if any(split(label) for label in rates):
            self._model, named = name_transitions(pd.DataFrame(), rates, ())
        self._names = list(named)
        self._timing = {
            name: one_of(f"timing[{name!r}]", instant, TIMINGS)
            for name, instant in self._by_cause("timing", timing, for_all=False)
        }
        self._ordered = _periods(ordered)
        check_associated(named)
        self._rates = {
            name: Source(
                f"The rate of {name!r}", rate, NOT_NEGATIVE if self._is_force(name) else _YEARLY_Q
            )
            for name, rate in named.items()
        }
        self._changes: dict[str, tuple[Change, ...]] = dict.fromkeys(named, ())
        self._calls = ""

    def improve(
        self, scales: Mapping[Any, float | pd.Series[float] | pd.DataFrame], *, base_year: int
    ) -> Basis:
        """The basis with some rates improving by the calendar year, as mortality does.

        q(x, y) = q(x) × Π (1 − s(x, t)), over the years t from ``base_year`` + 1 to y, where x and
        y are the clocks ``age`` and ``year``. A probability of 1 stays 1.

        Parameters
        ----------
        scales : mapping
            For each cause that improves, the yearly improvement: one number, rates by age, or rates
            by age and year. The last year's rates go on for ever. Any keys, such as ``sex``, are
            matched to the policies' columns.
        base_year : int
            The year of the rates as they are.

        Returns
        -------
        Basis
            A new basis. A projection on it needs ``at=``.

        Examples
        --------
        >>> mdpandas.Basis({"death": 0.01}).improve({"death": 0.015}, base_year=2015)
        Basis({'death': 0.01}).improve({'death': ...}, base_year=2015)
        """
        if not (is_number(base_year) and base_year % 1 == 0):
            raise LifeTableError(f"base_year={show(base_year)}, which is no year.")
        changes = {}
        for name, scale in self._by_cause("improve", scales, for_all=False):
            factors = Improvement(ImprovementScale.read(scale), int(base_year))
            changes[name] = Change(Source(f"The improvement of {name!r}", factors), capped=False)
        shown = ", ".join(f"{name!r}: ..." for name in changes)
        return self._changed(changes, f".improve({{{shown}}}, base_year={show(base_year)})")

    def adjust(
        self,
        *,
        factor: RateOrFactor | Mapping[Any, RateOrFactor] | None = None,
        extra: RateOrFactor | Mapping[Any, RateOrFactor] | None = None,
    ) -> Basis:
        """The basis with rates of min(1, factor × q + extra), for rated lives and sensitivities.

        A force has no cap, and a probability of 1 stays 1. Calls apply in the order made.

        Parameters
        ----------
        factor : mapping, optional
            The multiple of each cause's rate, such as 1.5 or a column's name; or one for them all.
        extra : mapping, optional
            The addition to each cause's rate: 5 per mille is 0.005. Or one for them all.

        Returns
        -------
        Basis
            A new basis.

        Examples
        --------
        >>> mdpandas.Basis({"death": 0.01, "lapse": 0.05}).adjust(factor={"death": "rating"})
        Basis({'death': 0.01, 'lapse': 0.05}).adjust(factor={'death': 'rating'})
        """
        factors = {
            name: Source(f"The factor of {name!r}", given, NOT_NEGATIVE, RATING)
            for name, given in self._by_cause("factor", factor, for_all=True)
        }
        extras = {
            name: Source(
                f"The extra of {name!r}",
                given,
                (NOT_NEGATIVE if self._is_force(name) else PROBABILITY)._replace(least=-np.inf),
            )
            for name, given in self._by_cause("extra", extra, for_all=True)
        }
        changes = {
            name: Change(factors.get(name, Source("factor", 1.0)), extras.get(name))
            for name in factors | extras
        }
        shown = (
            f"{word}={each}" for word, each in [("factor", factors), ("extra", extras)] if each
        )
        return self._changed(changes, f".adjust({', '.join(shown)})")

    def __repr__(self) -> str:
        options = {
            "kind": self._kind != "associated" and self._kind,
            "timing": self._timing,
            "ordered": self._ordered,
        }
        shown = "".join(f", {name}={value!r}" for name, value in options.items() if value)
        return f"Basis({self._rates}{shown}){self._calls}"

    def _is_force(self, name: str) -> bool:
        """Whether the rate of a cause or transition is a force, rather than a probability."""
        return self._kind == "forces" and name not in self._timing

    def _rate(self, name: str, d: Mapping[Any, Any], *, strict: bool = False) -> Floats:
        """The yearly rate of a cause or transition at the readings ``d``, after every change.

        One that is missing or out of range is NaN; or if ``strict``, an error that says why.
        """
        source = self._rates[name]
        rate = source(d, strict=strict)
        for factor, extra, capped in self._changes[name]:
            certain = (rate == 1) & (not self._is_force(name))
            told = strict and not certain.all()
            changed = rate * factor(d, strict=told)
            if extra is not None:
                changed = changed + extra(d, strict=told)
            if capped and not self._is_force(name):
                changed = np.minimum(changed, 1.0)
            rate = np.where(certain, 1.0, changed) if certain.any() else changed
        if self._changes[name]:
            return source.bounds.enforce(rate, f"{source.name}, once changed,", strict)
        return rate

    def _force(self, name: str, d: Mapping[Any, Any], *, strict: bool = False) -> Floats:
        """The same as a force, −log(1 − q), which is infinite for a probability of 1."""
        rate = self._rate(name, d, strict=strict)
        with np.errstate(divide="ignore"):
            return rate if self._is_force(name) else -np.log1p(-rate)

    def _sources(self, name: str) -> list[Source]:
        """Everything that the rate of a cause or transition is made from."""
        parts = [part for change in self._changes[name] for part in change[:2]]
        return [self._rates[name], *(part for part in parts if isinstance(part, Source))]

    def _reads(self, name: str, portfolio: DatedPortfolio) -> Reads:
        """The clocks and look-ups that the rate of a cause or transition reads."""
        return reduce(or_, (source.survey(portfolio) for source in self._sources(name)))

    def _by_cause(self, role: str, given: Any, *, for_all: bool) -> Iterator[tuple[str, Any]]:
        """The entries of an argument that maps causes to values."""
        if given is None:
            return
        if not isinstance(given, Mapping):
            if not for_all:
                raise LifeTableError(
                    f"{role} takes a mapping by cause: {{{self._names[-1]!r}: ...}}."
                )
            given = dict.fromkeys(self._names, given)
        for label, value in given.items():
            name = ARROW.join(split(label) or [str(label)])
            if name not in self._names:
                raise LifeTableError(
                    f"{role} names {show(label)}, but the basis has only {listing(self._names)}."
                )
            yield name, value

    def _changed(self, changes: Mapping[str, Change], call: str) -> Basis:
        changed = copy.copy(self)
        changed._changes = self._changes | {
            name: (*self._changes[name], change) for name, change in changes.items()
        }
        changed._calls += call
        return changed


def _periods(ordered: Any) -> int | None:
    if ordered is None:
        return None
    if not (is_number(ordered) and ordered >= 1 and ordered % 1 == 0):
        raise LifeTableError(
            f"ordered={show(ordered)}, but it is the number of periods a year, such as 12."
        )
    at_most(ordered, MOST_PER_YEAR, f"ordered={show(ordered)}", "periods a year")
    return int(ordered)
