"""Keys in words, and text that matplotlib shows as it is written."""

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.values import is_number

NO_WIDTH = "\N{ZERO WIDTH SPACE}"


def as_written(text: object) -> str:
    """Text from the data, in which matplotlib would read two dollars as mathematics."""
    return str(text).replace("$", r"\$")


def legend_entry(label: object, name: object) -> str:
    """The caller's ``label`` and the data's ``name``, kept in the legend even after a "_"."""
    text = ", ".join(filter(None, ["" if label is None else str(label), as_written(name)]))
    return NO_WIDTH + text if text.startswith("_") else text


def axis_name(name: Hashable) -> str:
    """The words for an axis along the index level ``name``. Only plain lower case is changed."""
    if name is None or name == "x":
        return "Age"
    text = str(name)
    plain = text.islower() and all(word.isalnum() for word in text.split("_"))
    return text.replace("_", " ").capitalize() if plain else text


def caption(names: Sequence[Hashable], key: Sequence[Any]) -> str:
    """A key in words, as in "sex: F, year 2020"."""

    def named(name: Hashable, value: Any) -> str:
        text = show(value) if isinstance(value, float) else str(value)
        if isinstance(value, pd.Timestamp):
            text = text.removesuffix(" 00:00:00")
        return text if name is None else f"{name}{'' if is_number(value) else ':'} {text}"

    return ", ".join(map(named, names, key))


def keys_of(index: pd.Index) -> pd.MultiIndex | None:
    """The keys of each row, which are all its levels but the last; None if there are none."""
    levels = [index.get_level_values(level) for level in range(index.nlevels - 1)]
    return pd.MultiIndex.from_arrays(levels) if levels else None


def require_room(count: int, most: int, what: str) -> None:
    """Refuse more lines or panels than a reader could take in."""
    if count > most:
        raise LifeTableError(
            f"That would be {count:,} {what}, and a picture takes {most}. Select some keys first, "
            "as with .loc[[...]] or .query()."
        )


def by_key(data: pd.DataFrame, most: int, what: str) -> dict[str, pd.DataFrame]:
    """The rows of each key, indexed by the last level alone, under the key in words."""
    keys = keys_of(data.index)
    if keys is None or keys.empty:
        return {"": data.set_axis(data.index.get_level_values(-1))}
    codes, distinct = keys.factorize()
    require_room(len(distinct), most, what)
    rows, parts = data.set_axis(data.index.get_level_values(-1)), {}
    for code, key in enumerate(distinct):
        words = caption(keys.names, key)
        while words in parts:  # as with the keys 1 and "1"
            words += " "
        parts[words] = rows[codes == code]
    return parts
