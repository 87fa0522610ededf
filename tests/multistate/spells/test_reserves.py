"""Reserves by period on a second basis, and funding. The models are synthetic."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from mdpandas import Basis, Contract, LifeTableError, Lookup

from .test_markov import FORCES, LOOKUPS
from .truths import (
    MOVES,
    WEEK,
    Hidden,
    Stepped,
    banded_forces,
    banded_rates,
    claims,
    project,
)


@pytest.mark.parametrize("spell", [None, 2 * WEEK])
@pytest.mark.parametrize("month", [5, 14])
def test_a_reserve_is_the_value_if_the_reserving_basis_took_over_then(spell, month):
    age, wait, period = 50 + 9 * WEEK, 4 * WEEK, 0.5
    basis, factors = Basis(banded_rates(), kind="forces"), {MOVES[0]: 1.3, MOVES[1]: 0.7}
    force = banded_forces(age)

    def switching(move, time, spell):
        return force(move, time, spell) * (factors.get(move, 1) if time > month / 12 else 1)

    healthy, paid = Stepped(switching, 2, spell).monthly(
        lambda s: (s >= wait) & (s < wait + period)
    )
    v = 1.02 ** (-np.arange(24 - month) / 12) / 12
    benefits, premiums = paid[month:-1] @ v, 0.01 * healthy[month:-1] @ v
    contract = claims(2, wait, period, premium=0.01)
    run = project(contract, basis, age, spell, reserving=(basis.adjust(factor=factors), 0.02))
    reserve = run.cashflows["reserve"].iloc[month]
    assert reserve == pytest.approx(benefits - premiums, abs=5e-5 * benefits)


@pytest.mark.parametrize("spell", [None, 0.1])
@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"due": False, "premium_in": "unpaid", "on_exit": 3, "yearly_expense": 0.01},
        {"m": math.inf, "on_exit": {"sick->dead": 3}, "at_term": {"sick": 1}},
        {"while_in": {"sick": lambda d: 1.05 ** np.floor(d["spell"])}, "m": 4},
    ],
)
def test_on_its_own_basis_a_reserve_leaves_no_profit(spell, terms):
    basis = Hidden(50, 3).basis()
    contract = claims(3, 4 * WEEK, 1.2, premium=0.02, **terms)
    run = project(contract, basis, 50.3, spell, duration=0.2, reserving=(basis, 0.04))
    flows, values = run.cashflows, run.present_values.iloc[0]
    assert flows["reserve"].iloc[0] == pytest.approx(-values["net"], rel=1e-6)
    assert flows["profit"].abs().max() < 1e-4 * values["while_in_sick"]


def test_reserves_follow_timed_moves_and_certain_exits():
    ending = Lookup(pd.Series({0: 0.6, 0.7: 1.0}).rename_axis("spell"), hold="spell")
    rates = {MOVES[0]: 0.2, MOVES[1]: ending, "sick->lapsed": 0.3, "healthy->frail": 0.2}
    timing = {"sick->lapsed": "end", "healthy->frail": "age_start"}
    basis = Basis(rates | {"frail->dead": lambda d: 0.1 + 0.1 * d["spell"]}, timing=timing)
    sums = {"sick->lapsed": 1, MOVES[1]: 0.5}
    contract = claims(3, 0.1, 2, while_in={"sick": 1, "frail": 1}, on_exit=sums, exit_m=math.inf)
    run = project(contract, basis, 50.3, duration=0.1, spell=0.2, reserving=(basis, 0.04))
    assert run.cashflows["profit"].abs().max() < 1e-5


@pytest.mark.parametrize("on_table", [False])
def test_a_markov_reserve_is_the_tables_for_each_state(on_table):
    build = {"interpolation": "constant", "close": False}
    prudent = (FORCES * [1.2, 0.8, 1, 1]).lifetable.multistate.from_forces(**build)
    contract = Contract(term=4, while_in={"sick": 1}, on_exit=2, premium=0.05, m=12)
    by_state = prudent.lifetable.multistate.reserve(contract, 51, i=0.02)
    basis = Basis(LOOKUPS, kind="forces")
    reserving = basis.adjust(factor={MOVES[0]: 1.2, MOVES[1]: 0.8}), 0.02
    lives = FORCES.lifetable.multistate.from_forces(**build) if on_table else basis
    flows = project(contract, lives, 51, step=1, reserving=reserving).cashflows
    expected = (by_state[["healthy", "sick"]].to_numpy() * flows[["in_healthy", "in_sick"]]).sum(
        axis=1
    )
    np.testing.assert_allclose(flows["reserve"].iloc[1:], expected.iloc[1:], rtol=1e-7, atol=1e-12)


def test_a_reserving_basis_may_leave_out_lapses():
    rates = {"healthy->sick": 0.1, "sick->dead": 0.2}
    contract = claims(2, 0.5, 1, on_exit={"healthy->lapsed": 1}, premium=0)
    reserving = Basis(rates), 0.04
    run = project(
        contract, Basis(rates | {"healthy->lapsed": 0.3}), 50, duration=0.5, reserving=reserving
    )
    alone = project(claims(2, 0.5, 1, premium=0), Basis(rates), 50, duration=0.5)
    assert run.cashflows["reserve"].iloc[0] == pytest.approx(
        -alone.present_values["net"].item(), 1e-6
    )


def test_only_the_reserving_basis_need_read_the_spell():
    """Those still there have been so for 1 + t years, and then leave at the force 1/(1 + spell)."""
    reserving = Basis({"recovery": lambda d: 1 / (1 + d["spell"])}, kind="forces"), 0
    contract = Contract(term=4, at_term=1, premium=0)
    run = project(contract, Basis({"recovery": 0.5}), 50, duration=1, step=1, reserving=reserving)
    t = np.arange(4)
    np.testing.assert_allclose(run.cashflows["reserve"], 0.5**t * (2 + t) / 5, rtol=1e-7)


def test_a_reserving_rate_that_is_lacking_is_named():
    basis = Basis(LOOKUPS, kind="forces")
    short = Basis(LOOKUPS | {MOVES[1]: Lookup(FORCES[MOVES[1]].loc[:52])}, kind="forces")
    with pytest.raises(LifeTableError, match=r"a reserving rate.*'only'.*no value for age 53"):
        project(claims(4, 0.25, 1), basis, 51, reserving=(short, 0.02))


PENSION = Basis(
    {"active->retired": 0.1, "active->left": 0.05, "retired->dead": 0.08}, kind="forces"
)


def pension(t):
    """The value now of 1 a year for those who retire at t, until 6 years from now."""
    force = 0.08 + math.log(1.04)
    return 0.1 * math.exp(-0.15 * t) * 1.04**-t * -math.expm1(-force * (6 - t)) / force


@pytest.mark.parametrize("service", [0.0, 0.2, 7.5])
def test_unit_credit_counts_the_service_at_retirement(service):
    contract = Contract(term=service + 6, while_in={"retired": 1}, m=math.inf)
    members = pd.DataFrame({"state": ["active", "retired"]})
    found = members.lifetable.funding(
        contract, PENSION, method="unit_credit", age=50, duration=service, state="state", i=0.04
    )
    shares = [lambda t: 1, lambda t: service / (service + t), lambda t: min(t, 1) / (service + t)]
    expected = [quad(lambda t, f=f: f(t) * pension(t), 0, 6, points=[1])[0] for f in shares]
    assert found.iloc[0].tolist() == pytest.approx(expected, rel=1e-6, abs=1e-9)
    assert found.iloc[1].tolist() == pytest.approx([10 * pension(0), 10 * pension(0), 0], rel=1e-8)


def test_entry_age_starts_every_member_in_the_first_state():
    contract = Contract(term=6, while_in={"retired": 1}, m=math.inf)
    member = pd.DataFrame(index=["a"])
    found = member.lifetable.funding(
        contract, PENSION, method="entry_age", age=50, duration=2, i=0.04
    )
    pay = ((math.exp(-0.15) / 1.04) ** np.arange(6)).sum()
    assert found["normal_cost"].item() == pytest.approx(quad(pension, 0, 6)[0] / pay, rel=1e-7)


@pytest.mark.parametrize("on_table", [False, True])
@pytest.mark.parametrize("state", [None, "sick"])
def test_a_reserving_basis_may_list_its_states_in_another_order(on_table, state):
    rates = dict(zip(MOVES, [0.1, 0.5, 0.01, 0.03], strict=True))
    other = {move: rates[move] for move in sorted(rates, reverse=True)}
    table = pd.DataFrame(other, range(50, 60)).lifetable.multistate.from_forces(close=False)
    reserving = table if on_table else Basis(other, kind="forces")
    contract = Contract(term=3, while_in={"sick": 100}, premium=20, m=12)
    run = project(
        contract,
        Basis(rates, kind="forces"),
        50,
        duration=1,
        state=state,
        reserving=(reserving, 0.04),
    )
    assert run.cashflows["reserve"][0.0] == pytest.approx(-run.present_values["net"].item())
    np.testing.assert_allclose(run.cashflows["profit"], 0, atol=1e-7)
