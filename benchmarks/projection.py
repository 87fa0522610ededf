"""Projecting a book, beside a NumPy loop, lifelib and heavylight. All data is synthetic.

Run as ``python -m benchmarks.projection``. Add ``--pensions`` for funding a plan, ``--large`` for
ten times the policies, or ``--dask`` for 20,000,000 policies in Parquet (on Linux).
"""

import argparse
import importlib.util
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mdpandas.dask  # noqa: F401
from mdpandas import Basis, Contract, Curve, Lookup, Schedule

from .harness import peak_bytes, report, seconds

POLICIES = 300_000
MEMBERS = 100_000
PEER_POLICIES = 30_000
"""lifelib and heavylight keep every month's arrays, so they get fewer, and so does mdpandas."""
LIMIT = 1.5e9

AGES = np.arange(121)
DEATHS = pd.DataFrame(
    np.minimum(np.outer(2e-4 + 8e-6 * 1.1**AGES, 1.1 ** np.arange(6)), 1.0),
    pd.Index(AGES, name="age"),
    pd.RangeIndex(6, name="duration"),
)
SPOTS = pd.Series(0.03 * (1 - np.exp(-np.arange(151) / 12)))
COLUMNS = ["premiums", "on_exit_death", "expenses", "commissions"]


def model_points(size: int, seed: int = 0) -> pd.DataFrame:
    """Points drawn as lifelib's are, each with a sum assured and a premium of its own."""
    rng = np.random.default_rng(seed)
    term, assured = rng.choice([10, 15, 20], size), rng.uniform(1e4, 1e6, size)
    columns = {
        "age_at_entry": rng.integers(20, 60, size),
        "policy_term": term,
        "policy_count": rng.integers(1, 101, size),
        "sum_assured": assured,
        "duration_mth": rng.integers(-36, 12 * term + 1),
        "premium": (assured * rng.uniform(5e-5, 5e-4, size)).round(2),
    }
    return pd.DataFrame(columns)


def basic_term(points: Any, rating: str | None = None, **options: Any) -> Any:
    """The model BasicTerm_ME of lifelib, in mdpandas."""
    rates = {
        "death": Lookup(DEATHS, hold="duration"),
        "lapse": lambda d: np.maximum(0.1 - 0.02 * d["duration"], 0.02),
    }
    basis = Basis(rates, ordered=12).adjust(factor=rating and {"death": rating})
    contract = Contract(
        term="policy_term",
        on_exit={"death": "sum_assured"},
        exit_paid="start",
        m=12,
        premium=lambda d: 12 * d["premium"],
        commission=Schedule([1], then=0),
        initial_expense=300,
        yearly_expense=lambda d: 60 * 1.01 ** d["time"],
    )
    placing = {"age": "age_at_entry", "duration": "duration", "count": "policy_count"}
    points = points.assign(duration=points["duration_mth"] / 12)
    curve = Curve(SPOTS, interpolation="step")
    return points.lifetable.project(contract, basis, **placing, i=curve, **options)


