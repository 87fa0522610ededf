"""What importing costs, in fresh processes with compiled bytecode and no compiled kernels."""

import os
import subprocess
import sys
import tempfile

from .harness import report

PROGRAM = """
from time import perf_counter as now
began = now(); import pandas
loaded = now(); import mdpandas
imported = now(); rates = pandas.DataFrame({"qx": [1.08 ** (age - 110) for age in range(111)]})
rates.lifetable.from_dependent().lifetable.annuity(65, i=0.04, m=12)
print(loaded - began, imported - loaded, now() - imported)
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        settings = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        settings["NUMBA_CACHE_DIR"] = cache
        command = [sys.executable, "-c", PROGRAM]
        runs = [subprocess.check_output(command, env=settings).split() for _ in range(8)]
    theirs, ours, first = (min(map(float, times)) for times in zip(*runs, strict=True))
    detail = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.0f} ms"
    report("`import mdpandas`, time of `import pandas`", ours / theirs, detail, at_most=0.25)
    what = "a process's first table and annuity, time of `import pandas`"
    report(what, first / theirs, f"{first * 1e3:.0f} ms", at_most=1.5)
