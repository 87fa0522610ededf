"""Commission, premiums by year and dates of payment, against a ledger for each month of exit."""

import math

import numpy as np
import pandas as pd
import pytest

from mdpandas import Contract, Curve, Schedule

TERM = 4
FORCES = pd.DataFrame({"death": [0.02, 0.05, 0.07, 0.2], "lapse": [0.3, 0.1, 0.2, 0.05]})
FORCES.index += 60
SUMS = {"death": 1000, "lapse": 40}
INTEREST = {
    "flat": (0.05, lambda t: 1.05**-t),
    "segments": (
        Curve({0: 0.02, 1.5: 0.06}, interpolation="step") + 0.01,
        lambda t: (1.03 if t < 1.5 else 1.07) ** -t,
    ),
}
FIELDS = {
    "commission": {"commission": Schedule([0.6], then=0.05), "premium_m": 12},
    "premiums by year": {
        "premium": Schedule([90, 110], then=150),
        "commission": Schedule([0.6], then=0.05),
        "refund_on_exit": {"lapse": 0.5},
        "premium_m": 4,
    },
    "expense_m": {"yearly_expense": 24, "expense_m": 3, "m": 12},
    "middle": {"exit_paid": "middle"},
    "start": {"exit_paid": "start", "m": 2},
    "by cause": {"exit_paid": {"death": "middle"}, "exit_m": {"death": 12, "lapse": 2}},
}


def by_cause(given, cause, default):
    return given.get(cause, default) if isinstance(given, dict) else given or default


def fates(now):
    """The chance, month of exit and cause, for a life that is there ``now`` months from issue."""
    alive = 1.0
    for month in range(now, 12 * TERM):
        forces = FORCES.iloc[month // 12]
        leaving = alive * -math.expm1(-forces.sum() / 12)
        yield from ((leaving * forces[cause] / forces.sum(), month, cause) for cause in SUMS)
        alive -= leaving
    yield alive, 12 * TERM - 1, None


def loss(fields, premium, v, now, month, cause):
    """Outgo less income from month ``now`` on, for an exit by ``cause`` in the month ``month``."""
    m = fields.get("m", 1)
    premium_m, expense_m = fields.get("premium_m", m), fields.get("expense_m", m)
    total = paid = 0.0
    for date in range(month + 1):
        year, outgo = date // 12, 0.0
        if date % (12 // premium_m) == 0:
            instalment = ([90, 110, 150, 150][year] if "premium" in fields else premium) / premium_m
            commission = (0.05 if year else 0.6) * ("commission" in fields)
            paid, outgo = paid + instalment, -instalment * (1 - commission)
        if date % (12 // expense_m) == 0:
            outgo += fields.get("yearly_expense", 0) / expense_m
        total += outgo * v(date / 12) * (date >= now)
    if cause:
        period = 12 // by_cause(fields.get("exit_m"), cause, m)
        delay = {"start": 0, "middle": 0.5, "end": 1}[
            by_cause(fields.get("exit_paid"), cause, "end")
        ]
        refund = paid * by_cause(fields.get("refund_on_exit"), cause, 0)
        total += (SUMS[cause] + refund) * v(max((month // period + delay) * period, now) / 12)
    return total / v(now / 12)


def moments(fields, premium, v, now):
    chance, lost = np.array([(p, loss(fields, premium, v, now, *how)) for p, *how in fates(now)]).T
    return chance @ lost, math.sqrt(chance @ (lost - chance @ lost) ** 2)


def asked(kind, fields):
    """The accessor of a table of that kind, and the contract in its words."""
    fields = {"term": TERM, "on_exit": SUMS, **fields}
    if kind == "decrement":
        return FORCES.lifetable.from_forces(interpolation="constant").lifetable, Contract(**fields)
    for name, given in fields.items():
        if isinstance(given, dict):
            fields[name] = {f"alive->{cause}": value for cause, value in given.items()}
    table = FORCES.add_prefix("alive->").lifetable.multistate.from_forces(interpolation="constant")
    return table.lifetable.multistate, Contract(**fields)


def while_alive(answer):
    return answer["alive"] if isinstance(answer, pd.Series) else answer


@pytest.mark.parametrize("interest", INTEREST)
@pytest.mark.parametrize("name", FIELDS)
@pytest.mark.parametrize("kind", ["decrement", "multistate"])
def test_premiums_reserves_and_risk_are_those_of_the_ledger(kind, name, interest):
    fields, (i, v) = FIELDS[name], INTEREST[interest]
    ask, contract = asked(kind, fields)
    premium = None
    if "premium" not in fields:
        without, with_one = (moments(fields, each, v, 0)[0] for each in (0, 1))
        premium = without / (without - with_one)
        assert ask.premium(contract, 60, i=i) == pytest.approx(premium, rel=1e-9)
    for now in (0, 12, 20):
        mean, spread = moments(fields, premium, v, now)
        found = ask.reserve(contract, 60, i=i, duration=now / 12)
        assert while_alive(found) == pytest.approx(mean, rel=1e-9, abs=1e-8)
        found = ask.standard_deviation(contract, 60, i=i, duration=now / 12, of="loss")
        assert while_alive(found) == pytest.approx(spread, rel=1e-8)
    yearly = [moments(fields, premium, v, 12 * year)[0] for year in range(TERM)]
    np.testing.assert_allclose(ask.reserve(contract, 60, i=i).iloc[:TERM, 0], yearly, 1e-9, 1e-8)
    flows = ask.cashflows(contract, 60, i=i)
    assert flows["present_value"].sum() == pytest.approx(-yearly[0], abs=1e-8)


def test_commission_has_its_own_column():
    ask, contract = asked("decrement", FIELDS["premiums by year"])
    flows = ask.cashflows(contract, 60, i=0.05)
    first = 90 / 4 * sum(math.exp(-0.32 * k / 4) for k in range(4))
    assert flows.loc[0, ["premiums", "commissions"]].tolist() == pytest.approx([first, 0.6 * first])
    assert flows.loc[1, "commissions"] == pytest.approx(0.05 * flows.loc[1, "premiums"])


def test_a_schedule_of_exit_expenses_counts_from_the_end_of_the_deferment():
    fields = {"defer": 3, "term": 1, "on_exit": 0, "exit_expense": Schedule([7]), "premium": 0}
    ask, contract = asked("decrement", fields)
    found = ask.reserve(contract, 60, i=0, duration=3)
    assert found == pytest.approx(7 * -math.expm1(-0.25))
