"""Kolmogorov's forward equations, for bands that lives also leave as their spell lengthens.

With y the probability of being in a band, μ its total force and F the rate at which lives enter it,

    y′(t) = F(t) − F₊(t) − μ(t) y(t),

where F₊ is F for the next band. For a state's first band, F is the sum of force × y over the routes
into the state. Lives enter the next a band's width later, if they have stayed.
"""

from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import formula, kernel
from mdpandas._numerics.dates import Expected

from .cells import CellForces, CellGrid, Mesh, cut_up, tabulate
from .chain import CERTAIN, END, START, Chain, RouteRates, unpack
from .quadratics import (
    NODES,
    Three,
    at_nodes,
    cell_at,
    collocate,
    delayed,
    level,
    mean,
    minus,
    plus,
    store,
    times,
)

MOST_SWEEPS = 50
"""Passes over the states in one cell. Each gains a digit or more, so the limit is never met."""


class Solution(NamedTuple):
    """What becomes of one policy."""

    in_compartment: Floats
    """The probabilities at each date, (compartment, date)."""
    at_nodes: Floats
    """The same at the nodes of each cell, (compartment, cell, 3); or where a force is infinite,
    the rate at which lives pass through."""
    entries: Floats
    """F: the rate at which lives reach each band, by when they entered the state, likewise."""
    timed: Floats
    """The moves by each route at the start of each step and at its end, (route, step, 2)."""


class _Work(NamedTuple):
    """Room for the cell in hand, by compartment."""

    opening: Floats
    inflow: Floats
    """F as (compartment, 1, 3), by the present time."""
    source_cell: Ints
    """The cell in which those now reaching each band entered the state."""
    landed: Floats


@kernel
def follow(
    first: int,
    last: int,
    chain: Chain,
    rates: RouteRates,
    mesh: Mesh,
    start: Ints,
    tolerance: float,
    interest: Floats,
    expected: Expected,
) -> None:
    """Fill in ``expected`` for policies that begin in the compartments ``start``."""
    for policy in range(first, last):
        cells = cut_up(mesh, policy)
        forces = tabulate(chain, rates, cells, policy)
        course = solve(chain, rates, cells, forces, policy, start[policy], tolerance)
        _report_states(expected.in_state, course.in_compartment, chain, policy)
        _report_moves(expected.moves, course, forces, chain, cells, policy)
        if len(interest):
            _report_discounted(expected, course, forces, chain, cells, policy, interest)


@kernel
def solve(
    chain: Chain,
    rates: RouteRates,
    cells: CellGrid,
    forces: CellForces,
    policy: int,
    start: int,
    tolerance: float,
) -> Solution:
    """The course of one policy, from the compartment ``start``."""
    size, steps = chain.first[-1], len(cells.first) - 1
    course = Solution(
        np.zeros((size, steps + 1)),
        np.empty(forces.total.shape),
        np.zeros(forces.total.shape),
        np.zeros((len(rates.timed.layout), steps, 2)),
    )
    work = _Work(
        np.zeros(size), np.zeros((size + 1, 1, 3)), np.zeros(size, np.intp), np.zeros(size)
    )
    work.opening[start] = course.in_compartment[start, 0] = 1.0
    for step in range(steps):
        for instant in range(START, END + 1):
            if instant == END:
                for cell in range(cells.first[step], cells.first[step + 1]):
                    _cross(course, work, chain, forces, cells.grid, policy, cell, tolerance)
            if len(rates.timed.layout):
                _move_at_once(course, work, chain, rates, policy, step, instant)
        for compartment in range(size):
            course.in_compartment[compartment, step + 1] = work.opening[compartment]
    return course


@formula
def _cross(
    course: Solution,
    work: _Work,
    chain: Chain,
    forces: CellForces,
    grid: Floats,
    policy: int,
    cell: int,
    tolerance: float,
) -> None:
    """Carry the probabilities across a cell.

    Each state's entries depend on the others' lives in the same cell, so the states are solved in
    turn until their entries settle. What is then left over joins the first band: no life is lost.
    """
    width, states = grid[cell + 1] - grid[cell], len(chain.first) - 1
    for compartment in range(len(work.opening)):
        store(course.at_nodes, compartment, cell, level(work.opening[compartment]))
    settled = 0
    for turn in range(MOST_SWEEPS * states):
        state, again = turn % states, turn >= states
        band = chain.first[state]
        entries = _entries(course, chain, forces, state, cell)
        change = minus(entries, at_nodes(course.entries, band, cell))
        size = abs(course.at_nodes[band, cell, 1]) + width * abs(entries[1])
        if again and width * (abs(change[0]) + abs(change[2])) <= tolerance * size:
            work.landed[band], settled = width * mean(change), settled + 1
        else:
            _fill_bands(course, work, chain, forces, grid, policy, cell, state, entries, again)
            work.landed[band], settled = 0.0, 1
        if again and settled >= states:
            break
    for compartment in range(len(work.opening)):
        lives = at_nodes(course.at_nodes, compartment, cell)
        exits = times(at_nodes(forces.total, compartment, cell), lives)
        gain = _gain(work, chain, policy, compartment)
        work.opening[compartment] += width * mean(minus(gain, exits)) + work.landed[compartment]
        work.landed[compartment] = 0.0


@formula
def _entries(course: Solution, chain: Chain, forces: CellForces, state: int, cell: int) -> Three:
    """The rate at which lives enter a state: Σ force × y over the routes into it."""
    entries = level(0.0)
    for route in range(len(chain.source)):
        if chain.target[route] == state:
            lives = at_nodes(course.at_nodes, chain.source[route], cell)
            entries = plus(entries, times(at_nodes(forces.route, route, cell), lives))
    return entries


