import numpy as np
import pytest

from mdpandas import LifeTableError

from ..demography.tables import keyed, random_table
from ..demography.test_lee_carter import study
from ..experience.graduation.test_surfaces import select_study

plt = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def _no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def test_gains_are_stacked_above_zero_and_losses_below():
    one, two = random_table(1), random_table(2)
    parts = one.lifetable.decompose(two)
    bars = one.lifetable.plot.decomposition(two).containers
    ends = np.array([[bar.get_y() + bar.get_height() for bar in cause] for cause in bars])
    np.testing.assert_allclose(ends.max(axis=0).clip(min=0), parts.clip(lower=0).sum(axis=1))
    np.testing.assert_allclose(ends.min(axis=0).clip(max=0), parts.clip(upper=0).sum(axis=1))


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
    np.testing.assert_allclose(mesh.get_array(), found.to_central_rates()["death"].unstack("age"))
    assert mesh.get_coordinates()[-1, -1].tolist() == [79, 6]
