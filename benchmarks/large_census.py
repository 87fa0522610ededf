"""A census in Parquet that is too large to hold, by the command line and by Dask.

Run as ``python -m benchmarks.large_census [--records N]``, on Linux. It writes about 3 bytes a
record to a temporary folder.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import LocalCluster

import mdpandas.dask

from .experience import CAUSES, END, census, study
from .harness import report

FILE_RECORDS = 1_000_000
LIMIT = 1.5e9
FLAGS = f"--entry issue_date --exit term_date --cause status --active active --by plan --end {END}"

_COMMAND = """
import sys
from mdpandas._cli import main
assert main(sys.argv[1:]) == 0
print(open("/proc/self/status").read())
"""


def write(folder: Path, files: int) -> pd.DataFrame:
    """Write a synthetic census, and return its study from pandas."""
    folder.mkdir()
    studies = []
    for seed in range(files):
        policies = census(FILE_RECORDS, seed)
        policies.to_parquet(folder / f"{seed:04}.parquet")
        studies.append(study(policies))
    return mdpandas.pool_exposures(studies)


def peak_memory(status: str) -> float:
    """A process's peak resident bytes, from its status file."""
    return 1024 * float(re.findall(r"VmHWM:\s*(\d+)", status)[0])


def by_command(folder: Path, expected: pd.DataFrame) -> tuple[float, float]:
    """The seconds, start-up included, and the peak bytes of ``mdpandas study``."""
    out = folder.with_suffix(".csv")
    command = [sys.executable, "-c", _COMMAND, "study", folder, *FLAGS.split(), "-o", out]
    began = time.perf_counter()
    status = subprocess.check_output(command, text=True)
    taken = time.perf_counter() - began
    np.testing.assert_allclose(pd.read_csv(out)[expected.columns], expected, rtol=1e-9)
    return taken, peak_memory(status)


def by_dask(folder: Path, expected: pd.DataFrame, workers: int) -> tuple[float, float]:
    """The seconds on a cluster that is already warm, and its hungriest worker's peak bytes."""
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, cluster.get_client() as client:
        policies = dd.read_parquet(folder)
        study(policies.partitions[: 2 * workers], causes=CAUSES).compute()
        began = time.perf_counter()
        found = study(policies, causes=CAUSES).compute()
        taken = time.perf_counter() - began
        statuses = client.run(Path("/proc/self/status").read_text)
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    return taken, max(map(peak_memory, statuses.values()))


def main(records: int) -> None:
    """Study ``records``, and a fifth as many."""
    files = max(records // FILE_RECORDS // 5, 1) * 5
    with tempfile.TemporaryDirectory() as scratch:
        small, large = Path(scratch, "small"), Path(scratch, "large")
        sizes = [(small, write(small, files // 5)), (large, write(large, files))]
        runs = {
            "mdpandas study": [by_command(*size) for size in sizes],
            "Dask, one worker": [by_dask(*size, workers=1) for size in sizes],
        }
        two, _ = by_dask(*sizes[1], workers=2)
    what = f"{files * FILE_RECORDS:,} records"
    for name, ((fifth, _), (whole, memory)) in runs.items():
        detail = f"{memory / 1e6:.0f} MB"
        report(f"{what}, {name}: memory against 1.5 GB", memory / LIMIT, detail, at_most=1)
        detail = f"{whole:.1f} s, {fifth:.1f} s"
        report(f"{what}, {name}: time against a fifth as many", whole / fifth, detail)
    one = runs["Dask, one worker"][1][0]
    report(
        f"{what}, Dask: speed of two workers against one", one / two, f"{two:.1f} s, {one:.1f} s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=50_000_000)
    main(parser.parse_args().records)
