"""Registers ``DataFrame.lifetable`` without loading it."""

from typing import Any

import pandas as pd

_NAME = "lifetable"


class _OnFirstUse:
    """Gives a frame its accessor, and gives ``help`` and editors the accessor's own class."""

    def __get__(self, frame: pd.DataFrame | None, owner: type | None = None) -> Any:
        from ._accessor import LifeTableAccessor

        return LifeTableAccessor if frame is None else LifeTableAccessor(frame)


# Registering lists the name in dir(frame), and warns if another package has taken it. pandas's
# own descriptor would need the class at once, so ours takes its place.
pd.api.extensions.register_dataframe_accessor(_NAME)(_OnFirstUse)
setattr(pd.DataFrame, _NAME, _OnFirstUse())
