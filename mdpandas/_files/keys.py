"""The columns that tell one table in a block from another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._core.errors import LifeTableError, show
from .blocks import Block
from .numbers import is_code, is_number
from .published import is_own_output
from .sheet import find_label, text_of
from .symbols import symbol_in
from .vocabulary import axis_name, key_name, numbers_rows


def find_keys(
    block: Block,
    labels: list[str],
    filled: list[int],
    numeric: list[int],
    by: Sequence[str],
    causes: Sequence[str],
) -> tuple[dict[str, pd.Index], set[int]]:
    """Each key's values, and the columns that hold no rates: keys, row numbers and the like."""
    if is_own_output(labels):
        first = min(labels.index(s) for s in ("n", "width", "exposure") if s in labels)
        axes = [at for at in filled if at < first]
        keys = [at for at in axes if labels[at] not in ("", "index", "Unnamed: 0")]
        return {labels[at]: _values(block, at, labels[at], exact=True) for at in keys}, set(axes)
    named = {at: name for name in by if (at := _position(name, labels)) in filled}
    free = [at for at in filled if find_label(labels[at], causes) is None]
    known = [at for at in free if key_name(labels[at]) or axis_name(labels[at])]
    leading = [at for at in free if at < block.age and not symbol_in(labels[at])]
    texts = [at for at in free if at not in numeric and "" not in block.columns[at]]
    ages = pd.factorize(block.columns[block.age])[0]
    keys, rows = [], ages
    for at in dict.fromkeys([*named, *known, *leading, *texts]):
        codes, distinct = pd.factorize(_carried_down(block.columns[at]))
        finer = pd.factorize(rows * len(distinct) + codes, use_na_sentinel=False)[0]
        follows_age = len(distinct) == len(ages) > 1 or (
            len(distinct) > 1 and len(pd.unique(ages * len(distinct) + codes)) == ages.max() + 1
        )
        repeats = len(distinct) < len(ages) or (at not in numeric and not ages.any())
        needed = repeats and finer.max() > rows.max()
        labelled = at in known or (at in leading and at not in numeric and labels[at])
        fractional = at in numeric and not all(text_of(cell).isdigit() for cell in distinct)
        if at in named or (needed and (at in known or not fractional)):
            keys, rows = [*keys, at], finer
        elif labelled and (not follows_age or _in_runs(codes, labels[at])):
            keys = [*keys, at]
    names = {at: named.get(at) or _name(labels[at]) for at in sorted(keys)}
    if len(set(names.values())) < len(names):
        raise LifeTableError("Two key columns have the same name, or none. Rename one.")
    counters = [at for at in leading if at not in numeric or _counts_rows(block, at, labels[at])]
    values = {name: _values(block, at, name, exact=at in named) for at, name in names.items()}
    return values, {*keys, *known, *counters}


def _position(name: str, labels: list[str]) -> int | None:
    at = find_label(name, labels)
    return find_label(name, [key_name(label) or "" for label in labels]) if at is None else at


def _name(label: str) -> str:
    return axis_name(label) or key_name(label) or label.lower() or "group"


def _in_runs(codes: NDArray[np.intp], label: str) -> bool:
    """Whether a column is no second spelling of the age, though no two of its tables share one."""
    return not axis_name(label) and bool(2 * (codes.max() + 1) <= len(codes))


def _counts_rows(block: Block, at: int, label: str) -> bool:
    return numbers_rows(label) and all(text_of(cell).isdecimal() for cell in block.columns[at])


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
