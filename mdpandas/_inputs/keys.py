"""Which table each policy uses."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._numerics.arrays import Bools, Ints

from .errors import LifeTableError, listing, show
from .grid import Grid

Keys: TypeAlias = "pd.DataFrame | pd.Series[Any] | Mapping[Any, Any] | None"
"""The ``keys`` argument."""


def key_columns(grid: Grid, keys: Keys, arguments: Iterable[Any]) -> dict[Hashable, Any]:
    """A value or an array for each of the table's keys; none if the call is for every table."""
    names = list(grid.index.names[:-1])
    if keys is None:
        if len(grid.tables) > 1 and any(map(pd.api.types.is_list_like, arguments)):
            raise LifeTableError(
                f"The frame holds a table for each {listing(names)}. Say which one each policy "
                f"uses, as in keys=policies[{names!r}]."
            )
        return {}
    if not names:
        raise LifeTableError("keys= is given, but the table has no keys. Leave it out.")
    if isinstance(keys, pd.Series):
        keys = keys.to_frame()
    if not isinstance(keys, pd.DataFrame | Mapping):
        raise LifeTableError(f"keys= must be a frame or a mapping that holds {listing(names)}.")
    lacking = [name for name in names if name not in keys]
    if lacking:
        raise LifeTableError(
            f"keys= lacks {listing(lacking)}: the table's keys are {listing(names)}."
        )
    unknown = [name for name in keys if name not in names]
    if unknown and isinstance(keys, Mapping):
        raise LifeTableError(
            f"keys= names {listing(unknown)}, but the table's keys are {listing(names)}."
        )
    return {name: keys[name] for name in names}


def tables_for(
    grid: Grid, columns: Mapping[Hashable, Any], refuse: Callable[[Bools, str, Any, str], None]
) -> Ints:
    """The table that ``columns`` name for each policy; of no dimension if all share one."""
    assert grid.keys is not None
    own, asked = np.zeros(len(grid.tables), np.intp), np.zeros((), np.intp)
    for level, (name, values) in enumerate(columns.items()):
        codes, known = grid.keys.get_level_values(level).factorize()
        found = _positions(pd.Index(known), values)
        label = f"The key {show(name)}"
        refuse(found < 0, label, values, f"the table has only {listing(known)}.")
        own, pairs = pd.factorize(own * len(known) + codes)
        asked = _positions(pd.Index(pairs), asked * len(known) + found)
        refuse(asked < 0, label, values, "no table has it together with the policy's other keys.")
    return asked


def _positions(known: pd.Index, values: Any) -> Ints:
    """Where each of ``values`` is in ``known``, or -1."""
    if not pd.api.types.is_list_like(values):
        return _positions(known, [np.asarray(values, dtype=object).item()]).reshape(())
    codes, distinct = pd.Series(values, copy=False).factorize()
    found: Ints = np.append(known.get_indexer(pd.Index(distinct)), -1)[codes]
    return found
