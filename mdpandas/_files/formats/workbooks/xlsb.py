"""The details of an .xlsb workbook, whose parts are runs of records (Microsoft's MS-XLSB)."""

import zipfile
from collections.abc import Iterator
from functools import partial
from struct import unpack_from

from mdpandas._files.formats.sheet import EXCEL_1900

from .details import ERRORS_BY_CODE, EXCEL_1904, Advance, Details, Workbook
from .number_formats import stating_units
from .package import main_part, part, related

# The kinds of record, with the specification's names.
_SETTINGS = 153  # BrtWbProp
_SHEET = 156  # BrtBundleSh
_NUMBER_FORMAT = 44  # BrtFmt
_CELL_STYLES = 617  # BrtBeginCellXFs
_STYLE = 47  # BrtXF
_ROW = 0  # BrtRowHdr
_CELLS = range(1, 12)  # BrtCellBlank to BrtFmlaError
_NEXT_CELLS = range(12, 19)  # BrtShortBlank to BrtShortIsst, which give no column
_NEXT_NUMBERS = (13, 16)
_BLANKS = (1, 12)
_ERRORS = (3, 11, 14)
_MERGED = 176  # BrtMergeCell

_ROWS_BETWEEN_REPORTS = 1000


def examine(archive: zipfile.ZipFile) -> Workbook:
    """The workbook's sheets and settings."""
    main = main_part(archive)
    parts, units = related(archive, main, "worksheet"), _units(archive, main)
    data, sheets, day_zero = part(archive, main), {}, EXCEL_1900
    for kind, at in _records(data):
        if kind == _SETTINGS and data[at] & 1:
            day_zero = EXCEL_1904
        elif kind == _SHEET:
            link, end = _text(data, at + 8)
            if link in parts:
                sheets[_text(data, end)[0]] = partial(_details, archive, parts[link], units)
    return Workbook(sheets, day_zero)


def _units(archive: zipfile.ZipFile, main: str) -> dict[int, str]:
    codes, styles = {}, []
    for name in related(archive, main, "styles").values():
        data = part(archive, name)
        for kind, at in _records(data):
            if kind == _NUMBER_FORMAT:
                codes[unpack_from("<H", data, at)[0]] = _text(data, at + 2)[0]
            elif kind == _STYLE:
                styles.append(unpack_from("<H", data, at + 2)[0])
            elif kind == _CELL_STYLES:  # those before are named styles, to which no cell refers
                styles.clear()
    return stating_units(styles, codes)


def _details(
    archive: zipfile.ZipFile, name: str, units: dict[int, str], advance: Advance
) -> Details:
    data, details = part(archive, name), Details()
    row = column = reported = 0
    for kind, at in _records(data):
        if kind in _CELLS or kind in _NEXT_CELLS:
            column = unpack_from("<I", data, at)[0] if kind in _CELLS else column + 1
            style_at = at + 4 if kind in _CELLS else at
            if kind in _BLANKS:
                continue
            details.include(row, column)
            if kind in _NEXT_NUMBERS:
                details.rare = row, column
            if kind in _ERRORS:
                details.errors[row, column] = ERRORS_BY_CODE.get(data[style_at + 4], "#VALUE!")
            elif units and (code := units.get(unpack_from("<H", data, style_at)[0])):
                details.formats[row, column] = code
        elif kind == _ROW:
            (row,) = unpack_from("<I", data, at)
            if row % _ROWS_BETWEEN_REPORTS == 0:
                advance((at - reported) / len(data))
                reported = at
        elif kind == _MERGED:
            top, bottom, left, right = unpack_from("<4I", data, at)
            details.merged.append(((top, left), (bottom, right)))
    advance(1 - reported / len(data))
    return details


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """Each record's kind, and where its contents start."""
    at = 0
    while at < len(data):
        kind, at = _number(data, at)
        size, at = _number(data, at)
        yield kind, at
        at += size


def _number(data: bytes, at: int) -> tuple[int, int]:
    """A number stored seven bits to a byte, lowest first, and where it ends."""
    if data[at] < 0x80:
        return data[at], at + 1
    higher, end = _number(data, at + 1)
    return higher << 7 | data[at] & 0x7F, end


def _text(data: bytes, at: int) -> tuple[str, int]:
    """Text stored after its length, which is -1 if there is none, and where it ends."""
    end = at + 4 + 2 * max(unpack_from("<i", data, at)[0], 0)
    return data[at + 4 : end].decode("utf-16-le"), end
