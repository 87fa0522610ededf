"""Files of rates in the shapes that people save. All figures are synthetic."""

import gzip

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from mdpandas import LifeTableError, LifeTableWarning, read_rates

CLEAN = "age,death,lapse\n60,0.011,0.05\n61,0.012,0.04\n62,0.013,0.03\n"
RATES = pd.DataFrame(
    {"death": [0.011, 0.012, 0.013], "lapse": [0.05, 0.04, 0.03]},
    pd.Index([60, 61, 62], name="age"),
)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]

SAME = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": ("Décès à l’âge\n" + GERMAN.replace("age", "Âge")).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "declared delimiter": "sep=;\n" + GERMAN,
    "quoted decimal commas": '"' + GERMAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "pipes": CLEAN.replace(",", " | "),
    "one space": CLEAN.replace(",", " "),
    "aligned": "A basis\n\n  Age   Death   Lapse\n-----\n" + GERMAN[16:].replace(";", "    "),
    "case and spaces": " AGE , Death ,LAPSE\xa0\n" + BODY.replace(",", " , "),
    "percent signs": "age,death,lapse\n60,1.1%,5 %\n61,1.2%,4 %\n62,1.3%,3 %",
    "units": 'age,"Death per 1,000",Lapse (%)\n60,11,5\n61,12,4\n62,13,3%',
    "unit above": "Basis\n,Per 1000,\nage,death,lapse\n60,11,50\n61,12,40\n62,13,30",
    "row of units": "age,death,lapse\nyears,‰,%\n60,11,5\n61,12,4\n62,13,3",
    "titles": "Basis 2020, males, 4% interest\nInterest,0.04\n\n" + CLEAN,
    "totals and notes": CLEAN + "Total,0.036,0.12\n\nSource: made up, 2020\n1,Not yet final",
    "empty rows and columns": "\n,,,,\n" + "\n,,,\n".join(f",{r}," for r in CLEAN.split()),
    "flags": "age,death,,lapse,note\n60,.011,p,.05,\n61,.012,,.04,see 2\n62,.013,e,.03,",
    "words for ages": "Vollendetes Alter;death;lapse\n"
    + GERMAN[16:].replace(";0,01", " Jahre;0,01"),
    "totals": "age,death,lapse,Total\n60,.011,.05,.061\n61,.012,.04,.052\n62,.013,.03,.043",
    "numpy": "# age,death,lapse\n6.0e+01,1.1e-02,5e-02\n6.1e+01,.012,.04\n6.2e+01,.013,.03",
    "unnamed ages": CLEAN.removeprefix("age"),
    "row numbers": ",age,death,lapse\n0,60,.011,.05\n1,61,.012,.04\n2,62,.013,.03",
    "header on each page": CLEAN.replace("62,", "\nPage 2\nage,death,lapse\n62,"),
    "ages across": "Age,60,61,62\nDeath,0.011,0.012,0.013\nLapse,0.05,0.04,0.03",
    "two panels": "age,death,lapse,,age,death,lapse\n60,.011,.05,,62,.013,.03\n61,.012,.04,,,,",
    "a row for each cause": "age,cause,rate\n"
    + "".join(f"{x},{c},{q}\n" for (x, c), q in RATES.stack().items()),
}


@pytest.mark.parametrize("shape", SAME)
def test_an_ordinary_file_reads_as_the_clean_one(saved, shape):
    assert_frame_equal(read_rates(saved(SAME[shape])), RATES, check_exact=True)


def test_a_workbook_reads_as_the_clean_file(workbook):
    rows = [["Basis"], [], [None, "Age", "Death", "Lapse"]]
    rows += [[None, 60, 0.011, "0,05"], [None, 61.0, 0.012, 0.04], [None, "62", 0.013, " 0,03"]]
    assert_frame_equal(read_rates(workbook(Notes=[["About this"]], Rates=rows)), RATES)


@pytest.mark.parametrize("frame", [RATES, RATES.reset_index(), RATES.rename_axis(None)])
def test_parquet_reads_as_the_clean_file(tmp_path, frame):
    pytest.importorskip("pyarrow")
    frame.to_parquet(tmp_path / "rates", index=frame.shape[1] == 2)
    assert_frame_equal(read_rates(tmp_path / "rates"), RATES)


