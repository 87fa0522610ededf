"""Open last rows, and the table put together around them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.widths import warn_if_unclosed
from mdpandas._multistate.layout import Block, assemble
from mdpandas._multistate.model import Model
from mdpandas._multistate.passage import Passage
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.segments import Segments

_LEAK = 1e-6


def open_rows(rates: RateFrame) -> Bools:
    """For each row, whether ``close`` or its label asks for it to be open."""
    asked = np.zeros(len(rates.grid), bool)
    asked[rates.grid.tables.last] = rates.open
    return asked


def open_passage(rates: RateFrame, model: Model, forces: Floats, rows: Ints) -> Passage:
    """The open ``rows``, at constant ``forces`` (transition, row), if everyone leaves them."""
    passage = Passage.endless(model, forces)
    with np.errstate(invalid="ignore"):
        emptied = (np.abs(passage.exits(model).sum(axis=1) - 1) < _LEAK).all(axis=0)
    if not emptied.all():
        row = emptied.argmin()
        raise LifeTableError(
            f"The last row, at {rates.grid.where(rows[row])}, is open, but at its rates lives in "
            f"{listing(_trapped(model, forces[:, row]))} would stay in the living states for "
            "ever. Give them a rate of leaving, end the table earlier, or pass close=False."
        )
    return passage


def _trapped(model: Model, forces: Floats) -> list[str]:
    """The living states from which no chain of moves leads out, at a force that can be told."""
    links = np.eye(len(model))
    links[model.origin, model.target] = forces > _LEAK**2 * model.outflow(forces)[model.origin]
    leads_out = np.linalg.matrix_power(links, model.living)[: model.living, model.living :]
    trapped = np.compress(~leads_out.any(axis=1), model.living_states).tolist()
    return trapped or model.living_states


def finish(
    rates: RateFrame, model: Model, block_of: Callable[[slice, Segments], Block], start: Floats
) -> pd.DataFrame:
    """The table, and any warning about how it ends."""
    table, left = assemble(rates.grid, model, block_of, start)
    if rates.close is None and model.living < len(model):
        warn_if_unclosed(rates.grid, rates.n, left)
    return table
