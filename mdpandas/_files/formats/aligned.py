"""Columns that spaces keep apart."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mdpandas._inputs.age_labels import parse_age_label
from mdpandas._numerics.arrays import Ints

from .dates import written_date
from .numbers import is_number
from .sheet import trimmed
from .source import MOST_COLUMNS

_WORD = re.compile(r'"[^"]*"|\S+')
_PHRASE = re.compile(r'"[^"]*"|\S+(?: \S+)*')
_RULE = re.compile(r"[-=_+ ]{4,}")
_LONGEST_LABEL = 6
_SAMPLE_LINES = 500


class _Span(NamedTuple):
    text: str
    start: int
    end: int


def aligned_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and cells. A line with fewer or more than most is placed by position."""
    lines = ["" if _RULE.fullmatch(line) else line for line in text.expandtabs().split("\n")]
    body = [line for line in lines[:_SAMPLE_LINES] if _is_data(_words(line))]
    by_phrase = all(len(row) > 1 and all(map(_is_one_cell, row)) for row in map(_phrases, body))
    split = _phrases if by_phrase else _words
    rows = [split(line) for line in body] or [[]]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    spans = np.array([[(s.start, s.end) for s in row] for row in rows if len(row) == width])
    edges = spans.reshape(-1, width, 2) if width else np.zeros((1, 1, 2), np.intp)
    starts, ends = edges[..., 0].min(axis=0), edges[..., 1].max(axis=0)
    for number, line in enumerate(lines, 1):
        row = split(line)
        if len(row) != width and not _is_data(row):  # a title, a header or a note
            words = _words(line)
            row = words if len(words) == width else _phrases(line)
            if len(row) == 1 and not line[0].isspace():
                yield number, [row[0].text]
                continue
        yield number, [s.text for s in row] if len(row) == width else _placed(row, starts, ends)


def _placed(row: list[_Span], starts: Ints, ends: Ints) -> list[str]:
    """Each piece of text in the column that it overlaps most, or is nearest to."""
    cells = [""] * len(starts)
    for span in row:
        at = int((np.minimum(ends, span.end) - np.maximum(starts, span.start)).argmax())
        cells[at] = f"{cells[at]} | {span.text}" if cells[at] else span.text
    return cells


def _is_data(row: list[_Span]) -> bool:
    return len(row) > 1 and 2 * sum(_is_value(span.text) for span in row) >= len(row)


def _is_value(text: str) -> bool:
    return is_number(text) or bool(parse_age_label(text) or written_date(text))


def _is_one_cell(span: _Span) -> bool:
    return _is_value(span.text) or not any(map(is_number, span.text.split()))


def _phrases(line: str) -> list[_Span]:
    """The pieces of a line that two or more spaces keep apart."""
    return _spans(_PHRASE, line)


def _words(line: str) -> list[_Span]:
    """The words of a line, those of an age such as ``100 and over`` or of ``5 %`` as one."""
    words, at = _spans(_WORD, line), 0
    while at < min(len(words) - 1, MOST_COLUMNS):
        if not (words[at].text[:1].isdigit() and words[at + 1].text[:1].isdigit()):
            for last in range(min(at + _LONGEST_LABEL, len(words)) - 1, at, -1):
                start, end = words[at].start, words[last].end
                if parse_age_label(line[start:end]) or is_number(line[start:end]):
                    words[at : last + 1] = [_Span(line[start:end], start, end)]
                    break
        at += 1
    return words


def _spans(pattern: re.Pattern[str], line: str) -> list[_Span]:
    return [_Span(trimmed(found[0].strip('"')), *found.span()) for found in pattern.finditer(line)]
