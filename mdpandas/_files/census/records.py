"""The records of a census file in pieces, with their cells as written."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._files.formats.dates import written_date
from mdpandas._files.formats.delimited import Delimited, Pieces, before_notes
from mdpandas._files.formats.encoding import decoded, guess_encoding, undecodable
from mdpandas._files.formats.numbers import is_number
from mdpandas._files.formats.packing import unpacked
from mdpandas._files.formats.parquet import Parquet
from mdpandas._files.formats.sheet import EXCEL_1900, Cell, Sheet, texts_of
from mdpandas._files.formats.source import all_bytes, first_bytes, format_of
from mdpandas._files.formats.text import (
    SPACES,
    decode,
    delimited_rows,
    find_delimiter,
    require_text,
    text_sheet,
)
from mdpandas._files.formats.workbooks.reader import workbook_sheets
from mdpandas._inputs.errors import LifeTableError, listing, show

_HEAD_BYTES = 1 << 20
_HEAD_LINES = 100
_UNIT = re.compile(r"|[$€£%]|\(\D*\)|\[\D*\]|years|usd|eur|gbp|[dmy]{2,4}(\W?[dmy]+)+|-+", re.I)


@dataclass(frozen=True)
class CensusFile:
    """A file's column names, and the means to go through its records any number of times."""

    names: list[str]
    pieces: Callable[[Sequence[int], int, Mapping[int, str], str], Pieces]
    """Takes the columns, the rows in a piece, their kinds if known, and the decimal mark."""
    delimiter: str | None = None
    typed: bool = False
    """Whether the file itself tells numbers from text."""
    patchy: Set[int] = frozenset()
    """The columns that only some of a folder's files have."""
    day_zero: datetime.date = EXCEL_1900


def open_records(
    path: Path, sheet: str | None, header: int | None, encoding: str | None, delimiter: str | None
) -> CensusFile:
    """The records of a file of any format."""
    kind = format_of(path)
    if kind == "parquet":
        file = Parquet(path)
        patchy = {at for at, name in enumerate(file.names) if name not in file.in_all}
        return CensusFile(file.names, partial(_parquet_pieces, file), typed=True, patchy=patchy)
    if kind == "excel":
        return _sheet_records(_only_sheet(workbook_sheets(path, sheet)), header)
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
    above = min(max(header or 0, 0), len(text))
    top = Sheet.of(islice(delimited_rows(text, delimiter), _HEAD_LINES + above))
    row = _header_row(top, header)
    names = texts_of(top.cells[row])
    reader = Delimited(path, encoding, delimiter, int(top.lines[_first_record(top, row)]), names)
    return CensusFile(names, reader.pieces, delimiter)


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


def _may_be_names(row: Sequence[Cell]) -> bool:
    """Whether a row is mostly words. A column may be named for a year, but not for a date."""
    filled = [cell for cell in row if cell != ""]
    return not any(map(written_date, filled)) and 2 * sum(map(is_number, filled)) < len(filled)


def _header_row(sheet: Sheet, line: int | None) -> int:
    """The row on ``line``, or else the fullest row of names above the first full record."""
    if line is not None:
        if line not in sheet.lines[:-1]:
            raise LifeTableError(f"header={show(line)}, but no records follow such a line.")
        return int(np.searchsorted(sheet.lines, line))
    top = sheet.cells[:_HEAD_LINES]
    filled = (top != "").sum(axis=1)
    usual = np.median([n for n, row in zip(filled, top, strict=True) if _is_record(row)] or [0])
    best = None
    for row, cells in enumerate(top):
        fullest = 0 if best is None else filled[best]
        if best is not None and _is_record(cells) and fullest >= usual:
            return best
        if filled[row] >= max(fullest, 1) and _may_be_names(cells):
            best = row
    if best is None or not any(map(_is_record, top[best + 1 :])):
        raise LifeTableError(
            "No line of column names with records below it was found. If there is one, give its "
            "number with header=."
        )
    return best


def _first_record(sheet: Sheet, header: int) -> int:
    """The row after the header, and after any row of units below that."""
    units = all(_UNIT.fullmatch(text) for text in texts_of(sheet.cells[header + 1]))
    return header + 1 + (units and header + 2 < len(sheet.lines))


def _parquet_pieces(file: Parquet, columns: Sequence[int], rows: int, *_: object) -> Pieces:
    names = [file.names[at] for at in columns]
    for frame in file.pieces(names, rows):
        yield frame[names].set_axis(list(columns), axis=1), (frame.index[-1] + 1) / file.rows


def _sheet_records(sheet: Sheet, header: int | None) -> CensusFile:
    row = _header_row(sheet, header)
    body = sheet.take(slice(_first_record(sheet, row), None))
    frame = pd.DataFrame(body.cells, index=pd.Index(body.lines, name="line"), dtype=object)
    frame = frame[(body.cells != "").any(axis=1)]
    frame = frame.iloc[: before_notes(frame)]

    def pieces(columns: Sequence[int], rows: int, kinds: Mapping[int, str], decimal: str) -> Pieces:
        for start in range(0, len(frame), rows):
            piece = frame.iloc[start : start + rows]
            numbers = {at: _floats(piece[at]) for at in columns if kinds.get(at) == "number"}
            cells = {at: numbers.get(at, piece[at]) for at in columns}
            yield pd.DataFrame(cells, copy=False), (start + len(piece)) / len(frame)

    return CensusFile(texts_of(sheet.cells[row]), pieces, sheet.delimiter, day_zero=sheet.day_zero)


def _floats(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """A column as floats if none of its cells needs reading; otherwise as it is."""
    cells = column.to_numpy()
    if re.search(r"[^0-9]", "".join([cell for cell in cells if isinstance(cell, str)])):
        return column
    return pd.Series(np.where(cells == "", np.nan, cells).astype(float), column.index)
