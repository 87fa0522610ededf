"""Tables from exposure and counts of exits."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import Exits
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes
from mdpandas._inputs.errors import LifeTableError, one_of, show
from mdpandas._inputs.rates import Close, Columns, RateFrame
from mdpandas._inputs.skipping import refuse, stop_if_refused
from mdpandas._inputs.values import COUNT, TIME, positive
from mdpandas._inputs.widths import labelled_open, others
from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.tolerances import NEGLIGIBLE
from mdpandas._rates.conversions import from_hazards
from mdpandas._rates.instants import hazard_of, shares

from .at_risk import (
    When,
    acting,
    around,
    at_risk_of,
    instants_of,
    read_at_risk,
    require_single_boundaries,
    staying,
)
from .central import tabulate_central, where_timed
from .closing import OpenRows, finish, open_at_forces
from .exposure_column import require_exposure_column
from .given_ax import Ax, ax_labels
from .study_frame import (
    name_counts,
    observed_ax,
    only_rows,
    read_study_rows,
    warn_of_dropped_rows,
    warn_of_initial_exposure,
)

_ALL_LEAVE = 1 + 1e-9
"""Σ ax × m is 1 in a row that everyone leaves, and above this it would push q past 1."""


def from_experience(
    frame: pd.DataFrame,
    causes: Causes,
    *,
    age: Hashable,
    by: Labels,
    radix: float,
    close: Close,
    exposure: Hashable,
    ax: Ax,
    infant: Hashable,
    cap: bool = False,
    step: float | None = None,
) -> pd.DataFrame:
    """The table that the exposure and exits in ``frame`` give.

    If ``frame`` is only part of a study, ``step`` is the `common_step` of the whole.
    """
    one_of("cap", cap, (False, True))
    if age is None and {"age", "spell"} <= {*frame.index.names, *frame.columns}:
        raise LifeTableError(
            "A table has one clock, and this study has 'age' and 'spell'. Put its crude_rates() in "
            "a Basis; or say which one the table runs along, as in age='spell'."
        )
    require_exposure_column(frame, exposure)
    warn_of_initial_exposure(exposure)
    rates = read_study_rows(frame, age, by, close, step)
    exposed = rates.values("exposure", exposure, TIME, "exposure")
    observed, ax = ax is None, None if isinstance(ax, str) and ax == "cfm" else ax
    named = name_counts(frame, causes, [*rates.claimed, exposure, *ax_labels(rates, ax)])
    exits = rates.columns(named, COUNT)[:]
    warn_of_dropped_rows(rates)
    timing = observed_ax(rates, named, exits) if observed and infant is None else None
    if any(when := instants_of(frame, named.values())):
        timing = _timing_beside_instants(rates, ax, infant, timing)
        return _with_instants(rates, named, when, exits, exposed, timing, radix, cap)
    _require_exposure(rates, exposed == 0, exposure)
    stop_if_refused()
    m = exits / exposed
    if timing is None:
        return tabulate_central(rates, list(named), Columns(list(m)), radix, ax, infant, cap)
    return tabulate_observed(rates, list(named), m, timing, radix, cap=cap)


def tabulate_observed(
    rates: RateFrame,
    causes: list[str],
    m: Floats,
    ax: Floats | None,
    radix: float,
    when: When = (),
    *,
    cap: bool = False,
) -> pd.DataFrame:
    """The table of the central rates ``m``, with the mean times of exit ``ax``.

    For a cause that ``when`` gives an instant, ``m`` is the probability at that instant.
    """
    when = when or [None] * len(causes)
    exits = _throughout(rates.n, m, ax, when, cap)
    if any(when):
        exits = around(exits, m, when)
    last = rates.grid.tables.last
    rows = last[rates.open & ((exits.p[last] > 0) | labelled_open(rates.grid))]
    opened = _open_rows(rates, rows, m[:, rows], when)
    radix = positive("radix", radix)
    return finish(rates, causes, lambda block, _: exits.take(block), [opened], radix)


def _throughout(n: Floats, m: Floats, ax: Floats | None, when: When, cap: bool) -> Exits:
    """The rows of the untimed causes alone, by Chiang's formula.

    Forces are constant where ``ax`` is unknown; and, unless ``cap``, where late entry would push q
    above 1.
    """
    during = acting(when, None) if any(when) else slice(None)
    m = m[during]
    constant = from_hazards(n, m * n)
    if ax is None or len(m) == 0:
        return constant
    ax = np.where(np.isnan(ax[during]), constant.ax, ax[during])
    return where_timed(cap | ((ax * m).sum(axis=0) <= _ALL_LEAVE), n, m, ax, constant)


def _open_rows(rates: RateFrame, rows: Ints, m: Floats, when: When) -> OpenRows:
    """Open rows, in which a cause that acts at each year's end goes on as a constant force."""
    forces = m.copy()
    for instant, width in ("start", 1.0), ("end", rates.n[rows]):
        at = acting(when, instant)
        total = np.minimum(m[at].sum(axis=0), 1 - NEGLIGIBLE)
        forces[at] = shares(m[at]) * hazard_of(total) / width
    return open_at_forces(rates, rows, forces, acting(when, "start").tolist())


