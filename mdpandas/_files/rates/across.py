"""Header rows that hold nothing but the values of one key, such as durations or years."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from typing import TypeAlias

from mdpandas._files.formats.numbers import is_code
from mdpandas._files.vocabulary import key_name, names_issue_age
from mdpandas._inputs.errors import LifeTableError, listing, show

from .ages import age_in
from .blocks import Block
from .choices import Choices
from .select import ULTIMATE, select_durations, unsettled
from .symbols import symbol_in

Values: TypeAlias = list[str] | list[int]

_NUMBERED = re.compile(r"(?:[^\W\d]+\.? ?){0,2}(\d{1,9})(?:\.0+| ?\+| and \w+)?")


class Blanks(Enum):
    """What a layout says of the rows in which a table has no numbers."""

    DOUBTFUL = auto()
    """They may be a slip."""
    OUTSIDE = auto()
    """Each table has ages of its own, and those before and after them are empty."""
    ABSENT = auto()
    """The file has a cell for every combination, and fills only those that exist."""
    SELECT = auto()
    """They are the empty corners of a select table."""


def rows_of_keys(
    block: Block, rows: list[list[str]], order: list[int], columns: Sequence[int], choices: Choices
) -> tuple[dict[int, tuple[str, Values]], Blanks]:
    """Such ``rows`` by position, each with its key's name and that key's value in the ``columns``.

    ``order`` starts with the row that would otherwise name the columns, and goes outwards.
    """
    texts = {k: [rows[k][at] for at in columns] for k in order}
    keyed = [k for k in order if any(texts[k]) and not all(map(symbol_in, filter(None, texts[k])))]
    names = _names_in_corners(block, rows, keyed)
    row = next((k for k in keyed if all(texts[k])), keyed[0] if keyed else None)
    name = None if block.named_rows else choices.across or _after_backslash(block, rows[-1])
    if name and row is None:
        raise LifeTableError(
            f"The headings {listing(filter(None, texts[order[0]]))} name measures, and so are no "
            f"values of {show(name)}. Drop across."
        )
    if row is not None and name:
        names = {row: name}
    for k, key in names.items():
        if block.named_rows and not texts[k][0]:
            raise LifeTableError(
                f"{block.where(0, columns[0], '')} has no {show(key)}. Fill it in."
            )
    if names or row is None or choices.causes:
        keys = {k: (names[k], _values(carried_right(rows[k], columns))) for k in names}
        return keys, Blanks.ABSENT if name else Blanks.DOUBTFUL
    names_columns = row == order[0] or not any(texts[order[0]])  # else they are mere groups
    if durations := select_durations(texts[row]):
        at_issue = any(names_issue_age(labels[block.age]) for labels in rows)
        if names_columns or at_issue or choices.select or ULTIMATE in durations:
            return {row: ("duration", durations)}, Blanks.SELECT
    elif names_columns and len(set(texts[row])) > 1 and all(map(age_in, texts[row])):
        raise unsettled(texts[row], may_be_select=False)
    return {}, Blanks.DOUBTFUL


def carried_right(row: list[str], columns: Sequence[int], stops: Sequence[int] = ()) -> list[str]:
    """A header row over the ``columns``. A label reaches to the next, or to one of ``stops``."""
    last = ""
    reach = [last := text or ("" if at in stops else last) for at, text in enumerate(row)]
    return [reach[at] for at in columns]


def _names_in_corners(block: Block, rows: list[list[str]], keyed: list[int]) -> dict[int, str]:
    """Where the ages ran across, the headings of the columns that stood before them."""
    corners = {k: rows[k][block.age].partition("\\")[0] for k in sorted(keyed) if block.named_rows}
    return {k: key_name(text) or text.lower() for k, text in corners.items() if text}


def _after_backslash(block: Block, row: list[str]) -> str | None:
    r"""``year`` if the last key before the numbers is headed ``geo\TIME_PERIOD``."""
    for at, text in enumerate(row):
        name = text.partition("\\")[2].strip().lower()
        if name in ("time", "time_period"):
            return "year"
        if name and at != block.age:
            return key_name(name) or name
    return None


def _values(texts: list[str]) -> Values:
    """Whole numbers for ``2029, 2030+`` or ``Year 1, Year 2, Ultimate``; else the texts."""
    numbers = [found[1] for text in texts if (found := _NUMBERED.fullmatch(text))]
    words = {re.sub(r"s? ?\d.*", "", text) for text in texts}
    if len(numbers) == len(texts) and len(words) == 1 and not any(map(is_code, numbers)):
        return list(map(int, numbers))
    if durations := select_durations(texts):
        return [max(durations) + 1 if d == ULTIMATE else d for d in durations]
    return texts
