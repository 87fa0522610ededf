"""Limits on what is read, and care in what is written."""

import gzip
import zipfile

import pandas as pd
import pytest

from mdpandas import LifeTableError, read_census, read_rates
from mdpandas._files.formats import source
from mdpandas._files.output import require_writable, whole_file, write_frame

ENTITY = '<?xml version="1.0"?><!DOCTYPE x [<!ENTITY a "0.1">]><XTbML><Table>&a;</Table></XTbML>'
FORMULAS = pd.DataFrame(
    {"@qx": [0.1 + 0.2, 1 / 3]},
    pd.MultiIndex.from_tuples([("=1+1", 60), ("-a", 60)], names=["plan", "age"]),
)


@pytest.mark.parametrize("read", [read_rates, read_census])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (b"\xd0\xcf\x11\xe0", "not a readable Excel workbook"),
        (b"PK\x03\x04 and no more", "not a readable Excel workbook"),
        (b"PAR1 and no more", "not readable as Parquet"),
        (gzip.compress(b"age,qx\n60,0.1\n" * 99)[:-9], "Cannot read"),
        (b"age," + b"q," * 2000 + b"\n60,0.1", "limit is 2,000"),
    ],
    ids=range(7),
)
def test_a_file_that_holds_no_table_is_refused(saved, read, content, message):
    with pytest.raises(LifeTableError, match=message):
        read(saved(content))


def test_a_missing_file_is_refused_by_name(tmp_path):
    with pytest.raises(LifeTableError, match=r"Cannot read .*absent.csv"):
        read_rates(tmp_path / "absent.csv")


def test_the_size_limit_counts_unpacked_bytes(saved, workbook, monkeypatch):
    text = b"age,qx\n60,0.1" + b"\n" * 100_000
    paths = [
        saved(text),
        saved(gzip.compress(text), "z"),
        workbook(A=[["a" * 30_000 + str(k) for k in range(5)]]),
    ]
    monkeypatch.setattr(source, "MOST_BYTES", 90_000)
    for path in paths:
        with pytest.raises(LifeTableError, match="packed or unpacked"):
            read_rates(path)


def test_entities_are_never_expanded(saved, workbook):
    book = workbook(A=[["age", "qx"], [60, 0.1]])
    with zipfile.ZipFile(book, "a") as archive:
        archive.writestr("xl/extra.xml", ENTITY)
    for path in (saved(ENTITY), book):
        with pytest.raises(LifeTableError, match="declares a document type"):
            read_rates(path)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(saved):
    path = saved("old")

    def fail():
        with whole_file(path) as scratch:
            scratch.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(LifeTableError, match="No space left"):
        fail()
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_the_input_is_not_written_over_under_another_name(saved, tmp_path):
    path = saved("age,qx")
    (tmp_path / "link.csv").symlink_to(path)
    with pytest.raises(LifeTableError, match="would change the input"):
        require_writable(tmp_path / "link.csv", path)


def test_text_in_csv_is_no_formula_and_reads_back(tmp_path):
    write_frame(FORMULAS, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().split()[:2] == [
        "plan,age,'@qx",
        "'=1+1,60,0.30000000000000004",
    ]
    assert read_rates(tmp_path / "out.csv").index.tolist() == FORMULAS.index.tolist()


def test_text_in_excel_is_no_formula_and_numbers_are_exact(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    write_frame(FORMULAS, tmp_path / "out.xlsx")
    row = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [(c.value, c.data_type) for c in row] == [("=1+1", "s"), (60, "n"), (0.1 + 0.2, "n")]