@pytest.mark.parametrize(
    "header",
    [
        "q(x)",
        "nqx",
        "ₙqₓ",
        "Q_x",
        "q x",
        "5qx",
        "q",
        "Wahrscheinlichkeit [q(x)]",
        "Death probability",
    ],
)
def test_spellings_of_a_symbol_become_the_symbol(saved, header):
    assert list(read_rates(saved(f"x,{header}\n0,0.1\n1,0.2"))) == ["qx"]


@pytest.mark.parametrize("header", ["qx,lx,Lx", "QX,LX,LX", "qx,lx,lx", "q(x),l(x),L(x)", "q,l,L"])
def test_survivors_and_person_years_are_told_apart(saved, header):
    frame = read_rates(saved(f"age,{header}\n0,0.1,1000,950\n1,0.2,900,810"))
    assert frame.loc[0, ["lx", "Lx"]].tolist() == [1000, 950]


@pytest.mark.parametrize("number", ['"1,234.5"', "1 234.5", '"1.234,5"', "1'234.5", "1.2345E+03"])
def test_thousands_separators_are_read(saved, number):
    assert read_rates(saved(f"age,lx\n0,{number}\n1,900"))["lx"].tolist() == [1234.5, 900]


BY_SEX = {
    "names": "age,Male,Female\n60,.1,.3\n61,.2,.4",
    "initials": "age,qx_m,qx_f\n60,.1,.3\n61,.2,.4",
    "spanish initials": "edad,H,M\n60,.1,.3\n61,.2,.4",
    "suffixes": "age,qx (hommes),qx (femmes)\n60,.1,.3\n61,.2,.4",
    "stacked header": "Age,Males,,Females\nx,qx,,qx\n60,.1,,.3\n61,.2,,.4",
    "sexes under the symbol": "Age,q(x),\n,männlich,weiblich\n60,.1,.3\n61,.2,.4",
    "panels": "Males,,,Females,\nage,qx,,age,qx\n60,.1,,60,.3\n61,.2,,61,.4",
    "sections": "age,qx\nMen\n60,.1\n61,.2\nWomen\n60,.3\n61,.4",
    "two tables": "Table 1: Males\nage,qx\n60,.1\n61,.2\n\nTable 2: Females\nage,qx\n60,.3\n61,.4",
    "column": "age,qx,Sex\n60,.1,male\n61,.2,Male\n60,.3,female\n61,.4,female",
    "merged cells": "sex,age,qx\nmale,60,.1\n,61,.2\nfemale,60,.3\n,61,.4",
    "aligned": "      Males  Females\nAge   q(x)   q(x)\n 60   0.1    0.3\n 61   0.2    0.4",
}


@pytest.mark.parametrize("shape", BY_SEX)
def test_sexes_become_a_key(saved, shape):
    frame = read_rates(saved(BY_SEX[shape]))
    assert frame.index.names == ["sex", "age"]
    assert frame.lifetable.from_dependent()["qx_death"].to_dict() == pytest.approx(
        {("male", 60): 0.1, ("male", 61): 0.2, ("female", 60): 0.3, ("female", 61): 0.4}
    )


def test_years_above_sexes_become_two_keys(saved):
    frame = read_rates(saved(",2019,,2020,\nAge,M,F,M,F\n60,.1,.2,.3,.4\n61,.5,.6,.7,.8"))
    assert frame["death"].xs(2020, level="year").to_dict() == {
        ("male", 60): 0.3,
        ("male", 61): 0.7,
        ("female", 60): 0.4,
        ("female", 61): 0.8,
    }


def test_causes_above_sexes_stay_causes(saved):
    frame = read_rates(saved(",Death,,Lapse,\nAge,Male,Female,Male,Female\n60,.1,.2,.3,.4"))
    assert frame.loc["female", 60].to_dict() == {"death": 0.2, "lapse": 0.4}


def test_a_label_in_the_middle_of_its_columns_covers_them(saved):
    frame = read_rates(saved(",,Men,,,Women,\nx,mx,qx,px,mx,qx,px\n60,.11,.1,.9,.22,.2,.8"))
    assert frame["mx"].to_dict() == {("male", 60): 0.11, ("female", 60): 0.22}


def test_a_cause_for_both_sexes_goes_to_each(saved):
    with pytest.warns(LifeTableWarning, match="'lapse' is taken to be a cause in each"):
        frame = read_rates(saved("age,death male,death female,lapse\n60,.1,.2,.3"))
    assert frame.to_numpy().tolist() == [[0.1, 0.3], [0.2, 0.3]]


