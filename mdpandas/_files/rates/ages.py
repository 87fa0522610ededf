"""Which cells hold ages, and which columns are named for them."""

import math
import re
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._files.formats.numbers import is_number
from mdpandas._files.formats.sheet import Cell, find_label, text_of
from mdpandas._files.vocabulary import axis_name, names_issue_age
from mdpandas._inputs.age_labels import AgeLabel, canonical, parse_age_label, plain

_OLDEST = 1500
"""Larger numbers are calendar years, not ages or durations."""
_FOOTNOTE_MARK = re.compile(r"(?<=\S)(?: ?[*†‡¹²³]+|(?<=..) [(\[][a-e1-9][)\]])$")
_AFTER_CODE = re.compile(r"(?<=\d):\D*\d.*")
_OVER = re.compile(r"(?:over|above|older than|more than|uber|plus de|mas de|>|y_gt) ?(\d.*)")


@lru_cache(maxsize=1 << 12)
def age_in(cell: Cell) -> AgeLabel | None:
    """The age that a cell holds, if it holds one."""
    label: AgeLabel | None
    if not isinstance(cell, str):
        label = AgeLabel(cell)
    elif (over := _over(cell)) is not None:
        label = AgeLabel(over + 1, math.inf)
    else:
        label = parse_age_label(_label(cell))
    return label if label and 0 <= label.start < _OLDEST else None


def is_worded_age(cell: Cell) -> bool:
    """Whether a cell is an age and could be nothing else, as ``5 ans`` or ``1-4`` is."""
    return age_in(cell) is not None and not is_number(without_footnote(text_of(cell)))


def without_footnote(text: str) -> str:
    """A label less the mark that points to a footnote."""
    return _FOOTNOTE_MARK.sub("", text)


def age_columns(labels: list[str], age: str | None) -> list[int]:
    """The positions in a row of labels that may be the age's."""
    if age is not None:
        at = find_label(age, labels)
        if at is not None:
            return [k for k, label in enumerate(labels) if label == labels[at]]
        return [k for k, label in enumerate(labels) if axis_name(label) == age.lower()]
    labels = [row_label(label) for label in labels]
    named = [at for at, label in enumerate(labels) if axis_name(label) and not age_in(label)]
    at_issue = [at for at, label in enumerate(labels) if names_issue_age(label)]
    # A select table's rows are ages at issue, though attained ages may stand beside the ultimate.
    is_select = at_issue and sum(label[-1:].isdigit() for label in labels) > 1
    return at_issue[:1] if is_select else named or at_issue


def row_label(corner: str) -> str:
    r"""What a heading such as ``Age\Year`` says of the rows."""
    return re.split(r"[\\/]", without_footnote(corner))[0]


def read_ages(cells: NDArray[np.generic]) -> pd.Index:
    """Numbers if all are plain ages, and otherwise the labels as written."""
    codes, distinct = pd.factorize(cells)
    ages = np.array([age_in(cell) for cell in distinct.tolist()])
    if not np.isnan(ages[:, 1]).all():
        return pd.Index([_written(text_of(cell), ages) for cell in distinct]).take(codes)
    starts: pd.Index = pd.Index(ages[codes, 0])
    return starts if (ages[:, 0] % 1).any() else starts.astype(np.int64)


def _label(text: str) -> str:
    """A label less its footnote; or the code of ``Y1:1 year``."""
    text = without_footnote(canonical(text))
    return _AFTER_CODE.sub("", text) if text.startswith("Y") else text


def _over(text: str) -> float | None:
    """89 for ``Over 89``."""
    found = _OVER.fullmatch(plain(_label(text)))
    label = parse_age_label(found[1]) if found else None
    return label.start if label and math.isnan(label.stop) else None


def _written(text: str, ages: NDArray[np.float64]) -> str:
    """A label as written, but ``Over 89`` is ``90+`` if another row has 89, and else ``89+``."""
    over = _over(text)
    if over is None:
        return _label(text)
    starts, stops, exact = ages[ages[:, 0] <= over].T
    ends_are_shared = np.isin(stops[exact == 0], starts).any()  # 70-80, 80-89
    covered = over in starts or (over in stops[exact == 0] and not ends_are_shared)
    return f"{over + covered:g}+"
