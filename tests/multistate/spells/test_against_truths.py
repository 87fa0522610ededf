"""Values by time in a state, beside independent methods. The models are synthetic."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from mdpandas import Basis, Contract, Lookup

from .truths import WEEK, Hidden, Stepped, banded_forces, banded_rates, claims, project

V = 1 / 1.04
WINDOWS = [(0, math.inf), (4 * WEEK, math.inf), (13 * WEEK, 2), (4 * WEEK, 0.3)]


def months(term):
    return np.arange(12 * term + 1) / 12


def in_advance(probability):
    """The value of 1 a year, paid monthly with these probabilities."""
    return probability[:-1] @ V ** (np.arange(len(probability) - 1) / 12) / 12


@pytest.mark.parametrize("spell", [None, 0.0, 0.1, 1.3])
@pytest.mark.parametrize(("wait", "period"), WINDOWS)
def test_a_hidden_markov_model_is_reproduced(spell, wait, period):
    model, t = Hidden(50.3, 5, spell), months(5)
    healthy, acute, chronic, recovered, dead = model.solution(t)
    paid = model.paid(wait, period, t)
    contract = claims(5, wait, period, premium_in="unpaid", on_exit=1)
    run = project(contract, model.basis(), model.age, spell)
    values, flows = run.present_values.iloc[0], run.cashflows
    assert values["while_in_sick"] == pytest.approx(in_advance(paid), rel=5e-5)
    assert values["premiums"] == pytest.approx(in_advance(1 - dead - paid), rel=5e-5)
    assert values["on_exit"] == pytest.approx(np.diff(dead) @ V ** t[1:], rel=5e-5)
    np.testing.assert_allclose(flows["in_healthy"], healthy, rtol=1e-4, atol=1e-9)
    np.testing.assert_allclose(flows["in_sick"], acute + chronic, rtol=1e-4)
    np.testing.assert_allclose(
        flows["exits_sick->healthy"].iloc[:-1], np.diff(recovered), rtol=1e-4
    )
    np.testing.assert_allclose(
        flows["while_in_sick"].iloc[:-1] * 12, paid[:-1], atol=1e-4 * paid.max()
    )


@pytest.mark.parametrize("seed", range(12))
def test_so_is_one_chosen_at_random(seed):
    rng = np.random.default_rng(seed)
    term, spell = int(rng.choice([1, 2, 20])), rng.choice([None, None, rng.uniform(0, 0.2)])
    wait, period = rng.choice([WEEK, 4 * WEEK, 0.5]), rng.uniform(0.2, 3)
    forces = rng.uniform(5, 10), rng.uniform(0, 2), rng.choice([0.5, 0.9, 0.999])
    model = Hidden(rng.uniform(30, 55), term, spell, *forces)
    run = project(claims(term, wait, period), model.basis(), model.age, spell)
    truth = in_advance(model.paid(wait, period, months(term)))
    assert run.present_values["while_in_sick"].item() == pytest.approx(truth, rel=1e-4)


@pytest.mark.parametrize("spell", [None, 0.05])
def test_continuous_payments_and_long_steps(spell):
    model, wait = Hidden(50.3, 3, spell), 4 * WEEK
    corners = [wait - 0.05, wait, wait + 0.95, wait + 1]
    benefit = quad(lambda t: V**t * model.paid(wait, 1, np.array([t]))[0], 0, 3, points=corners)[0]
    deaths = V**3 * model.solution(3)[4]
    deaths -= math.log(V) * quad(lambda t: V**t * model.solution(t)[4], 0, 3)[0]
    run = project(claims(3, wait, 1, m=math.inf, on_exit=1), model.basis(), 50.3, spell, step=1)
    found = run.present_values.iloc[0][["while_in_sick", "on_exit"]]
    assert found.tolist() == pytest.approx([benefit, deaths], rel=5e-5)


@pytest.mark.parametrize("spell", [None, 2 * WEEK, 1.5])
@pytest.mark.parametrize(
    ("amount", "plain"),
    [
        (lambda d: 1.05 ** np.floor(d["spell"]), lambda s: 1.05 ** np.floor(s)),
        (lambda d: np.exp(-0.3 * d["spell"]), lambda s: np.exp(-0.3 * s)),
        (
            Lookup(pd.Series({0: 1, 0.5: 0.6}).rename_axis("spell"), hold="spell"),
            lambda s: np.where(s < 0.5, 1, 0.6),
        ),
    ],
    ids=["escalating", "smooth", "lookup"],
)
def test_bands_of_recovery_and_amounts_that_read_the_spell(spell, amount, plain):
    age, wait = 50 + 9 * WEEK, 4 * WEEK
    healthy, paid = Stepped(banded_forces(age), 2, spell).monthly(lambda s: plain(s) * (s >= wait))
    contract = claims(2, wait, math.inf, while_in={"sick": amount})
    run = project(contract, Basis(banded_rates(), kind="forces"), age, spell)
    assert run.present_values["while_in_sick"].item() == pytest.approx(in_advance(paid), rel=3e-5)
    np.testing.assert_allclose(run.cashflows["in_healthy"], healthy, rtol=1e-5)


def test_a_function_that_jumps_is_the_same_as_its_lookup():
    rates, force = banded_rates(), banded_forces(0)
    by_formula = rates | {"sick->healthy": lambda d: force("sick->healthy", d["age"], d["spell"])}
    found, expected = (
        project(claims(3, 0.3, 1), Basis(each, kind="forces"), 50.4, 0.01).present_values
        for each in (by_formula, rates)
    )
    pd.testing.assert_frame_equal(found, expected, rtol=1e-5)


@pytest.mark.parametrize("spell", [None, 0.5])
def test_year_end_lapses_from_every_state(spell):
    lapses = {"healthy->lapsed": 0.3, "sick->lapsed": 0.3}
    basis = Basis(banded_rates() | lapses, kind="forces", timing=dict.fromkeys(lapses, "end"))
    truth = Stepped(banded_forces(50.5), 2, spell, lambda t: 0.3 * (abs(t - round(t)) < 1e-9))
    healthy, paid = truth.monthly(lambda s: s >= 4 * WEEK)
    flows = project(claims(2, 4 * WEEK, math.inf), basis, 50.5, spell).cashflows
    np.testing.assert_allclose(flows["in_healthy"], healthy, rtol=1e-5)
    np.testing.assert_allclose(
        12 * flows["while_in_sick"].iloc[:-1], paid[:-1], rtol=5e-5, atol=1e-12
    )


def test_two_stages_of_care_with_no_returns_by_nested_quadrature():
    """Active, then at home, then in a home. Both later states have forces by the spell."""
    basis = Basis(
        {
            "active->home": lambda d: 0.1 + 0.02 * d["time"],
            "active->dead": 0.03,
            "home->nursing": lambda d: 2 / (1 + 2 * d["spell"]),
            "home->dead": 0.2,
            "nursing->dead": lambda d: 0.3 + 4 * np.exp(-5 * d["spell"]),
        },
        kind="forces",
    )

    def in_nursing(t, wait):
        def path(w, u):
            entering = math.exp(-0.13 * u - 0.01 * u * u) * (0.1 + 0.02 * u)
            moving = math.exp(-0.2 * (w - u)) * 2 / (1 + 2 * (w - u)) ** 2
            return entering * moving * math.exp(-0.3 * (t - w) - 0.8 * -math.expm1(-5 * (t - w)))

        return quad(lambda u: quad(path, u, t - wait, args=(u,))[0], 0, t - wait)[0]

    wait = 90 / 365
    contract = Contract(term=4, while_in={"nursing": 1}, waiting=wait, due=False, premium=0)
    flows = project(contract, basis, 70, step=1).cashflows
    years = [1, 2, 3, 4]
    assert flows["in_nursing"].iloc[1:].tolist() == pytest.approx(
        [in_nursing(t, 0) for t in years], 5e-5
    )
    paid = flows["while_in_nursing"].iloc[:-1].tolist()
    assert paid == pytest.approx([in_nursing(t, wait) for t in years], 5e-5)


def test_a_sum_on_a_move_may_read_the_spell_that_it_ends():
    basis = Basis({"well->ill": 0.2, "ill->dead": 1.5}, kind="forces")
    amount = {"ill->dead": lambda d: np.where(d["spell"] < 0.3, 0, 1 + d["spell"])}
    contract = Contract(term=2, on_exit=amount, m=math.inf, premium=0)
    book = pd.DataFrame({"state": ["well", "ill"], "spell": [0, 0.1]})
    run = book.lifetable.project(contract, basis, age=60, i=0.04, state="state", spell="spell")

    def after(spell, years):
        def paid(t):
            return V**t * 1.5 * math.exp(-1.5 * t) * (1 + spell + t)

        return quad(paid, 0.3 - spell, years)[0]

    well = quad(lambda u: V**u * 0.2 * math.exp(-0.2 * u) * after(0, 2 - u), 0, 1.7)[0]
    assert run.present_values["on_exit_ill->dead"].tolist() == pytest.approx(
        [well, after(0.1, 2)], 2e-5
    )


def test_those_who_make_a_timed_move_start_their_spell_together():
    """Half retire at 61 and the rest at 62. A pension waits 0.3 years and lasts one."""
    retire = Lookup(pd.Series({60: 0.5, 61: 1.0}).rename_axis("age"))
    rates = {"active->retired": retire, "retired->dead": lambda d: 0.1 + 0.2 * d["spell"]}
    basis = Basis(rates, kind="forces", timing={"active->retired": "age_end"})
    contract = claims(4, 0.3, 1, while_in={"retired": 1}, state="retired")
    spells = months(4)[:, None] - [0.55, 1.55]
    paid = 0.5 * np.exp(-0.1 * spells - 0.1 * spells**2) * (spells >= 0.3) * (spells < 1.3)
    flows = project(contract, basis, 60.45).cashflows
    np.testing.assert_allclose(12 * flows["while_in_retired"], paid.sum(axis=1), atol=1e-9)


def test_a_probability_of_one_ends_every_claim_at_that_spell():
    recovery = Lookup(pd.Series({0: 0.5, 0.7: 1.0}).rename_axis("spell"), hold="spell")
    basis = Basis({"healthy->sick": 0.2, "sick->cured": recovery})
    run = project(claims(2, 0, math.inf), basis, 50)
    fall, cure = -math.log(0.8), math.log(2)
    truth = [
        quad(lambda s, t=t: fall * math.exp(-fall * (t - s) - cure * s), 0, min(t, 0.7))[0]
        for t in months(2)
    ]
    np.testing.assert_allclose(run.cashflows["in_sick"], truth, rtol=1e-6)


def test_a_benefit_may_last_for_a_time_after_death():
    contract = claims(5, 0, 2, while_in={"dead": 1}, state="dead")
    flows = project(contract, Basis({"alive->dead": 0.1}), 50).cashflows
    t = months(5)[:-1]
    np.testing.assert_allclose(
        12 * flows["while_in_dead"].iloc[:-1], 0.9 ** np.maximum(t - 2, 0) - 0.9**t, atol=1e-9
    )


@pytest.mark.parametrize(("due", "first"), [(True, 3), (False, 4)])
def test_a_claim_in_payment_on_a_basis_of_causes_gets_each_instalment_once(due, first):
    contract = claims(3, 0.25, 2, while_in=1, state="alive", due=due)
    run = project(contract, Basis({"recovery": 0.3}), 50)
    t = np.arange(first, first + 24) / 12
    assert run.present_values["while_in"].item() == pytest.approx(((0.7 * V) ** t).sum() / 12, 1e-9)
