"""What importing costs, in fresh processes with compiled bytecode."""

import os
import subprocess
import sys
import tempfile

from .harness import report

PROGRAM = """
from time import perf_counter as now
began = now(); import pandas
loaded = now(); import mdpandas
imported = now(); pandas.DataFrame({"qx": [1.0]}).lifetable.from_dependent()
print(loaded - began, imported - loaded, now() - imported)
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        settings = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        command = [sys.executable, "-c", PROGRAM]
        runs = [subprocess.check_output(command, env=settings).split() for _ in range(8)]
    theirs, ours, first = (min(map(float, times)) for times in zip(*runs, strict=True))
    detail = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.0f} ms"
    report("`import mdpandas`, time of `import pandas`", ours / theirs, detail, at_most=0.25)
    detail = f"{first * 1e3:.0f} ms, to load the stages and `scipy.linalg`"
    report("a process's first table, time of `import pandas`", first / theirs, detail)
