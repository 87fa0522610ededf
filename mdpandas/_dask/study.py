"""Exposure, summed partition by partition."""

from functools import partial

import dask.dataframe as dd
import pandas as pd

from mdpandas._experience.exposure.names import Names
from mdpandas._experience.exposure.plan import Plan
from mdpandas._experience.exposure.pooling import with_columns
from mdpandas._experience.exposure.records import read_outcomes_of
from mdpandas._experience.exposure.totals import Piece, finish, join, labels_for, report, study

from .tasks import lazy_frame, like, task, with_plain_keys

_JOINED_AT_ONCE = 8


def exposure(census: dd.DataFrame, plan: Plan) -> dd.DataFrame:
    """The study that ``plan`` describes, in one partition; or its faulty records."""
    if plan.errors == "report":
        parts = [task(partial(report, plan=plan), part) for part in census.to_delayed()]
        return lazy_frame(parts, report(like(census), plan))
    example = study(like(census), plan).frame  # which also checks the arguments
    census = census[[label for label in plan.columns if label in census.columns]]
    labels = labels_for(_names(census, plan), plan)
    pieces = [task(partial(study, plan=plan), part) for part in census.to_delayed()]
    while len(pieces) > 1:
        groups = (pieces[k : k + _JOINED_AT_ONCE] for k in range(0, len(pieces), _JOINED_AT_ONCE))
        pieces = [task(partial(join, plan=plan), group) for group in groups]
    whole = task(partial(_finish, plan=plan, labels=labels), pieces[0])
    return lazy_frame([whole], example.reindex(columns=labels, fill_value=0.0))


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