@formula
def _fill_bands(
    course: Solution,
    work: _Work,
    chain: Chain,
    forces: CellForces,
    grid: Floats,
    policy: int,
    cell: int,
    state: int,
    entries: Three,
    again: bool,
) -> None:
    """Solve a state's compartments, given its entries: ``again``, only those that they reach."""
    width, first = grid[cell + 1] - grid[cell], chain.first[state]
    store(course.entries, first, cell, entries)
    store(work.inflow, first, 0, entries)
    for band in range(first, chain.first[state + 1]):
        ends = chain.ends[policy, band]
        if ends < np.inf:
            entries = times(entries, at_nodes(forces.passing, band, cell))
            store(course.entries, band + 1, cell, entries)
        if again and chain.begins[policy, band] >= width:
            continue
        if ends < (width if again else grid[cell + 1] - grid[0]):
            source = work.source_cell[band] = cell_at(
                grid, grid[cell] - ends, work.source_cell[band]
            )
            store(
                work.inflow,
                band + 1,
                0,
                delayed(grid, course.entries, band + 1, cell, ends, source),
            )
        gain, force = _gain(work, chain, policy, band), at_nodes(forces.total, band, cell)
        sudden = forces.sudden[band, cell]
        lives = gain if sudden else collocate(work.opening[band], gain, force, width)
        # As the first lives arrive late in a cell, a quadratic can dip below 0 before them.
        store(course.at_nodes, band, cell, lives if mean(lives) > 0 else level(0.0))


@formula
def _gain(work: _Work, chain: Chain, policy: int, band: int) -> Three:
    """F − F₊."""
    outflow = (
        at_nodes(work.inflow, band + 1, 0) if chain.ends[policy, band] < np.inf else level(0.0)
    )
    return minus(at_nodes(work.inflow, band, 0), outflow)


@formula
def _move_at_once(
    course: Solution,
    work: _Work,
    chain: Chain,
    rates: RouteRates,
    policy: int,
    step: int,
    instant: int,
) -> None:
    """Make the moves of one instant. A life makes at most one."""
    side = 1 if instant > CERTAIN else 0
    for route in range(len(chain.source)):
        source, target = chain.source[route], chain.target[route]
        moved = work.opening[source] * unpack(rates.timed, route, policy, step)[instant]
        course.timed[route, step, side] += moved
        work.landed[source] -= moved
        if target >= 0:
            work.landed[chain.landing[target, policy, step + side]] += moved
    for compartment in range(len(work.opening)):
        work.opening[compartment] += work.landed[compartment]
        work.landed[compartment] = 0.0


@formula
def _report_states(in_state: Floats, found: Floats, chain: Chain, policy: int) -> None:
    """Copy out the probabilities. A band left a hair below 0 borrows from its state's others."""
    for state in range(len(chain.first) - 1):
        for date in range(found.shape[1]):
            total = positive = 0.0
            for band in range(chain.first[state], chain.first[state + 1]):
                total, positive = total + found[band, date], positive + max(found[band, date], 0.0)
            share = total / positive if total > 0 else 0.0
            for band in range(chain.first[state], chain.first[state + 1]):
                in_state[band, policy, date] = share * max(found[band, date], 0.0)


@formula
def _report_moves(
    moves: Floats, course: Solution, forces: CellForces, chain: Chain, cells: CellGrid, policy: int
) -> None:
    """Add up force × y over each step, and the timed moves."""
    grid, first = cells
    for route in range(len(chain.source)):
        for step in range(len(first) - 1):
            moved = 0.0
            for cell in range(first[step], first[step + 1]):
                lives = at_nodes(course.at_nodes, chain.source[route], cell)
                rate = times(at_nodes(forces.route, route, cell), lives)
                moved += (grid[cell + 1] - grid[cell]) * mean(rate)
            if len(course.timed):
                moved += course.timed[route, step, 0] + course.timed[route, step, 1]
            moves[chain.move[route], policy, step] += max(moved, 0.0)


@formula
def discounts(cells: CellGrid, step: int, cell: int, interest: float) -> Three:
    """The discount from each node of a cell to the start of its step."""
    grid = cells.grid
    start, width = grid[cell] - grid[cells.first[step]], grid[cell + 1] - grid[cell]
    return (
        np.exp(-interest * (start + width * NODES[0])),
        np.exp(-interest * (start + width * NODES[1])),
        np.exp(-interest * (start + width * NODES[2])),
    )


@formula
def _report_discounted(
    expected: Expected,
    course: Solution,
    forces: CellForces,
    chain: Chain,
    cells: CellGrid,
    policy: int,
    interest: Floats,
) -> None:
    """The years and moves of each step, discounted to its start."""
    grid, first = cells
    years, moves = expected.discounted_years, expected.discounted_moves
    for step in range(len(first) - 1):
        for cell in range(first[step], first[step + 1]):
            v = discounts(cells, step, cell, interest[policy, step])
            v = times(v, level(grid[cell + 1] - grid[cell]))
            for band in range(len(years)):
                if not forces.sudden[band, cell]:
                    lives = at_nodes(course.at_nodes, band, cell)
                    years[band, policy, step] += mean(times(v, lives))
            for route in range(len(chain.source)):
                lives = times(v, at_nodes(course.at_nodes, chain.source[route], cell))
                rate = times(at_nodes(forces.route, route, cell), lives)
                moves[chain.move[route], policy, step] += mean(rate)
        whole = np.exp(-interest[policy, step] * (grid[first[step + 1]] - grid[first[step]]))
        for route in range(len(course.timed)):
            timed = course.timed[route, step, 0] + whole * course.timed[route, step, 1]
            moves[chain.move[route], policy, step] += timed
