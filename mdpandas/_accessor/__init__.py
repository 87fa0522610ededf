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
    """Multiple-decrement tables, reached as ``df.lifetable``."""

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
    """Return ``frame.lifetable``, in a form that type checkers and editors can follow."""
    return LifeTableAccessor(frame)
