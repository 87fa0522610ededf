"""The sheets of an Excel workbook."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from itertools import repeat
from pathlib import Path
from typing import Any

from mdpandas._inputs.errors import LifeTableError, optional

from .safe_xml import refuse_entities
from .sheet import Cell, Sheet, require_label, trimmed
from .source import require_size

_NO_SAVED_VALUE = re.compile(rb"(?:</f>|<f [^<>]*/>)(?:<v ?/>|<v></v>|</c>)")
_UNCALCULATED = "#formula with no saved value: recalculate and save the workbook"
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
            formulas = (
                openpyxl.load_workbook(stream, read_only=True) if _lacks_values(path) else None
            )
            return {p.title: Sheet.of(_rows(p, formulas and formulas[p.title])) for p in pages}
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


def _lacks_values(path: Path) -> bool:
    """Whether some formula may never have been calculated, as when a script wrote the workbook."""
    with zipfile.ZipFile(path) as archive:
        sheets = (name for name in archive.namelist() if "worksheets/" in name)
        return any(_NO_SAVED_VALUE.search(archive.read(name)) for name in sheets)


def _stored_rows(page: Any) -> Any:
    page.reset_dimensions()  # some programs state them wrongly
    return page.iter_rows()


def _rows(page: Any, formulas: Any) -> Iterator[tuple[int, list[Cell]]]:
    """A page's rows. ``formulas`` is the same page with its formulas for their values, or None."""
    written = repeat(()) if formulas is None else _stored_rows(formulas)
    for line, (cells, sources) in enumerate(zip(_stored_rows(page), written, strict=False), 1):
        values = [cell.value for cell in cells]
        for at, source in enumerate(sources):
            if source.data_type == "f" and values[at] is None and cells[at].data_type == "n":
                values[at] = _UNCALCULATED
        filled = max((at for at, value in enumerate(values, 1) if value is not None), default=0)
        yield line, [_cell(values[at], cells[at].number_format) for at in range(filled)]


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
