"""The options that every picture takes, named as in ``DataFrame.plot``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, TypeAlias

from mdpandas._inputs.errors import LifeTableError, listing

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.axes import Axes

Target: TypeAlias = "Axes | Sequence[Axes] | np.ndarray[Any, Any] | None"
"""Where to draw: one axes, one for each panel, or None for a new figure."""

_SHORT_NAMES = {"lw": "linewidth", "ls": "linestyle", "cmap": "colormap"}


@dataclass(frozen=True)
class Look:
    """Where a picture goes and how it looks. None leaves the choice to the picture."""

    ax: Target = None
    figsize: tuple[float, float] | None = None
    layout: tuple[int, int] | None = None
    sharex: bool = False
    sharey: bool = True
    title: Any = None  # one text, or one for each panel
    xlabel: str | None = None
    ylabel: str | None = None
    xlim: tuple[float | None, float | None] | None = None
    ylim: tuple[float | None, float | None] | None = None
    xticks: Sequence[float] | None = None
    yticks: Sequence[float] | None = None
    logx: bool | None = None
    logy: bool | None = None
    rot: float | None = None
    fontsize: float | None = None
    grid: bool | None = None
    legend: bool = True
    label: str | None = None
    color: Any = None
    colormap: Any = None
    alpha: float | None = None
    linewidth: float | None = None
    linestyle: str | None = None
    marker: str | None = None

    @classmethod
    def read(cls, ax: Target, options: Mapping[str, Any]) -> "Look":
        """The look that ``options`` ask for, refusing any that is unknown."""
        look, unknown = cls.take(ax, options)
        if unknown:
            raise LifeTableError(
                f"A picture has no option {listing(unknown)}. Use {listing(_NAMES, len(_NAMES))}; "
                "or change the matplotlib axes that it returns."
            )
        return look

    @classmethod
    def take(cls, ax: Target, options: Mapping[str, Any]) -> tuple["Look", dict[str, Any]]:
        """The look that ``options`` ask for, and the other options, which are a calculation's."""
        others = {_SHORT_NAMES.get(name, name): value for name, value in options.items()}
        own = {name: others.pop(name) for name in _NAMES if name in others}
        return cls(ax, **own), others


_NAMES = [field.name for field in fields(Look) if field.name != "ax"]
