"""Show a built-in multiple-decrement table, with commutation columns."""

import argparse
import sys

import pandas as pd

from mdpandas import laws, lifetable

from .flags import Parser

EXAMPLES = """\
  mdpandas example
  mdpandas example -o service_table.xlsx
"""

_INTEREST = 0.04
_CAPTION = """\
A synthetic pension plan: 100,000 members at 50, who retire at 65; interest 4%.
These are {shown} of {all} columns. For all of them, add -o FILE or a pipe.
For a file of your own, try: mdpandas table FILE --from dependent --interest 4%
"""
_ON_A_SCREEN = [
    *("lx", "dx_death", "dx_withdrawal", "dx_ill_health", "dx_retirement", "ex"),
    *("Dx", "Nx", "Mx_death", "Mx_withdrawal", "Mx_retirement"),
]
"""Two blocks, which with the caption fit 80 columns by 40 lines."""


def add_arguments(parser: Parser) -> None:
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
    table = lifetable(table).commutation(_INTEREST)
    if args.output or not sys.stdout.isatty():
        return table
    print(_CAPTION.format(shown=len(_ON_A_SCREEN), all=table.shape[1]), file=sys.stderr)
    return table[_ON_A_SCREEN]
