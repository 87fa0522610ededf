"""Axes, colours and legends: how keys become lines or panels."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, optional

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Target: TypeAlias = "Axes | Sequence[Axes] | np.ndarray[Any, Any] | None"
"""Where to draw: one axes, one for each panel, or None for a new figure."""

MOST_LINES = 200
MOST_PANELS = 12

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#555555")
_DASHES = ("-", "--", "-.", ":")
_HATCHES = (None, "///", "...", "xxx")
_PANEL_COLUMNS = 3


def line_style(k: int) -> dict[str, Any]:
    """The look of the ``k``th line. Dashes vary too, so that the picture survives in grey."""
    return {"color": COLOURS[k % len(COLOURS)], "linestyle": _DASHES[(k + k // 8) % len(_DASHES)]}


def area_style(k: int) -> dict[str, Any]:
    """The look of the ``k``th band of a stack."""
    hatch = _HATCHES[k // len(COLOURS) % len(_HATCHES)]
    return {"facecolor": COLOURS[k % len(COLOURS)], "edgecolor": "white", "lw": 0, "hatch": hatch}


def by_key(data: pd.DataFrame, most: int, what: str) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each key, indexed by the last level alone, with the key in words."""
    levels: list[Any] = list(range(data.index.nlevels - 1))
    if not levels:
        return [("", data)]
    groups = data.groupby(level=levels if len(levels) > 1 else 0, sort=False, observed=True)
    if groups.ngroups > most:
        raise LifeTableError(
            f"That would be {groups.ngroups:,} {what}, and a picture takes {most}. Select some "
            "keys first, as with .loc[[...]] or .query()."
        )
    names = data.index.names
    return [
        (_caption(names, key if len(levels) > 1 else [key]), part.droplevel(levels))
        for key, part in groups
    ]


def lines(data: pd.DataFrame, ax: Target, ylabel: str, *, log: bool = False, **style: Any) -> Any:
    """Each column against the last level. Keys are lines if there is one column, else panels."""

    def draw(axes: "Axes", curves: Sequence[tuple[str, "pd.Series[Any]"]]) -> None:
        many = len(curves) > len(COLOURS) and len(data.columns) == 1
        shades = optional("matplotlib", "plot").colormaps["viridis"]
        named = np.linspace(0, len(curves) - 1, 6).round()
        for k, (label, y) in enumerate(curves):
            look = {"color": shades(0.9 * k / len(curves)), "lw": 1} if many else line_style(k)
            shown = y.where((y > 0) & np.isfinite(y)) if log else y
            look |= {"label": None if many and k not in named else label, **style}
            axes.plot(y.index.to_numpy(float), shown.to_numpy(float), **look)
        if log and any((y > 0).any() for _, y in curves):
            axes.set_yscale("log")

    if len(data.columns) > 1:
        return panels(
            data, ax, ylabel, lambda axes, part: draw(axes, [(str(c), part[c]) for c in part])
        )
    curves = [(key, part.iloc[:, 0]) for key, part in by_key(data, MOST_LINES, "lines")]
    (axes,) = _axes(ax, 1)
    draw(axes, curves)
    _finish(axes, data.index.names[-1], ylabel, legend=True)
    return axes


def panels(
    data: pd.DataFrame, ax: Target, ylabel: str, draw: Callable[["Axes", pd.DataFrame], None]
) -> Any:
    """Call ``draw`` on one axes for each key. Returns that axes, or an array of them."""
    parts = by_key(data, MOST_PANELS, "panels")
    grid = _axes(ax, len(parts))
    for k, (axes, (key, part)) in enumerate(zip(grid, parts, strict=True)):
        draw(axes, part)
        axes.set_title(key, fontsize="medium")
        _finish(axes, data.index.names[-1], ylabel, legend=k == 0)
    return grid[0] if len(grid) == 1 else np.array(grid)


def _caption(names: Sequence[Hashable], key: Any) -> str:
    pairs = zip(names, key, strict=False)
    return ", ".join(str(v) if isinstance(v, str) or n is None else f"{n} {v}" for n, v in pairs)


def _axes(ax: Target, count: int) -> list["Axes"]:
    if ax is not None:
        given = np.ravel(np.array(ax, dtype=object)).tolist()
        if len(given) != count:
            raise LifeTableError(
                f"The picture has {count} panel{'s' * (count > 1)}, but ax= holds {len(given)}. "
                "Pass one axes for each, or select one key first."
            )
        return list(given)
    columns = 2 if count == 4 else min(count, _PANEL_COLUMNS)
    rows = math.ceil(count / columns)
    size = (7, 4.3) if count == 1 else (4.6 * columns, 3.5 * rows)
    figure = optional("matplotlib.pyplot", "plot").figure(figsize=size, layout="constrained")
    return [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def _finish(axes: "Axes", xlabel: Hashable, ylabel: str, *, legend: bool) -> None:
    if not axes.get_xlabel():
        axes.set_xlabel("Age" if xlabel == "x" else str(xlabel).replace("_", " ").capitalize())
    axes.set_ylabel(ylabel)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="0.9")
    axes.set_axisbelow(True)
    if axes.get_yscale() == "linear":
        axes.yaxis.set_major_formatter("{x:,.10g}")
    if legend and axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small", framealpha=0.9, edgecolor="none")
