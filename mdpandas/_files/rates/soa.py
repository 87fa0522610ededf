"""The Society of Actuaries' exports: XTbML, and the same as CSV or a workbook."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from mdpandas._files.formats.numbers import DecimalMark, read_number
from mdpandas._files.formats.safe_xml import parse_xml
from mdpandas._files.formats.sheet import Cell, Sheet, text_of
from mdpandas._inputs.errors import LifeTableError, listing, show, warn

from .choices import Choices
from .select import has_empty_lower_left, select_rates
from .stacking import chosen, several_tables

_CORNER = "row\\column"
_LAST_WORDS = 16
_NOT_DECREMENTS = ("projection scale", "selection factors", "claim cost")


class _ExportedTable(NamedTuple):
    """One of a file's tables. Each cell has its place on the axes, its text, and where it is."""

    description: str
    axes: list[str]
    scaling: str
    cells: list[tuple[tuple[Cell, ...], Cell, str]]


class _About(NamedTuple):
    """What a file says of itself."""

    content: str
    nation: str
    comments: str


def read_xtbml(text: str, choices: Choices) -> pd.DataFrame:
    """The rates in an XTbML document."""
    root = parse_xml(text.lstrip())
    if root.find("Table") is None:
        raise LifeTableError(f"This is {show(root.tag)} markup, but the only XML read is XTbML.")
    parts = [_xml_part(element) for element in root.findall("Table")]
    about = (root.findtext(f".//{tag}", "") for tag in ("ContentType", "Nation", "Comments"))
    return _rates(parts, _About(*about), ".", choices)


def is_soa_export(sheet: Sheet) -> bool:
    """Whether a sheet is laid out as the Society of Actuaries' table site exports it."""
    return any(text_of(cell).lower() == _CORNER for cell in sheet.cells[:100, :1].ravel())


def read_soa_export(sheet: Sheet, choices: Choices) -> pd.DataFrame:
    """The rates on such a sheet."""
    parts: list[_ExportedTable] = []
    facts: dict[str, list[str]] = {}
    columns: list[Cell] | None = None
    for row, cells in enumerate(sheet.cells.tolist()):
        label = text_of(cells[0]).lower()
        if label == _CORNER:
            description, scaling = (
                " ".join(facts.get(k, [])) for k in ("table description", "scaling factor")
            )
            parts.append(_ExportedTable(description, facts.get("axisname", []), scaling, []))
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
    mark = DecimalMark(choices.decimal, sheet.delimiter)
    mark.see(cell for part in parts for _, cell, _ in part.cells)
    about = (" ".join(facts.get(k, [])) for k in ("content type", "nation", "comments"))
    return _rates(parts, _About(*about), mark.mark(), choices)


def _xml_part(table: Element) -> _ExportedTable:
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
    return _ExportedTable(next(facts), axes, next(facts).strip(), cells)


def _rates(
    parts: list[_ExportedTable], about: _About, decimal: str, choices: Choices
) -> pd.DataFrame:
    choices.refuse(["names"], "this export, which names its axes")
    name = _column_name(about, choices)
    read = parts if choices.table is None else [chosen(parts, choices.table)]
    rates = [_series(part, decimal) for part in read]
    if len(read) == 2 and [axis.lower() for axis in read[0].axes] == ["age", "duration"]:
        # Either part may have a single duration, which it may or may not give with its rates.
        if rates[0].index.nlevels == 1:
            rates[0] = pd.concat({1: rates[0]}, names=["duration"]).swaplevel()
        if rates[1].index.nlevels == 2 and rates[1].index.get_level_values(1).nunique() == 1:
            rates[1] = rates[1].droplevel(1)
    shapes = [list(map(str, series.index.names)) for series in rates]
    if shapes in ([["age", "duration"]], [["age", "duration"], ["age"]]) and not choices.across:
        select, *ultimate = (series.to_frame(name) for series in rates)
        later = next(iter(ultimate), None)
        return select_rates(select, later, choices.select or _layout(select, later, about))
    choices.refuse(["select"], "a table without durations")
    if len(rates) > 1:
        raise several_tables([show(_ending(part.description)) for part in parts])
    (shape,) = shapes
    axis = next((name for name in ("duration", "age") if name in shape), None)
    if axis is None or not set(shape) <= {"age", "duration", "year"}:
        raise LifeTableError(f"The table runs along {listing(shape)}, not along age or duration.")
    frame = rates[0].to_frame(name)
    frame = frame.reorder_levels([*(n for n in shape if n != axis), axis]) if shape[1:] else frame
    return frame.sort_index()


def _column_name(about: _About, choices: Choices) -> str:
    """``qx``; but what the caller says, if the file holds something else."""
    if not about.content.lower().startswith(_NOT_DECREMENTS):
        return "qx"
    if len(choices.causes) == 1:
        return choices.causes[0]
    warn(
        f"The file says that it holds {show(about.content)}, which are not rates of decrement, but "
        "their column is named 'qx'. Name it for what they are, as in causes='improvement'."
    )
    return "qx"


def _layout(select: pd.DataFrame, ultimate: pd.DataFrame | None, about: _About) -> str:
    """The format's rows are ages at issue, but some British tables were copied by attained age."""
    if has_empty_lower_left(select):
        return "attained"
    if about.nation != "United Kingdom" or _cannot_be_attained(select, ultimate):
        return "issue"
    likely, other = (
        ("attained", "issue") if '"92" series' in about.comments else ("issue", "attained")
    )
    warn(
        "British select tables are printed by attained age or by age at issue, and this file does "
        f"not say which. It is read as with select={show(likely)}. Compare a rate with the "
        f"published table, and pass that or select={show(other)}."
    )
    return likely


def _cannot_be_attained(select: pd.DataFrame, ultimate: pd.DataFrame | None) -> bool:
    """Whether lives would be selected before birth, or would die faster than unselected ones."""
    ages, durations = (select.index.get_level_values(k).to_numpy() for k in (0, 1))
    elapsed = durations - durations.min()
    if not elapsed.any() or (elapsed > ages).any():
        return True
    if ultimate is None:
        return False
    now, later = (ultimate.iloc[:, 0].reindex(at).to_numpy() for at in (ages, ages + elapsed))
    qx = select.iloc[:, 0].to_numpy()
    return bool((qx > now).sum() > (qx > later).sum())


def _ending(description: str) -> str:
    """The last words of a description, which are what tells a file's tables apart."""
    words = description.split()
    return "… " * (len(words) > _LAST_WORDS) + " ".join(words[-_LAST_WORDS:])


def _series(part: _ExportedTable, decimal: str) -> "pd.Series[float]":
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
