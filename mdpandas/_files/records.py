"""The records of a census file in pieces, with their cells as written."""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._core.errors import LifeTableError, listing, show
from .dates import written_date
from .encoding import decoded, guess_encoding, undecodable
from .excel import excel_sheets
from .numbers import is_number
from .parquet import Parquet
from .sheet import Cell, Sheet, text_of, trimmed
from .source import all_bytes, first_bytes, format_of, unpacked
from .text import SPACES, decode, delimited_rows, find_delimiter, require_text, text_sheet
from .vocabulary import is_note, is_total

Pieces: TypeAlias = Iterator[tuple[pd.DataFrame, float]]
"""Frames whose columns are labelled by position, each with the share of the file read by then."""

_HEAD_BYTES = 1 << 20
_HEAD_LINES = 100
# From pandas 3.1 on, the nearest float is the default and the option is deprecated.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


@dataclass(frozen=True)
class Records:
    """A file's column names, and the means to go through its records any number of times."""

    names: list[str]
    pieces: Callable[[Sequence[int], int, Collection[int], str], Pieces]
    """Takes the columns, the rows in a piece, which columns are numbers, and the decimal mark."""
    delimiter: str | None = None
    typed: bool = False
    """Whether the file itself tells numbers from text."""


def open_records(
    path: Path, sheet: str | None, header: int | None, encoding: str | None, delimiter: str | None
) -> Records:
    """The records of a file of any format."""
    kind = format_of(path)
    if kind == "parquet":
        file = Parquet(path)
        return Records(file.names, partial(_parquet_pieces, file), typed=True)
    if kind == "excel":
        return _sheet_records(_only_sheet(excel_sheets(path, sheet)), header)
    head = first_bytes(path, _HEAD_BYTES)
    encoding = encoding or guess_encoding(head)
    try:
        with path.open("rb") as stream, decoded(unpacked(stream), encoding) as opened:
            text = opened.read(_HEAD_BYTES)
    except UnicodeError as error:
        raise undecodable(error) from error
    require_text(text)
    delimiter = find_delimiter(text, delimiter)
    if delimiter == SPACES:
        return _sheet_records(text_sheet(decode(all_bytes(path), encoding), SPACES), header)
    top = Sheet.of(islice(delimited_rows(text, delimiter), _HEAD_LINES + (header or 0)))
    row = _header_row(top, header)
    names = _names(top.cells[row])
    reader = _Delimited(path, encoding, delimiter, int(top.lines[row + 1]), names)
    return Records(names, reader.pieces, delimiter)


def _only_sheet(sheets: dict[str, Sheet]) -> Sheet:
    tables = {name: s for name, s in sheets.items() if any(map(_is_record, s.cells[:_HEAD_LINES]))}
    if len(tables) > 1:
        raise LifeTableError(f"Sheets {listing(tables)} all hold records. Choose one with sheet=.")
    if not tables:
        raise LifeTableError("No sheet holds records.")
    return next(iter(tables.values()))


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or written_date(cell) is not None


def _is_record(row: Sequence[Cell]) -> bool:
    return any(map(_is_value, row)) and sum(cell != "" for cell in row) > 1


def _header_row(sheet: Sheet, line: int | None) -> int:
    """The row on ``line``, or else the fullest row of names above the first full record."""
    if line is not None:
        if line not in sheet.lines[:-1]:
            raise LifeTableError(f"header={show(line)}, but no records follow such a line.")
        return int(np.searchsorted(sheet.lines, line))
    top = sheet.cells[:_HEAD_LINES]
    filled = (top != "").sum(axis=1)
    best = None
    for row, cells in enumerate(top):
        if _is_record(cells) and 2 * sum(map(_is_value, cells)) >= min(filled[row], 3):
            if best is not None and filled[best] >= np.median(filled[row:][filled[row:] > 0]):
                return best
        elif filled[row] and (best is None or filled[row] >= filled[best]):
            best = row
    if best is None or not any(map(_is_record, top[best + 1 :])):
        raise LifeTableError(
            "No line of column names with records below it was found. If there is one, give its "
            "number with header=."
        )
    return best


def _names(row: Sequence[Cell]) -> list[str]:
    return [" ".join(text_of(cell).split()) for cell in row]


def _parquet_pieces(file: Parquet, columns: Sequence[int], rows: int, *_: object) -> Pieces:
    names = [file.names[at] for at in columns]
    for frame in file.pieces(names, rows):
        yield frame[names].set_axis(list(columns), axis=1), (frame.index[-1] + 1) / file.rows


