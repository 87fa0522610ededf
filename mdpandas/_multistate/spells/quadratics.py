"""Functions of time that are quadratic in each cell of a grid, known at its three Gauss nodes."""

from typing import TypeAlias

import numpy as np

from mdpandas._numerics.arrays import Floats, gauss
from mdpandas._numerics.compilation import formula

Three: TypeAlias = tuple[float, float, float]
"""A function's values at the nodes of a cell."""

NODES, WEIGHTS = gauss(3)
"""On 0 to 1."""

_SPACING = float(NODES[1] - NODES[0])
_SAME_CELL = 1e-13
"""Two cells whose ends differ by less than this, in years, differ only by rounding."""

_SMALL_EXPONENT = 0.01
"""Below this, six terms of the exponential's series are exact to rounding."""

_POWERS = np.arange(3)
_UP_TO_NODE = (NODES[:, None] ** (_POWERS + 1) / (_POWERS + 1)) @ np.linalg.inv(
    NODES[:, None] ** _POWERS
)
"""Row i holds the weights that integrate a quadratic from the cell's start to node i."""


@formula
def at_nodes(values: Floats, row: int, cell: int) -> Three:
    """The three values in one cell of an array (row, cell, node)."""
    return values[row, cell, 0], values[row, cell, 1], values[row, cell, 2]


@formula
def store(values: Floats, row: int, cell: int, f: Three) -> None:
    """Write the three values of one cell."""
    values[row, cell, 0], values[row, cell, 1], values[row, cell, 2] = f


@formula
def plus(f: Three, g: Three) -> Three:
    """The sum."""
    return f[0] + g[0], f[1] + g[1], f[2] + g[2]


@formula
def minus(f: Three, g: Three) -> Three:
    """The difference."""
    return f[0] - g[0], f[1] - g[1], f[2] - g[2]


@formula
def times(f: Three, g: Three) -> Three:
    """The product."""
    return f[0] * g[0], f[1] * g[1], f[2] * g[2]


@formula
def level(value: float) -> Three:
    """A constant."""
    return value, value, value


@formula
def exponential(f: Three) -> Three:
    """exp(f), from one call of ``exp`` where f hardly changes across the cell."""
    middle = np.exp(f[1])
    if abs(f[0] - f[1]) + abs(f[2] - f[1]) < _SMALL_EXPONENT:
        return middle * _series(f[0] - f[1]), middle, middle * _series(f[2] - f[1])
    return np.exp(f[0]), middle, np.exp(f[2])


@formula
def _series(x: float) -> float:
    return 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))


@formula
def backwards(f: Three) -> Three:
    """The function with time running the other way."""
    return f[2], f[1], f[0]


@formula
def mean(f: Three) -> float:
    """The mean over the cell."""
    return float(WEIGHTS[0] * (f[0] + f[2]) + WEIGHTS[1] * f[1])


@formula
def slope(f: Three) -> float:
    """The rise over the whole cell, at the rate of its middle."""
    return (f[2] - f[0]) * (0.5 / _SPACING)


@formula
def value_at(f: Three, share: float) -> float:
    """The value once ``share`` of the cell has passed."""
    x = share - 0.5
    return f[1] + x * (slope(f) + x * (f[0] - 2 * f[1] + f[2]) * (0.5 / _SPACING**2))


@formula
def part(f: Three, start: float, width: float) -> Three:
    """The values at the nodes of a part of the cell, given as shares of it."""
    return (
        value_at(f, start + width * NODES[0]),
        value_at(f, start + width * NODES[1]),
        value_at(f, start + width * NODES[2]),
    )


@formula
def collocate(opening: float, gain: Three, force: Three, width: float) -> Three:
    """Solve y′ = gain − force × y at the nodes, by Gauss's collocation, which is of sixth order."""
    a = _UP_TO_NODE
    m0, m1, m2 = times(level(width), force)
    g0, g1, g2 = times(level(width), gain)
    r0 = opening + a[0, 0] * g0 + a[0, 1] * g1 + a[0, 2] * g2
    r1 = opening + a[1, 0] * g0 + a[1, 1] * g1 + a[1, 2] * g2
    r2 = opening + a[2, 0] * g0 + a[2, 1] * g1 + a[2, 2] * g2
    # Gaussian elimination on (I + a × width × force) y = r, whose diagonal dominates.
    pivot = 1 / (1 + a[0, 0] * m0)
    u01, u02, r0 = a[0, 1] * m1 * pivot, a[0, 2] * m2 * pivot, r0 * pivot
    l1, l2 = a[1, 0] * m0, a[2, 0] * m0
    b11, b12, r1 = 1 + a[1, 1] * m1 - l1 * u01, a[1, 2] * m2 - l1 * u02, r1 - l1 * r0
    b21, b22, r2 = a[2, 1] * m1 - l2 * u01, 1 + a[2, 2] * m2 - l2 * u02, r2 - l2 * r0
    pivot = 1 / (b11 * b22 - b12 * b21)
    y1, y2 = (r1 * b22 - r2 * b12) * pivot, (r2 * b11 - r1 * b21) * pivot
    return r0 - u01 * y1 - u02 * y2, y1, y2


@formula
def cell_at(grid: Floats, time: float, near: int) -> int:
    """The cell that holds ``time``, or the first or last. The search starts from ``near``."""
    while near > 0 and grid[near] > time:
        near -= 1
    while near < len(grid) - 2 and grid[near + 1] <= time:
        near += 1
    return near


@formula
def delayed(grid: Floats, values: Floats, row: int, cell: int, delay: float, first: int) -> Three:
    """The quadratic in ``cell`` that has the same three moments as f(t − ``delay``).

    f is ``values[row]``, and 0 outside the grid. ``first`` is the first cell of it that counts.
    """
    start, stop = grid[cell] - delay, grid[cell + 1] - delay
    for same in range(first, min(first + 2, len(grid) - 1)):
        if abs(grid[same] - start) + abs(grid[same + 1] - stop) < _SAME_CELL:
            return at_nodes(values, row, same)
    per_year = 1 / (stop - start)
    area = moment = second = 0.0
    while first < len(grid) - 1 and grid[first] < stop:
        low, high = max(start, grid[first]), min(stop, grid[first + 1])
        per_own = 1 / (grid[first + 1] - grid[first])
        f = part(
            at_nodes(values, row, first), (low - grid[first]) * per_own, (high - low) * per_own
        )
        offset, share = (low - start) * per_year - 0.5, max(high - low, 0.0) * per_year
        for node in range(3):
            x, weight = offset + share * NODES[node], share * WEIGHTS[node] * f[node]
            area, moment, second = area + weight, moment + weight * x, second + weight * x * x
        first += 1
    rise, bend = 12 * _SPACING * moment, 15 * second - 1.25 * area  # Legendre's coefficients
    return area - rise + 0.8 * bend, area - bend, area + rise + 0.8 * bend
