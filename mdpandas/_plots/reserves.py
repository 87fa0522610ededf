"""Reserves by duration."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import optional

from .canvas import in_full, lines
from .look import Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DWARFED = 20
"""A line is lost beside one this many times as high."""
_VISIBLE_DIP = 0.01  # of the linear range
_ZERO_BUT_FOR_ROUNDING = 1e-9  # of the highest reserve


def reserves(
    by_duration: "pd.DataFrame | pd.Series[float]",
    table: pd.DataFrame,
    arguments: Mapping[str, Any],
    look: Look,
) -> Any:
    """What ``reserve`` gave for these ``arguments``. A state that never holds one is left out."""
    data = pd.DataFrame(by_duration)
    held = data.fillna(0).ne(0).any()
    data = data.loc[:, held] if held.any() else data
    policy = np.cumsum(data.index.get_level_values(-1) == 0) - 1
    linear = _linear_range(data.abs().groupby(policy).max()) if look.logy is None else None
    data = data.set_axis(_by_policy(data.index, policy, table, arguments))

    def then(axes: "Axes") -> None:
        axes.locator_params(axis="x", integer=True)
        if not look.logy:
            axes.axhline(0, color="black", linewidth=0.6, zorder=1)
        if linear:
            _log_beyond(axes, linear, lowest=data.min().min())

    one_state = len(held) > len(data.columns) == 1
    ylabel = f"Reserve if {data.columns[0]}" if one_state else "Reserve"
    ylabel += f" (log scale beyond ±{in_full(linear)})" if linear else ""
    return lines(data, look, ylabel, then=then)


def _by_policy(
    index: pd.Index, policy: Any, table: pd.DataFrame, arguments: Mapping[str, Any]
) -> pd.MultiIndex:
    """``index``, with each policy named by its age and by whatever else tells it from the rest."""
    own = [index.get_level_values(level) for level in range(index.nlevels - 1)]
    numbers = [level for level in own if level.name is None and level.dtype.kind in "iu"]
    levels = [level for level in own if not any(level is number for number in numbers)]
    count = policy.max(initial=-1) + 1
    keys = arguments.get("keys")
    keys = keys.to_frame() if isinstance(keys, pd.Series) else {} if keys is None else keys
    given: dict[Any, Any] = {
        name: keys[name] for name in keys if name in (*table.index.names, *table.columns)
    }
    for name in ("age", "i", "delta"):
        value = arguments.get(name)
        if value is not None and (name == "age" or pd.api.types.is_list_like(value)):
            given[name] = value
    for name, value in given.items():
        each = pd.Index(np.broadcast_to(np.asarray(value), count)[policy], name=name)
        if not any(level.name == name or (level == each).all() for level in levels):
            levels.append(each)
    if not levels or pd.MultiIndex.from_arrays(levels).nunique() < count:
        levels += [level.rename("policy") for level in numbers or [pd.Index(policy)]]
    duration = index.get_level_values(-1).rename("Years since issue")
    return pd.MultiIndex.from_arrays([*levels, duration])


def _linear_range(heights: pd.DataFrame) -> float | None:
    """How far from 0 to keep the scale linear, if one line would be lost beside another."""
    peaks = heights.to_numpy().ravel()
    peaks = peaks[peaks > _ZERO_BUT_FOR_ROUNDING * np.nanmax(peaks, initial=0.0)]
    if not len(peaks) or peaks.max() < _DWARFED * peaks.min():
        return None
    return float(10 ** np.round(np.log10(peaks.min())))


def _log_beyond(axes: "Axes", linear: float, lowest: float) -> None:
    """Make the scale linear near 0 and logarithmic beyond, with a tick to measure any dip by."""
    axes.set_yscale("symlog", linthresh=linear, linscale=1.5)
    ticks = linear * np.array([0.5, *10.0 ** np.arange(10)])
    axes.yaxis.set_major_locator(
        optional("matplotlib.ticker", "plot").FixedLocator([*-ticks[::-1], 0, *ticks])
    )
    axes.yaxis.set_major_formatter(in_full)
    axes.minorticks_off()
    if lowest < -_VISIBLE_DIP * linear:
        axes.update_datalim([(0, -ticks[0])])
    axes.autoscale_view()
