"""Time in a state, beside a Markov loop and jact: ``python -m benchmarks.spells``.

The policies and the rates of sickness and recovery are synthetic.
"""

import importlib.util
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from mdpandas import Basis, Contract, Curve, Lookup

from . import baselines
from .harness import peak_bytes, report, seconds

POLICIES = 10_000
WAIT = 13 / 52
CURVE = Curve(baselines.SPOT_RATES)

AGES = pd.RangeIndex(20, 86, name="age")
BANDS = pd.Index([0, 4 / 52, 13 / 52, 0.5, 1, 2, 5], name="spell")
RECOVERY = pd.DataFrame(
    np.outer(0.98 ** (AGES - 20), [10, 6, 3, 1.5, 0.7, 0.25, 0.08]), AGES, BANDS
)
BASIS = Basis(
    {
        "healthy->sick": lambda d: baselines.sickness(d["exact_age"]),
        "sick->healthy": Lookup(RECOVERY, hold="spell"),
        "healthy->dead": lambda d: baselines.death(d["exact_age"]),
        "sick->dead": lambda d: baselines.SICK_MORTALITY * baselines.death(d["exact_age"]),
    },
    kind="forces",
)
INCOME = Contract(term="term", while_in={"sick": "amount"}, waiting={"sick": WAIT}, m=12)

PEER_POLICIES, PEER_TERM, PEER_FORCE = 100, 10, 0.04
ACUTE, CHRONIC, ACUTE_SHARE = 10.0, 0.4, 0.85
"""The forces of recovery from two kinds of sickness, which cannot be told apart."""


def premiums(book: pd.DataFrame, contract: Contract = INCOME, **options: Any) -> pd.Series:
    """Monthly premiums for an income after 13 weeks, with recovery by age and band of spell."""
    return book.lifetable.project(contract, BASIS, age="age", i=CURVE, **options).premium


