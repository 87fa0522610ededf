import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from mdpandas._plots.overview import overview

from .examples import RATES, TABLE, keyed, legend


def pensions(timing):
    """A tenth die in each year, and all who are left retire at 65."""
    ages = [63, 64] if timing == "end" else [63, 64, 65]
    rates = pd.DataFrame({"death": 0.1, "retirement": 0.0}, ages)
    rates.loc[ages[-1], "retirement"] = 1
    return rates.lifetable.from_associated(timing={"retirement": timing}, radix=100)


def test_survivors_run_to_the_end_of_the_table():
    axes = TABLE.lifetable.plot()
    assert_allclose(axes.lines[0].get_xydata(), [[60, 100], [62, 50], [64, 40]])
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_ylim()[0]) == ("Age", "Survivors", 0)


@pytest.mark.parametrize("timing", ["start", "end"])
def test_exits_at_an_instant_are_a_step(timing):
    age, lives = pensions(timing).lifetable.plot().lines[0].get_data()
    assert_allclose(lives[age == 65][[0, -1]], [81, 0], atol=1e-4)
    assert (lives[age < 65] > 81).all()
    assert not lives[age > 65].any()


def test_survivors_decay_through_an_open_row():
    table = pd.DataFrame({"mu": 0.25}, range(70, 86)).lifetable.from_forces(close=True, radix=1)
    age, lives = table.lifetable.plot().lines[0].get_data()
    assert (age > 86).sum() > 5
    assert_allclose(lives, np.exp(-0.25 * (age - 70)), rtol=1e-4)


def test_exits_are_stacked_per_year_of_the_row():
    axes = TABLE.lifetable.plot("exits")
    assert_allclose([band.get_data().values for band in axes.patches], [[5, 5], [25, 5]])
    assert legend(axes) == ["death", "lapse"]


def test_an_open_row_is_no_spike():
    table = pd.DataFrame({"mu": 0.1}, range(45, 86)).lifetable.from_forces(close=True, radix=1)
    axes = table.lifetable.plot.exits()
    heights, edges, _ = axes.patches[0].get_data()
    assert_allclose([edges[-1], heights[-1]], [105, np.exp(-4) / 20])
    assert axes.get_xlabel() == "Age (85 and over is spread over 20 years)"


@settings(max_examples=10)
@given(st.lists(st.floats(0, 0.5), min_size=2, max_size=5), st.sampled_from([0.25, 1, 5]))
def test_the_area_of_exits_is_the_number_who_leave(q, width):
    rates = pd.DataFrame({"death": q, "lapse": q[::-1]}, 60 + width * np.arange(len(q)))
    table = rates.lifetable.from_associated(per="row", radix=1, close=False)
    top = table.lifetable.plot.exits(ax=Figure().subplots()).patches[-1].get_data()
    assert top.values @ np.diff(top.edges) == pytest.approx(1 - np.prod(1 - np.array(q)) ** 2)


def test_forces_are_on_a_log_scale_with_gaps_for_zeros():
    axes = RATES.lifetable.from_central_rates().lifetable.plot.forces()
    assert axes.get_yscale() == "log"
    assert_allclose(axes.lines[1].get_xydata(), [[61, 0.4], [63, np.nan]])
    assert axes.lines[1].get_markevery() == [True, False]  # a lone point would not show


@pytest.mark.parametrize("timing", ["start", "end"])
def test_exits_at_an_instant_show_their_probability_and_no_force(timing):
    axes = pensions(timing).lifetable.plot.forces()
    assert legend(axes) == ["death", "retirement, at an instant"]
    assert_allclose(axes.lines[0].get_ydata()[:2], -np.log(0.9), rtol=1e-3)
    assert_allclose(axes.lines[1].get_xydata(), [[65, 1]])


def test_convergence_against_the_step():
    axes = pd.DataFrame({"mu": [1.0]}).lifetable.plot.convergence(h=[1, 1 / 2])
    assert_allclose(axes.lines[0].get_xydata(), [[0.5, (0.36 - 1 / 3) / 3]])


def test_the_overview_says_when_it_leaves_tables_out():
    figure = overview(keyed(range(5)))
    assert figure.get_suptitle() == "3 of 5 tables"
    assert legend(figure.axes[0]) == ["plan 0", "plan 2", "plan 4"]
