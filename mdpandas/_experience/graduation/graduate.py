"""``graduate``'s arguments, and the method that each cause gets."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._experience.estimates.crude import proportion
from mdpandas._experience.study import Study, read_study
from mdpandas._inputs.axes import Labels, as_list, is_age_name
from mdpandas._inputs.causes import Causes
from mdpandas._inputs.errors import LifeTableError, listing, one_of, show, warn
from mdpandas._inputs.values import positive
from mdpandas._inputs.widths import others
from mdpandas._numerics.arrays import Floats
from mdpandas._rates.law_fitting import is_law

from .across import Surfaces
from .bands import Bands
from .exposure_shares import exposure_shares
from .fitting import Cause, Fit, Method
from .result import Graduation

Smoothing: TypeAlias = float | Sequence[float] | None

WHITTAKER = "whittaker"

_ORDERS = (1, 2, 3, 4)


def graduate(
    frame: pd.DataFrame,
    method: Method | Mapping[Any, Method],
    *,
    causes: Causes,
    age: Hashable,
    by: Labels,
    exposure: Hashable,
    smoothing: Smoothing | Mapping[Any, Smoothing],
    order: int,
    level: float,
    step: float | None,
    across: Hashable,
) -> Graduation:
    """Graduate each cause of the study in ``frame`` by its ``method``."""
    one_of("order", order, _ORDERS)
    level = proportion("level", level)
    if across is not None:
        age, by = _axes_across(frame, age, by, across, step)
    study = read_study(frame, causes, age=age, by=by, exposure=exposure)
    methods = _for_each_cause("method", method, study.causes, WHITTAKER)
    lambdas = _for_each_cause("smoothing", smoothing, study.causes, None)
    _refuse_instants(study, methods, step)
    if step is None:  # splitting such a band is refused
        study.warn_of_unexposed_exits()
    grid, n = study.rates.grid, study.widths()
    bands = Bands.whole(grid, n) if step is None else Bands.split(grid, n, positive("step", step))
    surfaces = None if across is None else Surfaces.of(grid, across)
    shares = np.ones(study.exits.shape) if step is None else _shares(study, bands)
    exits, exposed = study.exits / study.size, shares * bands.spread(study.exposure / study.size)
    fits = [
        _fit(Cause(name, bands, exits[k], exposed[k]), methods[k], lambdas[k], int(order), surfaces)
        for k, name in enumerate(study.causes)
    ]
    _warn_of_open_bands(bands, exits.sum(axis=0), np.sum([fit.rates for fit in fits], axis=0))
    return Graduation(study, bands, shares, surfaces, fits, level)


def _fit(cause: Cause, method: Any, smoothing: Any, order: int, surfaces: Surfaces | None) -> Fit:
    if is_law(method):
        if surfaces is not None:
            raise LifeTableError(
                "A law runs along the ages alone, so it cannot be fitted across another axis. "
                f"Leave out across= to fit one for each {show(surfaces.across)}."
            )
        return cause.law(method)
    if not (isinstance(method, str) and method == WHITTAKER):
        raise LifeTableError(
            f"method={show(method)} is unknown. Use {WHITTAKER!r}, or a law such as "
            "mdpandas.laws.Makeham."
        )
    cause = cause.with_exits_exposed()
    if surfaces is None:
        return cause.whittaker(
            None if smoothing is None else positive("smoothing", smoothing), order
        )
    return surfaces.whittaker(cause, None if smoothing is None else _pair(smoothing), order)


def _axes_across(
    frame: pd.DataFrame, age: Hashable, by: Labels, across: Hashable, step: float | None
) -> tuple[Hashable, Labels]:
    """The age and keys of a study in which ``across`` is a key, even if it is named like an age."""
    labels = [*frame.index.names, *frame.columns]
    if step is not None:
        raise LifeTableError("step= and across= cannot be used together. Leave one out.")
    if across not in labels:
        raise LifeTableError(
            f"across= names {show(across)}, which is no index level or column. "
            f"They are {listing(label for label in labels if label is not None)}."
        )
    keys = [*as_list(by), across]
    named = [label for label in labels if is_age_name(label) and label not in keys]
    if age == across or (age is None and not named and frame.index.names[-1] == across):
        raise LifeTableError(
            f"across={show(across)} must be a second axis. Name the one that the tables run along "
            "with age=, or leave out across=."
        )
    return named[-1] if age is None and len(named) == 1 else age, keys


def _refuse_instants(study: Study, methods: list[Any], step: float | None) -> None:
    """A timed cause has a probability at each boundary: it has no force, and none in between."""
    for name, timed, method in zip(study.causes, study.timed, methods, strict=True):
        if timed and step is not None:
            raise LifeTableError(
                f"{show(name)} acts at the boundaries of the rows, so step= cannot split it. Leave "
                "it out with causes=, or make the study again with narrower rows."
            )
        if timed and is_law(method):
            raise LifeTableError(
                f"{show(name)} acts at an instant, so it has no force for a law to fit. Name the "
                "causes that the law is for, as in graduate({'death': law})."
            )


def _warn_of_open_bands(bands: Bands, exits: Floats, rates: Floats) -> None:
    """Warn where the curve through an open band of ages would give lives that hardly ever end."""
    falls = rates[bands.rows.last] < rates[bands.rows.first] / 2
    split = np.isinf(bands.n) & (bands.rows.sizes > 1)
    if len(doubtful := np.flatnonzero(split & (falls | (exits == 0)))):
        band = doubtful[0]
        fault = "The rates fall with age" if exits[band] else "There are no exits"
        warn(
            f"{fault} in the open band at {bands.grid.where(band)}{others(len(doubtful))}, so "
            "expectations of life may be far too long. Start the open band earlier, pool over "
            "fewer keys, or fit a law."
        )


def _shares(study: Study, bands: Bands) -> Floats:
    """Each row's share of its band's exposure, (cause, row), found once for each state."""
    shares = np.empty((len(study.causes), len(bands.row_age)))
    for k, exposure in enumerate(study.exposure):
        alike = (study.exposure == exposure).all(axis=1)
        if alike.argmax() == k:
            shares[alike] = exposure_shares(bands, exposure, study.exits[alike].sum(axis=0))
    return shares


def _pair(smoothing: Any) -> Floats:
    given = as_list(smoothing)
    if len(given) not in (1, 2):
        raise LifeTableError(
            f"smoothing={show(smoothing)}, but with across= it is one λ, or a pair: along the ages "
            "and across them."
        )
    return np.resize([positive("smoothing", value) for value in given], 2)


def _for_each_cause(name: str, given: Any, causes: list[str], default: Hashable) -> list[Any]:
    if not isinstance(given, Mapping):
        return [given] * len(causes)
    by_name = {str(cause): value for cause, value in given.items()}
    if unknown := [cause for cause in by_name if cause not in causes]:
        raise LifeTableError(
            f"{name}= names {listing(unknown)}, but the causes are {listing(causes)}."
        )
    return [by_name.get(cause, default) for cause in causes]
