"""Parquet files, and folders of them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from mdpandas._inputs.errors import LifeTableError, optional

from .source import require_shape


class Parquet:
    """A Parquet file, or a folder of them whose subfolders may be named ``key=value``."""

    def __init__(self, path: Path) -> None:
        self._datasets = optional("pyarrow.dataset", "files")
        with _refusing_damage():
            dataset = self._datasets.dataset(path, format="parquet", partitioning="hive")
            self._parts = list(dataset.get_fragments())
            self.rows: int = sum(part.metadata.num_rows for part in self._parts)
        self.names: list[str] = dataset.schema.names
        self.index_names = (dataset.schema.pandas_metadata or {}).get("index_columns", [])
        self._texts = [f.name for f in dataset.schema if str(f.type) in ("string", "large_string")]
        require_shape(1, len(self.names))
        if not self.rows:
            raise LifeTableError("The file has no rows.")

    def pieces(self, names: Sequence[str], rows: int) -> Iterator[pd.DataFrame]:
        """Some columns, up to ``rows`` rows at a time and numbered from 0, text as categories."""
        done = 0
        with _refusing_damage():
            for part in self._parts:
                for frame in self._frames(part, names, rows):
                    frame.index = pd.RangeIndex(done, done + len(frame), name="row")
                    done += len(frame)
                    yield frame

    def _frames(self, part: Any, names: Sequence[str], rows: int) -> Iterator[pd.DataFrame]:
        keys = self._datasets.get_partition_keys(part.partition_expression)
        stored = [name for name in names if name not in keys]
        if lacking := set(stored) - set(part.physical_schema.names):
            raise LifeTableError(f"{Path(part.path).name} lacks the column {lacking.pop()!r}.")
        texts = [name for name in stored if name in self._texts]
        reader = optional("pyarrow.parquet", "files").ParquetFile
        with reader(
            part.path, read_dictionary=texts, pre_buffer=False, buffer_size=1 << 20
        ) as file:
            for batch in file.iter_batches(rows, columns=stored, use_threads=False):
                frame = batch.to_pandas(
                    date_as_object=False, ignore_metadata=True, types_mapper=_nullable(batch)
                )
                yield frame.assign(**{name: keys[name] for name in names if name in keys})


def _nullable(batch: Any) -> Any:
    """Keeps whole numbers whole where some are missing."""
    gappy = {c.type for c in batch.columns if c.null_count and str(c.type).startswith("int")}
    return dict.fromkeys(gappy, pd.Int64Dtype()).get


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (optional("pyarrow", "files").ArrowException, UnicodeError) as error:
        raise LifeTableError(f"This is not readable as Parquet: {error}") from error
