"""What each option of a contract, and each kind of interest, costs over the plain monthly case."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mdpandas import Contract, Curve, Schedule

from . import baselines
from .harness import report, seconds
from .premiums import CURVE, LIFE

SIZES = {"premium": 40_000, "reserve": 10_000, "cashflows": 4_000, "standard_deviation": 2_000}


def cases(size: int) -> Iterator[tuple[str, Contract, dict[str, object]]]:
    """The plain contract first, and then each change to it or to the interest."""
    book, random = baselines.book(size), np.random.default_rng(1)
    term, amount, share = book["term"], book["amount"], random.random(size)
    plain = Contract(term=term, on_exit={"death": amount}, m=12)
    income = {"while_in": amount, "premium_term": 1}
    changes: dict[str, dict] = {
        "plain": {},
        "term, fractional": {"term": term + share},
        "defer, each policy's own": {"defer": 10 * share, "premium_term": 5},
        "on_exit by cause": {"on_exit": {"death": amount, "lapse": 100}},
        "on_exit as a Schedule": {"on_exit": Schedule.arithmetic(term, step=-1)},
        "growth, each policy's own": {"on_exit": Schedule.geometric(amount, growth=share / 20)},
        "while_in": income,
        "due=False": {**income, "due": False},
        "certain": {**income, "certain": 5},
        "at_term": {"at_term": amount},
        "premium": {"premium": amount / 100},
        "premium as a Schedule": {"premium": Schedule.geometric(amount / 100, growth=0.03)},
        "premium_term": {"premium_term": term // 2},
        "premium_in": {"premium_in": "alive"},
        "m=math.inf": {"m": math.inf},
        "premium_m": {"premium_m": 4},
        "exit_m=math.inf": {"exit_m": math.inf},
        "expense_m": {"yearly_expense": 60, "expense_m": 1},
        "exit_paid": {"exit_paid": "middle"},
        "refund_on_exit": {"refund_on_exit": {"lapse": 0.5}},
        "refund_at_term": {"refund_at_term": 0.5},
        "commission": {"commission": Schedule([0.5], then=0.02)},
        "initial_expense": {"initial_expense": 300},
        "yearly_expense": {"yearly_expense": Schedule.geometric(60, growth=0.02)},
        "premium_expense": {"premium_expense": 0.05},
        "exit_expense": {"exit_expense": 100},
    }
    for name, change in changes.items():
        yield name, replace(plain, **change), {"age": book["age"], "i": 0.04}
    segments = Curve({0: 0.02, 5: 0.04, 20: 0.05}, interpolation="step")
    interest = {
        "delta": {"delta": 0.04},
        "i, each policy's own": {"i": share / 10},
        "a Curve": {"i": CURVE},
        "a Curve in steps": {"i": segments},
    }
    for name, rate in interest.items():
        yield name, plain, {"age": book["age"], **rate}


def costs(method: str, size: int) -> dict[str, float]:
    """The seconds for each row of the result, in each case."""
    call, found = getattr(LIFE.lifetable, method), {}
    extra = {"of": "loss"} if method == "standard_deviation" else {}
    for name, contract, arguments in cases(size):
        rows = len(call(contract, **arguments, **extra))
        found[name] = seconds(lambda c=contract, a=arguments: call(c, **a, **extra), 2, 0.5) / rows
    return found


def main() -> None:
    """Report each method's dearest option, and then every ratio."""
    found = {method: costs(method, size) for method, size in SIZES.items()}
    for method, cost in found.items():
        worst = max(cost, key=cost.__getitem__)
        detail = f"{worst}; plain is {cost['plain'] * 1e6:.2g} µs a row"
        report(f"{method}: the dearest option", cost[worst] / cost["plain"], detail, at_most=5)
        # The plain case is read from commutation columns. On a curve it is walked, as options are.
        report(f"{method}: the same against a Curve", cost[worst] / cost["a Curve"], "")
    print(f"\n| option | {' | '.join(found)} |")
    for name in found["premium"]:
        ratios = (f"{cost[name] / cost['plain']:.1f}" for cost in found.values())
        print(f"| {name} | {' | '.join(ratios)} |")


if __name__ == "__main__":
    main()
