"""Tables from probabilities: associated, conditional and dependent rates."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import Exits
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes, name_causes
from mdpandas._inputs.errors import LifeTableError, one_of, show, warn
from mdpandas._inputs.rates import Close, Columns, RateFrame
from mdpandas._inputs.skipping import refuse
from mdpandas._inputs.values import PROBABILITY, positive
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE, ARITHMETIC_ROUNDING
from mdpandas._rates.conversions import (
    assuming,
    dependent_from_associated,
    dependent_from_conditional,
    over_part_of_year,
    repeated,
)
from mdpandas._rates.instants import hazard_of, read_timing, timed_names, with_instants

from .closing import RowSource, Selection, finish, open_from_probabilities
from .cumulative import rows_from_cumulative
from .given_ax import Ax, GivenAx, ax_labels

Dependent = Callable[[Selection], tuple[Floats, Floats]]
"""Gives any rows' survival (row,) and dependent rates (cause, row)."""


def from_associated(
    frame: pd.DataFrame,
    causes: Causes,
    *,
    age: Hashable,
    by: Labels,
    radix: float,
    close: Close,
    assumption: str,
    timing: Mapping[Any, str] | None,
    per: str | None,
) -> pd.DataFrame:
    """The table that the single-decrement rates in ``frame`` give."""
    one_of("assumption", assumption, ("udd", "cfm", "udd_single"))
    rates = RateFrame.read(frame, age, by, close)
    named = name_causes(frame, causes, "q", rates.claimed, timed_names(timing))
    when, yearly = read_timing(timing, named), _is_yearly(rates, per)
    given, timed = rates.columns(named, PROBABILITY), np.array([bool(w) for w in when])
    at_start = [w == "start" for w in when]
    if yearly and timed.any():
        _warn_of_instants_in_bands(rates)

    def source(rows: Selection) -> Exits:
        associated, n = given[rows], rates.n[rows]
        span = np.minimum(n, 1.0) if yearly else n
        if yearly:
            associated = -np.expm1(-hazard_of(associated) * span)
        throughout = dependent_from_associated(span, associated[~timed], assumption)
        exits = with_instants(throughout, associated[timed], when)
        return repeated(exits, n) if yearly else exits

    def forces(rows: Ints) -> Floats:
        years = 1.0 if yearly else np.where(np.c_[at_start], 1.0, rates.n[rows])
        return hazard_of(given[rows]) / years

    opened, guessed = open_from_probabilities(rates, source, forces=forces, at_start=at_start)
    radix = positive("radix", radix)
    return finish(
        rates, list(named), lambda rows, _: source(rows), opened, radix, guessed, maybe_band=False
    )


def from_conditional(
    frame: pd.DataFrame,
    causes: Causes,
    *,
    age: Hashable,
    by: Labels,
    radix: float,
    close: Close,
    cumulative: bool,
    per: str | None,
) -> pd.DataFrame:
    """The table that the conditional rates in ``frame`` give."""
    rates = RateFrame.read(frame, age, by, close)
    named = name_causes(frame, causes, "q", rates.claimed)
    given = rates.columns(named, PROBABILITY)
    if not one_of("cumulative", cumulative, (False, True)):
        source = row_source(
            rates, lambda rows: dependent_from_conditional(given[rows]), _is_yearly(rates, per)
        )
    elif one_of("per", per, (None, "row", "year")) == "year":
        raise LifeTableError("Cumulative rates run from the first age, so leave per='year' out.")
    else:
        p, q = rows_from_cumulative(given[:], list(named), rates.grid)
        source = row_source(rates, lambda rows: (p[rows], q[:, rows]))
    return tabulate(rates, list(named), source, positive("radix", radix))


def from_dependent(
    frame: pd.DataFrame,
    causes: Causes,
    *,
    age: Hashable,
    by: Labels,
    radix: float,
    close: Close,
    assumption: str,
    ax: Ax,
    infant: Hashable,
    per: str | None,
) -> pd.DataFrame:
    """The table whose own probabilities of exit are in ``frame``."""
    rates = RateFrame.read(frame, age, by, close)
    named = name_causes(frame, causes, "q", [*rates.claimed, *ax_labels(rates, ax)])
    dependent = _dependent_rates(rates, named, rates.columns(named, PROBABILITY))
    source = row_source(rates, dependent, _is_yearly(rates, per), assumption)
    return tabulate(rates, list(named), source, positive("radix", radix), ax, infant)


