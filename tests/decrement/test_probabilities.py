"""Survival, exits and Furman's distributions."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mdpandas import LifeTableError, LifeTableWarning

from .tables import GRIDS, Slow, ages, from_rates, makeham, makeham_survival, synthetic, ultimate

FURMAN = {"first": [0.02, 0.03, 0.04, 0.05, 0.06], "second": [0.05, 0.06, 0.07, 0.08, 0.09]}


def constant_forces():
    return ages(0, 3).lifetable.from_forces({"death": 0.1, "lapse": 0.3}, close=True).lifetable


def instants():
    """A tenth retire at the start, a fifth of the rest die evenly, half of the rest leave last."""
    rates = pd.DataFrame({"retire": 0.1, "death": 0.2, "leave": 0.5}, index=[60, 61])
    return rates.lifetable.from_associated(timing={"retire": "start", "leave": "end"}).lifetable


def test_the_second_half_of_a_uniform_year_is_conditional_on_the_first():
    assert from_rates({"death": [0.5]}).lifetable.decrement(60.5, 0.5) == pytest.approx(1 / 3)


def test_survival_is_never_negative_in_the_last_row():
    ask = from_rates({"death": [0.5, 1.0]}).lifetable
    found = ask.survival(61.5, [0, 0.25, 0.5, 0.75, 30, math.inf])
    np.testing.assert_allclose(found, [1, 0.5, 0, 0, 0, 0], atol=0)


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize(("age", "t"), [(50, 1), (51, 4), (50.4, 0.2), (52.3, 11.1), (63.5, 2)])
def test_probabilities_add_up_the_table_s_exits(grid, age, t):
    table = synthetic(GRIDS[grid])
    chance, time, rank, cause = Slow(table).fates(age, [t, t + 1.5], years=60)
    ask = table.lifetable
    assert ask.survival(age, t) == pytest.approx(chance[rank > t].sum(), rel=1e-10)
    later = (rank > t) & (rank < t + 1.5) & np.isin(cause, ["death", "leave"])
    assert ask.decrement(age, 1.5, ["death", "leave"], t) == pytest.approx(chance[later].sum())
    assert ask.expectation(age, t) == pytest.approx(chance @ np.minimum(time, t), rel=1e-10)
    eventual = ask.cause_probabilities(age)
    np.testing.assert_allclose(eventual, [chance[cause == c].sum() for c in eventual.index], 1e-10)


@given(st.sampled_from(list(GRIDS)), st.floats(50, 62), st.floats(0.01, 6), st.floats(0.01, 6))
def test_survival_multiplies_across_any_split(grid, age, s, t):
    ask = synthetic(GRIDS[grid]).lifetable
    whole, first, second = ask.survival([age, age, age + s], [s + t, s, t])
    assert whole == pytest.approx(first * second, rel=1e-8)
    assert whole + ask.decrement(age, s + t) == pytest.approx(1, abs=1e-14)


def test_end_exits_come_before_the_count_and_start_exits_after_it():
    ask = instants()
    np.testing.assert_allclose(
        ask.survival(60, [0, 1e-7, 1 - 1e-7, 1, 1 + 1e-12]), [1, 0.9, 0.72, 0.36, 0.36], rtol=1e-6
    )
    assert ask.decrement(60.1 + 0.2, 0.7, "leave") == pytest.approx(0.36 / (0.9 - 0.18 * 0.3))


def test_rates_hold_where_no_lives_are_left():
    ask = from_rates({"death": [1.0, 0.2, 0.5]}).lifetable
    np.testing.assert_allclose(ask.survival([60, 61, 61.5], [2, 2, 1]), [0, 0.4, 0.6 / 0.9])
    assert constant_forces().survival(5000, 2) == pytest.approx(math.exp(-0.8))
    assert constant_forces().survival(0, 500) == pytest.approx(math.exp(-200), rel=1e-9, abs=0)


def test_assumptions_override_the_table_s_timing():
    ask = from_rates({"death": [0.36]}, ax=0.1).lifetable
    assert ask.survival(60, 0.5, assumption="udd") == pytest.approx(0.82)
    assert ask.survival(60, 0.5, assumption="cfm") == pytest.approx(0.8)


def test_a_table_from_forces_gives_them_back_between_its_ages():
    ask = ultimate().lifetable
    assert ask.force(65.3) == pytest.approx(makeham(65.3), rel=1e-4)
    assert ask.survival(65.3, 7.45) == pytest.approx(makeham_survival(65.3, 7.45), rel=1e-6)
    assert constant_forces().force(7.7, "lapse") == pytest.approx(0.3)
    assert instants().force(60) == pytest.approx(0.2)


def test_years_and_cause_are_distributed_as_in_furman_s_table():
    found = from_rates(FURMAN, first=0).lifetable.exit_distribution(0, 5)
    np.testing.assert_allclose(1000 * found["first"], [20, 27.9, 33.85, 37.66, 39.32], atol=0.005)
    np.testing.assert_allclose(1000 * found["second"], [50, 55.8, 59.24, 60.26, 58.98], atol=0.005)


def test_the_joint_distribution_has_the_right_margins():
    ask = synthetic(GRIDS["abridged"]).lifetable
    found = ask.exit_distribution(pd.Series({"a": 50, "b": 52.3})).loc["b"]
    np.testing.assert_allclose(found.sum(), ask.cause_probabilities(52.3), rtol=1e-12)
    assert found.sum(axis=1) @ found.index == pytest.approx(ask.expectation(52.3, curtate=True))


def test_expectations():
    table = synthetic(GRIDS["uneven"]).lifetable.stress(1)
    np.testing.assert_allclose(table.lifetable.expectation(), table["ex"], rtol=1e-12)
    assert constant_forces().expectation(1.5, curtate=True) == pytest.approx(1 / math.expm1(0.4))
    ask = ultimate(100).lifetable
    gap = ask.expectation(99, assumption="udd") - ask.expectation(99, curtate=True)
    assert gap == pytest.approx(0.5, rel=1e-12)


def test_the_cause_given_the_time_is_in_proportion_to_forces_or_to_instant_exits():
    found = from_rates(FURMAN, first=0).lifetable.cause_given_time(0, 2.5)
    np.testing.assert_allclose(found, [4 / 11, 7 / 11])
    shares = instants().cause_given_time(60, [0, 0.5, 1, 2])
    expected = [[1, 0, 0], [0, 1, 0], [0.05 / 0.55, 0, 0.5 / 0.55], [0, 0, 1]]
    np.testing.assert_allclose(shares[["retire", "death", "leave"]], expected)
    with pytest.raises(LifeTableError, match="nobody leaves"):
        from_rates({"death": [0.0]}).lifetable.cause_given_time(60, 0.5)


def test_quantiles_invert_the_distribution():
    q = np.array([1e-6, 0.3, 0.5, 0.999999])
    np.testing.assert_allclose(constant_forces().quantile(0.5, q), -np.log1p(-q) / 0.4, rtol=1e-7)
    np.testing.assert_allclose(instants().quantile(60, [0.05, 0.19, 0.5, 0.65]), [0, 0.5, 1, 1])
    assert from_rates({"death": [0.5, 0, 1]}).lifetable.quantile(60) == pytest.approx(1)
    with pytest.raises(LifeTableError, match="close=True"):
        instants().quantile(60, 0.99)


def test_simulated_lives_follow_the_table():
    ask, size = synthetic(GRIDS["abridged"]).lifetable, 40_000
    lives = ask.simulate(50.5, 12, size=size, seed=3)
    for cause in ("death", "lapse", "retire", "leave"):
        for t in (0.25, 2, 6.5, 12):
            chance = ask.decrement(50.5, t, cause)
            found = ((lives["cause"] == cause) & (lives["time"] <= t)).mean()
            assert abs(found - chance) <= 4 * math.sqrt(chance / size)
    assert (lives.loc[lives["cause"].isna(), "exit"] == 62.5).all()
    assert set(lives.loc[lives["cause"] == "leave", "exit"]) == {51, 55, 60}
    pd.testing.assert_frame_equal(lives, ask.simulate(50.5, 12, size=size, seed=3))


def test_alike_policies_get_their_own_draws():
    assert constant_forces().simulate(np.zeros(3000, int), seed=1)["time"].is_unique


def test_a_random_group_is_binomial_and_balances():
    table = pd.concat({"a": from_rates(FURMAN), "b": from_rates(FURMAN).iloc[:2]}, names=["plan"])
    groups = table.lifetable.simulate_group(size=1000, runs=2000, seed=5)
    lx = groups["lx"].xs(("a", 62), level=("plan", "age"))
    assert lx.mean() == pytest.approx(846.3, abs=1)
    assert lx.var() == pytest.approx(846.3 * 0.1537, rel=0.1)
    one = groups.loc[7, "a"]
    assert (one["lx"] - one["dx_first"] - one["dx_second"]).tolist()[:-1] == one["lx"].tolist()[1:]


def test_a_question_past_the_end_is_an_error_if_explicit_and_a_warning_if_not():
    ask = from_rates({"death": [0.1, 0.2]}).lifetable
    with pytest.raises(LifeTableError, match=r"ends at age 62 with 72%"):
        ask.survival(60, 2.01)
    with pytest.warns(LifeTableWarning, match="close=True"):
        assert ask.expectation(60) == pytest.approx(0.95 + 0.81)
