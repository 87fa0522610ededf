"""Reading a table of rates, as a statistics office or a colleague saved it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mdpandas._files.formats.opening import contents
from mdpandas._files.formats.parquet import Parquet
from mdpandas._files.formats.sheet import Sheet, find_label
from mdpandas._files.formats.source import FilePath, reading
from mdpandas._files.formats.text import find_delimiter, text_sheet
from mdpandas._files.vocabulary import key_name
from mdpandas._inputs.axes import as_list
from mdpandas._inputs.errors import LifeTableError, listing, show

from .across import Blanks
from .blocks import Block
from .cells import unpacked, with_names, without_captions
from .choices import Choices
from .finding import find_blocks, typed_block
from .gaps import without_gaps
from .layout import name_columns
from .published import (
    is_own_output,
    with_ax,
    with_own_widths,
    without_extras,
    without_other_assumptions,
    without_total,
)
from .reshaping import reshape
from .select import as_select
from .soa import is_soa_export, read_soa_export, read_xtbml
from .stacking import as_one_frame, causes_in_rows, chosen, only_causes, with_causes_as_columns
from .values import decimal_mark

_NO_TABLE = (
    "No table was found: there is no column of ages with numbers beside it. Name the column with "
    "age=. If the headings are the ages, pass across='age'; if the cells were split wrongly, pass "
    "delimiter=."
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
    names: Sequence[str] | None = None,
    across: str | None = None,
    select: str | None = None,
) -> pd.DataFrame:
    r"""Read a file of rates, as it was saved, into a frame that the ``from_*`` methods take.

    Use it for a life table, a basis, a select table or an improvement scale. The file may be
    delimited or space-aligned text, a workbook, Parquet, or one of the Society of Actuaries' CSV
    and XTbML exports. Titles, totals, notes and flags are left out, and sexes, years or
    populations that stand side by side become keys.

    Parameters
    ----------
    path : str or path
        The file.
    causes : str or list of str, optional
        The columns of rates to read, besides a life table's own such as ``lx``; or, if a column
        names each row's cause, some of those.
    age : str, optional
        The column of ages, if it is not called so.
    by : str or list of str, optional
        Columns that are keys, besides those that are recognised as such.
    unit : float, optional
        What the rates are per, such as 1000. By default, what their headers say.
    missing : float, optional
        What an empty cell or a dash stands for, such as 0 where nobody leaves by a cause. By
        default a gap among a table's rates is an error.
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
    names : list of str, optional
        The headings of a file that has none: one for each column, the age's included.
    across : str, optional
        What the headings are values of, such as ``"duration"``. They become a key of that name,
        and empty cells are left out. With ``"age"``, the headings are the ages.
    select : {"issue", "attained"}, optional
        Whether a select table's rows are ages at issue, or attained ages as in British tables.
        By default its headings or its empty lower left corner tell.

    Returns
    -------
    DataFrame
        Indexed ``[*keys, age]``. Life-table columns have their usual symbols (``qx``, ``lx``), and
        other names are in lower case. A table that prints ``ax``, ``Lx``, ``Tx`` or ``ex`` gets
        a column ``ax``, which also closes its open row: pass it on as ``ax="ax"``. A select
        table is indexed ``[*keys, issue_age, age]``.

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
    lists = _names(by), _names(causes), _names(names)
    choices = Choices(age, *lists, across, select, decimal, unit, missing, table)
    with reading(path) as file:
        held = contents(file, sheet, encoding)
        if isinstance(held, Parquet):
            choices.refuse(["names"], "Parquet, whose columns have names")
            frame = _from_blocks(
                [typed_block(held, age)], None, choices, as_stored=bool(held.ranges)
            )
        elif isinstance(held, dict):
            frame = _from_sheets(held, header, choices)
        elif held.lstrip().startswith(("<?xml", "<XTbML", "<!")):
            frame = read_xtbml(held, choices)
        else:
            page = text_sheet(held, find_delimiter(held, delimiter))
            frame = _from_sheets({"": page}, header, choices)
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


def _from_sheets(sheets: dict[str, Sheet], header: int | None, choices: Choices) -> pd.DataFrame:
    """The rates on the only sheet that has any."""
    found: dict[str, list[Block] | Sheet | LifeTableError] = {}
    for name, sheet in sheets.items():
        sheet = sheet.take(np.flatnonzero(sheet.lines >= header)) if header else sheet
        try:
            if tables := _tables_on(sheet, choices):
                found[name] = tables
        except LifeTableError as fault:
            found[name] = fault
    if len(found) > 1:
        raise LifeTableError(f"Sheets {listing(found)} all hold tables. Choose one with sheet=.")
    if not found:
        raise LifeTableError(_NO_TABLE)
    ((name, held),) = found.items()
    if isinstance(held, LifeTableError):
        raise held
    if isinstance(held, Sheet):
        return read_soa_export(held, choices)
    return _from_blocks(held, sheets[name].delimiter, choices)


def _tables_on(sheet: Sheet, choices: Choices) -> list[Block] | Sheet:
    if is_soa_export(sheet):
        return sheet
    if choices.names and sheet.cells.size:
        sheet = with_names(sheet, choices.names)
    return find_blocks(without_captions(unpacked(sheet)), choices)


def _from_blocks(
    blocks: list[Block], delimiter: str | None, choices: Choices, *, as_stored: bool = False
) -> pd.DataFrame:
    """The blocks' rates. One of our own tables whose ages are a range may stay ``as_stored``."""
    if causes_in_rows(blocks[0], choices):
        every_cause = _from_blocks(blocks, delimiter, replace(choices, causes=[]))
        return only_causes(every_cause, choices.causes)
    sections = not any(block.header for block in blocks[1:])
    for at, block in enumerate(blocks[1:]):
        blocks[at + 1] = replace(block, header=block.header or blocks[at].header)
    blocks = blocks if choices.table is None else [chosen(blocks, choices.table)]
    layouts = [name_columns(block, choices) for block in blocks]
    mark = decimal_mark(layouts, choices.decimal, delimiter)
    frames = [without_gaps(reshape(layout, choices, mark), choices.missing) for layout in layouts]
    frame = as_one_frame(frames, blocks, sections=sections)
    if layouts[0].blanks == Blanks.SELECT:
        return as_select(frame, layouts[0].labels, blocks[0].age, choices.select)
    choices.refuse(["select"], "a table whose headings are not durations")
    if is_own_output(layouts[0].labels):
        return frame if as_stored else with_own_widths(frame)
    frame = with_causes_as_columns(frame, choices.by)
    if not choices.causes:
        frame = without_extras(without_total(without_other_assumptions(frame)))
    return with_ax(frame)
