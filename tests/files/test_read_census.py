"""Census files in the shapes that people save. All records are synthetic."""

import datetime
import gzip
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning, read_census
from mdpandas._files.census import reader as census
from mdpandas._files.census.reader import census_pieces

CLEAN = """id,born,left,reason,amount
1,1960-01-31,2020-03-02,death,1000.5
2,1971-02-01,,,2000
3,1980-12-25,9999-12-31,lapse,3000
"""
RECORDS = [
    [1, "1960-01-31", "2020-03-02", "death", 1000.5],
    [2, "1971-02-01", None, None, 2000],
    [3, "1980-12-25", "9999-12-31", "lapse", 3000],
]
SAME = {
    "clean": CLEAN,
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "mark and cr": CLEAN.replace("\n", "\r").encode("utf-8-sig"),
    "gzip": gzip.compress(CLEAN.encode()),
    "decimal commas": CLEAN.replace(",", ";").replace("1000.5", "1.000,5"),
    "money": CLEAN.replace("1000.5", '"$1,000.50"'),
    "spaces": CLEAN.replace(",", " , "),
    "units": CLEAN.replace("amount", "amount\n,(yyyy-mm-dd),,,$"),
    "null": CLEAN.replace(",,,", ",NULL,NA,"),
    "titles": "Members, as at 31 December 2020\nRun on,2021-01-15\n\n" + CLEAN,
    "totals and notes": CLEAN + "Total,,,,6000.5\n\nSource: payroll, 2021\nFor internal use\n",
    "empty rows and columns": "\n,,\n".join(f",{line}," for line in CLEAN.split()),
    "aligned": "id  born        left        reason  amount\n"
    " 1  1960-01-31  2020-03-02  death   1000.5\n"
    " 2  1971-02-01                        2000\n"
    " 3  1980-12-25  9999-12-31  lapse     3000\n",
}


def records(frame):
    days = {c: np.datetime_as_string(frame[c].to_numpy(), "D") for c in frame.select_dtypes("M")}
    cells = frame.assign(**days).astype(object).to_numpy().tolist()
    return [[None if pd.isna(cell) or cell == "NaT" else cell for cell in row] for row in cells]


@pytest.mark.parametrize("shape", SAME)
def test_an_ordinary_file_reads_as_the_clean_one(saved, shape):
    frame = read_census(saved(SAME[shape]))
    assert list(frame) == ["id", "born", "left", "reason", "amount"]
    assert [dtype.kind for dtype in frame.dtypes] == list("iMMOf")
    assert records(frame) == RECORDS


@pytest.mark.parametrize("shape", SAME)
@pytest.mark.parametrize("rows", [1, 2])
def test_pieces_hold_the_same_records(saved, shape, rows):
    pieces = census_pieces(saved(SAME[shape]), rows=rows)
    assert [record for piece in pieces for record in records(piece)] == RECORDS


def test_a_workbook_reads_as_the_clean_file(workbook):
    rows = [["Members"], CLEAN.split()[0].split(",")]
    rows += [
        [1, datetime.date(1960, 1, 31), 43892, "death", 1000.5],
        [2, "1 Feb 1971", *[None] * 2, 2000],
    ]
    rows += [[3, datetime.datetime(1980, 12, 25, 8), datetime.date(9999, 12, 31), "lapse", 3000]]
    assert records(read_census(workbook(Members=rows))) == RECORDS


@pytest.mark.parametrize("as_text", [False, True])
def test_parquet_reads_as_the_clean_file(tmp_path, as_text):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    columns = dict(
        zip(CLEAN.split()[0].split(","), map(list, zip(*RECORDS, strict=True)), strict=True)
    )
    for name in () if as_text else ("born", "left"):
        columns[name] = [day and datetime.date.fromisoformat(day) for day in columns[name]]
    parquet.write_table(arrow.table(columns), tmp_path / "members.parquet", row_group_size=2)
    frame = read_census(tmp_path / "members.parquet")
    assert records(frame) == RECORDS
    assert [dtype.kind for dtype in frame.dtypes] == list("iMMOf")


