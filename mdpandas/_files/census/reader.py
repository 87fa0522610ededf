"""Reading a census: one row for each person or policy."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import Any

import pandas as pd

from mdpandas._files.formats.dates import DateOrder
from mdpandas._files.formats.numbers import DECIMAL_MARKS, DecimalMark
from mdpandas._files.formats.sheet import require_label
from mdpandas._files.formats.source import FilePath, reading, size_of
from mdpandas._files.vocabulary import names_a_date
from mdpandas._inputs.axes import as_list
from mdpandas._inputs.errors import LifeTableError, one_of, show
from mdpandas._numerics.progress import progress_bar

from .column_types import Converter, Kind, distinct_cells, guess_kind
from .records import CensusFile, open_records

PIECE_ROWS = 500_000
_PIECE_CELLS = 8_000_000
_SAMPLE_ROWS = 5_000


def read_census(
    path: FilePath,
    *,
    columns: str | Sequence[str] | None = None,
    dates: str | Sequence[str] | None = None,
    text: str | Sequence[str] | None = None,
    dayfirst: bool | None = None,
    latest_year: int | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    r"""Read a file of people or policies, as it was saved, into a frame that ``exposure`` takes.

    The file may be delimited or space-aligned text, a workbook (.xlsx, .xlsb, .xls or .ods) or
    Parquet, and may be compressed. Titles, empty lines, and totals and notes at the end are left
    out. Each column becomes dates, numbers or text, by what most of its cells are.

    Parameters
    ----------
    path : str or path
        The file, or a folder of Parquet files.
    columns : str or list of str, optional
        The columns to read, in any letter case; they are labelled as spelled here.
    dates : str or list of str, optional
        Columns that are dates even if they look like numbers: ``20200131``, or Excel's ``43861``.
    text : str or list of str, optional
        Columns to keep exactly as written, such as codes.
    dayfirst : bool, optional
        Whether ``01/02/2020`` is 1 February. By default the file's other dates must tell.
    latest_year : int, optional
        The last year that two digits can stand for: with 2030, ``31`` is 1931.
    decimal : {".", ","}, optional
        The decimal mark. By default the file's numbers must tell.
    sheet : str, optional
        The sheet of a workbook, if several hold records.
    header : int, optional
        The line that holds the column names, counted from 1.
    delimiter : str, optional
        The character between cells; ``" "`` for any run of spaces.
    encoding : str, optional
        The text's encoding, such as ``"cp1250"``.

    Returns
    -------
    DataFrame
        Indexed by each record's line in the file (for Parquet, its row from 0), so that a message
        about a record leads back to it.

    Raises
    ------
    LifeTableError
        For a bad cell, naming its line and column; for an ambiguous file, naming the argument
        that settles it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "members.csv")
    >>> _ = path.write_text("born;left;salary\n31.01.1960;;52.000,50\n01.02.1971;15.06.2021;48.000")
    >>> mdpandas.read_census(path)
               born       left   salary
    line
    2    1960-01-31        NaT  52000.5
    3    1971-02-01 2021-06-15  48000.0
    """
    pieces = census_pieces(
        path,
        columns=columns,
        dates=dates,
        text=text,
        dayfirst=dayfirst,
        latest_year=latest_year,
        decimal=decimal,
        sheet=sheet,
        header=header,
        delimiter=delimiter,
        encoding=encoding,
    )
    return pd.concat([_without_categories(piece) for piece in pieces]).infer_objects()


def census_pieces(
    path: FilePath,
    *,
    columns: str | Sequence[str] | None = None,
    times: Sequence[str] = (),
    lengths: Sequence[str] = (),
    rows: int = PIECE_ROWS,
    dates: str | Sequence[str] | None = None,
    text: str | Sequence[str] | None = None,
    dayfirst: bool | None = None,
    latest_year: int | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> Generator[pd.DataFrame, None, None]:
    """`read_census` in pieces of up to ``rows`` records, with text as categories.

    ``times`` are the columns known to hold either dates or ages, whatever they are called.
    ``lengths`` are known to hold no dates.
    A progress bar moves on as each piece is used.
    """
    one_of("decimal", decimal, (None, *DECIMAL_MARKS))
    one_of("dayfirst", dayfirst, (None, True, False))
    with reading(path) as file:
        records = open_records(file, sheet, header, encoding, delimiter)
        wanted = _wanted(records.names, columns)
        given: dict[int, Kind] = dict.fromkeys(_positions(dates, records), "date")
        given |= dict.fromkeys(_positions(text, records), "text")
        dated = {at for at, name in enumerate(records.names) if names_a_date(name)}
        dated = dated.union(_positions(times, records)).difference(_positions(lengths, records))
        survey = _Guesses(records, given, dated, decimal, dayfirst)
        survey.run(set(wanted.values()))
        mark, order = survey.decimal.mark(), survey.order.dayfirst()
        converters = {
            label: Converter(
                label,
                survey.kinds.get(at, "label"),
                mark,
                order,
                latest_year,
                records.day_zero,
                at in given,
            )
            for label, at in wanted.items()
        }
        read = sorted(set(wanted.values()))
        kinds = {at: kind for at, kind in survey.kinds.items() if at in read}
        rows = min(rows, _PIECE_CELLS // len(read if records.typed else records.names))
        size, before = size_of(file), 0.0
        with progress_bar(size, "B", title="Records") as advance:
            for piece, done in records.pieces(read, rows, kinds, mark):
                values = {label: converters[label](piece[at]) for label, at in wanted.items()}
                yield pd.DataFrame(values, index=piece.index, copy=False)
                advance((done - before) * size)
                before = done


class _Guesses:
    """The guesses about a file, from its first records and as many more as it takes."""

    def __init__(
        self,
        records: CensusFile,
        given: dict[int, Kind],
        times: set[int],
        decimal: str | None,
        dayfirst: bool | None,
    ) -> None:
        self.records, self.kinds, self.times = records, dict(given), times
        self.decimal = DecimalMark(decimal, records.delimiter)
        self.order = DateOrder(dayfirst)

    def run(self, wanted: set[int]) -> None:
        """Look at every column of the first records, then at the ``wanted`` ones if need be."""
        named = {at for at, name in enumerate(self.records.names) if name} - self.records.patchy
        sample = next(self.records.pieces(sorted(named | wanted), _SAMPLE_ROWS, {}, "."), None)
        if sample is None:
            raise LifeTableError("The file has column names but no records.")
        self._see(sample[0], wanted)
        if unsure := self._unsure(wanted):
            for piece, _ in self.records.pieces(unsure, PIECE_ROWS, {}, "."):
                self._see(piece[self._unsure(set(unsure))], wanted)
                if not self._unsure(wanted):
                    break

    def _unsure(self, columns: set[int]) -> list[int]:
        doubts = {None: True, "number": not self.decimal.known, "date": not self.order.settled}
        return [at for at in sorted(columns) if doubts.get(self.kinds.get(at))]

    def _see(self, piece: pd.DataFrame, wanted: set[int]) -> None:
        for at in map(int, piece.columns):
            time = at in self.times
            kind = self.kinds.get(at) or guess_kind(piece[at], time=time, typed=self.records.typed)
            if kind:
                self.kinds[at] = kind
            if kind in ("date", "number"):
                witness = self.order if kind == "date" else self.decimal
                witness.see(distinct_cells(piece[at])[1], needed=at in wanted)


def _positions(labels: Any, records: CensusFile) -> list[int]:
    return [require_label(label, records.names) for label in as_list(labels)]


def _wanted(names: list[str], columns: Any) -> dict[str, int]:
    """The position of each column to read, by the label that it is to have."""
    labels = as_list(columns) or [name for name in names if name]
    wanted = {label: require_label(label, names) for label in labels}
    for at in wanted.values():
        if names.count(names[at]) > 1:
            raise LifeTableError(
                f"Two columns are named {show(names[at])}. Rename one, or leave them out of "
                "columns=."
            )
    return wanted


def _without_categories(piece: pd.DataFrame) -> pd.DataFrame:
    return piece.astype(dict.fromkeys(piece.select_dtypes("category"), object))
