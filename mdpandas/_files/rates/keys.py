"""The columns that tell one table in a block from another."""

import re
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._files.formats.numbers import is_code, is_number, read_number
from mdpandas._files.formats.sheet import find_label, text_of
from mdpandas._files.vocabulary import (
    axis_name,
    find_key,
    key_name,
    names_a_place,
    names_remarks,
    numbers_rows,
)
from mdpandas._inputs.age_labels import canonical
from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._numerics.arrays import Ints

from .blocks import Block
from .choices import Choices
from .published import is_own_output
from .symbols import bare_symbol, symbol_in

_SAMPLE = 100
_PUNCTUATION = re.compile(r"(?<!\d)[ .,'’_/-]+(?=\w)|[ .,'’_/-]+(?=[^\W\d])|[.()]+(?!\d)")


def find_keys(
    block: Block,
    labels: list[str],
    filled: list[int],
    numeric: list[int],
    measure: int | None,
    choices: Choices,
) -> tuple[dict[str, pd.Index], set[int]]:
    """Each key's values, and the columns that hold no rates: keys, row numbers and the like.

    The column that names each row's ``measure`` is not among the keys.
    """
    named = {at: name for name in choices.by if (at := _position(name, labels)) in filled}
    free = [at for at in filled if find_label(labels[at], choices.causes) is None]
    texts = [at for at in free if at not in numeric and "" not in block.columns[at]]
    if is_own_output(labels):
        first = min(labels.index(s) for s in ("n", "width", "exposure") if s in labels)
        before = [at for at in free if at < first and f"years_{labels[at]}" not in labels]
        axes = sorted({*before, *named, *texts})
        keys = [at for at in axes if labels[at] not in ("", "index", "Unnamed: 0")]
        return {labels[at]: _values(block, at, labels[at], str) for at in keys}, set(axes)

    # Below a symbol such as ex, "years" is a unit.
    plain = [at for at in free if not any(bare_symbol(row[at]) for row in block.header)]
    known = [at for at in plain if axis_name(labels[at]) or _is_known_key(block, at, labels[at])]
    known += [at for at in plain if measure is not None and names_a_place(labels[at])]
    leading = [at for at in free if at < block.age and not symbol_in(labels[at])]
    words = [at for at in leading if at not in numeric]
    whole = [at for at in leading if at in numeric and _are_whole(block.columns[at])]
    spotty = [at for at in words if "" in _written(block, at, labels[at])]
    candidates = sorted(
        [*known, *sorted(words + whole), *texts], key=lambda at: at in spotty and at not in known
    )
    given = list(named) if measure is None else [measure, *named]
    needed = _needed(block, given, candidates, numeric)
    # A database's export, with its ages in a column such as Dim2, describes each key many times.
    exported = measure is not None and not axis_name(labels[block.age])
    likely = known + [at for at in words if labels[at] and at not in spotty and not exported]
    keys = sorted({*needed, *(at for at in likely if not _follows_age(block, at, labels[at]))})
    names = {at: named.get(at) or _name(block, at, labels[at], exported=exported) for at in keys}
    names = _without_twins(block, names, measure, set(named))
    if len(set(names.values())) < len(names):
        raise LifeTableError("Two key columns have the same name, or none. Rename one.")
    values = {
        name: _values(block, at, name, canonical if at in named else _one_case())
        for at, name in names.items()
    }
    for name, own in values.items():
        _warn_of_lookalikes(name, own)
    numbers = [at for at in free if at in numeric and _describes_rows(block, at, labels, keys)]
    counters = [at for at in whole if numbers_rows(labels[at])]
    codes = [at for at in free if labels[at].removesuffix(" Code") in set(labels) - {labels[at]}]
    return values, {*keys, *known, *words, *numbers, *counters, *codes}


def _is_known_key(block: Block, at: int, label: str) -> bool:
    """Whether a column is named as a key is, and is not the rates of "Smoker" or the like."""
    name = key_name(label)
    if name is None or at < block.age or name.endswith(("year", "_age", "period")):
        return name is not None
    numbers = (read_number(c, ".") or read_number(c, ",") for c in block.columns[at][:_SAMPLE])
    return not (any(n and n % 1 for n in numbers) and _follows_age(block, at, label))


def _without_twins(
    block: Block, names: dict[int, str], measure: int | None, named: set[int]
) -> dict[int, str]:
    """The keys less those that another repeats: a code beside its label, a measure's unit."""
    twins = {measure}
    for first, second in combinations(names, 2):
        if names[first] == names[second]:
            pairs = ((first, second), (second, first))
            twins.add(next((b for a, b in pairs if _determines(block, [a], b)), None))
    for naming in [at for at in names if at == measure or names[at] == "cause"]:
        varying = [at for at in names if at != naming and block.distinct(at)[0].any()]
        if naming not in twins - {measure}:
            twins |= {at for at in varying if _are_twins(block, naming, at, measure)}
    return {at: name for at, name in names.items() if at in named or at not in twins}


