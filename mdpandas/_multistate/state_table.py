"""Multi-state tables as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpandas._decrement.fractional_ages import Rows
from mdpandas._inputs.errors import show, warn
from mdpandas._inputs.grid import Grid
from mdpandas._numerics.arrays import Bools, Floats

from .model import StateSpace
from .transition_matrices import TransitionMatrices


@dataclass(frozen=True)
class StateTable:
    """Any number of multi-state tables, with a row for each key and age."""

    grid: Grid
    model: StateSpace
    n: Floats
    lx: Floats
    """(state, row)."""
    rows: TransitionMatrices
    """Over each whole row, among all the states; it has years only in the living ones."""
    points: Floats
    """The cubics of the forces, (transition, point, row); 0 in rows that have none."""
    instants: Mapping[str, Floats]
    """The probabilities (transition, row) of moves at the ``"start"`` and ``"end"``, if any."""
    ax: Floats | None
    """The mean time of each exit, (transition, row), where it stands in for forces."""
    lives: tuple[Rows, ...]
    """A couple's two lives, which stand in for forces too; empty for any other table."""

    @property
    def has_forces(self) -> Bools:
        """Which rows have any force or move at an instant; the others are linear within."""
        instants = [q.any(axis=0) for q in self.instants.values()]
        return np.asarray(np.any([self.points.any(axis=(0, 1)), *instants], axis=0))

    def state_at_issue(self, name: Any) -> int:
        """The position of the state that ``state=`` names; by default, the first."""
        if name is not None:
            return self.model.state(name)
        cohort, states = self.lx[: self.model.living, self.grid.tables.first], self.model.states
        if (elsewhere := (cohort[0] == 0) & cohort.any(axis=0)).any():
            warn(
                f"The state at issue is taken to be {show(states[0])}, which is first among the "
                f"table's columns, but its cohort starts in "
                f"{show(states[cohort[:, elsewhere.argmax()].argmax()])}. Say which with state=."
            )
        return 0
