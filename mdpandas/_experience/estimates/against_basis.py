"""A `Basis`'s rates over the rows of a study, whose levels stand for its clocks and columns."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdpandas._decrement.assembly import years_lived
from mdpandas._experience.columns import ARROW
from mdpandas._experience.study import Study
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.limits import MOST_ROWS, at_most
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.basis import Basis
from mdpandas._rates.clocks import MONTHS, completed
from mdpandas._rates.conversions import from_hazards
from mdpandas._rates.instants import with_instants
from mdpandas._rates.lookup import lenient

from .standard import Standard, warn_if_selection_is_by_birthday


class StudyReadings(Mapping[Any, Any]):
    """The ``d`` that a basis reads: the study's levels in some ``rows``, and the clocks they give.

    ``exact`` is the reading of the last axis. Any other clock is taken in the middle of its year.
    """

    def __init__(self, study: Study, rows: Ints, exact: Floats) -> None:
        index = study.rates.grid.index
        *keys, axis = ("age" if name == "x" else name for name in index.names)
        found = {key: np.asarray(index.get_level_values(k))[rows] for k, key in enumerate(keys)}
        clocks: dict[Hashable, Floats] = {
            name: found[name] + 0.5 for name in _CLOCKS if _is_numeric(found.get(name))
        }
        clocks[axis] = exact
        if "policy_year" in clocks:
            clocks.setdefault("duration", clocks["policy_year"] - 1)
        if "duration" in clocks and _is_numeric(found.get("issue_age")):
            clocks.setdefault("age", found["issue_age"] + clocks["duration"])
        found |= clocks
        for name in {"age", "duration"} & set(clocks):
            found |= {name: completed(clocks[name]), f"exact_{name}": clocks[name]}
        if "duration" in clocks:
            found["policy_year"] = found["duration"] + 1
        if axis in ("duration", "policy_year"):
            found["policy_month"] = completed(MONTHS * clocks["duration"]) + 1
        self._found: dict[Hashable, NDArray[Any]] = found
        self.asked: set[Hashable] = set()

    def __getitem__(self, name: Hashable) -> NDArray[Any]:
        if name not in self._found:
            raise LifeTableError(
                f"The basis reads {show(name)}, but the study has only {listing(self)}. Add it to "
                "the study's by= or axis=."
            )
        self.asked.add(name)
        return self._found[name]

    def __contains__(self, name: object) -> bool:
        return name in self._found

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)


_CLOCKS = ("age", "duration", "policy_year", "spell")


def basis_over(study: Study, used: Ints, basis: Basis, causes: list[str]) -> Standard:
    """The basis in each month, or less, of the study's ``used`` rows. ``causes`` come first."""
    parts, low, high = _parts(study, used, _jumps(study, used, basis, causes))
    d = StudyReadings(study, used[parts.owners()], (low + high) / 2)
    rates = {
        name: np.broadcast_to(basis._force(name, d, strict=True), low.shape) for name in causes
    }
    if {"issue_age", "age"} <= d.asked and "duration" not in d:
        warn_if_selection_is_by_birthday(study)
    for name in _rivals(basis, causes):
        with suppress(LifeTableError):  # they only weigh the months, so the study may lack a clock
            force = np.broadcast_to(basis._force(name, d), low.shape)
            rates[name] = np.where(np.isnan(force), 0.0, force)

    when = [_instant(study, basis._timing.get(name)) for name in rates]
    at_start, at_end = (np.c_[[own == instant for own in when]] for instant in ("start", "end"))
    forces, timed = np.array(list(rates.values())), (at_start | at_end)[:, 0]
    reached = (at_start & _is_whole(low)) | (at_end & _is_whole(high))
    throughout = from_hazards(high - low, forces[~timed] * (high - low))
    exits = with_instants(throughout, -np.expm1(-np.where(reached, forces, 0.0)[timed]), when)
    years = years_lived(*exits)
    return Standard(used, parts, exits.p, years, exits.q, reached & at_start, reached & at_end)


def _instant(study: Study, timing: str | None) -> str | None:
    """Where a cause with this ``timing`` falls in the study's years.

    Anniversaries are spread over the years of age, and birthdays over policy years, unless the
    study's own timed causes show that they coincide.
    """
    if timing is None:
        return None
    axes = ("age", "x") if timing.startswith("age_") else ("duration", "policy_year")
    same_clock = study.rates.grid.index.names[-1] in axes or study.timed.any()
    return timing.removeprefix("age_") if same_clock else None


def _jumps(study: Study, used: Ints, basis: Basis, causes: list[str]) -> list[Floats]:
    """The readings of the study's last axis at which a look-up of ``causes`` may change."""
    grid, jumps = study.rates.grid, []
    for name in causes:
        for source in basis._sources(name):
            with lenient() as lookups, np.errstate(all="ignore"):
                source._values(StudyReadings(study, used[:1], grid.age[used[:1]]), strict=False)
            jumps += [lookup._edges(str(grid.index.names[-1])) for lookup in lookups]
    return jumps


def _parts(study: Study, used: Ints, jumps: list[Floats]) -> tuple[Segments, Floats, Floats]:
    """The ``used`` rows cut at whole months and at ``jumps``, and each part's two ends."""
    grid = study.rates.grid
    start, stop = grid.age[used], (grid.age + study.widths())[used]
    if np.isinf(stop).any():
        raise LifeTableError(
            f"The row for {grid.where(used[stop.argmax()])} is open, so a basis has no one rate "
            "for it. Drop that row, or compare with a table built with close=True."
        )
    size = MONTHS * max(stop.max(), (stop - start).sum())
    at_most(size, MOST_ROWS, "The study", "months", "Check its ages, or use fewer keys.")
    cuts = np.unique(
        np.concatenate([np.arange(MONTHS * stop.max() + 2) / MONTHS, *jumps]).round(12)
    )
    first = np.searchsorted(cuts, start + AGE_TOLERANCE) - 1
    parts = Segments.of_sizes(np.searchsorted(cuts, stop - AGE_TOLERANCE) - first)
    cut = first[parts.owners()] + parts.positions()
    low, high = cuts[cut], cuts[cut + 1]
    low[parts.first], high[parts.last] = start, stop
    return parts, low, high


def _rivals(basis: Basis, causes: list[str]) -> list[str]:
    """The other causes that take lives from the same state."""
    state = causes[0].rpartition(ARROW)[0]
    return [c for c in basis._names if c not in causes and c.rpartition(ARROW)[0] == state]


def _is_whole(years: Floats) -> NDArray[np.bool_]:
    whole: NDArray[np.bool_] = np.abs(years - np.rint(years)) < AGE_TOLERANCE
    return whole


def _is_numeric(values: NDArray[Any] | None) -> bool:
    return values is not None and values.dtype.kind in "fiu"
