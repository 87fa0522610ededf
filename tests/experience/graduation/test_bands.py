import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from mdpandas import LifeTableError, LifeTableWarning, laws

ABRIDGED = [0, 1, *range(5, 90, 5)]
GOMPERTZ = laws.Gompertz(3e-5, 1.1)


def banded(single, starts, end=np.inf):
    bands = pd.cut(single.index, [*starts, end], right=False)
    return single.groupby(bands, observed=True).sum().rename_axis("age")


def stationary(births=1e6, first=40):
    """A synthetic population under Gompertz's law, by single years, with its expected deaths."""
    edges = np.arange(first, 112)
    hazard = GOMPERTZ.b * GOMPERTZ.c**edges / np.log(GOMPERTZ.c)
    deaths, rates = -np.diff(births * np.exp(-hazard)), np.diff(hazard)
    study = pd.DataFrame({"exposure": deaths / rates, "death": deaths.round()}, edges[:-1])
    return study.rename_axis("age"), pd.Series(rates, edges[:-1])


def test_england_and_wales_split_again_comes_within_7_percent(reference):
    study = pd.read_csv(reference / "populations/ew_male_1961_2011.csv", index_col=[0, 1]).loc[2011]
    bands = banded(study, ABRIDGED)
    found = bands.lifetable.graduate(step=1).rates.loc["deaths"]
    true = study["deaths"] / study["exposure"]
    assert (found["graduated"] / true - 1).loc[40:84].abs().max() < 0.07
    expected = banded(found["graduated"] * found["exposure"], ABRIDGED).to_numpy()
    assert (np.abs(expected - bands["deaths"]) < 2 * np.sqrt(bands["deaths"])).all()


@pytest.mark.parametrize("method", ["whittaker", laws.Gompertz])
@pytest.mark.parametrize("starts", [range(40, 90, 5), [40, 42, 45, 55, 65, 70, 80]])
def test_a_known_curve_comes_back_from_its_bands_and_its_open_one(method, starts):
    single, rates = stationary()
    found = banded(single, starts).lifetable.graduate(method, step=1)
    np.testing.assert_allclose(found.to_central_rates()["death"], rates, rtol=0.015)
    table, truth = found.table(), single.rename({110: "110+"}).lifetable.from_experience()
    assert table["n"].loc[109:].tolist() == [1, np.inf]
    assert table.loc[65, "ex"] == pytest.approx(truth.loc[65, "ex"], abs=0.02)


def test_the_split_maximises_the_penalised_likelihood_of_the_bands():
    deaths, years = np.array([30, 90, 70, 260]), np.repeat([500.0, 500, 500, 500], [2, 5, 3, 5])
    labels = ["60-61", "62-66", "67-69", "70-74"]
    study = pd.DataFrame({"exposure": [1000, 2500, 1500, 2500], "death": deaths}, labels)

    def loss(theta):
        expected = np.add.reduceat(years * np.exp(theta), [0, 2, 7, 10])
        return (expected - deaths * np.log(expected)).sum() + 25 * (np.diff(theta, 2) ** 2).sum()

    best = optimize.minimize(loss, np.full(15, -3.0), method="BFGS", jac="3-point", tol=1e-8).x
    found = study.lifetable.graduate(step=1, smoothing=50).to_central_rates()["death"]
    np.testing.assert_allclose(np.log(found), best, atol=1e-4)


@pytest.mark.filterwarnings("ignore:.*fall with age")
@settings(max_examples=10)
@given(st.lists(st.integers(1, 10), min_size=4, max_size=8), st.integers(0, 99), st.booleans())
def test_splitting_keeps_every_band_s_totals_and_keys_are_independent(widths, seed, is_open):
    single, _ = stationary(3e4, first=50)
    single["death"] = np.random.default_rng(seed).poisson(single["death"])
    edges = 50 + np.cumsum([0, *np.minimum(widths, 6)])
    starts, end = edges[:-1], np.inf if is_open else edges[-1]
    study = banded(single, starts, end)
    other = banded(stationary()[0], range(40, 90, 5))
    both = pd.concat({"a": study, "b": other}, names=["area"]).lifetable.graduate(step=1)
    rates = both.rates.loc["a", "death"]
    np.testing.assert_allclose(banded(rates[["exposure", "exits"]], starts, end), study)
    assert rates["exposure"] @ rates["graduated"] == pytest.approx(study["death"].sum(), rel=1e-4)
    alone = study.lifetable.graduate(step=1).rates["graduated"]
    np.testing.assert_allclose(rates["graduated"], alone, rtol=1e-2)


