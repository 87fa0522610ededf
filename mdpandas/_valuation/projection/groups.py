"""The groups that cash flows are totalled by."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import Labels, as_list
from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._numerics.arrays import Ints

from .inforce import InForce, series_of


@dataclass(frozen=True)
class Groups:
    """Each policy's ``code`` among the sorted ``keys``; without ``by`` there are none of those."""

    code: Ints
    keys: pd.MultiIndex | None

    @classmethod
    def read(cls, book: InForce, by: Labels) -> "Groups":
        """The groups that ``by`` names."""
        code: Any = np.zeros(len(book), np.intp)
        levels: list[pd.Index] = []
        names = list(dict.fromkeys(_checked(label) for label in as_list(by)))
        for name in names:
            own, distinct = series_of(book.portfolio.frame, "by", name).factorize(sort=True)
            book.faults.check(f"no {name}", own < 0, lambda row: "Fill it in, or drop it from by=.")
            size = max(len(distinct), 1)
            code, pairs = pd.factorize(code * size + np.maximum(own, 0), sort=True)
            labels = pd.Index(distinct if len(distinct) else [None])
            levels = [*(level.take(pairs // size) for level in levels), labels.take(pairs % size)]
        return cls(code, pd.MultiIndex.from_arrays(levels, names=names) if names else None)

    def __len__(self) -> int:
        return 1 if self.keys is None else len(self.keys)

    def index(self, group: Ints, inner: pd.Index) -> pd.Index:
        """``[*by, inner]``, for rows that are in the groups ``group``."""
        if self.keys is None:
            return inner
        keys = self.keys.take(group)
        return pd.MultiIndex.from_arrays([*map(keys.get_level_values, range(keys.nlevels)), inner])


def _checked(label: Any) -> str:
    if not isinstance(label, str):
        raise LifeTableError(f"by= takes the names of columns, but holds {show(label)}.")
    if label in ("time", "year"):
        raise LifeTableError(f"by= names {label!r}, which labels the periods. Rename that column.")
    return label
