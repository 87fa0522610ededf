from itertools import cycle, pairwise, product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mdpandas import Contract, Curve, LifeTableError, Schedule

from .models import CARE, DISABILITY, MODELS, Exact, build, stored

DELTA = np.log(1.05)
BENEFITS = {
    "while_in": {"sick": 20_000},
    "on_exit": {"sick->dead": 50_000, "healthy->sick": 1_000},
    "at_term": {"healthy": 5_000},
}
INCOME = Contract(term=10, premium_in="healthy", m=np.inf, **BENEFITS)
CHAIN = np.array([[0.7, 0.3, 0.0], [0.4, 0.4, 0.2], [0.0, 0.0, 1.0]])
YEARLY = Contract(
    term=4,
    while_in={"b": Schedule([10, 20], then=30), "dead": 1},
    on_exit={"a->b": 5, "b->dead": 100},
    at_term={"a": 7},
    premium=6,
    premium_term=3,
)


def chain():
    frame = pd.DataFrame({"a->b": 0.3, "b->a": 0.4, "b->dead": 0.2}, index=range(4))
    return frame.lifetable.multistate.from_probabilities().lifetable.multistate


def paths(years):
    """The probability, last state and loss at 10% of every way through YEARLY's first years."""
    for rest in product(range(3), repeat=years):
        chance, loss = 1.0, 7 / 1.1**4 * (years == 4 and rest[-1] == 0)
        for k, (a, b) in enumerate(pairwise((0, *rest))):
            chance *= CHAIN[a, b]
            loss += [-6 * (k < 3), [10, 20, 30, 30][k], 1][a] / 1.1**k
            loss += {(0, 1): 5, (1, 2): 100}.get((a, b), 0) / 1.1 ** (k + 1)
        yield chance, rest[-1], loss


@pytest.mark.parametrize("name", MODELS)
def test_premiums_reserves_and_variances_solve_their_differential_equations(name):
    exact, states = Exact(MODELS[name]), stored(name)
    value, variance = exact.moments(60, 10, DELTA, **BENEFITS)
    premium = value[0] / exact.value(60, 10, DELTA, {"healthy": 1})[0]
    assert states.value(INCOME, 60, i=0.05, state="sick") == pytest.approx(value[1], rel=1e-7)
    assert states.premium(INCOME, 60, i=0.05) == pytest.approx(premium, rel=1e-7)
    spread = states.standard_deviation(INCOME, 60, i=0.05, duration=0)
    assert_allclose(spread**2, variance, rtol=1e-7, atol=1e-9)
    loss = BENEFITS | {"while_in": {"sick": 20_000, "healthy": -premium}}
    reserve, variance = exact.moments(63.4, 6.6, DELTA, **loss)
    assert_allclose(states.reserve(INCOME, 60, i=0.05, duration=3.4), reserve, rtol=1e-6)
    spread = states.standard_deviation(INCOME, 60, i=0.05, duration=3.4, of="loss")
    assert_allclose(spread**2, variance, rtol=1e-7, atol=1e-9)


def test_the_variance_of_monthly_payments_in_a_stiff_model():
    exact, v = Exact(MODELS["stiff"]), 1.05 ** (-1 / 12)
    first, second = np.zeros((2, 3))
    paid = np.array([[0, 0, 9 * v], [1, 1, 1 + 9 * v], [0, 0, 0]])  # by the month's two states
    for month in reversed(range(18)):
        p, total = exact.transition(60.3 + month / 12, 1 / 12), paid + v * first
        first, second = (p * total).sum(1), (p * (total**2 + v**2 * (second - first**2))).sum(1)
    contract = Contract(term=1.5, while_in={"sick": 12}, on_exit=9, m=12)
    spread = stored("stiff").standard_deviation(contract, 60.3, i=0.05, duration=0)
    assert_allclose(spread**2, second - first**2, rtol=1e-7)


def test_a_yearly_contract_against_every_path():
    chance, _, loss = np.array(list(paths(4))).T
    mean = chance @ loss
    assert chain().reserve(YEARLY, 0, i=0.1, duration=0)["a"] == pytest.approx(mean)
    spread = chain().standard_deviation(YEARLY, 0, i=0.1, of="loss")
    assert spread**2 == pytest.approx(chance @ (loss - mean) ** 2)
    assert chain().cashflows(YEARLY, 0, i=0.1)["present_value"].sum() == pytest.approx(-mean)


