"""A block of cells as a frame: which columns are keys, which are rates, and what they hold."""

import re
from dataclasses import dataclass, field

import pandas as pd

from mdpandas._files.formats.numbers import DecimalMark, is_number
from mdpandas._files.formats.sheet import find_label, is_missing, text_of
from mdpandas._files.vocabulary import axis_name, names_last_age, names_remarks, names_values
from mdpandas._inputs.errors import LifeTableError, listing, show, warn

from .blocks import Block, age_columns
from .headings import Heading, read_headings
from .keys import find_keys
from .measures import measure_key, measures_as_columns
from .published import is_own_output, own_names
from .rate_columns import Choices, rate_columns
from .rows import read_ages, spanned_rows, warn_of_rows_left_out
from .symbols import SYMBOLS, symbol_in

_SAMPLE = 1000
_SHORTER_THAN_YEARS = re.compile(r"month|week|quarter|\bdays?\b", re.IGNORECASE)
_DIGIT = re.compile(r"\d")


@dataclass
class Body:
    """A block, with the part that each of its columns plays."""

    block: Block
    choices: Choices
    labels: list[str] = field(init=False)
    keys: dict[str, pd.Index] = field(init=False)
    headings: dict[int, Heading] = field(init=False)
    measure: str | None = field(init=False)
    """The key that says which of a life table's columns each row holds."""

    def __post_init__(self) -> None:
        block, choices = self.block, self.choices
        header = block.header or [[""] * len(block.columns)]
        rows = [k for k, row in enumerate(header) if block.age in age_columns(row, choices.age)]
        name_row = rows[0] if rows else len(header) - 1
        nearest = sorted(header, key=lambda row: row is not header[name_row])
        self.labels = [next(filter(None, stack), "") for stack in zip(*nearest, strict=True)]
        ages = {block.age, *(at for at, label in enumerate(self.labels) if names_last_age(label))}
        filled = [at for at in range(len(self.labels)) if at not in ages and self._is_filled(at)]
        numeric = [at for at in filled if self._is_numeric(at)]
        self.keys, spent = find_keys(
            block, self.labels, filled, numeric, choices.by, choices.causes
        )
        self.measure = measure_key(self.keys, choices)
        free = [at for at in filled if at not in spent]
        if self.measure:
            free = [at for at in free if names_values(self.labels[at])] or free
        values = [at for at in free if self._holds_rates(at, at in numeric)]
        if not values:
            raise LifeTableError(
                f"No column beside the ages holds numbers: {listing(self.labels)}."
            )
        if is_own_output(self.labels):
            headings = [Heading(name, 0) for name in own_names([self.labels[at] for at in values])]
        else:
            headings = read_headings(header, values, name_row, choices.causes)
        self.headings = self._chosen(dict(zip(values, headings, strict=True)))

    def tell(self, decimal: DecimalMark) -> None:
        """Show ``decimal`` this block's numbers."""
        for at in (*self.headings, self.block.age):
            cells = self.block.columns[at]
            if cells.dtype == object:
                decimal.see(cells[:_SAMPLE], needed=at in self.headings)
                if not decimal.votes:
                    decimal.see(pd.unique(cells[_SAMPLE:]), needed=at in self.headings)

    def frame(self, decimal: str) -> pd.DataFrame:
        """The rates by key and age, tables that stood side by side one below another."""
        axes = {**self.keys, self._axis(): read_ages(self.block, self.labels)}
        tables = dict.fromkeys(tuple(h.keys.items()) for h in self.headings.values())
        widest = [keys for keys in tables if not any(set(keys) < set(other) for other in tables)]
        if len({tuple(sorted(dict(keys))) for keys in widest}) > 1:
            raise LifeTableError(
                f"The columns {listing(self.labels[at] for at in self.headings)} are for different "
                "kinds of table. Choose among them with causes=."
            )
        shared = [h.name for h in self.headings.values() if not h.keys and h.name not in SYMBOLS]
        if shared and widest[0] and not self.choices.causes:
            warn(
                f"{listing(shared)} is taken to be a cause in each of the tables that stand side "
                "by side. Name the causes with causes= to settle it."
            )
        frames = []
        for keys in widest:
            own = {at: h for at, h in self.headings.items() if set(h.keys.items()) <= set(keys)}
            keyed = [at for at in own if own[at].keys]
            spanned = keyed if self.choices.missing is None else []
            rows = spanned_rows(self.block, spanned, list(self.keys.values()))
            levels = {name: [value] * len(self.block.columns[0]) for name, value in keys} | axes
            index = pd.MultiIndex.from_arrays(list(levels.values()), names=list(levels))
            if self.measure and len(own) == 1 and index.is_unique:
                (at,) = own
                frame = measures_as_columns(
                    self.block, at, index, self.measure, rows, self.choices, decimal
                )
            else:
                columns = rate_columns(self.block, own, rows, self.choices, decimal)
                frame = pd.DataFrame(columns, index[rows])
            frames.append(frame)
            if not rows.all():
                warn_of_rows_left_out(self.block, frame, rows, keyed[0], self.labels[keyed[0]])
        return pd.concat(frames)

    def _is_filled(self, at: int) -> bool:
        cells, label = self.block.columns[at], self.labels[at]
        if not all(map(is_missing, cells)):
            return True
        if len(self.block.header) > 1 or names_remarks(label):
            return False
        if self.choices.missing is None and not self.choices.causes:
            warn(f"Column {show(label)} is empty, and is left out.")
        return self.choices.missing is not None and not symbol_in(label)

    def _is_numeric(self, at: int) -> bool:
        cells = [cell for cell in self.block.columns[at][:_SAMPLE] if not is_missing(cell)]
        return 2 * sum(map(is_number, cells)) >= len(cells)

    def _holds_rates(self, at: int, numeric: bool) -> bool:
        """Whether a column that is no key is meant as numbers, rather than as flags or notes."""
        label, cells = self.labels[at], [text_of(c) for c in self.block.columns[at][:_SAMPLE]]
        if numeric or find_label(label, self.choices.causes) is not None:
            return True
        if names_remarks(label) or all(len(c) <= 3 and not _DIGIT.search(c) for c in cells):
            return False
        if symbol_in(label) or any(_DIGIT.match(cell) or cell[:1] == "#" for cell in cells):
            return True
        if not self.choices.causes:
            warn(f"Column {show(label)} holds text, and is left out. If it is a key, pass by=.")
        return False

    def _chosen(self, headings: dict[int, Heading]) -> dict[int, Heading]:
        """The columns to read: the causes if they were named, and a table's own columns."""
        headings = {at: h for at, h in headings.items() if h.name is not None}
        names = list(dict.fromkeys(str(h.name) for h in headings.values()))
        wanted = [cause_column(cause, names) for cause in self.choices.causes if not self.measure]
        if wanted:
            companions = ("n", "exposure", *SYMBOLS)
            headings = {
                at: h
                for at, h in headings.items()
                if h.name in (*wanted, *companions) or str(h.name).startswith(("years_", "ax_"))
            }
        for at, heading in headings.items():
            if not heading.name:
                raise LifeTableError(
                    f"{self.block.where(0, at, '')} starts a column of numbers that has no name. "
                    "Give it one, or name the others with causes=. If the cells were split "
                    "wrongly, pass delimiter=."
                )
        if not headings:
            raise LifeTableError("No column holds rates. Name them with causes=.")
        return headings

    def _axis(self) -> str:
        label = self.labels[self.block.age]
        if is_own_output(self.labels):
            return label
        if _SHORTER_THAN_YEARS.search(label):
            warn(f"The numbers under {show(label)} are taken as years. If not, convert them first.")
        name = axis_name(label) or (label.lower() if self.choices.age else "") or "age"
        return label.lower() if name in self.keys else name


def cause_column(cause: str, names: list[str]) -> str:
    """The column that the caller means: by its name, its symbol, or its name less ``qx_``."""
    for spelling in (cause, symbol_in(cause), f"qx_{cause}"):
        if (at := find_label(spelling, names)) is not None:
            return names[at]
    raise LifeTableError(
        f"There is no column {show(cause)}. Those of numbers are {listing(names)}."
    )
