"""A basis of transitions that ignore the spell, beside tables and hand calculations."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from mdpandas import Basis, Contract, Curve, Lookup

from .truths import MOVES, project

FORCES = pd.DataFrame(
    np.outer(1.08 ** np.arange(8), [0.2, 6.0, 0.01, 0.05]),
    pd.RangeIndex(50, 58, name="age"),
    list(MOVES),
)
LOOKUPS = {move: Lookup(FORCES[move]) for move in MOVES}


@pytest.mark.parametrize("m", [1, 12, math.inf])
@pytest.mark.parametrize("state", ["healthy", "sick"])
@pytest.mark.parametrize("in_bands", [False, True])
def test_rates_that_ignore_the_spell_give_the_tables_values(m, state, in_bands):
    table = FORCES.lifetable.multistate.from_forces(interpolation="constant", close=False)
    sums = {"healthy->sick": 0.1, "sick->dead": 5}
    terms = {"term": 4, "while_in": {"sick": 1}, "on_exit": sums, "at_term": {"dead": 2}, "m": m}
    expected = table.lifetable.multistate.value(Contract(**terms), 51.4, i=0.04, state=state)
    rates = LOOKUPS
    if in_bands:
        by_spell = pd.concat(dict.fromkeys([0, 4 / 52, 0.3, 1], FORCES[MOVES[1]]), names=["spell"])
        rates = LOOKUPS | {MOVES[1]: Lookup(by_spell, hold="spell")}
    run = project(Contract(**terms, premium=0), Basis(rates, kind="forces"), 51.4, state=state)
    assert -run.present_values["net"].item() == pytest.approx(
        expected, rel=1e-6 if in_bands else 1e-8
    )


def textbook():
    """The disability income model of Dickson, Hardy and Waters."""

    def sickness(d):
        return 4e-4 + 3.4674e-6 * np.exp(0.138155 * d["exact_age"])

    def death(d):
        return 5e-4 + 7.5858e-5 * np.exp(0.087498 * d["exact_age"])

    rates = sickness, lambda d: sickness(d) / 10, death, death
    return Basis(dict(zip(MOVES, rates, strict=True)), kind="forces")


def test_the_textbooks_probabilities():
    """Its forces solved by scipy give 0.5868735 and 0.2028445."""
    flows = project(Contract(term=10, on_exit=1), textbook(), 60, step=10).cashflows
    assert flows.iloc[1][["in_healthy", "in_sick"]].tolist() == pytest.approx(
        [0.5868735, 0.2028445], abs=5e-8
    )


def test_a_policy_without_a_term_runs_until_nobody_is_left():
    run = project(Contract(on_exit=1, premium=0), textbook(), 90, i=0, step=1)
    assert run.present_values["on_exit"].item() == pytest.approx(1, abs=1e-10)


def test_timed_moves_come_in_the_tables_order():
    instants = {"healthy->lapsed": 0.1, "healthy->frail": 0.2, "sick->lapsed": 0.05}
    timing = {"healthy->lapsed": "end", "healthy->frail": "end", "sick->lapsed": "start"}
    frame = FORCES.assign(**instants, **{"frail->dead": 0.3})
    table = frame.lifetable.multistate.from_forces(
        interpolation="constant", close=False, timing=timing
    )
    basis = Basis({move: Lookup(frame[move]) for move in frame}, kind="forces", timing=timing)
    sums = {"healthy->lapsed": 1, "sick->lapsed": 30, "frail->dead": 2}
    contract = Contract(
        term=4, while_in={"frail": 1, "sick": 2}, on_exit=sums, m=4, exit_m=math.inf
    )
    expected = table.lifetable.multistate.premium(contract, 50, i=0.04)
    assert project(contract, basis, 50).premium.item() == pytest.approx(expected, rel=1e-8)


def test_a_probability_of_one_empties_a_state_that_others_still_enter():
    dying = Lookup(pd.Series({50: 0.5, 51: 1.0}).rename_axis("age"), hold="age")
    basis = Basis({"healthy->sick": 0.2, "sick->dead": dying})
    contract = Contract(term=3, while_in={"sick": 1}, m=math.inf, premium=0)
    flows = project(contract, basis, 50, step=1).cashflows
    sick = math.log(0.8) * (0.8 - 0.5) / math.log(0.5 / 0.8)
    assert flows["in_sick"].tolist() == pytest.approx([0, sick, 0, 0], abs=1e-9)
    assert flows["in_dead"].iloc[2:].tolist() == pytest.approx([1 - 0.8**2, 1 - 0.8**3])
    assert flows["while_in_sick"].iloc[1:].tolist() == [0, 0, 0]


def test_each_policy_starts_in_its_own_state_at_its_own_time():
    book = pd.DataFrame({"now": ["sick", "healthy", "healthy"], "years": [2.3, 0.0, -0.5]})
    basis = Basis(dict(zip(MOVES, [0.2, 3.0, 0.01, 0.1], strict=True)), kind="forces")
    contract = Contract(term=5, at_term={"sick": 1}, premium=0)
    curve = Curve({1: 0.02, 10: 0.05})
    run = book.lifetable.project(contract, basis, age=40, duration="years", state="now", i=curve)
    q = np.array([[-0.21, 0.2], [3.0, -3.1]])
    sick = np.array([expm(2.7 * q)[1, 1], expm(5 * q)[0, 1], expm(5 * q)[0, 1]])
    expected = sick * curve.discount(5 - book["years"].to_numpy())
    np.testing.assert_allclose(run.present_values["at_term"], expected, rtol=1e-8)
