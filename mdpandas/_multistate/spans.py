"""A multi-state table between any two ages: all that questions and contracts need of it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from mdpandas._decrement.horizon import Horizon
from mdpandas._inputs.errors import warn
from mdpandas._inputs.grid import snapped
from mdpandas._inputs.lives import Lives
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .chains import chained, distinct
from .matrices import identity
from .parts import ROUNDING, Interior, Parts
from .passage import Passage
from .table import StateTable
from .two_lives import in_pieces

_POLICIES_AT_ONCE = 1 << 15
_REMEMBERED = 4
_PHASE_DIGITS = 11
_UNDISCOUNTED = 0.0
"""Stands for ``m`` where neither payments nor interest come into it."""


def _least(passage: Passage, moves: bool) -> Floats:
    least: Floats = passage.p.min(axis=(0, 1))
    return np.minimum(least, passage.moves.min(axis=(0, 1))) if moves else least


class Spans:
    """The valuation layer's `Model`, for multi-state tables.

    ``grid`` has the stored table's own ages. A couple's ``table`` has more.
    """

    def __init__(self, table: StateTable) -> None:
        self.grid, self.table = table.grid, in_pieces(table) if table.lives else table
        self.interior = Interior(self.table)
        # A contract asks for the same span once for each of its payments.
        self._remembered = lru_cache(_REMEMBERED)(self._passage)

    @cached_property
    def horizon(self) -> Horizon:
        """How far the tables go."""
        table, last = self.table, self.table.grid.tables.last
        fade, is_open = np.zeros(len(last)), np.isinf(table.n[last])
        if table.ax is None:
            generator = table.model.generator(table.points[:, 0, last[is_open]], table.model.living)
            fade[is_open] = -np.linalg.eigvals(generator.transpose(2, 0, 1)).real.max(axis=1)
        else:
            fade[is_open] = 1 / table.ax[:, last[is_open]].max(axis=0)
        return replace(Horizon.of(table.grid, table.n, fade), grid=self.grid)

    @property
    def states(self) -> Sequence[str]:
        """The states."""
        return self.table.model.states

    @property
    def living(self) -> Bools:
        """Which states have a way out."""
        return np.arange(len(self.table.model)) < self.table.model.living

    def moves(self, label: Hashable) -> Bools:
        """The transition that ``label`` names; for None, every exit from the living states."""
        model = self.table.model
        if label is None:
            return model.target >= model.living
        return np.asarray(np.arange(len(model.origin)) == model.transition(label, "on_exit"))

    def reach(self, lives: Lives, years: Floats) -> Floats:
        """The probability of being in each state then: (state now, state then, policy)."""
        return self.expected(lives, years, lambda passage: passage.p)

    def left(self, lives: Lives, years: Floats) -> Floats:
        """The greatest probability, from any state, of still being in a living one."""
        living = self.table.model.living
        share: Floats = self.reach(lives, years)[:, :living].sum(axis=1).max(axis=0)
        return share

    def annuity(
        self, lives: Lives, years: Floats, delta: Floats, m: float, states: Bools
    ) -> Floats:
        """1/m at the start of each period while in ``states``: (state now, policy)."""
        if m == np.inf and not (delta.any() or states[~self.living].any()):
            m = _UNDISCOUNTED
        return self.expected(lives, years, lambda x: x.years[:, states].sum(axis=1), delta, m)

    def insurance(
        self, lives: Lives, years: Floats, delta: Floats, m: float, moves: Bools
    ) -> Floats:
        """1 at the end of the period of each of ``moves``: (state now, policy)."""
        m = m if delta.any() else _UNDISCOUNTED
        return self.expected(lives, years, lambda x: x.moves[:, moves].sum(axis=1), delta, m)

    def expected(
        self,
        lives: Lives,
        years: Floats,
        wanted: Callable[[Passage], Floats],
        delta: Floats | float = 0.0,
        m: float = _UNDISCOUNTED,
    ) -> Floats:
        """The ``wanted`` part of each life's passage over the next ``years``; policy axis last."""
        asked = np.array(np.broadcast_arrays(lives.table, delta, lives.age, years), np.float64)
        if not asked.size:
            return wanted(self.table.rows.take(slice(0)))
        chosen, which = distinct(list(asked))
        cuts = range(_POLICIES_AT_ONCE, len(chosen), _POLICIES_AT_ONCE)
        batches = np.split(asked[:, chosen], cuts, axis=1)
        found = [wanted(self._remembered(batch.tobytes(), m)) for batch in batches]
        return np.concatenate(found, axis=-1).take(which, axis=-1)

    def place(self, lives: Lives) -> tuple[Ints, Floats]:
        """Each life's row, and the years into it; exactly 0 or ``n`` if so but for rounding."""
        row = self.table.grid.locate(lives.table, lives.age)
        return row, snapped(lives.age - self.table.grid.age[row], self.table.n[row])

    def warn_if_negative(self, lives: Lives, *, moves: bool) -> None:
        """Warn if the rest of a life's row has a negative probability, or number of ``moves``."""
        table = self.table
        if table.model.living == 1 or table.has_forces.all():
            return
        row, into = self.place(lives)
        at = np.flatnonzero((into > 0) & ~table.has_forces[row])
        rest = self.expected(lives.take(at), (table.n[row] - into)[at], lambda x: _least(x, moves))
        if rest.min(initial=0.0) < -ROUNDING:
            worst = at[rest.argmin()]
            warn(
                f"From {table.grid.where(row[worst], lives.age[worst])}, straight lines through "
                f"the row imply a negative chance of a move, {rest.min():.3g}, which the result "
                "carries. Ask at the table's own ages, or build it from forces or with "
                "from_rates(method='exponential')."
            )

    def _passage(self, asked: bytes, m: float) -> Passage:
        table, delta, age, years = np.frombuffer(asked).reshape(4, -1)
        lives = Lives(table.astype(np.intp), age)
        with np.errstate(over="ignore", invalid="ignore"):  # the caller refuses what overflows
            if m in (_UNDISCOUNTED, np.inf):
                return self._between(lives, years, delta if m else None)
            return self._periodic(lives, years, delta, m)

    def _between(self, lives: Lives, years: Floats, delta: Floats | None) -> Passage:
        """The rest of a row, then whole rows, then the start of a row."""
        n, passage = self.table.n, self.interior.passage
        (first, start), (last, stop) = self.place(lives), self.place(lives.after(years))
        found = passage(Parts(first, start, np.where(last > first, n[first], stop)), delta)

        def rows(policy: Ints, row: Ints) -> Passage:
            row = np.minimum(row, len(n) - 1)
            whole = Parts(row, np.zeros(len(row)), np.where(np.isinf(n[row]), 0.0, n[row]))
            return passage(whole, None if delta is None else delta[policy])

        if (last > first + 1).any():
            keys: list[Floats | Ints] = [lives.table] if delta is None else [lives.table, delta]
            found = found.then(chained(keys, first + 1, last, rows))
        if (stop := stop * (last > first)).any():
            found = found.then(passage(Parts(last, np.zeros(len(last)), stop), delta))
        return found

    def _periodic(self, lives: Lives, years: Floats, delta: Floats, m: float) -> Passage:
        """Whole periods, with a period's years counted at its start and its moves at its end."""
        low = np.floor((lives.age + AGE_TOLERANCE) * m).astype(np.intp)
        phase = np.round(lives.age * m - low, _PHASE_DIGITS)
        grid, end = self.table.grid, self.horizon.end
        settled = np.where(np.isinf(end), grid.age[grid.tables.last] + 1, end)  # then all are alike

        def periods(policy: Ints, number: Ints) -> Passage:
            begun = lives.take(policy).after((number - low[policy]) / m)
            begun = Lives(begun.table, np.minimum(begun.age, settled[begun.table]))
            chosen, which = distinct(begun)
            passage = self._between(begun.take(chosen), np.full(len(chosen), 1 / m), None).take(
                which
            )
            passage.data[:] *= np.exp(-delta[policy] / m)
            passage.years[:] = identity(len(passage.data)) / m
            return passage

        high = low + np.rint(years * m).astype(np.intp)
        return chained([lives.table, delta, phase], low, high, periods)
