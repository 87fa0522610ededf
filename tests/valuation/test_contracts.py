"""Premiums, reserves and cash flows."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mdpandas import Contract, Curve, LifeTableError, Schedule
from tests.decrement.tables import GRIDS, from_rates, synthetic, ultimate

from .test_against_lifetimes import CONTRACTS

ENDOWMENT = Contract(term=20, on_exit=1000, at_term=1000, premium_term=10)


def test_an_endowment_s_variance_allows_for_its_two_parts_excluding_each_other():
    ask, contract = from_rates({"death": [0.25]}).lifetable, Contract(term=1, on_exit=2, at_term=1)
    assert ask.value(contract, 60, i=0) == pytest.approx(1.25)
    assert ask.standard_deviation(contract, 60, i=0) ** 2 == pytest.approx(0.1875)


def test_the_variance_of_a_whole_life_loss_is_the_textbook_s():
    ask, age = ultimate().lifetable, np.arange(20, 130)
    first, second = (ask.insurance(age, i=0.05, moment=k) for k in (1, 2))
    found = ask.standard_deviation(Contract(on_exit=1), age, i=0.05, of="loss")
    np.testing.assert_allclose(found, np.sqrt(second - first**2) / (1 - first), rtol=1e-7)


@given(st.integers(20, 100), st.floats(-0.1, 0.2))
def test_reserves_follow_the_recursion(age, i):
    ask, q = ultimate().lifetable, ultimate()["qx"].loc[age : age + 19].to_numpy()
    reserve = ask.reserve(ENDOWMENT, age, i=i)["reserve"].to_numpy()
    premiums = ask.premium(ENDOWMENT, age, i=i) * (np.arange(20) < 10)
    assert (reserve[0], reserve[20]) == pytest.approx((0, 1000), abs=1e-8)
    np.testing.assert_allclose(
        (reserve[:-1] + premiums) * (1 + i), 1000 * q + (1 - q) * reserve[1:]
    )


@pytest.mark.parametrize("name", CONTRACTS)
def test_prospective_and_retrospective_reserves_agree(name):
    ask, contract = synthetic(GRIDS["abridged"]).lifetable, CONTRACTS[name]
    flows = ask.cashflows(contract, 50.5, i=0.04)
    assert flows["present_value"].sum() == pytest.approx(0, abs=1e-9)
    years = np.arange(2 if contract.certain else 4)  # a guarantee is also owed to those who left
    saved = (
        flows["present_value"].cumsum().shift(fill_value=0) * 1.04**flows.index / flows["in_force"]
    )
    reserves = ask.reserve(contract, 50.5, i=0.04)["reserve"]
    np.testing.assert_allclose(reserves[years], saved[years], atol=1e-9)


def test_the_retrospective_reserve_is_what_has_been_saved():
    ask, duration = ultimate().lifetable, [0, 3.3, 10, 20]
    found = ask.reserve(ENDOWMENT, 40.5, i=0.04, duration=duration, method="retrospective")
    np.testing.assert_allclose(
        found, ask.reserve(ENDOWMENT, 40.5, i=0.04, duration=duration), atol=1e-9
    )
    ask, office = from_rates({"death": [0.2, 1]}).lifetable, Contract(on_exit=10, premium=6)
    saved = ask.reserve(office, 60, i=0, method="retrospective")["reserve"]
    np.testing.assert_allclose(saved, [0, (6 - 2) / 0.8, np.nan])
    with pytest.raises(LifeTableError, match="no policy is in force"):
        ask.reserve(office, 60, i=0, duration=2, method="retrospective")


def test_policies_that_differ_only_in_size_are_each_scaled():
    rng, ask = np.random.default_rng(1), ultimate().lifetable
    age, term, duration = rng.integers([[30], [5], [0]], [[34], [9], [5]], (3, 3000))
    size, office = rng.uniform(1, 9, (2, 3000))

    def reserves(some):
        amounts = {"on_exit": size[some], "at_term": 2 * size[some], "premium": office[some]}
        contract = Contract(term=term[some], while_in=Schedule([1], then=2) * size[some], **amounts)
        return ask.reserve(contract, age[some], i=0.04, duration=duration[some])

    np.testing.assert_allclose(reserves(slice(None))[:100], reserves(slice(100)), rtol=1e-11)


def test_a_gross_premium_by_hand():
    contract = Contract(
        term=2,
        on_exit=1000,
        initial_expense=30,
        yearly_expense=5,
        premium_expense=Schedule([0.5], then=0.1),
        exit_expense=10,
    )
    ask = from_rates({"death": [0.1, 0.2]}).lifetable
    premium = (1010 * 0.28 + 30 + 5 * 1.9) / (0.5 + 0.9 * 0.9)
    assert ask.premium(contract, 60, i=0) == pytest.approx(premium)
    assert ask.value(contract, 60, i=0) == pytest.approx(280)
    flows = ask.cashflows(contract, 60, i=0)
    np.testing.assert_allclose(flows["expenses"], [36 + premium / 2, 0.9 * (7 + premium / 10), 0])
    office = replace(contract, premium=100)
    assert ask.reserve(office, 60, i=0, duration=1) == pytest.approx(202 + 5 - 90)


def test_each_policy_has_its_own_amounts_terms_and_rows():
    book = pd.DataFrame({"age": [40, 50.5], "term": [2, 3], "sum": [10.0, 20.0]}, index=["a", "b"])
    ask, shape = ultimate().lifetable, Schedule([3, 2, 1])
    contract = Contract(term=book["term"], on_exit=book["sum"] * shape, at_term=book["sum"])
    own = Contract(term=3, on_exit=Schedule([60, 40, 20]), at_term=20)
    for method in (ask.reserve, ask.cashflows):
        found = method(contract, book["age"], i=[0.01, 0.02])
        assert len(found) == 7
        pd.testing.assert_frame_equal(found.loc["b"], method(own, 50.5, i=0.02))
    found = ask.standard_deviation(contract, book["age"], i=0.02, duration=[2, 1])
    assert found.tolist() == pytest.approx(
        [0, ask.standard_deviation(own, 50.5, i=0.02, duration=1)]
    )


def test_alike_policies_each_get_their_rows():
    found = ultimate().lifetable.reserve(ENDOWMENT, np.tile([50, 40], 1500), i=0.04)
    pd.testing.assert_frame_equal(
        found.loc[2999], ultimate().lifetable.reserve(ENDOWMENT, 40, i=0.04)
    )


@pytest.mark.parametrize("m", [1, 12, math.inf])
def test_a_flat_curve_is_a_rate(m):
    ask, contract = ultimate().lifetable, replace(ENDOWMENT, m=m)
    found, expected = (ask.reserve(contract, 40.2, i=i) for i in (Curve({2.5: 0.04}), 0.04))
    pd.testing.assert_frame_equal(found, expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"term": None}, "give a term"),
        ({"term": math.inf}, "needs a finite one"),
        ({"premium_term": 21}, "cannot outlast"),
        ({"premium_term": 0}, "above 0"),
        ({"on_exit": {"lapse": 1}}, "'lapse' is unknown"),
        ({"on_exit": [1, np.nan]}, "on_exit is NaN .* index 1"),
        ({"on_exit": Schedule([1, 2])}, "has only 2"),
        ({"on_exit": Schedule.arithmetic(10, step=-1)}, "past 0"),
        ({"while_in": {"sick": 1}}, "'sick' is unknown"),
        ({"certain": 5}, "needs while_in"),
        ({"premium_m": 0}, "whole number"),
    ],
)
def test_a_contract_that_cannot_be_right_is_refused(terms, message):
    with pytest.raises(LifeTableError, match=message):
        ultimate().lifetable.premium(replace(ENDOWMENT, **terms), 40, i=0.04)


def test_a_duration_past_the_term_is_refused():
    with pytest.raises(LifeTableError, match=r"duration is 21 .* end of the contract"):
        ultimate().lifetable.reserve(ENDOWMENT, 40, i=0.04, duration=[1, 21])


@pytest.mark.parametrize(
    "make",
    [
        lambda: Schedule([1, math.nan]),
        lambda: Schedule(3),
        lambda: Curve([]),
        lambda: Curve({0: 0.01}),
        lambda: Curve([0.01, -1]),
    ],
)
def test_bad_schedules_and_curves_are_refused(make):
    with pytest.raises(LifeTableError):
        make()
