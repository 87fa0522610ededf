"""Exits at an instant, and studies of whole years."""

import datetime as dt
import io
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy.stats import binom

import mdpandas
from mdpandas import LifeTableError, LifeTableWarning, pool_exposures

from .censuses import DAY, ROLES, dated, lapsing, months_after, random_census, simulated

LAPSES = [0.05, 0.05, 0.05, 0.05, 0.6, 0.3, 0.1, 0.1]
END = {"lapse": "end"}
WINDOW = {"start": "2020-03-01", "end": "2021-08-31"}

BY_HAND = pd.DataFrame(
    [
        (60, 60, "retire"),
        (60, 60, None),  # at risk of retiring, for that instant
        (60, 60.5, "death"),
        (60, 61, "lapse"),
        (60.5, 61, "retire"),  # first survives the lapses
        (60, 61, None),  # meets the end of 60, but not the start of 61
        (60, 62, "lapse"),
        (60, 62, None),
    ],
    columns=list(ROLES),
)
BOTH = {"retire": "start", "lapse": "end"}


def test_lives_at_risk_and_their_table_by_hand():
    study = BY_HAND.lifetable.exposure(**ROLES, timing=BOTH)
    assert study["at_risk_start_retire"].to_dict() == {60: 7, 61: 3}
    assert study["at_risk_end_lapse"].to_dict() == {60: 5, 61: 2}
    table = study.lifetable.from_experience()
    dying = 1 / (5 + 0.5)
    expected = [[1 / 7, 6 / 7 * dying, 6 / 7 * (1 - dying) / 5], [1 / 3, 0, 2 / 3 / 2]]
    np.testing.assert_allclose(table[["qx_retire", "qx_death", "qx_lapse"]], expected)
    np.testing.assert_allclose(table[["ax_retire", "ax_lapse"]], [[0, 1], [0, 1]])
    np.testing.assert_allclose(study.lifetable.actual_to_expected(table)["ratio"], 1)


@pytest.mark.parametrize(("ax", "dying"), [("cfm", 1 - np.exp(-0.2)), ("udd", 0.2 / 1.1)])
def test_an_assumption_applies_to_the_untimed_causes_only(ax, dying):
    table = BY_HAND.lifetable.exposure(**ROLES, timing=BOTH).lifetable.from_experience(ax=ax)
    assert table.loc[60, "qx_death"] == pytest.approx(6 / 7 * dying)
    assert table.loc[60, "ax_lapse"] == 1


def test_causes_at_one_instant_share_its_lives():
    census = pd.DataFrame({"entry": 0, "exit": 1, "cause": ["a", "b", "b", "b"]})
    study = census.lifetable.exposure(**ROLES, timing={"a": "end", "b": "end"})
    table = study.lifetable.from_experience()
    assert table.loc[0, ["qx_a", "qx_b", "px"]].tolist() == [0.25, 0.75, 0]


def test_an_open_row_goes_on_at_the_same_yearly_rate():
    census = pd.DataFrame({"entry": 0, "exit": 1, "cause": ["lapse", None, None, None]})
    table = census.lifetable.exposure(**ROLES, timing=END).lifetable.from_experience(close=True)
    assert table["ex"].item() == pytest.approx(-1 / np.log(0.75))


