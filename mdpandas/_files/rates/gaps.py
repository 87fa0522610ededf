"""What a table's empty cells mean: an open row, ages that it lacks, no exits, or a slip."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mdpandas._files.formats.sheet import text_of
from mdpandas._files.vocabulary import names_death, names_occasional_exits, population_in
from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._inputs.widths import others
from mdpandas._numerics.arrays import Bools, Floats, Ints

from .across import Blanks
from .ages import age_in
from .keys import combined
from .reshaping import NO_CELL, Rates
from .symbols import SYMBOLS, symbol_in

_ESSENTIAL = ("qx", "lx", "mu")
"""A printed table may leave gaps in its other columns."""
_EXTREME_AGE = 90
"""From here on, a population may have had nobody to observe."""
_RAGGED = (Blanks.OUTSIDE, Blanks.SELECT)
_DASHES = ("-", "--", "–", "—")


@dataclass(frozen=True)
class _Rows:
    """Each row's table and age."""

    table: Ints
    age: Floats
    is_open: Bools

    @classmethod
    def of(cls, index: pd.Index) -> "_Rows":
        assert isinstance(index, pd.MultiIndex)
        table = combined([np.zeros(len(index), np.intp), *index.codes[:-1]])
        ages = np.array([age_in(label) for label in index.levels[-1].tolist()])
        return cls(table, ages[index.codes[-1], 0], np.isinf(ages[index.codes[-1], 1]))

    def youngest(self, among: Bools) -> Floats:
        """For each row, the first age in its table that is ``among`` these; or infinity."""
        ages = np.full(self.table.max() + 1, np.inf)
        np.minimum.at(ages, self.table[among], self.age[among])
        return ages[self.table]

    def oldest(self, among: Bools) -> Floats:
        """The last such age; or minus infinity."""
        return -_Rows(self.table, -self.age, self.is_open).youngest(among)


def without_gaps(rates: Rates, missing: float | None) -> pd.DataFrame:
    """The rates, less the rows that their tables do not have. Other gaps are filled or refused."""
    frame, blanks = rates.frame, rates.layout.blanks
    if not frame.isna().any(axis=None) and rates.layout.measure is None:
        return frame
    rows = _Rows.of(frame.index)
    frame = _with_open_rows(frame, rows)
    empty = frame.isna().to_numpy()
    needed = [c not in (*SYMBOLS, "n") or c in _ESSENTIAL or empty.shape[1] == 1 for c in frame]
    gaps = empty & needed & (rates.sources != NO_CELL)
    if missing is not None and blanks not in _RAGGED:
        return frame.mask(gaps, missing)
    filled = np.asarray(~empty[:, _own_columns(rates)].all(axis=1))
    if blanks == Blanks.ABSENT:
        # "85 and over" beside "95 and over" is a total. And a table may lack a measure throughout.
        is_total = rows.is_open & (rows.age < rows.oldest(filled & rows.is_open))
        kept, doubtful = filled & ~is_total, np.zeros(len(frame), bool)
        gaps &= np.column_stack([np.isfinite(rows.youngest(~column)) for column in empty.T])
    else:
        kept, doubtful = _spanned(rates, rows, filled)
    if not kept.any():
        raise LifeTableError("The table has no numbers.")
    if (gaps := gaps & kept[:, None]).any():
        row, column = np.argwhere(gaps)[0]
        raise LifeTableError(
            f"{rates.where(rates.sources[row, column], frame.columns[column])} has no number. "
            f"Fill it in{_advice(rates, rows, gaps)}."
        )
    if doubtful.any():
        _warn_of_rows_left_out(rates, rows, doubtful, gaps=empty & needed & ~kept[:, None])
    assert isinstance(frame.index, pd.MultiIndex)
    return frame[kept].set_axis(frame.index[kept].remove_unused_levels())


def _with_open_rows(frame: pd.DataFrame, rows: _Rows) -> pd.DataFrame:
    """Everyone dies in an open row, so a printed table may not trouble to say that q is 1."""
    if "qx" not in frame:
        return frame
    table = frame.reindex(columns=SYMBOLS)
    given, known = table["qx"].notna().to_numpy(), table.notna().any(axis=1).to_numpy()
    after = rows.age > rows.oldest(given)
    is_next = np.isfinite(rows.oldest(given)) & (rows.age == rows.youngest(after))
    is_last = (rows.age >= rows.oldest(known)) & np.isinf(rows.oldest(given & rows.is_open))
    all_die = rows.is_open | (table["dx"] == table["lx"]) | (table["Lx"] == table["Tx"])
    ends = {c: end for c, end in {"qx": 1.0, "px": 0.0}.items() if c in frame}
    return frame.assign(**{c: frame[c].mask(is_next & is_last & all_die, ends[c]) for c in ends})


