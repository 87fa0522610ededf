"""What must hold for every table, on synthetic ragged ones."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

METHODS = [
    ("from_forces", {}),
    ("from_forces", {"interpolation": "spline", "h": 0.02, "accelerate": 1}),
    ("from_forces", {"interpolation": "log", "h": 0.3, "scheme": "C", "timing": {"b": "end"}}),
    ("from_associated", {"per": "year", "assumption": "udd_single"}),
    ("from_conditional", {"per": "row"}),
    ("from_dependent", {"per": "row", "assumption": "cfm"}),
    ("from_central_rates", {}),
]
pytestmark = pytest.mark.filterwarnings(
    "ignore:There is no row|.*too abrupt|close=True keeps|.*only once"
)


def synthetic(seed, tables=4):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 7, tables)
    ages = np.concatenate([np.cumsum(rng.choice([0.25, 1, 1, 3], size)) for size in sizes])
    index = pd.MultiIndex.from_arrays([np.repeat(range(tables), sizes), ages], names=["k", "age"])
    rates = rng.uniform(0.01, 0.3, (len(ages), 3)) * (rng.random((len(ages), 3)) < [2, 0.7, 0.7])
    return pd.DataFrame(rates, index, list("abc"))


RATES = st.integers(0, 2**32).map(synthetic)


@given(RATES, st.sampled_from(METHODS), st.booleans())
def test_the_columns_agree_with_one_another(rates, method, close):
    table = getattr(rates.lifetable, method[0])(close=close, **method[1])
    by_key = table.groupby("k")
    left = (table["lx"] * table["px"]).groupby("k").last()
    assert_allclose(by_key["dx"].sum() + left, 100_000)
    assert_allclose(table.filter(like="dx_").sum(axis=1), table["dx"])
    assert_allclose(by_key["Tx"].first(), by_key["Lx"].sum())
    assert_allclose(table["ex"] * table["lx"], table["Tx"])
    assert (table >= 0).all(axis=None)


@given(RATES, st.sampled_from(METHODS), st.booleans())
def test_row_order_and_other_tables_change_nothing(rates, method, close):
    name, options = method[0], {"close": close, **method[1]}
    shuffled = rates.reset_index().sample(frac=1, random_state=0)
    before = shuffled.copy()
    together = getattr(shuffled.lifetable, name)(by="k", **options)
    alone = pd.concat(getattr(part.lifetable, name)(**options) for _, part in rates.groupby("k"))
    pd.testing.assert_frame_equal(together, alone, rtol=1e-12)
    pd.testing.assert_frame_equal(shuffled, before)


@given(
    RATES,
    st.sampled_from(["udd", "cfm", "udd_single"]),
    st.sampled_from([None, {"b": "end"}, {"b": "start", "c": "start"}, {"b": "end", "c": "start"}]),
    st.booleans(),
)
def test_associated_rates_come_back(rates, assumption, timing, close):
    options = {"assumption": assumption, "timing": timing, "close": close, "per": "row"}
    table = rates.lifetable.from_associated(**options)
    assert_allclose(table.lifetable.to_associated(assumption), rates, atol=1e-13)


@given(RATES, st.booleans())
def test_other_rates_give_the_same_probabilities_back(rates, close):
    table = rates.lifetable.from_central_rates(close=close)
    row = {"close": close, "per": "row"}
    for rebuilt in [
        table.lifetable.to_dependent().lifetable.from_dependent(**row),
        table.lifetable.to_conditional().lifetable.from_conditional(**row),
        table.lifetable.to_conditional(True).lifetable.from_conditional(cumulative=True, **row),
        table.lifetable.to_central_rates().lifetable.from_central_rates(close=close),
        table.lifetable.from_counts(close=close),
    ]:
        assert_allclose(rebuilt.filter(like="qx_"), table.filter(like="qx_"), atol=1e-9)


@pytest.mark.parametrize(("method", "options"), METHODS)
def test_tables_in_later_blocks_of_a_large_call_equal_those_built_alone(method, options):
    rates = synthetic(1, tables=20_000)
    whole = getattr(rates.lifetable, method)(close=True, **options)
    part = getattr(rates.loc[[0, 10_000, 19_999]].lifetable, method)(close=True, **options)
    assert_allclose(whole.loc[[0, 10_000, 19_999]], part, rtol=1e-12)