def _timing_beside_instants(
    rates: RateFrame, ax: Ax, infant: Hashable, observed: Floats | None
) -> Floats | None:
    """The mean times of the untimed causes' exits; None for constant forces."""
    if infant is not None or not (ax is None or (isinstance(ax, str) and ax == "udd")):
        raise LifeTableError(
            "This study has timed causes, which keep their instants. For the others, ax= may be "
            "'cfm' or 'udd', or left out for the observed timing; and infant= does not apply."
        )
    return observed if ax is None else rates.n / 2


def _with_instants(
    rates: RateFrame,
    named: Mapping[str, Any],
    when: When,
    exits: Floats,
    exposed: Floats,
    ax: Floats | None,
    radix: float,
    cap: bool,
) -> pd.DataFrame:
    """The table of a study with timed causes, over the ages at which all its rates are known."""
    base = np.array(
        [
            exposed if instant is None else read_at_risk(rates, source, instant, own)
            for source, instant, own in zip(named.values(), when, exits, strict=True)
        ]
    )
    timed = ~acting(when, None)
    require_single_boundaries(rates, (base - exits)[timed].min(axis=0), exposed)
    stop_if_refused()
    m = ratio(exits, base)
    ax = None if ax is None else np.broadcast_to(ax, m.shape)

    # A rate that nobody was at risk of is unknown, unless nobody in the table would meet it.
    entering = staying(m[acting(when, "start")]) > 0
    ending = entering & (_throughout(rates.n, m, ax, when, cap).p > 0)
    needed = {"start": np.ones_like(entering), None: entering, "end": ending}
    unknown = (base == 0) & (np.array([needed[instant] for instant in when]) | (exits > 0))
    kept = _between(rates, ~unknown[timed].any(axis=0))
    for source, instant, lacking in zip(named.values(), when, unknown, strict=True):
        label = "exposure" if instant is None else at_risk_of(source, instant)
        _require_exposure(rates, lacking & kept, label)
    stop_if_refused()
    ax = None if ax is None else ax[:, kept]
    return tabulate_observed(
        only_rows(rates, kept), list(named), m[:, kept], ax, radix, when, cap=cap
    )


def _between(rates: RateFrame, known: Bools) -> Bools:
    """Each table's rows from its first that is ``known`` to its last; all of them if none is."""
    tables, counts = rates.grid.tables, known.astype(np.float64)
    before, after = tables.forward(counts), tables.backward(counts)
    return ~((before > 0) ^ (after > 0))


def _require_exposure(rates: RateFrame, empty: Bools, label: Hashable) -> None:
    def describe(row: int) -> str:
        bounds = rates.grid.tables.bounds
        stop = bounds[np.searchsorted(bounds, row, "right")]
        more = others(int(empty[row:stop].sum()), "age")
        return (
            f"{show(label)} is 0 at {rates.grid.where(row)}{more}, so there is no rate for it. "
            "Fill such ages with graduate(), keep a run of ages that have exposure, or pool the "
            "study over fewer keys or wider rows."
        )

    refuse(rates.grid, empty, describe)
