"""How keys become lines or panels, and what is the same in every picture."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, optional

from .colours import Pens, Style, ordered_level, shades
from .labels import NO_WIDTH, as_written, axis_name, by_key, keys_of
from .look import Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LINES = 200
MOST_PANELS = 12

_PANEL_COLUMNS = 3
_LONE_PANEL, _PANEL = (7.0, 4.3), (4.6, 3.5)  # inches
_MOST_ENTRIES_INSIDE = 8
_ENTRIES_IN_A_COLUMN = 18

Draw = Callable[["Axes", pd.DataFrame], None]


def panels(data: pd.DataFrame, look: Look, ylabel: str, draw: Draw, *, beside: bool = False) -> Any:
    """Call ``draw`` on one axes for each key. Returns that axes, or an array of them.

    The legend goes ``beside`` a picture that leaves it no room.
    """
    parts = by_key(data, MOST_PANELS, "panels")
    grid = _axes(look, len(parts))
    for axes, (key, part) in zip(grid, parts.items(), strict=True):
        draw(axes, part)
        if key:
            axes.set_title(as_written(key), fontsize="medium")
    return _finish(grid, look, axis_name(data.index.names[-1]), ylabel, beside)


def lines(
    data: pd.DataFrame,
    look: Look,
    ylabel: str,
    *,
    log: bool = False,
    then: Callable[["Axes"], None] = lambda axes: None,
    **style: Any,
) -> Any:
    """Each column against the last level. Keys are lines if there is one column, else panels.

    ``then`` adds to each axes, before the caller's own options have the last word.
    """
    log = log if look.logy is None else look.logy

    def draw(axes: "Axes", curves: dict[Any, Any], own: list[Style] | None = None) -> None:
        pens = Pens(axes, look, list(curves))
        for k, y in enumerate(curves.values()):
            curve(axes, y, log, pens.line(k, **style, **(own[k] if own else {})))
        if log and any((y > 0).any() for y in curves.values()):
            axes.set_yscale("log")
        then(axes)

    if len(data.columns) > 1:
        return panels(data, look, ylabel, lambda axes, part: draw(axes, dict(part.items())))
    curves = {key: part.iloc[:, 0] for key, part in by_key(data, MOST_LINES, "lines").items()}
    (axes,), keys, own = _axes(look, 1), keys_of(data.index), None
    if keys is not None and look.color is None:
        keys = keys.unique()
        if (level := ordered_level(keys)) is not None:
            own = shades(keys, level, look, taken=bool(axes.lines))
    draw(axes, curves, own)
    return _finish([axes], look, axis_name(data.index.names[-1]), ylabel, beside=False)


def curve(axes: "Axes", points: "pd.Series[float]", log: bool, style: Style) -> None:
    """A line, with gaps where it cannot be drawn, and a dot where a point stands alone."""
    y = points.to_numpy(float)
    shown = np.isfinite(y) & ((y > 0) if log else True)
    padded = np.pad(shown, 1)
    alone = shown & ~padded[:-2] & ~padded[2:]
    if alone.any() and "marker" not in style:
        style = {**style, "marker": "o", "markersize": 4, "markevery": alone.tolist()}
    axes.plot(points.index.to_numpy(float), np.where(shown, y, np.nan), **style)


def _axes(look: Look, count: int) -> list["Axes"]:
    """The caller's axes, or those of a new figure."""
    has = f"The picture has {count} panel{'s' * (count > 1)}"
    if np.ndim(look.title) and np.size(look.title) != count:
        raise LifeTableError(f"{has}, so title= must be one text, or a list of {count}.")
    if look.ax is not None:
        given = np.ravel(np.array(look.ax, dtype=object)).tolist()
        if not all(isinstance(axes, optional("matplotlib.axes", "plot").Axes) for axes in given):
            raise LifeTableError("ax= must hold matplotlib axes, such as plt.subplots()[1].")
        if len(given) != count:
            raise LifeTableError(
                f"{has}, but ax= holds {len(given)}. Pass one axes for each, or select one key "
                "first."
            )
        return list(given)
    rows, columns = _arrangement(look, count, has)
    usual = _LONE_PANEL if rows * columns == 1 else np.multiply(_PANEL, (columns, rows))
    size = usual if look.figsize is None else look.figsize
    figure = optional("matplotlib.pyplot", "plot").figure(figsize=size, layout="constrained")
    first = figure.add_subplot(rows, columns, 1)
    shared = {"sharex": first if look.sharex else None, "sharey": first if look.sharey else None}
    return [first, *(figure.add_subplot(rows, columns, k + 1, **shared) for k in range(1, count))]


