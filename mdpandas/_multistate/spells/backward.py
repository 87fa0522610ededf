"""Thiele's equations for compartments, and the reserve that a projection's lives need.

Every amount here is discounted to the valuation date, so interest drops out of the equations. With
A the value of a life in a band, if it kept that band's rates and payments until it moved,

    A′(t) = μ(t) A(t) − payments(t) − Σ force × (sum paid on the move + W(t) of the state entered).

A life that reaches the next band exchanges one A for the next. J is the value of that exchange and
of all later ones, and W is A for the state's first band, plus J × the probability of reaching it.
"""

from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import formula, kernel
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .cells import CellForces, CellGrid, Mesh, cut_up, tabulate
from .chain import END, START, Chain, RouteRates, unpack
from .forward import MOST_SWEEPS, Solution, discounts, solve
from .quadratics import (
    Three,
    at_nodes,
    backwards,
    cell_at,
    collocate,
    delayed,
    level,
    mean,
    minus,
    part,
    plus,
    store,
    times,
)


class Outgo(NamedTuple):
    """What the insurer pays, less what it receives. The last two axes are (policy, date)."""

    due: Floats
    """To each compartment at each date, counted in that date's reserve."""
    earned: Floats
    """The same in arrears, which is past by then."""
    on_move: Floats
    """For each move in a step, paid at a set time."""
    yearly: Floats
    """To each compartment, continuously. It is discounted as if paid at the step's start."""
    at_move: Floats
    """For each move, at that moment, likewise."""
    interest: Floats
    """The force of interest in each step. It is empty, as the last two are, if nothing needs it."""


class _Values(NamedTuple):
    """The values of one policy."""

    at_date: Floats
    """A, as (compartment, date)."""
    at_nodes: Floats
    """A, as (compartment, cell, 3)."""
    exchange: Floats
    """A for the next band less A for this, likewise."""
    onward: Floats
    """J at the band's end, by when lives entered the state, likewise."""
    entry: Floats
    """W in the cell in hand, (state, 1, 3)."""
    closing: Floats
    """A at the end of that cell."""
    change: Floats
    """Its rise from there to the cell's start."""
    later_cell: Ints
    """The cell in which those who enter the state now will reach each band's end."""


@kernel
def hold(
    first: int,
    last: int,
    chain: Chain,
    projected: RouteRates,
    reserving: RouteRates,
    mesh: Mesh,
    start: Ints,
    tolerance: float,
    outgo: Outgo,
    reserve: Floats,
) -> None:
    """The reserve at each date for the lives then expected, and A in place of ``outgo.due``."""
    for policy in range(first, last):
        cells = cut_up(mesh, policy)
        actual = tabulate(chain, projected, cells, policy)
        assumed = tabulate(chain, reserving, cells, policy)
        course = solve(chain, projected, cells, actual, policy, start[policy], tolerance)
        values = _value(chain, reserving, cells, assumed, policy, tolerance, outgo)
        for band in range(chain.first[-1]):
            for date in range(len(cells.first)):
                value = outgo.due[band, policy, date] = values.at_date[band, date]
                reserve[policy, date] += course.in_compartment[band, date] * value
            if chain.ends[policy, band] < np.inf:
                edges = chain.begins[policy, band], chain.ends[policy, band]
                _add_onward(reserve[policy], cells, course, values, actual, assumed, band, edges)


@kernel
def _value(
    chain: Chain,
    rates: RouteRates,
    cells: CellGrid,
    forces: CellForces,
    policy: int,
    tolerance: float,
    outgo: Outgo,
) -> _Values:
    """Work back from a policy's last date."""
    size, steps, shape = chain.first[-1], len(cells.first) - 1, forces.total.shape
    values = _Values(
        np.empty((size, steps + 1)),
        np.empty(shape),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros((len(chain.first) - 1, 1, 3)),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size, np.intp),
    )
    for date in range(steps, -1, -1):
        for instant in range(END, START - 1, -1):
            if date < steps and len(rates.timed.layout):
                _before_instant(values, chain, rates, cells, outgo, policy, date, instant)
            if date < steps and instant == END:
                for cell in range(cells.first[date + 1] - 1, cells.first[date] - 1, -1):
                    _cross_back(values, chain, forces, cells, outgo, policy, date, cell, tolerance)
        for band in range(size):
            values.at_date[band, date] = values.closing[band] + outgo.due[band, policy, date]
            values.closing[band] = values.at_date[band, date] + outgo.earned[band, policy, date]
    return values