def _sheet_records(sheet: Sheet, header: int | None) -> Records:
    row = _header_row(sheet, header)
    lines = pd.Index(sheet.lines[row + 1 :], name="line")
    frame = pd.DataFrame(sheet.cells[row + 1 :], index=lines, dtype=object)
    frame = frame[(frame != "").any(axis=1)]
    frame = frame.iloc[: _before_notes(frame)]

    def pieces(columns: Sequence[int], rows: int, *_: object) -> Pieces:
        for at in range(0, len(frame), rows):
            yield frame.iloc[at : at + rows][list(columns)], min((at + rows) / len(frame), 1.0)

    return Records(_names(sheet.cells[row]), pieces, sheet.delimiter)


def _before_notes(frame: pd.DataFrame) -> int:
    """How many rows come before the totals and notes at the end."""
    for end in range(len(frame), 0, -1):
        cells = [_as_text(cell) for cell in frame.iloc[end - 1]]
        first, *rest = [cell for cell in cells if cell] or [""]
        summary = is_total(first) and not any(map(written_date, rest)) and "" in cells[:-1]
        if not (summary or is_note(first, alone=not rest)):
            return end
    return 0


def _as_text(cell: Any) -> str:
    if isinstance(cell, bytes):
        cell = cell.decode(errors="ignore")
    return "" if pd.isna(cell) else trimmed(text_of(cell))


@dataclass(frozen=True)
class _Delimited:
    """A delimited file that is never held whole."""

    path: Path
    encoding: str | None
    delimiter: str
    first_line: int
    names: list[str]

    def pieces(
        self, columns: Sequence[int], rows: int, numbers: Collection[int], decimal: str
    ) -> Pieces:
        """The records, less empty lines and the notes at the end."""
        note = None
        for frame, done in self._chunks(columns, rows, numbers, decimal):
            frame = frame[~_empty_rows(frame)] if _empty_rows(frame).any() else frame
            end = _before_notes(frame)
            if end and note is not None:
                raise LifeTableError(f"Line {note} is not a record, but records follow. Remove it.")
            if end < len(frame) and note is None:
                note = frame.index[end]
            if end:
                self._require_named(frame.iloc[:end])
                yield frame.iloc[:end][list(columns)], done

    def _require_named(self, frame: pd.DataFrame) -> None:
        """Refuse cells past the last name: a stray delimiter has pushed them there."""
        named = max(at for at, name in enumerate(self.names, 1) if name)
        extra = ~_empty_rows(frame.iloc[:, named:])
        if extra.any():
            raise _too_many_cells(frame.index[extra.argmax()])

    def _chunks(
        self, columns: Sequence[int], rows: int, numbers: Collection[int], decimal: str
    ) -> Pieces:
        width, size = len(self.names) + 1, self.path.stat().st_size
        # Of the other columns, only enough is kept to tell an empty line or a note.
        types: dict[Any, Any] = dict.fromkeys(range(width), "S1") | {0: "S24"}
        types |= dict.fromkeys(columns, "category")
        with self.path.open("rb") as stream, decoded(unpacked(stream), self.encoding) as text:
            try:
                for _ in range(self.first_line - 1):
                    text.readline()
                chunks = pd.read_csv(
                    text,
                    sep=self.delimiter,
                    names=range(width),
                    index_col=False,
                    dtype={at: kind for at, kind in types.items() if at not in numbers},
                    decimal=decimal,
                    keep_default_na=False,
                    na_values={at: [""] for at in columns},
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    chunksize=rows,
                    low_memory=False,
                    **_EXACT_FLOATS,
                )
                for frame in chunks:
                    frame.index = (frame.index + self.first_line).rename("line")
                    yield frame, stream.tell() / size
            except UnicodeError as error:
                raise undecodable(error) from error
            except (pd.errors.ParserError, csv.Error) as error:
                raise self._unsplittable(error) from error

    def _unsplittable(self, error: Exception) -> LifeTableError:
        if found := re.search(r"fields in line (\d+)", str(error)):
            return _too_many_cells(int(found[1]) + self.first_line - 1)
        if found := re.search(r"inside string starting at row (\d+)", str(error)):
            line = int(found[1]) + self.first_line
            return LifeTableError(f"Line {line} opens a quote and does not close it. Correct it.")
        return LifeTableError(f"The lines cannot be split into cells: {error}")


def _too_many_cells(line: int) -> LifeTableError:
    return LifeTableError(
        f"Line {line} has more cells than the header has names. Put quotes around any cell that "
        "holds the delimiter, or name the column."
    )


def _empty_rows(frame: pd.DataFrame) -> Any:
    empty = np.ones(len(frame), bool)
    for _, column in frame.items():
        if not empty.any():
            break
        cells = (
            column.to_numpy() if column.dtype.kind in "OS" and column.dtype != "category" else None
        )
        empty &= column.isna().to_numpy() | (False if cells is None else cells == b"")
    return empty
