"""On a table, a projection gives what the table's own methods do. The tables are synthetic."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mdpandas import Basis, Contract, Curve, LifeTableError, LifeTableWarning, Lookup, Schedule

AGES = pd.RangeIndex(60, 72, name="age")
RATES = pd.DataFrame({"death": np.append(np.linspace(0.02, 0.4, 11), 1), "lapse": 0.1}, AGES)
TABLE = RATES.lifetable.from_associated(assumption="cfm", timing={"lapse": "end"})
STATES = pd.DataFrame(index=AGES).lifetable.multistate.from_forces(
    {"well->ill": lambda x: (x - 55) / 50, "ill->well": 0.5, "well->dead": 0.02, "ill->dead": 0.2}
)
POLICIES = pd.DataFrame({"entry": [60, 61.3], "sum": [100.0, 250.0]})
EXPENSES = {"initial_expense": 5, "yearly_expense": Schedule.geometric(1, growth=0.1)}
CONTRACTS = [
    Contract(
        term=5, on_exit={"death": POLICIES["sum"]}, at_term=50, m=4, commission=0.1, **EXPENSES
    ),
    Contract(on_exit=100, premium_term=3, exit_expense=2, exit_m={"death": 2}, exit_paid="middle"),
    Contract(defer=2.5, while_in=Schedule.arithmetic(10), certain=3, m=2, refund_on_exit=0.8),
    Contract(
        term=4.6, while_in=10, due=False, m=4, premium_m=1, premium_term=4, refund_at_term=0.5
    ),
    Contract(
        term=6,
        while_in=10,
        on_exit=30,
        certain=1.5,
        premium_term=4.5,
        m=math.inf,
        refund_on_exit={"death": 0.5},
    ),
    Contract(
        defer=1.5, term=3, on_exit=Schedule([9, 5], then=2), exit_expense=Schedule([1, 2], then=3)
    ),
]


@pytest.mark.parametrize("contract", CONTRACTS)
@pytest.mark.parametrize("i", [0.04, Curve({0.7: 0.01, 3: 0.05})])
def test_values_premiums_and_reserves_are_the_tables(contract, i):
    own, age = TABLE.lifetable, POLICIES["entry"]
    run = POLICIES.lifetable.project(contract, TABLE, age="entry", i=i)
    benefits = run.present_values.drop(
        columns=["premiums", "commissions", "expenses", "net"], errors="ignore"
    )
    np.testing.assert_allclose(run.premium, own.premium(contract, age, i=i), rtol=1e-8)
    np.testing.assert_allclose(benefits.sum(axis=1), own.value(contract, age, i=i), rtol=1e-8)
    sold = replace(contract, premium=run.premium)
    later = POLICIES.lifetable.project(sold, TABLE, age="entry", duration=1.3, i=0.03)
    reserve = own.reserve(sold, age, i=0.03, duration=1.3)
    np.testing.assert_allclose(-later.present_values["net"], reserve, rtol=1e-8)


@pytest.mark.parametrize("contract", CONTRACTS[:2] + CONTRACTS[3:4])
def test_the_reserve_held_is_the_tables_for_each_policy_in_force(contract):
    sold, lighter = replace(contract, premium=20), Basis({"death": 0.01, "lapse": 0.02})
    if contract.term is None:
        lighter = TABLE.lifetable.stress(2)
    policies = POLICIES.assign(policy=[0, 1])
    run = policies.lifetable.project(
        sold, lighter, age="entry", i=0, step=0.3, by="policy", reserving=(TABLE, 0.03)
    )
    for period in (1, 6, 10):
        flows = run.cashflows.groupby("policy").nth(period)
        expected = TABLE.lifetable.reserve(sold, POLICIES["entry"], i=0.03, duration=0.3 * period)
        np.testing.assert_allclose(flows["reserve"] / flows["in_force"], expected, rtol=1e-9)


@pytest.mark.parametrize("contract", CONTRACTS)
def test_yearly_cash_flows_are_the_tables_and_a_basis_of_its_rates_gives_the_same(contract):
    contract = replace(contract, on_exit=contract.on_exit and {"death": 100})
    expected = TABLE.lifetable.cashflows(contract, 60, i=0.04).drop(columns="present_value")
    basis = Basis({cause: Lookup(RATES[cause]) for cause in RATES}, timing={"lapse": "end"})
    for each in (TABLE, basis):
        flows = POLICIES[:1].lifetable.project(contract, each, age=60, i=0.04, step=1).cashflows
        np.testing.assert_allclose(
            flows[expected.columns].iloc[: len(expected)], expected, atol=1e-7
        )


@pytest.mark.parametrize("m", [2, math.inf])
def test_a_multistate_table_gives_its_own_values_and_reserves(m):
    contract = Contract(
        term=5, while_in={"ill": 10}, on_exit={"ill->dead": 7}, premium=3, premium_in="well", m=m
    )
    policies, own = POLICIES.assign(now=["ill", "well"]), STATES.lifetable.multistate
    run = policies.lifetable.project(
        contract,
        STATES,
        age="entry",
        duration=1,
        state="now",
        i=0.03,
        step=1,
        reserving=(STATES, 0.03),
    )
    reserves = [
        own.reserve(contract, p.entry, i=0.03, duration=1)[p.now] for p in policies.itertuples()
    ]
    np.testing.assert_allclose(-run.present_values["net"], reserves, rtol=1e-7)
    assert run.cashflows["reserve"].iloc[0] == pytest.approx(sum(reserves))
    np.testing.assert_allclose(run.cashflows["profit"], 0, atol=1e-6)
    np.testing.assert_allclose(run.cashflows[["in_well", "in_ill", "in_dead"]].sum(axis=1), 2)


def test_a_tables_keys_and_axis_are_matched_to_each_policy():
    index = pd.MultiIndex.from_product(
        [["F", "M"], [40, 45], range(40, 52)], names=["sex", "issue_age", "age"]
    )
    q = (index.get_level_values("age") - index.get_level_values("issue_age") + 6) / 100
    select = pd.DataFrame({"death": q * np.repeat([1, 2], 24)}, index).lifetable.from_dependent(
        age="age"
    )
    policies = pd.DataFrame({"sex": ["M", "F"], "entry": [42.6, 45]})
    run = policies.lifetable.project(
        Contract(term=2, at_term=1, premium=0), select, age="entry", duration=1, i=0
    )
    assert run.present_values["at_term"].tolist() == pytest.approx([0.82, 0.93])
    lapses = pd.DataFrame({"lapse": [0.3, 0.2]}, pd.Index([1, 2], name="policy_year"))
    run = policies.lifetable.project(
        Contract(term=2, at_term=1, premium=0),
        lapses.lifetable.from_dependent(),
        age="entry",
        duration=1,
        i=0,
    )
    assert run.present_values["at_term"].tolist() == pytest.approx([0.8, 0.8])


@pytest.mark.parametrize(
    ("table", "terms", "arguments", "message"),
    [
        (TABLE, {}, {"age": [59, 60]}, "1 policy with an age outside the table, labelled 0"),
        (TABLE[:4], {"term": 3}, {}, "labelled 1.*ends at age 64 with lives left"),
        (TABLE, {"on_exit": {"other": 1}}, {}, "'other'"),
        (pd.concat({"F": TABLE}, names=["sex"]), {}, {}, "'sex' is neither a column"),
        (pd.concat({1: TABLE}, names=["entry"]), {}, {}, "2 policies with keys that no table has"),
        (pd.concat({2026: TABLE}, names=["year"]), {}, {}, "a clock that moves"),
        (STATES, {"term": 1}, {"state": ["well", "dead"]}, "no living state, labelled 1"),
        (STATES, {"while_in": {"dead": 1}}, {}, "for ever"),
        (
            STATES,
            {"term": 1, "while_in": {"ill": 1}, "waiting": {"ill": 0.5}},
            {},
            "mdpandas.Basis",
        ),
        (STATES, {"term": 1}, {"reserving": (TABLE, 0)}, "Give both the same"),
    ],
)
def test_what_a_table_cannot_answer_is_refused(table, terms, arguments, message):
    with pytest.raises(LifeTableError, match=message):
        POLICIES.lifetable.project(
            Contract(premium=1, **terms), table, **{"age": "entry", "i": 0} | arguments
        )


def test_a_whole_life_on_a_table_that_stops_early_warns():
    with pytest.warns(LifeTableWarning, match="2 policies are cut short"):
        run = POLICIES.lifetable.project(Contract(premium=1), TABLE[:4], age=60, i=0)
    with pytest.warns(LifeTableWarning):
        assert run.present_values["premiums"][0] == pytest.approx(
            TABLE[:4].lifetable.annuity(60, i=0)
        )


def test_a_tables_dependent_rates_in_a_basis_warn():
    table = RATES[:-1].lifetable.from_associated(assumption="cfm", close=False)
    with pytest.warns(LifeTableWarning, match="dependent rates.*to_associated"):
        Basis({cause: Lookup(table[f"qx_{cause}"]) for cause in RATES})
    alone = table.lifetable.to_associated()
    basis = Basis({cause: Lookup(alone[cause]) for cause in RATES})
    run = POLICIES[:1].lifetable.project(Contract(term=1, premium=0), basis, age=60, i=0, step=1)
    assert run.cashflows["in_force"][1.0] == pytest.approx(0.98 * 0.9)