def _own_columns(rates: Rates) -> Bools:
    """Which columns are not shared between tables that stand side by side."""
    headings = rates.layout.headings.values()
    shared = {h.name for h in headings if not h.keys} - {h.name for h in headings if h.keys}
    side_by_side = any(h.keys for h in headings)
    return ~(rates.frame.columns.isin(shared) & side_by_side)


def _spanned(rates: Rates, rows: _Rows, filled: Bools) -> tuple[Bools, Bools]:
    """The rows that their tables have, and those of the others whose absence may be a slip."""
    frame, first, last = rates.frame, rows.youngest(filled), rows.oldest(filled)
    name = "qx" if "qx" in frame else frame.columns[0]
    nobody_left = (frame[name] == (0 if name == "lx" else 1)).to_numpy() & (rows.age == last)
    expected = (rows.age > last) & np.isfinite(rows.oldest(nobody_left))
    outside = ~filled & ((rows.age < first) | (rows.age > last))
    if rates.layout.blanks in _RAGGED:
        expected = outside
    elif not any(heading.keys for heading in rates.layout.headings.values()):
        outside &= expected | np.isinf(first)
    unobserved = ~filled & (rows.age >= _EXTREME_AGE) & (rows.age > first)
    left_out = outside | (rows.age >= rows.youngest(unobserved))
    return ~left_out, left_out & ~expected


def _warn_of_rows_left_out(rates: Rates, rows: _Rows, doubtful: Bools, gaps: Bools) -> None:
    row = int(doubtful.argmax())
    source = rates.sources[row, (_own_columns(rates) & (rates.sources[row] != NO_CELL)).argmax()]
    more = others(len(np.unique(rows.table[doubtful])))
    side = "from" if rows.age[row] > rows.youngest(~doubtful)[row] else "at"
    warn(
        f"{rates.where(source, '')} is empty, so its table is taken to have no rows {side} age "
        f"{show(rates.frame.index[row][-1])}{more}. If it has, fill them in"
        f"{_advice(rates, rows, gaps, in_error=False)}."
    )


def _advice(rates: Rates, rows: _Rows, gaps: Bools, *, in_error: bool = True) -> str:
    """Another way out than filling the ``gaps`` by hand, if there is a safe one."""
    frame = rates.frame
    names = [str(name) for name in frame.columns]
    causes = {h.name for h in rates.layout.headings.values() if h.label}
    causes -= {*SYMBOLS, "n", "exposure", "population"} - {"dx"}
    columns = np.flatnonzero(gaps.any(axis=0)).tolist()
    if (
        rates.layout.blanks in _RAGGED
        or not columns
        or any(names[k] not in causes for k in columns)
    ):
        return ""
    if not any(map(population_in, names)) and all(
        _may_be_no_exits(rates, rows, k, gaps[:, k]) for k in columns
    ):
        return "; or, if such cells mean that nobody leaves by that cause, pass missing=0"
    may_be_tables = causes.issuperset(names) and not any(map(names_occasional_exits, names))
    if in_error and len(names) > 1 and may_be_tables and not any(map(symbol_in, names)):
        return "; or, if each column is a table of its own, pass across='group'"
    return ""


def _may_be_no_exits(rates: Rates, rows: _Rows, column: int, gaps: Bools) -> bool:
    """Not where a sign says that a value is unknown, nor where a rate of mortality has a gap."""
    name = str(rates.frame.columns[column])
    signs = {text_of(rates.cell(source)) for source in rates.sources[gaps, column]}
    given = rates.frame.iloc[:, column].notna().to_numpy()
    inside = (rows.age > rows.youngest(given)) & (rows.age < rows.oldest(given))
    is_mortality = names_death(name) and bool((rates.frame.iloc[:, column] % 1 > 0).any())
    return signs <= {"", *_DASHES} and (
        (bool(inside[gaps].all()) and not is_mortality)
        or name == "dx"
        or names_occasional_exits(name)
        or (names_death(name) and "" not in signs)
    )
