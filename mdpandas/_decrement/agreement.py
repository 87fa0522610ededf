"""Whether a stored table's columns agree with each other, as they may not once it is edited."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.names import TOTALS
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import expecting, formula, kernel, run
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.threads import for_each
from mdpandas._numerics.tolerances import STORED_ROUNDING

_REBUILD = "Change the rates and build the table again, rather than editing or rounding it."
_BY_CAUSE = len(TOTALS)
_N, _LX, _DX, _QX, _PX, _PERSON_YEARS, _TX, _EX = range(_BY_CAUSE)
_BLOCK_ROWS = 16_384

# A row's finding is 0, the position of a column that does not follow from the others, or a fault:
OUT_OF_RANGE, _NOT_ONE, _NOT_CHAINED, _LONG_AX, _OPEN_SURVIVORS = range(-5, 0)
_FAULTS = {
    _NOT_ONE: "px and the causes' qx do not add up to 1",
    _NOT_CHAINED: "lx times px is not the next row's lx",
    _LONG_AX: "an ax is longer than the row",
    _OPEN_SURVIVORS: "the width n is infinite or missing, as in an open row, but px is not 0",
}


def compare(columns: Sequence[Floats], grid: Grid) -> tuple[NDArray[np.int16], float]:
    """Each row's finding, and the most by which rounding has parted the columns that are read.

    ``columns`` are in the order of `table_columns`. One that is absent is NaN, and is passed over.
    """
    findings, excess = np.empty(len(grid), np.int16), np.zeros(len(grid.tables))

    def check(some: slice, tables: Segments) -> None:
        rows = grid.tables.rows_of(some)
        block = np.array([column[rows] for column in columns])
        run(_compare, len(tables), block.size)(tables.bounds, block, findings[rows], excess[some])

    with expecting(len(grid) * len(columns)):
        for_each(check, grid.tables.batches(_BLOCK_ROWS))
    return findings, float(excess[excess.argmax()])


def report(findings: NDArray[np.int16], labels: Sequence[str], grid: Grid) -> None:
    """Refuse a table at fault. Warn of a column that is not read, and that no longer follows."""
    if (fault := int(findings.min())) < 0:
        raise LifeTableError(f"At {grid.where(findings.argmin())}, {_FAULTS[fault]}. {_REBUILD}")
    row = findings.nonzero()[0][0]
    warn(
        f"At {grid.where(row)}, {show(labels[findings[row]])} does not follow from the table's "
        "other columns. Answers come from n, lx, px, qx_<cause> and ax_<cause>, so a change to it "
        "is ignored. To change the table, use stress(), or change the rates and build it again; "
        "to go on without the change, drop the column."
    )


@kernel
def _compare(
    first: int, last: int, bounds: Ints, table: Floats, findings: NDArray[np.int16], excess: Floats
) -> None:
    causes = (len(table) - _BY_CAUSE) // 3
    for k in range(first, last):
        for row in range(bounds[k], bounds[k + 1]):
            n, lx, p = table[_N, row], table[_LX, row], table[_PX, row]
            in_range = 0 <= lx < np.inf and 0 <= p <= 1
            q, years, longest, edited = 0.0, p * n if p > 0 else 0.0, 0.0, 0
            for dx in range(_BY_CAUSE, _BY_CAUSE + causes):
                share, ax = table[dx + causes, row], table[dx + 2 * causes, row]
                in_range = in_range and 0 <= share <= 1 and 0 <= ax < np.inf
                q, years, longest = q + share, years + share * ax, max(longest, ax)
                if _differs(table[dx, row], lx * share, 1 + lx):
                    edited = dx
            is_last = row + 1 == bounds[k + 1]
            drift = 0.0 if is_last else abs(table[_LX, row + 1] - lx * p) - STORED_ROUNDING * lx
            excess[k] = max(excess[k], abs(p + q - 1), drift, longest - n)
            span = 1 + (longest if p == 0 else n)
            total = _edited_total(table, row, is_last, q, years, span)
            fault = _fault(n, p, q, longest, drift) if in_range else OUT_OF_RANGE
            findings[row] = fault if fault else total if total else edited


@formula
def _fault(n: float, p: float, q: float, longest_ax: float, drift: float) -> int:
    if abs(p + q - 1) > STORED_ROUNDING:
        return _NOT_ONE
    if drift > STORED_ROUNDING:
        return _NOT_CHAINED
    if longest_ax - n > STORED_ROUNDING:
        return _LONG_AX
    return _OPEN_SURVIVORS if n == np.inf and p > 0 else 0


@formula
def _edited_total(
    table: Floats, row: int, is_last: bool, q: float, years: float, span: float
) -> int:
    """The first total that is not as the row's exits and ``years`` lived would have it; else 0."""
    lx, p, ex = table[_LX, row], table[_PX, row], table[_EX, row]
    if _differs(table[_QX, row], q, 1.0):
        return _QX
    if _differs(table[_DX, row], lx * q, 1 + lx):
        return _DX
    if _differs(table[_PERSON_YEARS, row], lx * years, (1 + lx) * span):
        return _PERSON_YEARS
    # A table that was cut short keeps the years after its last row, which cannot be checked.
    later = table[_EX, row + 1] if not is_last else 0.0 if p == 0 else np.nan
    if _differs(ex, years + p * later, span + later):
        return _EX
    return _TX if _differs(table[_TX, row], lx * ex, (1 + lx) * (1 + ex)) else 0


@formula
def _differs(stored: float, implied: float, scale: float) -> bool:
    """Whether two numbers of this ``scale`` differ by more than rounding. NaN never does."""
    return abs(stored - implied) > STORED_ROUNDING * scale
