"""The accessor for multi-state tables."""

from typing import TYPE_CHECKING

from .multistate_building import MultiStateBuilding
from .multistate_contracts import MultiStateContracts
from .multistate_questions import MultiStateQuestions

if TYPE_CHECKING:
    from .._plots import MultiStatePlots


class MultiStateAccessor(MultiStateBuilding, MultiStateQuestions, MultiStateContracts):
    """Multi-state tables, reached as ``df.lifetable.multistate``."""

    @property
    def plot(self) -> "MultiStatePlots":
        """Pictures of the table, as in ``plot()`` or ``plot.forces()``. Needs matplotlib."""
        from .._plots import MultiStatePlots

        return MultiStatePlots(self._frame)
