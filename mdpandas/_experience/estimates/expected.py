"""Actual exits against those that a table or a basis expects."""

from collections.abc import Hashable, Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.building.study_frame import running_axis, warn_of_initial_exposure
from mdpandas._decrement.table import Table, read_table
from mdpandas._experience.exposure.cells import number
from mdpandas._experience.study import Study, by_cause, read_study
from mdpandas._inputs.axes import Labels, as_list, index_axes, is_age_name
from mdpandas._inputs.errors import LifeTableError, listing, one_of
from mdpandas._inputs.grid import Grid
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._rates.basis import Basis

from .against_basis import basis_over
from .against_table import table_over
from .crude import estimates, proportion, shares_of_lives
from .standard import expected_rates


def actual_to_expected(
    frame: pd.DataFrame,
    table: pd.DataFrame | Basis,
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
    if not isinstance(table, pd.DataFrame | Basis):
        raise LifeTableError("Pass a table, as a from_* method builds it, or a mdpandas.Basis.")
    standard = table if isinstance(table, Basis) else read_table(table)
    names = standard._names if isinstance(standard, Basis) else standard.causes
    matched = _match_causes(frame, names, causes)
    warn_of_initial_exposure(exposure)
    keys = _key_columns(frame, standard, age, by)
    study = read_study(frame, list(matched), age=age, by=keys, exposure=exposure)
    rates = _rates(study, standard, list(matched.values()))
    group, labels = _groups(study.rates.grid, by)

    def total(values: Floats) -> Floats:
        return np.array([np.bincount(group, each) for each in values], np.float64).T.ravel()

    exposed, actual, expected = map(total, (study.exposure, study.exits, study.exposure * rates))
    size = ratio(total(study.exposure * rates * study.size), expected, 1.0)
    found = estimates(actual, expected, total(study.variance), size, level)
    timed = np.resize(study.timed, len(actual))
    scale = ratio(exposed, expected, np.nan)[timed]
    found[:, timed] = scale * shares_of_lives(actual[timed], exposed[timed], size[timed], level)
    z = NormalDist().inv_cdf((1 + proportion("probability", probability)) / 2)
    credibility = np.minimum(np.sqrt(actual / size) * proportion("tolerance", tolerance) / z, 1.0)
    return pd.DataFrame(
        {
            "exposure": exposed,
            "actual": actual,
            "expected": expected,
            **dict(zip(("ratio", "se", "lower", "upper"), found, strict=True)),
            "credibility": credibility,
            "credible_ratio": np.where(actual > 0, 1 + credibility * (found[0] - 1), 1.0),
        },
        index=by_cause(labels, study.causes),
    )


def _match_causes(frame: pd.DataFrame, names: list[str], causes: Any) -> dict[Hashable, list[str]]:
    """The study's columns of exits, each with its causes among the standard's ``names``."""
    if not isinstance(causes, Mapping):
        labels = as_list(causes) or [label for label in frame.columns if str(label) in names]
        causes = {label: label for label in labels}
    if not causes:
        raise LifeTableError(
            f"The table's causes ({listing(names)}) are not among the study's columns "
            f"({listing(frame.columns)}). Match them, as in causes={{'died': {names[0]!r}}}."
        )
    return {
        label: [one_of("cause", c, names) for c in dict.fromkeys(map(str, as_list(own)))] or names
        for label, own in causes.items()
    }


def _key_columns(
    frame: pd.DataFrame, standard: Table | Basis, age: Hashable, by: Labels
) -> list[Hashable]:
    """The study's columns that are keys: those to report by, and those that the standard needs."""
    keys: list[Hashable]
    last: Hashable
    if isinstance(standard, Basis):
        axes = [label for label in frame.columns if is_age_name(label)]
        keys = [c for c in frame.columns if frame[c].dtype.kind not in "fiu" and c not in axes]
        last = axes[-1] if axes else None
    else:
        *keys, last = standard.grid.index.names
    runs_along = running_axis(frame, age) or frame.index.names[-1] or last
    return [key for key in [*as_list(by), *keys] if key in frame.columns and key != runs_along]


def _rates(study: Study, standard: Table | Basis, causes: list[list[str]]) -> Floats:
    """The standard's rate for each of the study's causes, in each row that is exposed to it."""
    rates, used = np.zeros(study.exits.shape), study.exposure + study.exits > 0
    if isinstance(standard, Basis):
        for at in np.flatnonzero(used.any(axis=1)).tolist():
            found = basis_over(study, np.flatnonzero(used[at]), standard, causes[at])
            rates[at] = expected_rates(study, at, found, list(range(len(causes[at]))))
    elif used.any():
        found = table_over(study, np.flatnonzero(used.any(axis=0)), standard)
        for at, own in enumerate(causes):
            rates[at] = expected_rates(study, at, found, standard.select(own))
    return rates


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
