"""Tables from tables."""

import math

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning
from tests.decrement.tables import (
    GRIDS,
    ages,
    from_rates,
    handmade,
    integral,
    makeham,
    makeham_survival,
    synthetic,
    ultimate,
)

TIMING = {"retire": "start", "leave": "end"}


def built(death=1.0, lapse=1.0, retire=0.1):
    causes = {
        "death": lambda x: death * makeham(x),
        "lapse": lambda x: lapse * 0.1 * 0.97 ** (x - 40),
        "retire": retire,
        "leave": 0.05,
    }
    return ages(40, 80).lifetable.from_forces(causes, timing=TIMING, close=False)


def assert_same(found, expected, rtol):
    pd.testing.assert_frame_equal(found[expected.columns], expected, rtol=rtol, atol=1e-15)


HARD = handmade(
    [0, 1, 2, 3],
    [1, 1, 1, 1],
    {"a": [0.3, 0.7, 0, 0.25], "b": [0.4, 0.299999, 0, 0.75]},
    {"a": [1e-5, 0.3, 0.5, 0.5], "b": [0.9999, 0.1, 0.5, 0.6]},
)


@pytest.mark.parametrize("table", [*(synthetic(n) for n in GRIDS.values()), HARD])
def test_no_stress_and_the_same_ages_give_the_table_back(table):
    assert_same(table.lifetable.stress(1), table, 1e-10)
    assert_same(table.lifetable.regrid(table.index), table, 1e-12)


def test_stress_and_without_agree_with_building_from_the_changed_forces():
    stressed = built().lifetable.stress({"death": 1.5, "lapse": 0.5, "retire": 2})
    assert_same(stressed, built(death=1.5, lapse=0.5, retire=0.19), 2e-6)
    expected = built(lapse=0).drop(columns=["dx_lapse", "qx_lapse", "ax_lapse"])
    assert_same(built().lifetable.without("lapse"), expected, 5e-6)


def test_uniform_exits_give_the_textbook_associated_rate():
    table = from_rates({"death": [0.1, 0.6, 0.5], "lapse": [0.3, 0.3999, 0.5]})
    found = table.lifetable.without("lapse")
    np.testing.assert_allclose(found["px"], table["px"] ** (table["qx_death"] / table["qx"]), 1e-9)
    assert found["ax_death"].iloc[-1] == pytest.approx(2 / 3)  # survival is (1 - t) ** 0.5


def test_a_stress_survives_every_later_step_and_stale_columns_do_not():
    table = ultimate().lifetable.commutation(i=0.05).assign(note="mine")
    stressed = table.lifetable.stress({"death": 2})
    assert list(stressed.columns) == [*ultimate().columns, "note"]
    chained = stressed.lifetable.regrid(0.5).lifetable.spelled_out().lifetable.stress(1.5)
    assert chained.lifetable.survival(60, 10) == pytest.approx(makeham_survival(60, 10) ** 3)
    assert "survivors" in chained


@pytest.mark.parametrize("factor", [0.1, 1.3, 30])
@pytest.mark.parametrize("q", [1e-9, 0.07, 0.5, 0.999, 1])
def test_stressed_uniform_exits_have_their_closed_form(q, factor):
    found = from_rates({"death": [q]}).lifetable.stress(factor).iloc[0]
    hazard = -math.log1p(-q) if q < 1 else math.inf  # survival is (1 - qt) ** factor
    assert found["qx"] == pytest.approx(-math.expm1(-factor * hazard), rel=1e-12)
    years = -math.expm1(-(factor + 1) * hazard) / (q * (factor + 1))
    assert found["ex"] == pytest.approx(years, rel=1e-12)


@pytest.mark.parametrize("force", [0.05, 3, 400])
def test_deleting_a_constant_force_leaves_the_other(force):
    table = ages(60, 62).lifetable.from_forces({"death": 0.01, "lapse": force})
    np.testing.assert_allclose(table.lifetable.without("lapse")["px"], math.exp(-0.01), 1e-11)


def test_a_factor_may_vary_by_age():
    table = from_rates({"death": [0.1, 0.1]}).lifetable.stress({"death": lambda x: x - 59})
    np.testing.assert_allclose(table["px"], [0.9, 0.81])


def test_us_females_of_1991_without_neoplasms(reference):
    # Preston, Heuveline and Guillot, Demography, box 4.1.
    data = pd.read_csv(reference / "us_females_1991.csv", index_col="age")
    exits = data["lx"] - data["lx"].shift(-1, fill_value=0)
    counts = data[["lx", "ax"]].assign(neoplasms=exits * data["neoplasm_deaths"] / data["deaths"])
    counts["other"] = exits - counts["neoplasms"]
    table = counts.lifetable.from_counts(["neoplasms", "other"], ax="ax", close=True)
    assert 100_000 * table.lifetable.cause_probabilities(0)["neoplasms"] == pytest.approx(
        21_205, abs=1
    )
    assert table.lifetable.without("neoplasms")["ex"].iloc[0] == pytest.approx(82.4, abs=0.07)


