import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from mdpandas._plots.overview import overview

from .examples import keyed, legend

RATES = pd.DataFrame({"a->b": [0.1, 0.1], "b->dead": 0.3}, [60, 65])
RETIRING = pd.DataFrame({"a->b": [0.0, 1.0], "a->dead": 0.1, "b->dead": 0.2}, [64, 65])


def top_of_first_band(axes):
    corners = axes.collections[0].get_paths()[0].vertices
    return corners[corners[:, 1] > 0].T


def test_occupancy_is_stacked_to_1():
    halves = pd.DataFrame({"a->b": [0.5, 0.5], "b->dead": 0.5}).lifetable.multistate
    axes = halves.from_probabilities().lifetable.multistate.plot()
    assert legend(axes) == ["a", "b", "dead"]
    corners = axes.collections[1].get_paths()[0].vertices
    assert set(corners[corners[:, 0] == 2, 1]) == {0.25, 0.75}


def test_occupancy_follows_the_forces_inside_wide_and_open_rows():
    table = RATES.lifetable.multistate.from_rates(close=True)
    age, share = top_of_first_band(table.lifetable.multistate.plot())
    assert {62.5, 67.5} <= set(age)
    assert_allclose(share, np.exp(-0.1 * (age - 60)), rtol=1e-5)


def test_moves_at_an_instant_are_a_step_and_a_diamond():
    table = RETIRING.lifetable.multistate.from_forces(timing={"a->b": "start"})
    age, share = top_of_first_band(table.lifetable.multistate.plot())
    assert_allclose([age.max(), share.min()], [65, np.exp(-0.1)])
    axes = table.lifetable.multistate.plot.forces()
    drawn = {line.get_label(): line.get_xydata() for line in axes.lines}
    assert_allclose(drawn["a → b, at an instant"], [[65, 1]])
    assert_allclose(drawn["b → dead"], [[64.5, 0.2], [65.5, 0.2]])


def test_forces_by_transition():
    axes = RATES.lifetable.multistate.from_rates().lifetable.multistate.plot.forces()
    assert_allclose([line.get_ydata() for line in axes.lines], [[0.1] * 2, [0.3] * 2])


def test_the_overview_has_occupancy_and_forces_for_some_keys():
    figure = overview(keyed("vwxyz", RATES.lifetable.multistate.from_rates()), multistate=True)
    assert figure.get_suptitle() == "3 of 5 tables"
    assert [axes.get_title() for axes in figure.axes] == ["plan: v", "plan: x", "plan: z"] * 2
