"""Contracts against their present values worked out for each possible lifetime."""

import math

import numpy as np
import pytest

from mdpandas import Contract, Curve, Schedule
from tests.decrement.tables import GRIDS, Slow, synthetic

INF = math.inf
YEARS = 50
SPOTS = {0.5: 0.01, 2: 0.04, 3.3: 0.03}
TERMS, LOGS = [0, *SPOTS, 1000], [0, *(t * math.log1p(s) for t, s in SPOTS.items())]
INTEREST = {
    "flat": (0.05, lambda t: 1.05**-t),
    "zero": (0, lambda t: 1.0 + 0 * t),
    "negative": (-0.02, lambda t: 0.98**-t),
    "curve": (Curve(SPOTS), lambda t: np.exp(-np.interp(t, TERMS, [*LOGS, 1000 * math.log(1.03)]))),
}
RISING = Schedule.arithmetic(3, step=2), lambda k: 3 + 2 * k
GROWING = Schedule.geometric(2, growth=0.03), lambda k: 2 * 1.03**k
LISTED = Schedule([5, 1], then=2), lambda k: np.select([k == 0, k == 1], [5, 1], 2)
BY_YEAR = dict([RISING, GROWING, LISTED])
CONTRACTS = {
    "endowment": Contract(term=7, on_exit={"death": 9, "leave": 2}, at_term=8, premium_term=4),
    "broken term": Contract(
        term=4.3, on_exit=9, while_in=1, at_term=3, m=4, premium_m=2, premium_term=4.3
    ),
    "whole life": Contract(on_exit={"death": 9, "retire": RISING[0]}, premium_m=12),
    "continuous": Contract(
        term=6.5, on_exit=LISTED[0], while_in=GROWING[0], m=INF, premium_term=6.5
    ),
    "pension": Contract(defer=2.5, while_in=GROWING[0], certain=3, m=2, refund_on_exit=0.9),
    "arrears": Contract(term=5.2, defer=1, while_in=LISTED[0], certain=2.5, due=False, m=3),
    "refunds": Contract(
        term=5,
        on_exit={"death": 9},
        refund_on_exit={"lapse": 0.5},
        refund_at_term=0.3,
        premium_m=4,
        premium_term=3,
    ),
    "continuous refunds": Contract(term=4, at_term=5, refund_on_exit=0.5, m=INF, premium_term=2.5),
    "mixed refunds": Contract(term=4, at_term=5, refund_on_exit=0.5, m=2, premium_m=INF),
    "expenses": Contract(
        term=6,
        on_exit={"death": 100},
        exit_m=INF,
        initial_expense=3,
        yearly_expense=GROWING[0],
        premium_expense=0.1,
        exit_expense=1,
    ),
}


