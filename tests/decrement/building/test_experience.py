import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning

BIRTHDAY = pd.DataFrame({"exposure": [500.0], "retire": 500, "years_retire": 0.0}, index=[60])


@pytest.mark.parametrize(("ax", "q"), [(None, 0.5), ("cfm", 1 - np.exp(-1)), (0.5, 2 / 3)])
def test_retirements_on_a_birthday(ax, q):
    assert BIRTHDAY.lifetable.from_experience(ax=ax)["qx_retire"].item() == pytest.approx(q)


def test_a_closed_group_gets_its_own_proportions():
    # Of 10 lives, 2 die at a quarter, 3 lapse at the year's end and 5 stay.
    study = pd.DataFrame({"exposure": [8.5], "d": 2, "w": 3, "years_d": 0.5, "years_w": 3})
    table = study.lifetable.from_experience()
    np.testing.assert_allclose(table[["qx_d", "qx_w", "ax_d", "ax_w"]], [[0.2, 0.3, 0.25, 1]])


def test_late_entry_falls_back_to_constant_forces():
    # One life enters at 0.8 and dies at 0.9.
    study = pd.DataFrame({"exposure": [0.1], "death": 1, "years_death": 0.9})
    assert study.lifetable.from_experience()["px"].item() == pytest.approx(np.exp(-10))


def test_a_key_seen_in_one_month_only_has_a_monthly_row():
    study = pd.DataFrame({"k": [1, 1, 2], "age": [0, 1 / 12, 0], "exposure": 9, "death": 1})
    np.testing.assert_allclose(study.lifetable.from_experience(by="k")["n"], 1 / 12)


def test_an_age_without_exposure_is_refused():
    with pytest.raises(LifeTableError, match=r"'exposure' is 0 at age 1.*graduate"):
        pd.DataFrame({"exposure": [5, 0, 5], "death": 0}).lifetable.from_experience()


SPARSE = pd.DataFrame(
    {"area": list("aabb"), "age": [0, 1] * 2, "exposure": [10, 0.4, 10, 0], "death": [1, 1, 1, 0]}
)


def test_an_area_without_exposure_can_be_listed_or_left_out():
    faults = SPARSE.lifetable.from_experience(by="area", errors="report")["fault"]
    assert faults.index.tolist() == ["b"]
    assert "'exposure' is 0 at area='b', age 1" in faults["b"]
    with pytest.warns(LifeTableWarning, match="1 table left out"):
        table = SPARSE.lifetable.from_experience(by="area", errors="skip")
    np.testing.assert_allclose(table["px"], np.exp([-0.1, -2.5]))


@pytest.mark.parametrize(("years", "ax"), [({}, "udd"), ({"years_death": 0.5}, None)])
def test_a_capped_probability_keeps_its_ax(years, ax):
    table = SPARSE[:2].assign(**years).lifetable.from_experience(by="area", ax=ax, cap=True)
    np.testing.assert_allclose(table[["qx", "ax_death"]], [[0.1 / 1.05, 0.5], [1, 0.5]])
