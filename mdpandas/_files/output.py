"""Writing results whole or not at all, with text that stays text."""

import math
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, Any

import pandas as pd

from mdpandas._files.formats.sheet import FORMULA_STARTS
from mdpandas._inputs.errors import LifeTableError, listing, optional, show

_EXCEL_ROWS, _EXCEL_COLUMNS = 1 << 20, 1 << 14


def require_writable(path: Path, source: Path | None) -> None:
    """Refuse, before any work is done, a path that cannot or must not be written."""
    if not path.parent.is_dir():
        raise LifeTableError(f"Cannot write {path}: there is no folder {path.parent}.")
    if path.exists() and not path.is_file():
        raise LifeTableError(f"Cannot write {path}: it is not an ordinary file. Name a file.")
    places = [place for place in (path, *path.resolve().parents) if place.exists()]
    if source and source.exists() and any(place.samefile(source) for place in places):
        raise LifeTableError(f"Writing {path} would change the input. Choose another name.")


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A scratch file to write, which takes the place of ``path`` only if all goes well."""
    target = path.resolve()
    scratch = target.with_name(f".{secrets.token_hex(8)}{path.suffix}")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError("it is read-only")
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise LifeTableError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        scratch.unlink(missing_ok=True)


def writer_for(path: Path) -> Callable[[pd.DataFrame, Path], None]:
    """The function that writes the format which the extension names."""
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise LifeTableError(
            f"The format of {show(path.name)} is unknown. End the name in one of "
            f"{listing(_WRITERS)}."
        )
    if suffix in _NEEDS:
        optional(_NEEDS[suffix], "files")
    return _WRITERS[suffix]


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    """Write a frame and its index at full precision."""
    write = writer_for(path)
    with whole_file(path) as scratch:
        write(frame, scratch)


def write_csv(frame: pd.DataFrame, to: Path | IO[str], delimiter: str = ",") -> None:
    """Write CSV in which no text can be taken for a formula."""
    flat = _flat(frame)
    for label in flat.columns[[dtype.kind == "O" for dtype in flat.dtypes]]:
        flat[label] = flat[label].astype("category").map(_guarded, na_action="ignore")
    flat.rename(columns=_guarded).to_csv(to, sep=delimiter, index=False, lineterminator="\n")


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    if clash := [name for name in frame.index.names if name in frame.columns]:
        raise LifeTableError(f"The key {show(clash[0])} has the name of a column. Rename it.")
    return frame.reset_index()


def _guarded(value: Any) -> Any:
    return "'" + value if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


def _write_excel(frame: pd.DataFrame, path: Path) -> None:
    flat = _flat(frame)
    if len(flat) >= _EXCEL_ROWS or flat.shape[1] > _EXCEL_COLUMNS:
        raise LifeTableError(
            f"{len(flat):,} rows of {flat.shape[1]:,} columns do not fit on an Excel sheet. "
            "Write CSV or Parquet."
        )
    book = optional("openpyxl", "files").Workbook(write_only=True)
    cells = optional("openpyxl.cell.cell", "files")
    page = book.create_sheet("table")
    page.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if type(value) is int:
            return value
        # Given as text and then retyped, a number keeps its last digit and "=" is no formula.
        made = cells.WriteOnlyCell(page, cells.ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
        made.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
        return made

    for row in chain([tuple(flat.columns)], flat.itertuples(index=False, name=None)):
        page.append([None if pd.isna(value) else cell(value) for value in row])
    book.save(path)


_WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    ".csv": write_csv,
    ".tsv": lambda frame, path: write_csv(frame, path, "\t"),
    ".xlsx": _write_excel,
    ".parquet": lambda frame, path: frame.to_parquet(path, index=True),
}
_NEEDS = {".xlsx": "openpyxl", ".parquet": "pyarrow"}