def test_a_folder_of_parquet_files_gives_its_keys(tmp_path):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"entry": [40.5, 50.5], "sex": ["F", "M"]})
    frame.to_parquet(tmp_path / "members", partition_cols=["sex"])
    assert records(read_census(tmp_path / "members")) == [[40.5, "F"], [50.5, "M"]]


@pytest.mark.parametrize(
    "date",
    [
        *("2020-03-31", "2020/3/31", "31/03/2020", "3/31/2020", "31.3.2020", "31-03-2020"),
        *("31 March 2020", "31-MAR-2020", "31MAR2020", "March 31st, 2020", "31. März 2020"),
        *("31 de marzo de 2020", "Tue, 31 Mar 2020", "2020-03-31T23:30:00-05:00"),
        *("3/31/2020 12:00:00 AM", "20200331", "43921", "43921.5"),
    ],
)
def test_the_usual_spellings_of_a_date_are_read(saved, date):
    assert records(read_census(saved(f"id;Exit date\n1;{date}"))) == [[1, "2020-03-31"]]


def test_large_numbers_are_dates_only_under_a_dates_name_or_when_asked(saved):
    path = saved("salary,when,exit\n43921,43921,65")
    assert records(read_census(path)) == [[43921, 43921, 65]]
    assert records(read_census(path, dates="when")) == [[43921, "2020-03-31", 65]]


@pytest.mark.parametrize(
    ("cell", "argument", "value"),
    [
        ("01/02/2020", {"dayfirst": True}, "2020-02-01"),
        ("01/02/2020", {"dayfirst": False}, "2020-01-02"),
        ("31/01/31", {"latest_year": 2030}, "1931-01-31"),
        ("31-Jan-30", {"latest_year": 2030}, "2030-01-31"),
        ("1.000", {"decimal": ","}, 1000),
    ],
)
def test_an_ambiguous_file_names_the_argument_that_settles_it(saved, cell, argument, value):
    path = saved(f"id;value\n1;{cell}")
    with pytest.raises(LifeTableError, match=f"{next(iter(argument))}="):
        read_census(path)
    assert records(read_census(path, **argument)) == [[1, value]]


def test_late_records_settle_the_guesses_for_early_ones(saved, monkeypatch):
    monkeypatch.setattr(census, "_SAMPLE_ROWS", 2)
    path = saved("born;left;amount\n" + "01/02/1960;;1.000\n" * 5 + "13/02/1960;01/03/2020;0,5")
    pieces = list(census_pieces(path, rows=2))
    assert records(pieces[0])[0] == ["1960-02-01", None, 1000]
    assert {piece["left"].dtype.kind for piece in pieces} == {"M"}


def test_a_column_that_is_not_read_can_settle_the_order(saved):
    path = saved("born,left\n13/02/1960,01/02/2020")
    assert records(read_census(path, columns="LEFT")) == [["2020-02-01"]]


def test_the_index_leads_back_to_the_line(saved):
    assert read_census(saved("Title\n\nid,entry\n1,40\n\n2,50\n")).index.tolist() == [4, 6]


@pytest.mark.parametrize("rows", [1, 2, 100])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1971-02-01", "1971-02-30", "Line 3, column 'born': '1971-02-30' is not a date"),
        ("1971-02-01", "unknown", "Line 3, column 'born': 'unknown' is not a date"),
        ("1971-02-01", "1971", "Line 3, column 'born': '1971' is not a date"),
        ("2000", "2OOO", "Line 3, column 'amount': '2OOO' is not a number"),
        ("2000", "2,000", "Line 3 has more cells"),
        ("2000", "2,000,000,000", "Line 3 has more cells"),
        ("lapse", '"lapse', "Line 4 opens a quote"),
        ("2,1971-02-01,,,2000", "Staff in Leeds", "Line 3"),
    ],
)
@pytest.mark.filterwarnings("ignore:Line 3 has fewer cells")
def test_a_bad_cell_is_named_and_never_dropped(saved, rows, old, new, message):
    with pytest.raises(LifeTableError, match=message):
        list(census_pieces(saved(CLEAN.replace(old, new)), rows=rows))


