import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mdpandas import LifeTableWarning
from mdpandas.laws import Makeham


def test_forces_come_back_approximately():
    law, ages = Makeham(0.00022, 2.7e-6, 1.124), np.arange(20, 80)
    table = pd.DataFrame(index=ages).lifetable.from_forces({"death": law, "lapse": 0.05})
    assert_allclose(table.lifetable.to_forces(), np.c_[law(ages), np.full(60, 0.05)], rtol=1e-3)


@pytest.mark.parametrize("close", [False, True])
def test_constant_forces_and_instants_come_back_exactly(close):
    rates = pd.DataFrame({"first": [0.3, 0, 0.1], "death": [0.1, 2, 0.5], "last": [0.2, 0, 0.4]})
    timing = {"first": "start", "last": "end"}
    table = rates.lifetable.from_forces(timing=timing, interpolation="constant", close=close)
    assert_allclose(table.lifetable.to_forces(), rates, rtol=1e-11)


def test_uniform_single_rates_of_1_come_back():
    rates = pd.DataFrame({"a": [1, 1, 0.999], "b": [0.4, 1, 0.99], "c": [0, 0.2, 0.9]})
    table = rates.lifetable.from_associated(assumption="udd_single")
    assert_allclose(table.lifetable.to_associated("udd_single"), rates, atol=1e-7)


@pytest.mark.parametrize("method", ["to_associated", "to_conditional"])
def test_rates_that_lose_the_shares_of_a_final_row_warn(method):
    table = pd.DataFrame({"a": [0.1, 0.25], "b": [0.1, 0.75]}).lifetable.from_dependent()
    with pytest.warns(LifeTableWarning, match="Everyone leaves at age 1"):
        assert getattr(table.lifetable, method)().loc[1].tolist() == [1, 1]


def test_changing_the_rates_leaves_the_table_alone():
    table = pd.DataFrame({"qx": [0.1]}).lifetable.from_dependent()
    rates = table.lifetable.to_dependent()
    rates.iloc[0, 0] = 0.9
    assert table["qx_death"].item() == 0.1
