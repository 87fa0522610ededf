"""The accessor for multi-state tables."""

from typing import TYPE_CHECKING

import pandas as pd

from mdpandas._multistate.table import spelled_out

from .multistate_building import MultiStateBuilding
from .multistate_contracts import MultiStateContracts
from .multistate_questions import MultiStateQuestions

if TYPE_CHECKING:
    from .plots import MultiStatePlots


class MultiStateAccessor(MultiStateBuilding, MultiStateQuestions, MultiStateContracts):
    """Multi-state tables, reached as ``df.lifetable.multistate``."""

    def spelled_out(self) -> pd.DataFrame:
        """Rename ``n``, ``lx``, ``Lx`` and ``Tx`` in words, for sinks that ignore letter case.

        The result is still a table: every method takes it.
        """
        return spelled_out(self._frame)

    @property
    def plot(self) -> "MultiStatePlots":
        """Pictures of the table, as in ``plot()`` or ``plot.forces()``. Needs matplotlib."""
        from .plots import MultiStatePlots

        return MultiStatePlots(self._frame, self)
