"""What each picture shows."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mdpandas._decrement.building.inverses import to_central_rates
from mdpandas._decrement.table import read_table
from mdpandas._inputs.grid import Grid
from mdpandas._multistate.table import read_states
from mdpandas._numerics.arrays import Floats, ratio

from .canvas import COLOURS, Target, area_style, lines, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORCE = "Force, per year"


def survivors(frame: pd.DataFrame, ax: Target) -> Any:
    """``lx`` by age, to the table's end."""
    table = read_table(frame)
    data = _to_the_end(table.grid, table.n, table.lx[None], (table.lx * table.p)[None], ["lx"])
    axes = lines(data, ax, "Survivors")
    axes.set_ylim(bottom=0)
    return axes


def exits(frame: pd.DataFrame, ax: Target) -> Any:
    """Exits for each year of a row, stacked by cause."""
    table = read_table(frame)
    data = pd.DataFrame(np.array([table.n, *table.lx * table.q]).T, table.grid.index)

    def draw(axes: "Axes", part: pd.DataFrame) -> None:
        ages, (n, *counts) = part.index.to_numpy(float), part.to_numpy(copy=True).T
        if np.isinf(n[-1]):
            n[-1] = n[-2] if len(n) > 1 else 1.0
            axes.set_xlabel(f"Age (the last bar holds all exits from {ages[-1]:g})")
        edges, tops = np.append(ages, ages[-1] + n[-1]), np.cumsum(counts, axis=0) / n
        for k, (cause, top) in enumerate(zip(table.causes, tops, strict=True)):
            base = tops[k - 1] if k else 0
            axes.stairs(top, edges, baseline=base, fill=True, label=cause, **area_style(k))

    return panels(data, ax, "Exits, per year", draw)


def forces(frame: pd.DataFrame, ax: Target) -> Any:
    """Each cause's mean force in each row, at the row's middle."""
    table, rates = read_table(frame), to_central_rates(frame)
    return lines(rates.set_axis(_middles(table.grid, table.n)), ax, _FORCE, log=True)


def graduation(rates: pd.DataFrame, ax: Target) -> Any:
    """Crude rates with their intervals, and the graduated ones: a panel for each key and cause."""

    def draw(axes: "Axes", part: pd.DataFrame) -> None:
        seen, none = part[part["exits"] > 0], part[(part["exits"] == 0) & (part["exposure"] > 0)]
        spread = (seen["rate"] - seen["lower"], seen["upper"] - seen["rate"])
        axes.errorbar(
            seen.index,
            seen["rate"],
            spread,
            fmt="o",
            markersize=3,
            elinewidth=0.8,
            color=COLOURS[0],
            label="crude, with its interval",
        )
        if len(none):
            label = "no exits: upper limit"
            axes.plot(none["upper"], "v", markersize=3, color=COLOURS[4], label=label)
        axes.plot(part["graduated"], color=COLOURS[5], lw=2, zorder=3, label="graduated")
        if len(seen):
            axes.set_yscale("log")

    return panels(rates, ax, "Central rate, per year", draw)


def convergence(report: pd.DataFrame, ax: Target) -> Any:
    """The estimated error against the step, both on log scales."""
    axes = lines(report[["error"]], ax, "Estimated error in probabilities", log=True, marker="o")
    steps = np.unique(report.index.get_level_values(-1))
    axes.set_xscale("log", base=2)
    axes.set_xticks(steps, [f"1/{1 / h:g}" if h < 1 else f"{h:g}" for h in steps])
    axes.set_xlabel("Step h, in years")
    return axes


def reserves(by_duration: "pd.DataFrame | pd.Series[float]", ax: Target) -> Any:
    """Reserves at each whole duration. A state that never holds one is left out."""
    data = pd.DataFrame(by_duration)
    held = data.fillna(0).ne(0).any()
    data = data.loc[:, held] if held.any() else data
    drawn = lines(data.rename_axis(index={"duration": "years since issue"}), ax, "Reserve")
    for axes in np.ravel(drawn):
        axes.xaxis.get_major_locator().set_params(integer=True)
    return drawn


def occupancy(frame: pd.DataFrame, ax: Target) -> Any:
    """The share of the cohort in each state, stacked."""
    table = read_states(frame)
    shares = table.lx / table.lx.sum(axis=0)
    after = np.einsum("ir,ijr->jr", shares, table.rows.p)
    data = _to_the_end(table.grid, table.n, shares, after, table.model.states)

    def draw(axes: "Axes", part: pd.DataFrame) -> None:
        tops = part.cumsum(axis=1)
        for k, state in enumerate(part):
            base = tops[state] - part[state]
            axes.fill_between(part.index, base, tops[state], label=state, **area_style(k))
        axes.margins(0)

    return panels(data, ax, "Share of the cohort", draw)


def transition_forces(frame: pd.DataFrame, ax: Target) -> Any:
    """Each transition's moves for each year lived in its state, at the row's middle."""
    table = read_states(frame)
    origin, rows = table.model.origin, table.rows
    rates = ratio(rows.moves[origin, np.arange(len(origin))], rows.years[origin, origin], np.nan)
    labels = [label.replace("->", " → ") for label in table.model.transitions]
    return lines(pd.DataFrame(rates.T, _middles(table.grid, table.n), labels), ax, _FORCE, log=True)


def _at_ages(index: pd.Index, ages: Floats) -> pd.Index:
    """``index`` with other ages."""
    if index.nlevels == 1:
        return pd.Index(ages, name=index.name)
    keys = [index.get_level_values(level) for level in range(index.nlevels - 1)]
    return pd.MultiIndex.from_arrays([*keys, ages], names=index.names)


def _middles(grid: Grid, n: Floats) -> pd.Index:
    return _at_ages(grid.index, grid.age + np.where(np.isinf(n), 0.0, n / 2))


def _to_the_end(
    grid: Grid, n: Floats, before: Floats, after: Floats, columns: list[str]
) -> pd.DataFrame:
    """Values (column, row) ``before`` each row, and ``after`` each last row that is finite."""
    last = grid.tables.last[np.isfinite(n[grid.tables.last])]
    ends = _at_ages(grid.index[last], grid.age[last] + n[last])
    starts = pd.DataFrame(before.T, _at_ages(grid.index, grid.age), columns)
    return (
        pd.concat([starts, pd.DataFrame(after[:, last].T, ends, columns)]) if len(last) else starts
    )