def row_source(
    rates: RateFrame, dependent: Dependent, yearly: bool = False, assumption: str = "udd"
) -> RowSource:
    """Rows from their ``dependent`` rates, which are for each year of the row if ``yearly``."""
    one_of("assumption", assumption, ("udd", "cfm"))

    def source(rows: Selection) -> Exits:
        n, (p, q) = rates.n[rows], dependent(rows)
        if not yearly:
            return assuming(n, p, q, assumption)
        span = np.minimum(n, 1.0)
        return repeated(assuming(span, *over_part_of_year(p, q, span), assumption), n)

    return source


def tabulate(
    rates: RateFrame,
    causes: Sequence[str],
    assumed: RowSource,
    radix: Floats | float,
    ax: Ax = None,
    infant: Hashable = None,
    *,
    assumed_certain: bool = False,
) -> pd.DataFrame:
    """The table of the rows ``assumed``, with the caller's ``ax`` and its last rows settled."""
    given = GivenAx.read(rates, causes, ax, infant, "q", lambda rows: assumed(rows).q.sum(axis=0))

    def source(rows: Selection) -> Exits:
        exits = assumed(rows)
        return (
            exits
            if ax is None and infant is None
            else exits._replace(ax=given.over(exits.ax, rows))
        )

    opened, guessed = open_from_probabilities(
        rates, source, own_ax=given.own, assumed_certain=assumed_certain
    )
    given.require_within_rows(opened)
    return finish(
        rates, causes, lambda rows, _: source(rows), opened, radix, guessed, maybe_band=False
    )


def _dependent_rates(rates: RateFrame, named: Mapping[str, Any], given: Columns) -> Dependent:
    """Checked to add up to at most 1. A sum that is 1 but for rounding is taken as 1."""
    if len(named) == 1:
        return lambda rows: (1 - given.arrays[0][rows], given[rows])
    dtypes = [rates.frame[s].dtype for s in named.values() if rates.is_column(s)]
    single = any(getattr(dtype, "itemsize", 8) == 4 and dtype.kind == "f" for dtype in dtypes)
    rounding = len(named) * (1e-7 if single else 1e-15)

    totals = given.total()

    def describe(row: int) -> str:
        q = (array[row] for array in given.arrays)
        parts = " + ".join(f"{show(c)} {show(x)}" for c, x in zip(named, q, strict=True))
        return (
            f"At {rates.grid.where(row)} the probabilities add up to {show(totals[row])} "
            f"({parts}), but their sum is at most 1. If each acts alone, use from_associated()."
        )

    refuse(rates.grid, totals > 1 + max(rounding, ARITHMETIC_ROUNDING), describe)

    def dependent(rows: Selection) -> tuple[Floats, Floats]:
        q, total = given[rows], totals[rows]
        full = total >= 1 - rounding
        return np.where(full, 0.0, 1 - total), q / np.where(full, total, 1.0)

    return dependent


def _warn_of_instants_in_bands(rates: RateFrame) -> None:
    wide = rates.n > 1 + AGE_TOLERANCE
    if wide.any():
        row = wide.argmax()
        warn(
            f"The row for {rates.grid.where(row)} is {show(rates.n[row])} years wide, so it keeps "
            "its exits and their mean time, but not each year's instants: annuities over it are "
            "approximate. For exact ones, repeat the rates for each age."
        )


def _is_yearly(rates: RateFrame, per: str | None) -> bool:
    """Whether rates are per year rather than per row, with a warning where that is in doubt."""
    if one_of("per", per, (None, "row", "year")) is not None:
        return per == "year" and bool((rates.n != 1).any())
    wide = rates.n > 1 + AGE_TOLERANCE
    if np.count_nonzero(wide):
        grid, position = rates.grid, rates.grid.tables.positions()
        unusual = grid.age != np.where(position < 2, position, 5 * (position - 1))
        doubtful = wide & np.logical_or.reduceat(unusual, grid.tables.first)[grid.tables.owners()]
        if doubtful.any():
            row = doubtful.argmax()
            warn(
                f"The row for {grid.where(row)} is {show(rates.n[row])} years wide, and its rates "
                "are taken to cover the whole row. Pass per='row' if they do, or per='year' if "
                "they hold for each year of it."
            )
    return False
