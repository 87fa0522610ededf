"""Multi-state tables from forces."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import years_lived
from mdpandas._decrement.building.forces import from_forces as decrement_table
from mdpandas._decrement.table import Table, read_table
from mdpandas._inputs.axes import Labels, find_axes
from mdpandas._inputs.errors import show, warn
from mdpandas._inputs.fitted import with_fitted_laws
from mdpandas._inputs.rates import Close, RateFrame
from mdpandas._inputs.skipping import stop_if_refused
from mdpandas._inputs.stepping import Stepping, tolerance
from mdpandas._inputs.values import FORCE, AgeFunction
from mdpandas._multistate.layout import Start, StateBlock, assemble, cohort
from mdpandas._multistate.model import StateSpace
from mdpandas._multistate.transition_matrices import TransitionMatrices
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import ARITHMETIC_ROUNDING
from mdpandas._rates.forces import Forces, forces_in
from mdpandas._rates.instants import timed_names
from mdpandas._rates.tabulated import Interpolation, read_interpolation

from . import cubics
from .adaptive import solve
from .block import BlockRows, OpenForces, Recipe
from .closing import finish
from .intensities import Intensities
from .labels import Transitions, name_transitions
from .stepped import stepped
from .timed import TimedMoves

_SEARCH_NODES = np.linspace(0.0, 1.0, 33)


def from_forces(
    frame: pd.DataFrame,
    transitions: Transitions,
    *,
    age: Hashable,
    by: Labels,
    close: Close,
    start: Start,
    radix: float,
    timing: Mapping[Any, str] | None,
    interpolation: str | Mapping[Any, str] | None,
    tol: float,
    **steps: Any,
) -> pd.DataFrame:
    """The table that the forces in ``frame`` give; ``steps`` are as `Stepping.read` takes them."""
    stepping, tol = Stepping.read(**steps), tolerance(tol)
    timed_names(timing)
    keyed, transitions = with_fitted_laws(frame, transitions, age, by)
    keys, ages = find_axes(keyed, age, by)
    claimed = [axis.name for axis in (*keys, ages)]
    model, named = name_transitions(keyed, transitions, claimed, ("mu", "m"), timing or ())
    lives, timing = cohort(model, start, radix), model.by_transition(timing or {}, "timing")
    if isinstance(interpolation, Mapping):
        interpolation = model.by_transition(interpolation, "interpolation")
    if model.living == 1:
        close = model.by_transition(close, "close") if isinstance(close, Mapping) else close
        options = {"timing": timing, "interpolation": interpolation, "tol": tol, **steps}
        table = decrement_table(keyed, named, age=age, by=by, radix=1, close=close, **options)
        return _from_decrements(read_table(table), model, lives)
    rates = RateFrame.read(keyed, age, by, close)
    if stepping is not None:
        stepping.coarse_steps(rates.n)  # refuses too large a job before any of it is done
    timed = TimedMoves.read(rates, model, named, timing)
    lasting = {name: 0.0 if name in timing else source for name, source in named.items()}
    sources = rates.sources(lasting, FORCE, keep_functions=True)
    stop_if_refused()
    rules = read_interpolation(interpolation, rates, sources)
    job = _ForcesJob(rates, model, sources, rules, timed, stepping, tol)
    return finish(rates, model, job.recipe(), lives)


def _from_decrements(table: Table, model: StateSpace, lives: Floats) -> pd.DataFrame:
    """A model with one living state is a decrement table, and keeps that table's ``ax``."""
    years = years_lived(table.n, table.p, table.q, table.ax)
    matrices = TransitionMatrices(np.vstack([table.p, years, table.q])[None])

    def block_of(rows: slice, _: Segments) -> StateBlock:
        return StateBlock(table.n[rows], matrices.take(rows), ax=table.ax[:, rows])

    return assemble(table.grid, model, block_of, lives)[0]


