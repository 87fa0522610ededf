"""Intervals for small areas, laws for many keys, Lee–Carter and smoothing. All data are synthetic.

Run it with ``python -m benchmarks.populations``; a number after that, such as 0.1, scales the keys.
"""

import sys
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import xlogy

from mdpandas import LifeTableWarning, laws

from .harness import peak_bytes, report, seconds

MAKEHAM = laws.Makeham(0.0005, 1.6e-5, 1.107)


def study(years: float, **levels: object) -> pd.DataFrame:
    """Deaths at every combination of ``levels``, improving by 1.5% in each ``year``."""
    cells = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    rates = MAKEHAM(cells.get_level_values("age") + 0.5)
    if "year" in levels:
        rates *= 0.985 ** (cells.get_level_values("year").to_numpy() - 2000)
    deaths = np.random.default_rng(0).poisson(years * rates)
    return pd.DataFrame({"exposure": years, "deaths": deaths}, cells)


def small_areas(count: int) -> None:
    """Intervals against the plain table, and skipping against not needing to."""
    good = study(500.0, area=range(count), age=[0, 1, *range(5, 95, 5)])
    good = good.rename({90: "90+"}, level="age")
    faulty = good.copy()
    faulty.iloc[19::4000, 1] = 0  # an open band with no deaths
    faulty.iloc[2009::4000, 0] = 0.0  # no exposure
    options = {"ax": "udd", "cap": True}
    table = seconds(lambda: good.lifetable.from_experience(**options))
    intervals = seconds(lambda: good.lifetable.life_expectancy(**options))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LifeTableWarning)
        skipping = seconds(lambda: faulty.lifetable.life_expectancy(**options, errors="skip"))
    memory = peak_bytes(lambda: good.lifetable.life_expectancy(**options)) / 1e6
    what = f"life expectancy with intervals, {count:,} areas, against from_experience"
    detail = f"{intervals:.3f} s against {table:.3f} s; {memory:.0f} MB"
    report(what, intervals / table, detail, at_most=2)
    what = "the same, skipping 1% of the areas, against that"
    report(what, skipping / intervals, f"{skipping:.3f} s", at_most=2)


def makeham_by_scipy(one: pd.DataFrame) -> np.ndarray:
    """One key's fit by SciPy's least squares on deviance residuals, with the force at mid-year."""
    x = one.index.get_level_values("age").to_numpy() + 0.5
    deaths, years = one["deaths"].to_numpy(), one["exposure"].to_numpy()
    slope, level = np.polyfit(x, np.log((deaths + 0.5) / years), 1)

    def residuals(v: np.ndarray) -> np.ndarray:
        mean = years * np.maximum(v[0] + np.exp(v[1] + v[2] * x), 1e-300)
        deviance = 2 * (xlogy(deaths, deaths / mean) - deaths + mean)
        return np.sign(deaths - mean) * np.sqrt(np.maximum(deviance, 0))

    return least_squares(residuals, [0, level, slope], x_scale="jac", ftol=1e-12, xtol=1e-12).x


def many_laws(count: int) -> None:
    """Makeham's law for every key at once, against an optimiser called for each."""
    keys = study(5000.0, key=range(count), age=range(30, 90))
    parts = [part for _, part in keys.groupby("key")]
    loop = seconds(lambda: [makeham_by_scipy(part) for part in parts], 1)
    ours = seconds(lambda: keys.lifetable.graduate(laws.Makeham), 3)
    what = f"Makeham's law for {count:,} keys: times faster than a loop over SciPy"
    report(what, loop / ours, f"{ours:.3f} s against {loop:.2f} s", at_least=10)


def scaling(
    what: str, count: int, work: Callable[[pd.DataFrame], object], years: float, **levels: object
) -> None:
    """The time for ``count`` keys, against that for a tenth of them."""
    few, many = (study(years, key=range(keys), **levels) for keys in (max(count // 10, 1), count))
    short, long = seconds(lambda: work(few), 3), seconds(lambda: work(many), 2)
    report(
        f"{what}, against a tenth as many",
        long / short,
        f"{long:.3f} s against {short:.3f} s",
        at_most=13,
    )


def main(scale: float = 1.0) -> None:
    """Print each ratio as a row of a Markdown table."""
    small_areas(round(35_000 * scale))
    many_laws(round(1000 * scale))
    count = round(100 * scale)
    what = f"Lee–Carter for {count} populations of 100 ages × 50 years"
    scaling(
        what, count, lambda s: s.lifetable.lee_carter(), 1e5, year=range(1970, 2020), age=range(100)
    )
    what = "smoothing 10 grids of 100 ages × 30 years, with both λ chosen"
    scaling(
        what,
        10,
        lambda s: s.lifetable.graduate(across="year"),
        1e4,
        year=range(1990, 2020),
        age=range(100),
    )
    what = f"splitting the bands of {count * 10:,} areas into single ages"
    scaling(
        what, count * 10, lambda s: s.lifetable.graduate(step=1), 5e3, age=[0, 1, *range(5, 95, 5)]
    )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