def boundary_by_boundary(census, when, months, start, end, left):
    """The lives at risk and the lapses by calendar year and duration, one boundary at a time."""
    reached, lapsed = Counter(), Counter()
    for record in census.itertuples():
        issue, entry, exit_ = record.issue.date(), record.entry.date(), record.exit.date()
        for tick in range(15 * 12 // months):
            boundary = months_after(issue, tick * months)
            day = boundary - DAY * (when == "end")
            if record.cause == "lapse":
                here, present = boundary in (exit_, exit_ + DAY), exit_ + DAY >= boundary
            elif record.cause == "death":
                here, present = False, exit_ >= boundary
            else:
                here, present = False, exit_ - DAY * left >= day or entry == exit_ == boundary
            if present and max(entry, start) <= day <= end:
                cell = day.year, (tick - (when == "end")) * months / 12
                reached[cell] += record.amount
                lapsed[cell] += record.amount * here
    return reached, lapsed


@settings(max_examples=16)
@given(
    st.integers(0, 999), st.sampled_from(["start", "end"]), st.sampled_from([12, 3]), st.booleans()
)
def test_lives_at_risk_agree_with_a_count_at_each_boundary(seed, when, months, left):
    census = random_census(seed, 40)
    for label, record in census[census["cause"] == "lapse"].iterrows():
        years = record["exit"].year - record["issue"].year + 1
        day = months_after(record["issue"].date(), 12 * years) - DAY * (label % 2)
        census.loc[label, "exit"] = pd.Timestamp(day)
    start, end = dt.date(2018, 2, 28), dt.date(2022, 12, 31)
    study = census.lifetable.exposure(
        **ROLES, issue="issue", axis=["year", "duration"], step=months / 12, weight="amount",
        timing={"lapse": when}, start=start, end=end, inclusive="left" if left else "both",
    )  # fmt: skip
    counts = boundary_by_boundary(census, when, months, start, end, left)
    for label, count in zip((f"at_risk_{when}_lapse", "lapse"), counts, strict=True):
        found = study.loc[study[label] > 0, label].to_dict()
        assert found == pytest.approx({cell: v for cell, v in count.items() if v})


@pytest.mark.parametrize("days_early", [0, 1])
def test_a_short_window_gives_the_rates_and_the_premium_of_the_basis(days_early):
    census = lapsing(0, 40_000, LAPSES, days_early=days_early)
    with pytest.warns(LifeTableWarning, match=r"100% .*anniversaries.*timing={'lapse': 'end'}"):
        census.lifetable.exposure(**ROLES, **WINDOW)
    study = census.lifetable.exposure(**ROLES, **WINDOW, timing=END)
    table = study.lifetable.from_experience()
    assert study.index[-1] == 6, "nobody reaches the end of this row"
    np.testing.assert_allclose(table["qx"], LAPSES[:6], atol=0.03)
    in_force = np.cumprod([1, *(1 - np.array(LAPSES[:6]))]) / 1.04 ** np.arange(7)
    premium = table.lifetable.premium(mdpandas.Contract(term=6, at_term=1000), 0, i=0.04)
    assert premium == pytest.approx(1000 * in_force[6] / in_force[:6].sum(), rel=0.04)


def test_dating_on_the_day_or_the_day_before_is_the_same_study():
    first, second = (
        lapsing(1, 2000, LAPSES, days_early=early).lifetable.exposure(**ROLES, **WINDOW, timing=END)
        for early in (0, 1)
    )
    assert_frame_equal(first, second)


@pytest.mark.parametrize("when", ["start", "end"])
@pytest.mark.parametrize("step", [1, 1 / 12])
def test_adjoining_timed_studies_pool_after_storage(when, step):
    census = lapsing(2, 3000, LAPSES).assign(amount=lambda frame: 1.0 + frame.index % 5)
    *runs, whole = (
        census.lifetable.exposure(
            **ROLES, timing={"lapse": when}, start=start, end=end, step=step, weight="amount"
        )
        for start, end in [(None, "2019-06-30"), ("2019-07-01", "2021-06-30"), (None, "2021-06-30")]
    )
    stored = [pd.read_csv(io.StringIO(run.to_csv())) for run in runs]
    assert_frame_equal(pool_exposures(stored), whole)
    assert_frame_equal(
        pool_exposures(stored).reset_index().lifetable.from_experience(),
        whole.lifetable.from_experience(),
    )


def test_studies_with_other_timings_are_not_pooled():
    runs = [BY_HAND.lifetable.exposure(**ROLES, timing=timing) for timing in (BOTH, END)]
    with pytest.raises(LifeTableError, match=r"'at_risk_start_retire'.*same timing="):
        pool_exposures(runs)


def test_timed_rows_that_were_added_up_are_not_taken_for_one_boundary():
    census = lapsing(2, 3000, LAPSES)
    yearly, monthly = (
        census.lifetable.exposure(**ROLES, **WINDOW, timing=END, step=step) for step in (1, 1 / 12)
    )
    with pytest.raises(LifeTableError, match="one boundary"):
        yearly.groupby(yearly.index // 2 * 2).sum().lifetable.from_experience(ax="cfm")
    with pytest.warns(LifeTableWarning, match="rows were added up"):
        monthly.groupby(monthly.index // 1).sum().lifetable.from_experience(ax="cfm")


def test_a_timed_rate_has_binomial_errors():
    study = pd.DataFrame({"exposure": 40.0, "lapse": [0, 30, 50], "at_risk_end_lapse": 50})
    rates = study.lifetable.crude_rates(level=0.9).loc["lapse"]
    np.testing.assert_allclose(rates.loc[1, ["rate", "se"]], [0.6, (0.6 * 0.4 / 50) ** 0.5])
    np.testing.assert_allclose(binom.cdf([0, 30], 50, rates["upper"][:2]), 0.05)
    np.testing.assert_allclose(binom.sf([29, 49], 50, rates["lower"][1:]), 0.05)
    assert (rates.loc[0, "lower"], rates.loc[2, "upper"]) == (0, 1)


@pytest.mark.parametrize("timing", [END, None])
@pytest.mark.parametrize(("axis", "first"), [("duration", 0), ("policy_year", 1)])
def test_timed_exits_are_expected_of_the_lives_at_risk(timing, axis, first):
    rates = pd.DataFrame(
        {"lapse": [0.2, 0.5], "death": 0.1}, pd.Index([first, first + 1], name=axis)
    )
    study = pd.DataFrame(
        {"duration": [0, 1], "exposure": 70.0, "lapse": 10, "at_risk_end_lapse": [100, 40]}
    )
    table = rates.lifetable.from_associated(timing=timing)
    found = study.lifetable.actual_to_expected(table, by="duration")
    np.testing.assert_allclose(found["expected"], [20, 20])


def test_retirements_on_birthdays_need_their_timing():
    rates = pd.DataFrame({"death": 0.02, "retire": [0, 0.3, 0, 1]}, range(59, 63))
    table = rates.lifetable.from_associated(timing={"retire": "start"})
    lives = table.lifetable.simulate(59, size=20_000, seed=1)
    with pytest.warns(LifeTableWarning, match="'retire' fall on birthdays"):
        lives.lifetable.exposure(**ROLES)
    spread = lives.lifetable.exposure(**ROLES, timing={"retire": None})
    with pytest.warns(LifeTableWarning, match="timing={'retire': 'start'}"):
        spread.lifetable.actual_to_expected(table)
    study = lives.lifetable.exposure(**ROLES, timing={"retire": "start"})
    ratio = study.lifetable.actual_to_expected(table)["ratio"]
    assert ratio["retire"] == pytest.approx(1, abs=0.01)
    assert study.lifetable.from_experience()["qx_retire"][62] == 1


def test_a_day_of_exposure_where_all_retire_at_once_is_refused():
    table = pd.DataFrame({"retire": [1.0]}, [65]).lifetable.from_associated(
        timing={"retire": "start"}
    )
    census = dated(("2020-05-01", "2020-05-01", "retire")).assign(birth=pd.Timestamp("1955-05-01"))
    with pytest.raises(LifeTableError, match="timing="):
        census.lifetable.exposure(**ROLES, birth="birth").lifetable.actual_to_expected(table)


def test_years_worked_out_from_days_find_their_anniversaries():
    census = lapsing(3, 500, [0.5, 0.5, 0.5, 1], days_early=1)
    years = census.assign(entry=0, exit=(census["exit"] - census["entry"]).dt.days / 365.25)
    options = {**ROLES, "timing": END, "axis": "duration"}
    assert_frame_equal(years.lifetable.exposure(**options), census.lifetable.exposure(**options))


def test_exits_between_anniversaries_get_a_cause_of_their_own():
    census = lapsing(4, 3000, LAPSES)
    census.loc[::4, "exit"] -= pd.Timedelta(days=100)
    with pytest.warns(LifeTableWarning, match="a cause of their own"):
        census.lifetable.exposure(**ROLES, **WINDOW)
    with pytest.raises(LifeTableError, match="not on a boundary of duration"):
        census.lifetable.exposure(**ROLES, **WINDOW, timing=END)
    between = census.lifetable.exposure(**ROLES, **WINDOW, timing=END, errors="report").index
    census.loc[between, "cause"] = "surrender"
    study = census.lifetable.exposure(**ROLES, **WINDOW, timing=END)
    assert study["surrender"].sum() == census["exit"][::4].between(*WINDOW.values()).sum()


def test_a_lapse_on_the_day_of_issue_closes_no_year():
    census = dated(("2020-01-01", "2020-01-01", "lapse"), ("2020-01-01", "2021-01-01", "lapse"))
    with pytest.raises(LifeTableError, match="timed exit on entry"):
        census.lifetable.exposure(**ROLES, timing=END)


def test_an_extract_that_stops_before_its_last_lapses_warns():
    census = lapsing(5, 500, [0.3] * 5, issued=("2019-01-01", 1))
    census.loc[census["exit"] > "2021-12-31", ["exit", "cause"]] = None
    with pytest.warns(LifeTableWarning, match="Make end= a day earlier"):
        census.lifetable.exposure(**ROLES, end="2021-12-31", timing=END)
    study = census.lifetable.exposure(**ROLES, end="2021-12-30", timing=END)
    np.testing.assert_allclose(study.lifetable.from_experience()["qx"], [0.3, 0.3], atol=0.06)


def test_anniversaries_are_noticed_on_an_axis_that_is_not_the_last():
    census = lapsing(6, 1000, LAPSES).assign(birth=pd.Timestamp("1970-03-03"))
    with pytest.warns(LifeTableWarning, match="put 'duration' last"):
        census.lifetable.exposure(**ROLES, **WINDOW, birth="birth", axis=["duration", "age"])


@pytest.mark.parametrize("per_year", [1, 2, 4, 12, 365])
@pytest.mark.parametrize("step", [1, 1 / 12, 5])
def test_rounded_times_and_early_deaths_are_not_taken_for_timed_exits(per_year, step):
    census = simulated(7, 3000, {"death": 0.1, "lapse": 0.3}, years=10)
    years = np.ceil((census["exit"] - census["entry"]).round(9) * per_year) / per_year
    census = census.assign(
        entry=0, exit=years.mask((census.index % 3 == 0) & (per_year > 1), 0.002)
    )
    study = census.lifetable.exposure(**ROLES, step=step)
    assert study["exposure"].sum() == pytest.approx(census["exit"].sum())


def test_whole_years_by_hand():
    census = pd.DataFrame(
        [(60, 63.2, "death"), (60.5, 60.9, "death"), (60.5, 62.25, "death"), (61.5, 70, None)],
        columns=list(ROLES),
    )
    study = census.lifetable.exposure(**ROLES, start=60.2, end=63.5, whole_years=True)
    assert study[["exposure", "death"]].T.to_dict("list") == {61: [2, 0], 62: [2.25, 1]}


def test_whole_years_suit_lapses_dated_the_day_before_but_not_on_the_day():
    census = lapsing(0, 40_000, LAPSES, days_early=1)
    study = census.lifetable.exposure(**ROLES, **WINDOW, whole_years=True)
    np.testing.assert_allclose(study["exposure"] % 1, 0)
    np.testing.assert_allclose(study.lifetable.from_experience()["qx"], LAPSES[:6], atol=0.03)
    timed = lapsing(0, 40_000, LAPSES).lifetable.exposure(
        **ROLES, **WINDOW, whole_years=True, timing=END
    )
    assert_frame_equal(timed[study.columns], study)
    with pytest.warns(LifeTableWarning, match="a year out"):
        lapsing(0, 2000, LAPSES).lifetable.exposure(**ROLES, **WINDOW, whole_years=True)


def test_whole_years_need_the_studys_end():
    census = pd.DataFrame({"entry": 0, "exit": [2.5, 1.5], "cause": [None, "death"]})
    with pytest.warns(LifeTableWarning, match="Give the study's end="):
        census.lifetable.exposure(**ROLES, whole_years=True)


def test_a_timed_cause_with_no_exits_keeps_its_columns():
    study = BY_HAND[2:3].lifetable.exposure(**ROLES, timing=END, causes=["death", "lapse"])
    assert study.loc[60, ["lapse", "at_risk_end_lapse"]].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timing": "end"}, "maps causes to instants"),
        ({"timing": {"lapse": "middle"}}, "'start', 'end'"),
        ({"timing": {"lapes": "end"}}, "names 'lapes'"),
        ({"timing": END, "step": 5}, "Use step=1"),
        ({"timing": END, "state": "cause"}, "without state="),
        ({"whole_years": "yes"}, "whole_years='yes'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(LifeTableError, match=message):
        BY_HAND.lifetable.exposure(**ROLES, **options)
