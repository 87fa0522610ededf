"""A table's rates over the rows of a study."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from mdpandas._decrement.table import Table
from mdpandas._experience.study import Study
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.grid import Grid, snapped
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .standard import Standard, warn_if_selection_is_by_birthday

_FIRST_YEAR: dict[Hashable, int] = {"duration": 0, "policy_year": 1}


def table_over(study: Study, used: Ints, basis: Table) -> Standard:
    """The parts of the table's rows that each of the study's ``used`` rows covers."""
    grid = study.rates.grid
    start, width = _ages(study, basis.grid)
    start, stop = start[used], (start + width)[used]
    table = _tables(grid, used, basis.grid)
    first, last = (basis.grid.locate(table, x) for x in (start, stop - 2 * AGE_TOLERANCE))
    begins, ends = basis.grid.age, basis.grid.age + basis.n
    outside = (start < begins[first] - AGE_TOLERANCE) | (stop > ends[last] + AGE_TOLERANCE)
    if outside.any():
        at = outside.argmax()
        low, high = (rows[table[at]] for rows in (basis.grid.tables.first, basis.grid.tables.last))
        raise LifeTableError(
            f"The study has exposure at {grid.where(used[at])}, but the table runs from "
            f"{show(begins[low])} to {show(ends[high])}. Drop those rows of the study, or extend "
            "the table (close=True makes its last row open)."
        )

    parts = Segments.of_sizes(last - first + 1)
    owner = parts.owners()
    row = first[owner] + parts.positions()
    into, upto = (snapped(age[owner] - begins[row], basis.n[row]) for age in (start, stop))
    cut = basis.rows().take(row).cut(into, upto)
    return Standard(used, parts, cut.p, cut.discounted_years(0.0), cut.q, cut.at_start, cut.at_end)


def _ages(study: Study, basis: Grid) -> tuple[Floats, Floats | float]:
    """Where each of the study's rows starts on the table's own axis, and its width."""
    grid = study.rates.grid
    names = ["age" if each == "x" else each for each in grid.index.names]
    name = "age" if basis.index.names[-1] == "x" else basis.index.names[-1]

    def along(axis: Hashable) -> tuple[Floats, Floats | float]:
        if axis == names[-1]:
            return grid.age, study.widths()
        return grid.index.get_level_values(names.index(axis)).to_numpy(np.float64), 1.0

    select = name == "age" and "issue_age" in basis.index.names
    years = next((axis for axis in _FIRST_YEAR if axis in names), None)
    if years and name == "age" and "issue_age" in names and (select or name not in names):
        start, width = along(years)  # a select rate follows the policy year
        return along("issue_age")[0] + start - _FIRST_YEAR[years], width
    if name in names:
        if select and "issue_age" in names:
            warn_if_selection_is_by_birthday(study)
        return along(name)
    if years and name in _FIRST_YEAR:
        start, width = along(years)
        return start + _FIRST_YEAR[name] - _FIRST_YEAR[years], width
    raise LifeTableError(
        f"The table runs along {show(name)}, but the study's levels are {listing(names)}. Make the "
        "study with that axis; or if the two do mean the same, rename one with rename_axis()."
    )


def _tables(grid: Grid, rows: Ints, basis: Grid) -> Ints:
    """The table, among those of ``basis``, for each of the study's ``rows``."""
    if basis.keys is None:
        return np.zeros(len(rows), np.intp)
    if lacking := [name for name in basis.keys.names if name not in grid.index.names]:
        way_out = "Add it to the study's by=, or pick one table with xs()."
        if "issue_age" in lacking:
            way_out = "For a select table, make the study with axis=['issue_age', 'duration']."
        raise LifeTableError(
            f"The table is keyed by {listing(lacking)}, and the study is not. {way_out}"
        )
    known, wanted = (
        pd.MultiIndex.from_arrays(
            [index.get_level_values(index.names.index(name)) for name in basis.keys.names]
        )
        for index in (basis.keys, grid.index[rows])
    )
    table: Ints = known.get_indexer(wanted)
    if table.min() < 0:
        raise LifeTableError(
            f"There is no table for the study's {grid.where(rows[table.argmin()])}. The tables' "
            f"keys are {listing(basis.keys)}. Add one, or drop those rows of the study."
        )
    return table
