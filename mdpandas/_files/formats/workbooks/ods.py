"""The details of an OpenDocument spreadsheet (ODF 1.3 part 3, chapter 9)."""

import datetime
import re
import zipfile
from functools import partial
from itertools import product
from xml.parsers import expat

from mdpandas._files.formats.sheet import EXCEL_1900
from mdpandas._files.formats.source import require_shape

from .details import UNCALCULATED, Advance, Details, Workbook
from .number_formats import states_a_unit
from .package import blocks, part

_CELLS = ("table:table-cell", "table:covered-table-cell")
_AFTER_THE_NUMBER = re.compile(r"[^\d]*\d[\d\s.,']*(?:[eE][-+]?\d+)?(.*)", re.DOTALL)


def examine(archive: zipfile.ZipFile, advance: Advance) -> Workbook:
    """The workbook's sheets and settings. One part holds them all, and so all are examined."""
    walk, parser = _ContentWalk(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
    parser.CharacterDataHandler = walk.shown.append
    for block in blocks(part(archive, "content.xml"), advance):
        parser.Parse(block)
    parser.Parse(b"", True)
    return Workbook({name: partial(_known, s) for name, s in walk.sheets.items()}, walk.day_zero)


def _known(details: Details, advance: Advance) -> Details:
    return details


def _format_of(shown: str) -> str:
    """A number format that prints what follows the number in ``shown``."""
    found = _AFTER_THE_NUMBER.match(shown)
    return f'0"{found[1] if found else ""}"'


class _ContentWalk:
    """Goes through the elements. One row or cell may stand for a run of equal ones."""

    def __init__(self) -> None:
        self.sheets: dict[str, Details] = {}
        self.day_zero = EXCEL_1900
        self.shown: list[str] = []
        self._details, self._rows, self._column = Details(), range(0), 0
        self._cell: dict[str, str] = {}
        self._has_paragraph = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._cell, self._has_paragraph = attributes, False
        elif tag == "text:p":
            self._has_paragraph = True
            self.shown.clear()
        elif tag == "table:table-row":
            count = int(attributes.get("table:number-rows-repeated", 1))
            self._rows, self._column = range(self._rows.stop, self._rows.stop + count), 0
        elif tag == "table:table":
            self._details, self._rows = Details(), range(0)
            self.sheets[attributes["table:name"]] = self._details
        elif tag == "table:null-date" and "table:date-value" in attributes:
            self.day_zero = datetime.date.fromisoformat(attributes["table:date-value"][:10])

    def end(self, tag: str) -> None:
        if tag not in _CELLS:
            return
        count = int(self._cell.get("table:number-columns-repeated", 1))
        columns = range(self._column, self._column + count)
        self._column = columns.stop
        if "office:value-type" in self._cell or "table:formula" in self._cell:
            self._details.include(self._rows[-1], columns[-1])
            require_shape(self._details.rows, self._details.columns)
            self._note(columns)
        self.shown.clear()

    def _note(self, columns: range) -> None:
        cell, details, shown = self._cell, self._details, "".join(self.shown).strip()
        kind, places = cell.get("office:value-type"), product(self._rows, columns)
        if "error" in (kind, cell.get("calcext:value-type")):
            details.errors.update(dict.fromkeys(places, shown if shown[:1] == "#" else "#VALUE!"))
        elif kind is None and not self._has_paragraph:
            details.errors.update(dict.fromkeys(places, UNCALCULATED))
        elif kind == "percentage":
            details.formats.update(dict.fromkeys(places, "0%"))
        elif kind == "float" and states_a_unit(code := _format_of(shown)):
            details.formats.update(dict.fromkeys(places, code))
        down = int(cell.get("table:number-rows-spanned", 1)) - 1
        across = int(cell.get("table:number-columns-spanned", 1)) - 1
        if down or across:
            row, column = self._rows[0], columns[0]
            details.merged.append(((row, column), (row + down, column + across)))
