"""Forces by cause or by transition, with the moves at an instant, which have none."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mdpandas._inputs.grid import Grid
from mdpandas._numerics.arrays import Floats

from .canvas import curve, lines, panels
from .colours import Pens
from .look import Look
from .within_rows import at_ages

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORCE = "Force, per year"
_PLACES = {"start": 0, "end": 1}


def draw_forces(
    grid: Grid,
    widths: Floats,
    names: list[str],
    mean: Floats,
    instants: Mapping[str, Floats],
    look: Look,
) -> Any:
    """Each ``mean`` force at its row's middle, on a log scale. Arrays are (name, row).

    ``instants`` has the probabilities of a move at each row's ``"start"`` and ``"end"``, for a
    life that is there just before. They are drawn as diamonds, at their instant.
    """
    data = pd.DataFrame(mean.T, at_ages(grid.index, grid.age + widths / 2), names)
    if not any(q.any() for q in instants.values()):
        return lines(data, look, _FORCE, log=True)
    parts = {"force": data, "width": pd.DataFrame(widths, data.index)}
    parts |= {at: pd.DataFrame(q.T, data.index, names) for at, q in instants.items()}
    log = look.logy is not False

    def draw(axes: "Axes", part: pd.DataFrame) -> None:
        pens, n = Pens(axes, look, names), part["width"].to_numpy()[:, 0]
        ages = np.concatenate([part.index + n * (_PLACES[at] - 0.5) for at in instants])
        for k, name in enumerate(names):
            q = np.concatenate([part[at, name] for at in instants])
            if (part["force", name] > 0).any() or not q.any():
                curve(axes, part["force", name], log, pens.line(k))
            if q.any():
                style = {"color": pens.colours[k], "label": f"{pens.label(k)}, at an instant"}
                axes.plot(ages[q > 0], q[q > 0], "D", markersize=4, **style)
        if log and (part.drop(columns="width", level=0) > 0).any(axis=None):
            axes.set_yscale("log")

    return panels(pd.concat(parts, axis=1), look, f"{_FORCE}; \N{BLACK DIAMOND} probability", draw)
