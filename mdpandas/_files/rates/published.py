"""What a finished table's own columns say of when its lives leave, and of how it ends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mdpandas._decrement.fractional_ages import mean_fraction
from mdpandas._files.vocabulary import is_total, names_other_assumption
from mdpandas._inputs.axes import index_axes
from mdpandas._inputs.errors import listing, warn
from mdpandas._inputs.grid import Grid, arrange
from mdpandas._inputs.names import WORDS
from mdpandas._inputs.widths import asked_open, labelled_open, row_widths
from mdpandas._numerics.arrays import Bools, Floats, ratio

from .symbols import SYMBOLS

_ROUNDED_EXITS = 50
"""With fewer exits than this in a row of whole numbers, rounding swamps what Lx says of ax."""
_ROUNDED_SUM = 0.02
_STUDY = ("exposure", "population", "deaths")


def is_own_output(labels: Sequence[str]) -> bool:
    """Whether these are the columns of a table or a study from mdpandas, which need no guess."""
    starts = {label.partition("_")[0] for label in labels if "_" in label}
    study = "exposure" in labels and "years" in starts
    return study or ({"n", "px"} <= set(labels) and "ax" in starts) or WORDS["px"] in labels[5:]


def own_names(labels: list[str]) -> list[str]:
    """The columns of one of mdpandas's tables as symbols, if they were spelled out."""
    if WORDS["px"] not in labels:
        return labels
    longest = sorted(WORDS.items(), key=lambda pair: -len(pair[1]))
    return [
        next((s + label[len(w) :] for s, w in longest if f"{label}_".startswith(f"{w}_")), label)
        for label in labels
    ]


