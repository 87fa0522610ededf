"""Parquet files, and folders of them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, optional, warn

from .numbers import is_code
from .source import require_shape

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class _Fragment:
    """One file, and the keys that its folders' names give all of its rows."""

    path: Path
    keys: dict[str, Any]
    rows: int
    schema: Any

    @property
    def index(self) -> list[Any]:
        """The index that pandas stored: the names of columns, or a range as a dict."""
        return list((self.schema.pandas_metadata or {}).get("index_columns", []))

    @property
    def ranges(self) -> dict[str, range]:
        """A named ``RangeIndex``, which pandas stores as its three numbers and not as a column."""
        levels = [level for level in self.index if isinstance(level, dict) and level["name"]]
        ranges = {str(r["name"]): range(r["start"], r["stop"], r["step"]) for r in levels}
        return {
            name: values
            for name, values in ranges.items()
            if len(values) == self.rows and name not in self.schema.names
        }

    @property
    def names(self) -> list[str]:
        """Every column that the file gives."""
        return [*self.schema.names, *self.ranges, *self.keys]


class Parquet:
    """A Parquet file, or a folder of them whose subfolders may be named ``key=value``."""

    def __init__(self, path: Path) -> None:
        # Handing Arrow one period makes pandas register its types. Else periods read as integers.
        optional("pyarrow", "files").array(pd.PeriodIndex([], freq="D").array)
        path = path.resolve()
        _warn_of_old_versions(path)
        with _refusing_damage():
            dataset = optional("pyarrow.dataset", "files").dataset(path, format="parquet")
            files = list(dataset.get_fragments())
            keys = _folder_keys([Path(file.path) for file in files], path)
            parts = [
                _Fragment(Path(file.path), own, file.metadata.num_rows, file.physical_schema)
                for file, own in zip(files, keys, strict=True)
            ]
            self._parts = [part for part in parts if part.rows]
            if not self._parts:
                raise LifeTableError("The file has no rows.")
            self.rows = sum(part.rows for part in self._parts)
            self.names = list(dict.fromkeys(name for part in self._parts for name in part.names))
            self.in_all = set.intersection(*(set(part.names) for part in self._parts))
            first = self._parts[0]
            self.index_names = [name for name in first.index if isinstance(name, str)]
            self.ranges = list(first.ranges)
            self.index_names += self.ranges
        require_shape(1, len(self.names))

    def whole(self) -> pd.DataFrame:
        """Every row and column."""
        require_shape(self.rows, len(self.names))
        return pd.concat(self.pieces(self.names, self.rows))

    def pieces(self, names: Sequence[str], rows: int) -> Iterator[pd.DataFrame]:
        """Some columns, up to ``rows`` rows at a time and numbered from 0, text as categories."""
        done = 0
        with _refusing_damage():
            for part in self._parts:
                for frame in _frames(part, names, rows):
                    frame.index = pd.RangeIndex(done, done + len(frame), name="row")
                    done += len(frame)
                    yield frame


def _warn_of_old_versions(folder: Path) -> None:
    if any((folder / log).is_dir() for log in ("_delta_log", ".hoodie")):
        warn(
            "This folder is a Delta Lake or Hudi table, and all of its files are read, though some "
            "may hold rows that were since changed or deleted. Export the table as plain Parquet."
        )


def _folder_keys(files: list[Path], root: Path) -> list[dict[str, Any]]:
    """Each file's keys. They are text, unless all are whole numbers that lose nothing as such."""
    keys: list[dict[str, Any]] = []
    for file in files:
        folders = file.parts[len(root.parts) : -1]
        pairs = (folder.split("=", 1) for folder in folders if "=" in folder)
        keys.append({unquote(k): None if v == _NO_VALUE else unquote(v) for k, v in pairs})
    for name in {name for own in keys for name in own}:
        given = [own for own in keys if own.get(name) is not None]
        digits = [own[name].removeprefix("-") for own in given]
        if all(text.isdecimal() and not is_code(text) for text in digits):
            for own in given:
                own[name] = int(own[name])
    return keys


def _frames(part: _Fragment, names: Sequence[str], rows: int) -> Iterator[pd.DataFrame]:
    if lacking := [name for name in names if name not in part.names]:
        raise LifeTableError(
            f"{part.path.name} lacks the column {lacking[0]!r}, which other files in the folder "
            "have. Add it there, or read the files one by one."
        )
    stored = [name for name in names if name in part.schema.names]
    texts = [f.name for f in part.schema if f.name in stored and str(f.type).endswith("string")]
    with optional("pyarrow.parquet", "files").ParquetFile(
        part.path,
        read_dictionary=texts,
        coerce_int96_timestamp_unit="us",  # in nanoseconds, 9999-12-31 would wrap round to 1816
        pre_buffer=False,
        buffer_size=1 << 20,
    ) as file:
        done, ranges = 0, part.ranges
        for batch in file.iter_batches(rows, columns=stored, use_threads=False):
            frame = _as_frame(batch)
            for name in names:
                if name in ranges:
                    frame[name] = np.asarray(ranges[name][done : done + len(frame)])
                elif name not in stored:
                    frame[name] = part.keys[name]
            done += len(frame)
            yield frame


def _as_frame(batch: Any) -> pd.DataFrame:
    """A batch's columns, in the types that pandas computes with."""
    columns = {name: _plain(batch[name]) for name in batch.schema.names}
    return pd.DataFrame(columns, pd.RangeIndex(batch.num_rows), copy=False)


def _plain(column: Any) -> Any:
    arrow = optional("pyarrow", "files")
    kind, types = column.type, arrow.types
    if types.is_decimal(kind):  # a database's NUMERIC; by way of text, it gives the nearest float
        column = column.cast("string")
        if kind.scale > 0:
            column = column.cast("float64")
        else:
            with suppress(arrow.ArrowInvalid):  # too long for an integer, and so a code
                column = column.cast("int64")
    elif types.is_binary(kind) or types.is_large_binary(kind):  # text, as Impala and Hive store it
        with suppress(arrow.ArrowInvalid):
            column = column.cast("string")
    if types.is_integer(column.type) and column.null_count:
        whole = pd.UInt64Dtype() if column.type == arrow.uint64() else pd.Int64Dtype()
        return column.to_pandas(types_mapper=lambda _: whole)
    return column.to_pandas(date_as_object=False)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except LifeTableError:
        raise
    except (optional("pyarrow", "files").ArrowException, ValueError, LookupError) as error:
        raise LifeTableError(f"This is not readable as Parquet: {error}") from error
