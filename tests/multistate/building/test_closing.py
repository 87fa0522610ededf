"""How a multi-state table ends. All the rates are synthetic, but for the disability model."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.linalg import expm

from mdpandas import LifeTableError, LifeTableWarning
from mdpandas.laws import Gompertz
from tests.multistate.models import DISABILITY, Exact, ages, build, through_csv

CHAIN = {"a->b": 0.1, "a->d": 0.05, "b->a": 0.2, "b->d": 0.3}
CHAIN_MATRIX = np.array([[0.85, 0.1, 0.05], [0.2, 0.5, 0.3], [0, 0, 1]])
GOMPERTZ = {
    "well->ill": lambda x: 2e-4 * 1.08**x,
    "ill->well": lambda x: 0.5 + 0 * x,
    "well->dead": lambda x: 2e-5 * 1.1**x,
    "ill->dead": lambda x: 2e-4 * 1.09**x,
}


def tabulated(forces, x):
    return pd.DataFrame({label: force(x) for label, force in forces.items()}, index=x)


def years_from_65(forces):
    return Exact(forces).value(65, 85, 0, while_in={"well": 1, "ill": 1})[0]


def expectation(table, age=65):
    return through_csv(table).lifetable.multistate.expectancy(age).loc["well"].sum()


@pytest.mark.parametrize("width", [1, 5])
def test_an_open_row_keeps_the_probabilities_that_it_was_given(width):
    table = ages(0, 2 * width, width).lifetable.multistate.from_probabilities(CHAIN, close=True)
    found = table.lifetable.multistate.transition(0, 4 * width)
    assert_allclose(found, np.linalg.matrix_power(CHAIN_MATRIX, 4), atol=1e-11)


def test_a_chains_annuities_are_those_of_its_fundamental_matrix():
    table = ages(0, 1).lifetable.multistate.from_probabilities(CHAIN, close=True)
    expected = np.linalg.inv(np.eye(2) - CHAIN_MATRIX[:2, :2] / 1.04)
    assert_allclose(table.lifetable.multistate.annuity(0, i=0.04), expected, rtol=1e-10)


@pytest.mark.parametrize(
    "chain", [{"a->b": 0.2, "b->d": 0.5}, {"a->b": 0.9, "a->d": 0.1, "b->a": 0.8, "b->d": 0.1}]
)
def test_probabilities_that_no_forces_give_warn_and_the_advice_keeps_them(chain):
    with pytest.warns(LifeTableWarning, match="repeat that row"):
        ages(0, 1).lifetable.multistate.from_probabilities(chain, close=True)
    table = ages(0, 150).lifetable.multistate.from_probabilities(chain, close=True)
    p = np.eye(3) + Exact({label: lambda _, q=q: q for label, q in chain.items()}).generator(0)
    expected = np.linalg.inv(np.eye(2) - p[:2, :2] / 1.04)
    assert_allclose(table.lifetable.multistate.annuity(0, i=0.04), expected, rtol=1e-9)


def test_an_open_row_keeps_the_yearly_effect_of_a_move_at_its_end():
    table = build(CHAIN | {"a->out": 0.1}, 0, 1, timing={"a->out": "end"}, close=True)
    year = expm(np.array([[-0.15, 0.1], [0.2, -0.5]])) @ np.diag([0.9, 1])
    found = table.lifetable.multistate.transition(0, 3).iloc[:2, :2]
    assert_allclose(found, np.linalg.matrix_power(year, 3), atol=1e-10)


def test_a_move_at_every_rows_start_cannot_go_on_in_an_open_row():
    with pytest.warns(LifeTableWarning, match="repeat that row"):
        build(CHAIN, 0, 2, timing={"a->b": "start"}, close=True)
    build(CHAIN | {"a->b": lambda x: 0.1 * x}, 0, 2, timing={"a->b": "start"}, close=True)


@pytest.mark.parametrize(("method", "middle"), [("from_forces", 0), ("from_rates", 0.5)])
def test_closing_rising_forces_early_warns_and_a_law_mends_it(method, middle):
    x = np.arange(50, 86)
    rates = getattr(tabulated(GOMPERTZ, x + middle).set_axis(x).lifetable.multistate, method)
    with pytest.warns(LifeTableWarning, match="still rising"):
        assert expectation(rates(close=True)) > years_from_65(GOMPERTZ) + 0.5
    assert expectation(rates(close=Gompertz)) == pytest.approx(years_from_65(GOMPERTZ), abs=5e-3)


def test_probabilities_are_continued_by_a_law_in_place_of_their_closing_row():
    x, exact = np.arange(60, 86), Exact(GOMPERTZ)
    p = np.array([exact.transition(age, 1) for age in x])
    p[-1] = [0, 0, 1]
    frame = pd.DataFrame(p[:, [0, 1, 0, 1], [1, 0, 2, 2]], x, list(GOMPERTZ))
    table = frame.lifetable.multistate.from_probabilities(close=Gompertz)
    found = table.lifetable.multistate.transition(65, 35)
    assert_allclose(found, exact.transition(65, 35), atol=1e-4)


def test_a_falling_recovery_stays_level_and_a_mapping_names_each_law():
    forces = GOMPERTZ | {"ill->well": lambda x: 2 - x / 50}
    table = build(forces, 60, 85, close=Gompertz)
    assert table.loc[(100, "ill"), "mu0_well"] == pytest.approx(2 - 84.5 / 50)
    assert table.loc[(100, "well"), "mu0_ill"] == pytest.approx(2e-4 * 1.08**100, rel=1e-3)
    named = build(forces, 60, 85, close={("well", "dead"): lambda x: x / 100})
    assert named.loc[(100, "well"), "mu0_dead"] == pytest.approx(1)
    assert named.loc[(100, "well"), "mu0_ill"] == pytest.approx(2e-4 * 1.08**84.5)


def test_each_key_is_continued_by_itself_with_its_moves_at_an_instant():
    parts = {k: tabulated(GOMPERTZ, np.arange(60, 80 + k)) * (1 + k / 10) for k in (0, 3)}
    options = {"close": Gompertz, "timing": {"ill->well": "end"}}
    table = pd.concat(parts, names=["key", "age"]).lifetable.multistate.from_forces(**options)
    assert_allclose(table.loc[3], parts[3].lifetable.multistate.from_forces(**options), rtol=1e-7)
    assert table.loc[(3, 100, "ill"), "end_well"] == pytest.approx(0.65)


def test_a_law_cannot_close_a_model_that_nobody_leaves():
    with pytest.raises(LifeTableError, match="would stay in the living states"):
        build({"a->b": 0.1, "b->a": 0.2}, 60, 70, close=Gompertz)


def test_an_abridged_table_that_stops_at_75_warns():
    with pytest.warns(LifeTableWarning, match="ex is temporary"):
        tabulated(GOMPERTZ, np.arange(0, 80, 5)).lifetable.multistate.from_rates()


@pytest.mark.parametrize("step", [1, 5])
def test_a_whole_life_of_smooth_forces_is_quiet(step):
    table = tabulated(DISABILITY, np.arange(20, 111, step)).lifetable.multistate.from_forces(
        close=True
    )
    found = table.lifetable.multistate.transition(60, 10).loc["healthy", "sick"]
    assert found == pytest.approx(0.2028445, abs=1e-3)


def test_a_law_closes_one_state_while_lives_linger_in_another():
    law, ages = Gompertz(2.2e-5, 1.11), np.arange(60, 86, 5)
    forces = pd.DataFrame({"h->d": law(ages), "h->s": 0.01, "s->d": 0.1}, ages)
    table = forces.lifetable.multistate.from_forces(close=Gompertz, interpolation="log")

    def healthy(t):
        return np.exp(-quad(law, 60, 60 + t)[0] - 0.01 * t)

    years = quad(healthy, 0, 80)[0]
    expected = [years, 0.01 * years / 0.1]
    assert table.loc[(60, "h"), ["ex_h", "ex_s"]].tolist() == pytest.approx(expected, rel=2e-3)


def test_closing_bands_of_rising_rates_at_70_warns_until_the_last_is_labelled_open():
    death = Gompertz(2.2e-5, 1.1)(np.arange(42.5, 75, 5))
    rates = pd.DataFrame({"h->d": death, "h->s": 0.01, "s->d": 2 * death}, range(40, 75, 5))
    with pytest.warns(LifeTableWarning, match=r"still rising.*'70\+'"):
        rates.lifetable.multistate.from_rates(close=True)
    table = rates.rename({70: "70+"}).lifetable.multistate.from_rates()
    assert table.loc[(70, "s"), "ex_s"] == pytest.approx(1 / (2 * death[-1]))


@pytest.mark.parametrize("close", [True, Gompertz])
def test_rising_deaths_at_the_years_end_are_not_held_level_in_silence(close):
    q = 2.2e-5 * 1.1 ** np.arange(60, 86)
    rates = pd.DataFrame({"h->d": q, "h->s": 0.01, "s->d": q}, range(60, 86))
    with pytest.warns(LifeTableWarning, match="still rising"):
        rates.lifetable.multistate.from_forces(timing={"h->d": "end", "s->d": "end"}, close=close)
