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
from mdpandas._numerics.compilation import formula, indices, kernel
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


class _Policy(NamedTuple):
    """One policy's dates and forces of interest, and the arrays that its results go to."""

    number: int
    time: Floats
    force: Floats
    wanted: Ints
    found: Floats
    discounted: Floats


class _Scratch(NamedTuple):
    """Where a policy has got to, and room for the series of one stretch of a row."""

    y: Floats
    pending: Floats
    """Each column's years or moves since the latest date."""
    gained: Floats
    rates: Floats
    series: Floats
    moved: Floats
    curves: Floats
    """Each column's polynomial over the stretch, (column, power)."""
    moments: Floats


@kernel
def follow(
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

    States are at each date, and the other columns are over the step that starts there. If the
    ``force`` of interest (1 or policy, step) has any steps, those are added to ``discounted`` too.
    """
    states, moves, columns = cohorts.y.shape[1], len(rows.transitions.origin), len(found)
    work = _Scratch(
        np.empty(states),
        np.empty(columns),
        np.empty(columns),
        np.empty((moves, CUBIC)),
        np.empty((MOST_TERMS, states)),
        np.empty((MOST_TERMS, moves)),
        np.empty((columns, MOST_TERMS + 2)),
        np.empty(MOST_TERMS + 2),
    )
    for number in range(first, last):
        time = dates.time[min(number, len(dates.time) - 1), : dates.count[number]]
        own = _Policy(number, time, force[min(number, len(force) - 1)], wanted, found, discounted)
        for column in range(columns):
            work.pending[column] = 0.0
        for state in range(states):
            work.y[state] = cohorts.y[number, state]
        _follow_one(rows, cohorts, own, work)


@formula
def _follow_one(rows: StateRows, cohorts: Cohorts, own: _Policy, work: _Scratch) -> None:
    """``date`` is the next to be reached, and ``v`` discounts to the one before it."""
    row, into, date, v = cohorts.row[own.number], cohorts.offset[own.number], 1, 1.0
    while date < len(own.time):
        n, begins = rows.n[row], rows.age[row] - cohorts.age[own.number]
        ahead, delta = own.time[date] - begins, own.force[date - 1] if len(own.force) else 0.0
        if into == n and row < cohorts.last_row[own.number]:
            row, into = row + 1, 0.0
        elif into == n or (into == 0 and ahead < AGE_TOLERANCE):
            _date_on_a_boundary(own, work, date, ahead > n + AGE_TOLERANCE)
            date, v = date + 1, 1.0
        elif into == 0 and ahead > n - AGE_TOLERANCE and delta == 0 and len(rows.stored):
            _whole_row(rows.stored[row], work.y, work.gained)
            _gain(own, work, date, v)
            into = n
        else:
            if into == 0 and len(rows.instants):
                _instant(rows, row, 0, work.y, work.gained)
                _gain(own, work, date, v)
            until = ahead if len(own.force) else own.time[-1] - begins
            until = min(until, into + LONGEST_STRETCH / (rows.speed[row] + abs(delta)))
            until = n if until > n - AGE_TOLERANCE else max(until, into)
            terms = _stretch(rows, row, into, until - into, own.wanted, work)
            if len(own.force):
                v = _discount(own, work, terms, date, v, delta * (until - into))
            later = _dates_within(own, work, terms, date, begins, into, until, n)
            date, v, into = later, 1.0 if later > date else v, until
            if into == n:
                _instant(rows, row, 1, work.y, work.gained)
                _gain(own, work, date, v)


@formula
def _date_on_a_boundary(own: _Policy, work: _Scratch, date: int, past_the_end: bool) -> None:
    for column in own.wanted:
        if column < len(work.y):
            own.found[column, own.number, date] = 0.0 if past_the_end else work.y[column]
        else:
            own.found[column, own.number, date - 1] = work.pending[column]
            work.pending[column] = 0.0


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
    if len(rows.instants):
        for move in range(rows.instants.shape[2]):
            origin, target = rows.transitions.origin[move], rows.transitions.target[move]
            gained[2 * states + move] = moved = y[origin] * rows.instants[row, u, move]
            gained[origin] -= moved
            gained[target] += moved
        for column in range(states, len(gained)):
            for state in range(living):
                gained[column] += u * gained[state] * rows.remainder[row, state, column]
    for state in range(states):
        gained[state] += y[state]
    for column in range(states):
        y[column] = gained[column]
        for state in range(living):
            y[column] += u * gained[state] * rows.remainder[row, state, column]


@formula
def _gain(own: _Policy, work: _Scratch, date: int, v: float) -> None:
    """Count the years and moves in ``work.gained`` in the step that ends at ``date``."""
    for column in own.wanted:
        if column >= len(work.y):
            work.pending[column] += work.gained[column]
            if len(own.force):
                own.discounted[column, own.number, date - 1] += v * work.gained[column]


@formula
def _stretch(
    rows: StateRows, row: int, into: float, years: float, wanted: Ints, work: _Scratch
) -> int:
    """Carry y across ``years`` of a row, write the curves, and return their number of terms.

    Each is a polynomial in the share s of the stretch, with its part u y(u) R of the remainder.
    """
    states, begun, share = len(work.y), into / rows.n[row], years / rows.n[row]
    for state in range(states):
        work.series[0, state] = work.y[state]
    rescale(rows.intensities[row], CUBIC, begun, share, years, work.rates)
    terms = expand(rows.transitions, work.rates, CUBIC, work.series, work.moved)
    for state in range(states):
        work.y[state] = at_end(work.series, terms, state)
    for column in wanted:
        curve = work.curves[column]
        _own_series(work, column, terms, years)
        for state in range(rows.remainder.shape[1]):
            remainder, earlier = rows.remainder[row, state, column], 0.0
            for k in range(terms):
                spread = remainder * work.series[k, state]
                curve[k], earlier = curve[k] + begun * spread + share * earlier, spread
            curve[terms] += share * earlier
        if column >= states:
            curve[0] = 0.0  # years and moves count from the stretch's start
    return terms + 2


@formula
def _own_series(work: _Scratch, column: int, terms: int, years: float) -> None:
    curve, states = work.curves[column], len(work.y)
    curve[terms] = curve[terms + 1] = 0.0
    if column < states:
        for k in range(terms):
            curve[k] = work.series[k, column]
    elif column < 2 * states:  # the years are the integral of the state's own curve
        for k in range(terms + 1):
            curve[k + 1] = years * work.curves[column - states, k] / (k + 1)
    else:
        for k in range(terms):
            curve[k] = work.moved[k, column - 2 * states]


@formula
def _dates_within(
    own: _Policy,
    work: _Scratch,
    terms: int,
    date: int,
    begins: float,
    into: float,
    until: float,
    n: float,
) -> int:
    """Read the curves at each date in the stretch, and return the first date after it."""
    later, last = date, min(until, n - AGE_TOLERANCE)
    while later < len(own.time) and own.time[later] - begins <= last:
        later += 1
    zero, scale = begins + into, 1 / (until - into) if until > into else 0.0
    for column in own.wanted:
        curve, found = work.curves[column], own.found[column, own.number]
        if column < len(work.y):
            for k in indices(date, later):
                found[k] = curve[terms - 1]
            for power in range(terms - 2, -1, -1):  # Horner's rule, for all the dates together
                coefficient = curve[power]
                for k in indices(date, later):
                    found[k] = found[k] * ((own.time[k] - zero) * scale) + coefficient
        else:
            before = -work.pending[column]
            for k in range(date, later):
                total = _at(curve, terms, (own.time[k] - zero) * scale)
                found[k - 1], before = total - before, total
            work.pending[column] = _at(curve, terms, 1.0) - before
    return later


@formula
def _discount(own: _Policy, work: _Scratch, terms: int, date: int, v: float, z: float) -> float:
    """Add ∫ exp(−zs) d curve(s) for the years and moves, and return v at the stretch's end."""
    end, moment = np.exp(-z), 0.0
    # ∫ sᵏ exp(−zs) ds by parts, downwards from so high a k that starting at 0 does no harm.
    for k in range(terms + _SPARE_MOMENTS, -1, -1):
        moment = (z * moment + end) / (k + 1)
        work.moments[min(k, terms - 1)] = moment
    for column in own.wanted:
        for k in range(1, terms if column >= len(work.y) else 0):
            paid = k * work.curves[column, k] * work.moments[k - 1]
            own.discounted[column, own.number, date - 1] += v * paid
    return float(v * end)


@formula
def _at(curve: Floats, terms: int, s: float) -> float:
    """A polynomial's value, by Horner's rule."""
    value = 0.0
    for k in range(terms):
        value = value * s + curve[terms - 1 - k]
    return value
