"""The ages past a table's last: forces by a law, and the warning where constant ones mislead."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mdpandas._inputs.causes import for_causes
from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.skipping import refuse, stop_if_refused
from mdpandas._inputs.values import FORCE, evaluate
from mdpandas._inputs.widths import labelled_open, others
from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE, NOTICEABLE

from .law_fitting import fit_laws, is_law, parameter_count
from .two_way import DURATIONS, plain

MeanForce: TypeAlias = Callable[[Ints], Floats]
"""Gives the mean force over each of some rows, which are on its result's last axis."""

TableForce: TypeAlias = Callable[[Ints, Floats], Floats]
"""Gives the force in some tables at some ages. The two arrays broadcast."""

STEEPEST_RISE = 0.15
"""The greatest yearly rise in the logarithm of the force that extrapolation will believe."""

_FITTED_YEARS = 20
_FEWEST_ROWS = 5
_TREND_YEARS = 5
_OVERSTATED = 1.2
_NOTICEABLE_YEARS = 0.05
_MISFIT, _NOTICEABLE_FORCE, _NOTICEABLE_LIVES = 1.4, 1e-3, 0.01
"""A law does not join the last rates if it is off by this factor and by this much a year, while
this share of the lives outlast the rows that it is fitted to."""


@dataclass(frozen=True)
class OldAges:
    """Each cause's force past the end of each table."""

    by_cause: Sequence[TableForce]

    def forces(self, tables: Ints, ages: Floats) -> Floats:
        """The forces (cause, *ages.shape) in ``tables``, which broadcasts against ``ages``."""
        return np.array([np.broadcast_to(f(tables, ages), ages.shape) for f in self.by_cause])


def fit_old_ages(
    rates: RateFrame,
    names: Sequence[str],
    force: MeanForce,
    last: Ints,
    final: Floats | None = None,
) -> OldAges:
    """The forces that ``close=`` asks for, fitted to each table's last 20 years up to row ``last``.

    A cause without a law keeps its ``final`` force (cause, table), or where that is not finite the
    force of that row. One that has stopped stays at 0.
    """
    laws = _law_of_each(rates.law, names)
    window = _Window.up_to(rates, last)
    forces = force(window.rows)
    recent = window.last_rows(forces, 2) > 0
    level = window.last_rows(forces, 1)
    level = level if final is None else np.where(np.isfinite(final), final, level)
    by_cause = []
    for k, (name, law) in enumerate(zip(names, laws, strict=True)):
        if isinstance(law, type):
            stopped = ~recent[k] & recent.any(axis=0)
            by_cause.append(window.fitted(name, law, forces[k], stopped))
        elif law is None:
            by_cause.append(_level(level[k]))
        else:
            by_cause.append(_as_given(name, law))
    stop_if_refused()
    by_duration = plain(rates.grid.index.names[-1]) in DURATIONS
    for name, law, given, continued in zip(names, laws, forces, by_cause, strict=True):
        if isinstance(law, type) or (law is not None and by_duration):  # a law of age, perhaps
            window.warn_of_misfit(name, given, continued)
    return OldAges(by_cause)


def _law_of_each(close: Any, names: Sequence[str]) -> list[Any]:
    if isinstance(close, Mapping):
        named = for_causes("close", close, names)
    elif isinstance(close, type) or len(names) == 1:
        named = dict.fromkeys(names, close)
    else:
        raise LifeTableError(
            f"close= is one law with values, but there are several forces ({listing(names)}). Say "
            f"whose it is, as in close={{{names[0]!r}: law}}; the others then stay level."
        )
    for law in named.values():
        if not (is_law(law) if isinstance(law, type) else callable(law)):
            raise LifeTableError(
                f"close= holds {show(law)}, which is no law. Use one such as "
                "mdpandas.laws.Kannisto."
            )
    return [named.get(name) for name in names]


def _level(force: Floats) -> TableForce:
    return lambda tables, ages: force[tables]


