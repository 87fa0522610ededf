"""One kind of payment in a projection: its dates, and the factors of its amount."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from mdpandas._inputs.errors import show, warn
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.caching import cached_property
from mdpandas._rates.clocks import EXACT, MONTHS, Readings
from mdpandas._rates.misreadings import Plausible
from mdpandas._rates.varying import FINITE, Reads, Source
from mdpandas._valuation.schedule import Schedule

from .inforce import InForce
from .timetable import Cuts, Cycle

_NOTHING, _NEVER = Reads(), Cycle(0.0, np.inf)


@dataclass(frozen=True, eq=False)
class Factor:
    """One factor of an amount: ``read(d, strict=False)``, which holds between its ``ticks``."""

    name: str
    read: Callable[..., Floats]
    ticks: Cuts
    reads: Reads = _NOTHING

    @classmethod
    def of(
        cls,
        book: InForce,
        name: str,
        given: Any,
        since: Floats | None = None,
        plausible: Plausible | None = None,
    ) -> "Factor":
        """An amount as the user gave it. A schedule's years count from issue, or from ``since``."""
        source = Source(name, given, FINITE, plausible)
        reads = source.survey(book.portfolio)
        if not isinstance(given, Schedule):
            return cls(name, source, book.ticks(reads, MONTHS), reads)
        if not isinstance(growth := given._terms["growth"], str) and (most := np.max(growth)) > 1:
            warn(f"growth={show(most)} means {most:.0%} a year. 3% is written 0.03.")
        if since is None or since is book.issue:
            return cls(name, source, book.ticks(reads), reads)
        deferred = replace(book.portfolio, duration=np.broadcast_to(-since, len(book)))

        def read(d: Readings, *, strict: bool = False) -> Floats:
            return source(d.of(deferred), strict=strict)

        return cls(name, read, Cuts((Cycle(since, 1),)), reads)

    @classmethod
    def for_block(cls, name: str, values: Floats) -> "Factor":
        """A level factor whose ``values`` (policy,) are those of one block's policies."""
        return cls(name, lambda d, strict=False: values[:, None], Cuts())

    @property
    def is_exact(self) -> bool:
        """Whether it reads an exact clock, and so varies between its ticks too."""
        return not self.reads.clocks.isdisjoint(EXACT)


@dataclass(frozen=True, eq=False)
class DatedPayment:
    """One kind of payment. Its amount is the product of its ``factors``.

    ========== =============================================================================
    advance    1/m of the amount at each date of ``cycle`` from ``start`` until before ``stop``
    arrears    the same at each date after ``start``, up to and including ``stop``
    continuous the amount a year, from ``start`` to ``stop``
    once       the amount at ``start``
    move       the amount for each move from ``start`` to ``stop``, paid ``delay`` of the way
               through its period of ``cycle``, or at once if m is infinite
    ========== =============================================================================

    It goes to those in the states ``where``, or who make the moves ``where``.
    """

    field: str
    column: str
    kind: Literal["advance", "arrears", "continuous", "once", "move"]
    where: Bools
    factors: tuple[Factor, ...]
    start: Floats
    stop: Floats
    cycle: Cycle = _NEVER
    delay: float = 1.0
    ending: bool = False
    """Whether its amount reads the whole clocks of the year that is ending."""
    certain: bool = False
    """Whether it goes, whatever happens later, to those in the states at ``start``."""
    by_entry: Factor | None = None
    """Of those who enter a state at each time, the share that get it. It needs ``knows_spells``."""
    per_premium: bool = False
    """Whether it is yet to be multiplied by the equivalence premium."""

    @property
    def sign(self) -> float:
        """1 for what the insurer receives, and -1 for what it pays."""
        return 1.0 if self.field == "premium" else -1.0

    @property
    def in_steps(self) -> bool:
        """Whether it is earned during steps, rather than at dates."""
        return self.kind in ("continuous", "move")

    @cached_property
    def at_the_moment(self) -> bool:
        """Whether it is paid as it is earned."""
        return self.in_steps and bool(np.isinf(self.cycle.m).all())

    @property
    def cuts(self) -> Cuts:
        """The dates that it needs among a block's."""
        ticks = [factor.ticks for factor in self.factors if self.in_steps]
        ticks += [self.by_entry.ticks] if self.by_entry else []
        return Cuts.joined([Cuts((self.cycle,), (self.start, self.stop)), *ticks])
