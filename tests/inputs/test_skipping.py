"""``errors=``, on synthetic areas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from mdpandas import LifeTableError, LifeTableWarning, laws

AGES = ["0-4", "5-9", "10+"]


def areas(count=6, **columns):
    index = pd.MultiIndex.from_product([range(count), AGES], names=["area", "age"])
    return pd.DataFrame({k: np.tile(v, count) for k, v in columns.items()}, index)


@pytest.fixture
def faulty():
    frame = areas(8, mx=[0.01, 0.02, 0.2]).astype(object)
    frame.loc[(1, "5-9")], frame.loc[(2, "10+")] = np.nan, 0.0
    frame.loc[(4, "5-9")], frame.loc[(5, "0-4")] = 0.5, "n/a"
    return pd.concat([frame.drop((7, "5-9")), frame.loc[[(6, "0-4")]]]).iloc[::-1]


def test_report_lists_each_keys_first_fault(faulty):
    report = faulty.lifetable.from_central_rates(ax="udd", errors="report")
    said = ["missing", "open but its rates are 0", "above 1", "not a number", "repeated", "runs to"]
    assert report.index.tolist() == [1, 2, 4, 5, 6, 7]
    assert report.index.name == "area"
    for (area, fault), words in zip(report["fault"].items(), said, strict=True):
        assert words in fault
        assert f"area={area}" in fault


def test_skip_gives_the_sound_tables_and_one_warning(faulty):
    with pytest.warns(LifeTableWarning, match="6 tables left out: 1, 2, 4, 5, 6, …") as caught:
        table = faulty.lifetable.from_central_rates(ax="udd", errors="skip")
    assert [warning.filename for warning in caught] == [__file__]
    assert table.index.unique("area").tolist() == [0, 3]
    assert table.loc[(3, 0), "qx"] == pytest.approx(0.05 / 1.025)


@pytest.mark.parametrize(
    ("method", "columns", "bad"),
    [
        ("from_forces", {"mu": [0.1, 0.2, 0.3]}, -1.0),
        ("from_associated", {"qx": [0.1, 0.2, 0.3]}, 1.5),
        ("from_conditional", {"qx": [0.1, 0.2, 0.3]}, np.inf),
        ("from_dependent", {"a": [0.1, 0.2, 0.3], "b": [0.3, 0.3, 0.3]}, 0.9),
        ("from_counts", {"lx": [100.0, 80, 0]}, 120.0),
        ("from_experience", {"death": [1.0, 2, 3], "exposure": [9.0, 9, 9]}, np.nan),
    ],
)
@given(spoilt=st.sets(st.integers(0, 5), min_size=1, max_size=5))
def test_every_method_skips_just_the_faulty_keys(method, columns, bad, spoilt):
    frame = areas(**columns)
    frame.iloc[[3 * area + 1 for area in spoilt], 0] = bad
    options = {"per": "row"} if "qx" in columns or "a" in columns else {}
    with pytest.warns(LifeTableWarning, match=f"{len(spoilt)} tables? left out"):
        table = getattr(frame.lifetable, method)(errors="skip", **options)
    sound = getattr(frame.drop(spoilt, level="area").lifetable, method)(**options)
    assert_frame_equal(table, sound)


def test_a_fault_that_only_solving_finds():
    frame = areas(a=[0.1, 0.2, 0.3], b=[0.1, 0.2, 0.3])
    frame.loc[(3, "5-9")] = 1e308
    assert frame.lifetable.from_forces(errors="report").index.tolist() == [3]


def test_a_key_whose_law_cannot_be_fitted():
    frame = pd.DataFrame({"key": list("aaab"), "age": [80, 81, 82, 80], "qx": [0.1, 0.11, 0.12, 1]})
    report = frame.lifetable.from_dependent(by="key", close=laws.Gompertz, errors="report")
    assert "needs rates at 2 ages" in report.loc["b", "fault"]
    assert len(report) == 1


def test_sound_input_has_an_empty_report_and_keeps_its_own_warnings():
    frame = pd.DataFrame({"sex": "F", "age": [89, 90], "mx": 0.1})
    report = frame.lifetable.from_central_rates(by="sex", errors="report")
    assert (report.index.name, report.shape) == ("sex", (0, 1))
    with pytest.warns(LifeTableWarning, match="lives still in it"):
        frame.lifetable.from_central_rates(by="sex", errors="skip")


def test_with_no_table_left_the_fault_is_raised():
    with pytest.raises(LifeTableError, match=r"none is left.*'mx' is NaN at age 1"):
        pd.DataFrame({"mx": [0.1, np.nan]}).lifetable.from_central_rates(errors="skip")


@pytest.mark.parametrize("options", [{"radix": 0}, {"causes": "nothing"}, {"errors": "ignore"}])
def test_a_bad_argument_is_no_fault_of_a_key(faulty, options):
    with pytest.raises(LifeTableError, match=f"^{next(iter(options))}="):
        faulty.lifetable.from_central_rates(**{"errors": "skip", **options})
