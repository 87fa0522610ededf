"""Parquet as databases, Spark and pandas write it."""

import subprocess
import sys
from contextlib import suppress
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mdpandas import LifeTableError, LifeTableWarning, read_census, read_rates

arrow = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")


def test_int96_timestamps_keep_far_dates(tmp_path):
    ends = np.array(["9999-12-31", "1600-01-01"], "M8[us]")
    parquet.write_table(
        arrow.table({"exit": ends}), tmp_path / "a", use_deprecated_int96_timestamps=True
    )
    assert (read_census(tmp_path / "a")["exit"].to_numpy() == ends).all()


@pytest.mark.parametrize(
    "keys", [["007", "010"], [2019, 2020], ["a/b", "c=d"], ["1", "1A"], [-1, 5]], ids=str
)
def test_folder_keys_come_back_as_they_were(tmp_path, keys):
    pd.DataFrame({"t": [1, 2], "plan": keys}).to_parquet(tmp_path, partition_cols=["plan"])
    assert read_census(tmp_path).sort_values("t")["plan"].tolist() == keys
    assert read_census(tmp_path, columns="plan")["plan"].tolist() == keys


def test_a_folder_for_rows_without_a_key_gives_missing_values(tmp_path):
    table = arrow.table({"t": [1, 2], "cause": ["death", None]})
    parquet.write_to_dataset(table, tmp_path, partition_cols=["cause"])
    assert read_census(tmp_path).sort_values("t")["cause"].fillna("").tolist() == ["death", ""]


def test_a_column_that_only_some_files_have_is_not_dropped(tmp_path):
    pd.DataFrame({"age": [60], "death": 0.1}).to_parquet(tmp_path / "a.parquet")
    pd.DataFrame({"age": [61], "death": 0.1, "lapse": 0.2}).to_parquet(tmp_path / "b.parquet")
    for read in (read_rates, read_census):
        with pytest.raises(LifeTableError, match=r"a\.parquet lacks the column 'lapse'"):
            read(tmp_path)
    assert read_census(tmp_path, columns="age")["age"].tolist() == [60, 61]


def test_ages_stored_as_a_range_are_read(tmp_path):
    ages = pd.RangeIndex(20, 35, 5, name="age")
    pd.DataFrame({"qx": [0.1, 0.2, 0.3]}, ages).to_parquet(tmp_path / "a")
    assert read_rates(tmp_path / "a")["qx"].to_dict() == {20: 0.1, 25: 0.2, 30: 0.3}


def test_a_databases_types_become_numbers_and_text(tmp_path):
    columns = {
        "amount": [Decimal("1000.10"), None],
        "plan": [Decimal(7), None],
        "policy": [Decimal(10**25), Decimal(10**25 + 1)],
        "cause": [b"death", b"lapse"],
    }
    parquet.write_table(arrow.table(columns), tmp_path / "a")
    frame = read_census(tmp_path / "a")
    assert frame.iloc[0].tolist() == [1000.1, 7, str(10**25), "death"]
    assert [dtype.kind for dtype in frame.dtypes] == list("fiOO")


def test_periods_stay_periods_in_a_process_that_has_written_none(tmp_path):
    pd.DataFrame({"exit": pd.PeriodIndex(["2020-06-30"], freq="D")}).to_parquet(tmp_path / "a")
    program = "import sys, mdpandas; print(mdpandas.read_census(sys.argv[1])['exit'][0])"
    printed = subprocess.check_output([sys.executable, "-c", program, tmp_path / "a"], text=True)
    assert printed.startswith("2020-06-30")


@pytest.mark.parametrize("name", [".", "../book=1"])
def test_only_the_folders_below_the_one_named_are_keys(tmp_path, monkeypatch, name):
    frame = pd.DataFrame({"t": [1], "plan": "a"})
    frame.to_parquet(tmp_path / "book=1", partition_cols=["plan"])
    monkeypatch.chdir(tmp_path / "book=1")
    assert read_census(name).to_dict("list") == frame.to_dict("list")


def test_a_folder_that_may_hold_old_versions_of_rows_warns(tmp_path):
    pd.DataFrame({"t": [1]}).to_parquet(tmp_path / "a.parquet")
    (tmp_path / "_delta_log").mkdir()
    with pytest.warns(LifeTableWarning, match="Delta Lake"):
        read_census(tmp_path)


@settings(max_examples=100)
@given(st.floats(0, 0.999), st.integers(0, 255))
def test_a_damaged_file_gives_a_frame_or_a_refusal(tmp_path_factory, share, byte):
    frame = pd.DataFrame({"sex": "F", "qx": [0.1, 0.2]}, pd.RangeIndex(60, 62, name="age"))
    data = bytearray(frame.to_parquet())
    data[int(share * len(data))] = byte
    path = tmp_path_factory.getbasetemp() / "damaged.parquet"
    path.write_bytes(data)
    with suppress(LifeTableError):
        assert len(read_census(path)) > 0
