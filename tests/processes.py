"""Programs run in a new process, for what depends on its caches, signals or memory."""

import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

ROOT = Path(__file__).resolve().parent.parent


def start(program, folder=ROOT, **environment):
    """Start ``program`` in ``folder``, with this checkout of the package."""
    return subprocess.Popen(
        [sys.executable, "-B", "-c", dedent(program)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"} | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def output(program, folder=ROOT, **environment):
    """The lines that ``program`` prints. It must succeed."""
    with start(program, folder, **environment) as process:
        try:
            printed, errors = process.communicate(timeout=240)
        finally:
            process.kill()
    assert process.returncode == 0, errors
    return printed.splitlines()
