import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mdpandas import Contract

from .examples import keyed, legend

TABLE = pd.DataFrame({"qx": [0.1, 0.2, 0.3]}).lifetable.from_dependent()
COVER = Contract(term=2, on_exit=1000)


def height(axes, value):
    """How far up the axes ``value`` is drawn, from 0 to 1."""
    axes.get_ylim()  # the limits are settled only when asked for
    return (axes.transScale + axes.transLimits).transform((0, value))[1]


def test_reserves_by_duration():
    axes = TABLE.lifetable.plot.reserves(COVER, 0, i=0)
    assert_allclose(axes.lines[0].get_ydata(), [0, 200 - 280 / 1.9, 0], atol=1e-9)
    assert (axes.get_yscale(), axes.get_ylabel()) == ("linear", "Reserve")


def test_the_axis_names_the_only_state_that_holds_a_reserve():
    rates = pd.DataFrame({"a->dead": [0.1, 0.2]}).lifetable.multistate.from_probabilities()
    axes = rates.lifetable.multistate.plot.reserves(Contract(term=2, on_exit=1000), 0, i=0)
    assert axes.get_ylabel() == "Reserve if a"
    assert_allclose(axes.lines[0].get_ydata(), [0, 200 - 280 / 1.9, 0], atol=1e-9)


@pytest.mark.parametrize(
    ("age", "i", "entries"),
    [
        ([1, 0], 0, ["age 1", "age 0"]),
        (0, [0.01, 0.02], ["age 0, i 0.01", "age 0, i 0.02"]),
        (pd.Series([0, 1], ["T7", "T9"]), 0, ["T7, age 0", "T9, age 1"]),
        (pd.Series([0, 0], [7, 9]), 0, ["age 0, policy 7", "age 0, policy 9"]),
    ],
)
def test_policies_are_named_by_age_and_by_what_else_differs(age, i, entries):
    assert legend(TABLE.lifetable.plot.reserves(COVER, age, i=i)) == entries


def test_policies_are_named_by_their_keys():
    axes = keyed("AB", TABLE).lifetable.plot.reserves(COVER, [0, 1], i=0, keys={"plan": ["B", "A"]})
    assert legend(axes) == ["plan: B, age 0", "plan: A, age 1"]


def test_no_policies_give_an_empty_picture():
    assert TABLE.lifetable.plot.reserves(COVER, [], i=0).get_legend() is None


def test_a_small_negative_reserve_shows_beside_a_large_one():
    rates = pd.DataFrame({"a->b": 0.002, "a->dead": 0.01, "b->dead": 0.05}, range(40, 50))
    plot = rates.lifetable.multistate.from_rates().lifetable.multistate.plot
    income = Contract(term=10, while_in={"b": 20_000})
    axes = plot.reserves(income, 40, i=0.03)
    assert (axes.get_title(), legend(axes)) == ("age 40", ["a", "b"])
    dip, peak = axes.lines[0].get_ydata().min(), axes.lines[1].get_ydata().max()
    assert -peak / 100 < dip < 0
    assert 0 < height(axes, dip) < height(axes, 0) - 0.1 < height(axes, peak) < 1
    assert "log scale beyond" in axes.get_ylabel()
    assert plot.reserves(income, 40, i=0.03, logy=False).get_yscale() == "linear"
