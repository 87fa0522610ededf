"""Tables that were edited, or rounded in storage. The rates are synthetic."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mdpandas import LifeTableError, LifeTableWarning


@pytest.fixture
def table():
    rates = pd.DataFrame({"death": [0.1, 0.2, 0.25], "lapse": [0.1, 0.3, 0.25]}, [60, 61, "62+"])
    return rates.lifetable.from_dependent()


@pytest.mark.parametrize("label", ["qx", "dx", "Lx", "Tx", "ex", "dx_lapse"])
@pytest.mark.parametrize("age", [60, 62])
def test_an_edited_column_that_is_not_read_warns_until_it_is_dropped(table, label, age):
    table.loc[age:, label] *= 0.99
    with pytest.warns(LifeTableWarning, match=f"'{label}' does not follow.*drop the column"):
        table.lifetable.survival(60)
    assert table.drop(columns=label).lifetable.survival(60) == pytest.approx(0.8)


def test_the_warning_names_the_row_and_the_column_as_it_is_spelled(table):
    words = pd.concat({"F": table, "M": table}, names=["sex"]).lifetable.spelled_out()
    words.loc[("M", 61), "exit_probability"] = 0.6
    with pytest.warns(LifeTableWarning, match="At sex='M', age 61, 'exit_probability'"):
        words.assign(note="text").lifetable.to_dependent()


def test_a_new_radix_for_every_count_is_no_edit(table):
    table[["lx", "dx", "Lx", "Tx", "dx_death", "dx_lapse"]] /= 1e5
    assert table.loc[:61].lifetable.survival(60, 2) == pytest.approx(0.4)


@given(st.integers(0, 10_000), st.sampled_from([1, 1e5]), st.sampled_from([1 / 12, 1, 5]))
def test_rounding_in_storage_is_no_edit(seed, radix, width):
    m = np.exp(np.random.default_rng(seed).uniform(-6, 0, (3, 2)))
    rates = pd.DataFrame(m, 20 + width * np.arange(3), ["a", "b"])
    table = rates.lifetable.from_central_rates(radix=radix, close=False)
    for stored in (table.round(6), table.astype("float32")):
        assert stored.lifetable.survival(20, 3 * width) == pytest.approx(
            np.exp(-width * m.sum()), abs=1e-5
        )


@pytest.mark.parametrize("orient", ["table", "records"])
def test_an_open_row_comes_back_from_json(table, orient):
    text = table.reset_index().to_json(orient=orient, index=False)
    stored = pd.read_json(io.StringIO(text), orient=orient)
    assert np.isnan(stored["n"].iloc[-1])
    assert stored.lifetable.annuity(62, i=0) == pytest.approx(2)
    assert np.isnan(stored["n"].iloc[-1])


def test_a_missing_width_is_refused_where_the_row_cannot_be_open(table):
    with pytest.raises(LifeTableError, match=r"age 61, the width n is infinite or missing"):
        table.loc[:61].assign(n=[1, np.nan]).lifetable.survival(60)
    with pytest.raises(LifeTableError, match="age 60 has width n = NaN"):
        table.assign(n=[np.nan, 1, np.inf]).lifetable.survival(60)
