"""A graduation's fitted laws as forces: a law for each key and cause."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from mdpandas._numerics.arrays import Floats, Ints

from .axes import Labels, find_axes
from .errors import LifeTableError, listing, show
from .grid import Grid
from .limits import MOST_ROWS, at_most
from .skipping import refuse, stop_if_refused
from .values import RowFunction, evaluate


@dataclass(frozen=True)
class KeyedLaws:
    """One cause's laws, indexed by keys, before they are matched to tables."""

    laws: "pd.Series[Any]"

    def __call__(self, age: Floats) -> NoReturn:
        """Refuse to stand for a probability."""
        raise LifeTableError("Fitted laws are forces, so leave their causes out of timing=.")

    def on(self, grid: Grid, name: str) -> RowFunction:
        """The force in each row of ``grid``: that of the law with its table's keys."""
        assert grid.keys is not None
        keys = pd.MultiIndex.from_frame(grid.keys.to_frame()[list(self.laws.index.names)])
        own = pd.MultiIndex.from_frame(self.laws.index.to_frame())
        laws = np.append(self.laws.to_numpy(), [None])[own.get_indexer(keys)]
        lacking = grid.tables.first[[not callable(law) for law in laws]]
        refuse(grid, lacking, lambda row: _no_law(name, f" at {grid.where(row)}"))
        stop_if_refused()

        def force(rows: Ints, ages: Floats) -> Floats:
            tables, forces = grid.table_of(rows), np.empty(ages.shape)
            for low, high in pairwise([*np.flatnonzero(np.diff(tables, prepend=-1)), len(rows)]):
                forces[..., low:high] = evaluate(laws[tables[low]], ages[..., low:high], name)
            return forces

        return RowFunction(force)


def with_fitted_laws(
    frame: pd.DataFrame, causes: Any, age: Hashable, by: Labels
) -> tuple[pd.DataFrame, Any]:
    """``causes`` as a mapping if it holds fitted laws, and ``frame`` once for each key it lacks."""
    if _holds_laws(causes):
        causes = _by_cause(causes)
    if not isinstance(causes, Mapping):
        return frame, causes
    keyed = {name: KeyedLaws(laws) for name, laws in causes.items() if _holds_laws(laws)}
    for source in keyed.values():
        frame = _for_each_key(frame, source.laws.index, age, by)
    return frame, {**causes, **keyed}


def _holds_laws(value: object) -> bool:
    return (
        isinstance(value, pd.Series)
        and value.dtype == object
        and all(law is None or callable(law) for law in value)
    )


def _by_cause(laws: "pd.Series[Any]") -> dict[Hashable, Any]:
    """Each cause's law, or its laws by key."""
    names = laws.index.names
    if "cause" not in names and names != [None]:
        raise LifeTableError(
            f"These laws are indexed by {listing(names)}, with no level 'cause'. Name their cause, "
            "as in {'death': laws}."
        )
    if len(names) > 1:
        return {cause: laws.xs(cause, level="cause") for cause in laws.index.unique("cause")}
    for cause, law in laws.items():
        if law is None:
            raise LifeTableError(_no_law(cause, ""))
    return dict(laws.items())


def _for_each_key(frame: pd.DataFrame, keys: pd.Index, age: Hashable, by: Labels) -> pd.DataFrame:
    if None in keys.names or not keys.is_unique:
        raise LifeTableError("A Series of laws needs named keys for its index, and one law a key.")
    own, ages = find_axes(frame, age, by)
    present: list[Any] = [name for name in keys.names if name in [axis.name for axis in own]]
    if len(present) == keys.nlevels:
        return frame
    if columns := [name for name in keys.names if name in frame.columns and name not in present]:
        raise LifeTableError(f"The laws are keyed by {listing(columns)}. Pass by={columns!r}.")
    lacking = keys.droplevel(present).unique()
    at_most(len(lacking) * len(frame), MOST_ROWS, "A table for each of the laws' keys", "rows")
    frame = frame.rename_axis("age") if ages.name is None else frame
    return pd.concat([frame] * len(lacking), keys=lacking.tolist(), names=list(lacking.names))


def _no_law(cause: Hashable, where: str) -> str:
    return (
        f"No law was fitted for {show(cause)}{where}. Graduate that cause by a law, or build from "
        "the graduated rates with the graduation's table()."
    )