def _as_given(name: str, law: Any) -> TableForce:
    def force(tables: Ints, ages: Floats) -> Floats:
        values = evaluate(law, ages, name)
        if not FORCE.admits(values):
            at = FORCE.first_fault(values.ravel())
            raise FORCE.refusal(name, values.flat[at], f"age {ages.flat[at]:.6g}, by close='s law")
        return values

    return force


@dataclass(frozen=True)
class _Window:
    """The ``rows`` that a law is fitted to. A table may have none."""

    rates: RateFrame
    rows: Ints
    runs: Segments

    @classmethod
    def up_to(cls, rates: RateFrame, last: Ints) -> "_Window":
        grid = rates.grid
        start = grid.age[last] + rates.n[last] - _FITTED_YEARS
        first = np.minimum(grid.locate(np.arange(len(last)), start), last + 1 - _FEWEST_ROWS)
        first = np.maximum(first, grid.tables.first)
        runs = Segments.of_sizes(last + 1 - first)
        return cls(rates, first[runs.owners()] + runs.positions(), runs)

    def sums(self, values: Floats | Bools) -> Floats:
        return np.bincount(self.runs.owners(), values, len(self.runs)).astype(np.float64)

    def last_rows(self, forces: Floats, count: int) -> Floats:
        """The sum of the ``forces`` in each table's last ``count`` rows: (cause, table)."""
        near = self.runs.positions() + count >= np.repeat(self.runs.sizes, self.runs.sizes)
        return np.array([self.sums(np.where(near, force, 0.0)) for force in forces])

    def fitted(self, name: str, kind: Any, force: Floats, stopped: Bools) -> TableForce:
        """The law of this ``kind`` by Poisson likelihood, as if the cause acted alone on a cohort.

        The force stays at its mean where it is level already, or has exits at too few ages. One
        that has stepped up from 0 to a level, as retirement does, stays at that level.
        """
        grid, needed = self.rates.grid, parameter_count(kind)
        age, n, owners = grid.age[self.rows], self.rates.n[self.rows], self.runs.owners()
        known = np.isfinite(force)
        force = np.where(known, force, 0.0)
        self._refuse(self.sums(known) < needed, kind, name, f"it needs rates at {needed} ages")
        stop_if_refused()
        exposure = self.runs.survivors(np.exp(-force * n)) * n * known
        mean = ratio(self.sums(force * exposure), self.sums(exposure)) * ~stopped
        varies = self.sums(np.abs(force - mean[owners]) * known) > NOTICEABLE * mean
        last, last_three = (self.last_rows(force[None], count)[0] for count in (1, 3))
        stepped = (self.sums(known & (force == 0)) > 0) & (last > 0)
        stepped &= np.abs(last_three - 3 * last) <= NOTICEABLE * last
        mean = np.where(stepped, last, mean)
        shaped = varies & ~stopped & ~stepped & (self.sums(force * exposure > 0) >= needed)
        if not shaped.any():
            return _level(mean)
        columns = (column[shaped[owners]] for column in (age, n, force * exposure, exposure))
        age, n, exits, exposure = columns
        fit = fit_laws(kind, age, n, exits, exposure, Segments.of_sizes(self.runs.sizes[shaped]))
        run = np.cumsum(shaped) - 1
        self._refuse(shaped & ~fit.converged[run], kind, name, "no best fit was found")
        return lambda tables, ages: np.where(
            shaped[tables], fit.force(run[tables], ages), mean[tables]
        )

    def warn_of_misfit(self, name: str, force: Floats, law: TableForce) -> None:
        """Warn if the ``law`` is far from the ``force`` of the last years in most tables.

        In a few tables of many, noise alone could part them.
        """
        grid, owners, known = self.rates.grid, self.runs.owners(), np.isfinite(force)
        age, n, force = grid.age[self.rows], self.rates.n[self.rows], np.where(known, force, 0.0)
        end = (age + n)[self.runs.last[owners]]
        years = n * (known & (age + n > end - _TREND_YEARS + AGE_TOLERANCE))
        by_law = np.zeros(len(age))
        by_law[years > 0] = law(owners[years > 0], (age + n / 2)[years > 0])
        given, fitted = (ratio(self.sums(f * years), self.sums(years)) for f in (force, by_law))
        low, high = np.minimum(given, fitted), np.maximum(given, fitted)
        off = (high > _MISFIT * low) & (high - low > _NOTICEABLE_FORCE)
        off &= ~np.isclose(*self.last_rows(np.array([force, by_law]), 1))  # a level that goes on
        off &= np.exp(-self.sums(force * n)) > _NOTICEABLE_LIVES
        if off.mean() >= 0.5:
            k = off.argmax()
            warn(
                f"In the years up to {grid.where(grid.tables.last[k])}{others(int(off.sum()))}, "
                f"{show(name)} has a force of {given[k]:.3g}, but the law in close= gives "
                f"{fitted[k]:.3g}, so the rates jump where it takes over. Give it a law that meets "
                "them; or name only the causes that follow a law, as in close={'death': law}, "
                "and the others stay level."
            )

    def _refuse(self, tables: Bools, kind: Any, name: str, why: str) -> None:
        grid = self.rates.grid
        refuse(
            grid,
            grid.tables.last[tables],
            lambda row: (
                f"close={kind.__name__} cannot be fitted to {show(name)} in the rows up to "
                f"{grid.where(row)}: {why}. Use a simpler law, a law with values, or close=True."
            ),
        )