def test_a_hump_that_one_lambda_would_flatten_keeps_its_deaths():
    ages = np.arange(5, 90)
    rates = 1e-4 + GOMPERTZ(ages) + 6e-4 * np.exp(-(((ages - 21) / 4) ** 2))
    study = banded(
        pd.DataFrame({"exposure": 3e4, "death": (3e4 * rates).round()}, ages), ages[::5], 90
    )
    assert study.lifetable.graduate(step=1).rates["deviation"].abs().max() < 2.2


def test_uneven_bands_keep_a_straight_line_however_stiff_the_smoothing():
    starts = np.array([20, 22, 25, 30, 40, 50, 65])
    rates = 1e-4 * 1.08 ** (starts + np.array([2, 3, 5, 10, 10, 15, 15]) / 2)
    study = pd.DataFrame({"exposure": 1e9, "death": (1e9 * rates).round()}, starts)
    found = study.lifetable.graduate(smoothing=1e12).to_central_rates()["death"]
    np.testing.assert_allclose(found, rates, rtol=1e-5)


@pytest.mark.parametrize("step", [None, 1])
def test_the_first_year_of_life_keeps_its_own_rate(step):
    labels = ["0", "1-4", "5-9", "10-14", "15+"]
    study = pd.DataFrame(
        {"exposure": [1e3, 4e3, 5e3, 5e3, 5e4], "death": [9, 2, 1, 2, 800]}, labels
    )
    rates = study.lifetable.graduate(step=step).to_central_rates()["death"]
    assert rates[0] == pytest.approx(0.009)
    assert rates[1] < 0.001


def test_an_open_band_that_is_not_split_keeps_its_crude_rate():
    labels = ["70-74", "75-79", "80-84", "85+"]
    study = pd.DataFrame({"exposure": 1000, "death": [20, 45, 70, 200]}, labels)
    assert study.lifetable.graduate().table().loc[85, "ex"] == pytest.approx(5)


@pytest.mark.parametrize(("deaths", "fault"), [(0, "no exits"), (3, "fall with age")])
def test_an_open_band_with_too_few_deaths_warns(deaths, fault):
    labels = ["70-74", "75-79", "80-84", "85+"]
    study = pd.DataFrame({"exposure": 400, "death": [8, 14, 25, deaths]}, labels)
    with pytest.warns(LifeTableWarning, match=f"{fault} in the open band at age 85"):
        study.lifetable.graduate(step=1)


def test_an_open_band_of_durations_is_not_spread_to_110():
    labels = pd.Index(["0-1", "2-4", "5-9", "10+"], name="duration")
    study = pd.DataFrame({"exposure": 1000, "lapse": [200, 100, 60, 50]}, labels)
    table = study.lifetable.graduate(step=1).table()
    assert table.index.tolist() == list(range(11))
    assert table.loc[10, "ex"] == pytest.approx(20)


def test_each_cause_is_split_on_the_same_exposure():
    study = banded(stationary()[0], range(40, 90, 5))
    study["accident"] = (study["exposure"] * 0.001).round()
    rates = study.lifetable.graduate(step=1).rates
    np.testing.assert_allclose(rates.loc["accident", "graduated"], 0.001, rtol=0.01)
    np.testing.assert_array_equal(rates.loc["accident", "exposure"], rates.loc["death", "exposure"])


@pytest.mark.parametrize(
    ("change", "step", "message"),
    [
        ({}, 2, "age 60 is 5 wide.*step=2"),
        ({}, 0, "step=0.*above 0"),
        ({}, 1e-9, "step=1e-09 asks for.*limit"),
        ({}, 1 / 365, "step=0.0027.* asks for.*limit"),
        ({"exposure": [900, 0, 700]}, 1, "12 exits but no exposure at age 65"),
        ({"exposure": [900, 800, 0], "death": [5, 12, 0]}, None, "open row for age 70"),
    ],
)
def test_what_cannot_be_split_is_refused(change, step, message):
    study = pd.DataFrame({"exposure": 900, "death": [5, 12, 40]}, ["60-64", "65-69", "70+"])
    with pytest.raises(LifeTableError, match=message):
        study.assign(**change).lifetable.graduate(step=step)


def test_single_ages_warn_of_an_infant_peak_and_step_1_keeps_it():
    rates = np.append(0.005, 2e-4 * 1.05 ** np.arange(30))
    study = pd.DataFrame({"exposure": 1e6, "death": (1e6 * rates).round()}).rename_axis("age")
    with pytest.warns(LifeTableWarning, match="Pass step=1"):
        study.lifetable.graduate(smoothing=1e3)
    found = study.lifetable.graduate(step=1, smoothing=1e3).rates["graduated"]
    np.testing.assert_allclose(found, rates, rtol=2e-3)
