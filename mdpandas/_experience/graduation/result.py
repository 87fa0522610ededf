"""The result of ``graduate``: smooth rates, the evidence for them, and the table that they give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.building.central import tabulate_central
from mdpandas._decrement.building.experience import tabulate_observed
from mdpandas._decrement.building.study_frame import observed_ax
from mdpandas._experience.columns import ARROW
from mdpandas._experience.estimates.crude import crude_columns
from mdpandas._experience.study import Study, by_cause
from mdpandas._inputs.errors import LifeTableError, listing, one_of, warn
from mdpandas._inputs.rates import Close, Columns
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.segments import Segments
from mdpandas._rates.conversions import from_hazards

from .across import Surfaces
from .bands import Bands
from .fit_tests import fit_tests
from .fitting import Fit


class Graduation:
    """The result of ``graduate``: smooth rates, the evidence for them, and their table.

    Get one from ``df.lifetable.graduate()``, which has an example.
    """

    __module__ = "mdpandas"

    def __init__(
        self,
        study: Study,
        bands: Bands,
        shares: Floats,
        surfaces: Surfaces | None,
        fits: Sequence[Fit],
        level: float,
    ) -> None:
        self._study, self._bands, self._surfaces = study, bands, surfaces
        self._fits, self._level = fits, level
        self._shares = shares  # of each band's exposure, (cause, row)
        self._rates = np.array([fit.rates for fit in fits])
        self._rates[study.timed] = np.minimum(self._rates[study.timed], 1.0)
        self._band_rates = bands.totals(shares * self._rates)

    def __repr__(self) -> str:
        return f"{self._title}\n{self.tests.round(3)!r}"

    def _repr_html_(self) -> str:
        from html import escape

        table = self.tests.round(3).to_html(max_rows=20, border=0)
        return f"<p>{escape(self._title)}</p>{table}"

    @property
    def rates(self) -> pd.DataFrame:
        """The columns of ``crude_rates``, the ``graduated`` rate and its ``deviation``.

        The deviation is (exits − expected) / √(variance of the exits), and NaN without exposure.
        With ``step``, a band's exposure and exits are shared among its rows, and each row repeats
        the crude rate, limits and deviation of the whole band.
        """
        study, rows = self._study, self._by_row
        excess = study.exits - study.exposure * self._band_rates
        deviation = ratio(excess, np.sqrt(self._variance) * study.size, np.nan)
        crude = {
            name: self._bands.spread(v) for name, v in crude_columns(study, self._level).items()
        }
        own = {"exposure": rows.exposure, "exits": rows.exits, "graduated": self._rates}
        return rows.long({**crude, **own, "deviation": self._bands.spread(deviation)})

    @property
    def laws(self) -> pd.Series[Any]:
        """The fitted law for each key and cause; None where no law was fitted."""
        laws = [law for key in zip(*(fit.laws for fit in self._fits), strict=True) for law in key]
        return pd.Series(laws, self._index, dtype=object, name="law")

    @property
    def tests(self) -> pd.DataFrame:
        """Tests of the fit for each key and cause. A small ``p_*`` counts against it.

        ``smoothing`` is Whittaker–Henderson's λ, and ``smoothing_across`` its second one in two
        dimensions. ``parameters`` is the number fitted, or its effective equivalent. Ages are
        pooled into ``groups`` that expect at least five exits. Then come the chi-square test; the
        two-sided test of how many groups are ``positive``; and Stevens's test of how few ``runs``
        those form. A ``p_*`` is NaN if the fit has used up every degree of freedom.
        """
        study, surfaces = self._study, self._surfaces
        order: Any = slice(None) if surfaces is None else surfaces.order
        sizes = (study.rates.grid.tables if surfaces is None else surfaces.runs).sizes
        lambdas = np.concatenate([fit.smoothing for fit in self._fits], axis=1)
        parameters = np.concatenate([fit.parameters for fit in self._fits])
        found = fit_tests(
            (study.exits / study.size)[:, order].ravel(),
            (study.exposure * self._band_rates / study.size)[:, order].ravel(),
            self._variance[:, order].ravel(),
            Segments.of_sizes(np.tile(sizes, len(self._fits))),
            parameters,
        )
        columns = dict(zip(("smoothing", "smoothing_across"), lambdas, strict=False))
        columns |= {"parameters": parameters, **found}
        by_key = {name: v.reshape(-1, len(sizes)).T.ravel() for name, v in columns.items()}
        return pd.DataFrame(by_key, index=self._index)

    def to_central_rates(self) -> pd.DataFrame:
        """The graduated rates, to adjust or to build a table from.

        For a state history, pass them on to ``lifetable.multistate.from_rates()``.

        Returns
        -------
        DataFrame
            Indexed ``[*keys, age]``, with one column for each cause or move.

        Examples
        --------
        >>> study = pd.DataFrame({"age": [60, 61, 62], "exposure": 1000, "death": [10, 20, 40]})
        >>> study.lifetable.graduate().to_central_rates()["death"].round(4).tolist()
        [0.01, 0.02, 0.04]
        """
        study = self._study
        if timed := [name for name, when in zip(study.causes, study.when, strict=True) if when]:
            warn(
                f"For {listing(timed)}, these are probabilities at an instant, and not central "
                "rates. Build the table with table(), or take them from rates['graduated']."
            )
        index = self._by_row.rates.grid.index
        return pd.DataFrame(self._rates.T, index=index, columns=self._study.causes, copy=True)

    def table(
        self, *, radix: float = 100_000, close: Close = None, ax: str | None = None
    ) -> pd.DataFrame:
        """The table that has the graduated rates.

        Parameters
        ----------
        radix : float
            The lives at each table's first age.
        close : bool, law or mapping, optional
            A law such as ``laws.Kannisto`` continues the table until nobody is left. True makes the
            last row open; by default its label decides.
        ax : {None, "cfm"}
            By default each cause's exits are as much earlier or later in the row than under
            constant forces as they were in the study, on average over the key's ages. With
            ``"cfm"``, with ``step``, or if the study has no ``years_<cause>``, forces are constant
            in each row. A timed cause always keeps its instant.

        Returns
        -------
        DataFrame
            A decrement table for each key.

        Examples
        --------
        >>> study = pd.DataFrame({"age": [60, 61, 62], "exposure": 1000, "death": [10, 20, 40]})
        >>> study.lifetable.graduate().table()["lx"].round().tolist()
        [100000.0, 99005.0, 97045.0]
        """
        study = self._by_row
        if any(ARROW in cause for cause in study.causes):
            raise LifeTableError(
                "These are moves between states. For their table, call "
                ".to_central_rates().lifetable.multistate.from_rates()."
            )
        rates = study.rates.closing(close)
        observed = one_of("ax", ax, (None, "cfm")) is None
        timing = observed_ax(rates, study.sources, study.exits) if observed else None
        if timing is None and not study.timed.any():
            m = Columns(list(self._rates))
            return tabulate_central(rates, study.causes, m, radix, None, None)
        timing = None if timing is None else self._smooth_ax(timing)
        return tabulate_observed(rates, study.causes, self._rates, timing, radix, study.when)

    def plot(self, *, ax: Any = None, **options: Any) -> Any:
        """Draw the crude rates against the graduated ones; with ``across``, a heat map.

        Parameters
        ----------
        ax : matplotlib axes, optional
            Where to draw: one for each key and cause. By default, a new figure.
        **options
            ``title``, ``figsize`` and the other options of every picture.

        Returns
        -------
        Axes or array of Axes
            A panel for each key and cause.

        Examples
        --------
        >>> study = pd.DataFrame({"age": [60, 61, 62], "exposure": 1000, "death": [10, 20, 40]})
        >>> study.lifetable.graduate().plot().get_yscale()
        'log'
        """
        from mdpandas._plots import graduation, heat_map  # matplotlib is optional
        from mdpandas._plots.look import Look

        look = Look.read(ax, options)
        if self._surfaces is None:
            return graduation.graduation(self.rates, look)
        return heat_map.surface(self.rates["graduated"], self._surfaces.across, look)

    @property
    def _title(self) -> str:
        return f"Graduation of {listing(self._study.causes)}: see table(), rates, laws and plot()"

    @property
    def _index(self) -> pd.Index:
        keys = (self._surfaces or self._study.rates.grid).keys
        return by_cause(keys, self._study.causes)

    @property
    def _variance(self) -> Floats:
        """Of each band's exits, in lives: Poisson's, or for a timed cause the binomial one."""
        study, rates = self._study, self._band_rates
        return study.exposure * rates / study.size * np.where(study.timed[:, None], 1 - rates, 1.0)

    @cached_property
    def _by_row(self) -> Study:
        """The study on the result's rows. A band's exits are shared as they were expected."""
        study, bands = self._study, self._bands
        if bands.step is None:
            return study
        grid, n = bands.row_grid(), np.full(len(bands.row_age), bands.step)
        expected = ratio(self._shares * self._rates, bands.spread(self._band_rates))
        return replace(
            study,
            rates=replace(study.rates, frame=pd.DataFrame(index=grid.index), grid=grid, n=n),
            exposure=bands.spread(study.exposure) * self._shares,
            exits=bands.spread(study.exits) * expected,
        )

    def _smooth_ax(self, observed: Floats) -> Floats:
        """The ``ax`` of constant forces, moved by each key's mean lateness in the study."""
        exits, n, tables = self._study.exits, self._study.rates.n, self._study.rates.grid.tables
        constant = from_hazards(n, self._rates * n * ~self._study.timed[:, None]).ax
        exits = np.where(np.isinf(self._bands.n), 0.0, exits)  # an open row has no middle
        late = np.where(np.isnan(observed), 0.0, exits * (observed - constant) / n)
        mean = ratio(*(np.add.reduceat(v, tables.first, axis=1) for v in (late, exits)))
        return np.clip(constant + np.repeat(mean, tables.sizes, axis=1) * n, 0.0, n)
