import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from mdpandas import LifeTableError, LifeTableWarning, pool_exposures

from .censuses import ROLES, simulated

CENSUS = simulated(0, 600, {"death": 0.1, "lapse": 0.2}, years=12).assign(plan=[1, 2] * 300)
STUDY = CENSUS.lifetable.exposure(**ROLES, by="plan")
BASIS = pd.DataFrame({"death": 0.1}, range(80)).lifetable.from_central_rates(close=False)


def through_csv(frame):
    return pd.read_csv(io.StringIO(frame.to_csv()))


@pytest.mark.parametrize(
    "use",
    [
        lambda study: study.lifetable.from_experience(),
        lambda study: study.lifetable.crude_rates(),
        lambda study: study.lifetable.actual_to_expected(BASIS),
        lambda study: study.lifetable.actual_to_expected(BASIS, by=[]),
        lambda study: study.lifetable.graduate(smoothing=10).table(),
        lambda study: pool_exposures([study, study]),
    ],
)
@pytest.mark.parametrize("plans", [[1], [1, 2]])
def test_a_study_stored_without_its_index_keeps_its_keys(use, plans):
    study = STUDY.loc[plans]
    assert_frame_equal(use(through_csv(study)), use(study))


def test_row_numbers_are_no_key():
    stored = through_csv(STUDY.reset_index())
    assert_frame_equal(pool_exposures([stored]), STUDY)
    assert_frame_equal(
        stored.lifetable.from_experience(["death", "lapse"]), STUDY.lifetable.from_experience()
    )


def test_a_column_added_to_a_study_does_not_silently_become_a_cause():
    study = STUDY.assign(crude=STUDY["death"] / STUDY["exposure"])
    with pytest.warns(LifeTableWarning, match="'crude' counted as exits"):
        study.lifetable.from_experience()


def test_rows_dropped_from_a_study_do_not_silently_widen_the_one_before():
    with pytest.warns(LifeTableWarning, match="plan=1, age 61 is taken to be 3 years wide"):
        STUDY.drop([(1, 62), (1, 63)]).lifetable.from_experience()


@pytest.mark.parametrize(("step", "band", "word"), [(1, 5, "year"), (1 / 12, 1, "month")])
def test_rows_added_into_bands_do_not_silently_keep_their_timing(step, band, word):
    study = CENSUS.lifetable.exposure(**ROLES, step=step)
    bands = study.groupby(study.index // band * band).sum()
    with pytest.warns(LifeTableWarning, match=f"first {word} of their rows"):
        bands.lifetable.from_experience(close=False)
    with pytest.warns(LifeTableWarning, match=f"first {word} of their rows"):
        bands.lifetable.graduate().table(close=False)
    CENSUS.lifetable.exposure(**ROLES, step=band).lifetable.from_experience(close=False)


def test_exits_that_do_come_at_the_start_of_their_rows_keep_that_timing():
    study = pd.DataFrame({"exposure": [900] * 4, "retire": 100, "years_retire": 0})
    np.testing.assert_allclose(study.lifetable.from_experience()["qx"], 0.1)


@pytest.mark.parametrize("step", [5, 1 / 12, 0.1])
def test_pooling_keeps_the_step_of_the_studies(step):
    *runs, whole = (
        part.lifetable.exposure(**ROLES, by="plan", step=step)
        for part in (CENSUS[:200], CENSUS[200:], CENSUS)
    )
    assert_frame_equal(pool_exposures(runs), whole)


def test_studies_of_different_steps_are_not_pooled():
    wide = CENSUS.lifetable.exposure(**ROLES, by="plan", step=5)
    with pytest.raises(LifeTableError, match="both 1 and 5 years"):
        pool_exposures([wide, STUDY])
    with pytest.raises(LifeTableError, match="both 1 and 5 years"):
        pool_exposures([wide], step=1)


@pytest.mark.parametrize(("value", "words"), [(np.nan, "missing"), ("few", "not a number")])
def test_pooling_refuses_what_is_no_count(value, words):
    with pytest.raises(LifeTableError, match=f"'death' is .* at plan=1, age 60.*{words}"):
        pool_exposures([STUDY, STUDY.assign(death=value)])


RELEASED = Path(__file__).parent / "stored"
STANDARD = pd.DataFrame({"death": [0.15, 0.16, 0.17, 0.18, 0.2], "lapse": 0.2}, range(60, 65))
METHODS = {
    "crude_rates": lambda study: study.lifetable.crude_rates(),
    "from_experience": lambda study: study.lifetable.from_experience(),
    "from_rates": lambda study: study.lifetable.multistate.from_rates(),
    "actual_to_expected": lambda study: study.lifetable.actual_to_expected(
        STANDARD.lifetable.from_central_rates()
    ),
}


@pytest.mark.parametrize("answers", sorted(path.name for path in RELEASED.glob("*.*.csv")))
def test_studies_stored_by_the_first_release_give_the_same_answers(answers):
    name, method, _ = answers.split(".")
    stored, expected = pd.read_csv(RELEASED / f"{name}.csv"), pd.read_csv(RELEASED / answers)
    assert_frame_equal(through_csv(pool_exposures([stored])), stored)
    found = through_csv(METHODS[method](stored))
    assert_frame_equal(found[expected.columns], expected, check_dtype=False, rtol=1e-9)


@pytest.mark.parametrize(
    ("ages", "row"),
    [([60, 61, 64, 65], 61), ([60, 63, 64], 60), ([*range(60, 75), 78], 74)],
)
def test_a_gap_among_single_ages_warns_in_any_study(ages, row):
    study = pd.DataFrame({"exposure": 1000.0, "death": 5}, ages)
    with pytest.warns(LifeTableWarning, match=f"age {row} is taken to be"):
        study.lifetable.from_experience(close=False)


def test_a_study_with_most_of_its_rows_dropped_warns():
    with pytest.warns(LifeTableWarning, match="age 61 is taken to be 3 years wide"):
        STUDY.loc[1].loc[[60, 61, 64, 67, 70]].lifetable.from_experience(ax="cfm")


@pytest.mark.parametrize("ages", [[0, 1, *range(5, 90, 5)], [0, 1, 5, 15, 25, 35, 45, 50, 55]])
def test_the_usual_bands_are_no_gaps(ages):
    study = pd.DataFrame({"exposure": 1000.0, "death": 5}, ages)
    assert study.lifetable.from_experience(close=False)["n"].iloc[1] == 4


def test_a_stored_study_with_two_axes_runs_along_the_last():
    study = CENSUS.lifetable.exposure(**ROLES, axis=["duration", "age"], issue="entry")
    assert_frame_equal(through_csv(study).lifetable.crude_rates(), study.lifetable.crude_rates())
