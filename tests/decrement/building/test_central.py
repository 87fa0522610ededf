import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mdpandas import LifeTableError


def test_central_rates_are_constant_forces_by_default():
    table = pd.DataFrame({"a": [0.1, 0.1], "b": 0.3}, [0, 2]).lifetable.from_central_rates()
    assert_allclose(table["qx_a"], -np.expm1(-0.8) / 4)
    assert_allclose(table["dx_b"] / table["Lx"], 0.3)


def test_a_given_ax_uses_chiangs_formula():
    table = pd.DataFrame({"mx": [0.1, 0.1]}, [0, 5]).lifetable.from_central_rates(ax=2)
    assert_allclose(table["qx"], 0.5 / 1.3)


def test_in_an_open_row_the_rate_overrides_ax():
    rates = pd.DataFrame({"mx": [0.1, 0.25], "ax": [2, 9]}, ["80-84", "85+"])
    assert rates.lifetable.from_central_rates(ax="ax").loc[85, "ex"] == 4


def test_an_ax_that_would_use_more_than_all_the_lives_is_refused():
    with pytest.raises(LifeTableError, match=r"age 0.*0.9 with ax 2.5.*above 1"):
        pd.DataFrame({"mx": [0.9, 0.1]}, [0, 5]).lifetable.from_central_rates(ax=2.5)


@pytest.mark.parametrize(
    ("sex", "m0", "a0"),
    [  # by hand from the Human Mortality Database's Methods Protocol, table 1
        ("male", 0.01, 0.1293355),
        ("male", 0.05, 0.1913305),
        ("male", 0.1, 0.29915),
        ("female", 0.01, 0.1284773),
        ("female", 0.05, 0.2407145),
        ("female", 0.1, 0.31411),
        ("both", 0.1, 0.30663),
    ],
)
def test_andreev_kingkade_infant_ax(sex, m0, a0):
    table = pd.DataFrame({"mx": [m0, 0.001]}).lifetable.from_central_rates(infant=sex, ax=0.5)
    assert_allclose(table["ax_death"], [a0, 0.5])
    assert table["qx"].iloc[0] == pytest.approx(m0 / (1 + (1 - a0) * m0))


def test_infant_ax_from_probabilities_follows_a_sex_key():
    rates = pd.DataFrame({"sex": ["M", "F"], "age": 0, "qx": 0.01})
    table = rates.lifetable.from_dependent(by="sex", infant="sex")
    assert_allclose(table["ax_death"], [0.1490 - 0.020867, 0.1493 - 0.020367])


def test_infant_needs_a_sex_and_a_first_year():
    with pytest.raises(LifeTableError, match="'boy', which is no sex"):
        pd.DataFrame({"mx": [0.1]}).lifetable.from_central_rates(infant="boy")
    with pytest.raises(LifeTableError, match="from age 0 to 1"):
        pd.DataFrame({"mx": [0.1]}, [20]).lifetable.from_central_rates(infant="male")


@pytest.mark.parametrize("method", ["from_central_rates", "from_experience"])
def test_udd_puts_exits_in_the_middle_and_cap_stops_q_at_1(method):
    rates = pd.DataFrame({"a": [0.01, 0.3, 0.1], "b": [0.03, 0.2, 0.1]}, ["0-4", "5-9", "10+"])
    frame = rates.assign(exposure=1.0) if method == "from_experience" else rates
    with pytest.raises(LifeTableError, match=r"age 5.*above 1.*cap=True"):
        getattr(frame.lifetable, method)(ax="udd")
    table = getattr(frame.lifetable, method)(ax="udd", cap=True)
    assert_allclose(table["qx"], [0.2 / 1.1, 1, 1])
    assert_allclose(table.loc[5, ["qx_a", "ax_a", "ax_b", "ex"]], [0.6, 2.5, 2.5, 2.5])
    assert table.loc[10, "ex"] == pytest.approx(5)


def test_a_column_named_udd_is_still_a_column():
    rates = pd.DataFrame({"mx": [0.1], "udd": [0.2]})
    assert rates.lifetable.from_central_rates(ax="udd")["ax_death"].item() == 0.2
