"""All that valuing a contract needs to know of a table, decrement or multi-state."""

from collections.abc import Hashable, Sequence
from typing import Protocol

from mdpandas._decrement.horizon import Horizon
from mdpandas._inputs.lives import Lives
from mdpandas._numerics.arrays import Bools, Floats


class Chances(Protocol):
    """Three values over the next ``years``, for lives in each state now.

    ``years`` is (policy,), finite and never negative; a life may stand at its table's very end,
    with no years. ``delta`` is (policy,), or has no dimension. With a finite ``m``, ``years`` is a
    whole number of periods of 1/m, but for rounding.
    """

    @property
    def states(self) -> Sequence[str]:
        """The states. A decrement table has one, and those who leave it are in none."""

    def reach(self, lives: Lives, years: Floats) -> Floats:
        """The probability of being in each state then: (state now, state then, policy)."""

    def annuity(
        self, lives: Lives, years: Floats, delta: Floats, m: float, states: Bools
    ) -> Floats:
        """1/m at the start of each period while in ``states``: (state now, policy).

        The last period may pass the table's end, but it starts within the table or at its end.
        """

    def insurance(
        self, lives: Lives, years: Floats, delta: Floats, m: float, moves: Bools
    ) -> Floats:
        """1 at the end of the period of each of ``moves``: (state now, policy)."""


class Model(Chances, Protocol):
    """A table's `Chances`, with its extent and the names of its moves."""

    @property
    def horizon(self) -> Horizon:
        """How far the tables go."""

    @property
    def living(self) -> Bools:
        """Which states have a way out."""

    def moves(self, label: Hashable) -> Bools:
        """The causes or transitions that ``label`` names; for None, every exit from the living."""
