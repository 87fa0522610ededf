"""Multi-state tables from forces."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import years_lived
from mdpandas._decrement.building.forces import from_forces as decrement_table
from mdpandas._decrement.table import Table, read_table
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.errors import LifeTableError, one_of, show, warn
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.stepping import Stepping, tolerance
from mdpandas._inputs.values import FORCE, PROBABILITY, AgeFunction
from mdpandas._multistate.layout import (
    INSTANTS,
    MEAN_TIME,
    Block,
    Start,
    assemble,
    cohort,
    force_columns,
)
from mdpandas._multistate.model import Model
from mdpandas._multistate.passage import Passage
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.interpolation import INTERPOLATIONS
from mdpandas._numerics.segments import Segments
from mdpandas._rates.forces import Forces, forces_in
from mdpandas._rates.instants import compete, hazard_of, read_timing, timed_names

from . import cubics
from .closing import finish, open_passage, open_rows
from .labels import Transitions, name_transitions
from .schemes import Field, FieldAt
from .solver import Equation, TooRoughError, require_solvable, solve
from .stepped import StepTooLongError, stepped

_ROUNDING = 1e-12
_SEARCH_NODES = np.linspace(0.0, 1.0, 33)


def from_forces(
    frame: pd.DataFrame,
    transitions: Transitions,
    *,
    age: Hashable,
    by: Labels,
    close: bool | None,
    start: Start,
    radix: float,
    timing: Mapping[Any, str] | None,
    interpolation: str,
    tol: float,
    **steps: Any,
) -> pd.DataFrame:
    """The table that the forces in ``frame`` give; ``steps`` are as `Stepping.read` takes them."""
    stepping, tol = Stepping.read(**steps), tolerance(tol)
    one_of("interpolation", interpolation, INTERPOLATIONS)
    rates = RateFrame.read(frame, age, by, close)
    model, named = name_transitions(frame, transitions, rates.claimed)
    lives = cohort(model, start, radix)
    timed_names(timing)
    timing = {
        model.transitions[model.transition(k, "timing")]: v for k, v in (timing or {}).items()
    }
    if model.living == 1:
        options = {"timing": timing, "interpolation": interpolation, "tol": tol, **steps}
        table = decrement_table(frame, named, age=age, by=by, close=close, radix=1.0, **options)
        return _from_decrements(read_table(table), model, lives)
    if stepping is not None:
        stepping.coarse_steps(rates.n)  # refuses too large a job before any of it is done
    job = _Job.read(rates, model, named, read_timing(timing, named), interpolation)
    return finish(rates, model, lambda rows, tables: job.block(rows, tables, stepping, tol), lives)


def _from_decrements(table: Table, model: Model, lives: Floats) -> pd.DataFrame:
    """A model with one living state is a decrement table, and keeps that table's ``ax``."""
    years = years_lived(table.n, table.p, table.q, table.ax)
    passage = Passage(np.vstack([table.p, years, table.q])[None])

    def block_of(rows: slice, _: Segments) -> Block:
        return Block(table.n[rows], passage.take(rows), {MEAN_TIME: table.ax[:, rows]})

    return assemble(table.grid, model, block_of, lives)[0]


