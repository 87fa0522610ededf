"""Annuities and insurances, for one life and for many."""

import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mdpandas import Curve, LifeTableError, LifeTableWarning, Schedule
from tests.decrement.tables import GRIDS, ages, from_rates, handmade, synthetic, ultimate

FREQUENCIES = [1, 12, math.inf]


def constant(force=0.1):
    return ages(0, 1).lifetable.from_forces({"death": force}, close=True).lifetable


@given(
    st.sampled_from(list(GRIDS)),
    st.floats(50, 65),
    st.sampled_from([-0.2, 0.0, 1e-9, 0.05]),
    st.sampled_from(FREQUENCIES),
    st.sampled_from([None, "udd", "cfm"]),
)
def test_insurance_is_one_less_the_discount_on_the_annuity(grid, age, i, m, assumption):
    ask, delta = synthetic(GRIDS[grid]).lifetable, math.log1p(i)
    d = delta if m == math.inf else -m * math.expm1(-delta / m)
    basis = {"i": i, "m": m, "assumption": assumption}
    assert ask.insurance(age, **basis) == pytest.approx(1 - d * ask.annuity(age, **basis), rel=1e-9)


@pytest.mark.parametrize("m", FREQUENCIES)
@pytest.mark.parametrize("due", [True, False])
def test_a_deferred_annuity_is_a_later_one_discounted(m, due):
    ask, basis = ultimate().lifetable, {"i": 0.05, "m": m, "due": due}
    found = ask.annuity(60, 10, defer=[0, 2.5], **basis)
    assert found[0] == pytest.approx(ask.annuity(60, 10, **basis), rel=1e-14)
    later = ask.pure_endowment(60, 2.5, i=0.05) * ask.annuity(62.5, 10, **basis)
    assert found[1] == pytest.approx(later, rel=1e-13)


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("m", [1, 4, 12, math.inf])
def test_a_value_does_not_depend_on_the_other_policies(grid, m):
    tables = {"a": synthetic(GRIDS[grid]), "b": synthetic(GRIDS[grid], 1, is_open=False).iloc[1:]}
    ask, rng, size = pd.concat(tables, names=["plan"]).lifetable, np.random.default_rng(0), 1500
    age = np.where(rng.random(size) < 0.3, rng.integers(51, 53, size), rng.uniform(51, 53, size))
    term, plan = rng.integers(0, 3, size), rng.choice(["a", "b"], size)
    for name, more in (("annuity", {}), ("insurance", {"cause": ["death", "retire", "leave"]})):
        together = getattr(ask, name)(age, term, i=0.04, m=m, keys={"plan": plan}, **more)
        own_rates = getattr(ask, name)(age, term, i=[0.04] * size, m=m, keys={"plan": plan}, **more)
        np.testing.assert_allclose(together, own_rates, rtol=1e-11)
        for k in range(3):
            alone = getattr(tables[plan[k]].lifetable, name)(age[k], term[k], i=0.04, m=m, **more)
            assert together[k] == pytest.approx(alone, rel=1e-11)


@pytest.mark.parametrize("ax", [1e-4, 0.02, 0.5, 0.97])
def test_many_lives_are_exact_where_exits_bunch_or_empty_the_row(ax):
    ask = handmade([0, 1, 2], [1] * 3, {"a": [0.5, 1, 1]}, {"a": [ax] * 3}).lifetable
    age = np.append(np.linspace(0, 2.99, 500), 2 - 1e-7)
    for value in (ask.annuity, ask.insurance):
        np.testing.assert_allclose(value(age, i=0.1), value(age, i=[0.1] * len(age)), rtol=1e-11)


@pytest.mark.parametrize("m", [1, 12])
def test_ages_a_hair_from_a_birthday_have_its_value(m):
    ask, hair = ultimate().lifetable, np.linspace(0.99999, 1.00001, 201) * 1e-9
    found = ask.annuity(np.concatenate([61 - hair, 61 + hair]), 10, i=0.04, m=m)
    np.testing.assert_allclose(found, ask.annuity(61, 10, i=0.04, m=m), rtol=1e-8)


@pytest.mark.parametrize("i", [-0.6, -0.05, 0, 0.9])
def test_short_terms_keep_their_digits_at_any_interest_and_age(i):
    table, v = ultimate(150), 1 / (1 + i)
    p, q, age = table["px"].to_numpy(), table["qx"].to_numpy(), np.arange(20, 148)
    annuity = 1 + v * p[:-3] + v * v * p[:-3] * p[1:-2]
    np.testing.assert_allclose(table.lifetable.annuity(age, 3, i=i), annuity, rtol=1e-10)
    np.testing.assert_allclose(table.lifetable.insurance(age, 1, i=i), v * q[:-3], rtol=1e-10)


def test_an_open_row_sums_to_its_closed_form_or_is_refused():
    ratio = math.exp(-0.1) / 0.95
    assert constant().annuity(3.3, i=-0.05) == pytest.approx(1 / (1 - ratio), rel=1e-12)
    assert constant().insurance(0, delta=0.05, m=math.inf, moment=2) == pytest.approx(0.5)
    assert constant().annuity(0, 10, delta=-0.1) == pytest.approx(10)
    for basis in ({"i": -0.2}, {"i": 0.01, "growth": 0.2}):
        with pytest.raises(LifeTableError, match="diverges"):
            constant().annuity(0, **basis)


def test_increasing_and_decreasing_benefits():
    ask, columns = ultimate().lifetable, ultimate().lifetable.commutation(i=0.05).loc[40]
    rising = Schedule.arithmetic()
    assert ask.annuity(40, i=0.05, amount=rising) == pytest.approx(columns["Sx"] / columns["Dx"])
    assert ask.insurance(40, i=0.05, amount=rising) == pytest.approx(columns["Rx"] / columns["Dx"])
    term = pd.Series([5, 20])
    both = sum(
        ask.insurance(40, term, i=0.05, amount=amount)
        for amount in (rising, Schedule.arithmetic(term, step=-1))
    )
    np.testing.assert_allclose(both, (term + 1) * ask.insurance(40, term, i=0.05))
    assert ask.annuity(40, i=0.05, growth=0.02) == pytest.approx(ask.annuity(40, i=1.05 / 1.02 - 1))


def test_the_second_moment_squares_amounts_and_discounts():
    ask = from_rates({"death": [0.5, 1.0]}).lifetable
    found = ask.insurance(60, i=Curve([0.25, 0.5]), amount=Schedule([2, 3]), moment=2)
    assert found == pytest.approx(0.5 * (2 / 1.25) ** 2 + 0.5 * (3 / 2.25) ** 2)


def test_a_guarantee_outlasts_the_table():
    ask = from_rates({"death": [0.5, 1.0]}).lifetable
    np.testing.assert_allclose(ask.annuity(60, i=0, certain=5, defer=[0, 1, 2, 3]), [5, 2.5, 0, 0])


def test_whole_life_on_an_unclosed_table_stops_where_commutation_does():
    ask = from_rates({"death": [0.1, 0.2]}).lifetable
    with pytest.warns(LifeTableWarning, match="close=True"):
        assert ask.annuity(60, i=0) == pytest.approx(1.9)
    assert ask.endowment(60, 2, i=0) == pytest.approx(1)
    with pytest.raises(LifeTableError, match=r"index 1 \(the first of 2 "):
        ask.annuity([60, 61, 61], 3, i=0)


def test_memory_does_not_grow_with_the_years():
    ask, age, peaks = ultimate().lifetable, np.linspace(20, 21, 20_000), []
    for term in (8, 80):
        tracemalloc.start()
        ask.annuity(age, term, i=0.04, m=12)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]
