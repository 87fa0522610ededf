"""Policies that cannot be projected: counted, named, and refused or left out."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing, one_of, warn
from mdpandas._numerics.arrays import Bools, Floats, Ints

_SHOWN = 5


class _Finding(NamedTuple):
    what: str
    rows: Ints
    explain: Callable[[int], str]


class Faults:
    """What is wrong with the policies in ``frame``. Each counts under its first fault only."""

    def __init__(self, frame: pd.DataFrame, errors: str) -> None:
        self.errors = one_of("errors", errors, ("raise", "skip", "report"))
        self.good: Bools = np.ones(len(frame), bool)
        self._frame = frame
        self._findings: list[_Finding] = []

    def add(self, what: str, rows: Ints, explain: Callable[[int], str]) -> None:
        """Note that the policies at ``rows`` have ``what``. ``explain(row)`` says more of one.

        Threads may call this at once, for different policies.
        """
        if len(fresh := rows[self.good[rows]]):
            self.good[fresh] = False
            self._findings.append(_Finding(what, fresh, explain))

    def check(self, what: str, bad: Any, explain: Callable[[int], str]) -> None:
        """`add` the policies that are ``bad``: (policy,), or one truth for all."""
        if np.any(bad):
            self.add(what, np.flatnonzero(np.broadcast_to(bad, len(self.good))), explain)

    def refuse(self) -> None:
        """Raise what has been found so far, unless such policies are to be left out."""
        if self._findings and self.errors == "raise":
            raise LifeTableError(
                f"{self._summary('cannot be projected')}\nCorrect them, or pass errors='skip' to "
                "leave such policies out. errors='report' lists them all."
            )

    def settle(self) -> None:
        """Refuse the faulty policies, or say that they were left out."""
        self.refuse()
        if self._findings and self.errors == "skip":
            warn(f"{self._summary('left out')}\nerrors='report' lists them all.")

    def report(self) -> pd.DataFrame:
        """The faulty policies, with a last column that says how."""
        words = np.full(len(self.good), None, object)
        for finding in self._findings:
            words[finding.rows] = finding.what
        faulty: pd.DataFrame = self._frame[~self.good]
        return faulty.assign(fault=pd.array(words[~self.good], dtype="string"))

    def _summary(self, verdict: str) -> str:
        lines = {}
        for what in {finding.what for finding in self._findings}:
            alike = [finding for finding in self._findings if finding.what == what]
            rows = np.sort(np.concatenate([finding.rows for finding in alike]))
            detail = min(alike, key=lambda finding: finding.rows.min()).explain(int(rows[0]))
            labels = listing(self._frame.index[rows[: _SHOWN + 1]], _SHOWN)
            first = "For the first: " if len(rows) > 1 else ""
            lines[rows[0]] = (
                f"\n- {_count(len(rows))} with {what}, labelled {labels}. {first}{detail}"
            )
        found = "".join(line for _, line in sorted(lines.items()))
        return f"{_count(int((~self.good).sum()))} {verdict}:{found}"


def value_at(values: Floats, row: int) -> float:
    """One policy's value, for a message. ``values`` has no dimension if all policies share it."""
    return float(values[row] if np.ndim(values) else values)


def _count(policies: int) -> str:
    return f"{policies:,} {'policy' if policies == 1 else 'policies'}"
