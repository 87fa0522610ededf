import sys

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from mdpandas import LifeTableError

from .examples import RATES, TABLE, colours, keyed, legend


def test_keys_become_lines_or_panels_and_are_named():
    assert legend(keyed("AB").lifetable.plot()) == ["plan: A", "plan: B"]
    panels = keyed([2020, 2021], name="year").lifetable.plot.exits()
    assert [axes.get_title() for axes in panels] == ["year 2020", "year 2021"]


@pytest.mark.parametrize("own_axes", [False, True])
def test_panels_share_their_y_axis(own_axes):
    rates = pd.concat({"light": RATES, "heavy": 3.5 * RATES}, names=["plan"])
    plot = rates.lifetable.from_central_rates(close=False).lifetable.plot
    one, two = plot.forces(ax=plt.subplots(2)[1] if own_axes else None)
    assert one.get_ylim() == two.get_ylim()
    assert one.get_ylim()[0] < 0.1 < 3.5 * 0.4 < one.get_ylim()[1]
    one, two = plot.forces(sharey=False)
    assert one.get_ylim() != two.get_ylim()


def test_unordered_keys_all_differ_and_are_all_in_the_legend():
    axes = keyed([f"c{k:02}" for k in range(30)]).lifetable.plot()
    assert len(set(colours(axes))) == len(legend(axes)) == 30
    axes.figure.draw_without_rendering()
    box = axes.get_legend().get_window_extent()
    assert axes.bbox.x1 <= box.x0 < box.x1 <= axes.figure.bbox.x1


def test_many_ordered_keys_are_shaded_and_the_legend_spans_them():
    axes = keyed(range(51)).lifetable.plot()
    assert len(set(colours(axes))) == 51
    assert legend(axes) == [f"plan {k}" for k in range(0, 51, 10)]


def test_two_tables_on_one_axes_differ():
    axes = TABLE.lifetable.plot(label="old")
    assert TABLE.lifetable.plot(ax=axes, label="new") is axes
    assert len(set(colours(axes))) == 2
    assert legend(axes) == ["old", "new"]


def test_any_label_is_shown_as_written():
    table = RATES.set_axis(["_other", "$10k_$20k"], axis=1).lifetable.from_dependent(per="row")
    axes = keyed(["$1_$"], table).lifetable.plot.exits()
    axes.figure.draw_without_rendering()  # mathematics would fail to parse
    assert legend(axes) == ["_other", r"\$10k_\$20k"]
    assert axes.get_title() == r"plan: \$1_\$"


def test_options_work_as_in_pandas():
    options = {"title": "$l_x$", "figsize": (5, 2), "xlabel": "x", "ylabel": r"$\ell$", "rot": 45}
    options |= {"xlim": (61, 63), "ylim": (1, 200), "xticks": [61, 62], "logy": True, "fontsize": 7}
    options |= {"color": "red", "lw": 3, "ls": ":", "marker": "x", "alpha": 0.5, "legend": False}

    def look(axes):
        line, tick = axes.lines[0], axes.get_xticklabels()[0]
        return [
            *(axes.get_title(), axes.get_xlabel(), axes.get_ylabel(), axes.get_legend()),
            *(axes.get_xlim(), axes.get_ylim(), axes.get_yscale(), list(axes.get_xticks())),
            *(list(axes.figure.get_size_inches()), tick.get_rotation(), tick.get_fontsize()),
            *(colours(axes), line.get_lw(), line.get_ls(), line.get_marker(), line.get_alpha()),
        ]

    assert look(TABLE.lifetable.plot(**options)) == look(TABLE[["lx"]].plot(**options))


def test_titles_layout_and_colours_of_panels():
    plot = keyed("AB").lifetable.plot
    panels = plot.exits(title="Both", layout=(-1, 1))
    assert panels[0].figure.get_suptitle() == "Both"
    assert panels[0].get_gridspec().get_geometry() == (2, 1)
    panels = plot.forces(title=["one", "two"], color={"lapse": "black"})
    assert [axes.get_title() for axes in panels] == ["one", "two"]
    assert colours(panels[1]) == ["#0072b2", "#000000"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"titel": "x"}, "no option 'titel'.*'title'"),
        ({"title": ["x"]}, "a list of 2"),
        ({"layout": (1, 1)}, "enough rows"),
        ({"layout": (10**9, 1)}, "up to 12"),
        ({"layout": 2}, r"\(rows, columns\)"),
        ({"ax": "left"}, "matplotlib axes"),
        ({"color": "reddish"}, "no colour"),
        ({"kind": "pie"}, "'survivors', 'exits'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(LifeTableError, match=message):
        keyed("AB").lifetable.plot(**{"kind": "exits"} | options)


def test_too_many_keys_or_too_few_axes_are_refused():
    with pytest.raises(LifeTableError, match=r"13 panels.*Select"):
        keyed(range(13)).lifetable.plot.exits()
    with pytest.raises(LifeTableError, match=r"201 lines.*Select"):
        keyed(range(201)).lifetable.plot()
    with pytest.raises(LifeTableError, match="2 panels, but ax= holds 1"):
        keyed("AB").lifetable.plot.exits(ax=plt.gca())


def test_without_matplotlib_the_error_names_the_extra(monkeypatch):
    for module in ("matplotlib", "matplotlib.pyplot"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r'pip install "mdpandas\[plot\]"'):
        TABLE.lifetable.plot()
