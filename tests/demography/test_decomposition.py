import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mdpandas import LifeTableError, laws

from .tables import keyed, random_rates, random_table


def test_the_gap_between_the_usa_and_england_and_wales(reference):
    rates = pd.read_csv(reference / "populations/us_ew_cause_rates.csv").drop(columns="all")
    rates["ax"] = rates["age"].map({0: 0.1, 1: 2}).fillna(2.5)
    tables = rates.lifetable.from_central_rates(by="cnt", ax="ax", close=True)
    parts = tables.loc["usa"].lifetable.decompose(tables.loc["eng"])
    expected = pd.read_csv(reference / "populations/us_ew_arriaga.csv", index_col="age")
    np.testing.assert_allclose(parts, expected.drop(columns="total"), atol=1e-8)
    assert parts.to_numpy().sum() == pytest.approx(1.561453, abs=1e-6)


def test_the_parts_are_those_of_the_textbook_s_formula():
    # Preston, Heuveline and Guillot, Demography, equations 3.11 and 3.12, and section 4.4.
    one, two = random_table(1), random_table(2)
    l1, l2, later = one["lx"], two["lx"], two["Tx"].shift(-1, fill_value=0)
    direct = l1 * (two["Lx"] / l2 - one["Lx"] / l1)
    total = (direct + later * (l1 / l2 - (l1 / l2).shift(-1, fill_value=0))) / l1[0]
    change = random_rates(2) - random_rates(1)
    expected = change.mul(total / change.sum(axis=1), axis=0)
    np.testing.assert_allclose(one.lifetable.decompose(two), expected, rtol=1e-7)


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from([None, 1, 65]), st.booleans())
def test_the_parts_add_up_to_the_gap_and_are_zero_for_equal_tables(seed, age, close):
    one, two = random_table(seed, close=close), random_table(seed + 1, close=close, radix=1)
    gap = two["ex"][age or 0] - one["ex"][age or 0]
    parts = one.lifetable.decompose(two, age)
    assert parts.index[0] == (age or 0)
    assert parts.to_numpy().sum() == pytest.approx(gap, abs=1e-11)
    assert (one.lifetable.decompose(one, age) == 0).all(axis=None)


def test_causes_that_cancel_keep_their_own_parts():
    # In an open row e = 1 / m, so a unit of rate costs 1 / m² = 100 years.
    one = pd.DataFrame({"a": [0.04], "b": [0.06]}, ["80+"]).lifetable.from_central_rates()
    two = pd.DataFrame({"b": [0.05], "a": [0.05]}, ["80+"]).lifetable.from_central_rates()
    assert one.lifetable.decompose(two).loc[80].to_dict() == pytest.approx({"a": -1, "b": 1})


def test_rates_that_all_but_cancel_under_different_ax_give_no_huge_parts():
    rates = pd.DataFrame({"a": [0.02, 0.1], "b": [0.03, 0.1]}, ["70-79", "80+"])
    one = rates.lifetable.from_central_rates(ax=3)
    two = rates.assign(a=[0.03, 0.1], b=[0.0200001, 0.1]).lifetable.from_central_rates(ax=5)
    parts = one.lifetable.decompose(two)
    assert parts.abs().max(axis=None) < 2
    assert parts.to_numpy().sum() == pytest.approx(two["ex"][70] - one["ex"][70])


def test_keys_are_matched_by_name_and_either_table_may_lack_some():
    nation = keyed("sex", F=random_table(1), M=random_table(2))
    north = keyed("sex", F=random_table(3), M=random_table(4))
    areas = keyed("area", north=north, same=nation).swaplevel(0, 1)
    parts = nation.lifetable.decompose(areas)
    alone = random_table(2).lifetable.decompose(random_table(4))
    pd.testing.assert_frame_equal(parts.loc["M", "north"], alone)
    assert (parts.xs("same", level="area") == 0).all(axis=None)
    back = areas.lifetable.decompose(nation).loc["M", "north"]
    assert back.to_numpy().sum() == pytest.approx(-alone.to_numpy().sum())


def test_tables_that_a_law_closes_may_end_at_different_ages():
    rates = pd.DataFrame({"mx": laws.Kannisto(2e-5, 0.11)(np.arange(60, 100))}, range(60, 100))
    one, two = ((rates * k).lifetable.from_central_rates(close=laws.Kannisto) for k in (1, 0.5))
    assert len(one) < len(two)
    gap = two["ex"][60] - one["ex"][60]
    assert one.lifetable.decompose(two)["death"].sum() == pytest.approx(gap, rel=1e-13)
    assert two.lifetable.decompose(one)["death"].sum() == pytest.approx(-gap, rel=1e-13)
    short = rates.lifetable.from_central_rates(close=False)
    with pytest.raises(LifeTableError, match="ends with the row for age 99"):
        one.lifetable.decompose(short)


def test_following_the_advice_to_regrid_gives_the_gap():
    one = random_table(1)
    single = random_rates(2).reindex(range(86), method="ffill").rename({85: "85+"})
    two = single.lifetable.from_central_rates()
    with pytest.raises(LifeTableError, match=r"age 1 is 4 wide.*1 wide.*regrid\(\)"):
        one.lifetable.decompose(two)
    parts = one.lifetable.decompose(two.lifetable.regrid(one.index))
    assert parts.to_numpy().sum() == pytest.approx(two["ex"][0] - one["ex"][0])


@pytest.mark.parametrize(
    ("other", "age", "message"),
    [
        (keyed("sex", F=random_table(2)), None, "nothing for sex='M', age 0"),
        (keyed("sex", F=random_table(2), M=random_table(2), X=random_table(2)), None, "sex='X'"),
        (keyed("area", F=random_table(2)), None, "has the key 'area'"),
        (random_table(2, close=False), None, "sex='F', age 85 is open.*5 wide"),
        (random_table(2).loc[5:], None, "sex='F', age 0 is 1 wide.*age 5"),
        (random_table(2, causes=["cancer", "heart"]), None, "causes are.*'other'"),
        (random_table(2), 62, "age=62.*sex='F', age 60"),
        (random_table(2), [0, 65], "one number"),
        (random_table(2)["ex"], None, "must be a table"),
    ],
)
def test_tables_that_do_not_line_up_are_refused(other, age, message):
    with pytest.raises(LifeTableError, match=message):
        keyed("sex", F=random_table(0), M=random_table(1)).lifetable.decompose(other, age)
