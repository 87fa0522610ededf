"""Whether a stored multi-state table's columns agree, as they may not once it is edited."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

from mdpandas._decrement.assembly import years_lived
from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._numerics.arrays import Bools, Floats, ratio
from mdpandas._numerics.tolerances import STORED_ROUNDING

from .layout import FORCES, LIVES
from .state_table import StateTable

_REBUILD = "Change the rates and build the table again, rather than editing or rounding it."
_SCHEME_ERROR = 0.005
"""The share by which an accelerated scheme, or a force's cubic, may miss a row's years or moves."""
_SAMPLE_ROWS, _MANY_ROWS = 128, 0.25
"""A column was changed if over this share of the table's first so many rows say so."""

_Doubts: TypeAlias = Iterator[tuple[str, Bools]]
"""Descriptions, each with the rows to which it applies."""


def require_coherent(table: StateTable, widths: Floats) -> None:
    """Refuse a table whose defining columns disagree. ``widths`` is ``n`` as (state, row)."""
    model, lx, p, moves = table.model, table.lx, table.rows.p, table.rows.moves
    drift = np.abs(np.roll(lx, -1, axis=1) - np.einsum("ir,ijr->jr", lx, p)).max(axis=0)
    drift -= STORED_ROUNDING * lx.sum(axis=0)
    drift[table.grid.tables.last] = 0.0
    states = np.eye(len(model))
    balance = (states[:, model.target] - states[:, model.origin]) @ moves + states[:, :, None]
    years = table.rows.years.sum(axis=1).max(axis=0)
    checks = {
        "a state's px do not add up to 1": np.abs(p.sum(axis=1) - 1).max(axis=0),
        "the moves do not lead to px": np.abs(balance - p).max((0, 1)) / (1 + moves.max((0, 1))),
        "lx times px is not the next row's lx": drift,
        "the states' rows differ in their width n": (widths != table.n).any(axis=0) * 1.0,
        "a state's years add up to more than the width n": years - table.n * (1 + _SCHEME_ERROR),
    }
    for name, life in zip(LIVES, table.lives, strict=False):
        checks[f"the {name} life's px and qx do not add up to 1"] = abs(life.p + life.q.sum(0) - 1)
    for fault, excess in checks.items():
        if excess.max() > STORED_ROUNDING:
            where = table.grid.where((excess > STORED_ROUNDING).argmax())
            raise LifeTableError(f"At {where}, {fault}. {_REBUILD}")


def warn_if_edited(table: StateTable, totals: Mapping[str, Floats]) -> None:
    """Warn once if a column no longer follows from the others.

    ``totals`` holds those of ``Lx``, ``Tx`` and ``ex_<state>`` that the frame has, as (living
    state, row).
    """
    with np.errstate(all="ignore"):
        for doubts in (_totals, _forces, _mean_forces, _instants, _mean_times):
            for what, rows in doubts(table, totals):
                if rows.any():
                    return warn(
                        f"At {table.grid.where(rows.argmax())}, {what}. If the table was edited, "
                        f"answers will rest on some of its old numbers. {_REBUILD}"
                    )
    return None


def _totals(table: StateTable, totals: Mapping[str, Floats]) -> _Doubts:
    living, last = table.model.living, table.grid.tables.last
    lx, p = table.lx[:living], table.rows.p[:living, :living]
    years, scale = table.rows.years[:living, :living], 1 + lx.sum(axis=0)
    if "Lx" in totals:
        lived = np.einsum("ir,ijr->jr", lx, years)
        differs = _differs(totals["Lx"], lived, scale + lived)
        yield "'Lx' is not lx times the years_* columns", np.asarray(differs.any(axis=0))
    labels = [f"ex_{state}" for state in table.model.living_states]
    if not all(label in totals for label in labels):
        return
    ex = np.stack([totals[label] for label in labels], axis=1)
    later, longest = np.roll(ex, -1, axis=2), 1 + ex.max(axis=(0, 1))
    later[:, :, last] = 0.0
    differs = _differs(ex, years + np.einsum("ijr,jkr->ikr", p, later), longest + later.max((0, 1)))
    differs[:, :, last] &= ~p[:, :, last].any(axis=(0, 1))  # a slice keeps the years after its end
    for label, rows in zip(labels, np.asarray(differs.any(axis=0)), strict=True):
        yield f"{show(label)} does not follow from the years_* and px_* columns", rows
    if "Tx" in totals:
        differs = _differs(totals["Tx"], np.einsum("ir,ijr->jr", lx, ex), scale * longest)
        yield "'Tx' is not lx times the ex_* columns", np.asarray(differs.any(axis=0))