def test_a_record_is_kept_even_if_the_columns_read_are_empty(saved):
    assert len(read_census(saved(CLEAN), columns=["left", "reason"])) == 3


def test_codes_stay_codes(saved):
    path = saved("branch,reason,region\n007,1,NA\n012,,EU")
    assert records(read_census(path, text="region")) == [["007", 1, "NA"], ["012", None, "EU"]]
    assert read_census(path)["reason"].dtype == "Int64"


def test_labels_in_two_letter_cases_are_one_label(saved):
    with pytest.warns(LifeTableWarning, match="'DEATH' is taken for 'Death'"):
        assert read_census(saved("id,why\n1,Death\n2,DEATH"))["why"].tolist() == ["Death"] * 2


def test_progress_rises_to_the_whole_file(saved, monkeypatch):
    path, amounts = saved("id,entry\n" + "1,40\n" * 200_000), []
    monkeypatch.setattr(census, "progress_bar", lambda *_, **__: nullcontext(amounts.append))
    list(census_pieces(path, rows=50_000))
    assert 0 <= min(amounts) <= max(amounts) < sum(amounts) == pytest.approx(path.stat().st_size)


def test_a_late_thousand_among_whole_numbers_is_not_guessed(saved, monkeypatch):
    monkeypatch.setattr(census, "_SAMPLE_ROWS", 2)
    with pytest.raises(LifeTableError, match="decimal="):
        read_census(saved("id;amount\n" + "1;500\n" * 3 + "2;1.000"))


@pytest.mark.parametrize("last", ["Total Logistics,40,45,", "*7,40,45,death", "All,40,45,"])
def test_a_last_record_that_looks_like_a_note_is_kept(saved, last):
    assert len(read_census(saved(f"id,entry,exit,cause\nA,30,35,death\n{last}"))) == 2


def test_a_first_record_that_is_mostly_words_is_no_header(saved):
    frame = read_census(saved("id,entry,exit,cause\nA,2001-01-31,NULL,active\nB,2001-01-31,,"))
    assert frame["id"].tolist() == ["A", "B"]


def test_two_unicode_spellings_are_one_label(saved):
    frame = read_census(saved("id,region\n1,Qu\u00e9bec\n2,Que\u0301bec"))
    assert frame["region"].tolist() == ["Qu\u00e9bec"] * 2


def test_labels_that_differ_only_in_punctuation_are_questioned(saved):
    for other in ("in-force", "In force."):
        path = saved(f"id,status\n1,in force\n2,{other}")
        with pytest.warns(LifeTableWarning, match="only punctuation differs"):
            assert read_census(path)["status"].nunique() == 2
        assert read_census(path, text="status")["status"].nunique() == 2
    assert read_census(saved("id,class\n1,A\n2,A-\n3,A+\n4,B1.1\n5,B11"))["class"].nunique() == 5


def test_a_line_of_units_may_have_dashes(saved):
    assert records(read_census(saved("id,amount\n-,$\n1,20"))) == [[1, 20]]


@pytest.mark.parametrize(
    ("odd", "usual"), [("\uff44eath", "death"), ("de\u0301ce\u0300s", "décès")]
)
def test_of_two_unicode_spellings_the_usual_one_is_kept(saved, odd, usual):
    census = read_census(saved(f"id,reason\n1,{odd}\n2,{usual}"))
    assert census["reason"].tolist() == [usual, usual]


@pytest.mark.parametrize("line", [-1000, 5, 10**20])
def test_a_header_on_no_line_of_the_file_is_refused(saved, line):
    with pytest.raises(LifeTableError, match="no records follow"):
        read_census(saved("id,reason\n1,death\n2,lapse"), header=line)
