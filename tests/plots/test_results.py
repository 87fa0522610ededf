import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mdpandas import Basis, Contract, LifeTableError

from ..demography.tables import keyed, random_table
from ..demography.test_lee_carter import study
from ..experience.graduation.test_surfaces import select_study

STUDY = pd.DataFrame({"exposure": [1000, 1000, 0, 1000], "death": [10, 20, 0, 80]})


def projection(frame=lambda policies: policies):
    """A tenth die each year, so 100 lives pay 5,000 and then 4,500, and claim twice as much."""
    policies = frame(pd.DataFrame({"age": [40], "lives": 100}))
    contract, basis = Contract(term=2, premium=50, on_exit=1000), Basis({"death": 0.1})
    return policies.lifetable.project(contract, basis, age="age", count="lives", i=0, step=1)


def test_gains_are_stacked_above_zero_and_losses_below():
    one, two = random_table(1), random_table(2)
    parts = one.lifetable.decompose(two)
    bars = one.lifetable.plot.decomposition(two).containers
    ends = np.array([[bar.get_y() + bar.get_height() for bar in cause] for cause in bars])
    assert_allclose(ends.max(axis=0).clip(min=0), parts.clip(lower=0).sum(axis=1))
    assert_allclose(ends.min(axis=0).clip(max=0), parts.clip(upper=0).sum(axis=1))


def test_the_fan_holds_its_share_of_the_simulated_paths():
    fit = study().lifetable.lee_carter()
    outline = fit.plot(85, years=10, level=0.9).collections[0].get_paths()[0].vertices
    edges = outline[outline[:, 0] == 2021, 1]
    paths = fit.forecast(year=2021, size=20_000, seed=0)["death"].xs(85, level="age")
    assert paths.between(edges.min(), edges.max()).mean() == pytest.approx(0.9, abs=0.01)
    assert len(keyed("sex", F=study(1), M=study(2)).lifetable.lee_carter().plot()) == 2
    with pytest.raises(LifeTableError, match="age=65 is not among"):
        fit.plot(65)


def test_the_heat_map_shows_each_cell_s_graduated_rate():
    found = select_study().lifetable.graduate(across="duration", smoothing=10)
    mesh = found.plot().collections[0]
    assert_allclose(mesh.get_array(), found.to_central_rates()["death"].unstack("age"))
    assert mesh.get_coordinates()[-1, -1].tolist() == [79, 6]


def test_graduation_shows_crude_rates_and_the_fit():
    axes = STUDY.lifetable.plot.graduation()
    assert_allclose(axes.lines[0].get_xydata().astype(float), [[0, 0.01], [1, 0.02], [3, 0.08]])
    assert_allclose(axes.lines[-1].get_ydata(), [0.01, 0.02, 0.04, 0.08], rtol=1e-5)
    with pytest.raises(LifeTableError, match="too late for 'smoothing'"):
        STUDY.lifetable.plot.graduation(STUDY.lifetable.graduate(), smoothing=1)


def test_premiums_are_above_the_axis_and_claims_below():
    axes = projection().plot()
    heights = [[bar.get_height() for bar in bars] for bars in axes.containers]
    assert_allclose(heights, [[5000, 4500], [-10_000, -9000]])
    assert_allclose(axes.lines[0].get_xydata(), [[0.5, -5000], [1.5, -4500]])


def test_a_lazy_projection_draws_the_same():
    dd = pytest.importorskip("dask.dataframe")
    import mdpandas.dask  # noqa: F401

    axes = projection(lambda policies: dd.from_pandas(policies, 1)).plot(title="Book")
    assert axes.get_title() == "Book"
    assert_allclose(axes.lines[0].get_ydata(), [-5000, -4500])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (STUDY.lifetable.graduate, "Graduation"),
        (lambda: study().lifetable.lee_carter(), "Lee–Carter"),
        (projection, "Projection of 1 policy"),
    ],
)
def test_results_show_themselves_in_text_html_and_a_picture(make, words):
    result = make()
    assert words in repr(result)
    assert words in result._repr_html_()
    assert "<table" in result._repr_html_()
    axes = result.plot(title="Mine", figsize=(5, 2))
    assert (axes.get_title(), *axes.figure.get_size_inches()) == ("Mine", 5, 2)
