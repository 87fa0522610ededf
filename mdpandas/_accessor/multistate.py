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
    """Multi-state tables, reached as ``df.lifetable.multistate``.

    Use them when lives move between states, as from healthy to sick and back. Each column of rates
    is a transition, named as in ``"healthy->sick"``. Build a table with `from_forces`, `from_rates`
    or `from_probabilities`. On that table, ask for a `transition` matrix or an `expectancy`, or
    for a contract's `premium` and `reserve`.
    """

    def spelled_out(self) -> pd.DataFrame:
        """Rename ``n``, ``lx``, ``Lx`` and ``Tx`` in words, for sinks that ignore letter case.

        Use it before writing a table to SQL, where ``lx`` and ``Lx`` would be one column.

        Returns
        -------
        DataFrame
            Still a table: every method takes it.

        Examples
        --------
        >>> rates = pd.DataFrame({"well->sick": 0.1, "sick->dead": 0.3}, index=[60, 61])
        >>> table = rates.lifetable.multistate.from_rates()
        >>> table.lifetable.multistate.spelled_out().columns[:2].tolist()
        ['width', 'survivors']
        """
        return spelled_out(self._frame)

    @property
    def plot(self) -> "MultiStatePlots":
        """Pictures of the table, as in ``plot()`` or ``plot.forces()``. Needs matplotlib."""
        from .plots import MultiStatePlots

        return MultiStatePlots(self._frame, self)
