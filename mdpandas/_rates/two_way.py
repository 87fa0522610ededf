"""Published rates by age and by a second axis, in whichever layout they come."""

import re
from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import require_rows
from mdpandas._inputs.errors import LifeTableError, listing, show

ISSUE_AGES = ("issue_age", "select_age", "entry_age")
AGES = ("age", "x", *ISSUE_AGES, "attained_age")
DURATIONS = ("duration", "policy_year", "dur")

_OPEN_YEAR = re.compile(r"(\d{4})_?(?:\+|onwards?|(?:and|or|&)_?(?:later|after|beyond|over))")


def plain(label: Hashable) -> str:
    """A label in lower case, with underscores for spaces."""
    return re.sub(r"\s+", "_", str(label).strip().lower())


def by_age(given: Any, what: str, second: Collection[str] = (), name: str = "") -> pd.DataFrame:
    """Rates indexed by ``[*keys, "age"]``, and then by ``name`` if they have a second axis.

    That axis is a level or column named in ``second``, or else the columns if they are numbers.
    Rows without any rate are left out.
    """
    return in_whole_numbers(laid_out(given, what, second, name), what, name)


def laid_out(given: Any, what: str, second: Collection[str] = (), name: str = "") -> pd.DataFrame:
    """`by_age`, with the labels and the cells still as they were given."""
    if not isinstance(given, pd.Series | pd.DataFrame):
        raise LifeTableError(f"{what} must be a frame or a Series, not a {type(given).__name__}.")
    frame = given.to_frame("rate") if isinstance(given, pd.Series) else given
    require_rows(frame)
    axes = [label for label in frame.columns if plain(label) in (*AGES, *second)]
    if axes:
        frame = frame.set_index(axes, append=any(n is not None for n in frame.index.names))
    names = list(frame.index.names)
    inner = [k for k, label in enumerate(names) if plain(label) in second]
    if second and not inner and all(map(_is_numbered, frame.columns)):
        stacked = frame.rename_axis(columns=name).stack(future_stack=True)
        frame, inner = pd.DataFrame({"rate": stacked}), [len(names)]
    outer = [k for k in range(frame.index.nlevels) if k not in inner[-1:]]
    named = [k for k in outer if plain(frame.index.names[k]) in AGES]
    if len(named) > 1 or not (named or len(outer) == 1):
        raise LifeTableError(f"{what} needs one level named 'age', but has {listing(names)}.")
    age = (named or outer)[0]
    levels = [frame.index.get_level_values(k) for k in outer if k != age]
    levels.append(frame.index.get_level_values(age).rename("age"))
    levels += [frame.index.get_level_values(k).rename(name) for k in inner[-1:]]
    return frame.set_axis(pd.MultiIndex.from_arrays(levels))


def in_whole_numbers(frame: pd.DataFrame, what: str, name: str = "") -> pd.DataFrame:
    """A frame that is `laid_out`, with whole numbers on its axes and floats in its cells."""
    levels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
    levels = [_whole(level, what) if level.name in ("age", name) else level for level in levels]
    return _rates(frame.set_axis(pd.MultiIndex.from_arrays(levels)), what)


def age_name(given: "pd.DataFrame | pd.Series[float]") -> str:
    """What rates that `by_age` has accepted call their ages, as one of `AGES`."""
    labels = [*given.index.names, *(given.columns if isinstance(given, pd.DataFrame) else ())]
    return next((name for name in map(plain, labels) if name in AGES), "age")


def open_year(label: Hashable) -> int | None:
    """The 2030 of a label such as ``"2030+"`` or ``"2030 and later"``; None for any other."""
    found = _OPEN_YEAR.fullmatch(plain(label))
    return int(found[1]) if found else None


def place(index: pd.Index, row: int | np.integer[Any]) -> str:
    """A row of a MultiIndex, for a message."""
    return ", ".join(f"{n} {show(v)}" for n, v in zip(index.names, index[int(row)], strict=True))


def _is_numbered(label: Hashable) -> bool:
    return bool(open_year(label)) or pd.notna(pd.to_numeric(str(label), errors="coerce"))


def _whole(labels: pd.Index, what: str) -> pd.Index:
    name = labels.name
    numbers = pd.to_numeric(labels.to_series(), errors="coerce").to_numpy(float, na_value=np.nan)
    if not (whole := np.isfinite(numbers) & (np.floor(numbers) == numbers)).all():
        raise LifeTableError(
            f"{what} has {show(labels[int(whole.argmin())])} as a value of {name}, but these must "
            "be whole numbers."
        )
    return pd.Index(numbers.astype(np.int64), name=name)


def _rates(frame: pd.DataFrame, what: str) -> pd.DataFrame:
    if frame.index.has_duplicates:
        repeated = place(frame.index, frame.index.duplicated().argmax())
        raise LifeTableError(f"{what} has two rows for {repeated}. Put any keys in the index.")
    if (frame.dtypes == np.float64).all():
        return frame.dropna(how="all").sort_index()
    cells = frame.astype(object).mask(frame.isin(["", " "]))
    numbers: pd.DataFrame = cells.apply(pd.to_numeric, errors="coerce").astype(np.float64)
    if (text := (numbers.isna() & cells.notna()).to_numpy()).any():
        row, column = np.argwhere(text)[0]
        raise LifeTableError(
            f"{what} has {show(cells.iat[row, column])} at {place(frame.index, row)}, which is not "
            "a number. If its column is a key, put it in the index."
        )
    return numbers.dropna(how="all").sort_index()
