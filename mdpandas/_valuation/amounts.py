"""What a payment pays, as arrays."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mdpandas._inputs.errors import show, warn
from mdpandas._inputs.lives import Selection, pick
from mdpandas._inputs.policies import Policies
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.tolerances import AGE_TOLERANCE, ARITHMETIC_ROUNDING

from .schedule import Schedule

_TERMS = ("first", "step", "growth")


@dataclass(frozen=True)
class Amount:
    """Year ``k``, from 0, pays ``(shape[k] × (first + step × k) × (1 + growth) ** k) ** power``.

    The last of ``shape`` holds for all later years. The other arrays are (policy,), or have no
    dimension if all policies share them.
    """

    first: Floats
    step: Floats = field(default_factory=lambda: np.zeros(()))
    growth: Floats = field(default_factory=lambda: np.zeros(()))
    shape: Floats = field(default_factory=lambda: np.ones(1))
    power: int = 1

    @cached_property
    def is_level(self) -> bool:
        """Whether every year pays the same."""
        return len(self.shape) == 1 and not (self.step.any() or self.growth.any())

    @property
    def force_of_growth(self) -> Floats:
        """The force at which the amount grows in the long run."""
        return self.power * np.log1p(self.growth)

    @property
    def arrays(self) -> tuple[Floats, Floats, Floats]:
        """All that may differ from one policy to another."""
        return self.first, self.step, self.growth

    def take(self, which: Selection) -> "Amount":
        """The amounts of some of the policies."""
        if not (self.first.ndim or self.step.ndim or self.growth.ndim):
            return self
        return replace(self, **{name: pick(getattr(self, name), which) for name in _TERMS})

    def factored(self) -> tuple[Floats, "Amount"]:
        """A multiplier for each policy, and the amount that it multiplies."""
        if self.step.any():
            return np.ones(()), self
        scale = self.first if self.power == 1 else self.first**self.power
        return scale, replace(self, first=np.ones(()))

    def at(self, years: Floats | float) -> Floats:
        """The amount that applies just after ``years`` from the first year's start."""
        if self.is_level:
            amount: Floats = self.first if self.shape[0] == 1 else self.shape[0] * self.first
        else:
            year = np.maximum(np.floor(years + AGE_TOLERANCE), 0)
            amount = self.shape[0] if len(self.shape) == 1 else self.shape[self._listed(year)]
            amount = amount * (self.first + self.step * year if self.step.any() else self.first)
            amount = amount * np.exp(year * np.log1p(self.growth)) if self.growth.any() else amount
        return amount if self.power == 1 else amount**self.power

    def total(self, years: Floats) -> Floats:
        """The sum over the first ``years`` of an amount that is paid evenly through each year."""
        if self.is_level:
            return self.at(years) * years
        whole = np.floor(years + AGE_TOLERANCE)
        if self.growth.any():  # a Schedule has only one of growth, a step and a list
            units = ratio((1 + self.growth) ** whole - 1, self.growth, whole)
        else:
            listed = self._listed(whole)
            units = (np.cumsum(self.shape) - self.shape)[listed] + (whole - listed) * self.shape[-1]
        earlier: Floats = self.first * units + self.step * whole * (whole - 1) / 2
        return earlier + self.at(years) * (years - whole)

    def _listed(self, year: Floats) -> Ints:
        return np.asarray(np.minimum(year, len(self.shape) - 1), np.intp)


def amount_arguments(name: str, amount: Any) -> dict[str, Any]:
    """The numbers or arrays in an amount, by the names under which `read_amount` finds them."""
    if not isinstance(amount, Schedule):
        return {name: amount}
    return {_label(name, term): value for term, value in amount._terms.items()}


def read_amount(
    policies: Policies, name: str, amount: Any, paid_for: Callable[[], Floats]
) -> Amount:
    """An amount, checked over the years that it is ``paid_for``."""
    if not isinstance(amount, Schedule):
        return Amount(policies.finite(name))
    first, step, growth = (policies.finite(_label(name, term)) for term in _TERMS)
    policies.refuse(growth <= -1, _label(name, "growth"), growth, "it must be above -100%.")
    if (most := growth.max(initial=0.0)) > 1:
        warn(f"growth={show(most)} means {most:.0%} a year. 3% is written 0.03.")
    years = paid_for()
    last_year = np.maximum(np.ceil(years - AGE_TOLERANCE) - 1, 0)
    with np.errstate(invalid="ignore"):
        turns = (first * step < 0) & (
            np.abs(step) * last_year > np.abs(first) * (1 + ARITHMETIC_ROUNDING)
        )
    rule = "that takes the amount past 0 within the term. Shorten the term or the step."
    policies.refuse(turns, _label(name, "step"), step, rule)
    if amount._then is None:
        rule = (
            f"the Schedule of {name} has only {len(amount._amounts)}. Add years, or give the "
            "amount for all later ones with then=."
        )
        policies.refuse(last_year >= len(amount._amounts), "The number of years", years, rule)
    later = 0.0 if amount._then is None else float(amount._then)
    return Amount(first, step, growth, np.append(amount._amounts, later))


def _label(name: str, term: str) -> str:
    return name if term == "first" else f"The {term} of {name}"
