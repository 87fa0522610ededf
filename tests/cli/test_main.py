"""The command line as a whole."""

import subprocess
import sys

import pandas as pd
import pytest

from mdpandas._cli.display import readable

WITHOUT_EXTRAS = """
import runpy, sys
sys.modules.update(dict.fromkeys(["pyarrow", "openpyxl", "matplotlib", "charset_normalizer"]))
runpy.run_module("mdpandas", run_name="__main__")
"""


def test_the_example_is_a_whole_service_table(printed):
    table = printed("example")
    assert table["dx"].sum() == pytest.approx(100_000, rel=1e-12)
    assert table["Dx"][0] == pytest.approx(100_000 / 1.04**50, rel=1e-12)


def test_text_needs_no_extra_and_excel_names_the_one_it_needs(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", WITHOUT_EXTRAS]
        given = "Âge;q(x)\n0;0,25".encode("cp1252")
        return subprocess.run([*command, *arguments], input=given, capture_output=True, check=False)

    assert b"\n0,1.0,100000.0,25000.0," in run("table", "-", "--from", "dependent").stdout
    failed = run("example", "-o", tmp_path / "out.xlsx")
    assert failed.returncode == 1
    assert failed.stderr.strip().endswith(b'pip install "mdpandas[files]"')


def test_a_terminal_gets_rounded_columns_that_fit():
    frame = pd.DataFrame(
        {"lx": [1e5, 99876.54321], "qx": [0.00123457, 2e-9], "n": [1, float("inf")]}
    )
    assert readable(frame.rename_axis("age"), 25).split("\n") == [
        "age         lx        qx",
        "  0  100,000.0  0.001235",
        "  1   99,876.5     2e-09",
        "",
        "age    n",
        "  0    1",
        "  1  inf",
    ]


def test_a_terminal_is_told_when_rows_are_left_out():
    assert "50 of 1,000 rows" in readable(pd.DataFrame({"qx": [0.1] * 1000}), 80)
