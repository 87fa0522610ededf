"""Which colour and dashes each line or band gets."""

import colorsys
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, optional

from .labels import legend_entry
from .look import Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#555555", "#F0E442")
_DASHES = ("-", "--", "-.", ":")
_HATCHES = (None, "///", "...", "xxx")
_GOLDEN_TURN = (5**0.5 - 1) / 2  # hues this far apart never repeat, and neighbours differ
_LIGHTNESS = (0.28, 0.62, 0.45)
_ALIKE = 0.15  # a distance in RGB; matplotlib's own blue is this near to ours
_FAMILIES = ("Blues", "Oranges", "Greens", "Purples")
_MOST_NAMED = 12
_NAMED_IN_A_RANGE = 6

Style = dict[str, Any]


class Pens:
    """The styles of the things named ``names`` on one axes, unlike any that it holds already."""

    def __init__(self, axes: "Axes", look: Look, names: Sequence[Any]) -> None:
        self._look, self._names = look, list(names)
        free = list(islice(_unused_colours(axes), len(self._names)))
        self._places = [place for place, _ in free]
        self.colours = _chosen(look, self._names, [colour for _, colour in free])

    def label(self, k: int) -> str:
        """The legend's entry for the ``k``th thing."""
        return legend_entry(self._look.label, self._names[k])

    def line(self, k: int, **own: Any) -> Style:
        """The ``k``th line. Dashes vary too, so that the picture survives in grey."""
        place = self._places[k]
        dashes = _DASHES[(place + place // len(COLOURS)) % len(_DASHES)]
        style = {"color": self.colours[k], "linestyle": dashes, "label": self.label(k), **own}
        return style | self._asked("alpha", "linewidth", "linestyle", "marker")

    def area(self, k: int) -> Style:
        """The ``k``th band of a stack."""
        hatch = _HATCHES[self._places[k] // len(COLOURS) % len(_HATCHES)]
        style = {"facecolor": self.colours[k], "edgecolor": "white", "linewidth": 0, "hatch": hatch}
        return style | {"label": self.label(k)} | self._asked("alpha", "linewidth")

    def _asked(self, *names: str) -> Style:
        return {name: value for name in names if (value := getattr(self._look, name)) is not None}


def ordered_level(keys: pd.MultiIndex) -> int | None:
    """The level along which lines for these distinct keys are shaded, if there is one.

    It has an order and more values than there are colours, and the other levels have few.
    """
    sizes = [len(keys.unique(level)) for level in range(keys.nlevels)]
    level = int(np.argmax(sizes))
    values = keys.get_level_values(level)
    ordered = (
        values.dtype.kind in "iufmM"
        or isinstance(values, pd.PeriodIndex | pd.IntervalIndex)
        or getattr(values, "ordered", False)
    )
    few_others = keys.nlevels == 1 or keys.droplevel(level).nunique() <= len(_FAMILIES)
    return level if ordered and few_others and sizes[level] > len(COLOURS) else None


def shades(keys: pd.MultiIndex, level: int, look: Look, taken: bool) -> list[Style]:
    """Styles that shade lines along ``level``, in a hue for each value of the other levels.

    Of many lines the legend names an even selection. ``taken`` says the axes hold lines already.
    """
    rank, values = keys.get_level_values(level).factorize(sort=True)
    family = keys.droplevel(level).factorize()[0] if keys.nlevels > 1 else np.zeros(len(keys), int)
    scales = optional("matplotlib", "plot").colormaps
    styles: list[Style] = [{"linewidth": 1, "linestyle": "--" if taken else "-"} for _ in keys]
    for hue in range(family.max() + 1):
        members = np.flatnonzero(family == hue)
        members = members[rank[members].argsort()]
        named = np.linspace(0, len(members) - 1, max(3, _NAMED_IN_A_RANGE // (family.max() + 1)))
        for place, k in enumerate(members):
            along = rank[k] / (len(values) - 1)
            if family.any():
                styles[k]["color"] = scales[_FAMILIES[hue]](0.3 + 0.7 * along)
            else:
                styles[k]["color"] = scales.get_cmap(look.colormap or "viridis")(0.9 * along)
            if len(keys) > _MOST_NAMED and place not in named.round():
                styles[k]["label"] = None
    return styles


def _palette() -> Iterator[Any]:
    """Okabe and Ito's colours, and then as many others as are wanted."""
    yield from COLOURS
    for k in count():
        yield colorsys.hls_to_rgb(k * _GOLDEN_TURN % 1, _LIGHTNESS[k % len(_LIGHTNESS)], 0.7)


def _unused_colours(axes: "Axes") -> Iterator[tuple[int, Any]]:
    """The palette's colours, with their places in it, but for those that ``axes`` has used."""
    rgba = optional("matplotlib.colors", "plot").to_rgba_array
    drawn: list[Any] = [line.get_color() for line in axes.lines]
    areas: list[Any] = [*axes.patches, *axes.collections]
    drawn += [area.get_facecolor() for area in areas]
    used = np.concatenate([np.empty((0, 4)), *map(rgba, drawn)])[:, :3]
    for place, colour in enumerate(_palette()):
        distance = np.linalg.norm(used - rgba(colour)[0, :3], axis=1).min(initial=np.inf)
        if distance > (_ALIKE if place < len(COLOURS) else 0):
            yield place, colour


def _chosen(look: Look, names: list[Any], defaults: list[Any]) -> list[Any]:
    """The colours that ``color=`` or ``colormap=`` give to ``names``, or else the defaults."""
    matplotlib, asked = optional("matplotlib", "plot"), look.color
    if asked is None:
        if look.colormap is None:
            return defaults
        return list(matplotlib.colormaps.get_cmap(look.colormap)(np.linspace(0, 1, len(names))))
    if isinstance(asked, Mapping):
        return [asked.get(name, default) for name, default in zip(names, defaults, strict=True)]
    if matplotlib.colors.is_color_like(asked):
        return [asked] * len(names)
    if isinstance(asked, str) or not pd.api.types.is_list_like(asked) or not len(asked):
        raise LifeTableError(
            f"color={asked!r} is no colour. Give one, a list, or a mapping by the legend's entries."
        )
    return [list(asked)[k % len(asked)] for k in range(len(names))]
