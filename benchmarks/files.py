"""Reading and writing workbooks, beside pandas with openpyxl.

Run with ``python -m benchmarks.files``. The census is synthetic. ``read_census`` also tells dates,
numbers and codes apart, and checks for error cells, uncalculated formulas and units in formats.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import mdpandas
from mdpandas._files.output import write_frame

from .harness import report, seconds

RECORDS = 60_000


def census(records: int) -> pd.DataFrame:
    """Policies with three dates, two labels and two numbers."""
    rng = np.random.default_rng(0)

    def days(first: str, count: int) -> pd.Series:
        return pd.Series(np.datetime64(first) + rng.integers(0, count, records)).dt.date

    left = rng.random(records) < 1 / 3
    columns = {
        "policy": np.arange(records),
        "sex": rng.choice(["F", "M"], records),
        "born": days("1940-01-01", 15_000),
        "entry": days("2010-01-01", 2_000),
        "exit": days("2016-01-01", 2_000).where(left, None),
        "cause": pd.Series(rng.choice(["death", "lapse"], records), dtype=object).where(left, None),
        "share": rng.random(records).round(4),
    }
    return pd.DataFrame(columns)


def save(frame: pd.DataFrame, path: Path, *, formatted: bool) -> None:
    """Save a workbook; if ``formatted``, with a merged note and a column of percentages."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Synthetic policies"])
    for row in [list(frame), *frame.itertuples(index=False)]:
        sheet.append(list(row))
    if formatted:
        sheet.merge_cells("A1:G1")
        for cell in sheet["G"]:
            cell.number_format = "0.00%"
    book.save(path)


def main(records: int) -> None:
    """Print each ratio of pandas's time to ours."""
    frame = census(records)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "census.xlsx")
        for formatted, what in [(False, "plain"), (True, "with percentages and merged cells")]:
            save(frame, path, formatted=formatted)
            assert np.array_equal(mdpandas.read_census(path)["share"], frame["share"])
            ours = seconds(partial(mdpandas.read_census, path), 2)
            theirs = seconds(partial(pd.read_excel, path, header=1, engine="openpyxl"), 1)
            report(f"Reading {records:,} records, {what}", theirs / ours, f"{ours:.2f} s")
        table = pd.DataFrame(np.random.default_rng(0).random((records // 6, 10))).add_prefix("q")
        ours = seconds(partial(write_frame, table, path), 1)
        theirs = seconds(partial(table.to_excel, path, engine="openpyxl"), 1)
        report(f"Writing {table.size:,} numbers", theirs / ours, f"{ours:.2f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else RECORDS)
