"""The ``DataFrame.lifetable`` accessor: each method is a docstring and a call."""

from typing import TYPE_CHECKING

import pandas as pd

from .building import BuildingMethods
from .commutation import CommutationMethods
from .couple import CoupleMethods
from .experience import ExperienceMethods
from .graduation import GraduationMethods
from .multistate import MultiStateAccessor
from .populations import PopulationMethods
from .projection import ProjectionMethods
from .questions import QuestionMethods
from .rates import RateMethods
from .valuation import ValuationMethods

if TYPE_CHECKING:
    from .plots import TablePlots


class LifeTableAccessor(
    BuildingMethods,
    RateMethods,
    CommutationMethods,
    QuestionMethods,
    ValuationMethods,
    CoupleMethods,
    ExperienceMethods,
    GraduationMethods,
    PopulationMethods,
    ProjectionMethods,
):
    """Multiple-decrement tables, reached as ``df.lifetable``.

    Each method reads the frame that it is called on, and leaves it unchanged. Tables are plain
    DataFrames with a row for each age. Other index levels are keys, and one call serves them all.

    - On rates, forces or counts, build a table: `from_dependent`, `from_associated`,
      `from_central_rates`, `from_forces`, `from_counts`.
    - On a table, ask and value: `survival`, `expectation`, `annuity`, `insurance`, `premium`,
      `reserve`, `commutation`.
    - On policies or members: `project`, `funding`.
    - On a census, find the `exposure`. On exposure and exits: `crude_rates`,
      `actual_to_expected`, `graduate`, `lee_carter`.
    - `multistate` has the models in which lives move between states, and `plot` the pictures.

    Editors and type checkers cannot see pandas's accessors. For them, write
    ``mdpandas.lifetable(df)``.

    Examples
    --------
    >>> rates = pd.DataFrame({"death": [0.1, 0.2], "lapse": 0.3}, index=[60, 61])
    >>> table = rates.lifetable.from_dependent()
    >>> round(table.lifetable.survival(60, 2), 4)
    0.3
    """

    @property
    def multistate(self) -> MultiStateAccessor:
        """The same work for models in which lives move between several states."""
        return MultiStateAccessor(self._frame)

    @property
    def plot(self) -> "TablePlots":
        """Pictures of the table, as in ``plot()`` or ``plot.exits()``. Needs matplotlib."""
        from .plots import TablePlots

        return TablePlots(self._frame, self)


def lifetable(frame: pd.DataFrame) -> LifeTableAccessor:
    """Return ``frame.lifetable``, in a form that type checkers and editors can follow.

    Use it where you want completion, help as you type, or checked types.

    Parameters
    ----------
    frame : DataFrame
        Rates, a table, a census or policies: whatever the method to be called takes.

    Returns
    -------
    LifeTableAccessor
        The same methods as ``frame.lifetable``.

    Examples
    --------
    >>> table = mdpandas.lifetable(pd.DataFrame({"qx": [0.5, 1]})).from_dependent()
    >>> mdpandas.lifetable(table).expectation(0)
    1.0
    """
    return LifeTableAccessor(frame)
