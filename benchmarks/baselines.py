"""Loops over months, in NumPy across policies, as an actuary would write them without a library.

Policies are sorted by term, so that no work is done for those that have ended. All is synthetic.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

SPOT_RATES = {1: 0.03, 10: 0.04, 30: 0.045}
RECOVERY, SICK_MORTALITY = 0.1, 3.0
"""As multiples of the forces of sickness and of death."""


def death(age: np.ndarray) -> np.ndarray:
    """Makeham's law, with the Standard Ultimate Survival Model's values."""
    return 0.00022 + 2.7e-6 * 1.124**age


def sickness(age: np.ndarray) -> np.ndarray:
    """The force of falling sick in Dickson, Hardy and Waters's disability income model."""
    return 4e-4 + 3.4674e-6 * np.exp(0.138155 * age)


DISABILITY = {
    "healthy->sick": sickness,
    "sick->healthy": lambda age: RECOVERY * sickness(age),
    "healthy->dead": death,
    "sick->dead": lambda age: SICK_MORTALITY * death(age),
}


def book(size: int) -> pd.DataFrame:
    """Policies at all-different ages, with terms of 5 to 30 years."""
    random = np.random.default_rng(0)
    ages, terms = random.uniform(20, 55, size), random.integers(5, 31, size)
    return pd.DataFrame({"age": ages, "term": terms, "amount": random.uniform(1e4, 1e6, size)})


def _months(terms: np.ndarray) -> Iterator[tuple[int, slice, float, float]]:
    """Each month, the policies still running, and the discount to its start and to its end."""
    time = np.arange(12 * terms[0] + 1) / 12
    knots = np.array([0, *SPOT_RATES])
    v = np.exp(-np.interp(time, knots, knots * np.log1p([0, *SPOT_RATES.values()])))
    running = np.searchsorted(-12 * terms, -np.arange(len(time) - 1))
    for month, size in enumerate(running):
        yield month, slice(size), v[month], v[month + 1]


def term_premiums(policies: pd.DataFrame, table: pd.DataFrame) -> pd.Series:
    """Monthly premiums for a term insurance with rising expenses, under uniform exits."""
    ordered = policies.sort_values("term", ascending=False, kind="stable")
    age, lx, dx = ordered["age"].to_numpy(), table["lx"].to_numpy(), table["dx"].to_numpy()
    deaths = table["dx_death"].to_numpy()
    earlier_deaths = deaths.cumsum() - deaths

    def lives_and_deaths(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        whole = x.astype(np.intp)
        fraction = x - whole
        return lx[whole] - fraction * dx[whole], earlier_deaths[whole] + fraction * deaths[whole]

    income, claims, expenses = np.zeros((3, len(age)))
    lives, dead = lives_and_deaths(age)
    for month, some, v_start, v_end in _months(ordered["term"].to_numpy()):
        income[some] += v_start / 12 * lives[some]
        expenses[some] += v_start * 60 / 12 * 1.02 ** (month // 12) * lives[some]
        dead_before = dead[some]
        lives, dead = lives_and_deaths(age[some] + (month + 1) / 12)
        claims[some] += v_end * (dead - dead_before)
    return ((ordered["amount"] * claims + expenses) / income).sort_index()


def sickness_premiums(policies: pd.DataFrame) -> pd.Series:
    """Monthly premiums while healthy for an income while sick, by a Runge–Kutta step a month."""
    ordered = policies.sort_values("term", ascending=False, kind="stable")
    age, step = ordered["age"].to_numpy(), 1 / 12

    def change(p: np.ndarray, falling: np.ndarray, dying: np.ndarray) -> np.ndarray:
        to_sick = falling * (p[0] - RECOVERY * p[1])
        return np.array([-to_sick - dying * p[0], to_sick - SICK_MORTALITY * dying * p[1]])

    p, annuities = np.zeros((2, 2, len(age)))
    p[0] = 1
    for month, some, v, _ in _months(ordered["term"].to_numpy()):
        p = p[:, some]
        annuities[:, some] += v * p
        ages = [age[some] + (month + share) * step for share in (0, 0.5, 1)]
        first, middle, last = ((sickness(x), death(x)) for x in ages)
        k1 = change(p, *first)
        k2 = change(p + step / 2 * k1, *middle)
        k3 = change(p + step / 2 * k2, *middle)
        p = p + step / 6 * (k1 + 2 * (k2 + k3) + change(p + step * k3, *last))
    return (ordered["amount"] * annuities[1] / annuities[0]).sort_index()
