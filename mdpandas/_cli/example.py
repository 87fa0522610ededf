"""Show a built-in multiple-decrement table, with commutation columns."""

import argparse
import sys

import pandas as pd

from mdpandas import laws, lifetable

_INTEREST = 0.04
_CAPTION = (
    "A synthetic pension plan: 100,000 members at 50, who leave by death, withdrawal or ill\n"
    "health, and retire at 65. Commutation columns are at 4%. For a file of your own, try:\n"
    "mdpandas table FILE --from dependent --interest 0.04\n"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The example takes no arguments of its own."""


def run(args: argparse.Namespace) -> pd.DataFrame:
    """The service table of a small, made-up pension plan."""
    ages = pd.RangeIndex(50, 65, name="age")
    basis = pd.DataFrame({"retirement": (ages == ages[-1]).astype(float)}, index=ages)
    causes = {
        "death": laws.Makeham(0.00022, 2.7e-6, 1.124),
        "withdrawal": 0.02,
        "ill_health": 0.001,
        "retirement": "retirement",
    }
    table = lifetable(basis).from_forces(causes, timing={"retirement": "end"})
    if sys.stdout.isatty() and not args.output:
        print(_CAPTION, file=sys.stderr)
    return lifetable(table).commutation(_INTEREST)