def _forces(table: StateTable, _: object) -> _Doubts:
    """The moves out of a state are its years times forces that lie among their control points.

    With a step h, the years that multiply the forces may differ from the row's by μh²/6, and h is
    at most n and under 2/μ. They are the same years for every move out of the state.
    """
    model, has_forces = table.model, table.points.any(axis=(0, 1))
    least, most = table.points.min(axis=1), table.points.max(axis=1)
    outflow = model.outflow(most)
    step = np.where(np.isinf(table.n), 0.0, np.minimum(table.n, 2 / outflow.max(axis=0)))
    timed = sum(table.instants.values(), np.zeros(most.shape)) > 0
    for state in range(model.living):
        own, years = model.origin == state, table.rows.years[state, state]
        slack = outflow[state] * step**2 / 6
        moves, rounding = table.rows.moves[state, own], STORED_ROUNDING * (1 + years + most[own])
        shortest = ratio((moves - rounding) * (1 - _SCHEME_ERROR), most[own], np.inf)
        longest = ratio((moves + rounding) * (1 + _SCHEME_ERROR), least[own], np.inf)
        shortest[timed[own] | (moves <= rounding)] = 0.0
        shortest = np.maximum(shortest.max(axis=0, initial=0.0), years - slack)
        longest = np.minimum(longest.min(axis=0, initial=np.inf), years + slack)
        yield (
            f"the forces out of {show(model.states[state])}, {FORCES[0]}_* to {FORCES[-1]}_*, do "
            "not give its moves and years",
            has_forces & (shortest > longest),
        )


def _mean_forces(table: StateTable, _: object) -> _Doubts:
    """A closer test than `_forces`, for a change to whole columns that rise or fall with age.

    Moves ÷ years is the force's mean, weighted by the lives who stay. So it is near the mean by the
    trapezium or the midpoint rule, or between them, unless a cubic does not suit the row.
    """
    if table.instants:
        return
    model, some = table.model, slice(_SAMPLE_ROWS)
    points, origin = table.points[..., some], model.origin
    moves = table.rows.moves[origin, np.arange(len(origin)), some]
    years = table.rows.years[origin, origin, some]
    rules = np.array([points[:, [0, -1]].mean(axis=1), np.average(points, 1, [1, 3, 3, 1])])
    hazard = model.outflow(points.max(axis=1))[origin] * table.n[some]
    slack = points.max(axis=1) * (_SCHEME_ERROR + hazard / 3) + np.ptp(points, axis=1) * hazard / 2
    slack += STORED_ROUNDING * (1 + 1 / years)
    rate = moves / years
    differs = (rate < rules.min(axis=0) - slack) | (rate > rules.max(axis=0) + slack)
    differs &= points.any(axis=(0, 1))
    for label, rows in zip(model.transitions, differs, strict=True):
        yield (
            f"the forces of {show(label)}, {FORCES[0]}_* to {FORCES[-1]}_*, do not give its moves",
            rows & (rows.sum() > max(_MANY_ROWS * len(rows), 2)),
        )


def _instants(table: StateTable, _: object) -> _Doubts:
    """Where a transition has no force, its moves are those of the lives present at its instant."""
    if not table.instants:
        return
    model, transitions = table.model, np.arange(len(table.model.origin))
    moves, states = table.rows.moves, np.eye(len(model))
    start, end = (table.instants.get(at, np.zeros(moves.shape[1:])) for at in ("start", "end"))
    moved = (states[:, model.target] - states[:, model.origin]) @ (moves * (end > 0))
    before_end = (table.rows.p - moved)[model.origin, model.origin]
    differs = _differs(moves[model.origin, transitions], start + end * before_end, 1.0)
    for label, rows in zip(model.transitions, differs & ~table.points.any(axis=1), strict=True):
        yield (
            f"the start_* and end_* columns do not give the moves {show(label)}",
            rows & table.has_forces,
        )


def _mean_times(table: StateTable, _: object) -> _Doubts:
    """A life that keeps ``ax`` in place of forces has the years that those give."""
    p, years = table.rows.p, table.rows.years
    kept = [] if table.ax is None else [(0, table.rows.moves[0], table.ax)]
    kept += [
        (table.model.state(name), life.q, life.mean_exit_time())
        for name, life in zip(LIVES, table.lives, strict=False)
    ]
    for state, q, ax in kept:
        implied = years_lived(table.n, p[state, state], q, ax)
        differs = _differs(years[state, state], implied, 1 + implied + ax.max(axis=0))
        yield (
            f"the ax_* columns do not give the years in {show(table.model.states[state])}",
            differs,
        )


def _differs(stored: Floats, implied: Floats, scale: Floats | float) -> Bools:
    """Whether numbers of this ``scale`` differ by more than rounding. NaN never does."""
    return np.asarray(np.abs(stored - implied) > STORED_ROUNDING * scale)
