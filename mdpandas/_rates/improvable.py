"""Which of a frame's columns an improvement scale may multiply, and how."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import Labels, as_list, column
from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.names import WORDS
from mdpandas._inputs.values import PROBABILITY, RATE, floats
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.tolerances import STORED_ROUNDING

from .two_way import plain

_FORCE = re.compile(r"mu|forces?|(?:mu|n?m)\(?x\)?|(?:mux?|n?mx?)_.+")
_PROBABILITY = re.compile(rf"(?:n?q\(?[xy]?\)?|{WORDS['qx']})(?:_.+)?")
_DERIVED_WORDS = "|".join(WORDS[symbol] for symbol in ("lx", "dx", "px", "Lx", "Tx", "ex"))
_DERIVED = re.compile(rf"(?:n?[ldpte]\(?x\)?|{_DERIVED_WORDS})(?:_.+)?")
"""The columns of a life table that follow from its rates."""
_NEVER_RATES = re.compile(
    r"n|n?a\(?x\)?(?:_.+)?|exposure(?:_.+)?|population|lives|survival|survivors|persistency"
)

_LARGEST_RATE = 10.0
"""A column of unknown kind that passes this holds counts, or rates per thousand."""


def improvable_columns(rates: pd.DataFrame, causes: Labels) -> list[Hashable]:
    """The columns that ``causes`` names; the only one, by default."""
    if causes is None and rates.shape[1] != 1:
        raise LifeTableError(
            f"Say with causes= which of {listing(rates.columns)} improve. Improve the rates, and "
            "build the table from them afterwards."
        )
    labels = list(rates.columns) if causes is None else as_list(causes)
    stale = [c for c in rates.columns if c not in labels and _DERIVED.fullmatch(plain(c))]
    if stale and not any(_DERIVED.fullmatch(plain(label)) for label in labels):
        warn(
            f"{listing(stale)}: carried along as before, and so out of line with the improved "
            "rates. Drop such columns first, and build the table from the rates afterwards."
        )
    return labels


def read_improvable(rates: pd.DataFrame, label: Hashable, grid: Grid) -> Floats:
    """A column of probabilities, central rates or forces; anything else is refused."""
    name, values = plain(label), floats(column(rates, label, "causes"), grid)
    if _PROBABILITY.fullmatch(name):
        return PROBABILITY.checked(values, label, grid)
    RATE.checked(values, label, grid)
    if _DERIVED.fullmatch(name) or _NEVER_RATES.fullmatch(name):
        reason = "by its name"
    elif _FORCE.fullmatch(name):
        return values
    elif values.max() > _LARGEST_RATE or (values.max() > 1 and (values % 1 == 0).all()):
        reason = f"since it is {show(values.max())} at {grid.where(values.argmax())}"
    elif _falls_from_one(values, grid):
        reason = "since it falls from 1 as survivors do"
    else:
        return values
    raise LifeTableError(
        f"{show(label)} is not a rate of exit, {reason}, and only those improve. Build a table "
        "from it, and improve that table's to_dependent(); divide rates per mille by 1,000; or, "
        "if it is a force, name the column 'mu'."
    )


def closing_rows(rates: pd.DataFrame, grid: Grid) -> Bools:
    """The last rows whose probabilities add up to 1, as the causes' shares of an open row do."""
    closing, last = np.zeros(len(grid), bool), grid.tables.last
    others = (_FORCE, _DERIVED, _NEVER_RATES)
    causes = [
        dtype.kind in "fiu" and not any(kind.fullmatch(plain(label)) for kind in others)
        for label, dtype in rates.dtypes.items()
    ]
    rows = last if grid.order is None else grid.order[last]
    q = rates.iloc[rows].loc[:, causes].to_numpy(np.float64, na_value=np.nan)
    shares = np.where((q > 0) & (q < 1), q, 0.0)  # without a total of 1, or numbers such as pay
    closing[last] = np.abs(shares.sum(axis=1) - 1) < STORED_ROUNDING
    return closing


def improved(
    values: Floats, factors: Floats, row: Ints, closing: Bools, label: Hashable, grid: Grid
) -> Floats:
    """``values[row] * factors``, but a probability of 1, or a ``closing`` row, stays as it is."""
    name, own = plain(label), values[row]
    with np.errstate(invalid="ignore"):
        result = np.where(own == 0, 0.0, own * factors)
    if not _FORCE.fullmatch(name):
        result = np.where((own == 1) | closing[row], own, result)
    if _PROBABILITY.fullmatch(name) and (over := result > 1).any():
        warn(
            f"{show(label)} would be {result[over][0]:.4g} at {grid.where(row[over][0])}, and is "
            "capped at 1. Check the years; for a cohort, leave out the ages that it has passed."
        )
        result[over] = 1.0
    return result


def _falls_from_one(values: Floats, grid: Grid) -> bool:
    falling = np.diff(values, append=-1.0) <= 0
    falling[grid.tables.last] = True
    tables = grid.tables
    return bool(falling.all() and ((values[tables.first] == 1) & (values[tables.last] < 1)).all())
