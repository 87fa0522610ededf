"""The probability of each state at any dates, and the moves between them: the kernel.

Within a row, lives move at its cubic intensities, between its moves at an instant. Call the result
y(u), at a share u of the row. A stored row may differ from y(1): by the error of the scheme that
built it, or wholly if it came from the linear method and has no intensities. That *remainder* R is
spread evenly, so that the lives are y(u) (I + u R), and the parts of a row multiply to the row.

Columns are laid out as a table's matrices are: [states | years in each state | moves].
"""

from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import formula, kernel
from mdpandas._numerics.dates import Dates
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .kolmogorov import LONGEST_STRETCH, MOST_TERMS, Flows, at_end, expand, rescale

CUBIC = 4
_SPARE_MOMENTS = 25


class StateRows(NamedTuple):
    """A multi-state table, with the row first on every axis."""

    age: Floats
    n: Floats
    transitions: Flows
    intensities: Floats
    """(row, transition, power of u)."""
    speed: Floats
    """The largest total intensity out of a state."""
    instants: Floats
    """The probabilities (row, start or end, transition) of moves at an instant; or no rows."""
    stored: Floats
    """What each whole row does, (row, living state, column); or no rows, to go by intensities."""
    remainder: Floats
    """(row, living state, column)."""


class Cohorts(NamedTuple):
    """Each policy's place at its first date, its table's last row, and y (policy, state) then."""

    age: Floats
    """At time 0."""
    row: Ints
    offset: Floats
    last_row: Ints
    y: Floats


@kernel
def follow(  # noqa: C901
    first: int,
    last: int,
    rows: StateRows,
    cohorts: Cohorts,
    dates: Dates,
    force: Floats,
    wanted: Ints,
    found: Floats,
    discounted: Floats,
) -> None:
    """Write the ``wanted`` columns of ``found`` (column, policy, date), from the second date on.

    States are at each date, and the other columns are over the step that starts there. Given a
    ``force`` of interest (policy, step), those columns are also added to ``discounted``.
    """
    states, columns, continuous = cohorts.y.shape[1], len(found), len(force) > 0
    y, gained, pending = np.empty(states), np.empty(columns), np.empty(columns)
    rates = np.empty((len(rows.transitions.origin), CUBIC))
    series, moved = np.empty((MOST_TERMS, states)), np.empty((MOST_TERMS, len(rates)))
    curves, moments = np.empty((columns, MOST_TERMS + 2)), np.empty(MOST_TERMS + 2)
    for policy in range(first, last):
        own, count = min(policy, len(dates.time) - 1), dates.count[policy]
        row, into, date, v = cohorts.row[policy], cohorts.offset[policy], 1, 1.0
        y[:], pending[:] = cohorts.y[policy], 0.0  # pending is what happened since the latest date
        while date < count:
            n, begins = rows.n[row], rows.age[row] - cohorts.age[policy]
            ahead = dates.time[own, date] - begins
            delta = force[min(policy, len(force) - 1), date - 1] if continuous else 0.0
            if into == n and row < cohorts.last_row[policy]:
                row, into = row + 1, 0.0
            elif into == n or (into == 0 and ahead < AGE_TOLERANCE):  # a date on a boundary
                if ahead > n + AGE_TOLERANCE:
                    y[:] = 0.0  # nobody is left past the table's end
                for column in wanted:
                    if column < states:
                        found[column, policy, date] = y[column]
                    else:
                        found[column, policy, date - 1], pending[column] = pending[column], 0.0
                date, v = date + 1, 1.0
            elif into == 0 and ahead > n - AGE_TOLERANCE and delta == 0 and len(rows.stored):
                _whole_row(rows.stored[row], y, gained)
                _add(gained, v, states, pending, discounted, policy, date - 1)
                into = n
            else:
                if into == 0 and len(rows.instants):
                    _instant(rows, row, 0, y, gained)
                    _add(gained, v, states, pending, discounted, policy, date - 1)
                until = ahead if continuous else dates.time[own, count - 1] - begins
                until = min(until, into + LONGEST_STRETCH / (rows.speed[row] + abs(delta)))
                until = n if until > n - AGE_TOLERANCE else max(until, into)
                years = until - into
                series[0] = y
                rescale(rows.intensities[row], into / n, years / n, years, rates)
                terms = expand(rows.transitions, rates, series, moved)
                for state in range(states):
                    y[state] = at_end(series, terms, state)
                _spread(rows.remainder[row], into, years, n, series, moved, terms, wanted, curves)
                if continuous:
                    _discount(delta * years, terms + 2, moments)
                    for column in wanted:
                        for k in range(1, terms + 2 if column >= states else 0):
                            paid = k * curves[column, k] * moments[k - 1]
                            discounted[column, policy, date - 1] += v * paid
                    v *= np.exp(-delta * years)
                later = date
                while later < count and (
                    dates.time[own, later] - begins <= min(until, n - AGE_TOLERANCE)
                ):
                    later += 1
                scale, zero = 1 / years if years else 0.0, begins + into
                for column in wanted:
                    before = -pending[column]
                    for k in range(date, later):
                        value = _at(curves, column, terms + 2, (dates.time[own, k] - zero) * scale)
                        if column < states:
                            found[column, policy, k] = value
                        else:
                            found[column, policy, k - 1], before = value - before, value
                    if column >= states:
                        pending[column] = _at(curves, column, terms + 2, 1.0) - before
                date, v, into = later, 1.0 if later > date else v, until
                if into == n:
                    _instant(rows, row, 1, y, gained)
                    _add(gained, v, states, pending, discounted, policy, date - 1)


