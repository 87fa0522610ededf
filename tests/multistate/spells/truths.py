"""Synthetic sickness models, and their values by methods that share nothing with the package's."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import mdpandas

WEEK = 1 / 52
MOVES = ("healthy->sick", "sick->healthy", "healthy->dead", "sick->dead")


def incidence(age):
    return 0.15 * np.exp(0.06 * (age - 50))


def mortality(age):
    return 0.004 * np.exp(0.09 * (age - 50))


@dataclass(frozen=True)
class Hidden:
    """Each sickness is acute or chronic, unseen, so the larger model is Markov.

    The sick die at three times the force of the healthy. ``spell`` is None for a healthy life.
    """

    age: float
    term: float
    spell: float | None = None
    acute: float = 10.0
    chronic: float = 0.4
    share: float = 0.85

    def mix(self, spell):
        """The shares that are acute and chronic after ``spell`` years."""
        acute = self.share * np.exp((self.chronic - self.acute) * spell)
        return np.array([acute, 1 - self.share + 0 * acute]) / (acute + 1 - self.share)

    def basis(self):
        def recovery(d):
            acute, chronic = self.mix(d["spell"])
            return acute * self.acute + chronic * self.chronic

        rates = (
            lambda d: incidence(d["exact_age"]),
            recovery,
            lambda d: mortality(d["exact_age"]),
            lambda d: 3 * mortality(d["exact_age"]),
        )
        return mdpandas.Basis(dict(zip(MOVES, rates, strict=True)), kind="forces")

    @cached_property
    def solution(self):
        """Healthy, acute, chronic, and the recoveries and deaths so far, as functions of time."""

        def slope(t, p):
            fall, die = incidence(self.age + t) * p[0], mortality(self.age + t)
            return [
                self.acute * p[1] + self.chronic * p[2] - fall - die * p[0],
                self.share * fall - (self.acute + 3 * die) * p[1],
                (1 - self.share) * fall - (self.chronic + 3 * die) * p[2],
                self.acute * p[1] + self.chronic * p[2],
                die * (p[0] + 3 * p[1] + 3 * p[2]),
            ]

        start = [1, 0, 0, 0, 0] if self.spell is None else [0, *self.mix(self.spell), 0, 0]
        options = {"method": "DOP853", "rtol": 1e-10, "atol": 1e-13, "dense_output": True}
        return solve_ivp(slope, (0, self.term), start, **options).sol

    def sick_for(self, least, times):
        """The probability of having been sick for at least so long, at each of ``times``."""
        since = np.maximum(times - least, 0)
        dying = 3 * (mortality(self.age + times) - mortality(self.age + since)) / 0.09
        staying = np.exp(-np.outer([self.acute, self.chronic], times - since) - dying)
        long_enough = times + (self.spell or 0) >= least - 1e-9
        return (self.solution(since)[1:3] * staying).sum(axis=0) * long_enough

    def paid(self, wait, period, times):
        """The probability that a benefit is being paid."""
        return self.sick_for(wait, times) - self.sick_for(min(wait + period, 99), times)


@dataclass(frozen=True)
class Stepped:
    """Healthy, sick and dead in very short steps, with a cohort of the sick for each step.

    ``force(move, time, spell)`` may jump only at multiples of 1/156 of a year, which both weeks and
    months are. ``lapse(time)`` is the share of all lives that leaves at that instant.
    """

    force: Callable
    term: float
    spell: float | None = None
    lapse: Callable = lambda time: 0.0

    def monthly(self, amount=lambda spell: 1.0):
        """At each month: healthy lives, and the sick × ``amount``, extrapolated to no step."""
        coarse, fine = (self._run(parts, amount) for parts in (26, 52))
        return (4 * fine - coarse) / 3

    def _run(self, parts, amount):
        h, steps = 1 / (12 * parts), round(12 * parts * self.term)
        sick, spell = np.zeros(steps + 1), (np.arange(steps + 1) - 0.5) * h
        healthy, found = float(self.spell is None), []
        first, own = 1 - healthy, self.spell or 0.0

        def leave(t, s):
            """The shares of a cohort that stay and that recover, over the half step about ``t``."""
            back, die = self.force(MOVES[1], t, s), self.force(MOVES[3], t, s)
            stay = np.exp(-(back + die) * h / 2)
            return stay, (1 - stay) * back / (back + die)

        for step in range(steps + 1):
            t = step * h
            if step % parts == 0:
                claims = (sick[1:] * amount(spell[1:])).sum() + first * amount(own + t + 1e-9)
                found.append((healthy, claims))
            for half in (0.25, 0.75):
                now = t + half * h
                fall, die = self.force(MOVES[0], now, 0.0), self.force(MOVES[2], now, 0.0)
                stay, back = leave(now, np.maximum(spell + half * h, h / 4))
                stay_first, back_first = leave(now, own + now)
                recovered = (sick * back).sum() + first * back_first
                sick, first = sick * stay, first * stay_first
                lived = (healthy + recovered / 2) / (1 + (fall + die) * h / 4) * h / 2
                healthy += recovered - (fall + die) * lived
                sick[0] += fall * lived * (1 + stay[0]) / 2  # they are exposed for half as long
                healthy += fall * lived * back[0] / 2
            kept = 1 - self.lapse(t + h)
            healthy, first, sick = healthy * kept, first * kept, np.append(0, sick[:-1]) * kept
        return np.array(found).T


BANDS = np.array([0, 4 * WEEK, 13 * WEEK, 0.5, 1, 2])
RECOVERY = np.array([10, 6, 3, 1.5, 0.8, 0.3])


def recovery_by_band(age, spell):
    """By whole age, falling 4% a year, and by band of spell."""
    return RECOVERY[np.searchsorted(BANDS, spell, "right") - 1] * 0.96 ** (np.floor(age) - 50)


def recovery_table():
    index = pd.MultiIndex.from_product([range(45, 66), BANDS], names=["age", "spell"])
    ages, spells = (index.get_level_values(name) for name in index.names)
    return pd.Series(recovery_by_band(ages, spells), index)


def banded_forces(age):
    """``force(move, time, spell)`` for a life aged ``age`` now."""

    def force(move, time, spell):
        if move == "sick->healthy":
            return recovery_by_band(age + time, spell)
        law = incidence if move == "healthy->sick" else mortality
        return law(np.floor(age + time)) * (3 if move == "sick->dead" else 1)

    return force


def banded_rates():
    rates = (
        lambda d: incidence(d["age"]),
        mdpandas.Lookup(recovery_table(), hold="spell"),
        lambda d: mortality(d["age"]),
        lambda d: 3 * mortality(d["age"]),
    )
    return dict(zip(MOVES, rates, strict=True))


def claims(term, wait, period, state="sick", **terms):
    """1 a year while sick, and a premium of 1, both monthly."""
    usual = {"m": 12, "while_in": {"sick": 1}, "premium": 1}
    limits = {"waiting": {state: wait}, "benefit_period": {state: period}}
    return mdpandas.Contract(term=term, **limits, **usual | terms)


def project(contract, basis, age, spell=None, **arguments):
    """One policy at 4%. With a ``spell`` the life is sick, and has been for so long."""
    if spell is not None:
        arguments |= {"state": "sick", "spell": spell}
    policy = pd.DataFrame(index=["only"])
    return policy.lifetable.project(contract, basis, age=age, **{"i": 0.04} | arguments)