def test_retrospective_reserves_against_every_path():
    chance, state, loss = np.array(list(paths(3))).T
    fund = -loss * 1.1**3
    by_state = [np.average(fund, weights=chance * (state == k)) for k in range(3)]
    options = {"i": 0.1, "method": "retrospective"}
    assert_allclose(chain().reserve(YEARLY, 0, duration=3, **options), by_state)
    pooled = chain().reserve(YEARLY, 0, duration=3, given="alive", **options)
    assert pooled == pytest.approx(chance @ fund / chance[state < 2].sum())
    assert_allclose(chain().reserve(YEARLY, 0, **options).loc[0], [0, np.nan, np.nan])


CONTRACTS = [
    INCOME,
    Contract(term=6.5, defer=1.25, while_in={"sick": 9}, on_exit=50, m=4, due=False, premium_m=12),
    Contract(term=8, on_exit=Schedule.arithmetic(), exit_m=2, refund_on_exit=1, premium_m=np.inf),
    Contract(term=8, at_term=9, refund_at_term={"healthy": 0.5}, refund_on_exit=1, premium_m=2),
    Contract(term=5, defer=1, while_in=1, certain=2, initial_expense=3, yearly_expense=0.1, m=2),
]


@pytest.mark.parametrize(
    ("contract", "i"), list(zip(CONTRACTS, cycle([Curve([0.01, 0.03, 0.04]), 0.05])))
)
def test_the_past_of_all_the_states_balances_their_future(contract, i):
    states, options = stored("care"), {"i": i, "duration": 4.25}
    reached = states.transition(60.1, 4.25).loc["healthy"]
    future = states.reserve(contract, 60.1, **options)
    past = states.reserve(contract, 60.1, method="retrospective", **options)
    assert reached @ past == pytest.approx(reached @ future, rel=1e-8)
    for method in ("prospective", "retrospective"):
        pooled = states.reserve(contract, 60.1, given="alive", method=method, **options)
        assert pooled == pytest.approx(reached @ future / reached[:3].sum(), rel=1e-8)


def test_equation_21_weights_the_states_as_if_nobody_died():
    states = stored("care")
    by_state = states.reserve(INCOME, 60, i=0.05, duration=4.5)[:3]
    deathless = Exact({k: f for k, f in CARE.items() if k.endswith(("healthy", "sick", "care"))})
    expected = deathless.transition(60, 4.5)[0] @ by_state
    found = states.reserve(INCOME, 60, i=0.05, duration=4.5, given="no_death")
    assert found == pytest.approx(expected)
    assert found > 1.001 * states.reserve(INCOME, 60, i=0.05, duration=4.5, given="alive") > 0


def test_equation_21_works_a_linear_table_again():
    frame = pd.DataFrame({"a->b": 0.3, "b->a": 0.4, "b->dead": 0.2}, index=range(4))
    states, deathless = (
        f.lifetable.multistate.from_rates(method="linear").lifetable.multistate
        for f in (frame, frame.iloc[:, :2])
    )
    expected = deathless.transition(0, 2).loc["a"] @ states.reserve(YEARLY, 0, i=0.1).loc[2][:2]
    assert states.reserve(YEARLY, 0, i=0.1, given="no_death").loc[2].item() == pytest.approx(
        expected
    )


def test_the_papers_return_of_premiums_policy():
    # p = m / n, where n is the premium annuity less ten times the pure endowment
    exact = Exact(DISABILITY)
    contract = Contract(
        term=10, on_exit={"healthy->sick": 1}, refund_at_term={"healthy": 1}, m=np.inf
    )
    m = exact.value(50, 10, DELTA, on_exit={"healthy->sick": 1})[0]
    n = exact.value(50, 10, DELTA, {"healthy": 1}, at_term={"healthy": -10})[0]
    assert stored("disability").premium(contract, 50, i=0.05) == pytest.approx(m / n)


