"""An independent calculation, one policy at a time, and a synthetic book to try it on."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd

from mdpandas import Basis, Contract, Curve, Lookup, Schedule

AT, TODAY = "2026-04-01", 2026.25
LAPSES = [0.12, 0.08, 0.05, 0.03]
SPOTS = {1: 0.02, 5: 0.03, 12: 0.04}
TINY = 1e-9


def mortality(sex, age):
    return (0.0005 + 3e-5 * 1.1**age) * (1.3 if sex == "M" else 1.0)


def improvement(age, year):
    return 0.02 - age / 10_000 + (min(year, 2030) - 2020) / 2000


def discount(t):
    terms, logs = [0, *SPOTS], [0, *(term * math.log1p(s) for term, s in SPOTS.items())]
    return math.exp(-np.interp(t, terms, logs)) if t <= 12 else 1.04**-t


def random_book(size, seed=0):
    rng = np.random.default_rng(seed)
    term = rng.integers(2, 9, size)
    return pd.DataFrame(
        {
            "entry": rng.uniform(25, 70, size),
            "elapsed": rng.uniform(-2, term),
            "term": term,
            "sex": rng.choice(["F", "M"], size),
            "sum": rng.uniform(1e4, 1e5, size),
            "premium": rng.uniform(500, 3000, size),
            "mode": rng.choice([1, 2, 4, 12], size),
            "rating": rng.choice([1, 1.5, 4], size),
            "flat": rng.choice([0, 0.005], size),
            "policies": rng.integers(1, 4, size),
            "product": rng.choice(["A", "B"], size),
        },
        index=[f"P{k}" for k in range(size)],
    )


def stated():
    """The contract, the basis and the arguments, as a user gives them."""
    index = pd.MultiIndex.from_product([["F", "M"], range(20, 90)], names=["sex", "age"])
    deaths = Lookup(pd.Series([mortality(*key) for key in index], index))
    lapses = Lookup(pd.Series(LAPSES, pd.RangeIndex(1, 5, name="policy_year")), hold="policy_year")
    scale = pd.DataFrame(
        {y: {x: improvement(x, y) for x in range(20, 90)} for y in range(2021, 2031)}
    )
    basis = (
        Basis({"death": deaths, "lapse": lapses, "other": 0.02}, timing={"lapse": "end"})
        .improve({"death": scale}, base_year=2020)
        .adjust(factor={"death": "rating"}, extra={"death": "flat"})
    )
    contract = Contract(
        term="term",
        on_exit={"death": "sum", "lapse": lambda d: 0.4 * d["premium"] * d["policy_year"]},
        at_term=lambda d: 0.1 * d["sum"],
        premium="premium",
        premium_m="mode",
        m=12,
        commission=Schedule([0.6], then=0.03),
        initial_expense=200,
        yearly_expense=lambda d: 60 * 1.02 ** d["time"],
    )
    placing = {"age": "entry", "duration": "elapsed", "at": AT, "count": "policies"}
    return contract, basis, placing | {"i": Curve(SPOTS)}


def present_values(policy):
    """The same, by going through the policy's life from one event to the next."""
    issue, end = -policy.elapsed, policy.term - policy.elapsed
    months = [issue + k / 12 for k in range(12 * policy.term + 1)]
    birthdays = [issue - policy.entry + age for age in range(100)]
    new_years = [year - TODAY for year in range(2026, 2045)]
    now = max(issue, 0)
    events = sorted({now, *(t for t in months + birthdays + new_years if now <= t <= end + TINY)})
    names = ["premiums", "commissions", "on_exit_death", "on_exit_lapse", "at_term", "expenses"]
    values, alive = dict.fromkeys(names, 0.0), policy.policies
    values["expenses"] = 200 * alive * discount(issue) if issue >= 0 else 0.0
    for start, stop in pairwise(events):
        middle = (start + stop) / 2
        month = int(12 * (middle - issue))
        if start in months:
            values["expenses"] += alive * 5 * 1.02**start * discount(start)
            if month % (12 // policy.mode) == 0:
                paid = alive * policy.premium / policy.mode * discount(start)
                values["premiums"] += paid
                values["commissions"] += paid * (0.6 if month < 12 else 0.03)
        age = int(policy.entry + middle - issue)
        q = mortality(policy.sex, age)
        for year in range(2021, int(TODAY + middle) + 1):
            q *= 1 - improvement(age, year)
        death, other = -math.log(1 - min(policy.rating * q + policy.flat, 1)), -math.log(0.98)
        left = alive * (1 - math.exp(-(death + other) * (stop - start)))
        payday = months[month + 1]
        values["on_exit_death"] += left * death / (death + other) * policy.sum * discount(payday)
        alive -= left
        if stop == payday and month % 12 == 11:
            year = month // 12 + 1
            lapsed = alive * LAPSES[min(year, 4) - 1]
            values["on_exit_lapse"] += lapsed * 0.4 * policy.premium * year * discount(stop)
            alive -= lapsed
    values["at_term"] = alive * 0.1 * policy.sum * discount(end)
    return values
