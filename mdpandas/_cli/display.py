"""Printing a frame: readable on a terminal, and exact anywhere else."""

import io
import shutil
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._files.output import write_csv

_MOST_ROWS = 250
_ENDS = 25
_DIGITS = 7
_GAP = "  "


def print_frame(frame: pd.DataFrame) -> None:
    """Print rounded columns on a terminal, and full-precision CSV into a pipe or a file."""
    terminal = sys.stdout.isatty()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if terminal else "utf-8", errors="replace")
    if terminal:
        print(readable(frame, shutil.get_terminal_size().columns))
    else:
        write_csv(frame, sys.stdout)
    sys.stdout.flush()


def readable(frame: pd.DataFrame, width: int) -> str:
    """The frame in blocks of columns that fit in ``width``; of a long one, only both ends."""
    cut = len(frame) > _MOST_ROWS
    shown = pd.concat([frame.head(_ENDS), frame.tail(_ENDS)]) if cut else frame
    index = [_column(shown.index.get_level_values(k), cut) for k in range(shown.index.nlevels)]
    columns = [_column(values, cut) for _, values in shown.items()]
    room = width - sum(len(column[0] + _GAP) for column in index)
    blocks = [
        "\n".join(_GAP.join(row) for row in zip(*index, *block, strict=True))
        for block in _blocks(columns, room)
    ]
    if cut:
        blocks.append(f"{2 * _ENDS} of {len(frame):,} rows. For all, use -o FILE or a pipe.")
    return "\n\n".join(blocks)


def _blocks(columns: list[list[str]], room: int) -> Iterator[list[list[str]]]:
    block: list[list[str]] = []
    for column in columns:
        if block and len(_GAP.join(c[0] for c in (*block, column))) > room:
            yield block
            block = []
        block.append(column)
    yield block


def _column(values: "pd.Series[Any] | pd.Index", cut: bool) -> list[str]:
    """A column's label and cells, all of one width."""
    is_float = values.dtype.kind == "f"
    cells = _rounded(values.to_numpy(float)) if is_float else [_printable(v) for v in values]
    if cut:
        cells.insert(_ENDS, "...")
    cells.insert(0, _printable(values.name))
    width = max(map(len, cells))
    return [cell.rjust(width) for cell in cells]


def _rounded(values: Any) -> list[str]:
    """Numbers to one count of decimals, in which none that is not zero looks like zero."""
    finite = np.abs(values[np.isfinite(values)])
    before = len(str(int(finite.max(initial=0))))
    most = max(_DIGITS - before, 0) if before > 2 else 4 if finite.max(initial=0) > 1 else 6
    places = next((k for k in range(most) if np.allclose(finite.round(k), finite, 1e-12, 0)), most)
    return [f"{v:.0e}" if 0 < abs(v) < 0.5 * 10**-places else f"{v:,.{places}f}" for v in values]


def _printable(value: object) -> str:
    return "".join(c if c.isprintable() else "?" for c in str(value))
