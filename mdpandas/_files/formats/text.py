"""Text split into cells."""

import csv
import io
import re
from collections.abc import Iterator
from functools import lru_cache

from mdpandas._inputs.errors import LifeTableError, show

from .aligned import aligned_rows
from .encoding import decoded, guess_encoding, undecodable
from .numbers import is_number
from .sheet import Sheet, trimmed
from .watched_text import unclosed_quote

SPACES = " "
"""The delimiter of columns that any number of spaces keep apart."""

_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_SAMPLE_CHARACTERS = 1 << 16
_REMEMBERED_CELLS = 1 << 12


def decode(data: bytes, encoding: str | None) -> str:
    """The text of a whole file."""
    try:
        text = decoded(io.BytesIO(data), encoding or guess_encoding(data)).read()
    except UnicodeError as error:
        raise undecodable(error) from error
    require_text(text)
    return text


def require_text(text: str) -> None:
    """Refuse an empty or a binary file."""
    if not text.strip():
        raise LifeTableError("The file is empty.")
    if "\0" in text:
        raise LifeTableError(
            "This is not text, an Excel workbook or Parquet. If it is text, pass encoding=."
        )


def find_delimiter(text: str, given: str | None) -> str:
    """The given or declared delimiter, or else the one on the lines that hold most digits."""
    if given is not None:
        given = "\t" if given in ("tab", r"\t") else given
        if not isinstance(given, str) or len(given) != 1 or given in '"\r\n':
            raise LifeTableError(f"delimiter={show(given)}, but it is one character, such as ';'.")
        return given
    if declared := _DECLARED.match(text):
        return declared[1]
    lines = text[:_SAMPLE_CHARACTERS].split("\n")
    digits = [sum(map(str.isdigit, line)) for line in lines]
    bare = [_QUOTED.sub("_", line).strip() for line in lines]
    for delimiter in _DELIMITERS:
        split = sum(count for count, line in zip(digits, bare, strict=True) if delimiter in line)
        if 2 * split > sum(digits) and not (delimiter == "," and _commas_are_in_numbers(bare)):
            return delimiter
    return SPACES if any(digits) else max(_DELIMITERS[::-1], key=text.count)


def text_sheet(text: str, delimiter: str) -> Sheet:
    """The cells of a text."""
    rows = aligned_rows(text) if delimiter == SPACES else delimited_rows(text, delimiter)
    return Sheet.of(rows, delimiter)


def delimited_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's cells, with the line on which it starts."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    trim = lru_cache(_REMEMBERED_CELLS)(trimmed)  # keys recur, and then share one string
    try:
        for row in reader:
            if reader.line_num > line:
                _require_closed_quotes(row, line, delimiter)
            yield line, list(map(trim, row))
            line = reader.line_num + 1
    except csv.Error as error:
        raise LifeTableError(
            f"Line {line} cannot be split into cells: {error}. Look for an unclosed quote."
        ) from error


def _require_closed_quotes(row: list[str], line: int, delimiter: str) -> None:
    """Refuse a cell that has swallowed rows of numbers."""
    for inner in (inner for cell in row for inner in cell.split("\n")[1:]):
        cells = inner.split(delimiter)
        numbers = sum(is_number(cell.strip()) for cell in cells)
        if numbers > 1 and (2 * numbers > len(cells) or len(cells) == len(row)):
            raise unclosed_quote(line)


def _commas_are_in_numbers(lines: list[str]) -> bool:
    """Whether the lines are columns apart by spaces, such as ``40  0,0012  98,765``."""
    rows = [line.split() for line in lines if "," in line]
    spaced = [row for row in rows if len(row) > 1 and all(map(_stands_alone, row))]
    return 2 * len(spaced) > len(rows)


def _stands_alone(word: str) -> bool:
    return "," not in word or (is_number(word) and not word.endswith(","))
