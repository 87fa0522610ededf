"""When a life leaves: quantiles of the time of exit, and random draws of it."""

import numpy as np
import pandas as pd

from mdpandas._inputs.keys import Keys
from mdpandas._inputs.limits import MOST_CELLS, MOST_ROWS, at_most
from mdpandas._inputs.lives import Lives
from mdpandas._inputs.policies import Answer, Numbers, Policies
from mdpandas._inputs.whole import Seed, generator, whole_number
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.blocks import joined_blocks

from .fractional_ages import Rows
from .model import Decrements
from .survivorship import Survivorship
from .table import Table

_HALVINGS = 64
_MOST_COUNTED = 2**62
"""Lives in a group, whose counts are 64-bit integers."""
_JUST_OVER = 1 + 1e-14
"""So that survival which falls exactly to a quantile, but for rounding, has reached it."""


def quantile(model: Decrements, age: Numbers | None, q: Numbers, keys: Keys) -> Answer:
    """The least time by which a share ``q`` of the lives has left."""
    policies = model.ask(age, keys, {"q": q})
    share = policies["q"]
    policies.refuse((share <= 0) | (share >= 1), "q", share, "it must be above 0 and below 1.")
    lives, level = policies.lives, policies.each((1 - share) * _JUST_OVER)
    years = model.horizon.limit(lives, 0.0, 0.0)
    rule = "fewer than that leave before the table ends. Add ages, or build it with close=True."
    policies.refuse(model.survivorship.survival(lives, years) > level, "q", share, rule)

    def block(which: slice) -> Floats:
        wait, row = _row_of_exit(model.survivorship, lives.take(which), years[which], level[which])
        reached = model.survivorship.survival(lives.take(which), wait)
        return wait + _time_to_fall(row, level[which] / reached)

    return policies.answer(joined_blocks(len(policies), block), "quantile")


def simulate(
    model: Decrements, age: Numbers | None, term: Numbers | None, size: int, seed: Seed, keys: Keys
) -> pd.DataFrame:
    """The time and cause of exit of ``size`` random lives for each policy."""
    policies, years = model.ask_over(age, term, keys, apart=True)
    owners = drawn_for(policies, size)
    lives, time = policies.lives.take(owners), years[owners]
    level, for_cause, for_time = generator(seed).random((len(owners), 3)).T
    leavers = np.flatnonzero(model.survivorship.survival(lives, time) <= level)
    wait, row = _row_of_exit(model.survivorship, lives.take(leavers), time[leavers], level[leavers])
    shares = row.q.cumsum(axis=0)
    codes = np.full(len(owners), -1)
    codes[leavers] = (shares[:-1] <= for_cause[leavers] * shares[-1]).sum(axis=0)
    tilt = row.tilt[codes[leavers], np.arange(len(leavers))]
    time[leavers] = wait + draw_time(tilt, row.n, for_time[leavers])
    cause = pd.Categorical.from_codes(codes, pd.Index(model.table.causes))
    columns = {"entry": lives.age, "exit": lives.age + time, "time": time, "cause": cause}
    numbered = [pd.Index(np.arange(len(owners)) % size, name="life")]
    return policies.frame(columns, size, numbered if size > 1 or policies.index is None else [])


def drawn_for(policies: Policies, size: int) -> Ints:
    """The policy of each life, if ``size`` are drawn for each."""
    lives = len(policies) * whole_number("size", size)
    at_most(lives, MOST_ROWS, f"size={size}", "lives", "Draw them in batches.")
    return np.repeat(np.arange(len(policies)), size)


def simulate_group(table: Table, size: int | None, runs: int | None, seed: Seed) -> pd.DataFrame:
    """The survivors and exits of a random survivorship group in each table."""
    tables, repeats = table.grid.tables, 1 if runs is None else whole_number("runs", runs)
    lives = np.rint(table.lx[tables.first]) if size is None else whole_number("size", size)
    at_most(np.max(lives), _MOST_COUNTED, f"size={np.max(lives):g}", "lives")
    cells = repeats * len(tables) * (int(tables.sizes.max()) + 1) * (len(table.causes) + 2)
    at_most(cells, MOST_CELLS, f"runs={repeats}", "numbers", "Draw them in batches.")
    owners, positions = tables.owners(), tables.positions()
    chances = np.zeros((len(tables), tables.sizes.max() + 1, len(table.causes)))
    reached = tables.survivors(table.p)
    chances[owners, positions] = (reached * table.q).T
    chances[:, -1, -1] = (reached * table.p)[tables.last]
    chances /= chances.sum(axis=(1, 2), keepdims=True)
    drawn = generator(seed).multinomial(
        np.asarray(lives, np.int64), chances.reshape(len(tables), -1), (repeats, len(tables))
    )
    exits = drawn.reshape(repeats, *chances.shape)
    total = exits.sum(axis=-1)
    counts = {"lx": total[..., ::-1].cumsum(axis=-1)[..., ::-1], "dx": total}
    counts |= {f"dx_{cause}": exits[..., c] for c, cause in enumerate(table.causes)}
    columns = {label: values[:, owners, positions].ravel() for label, values in counts.items()}
    if runs is None:
        return pd.DataFrame(columns, index=table.grid.index)
    run, row = np.divmod(np.arange(repeats * len(owners)), len(owners))
    levels = [
        table.grid.index.get_level_values(k).take(row) for k in range(table.grid.index.nlevels)
    ]
    return pd.DataFrame(columns, pd.MultiIndex.from_arrays([pd.Index(run, name="run"), *levels]))


def _row_of_exit(
    table: Survivorship, lives: Lives, years: Floats, level: Floats
) -> tuple[Floats, Rows]:
    """The wait for the part of a row in which survival falls to ``level``, and that part.

    It must do so within ``years``.
    """

    def wait_for(row: Ints) -> Floats:
        return np.clip(table.grid.age[row] - lives.age, 0.0, years)

    low, high = table.place(lives).row, table.place(lives.after(years)).row
    while (low < high).any():
        middle = (low + high + 1) // 2
        later = table.survival(lives, wait_for(middle)) > level
        low, high = np.where(later, middle, low), np.where(later, high, np.maximum(middle - 1, low))
    wait = wait_for(low)
    return wait, table.part(lives.after(wait), years - wait)


def _time_to_fall(rows: Rows, level: Floats) -> Floats:
    """The least time into each row at which survival is down to ``level``."""
    low, high = np.zeros(len(level)), rows.n
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        later = rows.cut(np.zeros(()), middle).p > level
        low, high = np.where(later, middle, low), np.where(later, high, middle)
    return np.where(low > 0, high, 0.0)


def draw_time(tilt: Floats, n: Floats, uniform: Floats) -> Floats:
    """The inverse of the distribution of a cause's exits within a row."""
    steepness = np.abs(tilt)
    with np.errstate(invalid="ignore"):
        from_edge = ratio(-np.log1p(uniform * np.expm1(-steepness * n)), steepness, uniform * n)
    from_edge[np.isinf(steepness)] = 0.0
    return np.where(tilt >= 0, from_edge, n - from_edge)
