"""Moves at the instant at which a row starts or ends."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mdpandas._inputs.errors import show
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.skipping import stop_if_refused
from mdpandas._inputs.values import PROBABILITY
from mdpandas._multistate.layout import INSTANTS
from mdpandas._multistate.matrices import identity, product
from mdpandas._multistate.model import StateSpace
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._rates.instants import compete, hazard_of, read_timing

from .block import BlockRows, OpenForces
from .open_rows import at_constant_forces, keeping


class TimedMoves(NamedTuple):
    """The ``hazards``, −log(1 − q), at ``"start"`` and ``"end"``, as (transition, row)."""

    rates: RateFrame
    model: StateSpace
    hazards: dict[str, Floats]

    @classmethod
    def read(
        cls,
        rates: RateFrame,
        model: StateSpace,
        named: Mapping[str, Any],
        timing: Mapping[str, str],
    ) -> "TimedMoves":
        """The moves that ``timing`` gives an instant, whose sources are probabilities."""
        when = read_timing(timing, named)
        hazards = {at: np.zeros((len(when), len(rates.n))) for at in INSTANTS if at in when}
        for t, (name, at) in enumerate(zip(named, when, strict=True)):
            if at:
                hazards[at][t] = hazard_of(rates.values(name, named[name], PROBABILITY))
        return cls(rates, model, hazards)

    def probabilities(self, rows: Ints | slice) -> dict[str, Floats]:
        """The probability of each move at each instant. Moves out of one state compete."""
        found = {at: hazards[:, rows].copy() for at, hazards in self.hazards.items()}
        for q in found.values():
            for state in range(self.model.living):
                leaving = self.model.origin == state
                q[leaving] = compete(q[leaving])[1]
        return found

    def emptied(self) -> Bools:
        """For each table, whether an instant of its last row takes every life away."""
        last = self.rates.grid.tables.last
        emptied = np.zeros(len(last), bool)
        for hazards in self.hazards.values():
            certain = np.isinf(hazards[:, last]) & self.model.is_exit[:, None]
            emptied |= self.model.outflow(certain.astype(np.float64)).all(axis=0)
        return emptied

    def going_on(self, forces: Floats, rows: Ints) -> OpenForces:
        """The forces of open ``rows``, with the moves at their end made into forces too.

        A move at the start happens once. If the row before has it too, it was probably meant to
        recur, and so is counted as missed.
        """
        grid, model, n = self.rates.grid, self.model, self.rates.n[rows]
        block, once = BlockRows(grid, rows), np.zeros(len(rows))
        if "start" in self.hazards:
            before = np.maximum(rows - 1, grid.tables.first[grid.table_of(rows)])
            hazards = np.minimum(self.hazards["start"][:, rows], self.hazards["start"][:, before])
            once = -np.expm1(-hazards.max(axis=0)) * (before < rows)
        if "end" not in self.hazards:
            return OpenForces(forces, once)
        hazards = self.hazards["end"][:, rows]
        block.refuse(
            np.isinf(hazards.max(axis=0)),
            lambda row: (
                f"{show(model.transitions[hazards[:, row].argmax()])} is certain at the end of the "
                f"row for {block.where(row)}, but that row is open and has no end. Lower the "
                "probability there, or pass close=False."
            ),
        )
        stop_if_refused()
        at_end = identity(len(model)) + model.generator(self.probabilities(rows)["end"], len(model))
        p = product(at_constant_forces(model, forces, n, block), at_end)
        forces, missed = keeping(model, p, n, forces + hazards / n, block, model.living)
        return OpenForces(forces, np.maximum(missed, once))
