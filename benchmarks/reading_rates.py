"""Reading large files of rates, against pandas splitting the same file into cells.

The files are synthetic. pandas is told the format, and leaves keys, measures and flags as they are.
"""

import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import mdpandas

from .harness import report, seconds

MEASURES = ("DEATHRATE", "LIFEXP", "PROBDEATH", "PROBSURV")
AGES = ("Y_LT1", *(f"Y{age}" for age in range(1, 95)), "Y_GE95")
YEARS = range(1990, 2020)


def files(countries: int) -> dict[str, tuple[str, str]]:
    """The same life tables in three layouts, each with its delimiter."""
    keys = list(product(MEASURES, "FMT", AGES, (f"C{k}" for k in range(countries))))
    values = np.random.default_rng(0).random((len(keys), len(YEARS))).round(5)
    index = pd.MultiIndex.from_tuples(keys, names=["indic_de", "sex", "age", "geo"])
    wide = pd.DataFrame(values, index, pd.Index(YEARS, name="TIME_PERIOD"))
    packed = wide.astype(str).add(" p").set_axis([",".join(key) for key in keys])
    long = wide.stack(future_stack=True).rename("OBS_VALUE")
    plain = long["PROBDEATH"].rename("qx").reorder_levels(["geo", "sex", "TIME_PERIOD", "age"])
    heading = "indic_de,sex,age,geo\\TIME_PERIOD"
    return {
        "a column of rates": (plain.sort_index().to_csv(), ","),
        "one value a row": (long.to_csv(), ","),
        "years across, with flags": (packed.to_csv(sep="\t", index_label=heading), "\t"),
    }


def main(countries: int = 20) -> None:
    """Print the time that each layout takes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rates.csv")
        for layout, (text, delimiter) in files(countries).items():
            path.write_text(text)
            ours = seconds(lambda: mdpandas.read_rates(path), 2)
            theirs = seconds(lambda sep=delimiter: pd.read_csv(path, sep=sep), 2)
            detail = f"{ours:.2f} s for {len(text) / 1e6:.0f} MB"
            report(f"`read_rates` ÷ `read_csv`, {layout}", ours / theirs, detail)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
