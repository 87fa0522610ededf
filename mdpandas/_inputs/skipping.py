"""The ``errors`` argument: tables that cannot be built are refused, left out or listed.

A check hands `refuse` all the rows that fail it. Under ``errors="raise"`` that raises. Otherwise
their keys are noted and the checks go on, so that one pass finds faults of every kind. The job is
then run once more without those keys, however many there are.
"""

from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, ParamSpec, Protocol, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._numerics.arrays import Bools, Ints

from .errors import SINK, LifeTableError, listing, one_of, warn

P = ParamSpec("P")
Errors: TypeAlias = Literal["raise", "skip", "report"]

_KEYS_SHOWN = 5


class NoTableLeftError(LifeTableError):
    """Every table has a fault, so ``errors="skip"`` has nothing to return."""


class _RunAgainError(LifeTableError):
    """Faults have been noted, so the rest of this pass would be wasted."""


class Keyed(Protocol):
    """Rows that belong to tables, as a `Grid`'s do."""

    @property
    def keys(self) -> pd.Index | None:
        """One entry for each table; None if there is one table, without keys."""

    def table_of(self, rows: Ints) -> Ints:
        """The table that each of ``rows`` belongs to."""


class _Fault(NamedTuple):
    """The tables that failed one check, and the first row at fault in each."""

    keys: pd.Index
    rows: Ints
    describe: Callable[[int], str]


@dataclass
class _Ledger:
    faults: list[_Fault] = field(default_factory=list)
    settled: int = 0
    """How many of the faults were found by earlier passes."""
    keys: pd.Index | None = None
    """The keys of all the tables, sound or not."""

    def first_faults(self) -> "tuple[pd.Index, Callable[[int], str]]":
        """The faulty keys in order, and what was first found wrong with each, by position."""
        assert self.keys is not None
        places = np.concatenate([[], *(self.keys.get_indexer(f.keys) for f in self.faults)])
        tables, first = np.unique(places.astype(np.intp), return_index=True)
        found = [(fault.describe, row) for fault in self.faults for row in fault.rows.tolist()]

        def describe(position: int) -> str:
            words, row = found[int(first[position])]
            return words(row)

        return self.keys[tables], describe


_LEDGER: ContextVar[_Ledger | None] = ContextVar("ledger", default=None)


def refuse(grid: Keyed, rows: Bools | Ints, describe: Callable[[int], str]) -> None:
    """Refuse the tables that hold ``rows``, a mask or positions; ``describe`` gives a row's fault.

    This returns if the caller asked for such tables to be left out: see `stop_if_refused`.
    """
    positions = rows.nonzero()[0] if rows.dtype == bool else np.asarray(rows, np.intp)
    if len(positions) == 0:
        return
    ledger = _LEDGER.get()
    if ledger is None:
        raise LifeTableError(describe(int(positions[0])))
    tables, first = np.unique(grid.table_of(positions), return_index=True)
    ledger.faults.append(_Fault(_keys(grid)[tables], positions[first], describe))


def stop_if_refused() -> None:
    """End this pass if it has found faults. Call it before work that needs sound input."""
    ledger = _LEDGER.get()
    if ledger is not None and len(ledger.faults) > ledger.settled:
        raise _RunAgainError


def left_out(grid: Keyed) -> Bools | None:
    """For each table, whether an earlier pass refused it; None if none did."""
    ledger = _LEDGER.get()
    if ledger is None:
        return None
    keys = _keys(grid)
    if ledger.keys is None:
        ledger.keys = keys
    refused = [fault.keys for fault in ledger.faults[: ledger.settled]]
    return keys.isin(refused[0].append(refused[1:])) if refused else None


def tolerating(errors: str, build: Callable[P, pd.DataFrame]) -> Callable[P, pd.DataFrame]:
    """``build``, made to leave out or to list the tables that it refuses, as ``errors`` says."""
    if one_of("errors", errors, ("raise", "skip", "report")) == "raise":
        return build

    def tolerant(*args: P.args, **kwargs: P.kwargs) -> pd.DataFrame:
        ledger = _Ledger()
        tables, warnings = copy_context().run(_sound, lambda: build(*args, **kwargs), ledger)
        keys, describe = ledger.first_faults()
        if errors == "report":
            faults = pd.array([describe(k) for k in range(len(keys))], dtype="string")
            return pd.DataFrame({"fault": faults}, index=keys)
        if tables is None:
            raise NoTableLeftError(f"No table can be built, so none is left. {describe(0)}")
        if len(keys):
            warn(
                f"{len(keys):,} table{'s' * (len(keys) > 1)} left out: "
                f"{listing(keys, _KEYS_SHOWN)}. {describe(0)} errors='report' lists every fault."
            )
        for message in warnings:
            warn(message)
        return tables

    return tolerant


def _sound(
    build: Callable[[], pd.DataFrame], ledger: _Ledger
) -> tuple[pd.DataFrame | None, list[str]]:
    """The tables that have no fault, if there are any, and the warnings about them alone."""
    _LEDGER.set(ledger)
    refused = 0
    while True:
        warnings: list[str] = []
        SINK.set(warnings.append)
        with np.errstate(all="ignore"), suppress(_RunAgainError):
            try:
                tables = build()
            except LifeTableError:  # after a fault, it may be no more than a consequence
                stop_if_refused()
                raise
            stop_if_refused()
            return tables, warnings
        keys, _ = ledger.first_faults()
        assert ledger.keys is not None
        if len(keys) == len(ledger.keys):
            return None, []
        if len(keys) == refused:  # a fault that leaving keys out does not cure
            latest = ledger.faults[-1]
            raise LifeTableError(latest.describe(latest.rows[0]))
        refused, ledger.settled = len(keys), len(ledger.faults)


def _keys(grid: Keyed) -> pd.Index:
    keys = grid.keys
    return pd.RangeIndex(1) if keys is None else keys