@dataclass(frozen=True)
class _ForcesJob:
    """The forces that act throughout rows, the moves at instants, and how to solve them."""

    rates: RateFrame
    model: StateSpace
    sources: dict[str, Floats | AgeFunction]
    interpolation: Interpolation
    timed: TimedMoves
    stepping: Stepping | None
    tol: float

    def recipe(self) -> Recipe:
        rules = self.interpolation.rules
        curves = [
            rules[name] != "constant" and source.strides != (0,)
            for name, source in self.sources.items()
            if not callable(source)
        ]
        return Recipe(
            self._finite_rows,
            lambda rows: self._at(rows, 0.5),
            self._open_forces,
            self.timed.emptied(),
            instants=self.timed.hazards,
            last_is_unknown=any(curves),
            threads=not self._has_functions,  # the caller's may not be safe in them
        )

    def _finite_rows(self, rows: slice, tables: Segments, width: Floats) -> StateBlock:
        block = BlockRows.of(self.rates.grid, rows)
        if self.stepping is None and not self._has_functions:
            intensities, points = self._tabulated(rows, tables)
            matrices = solve(self.model, intensities, width, block, self.tol)
        else:
            forces = self._forces(rows, tables)
            sample = forces.sample(cubics.FIT_NODES)
            points = cubics.of(sample)
            if self.stepping is None:
                intensities = Intensities.sampled(forces, len(points), len(width))
                matrices = solve(self.model, intensities, width, block, self.tol)
            else:
                matrices = self._stepped(forces, width, self.stepping, block)
            if self._has_functions:
                self._warn_of_jump(cubics.misses(points, sample.values(), width), block)
        return StateBlock(
            self.rates.n[rows].copy(), matrices, points, self.timed.probabilities(rows)
        )

    def _tabulated(self, rows: slice, tables: Segments) -> tuple[Intensities, Floats]:
        columns = [np.asarray(source)[rows] for source in self.sources.values()]
        rules = [self.interpolation.rules[name] for name in self.sources]
        forces = cache(lambda: self._forces(rows, tables))  # few blocks need them
        intensities = Intensities.tabulated(columns, rules, self.rates.n[rows], tables, forces)
        return intensities, cubics.following(intensities)

    @cached_property
    def _has_functions(self) -> bool:
        return any(map(callable, self.sources.values()))

    def _forces(self, rows: slice, tables: Segments) -> Forces:
        grid, n, how = self.rates.grid, self.rates.n, self.interpolation
        return forces_in(
            self.sources, rows, tables, age=grid.age, n=n, interpolation=how, where=grid.where
        )

    def _at(self, rows: Ints, fraction: float) -> Floats:
        """The forces (transition, row) at a ``fraction`` of each of the rising ``rows``."""
        found = [np.empty((len(self.sources), 0))]
        for run, tables in self.rates.grid.tables.blocks():
            own = rows[slice(*np.searchsorted(rows, (run.start, run.stop)))] - run.start
            sample = self._forces(run, tables).take(own).sample(np.array([fraction]))
            found.append(sample.values()[:, 0])
        return np.concatenate(found, axis=1)

    def _open_forces(self, rows: Ints) -> OpenForces:
        return self.timed.going_on(self._at(rows, 0.0), rows)

    def _warn_of_jump(self, missed: Bools, block: BlockRows) -> None:
        if missed.any():
            row, t = np.argwhere(missed.T)[0]
            warn(
                f"{show(self.model.transitions[t])} jumps or bends sharply inside the row for "
                f"{block.where(row)}. The row's probabilities are right, but values at ages within "
                "it rest on a smooth curve. Add a row at the age of the change."
            )

    def _stepped(
        self, forces: Forces, width: Floats, stepping: Stepping, block: BlockRows
    ) -> TransitionMatrices:
        steps = stepping.coarse_steps(self.rates.n[block.positions])
        matrices, too_fast = stepped(self.model, forces, width, steps, stepping)

        def too_long(row: int) -> str:
            largest = max(too_fast[row], self._largest_force)
            return str(stepping.too_long(too_fast[row], block.where(row), largest))

        block.refuse(too_fast > 0, too_long)
        if stepping.accelerate:
            least = matrices.data.min(axis=(0, 1))
            block.refuse(
                least < -ARITHMETIC_ROUNDING,
                lambda row: (
                    f"The result at {block.where(row)} is no probability: it holds "
                    f"{least[row]:.6g}. With h={show(stepping.h)}, use a shorter step or no "
                    "acceleration."
                ),
            )
        return matrices

    @cached_property
    def _largest_force(self) -> float:
        """The fastest that any state empties, so that the step suggested works for every table."""
        tables, finite = self.rates.grid.tables, np.ones(len(self.rates.n), bool)
        finite[tables.last] = ~self.rates.open | self.timed.emptied()
        peaks = (
            self.model.outflow(self._forces(rows, some).sample(_SEARCH_NODES).values())
            * finite[rows]
            for rows, some in tables.blocks(1024)
        )
        return max(float(peak.max()) for peak in peaks)
