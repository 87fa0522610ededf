"""Quotes in delimited text keep a cell together, and never swallow records unnoticed."""

import csv
import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mdpandas import LifeTableError, LifeTableWarning, read_census, read_rates
from mdpandas._files.formats.watched_text import WatchedText
from mdpandas._files.output import write_frame


def census(*names, before=0):
    rows = [f"Ann,F,{k},{name}\n" for k, name in enumerate([*["x"] * before, *names])]
    return "first,sex,id,name\n" + "".join(rows)


@pytest.mark.parametrize("before", [0, 300])
def test_two_stray_quotes_are_refused(saved, before):
    with pytest.raises(LifeTableError, match=f"Line {before + 2} opens a quote"):
        read_census(saved(census('"a', "b", '"c', "d", before=before)))


def test_ditto_marks_that_pair_up_warn(saved):
    with pytest.warns(LifeTableWarning, match="Line 3 has a quoted cell"):
        read_census(saved(census("a", '"', '"', "d")))


def test_stray_quotes_swallow_no_rates(saved):
    with pytest.raises(LifeTableError, match="Line 2 opens a quote"):
        read_rates(saved('sex,age,qx,note\nM,60,0.1,"a\nM,61,0.2,b\nM,62,0.3,"c\nM,63,0.4,d'))


def test_addresses_and_inches_are_read_quietly(saved):
    frame = read_census(saved(census("5'10\"", '"1 High St,\nTown, ""Shire"""', "6'1\"")))
    assert frame["name"].tolist() == ["5'10\"", '1 High St,\nTown, "Shire"', "6'1\""]


@given(
    st.lists(st.lists(st.text('a,"\n', max_size=4), min_size=2, max_size=3), max_size=6),
    st.integers(1, 30),
)
def test_short_lines_are_found_wherever_the_blocks_end(rows, size):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    watched = WatchedText(io.StringIO(text.getvalue()), ",", 3, 1)
    assert "".join(iter(lambda: watched.read(size), "")) == text.getvalue()
    short = [line for line, row in enumerate(rows, 1) if len(row) < 3]
    assert [line for line in watched.short if line <= len(rows)] == short


@pytest.mark.parametrize("key", ["x\r=1+1", "x\n=1+1", 'x",=1+1'])
def test_written_text_stays_in_its_cell(tmp_path, key):
    write_frame(pd.DataFrame({"x": [0.1 + 0.2]}, pd.Index([key], name="key")), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [["key", "x"], [key, "0.30000000000000004"]]
