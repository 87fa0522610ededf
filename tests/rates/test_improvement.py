"""Select and ultimate rates, and improvement scales."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError

WIDE = pd.DataFrame({1: [np.nan, 0.11, 0.12], 2: [0.20, 0.21, np.nan]}, index=[39, 40, 41])
ULTIMATE = pd.Series({41: 0.41, 42: 0.42, 43: 1.0})
JOINED = {
    **{(39, 40): 0.20, (39, 41): 0.41, (39, 42): 0.42, (39, 43): 1.0},
    **{(40, 40): 0.11, (40, 41): 0.21, (40, 42): 0.42, (40, 43): 1.0},
    **{(41, 41): 0.12, (41, 42): 0.42, (41, 43): 1.0},
}
RATES = pd.DataFrame({"qx": [0.1, 0.2]}, index=pd.Index([65, 66], name="age"))
SCALE = pd.DataFrame({2020: [0.5, 0.6], 2021: [0.1, 0.2], 2022: [0.3, 0.4]}, index=[65, 66])


def like_pymort(wide):
    return wide.stack(future_stack=True).rename_axis(["Age", "Duration"]).to_frame("vals")


@pytest.mark.parametrize(
    "select",
    [
        WIDE,
        WIDE.rename(columns=str),
        WIDE.rename(columns={1: 0, 2: 1}),
        like_pymort(WIDE),
        like_pymort(WIDE).dropna().reset_index(),
    ],
)
def test_select_rates_run_on_into_the_ultimate_ones(select):
    joined = select.lifetable.with_ultimate(ULTIMATE.rename_axis("Age").to_frame("vals"))
    assert joined["qx"].to_dict() == JOINED
    table = joined.lifetable.from_dependent()
    assert table.lifetable.survival(40, 2, keys={"issue_age": 40}) == pytest.approx(0.89 * 0.79)


def test_select_tables_may_have_keys():
    select = pd.concat({"F": WIDE, "M": WIDE / 2}, names=["sex", "age"])
    ultimate = pd.concat({"F": ULTIMATE, "M": ULTIMATE / 2}, names=["sex", "age"])
    assert (2 * select.lifetable.with_ultimate(ultimate).loc["M", "qx"]).to_dict() == JOINED
    with pytest.raises(LifeTableError, match="no rates for 'M'"):
        select.lifetable.with_ultimate(ultimate.loc[["F"]])


def test_a_gap_in_select_rates_is_refused():
    with pytest.raises(LifeTableError, match="issue_age 39, age 40 the next rate is at age 42"):
        WIDE.lifetable.with_ultimate(ULTIMATE.loc[42:])


def test_the_2001_valuation_basic_table(reference):
    lines = (reference / "files" / "soa_t1152_select.csv").read_text("cp1252").splitlines()
    first, second = (k + 1 for k, line in enumerate(lines) if line.startswith("Row\\Column"))
    select, ultimate = (
        pd.DataFrame([line.split(",") for line in block]).astype({0: int}).set_index(0)
        for block in (lines[first : first + 101], lines[second : second + 96])
    )
    rates = select.lifetable.with_ultimate(ultimate[1])["qx"]
    assert (rates[40, 40], rates[40, 65]) == (0.00026, 0.00966)


def test_a_scale_by_age_compounds_from_the_base_year():
    period = RATES.lifetable.improve(
        pd.Series({65: 0.1, 66: 0.5}), base_year=2020, year=[2019, 2022]
    )
    assert period.index.names == ["year", "age"]
    np.testing.assert_allclose(period["qx"], [0.1 / 0.9, 0.4, 0.081, 0.05])


@pytest.mark.parametrize("scale", [SCALE, like_pymort(SCALE)])
def test_a_cohort_meets_each_age_in_its_own_year_and_the_last_year_goes_on(scale):
    cohorts = RATES.lifetable.improve(scale, base_year=2020, born=[1954, 1957])
    assert cohorts.index.names == ["birth_year", "age"]
    np.testing.assert_allclose(cohorts["qx"], [0.2, 0.2, 0.1 * 0.9 * 0.7, 0.2 * 0.8 * 0.6 * 0.6])


def test_improved_rates_keep_their_age_labels():
    rates = pd.DataFrame({"age": ["80-84", "85+"], "mx": [0.1, 0.2]})
    table = rates.lifetable.improve(0.5, base_year=2020, year=2021).lifetable.from_central_rates()
    assert table["ex"][85] == pytest.approx(10)


def test_only_the_named_causes_improve_and_keys_are_matched():
    rates = pd.concat({"M": RATES, "F": RATES}, names=["sex"]).assign(lapse=0.3).reset_index()
    scale = pd.concat({"F": SCALE, "M": 0 * SCALE}, names=["sex", "age"])
    found = rates.lifetable.improve(scale, base_year=2020, year=2021, causes="qx", by="sex")
    np.testing.assert_allclose(found.loc["F"], [[0.09, 0.3], [0.16, 0.3]])
    np.testing.assert_allclose(found.loc["M", "qx"], [0.1, 0.2])


@pytest.mark.parametrize(
    ("scale", "when", "message"),
    [
        (SCALE, {}, "either year="),
        (SCALE, {"born": 1950}, "lacks some of the years from 2020 to 2015 at age 65"),
        (SCALE.loc[:65], {"year": 2021}, "no rate for age 66"),
        (SCALE * 100, {"year": 2021}, "written 0.01"),
        (0.01, {"year": 2021.5}, "no year"),
    ],
)
def test_a_scale_that_does_not_fit_is_refused(scale, when, message):
    with pytest.raises(LifeTableError, match=message):
        RATES.lifetable.improve(scale, base_year=2020, **when)