def numpy_loop(points: pd.DataFrame) -> tuple[pd.DataFrame, Any]:
    """The same as a loop over months, in NumPy across the points that are still running."""
    left = 12 * points["policy_term"] - points["duration_mth"]
    book = points.loc[left.sort_values(ascending=False).index]
    running = len(book) - np.bincount(left).cumsum()[:-1]
    column = {name: book[name].to_numpy() for name in book}
    monthly_q = 1 - (1 - DEATHS.to_numpy()) ** (1 / 12)
    monthly_p = (1 - np.maximum(0.1 - 0.02 * np.arange(6), 0.02)) ** (1 / 12)
    in_force = np.where(column["duration_mth"] > 0, column["policy_count"], 0.0)
    values, totals = np.zeros((4, len(book))), np.zeros((len(running), 4))
    for t, size in enumerate(running):
        elapsed = column["duration_mth"][:size] + t
        years = np.maximum(elapsed // 12, 0)
        select = np.minimum(years, 5)
        written = (elapsed == 0) * column["policy_count"][:size]
        in_force = in_force[:size] + written
        dying = in_force * monthly_q[column["age_at_entry"][:size] + years, select]
        premiums = in_force * column["premium"][:size]
        claims = dying * column["sum_assured"][:size]
        expenses = 5 * 1.01 ** (t / 12) * in_force + 300 * written
        v = (1 + SPOTS[t // 12]) ** (-t / 12)
        for kind, flow in enumerate([premiums, claims, expenses, (years == 0) * premiums]):
            totals[t, kind] = flow.sum()
            values[kind, :size] += v * flow
        in_force = monthly_p[select] * (in_force - dying)
    return pd.DataFrame(values.T, book.index, COLUMNS).sort_index(), totals


def with_lifelib(points: pd.DataFrame) -> float:
    """The seconds that lifelib's own model takes on these points, with its own rates."""
    import lifelib
    import modelx

    model = modelx.read_model(Path(lifelib.__file__).parent / "libraries/basiclife/BasicTerm_ME")
    model.Projection.model_point_table = points.drop(columns="premium").rename_axis("policy_id")
    began = time.perf_counter()
    model.Projection.result_pv(), model.Projection.result_cf()
    taken = time.perf_counter() - began
    model.close()
    return taken


def with_heavylight(points: pd.DataFrame) -> Any:
    """The present value of each point's net cash flow, from a heavylight model."""
    import heavylight

    column = {name: points[name].to_numpy() for name in points}
    monthly_q = 1 - (1 - DEATHS.to_numpy()) ** (1 / 12)

    class Term(heavylight.Model):  # type: ignore[misc]
        def years(self, t: int) -> Any:
            return np.maximum((column["duration_mth"] + t) // 12, 0)

        def written(self, t: int) -> Any:
            return column["policy_count"] * (column["duration_mth"] + t == 0)

        def in_force(self, t: int) -> Any:
            if t == 0:
                kept = column["policy_count"] * (column["duration_mth"] > 0)
            else:
                lapse = np.maximum(0.1 - 0.02 * self.years(t - 1), 0.02)
                kept = (self.in_force(t - 1) - self.deaths(t - 1)) * (1 - lapse) ** (1 / 12)
            return (kept + self.written(t)) * (self.years(t) < column["policy_term"])

        def deaths(self, t: int) -> Any:
            age = column["age_at_entry"] + self.years(t)
            return self.in_force(t) * monthly_q[age, np.minimum(self.years(t), 5)]

        def value(self, t: int) -> Any:
            each = column["premium"] * (self.years(t) > 0) - 5 * 1.01 ** (t / 12)
            net = self.in_force(t) * each - self.deaths(t) * column["sum_assured"]
            return (net - 300 * self.written(t)) * (1 + SPOTS[t // 12]) ** (-t / 12)

    return Term(
        proj_len=int((12 * column["policy_term"] - column["duration_mth"]).max())
    ).value.sum()


def random_book(size: int, seed: int = 0) -> pd.DataFrame:
    """Policies at all-different ages and durations, so that no two share a date."""
    rng = np.random.default_rng(seed)
    term = rng.choice([10, 15, 20], size)
    columns = {
        "entry": rng.uniform(20, 60, size),
        "elapsed": rng.uniform(-3, term),
        "term": term,
        "sum": rng.uniform(1e4, 1e6, size),
        "premium": rng.uniform(200, 5000, size),
        "mode": rng.choice([1, 2, 4, 12], size),
        "rating": rng.choice([1, 1.5, 3], size),
    }
    return pd.DataFrame(columns)


def project_random(book: pd.DataFrame, *, reserves: bool = False) -> Any:
    """With improvement, ratings, year-end lapses, surrender values and mixed frequencies."""
    scale = pd.DataFrame(
        0.012 - np.add.outer(AGES / 20_000, np.arange(20) / 5000), AGES, range(2016, 2036)
    )
    rates = {"death": Lookup(DEATHS, hold="duration"), "lapse": Schedule([0.12, 0.08], then=0.04)}
    basis = (
        Basis(rates, timing={"lapse": "end"})
        .improve({"death": scale}, base_year=2015)
        .adjust(factor={"death": "rating"})
    )
    contract = Contract(
        term="term",
        on_exit={"death": "sum", "lapse": lambda d: 0.4 * d["premium"] * d["policy_year"]},
        premium="premium",
        premium_m="mode",
        m=12,
        commission=Schedule([0.6], then=0.03),
        initial_expense=200,
        yearly_expense=lambda d: 60 * 1.02 ** d["time"],
    )
    return book.lifetable.project(
        contract,
        basis,
        age="entry",
        duration="elapsed",
        at="2026-01-01",
        i=Curve({1: 0.03, 10: 0.04, 30: 0.045}),
        reserving=(basis.adjust(factor={"death": 1.2}), 0.025) if reserves else None,
    )


def books() -> None:
    """The two books, with and without reserves."""
    points = model_points(POLICIES)
    months = (12 * points["policy_term"] - points["duration_mth"]).sum()
    run, (values, totals) = basic_term(points), numpy_loop(points)
    np.testing.assert_allclose(run.present_values[COLUMNS], values, rtol=1e-9, atol=1e-6)
    np.testing.assert_allclose(run.cashflows[COLUMNS].iloc[: len(totals)], totals, rtol=1e-9)
    loop, ours = seconds(partial(numpy_loop, points), 2), seconds(partial(basic_term, points), 3)
    what = f"BasicTerm_ME, {POLICIES:,} points"
    report(
        f"{what}: speed against a NumPy loop",
        loop / ours,
        f"{ours:.2f} s, {loop:.2f} s",
        at_least=5,
    )
    rated = points.assign(rating=np.linspace(1, 2, POLICIES))
    apart = seconds(partial(basic_term, rated, "rating"), 2)
    report(f"{what}, each with a rating of its own: the same", loop / apart, f"{apart:.2f} s")
    reserved = partial(basic_term, points, reserving=(Basis({"death": Lookup(DEATHS[5])}), 0.02))
    taken = seconds(reserved, 2)
    report(f"{what}: time with reserves", taken / ours, f"{taken:.2f} s", at_most=3)

    book = random_book(POLICIES)
    project_random(book[:10_000], reserves=True)
    plain = seconds(partial(project_random, book), 1)
    each = plain / (12 * (book["term"] - book["elapsed"])).sum()
    what = f"A random book, {POLICIES:,} policies"
    detail = f"{plain:.1f} s; {1e9 * each:.0f} ns, {1e9 * ours / months:.1f} ns"
    report(
        f"{what}: time a policy-month against BasicTerm_ME",
        each * months / ours,
        detail,
        at_most=10,
    )
    report(
        f"{what}: the same against the NumPy loop",
        each * months / loop,
        f"{1e9 * loop / months:.0f} ns",
    )
    report(f"{what}: the same against points with ratings of their own", each * months / apart, "")
    taken = seconds(partial(project_random, book, reserves=True), 1)
    report(f"{what}: time with reserves", taken / plain, f"{taken:.1f} s", at_most=3)


def peers() -> None:
    """Against the libraries that are installed."""
    points = model_points(PEER_POLICIES)
    ours, what = seconds(partial(basic_term, points)), f"BasicTerm_ME, {PEER_POLICIES:,} points"
    if importlib.util.find_spec("heavylight"):
        net = basic_term(points).present_values["net"]
        np.testing.assert_allclose(with_heavylight(points), net, rtol=1e-7, atol=1e-4)
        theirs = seconds(partial(with_heavylight, points), 2)
        report(f"{what}: speed against heavylight", theirs / ours, f"{ours:.3f} s, {theirs:.2f} s")
    if importlib.util.find_spec("lifelib"):
        theirs = with_lifelib(points)
        report(f"{what}: speed against lifelib", theirs / ours, f"{ours:.3f} s, {theirs:.2f} s")


def pensions() -> None:
    """Both funding methods, for a lump sum on final pay at each exit."""
    rng = np.random.default_rng(0)
    hired = rng.uniform(20, 55, MEMBERS)
    members = pd.DataFrame(
        {
            "hired": hired,
            "service": rng.uniform(0, 64 - hired),
            "pay": rng.lognormal(11, 0.3, MEMBERS),
        }
    )
    rates = {
        "death": Lookup(DEATHS[5]),
        "withdrawal": Schedule([0.2, 0.15, 0.1], then=0.04),
        "retirement": Lookup(pd.Series({0: 0, 55: 0.1, 65: 1}).rename_axis("age")),
    }
    basis = Basis(rates, timing={"retirement": "age_start"})

    def pay(d: Any) -> Any:
        return d["pay"] * 1.03 ** np.floor(d["time"])

    def earned(d: Any) -> Any:
        return 0.15 * d["exact_duration"] * pay(d)

    plan = Contract(
        on_exit={"withdrawal": lambda d: earned(d) * (d["duration"] >= 5), "retirement": earned},
        m=12,
    )
    placing = {"age": "hired", "duration": "service", "i": 0.05}
    members[:5000].lifetable.project(replace(plan, premium=0), basis, **placing)
    whole = seconds(
        lambda: members.lifetable.project(replace(plan, premium=0), basis, **placing), 1
    )
    for method in ("unit_credit", "entry_age"):
        fund = partial(members.lifetable.funding, plan, basis, method=method, salary=pay, **placing)
        taken = seconds(fund, 1)
        what = f"Funding {MEMBERS:,} members, {method}: time against projecting them"
        report(what, taken / whole, f"{taken:.1f} s, {whole:.1f} s", at_most=3)


def large() -> None:
    """Ten times the policies."""
    for name, make, work in [
        ("BasicTerm_ME", model_points, basic_term),
        ("A random book", random_book, project_random),
    ]:
        few, many = make(POLICIES), make(10 * POLICIES)
        tenth, whole = seconds(partial(work, few), 2), seconds(partial(work, many), 1)
        memory, what = peak_bytes(partial(work, many)), f"{name}, {len(many):,} policies"
        report(f"{what}: time against a tenth", whole / tenth, f"{whole:.1f} s", at_most=13)
        report(
            f"{what}: memory against 1.5 GB", memory / LIMIT, f"{memory / 1e6:.0f} MB", at_most=1
        )


def on_dask(files: int) -> None:
    """BasicTerm_ME from Parquet, with a million points in each file."""
    import dask
    import dask.dataframe as dd
    from distributed import LocalCluster

    from .large_census import peak_memory

    times = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(files):
            model_points(1_000_000, seed).to_parquet(Path(folder, f"{seed:04}.parquet"))
        for workers in (1, 2):
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            )
            with cluster, cluster.get_client() as client:
                points = dd.read_parquet(folder)
                basic_term(points.partitions[:workers]).cashflows.compute()
                began, run = time.perf_counter(), basic_term(points)
                dask.compute(run.cashflows, run.present_values.sum())
                times.append(time.perf_counter() - began)
                memory = max(
                    map(peak_memory, client.run(Path("/proc/self/status").read_text).values())
                )
            what = f"{files:,} million points on Dask, {workers} worker{'s' * (workers > 1)}"
            report(
                f"{what}: memory against 1.5 GB",
                memory / LIMIT,
                f"{memory / 1e6:.0f} MB",
                at_most=1,
            )
    report(
        "The same: speed of two workers against one",
        times[0] / times[1],
        f"{times[1]:.1f} s, {times[0]:.1f} s",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pensions", action="store_true")
    parser.add_argument("--large", action="store_true")
    parser.add_argument("--dask", nargs="?", type=int, const=20, metavar="MILLIONS")
    flags = parser.parse_args()
    if flags.dask:
        on_dask(flags.dask)
    elif flags.large:
        large()
    elif flags.pensions:
        pensions()
    else:
        books()
        peers()
