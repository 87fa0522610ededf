"""Smooth rates from a study, with the evidence for them and the table that they give."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.building.central import tabulate_central
from mdpandas._decrement.building.experience import tabulate_observed
from mdpandas._decrement.building.study_frame import observed_ax
from mdpandas._experience.columns import ARROW
from mdpandas._experience.estimates.crude import crude_columns, proportion
from mdpandas._experience.study import Study, by_cause
from mdpandas._inputs.errors import LifeTableError, listing, one_of, show
from mdpandas._inputs.rates import Columns
from mdpandas._inputs.values import positive
from mdpandas._inputs.widths import asked_open
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._rates.conversions import from_hazards
from mdpandas.laws import Law

from .fit_tests import fit_tests
from .fitting import Cause, Fit, Method

WHITTAKER = "whittaker"

_ORDERS = (1, 2, 3, 4)


class Graduation:
    """The result of ``graduate``: smooth rates, the evidence for them, and their table.

    Get one from ``df.lifetable.graduate()``, which has an example.
    """

    __module__ = "mdpandas"

    def __init__(self, study: Study, fits: Sequence[Fit], level: float) -> None:
        self._study, self._fits, self._level = study, fits, level
        self._rates = np.array([fit.rates for fit in fits])

    def __repr__(self) -> str:
        return f"Graduation: see table(), rates, laws and tests\n{self.tests.round(3)!r}"

    @property
    def rates(self) -> pd.DataFrame:
        """The columns of ``crude_rates``, the ``graduated`` rate and its ``deviation``.

        The deviation is (exits − expected) / √(variance of the exits), and NaN without exposure.
        """
        study = self._study
        expected = study.exposure * self._rates
        deviation = ratio(study.exits - expected, np.sqrt(expected * study.size), np.nan)
        crude = crude_columns(study, self._level)
        return study.long({**crude, "graduated": self._rates, "deviation": deviation})

    @property
    def laws(self) -> "pd.Series[Any]":
        """The fitted law for each key and cause; None where no law was fitted."""
        laws = [law for key in zip(*(fit.laws for fit in self._fits), strict=True) for law in key]
        return pd.Series(laws, self._index, dtype=object, name="law")

    @property
    def tests(self) -> pd.DataFrame:
        """Tests of the fit for each key and cause. A small ``p_*`` counts against it.

        ``smoothing`` is Whittaker–Henderson's λ and ``parameters`` the number fitted, or its
        effective equivalent. Ages are pooled into ``groups`` that expect at least five exits. Then
        come the chi-square test; the two-sided test of how many groups are ``positive``; and
        Stevens's test of how few ``runs`` those form. A ``p_*`` is NaN if the fit has used up
        every degree of freedom.
        """
        study, sizes = self._study, self._study.rates.grid.tables.sizes
        smoothing = np.concatenate([fit.smoothing for fit in self._fits])
        parameters = np.concatenate([fit.parameters for fit in self._fits])
        found = fit_tests(
            (study.exits / study.size).ravel(),
            (study.exposure * self._rates / study.size).ravel(),
            Segments.of_sizes(np.tile(sizes, len(self._fits))),
            parameters,
        )
        columns = {"smoothing": smoothing, "parameters": parameters, **found}
        by_key = {name: v.reshape(-1, len(sizes)).T.ravel() for name, v in columns.items()}
        return pd.DataFrame(by_key, index=self._index)

    def to_central_rates(self) -> pd.DataFrame:
        """The graduated rates, one column for each cause or move.

        For a state history, pass them on to ``lifetable.multistate.from_rates()``.
        """
        study = self._study
        return pd.DataFrame(self._rates.T, index=study.rates.grid.index, columns=study.causes)

    def table(
        self, *, radix: float = 100_000, close: bool | None = None, ax: str | None = None
    ) -> pd.DataFrame:
        """The table that has the graduated central rates.

        Parameters
        ----------
        radix, close
            As for ``from_forces``.
        ax : {None, "cfm"}
            By default each cause's exits are as much earlier or later in the row than under
            constant forces as they were in the study, on average over the key's ages. With
            ``"cfm"``, or if the study has no ``years_<cause>``, forces are constant in each row.
        """
        study = self._study
        if any(ARROW in cause for cause in study.causes):
            raise LifeTableError(
                "These are moves between states. For their table, call "
                ".to_central_rates().lifetable.multistate.from_rates()."
            )
        is_open = asked_open(study.rates.grid, close)
        rates = replace(study.rates, open=is_open, close=None if close is None else bool(close))
        observed = one_of("ax", ax, (None, "cfm")) is None
        timing = observed_ax(rates, study.sources, study.exits) if observed else None
        if timing is None:
            return tabulate_central(
                rates, study.causes, Columns(list(self._rates)), radix, None, None
            )
        return tabulate_observed(rates, study.causes, self._rates, self._smooth_ax(timing), radix)

    @property
    def _index(self) -> pd.Index:
        return by_cause(self._study.rates.grid.keys, self._study.causes)

    def _smooth_ax(self, observed: Floats) -> Floats:
        """The ``ax`` of constant forces, moved by each key's mean lateness in the study."""
        exits, n, tables = self._study.exits, self._study.rates.n, self._study.rates.grid.tables
        constant = from_hazards(n, self._rates * n).ax
        late = np.where(np.isnan(observed), 0.0, exits * (observed - constant) / n)
        mean = ratio(*(np.add.reduceat(v, tables.first, axis=1) for v in (late, exits)))
        return np.clip(constant + np.repeat(mean, tables.sizes, axis=1) * n, 0.0, n)


def graduate(
    study: Study,
    method: Method | Mapping[Any, Method],
    *,
    smoothing: float | Mapping[Any, float] | None,
    order: int,
    level: float,
) -> Graduation:
    """Graduate each cause of ``study`` by its ``method``."""
    one_of("order", order, _ORDERS)
    methods = _for_each_cause("method", method, study.causes, WHITTAKER)
    lambdas = _for_each_cause("smoothing", smoothing, study.causes, None)
    fits, n = [], study.widths()
    if np.isinf(n).any():
        raise LifeTableError(
            f"The row for {study.rates.grid.where(n.argmax())} is open, so it has no one age to be "
            "graduated at. Drop it, and close the table with table(close=True)."
        )
    for k, (name, how, lam) in enumerate(zip(study.causes, methods, lambdas, strict=True)):
        lives = study.exits[k] / study.size[k], study.exposure[k] / study.size[k]
        cause = Cause(name, study.rates.grid, n, *lives)
        if isinstance(how, Law) or (isinstance(how, type) and Law in how.__mro__[1:]):
            fits.append(cause.law(how))
        elif isinstance(how, str) and how == WHITTAKER:
            fits.append(
                cause.whittaker(None if lam is None else positive("smoothing", lam), int(order))
            )
        else:
            raise LifeTableError(
                f"method={show(how)} is unknown. Use {WHITTAKER!r}, or a law such as "
                "mdpandas.laws.Makeham."
            )
    return Graduation(study, fits, proportion("level", level))


def _for_each_cause(name: str, given: Any, causes: list[str], default: Hashable) -> list[Any]:
    if not isinstance(given, Mapping):
        return [given] * len(causes)
    by_name = {str(cause): value for cause, value in given.items()}
    if unknown := [cause for cause in by_name if cause not in causes]:
        raise LifeTableError(
            f"{name}= names {listing(unknown)}, but the causes are {listing(causes)}."
        )
    return [by_name.get(cause, default) for cause in causes]