def _are_twins(block: Block, naming: int, at: int, measure: int | None) -> bool:
    return _determines(block, [naming], at) and (
        naming == measure or _determines(block, [at], naming)
    )


def _describes_rows(block: Block, at: int, labels: list[str], keys: list[int]) -> bool:
    """Whether a column of numbers stands among the keys and follows from them, as an ID does."""
    among_keys = any(at < key < block.age for key in keys) and not symbol_in(labels[at])
    return among_keys and _determines(block, keys, at)


def _determines(block: Block, columns: list[int], at: int) -> bool:
    """Whether rows that agree in the ``columns`` agree in column ``at`` too."""
    rows = combined([block.distinct(column)[0] for column in columns])
    return bool(combined([rows, block.distinct(at)[0]]).max() == rows.max())


def combined(codes: Sequence[NDArray[Any]]) -> Ints:
    """One code for each combination of several, numbered from 0 as they first appear."""
    groups = np.zeros(len(codes[0]), np.intp)
    for own in codes:
        groups = pd.factorize(groups * (int(own.max()) + 1) + own)[0]
    return groups


def _needed(block: Block, named: list[int], candidates: list[int], numeric: list[int]) -> list[int]:
    """The ``named`` columns, and each candidate that tells more rows of one age apart."""
    ages = block.distinct(block.age)[0]
    keys: list[int] = []
    rows = ages
    for at in dict.fromkeys(named + candidates):
        codes = block.distinct(at)[0]
        finer = combined([rows, codes])
        # A column that differs on every row names rows, not tables; unless tables have one row.
        repeats = codes.max() + 1 < len(codes) or (at not in numeric and not ages.any())
        if at in named or (repeats and finer.max() > rows.max()):
            keys, rows = [*keys, at], finer
    return keys


def _follows_age(block: Block, at: int, label: str) -> bool:
    """Whether a column moves with the age, as an age band or a cohort's calendar year does."""
    codes = block.distinct(at)[0]
    count = codes.max() + 1
    set_by_age = _determines(block, [block.age], at)
    in_runs = 2 * count <= len(codes) and not axis_name(label)  # tables that share no age
    return bool(count > 1 and (set_by_age or count == len(codes)) and not in_runs)


def _are_whole(cells: NDArray[Any]) -> bool:
    return all(cell == "" or text_of(cell).isdecimal() for cell in pd.unique(cells))


def _position(name: str, labels: list[str]) -> int | None:
    at = find_label(name, labels)
    return find_label(name, [key_name(label) or "" for label in labels]) if at is None else at


def _name(block: Block, at: int, label: str, *, exported: bool) -> str:
    if exported and all(find_key(text_of(c), "sex")[0] for c in pd.unique(block.columns[at])):
        return "sex"
    return axis_name(label) or key_name(label) or label.lower() or "group"


def _written(block: Block, at: int, label: str) -> NDArray[Any]:
    """What a column says of each row. A note is for its own row alone."""
    return block.columns[at] if label and names_remarks(label) else block.distinct(at)[1]


def _values(block: Block, at: int, name: str, spelling: Callable[[str], str]) -> pd.Index:
    """A key's values: numbers if all are, and else text in that ``spelling``."""
    codes, cells = block.distinct(at)
    texts = [spelling(str(cell)) for cell in cells.tolist()]
    if (empty := (cells == "") | pd.isna(cells)).any():
        row = empty[codes].argmax()
        raise LifeTableError(
            f"{block.where(int(row), at, name)} is empty, but {show(name)} is a key. Fill it in."
        )
    if all(map(is_number, texts)) and not any(map(is_code, texts)):
        numbers = pd.to_numeric(pd.Series(texts), errors="coerce")
        if numbers.notna().all() and numbers.is_unique:
            return pd.Index(numbers.to_numpy()[codes])
    return pd.Index(texts).take(codes)


def _one_case() -> Callable[[str], str]:
    """Spells each text as the first that differed from it in letter case at most."""
    first: dict[str, str] = {}
    return lambda text: first.setdefault(canonical(text).casefold(), canonical(text))


def _warn_of_lookalikes(name: str, values: pd.Index) -> None:
    seen: dict[str, str] = {}
    for text in values.unique() if values.dtype.kind == "O" else []:
        if (alike := seen.setdefault(_PUNCTUATION.sub("", text), text)) != text:
            warn(
                f"{show(alike)} and {show(text)} in {show(name)} differ only by punctuation, but "
                "are taken for two tables. If they are one, spell them alike."
            )
            return
