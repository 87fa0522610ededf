"""Premiums as real work has them: monthly, on a spot curve, at all-different ages."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pyliferisk

import mdpandas
from mdpandas import Contract, Curve, Schedule

from . import baselines
from .harness import peak_bytes, report, seconds

AGES = pd.DataFrame(index=pd.Index(range(121), name="age"))
CURVE = Curve(baselines.SPOT_RATES)
LIFE = AGES.lifetable.from_forces({"death": baselines.death, "lapse": 0.03}, close=True)
DISABILITY = AGES.loc[:100].lifetable.multistate.from_forces(baselines.DISABILITY, close=True)


def term_premiums(book: pd.DataFrame, assumption: str | None = "udd") -> pd.Series:
    """A term insurance with expenses that rise by 2% a year."""
    expenses = Schedule.geometric(60, growth=0.02)
    contract = Contract(
        term=book["term"], on_exit={"death": book["amount"]}, yearly_expense=expenses, m=12
    )
    return LIFE.lifetable.premium(contract, book["age"], i=CURVE, assumption=assumption)


def sickness_premiums(book: pd.DataFrame) -> pd.Series:
    """An income while sick."""
    contract = Contract(term=book["term"], while_in={"sick": book["amount"]}, m=12)
    return DISABILITY.lifetable.multistate.premium(contract, book["age"], i=CURVE)


def against_loop(name: str, ours: Callable, loop: Callable, size: int, rtol: float) -> None:
    """Speed on every core and on one thread, and how time and memory grow."""
    book = baselines.book(size)
    np.testing.assert_allclose(ours(book), loop(book), rtol=rtol)
    theirs, mine = seconds(lambda: loop(book), 3), seconds(lambda: ours(book))
    detail = f"{mine:.3f} s against {theirs:.2f} s"
    report(f"{size:,} {name}, speed over the loop", theirs / mine, detail, at_least=3)
    mdpandas.set_threads(1)
    alone = seconds(lambda: ours(book), 3)
    mdpandas.set_threads(None)
    report("The same on one thread", theirs / alone, f"{alone:.3f} s")
    large = baselines.book(10 * size)
    longer = seconds(lambda: ours(large), 2)
    report("Ten times the policies, time", longer / mine, f"{longer:.2f} s", at_most=13)
    long, short = (peak_bytes(lambda n=n: ours(large.assign(term=n))) for n in (30, 5))
    detail = f"{long / len(large):.0f} bytes a policy"
    report("Memory at terms of 30 years over terms of 5", long / short, detail)


def by_ax() -> None:
    """The same term premiums with each row's own timing, which the loop cannot do."""
    book = baselines.book(200_000)
    mine = seconds(lambda: term_premiums(book, None))
    theirs = seconds(lambda: baselines.term_premiums(book, LIFE), 3)
    report("Term premiums by the ax rule, speed over the loop", theirs / mine, f"{mine:.3f} s")


def one_annuity() -> None:
    """One warm call, reading the table included, against pyliferisk's time to build a table."""
    table = AGES.loc[:110].lifetable.from_forces({"death": baselines.death}, close=True)
    per_mille = [0, *(1000 * table["qx"])]
    theirs = seconds(lambda: pyliferisk.Actuarial(nt=per_mille, i=0.04), 500)
    mine = seconds(lambda: table.lifetable.annuity(65, i=0.04, m=12), 1000)
    detail = f"{mine * 1e3:.2f} ms against {theirs * 1e3:.2f} ms"
    report("One monthly annuity, time over pyliferisk's table", mine / theirs, detail, at_most=2)


def main() -> None:
    """Run every workload."""
    by_loop = lambda book: baselines.term_premiums(book, LIFE)  # noqa: E731
    against_loop("term premiums", term_premiums, by_loop, 200_000, 1e-9)
    by_ax()
    against_loop("sickness premiums", sickness_premiums, baselines.sickness_premiums, 30_000, 1e-6)
    one_annuity()


if __name__ == "__main__":
    main()
