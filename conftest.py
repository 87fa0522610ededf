"""Settings shared by the tests and by the examples in docstrings and docs."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import mdpandas
from mdpandas._numerics import compilation

os.environ.setdefault("MPLBACKEND", "agg")  # no window opens
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--kernels",
        choices=["python", "compiled"],
        default="python",
        help="run kernels as Python unless a job is large, or compile them all",
    )


@pytest.fixture(autouse=True)
def _kernels(request, monkeypatch):
    """Each test decides afresh, so that none depends on those before it."""
    monkeypatch.setattr(compilation, "_spent", {})
    if request.config.getoption("--kernels") == "compiled":
        monkeypatch.setattr(compilation, "PATIENCE", 0.0)


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace):
    doctest_namespace.update(np=np, pd=pd, mdpandas=mdpandas)
    with pd.option_context("display.width", 200, "display.max_columns", 40):
        yield


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(scope="session")
def reference():
    """The folder of other people's published data, which is not part of the project."""
    folder = Path(__file__).resolve().parent.parent / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip("the published reference data is not beside the checkout")
    return folder
