"""Made-up rows, from which Dask learns a result's columns and types without reading any data."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import dask.dataframe as dd
import pandas as pd
from dask.dataframe.dispatch import meta_nonempty

from mdpandas._inputs.axes import Axis
from mdpandas._inputs.values import is_number

from .tasks import like

AxisFinder: TypeAlias = Callable[[pd.DataFrame], tuple[list[Axis], Axis]]


def labels_only(argument: Any, labels: pd.Index) -> Any:
    """The argument with 0 for each function or number, which might not suit made-up ages."""
    if isinstance(argument, Mapping):
        return {name: labels_only(source, labels) for name, source in argument.items()}
    constant = is_number(argument) and argument not in labels
    return 0.0 if constant or callable(argument) else argument


def made_up(frame: dd.DataFrame, find: AxisFinder, ones: list[Any]) -> pd.DataFrame:
    """Two rows like those of ``frame``, at ages 0 and 1, with 1 in ``ones`` and else 0.

    The pandas code turns them into a result that has the right columns, with no data read.
    """
    rows: pd.DataFrame = meta_nonempty(like(frame)).iloc[[0, 0]]
    keys, ages = find(rows)
    axes = {axis.name for axis in (*keys, ages)}
    for label in rows.select_dtypes("number").columns.difference(list(axes), sort=False):
        rows[label] = float(label in ones)
    years = pd.Index([0, 1], name=ages.name)
    if ages.name in rows.columns:
        rows[ages.name] = years.to_numpy()
    elif isinstance(rows.index, pd.MultiIndex):
        levels = [rows.index.get_level_values(k) for k in range(rows.index.nlevels)]
        rows.index = pd.MultiIndex.from_arrays(
            [years if v.name == ages.name else v for v in levels]
        )
    else:
        rows.index = years
    return rows


def with_ages_like(frame: dd.DataFrame, find: AxisFinder, example: pd.DataFrame) -> pd.DataFrame:
    """``example`` with ages that are floats, unless those of ``frame`` are sure to be whole."""
    ages = find(meta_nonempty(like(frame)).iloc[:1])[1].values.dtype
    if getattr(ages, "subtype", ages).kind in "iu" or "fault" in example:
        return example
    index = example.index
    if not isinstance(index, pd.MultiIndex):
        return example.set_axis(index.astype(float))
    at = index.nlevels - (2 if index.names[-1] == "state" else 1)
    levels: list[Any] = [v.astype(float) if k == at else v for k, v in enumerate(index.levels)]
    return example.set_axis(index.set_levels(levels))