@dataclass(frozen=True)
class _Job:
    """The forces that act throughout rows, and the hazards (transition, row) at instants."""

    rates: RateFrame
    model: Model
    sources: dict[str, Floats | AgeFunction]
    hazards: dict[str, Floats]
    interpolation: str
    is_open: Bools

    @classmethod
    def read(
        cls,
        rates: RateFrame,
        model: Model,
        named: dict[str, Any],
        when: list[str | None],
        interpolation: str,
    ) -> "_Job":
        lasting = {name: 0.0 if at else named[name] for name, at in zip(named, when, strict=True)}
        hazards = {at: np.zeros((len(when), len(rates.n))) for at in INSTANTS if at in when}
        for t, (name, at) in enumerate(zip(named, when, strict=True)):
            if at:
                hazards[at][t] = hazard_of(rates.values(name, named[name], PROBABILITY))
        is_open = open_rows(rates)
        for timed in hazards.values():  # a row that an instant empties anyway stays finite
            certain = np.isinf(timed) & (model.target >= model.living)[:, None]
            is_open &= ~model.outflow(certain.astype(np.float64)).all(axis=0)
        sources = rates.sources(lasting, FORCE, keep_functions=True)
        return cls(rates, model, sources, hazards, interpolation, is_open)

    def block(self, rows: slice, tables: Segments, stepping: Stepping | None, tol: float) -> Block:
        """The table's rows for some whole tables."""
        model, forces, is_open = self.model, self._forces(rows, tables), self.is_open[rows]
        width = np.where(is_open, 0.0, self.rates.n[rows])
        sample, field_at = forces.sample(cubics.FIT_NODES), self._field(forces, len(width))
        points = cubics.of(sample)
        if stepping is None:
            passage = self._solved(field_at, points, width, tol, rows)
        else:
            passage = self._stepped(field_at, width, stepping, rows)
        if self._has_functions:
            self._warn_of_jump(cubics.misses(points, sample.values(), width), rows)
        instants = {at: self._shared(hazards[:, rows]) for at, hazards in self.hazards.items()}
        if is_open.any():
            last = np.flatnonzero(is_open)
            lasting = self._open_forces(forces.take(last), rows.start + last)
            points[:, :, last] = cubics.level(lasting)
            opened = open_passage(self.rates, model, lasting, rows.start + last)
            passage.data[:, :, last] = opened.data
        if "end" in instants:
            instants["end"][:, is_open] = 0.0
        n = np.where(is_open, np.inf, self.rates.n[rows])
        return Block(n, passage.between(model, instants), force_columns(points) | instants)

    @property
    def _has_functions(self) -> bool:
        return any(map(callable, self.sources.values()))

    def _warn_of_jump(self, missed: Bools, rows: slice) -> None:
        if missed.any():
            row, t = np.argwhere(missed.T)[0]
            warn(
                f"{show(self.model.transitions[t])} jumps or bends sharply inside the row for "
                f"{self.rates.grid.where(rows.start + row)}. The row's probabilities are right, "
                "but values at ages within it rest on a smooth curve. Add a row at the age of "
                "the change."
            )

    def _forces(self, rows: slice, tables: Segments) -> Forces:
        grid, n, how = self.rates.grid, self.rates.n, self.interpolation
        return forces_in(
            self.sources, rows, tables, age=grid.age, n=n, interpolation=how, where=grid.where
        )

    def _field(self, forces: Forces, all_rows: int) -> FieldAt:
        model = self.model

        def field(rows: Ints, start: Floats, nodes: Floats) -> Field:
            if start.any():  # stretches of rows: every start for every row, and then those wanted
                starts, which = np.unique(start, return_inverse=True)
                distinct, row = np.unique(rows, return_inverse=True)
                values = forces.take(distinct).sample(np.add.outer(nodes, starts).ravel()).values()
                values = values.reshape(len(values), len(nodes), len(starts), -1)[:, :, which, row]
            else:
                some = forces if len(rows) == all_rows else forces.take(rows)
                values = some.sample(nodes).values()
            return Field(model.generator(values, model.living), values, model.origin)

        return field

    def _solved(
        self, field_at: FieldAt, points: Floats, width: Floats, tol: float, rows: slice
    ) -> Passage:
        # A function may look constant at the nodes of the cubic and yet jump between them.
        level = cubics.is_level(points) & (not self._has_functions)
        speed = self.model.outflow(points).max(axis=(0, 1))
        equation = Equation(field_at, width, speed, level, self.model.living)
        where = self.rates.grid.where
        try:
            return solve(require_solvable(equation, lambda row: where(rows.start + row)), tol)
        except TooRoughError as error:
            raise LifeTableError(
                f"The forces in the row for {where(rows.start + error.args[0])} are too rough to "
                f"solve to tol={show(tol)}. Check that each function is piecewise smooth, or pass "
                "a larger tol= or a step h=."
            ) from None

    def _stepped(
        self, field_at: FieldAt, width: Floats, stepping: Stepping, rows: slice
    ) -> Passage:
        where = self.rates.grid.where
        try:
            passage = stepped(field_at, width, stepping.coarse_steps(self.rates.n[rows]), stepping)
        except StepTooLongError as error:
            row, force = error.args
            largest = max(force, self._largest_force())
            raise stepping.too_long(force, where(rows.start + row), largest) from None
        if stepping.accelerate and (least := passage.data.min(axis=(0, 1))).min() < -_ROUNDING:
            raise LifeTableError(
                f"The result at {where(rows.start + least.argmin())} is no probability: it holds "
                f"{least.min():.6g}. With h={show(stepping.h)}, use a shorter step or no "
                "acceleration."
            )
        return passage

    def _largest_force(self) -> float:
        """The fastest that any state empties, so that the step suggested works for every table."""
        peaks = (
            self.model.outflow(self._forces(rows, tables).sample(_SEARCH_NODES).values())
            * ~self.is_open[rows]
            for rows, tables in self.rates.grid.tables.blocks(1024)
        )
        return max(float(peak.max()) for peak in peaks)

    def _shared(self, hazards: Floats) -> Floats:
        """The probabilities of moves at one instant, which compete within each state."""
        q = np.empty_like(hazards)
        for state in range(self.model.living):
            leaving = self.model.origin == state
            q[leaving] = compete(hazards[leaving])[1]
        return q

    def _open_forces(self, forces: Forces, rows: Ints) -> Floats:
        """The forces at the first age of open rows. A move at the end becomes a force."""
        lasting = forces.sample(np.zeros(1)).values()[:, 0]
        if "end" in self.hazards:
            lasting = lasting + self.hazards["end"][:, rows] / self.rates.n[rows]
        if np.isinf(lasting).any():
            t, row = np.argwhere(np.isinf(lasting))[0]
            raise LifeTableError(
                f"{show(self.model.transitions[t])} is certain at the end of the row for "
                f"{self.rates.grid.where(rows[row])}, but that row is open and has no end. "
                "Lower the probability there, or pass close=False."
            )
        return lasting
