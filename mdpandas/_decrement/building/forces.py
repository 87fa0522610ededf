"""Tables from forces."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import Exits
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes, name_causes
from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.fitted import with_fitted_laws
from mdpandas._inputs.rates import Close, RateFrame
from mdpandas._inputs.skipping import refuse, stop_if_refused
from mdpandas._inputs.stepping import Stepping, tolerance
from mdpandas._inputs.values import FORCE, PROBABILITY, AgeFunction, RowFunction, positive
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import ARITHMETIC_ROUNDING
from mdpandas._rates.forces import Forces, forces_in
from mdpandas._rates.instants import hazard_of, read_timing, timed_names, with_instants
from mdpandas._rates.tabulated import Interpolation, read_interpolation

from .adaptive import solve
from .closing import OpenRows, finish, open_at_forces
from .flow import Flow
from .schemes import StepTooLongError, march


def from_forces(
    frame: pd.DataFrame,
    causes: Causes,
    *,
    age: Hashable,
    by: Labels,
    radix: float,
    close: Close,
    h: float | None,
    scheme: str,
    accelerate: int,
    stepwise: bool,
    tol: float,
    interpolation: str | Mapping[Any, str] | None,
    timing: Mapping[Any, str] | None,
) -> pd.DataFrame:
    """The table that the forces in ``frame`` give."""
    stepping, tol = Stepping.read(h, scheme, accelerate, stepwise), tolerance(tol)
    frame, causes = with_fitted_laws(frame, causes, age, by)
    rates = RateFrame.read(frame, age, by, close)
    named = name_causes(frame, causes, "mu", rates.claimed, timed_names(timing))
    model = _Model.read(rates, named, read_timing(timing, named), interpolation)
    if stepping is not None:
        stepping.coarse_steps(rates.n)  # refuses too large a job before any of it is done

    def exits_of(rows: slice, tables: Segments) -> Exits:
        flow = (
            model.stepped(rows, tables, stepping) if stepping else model.solved(rows, tables, tol)
        )
        return with_instants(flow.exits(rates.n[rows]), model.timed[:, rows], model.when)

    opened, radix = [model.open_rows()], positive("radix", radix)
    threads = not any(map(callable, model.sources.values()))  # the caller's may not be safe in them
    return finish(
        rates,
        list(named),
        exits_of,
        opened,
        radix,
        threads=threads,
        maybe_band=False,
        level_last=any(rule != "constant" for rule in model.curves()),
    )


def _in_rows(source: Floats | AgeFunction, rows: Ints) -> Floats | AgeFunction:
    if isinstance(source, RowFunction):
        return RowFunction(lambda some, ages: source.at(rows[some], ages))
    return source if callable(source) else source[rows]


@dataclass(frozen=True)
class _Model:
    """The forces that act throughout rows, and the probabilities (cause, row) at instants."""

    rates: RateFrame
    sources: dict[str, Floats | AgeFunction]
    timed: Floats
    when: list[str | None]
    interpolation: Interpolation

    @classmethod
    def read(
        cls, rates: RateFrame, named: dict[str, Any], when: list[str | None], interpolation: Any
    ) -> "_Model":
        rates.require_causes(named)
        instants = dict(zip(named, when, strict=True))
        sources = {
            name: rates.function(name, source)
            if callable(source)
            else rates.values(name, source, FORCE)
            for name, source in named.items()
            if not instants[name]
        }
        timed = [rates.values(c, source, PROBABILITY) for c, source in named.items() if instants[c]]
        stop_if_refused()
        rules = read_interpolation(interpolation, rates, sources)
        return cls(rates, sources, np.reshape(timed, (-1, len(rates.n))), when, rules)

    def curves(self) -> list[str]:
        """The rules by which the tabulated forces are filled in."""
        return [self.interpolation.rules[c] for c, s in self.sources.items() if not callable(s)]

    @cached_property
    def open(self) -> Ints:
        """The last rows that are open. One that an instant empties anyway stays finite."""
        rows = self.rates.grid.tables.last[self.rates.open]
        uncertain: Ints = rows[(self.timed[:, rows] < 1).all(axis=0)]
        return uncertain

    @cached_property
    def span(self) -> Floats:
        """The years to solve over in each row: none in an open one."""
        if len(self.open) == 0:
            return self.rates.n
        span = self.rates.n.copy()
        span[self.open] = 0.0
        return span

    def forces(self, rows: slice, tables: Segments) -> Forces:
        grid = self.rates.grid
        return forces_in(
            self.sources,
            rows,
            tables,
            age=grid.age,
            n=self.rates.n,
            interpolation=self.interpolation,
            where=grid.where,
        )

    def solved(self, rows: slice, tables: Segments, tol: float) -> Flow:
        places = np.arange(rows.start, rows.stop)
        flow = solve(self.forces(rows, tables), self.span[rows], tol, self.rates.grid, places)
        return self._probabilities(flow, rows, "The forces are too large to add up")

    def stepped(self, rows: slice, tables: Segments, stepping: Stepping) -> Flow:
        forces, steps = self.forces(rows, tables), stepping.coarse_steps(self.rates.n[rows])
        try:
            flow = march(forces, len(self.sources), self.span[rows], steps, tables, stepping)
        except StepTooLongError:
            raise self._too_long(stepping) from None
        if not stepping.accelerate:
            return flow
        fault = f"With h={show(stepping.h)}, use a shorter step or no acceleration"
        return self._probabilities(flow, rows, fault)

    def open_rows(self) -> OpenRows:
        """The open rows, at the forces of their first age. An exit at the end becomes a force."""
        rows, grid, n = self.open, self.rates.grid, self.rates.n[self.open]
        forces = np.zeros((len(self.when), len(rows)))
        if len(rows):
            lasting = forces_in(
                {name: _in_rows(source, rows) for name, source in self.sources.items()},
                slice(0, len(rows)),
                Segments(np.arange(len(rows) + 1)),
                age=grid.age[rows],
                n=n,
                interpolation="constant",
                where=lambda row, age: grid.where(rows[row], age),
            )
            forces[[w is None for w in self.when]] = lasting.sample(np.zeros(1)).values()[:, 0]
            forces[[w is not None for w in self.when]] = hazard_of(self.timed[:, rows])
            forces[[w == "end" for w in self.when]] /= n
        return open_at_forces(self.rates, rows, forces, [w == "start" for w in self.when])

    def _probabilities(self, flow: Flow, rows: slice, fault: str) -> Flow:
        """``flow``, if it holds nothing but probabilities."""
        good = (flow.p >= 0) & (flow.p <= 1 + ARITHMETIC_ROUNDING) & (flow.q >= 0).all(axis=0)

        def describe(row: int) -> str:
            p, q = flow.p[row - rows.start], flow.q[:, row - rows.start]
            return (
                f"The result at {self.rates.grid.where(row)} is no probability: survival is "
                f"{p:.6g} and the exits are {q}. {fault}."
            )

        refuse(self.rates.grid, rows.start + (~good).nonzero()[0], describe)
        return Flow(np.minimum(flow.p, 1.0), flow.q, np.maximum(flow.moment, 0.0))

    def _too_long(self, stepping: Stepping) -> LifeTableError:
        """Search all the tables, so that the step suggested works for every one of them."""
        grid, faults, largest = self.rates.grid, [], 0.0
        nodes = np.linspace(0.0, 1.0, 65)
        for rows, tables in grid.tables.blocks(1024):
            span = self.span[rows]
            peak = self.forces(rows, tables).sample(nodes).total().max(axis=0) * (span > 0)
            largest = max(largest, peak.max())
            step = span / stepping.coarse_steps(self.rates.n[rows])
            reach = np.minimum(peak * step, 2)
            row = reach.argmax()
            faults.append((reach[row], rows.start + row, peak[row]))
        _, row, force = max(faults, key=lambda fault: fault[0])
        return stepping.too_long(force, grid.where(row), largest)
