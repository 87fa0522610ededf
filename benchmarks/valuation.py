"""Valuing a million synthetic policies, beside a bare look-up and a pyliferisk loop."""

import numpy as np
import pandas as pd
import pyliferisk

import mdpandas

from .harness import peak_bytes, report, seconds

POLICIES = 1_000_000
TABLES = 200
STRESSED = 10_000
RATE = 0.04
AGES = pd.Index(range(121), name="age")
MAKEHAM = mdpandas.laws.Makeham(0.00022, 2.7e-6, 1.124)


def forces(count: int) -> pd.DataFrame:
    """Makeham forces, keyed by ``plan``, from half to twice the standard mortality."""
    death = np.outer(np.geomspace(0.5, 2, count), MAKEHAM(AGES.to_numpy(float)))
    index = pd.MultiIndex.from_product([range(count), AGES], names=["plan", "age"])
    return pd.DataFrame({"death": death.ravel()}, index)


def policies(size: int) -> pd.DataFrame:
    """Endowment policies of different ages, terms, sums and durations."""
    rng = np.random.default_rng(0)
    book = pd.DataFrame({"age": rng.integers(20, 66, size), "term": rng.integers(5, 41, size)})
    return book.assign(
        exact_age=book["age"] + rng.random(size),
        duration=np.floor(rng.random(size) * book["term"]),
        plan=rng.integers(0, TABLES, size),
        assured=rng.uniform(1e4, 1e6, size),
    )


def term_annuities(table: pd.DataFrame, book: pd.DataFrame) -> None:
    """Against the look-up in commutation columns that are already built."""
    columns = table.lifetable.commutation(i=RATE)
    n, d = columns["Nx"].to_numpy(), columns["Dx"].to_numpy()
    x, term = book["age"].to_numpy(), book["term"].to_numpy()

    def bare() -> np.ndarray:
        return (n[x] - n[x + term]) / d[x]

    def ours() -> pd.Series:
        return table.lifetable.annuity(book["age"], book["term"], i=RATE)

    np.testing.assert_allclose(ours(), bare(), rtol=1e-10)
    mine, theirs = seconds(ours, 9), seconds(bare, 9)
    detail = f"{mine * 1e3:.0f} ms against {theirs * 1e3:.1f} ms"
    report("Term annuities, time over a NumPy look-up", mine / theirs, detail, at_most=6)


def endowments(table: pd.DataFrame, book: pd.DataFrame, *, own_sums: bool) -> float:
    """Value, annuity and net premium against a pyliferisk loop. Returns our time."""
    age, term, assured = book["age"], book["term"], book["assured"] if own_sums else 1.0
    contract = mdpandas.Contract(term=term, on_exit=assured, at_term=assured)
    peer = pyliferisk.Actuarial(lx=[*table["lx"], 0.0], i=RATE)
    rows = list(zip(age, term, np.broadcast_to(assured, len(book)).tolist(), strict=True))

    def loop() -> list[tuple[float, float, float]]:
        results = []
        for x, n, amount in rows:
            value, annuity = amount * pyliferisk.AExn(peer, x, n), pyliferisk.aaxn(peer, x, n)
            results.append((value, annuity, value / annuity))
        return results

    def ours() -> list[pd.Series]:
        ask = table.lifetable
        value, annuity = ask.value(contract, age, i=RATE), ask.annuity(age, term, i=RATE)
        return [value, annuity, ask.premium(contract, age, i=RATE)]

    np.testing.assert_allclose(np.transpose(ours()), loop(), rtol=1e-9)
    mine, theirs = seconds(ours), seconds(loop, 2)
    what = f"Endowments of {'different sums' if own_sums else '1'}, speed over a pyliferisk loop"
    report(what, theirs / mine, f"{mine * 1e3:.0f} ms against {theirs:.2f} s", at_least=5)
    return mine


def monthly(table: pd.DataFrame, book: pd.DataFrame, yearly_seconds: float) -> None:
    """Premiums and reserves at fractional ages, on keyed tables, with monthly payments."""

    def ours(book: pd.DataFrame, i: object = RATE) -> list[pd.Series]:
        terms = {"term": book["term"], "on_exit": book["assured"], "at_term": book["assured"]}
        contract, age, ask = mdpandas.Contract(**terms, m=12), book["exact_age"], table.lifetable
        premium = ask.premium(contract, age, i=i, keys=book)
        return [premium, ask.reserve(contract, age, i=i, duration=book["duration"], keys=book)]

    # A few policies, each with its own rate, share no work.
    sample = book.iloc[:500]
    exact = ours(sample, np.full(len(sample), RATE))
    np.testing.assert_allclose(np.array(ours(book))[:, :500], exact, rtol=1e-9, atol=1e-5)
    mine = seconds(lambda: ours(book), 2)
    what = "Monthly premiums and reserves, time over the endowments of different sums"
    report(what, mine / yearly_seconds, f"{mine:.2f} s on {TABLES} tables", at_most=25)
    short = book.assign(term=5, duration=book["duration"] % 5)
    long, brief = peak_bytes(lambda: ours(book)), peak_bytes(lambda: ours(short))
    detail = f"{long / len(book):.0f} bytes a policy"
    report("The same, memory at terms up to 40 over terms of 5", long / brief, detail)


def stressed(rates: pd.DataFrame) -> None:
    """Against building the tables again from the stressed forces."""
    table = rates.lifetable.from_forces(close=True)

    def ours() -> pd.DataFrame:
        return table.lifetable.stress({"death": 1.1})

    def rebuilt() -> pd.DataFrame:
        return rates.assign(death=1.1 * rates["death"]).lifetable.from_forces(close=True)

    np.testing.assert_allclose(ours()["px"], rebuilt()["px"], atol=1e-3)
    mine, theirs = seconds(ours, 2), seconds(rebuilt, 2)
    detail = f"{mine:.2f} s on {STRESSED:,} tables"
    report("Stressing tables, time over building them from forces", mine / theirs, detail)


def main() -> None:
    """Run every workload."""
    keyed, book = forces(TABLES).lifetable.from_forces(close=True), policies(POLICIES)
    one = keyed.loc[TABLES // 2]
    term_annuities(one, book)
    endowments(one, book, own_sums=False)
    monthly(keyed, book, endowments(one, book, own_sums=True))
    stressed(forces(STRESSED).assign(lapse=0.03))


if __name__ == "__main__":
    main()
