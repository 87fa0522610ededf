"""The rates that a standard, whether a table or a basis, has over the rows of a study."""

from typing import NamedTuple

import numpy as np

from mdpandas._decrement.building.study_frame import is_from_census
from mdpandas._experience.columns import YEARS
from mdpandas._experience.study import Study
from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._inputs.values import TIME
from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.instants import shares, total_hazard

_FAR_FROM_THE_INSTANT = 0.1
"""As a share of the row."""


class Standard(NamedTuple):
    """Some ``rows`` of a study, each cut into ``parts`` in which the standard has one set of rates.

    ``p`` and ``years`` lived are (part,), for a life at the part's start. The rest are
    (cause, part).
    """

    rows: Ints
    parts: Segments
    p: Floats
    years: Floats
    q: Floats
    at_start: Bools
    at_end: Bools

    def central_rates(self, causes: list[int]) -> Floats:
        """The exits by ``causes`` ÷ the years lived, in each row; NaN if no time is lived."""
        years = self._over_rows(self.years)
        years[years < AGE_TOLERANCE**2] = np.nan
        return self._over_rows(self.q[causes].sum(axis=0)) / years

    def probabilities(self, causes: list[int]) -> Floats:
        """The chance of leaving by ``causes`` in each row, for a life that meets every instant."""
        first, last = self.q * self.at_start, self.q * self.at_end
        during, reaching = self.q - first - last, self.p + last.sum(axis=0)
        with np.errstate(invalid="ignore"):
            share = shares(during)[causes].sum(axis=0)
            hazard = np.where(share > 0, share * total_hazard(reaching, during), 0.0)
        stays = (1 - first[causes].sum(axis=0)) * np.exp(-hazard)
        stays *= 1 - ratio(last[causes].sum(axis=0), reaching)
        probability: Floats = 1 - np.multiply.reduceat(stays, self.parts.first)
        return probability

    def instant(self, causes: list[int]) -> str | None:
        """The instant at which most of the exits by ``causes`` come, if there is one."""
        q = self.q[causes]
        for when, there in ("start", self.at_start), ("end", self.at_end):
            if q[there[causes]].sum() > q.sum() / 2:
                return when
        return None

    def _over_rows(self, values: Floats) -> Floats:
        sums: Floats = np.add.reduceat(self.parts.survivors(self.p) * values, self.parts.first)
        return sums


def expected_rates(study: Study, cause: int, standard: Standard, own: list[int]) -> Floats:
    """The rate in each row for one of the study's causes, which is the standard's ``own``."""
    grid, rates = study.rates.grid, np.zeros(len(study.rates.grid))
    timed = study.when[cause] is not None
    rates[standard.rows] = standard.probabilities(own) if timed else standard.central_rates(own)
    rates[study.exposure[cause] == 0] = 0.0
    if np.isnan(rates).any():
        raise LifeTableError(
            f"The study has exposure at {grid.where(np.isnan(rates).argmax())}, but in the table "
            "everyone leaves as that row starts, so it has no rate. If they do so in the census "
            "too, make the study with timing=; if not, drop that row of the study."
        )
    _warn_of_other_timing(study, cause, standard.instant(own))
    return rates


def warn_if_selection_is_by_birthday(study: Study) -> None:
    """Warn that select rates are matched to a study that has no policy years."""
    if is_from_census(study.rates.frame):
        warn(
            "Select rates change on policy anniversaries, and this study's ages on birthdays. "
            "Unless all lives join on a birthday, they do not match: make the study with "
            "axis=['issue_age', 'duration']."
        )


def _warn_of_other_timing(study: Study, cause: int, assumed: str | None) -> None:
    """Warn if the standard has a cause at an instant, and the study's exits come elsewhere."""
    name, found = study.causes[cause], study.when[cause]
    if assumed is None or found == assumed:
        return
    label, exits = f"{YEARS}{study.sources[name]}", study.exits[cause].sum()
    if found is None:
        if exits == 0 or label not in study.rates.frame.columns:
            return
        place = (study.rates.values(label, label, TIME) / study.rates.n).sum() / exits
        if abs(place - (assumed == "end")) < _FAR_FROM_THE_INSTANT:
            return
    warn(
        f"The expected exits by {show(name)} come at the {assumed} of each row, and the actual "
        f"ones do not, so the ratio may mislead. Make the study with timing={{{show(name)}: "
        f"{show(assumed)}}}, or give the expected rates the study's timing."
    )
