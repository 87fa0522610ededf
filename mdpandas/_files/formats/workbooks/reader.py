"""The sheets of a workbook: .xlsx, .xlsm, .xlsb, .xls or .ods."""

import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from mdpandas._files.formats.sheet import Sheet, require_label
from mdpandas._files.formats.source import COMPOUND_FILE, first_bytes, require_shape, require_size
from mdpandas._inputs.errors import LifeTableError, optional
from mdpandas._numerics.progress import progress_bar

from . import ods, xls, xlsb, xlsx
from .cells import as_sheet
from .details import Advance, Workbook
from .package import main_part, require_safe

_STAGES = 3
"""Examining a sheet, loading its values, and turning them into cells: each a third of the bar."""
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def workbook_sheets(path: Path, name: str | None) -> dict[str, Sheet]:
    """The sheet with this name, or else all that are not hidden. Formulas give their last value."""
    calamine = optional("python_calamine", "files")
    size = path.stat().st_size
    require_size(size)
    with _refusing_damage(path), ExitStack() as stack:
        bar = stack.enter_context(progress_bar(size, "B", title="Reading"))
        book = _examined(path, stack, partial(_advance, bar, size / _STAGES))
        values = calamine.CalamineWorkbook.from_filelike(stack.enter_context(path.open("rb")))
        if name is None:
            visible = calamine.SheetVisibleEnum.Visible
            names = [s.name for s in values.sheets_metadata if s.visible == visible]
            names = [title for title in names if title in book.sheets]
        else:
            names = [[*book.sheets][require_label(name, [*book.sheets], "sheet")]]
        advance = partial(_advance, bar, size / _STAGES / max(len(names), 1))
        sheets = {}
        for title in names:
            details = book.sheets[title](advance)
            require_shape(details.rows, details.columns)  # calamine would allocate them all
            rows = values.get_sheet_by_name(title).to_python(skip_empty_area=False)
            advance(1)
            sheets[title] = as_sheet(rows, details, book, advance)
        return sheets


def _advance(bar: Advance, whole: float, share: float) -> None:
    bar(share * whole)


def _examined(path: Path, stack: ExitStack, advance: Advance) -> Workbook:
    if first_bytes(path, len(COMPOUND_FILE)) == COMPOUND_FILE:
        return xls.examine(path)
    archive = stack.enter_context(zipfile.ZipFile(path))
    require_safe(archive)
    if "content.xml" in archive.namelist():
        return ods.examine(archive, advance)
    return xlsb.examine(archive) if main_part(archive).endswith(".bin") else xlsx.examine(archive)


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (LifeTableError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage has no one error, and Rust's panics are no Exception
        if "encrypted" in str(error) or _ENCRYPTED in path.read_bytes():
            raise LifeTableError("The workbook has a password. Save a copy without one.") from error
        reason = str(error) or type(error).__name__
        raise LifeTableError(
            f"This is not a readable Excel workbook ({reason}). Save it again as .xlsx or as CSV."
        ) from error