def _arrangement(look: Look, count: int, has: str) -> tuple[int, int]:
    """The rows and columns of panels. In ``layout``, -1 stands for as many as are needed."""
    layout = look.layout
    if layout is None:
        layout = -1, 2 if count == 4 else min(count, _PANEL_COLUMNS)
    elif np.shape(layout) != (2,) or np.asarray(layout).dtype.kind not in "iu":
        raise LifeTableError(f"layout={layout!r} must be (rows, columns), in whole numbers.")
    rows, columns = layout
    if rows == -1 and columns > 0:
        rows = math.ceil(count / columns)
    if columns == -1 and rows > 0:
        columns = math.ceil(count / rows)
    if min(rows, columns) < 1 or max(rows, columns) > MOST_PANELS or rows * columns < count:
        raise LifeTableError(
            f"{has}, which layout={look.layout} does not suit. Give enough rows and columns, up "
            f"to {MOST_PANELS} of each."
        )
    return rows, columns


def _finish(grid: list["Axes"], look: Look, xlabel: str, ylabel: str, beside: bool) -> Any:
    """Dress the drawn axes, and return them as pandas does."""
    for axes in grid:
        _dress(axes, look, xlabel, ylabel)
    if look.ax is not None:
        _match_limits(grid, look)
    for axes in grid:
        _frame(axes, look)
    if isinstance(look.title, str) and len(grid) > 1:
        grid[0].figure.suptitle(look.title)
    elif look.title is not None:
        titles = np.broadcast_to(look.title, len(grid)).tolist()
        for axes, title in zip(grid, titles, strict=True):
            axes.set_title(title)
    if look.legend:
        _legend(grid, look, beside)
    return grid[0] if len(grid) == 1 else np.array(grid)


def _dress(axes: "Axes", look: Look, xlabel: str, ylabel: str) -> None:
    """Labels, scales and grid lines: the caller's, else those the axes have, else the usual."""
    for axis, asked, usual in (axes.xaxis, look.xlabel, xlabel), (axes.yaxis, look.ylabel, ylabel):
        if asked is not None or not axis.get_label_text():
            axis.set_label_text(as_written(usual) if asked is None else asked)
    for log, scale, set_scale in (
        (look.logx, axes.get_xscale(), axes.set_xscale),
        (look.logy, axes.get_yscale(), axes.set_yscale),
    ):
        if log is not None and scale != (wanted := "log" if log else "linear"):
            set_scale(wanted)
    default = optional("matplotlib.ticker", "plot").ScalarFormatter
    if axes.get_yscale() == "linear" and isinstance(axes.yaxis.get_major_formatter(), default):
        axes.yaxis.set_major_formatter(in_full)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    if look.grid is False:
        axes.grid(False)
    else:
        axes.grid(True, axis="both" if look.grid else "y", color="0.9")


def in_full(value: float, position: object = None) -> str:
    """A tick's number with its thousands marked, and with no exponent or offset to look for."""
    return f"{round(value, 12) + 0.0:,.13g}".replace("-", "\N{MINUS SIGN}", int(value < 0))


def _match_limits(grid: list["Axes"], look: Look) -> None:
    """Give the caller's own axes the same limits, without tying them together for good."""
    for shared, name in (look.sharex, "x"), (look.sharey, "y"):
        scales = {getattr(axes, f"get_{name}scale")() for axes in grid}
        if shared and len(grid) > 1 and len(scales) == 1:
            limits = np.array([getattr(axes, f"get_{name}lim")() for axes in grid])
            for axes in grid:
                getattr(axes, f"set_{name}lim")(limits.min(), limits.max(), auto=None)


def _frame(axes: "Axes", look: Look) -> None:
    """The caller's ticks and limits. Limits come last, since ticks may widen them."""
    for name in ("xticks", "yticks", "xlim", "ylim"):
        if (value := getattr(look, name)) is not None:
            getattr(axes, f"set_{name}")(value)
    if look.rot is not None:
        axes.tick_params(axis="x", labelrotation=look.rot)
    if look.fontsize is not None:
        axes.tick_params(which="both", labelsize=look.fontsize)


def _legend(grid: list["Axes"], look: Look, beside: bool) -> None:
    """One legend for all the panels: in the first, or beside them if it would hide the picture."""
    entries: list[tuple[Any, str]] = []
    for axes in grid:
        known = {label for _, label in entries}
        found = zip(*axes.get_legend_handles_labels(), strict=True)
        entries += [(handle, label) for handle, label in found if label not in known]
    if not entries:
        return
    handles, labels = zip(*entries, strict=True)
    style: Style = {"fontsize": "small", "framealpha": 0.9, "edgecolor": "none"}
    style["ncols"] = math.ceil(len(entries) / _ENTRIES_IN_A_COLUMN)
    if look.ax is None and (beside or len(entries) > _MOST_ENTRIES_INSIDE):
        figure: Any = grid[0].figure
        top_right = grid[: figure.axes[0].get_gridspec().ncols][-1]
        legend = top_right.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), **style)
        if look.figsize is None:
            figure.set_figwidth(
                figure.get_figwidth() + legend.get_window_extent().width / figure.dpi
            )
    else:
        legend = grid[0].legend(handles, labels, loc="best", **style)
    for text in legend.get_texts():  # a font other than matplotlib's may lack the character
        text.set_text(text.get_text().removeprefix(NO_WIDTH))