def test_a_sex_in_one_causes_name_is_no_key(saved):
    assert read_rates(saved("age,female cancer,other\n60,.1,.2")).shape == (1, 2)


def test_a_table_beside_a_longer_one_ends_where_its_rates_do(saved):
    frame = read_rates(saved("age,male,female\n60,.5,.4\n61,1,.6\n62,,1"))
    assert frame.groupby("sex").size().to_dict() == {"female": 3, "male": 2}


def test_a_year_that_moves_with_age_is_no_key(saved):
    frame = read_rates(saved("year,age,qx\n2020,60,.1\n2021,61,.2"))
    assert frame["qx"].to_dict() == {60: 0.1, 61: 0.2}


def test_keys_are_kept_when_their_tables_share_no_age(saved):
    frame = read_rates(saved("year,age,qx\n2020,60,.1\n2020,61,.2\n2021,62,.3\n2021,63,.4"))
    assert frame.index.names == ["year", "age"]


def test_codes_keep_their_zeros(saved):
    frame = read_rates(saved("age,qx,branch\n60,.1,01\n60,.2,1"), by="branch")
    assert frame["qx"].to_dict() == {("01", 60): 0.1, ("1", 60): 0.2}


def test_a_row_that_numbers_the_columns_is_no_age(saved):
    frame = read_rates(saved("age,a,b,c\n1,2,3,4\n20,.1,.2,.3\n21,.1,.2,.3"))
    assert frame.index.tolist() == [20, 21]


def test_aligned_text_keeps_labels_and_grouped_digits_whole(saved):
    text = "Age group     lx        qx\nunder 1   100 000    0,01\n1 and over 99 000    1"
    frame = read_rates(saved(text.replace("over ", "over  ")))
    assert frame["lx"].to_dict() == {"under 1": 100_000, "1 and over": 99_000}


def test_a_gap_in_aligned_text_is_not_filled_from_the_next_column(saved):
    text = "age   death   lapse\n 60   0.011    0.05\n 61            0.04\n 62   0.013    0.03"
    with pytest.raises(LifeTableError, match=r"Line 3, column 2 \('death'\) has no number"):
        read_rates(saved(text))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.012", "0.O12", r"Line 3, column 2 \('death'\): '0.O12' is not a number"),
        ("0.04", "#DIV/0!", r"Line 3, column 3 \('lapse'\): '#DIV/0!'"),
        ("0.04", '"0,04"', "Line 3, column 3.*decimal='.'"),
        ("0.012", "", r"Line 3, column 2 \('death'\) has no number. Fill it in.$"),
        ("60,", "6O,", "Line 2, column 1: '6O' is not an age"),
        ("61,", ",", "Line 3, column 1: an empty cell is not an age"),
        ("62,", "unknown,", "Line 4, column 1: 'unknown' is not an age"),
        ("62,", "2062,", "Line 4, column 1: '2062' is not an age"),
        ("62,0.013,0.03", "62;0.013;0.03", "Line 4, column 1"),
        ("62,", "61,", "Line 4, column 1 repeats the age 61"),
        ("0.012", "0,012", "Line 2, column 4 starts a column of numbers that has no name"),
        ("0.012", '"0.012', "Line 3 opens a quote"),
        ("lapse", "death", "second column named 'death'"),
    ],
)
def test_a_bad_cell_is_named_and_never_dropped(saved, old, new, message):
    with pytest.raises(LifeTableError, match=message):
        read_rates(saved(CLEAN.replace(old, new)))


@pytest.mark.parametrize(
    ("text", "argument", "first"),
    [
        ("age;lx\n0;1.000\n1;900", {"decimal": ","}, 1000),
        ("age,lx\n0,1.000\n1,900", {"decimal": ","}, 1000),
        ("age\tlx\n0\t1,000\n1\t1,000", {"decimal": ","}, 1),
        ("A\nage,qx\n0,.1\n1,.2\nB\nage,qx\n0,.3\n1,.4", {"table": 2}, 0.3),
        ("t,qx\n0,.1\n1,.2", {"age": "t"}, 0.1),
        ("Rates per 1,000\nage,qx\n0,0.5\n1,0.6", {"unit": 1000}, 0.0005),
        ("age,death\n0,-\n1,.2", {"missing": 0}, 0),
        ("age,1,2\n0,.1,.2", {"causes": ["1", "2"]}, 0.1),
    ],
)
def test_an_ambiguous_file_names_the_argument_that_settles_it(saved, text, argument, first):
    with pytest.raises(LifeTableError, match=f"{next(iter(argument))}="):
        read_rates(saved(text))
    assert read_rates(saved(text), **argument).iloc[0, 0] == first


