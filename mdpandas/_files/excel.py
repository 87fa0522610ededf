"""The sheets of an Excel workbook."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from .._core.errors import LifeTableError, optional
from .safe_xml import refuse_entities
from .sheet import Cell, Sheet, require_label, trimmed
from .source import require_size

_PERCENT = re.compile(r'[^"\\]*%')


def excel_sheets(path: Path, name: str | None) -> dict[str, Sheet]:
    """The sheet with this name, or else all that are not hidden. Formulas give their last value."""
    openpyxl = optional("openpyxl", "files")
    try:
        _require_safe(path)
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
            pages = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
            if name is None:
                pages = [page for page in pages if page.sheet_state == "visible"]
            else:
                pages = [pages[require_label(name, [page.title for page in pages], "sheet")]]
            return {page.title: Sheet.of(_rows(page)) for page in pages}
    except LifeTableError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged workbook
        raise LifeTableError(
            f"This is not a readable Excel workbook ({error}). If it is an archive, unpack it; "
            "otherwise save it again as .xlsx or as CSV."
        ) from error


def _require_safe(path: Path) -> None:
    require_size(path.stat().st_size)
    with zipfile.ZipFile(path) as archive:
        require_size(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            with archive.open(member) as stream:
                refuse_entities(stream)


def _rows(page: Any) -> Iterator[tuple[int, list[Cell]]]:
    page.reset_dimensions()  # some programs state them wrongly
    for line, cells in enumerate(page.iter_rows(), 1):
        filled = max((at for at, cell in enumerate(cells, 1) if cell.value is not None), default=0)
        yield line, [_cell(cell.value, cell.number_format) for cell in cells[:filled]]


def _cell(value: object, number_format: str | None) -> Cell:
    if type(value) in (int, float) and _PERCENT.match(number_format or ""):
        # With its own sign, a header's "%" does not divide it again; and it needs no decimal mark.
        sign, digits, exponent = Decimal(repr(value)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{int(exponent) + 2}%"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else trimmed(str(value))
