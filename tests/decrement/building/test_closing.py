import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from mdpandas import LifeTableWarning


def widths(index, **options):
    return pd.DataFrame({"mx": 0.5}, index).lifetable.from_central_rates(**options)["n"].tolist()


def test_close_overrides_the_label():
    assert widths(["0-4", "5+"]) == [5, np.inf]
    assert widths(["0-4", "5+"], close=False) == [5, 5]
    assert widths([0, 5], close=True) == [5, np.inf]


@pytest.mark.parametrize("method", ["from_dependent", "from_associated", "from_conditional"])
def test_an_open_row_runs_on_at_the_force_of_its_probability(method):
    rates = pd.DataFrame({"qx": [0.1, 0.75]}, [80, 85])
    table = getattr(rates.lifetable, method)(close=True, per="row")
    assert_allclose(table.loc[85, ["n", "qx", "ex"]], [np.inf, 1, 5 / np.log(4)])


def test_instants_in_an_open_row():
    rates = pd.DataFrame({"first": [0.5], "death": 0.5, "last": 0.75})
    table = rates.lifetable.from_associated(timing={"first": "start", "last": "end"}, close=True)
    assert_allclose(table.filter(like="qx_"), [[1 / 2, 1 / 6, 1 / 3]])
    assert table["ex"].item() == pytest.approx(0.5 / np.log(8))


def test_a_last_row_that_empties_the_table_stays_finite():
    table = pd.DataFrame({"qx": [0.5, 1.0]}).lifetable.from_dependent(close=True)
    assert table.loc[1, ["n", "ex"]].tolist() == [1, 0.5]


def test_its_own_ax_opens_it():
    rates = pd.DataFrame({"qx": [0.5, 1.0], "ax": [0.5, 2.3]})
    assert rates.lifetable.from_dependent(ax="ax").loc[1, ["n", "ex"]].tolist() == [np.inf, 2.3]


def test_an_open_row_given_as_q_1_follows_the_gompertz_curve_before_it():
    def survival(x, t):
        return np.exp(-2e-5 * np.exp(0.1 * x) * np.expm1(0.1 * t) / 0.1)

    rates = pd.DataFrame({"qx": [1 - survival(88, 1), 1 - survival(89, 1), 1]}, [88, 89, "90+"])
    with pytest.warns(LifeTableWarning, match="extrapolated, at age 90.*ax="):
        table = rates.lifetable.from_dependent()
    expected = quad(lambda t: survival(90, t), 0, 60)[0]
    assert table.loc[90, "ex"] == pytest.approx(expected, rel=1e-3)


def test_a_column_named_ax_spares_the_guess():
    rates = pd.DataFrame({"qx": [0.5, 1.0], "ax": [None, 2.3]}, ["99", "100+"])
    assert rates.lifetable.from_dependent()["ax_death"].tolist() == [0.5, 2.3]


def test_a_guess_that_cannot_matter_raises_no_warning():
    rates = pd.DataFrame({"qx": [0.999, 0.9, 1]}, ["0", "1", "2+"])
    assert rates.lifetable.from_dependent()["n"].iloc[-1] == np.inf


def test_an_old_table_with_lives_left_warns_at_the_callers_line():
    rates = pd.DataFrame({"qx": [0.1, 0.1]}, [89, 90])
    with pytest.warns(LifeTableWarning, match="age 91 with 81.00%.*close=True") as caught:
        rates.lifetable.from_dependent()
    assert caught[0].filename == __file__
    rates.lifetable.from_dependent(close=False)
