"""Registers ``DataFrame.lifetable`` without loading it."""

from typing import Any

import pandas as pd


class _OnFirstUse:
    """Stands in for the accessor's class, both when it is called and when it is inspected."""

    def __call__(self, frame: pd.DataFrame) -> Any:
        return _accessor()(frame)

    def __getattr__(self, name: str) -> Any:
        return getattr(_accessor(), name)

    def __dir__(self) -> list[str]:
        return dir(_accessor())


def _accessor() -> Any:
    from ._accessor import LifeTableAccessor

    return LifeTableAccessor


_stand_in: Any = _OnFirstUse()
pd.api.extensions.register_dataframe_accessor("lifetable")(_stand_in)
