import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import mdpandas

from .censuses import ROLES, dated, day_by_day, random_census

WITH_BIRTH = ("birth", "entry", "exit", "cause")


@pytest.mark.parametrize(
    ("axes", "options"),
    [
        (["age"], {}),
        (["duration"], {"left": True}),
        (["age"], {"early": 6, "weight": "amount"}),
        (["duration"], {"months": 1}),
        (["age"], {"months": 60}),
        (["year", "age"], {}),
        (["year", "age"], {"year": 1896}),  # 1900 is no leap year
        (["year", "duration"], {"months": 3, "weight": "amount"}),
        (["age", "duration"], {"months": 1, "left": True}),
        (["duration", "age"], {"months": 24, "early": 6}),
        (["year", "issue_age", "duration"], {"early": 6}),
        (["year", "age", "duration"], {"weight": "amount"}),
        (
            ["duration", "year", "age"],
            {"start": dt.date(2018, 2, 28), "end": dt.date(2021, 12, 31)},
        ),
        (["age"], {"start": dt.date(2018, 3, 1), "end": dt.date(2020, 2, 29), "left": True}),
    ],
)
def test_every_cell_agrees_with_a_day_by_day_count(axes, options):
    options = dict(options)
    census = random_census(len(str(axes) + str(options)), 30, options.pop("year", 2016))
    counted = day_by_day(census, axes, **options)
    study = census.lifetable.exposure(
        **ROLES,
        birth="birth",
        issue="issue",
        by="sex",
        axis=axes,
        step=options.get("months", 12) / 12,
        inclusive="left" if options.get("left") else "both",
        birthday="nearest" if options.get("early") else "last",
        **{name: options.get(name) for name in ("start", "end", "weight")},
    )
    assert study.index.names == ["sex", *axes]
    assert study.index.is_monotonic_increasing
    used = study.loc[study.any(axis=1), counted.columns]
    assert used.index.tolist() == counted.index.tolist()
    np.testing.assert_allclose(used, counted, rtol=1e-10, atol=1e-12)


def test_anniversaries_of_29_february_do_not_drift():
    # The fourth anniversary is 29 February again, so the day before it ends the fourth year.
    study = dated(("2016-02-29", "2020-02-28", "death")).lifetable.exposure(**ROLES)
    assert study["exposure"].to_dict() == {0: 1, 1: 1, 2: 1, 3: 1}
    assert study.loc[3, "death"] == 1


def test_a_29_february_anniversary_falls_on_the_28th_in_other_years():
    study = dated(("2016-02-29", "2017-02-28", "death")).lifetable.exposure(**ROLES)
    assert study["death"].to_dict() == {0: 0, 1: 1}


def test_monthly_anniversaries_of_31_january_do_not_drift():
    study = dated(("2021-01-31", "2021-05-30", "lapse")).lifetable.exposure(**ROLES, step=1 / 12)
    assert study["exposure"].tolist() == [1 / 12] * 4
    assert study["lapse"].tolist() == [0, 0, 0, 1]


def test_a_death_on_an_anniversary_counts_in_the_new_year_with_one_day():
    study = dated(("2020-06-01", "2021-06-01", "death")).lifetable.exposure(**ROLES)
    assert study.index.name == "duration"
    assert study.columns.tolist() == ["exposure", "death", "years_death"]
    np.testing.assert_allclose(study, [[1, 0, 0], [1 / 365, 1, 1 / 365]])


def test_nothing_after_the_end_of_the_study_counts():
    census = dated(("2021-01-01", "2022-01-01", "death"), ("2021-01-01", "2021-12-31", "death"))
    study = census.lifetable.exposure(**ROLES, end="2021-12-31")
    assert study.to_dict("index") == {0: {"exposure": 2, "death": 1, "years_death": 1}}


def test_the_rounding_of_a_large_census_leaves_no_rows_after_the_end():
    rng = np.random.default_rng(0)
    spans = {
        "birth": ("1960-01-01", 365),
        "entry": ("2017-01-01", 700),
        "exit": ("2018-12-02", 800),
    }
    dates = {
        c: np.datetime64(day) + rng.integers(0, days, 10**6) for c, (day, days) in spans.items()
    }
    census = pd.DataFrame({**dates, "cause": np.nan})
    study = census.lifetable.exposure(
        **ROLES, birth="birth", end="2019-12-31", axis=["year", "age"]
    )
    assert study.index[-1] == (2019, 59)


