"""Several blocks of one file, put together as one frame."""

from collections.abc import Sequence
from typing import TypeVar

import pandas as pd

from mdpandas._files.formats.sheet import find_label, texts_of
from mdpandas._files.vocabulary import find_key, key_name
from mdpandas._inputs.errors import LifeTableError, listing, show

from .blocks import Block
from .choices import Choices
from .headings import KEYS
from .symbols import cause_column

T = TypeVar("T")

_CAUSE_KEYS = ("cause", "decrement")


def chosen(tables: Sequence[T], table: int) -> T:
    """The table with this number, counted from 1."""
    if table not in range(1, len(tables) + 1):
        raise LifeTableError(
            f"table={show(table)}, but the file's are numbered 1 to {len(tables)}."
        )
    return tables[int(table) - 1]


def several_tables(descriptions: Sequence[str]) -> LifeTableError:
    """The refusal of a file in which it is not clear which table is meant."""
    shown = "; ".join(f"{k}: {text}" for k, text in enumerate(descriptions[:10], 1))
    return LifeTableError(
        f"The file holds {len(descriptions)} tables ({shown}). Choose one, as in table=1."
    )


def as_one_frame(
    frames: list[pd.DataFrame], blocks: list[Block], *, sections: bool
) -> pd.DataFrame:
    """The blocks' frames as one: a table that goes on, or tables that their titles tell apart.

    ``sections`` share one header, so any titles will do; otherwise only sexes and years will.
    """
    if len(frames) == 1:
        return frames[0]
    if len({(tuple(f.index.names), frozenset(f.columns)) for f in frames}) == 1:
        keys = {key: _titled(blocks, key) for key in KEYS if key not in frames[0].index.names}
        keys = {key: values for key, values in keys.items() if None not in values}
        keys = {key: values for key, values in keys.items() if len(set(values)) > 1}
        joined = _joined(frames, keys)
        if not joined.index.is_unique and sections and all(block.titles for block in blocks):
            titles = [block.titles[0] for block in blocks]
            if len(blocks[0].titles) > len(blocks[0].header) and titles[0] not in map(
                _line, blocks[0].header
            ):
                joined = _joined(frames, {"group": list(titles)})
        if joined.index.is_unique:
            return joined
    raise several_tables([_describe(block) for block in blocks])


def with_causes_as_columns(frame: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """A frame with one row for each cause as one with a column for each.

    The rows for one age may repeat its exposure. A cause with no row there had no exits.
    """
    levels = [name for name in _CAUSE_KEYS if name in frame.index.names and name not in by]
    exposures = [label for label in frame.columns if label in ("exposure", "population")][:1]
    if len(levels) != 1 or frame.shape[1] != 1 + len(exposures):
        return frame
    wide = frame.drop(columns=exposures).iloc[:, 0].unstack(levels[0])
    wide = wide.rename(columns=lambda cause: str(cause).lower()).rename_axis(columns=None)
    if not exposures:
        return wide
    repeats = frame[exposures[0]].unstack(levels[0])
    if (repeats.min(axis=1) < repeats.max(axis=1)).any():  # each cause has a study of its own
        return frame
    counts = (frame.drop(columns=exposures) % 1 == 0).all(axis=None)
    exposure = repeats.max(axis=1).rename("exposure")
    return pd.concat([exposure, wide.fillna(0) if counts else wide], axis=1)


def causes_in_rows(block: Block, choices: Choices) -> bool:
    """Whether ``causes=`` names what a column of causes holds, rather than columns."""
    headings = [text for row in block.header for text in row]
    causes = [cause for cause in choices.causes if find_label(cause, headings) is None]
    return any(
        find_label(cause, texts_of(block.distinct(at)[1])) is not None
        for row in block.header
        for at, label in enumerate(row)
        if key_name(label) in _CAUSE_KEYS
        for cause in causes
    )


def only_causes(frame: pd.DataFrame, causes: Sequence[str]) -> pd.DataFrame:
    """The exposure, if there is any, and the ``causes`` as the caller spells them."""
    names = {cause_column(cause, list(frame.columns)): cause for cause in causes}
    return frame.filter(list({"exposure": None} | names)).rename(columns=names)


def _line(row: list[str]) -> str:
    return " ".join(filter(None, row))


def _titled(blocks: list[Block], key: str) -> list[object]:
    """The key that the nearest title gives each block; one that has none keeps the last."""
    values: list[object] = []
    for block in blocks:
        found = (find_key(title, key)[0] for title in block.titles)
        values.append(next((v for v in found if v is not None), values[-1] if values else None))
    return values


def _joined(frames: list[pd.DataFrame], keys: dict[str, list[object]]) -> pd.DataFrame:
    if not keys:
        return pd.concat(frames)
    labels = list(zip(*keys.values(), strict=True))
    return pd.concat(frames, keys=labels, names=list(keys))


def _describe(block: Block) -> str:
    place = block.where(0, block.age, "").lower()
    return f"{listing(text[:40] for text in block.titles[:2][::-1])} from {place}".strip()
