"""The Society of Actuaries' exports: XTbML, and the same as CSV or a workbook."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from mdpandas._files.formats.numbers import DecimalMark, read_number
from mdpandas._files.formats.safe_xml import parse_xml
from mdpandas._files.formats.sheet import Cell, Sheet, text_of
from mdpandas._inputs.errors import LifeTableError, listing, show, warn

from .select import select_rates
from .stacking import chosen, several_tables

_CORNER = "row\\column"
_LAST_WORDS = 16
_NOT_DECREMENTS = ("projection scale", "selection factors", "claim cost")


class _Part(NamedTuple):
    """One of a file's tables. Each cell has its place on the axes, its text, and where it is."""

    description: str
    axes: list[str]
    scaling: str
    cells: list[tuple[tuple[Cell, ...], Cell, str]]


def read_xtbml(text: str, table: int | None) -> pd.DataFrame:
    """The rates in an XTbML document."""
    root = parse_xml(text.lstrip())
    if root.find("Table") is None:
        raise LifeTableError(f"This is {show(root.tag)} markup, but the only XML read is XTbML.")
    parts = [_xml_part(element) for element in root.findall("Table")]
    return _rates(parts, root.findtext("*/ContentType", ""), ".", table)


def is_soa_export(sheet: Sheet) -> bool:
    """Whether a sheet is laid out as the Society of Actuaries' table site exports it."""
    return any(text_of(cell).lower() == _CORNER for cell in sheet.cells[:100, :1].ravel())


def read_soa_export(sheet: Sheet, decimal: str | None, table: int | None) -> pd.DataFrame:
    """The rates on such a sheet."""
    parts: list[_Part] = []
    facts: dict[str, list[str]] = {}
    columns: list[Cell] | None = None
    for row, cells in enumerate(sheet.cells.tolist()):
        label = text_of(cells[0]).lower()
        if label == _CORNER:
            description, scaling = (
                " ".join(facts.get(k, [])) for k in ("table description", "scaling factor")
            )
            parts.append(_Part(description, facts.get("axisname", []), scaling, []))
            columns = cells
        elif columns is None or label.startswith("table #"):
            facts[label.rpartition(">")[2].rstrip(": ")] = [
                text_of(c) for c in cells[1:] if c != ""
            ]
            columns = None
        else:
            parts[-1].cells.extend(
                ((cells[0], columns[at])[: max(len(parts[-1].axes), 1)], cell, sheet.where(row, at))
                for at, cell in enumerate(cells)
                if at and cell != ""
            )
    mark = DecimalMark(decimal, sheet.delimiter)
    mark.see(cell for part in parts for _, cell, _ in part.cells)
    return _rates(parts, " ".join(facts.get("content type", [])), mark.mark(), table)


def _xml_part(table: Element) -> _Part:
    axes = [axis.findtext("AxisName") or axis.get("id", "") for axis in table.iter("AxisDef")]
    cells: list[tuple[tuple[Cell, ...], Cell, str]] = []
    pending: list[tuple[Element, tuple[Cell, ...]]] = [(v, ()) for v in table.findall("Values")]
    while pending:
        element, place = pending.pop()
        place += (element.attrib["t"].strip(),) if "t" in element.attrib else ()
        if element.tag == "Y" and (text := (element.text or "").strip()):
            cells.append((place, text, f"The value at {listing(place)}"))
        pending += [(child, place) for child in reversed(element) if len(place) <= len(axes)]
    facts = (table.findtext(f"MetaData/{tag}", "") for tag in ("TableDescription", "ScalingFactor"))
    return _Part(next(facts), axes, next(facts).strip(), cells)


def _rates(parts: list[_Part], content: str, decimal: str, table: int | None) -> pd.DataFrame:
    if content.lower().startswith(_NOT_DECREMENTS):
        warn(f"The file says that it holds {show(content)}, which are not rates of decrement.")
    rates = [
        _series(part, decimal) for part in (parts if table is None else [chosen(parts, table)])
    ]
    shapes = [list(map(str, series.index.names)) for series in rates]
    if shapes in ([["age", "duration"]], [["age", "duration"], ["age"]]):
        return select_rates(rates[0], rates[1] if rates[1:] else None)
    if len(rates) > 1:
        raise several_tables([show(_ending(part.description)) for part in parts])
    (shape,) = shapes
    axis = next((name for name in ("duration", "age") if name in shape), None)
    if axis is None or not set(shape) <= {"age", "duration", "year"}:
        raise LifeTableError(f"The table runs along {listing(shape)}, not along age or duration.")
    frame = rates[0].to_frame("qx")
    frame = frame.reorder_levels([*(n for n in shape if n != axis), axis]) if shape[1:] else frame
    return frame.sort_index()


def _ending(description: str) -> str:
    """The last words of a description, which are what tells a file's tables apart."""
    words = description.split()
    return "… " * (len(words) > _LAST_WORDS) + " ".join(words[-_LAST_WORDS:])


def _series(part: _Part, decimal: str) -> "pd.Series[float]":
    """A part's rates, indexed by its axes."""
    if part.scaling not in ("", "0"):
        raise LifeTableError(
            f"The table has scaling factor {part.scaling}, and only unscaled ones are read."
        )
    values = []
    for place, cell, where in part.cells:
        number = read_number(cell, decimal)
        if number is None:
            raise LifeTableError(f"{where}: {show(cell)} is not a number. Correct it.")
        if len(place) != len(part.cells[0][0]) or not all(text_of(p).isdecimal() for p in place):
            raise LifeTableError(f"{where} is not at a whole age and duration. Correct it.")
        values.append(number)
    places = np.array([[int(text_of(p)[:9]) for p in place] for place, _, _ in part.cells])
    if not places.size or places.shape[1] > len(part.axes):
        raise LifeTableError("A table has no values, or does not name its axes.")
    names = [name.strip().lower() for name in part.axes[: places.shape[1]]]
    index = pd.MultiIndex.from_arrays(list(places.T), names=names)
    if not index.is_unique or len(set(names)) < len(names):
        where = part.cells[index.duplicated().argmax()][2]
        raise LifeTableError(f"{where} is given twice. Remove one.")
    return pd.Series(values, index if names[1:] else index.get_level_values(0))
