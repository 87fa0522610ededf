"""What valuing a contract needs of a table, decrement or multi-state."""

from typing import Protocol, TypeAlias

from mdpandas._decrement.model import Decrements
from mdpandas._inputs.lives import Lives
from mdpandas._multistate.markov import MarkovModel
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.dates import Dates, Expected

TableModel: TypeAlias = Decrements | MarkovModel
"""Both have ``states``, ``living``, ``moves``, ``horizon``, ``transition`` and ``follow``."""


class Follower(Protocol):
    """A source of probabilities. A life's age at a date is ``lives.age`` plus the time."""

    def follow(
        self,
        lives: Lives,
        dates: Dates,
        start: Floats,
        force: Floats | None = None,
        *,
        states: Bools | bool = True,
        moves: Bools | bool = True,
    ) -> Expected:
        """What is expected of the lives in each state at the first date, ``start`` (state, policy).

        Only ``states`` and ``moves`` need be found. Nobody is left past a table's end.
        """