def test_limited_premiums_in_several_states():
    exact = Exact(CARE)
    contract = Contract(
        term=30, while_in={"care": 1}, premium_in=["healthy", "sick"], premium_term=20, m=np.inf
    )
    income = exact.value(50, 20, DELTA, {"healthy": 1, "sick": 1})[1]
    expected = exact.value(50, 30, DELTA, {"care": 1})[1] / income
    assert stored("care").premium(contract, 50, i=0.05, state="sick") == pytest.approx(expected)


def test_a_guarantee_is_an_annuity_certain_and_a_deferred_annuity():
    exact, contract = Exact(DISABILITY), Contract(while_in={"sick": 1}, certain=10, m=np.inf)
    mean, variance = exact.moments(70, 51, DELTA, {"sick": 1})
    p, states = exact.transition(60, 10)[1], stored("disability")
    expected = (1 - 1.05**-10) / DELTA + 1.05**-10 * p @ mean
    assert states.value(contract, 60, i=0.05, state="sick") == pytest.approx(expected)
    spread = 1.05**-10 * np.sqrt(p @ (variance + mean**2) - (p @ mean) ** 2)
    assert states.standard_deviation(contract, 60, i=0.05, state="sick") == pytest.approx(spread)
    with pytest.raises(LifeTableError, match="may then be in 'healthy'"):
        states.value(contract, 60, i=0.05)


def test_a_guarantee_pays_the_amount_of_the_state_that_it_began_in():
    amounts = {"a": 10, "b": 4}
    contract = Contract(term=3, while_in=amounts, certain=3, premium=0)
    assert_allclose(chain().reserve(contract, 0, i=0, duration=1), 20)
    deferred = Contract(term=3, defer=1, while_in=amounts, certain=3, premium=0)
    assert chain().value(deferred, 0, i=0) == pytest.approx(0.7 * 30 + 0.3 * 12)
    with pytest.raises(LifeTableError, match="the state in which it began"):
        chain().reserve(deferred, 0, i=0, duration=2)


def test_whole_life_variance_in_an_open_row():
    # Death at the force 0.1 from either state: E[v^T] = μ / (μ + δ)
    forces = {"a->b": 1.0, "b->a": 2.0, "a->dead": 0.1, "b->dead": 0.1}
    states = build(forces, 0, 2, close=True).lifetable.multistate
    for delta in (0.05, -0.02):
        spread = states.standard_deviation(Contract(on_exit=1, m=np.inf), 0.5, delta=delta)
        assert spread**2 == pytest.approx(0.1 / (0.1 + 2 * delta) - (0.1 / (0.1 + delta)) ** 2)
    with pytest.raises(LifeTableError, match="diverges"):
        states.standard_deviation(Contract(on_exit=1), 0, delta=-0.06)


def test_many_policies_are_valued_as_each_alone():
    states = stored("disability")
    policies = pd.DataFrame({"age": [50, 60.5], "term": [3, 7], "sum": [10, 20]}, index=["p", "q"])

    def answers(policy):
        contract = Contract(term=policy["term"], while_in={"sick": policy["sum"]}, on_exit=5, m=4)
        for method in (states.reserve, states.standard_deviation):
            yield method(contract, policy["age"], i=0.04, duration=2)
        yield states.reserve(contract, policy["age"], i=0.04, method="retrospective")

    for label, policy in policies.iterrows():
        for together, alone in zip(answers(policies), answers(policy), strict=True):
            assert_allclose(together.loc[label], alone, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(
    ("contract", "options", "message"),
    [
        (INCOME, {"state": "ill"}, "The states are 'healthy', 'sick', 'dead'"),
        (Contract(term=1, while_in={"ill": 1}), {}, "'healthy', 'sick', 'dead'"),
        (Contract(term=1, on_exit={"dead": 1}), {}, "The transitions are 'healthy->sick'"),
        (INCOME, {"given": "nothing"}, "'state', 'alive', 'no_death'"),
        (INCOME, {"given": "no_death", "method": "retrospective"}, "is a prospective reserve"),
        (INCOME, {"duration": 11}, "past the end of the contract"),
    ],
)
def test_bad_contracts_are_refused(contract, options, message):
    with pytest.raises(LifeTableError, match=message):
        stored("disability").reserve(contract, 60, i=0.05, **options)