def without_total(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame less a column named as a total, if the causes do add up to it."""
    totals = [label for label in frame.columns if is_total(label)]
    parts = frame[[label for label in frame.columns if label not in (*SYMBOLS, *totals)]]
    if len(totals) == 1 and np.allclose(parts.sum(axis=1), frame[totals[0]], rtol=_ROUNDED_SUM):
        return frame.drop(columns=totals)
    return frame


def without_other_assumptions(frame: pd.DataFrame) -> pd.DataFrame:
    """A basis less columns, such as salary growth, that would pass for causes."""
    others = [label for label in frame.columns if names_other_assumption(label)]
    if len(others) in (0, frame.shape[1]):
        return frame
    warn(f"{listing(others)} left out, as no cause of exit. To keep any, pass causes=.")
    return frame.drop(columns=others)


def without_extras(frame: pd.DataFrame) -> pd.DataFrame:
    """A full life table less columns, such as standard errors, that would pass for causes."""
    extras = [
        c
        for c in frame.columns
        if c not in (*SYMBOLS, *_STUDY, "n") and c[:3] not in ("qx_", "dx_", "mx_")
    ]
    if not extras or not {"qx", "lx", "ex"} <= set(frame.columns):
        return frame
    total = frame[extras].sum(axis=1)
    if any(
        np.allclose(total, frame[c], rtol=_ROUNDED_SUM) for c in ("qx", "dx", "mx") if c in frame
    ):
        return frame
    warn(f"{listing(extras)} left out, as no part of a life table. To keep any, pass causes=.")
    return frame.drop(columns=extras)


def with_own_widths(frame: pd.DataFrame) -> pd.DataFrame:
    """One of mdpandas's tables with intervals for ages, if its last rows' widths need them."""
    ages = frame.index.get_level_values(-1)
    if "n" not in frame or "ax" in frame or ages.dtype.kind not in "if":
        return frame
    rows = _SortedRows.of(frame)
    if np.allclose(rows.n, rows.grid.arranged(frame["n"].to_numpy())):
        return frame
    keys = [frame.index.get_level_values(k) for k in range(frame.index.nlevels - 1)]
    spans = pd.IntervalIndex.from_arrays(
        ages * 1.0, ages + frame["n"].to_numpy(), "left", ages.name
    )
    return frame.set_axis(pd.MultiIndex.from_arrays([*keys, spans]))


def with_ax(frame: pd.DataFrame, close: bool | None = None) -> pd.DataFrame:
    """A published table with the ``ax`` that its own ``ax``, ``Lx``, ``Tx`` or ``ex`` gives.

    In an open row, which ``close`` may ask for, everyone leaves after the years that it prints.
    """
    single = set(frame.columns) <= {*SYMBOLS, *_STUDY, "n"}
    if not ("ax" in frame or (single and {"Lx", "Tx", "ex"} & set(frame.columns))):
        return frame
    rows = _SortedRows.of(frame)
    lx, last = rows.column("lx"), rows.grid.tables.last
    ax = _first_known(rows.column("ax"), rows.ax_from_person_years(), rows.assumed_ax())
    remaining = _first_known(ratio(rows.column("Tx"), lx, np.nan), rows.column("ex"))
    remaining = np.where(
        lx < _ROUNDED_EXITS * 10, _first_known(rows.column("ex"), remaining), remaining
    )
    is_open = np.zeros(len(lx), bool)
    is_open[last] = asked_open(rows.grid, close)
    certain = rows.certain()
    is_open |= certain & (close is not False)
    given = np.where(certain, rows.column("ax"), np.nan)
    years = _first_known(given, remaining, ratio(rows.column("Lx"), lx, np.nan))
    closed = is_open & (years > 0)
    changed = {"ax": np.where(closed, years, ax)}
    if close and single:
        certainties: dict[str, Floats | float] = {"qx": 1.0, "px": 0.0, "dx": lx}
        changed |= {
            c: np.where(closed, x, rows.column(c)) for c, x in certainties.items() if c in frame
        }
    order = slice(None) if rows.grid.order is None else np.argsort(rows.grid.order)
    return frame.assign(**{label: values[order] for label, values in changed.items()})


def ends_in_finite_rows(frame: pd.DataFrame) -> bool:
    """Whether everyone left leaves within the last rows, so that their ``ax`` opens none."""
    if "ax" not in frame:
        return "n" in frame and bool(
            np.isfinite(frame["n"]).all() and _SortedRows.of(frame).all_leave()
        )
    rows = _SortedRows.of(frame)
    last = rows.grid.tables.last
    uniform = np.allclose(rows.column("ax")[last], rows.n[last] / 2)
    return uniform and rows.all_leave() and not labelled_open(rows.grid).any()


def _first_known(*choices: Floats) -> Floats:
    known = choices[0]
    for choice in choices[1:]:
        known = np.where(np.isnan(known), choice, known)
    return known


class _SortedRows(NamedTuple):
    """A frame's rows in order of key and age."""

    frame: pd.DataFrame
    grid: Grid
    n: Floats

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "_SortedRows":
        *keys, ages = index_axes(frame.index)
        grid = arrange(keys, ages)
        return cls(frame, grid, row_widths(grid))

    def column(self, label: str) -> Floats:
        """A column, or NaN if there is none."""
        if label not in self.frame:
            return np.full(len(self.n), np.nan)
        return self.grid.arranged(self.frame[label].to_numpy(float))

    def certain(self) -> Bools:
        """Whether each row is a last one, from which nobody is shown to survive."""
        qx, last = self.column("qx"), np.zeros(len(self.n), bool)
        last[self.grid.tables.last] = True
        return last & np.where(np.isnan(qx), ~(self.column("dx") < self.column("lx")), qx == 1)

    def all_leave(self) -> bool:
        """Whether every table's last row is `certain`."""
        return bool(self.certain().sum() == len(self.grid.tables))

    def ax_from_person_years(self) -> Floats:
        """``(Lx - n l(x+n)) / dx``, where the printed digits allow it and NaN elsewhere."""
        lx, years = self.column("lx"), self.column("Lx")
        staying = np.roll(lx, -1)
        staying[self.grid.tables.last] = np.nan
        ax = ratio(years - self.n * staying, lx - staying, np.nan)
        unit = 1.0 if np.array_equal(lx, np.round(lx)) else 0.0
        # Where UDD explains the printed Lx but for rounding, it is the better estimate.
        uniform = np.abs(years - self.n * (lx + staying) / 2) <= unit * (1 + self.n) / 2
        sound: Bools = (ax >= 0) & (ax <= self.n) & (lx - staying >= _ROUNDED_EXITS * unit)
        return np.where(sound & ~uniform, ax, np.nan)

    def assumed_ax(self) -> Floats:
        """Half the row; or as under a constant force, if the central rate is too high."""
        hazard = np.nan_to_num(self.column("mx")) * self.n
        return self.n * np.where(hazard > 1, mean_fraction(np.maximum(hazard, 1.0)), 0.5)