def test_taking_away_what_emptied_a_row_is_not_silent():
    table = from_rates({"death": [0.1, 0.0], "retire": [0.0, 1.0]})
    with pytest.warns(LifeTableWarning, match="Everyone left at age 61"):
        table.lifetable.without("retire")
    with pytest.warns(LifeTableWarning, match="Everyone left at age 61"):
        from_rates({"death": [0.1, 0.02], "retire": [0.0, 0.98]}).lifetable.without("retire")
    with pytest.raises(LifeTableError, match="stay for ever"):
        ultimate().lifetable.stress(0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda ask: ask.stress({"death": -1}), "cannot be negative"),
        (lambda ask: ask.stress(1e308), "lies between 0 and"),
        (lambda ask: ask.stress({"deaths": 1}), "unknown"),
        (lambda ask: ask.stress([1, 2]), "number or a function"),
        (lambda ask: ask.without("death"), "no cause left"),
        (lambda ask: ask.regrid(0), "above 0"),
        (lambda ask: ask.regrid(1e-9), "Use a longer one"),
        (lambda ask: ask.regrid([10, 30]), "Age 10 is outside"),
        (lambda ask: ask.regrid(range(10**12)), "the limit is"),
        (lambda ask: ask.joint(ultimate(), [1, math.nan]), "one number, or a list"),
        (lambda ask: ask.joint(ultimate(), range(10**12)), "the limit is"),
        (lambda ask: ask.joint(from_rates({"death": [0.1]}), 50), "no ages in common"),
    ],
)
def test_bad_changes_are_refused(change, message):
    with pytest.raises(LifeTableError, match=message):
        change(ultimate().lifetable)


def test_finer_rows_change_no_value_and_wider_rows_keep_lives_and_years():
    table = synthetic(GRIDS["abridged"]).lifetable.stress(1)
    monthly = table.lifetable.regrid(1 / 12)
    assert len(monthly) == 121
    found, expected = (t.lifetable.insurance(50.3, i=0.04, m=4) for t in (monthly, table))
    assert found == pytest.approx(expected, rel=1e-12)
    assert_same(monthly.lifetable.regrid([50, 51, 55, 60]), table, 1e-10)


def test_ragged_tables_are_regridded_each_from_its_own_ages():
    table = pd.concat({"a": ultimate().loc[:29], "b": ultimate(40).loc[33:]}, names=["plan"])
    assert table.lifetable.regrid(5)["n"].to_dict() == {
        **{("a", 20): 5, ("a", 25): 5},
        **{("b", 33): 5, ("b", 38): 2, ("b", 40): math.inf},
    }
    listed = table.lifetable.regrid([25, 35])
    np.testing.assert_allclose(listed[["lx", "ex"]].iloc[1], table.loc[("b", 35), ["lx", "ex"]])


@pytest.mark.parametrize("offset", [0, 3, -2.5, 2.333])
def test_joint_lives_survive_together_and_leave_by_their_own_forces(offset):
    first, second = ultimate(100), synthetic(GRIDS["abridged"])
    both = first.lifetable.joint(second, offset).lifetable
    expected = first.lifetable.survival(55, 60) * second.lifetable.survival(55 + offset, 60)
    assert both.survival(55, 60) == pytest.approx(expected, rel=1e-3)
    smooth = first.lifetable.joint(first, offset).lifetable
    expected = integral(
        lambda t: makeham_survival(60, t) * makeham_survival(60 + offset, t) * makeham(60 + t),
        0,
        20,
    )
    assert smooth.decrement(60, 20, "first_death") == pytest.approx(expected, rel=1e-6)


def test_joint_matches_keys_of_one_name_and_crosses_the_rest():
    low, high = from_rates({"death": [0.1]}), from_rates({"death": [0.5]})
    keyed = pd.concat({"F": low, "M": high}, names=["sex"])
    assert keyed.lifetable.joint(keyed)["px"].tolist() == pytest.approx([0.81, 0.25])
    assert keyed.lifetable.joint(low)["px"].tolist() == pytest.approx([0.81, 0.45])
    crossed = keyed.lifetable.joint(keyed.rename_axis(["spouse", "age"]))
    assert crossed["px"]["F", "M", 60] == pytest.approx(0.45)
    with pytest.raises(LifeTableError, match="only one of the two"):
        keyed.lifetable.joint(keyed.loc[["F"]])


def test_deleting_what_made_an_early_open_row_harmless_warns():
    forces = {"death": makeham, "lapse": 0.1}
    early = ages(40, 66).lifetable.from_forces(forces, close=True)
    with pytest.warns(LifeTableWarning, match="Build the table with a law"):
        early.lifetable.without("lapse")
    continued = ages(40, 66).lifetable.from_forces(forces, close={"death": makeham})
    expected = integral(lambda t: makeham_survival(65, t), 0, 65)
    assert continued.lifetable.without("lapse")["ex"][65] == pytest.approx(expected, rel=1e-6)


def test_a_stress_in_percent_warns():
    table = pd.DataFrame({"qx": [0.01]}).lifetable.from_dependent()
    with pytest.warns(LifeTableWarning, match="is 110, which means 11,000%"):
        table.lifetable.stress({"death": 110})
    assert table.lifetable.stress({"death": 1.1})["px"].item() == pytest.approx(0.99**1.1)
