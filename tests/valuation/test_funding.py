"""Pension funding against a member-by-member calculation. The plan is synthetic."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from mdpandas import Basis, Contract, Curve, LifeTableError

MEMBERS = pd.DataFrame(
    {
        "hired": [52.0, 50.3, 55.6, 58.2, 49.5, 57.0],
        "service": [3.0, 7.45, 0.04, 0.0, 15.2, 8.0],
        "pay": [40.0, 55.0, 30.0, 80.0, 60.0, 70.0],
    }
)
PLACING = {"age": "hired", "duration": "service", "i": 0.05}


def forces(age, years):
    """Of death and of withdrawal, by completed years of age and of service."""
    return 0.002 * 1.1 ** (age - 50), np.where(age < 60, 0.25 / (1 + years), 0.0)


def retirement(age, years):
    return np.where(age >= 65, 1.0, np.where(age >= 60, np.where(years >= 10, 0.3, 0.1), 0.0))


def salary(pay, time):
    return pay * 1.03**time


def lump_sum(cause, pay, time, service, years):
    vested = (years >= 5) | (cause != "withdrawal")
    return salary(pay, time) * (2 if cause == "death" else 0.15 * service) * vested


BASIS = Basis(
    {
        "death": lambda d: forces(d["age"], d["duration"])[0],
        "withdrawal": lambda d: forces(d["age"], d["duration"])[1],
        "retirement": lambda d: retirement(d["age"], d["duration"]),
    },
    kind="forces",
    timing={"retirement": "age_start"},
)
PLAN = Contract(
    on_exit={
        cause: lambda d, cause=cause: lump_sum(
            cause, d["pay"], d["time"], d["exact_duration"], d["duration"]
        )
        for cause in ("death", "withdrawal", "retirement")
    },
    m=math.inf,
)


def longhand(member, now, share=lambda service: 1.0):
    """From ``now`` years of service: the benefits × ``share``, and each year's pay, in value."""
    birthdays = [age - member.hired for age in range(50, 67)]
    events = [now, member.service + 1, *birthdays, *range(20)]
    events = sorted({round(each, 9) for each in events if each >= now - 1e-9})
    alive, benefits, pay = 1.0, 0.0, {}
    for start, stop in pairwise(events):
        age, years = int(member.hired + start + 1e-6), int(start + 1e-6)

        def worth(cause, service, years=years):
            time = service - member.service
            return lump_sum(cause, member.pay, time, service, years) * share(service) * 1.05**-time

        if abs(member.hired + start - age) < 1e-6:
            benefits += alive * retirement(age, years) * worth("retirement", start)
            alive *= 1 - retirement(age, years)
        if start == years:
            time = start - member.service
            pay[time] = alive * salary(member.pay, time) * 1.05**-time
        death, leave = forces(age, years)

        def density(service, start=start, death=death, leave=leave, worth=worth):
            left = math.exp(-(death + leave) * (service - start))
            return left * (death * worth("death", service) + leave * worth("withdrawal", service))

        benefits += alive * quad(density, start, stop, epsabs=1e-13, epsrel=1e-12)[0]
        alive *= math.exp(-(death + leave) * (stop - start))
    return benefits, pay


def unit_credit(member):
    now = member.service
    shares = [
        lambda service: 1.0,
        lambda service: now / service if service else 1.0,
        lambda service: (min(service, now + 1) - now) / service if service else 0.0,
    ]
    return [longhand(member, now, share)[0] for share in shares]


def entry_age(member):
    (benefits, pay), (at_hiring, career) = longhand(member, member.service), longhand(member, 0.0)
    share = at_hiring / sum(career.values())
    this_year = sum(value for time, value in pay.items() if time < 1)
    return [benefits, benefits - share * sum(pay.values()), share * this_year]


@pytest.mark.parametrize("method", [unit_credit, entry_age])
def test_both_methods_agree_with_a_loop_over_each_member(method):
    found = MEMBERS.lifetable.funding(
        PLAN, BASIS, method=method.__name__, salary=lambda d: salary(d["pay"], d["time"]), **PLACING
    )
    assert found.columns.tolist() == ["benefits", "liability", "normal_cost"]
    np.testing.assert_allclose(found, list(map(method, MEMBERS.itertuples())), rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("method", ["unit_credit", "entry_age"])
def test_a_pension_accrues_until_the_deferment_ends_and_then_is_wholly_accrued(method):
    members = pd.DataFrame({"service": [-2, 0, 2, 7, 10, 12], "lives": 3})
    plan = Contract(defer=10, term=5, while_in=2, premium=9, yearly_expense=9)
    found = members.lifetable.funding(
        plan, Basis({"death": 0}), method=method, age=55, duration="service", count="lives", i=0
    )
    expected = [[30, 0, 0], [30, 0, 3], [30, 6, 3], [30, 21, 3], [30, 30, 0], [18, 18, 0]]
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "aggregate"}, "'unit_credit', 'entry_age'"),
        ({"method": "entry_age", "i": Curve([0.03])}, "Give one rate"),
        ({"method": "entry_age", "salary": [1, np.nan, 1, 1, 1, 1]}, "labelled 1.*salary is NaN"),
        ({"method": "unit_credit", "contract": Contract(premium=1)}, "pays nothing"),
        ({"method": "unit_credit", "contract": Contract(refund_on_exit=1)}, "ignores premiums"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(LifeTableError, match=message):
        MEMBERS.lifetable.funding(**{"contract": PLAN, "basis": BASIS} | PLACING | arguments)


@pytest.mark.parametrize("method", ["unit_credit", "entry_age"])
@pytest.mark.parametrize(("defer", "service"), [(0, 0), (0, 30), (20, 30)])
@pytest.mark.parametrize("cause", ["death", "alive->widow"])
def test_all_that_a_pensioner_gets_is_wholly_accrued(method, defer, service, cause):
    """Two more years of 100, and 10 on death or a year to the widow. Half die each year."""
    if cause == "death":
        rates, terms = {cause: 0.5}, {"while_in": 100, "on_exit": 10}
    else:
        rates, terms = {cause: 0.5, "widow->dead": 0}, {"while_in": {"alive": 100, "widow": 10}}
    pension = Contract(defer=defer, term=service - defer + 2, **terms)
    found = pd.DataFrame({"age": [70]}).lifetable.funding(
        pension, Basis(rates), method=method, attained="age", duration=service, i=0
    )
    value = 150 + (7.5 if cause == "death" else 5)
    np.testing.assert_allclose(found, [[value, value, 0]], atol=1e-6)


@pytest.mark.parametrize("method", ["unit_credit", "entry_age"])
@pytest.mark.parametrize("cause", ["exit", "active->retired"])
def test_a_deferment_that_only_delays_cover_does_not_end_service(method, cause):
    """Everyone leaves after ten years, with 100 at once or in the next year."""
    rates = {cause: lambda d: d["age"] >= 60}
    benefit = {"on_exit": 100} if cause == "exit" else {"while_in": {"retired": 100}}
    found = pd.DataFrame({"service": [4]}).lifetable.funding(
        Contract(defer=2, term=9.5, **benefit),
        Basis(rates, timing={cause: "age_start"}),
        method=method,
        age=50,
        duration="service",
        i=0,
    )
    np.testing.assert_allclose(found, [[100, 40, 10]], atol=1e-6)
