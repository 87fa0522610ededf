import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from mdpandas import Contract, LifeTableError

from .models import Exact, ages, through_csv


def makeham(x):
    return 0.00022 + 2.7e-6 * 1.124**x


@pytest.fixture(scope="module")
def ultimate():
    return ages(20, 121).lifetable.from_forces({"death": makeham}, close=True)


def life(q, first=0, **options):
    frame = pd.DataFrame({"death": q}, index=range(first, first + len(q)))
    return frame.lifetable.from_dependent(**options)


def test_the_textbooks_joint_and_last_survivor_annuities(ultimate):
    # Dickson, Hardy and Waters's ultimate model at 5%, ages 70 and 80
    states = through_csv(ultimate.lifetable.couple(ultimate, offset=10)).lifetable.multistate
    annuity = states.annuity(70, 10, i=0.05).loc["both"]
    assert annuity["both"] == pytest.approx(6.4497, abs=5e-5)
    assert annuity.sum() == pytest.approx(7.9879, abs=5e-5)
    assert states.annuity(60, i=0.05).loc["both", "both"] == pytest.approx(11.2220, abs=5e-5)


def test_continuous_values_against_the_four_state_model(ultimate):
    def older(x):
        return makeham(x + 2.5)

    moves = ["both->first", "both->second", "first->neither", "second->neither"]
    exact = Exact(dict(zip(moves, [older, makeham, makeham, older], strict=True)))
    benefits = {"while_in": {"second": 1}, "on_exit": {"first->neither": 10}}
    mean, variance = exact.moments(65, 30, 0.04, **benefits)
    states = ultimate.lifetable.couple(ultimate, 2.5).lifetable.multistate
    contract = Contract(term=30, m=np.inf, **benefits)
    assert states.value(contract, 65, delta=0.04) == pytest.approx(mean[0], rel=1e-5)
    spread = states.standard_deviation(contract, 65, delta=0.04)
    assert spread**2 == pytest.approx(variance[0], rel=1e-5)


@pytest.mark.parametrize(("m", "rtol"), [(1, 1e-12), (12, 1e-8), (np.inf, 1e-10)])
@pytest.mark.parametrize("offset", [0, 7, -7])
def test_each_life_keeps_its_own_annuity_after_the_others_table_ends(m, rtol, offset):
    table = life([*np.geomspace(0.02, 0.5, 29), 1.0], 70)
    annuity = table.lifetable.couple(table, offset).lifetable.multistate.annuity(80, i=0.03, m=m)
    for state, age in (("first", 80), ("second", 80 + offset)):
        expected = table.lifetable.annuity(age, i=0.03, m=m)
        assert annuity.loc["both", ["both", state]].sum() == pytest.approx(expected, rel=rtol)


def test_a_life_that_is_certain_to_leave_does_so_beside_one_that_leaves_at_an_instant():
    retiring = ages(0, 1).lifetable.from_forces({"retire": 1.0}, timing={"retire": "start"})
    states = retiring.lifetable.couple(life([1.0])).lifetable.multistate
    assert states.annuity(0, 1, i=1e-9, m=np.inf).loc["both"].sum() == pytest.approx(0.5, abs=1e-8)


def test_two_lives_that_are_certain_to_die_in_a_row_do_not_die_together():
    # Two uniform times on 0 to 1: the first has mean 1/3, and their gap has variance 1/18.
    states = through_csv(life([1.0]).lifetable.couple(life([1.0]))).lifetable.multistate
    assert_allclose(states.transition(0.2, 0.6).loc["both"], np.array([1, 3, 3, 9]) / 16, 1e-7)
    assert_allclose(states.expectancy(0.7).loc["both"], [0.1, 0.05, 0.05], 1e-6)
    widow = quad(lambda t: 1.05**-t * t * (1 - t), 0, 1)[0]
    assert states.annuity(0, i=0.05, m=np.inf).loc["both", "second"] == pytest.approx(widow, 1e-9)
    alone = Contract(while_in={"first": 1, "second": 1}, m=np.inf)
    assert states.standard_deviation(alone, 0, i=0) ** 2 == pytest.approx(1 / 18, rel=1e-8)
    assert len(states.simulate(0, size=200, seed=1)) == 400


