"""When kernels are compiled, and how the compiled code is kept."""

import numpy as np
import pytest

from mdpandas._numerics import compilation
from mdpandas._numerics.compilation import kernel, run
from tests.processes import output

LOOP = """
from mdpandas._numerics.compilation import kernel
from rule import scaled

@kernel
def fill(first, last, out):
    for k in range(first, last):
        out[k] = scaled(k)
"""
RULE = """
from mdpandas._numerics.compilation import formula
FACTOR = {factor}

@formula
def scaled(k):
    return FACTOR * k + {shift}
"""
LARGE_JOB = """
import numpy as np
from mdpandas._numerics import compilation
from loop import fill

out = np.zeros(3)
compilation.run(fill, 3, 1e9)(out)
(compiled,) = compilation._compiled.values()
print(out.tolist(), "cached" if compiled.stats.cache_hits else "compiled")
"""


@pytest.fixture
def large_job(tmp_path):
    """Runs a kernel whose formula is in another file, in a new process each time."""
    (tmp_path / "loop.py").write_text(LOOP)

    def call(factor=2, shift=0, cache=tmp_path / "cache"):
        (tmp_path / "rule.py").write_text(RULE.format(factor=factor, shift=shift))
        return output(LARGE_JOB, tmp_path, NUMBA_CACHE_DIR=str(cache))[0]

    return call


def test_the_cache_serves_until_a_formula_or_a_constant_in_another_file_changes(large_job):
    assert large_job() == "[0.0, 2.0, 4.0] compiled"
    assert large_job() == "[0.0, 2.0, 4.0] cached"
    assert large_job(shift=1) == "[1.0, 3.0, 5.0] compiled"
    assert large_job(factor=3) == "[0.0, 3.0, 6.0] compiled"


def test_a_cache_that_is_damaged_or_cannot_be_written_costs_only_time(large_job, tmp_path):
    large_job()
    for file in (tmp_path / "cache").rglob("*.nb?"):
        file.write_bytes(b"half a file")
    assert large_job() == "[0.0, 2.0, 4.0] compiled"
    assert large_job(cache=tmp_path / "loop.py" / "cache") == "[0.0, 2.0, 4.0] compiled"


def test_a_small_job_does_not_load_numba():
    program = """
        import sys, pandas as pd, mdpandas
        law = mdpandas.laws.Makeham(0.00022, 2.7e-6, 1.124)
        table = pd.DataFrame(index=range(20, 131)).lifetable.from_forces({"death": law}, close=True)
        table.lifetable.commutation(i=0.05).lifetable.annuity(65, i=0.05, m=12)
        print("numba" in sys.modules)
    """
    assert output(program) == ["False"]


@kernel
def _squares(first, last, out):
    for k in range(first, last):
        out[k] = k * k


def test_many_small_jobs_add_up_to_compiling(monkeypatch):
    loaded, out = [], np.zeros(4)
    monkeypatch.setattr(compilation, "PATIENCE", 1e-3)
    monkeypatch.setattr(compilation, "_load", lambda loop, _: loaded.append(loop) or loop)
    run(_squares, 4, 4)(out)
    assert (loaded, out.tolist()) == ([], [0, 1, 4, 9])
    for _ in range(5000):
        run(_squares, 4, 4)(out)
    assert loaded
