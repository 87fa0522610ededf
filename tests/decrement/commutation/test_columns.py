import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

from mdpandas import LifeTableError, LifeTableWarning
from mdpandas.laws import Makeham

SMALL = pd.DataFrame({"a": [0.1, 0.5, 0.25], "b": [0.1, 0, 0.75]}, index=[1, 2, 3])
SMALL = SMALL.lifetable.from_dependent(radix=1000)


def test_three_ages_by_hand():
    # v = 0.8, and l = 1000, 800, 400.
    found = SMALL.lifetable.commutation(i=0.25)
    added = "Dx Nx Sx Cx Mx Rx Cx_a Cx_b Mx_a Mx_b Rx_a Rx_b"
    assert list(found) == [*SMALL, *added.split()]
    assert_allclose(found["Dx"], [800, 512, 204.8])
    assert_allclose(found["Nx"], [1516.8, 716.8, 204.8])
    assert_allclose(found["Sx"], [2438.4, 921.6, 204.8])
    assert_allclose(found["Cx"], [128, 204.8, 163.84])
    assert_allclose(found["Mx_b"], [186.88, 122.88, 122.88])
    assert_allclose(found["Rx_b"], [432.64, 245.76, 122.88])


def test_textbook_makeham_values():
    # Dickson, Hardy and Waters's standard ultimate model, at 5%.
    law = Makeham(0.00022, 2.7e-6, 1.124)
    table = pd.DataFrame(index=range(20, 131)).lifetable.from_forces({"death": law})
    found = table.lifetable.commutation(i=0.05, continuous=True)
    found = found.div(found["Dx"], axis=0)
    assert_allclose(found.loc[[20, 65], "Nx"], [19.9664, 13.5498], rtol=0, atol=5e-5)
    assert_allclose(found.loc[[20, 65], "Mx"], [0.04922, 0.35477], rtol=0, atol=5e-6)
    exact = quad(lambda x: 1.05 ** (40 - x) * np.exp(-quad(law, 40, x)[0]) * law(x), 40, 131)[0]
    assert found.loc[40, "Mbarx"] == pytest.approx(exact, rel=3e-8)


GRIDS = {
    "yearly": range(5),
    "abridged": [0, 1, 5, 10],
    "monthly": np.arange(31) / 12,
    "irregular": [0, 0.3, 1.3, 1.75, 4.5, 4.6],
    "one row": [3],
}


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("delta", [0.05, 0.0, -0.1])
@pytest.mark.parametrize("continuous", [False, True])
def test_constant_forces_give_geometric_sums_on_any_grid(grid, delta, continuous):
    forces = pd.DataFrame({"a": 0.1, "b": 0.2}, index=GRIDS[grid])
    table = forces.lifetable.from_central_rates(close=True)
    found = table.lifetable.commutation(delta=delta, continuous=continuous)
    ratio, q = np.exp(-0.3 - delta), -np.expm1(-0.3)
    assert_allclose(found["Dx"], table["lx"] * np.exp(-delta * table.index))
    expected = {"Nx": 1, "Sx": 1 / (1 - ratio), "Mx_a": q / 3 * np.exp(-delta)}
    expected["Rx_a"] = expected["Mx_a"] / (1 - ratio)
    if continuous:
        expected |= {"Nbarx": (1 - ratio) / (0.3 + delta), "Rbarx_b": 0.2 / (0.3 + delta)}
        expected["Mbarx"] = 0.3 * expected["Nbarx"]
    for column, first_year in expected.items():
        assert_allclose(found[column] / found["Dx"], first_year / (1 - ratio), rtol=1e-11)


@pytest.mark.parametrize("grid", GRIDS)
def test_sums_stop_at_the_end_of_a_table_under_uniform_exits(grid):
    table = pd.DataFrame({"qx": 0.1}, index=GRIDS[grid]).lifetable.from_dependent(per="row")
    found = table.lifetable.commutation(i=0.04, temporary=True)
    end = table.index[-1] + table["n"].iloc[-1]
    knots = [*table.index, end], [*table["lx"], table["lx"].iloc[-1] * 0.9]
    for age in table.index:
        x = age + np.arange(np.ceil(end - age - 1e-9))
        alive, later = np.interp(x, *knots), np.interp(x + 1, *knots)
        assert found.loc[age, "Nx"] == pytest.approx(alive @ 1.04**-x)
        assert found.loc[age, "Mx"] == pytest.approx((alive - later) @ 1.04 ** -(x + 1))


def test_c_covers_a_wide_row_so_that_it_adds_up_to_m():
    rates = pd.DataFrame({"mx": [0.1, 0.01, 0.05, 0.2]}, [0, 1, 5, 10])
    table = rates.lifetable.from_central_rates(close=True)
    found = table.lifetable.commutation(i=0.03, continuous=True)
    for term, total in [("Cx", "Mx"), ("Cbarx", "Mbarx"), ("Dbarx", "Nbarx")]:
        assert_allclose(found[term][::-1].cumsum()[::-1], found[total])