@pytest.mark.parametrize("m", [1, 12, np.inf])
@pytest.mark.parametrize("mean", [1e-7, 0.003, 0.1, 0.95])
def test_a_life_keeps_its_own_values_inside_a_row_whose_force_changes_many_times_over(mean, m):
    rates = pd.DataFrame({"death": [0.2, 0.1, 1.0], "mean": [mean, 0.5, 0.5]})
    infant = rates.lifetable.from_dependent("death", ax="mean")
    states = infant.lifetable.couple(life([0.1, 0.2, 0.3, 1]), 0.5).lifetable.multistate
    for age in (0, 0.3):
        paid = states.insurance(age, i=0.05, m=m).loc["both", ["both->second", "first->neither"]]
        assert paid.sum() == pytest.approx(infant.lifetable.insurance(age, i=0.05, m=m), rel=1e-7)


def test_each_cause_keeps_its_own_timing():
    rates = pd.DataFrame({"a": [0.6], "b": [0.5], "c": [0.2]})
    table = rates.lifetable.from_associated(assumption="udd_single", timing={"c": "end"})
    states = through_csv(table.lifetable.couple(life([0.4]))).lifetable.multistate
    expected = table.lifetable.survival(0, 0.3) * (1 - 0.4 * 0.3)
    assert states.transition(0, 0.3).loc["both", "both"] == pytest.approx(expected, rel=1e-6)
    assert states.transition(0, 1).loc["first", "first"] == pytest.approx(0.4 * 0.5 * 0.8)


def test_answers_are_for_the_tables_own_ages_however_it_is_stored():
    table = life([0.3, 0.9, 1]).lifetable.couple(life([0.5, 1]))
    states = table.sort_index(axis=1).sort_index().lifetable.multistate
    assert states.annuity(i=0).index.unique("age").tolist() == [0, 1, 2]
    assert states.commutation(0).index.unique("age").tolist() == [0, 1, 2]
    # The first life's years after 1.5, over the chance that either life is left then.
    alone = states.expectancy(1.5, cohort=True)[["both", "first"]].sum()
    assert alone == pytest.approx((0.45 * 0.25 + 0.1) * 0.7 / (1 - (1 - 0.385) * 0.75), rel=1e-6)


def test_a_couple_that_has_lost_a_cause_is_refused():
    table = pd.DataFrame({"a": [0.1], "b": [0.2]}).lifetable.from_dependent()
    edited = table.lifetable.couple(table).drop(columns=["qx_first_b", "ax_first_b"])
    with pytest.raises(LifeTableError, match="first life's px and qx do not add up to 1"):
        edited.lifetable.multistate.transition(0, 1)


def test_who_dies_first_under_uniform_deaths():
    # q(1 - q'/2) die first, and q q'/2 second
    moves = life([0.2]).lifetable.couple(life([0.5])).lifetable.multistate.moves(0, 1).loc["both"]
    assert_allclose(moves, [0.5 * 0.9, 0.2 * 0.75, 0.05, 0.05])


def test_lives_that_leave_at_the_same_instant_go_straight_to_neither():
    table = ages(0, 2).lifetable.from_forces({"lapse": 0.5}, timing={"lapse": "end"})
    states = table.lifetable.couple(table).lifetable.multistate
    assert_allclose(states.transition(0, 0.9).loc["both"], [1, 0, 0, 0])
    assert_allclose(states.transition(0.9, 0.1).loc["both"], 0.25)
    assert states.moves(0, 1).loc["both", "both->neither"] == pytest.approx(0.25)


def test_keys_are_matched_and_the_radix_is_the_first_lifes():
    tables = pd.concat({"x": life([0.1, 1], radix=10), "y": life([0.5, 0.5, 1])}, names=["key"])
    lx = tables.lifetable.couple(tables)["lx"]
    assert_allclose(lx.loc["x", 1], [8.1, 0.9, 0.9, 0.1])
    assert_allclose(lx.loc["y", 1], 25_000)


def test_tables_without_common_ages_are_refused():
    with pytest.raises(LifeTableError, match="no ages in common"):
        life([0.5, 1]).lifetable.couple(life([0.5, 1]), offset=5)
    with pytest.raises(LifeTableError, match="second life's table"):
        life([0.5, 1]).lifetable.couple(5)
