"""Commutation columns give what the walk gives, and are used only where they can."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mdpandas import Contract, Curve, Schedule
from mdpandas._valuation import shortcut
from tests.decrement.tables import GRIDS, from_rates, handmade, synthetic, ultimate


def both_ways(call, *, used=True):
    """The result of ``call`` with columns wherever they can serve, checked against the walk."""
    calls, look_up = [], shortcut.Commutation.sums
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shortcut, "_FEWEST_POLICIES", math.inf)
        walked = call()
        patch.setattr(shortcut, "_FEWEST_POLICIES", 1)
        patch.setattr(shortcut, "_LEAST_SAVING", 1e-9)
        patch.setattr(shortcut.Commutation, "sums", lambda *a: calls.append(1) or look_up(*a))
        found = call()
    assert bool(calls) == used
    np.testing.assert_allclose(found, walked, rtol=2e-11, atol=1e-300)
    return found


@settings(max_examples=60)
@given(
    grid=st.sampled_from(["yearly", "abridged"]),
    seed=st.integers(0, 99),
    m=st.sampled_from([1, 2, 12, math.inf]),
    i=st.sampled_from([0.0, 0.04, -0.03, 0.6]),
    due=st.booleans(),
    exit_paid=st.sampled_from(["start", "middle", "end"]),
    assumption=st.sampled_from([None, "udd", "cfm"]),
)
def test_the_columns_agree_with_the_walk(grid, seed, m, i, due, exit_paid, assumption):
    tables = pd.concat({k: synthetic(GRIDS[grid], seed + k) for k in range(2)}, names=["plan"])
    rng = np.random.default_rng(seed)

    def years(most):
        """Some whole, some whole months, some a hair from whole, and some neither."""
        exact = rng.uniform(0, most, 4)
        return rng.permutation(
            [exact[0] // 1, exact[1] * 12 // 1 / 12, exact[2] // 1 + 1e-11, exact[3]]
        )

    age, term, defer = 50 + years(9), 1 + years(12), years(2)
    amounts = {"on_exit": {"death": 9, "retire": 2, "leave": 1}, "while_in": rng.uniform(1, 2, 4)}
    contract = Contract(
        term=term, defer=defer, m=m, due=due, exit_paid=exit_paid, premium=0, **amounts
    )
    options = {"i": i, "keys": {"plan": [0, 1, 1, 0]}, "assumption": assumption}
    duration = years(1.0)
    both_ways(lambda: tables.lifetable.reserve(contract, age, duration=duration, **options))


@pytest.mark.parametrize("m", [1, 12, math.inf])
def test_whole_life_values_agree_up_to_the_last_ages(m):
    ask, ages = ultimate(120).lifetable, [20, 65.3, 110.7, 119.99, 120, 123.4]
    both_ways(lambda: ask.annuity(ages, i=0.05, m=m))
    both_ways(lambda: ask.insurance(ages, i=0.05, m=m, moment=2))


@pytest.mark.parametrize("m", [1, 12, math.inf])
def test_at_whole_ages_one_phase_serves_at_any_duration(m):
    ask = synthetic(GRIDS["abridged"]).lifetable
    contract = Contract(term=[3, 7.3, 12, 2.01], on_exit=5, while_in=1, m=m, premium=0)
    both_ways(lambda: ask.reserve(contract, [50, 51, 55, 59], i=0.04, duration=[0, 0.3, 2, 2.005]))
    both_ways(lambda: ask.expectation())


@pytest.mark.parametrize("delta", [0, 1e-9, 1e-6, 1e-3, 0.05])
def test_under_uniform_exits_the_years_lived_are_a_quadratic_in_the_phase(delta):
    ask, ages = from_rates({"death": [0.2, 0.5, 1]}).lifetable, [60.3, 60.5]
    found = both_ways(lambda: ask.annuity(ages, 1, delta=delta, m=math.inf))
    lived = (0.9 + 0.8) / 4 + (0.8 + 0.6) / 4
    assert found[1] == pytest.approx(lived / 0.9, rel=delta + 1e-13)


def test_a_large_book_takes_the_shortcut_and_has_the_textbook_s_value(monkeypatch):
    monkeypatch.setattr(shortcut, "sums", None)  # nothing is left to walk
    monkeypatch.setattr("mdpandas._valuation.values.sums", None)
    ages = np.append(65, np.linspace(20.01, 70, 3000))
    found = ultimate().lifetable.annuity(ages, 10, i=0.05)
    assert found[0] == pytest.approx(7.8435, abs=5e-5)  # Dickson, Hardy and Waters's table D.3


def test_where_a_difference_would_cancel_the_policy_is_walked():
    table = from_rates({"death": [1e-13, 1e-13, 0, 0, 0.5, 1]})
    found = both_ways(lambda: table.lifetable.insurance([60, 60.5, 62], [2, 1, 2], i=0))
    np.testing.assert_allclose(found, [2e-13, 1e-13, 0], rtol=1e-10)


def test_lives_that_the_table_s_own_cohort_never_reaches_are_walked():
    table = handmade([0, 1, 2, 3], [1] * 4, {"death": [1, 0.5, 0.5, 1]}, {"death": [0.5] * 4})
    found = both_ways(lambda: table.lifetable.annuity([1, 2, 3.9999999], i=0))
    np.testing.assert_allclose(found, [1.75, 1.5, 1])


@pytest.mark.parametrize(
    ("grid", "options"),
    [
        ("uneven", {"i": 0.04}),
        ("monthly", {"i": 0.04}),
        ("yearly", {"i": [0.04, 0.05]}),
        ("yearly", {"i": Curve([0.01, 0.02])}),
        ("yearly", {"i": 0.04, "amount": Schedule([2], then=1)}),
    ],
)
def test_the_columns_are_not_used_for_what_they_cannot_value(grid, options):
    ask = synthetic(GRIDS[grid]).lifetable
    both_ways(lambda: ask.annuity([50.2, 51], 3, **options), used=False)