class Lifetimes:
    """A contract's payments after ``now`` for each fate of a life that is there at ``now``."""

    def __init__(self, table, contract, age, v, now):
        self.c, self.v, self.now = contract, v, now
        self.end = contract.defer + (contract.term or YEARS)
        dates = np.concatenate([np.arange(0, 12 * YEARS) / 12, [self.end, *SPOTS]])
        self.chance, time, rank, self.cause = Slow(table).fates(age + now, dates - now)
        self.time, self.rank = time + now, rank + now

    @staticmethod
    def amount(given, year):
        return BY_YEAR[given](year) if isinstance(given, Schedule) else given + 0 * year

    def stream(self, given, start, stop, m, due=True, certain=0):
        sure = (self.rank > start) | (self.now > start)
        if m == INF:
            edges = np.unique([*np.arange(start, stop), *SPOTS, stop, self.now])
            edges = edges[(edges >= max(start, self.now)) & (edges <= stop)]
            low, high = edges[:-1, None], np.clip(self.time, edges[:-1, None], edges[1:, None])
            nodes, weights = np.polynomial.legendre.leggauss(6)
            mean = sum(
                w / 2 * self.v(low + (u + 1) / 2 * (high - low))
                for u, w in zip(nodes, weights, strict=True)
            )
            return (self.amount(given, np.floor(low - start + 1e-9)) * mean * (high - low)).sum(0)
        total = 0 * self.chance
        for k in range(int(YEARS * m)):
            date = start + (k + (not due)) / m
            test = date + (1e-9 if due else -1e-9)
            if self.now < test < stop:
                paid = sure if test < start + certain else self.rank > date
                total = total + paid * self.amount(given, np.array(k // m)) / m * self.v(date)
        return total

    def claims(self, given, start, stop):
        m, total = self.c.exit_m or self.c.m, 0
        rank, time = np.minimum(self.rank, 99), np.minimum(self.time, 99)
        date = time if m == INF else start + np.ceil((rank - start) * m) / m
        for cause, each in (given if isinstance(given, dict) else {None: given}).items():
            covered = (rank > start) & (rank < stop) & (cause is None or self.cause == cause)
            total = total + covered * self.amount(each, np.floor(rank - start)) * self.v(date)
        return total

    def parts(self):
        """Benefits, refunds of a premium of 1, expenses, and a premium of 1 less its expense."""
        c, end, zero = self.c, self.end, 0 * self.chance
        saving, m = c.defer or end, c.premium_m or c.m
        term = c.premium_term or saving
        so_far = np.minimum(self.time if m == INF else self.rank, term)
        so_far = so_far if m == INF else np.ceil(so_far * m - 1e-12) / m
        maturity = (self.rank > end) * self.v(end)
        benefits = self.claims(c.on_exit or 0, c.defer, end) + (c.at_term or 0) * maturity
        benefits += self.stream(c.while_in or 0, c.defer, end, c.m, c.due, c.certain)
        refunds = self.claims(c.refund_on_exit or 0, 0, saving) + zero
        refunds = so_far * (refunds + (c.refund_at_term or 0) * maturity)
        expenses = self.stream(c.yearly_expense or 0, 0, end, c.m)
        expenses += (c.initial_expense or 0) * (self.now == 0)
        if c.exit_expense:
            expenses += self.claims(dict.fromkeys(c.on_exit, c.exit_expense), c.defer, end)
        income = self.stream(1 - (c.premium_expense or 0), 0, term, m)
        return np.array([benefits, refunds, expenses, income]) / self.v(self.now)

    def moments(self, values):
        mean = self.chance @ values
        return mean, math.sqrt(self.chance @ (values - mean) ** 2)


CASES = [
    (name, list(GRIDS)[(k + shift) % 4], list(INTEREST)[(k // 2 + shift) % 4], age, duration)
    for k, name in enumerate(CONTRACTS)
    for shift, (age, duration) in enumerate([(50, 2), (51, 3.4), (50.37, 1), (51.5, 2.5)])
]


@pytest.mark.parametrize(("name", "grid", "interest", "age", "duration"), CASES)
def test_values_are_the_moments_over_all_lifetimes(name, grid, interest, age, duration):
    table, contract, (i, v) = synthetic(GRIDS[grid]), CONTRACTS[name], INTEREST[interest]
    ask, close = table.lifetable, {"rel": 2e-9, "abs": 1e-9}

    issue = Lifetimes(table, contract, age, v, 0)
    benefits, refunds, expenses, income = issue.parts()
    premium = issue.chance @ (benefits + expenses) / (issue.chance @ (income - refunds))
    mean, spread = issue.moments(benefits + premium * refunds)
    assert ask.premium(contract, age, i=i) == pytest.approx(premium, **close)
    assert ask.value(contract, age, i=i) == pytest.approx(mean, **close)
    assert ask.standard_deviation(contract, age, i=i) == pytest.approx(spread, **close)

    later = Lifetimes(table, contract, age, v, duration)
    mean, spread = later.moments(np.array([1, premium, 1, -premium]) @ later.parts())
    assert ask.reserve(contract, age, i=i, duration=duration) == pytest.approx(mean, **close)
    found = ask.standard_deviation(contract, age, i=i, of="loss", duration=duration)
    assert found == pytest.approx(spread, **close)
