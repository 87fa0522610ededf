"""Actual exits against those that a table expects."""

from collections.abc import Hashable, Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.table import Table, read_table
from mdpandas._experience.exposure.cells import number
from mdpandas._experience.study import Study, by_cause, read_study
from mdpandas._inputs.axes import Labels, as_list, index_axes
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.grid import Grid, snapped
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .crude import estimates, proportion


def actual_to_expected(
    frame: pd.DataFrame,
    table: pd.DataFrame,
    causes: Labels | Mapping[Any, Any],
    *,
    age: Hashable,
    by: Labels,
    exposure: Hashable,
    level: float,
    probability: float,
    tolerance: float,
) -> pd.DataFrame:
    """The study in ``frame`` against ``table``, summed by the levels and columns in ``by``."""
    if not isinstance(table, pd.DataFrame):
        raise LifeTableError("Pass a table to compare with, as a from_* method builds it.")
    basis = read_table(table)
    matched = _match_causes(frame, basis, causes)
    wanted = [*as_list(by), *basis.grid.index.names[:-1]]
    runs_along = age if age is not None else frame.index.names[-1] or basis.grid.index.names[-1]
    columns = [key for key in wanted if key in frame.columns and key != runs_along]
    study = read_study(frame, list(matched), age=age, by=columns, exposure=exposure)
    rates = _central_rates(study, basis, [basis.select(cause) for cause in matched.values()])
    group, keys = _groups(study.rates.grid, by)

    def total(values: Floats) -> Floats:
        return np.array([np.bincount(group, each) for each in values], np.float64).T.ravel()

    actual, expected = total(study.exits), total(study.exposure * rates)
    size = ratio(total(study.exposure * rates * study.size), expected, 1.0)
    found = estimates(actual, expected, total(study.variance), size, level)
    z = NormalDist().inv_cdf((1 + proportion("probability", probability)) / 2)
    credibility = np.minimum(np.sqrt(actual / size) * proportion("tolerance", tolerance) / z, 1.0)
    return pd.DataFrame(
        {
            "exposure": total(study.exposure),
            "actual": actual,
            "expected": expected,
            **dict(zip(("ratio", "se", "lower", "upper"), found, strict=True)),
            "credibility": credibility,
            "credible_ratio": np.where(actual > 0, 1 + credibility * (found[0] - 1), 1.0),
        },
        index=by_cause(keys, study.causes),
    )


def _match_causes(frame: pd.DataFrame, basis: Table, causes: Any) -> dict[Hashable, Any]:
    """The study's columns of exits, each with its cause or causes in the table."""
    if isinstance(causes, Mapping):
        return dict(causes)
    labels = as_list(causes) or [label for label in frame.columns if str(label) in basis.causes]
    if not labels:
        raise LifeTableError(
            f"The table's causes ({listing(basis.causes)}) are not among the study's columns "
            f"({listing(frame.columns)}). Match them, as in causes={{'died': {basis.causes[0]!r}}}."
        )
    return {label: label for label in labels}


def _groups(grid: Grid, by: Labels) -> tuple[Ints, pd.Index | None]:
    """The group of each row, and the groups' labels."""
    axes = {axis.name: axis.sorted() for axis in index_axes(grid.index)}
    names = list(axes)[:-1] if by is None else list(dict.fromkeys(as_list(by)))
    if unknown := [name for name in names if name not in axes]:
        raise LifeTableError(
            f"by= names {listing(unknown)}, which the study lacks. Its levels are {listing(axes)}."
        )
    if not names:
        return np.zeros(len(grid), np.intp), None
    group, codes = number(*(axes[name].codes for name in names))
    levels = [axes[name].values.take(code) for name, code in zip(names, codes, strict=True)]
    return group, pd.MultiIndex.from_arrays(levels, names=names)


def _central_rates(study: Study, basis: Table, selections: list[list[int]]) -> Floats:
    """The table's exits per year lived, over the ages of each row that the study uses."""
    grid = study.rates.grid
    used = np.flatnonzero((study.exposure + study.exits).any(axis=0))
    rates = np.zeros(study.exits.shape)
    if len(used) == 0:
        return rates
    start, width = _ages(study, basis.grid.index.names[-1])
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
    alive = parts.survivors(cut.p)
    years = np.bincount(owner, alive * cut.discounted_years(0.0))
    if not years.all():
        raise LifeTableError(
            f"The study has exposure at {grid.where(used[years.argmin()])}, but in the table "
            "everyone leaves as that row starts, so it has no rate. Drop that row of the study."
        )
    rates[:, used] = [np.bincount(owner, alive * cut.q[c].sum(axis=0)) / years for c in selections]
    return rates


def _ages(study: Study, name: Hashable) -> tuple[Floats, Floats | float]:
    """Where each of the study's rows starts on the table's own axis, and its width."""
    grid = study.rates.grid
    names = ["age" if each == "x" else each for each in grid.index.names]
    name = "age" if name == "x" else name
    if name == names[-1]:
        return grid.age, study.widths()
    if name in names:
        return grid.index.get_level_values(names.index(name)).to_numpy(np.float64), 1.0
    if name == "age" and names[-1] == "duration" and "issue_age" in names:
        issue_age = grid.index.get_level_values("issue_age").to_numpy(np.float64)
        return issue_age + grid.age, study.widths()
    raise LifeTableError(
        f"The table runs along {show(name)}, but the study's levels are {listing(names)}. Make the "
        "study with that axis; or if the two do mean the same, rename one with rename_axis()."
    )


def _tables(grid: Grid, rows: Ints, basis: Grid) -> Ints:
    """The table, among those of ``basis``, for each of the study's ``rows``."""
    if basis.keys is None:
        return np.zeros(len(rows), np.intp)
    if lacking := [name for name in basis.keys.names if name not in grid.index.names]:
        raise LifeTableError(
            f"The table is keyed by {listing(lacking)}, and the study is not. Add it to the "
            "study's by=, or pick one table with xs()."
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
