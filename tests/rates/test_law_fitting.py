import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize

from mdpandas import laws
from mdpandas._numerics.segments import Segments
from mdpandas._rates.law_fitting import fit_laws

MAKEHAM = laws.Makeham(0.002, 2.7e-6, 1.124)


def test_forces_at_exact_ages_give_back_each_run_s_law():
    truth = [MAKEHAM, laws.Makeham(-1e-4, 5e-5, 1.09)]
    ages = [np.arange(70.0, 86), np.arange(40.0, 100, 5)]
    forces, x = (
        np.concatenate([law(x) for law, x in zip(truth, ages, strict=True)]),
        np.hstack(ages),
    )
    found = fit_laws(laws.Makeham, x, 0 * x, forces, 1 + 0 * x, Segments(np.array([0, 16, 28])))
    for fitted, law in zip(found.laws(), truth, strict=True):
        assert (fitted.a, fitted.b, fitted.c) == pytest.approx((law.a, law.b, law.c), rel=1e-7)
    mean = found.mean_force(np.array([1]), np.array([100.0]), np.array([2.5]))
    assert mean[0] == pytest.approx(integrate.quad(truth[1], 100, 102.5)[0] / 2.5, rel=1e-7)


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from([200.0, 1e4, 1e7]))
def test_no_nearby_law_is_more_likely(seed, years):
    x = np.arange(30.0, 90)
    deaths = 1.0 * np.random.default_rng(seed).poisson(years * MAKEHAM(x + 0.5))
    run = Segments(np.array([0, 60]))
    (law,) = fit_laws(laws.Makeham, x, 1 + 0 * x, deaths, years + 0 * x, run).laws()

    def loss(v):
        a, b, c = v * [law.a, law.b, law.c]
        expected = years * np.maximum(a + b * c**x * (c - 1) / np.log(c), 1e-99)
        return (expected - deaths - deaths * np.log(expected / np.maximum(deaths, 1))).sum()

    assert loss(np.ones(3)) - optimize.minimize(loss, np.ones(3), method="Nelder-Mead").fun < 1e-6


def test_a_run_that_no_law_fits_is_marked_and_spoils_no_other():
    x = np.tile(np.arange(90.0, 100), 2)
    rates = np.where(np.arange(20) < 10, 1.1, laws.Kannisto(2e-5, 0.11)(x))  # his law is under 1
    found = fit_laws(laws.Kannisto, x, 0 * x, rates, 1 + 0 * x, Segments(np.array([0, 10, 20])))
    assert found.converged.tolist() == [False, True]
    np.testing.assert_allclose(found.values[:, 1], [2e-5, 0.11], rtol=1e-7)


def test_kannisto_on_england_and_wales(reference):
    year, age, deaths, years = np.loadtxt(
        reference / "populations/ew_male_1961_2011.csv", delimiter=",", skiprows=1, unpack=True
    )
    old = (year == 2011) & (age >= 80)
    data = age[old] + 0.5, np.zeros(21), deaths[old], years[old], Segments(np.array([0, 21]))
    assert fit_laws(laws.Kannisto, *data).laws()[0](110.5) == pytest.approx(0.7314, abs=5e-5)
