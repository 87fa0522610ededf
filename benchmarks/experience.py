"""Exposure from a census of a million records, beside actxps and beside one pandas groupby."""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import mdpandas

from .harness import report, seconds

RECORDS = 1_000_000
END = "2019-12-31"
CAUSES = ["death", "lapse"]


def census(records: int, seed: int = 0) -> pd.DataFrame:
    """Synthetic policies with about ten years each in force, two causes and one key."""
    rng = np.random.default_rng(seed)
    end = np.datetime64(END)
    issued = end - rng.integers(1, 25 * 365, records)
    issued -= pd.DatetimeIndex(issued).day == 29  # actxps treats 29 February differently
    left = issued + 1 + rng.exponential(30 * 365, records).astype(int)
    status = np.where(left > end, 0, rng.choice([1, 2], records, p=[0.2, 0.8]))
    return pd.DataFrame(
        {
            "issue_date": issued.astype("datetime64[ms]"),
            "term_date": np.where(status, left, np.datetime64("NaT")).astype("datetime64[ms]"),
            "status": pd.Categorical.from_codes(status, ["active", *CAUSES]),
            "plan": pd.Categorical.from_codes(rng.integers(0, 4, records), list("ABCD")),
        }
    )


def study(policies: pd.DataFrame, **options: object) -> pd.DataFrame:
    """The study by policy year and plan."""
    roles = {"entry": "issue_date", "exit": "term_date", "cause": "status", "active": "active"}
    return policies.lifetable.exposure(**roles, by="plan", end=END, **options)


def ours(policies: pd.DataFrame) -> Callable[[], pd.DataFrame]:
    """Exits by either cause and their initial exposure, which is what actxps gives."""

    def work() -> pd.DataFrame:
        found = study(policies, initial=True)
        initial = found["initial_death"] + found["initial_lapse"] - found["exposure"]
        return pd.DataFrame({"claims": found[CAUSES].sum(axis=1), "exposure": initial})

    return work


def peer(policies: pd.DataFrame) -> Callable[[], pd.DataFrame]:
    """The same from actxps, given a frame of its own kind beforehand."""
    import actxps
    import polars as pl

    data = pl.from_pandas(policies).with_row_index("pol_num")
    data = data.with_columns(pl.col("issue_date", "term_date").cast(pl.Date))

    def work() -> pd.DataFrame:
        exposed = actxps.ExposedDF(data, END, target_status=CAUSES, default_status="active")
        found = exposed.group_by("plan", "pol_yr").exp_stats(CAUSES).data.to_pandas()
        found = found.astype({"plan": str}).sort_values(["plan", "pol_yr"])
        return found[["claims", "exposure"]]

    return work


def extra_memory(name: str, records: int) -> int:
    """The bytes that a fresh process grows by. Polars allocates out of tracemalloc's sight."""
    code = f"import benchmarks.experience as b; b.print_growth(b.{name}(b.census({records})))"
    return int(subprocess.check_output([sys.executable, "-c", code]))


def print_growth(work: Callable[[], object]) -> None:
    """Print how far resident memory rises during ``work``, sampling it from a thread."""
    from concurrent.futures import ThreadPoolExecutor

    import psutil
    import scipy.linalg  # noqa: F401  # an import is not the work's own memory

    process = psutil.Process()
    before = peak = process.memory_info().rss
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        while not running.done():
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.001)
        running.result()
    print(peak - before)


def against_actxps(records: int) -> None:
    """Dated records by duration and one key."""
    policies = census(records)
    mine, theirs = ours(policies), peer(policies)
    np.testing.assert_allclose(mine().query("exposure > 0"), theirs(), rtol=1e-9)
    fast, slow = seconds(mine), seconds(theirs, repeats=2)
    what = f"{records:,} dated records"
    report(f"{what}: speed against actxps", slow / fast, f"{fast:.3f} s, {slow:.2f} s", at_least=25)
    small, large = (extra_memory(name, records) / 1e6 for name in ("ours", "peer"))
    detail = f"{small:.0f} MB, {large:.0f} MB"
    report(f"{what}: extra memory against actxps", small / large, detail, at_most=0.1)


def against_groupby(records: int) -> None:
    """Numeric ages and categorical keys."""
    policies, rng = census(records), np.random.default_rng(1)
    days = (policies["term_date"].fillna(pd.Timestamp(END)) - policies["issue_date"]).dt.days
    entry = rng.uniform(20, 65, records)
    ages = policies[["plan", "status"]].assign(entry=entry, exit=entry + days / 365.25)

    def mine() -> pd.DataFrame:
        roles = {"entry": "entry", "exit": "exit", "cause": "status", "active": "active"}
        return mdpandas.lifetable(ages).exposure(**roles, by="plan")

    def grouped() -> pd.DataFrame:
        return ages.groupby("plan", observed=True)[["entry", "exit"]].sum()

    totals = grouped()
    years = mine()["exposure"].groupby("plan", observed=True).sum()
    np.testing.assert_allclose(years, totals["exit"] - totals["entry"], rtol=1e-9)
    own, base = seconds(mine, repeats=9), seconds(grouped, repeats=9)
    what = f"{records:,} records with numeric ages: time against one groupby().sum()"
    report(what, own / base, f"{own:.3f} s, {base:.3f} s", at_most=3)


def options(records: int) -> None:
    """What the options of real studies cost, against a plain study of the same records."""
    policies = census(records)
    years = (policies["term_date"].dt.year - policies["issue_date"].dt.year).clip(lower=1)
    due = policies["term_date"].copy()
    for year in years.dropna().unique():
        lapsed = (years == year) & (policies["status"] == "lapse")
        due[lapsed] = policies["issue_date"][lapsed] + pd.DateOffset(years=int(year))
    policies = policies.assign(life=np.random.default_rng(2).permutation(records))
    bands = [0, 1 / 52, 4 / 52, 0.25, 0.5, 1, 2]
    works = {
        "timing=": partial(study, policies.assign(term_date=due), timing={"lapse": "end"}),
        "whole_years=True": partial(study, policies, whole_years=True),
        "id=": partial(study, policies, id="life"),
        "seven bands of spell": partial(study, policies, axis="spell", step=bands),
    }
    base = seconds(partial(study, policies))
    for name, work in works.items():
        own, what = seconds(work, repeats=3), f"{records:,} dated records with {name}"
        report(f"{what}: time against a plain study", own / base, f"{own:.3f} s, {base:.3f} s")


if __name__ == "__main__":
    against_groupby(RECORDS)
    options(RECORDS)
    against_actxps(RECORDS)
