"""Records that cannot be right: counted, named, and refused or left out."""

from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing, warn
from mdpandas._numerics.arrays import Bools

_SHOWN = 5


class Fault(NamedTuple):
    """What is wrong with a record, and the way out."""

    what: str
    remedy: str = ""


class Found(NamedTuple):
    """How many records have a fault, and the first few of their index labels."""

    records: int
    labels: list[Hashable]


Checks: TypeAlias = Mapping[Fault, Bools]
"""The records that have each fault."""

Findings: TypeAlias = Mapping[Fault, Found]


def first_faults(checks: Checks) -> dict[Fault, Bools]:
    """The checks that fail, with each record under its first fault only."""
    failed: dict[Fault, Bools] = {}
    for fault, records in checks.items():
        if records.any():
            fresh = records & ~np.any(list(failed.values()), axis=0)
            failed |= {fault: fresh} if fresh.any() else {}
    return failed


def findings(failed: Checks, index: pd.Index) -> Findings:
    """A summary of ``failed`` that stays small however many records there are."""
    positions = {fault: np.flatnonzero(records) for fault, records in failed.items()}
    return {
        fault: Found(len(at), index[at[: _SHOWN + 1]].tolist()) for fault, at in positions.items()
    }


def merged(parts: Iterable[Findings]) -> Findings:
    """The findings of a census, from those of its pieces in order."""
    whole: dict[Fault, Found] = {}
    for part in parts:
        for fault, found in part.items():
            records, labels = whole.get(fault, Found(0, []))
            whole[fault] = Found(records + found.records, (labels + found.labels)[: _SHOWN + 1])
    return whole


def faulty_records(frame: pd.DataFrame, failed: Checks) -> pd.DataFrame:
    """The records that fail a check, with a last column that says how."""
    which = np.full(len(frame), -1)
    for at, records in enumerate(failed.values()):
        which[records] = at
    words = np.array([fault.what for fault in failed], object)[which[which >= 0]]
    records_at_fault: pd.DataFrame = frame[which >= 0]
    return records_at_fault.assign(fault=pd.array(words, dtype="string"))


def settle(found: Findings, errors: str) -> None:
    """Refuse the faulty records, or if ``errors`` is ``"skip"`` say which were left out."""
    if not found:
        return
    lines = "".join(
        f"\n- {_count(records)} with {fault.what}, labelled {listing(labels, _SHOWN)}. "
        f"{fault.remedy}".rstrip()
        for fault, (records, labels) in sorted(found.items())
    )
    total = _count(sum(each.records for each in found.values()))
    if errors == "raise":
        raise LifeTableError(
            f"{total} cannot be right:{lines}\nCorrect the census, or pass errors='skip' to leave "
            "such records out. errors='report' lists them all."
        )
    warn(f"{total} left out of the study:{lines}\nerrors='report' lists them all.")


def _count(records: int) -> str:
    return f"{records:,} record{'s' * (records > 1)}"