@formula
def _whole_row(stored: Floats, y: Floats, gained: Floats) -> None:
    """Cross a row as it is stored. ``gained`` becomes its years and moves."""
    for column in range(len(gained)):
        gained[column] = y[column] if len(stored) <= column < len(y) else 0.0
        for state in range(len(stored)):
            gained[column] += y[state] * stored[state, column]
    for state in range(len(y)):
        y[state] = gained[state]


@formula
def _instant(rows: StateRows, row: int, u: int, y: Floats, gained: Floats) -> None:
    """Make the moves at a row's start (u = 0) or end (u = 1), where the remainder is added too."""
    states, living = len(y), rows.remainder.shape[1]
    for column in range(len(gained)):
        gained[column] = 0.0
    for move in range(rows.instants.shape[2] if len(rows.instants) else 0):
        origin = rows.transitions.origin[move]
        gained[2 * states + move] = y[origin] * rows.instants[row, u, move]
        gained[origin] -= gained[2 * states + move]
        gained[rows.transitions.target[move]] += gained[2 * states + move]
    for column in range(len(gained) - 1, states - 1, -1):
        for state in range(living if len(rows.instants) else 0):
            gained[column] += u * gained[state] * rows.remainder[row, state, column]
    for state in range(states):
        gained[state] += y[state]
    for column in range(states):
        y[column] = gained[column]
        for state in range(living):
            y[column] += u * gained[state] * rows.remainder[row, state, column]


@formula
def _add(
    gained: Floats,
    v: float,
    states: int,
    pending: Floats,
    discounted: Floats,
    policy: int,
    step: int,
) -> None:
    for column in range(states, len(gained)):
        pending[column] += gained[column]
        if len(discounted):
            discounted[column, policy, step] += v * gained[column]


@formula
def _spread(
    remainder: Floats,
    into: float,
    years: float,
    n: float,
    series: Floats,
    moved: Floats,
    terms: int,
    wanted: Ints,
    curves: Floats,
) -> None:
    """Write each wanted column's polynomial in s, with its share u y(u) R of the remainder."""
    states, begun, share = series.shape[1], into / n, years / n
    for column in wanted:
        earlier = 0.0
        for k in range(terms + 2):
            own = spread = 0.0
            if states <= column < 2 * states:  # the years are the integral of the state's curve
                own = years * curves[column - states, k - 1] / k if k else 0.0
            elif k < terms:
                own = series[k, column] if column < states else moved[k, column - 2 * states]
            for state in range(len(remainder) if k < terms else 0):
                spread += series[k, state] * remainder[state, column]
            curves[column, k], earlier = own + begun * spread + share * earlier, spread
        if column >= states:
            curves[column, 0] = 0.0  # these count from the stretch's start


@formula
def _discount(z: float, size: int, moments: Floats) -> None:
    """Write ∫ sᵏ exp(−zs) ds from 0 to 1, by parts, downwards from where a guess does no harm."""
    end, moment = np.exp(-z), 0.0
    for k in range(size + _SPARE_MOMENTS, -1, -1):
        moment = (z * moment + end) / (k + 1)
        if k < size:
            moments[k] = moment


@formula
def _at(curves: Floats, column: int, terms: int, s: float) -> float:
    """A polynomial's value, by Horner's rule."""
    value = 0.0
    for k in range(terms - 1, -1, -1):
        value = value * s + curves[column, k]
    return value
