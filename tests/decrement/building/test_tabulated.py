"""Tabulated forces that need a rule of their own, and fitted laws. The data is synthetic."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from mdpandas import LifeTableError, LifeTableWarning, laws

ADULT = laws.Makeham(0.0003, 2.2e-5, 1.1)
AGES = np.arange(50, 70)


@pytest.mark.parametrize("h", [None, 1 / 64])
@pytest.mark.parametrize(
    "bands", [["60-64", "65-69", "70-74"], pd.interval_range(60, 75, freq=5, closed="left")]
)
def test_a_force_labelled_by_a_band_holds_across_it(bands, h):
    forces = pd.DataFrame({"death": [0.01, 0.016, 0.025]}, bands)
    assert_allclose(forces.lifetable.from_forces(h=h)["px"], np.exp(-5 * forces["death"]), 1e-7)
    linear = forces.lifetable.from_forces(interpolation="linear")
    assert linear["px"].iloc[0] == pytest.approx(np.exp(-5 * 0.013))


def test_bands_in_some_tables_only_warn():
    forces = pd.DataFrame({"key": list("aabb"), "age": ["0-4", "5-9", "0", "5"], "mu": 0.01})
    with pytest.warns(LifeTableWarning, match="bands from key='a'"):
        forces.lifetable.from_forces(by="key")


@pytest.mark.parametrize(
    "force",
    [
        0.5 * (AGES == 60),
        0.05 + 0.2 * (AGES == 60),
        np.maximum(AGES - 58, 0) * 0.01 * (AGES >= 60),
        0.05 * (AGES < 60),
        np.where(AGES < 60, 0.1, 0.07),
    ],
    ids=["spike", "spike on a level", "starts", "stops", "steps"],
)
def test_a_jump_warns_and_the_advice_gives_each_row_its_own_force(force):
    forces = pd.DataFrame({"retire": force, "death": ADULT(AGES)}, AGES)
    with pytest.warns(LifeTableWarning, match=r"at age 59.*interpolation=\{'retire': 'constant'\}"):
        forces.lifetable.from_forces()
    table = forces.lifetable.from_forces(interpolation={"retire": "constant"})
    deaths = [quad(ADULT, x, x + 1)[0] for x in AGES[:-1]]
    assert_allclose(-np.log(table["px"][:-1]), force[:-1] + deaths, rtol=1e-3)
    forces.lifetable.from_forces(interpolation="pchip")


def test_an_infant_peak_warns_also_when_it_came_from_to_forces():
    table = pd.DataFrame({"qx": [0.006, 0.0004, 0.0003, 0.0002]}).lifetable.from_dependent()
    with pytest.warns(LifeTableWarning, match="at age 0.*infant peak"):
        table.lifetable.to_forces().lifetable.from_forces()


@pytest.mark.parametrize(
    ("ages", "force"),
    [
        (np.arange(20, 115, 5), ADULT),
        (np.arange(20, 115, 10), laws.Gompertz(2.7e-6, 1.124)),
        (np.arange(0, 100, 5), laws.Weibull(1e-9, 4)),
        (np.arange(0, 20), lambda t: 0.01 * t),
        (np.arange(0, 20), lambda t: 0.04 + 0.2 * np.exp(-t)),
        (np.arange(20, 61), lambda x: 0.2 * (60 - x) / 40),
    ],
)
def test_smooth_forces_are_quiet(ages, force):
    table = pd.DataFrame({"mu": force(ages)}, ages).lifetable.from_forces(close=False)
    hazard = quad(force, ages[0], ages[-1])[0]
    assert -np.log(table["px"][:-1]).sum() == pytest.approx(hazard, rel=0.03)


def test_each_cause_has_its_own_rule():
    forces = pd.DataFrame({"mu_a": [0.1, 0.4], "mu_b": [0.1, 0.4], "mu_c": [0.1, 0.4]}, [40, 41])
    table = forces.lifetable.from_forces(interpolation={"a": "log", "mu_b": "constant"})
    assert -np.log(table["px"][40]) == pytest.approx(0.3 / np.log(4) + 0.1 + 0.25)
    with pytest.raises(LifeTableError, match="'d', which is not among the causes"):
        forces.lifetable.from_forces(interpolation={"d": "log"})
    with pytest.raises(LifeTableError, match="interpolation='cubic' is unknown"):
        forces.lifetable.from_forces(interpolation={"a": "cubic"})


@pytest.fixture
def fitted():
    index = pd.MultiIndex.from_product([["F", "M"], ["death", "lapse"]], names=["sex", "cause"])
    return pd.Series([laws.Gompertz(b, 1.0) for b in (0.01, 0.1, 0.02, 0.2)], index, object)


def test_fitted_laws_give_a_table_for_each_key(fitted):
    table = pd.DataFrame(index=range(60, 63)).lifetable.from_forces(fitted, close=True)
    assert table.index.names == ["sex", "age"]
    assert_allclose(table["ex"], np.repeat([1 / 0.11, 1 / 0.22], 3))
    alone = pd.DataFrame(index=[60]).lifetable.from_forces(fitted["M"])
    assert alone["px"].item() == pytest.approx(np.exp(-0.22))


def test_fitted_laws_are_matched_to_the_frames_own_keys(fitted):
    frame = pd.DataFrame({"plan": [1, 1, 2], "sex": list("MFM"), "age": 60, "ill": [0.3, 0.4, 0.5]})
    causes = {"death": fitted.xs("death", level="cause"), "ill": "ill"}
    table = frame.lifetable.from_forces(causes, by=["plan", "sex"], h=1 / 512)
    assert_allclose(-np.log(table["px"]), [0.41, 0.32, 0.52], rtol=1e-6)


def test_a_key_without_a_law_is_named(fitted):
    fitted["M", "lapse"] = None
    with pytest.raises(LifeTableError, match="No law was fitted for 'lapse' at sex='M'"):
        pd.DataFrame(index=[60]).lifetable.from_forces(fitted)


@pytest.mark.parametrize(
    "force",
    [[0.1, 0.1, 0.19, 0.1, 0.1], [0.1, 0.1, 0.18, 0.12, 0.2], [0.01, 0.011, 0.02, 0.022, 0.024]],
    ids=["spike", "retirement ages", "step on a trend"],
)
def test_a_jump_of_less_than_double_warns_at_single_ages(force):
    forces = pd.DataFrame({"retire": force}, range(60, 65))
    with pytest.warns(LifeTableWarning, match="at age 61"):
        forces.lifetable.from_forces()


def test_a_select_force_may_rise_fast_in_its_first_year():
    forces = pd.DataFrame({"death": [0.0018, 0.0034, 0.0037, 0.0041]}, range(64, 68))
    assert 0.0018 < forces.lifetable.from_forces()["qx"].iloc[0] < 0.0034


@pytest.mark.parametrize("method", ["from_forces", "from_central_rates"])
def test_the_forces_of_bands_warn_that_they_would_not_build_the_table_again(method):
    rates = pd.DataFrame({"death": [0.01, 0.016, 0.025]}, ["55-59", "60-64", "65-69"])
    table = getattr(rates.lifetable, method)()
    with pytest.warns(LifeTableWarning, match=r"126% of the force.*age 55.*to_central_rates"):
        table.lifetable.to_forces()
    again = table.lifetable.to_central_rates().lifetable.from_central_rates()
    assert_allclose(again["px"], np.exp(-5 * rates["death"]))
    assert_allclose(table.lifetable.force([55, 60, 65]), rates["death"])


def test_the_forces_of_a_smooth_table_in_wide_rows_come_back_quietly():
    ages = np.arange(30, 70, 5)
    table = pd.DataFrame(index=ages).lifetable.from_forces({"death": ADULT})
    assert_allclose(table.lifetable.to_forces()["death"], ADULT(ages), rtol=0.01)
