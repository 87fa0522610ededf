"""The details of an .xlsx workbook, in either of the standard's forms, transitional or strict."""

import re
import string
import zipfile
from functools import lru_cache, partial
from xml.etree import ElementTree
from xml.parsers import expat

from mdpandas._files.formats import source
from mdpandas._files.formats.sheet import EXCEL_1900

from .details import EXCEL_1904, Advance, Details, Place, Workbook
from .number_formats import stating_units
from .package import blocks, main_part, part, related

_TRUE = ("1", "true")
_COLUMN = re.compile(rb'<c r="([A-Za-z]+)')
_ROW = re.compile(rb'<c r="[A-Za-z]+(\d+)')


def examine(archive: zipfile.ZipFile) -> Workbook:
    """The workbook's sheets and settings."""
    main = main_part(archive)
    root = ElementTree.fromstring(part(archive, main))
    parts, units = related(archive, main, "worksheet"), _units(archive, main)
    sheets = {
        sheet.attrib["name"]: partial(_details, archive, parts[link], units)
        for sheet in root.iterfind("{*}sheets/{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id") and link in parts
    }
    settings = {name: value in _TRUE for element in root for name, value in element.items()}
    day_zero = EXCEL_1904 if settings.get("date1904") else EXCEL_1900
    return Workbook(sheets, day_zero, settings.get("fullCalcOnLoad", False))


def _units(archive: zipfile.ZipFile, main: str) -> dict[str, str]:
    """The number formats that state a unit, by a cell's attribute ``s``."""
    for name in related(archive, main, "styles").values():
        root = ElementTree.fromstring(part(archive, name))
        codes = {
            int(code.attrib["numFmtId"]): code.get("formatCode", "")
            for code in root.iterfind("{*}numFmts/{*}numFmt")
        }
        styles = (int(style.get("numFmtId", 0)) for style in root.iterfind("{*}cellXfs/{*}xf"))
        return {str(style): code for style, code in stating_units(styles, codes).items()}
    return {}


def _details(
    archive: zipfile.ZipFile, name: str, units: dict[str, str], advance: Advance
) -> Details:
    xml = part(archive, name)
    walk = _SheetWalk(units)
    if "0" not in units and (extent := _extent(xml)):
        walk.details.include(*extent)
        xml = _without_plain_cells(xml, units)
    for block in blocks(xml, advance):
        walk.parser.Parse(block)
    walk.parser.Parse(b"", True)
    return walk.details


def _extent(xml: bytes) -> Place | None:
    """The last row and column, if cells are written as Excel writes them and none is far away."""
    if not xml.count(b'<c r="') == xml.count(b"<c ") + xml.count(b"<c>") + xml.count(b"<c/>") > 0:
        return None
    rows = max(map(int, set(_ROW.findall(xml))))
    columns = max(_column(letters.decode()) + 1 for letters in set(_COLUMN.findall(xml)))
    fits = rows * columns <= source.MOST_CELLS and columns <= source.MOST_COLUMNS
    return (rows - 1, columns - 1) if fits else None


def _without_plain_cells(xml: bytes, units: dict[str, str]) -> bytes:
    """Only the elements that have details. A search passes the rest far sooner than a walk."""
    marks = "|".join(['t="e"', *(f's="{style}"' for style in units)])
    cell = rf"<c r=(?:[^>]* (?:{marks})[^>/]*>|[^>/]*>\s*<f\b).*?</c>"
    merged = r"<mergeCell\s[^>]*>(?:</mergeCell>)?"
    found = (re.findall(pattern.encode(), xml, re.DOTALL) for pattern in (cell, merged))
    return b"<sheet>%b%b</sheet>" % tuple(map(b"".join, found))


class _SheetWalk:
    """Goes through a sheet's elements. A row or cell that gives no place follows the last one."""

    def __init__(self, units: dict[str, str]) -> None:
        self.details = Details()
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.CharacterDataHandler = self._text
        self._units, self._row, self._column = units, -1, -1
        self._cell: dict[str, str] = {}

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c":
            self._cell = attributes or {"t": "n"}
            if "r" in attributes:
                self._row, self._column = _place(attributes["r"])
            else:
                self._column += 1
        elif tag in ("v", "is"):
            self._value()
        elif tag == "f" and self._cell:
            self.details.include(self._row, self._column)
            if self._cell.get("t", "n") == "n":
                self.details.formulas.append((self._row, self._column))
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.details.merged.append((_place(first), _place(last or first)))
        elif tag == "extLst":  # extensions have elements named "f" too
            self._cell = {}

    def _value(self) -> None:
        self.details.include(self._row, self._column)
        if self._cell.get("t") == "e":
            self.details.errors[self._row, self._column] = "#VALUE!"
        elif self._units and (code := self._units.get(self._cell.get("s", "0"))):
            self.details.formats[self._row, self._column] = code

    def _text(self, text: str) -> None:
        if text.startswith("#") and (self._row, self._column) in self.details.errors:
            self.details.errors[self._row, self._column] = text


def _place(reference: str) -> Place:
    letters = reference.rstrip(string.digits)
    return int(reference[len(letters) :]) - 1, _column(letters)


@lru_cache(maxsize=1 << 14)
def _column(letters: str) -> int:
    """A is 0, and AA is 26."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + string.ascii_uppercase.index(letter) + 1
    return number - 1
