"""The time observed in place of an exit, times that are not years, and limits of size."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from mdpandas import LifeTableError, LifeTableWarning

from .censuses import ROLES, dated

FOLLOWED = pd.DataFrame({"entry": [60, 61], "days": [400, 900], "cause": ["cancer", None]})
LENGTH = {"entry": "entry", "cause": "cause"}


def test_days_of_follow_up_are_not_taken_for_ages():
    with pytest.warns(LifeTableWarning, match="age 899.*length=.*'days'"):
        FOLLOWED.lifetable.exposure(**LENGTH, exit="days")
    with pytest.warns(LifeTableWarning, match="length="):
        FOLLOWED.lifetable.aalen_johansen(**LENGTH, exit="days")
    study = FOLLOWED.lifetable.exposure(**LENGTH, length="days", unit="days")
    np.testing.assert_allclose(study["exposure"], [1, 400 / 365.25, 1, 900 / 365.25 - 2])
    assert study["cancer"].tolist() == [0, 1, 0, 0]


def test_times_that_are_no_ages_may_run_on():
    study = FOLLOWED.lifetable.exposure(entry=0, exit="days", cause="cause", axis="duration")
    assert study["exposure"].sum() == 1300


@pytest.mark.parametrize(("unit", "year"), [("weeks", 365.25 / 7), ("months", 12), (None, 1)])
def test_each_unit_gives_the_same_study(unit, year):
    census = FOLLOWED.assign(exit=[61.5, 63.25], seen=[1.5 * year, 2.25 * year])
    assert_frame_equal(
        census.lifetable.exposure(**LENGTH, length="seen", unit=unit),
        census.lifetable.exposure(**ROLES),
    )


@pytest.mark.parametrize(
    ("unit", "seen", "exit_"),
    [
        ("days", 45, "2020-03-16"),
        (None, pd.Timedelta(days=45), "2020-03-16"),
        ("weeks", 2, "2020-02-14"),
        ("months", 1, "2020-02-29"),
        ("years", 1.5, "2021-08-01"),
    ],
)
def test_a_length_after_a_date_is_exactly_the_time_observed(unit, seen, exit_):
    census = dated(("2020-01-31", exit_, "death")).assign(seen=seen)
    assert_frame_equal(
        census.lifetable.exposure(**LENGTH, length="seen", unit=unit),
        census.lifetable.exposure(**ROLES, inclusive="left"),
    )


@pytest.mark.parametrize("entry", [60, pd.Timestamp("2020-01-01")])
def test_lengths_that_cannot_be_right_are_faults(entry):
    census = pd.DataFrame({"entry": entry, "seen": [1, -0.01, np.nan, np.inf], "cause": "death"})
    faults = census.lifetable.exposure(**LENGTH, length="seen", unit="months", errors="report")
    assert faults["fault"].tolist() == ["a negative 'seen'", *["a 'cause' but no 'seen'"] * 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "one of exit="),
        ({"exit": "days", "length": "days"}, "one of exit="),
        ({"exit": "days", "unit": "days"}, "unit of length="),
        ({"length": "days", "unit": "fortnights"}, "'weeks'"),
        ({"length": "cause"}, "not a number"),
    ],
)
def test_a_record_has_one_ending(options, message):
    with pytest.raises(LifeTableError, match=message):
        FOLLOWED.lifetable.exposure(**LENGTH, **options)


def test_daily_periods_are_dates_and_longer_ones_are_refused():
    census = dated(("2020-01-01", "2020-06-30", "death"), ("2020-02-01", None, None))
    days, months = (
        census.assign(**{c: census[c].dt.to_period(unit) for c in ("entry", "exit")})
        for unit in "DM"
    )
    roles = {**ROLES, "end": "2020-12-31", "axis": ["year", "duration"]}
    assert_frame_equal(days.lifetable.exposure(**roles), census.lifetable.exposure(**roles))
    with pytest.raises(LifeTableError, match="start_time"):
        months.lifetable.exposure(**roles)


@pytest.mark.parametrize("method", ["exposure", "aalen_johansen"])
def test_no_max_cells_allows_a_study_that_memory_cannot_hold(method):
    with pytest.raises(LifeTableError, match="limit is 50,000,000"):
        getattr(FOLLOWED.lifetable, method)(**LENGTH, exit="days", step=1e-6, max_cells=1e18)


@pytest.mark.parametrize("method", ["exposure", "aalen_johansen"])
def test_a_column_of_identifiers_is_refused_as_the_causes(method):
    census = pd.DataFrame({"entry": 0, "exit": 100, "cause": [f"p{k}" for k in range(6000)]})
    with pytest.raises(LifeTableError, match=r"cause='cause'.*only a few codes"):
        getattr(census.lifetable, method)(**ROLES, step=0.001)
