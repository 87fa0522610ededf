"""Reading a table of rates, as a statistics office or a colleague saved it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mdpandas._files.formats.numbers import DECIMAL_MARKS, DecimalMark
from mdpandas._files.formats.parquet import Parquet
from mdpandas._files.formats.sheet import Sheet, find_label, text_of
from mdpandas._files.formats.source import FilePath, all_bytes, format_of, reading, require_shape
from mdpandas._files.formats.text import decode, find_delimiter, text_sheet
from mdpandas._files.formats.workbooks.reader import workbook_sheets as excel_sheets
from mdpandas._files.vocabulary import key_name
from mdpandas._inputs.axes import as_list
from mdpandas._inputs.errors import LifeTableError, listing, one_of, show
from mdpandas._inputs.values import is_number, positive

from .blocks import Block, age_columns, age_in, find_blocks
from .body import Body
from .published import (
    is_own_output,
    with_ax,
    with_own_widths,
    without_extras,
    without_other_assumptions,
    without_total,
)
from .rate_columns import Choices
from .select import as_select
from .soa import is_soa_export, read_soa_export, read_xtbml
from .stacking import as_one_frame, chosen, with_causes_as_columns

_NO_TABLE = (
    "No table was found: there is no column of ages with numbers beside it. Name the column with "
    "age=; or, if the cells were split wrongly, pass delimiter=."
)


def read_rates(
    path: FilePath,
    *,
    causes: str | Sequence[str] | None = None,
    age: str | None = None,
    by: str | Sequence[str] | None = None,
    unit: float | None = None,
    missing: float | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    table: int | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    r"""Read a file of rates, as it was saved, into a frame that the ``from_*`` methods take.

    The file may be delimited or space-aligned text, an Excel workbook, Parquet, or one of the
    Society of Actuaries' CSV and XTbML exports. Titles, totals, notes and flags are left out, and
    sexes or years that stand side by side become keys.

    Parameters
    ----------
    path : str or path
        The file.
    causes : str or list of str, optional
        The columns of rates to read, besides a life table's own such as ``lx``.
    age : str, optional
        The column of ages, if it is not called so.
    by : str or list of str, optional
        Columns that are keys, besides those that are recognised as such.
    unit : float, optional
        What the rates are per, such as 1000. By default, what their headers say.
    missing : float, optional
        What an empty cell or a dash stands for. By default a missing rate is an error.
    decimal : {".", ","}, optional
        The decimal mark. By default the file's numbers must tell.
    sheet : str, optional
        The sheet of a workbook, if several hold tables.
    table : int, optional
        Which table, counted from 1, if there are several that no sex or year tells apart.
    header : int, optional
        The line on which the header starts, counted from 1. Lines above it are ignored.
    delimiter : str, optional
        The character between cells; ``" "`` for any run of spaces.
    encoding : str, optional
        The text's encoding, such as ``"cp1250"``.

    Returns
    -------
    DataFrame
        Indexed ``[*keys, age]``. Life-table columns have their usual symbols (``qx``, ``lx``), and
        other names are in lower case. A table that prints ``ax``, ``Lx``, ``Tx`` or ``ex`` gets
        a column ``ax``, which also closes its open row: pass it on as ``ax="ax"``.

    Raises
    ------
    LifeTableError
        For a bad cell, naming its line and column; for an ambiguous file, naming the argument
        that settles it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "tafel.csv")
    >>> _ = path.write_text(
    ...     "Sterbetafel\n;Maenner;Frauen\nAlter;q(x);q(x)\n"
    ...     "60 Jahre;0,9 %;0,5 %\n61 Jahre;1,0 %;0,6 %\nQuelle: erfunden"
    ... )
    >>> mdpandas.read_rates(path)
                   qx
    sex    age
    male   60   0.009
           61   0.010
    female 60   0.005
           61   0.006
    """
    one_of("decimal", decimal, (None, *DECIMAL_MARKS))
    if unit is not None and math.log10(positive("unit", unit)) % 1:
        raise LifeTableError(f"unit={show(unit)}, but it is a power of ten, such as 100 or 1000.")
    if missing is not None and not is_number(missing):
        raise LifeTableError(f"missing={show(missing)}, but it is a number, such as 0.")
    choices = Choices(age, _names(by), _names(causes), decimal, unit, missing)
    with reading(path) as file:
        kind = format_of(file)
        if kind == "parquet":
            frame = _from_blocks([_parquet_block(file, age)], None, choices, table)
        elif kind == "excel":
            frame = _from_sheets(excel_sheets(file, sheet), header, choices, table)
        elif (
            (text := decode(all_bytes(file), encoding))
            .lstrip()
            .startswith(("<?xml", "<XTbML", "<!"))
        ):
            frame = read_xtbml(text, table)
        else:
            page = text_sheet(text, find_delimiter(text, delimiter))
            frame = _from_sheets({"": page}, header, choices, table)
        for name in choices.by:
            _require_key(name, frame)
    if isinstance(frame.index, pd.MultiIndex) and frame.index.nlevels == 1:
        frame.index = frame.index.get_level_values(0)
    return frame


def _names(labels: object) -> list[str]:
    return [str(label) for label in as_list(labels)]


def _require_key(name: str, frame: pd.DataFrame) -> None:
    keys = list(map(str, frame.index.names[:-1]))
    if all(find_label(spelling, keys) is None for spelling in (name, key_name(name))):
        raise LifeTableError(
            f"There is no column {show(name)} to be a key. The file gives "
            f"{listing([*frame.index.names, *frame.columns])}."
        )


def _from_sheets(
    sheets: dict[str, Sheet], header: int | None, choices: Choices, table: int | None
) -> pd.DataFrame:
    """The rates on the only sheet that has any."""
    found: dict[str, list[Block]] = {}
    faults = []
    for name, sheet in sheets.items():
        sheet = sheet.take(np.flatnonzero(sheet.lines >= header)) if header else sheet
        try:
            if is_soa_export(sheet):
                return read_soa_export(sheet, choices.decimal, table)
            if blocks := find_blocks(sheet, choices.age):
                found[name] = blocks
        except LifeTableError as fault:
            found[name] = []
            faults.append(fault)
    if len(found) > 1:
        raise LifeTableError(f"Sheets {listing(found)} all hold tables. Choose one with sheet=.")
    if faults or not found:
        raise faults[0] if faults else LifeTableError(_NO_TABLE)
    ((name, blocks),) = found.items()
    return _from_blocks(blocks, sheets[name].delimiter, choices, table)


def _from_blocks(
    blocks: list[Block], delimiter: str | None, choices: Choices, table: int | None
) -> pd.DataFrame:
    sections = not any(block.header for block in blocks[1:])
    for at, block in enumerate(blocks[1:]):
        blocks[at + 1] = replace(block, header=block.header or blocks[at].header)
    bodies = [
        Body(block, choices) for block in (blocks if table is None else [chosen(blocks, table)])
    ]
    decimal = DecimalMark(choices.decimal, delimiter)
    for body in bodies:
        body.tell(decimal)
    frames = [body.frame(decimal.mark()) for body in bodies]
    frame = as_one_frame(frames, [body.block for body in bodies], sections=sections)
    if is_own_output(bodies[0].labels):
        return with_own_widths(frame)
    if not choices.causes:
        frame = as_select(frame, bodies[0].labels[bodies[0].block.age])
        frame = without_extras(without_total(without_other_assumptions(frame)))
    return with_ax(with_causes_as_columns(frame, choices.by))


def _parquet_block(path: Path, age: str | None) -> Block:
    file = Parquet(path)
    require_shape(file.rows, len(file.names))
    frame = pd.concat(file.pieces(file.names, file.rows))
    labels = ["" if name.startswith("__index_level_") else name for name in file.names]
    ages = age_columns(labels, age) or [at for at, s in enumerate(labels) if not (s or age)]
    if not ages:
        raise LifeTableError(f"{_NO_TABLE.partition(';')[0]}; the columns are {listing(labels)}.")
    # pandas stores the index last, so put it back in front.
    order = sorted(range(len(labels)), key=lambda at: file.names[at] not in file.index_names)
    columns = [_cells(frame[file.names[at]]) for at in order]
    at = order.index(ages[-1])

    def where(row: int, column: int, name: str) -> str:
        return f"Row {row}, column {show(name or labels[order[column]])}"

    for cell in pd.unique(columns[at]).tolist():
        if age_in(cell) is None:
            row = int((pd.Series(columns[at]).isin([cell])).argmax())
            raise LifeTableError(f"{where(row, at, '')}: {show(text_of(cell))} is not an age.")
    return Block([], [[labels[k] for k in order]], columns, at, where)


def _cells(column: pd.Series) -> np.ndarray:
    if column.dtype.kind == "f" or (column.dtype.kind in "iu" and not column.hasnans):
        return column.to_numpy(float if column.dtype.kind == "f" else np.int64)
    return column.astype(object).map(str, na_action="ignore").fillna("").to_numpy(object)
