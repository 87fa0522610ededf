"""Writing results whole or not at all, with text that stays text."""

import csv
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pandas as pd

from mdpandas._files.formats.sheet import FORMULA_STARTS
from mdpandas._files.formats.workbooks.writer import write_workbook
from mdpandas._inputs.errors import LifeTableError, listing, optional, show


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
    """Write CSV in which no text can be taken for a formula, or leave its cell."""
    flat = _flat(frame)
    texts = list(flat.columns)
    for label in flat.columns[[dtype.kind in "OU" for dtype in flat.dtypes]]:
        column = flat[label].astype("category")
        texts.extend(column.cat.categories)
        flat[label] = column.map(_guarded, na_action="ignore")
    # Before Python 3.13, a lone carriage return gets no quotes, though readers end a line there.
    has_return = any(isinstance(text, str) and "\r" in text for text in texts)
    flat.rename(columns=_guarded).to_csv(
        to,
        sep=delimiter,
        index=False,
        lineterminator="\n",
        quoting=csv.QUOTE_NONNUMERIC if has_return else csv.QUOTE_MINIMAL,
    )


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    if clash := [name for name in frame.index.names if name in frame.columns]:
        raise LifeTableError(f"The key {show(clash[0])} has the name of a column. Rename it.")
    return frame.reset_index()


def _guarded(value: Any) -> Any:
    return "'" + value if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


_WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    ".csv": write_csv,
    ".tsv": lambda frame, path: write_csv(frame, path, "\t"),
    ".xlsx": lambda frame, path: write_workbook(_flat(frame), path),
    ".parquet": lambda frame, path: frame.to_parquet(path, engine="pyarrow", index=True),
}
_NEEDS = {".xlsx": "openpyxl", ".parquet": "pyarrow"}
