import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mdpandas import LifeTableError, LifeTableWarning


def test_the_radix_is_each_tables_own_unless_given():
    counts = pd.DataFrame({"k": [1, 1, 2], "age": [0, 1, 0], "lx": [10, 8, 50], "dx": [2, 4, 5]})
    table = counts.lifetable.from_counts(by="k")
    assert_allclose(table[["lx", "qx_death"]], [[10, 0.2], [8, 0.5], [50, 0.1]])
    assert_allclose(counts.lifetable.from_counts(by="k", radix=1)["lx"], [1, 0.8, 1])


def test_furmans_rounded_table_keeps_its_printed_survivors():
    printed = pd.DataFrame(
        {
            "lx": [1000, 930, 846.3, 753.21, 655.29],
            "d_1": [20, 27.9, 33.85, 37.66, 39.32],
            "d_2": [50, 55.8, 59.24, 60.26, 58.98],
        }
    )
    table = printed.lifetable.from_counts()
    assert_allclose(table["lx"], printed["lx"], rtol=1e-14)
    assert_allclose(table["qx_1"], [0.02, 0.03, 0.04, 0.05, 0.06], atol=1e-5)


def test_whole_number_tables_may_be_out_by_one():
    counts = pd.DataFrame({"lx": [100_000, 99_394], "dx": [607, 99_395]})
    assert_allclose(counts.lifetable.from_counts()["dx"], [606, 99_394])


def test_survivors_alone_leave_in_the_last_row_with_a_warning():
    with pytest.warns(LifeTableWarning, match="everyone left.*age 2"):
        table = pd.DataFrame({"lx": [100, 80, 40]}).lifetable.from_counts()
    assert_allclose(table[["qx_death", "ex"]], [[0.2, 1.7], [0.5, 1], [1, 0.5]])


def test_rows_after_the_last_survivor_are_finite_and_raise_no_warning():
    table = pd.DataFrame({"lx": [100, 50, 0, 0]}).lifetable.from_counts()
    assert_allclose(table[["qx", "ex"]], [[0.5, 1], [1, 0.5], [1, 0.5], [1, 0.5]])


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ({"lx": [100, 101]}, "'lx' rises from 100 to 101 at age 1"),
        ({"lx": [0, 0]}, "'lx' is 0 at age 0"),
        ({"lx": [100_000, 99_000], "a": [900, 1]}, "age 0.*'a' 900.*leave 99100.*has 99000"),
        ({"lx": [10, 7], "a": [2, 1]}, "leave 8, but the next row has 7"),
        ({"lx": [10, 8], "a": [2, 9]}, "age 1.*leave -1, which is negative"),
        ({"alive": [10, 8]}, "lx= names 'lx', which is not a column"),
    ],
)
def test_counts_that_cannot_be_are_refused(counts, message):
    with pytest.raises(LifeTableError, match=message):
        pd.DataFrame(counts).lifetable.from_counts()
