"""Synthetic censuses, and a day-by-day count to check them against."""

import calendar
import datetime as dt
from collections import defaultdict

import numpy as np
import pandas as pd

ROLES = {"entry": "entry", "exit": "exit", "cause": "cause"}
DAY = dt.timedelta(days=1)
SCHEME = pd.DataFrame(
    [
        (40, 42, "retired", "dead"),
        (40, 42, "retired", None),
        (40, 42, "retired", None),
        (40, 41.5, "disabled", "healthy"),
        (41.5, 42, "healthy", "retired"),
        (40, 40.5, "healthy", "disabled"),
    ],
    columns=["entry", "exit", "state", "cause"],
)
"""The healthy are not first in the rows, the alphabet, the years lived or the count of spells."""


def dated(*records, columns=("entry", "exit", "cause")):
    """A census from tuples, with ISO text for its dates."""
    frame = pd.DataFrame(records, columns=list(columns))
    times = [c for c in frame if c in ("birth", "issue", "entry", "exit")]
    return frame.assign(**{c: np.array(frame[c].fillna("NaT"), "datetime64[s]") for c in times})


def random_census(seed, size, year=2016):
    """Dates crowded around the ends of months and years, where the mistakes are."""
    rng = np.random.default_rng(seed)

    def near(years):
        month = rng.choice([0, 0, 1, 1, 1, 2, 7, 11], size)
        first = ((years - 1970) * 12 + month + 1).astype("datetime64[M]").astype("datetime64[D]")
        return first + np.where(
            rng.random(size) < 0.7, rng.integers(-3, 2, size), rng.integers(0, 200, size)
        )

    issue = near(year + rng.integers(0, 4, size))
    entry = np.maximum(issue, near(year + rng.integers(0, 4, size)))
    exit_ = np.maximum(entry, near(year + rng.integers(1, 9, size)))
    return pd.DataFrame(
        {
            "birth": near(year - 4 * rng.integers(8, 10, size) + rng.integers(0, 2, size)),
            "issue": issue,
            "entry": entry,
            "exit": exit_,
            "cause": rng.choice(np.array(["death", "lapse", None]), size),
            "sex": rng.choice(["F", "M"], size),
            "amount": rng.lognormal(10, 1, size),
        }
    )


def simulated(seed, size, forces, years=5):
    """Lives that enter between 60 and 61, with constant competing ``forces``."""
    rng = np.random.default_rng(seed)
    waits = {name: rng.exponential(1 / force, size) for name, force in forces.items()}
    waits = pd.DataFrame({**waits, "": years})
    entry = 60 + rng.random(size)
    return pd.DataFrame(
        {
            "entry": entry,
            "exit": entry + waits.min(axis=1),
            "cause": waits.idxmin(axis=1),
            "amount": rng.lognormal(10, 0.8, size),
        }
    )


def months_after(origin, months):
    year, month = divmod(origin.year * 12 + origin.month - 1 + months, 12)
    return dt.date(year, month + 1, min(origin.day, calendar.monthrange(year, month + 1)[1]))


def _period(origin, day, months, early=0):
    """The whole periods from ``origin`` to ``day``, and when that period and the next begin."""
    count = ((day.year - origin.year) * 12 + day.month - origin.month + early) // months
    if months_after(origin, count * months - early) > day:
        count -= 1
    return count, *(months_after(origin, k * months - early) for k in (count, count + 1))


def day_by_day(census, axes, *, months=12, start=None, end=None, left=False, early=0, weight=None):
    """The study by sex, visiting every day of every record."""
    sums = defaultdict(lambda: defaultdict(float))
    tick = min(months, 12)
    for record in census.itertuples():
        birth, issue, entry, exit_ = (
            getattr(record, c).date() for c in ("birth", "issue", "entry", "exit")
        )
        origins = {"age": (birth, early), "duration": (issue, 0), "year": (dt.date(2000, 1, 1), 0)}
        amount = getattr(record, weight) if weight else 1
        day = max(entry, start or entry)
        while day <= min(exit_, end or exit_):
            levels = [
                _period(birth, issue, 12, early)[0]
                if axis == "issue_age"
                else _period(origins[axis][0], day, 12, origins[axis][1])[0]
                + 2000 * (axis == "year")
                for axis in axes[:-1]
            ]
            count, first, following = _period(origins[axes[-1]][0], day, tick, origins[axes[-1]][1])
            row, length = count * tick // months, tick / 12 / (following - first).days
            key, observed = (record.sex, *levels, row * months / 12), not (left and day == exit_)
            if observed:
                sums[key]["exposure"] += amount * length
            if day == exit_ and isinstance(record.cause, str):
                into = (count * tick - row * months) / 12 + ((day - first).days + observed) * length
                sums[key][record.cause] += amount
                sums[key][f"years_{record.cause}"] += amount * into
            day += DAY
    return pd.DataFrame.from_dict(sums, orient="index").fillna(0.0).sort_index()


def read_mgus2(reference):
    """R's mgus2, with each patient's ``years`` of follow-up and ``cause`` of exit."""
    data = pd.read_csv(reference / "mgus2.csv")
    progressed = data["pstat"] == 1
    return data.assign(
        years=data["ptime"].where(progressed, data["futime"]) / 12,
        cause=np.where(progressed, "pcm", np.where(data["death"] == 1, "death", None)),
    )


def lapsing(seed, size, lapses, *, days_early=0, issued=("2015-01-01", 2190)):
    """Policies that lapse only on anniversaries, each dated ``days_early`` before it."""
    rng = np.random.default_rng(seed)
    entry = pd.Series(np.datetime64(issued[0], "s") + rng.integers(0, issued[1], size) * 86_400)
    exit_ = pd.Series(pd.NaT, entry.index, entry.dtype)
    for year, rate in enumerate(lapses, start=1):
        due = entry + pd.DateOffset(years=year) - pd.Timedelta(days=days_early)
        exit_ = exit_.mask(exit_.isna() & (rng.random(size) < rate), due)
    cause = np.where(exit_.notna(), "lapse", None)
    return pd.DataFrame({"entry": entry, "exit": exit_, "cause": cause})
