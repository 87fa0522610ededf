"""The columns that tell one table in a block from another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._files.formats.numbers import is_code, is_number
from mdpandas._files.formats.sheet import find_label, text_of
from mdpandas._files.vocabulary import axis_name, key_name, numbers_rows
from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._numerics.arrays import Ints

from .blocks import Block
from .published import is_own_output
from .symbols import bare_symbol, symbol_in


def find_keys(
    block: Block,
    labels: list[str],
    filled: list[int],
    numeric: list[int],
    by: Sequence[str],
    causes: Sequence[str],
) -> tuple[dict[str, pd.Index], set[int]]:
    """Each key's values, and the columns that hold no rates: keys, row numbers and the like."""
    named = {at: name for name in by if (at := _position(name, labels)) in filled}
    free = [at for at in filled if find_label(labels[at], causes) is None]
    texts = [at for at in free if at not in numeric and "" not in block.columns[at]]
    if is_own_output(labels):
        first = min(labels.index(s) for s in ("n", "width", "exposure") if s in labels)
        before = [at for at in free if at < first and f"years_{labels[at]}" not in labels]
        axes = sorted({*before, *named, *texts})
        keys = [at for at in axes if labels[at] not in ("", "index", "Unnamed: 0")]
        return {labels[at]: _values(block, at, labels[at], exact=True) for at in keys}, set(axes)

    # Below a symbol such as ex, "years" is a unit.
    plain = [at for at in free if not any(bare_symbol(row[at]) for row in block.header)]
    known = [at for at in plain if key_name(labels[at]) or axis_name(labels[at])]
    leading = [at for at in free if at < block.age and not symbol_in(labels[at])]
    words = [at for at in leading if at not in numeric]
    whole = [at for at in leading if at in numeric and _are_whole(block.columns[at])]
    needed = _needed(block, list(named), [*known, *sorted(words + whole), *texts], numeric)
    likely = known + [at for at in words if labels[at]]
    keys = sorted({*needed, *(at for at in likely if not _follows_age(block, at, labels[at]))})
    names = {at: named.get(at) or _name(labels[at]) for at in keys}
    if len(set(names.values())) < len(names):
        raise LifeTableError("Two key columns have the same name, or none. Rename one.")
    counters = [at for at in whole if numbers_rows(labels[at])]
    values = {name: _values(block, at, name, exact=at in named) for at, name in names.items()}
    return values, {*keys, *known, *words, *counters}


def _needed(block: Block, named: list[int], candidates: list[int], numeric: list[int]) -> list[int]:
    """The ``named`` columns, and each candidate that tells more rows of one age apart."""
    ages = pd.factorize(block.columns[block.age])[0]
    keys: list[int] = []
    rows = ages
    for at in dict.fromkeys(named + candidates):
        codes = _codes(block, at)
        finer = pd.factorize(rows * (codes.max() + 1) + codes)[0]
        # A column that differs on every row names rows, not tables; unless tables have one row.
        repeats = codes.max() + 1 < len(codes) or (at not in numeric and not ages.any())
        if at in named or (repeats and finer.max() > rows.max()):
            keys, rows = [*keys, at], finer
    return keys


def _follows_age(block: Block, at: int, label: str) -> bool:
    """Whether a column moves with the age, as an age band or a cohort's calendar year does."""
    ages, codes = pd.factorize(block.columns[block.age])[0], _codes(block, at)
    count = codes.max() + 1
    set_by_age = len(pd.unique(ages * count + codes)) == ages.max() + 1
    in_runs = 2 * count <= len(codes) and not axis_name(label)  # tables that share no age
    return bool(count > 1 and (set_by_age or count == len(codes)) and not in_runs)


def _codes(block: Block, at: int) -> Ints:
    return pd.factorize(_carried_down(block.columns[at]), use_na_sentinel=False)[0]


def _are_whole(cells: NDArray[Any]) -> bool:
    return all(cell == "" or text_of(cell).isdecimal() for cell in pd.unique(cells))


def _position(name: str, labels: list[str]) -> int | None:
    at = find_label(name, labels)
    return find_label(name, [key_name(label) or "" for label in labels]) if at is None else at


def _name(label: str) -> str:
    return axis_name(label) or key_name(label) or label.lower() or "group"


def _carried_down(cells: NDArray[Any]) -> NDArray[Any]:
    """A key written only where it changes, as in merged cells, on every row."""
    written = np.flatnonzero(cells != "")
    adjacent = written[1:][np.diff(written) == 1]
    if len(written) == len(cells) or (cells[adjacent] == cells[adjacent - 1]).any():
        return cells
    return cells[np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))]


def _values(block: Block, at: int, name: str, *, exact: bool) -> pd.Index:
    """A key's values: numbers if all are, else text, in one letter case unless ``exact``."""
    codes, cells = pd.factorize(_carried_down(block.columns[at]))
    texts = [cell if isinstance(cell, str) else str(cell) for cell in cells.tolist()]
    if "" in texts or codes.min() < 0:
        row = (codes == (texts.index("") if "" in texts else -1)).argmax()
        raise LifeTableError(
            f"{block.where(int(row), at, name)} is empty, but {show(name)} is a key. Fill it in."
        )
    if all(map(is_number, texts)) and not any(map(is_code, texts)):
        numbers = pd.to_numeric(pd.Series(texts), errors="coerce")
        if numbers.notna().all() and numbers.is_unique:
            return pd.Index(numbers.to_numpy()[codes])
    first: dict[str, str] = {}
    return pd.Index(texts if exact else [first.setdefault(t.casefold(), t) for t in texts]).take(
        codes
    )
