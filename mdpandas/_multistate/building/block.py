"""The rows that are being built at one time, and what builds them."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from mdpandas._inputs.grid import Grid
from mdpandas._inputs.skipping import refuse
from mdpandas._multistate.layout import StateBlock
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.segments import Segments


class BlockRows(NamedTuple):
    """Some rows of a ``grid``, by their rising ``positions`` in it."""

    grid: Grid
    positions: Ints

    @classmethod
    def of(cls, grid: Grid, rows: slice) -> "BlockRows":
        """A run of rows."""
        return cls(grid, np.arange(*rows.indices(len(grid))))

    def take(self, rows: Ints) -> "BlockRows":
        """Some of these rows."""
        return BlockRows(self.grid, self.positions[rows])

    def where(self, row: int) -> str:
        """One of these rows, for a message."""
        return self.grid.where(self.positions[row])

    def refuse(self, faulty: Bools, describe: Callable[[int], str]) -> None:
        """Refuse the tables that hold ``faulty`` rows. This returns if they are to be skipped."""
        refuse(
            self.grid,
            self.positions[faulty],
            lambda position: describe(int(np.searchsorted(self.positions, position))),
        )


class OpenForces(NamedTuple):
    """The constant ``forces`` (transition, row) of open rows."""

    forces: Floats
    missed: Floats | float = 0.0
    """The most by which they miss a probability that was given for one row's width."""


class Recipe(NamedTuple):
    """What a ``from_*`` method supplies, so that one piece of code can end every table."""

    finite_rows: Callable[[slice, Segments, Floats], StateBlock]
    """A run of whole tables, given their rows' widths; 0 for a row that will be replaced."""
    mean_forces: Callable[[Ints], Floats]
    """Each transition's force over some rows. A move at an instant has none."""
    open_forces: Callable[[Ints], OpenForces]
    """The forces of some last rows, were they to go on for ever."""
    emptied: Bools
    """For each table, whether nobody survives its last row, which then stays finite."""
    instants: Mapping[str, Floats] = MappingProxyType({})
    """The hazards (transition, row) of the moves at the rows' ``"start"`` and ``"end"``."""
    last_may_be_band: bool = False
    """Whether a last row's rates may be those of all later ages."""
    last_is_unknown: bool = False
    """Whether a last row holds its first age's forces only for want of the next age's."""
    threads: bool = True
    """Whether `finite_rows` may be called from several threads at once."""
