"""Where each life stands now, and the spells in which the contract pays it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._inputs.limits import MOST_YEARS
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.varying import Bounds
from mdpandas._valuation.projection.inforce import InForce
from mdpandas._valuation.projection.model import ProjectionModel
from mdpandas._valuation.projection.terms import BookTerms
from mdpandas._valuation.projection.timetable import PolicyBlock

_SPELL = Bounds(0.0, np.inf, "a spell is the years since the last move, and cannot be negative.")
_LENGTH = Bounds(0.0, np.inf, "a length of time cannot be negative.")

_LONGEST_WAIT = 12
"""Years. A wait of 13, 26 or 52 was meant in weeks."""


class BenefitWindow(NamedTuple):
    """The spells in which ``while_in`` is paid: (policy,), or shared by all the policies."""

    opens: Floats
    closes: Floats

    def edges(self, block: PolicyBlock) -> Floats:
        """Both as (policy, 2)."""
        return np.column_stack([block.each(self.opens), block.each(self.closes)])

    def holds(self, block: PolicyBlock, spell: Floats) -> Bools:
        """Whether it is open at ``spell``, which is (1 or policy, 1 or date)."""
        opens, closes = (edge[block.rows, None] if edge.ndim else edge for edge in self)
        inside: Bools = (spell >= opens - AGE_TOLERANCE) & (spell < closes - AGE_TOLERANCE)
        return inside


def read_spells(book: InForce, spell: Any) -> Floats:
    """The years for which each life has been in its present state: by default, since issue."""
    if spell is None:
        return np.maximum(-book.issue, 0.0)
    years = book.numbers("spell", spell, _SPELL)
    book.faults.check(
        "a spell that began before birth",
        years > np.maximum(book.issue, 0.0) - book.birth + AGE_TOLERANCE,
        lambda row: "spell= is in years. Divide days by 365.25, weeks by 52 or months by 12.",
    )
    return np.minimum(years, MOST_YEARS)


def read_windows(terms: BookTerms, model: ProjectionModel) -> dict[str, BenefitWindow]:
    """The window of each state that has a ``waiting`` or a ``benefit_period``."""
    contract, paid = terms.contract, np.zeros(len(model.states), bool)
    for label, _, _ in contract._entries("while_in"):
        paid |= model.states_named(label, "while_in")
    waits, periods = (
        _by_state(terms, model, field, paid) for field in ("waiting", "benefit_period")
    )
    if (waits or periods) and terms.guarantee_end is not terms.cover:
        raise LifeTableError(
            "certain= pays whatever happens, so it cannot go with waiting= or benefit_period=. "
            "Project the guarantee as a contract of its own."
        )
    windows = {}
    for state in waits | periods:
        wait = waits.get(state, np.zeros(()))
        windows[state] = BenefitWindow(wait, np.asarray(wait + periods.get(state, np.inf)))
    return windows


def _by_state(
    terms: BookTerms, model: ProjectionModel, field: str, paid: Bools
) -> dict[str, Floats]:
    """The years that ``field`` gives each state. A bare number is for all that are ``paid``."""
    found: dict[str, Floats] = {}
    for label, name, given in terms.contract._entries(field):
        states = paid if label is None else model.states_named(label, field)
        if not states.any() or (states & ~paid).any():
            where = "any state" if label is None else show(label)
            raise LifeTableError(
                f"{name} limits while_in, which pays nothing in {where}. It pays in "
                f"[{listing(_names(model.states, paid))}]. Add the benefit, or drop {name}."
            )
        years = terms.book.numbers(name, given, _LENGTH)
        if (
            field == "waiting"
            and (longest := years[np.isfinite(years)].max(initial=0)) > _LONGEST_WAIT
        ):
            warn(f"{name} is {show(longest)} years. If that is weeks, divide it by 52.")
        found |= dict.fromkeys(_names(model.states, states), years)
    return found


def _names(states: Sequence[str], chosen: Bools) -> list[str]:
    return [state for state, wanted in zip(states, chosen, strict=True) if wanted]
