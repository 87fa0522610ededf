"""Synthetic tables that release 0.1.0 wrote. Never write these files again with a later one."""

import json
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from .questions import answers

FOLDER = Path(__file__).parent
NAMES = ["decrement", "decrement_commuted", "multistate", "multistate_commuted"]


@pytest.mark.parametrize("kind", ["csv", "parquet"])
@pytest.mark.parametrize("name", NAMES)
def test_a_table_stored_by_the_first_release_gives_the_same_answers(name, kind):
    if kind == "parquet":
        pytest.importorskip("pyarrow")
    table = getattr(pd, f"read_{kind}")(FOLDER / f"{name}.{kind}")
    expected = json.loads((FOLDER / "answers.json").read_text())[name.partition("_")[0]]
    for question, found in answers(name, table).items():
        rtol = 1e-9 if name.startswith("decrement") else 1e-7
        assert_allclose(found, expected[question], rtol=rtol, err_msg=question)


@pytest.mark.parametrize("name", ["decrement", "multistate"])
def test_its_commutation_columns_are_all_known_and_come_out_the_same(name):
    stored = pd.read_csv(FOLDER / f"{name}_commuted.csv")
    accessor = stored.lifetable if name == "decrement" else stored.lifetable.multistate
    again = accessor.commutation(0.04).reset_index()
    if name == "multistate":  # these are given on their own, for the living states
        stored = stored.filter(regex="^(sex|age|state|[DNM]x_.*)$").dropna(ignore_index=True)
    pd.testing.assert_frame_equal(again, stored, rtol=1e-7, check_dtype=False)
