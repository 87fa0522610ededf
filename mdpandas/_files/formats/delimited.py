"""Delimited records in pieces, from a file that is never held whole."""

import csv
import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._files.vocabulary import is_note, is_total
from mdpandas._inputs.errors import LifeTableError, warn
from mdpandas._numerics.arrays import Bools

from .dates import written_date
from .encoding import decoded, undecodable
from .packing import unpacked
from .sheet import text_of, trimmed
from .watched_text import WatchedText, unclosed_quote

Pieces: TypeAlias = Iterator[tuple[pd.DataFrame, float]]
"""Frames whose columns are labelled by position, each with the share of the file read by then."""

# From pandas 3.1 on, the nearest float is the default and the option is deprecated.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


@dataclass
class Delimited:
    """A delimited file whose records start on ``first_line``."""

    path: Path
    encoding: str | None
    delimiter: str
    first_line: int
    names: list[str]
    _warned_of_short_lines: bool = False
    _warned_of_quotes: bool = False

    @property
    def _named(self) -> int:
        """The number of columns up to the last that has a name."""
        return max(at for at, name in enumerate(self.names, 1) if name)

    def pieces(
        self, columns: Sequence[int], rows: int, kinds: Mapping[int, str], decimal: str
    ) -> Pieces:
        """The records, less empty lines and the notes at the end."""
        note = None
        for frame, done, short in self._chunks(columns, rows, kinds, decimal):
            empty = _empty_rows(frame, columns)
            frame = frame[~empty] if empty.any() else frame
            end = before_notes(frame)
            if end and note is not None:
                raise LifeTableError(f"Line {note} is not a record, but records follow. Remove it.")
            if end < len(frame) and note is None:
                note = frame.index[end]
            if end:
                self._require_named(frame.iloc[:end], columns)
                self._warn_of_short_lines(frame.index[:end], short)
                yield frame.iloc[:end][list(columns)], done

    def _require_named(self, frame: pd.DataFrame, columns: Sequence[int]) -> None:
        """Refuse cells past the last name: a stray delimiter has pushed them there."""
        extra = ~_empty_rows(frame.iloc[:, self._named :], columns)
        if extra.any():
            raise _too_many_cells(frame.index[int(extra.argmax())])

    def _warn_of_short_lines(self, records: pd.Index, short: list[int]) -> None:
        """Some programs leave out empty cells at a line's end; but so does a file cut short."""
        if short and not self._warned_of_short_lines and len(lines := records.intersection(short)):
            self._warned_of_short_lines = True
            warn(
                f"Line {lines[0]} has fewer cells than the header has names, so its last ones are "
                "taken as empty. Check that no line has lost a cell, and that the file is whole."
            )

    def _warn_of_quotes(self, line: int | None) -> None:
        if line and not self._warned_of_quotes:
            self._warned_of_quotes = True
            warn(
                f"Line {line} has a quoted cell that runs over several lines, each of which looks "
                "like a record. They are taken as one. If they are several, remove the quotes."
            )

    def _chunks(
        self, columns: Sequence[int], rows: int, kinds: Mapping[int, str], decimal: str
    ) -> Iterator[tuple[pd.DataFrame, float, list[int]]]:
        """Each run of lines, the share of the file read by then, and the lines that are short."""
        width, size = len(self.names) + 1, self.path.stat().st_size
        # Of the other columns, only enough is kept to tell an empty line or a note.
        types: dict[Any, Any] = dict.fromkeys(range(width), "S1") | {0: "S24"}
        # Categories are quickest, but may turn 007 into 7, which matters everywhere but in dates.
        types |= {at: "category" if kinds.get(at) == "date" else str for at in columns}
        types = {at: dtype for at, dtype in types.items() if kinds.get(at) != "number"}
        blanks: dict[Any, list[str]] = {at: [""] for at in columns}
        with self.path.open("rb") as stream, decoded(unpacked(stream), self.encoding) as text:
            try:
                for _ in range(self.first_line - 1):
                    text.readline()
                watched: Any = WatchedText(text, self.delimiter, self._named, self.first_line)
                chunks = pd.read_csv(
                    watched,
                    sep=self.delimiter,
                    names=range(width),
                    index_col=False,
                    dtype=types,
                    decimal=decimal,
                    keep_default_na=False,
                    na_values=blanks,
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    chunksize=rows,
                    low_memory=False,
                    **_EXACT_FLOATS,
                )
                for frame in chunks:
                    self._warn_of_quotes(watched.swallowing)
                    frame.index = (frame.index + self.first_line).rename("line")
                    yield frame, stream.tell() / size, watched.short
                    del watched.short[: bisect_left(watched.short, frame.index.max())]
            except UnicodeError as error:
                raise undecodable(error) from error
            except (pd.errors.ParserError, csv.Error) as error:
                raise self._unsplittable(error) from error

    def _unsplittable(self, error: Exception) -> LifeTableError:
        if found := re.search(r"fields in line (\d+)", str(error)):
            return _too_many_cells(int(found[1]) + self.first_line - 1)
        if found := re.search(r"inside string starting at row (\d+)", str(error)):
            return unclosed_quote(int(found[1]) + self.first_line)
        return LifeTableError(f"The lines cannot be split into cells: {error}")


def _too_many_cells(line: int) -> LifeTableError:
    return LifeTableError(
        f"Line {line} has more cells than the header has names. Put quotes around any cell that "
        "holds the delimiter, or name the column."
    )


def _empty_rows(frame: pd.DataFrame, read: Sequence[int]) -> Bools:
    empty = np.ones(len(frame), bool)
    for at, column in frame.items():
        rows = np.flatnonzero(empty)
        cells = column if len(rows) == len(frame) else column.iloc[rows]
        empty[rows] = cells.isna() if at in read else cells.to_numpy() == b""
    return empty


def before_notes(frame: pd.DataFrame) -> int:
    """How many rows come before the totals and notes at the end."""
    for end in range(len(frame), 0, -1):
        cells = [_as_text(cell) for cell in frame.iloc[end - 1]]
        first, *rest = [cell for cell in cells if cell] or [""]
        summary = is_total(first) and is_total(first.split()[-1]) and first.lower() != "all"
        note = is_note(first, alone=not rest) and 2 * len(rest) < len(cells) - 1
        if any(map(written_date, rest)) or not (note or (summary and "" in cells[:-1])):
            return end
    return 0


def _as_text(cell: Any) -> str:
    if isinstance(cell, bytes):
        cell = cell.decode(errors="ignore")
    return "" if pd.isna(cell) else trimmed(text_of(cell))
