"""Answers that rest on a convention say so, and the others keep quiet."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import Contract, LifeTableError, LifeTableWarning

from .models import ages, build, through_csv

SICKNESS = {"well->ill": 0.1, "ill->well": 0.3, "well->dead": 0.05, "ill->dead": 0.3}
INCOME = Contract(term=2, while_in={"ill": 1})
CLAIMS = Contract(term=2, on_exit={"well->ill": 1})


def chances(q):
    return ages(0, 4).lifetable.multistate.from_probabilities(q).lifetable.multistate


@pytest.mark.parametrize(
    "ask",
    [
        lambda states, age: states.annuity(age, 1, i=0.04),
        lambda states, age: states.expectancy(age, 1),
        lambda states, age: states.premium(Contract(term=1, while_in={"c": 1}), age, i=0.04),
        lambda states, age: states.reserve(Contract(term=2, at_term=1), 0, i=0.04, duration=age),
    ],
)
def test_a_negative_probability_from_inside_a_row_warns(ask):
    states = chances({"a->b": 0.3, "b->c": 0.3, "c->d": 0.3})
    ask(states, 1)
    with pytest.warns(LifeTableWarning, match=r"From age 0\.5.*negative"):
        ask(states, 0.5)


def test_negative_moves_warn_only_where_moves_are_paid_on():
    states = chances(SICKNESS)
    states.annuity(0.5, 1, i=0.04)
    states.insurance(0, 1, i=0.04, m=12)
    with pytest.warns(LifeTableWarning, match="negative"):
        states.insurance(0.5, 1, i=0.04)


def test_a_variance_on_straight_lines_warns_unless_it_is_exact():
    # One year's claim is a coin with a chance of 0.1.
    once = Contract(term=1, on_exit={"well->ill": 1})
    assert chances(SICKNESS).standard_deviation(once, 0, i=0) == pytest.approx(0.3)
    linear = ages(0, 4).lifetable.multistate.from_rates(SICKNESS, method="linear")
    states = linear.lifetable.multistate
    states.standard_deviation(INCOME, 0, i=0.04)
    with pytest.warns(LifeTableWarning, match="approximate"):
        states.standard_deviation(CLAIMS, 0, i=0.04)
    with pytest.warns(LifeTableWarning, match="approximate"):
        states.simulate(0, 2, seed=1)
    with pytest.warns(LifeTableWarning, match="approximate"):
        chances(SICKNESS).standard_deviation(Contract(term=1, while_in={"ill": 1}, m=12), 0, i=0)


@pytest.mark.parametrize(
    "store", [through_csv, pd.DataFrame.sort_index, lambda table: table[::-1].swaplevel()]
)
def test_the_default_state_survives_storing_and_sorting(store):
    table = build(SICKNESS, 0, 3)
    expected = table.lifetable.multistate.value(INCOME, 0, i=0.04, state="well")
    assert store(table).lifetable.multistate.value(INCOME, 0, i=0.04) == pytest.approx(expected)


def test_a_default_state_that_is_not_the_cohorts_warns():
    for table in (build(SICKNESS, 0, 3).sort_index(axis=1), build(SICKNESS, 0, 3, start="ill")):
        table.lifetable.multistate.value(INCOME, 0, i=0.04, state="well")
        with pytest.warns(LifeTableWarning, match="Say which with state="):
            table.lifetable.multistate.value(INCOME, 0, i=0.04)


def test_an_array_of_states_and_a_second_list_of_rates_are_refused():
    table = build(SICKNESS, 0, 3, close=True)
    with pytest.raises(LifeTableError, match="takes one state"):
        table.lifetable.multistate.value(INCOME, [0, 1], i=0, state=np.array(["well", "ill"]))
    with pytest.raises(LifeTableError, match="has a key 'i'"):
        pd.concat({0.03: table}, names=["i"]).lifetable.multistate.commutation([0.03, 0.04])
