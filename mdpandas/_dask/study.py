"""Exposure, summed partition by partition."""

from functools import partial
from typing import Any

import dask.dataframe as dd
import pandas as pd

from mdpandas._experience.exposure.names import Names
from mdpandas._experience.exposure.plan import Plan
from mdpandas._experience.exposure.pooling import with_columns
from mdpandas._experience.exposure.records import read_outcomes_of, read_people
from mdpandas._experience.exposure.sums import labels_for
from mdpandas._experience.exposure.totals import Piece, finish, join, report, study

from .by_key import whole_tables
from .tasks import lazy_frame, like, task, with_plain_keys

_JOINED_AT_ONCE = 8


def exposure(census: dd.DataFrame, plan: Plan) -> dd.DataFrame:
    """The study that ``plan`` describes, in one partition; or its faulty records."""
    if plan.errors == "report":
        parts = [task(partial(report, plan=plan), part) for part in _parts(census, plan)]
        return lazy_frame(parts, report(like(census), plan))
    example = study(like(census), plan).frame  # which also checks the arguments
    census = census[[label for label in plan.columns if label in census.columns]]
    labels = labels_for(_names(census, plan), plan)
    pieces = [task(partial(study, plan=plan), part) for part in _parts(census, plan)]
    while len(pieces) > 1:
        groups = (pieces[k : k + _JOINED_AT_ONCE] for k in range(0, len(pieces), _JOINED_AT_ONCE))
        pieces = [task(partial(join, plan=plan, apart=True), group) for group in groups]
    whole = task(partial(_finish, plan=plan, labels=labels), pieces[0])
    return lazy_frame([whole], example.reindex(columns=labels, fill_value=0.0))


def _parts(census: dd.DataFrame, plan: Plan) -> list[Any]:
    """The census in lazy pieces. With ``id``, each has all the records of its people."""
    if plan.id is None:
        return list(census.to_delayed())
    return whole_tables(census, lambda part: [read_people(part, plan)])


def _names(census: dd.DataFrame, plan: Plan) -> Names:
    """The causes and states. Unless the plan or the types give them, their columns are scanned."""
    known = plan.state is None and _has_known_categories(census, plan.cause)
    if known or plan.causes is not None:
        return _names_in(like(census), plan)
    outcomes = census[[label for label in census.columns if label in (plan.cause, plan.state)]]
    parts = [task(partial(_names_in, plan=plan), part) for part in outcomes.to_delayed()]
    names: Names = task(Names.joined, parts).compute()
    return names


def _names_in(census: pd.DataFrame, plan: Plan) -> Names:
    return read_outcomes_of(census, plan).names


def _has_known_categories(census: dd.DataFrame, label: object) -> bool:
    categorical = isinstance(census.dtypes.get(label), pd.CategoricalDtype)
    return categorical and bool(census[label].cat.known)


def _finish(piece: Piece, plan: Plan, labels: list[str]) -> pd.DataFrame:
    return with_plain_keys(with_columns(finish(piece, plan), labels))
