"""How far each table goes, and what to do about questions that go further."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mdpandas._inputs.errors import show, warn
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.lives import Lives
from mdpandas._inputs.policies import Policies
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE, ARITHMETIC_ROUNDING, NEGLIGIBLE, NOTICEABLE

from .fractional_ages import Rows

_FADED = 45.0  # exp(-45) is 3e-20
SLOWEST_FADE = 1e-7
"""A sum that settles at a smaller force than this is taken to diverge: rounding would decide it."""


@dataclass(frozen=True)
class Horizon:
    """The ends of some tables. The arrays are (table,)."""

    grid: Grid
    end: Floats
    """The age at which the table stops; infinite if its last row is open."""
    fade: Floats
    """The slowest force at which an open last row empties; ignored for other tables."""
    steady: Bools
    """Whether the last row is open, with constant forces."""

    @classmethod
    def of(cls, grid: Grid, n: Floats, fade: Floats, steady: Bools) -> "Horizon":
        """The ends of the tables whose rows have widths ``n``."""
        last = grid.tables.last
        return cls(grid, grid.age[last] + n[last], fade, steady)

    @classmethod
    def of_decrements(cls, grid: Grid, rows: Rows) -> "Horizon":
        """The ends of decrement tables. An open row's forces are constant if its tilts agree."""
        last = rows.take(grid.tables.last)
        acting = (last.q > 0) & ~last.at_start
        fade = np.where(acting, last.tilt, np.inf).min(axis=0)
        agree = np.where(acting, last.tilt, 0.0).max(axis=0) <= fade * (1 + ARITHMETIC_ROUNDING)
        return cls.of(grid, rows.n, fade, np.isinf(last.n) & agree)

    def until_steady(self, lives: Lives) -> Floats:
        """The years until each life's forces become constant; infinite if they never do."""
        age = np.where(self.steady, self.grid.age[self.grid.tables.last], np.inf)
        return age[lives.table] - lives.age

    def room(self, lives: Lives) -> Floats:
        """The years until each life's table stops."""
        return self.end[lives.table] - lives.age

    def is_far(self, lives: Lives, years: Floats) -> bool:
        """Whether ``years`` take no life past the start of any last row: a quick, common case."""
        oldest = lives.age.max(initial=0.0) + years.max(initial=0.0)
        return bool(oldest <= self.grid.age[self.grid.tables.last].min())

    def require_inside(self, policies: Policies) -> None:
        """Refuse an age that its table does not hold."""
        table, age = policies.lives
        first = self.grid.age[self.grid.tables.first]
        if age.min(initial=np.inf) >= first.max() and self.is_far(policies.lives, np.zeros(())):
            return
        bad = (age < (first - AGE_TOLERANCE)[table]) | (age >= (self.end - AGE_TOLERANCE)[table])
        if bad.any():
            own = table[policies.first(bad)]
            start = self.grid.where(self.grid.tables.first[own])
            stop = f"stops at {show(self.end[own])}" if self.end[own] < np.inf else "is open"
            rule = f"that is outside the table, which starts at {start} and {stop}."
            policies.refuse(bad, "age", age, rule)

    def require_reach(
        self,
        policies: Policies,
        years: Floats,
        left: Callable[[Lives, Floats], Floats],
        since: Floats | float = 0.0,
    ) -> None:
        """Refuse a finite term that passes a table's end with lives left; warn of an endless one.

        ``left(lives, t)`` is the share of lives still in the table ``t`` years on. They are counted
        from ``since`` years after each policy's age, unless that is the end itself.
        """
        if self.is_far(policies.lives, years):
            return
        room = self.room(policies.lives)
        beyond = np.flatnonzero(years > room + AGE_TOLERANCE)
        if not len(beyond):
            return
        since = np.where(since < room - AGE_TOLERANCE, since, 0.0)[beyond]
        share = np.zeros(len(policies))
        share[beyond] = left(policies.lives.take(beyond).after(since), room[beyond] - since)
        endless = np.isinf(years)
        if (bad := ~endless & (share > NEGLIGIBLE)).any():
            rule = (
                f"{self._ending(policies, share, policies.first(bad))}. Shorten the term, add "
                "ages, or build the table with close=True."
            )
            policies.refuse(bad, "The age at the end of the term", policies.lives.age + years, rule)
        if (bad := endless & (share > NOTICEABLE)).any():
            warn(
                f"The whole-life value{policies.naming(bad)} is cut short: "
                f"{self._ending(policies, share, policies.first(bad))}. Build the table with "
                "close=True, or give a term."
            )

    def require_fading(self, policies: Policies, years: Floats, force: Floats) -> None:
        """Refuse an endless sum in an open row, unless discounting at ``force`` lets it settle."""
        if np.isinf(self.end).any() and np.isinf(years).any():
            table = policies.lives.table
            bad = np.isinf(years) & np.isinf(self.end)[table]
            bad &= self.fade[table] + force < SLOWEST_FADE
            rule = (
                "the open last row empties too slowly to make up for that, so the whole-life "
                "value diverges. Give a term."
            )
            policies.refuse(bad, "The force of interest, less any growth,", force, rule)

    def limit(
        self, lives: Lives, since: Floats | float, force: Floats | float, hazard: float = _FADED
    ) -> Floats:
        """The years to the table's end, or until an open row's payments fade by exp(-hazard).

        The payments are those from ``since`` on, discounted at ``force``.
        """
        room = self.room(lives)
        is_open = np.isinf(self.end)
        if not is_open.any():
            return room
        opens = self.grid.age[self.grid.tables.last][lives.table] - lives.age
        with np.errstate(divide="ignore"):
            fading = hazard / np.maximum(self.fade[lives.table] + force, 0.0)
        return np.where(
            is_open[lives.table], np.maximum(opens, since) + np.maximum(np.ceil(fading), 1), room
        )

    def _ending(self, policies: Policies, share: Floats, policy: int) -> str:
        table = policies.lives.table[policy]
        where = self.grid.where(self.grid.tables.last[table], self.end[table])
        return f"the table ends at {where} with {100 * share[policy]:.3g}% of such lives left"