def test_the_rest_of_the_file_settles_a_thousand(saved):
    assert read_rates(saved("age;lx;qx\n0;1.000;0,1\n1;900;0,2"))["lx"].tolist() == [1000, 900]


def test_one_of_several_sheets_must_be_chosen(workbook):
    path = workbook(Old=[["age", "qx"], [60, 0.1]], New=[["age", "qx"], [60, 0.2]])
    with pytest.raises(LifeTableError, match=r"'Old', 'New' all hold tables.*sheet="):
        read_rates(path)
    assert read_rates(path, sheet="new").loc[60, "qx"] == 0.2


def test_causes_leaves_other_columns_unread(saved):
    path = saved(CLEAN.replace("0.04", "?"))
    assert read_rates(path, causes="Death")["Death"].tolist() == [0.011, 0.012, 0.013]


def test_a_column_of_text_is_not_left_out_in_silence(saved):
    with pytest.warns(LifeTableWarning, match="'author' holds text"):
        read_rates(saved("age,qx,author\n60,.1,actuary\n61,.2,"))


def test_another_code_page_is_announced_and_can_be_named(saved):
    path = saved("wiek;mężczyźni;kobiety\n60;0,1;0,2".encode("cp1250"))
    assert read_rates(path, encoding="cp1250").index.tolist() == [("male", 60), ("female", 60)]


@pytest.mark.parametrize(
    ("title", "encoding"), [("Таблица смертности", "cp1251"), ("北京", "gbk"), ("Genève", "gbk")]
)
def test_text_that_is_garbled_in_the_western_code_page_gets_a_warning(saved, title, encoding):
    with pytest.warns(LifeTableWarning, match="encoding="):
        read_rates(saved(f"{title}\nage;qx\n60;0,1".encode(encoding)))


def test_rates_are_read_to_the_last_bit(saved):
    rates = pd.DataFrame({"qx": np.random.default_rng(1).random(100) ** 9}).rename_axis("age")
    assert read_rates(saved(rates.to_csv()))["qx"].tolist() == rates["qx"].tolist()


def test_a_percentage_in_a_workbook_is_divided_once(workbook):
    path = workbook(Rates=[["age", "qx (%)"], [60, 0.011], [61, 1.2]])
    book = pytest.importorskip("openpyxl").load_workbook(path)
    book.active["B2"].number_format = "0.0%"
    book.save(path)
    assert read_rates(path)["qx"].tolist() == [0.011, 0.012]


def test_a_workbook_may_show_only_some_of_its_numbers_as_percentages(workbook):
    path = workbook(Rates=[["age", "qx"], [60, 0.011], [61, 0.012]])
    book = pytest.importorskip("openpyxl").load_workbook(path)
    book.active["B2"].number_format = "0.0%"
    book.save(path)
    assert read_rates(path)["qx"].tolist() == [0.011, 0.012]


def test_a_total_that_adds_up_the_ages_too_is_no_table(saved):
    frame = read_rates(saved("sex,age,qx\nF,60,.1\nF,61,.2\nF,62,.3\nTotal,183,.6"))
    assert frame.index.tolist() == [("F", 60), ("F", 61), ("F", 62)]


@pytest.mark.parametrize("name", ["deaths", "status change", "death ex accident", "cause a"])
def test_a_cause_is_not_taken_for_row_numbers_a_flag_or_a_symbol(saved, name):
    assert list(read_rates(saved(f"{name},age,lx\n1,60,9\n2,61,8"))) == [name, "lx"]


def test_a_study_with_its_columns_rearranged_keeps_its_causes_and_keys(saved):
    frame = read_rates(saved("age,death,exposure,years_death,sex\n60,1,9,.5,F\n60,2,8,.7,M"))
    assert frame["death"].to_dict() == {("F", 60): 1, ("M", 60): 2}