@formula
def _cross_back(
    values: _Values,
    chain: Chain,
    forces: CellForces,
    cells: CellGrid,
    outgo: Outgo,
    policy: int,
    step: int,
    cell: int,
    tolerance: float,
) -> None:
    """Carry A back across a cell, solving the states in turn until W settles."""
    grid, v = cells.grid, level(0.0)
    if len(outgo.interest):
        v = discounts(cells, step, cell, outgo.interest[policy, step])
    width = grid[cell + 1] - grid[cell]
    for sweep in range(MOST_SWEEPS):
        change = size = 0.0
        for state in range(len(chain.first) - 1):
            first = chain.first[state]
            for band in range(chain.first[state + 1] - 1, first - 1, -1):
                paid = _paid(values, chain, forces, outgo, policy, step, cell, band, v)
                force = at_nodes(forces.total, band, cell)
                a = collocate(values.closing[band], backwards(paid), backwards(force), width)
                a = paid if forces.sudden[band, cell] else backwards(a)
                store(values.at_nodes, band, cell, a)
                values.change[band] = width * mean(minus(paid, times(force, a)))
                if chain.ends[policy, band] < np.inf:
                    _look_on(values, forces, grid, band, cell, chain.ends[policy, band], sweep > 0)
            onward = times(
                at_nodes(forces.passing, first, cell), at_nodes(values.onward, first, cell)
            )
            entry = plus(at_nodes(values.at_nodes, first, cell), onward)
            moved = minus(entry, at_nodes(values.entry, state, 0))
            change, size = change + abs(moved[0]) + abs(moved[2]), size + abs(entry[1])
            store(values.entry, state, 0, entry)
        if change <= tolerance * size:
            break
    for band in range(len(values.closing)):
        values.closing[band] += values.change[band]


@formula
def _paid(
    values: _Values,
    chain: Chain,
    forces: CellForces,
    outgo: Outgo,
    policy: int,
    step: int,
    cell: int,
    band: int,
    v: Three,
) -> Three:
    """What a life in a compartment costs a year: its payments, and Σ force × (sum + W)."""
    paid = level(0.0)
    if len(outgo.interest) and not forces.sudden[band, cell]:
        paid = times(v, level(outgo.yearly[band, policy, step]))
    for route in range(chain.routes[band], chain.routes[band + 1]):
        cost = level(outgo.on_move[chain.move[route], policy, step])
        if len(outgo.interest):
            cost = plus(cost, times(v, level(outgo.at_move[chain.move[route], policy, step])))
        if chain.target[route] >= 0:
            cost = plus(cost, at_nodes(values.entry, chain.target[route], 0))
        paid = plus(paid, times(at_nodes(forces.route, route, cell), cost))
    return paid


@formula
def _look_on(
    values: _Values,
    forces: CellForces,
    grid: Floats,
    band: int,
    cell: int,
    ends: float,
    again: bool,
) -> None:
    """Find J for those who enter the state in ``cell``. Only a narrow band needs it ``again``."""
    exchange = minus(
        at_nodes(values.at_nodes, band + 1, cell), at_nodes(values.at_nodes, band, cell)
    )
    store(values.exchange, band, cell, exchange)
    if grid[cell] + ends >= (grid[cell + 1] if again else grid[-1]):
        return
    later = values.later_cell[band] = cell_at(grid, grid[cell] + ends, values.later_cell[band])
    beyond = times(
        at_nodes(forces.passing, band + 1, cell), at_nodes(values.onward, band + 1, cell)
    )
    store(
        values.onward,
        band,
        cell,
        plus(delayed(grid, values.exchange, band, cell, -ends, later), beyond),
    )


@formula
def _before_instant(
    values: _Values,
    chain: Chain,
    rates: RouteRates,
    cells: CellGrid,
    outgo: Outgo,
    policy: int,
    step: int,
    instant: int,
) -> None:
    """Carry A back across the moves of one instant."""
    side, v = (1 if instant == END else 0), 1.0
    if side and len(outgo.interest):
        years = cells.grid[cells.first[step + 1]] - cells.grid[cells.first[step]]
        v = np.exp(-outgo.interest[policy, step] * years)
    for band in range(len(values.closing)):
        values.change[band] = 0.0
        for route in range(chain.routes[band], chain.routes[band + 1]):
            move, target = chain.move[route], chain.target[route]
            cost = outgo.on_move[move, policy, step] - values.closing[band]
            if len(outgo.interest):
                cost += v * outgo.at_move[move, policy, step]
            if target >= 0:
                cost += values.closing[chain.landing[target, policy, step + side]]
            values.change[band] += unpack(rates.timed, route, policy, step)[instant] * cost
    for band in range(len(values.closing)):
        values.closing[band] += values.change[band]


@formula
def _add_onward(
    reserve: Floats,
    cells: CellGrid,
    course: Solution,
    values: _Values,
    actual: CellForces,
    assumed: CellForces,
    band: int,
    edges: tuple[float, float],
) -> None:
    """Add J for the lives in a band at each date, × their chance of reaching its end.

    They have stayed so far at the projection's forces, and are assumed to stay at the reserve's.
    """
    grid, date = cells.grid, 0
    for cell in range(len(grid) - 1):
        if grid[cell] + edges[1] >= grid[-1]:
            break
        x = minus(at_nodes(actual.entering, band, cell), at_nodes(assumed.leaving, band, cell))
        worth = times(at_nodes(course.entries, band, cell), at_nodes(values.onward, band, cell))
        worth = times(worth, (np.exp(x[0] - x[1]), 1.0, np.exp(x[2] - x[1])))
        width = grid[cell + 1] - grid[cell]
        while grid[cells.first[date]] <= grid[cell] + edges[0]:
            date += 1
        for held in range(date, len(cells.first)):
            since = grid[cells.first[held]] - grid[cell]
            low, high = max(since - edges[1], 0.0), min(since - edges[0], width)
            if low >= width:
                break
            if high - low > AGE_TOLERANCE:
                staying = np.exp(x[1] - actual.at_date[band, held] + assumed.at_date[band, held])
                inside = (
                    worth if high - low == width else part(worth, low / width, (high - low) / width)
                )
                reserve[held] += (high - low) * mean(inside) * staying
