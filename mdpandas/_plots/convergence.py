"""How the error of a table of forces falls with the step."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .canvas import lines
from .look import Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def convergence(report: pd.DataFrame, look: Look) -> Any:
    """The estimated error against the step, both on log scales."""
    steps = np.unique(report.index.get_level_values(-1))

    def then(axes: "Axes") -> None:
        axes.set_xscale("log", base=2)
        axes.set_xticks(steps, [f"1/{1 / h:g}" if h < 1 else f"{h:g}" for h in steps])
        axes.set_xlabel("Step h, in years")

    ylabel = "Estimated error in probabilities"
    return lines(report[["error"]], look, ylabel, log=True, then=then, marker="o")
