"""Studies whose checks and columns need more than one partition's records."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from mdpandas import LifeTableError, LifeTableWarning
from tests.experience.censuses import ROLES, lapsing

dd = pytest.importorskip("dask.dataframe")
pytest.importorskip("mdpandas.dask")

POLICIES = lapsing(0, 120, [0.2] * 6).sort_values("cause", ignore_index=True)
SPELLS = pd.DataFrame(
    {
        "life": np.tile(np.arange(6), 3),
        "entry": np.repeat([40, 41, 41.5], 6),
        "exit": np.repeat([41, 41.5, 43], 6),
        "state": np.repeat(["well", "sick", "sick"], 6),
        "cause": np.repeat(["sick", None, "dead"], 6),
    }
)
HISTORY = {**ROLES, "state": "state", "id": "life"}


def on_dask(census, partitions, **options):
    lazy = dd.from_pandas(census, npartitions=partitions).lifetable.exposure(**options)
    return lazy.compute(scheduler="sync")


@pytest.mark.parametrize("whole_years", [False, True])
def test_a_timed_study_is_the_same_though_some_partitions_have_no_lapses(whole_years):
    options = {**ROLES, "end": "2021-06-30", "timing": {"lapse": "end"}, "whole_years": whole_years}
    study = POLICIES.lifetable.exposure(**options)
    assert_frame_equal(on_dask(POLICIES, 5, **options), study)
    table = dd.from_pandas(study, npartitions=2).lifetable.from_experience()
    assert_frame_equal(table.compute(scheduler="sync"), study.lifetable.from_experience())


def test_exits_on_anniversaries_are_judged_over_all_the_partitions():
    with pytest.warns(LifeTableWarning, match="anniversaries") as warned:
        on_dask(POLICIES, 12, **ROLES, end="2021-06-30")
    assert len(warned) == 1


def test_one_persons_records_are_brought_together():
    options = {**HISTORY, "axis": ["age", "spell"], "step": [0, 0.25, 1]}
    assert_frame_equal(on_dask(SPELLS, 3, **options), SPELLS.lifetable.exposure(**options))
    faulty = SPELLS.assign(entry=SPELLS["entry"].mask(SPELLS.index == 17, 41.25))
    assert on_dask(faulty, 3, **HISTORY, errors="report").index.tolist() == [17]
    with pytest.raises(LifeTableError, match="labelled 17"):
        on_dask(faulty, 3, **HISTORY)
