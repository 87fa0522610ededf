"""The kernel that writes a multi-state table's columns, from what happens in each row."""

from typing import NamedTuple

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import formula, kernel

_N, _LX, _PERSON_YEARS, _TX, _PX = range(5)


class TimingColumns(NamedTuple):
    """Forces and the like: ``values`` (entry, row), and each entry's ``column`` and ``state``."""

    values: Floats
    column: Ints
    state: Ints


@kernel
def write_tables(
    first: int,
    last: int,
    bounds: Ints,
    n: Floats,
    matrices: Floats,
    target: Ints,
    timing: TimingColumns,
    start: Floats,
    data: Floats,
    top: int,
) -> None:
    """Write some tables over the zeros in ``data`` (column, row, state), from its row ``top`` on.

    ``matrices`` holds the probabilities, years and moves, as (living state, column, row).
    ``start`` is each table's cohort, as (table, state).
    """
    living, size = len(matrices), data.shape[2]
    for table in range(first, last):
        rows = slice(bounds[table], bounds[table + 1])
        out = data[:, top + rows.start : top + rows.stop]
        p, ex = out[_PX : _PX + size], out[_PX + size : _PX + size + living]
        sums = out[_PX + size + living :]
        for state in range(size):
            _put(n[rows], out[_N, :, state])
        for state in range(living):
            for column in range(living, matrices.shape[1]):
                _put(matrices[state, column, rows], sums[column - living, :, state])
        for entry in range(len(timing.values)):
            _put(timing.values[entry, rows], out[timing.column[entry], :, timing.state[entry]])
        _probabilities(matrices[:, :, rows], target, p)
        _survivors(start[table], p, out[_LX])
        _expectations(sums, p, ex)
        _for_the_cohort(out[_LX], sums[:living], out[_PERSON_YEARS])
        _for_the_cohort(out[_LX], ex, out[_TX])


@formula
def _put(values: Floats, column: Floats) -> None:
    """Copy, but for any rounding below 0."""
    for row in range(len(values)):
        column[row] = max(values[row], 0.0)


@formula
def _probabilities(matrices: Floats, target: Ints, p: Floats) -> None:
    """``p`` is (to, row, from). That of ending in an absorbing state is the moves into it."""
    living, rows = len(matrices), p.shape[1]
    for i in range(living):
        for j in range(living):
            for row in range(rows):
                p[j, row, i] = min(max(matrices[i, j, row], 0.0), 1.0)
        for t in range(len(target)):
            into, moves = p[target[t], :, i], matrices[i, 2 * living + t]
            for row in range(rows if target[t] >= living else 0):
                into[row] = min(into[row] + max(moves[row], 0.0), 1.0)
    for absorbing in range(living, len(p)):
        for row in range(rows):
            p[absorbing, row, absorbing] = 1.0


@formula
def _survivors(start: Floats, p: Floats, lx: Floats) -> None:
    """l(x + n) = l(x) P."""
    for j in range(len(p)):
        lx[0, j] = start[j]
    for row in range(len(lx) - 1):
        for j in range(len(p)):
            arrived = 0.0
            for i in range(len(p)):
                arrived += lx[row, i] * p[j, row, i]
            lx[row + 1, j] = arrived


@formula
def _expectations(years: Floats, p: Floats, ex: Floats) -> None:
    """e(x) = years + P e(x + n), with nothing past the table's end. All are (in, row, from)."""
    living, last = len(ex), ex.shape[1] - 1
    for row in range(last, -1, -1):
        for k in range(living):
            for i in range(living):
                expected = years[k, row, i]
                for j in range(living if row < last else 0):
                    expected += p[j, row, i] * ex[k, row + 1, j]
                ex[k, row, i] = expected


@formula
def _for_the_cohort(lx: Floats, years: Floats, total: Floats) -> None:
    """The years in each state of all the lives: l(x) times those of one life."""
    for j in range(len(years)):
        for i in range(len(years)):
            for row in range(len(lx)):
                total[row, j] += lx[row, i] * years[j, row, i]
