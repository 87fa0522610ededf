"""The details of an .xls workbook, as xlrd finds them."""

import io
from functools import partial
from pathlib import Path
from typing import Any

from mdpandas._files.formats.sheet import EXCEL_1900
from mdpandas._inputs.errors import optional

from .details import ERRORS_BY_CODE, EXCEL_1904, Advance, Details, Workbook
from .number_formats import stating_units

_NUMBER, _ERROR, _EMPTY = 2, 5, (0, 6)  # xlrd's types of cell


def examine(path: Path) -> Workbook:
    """The workbook's sheets and settings."""
    book = optional("xlrd", "files").open_workbook(
        file_contents=path.read_bytes(),
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        logfile=io.StringIO(),
    )
    codes = {number: f.format_str for number, f in book.format_map.items() if f.format_str}
    units = stating_units((style.format_key for style in book.xf_list), codes)
    sheets = {name: partial(_details, book, name, units) for name in book.sheet_names()}
    return Workbook(sheets, EXCEL_1904 if book.datemode else EXCEL_1900)


def _details(book: Any, name: str, units: dict[int, str], advance: Advance) -> Details:
    sheet, details = book.sheet_by_name(name), Details()
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind not in _EMPTY:
                details.include(row, column)
            if kind == _ERROR:
                code = sheet.cell_value(row, column)
                details.errors[row, column] = ERRORS_BY_CODE.get(code, "#VALUE!")
            elif kind == _NUMBER and units and (style := sheet.cell_xf_index(row, column)) in units:
                details.formats[row, column] = units[style]
        advance(1 / sheet.nrows)
    for top, below, left, beyond in sheet.merged_cells:
        details.merged.append(((top, left), (below - 1, beyond - 1)))
    book.unload_sheet(name)
    return details