@pytest.mark.parametrize("when", [None, "start"])
def test_half_retiring_on_their_birthday_is_a_probability_of_a_half(when):
    retire, stay = (
        ("1960-05-01", "2019-05-01", "2020-05-01", "retirement"),
        ("1960-05-01", "2019-05-01", None, None),
    )
    study = dated(*[retire, stay] * 500, columns=WITH_BIRTH).lifetable.exposure(
        **ROLES, birth="birth", end="2021-04-30", initial=True, timing={"retirement": when}
    )
    assert study.loc[60, "initial_retirement"] == pytest.approx(1000)
    assert study.lifetable.from_experience().loc[60, "qx"] == pytest.approx(0.5)


@pytest.mark.parametrize("still_active", [None, "9999-12-31", "2099-12-31", "2262-04-11"])
def test_open_records_run_to_the_end_and_need_one(still_active):
    census = dated(("2020-01-01", still_active, None))
    assert census.lifetable.exposure(**ROLES, end="2021-12-31")["exposure"].tolist() == [1, 1]
    with pytest.raises(mdpandas.LifeTableError, match="end="):
        census.lifetable.exposure(**ROLES)


@pytest.mark.parametrize(
    "convert",
    [
        lambda s: s.astype("datetime64[ns]") + pd.Timedelta(hours=23),
        lambda s: s.astype("datetime64[ms]"),
        lambda s: (s + pd.Timedelta(hours=23)).dt.tz_localize("America/Los_Angeles"),
        lambda s: s.dt.tz_localize("Asia/Tokyo").astype("timestamp[us, tz=Asia/Tokyo][pyarrow]"),
        lambda s: s.astype("timestamp[s][pyarrow]").astype("date32[pyarrow]"),
        lambda s: s.astype("timestamp[s][pyarrow]").astype("date64[pyarrow]"),
        lambda s: s.dt.date,
        lambda s: s.astype(object),
        lambda s: s.astype("category"),
        lambda s: s.dt.strftime("%Y-%m-%d"),
    ],
)
def test_every_kind_of_date_gives_the_same_study(convert):
    census = random_census(1, 40, year=1990).astype({"exit": "datetime64[s]"})
    census.loc[census["cause"].isna(), "exit"] = pd.NaT
    other = census.assign(**{c: convert(census[c]) for c in ("birth", "entry", "exit")})
    options = {**ROLES, "birth": "birth", "end": pd.Timestamp("1996-06-30 23:00", tz="US/Hawaii")}
    assert_frame_equal(other.lifetable.exposure(**options), census.lifetable.exposure(**options))


def test_a_census_in_which_nobody_has_left_needs_no_typed_exit_column():
    census = pd.DataFrame({"entry": [dt.date(2020, 1, 1)], "exit": np.nan, "cause": np.nan})
    study = census.lifetable.exposure(**ROLES, end=dt.date(2020, 12, 31))
    assert study.to_dict() == {"exposure": {0: 1}}


@given(st.integers(0, 1000), st.integers(0, 3000), st.sampled_from(["both", "left"]))
def test_studies_of_adjoining_periods_add_up(seed, days, inclusive):
    census, cut = random_census(seed, 20), dt.date(2016, 1, 1) + dt.timedelta(days)
    options = {**ROLES, "birth": "birth", "by": "sex", "inclusive": inclusive, "initial": True}
    before = census.lifetable.exposure(**options, end=cut)
    after = census.lifetable.exposure(**options, start=cut + dt.timedelta(1))
    assert_frame_equal(
        mdpandas.pool_exposures([before, after]), census.lifetable.exposure(**options)
    )


@given(st.integers(0, 1000), st.floats(0, 1))
def test_splitting_a_record_into_spells_changes_nothing(seed, share):
    census = random_census(seed, 20)
    middle = (census["entry"] + (census["exit"] - census["entry"]) * share).dt.floor("D")
    spells = pd.concat([census.assign(exit=middle, cause=None), census.assign(entry=middle)])
    options = {**ROLES, "issue": "issue", "axis": ["year", "duration"], "inclusive": "left"}
    assert_frame_equal(spells.lifetable.exposure(**options), census.lifetable.exposure(**options))
