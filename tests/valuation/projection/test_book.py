"""A synthetic book against a longhand loop, and what must hold of any projection."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mdpandas
from mdpandas import Basis
from mdpandas._valuation import walk

from . import longhand

CONTRACT, BASIS, PLACING = longhand.stated()
BOOK = longhand.random_book(8)


def project(book=BOOK, contract=CONTRACT, basis=BASIS, **arguments):
    return book.lifetable.project(contract, basis, **(PLACING | arguments))


def test_present_values_agree_with_a_loop_over_each_policy():
    book = longhand.random_book(40, seed=1)
    expected = pd.DataFrame(map(longhand.present_values, book.itertuples()), book.index)
    expected["net"] = 2 * expected["premiums"] - expected.sum(axis=1)
    pd.testing.assert_frame_equal(project(book).present_values, expected, rtol=1e-10)


@settings(max_examples=6)
@given(st.integers(0, 99), st.sampled_from([1 / 4, 0.3, 1, 5, "year"]), st.sampled_from([None, 12]))
def test_values_depend_on_neither_the_other_policies_nor_step_nor_by(seed, step, ordered):
    book = longhand.random_book(4, seed)
    basis = Basis({"death": lambda d: d["age"] / 200, "lapse": 0.3}, ordered=ordered)
    whole = project(book, basis=basis)
    grouped = project(book, basis=basis, step=step, by="product")
    pd.testing.assert_frame_equal(grouped.present_values, whole.present_values, rtol=1e-11)
    flows = whole.cashflows.columns[1:]
    np.testing.assert_allclose(grouped.cashflows[flows].sum(), whole.cashflows[flows].sum())
    alone = project(book.iloc[[2]], basis=basis).present_values
    pd.testing.assert_frame_equal(alone, whole.present_values.iloc[[2]], rtol=1e-11)


def test_results_do_not_depend_on_blocks_or_threads(monkeypatch):
    book = BOOK.assign(elapsed=np.where(BOOK["sex"] == "F", BOOK["elapsed"], 1.0), entry=40)
    whole = project(book, by="product")
    monkeypatch.setattr(walk, "BLOCK_DATES", 100)
    runs = []
    for threads in (1, 2):
        mdpandas.set_threads(threads)
        runs.append(project(book, by="product").cashflows)
    mdpandas.set_threads(None)
    pd.testing.assert_frame_equal(*runs, check_exact=True)
    pd.testing.assert_frame_equal(runs[0], whole.cashflows, rtol=1e-11)


def test_lives_and_exits_balance_in_every_period():
    flows = project(
        contract=replace(CONTRACT, at_term=1, initial_expense=1, yearly_expense=None)
    ).cashflows
    written, matured = flows["expenses"], flows["at_term"]
    closing = flows["in_force"] + written - matured - flows.filter(like="exits_").sum(axis=1)
    assert flows["in_force"].iloc[0] == BOOK["policies"][BOOK["elapsed"] >= 0].sum()
    np.testing.assert_allclose(closing, flows["in_force"].shift(-1, fill_value=0), atol=1e-12)


@pytest.mark.parametrize("step", [1 / 12, "year"])
@pytest.mark.parametrize("interest", [0.05, np.linspace(0.01, 0.08, len(BOOK))])
def test_profits_add_up_to_the_net_value_and_the_opening_reserve(step, interest):
    contract = replace(CONTRACT, while_in=100, due=False, certain=1, defer=0.5, exit_paid="middle")
    book = BOOK.assign(policy=np.arange(len(BOOK)), i=interest)
    run = project(
        book, contract, i="i", step=step, by="policy", reserving=(Basis({"death": 0.01}), 0.02)
    )
    flows = run.cashflows.reset_index()
    ends = flows["year"] + 1 - longhand.TODAY if step == "year" else flows["time"] + step
    value = flows["profit"] * (1 + book["i"].to_numpy()[flows["policy"]]) ** -ends
    opening = flows.groupby("policy")["reserve"].first().to_numpy()
    np.testing.assert_allclose(
        value.groupby(flows["policy"]).sum(), run.present_values["net"] + opening
    )


def test_on_its_own_basis_the_reserve_is_the_net_outgo_and_later_profits_are_nil():
    book = BOOK[BOOK["elapsed"] > 0]
    contract = replace(CONTRACT, while_in=100, due=False, certain=2, defer=1.5)
    run = project(book, contract, reserving=(BASIS, PLACING["i"]))
    assert run.cashflows["reserve"].iloc[0] == pytest.approx(-run.present_values["net"].sum())
    np.testing.assert_allclose(run.cashflows["profit"], 0, atol=1e-8)


def test_the_policies_are_not_changed():
    before = BOOK.copy(deep=True)
    project(by="product")
    pd.testing.assert_frame_equal(BOOK, before)
