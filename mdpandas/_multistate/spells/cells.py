"""One policy's steps cut into cells short enough for the method, and its forces in each cell."""

from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.compilation import formula, kernel
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .chain import CERTAIN, END, START, Chain, RouteRates, unpack
from .quadratics import (
    NODES,
    Three,
    at_nodes,
    cell_at,
    exponential,
    level,
    mean,
    minus,
    part,
    plus,
    slope,
    store,
    times,
)

_NOBODY_STAYS = 70.0
"""−log of the share that stays when everyone leaves. It is finite, so that it can be subtracted."""


class Mesh(NamedTuple):
    """How each policy's time is cut up."""

    time: Floats
    """The times of the dates, (policy, date)."""
    dates: Ints
    """How many of them each policy has."""
    pace: Floats
    """The fewest cells a year in each step, (policy, step)."""
    cuts: Floats
    """Other times at which a cell must end, (policy, cut). They rise, and the last is infinite."""


class CellGrid(NamedTuple):
    """One policy's cells."""

    grid: Floats
    """Their boundaries."""
    first: Ints
    """The first cell of each step, and then their number. An empty step has none."""


class CellForces(NamedTuple):
    """One policy's forces on one basis. The last axis of each array is a cell's nodes."""

    route: Floats
    """The force of each route, (route, cell, 3)."""
    total: Floats
    """Their sum for each compartment, (compartment, cell, 3)."""
    sudden: Bools
    """Whether a force is infinite, so that lives leave as they come, (compartment, cell)."""
    at_date: Floats
    """H(t), the total force in each compartment integrated to each date, (compartment, date)."""
    entering: Floats
    """H(u + begins), for lives who enter the state at u, (compartment, cell, 3)."""
    leaving: Floats
    """H(u + ends) likewise."""
    passing: Floats
    """The probability that they stay through the band, once in it: exp(entering − leaving)."""


@kernel
def cut_up(mesh: Mesh, policy: int) -> CellGrid:
    """The cells of a policy."""
    time, cuts, steps = mesh.time[policy], mesh.cuts[policy], mesh.dates[policy] - 1
    most = steps + len(cuts)
    for step in range(steps):
        most += int((time[step + 1] - time[step]) * mesh.pace[policy, step])
    grid, first = np.empty(most + 1), np.empty(steps + 1, np.intp)
    grid[0], cell, cut = time[0], 0, 0
    for step in range(steps):
        first[step], start = cell, time[step]
        while start < time[step + 1] - AGE_TOLERANCE:
            while cuts[cut] <= start + AGE_TOLERANCE:
                cut += 1
            stop = cuts[cut] if cuts[cut] < time[step + 1] - AGE_TOLERANCE else time[step + 1]
            parts = int((stop - start - AGE_TOLERANCE) * mesh.pace[policy, step]) + 1
            for done in range(1, parts + 1):
                grid[cell + done] = stop - (stop - start) * (parts - done) / parts
            cell, start = cell + parts, stop
    first[steps] = cell
    return CellGrid(grid[: cell + 1], first)


@kernel
def tabulate(chain: Chain, rates: RouteRates, cells: CellGrid, policy: int) -> CellForces:
    """The forces of a policy in each of its cells, and its survival through each band."""
    shape = (chain.first[-1], len(cells.grid) - 1, 3)
    forces = CellForces(
        np.empty((len(chain.source), shape[1], 3)),
        np.zeros(shape),
        np.zeros(shape[:2], np.bool_),
        np.zeros((shape[0], len(cells.first))),
        np.empty(shape),
        np.empty(shape),
        np.zeros(shape),
    )
    for route in range(len(chain.source)):
        _interpolate(forces, rates, cells, policy, route, chain.source[route])
    integral = np.empty((shape[1], 4))
    for band in range(shape[0]):
        begins, ends = chain.begins[policy, band], chain.ends[policy, band]
        if ends < np.inf:
            _integrate(integral, forces, chain, rates, cells, policy, band)
            _pass_through(forces, integral, cells.grid, band, begins, ends)
    return forces


