"""Tables built, and given their commutation columns, key by key."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from operator import attrgetter
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.dataframe.dispatch import meta_nonempty

from mdpandas._accessor import LifeTableAccessor, lifetable
from mdpandas._decrement.building import experience, study_frame
from mdpandas._decrement.table import stored_axes
from mdpandas._inputs.axes import Axis, find_axes
from mdpandas._inputs.errors import LifeTableError, listing
from mdpandas._inputs.names import WORDS
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.skipping import tolerating
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats

from .by_key import whole_tables
from .tasks import lazy_frame, like, task, warnings_to, with_plain_keys

_NAMING = ("age", "by", "lx", "exposure", "timing")
"""With ``causes`` and ``ax``, the arguments that can change which columns a table has."""


def build(
    rates: dd.DataFrame, method: str, causes: Any, options: Mapping[str, Any]
) -> dd.DataFrame:
    """The tables that the pandas accessor's ``method`` builds from ``rates``."""
    example, parts = _prepared(rates, method, causes, options)
    work = partial(_checked, partial(_call, method, causes, options), example)
    return lazy_frame([task(work, part) for part in parts], example)


def from_experience(study: dd.DataFrame, causes: Any, options: Mapping[str, Any]) -> dd.DataFrame:
    """As `build`; but a key with one row takes its width from keys that may be anywhere."""
    options = {**(LifeTableAccessor.from_experience.__kwdefaults__ or {}), **options}
    options["by"] = study_frame.study_keys(like(study), options["age"], options["by"])
    example, parts = _prepared(study, "from_experience", causes, options)
    widths = partial(_first_widths, options["age"], options["by"])
    step = task(study_frame.common_step, [task(widths, part) for part in parts])
    work = partial(_checked, partial(_from_experience, causes, options), example)
    return lazy_frame([task(work, part, step) for part in parts], example)


def commutation(tables: dd.DataFrame, i: Any, options: Mapping[str, Any]) -> dd.DataFrame:
    """``tables`` with their commutation columns."""
    ones = [label for symbol in ("n", "lx", "px") for label in (symbol, WORDS[symbol])]
    salary = options.get("salary")
    labelled = isinstance(salary, Hashable) and salary in tables.columns
    simple = {"temporary": True} | ({} if salary is None or labelled else {"salary": np.ones_like})
    made_up = _made_up(tables, _table_axes, [*ones, salary] if labelled else ones)
    example = _example("commutation", i, {**options, **simple}, made_up)
    work = partial(_checked, partial(_call, "commutation", i, options), example)
    parts = [task(work, part) for part in whole_tables(tables, lambda part: _table_axes(part)[0])]
    if pd.api.types.is_list_like(options.get("delta") if i is None else i):  # rates come first
        parts = [
            task(partial(_at, rate), part) for rate in example.index.unique(0) for part in parts
        ]
    return lazy_frame(parts, example)


def _prepared(
    rates: dd.DataFrame, method: str, causes: Any, options: Mapping[str, Any]
) -> tuple[pd.DataFrame, list[Any]]:
    """A result that has the right columns, and ``rates`` in parts that hold whole tables."""
    find = partial(find_axes, age=options.get("age"), by=options.get("by"))
    naming = {name: value for name, value in options.items() if name in _NAMING}
    if options.get("ax") is not None:
        naming["ax"] = _labels_only(options["ax"], rates.columns)
    exposure = options.get("exposure", "exposure")
    ones = [label for label in rates.columns if str(label).startswith(("exposure_", "at_risk_"))]
    ones += [
        options.get("lx", "lx"),
        *(exposure.values() if isinstance(exposure, Mapping) else [exposure]),
    ]
    named = _labels_only(causes, rates.columns)
    example = _example(method, named, naming | {"close": False}, _made_up(rates, find, ones))
    return example, whole_tables(rates, lambda part: find(part)[0])


def _call(method: str, first: Any, options: Mapping[str, Any], frame: pd.DataFrame) -> pd.DataFrame:
    result: pd.DataFrame = attrgetter(method)(lifetable(frame))(first, **options)
    return with_plain_keys(result)


def _first_widths(age: Hashable, by: list[Hashable], part: pd.DataFrame) -> Floats:
    if len(part) == 0:
        return np.zeros(0)
    with warnings_to(lambda _: None):  # they are given when the table is built
        return study_frame.first_widths(RateFrame.read(part, age, by, None))


def _from_experience(
    causes: Any, options: Mapping[str, Any], part: pd.DataFrame, step: float
) -> pd.DataFrame:
    rest = {name: value for name, value in options.items() if name != "errors"}
    build = tolerating(options["errors"], experience.from_experience)
    return with_plain_keys(build(part, causes, **rest, step=step))


def _checked(
    work: Callable[..., pd.DataFrame], example: pd.DataFrame, part: pd.DataFrame, *args: Any
) -> pd.DataFrame:
    result = work(part, *args) if len(part) else example.iloc[:0]
    if not result.columns.equals(example.columns):
        raise LifeTableError(
            f"Which columns are causes depends here on their values, which Dask cannot know in "
            f"advance ({listing(result.columns.symmetric_difference(example.columns))}). Name "
            "them with causes=."
        )
    return result


def _at(rate: float, part: pd.DataFrame) -> pd.DataFrame:
    return part[part.index.get_level_values(0) == rate]


def _table_axes(frame: pd.DataFrame) -> tuple[list[Axis], Axis]:
    first = next((label for label in ("n", WORDS["n"]) if label in frame.columns), None)
    if first is None:
        raise LifeTableError("This is not a table: it lacks 'n'. Build one with a from_* method.")
    return next(stored_axes(frame, first))


def _labels_only(argument: Any, labels: pd.Index) -> Any:
    """The argument with 0 for each function or number, which might not suit made-up ages."""
    if isinstance(argument, Mapping):
        return {name: _labels_only(source, labels) for name, source in argument.items()}
    constant = is_number(argument) and argument not in labels
    return 0.0 if constant or callable(argument) else argument


def _example(
    method: str, first: Any, options: Mapping[str, Any], rows: pd.DataFrame
) -> pd.DataFrame:
    """The result for made-up rows, of which no warning is true."""
    with warnings_to(lambda _: None):
        return _call(method, first, options, rows)


def _made_up(
    frame: dd.DataFrame, find: Callable[[pd.DataFrame], tuple[list[Axis], Axis]], ones: list[Any]
) -> pd.DataFrame:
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