def beside_the_loop() -> None:
    """Speed, the cost of real options, and how time and memory grow."""
    book, large = baselines.book(POLICIES), baselines.book(10 * POLICIES)
    waived = replace(INCOME, premium_in="unpaid", benefit_period={"sick": 5})
    reserved = partial(premiums, contract=waived, reserving=(BASIS, 0.02))
    reserved(book[:500])  # which compiles the kernels
    loop = seconds(partial(baselines.sickness_premiums, book), 3)
    ours, what = seconds(partial(premiums, book), 2), f"{POLICIES:,} policies by time in a state"
    report(
        f"{what}: time against a Markov loop",
        ours / loop,
        f"{ours:.2f} s, {loop:.2f} s",
        at_most=10,
    )
    fifth = book[: POLICIES // 5]
    plain, taken = seconds(partial(premiums, fifth), 2), seconds(partial(reserved, fifth), 1)
    what = f"{len(fifth):,} policies: time with a waiver, a benefit period and reserves"
    report(what, taken / plain, f"{taken:.1f} s, {plain:.2f} s")
    taken = seconds(partial(premiums, large), 1)
    report("Ten times the policies: time", taken / ours, f"{taken:.1f} s", at_most=13)
    many, few = (peak_bytes(partial(premiums, some)) for some in (book, book[: POLICIES // 4]))
    report(
        "Four times the policies: memory", many / few, f"{many / 1e6:.0f} MB, {few / 1e6:.0f} MB"
    )


def hidden_rates(xp: Any) -> dict[str, Callable[[Any, Any], Any]]:
    """Forces by age and spell, for NumPy or JAX. The acute recover first, so recovery slows."""

    def death(age: Any, spell: Any) -> Any:
        return 0.004 * xp.exp(0.09 * (age - 50))

    def recovery(age: Any, spell: Any) -> Any:
        acute = ACUTE_SHARE * xp.exp((CHRONIC - ACUTE) * spell)
        return CHRONIC + (ACUTE - CHRONIC) * acute / (acute + 1 - ACUTE_SHARE)

    return {
        "healthy->sick": lambda age, spell: 0.15 * xp.exp(0.06 * (age - 50)),
        "sick->healthy": recovery,
        "healthy->dead": death,
        "sick->dead": lambda age, spell: 3 * death(age, spell),
    }


def exact_value(age: float) -> float:
    """1 a year, paid continuously after the wait. With the two kinds apart, the model is Markov."""
    falling, _, dying, _ = hidden_rates(np).values()
    recovery, shares = np.array([ACUTE, CHRONIC]), np.array([ACUTE_SHARE, 1 - ACUTE_SHARE])

    def change(t: float, y: np.ndarray) -> list[float]:
        healthy, sick, fall, die = y[0], y[1:3], falling(age + t, 0), dying(age + t, 0)
        deaths_in_wait = 3 * (dying(age + t + WAIT, 0) - die) / 0.09
        paid = sick @ np.exp(-recovery * WAIT - deaths_in_wait - PEER_FORCE * (t + WAIT))
        to_sick = shares * fall * healthy - (recovery + 3 * die) * sick
        return [recovery @ sick - (fall + die) * healthy, *to_sick, paid]

    options = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-14}
    return float(solve_ivp(change, (0, PEER_TERM - WAIT), [1, 0, 0, 0], **options).y[-1, -1])


def our_values(ages: np.ndarray) -> np.ndarray:
    """The same from mdpandas, which sees only the force of recovery by spell."""
    forces = {
        move: lambda d, rate=rate, move=move: rate(
            d["exact_age"], d["spell"] if move == "sick->healthy" else None
        )
        for move, rate in hidden_rates(np).items()
    }
    income = Contract(term=PEER_TERM, while_in={"sick": 1}, waiting=WAIT, m=np.inf, premium=0)
    run = pd.DataFrame({"age": ages}).lifetable.project(
        income, Basis(forces, kind="forces"), age="age", delta=PEER_FORCE
    )
    return run.present_values["while_in_sick"].to_numpy()


def jact_values(ages: np.ndarray, steps: int) -> Callable[[], np.ndarray]:
    """The work of finding the same in jact, in float64. Spells beyond two years are merged."""
    import jact
    import jax

    jax.config.update("jax_enable_x64", True)
    jnp, flows = jax.numpy, jact.cashflows
    moves = {
        tuple(move.split("->")): lambda t, d, *, age, rate=rate: rate(age[:, None] + t, d)
        for move, rate in hidden_rates(jnp).items()
    }
    space = jact.StateSpace(states=["healthy", "sick", "dead"], transitions=list(moves))
    income = flows.StateRate({"sick": lambda t, d, *, age: jnp.where(d >= WAIT, 1.0, 0.0)})
    value = flows.Total(weight=lambda t, **_: jnp.exp(-PEER_FORCE * t), terminal=True)
    solve = partial(
        space.build(transitions=moves).solve,
        "healthy",
        PEER_TERM,
        steps,
        probability=None,
        cashflows=space.cashflows({"income": income}),
        cashflow_views={"value": value},
        intensity_duration_limit=2,
        payment_duration_limit=2,
        age=jnp.asarray(ages),
    )
    return lambda: np.asarray(solve().cashflows["value"])


def beside_jact() -> None:
    """Time, and the largest relative error against the hidden Markov model."""
    ages = np.linspace(30, 55, PEER_POLICIES)
    exact = np.array([exact_value(age) for age in ages[::10]])
    error = np.abs(our_values(ages)[::10] / exact - 1).max()
    assert error < 1e-4
    ours = seconds(partial(our_values, ages), 3)
    for steps in (12, 52):
        peer = jact_values(ages, steps)
        their_error = np.abs(peer()[::10] / exact - 1).max()  # this first run compiles it
        theirs = seconds(peer, 2)
        detail = (
            f"{ours:.2f} s (error {error:.0e}) against {theirs:.2f} s (error {their_error:.0e})"
        )
        what = (
            f"{PEER_POLICIES} policies, smooth recovery: speed against jact at {steps} steps a year"
        )
        report(what, theirs / ours, detail)


if __name__ == "__main__":
    beside_the_loop()
    if importlib.util.find_spec("jact"):
        beside_jact()
    else:
        print("jact is not installed: pip install -r benchmarks/requirements.txt")
