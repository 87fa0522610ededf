"""Select and ultimate rates. All are synthetic, unless a source is named."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning

WIDE = pd.DataFrame({1: [np.nan, 0.11, 0.12], 2: [0.20, 0.21, np.nan]}, index=[39, 40, 41])
ULTIMATE = pd.Series({41: 0.41, 42: 0.42, 43: 1.0})
JOINED = {
    **{(39, 40): 0.20, (39, 41): 0.41, (39, 42): 0.42, (39, 43): 1.0},
    **{(40, 40): 0.11, (40, 41): 0.21, (40, 42): 0.42, (40, 43): 1.0},
    **{(41, 41): 0.12, (41, 42): 0.42, (41, 43): 1.0},
}
BRITISH = pd.DataFrame(
    {0: [0.01, 0.02, 0.03, np.nan], 1: [np.nan, 0.04, 0.06, 0.08]}, index=[60, 61, 62, 63]
)
LATER = pd.Series({62: 0.09, 63: 0.12, 64: 1.0})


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


@pytest.mark.parametrize(
    ("rates", "options"),
    [
        (BRITISH, {}),
        (like_pymort(BRITISH), {}),
        (BRITISH.loc[:62], {"select": "attained"}),
        (BRITISH.loc[:62].rename(columns={0: 1, 1: 2}), {"select": "attained"}),
        (BRITISH.loc[:62].rename_axis("Attained age"), {}),
    ],
)
def test_by_attained_age_a_life_runs_down_the_diagonal(rates, options):
    joined = rates.lifetable.with_ultimate(LATER, **options)["qx"]
    assert joined.loc[60].to_dict() == {60: 0.01, 61: 0.04, 62: 0.09, 63: 0.12, 64: 1}
    assert joined.loc[61].to_dict() == {61: 0.02, 62: 0.06, 63: 0.12, 64: 1}


def test_a_shape_that_fits_both_layouts_warns_until_select_settles_it():
    rates, later = BRITISH.loc[:62], pd.concat([pd.Series({61: 0.07}), LATER])
    with pytest.warns(LifeTableWarning, match="select='attained'"):
        rates.lifetable.with_ultimate(later)
    joined = rates.lifetable.with_ultimate(later, select="issue")["qx"]
    assert joined.loc[61].tolist() == [0.02, 0.04, 0.12, 1]


def test_ultimate_rates_by_issue_age_warn():
    with pytest.warns(LifeTableWarning, match="add the select period"):
        WIDE.lifetable.with_ultimate(ULTIMATE.rename_axis("issue_age"))


def test_unknown_layouts_and_negative_durations_are_refused():
    with pytest.raises(LifeTableError, match="'issue', 'attained'"):
        WIDE.lifetable.with_ultimate(ULTIMATE, select="british")
    with pytest.raises(LifeTableError, match="duration of -1"):
        WIDE.rename(columns={1: -1}).lifetable.with_ultimate(ULTIMATE)


def test_by_attained_age_lives_that_the_rows_cover_only_in_part_are_left_out():
    full = BRITISH.fillna(0.05)
    joined = full.lifetable.with_ultimate(LATER, select="attained")
    assert joined.index.unique("issue_age").tolist() == [60, 61, 62]
    with pytest.raises(LifeTableError, match="too few rows"):
        full.loc[:60].lifetable.with_ultimate(LATER, select="attained")
