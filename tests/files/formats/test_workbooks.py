"""A workbook gives what its user sees, whatever program saved it."""

import datetime
import re
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mdpandas import LifeTableError, LifeTableWarning, read_census, read_rates
from mdpandas._files.formats.workbooks import cells, reader, writer
from mdpandas._files.output import write_frame

openpyxl = pytest.importorskip("openpyxl")
pytest.importorskip("python_calamine")

DATA = Path(__file__).parent / "data"
SHEET = "xl/worksheets/sheet1.xml"
MEMBERS = [["id", "exit", "cause"], *([k, datetime.date(2021, 6, k), "death"] for k in (1, 2, 3))]
RATES = [["age", "qx"], [60, 0.25], [61, 0.5]]


@contextmanager
def editing(path):
    book = openpyxl.load_workbook(path)
    yield book.active
    book.save(path)


def rewritten(path, edit, name=None):
    """The workbook with ``edit`` applied to the bytes of one part, or of each."""
    with zipfile.ZipFile(path) as archive:
        parts = {part: archive.read(part) for part in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for part, data in parts.items():
            archive.writestr(part, edit(data) if name in (None, part) else data)
    return path


def days(column):
    return column.to_numpy().astype("datetime64[D]").astype(str).tolist()


def ods(path, rows, settings=""):
    """An OpenDocument spreadsheet, with its cells as LibreOffice writes them."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    body += (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{settings}"
            f'<table:table table:name="A">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def cell(shown, value=None, kind="float", more=""):
    typed = '"string"' if value is None else f'"{kind}" office:value="{value}"'
    return (
        f"<table:table-cell office:value-type={typed} {more}>"
        f"<text:p>{shown}</text:p></table:table-cell>"
    )


@pytest.mark.parametrize(
    ("heading", "stored", "code"),
    [
        *(("qx (%)", 0.009, code) for code in ("0.00%", r"0.00\ %", '"≈"0.0%', "[Red]0.0_ %;-0%")),
        *(("qx", 0.9, code) for code in ('0.0"%"', r"0.0\%", 'General" per cent"')),
        *(("qx", 9, code) for code in ('0" ‰"', "0.0 ‰", '0" per 1,000"', "0 [$‰-407]")),
        ("qx (‰)", 9, '0" ‰"'),
        ("qx", 900, '0" per 100,000"'),
        ("qx", 900, '0.0,"%"'),
        ("qx", 90, '0" bp"'),
        ("qx", 0.009, "0.000_%"),  # a space as wide as a percent sign
        ("qx (%)", 0.9, "0.00"),
    ],
)
def test_a_unit_in_a_format_is_applied_once(workbook, heading, stored, code):
    path = workbook(A=[["age", heading], [60, stored], [61, stored]])
    with editing(path) as sheet:
        sheet["B2"].number_format = sheet["B3"].number_format = code
    assert read_rates(path)["qx"].tolist() == [0.009, 0.009]


@pytest.mark.parametrize("code", ['[=61]0"+";0', '[<61]0;0" and over"'])
def test_a_format_may_open_the_last_age(workbook, code):
    path = workbook(A=RATES)
    with editing(path) as sheet:
        sheet["A2"].number_format = sheet["A3"].number_format = code
    assert list(map(str, read_rates(path).index)) == ["60", "61+"]


def test_day_numbers_count_from_the_workbooks_own_origin(workbook):
    path = workbook(A=[["born", "exit"], [datetime.date(1960, 1, 31), 42399], [1, 2957003]])
    with editing(path) as sheet:
        sheet.parent.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    frame = read_census(path, dates="born")
    assert days(frame["born"]) == ["1960-01-31", "1904-01-02"]
    assert days(frame["exit"]) == ["2020-01-31", "9999-12-31"]  # 43861 less 1,462 days


def test_a_merged_cell_covers_its_records_and_a_title_stays_a_title(workbook):
    path = workbook(A=[["Members"], *MEMBERS])
    with editing(path) as sheet:
        sheet.merge_cells("A1:C1")
        sheet.merge_cells("C3:C4")
        sheet["C5"] = None
    assert read_census(path)["cause"].fillna("").to_dict() == {3: "death", 4: "death", 5: ""}


def test_a_rate_merged_over_ages_and_causes_is_the_rate_of_each(workbook):
    path = workbook(A=[["age", "death", "lapse"], [None], [60, 0.25], [61], [62, 0.5, 0.125]])
    with editing(path) as sheet:
        sheet.merge_cells("A1:A2")
        sheet.merge_cells("B3:C4")
    assert read_rates(path).to_numpy().tolist() == [[0.25, 0.25], [0.25, 0.25], [0.5, 0.125]]


@pytest.mark.parametrize("column", "ABC")
@pytest.mark.parametrize(("content", "message"), [("#REF!", "#REF!"), ("=A1", "no saved value")])
def test_a_failed_formula_is_a_bad_cell(workbook, column, content, message):
    path = workbook(A=MEMBERS)
    with editing(path) as sheet:
        sheet[f"{column}4"] = content
    with pytest.raises(LifeTableError, match=f"Line 4, .*{message}"):
        read_census(path)


def test_an_error_is_kept_if_its_column_is_named_as_text(workbook):
    path = workbook(A=[*MEMBERS, [4, "2021-06-04", "#DIV/0!"]])
    assert read_census(path, text="cause")["cause"].iloc[-1] == "#DIV/0!"


def test_a_zero_saved_in_place_of_a_formulas_value_is_no_rate(workbook):
    def saved_as(value):
        path = workbook(A=[*RATES, [62, "=B3*1.5"]])
        return rewritten(path, lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>%b</v>" % value, xml))

    assert read_rates(saved_as(b"0.75"))["qx"].tolist() == [0.25, 0.5, 0.75]
    with pytest.raises(LifeTableError, match="no saved value"):
        read_rates(saved_as(b"0"))


@pytest.mark.parametrize("far", ["B1048576", "XFD5", "XFD1048576"])
def test_formatting_far_from_the_table_is_ignored(workbook, far):
    blank = f'<row r="{far.lstrip("BXFD")}"><c r="{far}" s="0"/></row></sheetData>'.encode()
    path = rewritten(workbook(A=RATES), lambda xml: xml.replace(b"</sheetData>", blank), SHEET)
    assert read_rates(path)["qx"].to_dict() == {60: 0.25, 61: 0.5}


def test_a_value_in_the_far_corner_is_refused_before_the_sheet_is_allocated(workbook):
    far = b'<row r="1048576"><c r="BZ1048576"><v>1</v></c></row></sheetData>'
    path = rewritten(workbook(A=RATES), lambda xml: xml.replace(b"</sheetData>", far), SHEET)
    with pytest.raises(LifeTableError, match="which is the limit"):
        read_rates(path)


def strict(xml):
    return re.sub(
        rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
        rb"purl.oclc.org/ooxml/\1",
        xml,
    )


def without_places(xml):
    return re.sub(rb'<(c|row) r="\w+"', rb"<\1", xml)


def prefixed(xml):
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


@pytest.mark.parametrize(
    ("edit", "part"), [(strict, None), (without_places, SHEET), (prefixed, SHEET)]
)
def test_every_spelling_that_the_standard_allows_is_read(workbook, edit, part):
    path = workbook(A=[["age", "qx (%)"], [60, 0.25], [61, 0.5]])
    with editing(path) as sheet:
        sheet["B2"].number_format = sheet["B3"].number_format = "0%"
    assert read_rates(rewritten(path, edit, part))["qx"].to_dict() == {60: 0.25, 61: 0.5}


def test_reading_in_threads_leaves_the_warning_filters_alone(workbook):
    path = workbook(A=MEMBERS)
    read_census(path)
    before = list(warnings.filters)
    with ThreadPoolExecutor(2) as pool:
        assert [len(frame) for frame in pool.map(read_census, [path] * 8)] == [3] * 8
    assert warnings.filters == before


@pytest.mark.parametrize(
    ("name", "born", "left"),
    [("synthetic.xls", "1960-02-01", "2020-01-31"), ("synthetic.xlsb", "1956-01-31", "2016-01-30")],
)
def test_binary_workbooks_keep_their_details(name, born, left):
    path = DATA / name
    try:
        read_rates(path, sheet="rates")
    except LifeTableError as error:
        if "newer python-calamine" in str(error):
            pytest.skip(str(error))
    assert read_rates(path, sheet="rates")["qx"].tolist() == [0.009, 0.0125, 1]
    assert read_rates(path, sheet="Old")["qx"].tolist() == [0.5]
    members = read_census(path, sheet="Members", columns=["born", "exit", "cause"])
    assert (days(members["born"])[0], days(members["exit"])[0]) == (born, left)
    assert members["cause"].tolist() == ["death", "death", "lapse"]
    with pytest.raises(LifeTableError, match="Line 3, column 'note': '#REF!'"):
        read_census(path, sheet="Members")
    with pytest.raises(LifeTableError, match="Sheets 'Rates', 'Members' all"):
        read_census(path)


def test_an_ods_workbook_keeps_its_details(tmp_path):
    rows = [
        [cell("age"), cell("qx (%)")],
        [cell(60, 60), cell("0,90 %", 0.009, "percentage", 'table:number-rows-spanned="2"')],
        [cell(61, 61), "<table:covered-table-cell/>"],
        [cell(62, 62), cell("12,5 ‰", 12.5)],
    ]
    assert read_rates(ods(tmp_path / "a", rows))["qx"].tolist() == [0.009, 0.009, 0.0125]
    failed = cell("#DIV/0!", more='office:string-value="" calcext:value-type="error"')
    for last, message in [(failed, "#DIV/0!"), ('<table:table-cell table:formula="=1"/>', "saved")]:
        with pytest.raises(LifeTableError, match=message):
            read_rates(ods(tmp_path / "a", [*rows, [cell(63, 63), last]]), missing=0)


def test_an_ods_workbook_may_count_days_from_any_date(tmp_path):
    origin = '<table:null-date table:date-value="1904-01-01"/>'
    rows = [[cell("id"), cell("exit")], [cell(1, 1), cell(42399, 42399)]]
    assert days(read_census(ods(tmp_path / "a", rows, origin))["exit"]) == ["2020-01-31"]


def test_long_reads_and_writes_report_steady_progress(workbook, tmp_path, monkeypatch):
    shares = []

    @contextmanager
    def bar(total, *args, **options):
        shares.clear()
        yield lambda done: shares.append(done / total)

    monkeypatch.setattr(reader, "progress_bar", bar)
    monkeypatch.setattr(writer, "progress_bar", bar)
    monkeypatch.setattr(cells, "_ROWS_AT_ONCE", 10)
    path, frame = tmp_path / "out.xlsx", pd.DataFrame({"a": range(50)})
    for job in (lambda: write_frame(frame, path), lambda: read_census(path)):
        job()
        assert len(shares) > 5
        assert sum(shares) == pytest.approx(1)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("workbooks") / "book.xlsx"


@settings(max_examples=25)
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=3),
    st.text(st.sampled_from("a =#\r\n\t\x01<&é_x0041_"), max_size=9) | st.just("_x0041_"),
)
def test_what_is_written_is_read_back_exactly(path, numbers, text):
    write_frame(pd.DataFrame({"x": numbers, "text": f"a{text}z"}), path)
    frame = read_census(path, text="text")
    assert frame["x"].astype(float).tolist() == numbers
    assert set(frame["text"]) == {f"a{text}z"}


def test_text_too_long_for_a_cell_is_not_cut_short(tmp_path):
    with pytest.raises(LifeTableError, match="does not fit"):
        write_frame(pd.DataFrame({"key": ["a" * 40_000]}), tmp_path / "out.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_long_code_is_written_as_text_and_a_nullable_count_as_a_number(tmp_path):
    frame = pd.DataFrame({"n": pd.array([3], "Int64")}, pd.Index([10**17 + 1], name="id"))
    write_frame(frame, tmp_path / "out.xlsx")
    row = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [cell.value for cell in row] == ["100000000000000001", 3]


@settings(max_examples=100)
@given(
    st.sampled_from(["xlsx", "xlsb", "xls", "ods"]),
    st.lists(st.tuples(st.floats(0, 0.999), st.integers(0, 255)), min_size=1, max_size=3),
)
def test_a_damaged_workbook_gives_a_frame_or_a_refusal(path, kind, edits):
    def damaged(data):
        data = bytearray(data)
        for share, byte in edits:
            data[int(share * len(data))] = byte
        return bytes(data)

    if kind == "xls":
        path.write_bytes(damaged((DATA / "synthetic.xls").read_bytes()))
    elif kind == "xlsb":
        path.write_bytes((DATA / "synthetic.xlsb").read_bytes())
        rewritten(path, damaged, "xl/worksheets/sheet2.bin")
    elif kind == "ods":
        rows = [[cell("id"), cell("x")], [cell(1, 1), cell(2, 2)]]
        rewritten(ods(path, rows), damaged, "content.xml")
    else:
        write_frame(pd.DataFrame({"x": [1.5, 2.5]}), path)
        rewritten(path, damaged, SHEET)
    with suppress(LifeTableError), warnings.catch_warnings():
        warnings.simplefilter("ignore", LifeTableWarning)
        assert len(read_census(path, sheet="Members" if kind in ("xls", "xlsb") else None)) > 0
