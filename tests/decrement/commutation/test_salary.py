import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mdpandas import LifeTableError

# Of 100 members at 63, 20 die at mid-year; 40 retire at 64½ and 40 at exactly 65.
SERVICE = pd.DataFrame({"lx": [100, 80, 40], "d": [20, 0, 0], "r": [0, 40, 40]}, [63, 64, 65])
SERVICE = SERVICE.assign(ax=[0.5, 0.5, 0]).lifetable.from_counts(ax="ax")
SCALE = pd.Series([7.0, 8, 9, 10, 11, 12], index=range(60, 66))


def test_salary_columns_by_hand():
    found = SERVICE.lifetable.commutation(i=0, salary=SCALE, final_years=3, continuous=True)
    assert_allclose(found["sDx"], [1000, 880, 480])
    assert_allclose(found["sNx"], [2360, 1360, 480])
    assert_allclose(found["sNbarx"], [1560, 660, 0], atol=1e-12)
    # The three years to 63½, 64½ and 65 average 8.5, 9.5 and 10.
    assert_allclose(found["zCx_d"], [170, 0, 0])
    assert_allclose(found["zCx_r"], [0, 380, 400])
    assert_allclose(found["zMx_r"], [780, 780, 400])
    assert_allclose(found["zRx"], [2130, 1180, 400])


@pytest.mark.parametrize(("final_years", "final"), [(0, 12), (1, 11)])
def test_final_salary_is_discounted_from_the_years_end_or_from_the_exit(final_years, final):
    found = SERVICE.lifetable.commutation(
        0.04, salary=SCALE, final_years=final_years, continuous=True
    )
    assert_allclose(found.loc[65, ["zCx_r", "zCbarx_r"]], 40 * final * 1.04 ** -np.array([66, 65]))


def test_a_column_a_series_and_a_function_agree():
    keyed = pd.concat({"a": SERVICE, "b": SERVICE}, names=["plan"]).assign(pay=[10, 11, 12] * 2)
    for salary in ["pay", keyed["pay"][::-1], SCALE.loc[63:], lambda x: np.maximum(x - 53, 10)]:
        found = keyed.lifetable.commutation(i=0, salary=salary)
        assert_allclose(found["zCx"], [200, 420, 440] * 2)


def test_salary_stays_level_in_an_open_row():
    table = pd.DataFrame({"mx": 0.5}, [1, 2]).lifetable.from_central_rates(close=True, radix=1)
    found = table.lifetable.commutation(i=0, salary=lambda x: x).loc[2]
    alive, q = np.exp(-0.5), -np.expm1(-0.5)
    assert found["sNx"] == pytest.approx(2 * alive / q)
    first_year = 1 + 2 - 1 / np.expm1(0.5)  # 1, plus the mean part of the year at 2
    assert found["zMx"] == pytest.approx(alive * (q * first_year + (1 - q) * 2))


@pytest.mark.parametrize(
    ("salary", "message"),
    [
        ("pay", "salary= names 'pay'"),
        (SCALE.loc[:64], "nothing for age 65"),
        (SCALE.where(SCALE != 11), "'salary' is NaN at age 64"),
        (lambda x: 63 - x, "'salary' is -1 at age 64"),
    ],
)
def test_a_bad_scale_is_refused(salary, message):
    with pytest.raises(LifeTableError, match=message):
        SERVICE.lifetable.commutation(i=0.04, salary=salary)
