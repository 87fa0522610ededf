"""Tables to ask questions of, and a slow, independent way of answering them."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import brentq

A, B, C = 0.00022, 2.7e-6, 1.124


def makeham(x):
    """The force in Dickson, Hardy and Waters's Standard Ultimate Survival Model."""
    return A + B * C**x


def makeham_survival(x, t):
    return math.exp(-A * t - B * C**x * (C**t - 1) / math.log(C))


def ages(first, stop, step=1):
    return pd.DataFrame(index=pd.Index(np.arange(first, stop, step), name="age"))


@cache
def ultimate(last=130):
    rows = pd.DataFrame(index=[*range(20, last), f"{last}+"])
    return rows.lifetable.from_forces({"death": makeham}, tol=1e-13)


def from_rates(rates, first=60, **options):
    frame = pd.DataFrame(rates)
    frame.index = pd.RangeIndex(first, first + len(frame), name="age")
    return frame.lifetable.from_dependent(**options)


def handmade(age, n, q, ax):
    """A table written out column by column, so that its timing can be anything."""
    q, ax = pd.DataFrame(q), pd.DataFrame(ax)
    p = np.maximum(1 - q.sum(axis=1).to_numpy(), 0)
    p[p < 1e-15] = 0
    frame = pd.DataFrame({"n": n, "lx": np.append(1, np.cumprod(p)[:-1]), "px": p}, dtype=float)
    frame = pd.concat([frame, q.add_prefix("qx_"), ax.add_prefix("ax_")], axis=1)
    return frame.set_axis(pd.Index(age, name="age"))


def synthetic(widths, seed=0, is_open=True):
    """Random rows from age 50 with two tilted causes, and exits at each row's start and end."""
    rng, n = np.random.default_rng(seed), np.array(widths, float)
    size, age = len(n), 50 + np.append(0, np.cumsum(n))
    q = {c: rng.uniform(0, 0.08, size) * n**0.5 for c in ("death", "lapse", "retire", "leave")}
    ax = {c: n * rng.uniform(0.2, 0.8, size) for c in ("death", "lapse")}
    ax |= {"retire": 0 * n, "leave": n}
    if not is_open:
        return handmade(age[:-1], n, q, ax)
    q = {c: np.append(q[c], last) for c, last in zip(q, (0.6, 0.3, 0.1, 0), strict=True)}
    ax = {c: np.append(ax[c], last) for c, last in zip(ax, (1.5, 0.8, 0, 1), strict=True)}
    return handmade(age, np.append(n, np.inf), q, ax)


GRIDS = {
    "yearly": [1] * 8,
    "abridged": [1, 4, 5],
    "monthly": [1 / 12] * 60,
    "uneven": [0.3, 1.45, 0.25, 2, 0.7, 1.3],
}


class Slow:
    """One table's exits as a plain list of cells, from the rule that defines ``ax``."""

    def __init__(self, table):
        self.causes = [c[3:] for c in table.columns if c.startswith("qx_")]
        self.cells = [
            (cause, age, row["n"], row["lx"] * row[f"qx_{cause}"], self.tilt(row, cause))
            for age, row in table.iterrows()
            for cause in self.causes
        ]
        self.left = table["lx"].iloc[-1] * table["px"].iloc[-1]

    @staticmethod
    def tilt(row, cause):
        ax, n = row[f"ax_{cause}"], row["n"]
        if ax in (0, n):
            return math.inf if ax == 0 else -math.inf
        if n == math.inf:
            return 1 / ax
        return brentq(lambda z: 1 / z - 1 / math.expm1(z) - ax / n, -600, 601, xtol=1e-14) / n

    def fates(self, age, dates=(), years=46):
        """(probability, time, side of a date that an instant is on, cause), for a life at age."""
        nodes, weights = np.polynomial.legendre.leggauss(12)
        fates = [(self.left, math.inf, 0, None)]
        for cause, start, n, mass, tilt in self.cells:
            low, high = start - age, min(start + n - age, max(start - age, 0) + years)
            if math.isinf(tilt):
                time, side = (low, 1) if tilt > 0 else (high, -1)
                fates += [(mass, time, side, cause)] * int(time + side * 1e-8 > 0)
                continue
            if high <= 0:
                continue
            marks = {*dates, *np.arange(max(low, 0), high, 1.0), high}
            edges = sorted(t for t in marks if max(low, 0) <= t <= high)
            whole = -math.expm1(-tilt * n) / tilt
            for a, b in pairwise(edges):
                times = a + (nodes + 1) / 2 * (b - a)
                masses = mass * weights / 2 * (b - a) * np.exp(-tilt * (times - low)) / whole
                fates += [(w, t, 0, cause) for w, t in zip(masses, times, strict=True)]
        chance, time, side, cause = map(np.array, zip(*fates, strict=True))
        return chance / chance.sum(), time, time + side * 1e-8, cause


def integral(function, low, high):
    """``quad``, year by year."""
    edges = [*np.arange(low, high), high]
    return sum(quad(function, a, b, epsabs=0, epsrel=1e-12)[0] for a, b in pairwise(edges))
