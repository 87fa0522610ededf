"""Tables built, and given their commutation columns, key by key."""

import inspect
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from functools import partial
from operator import attrgetter
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd

from mdpandas._accessor import LifeTableAccessor, lifetable
from mdpandas._decrement.building import experience, study_frame
from mdpandas._decrement.table import stored_axes
from mdpandas._inputs.axes import Axis, find_axes
from mdpandas._inputs.errors import LifeTableError, listing, warn
from mdpandas._inputs.fitted import with_fitted_laws
from mdpandas._inputs.names import WORDS
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.skipping import NoTableLeftError, tolerating
from mdpandas._numerics.arrays import Floats

from .by_key import whole_tables
from .examples import labels_only, made_up, with_ages_like
from .tasks import lazy_frame, like, task, warnings_to, with_plain_keys

_NAMING = ("age", "by", "lx", "exposure", "timing", "errors")
"""With ``causes`` and ``ax``, the arguments that can change which columns a table has."""


def build(
    rates: dd.DataFrame, method: str, causes: Any, options: Mapping[str, Any]
) -> dd.DataFrame:
    """The tables that the pandas accessor's ``method`` builds from ``rates``."""
    example, parts = _prepared(rates, method, causes, options)
    work = _for_each_part(partial(_call, method, causes), options, example, len(parts))
    return lazy_frame([task(work, part) for part in parts], example)


def from_experience(study: dd.DataFrame, causes: Any, options: Mapping[str, Any]) -> dd.DataFrame:
    """As `build`; but a key with one row takes its width from keys that may be anywhere."""
    options = {**(LifeTableAccessor.from_experience.__kwdefaults__ or {}), **options}
    options["by"] = study_frame.study_keys(like(study), options["age"], options["by"])
    example, parts = _prepared(study, "from_experience", causes, options)
    widths = partial(_first_widths, options)
    step = task(study_frame.common_step, [task(widths, part) for part in parts])
    work = _for_each_part(partial(_from_experience, causes), options, example, len(parts))
    return lazy_frame([task(work, part, step) for part in parts], example)


def commutation(tables: dd.DataFrame, i: Any, options: Mapping[str, Any]) -> dd.DataFrame:
    """``tables`` with their commutation columns."""
    ones = [label for symbol in ("n", "lx", "px") for label in (symbol, WORDS[symbol])]
    salary = options.get("salary")
    labelled = isinstance(salary, Hashable) and salary in tables.columns
    simple = {"temporary": True} | ({} if salary is None or labelled else {"salary": np.ones_like})
    rows = made_up(tables, _table_axes, [*ones, salary] if labelled else ones)
    example = _example("commutation", i, {**options, **simple}, rows)
    example = with_ages_like(tables, _table_axes, example)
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
    # A misspelled argument is refused now, as in pandas, and not by compute().
    inspect.signature(attrgetter(method)(lifetable(like(rates)))).bind(causes, **options)
    naming = {name: value for name, value in options.items() if name in _NAMING}
    if options.get("ax") is not None:
        naming["ax"] = labels_only(options["ax"], rates.columns)
    exposure = options.get("exposure", "exposure")
    ones = [label for label in rates.columns if str(label).startswith(("exposure_", "at_risk_"))]
    ones += [
        options.get("lx", "lx"),
        *(exposure.values() if isinstance(exposure, Mapping) else [exposure]),
    ]
    rows = made_up(rates, find, ones)
    if method == "from_forces":
        rows, causes = with_fitted_laws(rows, causes, options.get("age"), options.get("by"))
    example = _example(method, labels_only(causes, rates.columns), naming | {"close": False}, rows)
    return with_ages_like(rates, find, example), whole_tables(rates, lambda part: find(part)[0])


def _call(method: str, first: Any, options: Mapping[str, Any], frame: pd.DataFrame) -> pd.DataFrame:
    result: pd.DataFrame = attrgetter(method)(lifetable(frame))(first, **options)
    return with_plain_keys(result)


def _first_widths(options: Mapping[str, Any], part: pd.DataFrame) -> Floats:
    def widths() -> pd.DataFrame:
        rates = RateFrame.read(part, options["age"], options["by"], None)
        return pd.DataFrame({"n": study_frame.first_widths(rates)})

    # Warnings and faulty keys are reported when the tables are built.
    with warnings_to(lambda _: None), suppress(NoTableLeftError):
        if len(part):
            errors = "raise" if options["errors"] == "raise" else "skip"
            return tolerating(errors, widths)()["n"].to_numpy()
    return np.zeros(0)


def _from_experience(
    causes: Any, options: Mapping[str, Any], part: pd.DataFrame, step: float
) -> pd.DataFrame:
    rest = {name: value for name, value in options.items() if name != "errors"}
    build = tolerating(options["errors"], experience.from_experience)
    return with_plain_keys(build(part, causes, **rest, step=step))


def _for_each_part(
    work: Callable[..., pd.DataFrame], options: Mapping[str, Any], example: pd.DataFrame, count: int
) -> Callable[..., pd.DataFrame]:
    """``work``, for one of ``count`` parts. If it has no sound table, others may have."""

    def build_part(part: pd.DataFrame, *args: Any) -> pd.DataFrame:
        try:
            return work(options, part, *args)
        except NoTableLeftError:
            if count == 1:
                raise
        faults = work({**options, "errors": "report"}, part, *args)["fault"]
        warn(f"Tables left out: {listing(faults.index, 5)}. {faults.iloc[0]}")
        return example.iloc[:0]

    return partial(_checked, build_part, example)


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


def _example(
    method: str, first: Any, options: Mapping[str, Any], rows: pd.DataFrame
) -> pd.DataFrame:
    """The result for made-up rows, of which no warning is true."""
    with warnings_to(lambda _: None):
        return _call(method, first, options, rows)