@formula
def _interpolate(
    forces: CellForces, rates: RouteRates, cells: CellGrid, policy: int, route: int, source: int
) -> None:
    """Carry a route's force from the nodes of each step to those of its cells."""
    grid, first = cells
    for step in range(len(first) - 1):
        force = in_step = unpack(rates.force, route, policy, step)
        sudden = (
            len(rates.timed.layout) > 0 and unpack(rates.timed, route, policy, step)[CERTAIN] > 0
        )
        for cell in range(first[step], first[step + 1]):
            if sudden:
                forces.sudden[source, cell] = True
            if first[step + 1] - first[step] > 1:
                start, width = grid[first[step]], grid[first[step + 1]] - grid[first[step]]
                share = (grid[cell + 1] - grid[cell]) / width
                force = part(in_step, (grid[cell] - start) / width, share)
            store(forces.route, route, cell, force)
            store(forces.total, source, cell, plus(at_nodes(forces.total, source, cell), force))


@formula
def _integrate(
    integral: Floats,
    forces: CellForces,
    chain: Chain,
    rates: RouteRates,
    cells: CellGrid,
    policy: int,
    band: int,
) -> None:
    """H(t) for a band, by cell: its three coefficients in the time so far, and any sudden exit."""
    grid, first = cells
    hazard = 0.0
    for step in range(len(first) - 1):
        before, after = _timed_hazards(chain, rates, policy, step, band)
        hazard += before
        for cell in range(first[step], first[step + 1]):
            force, width = at_nodes(forces.total, band, cell), grid[cell + 1] - grid[cell]
            integral[cell, 0] = hazard
            integral[cell, 1] = mean(force) - slope(force) / 2
            integral[cell, 2] = slope(force) / (2 * width)
            integral[cell, 3] = _NOBODY_STAYS * forces.sudden[band, cell]
            hazard += mean(force) * width
        hazard += after
        forces.at_date[band, step + 1] = hazard


@formula
def _timed_hazards(
    chain: Chain, rates: RouteRates, policy: int, step: int, band: int
) -> tuple[float, float]:
    """−log of the shares of a band that stay, at the start of a step and at its end."""
    leaving = (0.0, 0.0, 0.0)
    if len(rates.timed.layout):
        for route in range(chain.routes[band], chain.routes[band + 1]):
            leaving = plus(leaving, unpack(rates.timed, route, policy, step))
    if max(leaving) == 0:
        return 0.0, 0.0
    if leaving[CERTAIN] > 0:  # those who come during the step are gone too
        return _NOBODY_STAYS, _NOBODY_STAYS
    before, after = -np.log(max(1 - leaving[START], 0.0)), -np.log(max(1 - leaving[END], 0.0))
    return min(before, _NOBODY_STAYS), min(after, _NOBODY_STAYS)


@formula
def _pass_through(
    forces: CellForces, integral: Floats, grid: Floats, band: int, begins: float, ends: float
) -> None:
    """Follow lives who enter the state at each node through one band."""
    arrival = departure = 0
    for cell in range(len(grid) - 1):
        if grid[cell] + begins >= grid[-1]:
            break
        start, width = grid[cell], grid[cell + 1] - grid[cell]
        entering, arrival = _hazards(integral, grid, start + begins, width, arrival, 0.0)
        leaving, departure = _hazards(integral, grid, start + ends, width, departure, 1.0)
        store(forces.entering, band, cell, entering)
        store(forces.leaving, band, cell, leaving)
        if start + ends < grid[-1]:
            store(forces.passing, band, cell, exponential(minus(entering, leaving)))


@formula
def _hazards(
    integral: Floats, grid: Floats, start: float, width: float, near: int, emptied: float
) -> tuple[Three, int]:
    """H at the nodes of an interval, and the cell of the last. ``near`` is a cell near the first.

    If ``emptied`` is 1, it includes the exit of all who come into a cell whose force is infinite.
    """
    early, middle, late = plus(level(start), times(level(width), (NODES[0], NODES[1], NODES[2])))
    first = second = third = cell_at(grid, early, near)
    if late >= grid[first + 1]:
        second = cell_at(grid, middle, first)
        third = cell_at(grid, late, second)
    found = (
        _hazard(integral, first, early - grid[first], emptied),
        _hazard(integral, second, middle - grid[second], emptied),
        _hazard(integral, third, late - grid[third], emptied),
    )
    return found, third


@formula
def _hazard(integral: Floats, cell: int, elapsed: float, emptied: float) -> float:
    rise = elapsed * (integral[cell, 1] + elapsed * integral[cell, 2])
    return float(integral[cell, 0] + rise + emptied * integral[cell, 3])