def test_instants_are_paid_in_their_own_year():
    rates = pd.DataFrame({"first": [0.5, 0], "last": [0.5, 1]})
    table = rates.lifetable.from_associated(timing={"first": "start", "last": "end"}, radix=4)
    found = table.lifetable.commutation(i=0.25, continuous=True).loc[0]
    assert_allclose(found[["Nx", "Cx_first", "Cbarx_first", "Cbarx_last"]], [4.8, 1.6, 2, 0.8])


@pytest.mark.parametrize("close", [False, True])
def test_uniform_exits_give_the_i_over_delta_rule(close):
    table = pd.DataFrame({"mu": [0.1, 0.5, 0.9]}).lifetable.from_forces(close=close)
    found = table.lifetable.commutation(0.06, continuous=True, assumption="udd", temporary=True)
    assert_allclose(found["Mbarx"], found["Mx"] * 0.06 / np.log(1.06), rtol=1e-13)


@given(
    st.lists(st.floats(0, 1), min_size=1, max_size=9),
    st.floats(-0.05, 0.5),
    st.sampled_from([0.25, 1, 5]),
)
def test_insurance_is_1_less_discount_on_the_annuity(q, i, width):
    rates = pd.DataFrame({"qx": [*q, 1]}, index=np.arange(len(q) + 1) * width)
    found = rates.lifetable.from_dependent(per="row").lifetable.commutation(i, continuous=True)
    assert_allclose(found["Mx"] + i / (1 + i) * found["Nx"], found["Dx"], rtol=1e-10)
    assert_allclose(found["Mbarx"] + np.log1p(i) * found["Nbarx"], found["Dx"], rtol=1e-10)


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("assumption", [None, "udd", "cfm"])
def test_ratios_of_columns_are_the_tables_values(grid, assumption):
    forces = {"a": lambda x: 0.1 + 0.05 * x, "b": 0.1}
    table = pd.DataFrame(index=GRIDS[grid]).lifetable.from_forces(
        forces, timing={"b": "end"}, close=True
    )
    basis = {"i": 0.04, "assumption": assumption}
    found, asked = table.lifetable.commutation(continuous=True, **basis), table.lifetable
    found = found.div(found["Dx"], axis=0)
    assert_allclose(found["Nx"], asked.annuity(**basis), rtol=1e-11)
    assert_allclose(found["Nbarx"], asked.annuity(m=np.inf, **basis), rtol=1e-11)
    assert_allclose(found["Mx_b"], asked.insurance(cause="b", **basis), rtol=1e-11)


def test_a_list_of_rates_adds_a_key():
    found = SMALL.lifetable.commutation(i=[0.25, 0.0])
    assert found.index.names == ["i", "age"]
    assert found.index.is_monotonic_increasing
    assert_allclose(found.xs(1, level="age")["Nx"], [2200, 1516.8])
    with pytest.raises(LifeTableError, match="earlier list"):
        found.lifetable.commutation(i=0.1)


def test_earlier_columns_are_replaced_and_the_users_kept():
    before = SMALL.assign(note="mine").lifetable.commutation(0.1, continuous=True)
    kept = before.copy()
    found = before.lifetable.commutation(i=0.25)
    assert "Nbarx" not in found
    assert found.loc[1, ["note", "Dx"]].tolist() == ["mine", pytest.approx(800)]
    found.loc[1, "lx"] = 0
    pd.testing.assert_frame_equal(before, kept)


def test_lives_left_at_the_end_warn():
    with pytest.warns(LifeTableWarning, match="stop at age 3, where 0.4 of.*temporary=True"):
        SMALL.iloc[:2].lifetable.commutation(i=0.04)


def test_a_percentage_warns():
    with pytest.warns(LifeTableWarning, match="4% is written 0.04"):
        SMALL.lifetable.commutation(i=4)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"i": 0.1, "delta": 0.1},
        {"i": -1},
        {"i": np.nan},
        {"i": "4%"},
        {"i": [0.1, 0.1]},
        {"i": []},
    ],
)
def test_bad_interest_is_refused(options):
    with pytest.raises(LifeTableError, match=r"i=|[Ii]nterest"):
        SMALL.lifetable.commutation(**options)


def test_infinite_sums_are_refused():
    table = pd.DataFrame({"mx": [0.01]}, [500]).lifetable.from_central_rates(close=True)
    with pytest.raises(LifeTableError, match=r"age 500.*infinite"):
        table.lifetable.commutation(i=-0.02)
    with pytest.raises(LifeTableError, match="too large"):
        SMALL.lifetable.commutation(delta=-400)
