import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mdpandas import Contract, LifeTableError
from mdpandas._plots import overview

plt.switch_backend("Agg")

RATES = pd.DataFrame({"death": [0.1, 0.2], "lapse": [0.4, 0.0]}, index=[60, 62])
TABLE = RATES.lifetable.from_dependent(radix=100, per="row")
STATES = pd.DataFrame({"a->b": [0.5, 0.5], "b->dead": 0.5}).lifetable.multistate
STATES = STATES.from_probabilities()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def keyed(count, table=TABLE):
    return pd.concat(dict.fromkeys(range(count), table), names=["plan"])


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_survivors_run_to_the_end_of_the_table_on_the_callers_axes():
    _, ax = plt.subplots()
    assert TABLE.lifetable.plot(ax=ax) is ax
    assert_allclose(ax.lines[0].get_xydata(), [[60, 100], [62, 50], [64, 40]])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Age", "Survivors")


def test_exits_are_stacked_per_year_of_the_row():
    axes = TABLE.lifetable.plot("exits")
    assert_allclose([band.get_data().values for band in axes.patches], [[5, 5], [25, 5]])
    assert legend(axes) == ["death", "lapse"]


def test_forces_are_on_a_log_scale_with_gaps_for_zeros():
    axes = RATES.lifetable.from_central_rates().lifetable.plot.forces()
    assert axes.get_yscale() == "log"
    assert_allclose(axes.lines[1].get_xydata(), [[61, 0.4], [63, np.nan]])


def test_keys_become_lines_or_panels():
    assert legend(keyed(2).lifetable.plot()) == ["plan 0", "plan 1"]
    assert [axes.get_title() for axes in keyed(2).lifetable.plot.exits()] == ["plan 0", "plan 1"]
    many = keyed(50).lifetable.plot()
    assert (len(many.lines), len(legend(many))) == (50, 6)


def test_too_many_keys_or_the_wrong_axes_are_refused():
    with pytest.raises(LifeTableError, match=r"13 panels.*Select"):
        keyed(13).lifetable.plot.exits()
    with pytest.raises(LifeTableError, match="2 panels, but ax= holds 1"):
        keyed(2).lifetable.plot.exits(ax=plt.gca())
    with pytest.raises(LifeTableError, match="'survivors', 'exits'"):
        TABLE.lifetable.plot("pie")


def test_reserves_by_duration():
    table = pd.DataFrame({"qx": [0.1, 0.2]}).lifetable.from_dependent()
    axes = table.lifetable.plot.reserves(Contract(term=2, on_exit=1000), 0, i=0)
    assert_allclose(axes.lines[0].get_ydata(), [0, 200 - 280 / 1.9, 0], atol=1e-9)


def test_convergence_against_the_step():
    axes = pd.DataFrame({"mu": [1.0]}).lifetable.plot.convergence(h=[1, 1 / 2])
    assert_allclose(axes.lines[0].get_xydata(), [[0.5, (0.36 - 1 / 3) / 3]])


def test_graduation_shows_crude_rates_and_the_fit():
    study = pd.DataFrame({"exposure": [1000, 1000, 0, 1000], "death": [10, 20, 0, 80]})
    axes = study.lifetable.plot.graduation()
    assert_allclose(axes.lines[0].get_xydata().astype(float), [[0, 0.01], [1, 0.02], [3, 0.08]])
    assert_allclose(axes.lines[-1].get_ydata(), [0.01, 0.02, 0.04, 0.08], rtol=1e-5)


def test_occupancy_is_stacked_to_1():
    axes = STATES.lifetable.multistate.plot()
    assert legend(axes) == ["a", "b", "dead"]
    corners = axes.collections[1].get_paths()[0].vertices
    assert set(corners[corners[:, 0] == 2, 1]) == {0.25, 0.75}


def test_multistate_forces_and_reserves():
    table = pd.DataFrame({"a->b": [0.1, 0.1], "b->dead": 0.3}).lifetable.multistate.from_rates()
    plot = table.lifetable.multistate.plot
    assert_allclose([line.get_ydata() for line in plot.forces().lines], [[0.1] * 2, [0.3] * 2])
    assert legend(plot.reserves(Contract(term=2, while_in={"b": 1}), 0, i=0)) == ["a", "b"]


def test_the_overview_says_when_it_leaves_tables_out():
    figure = overview(keyed(5))
    assert figure.get_suptitle() == "3 of 5 tables"
    assert legend(figure.axes[0]) == ["plan 0", "plan 2", "plan 4"]


def test_without_matplotlib_the_error_names_the_extra(monkeypatch):
    for module in ("matplotlib", "matplotlib.pyplot"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r'pip install "mdpandas\[plot\]"'):
        TABLE.lifetable.plot()