def warn_if_closed_early(
    rates: RateFrame, force: MeanForce, reaching: Floats, *, maybe_band: bool = False
) -> None:
    """Warn where ``close=True`` holds a force level that was still rising, and so adds years.

    ``reaching`` is the share of each table's lives that reach its last row. If the last rate is
    ``maybe_band``, that of all later ages, noise alone could make one table of many look wrong,
    so it takes half of them.
    """
    grid, tables = rates.grid, rates.grid.tables
    span = grid.age[tables.last] - grid.age[tables.first]
    has_trend = (tables.sizes > 2) & (span >= _TREND_YEARS)
    closed = rates.open & ~labelled_open(grid) & has_trend & (reaching > 0)
    if not closed.any():
        return
    last, near = tables.last[closed], tables.last[closed] - 1
    back = np.ceil(_TREND_YEARS / rates.n[near] - AGE_TOLERANCE).astype(np.intp)
    far = np.maximum(near - back, tables.first[closed])
    apart = grid.age[near] - grid.age[far] + (rates.n[near] - rates.n[far]) / 2
    with np.errstate(all="ignore"):
        level, latest, earlier = force(last), force(near), force(far)
        rise = np.minimum(np.log(latest / earlier) / apart, STEEPEST_RISE)
        years = _gompertz_years(latest * np.exp(rise * rates.n[near] / 2), rise)
        at_stake = (1 / level - years) * reaching[closed]
        early = (rise > 0) & (level > earlier) & (1 / level > _OVERSTATED * years)
    common = early.mean() >= 0.5
    early &= at_stake > _NOTICEABLE_YEARS
    if early.any() and (common or not maybe_band):
        k = early.argmax()
        warn(
            f"close=True keeps the forces level from {grid.where(last[k])}"
            f"{others(int(early.sum()))}, though they are still rising. That gives "
            f"{1 / level[k]:.3g} more years there, against about {years[k]:.2g} on their trend. "
            "Pass close=mdpandas.laws.Kannisto, or another law, to continue the table; or, if the "
            f"last rate is that of all later ages, label its row '{grid.age[last[k]]:g}+'."
        )


def _gompertz_years(force: Floats, rise: Floats) -> Floats:
    """Roughly the expectation of life at a ``force`` whose logarithm will ``rise`` so much a year.

    It is eᶻ E₁(z) / rise at z = force / rise, taken as the middle of its bounds (Abramowitz and
    Stegun, 5.1.20).
    """
    years: Floats = (np.log1p(rise / force) + np.log1p(2 * rise / force) / 2) / (2 * rise)
    return years
