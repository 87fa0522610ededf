"""Each of a block's numbers put under its keys, its age and its name.

Keys may stand in columns or in the header, and so may names. Here that ceases to matter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._files.formats.sheet import Cell, text_of
from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._numerics.arrays import Ints

from .choices import Choices
from .headings import Heading, Keys
from .keys import combined
from .layout import Layout
from .symbols import SYMBOLS, UNSCALED, column_names, decoded, split_unit
from .values import read_values, with_units

NO_CELL = -1

_Part: TypeAlias = tuple[int, Ints, Heading]
"""A column of the block, some of its rows, and what the numbers there are."""


@dataclass(frozen=True)
class Rates:
    """A block's numbers, which are NaN where a cell is empty, and the cell that each came from."""

    frame: pd.DataFrame
    sources: Ints
    """Shaped as the frame: a cell's number, counting down each column in turn; or `NO_CELL`."""
    layout: Layout

    def cell(self, source: int) -> Cell:
        """What the file has in a cell."""
        at, row = divmod(source, len(self.layout.block.columns[0]))
        cell: Cell = self.layout.block.columns[at][row]
        return cell

    def where(self, source: int, name: str) -> str:
        """A cell's place in the file. Its column goes by its own label, if it gives no ``name``."""
        at, row = divmod(source, len(self.layout.block.columns[0]))
        return self.layout.block.where(row, at, name or self.layout.labels[at])


def reshape(layout: Layout, choices: Choices, mark: str) -> Rates:
    """The block's rates by key and age, tables that stood side by side one below another."""
    block, tables = layout.block, _side_by_side(layout, choices)
    rows, places = _distinct_rows(layout)
    measures = _measures(layout)
    shape = (len(tables), len(rows))
    numbers, sources = {}, {}
    for table, (_, own) in enumerate(tables):
        parts = list(_parts(layout, own, measures, choices.unit))
        for at, lines, heading in parts:
            name = str(heading.name)
            if name not in numbers:
                numbers[name], sources[name] = np.full(shape, np.nan), np.full(shape, NO_CELL)
            elif sources[name][table].max() != NO_CELL:
                raise LifeTableError(
                    f"{block.where(lines[0], at, '')} starts a second column named {show(name)}. "
                    "Rename or remove one."
                )
            values = read_values(block, at, lines, heading, mark, alone=len(parts) == 1)
            numbers[name][table, places[lines]] = values
            sources[name][table, places[lines]] = at * len(places) + lines
    index = _product([keys for keys, _ in tables], rows)
    frame = pd.DataFrame({name: values.ravel() for name, values in numbers.items()}, index)
    return Rates(frame, np.column_stack([cells.ravel() for cells in sources.values()]), layout)


def _side_by_side(layout: Layout, choices: Choices) -> list[tuple[Keys, dict[int, Heading]]]:
    """The keys and the columns of each table. A column with fewer keys belongs to several."""
    groups: dict[frozenset[tuple[str, str | int]], dict[int, Heading]] = {}
    for at, heading in layout.headings.items():
        groups.setdefault(frozenset(heading.keys.items()), {})[at] = heading
    most = max(map(len, groups))
    shared = {keys: own for keys, own in groups.items() if len(keys) < most}
    tables = []
    for keys, own in groups.items():
        if keys not in shared:
            common = {at: h for few in shared if few < keys for at, h in shared[few].items()}
            tables.append((next(iter(own.values())).keys, dict(sorted((own | common).items()))))
    kinds = {
        (frozenset(keys), frozenset(h.name for h in own.values() if h.name not in SYMBOLS))
        for keys, own in tables
    }
    strays = len({at for _, own in tables for at in own}) < len(layout.headings)
    if strays or len({kind[0] if layout.measure is not None else kind for kind in kinds}) > 1:
        labels = dict.fromkeys(layout.labels[at] for at in layout.headings)
        raise LifeTableError(
            f"The columns {listing(labels)} are for different kinds of table. Choose those of one "
            "kind with causes=."
        )
    causes = [h.name for h in groups.get(frozenset(), {}).values() if h.name not in SYMBOLS]
    if causes and most and not choices.causes:
        warn(
            f"{listing(causes)} is taken to be a cause in each of the tables that stand side "
            "by side. Name the causes with causes= to settle it."
        )
    return tables


def _distinct_rows(layout: Layout) -> tuple[pd.MultiIndex, Ints]:
    """The keys and ages that the block's rows have, and which of them each row has."""
    block = layout.block
    index = pd.MultiIndex.from_arrays(list(layout.axes.values()), names=list(layout.axes))
    places = combined(index.codes)
    measures = 0 if layout.measure is None else _measure_codes(layout)[0]
    if (repeated := pd.Index(places + measures * len(places)).duplicated()).any():
        row = int(repeated.argmax())
        raise LifeTableError(
            f"{block.where(row, block.age, '')} repeats the age {show(index[row][-1])}. If the "
            "file holds several tables, name the columns that tell them apart with by=; otherwise "
            "remove the row."
        )
    return index[np.unique(places, return_index=True)[1]], places


def _measure_codes(layout: Layout) -> tuple[Ints, list[str]]:
    assert layout.measure is not None
    codes, cells = layout.block.distinct(layout.measure)
    return codes, [text_of(cell) for cell in cells]


def _measures(layout: Layout) -> list[tuple[Ints, Heading]]:
    """In a long file, the rows that hold each measure."""
    if layout.measure is None:
        return []
    codes, written = _measure_codes(layout)
    if "" in written:
        place = layout.block.where(int((codes == written.index("")).argmax()), layout.measure, "")
        raise LifeTableError(f"{place} is empty, but names its row's measure. Fill it in.")
    texts, powers = zip(*(split_unit(decoded(text)) for text in written), strict=True)
    return [
        (np.flatnonzero(codes == k), Heading(name, 0 if name in UNSCALED else power, label=name))
        for k, (name, power) in enumerate(zip(column_names(texts), powers, strict=True))
        if name is not None
    ]


def _parts(
    layout: Layout,
    table: dict[int, Heading],
    measures: list[tuple[Ints, Heading]],
    unit: float | None,
) -> Iterator[_Part]:
    """Where a table's numbers are: in a column for each name, or in one column for all."""
    every_row = np.arange(len(layout.block.columns[0]))
    parts = [(at, rows, h) for at in table for rows, h in measures or [(every_row, table[at])]]
    headings = with_units(layout.block, [heading for _, _, heading in parts], unit)
    for (at, rows, _), heading in zip(parts, headings, strict=True):
        yield at, rows, heading


def _product(tables: list[Keys], rows: pd.MultiIndex) -> pd.MultiIndex:
    """Every one of the ``rows`` for each of the ``tables``."""
    if clash := [name for name in tables[0] if name in rows.names]:
        raise LifeTableError(
            f"Both the header and a column give the {show(clash[0])}. Rename the column."
        )
    values = [pd.Index([table[name] for table in tables]) for name in tables[0]]
    keys = [key.factorize(sort=key.dtype.kind == "i") for key in values]
    levels: list[Any] = [*(level for _, level in keys), *rows.levels]
    codes: list[Any] = [own.repeat(len(rows)) for own, _ in keys]
    codes += [np.tile(own, len(tables)) for own in rows.codes]
    return pd.MultiIndex(levels, codes, names=[*tables[0], *rows.names])
