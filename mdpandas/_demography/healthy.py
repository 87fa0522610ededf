"""Sullivan's healthy life expectancy (Jagger and others, *Health Expectancy Calculation*, EHEMU).

With a share π of each row's years lived in ill health, the unhealthy years are Σ π L / lₓ. Their
variance from the survey is Σ (L / lₓ)² π (1 − π) / N, over the survey's own bands of ages.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._decrement.table import Table, read_table
from mdpandas._inputs.axes import column, find_axes
from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._inputs.grid import Grid, arrange
from mdpandas._inputs.values import COUNT, Quantity, floats, is_number
from mdpandas._inputs.widths import labelled_open, others, row_widths
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .expectations import Expectations, of_next_row
from .matching import partners

ByAge: TypeAlias = "float | Hashable | pd.Series[Any] | list[float] | np.ndarray[Any, Any]"

_PREVALENCE = Quantity("a prevalence", 1.0, "If it is in percent, divide it by 100.")


class _Survey(NamedTuple):
    """A figure for each row of the table, and the number of the survey's band that it is from."""

    values: Floats
    band: Ints
    """-1 in rows that come before the survey's first age."""


def healthy_expectancy(frame: pd.DataFrame, prevalence: ByAge, sample_size: ByAge) -> pd.DataFrame:
    """The years in good and in ill health that remain at each age."""
    table = read_table(frame)
    tables, years = table.grid.tables, Expectations.of(table).in_row
    survey = _read(frame, table, prevalence, "prevalence", _PREVALENCE)
    columns = {
        "healthy": tables.backward((1 - survey.values) * years, table.p),
        "unhealthy": tables.backward(survey.values * years, table.p),
    }
    if sample_size is not None:
        size = _read(frame, table, sample_size, "sample_size", COUNT)
        columns["se"] = np.sqrt(_variance(table, years, survey, size))
    surveyed = survey.band >= 0
    return pd.DataFrame(columns, index=table.grid.index)[surveyed]


def _variance(table: Table, years: Floats, survey: _Survey, size: _Survey) -> Floats:
    """The rows of one band share its sampling error, so their years are added before squaring."""
    tables, surveyed = table.grid.tables, survey.band >= 0
    ends = np.diff(survey.band, append=0) != 0
    ends[tables.last] = True
    _require_sizes(table.grid, surveyed, ends, size)
    of_band = survey.values * (1 - survey.values) / np.where(surveyed, size.values, 1.0)
    within = tables.backward(years, table.p * ~ends) ** 2 * of_band
    later = tables.backward(ends * table.p**2 * of_next_row(within, tables), table.p**2)
    return within + later


def _require_sizes(grid: Grid, surveyed: Bools, ends: Bools, size: _Survey) -> None:
    if (nobody := surveyed & (size.values == 0)).any():
        raise LifeTableError(
            f"sample_size is 0, or is not given, at {grid.where(nobody.argmax())}. Give the number "
            "of people behind each prevalence."
        )
    varies = ~ends & (np.diff(size.values, append=0.0) != 0)
    one_number = not size.band.any()
    shared = ends & (np.diff(size.band, append=-1) == 0) & (not one_number)
    shared[grid.tables.last] = False
    if (differs := (varies | shared) & surveyed).any():
        raise LifeTableError(
            f"Only one of prevalence and sample_size has a band that starts at "
            f"{grid.where(differs.argmax() + 1)}. Give both on the same ages."
        )


def _read(frame: pd.DataFrame, table: Table, given: Any, name: str, kind: Quantity) -> _Survey:
    """A number, a column of the table, a value for each of its rows, or a Series by age."""
    grid = table.grid
    if is_number(given):
        values = kind.checked(np.full(len(grid), float(given)), name, grid)
        return _Survey(values, np.zeros(len(grid), np.intp))
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    if isinstance(given, pd.Series) and not given.index.equals(frame.index):
        return _by_band(table, given.rename(name), kind)
    if isinstance(given, str):
        given = column(frame, given, name)
    if np.shape(given) != (len(frame),):
        raise LifeTableError(
            f"{name} must be a Series indexed by age, a number, a column's label, or one value for "
            f"each of the table's {len(frame):,} rows."
        )
    values = kind.checked(floats(pd.Series(given).rename(name), grid), name, grid)
    return _Survey(values, np.arange(len(grid)))


def _by_band(table: Table, given: "pd.Series[Any]", kind: Quantity) -> _Survey:
    """Each value holds from its age to the next one's, for the table's rows in that band."""
    grid, name = table.grid, str(given.name)
    if given.index.names == [None] and given.index.equals(pd.RangeIndex(len(given))):
        raise LifeTableError(
            f"{name} is indexed by row numbers. Index it by age, as with set_index('age')."
        )
    axis = grid.index.names[-1]
    bands = arrange(*find_axes(given.to_frame(), axis if axis in given.index.names else None, None))
    values = kind.checked(floats(given, bands), name, bands)
    partner = partners(grid, bands, name)
    band = bands.locate(partner[grid.tables.owners()], grid.age)
    band = np.where(bands.age[band] <= grid.age + AGE_TOLERANCE, band, -1)
    _require_cover(table, bands, partner, band, name)
    return _Survey(np.where(band >= 0, values[band], 0.0), band)


def _require_cover(table: Table, bands: Grid, partner: Ints, band: Ints, name: str) -> None:
    """Refuse bands that split a row of the table, or that stop before it does."""
    grid, last = table.grid, table.grid.tables.last
    end = bands.age + row_widths(bands)
    survey_end = np.where(labelled_open(bands), np.inf, end[bands.tables.last])[partner]
    end[bands.tables.last] = np.inf
    surveys_start = np.repeat(bands.age[bands.tables.first][partner], grid.tables.sizes)
    boundary = np.where(band >= 0, end[band], surveys_start)
    if (split := boundary < grid.age + table.n - AGE_TOLERANCE).any():
        row = split.argmax()
        raise LifeTableError(
            f"{name} has a band that starts at {show(boundary[row])}, inside the table's row for "
            f"{grid.where(row)}. Split that row with regrid(), or merge the bands."
        )
    _require_reach(grid, bands, grid.age[last] > survey_end - AGE_TOLERANCE, survey_end, name)
    if (unseen := band[last] < 0).any():
        raise LifeTableError(
            f"{name} starts after the table ends, at {grid.where(last[unseen.argmax()])}. Give it "
            "for the table's ages."
        )


def _require_reach(grid: Grid, bands: Grid, short: Bools, end: Floats, name: str) -> None:
    if not short.any():
        return
    table = short.argmax()
    where = grid.where(grid.tables.last[table], end[table])
    way_out = "Add the later ages; or if its last band is open, label it so, as in '85+'."
    if bands.stop is not None:
        raise LifeTableError(f"{name} stops at {where}, but the table goes on. {way_out}")
    warn(
        f"{name} seems to stop at {where}{others(int(short.sum()))}, so its last value is used for "
        f"the rest of the table. {way_out}"
    )
