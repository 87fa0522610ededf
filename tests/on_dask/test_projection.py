"""Projections of a synthetic book in partitioned Parquet."""

from dataclasses import replace

import dask
import dask.dataframe as dd
import pandas as pd
import pytest

import mdpandas.dask  # noqa: F401
from mdpandas import Basis, LifeTableError, LifeTableWarning

from ..valuation.projection import longhand

CONTRACT, BASIS, PLACING = longhand.stated()
BOOK = longhand.random_book(7).reset_index(drop=True)


@pytest.fixture(autouse=True)
def _in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def stored(book, folder):
    for k, rows in enumerate([slice(0, 0), slice(0, 1), slice(1, 4), slice(4, None)]):
        book.iloc[rows].to_parquet(folder / f"part.{k}.parquet", index=True)
    return dd.concat([dd.read_parquet(path) for path in sorted(folder.iterdir())])


@pytest.mark.parametrize("by", [None, "product"])
def test_the_results_are_lazy_and_equal_those_of_pandas(tmp_path, by):
    options = PLACING | {"by": by, "step": "year", "reserving": (Basis({"death": 0.01}), 0.02)}
    expected = BOOK.lifetable.project(CONTRACT, BASIS, **options)
    run = stored(BOOK, tmp_path).lifetable.project(CONTRACT, BASIS, **options)
    assert run.cashflows.columns.equals(expected.cashflows.columns)
    values, flows, profits = dask.compute(run.present_values, run.cashflows, run.profitability(0.1))
    pd.testing.assert_frame_equal(values, expected.present_values, rtol=1e-11)
    pd.testing.assert_frame_equal(flows, expected.cashflows, rtol=1e-11)
    pd.testing.assert_frame_equal(pd.DataFrame(profits), pd.DataFrame(expected.profitability(0.1)))


def test_faulty_policies_are_refused_skipped_or_reported(tmp_path):
    policies = stored(BOOK.assign(sum=BOOK["sum"].drop([0, 5])), tmp_path).lifetable
    with pytest.raises(LifeTableError, match="no amount for on_exit"):
        policies.project(CONTRACT, BASIS, **PLACING).cashflows.compute()
    with pytest.warns(LifeTableWarning, match="1 policy left out"):
        values = policies.project(
            CONTRACT, BASIS, **PLACING, errors="skip"
        ).present_values.compute()
    assert values.index.tolist() == [1, 2, 3, 4, 6]
    report = policies.project(CONTRACT, BASIS, **PLACING, errors="report")
    assert report.compute().index.tolist() == [0, 5]


def test_arrays_and_bad_arguments_are_refused_at_once():
    policies = dd.from_pandas(BOOK.iloc[:4], npartitions=2)
    for amount in (policies["sum"], [1.0, 2.0]):
        with pytest.raises(LifeTableError, match="give that column's name"):
            policies.lifetable.project(replace(CONTRACT, at_term=amount), BASIS, **PLACING)
    with pytest.raises(LifeTableError, match="'region', which is not a column"):
        policies.lifetable.project(CONTRACT, BASIS, **PLACING, by="region")
