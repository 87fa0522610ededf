"""A census read and put through every check, before any of it is summed."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from mdpandas._numerics.arrays import Bools

from .boundaries import at_boundaries
from .faults import Checks, first_faults
from .histories import linked
from .plan import Plan
from .records import Records, read_records
from .signs import Signs


class Screened(NamedTuple):
    """The sound records of a census, and which of all its records are not."""

    records: Records
    failed: Checks
    signs: Signs


def screen(census: pd.DataFrame, plan: Plan) -> Screened:
    """The records of ``census`` that can be right, with timed exits on their boundaries."""
    records, signs = read_records(census, plan), Counter[tuple[str, ...]]()
    failed = records.failed(plan)
    if plan.id is not None:
        records, checks = linked(records, plan)
        failed = first_faults({**failed, **checks})
    if plan.timed:
        records, checks, signs = at_boundaries(records, _sound(failed, len(census)), plan)
        failed = first_faults({**failed, **checks})
    if failed:
        records = records.take(_sound(failed, len(census)))
    return Screened(records, failed, signs)


def _sound(failed: Checks, size: int) -> Bools:
    sound: Bools = ~np.any([np.zeros(size, bool), *failed.values()], axis=0)
    return sound
