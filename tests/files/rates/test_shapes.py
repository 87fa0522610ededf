"""Layouts of statistics offices and pension bases, and slips in them. All figures are synthetic."""

import pytest

from mdpandas import LifeTableError, LifeTableWarning, read_census, read_rates
from mdpandas._files.census.reader import census_pieces


@pytest.mark.parametrize(
    ("unit", "value"),
    [
        ("per 100k", 5e-5),
        ("per 100 thousand", 5e-5),
        ("per hundred thousand", 5e-5),
        ("per 10^5", 5e-5),
        ("per 1e5", 5e-5),
        ("per 1 million", 5e-6),
        ("per million", 5e-6),
        ("(bps)", 5e-4),
        ("in basis points", 5e-4),
        ("pour mille", 5e-3),
        ("(pct)", 5e-2),
        ("per 100", 5e-2),
    ],
)
def test_a_unit_in_words_is_divided_out(saved, unit, value):
    rates = read_rates(saved(f"age,lapse {unit}\n60,5\n61,5"))
    assert rates.to_dict("list") == {"lapse": [value, value]}


def test_a_percent_sign_on_some_rows_only_must_be_settled(saved):
    path = saved("age,death\n60,0.3%\n61,0.4\n62,0")
    with pytest.raises(LifeTableError, match=r"Line 3, column 2 .* unit=100"):
        read_rates(path)
    assert read_rates(path, unit=100)["death"].tolist() == [0.003, 0.004, 0]
    assert read_rates(path, unit=1)["death"].tolist() == [0.003, 0.4, 0]


@pytest.mark.parametrize("header", ["Age from,Age to", "From age,To age", "Min age,Max age"])
@pytest.mark.parametrize(("last", "width"), [("39", 15), ("", float("inf"))])
def test_a_column_of_last_ages_gives_the_last_band_its_width(saved, header, last, width):
    rates = read_rates(saved(f"{header},lapse\n20,24,0.2\n25,{last},0.1"))
    assert (rates.index.names, list(rates)) == (["age"], ["lapse"])
    assert rates.lifetable.from_central_rates()["n"].tolist() == [5, width]


@pytest.mark.parametrize("label", ["Up to 24", "≤24", "24 and under"])
def test_a_first_band_may_be_named_by_its_last_age(saved, label):
    rates = read_rates(saved(f"age,lapse\n{label},0.2\n25-29,0.1"))
    assert rates.lifetable.from_central_rates()["n"].to_dict() == {0: 25, 25: 5}


def test_salary_growth_is_not_a_cause(saved):
    path = saved("Age,Death,Salary increase\n60,1%,3%\n61,2%,3%")
    with pytest.warns(LifeTableWarning, match="'salary increase' left out"):
        assert list(read_rates(path)) == ["death"]
    assert read_rates(path, causes=["death", "salary increase"]).shape == (2, 2)


def test_a_column_of_measures_is_spread_into_columns(saved):
    measures = {
        "Number of survivors (lx)": (1000, 900),
        "Death probability (qx) per 1000": (100, 1000),
        "Margin of error of the death probability (m.e.(qx))": (0.01, 0.02),
        "ex - expectation of life at age x": (2.75, 2.5),
    }
    lines = [
        f"{age},{name},1.{at}.1,{values[at]},5"
        for at, age in enumerate(["98", "99+"])
        for name, values in measures.items()
    ]
    rates = read_rates(saved("\n".join(["Age,Element,Coordinate,VALUE,Decimals", *lines])))
    assert rates.index.tolist() == ["98", "99+"]
    assert rates.drop(columns="ax").to_dict("list") == {
        "lx": [1000, 900],
        "qx": [0.1, 1],
        "ex": [2.75, 2.5],
    }


def test_measures_in_rows_go_with_sexes_in_columns(saved):
    path = saved("Indicator,Age,Male,Female\nnMx,0,.5,.4\nnMx,1,.7,.6\nnqx,0,.3,.2\nnqx,1,1,1")
    assert read_rates(path).loc["female"].to_dict("list") == {"mx": [0.4, 0.6], "qx": [0.2, 1]}
    assert read_rates(path, by="indicator").index.names == ["sex", "indicator", "age"]


def test_years_below_a_symbol_are_its_unit(saved):
    rates = read_rates(saved(",qx,ex\nAge,rate,years\n98,0.1,2.75\n99+,1,2.5"))
    assert rates["ex"].tolist() == [2.75, 2.5]


def test_a_french_table_gives_three_keys(saved):
    rates = read_rates(
        saved(
            ";Sexe masculin;;;Sexe féminin;;;Les deux sexes;;\n"
            f"Âge x{';S(x);Q(x, x+1);E(x)' * 3}\n"
            "0;1 000;0,3;1,2;1 000;0,1;1,4;1 000;0,2;1,3\n1;700;1;0,5;900;1;0,5;800;1;0,5"
        )
    )
    assert rates["lx"].xs(1, level="age").to_dict() == {"male": 700, "female": 900, "total": 800}


@pytest.mark.parametrize(
    ("body", "line"), [("60,0.1,0.1\n61,0.2,0.2\n62,0.3,", 4), ("60,0.1,\n61,0.2,0.2\n62,1,1", 2)]
)
def test_an_empty_cell_at_the_end_of_a_table_beside_another_is_named(saved, body, line):
    with pytest.warns(LifeTableWarning, match=f"Line {line}, column 3"):
        rates = read_rates(saved(f"Age,Male,Female\n{body}"))
    assert len(rates.loc["female"]) == 2


def test_a_table_beside_another_may_end_once_all_have_left(saved):
    rates = read_rates(saved("Age,Male,Female\n60,0.1,0.1\n61,1,0.2\n62,,1"))
    assert rates.loc["male"].index.tolist() == [60, 61]


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(workbook):
    path = workbook(basis=[["age", "death"], [60, 0.1], [61, 0.2], [62, "=B3*2"]])
    with pytest.raises(LifeTableError, match=r"Line 4, column 2 .*recalculate"):
        read_rates(path, missing=0)
    path = workbook(staff=[["id", "left"], [1, "2020-01-31"], [2, "2020-01-31"], [3, "=B2+1"]])
    with pytest.raises(LifeTableError, match=r"Line 4, .*recalculate"):
        read_census(path)


RECORD = '1,"Li,\nK",2020-01-31,death\n'


@pytest.mark.parametrize("before", [2, 12_000])
def test_a_short_line_in_a_census_is_named_once(saved, before):
    path = saved("id,name,left,reason\n" + RECORD * before + "2,Wu,2020-01-31\n3,Ng")
    with pytest.warns(LifeTableWarning, match=f"Line {before + 2} has fewer cells") as caught:
        pieces = list(census_pieces(path, rows=5000))
    assert (len(caught), sum(map(len, pieces))) == (1, before + 2)


def test_empty_lines_and_notes_are_not_short_records(saved):
    path = saved("id,name,left,reason\n" + RECORD + "\n" + RECORD + "Source: made up\n")
    assert len(read_census(path)) == 2


def test_a_last_row_with_words_for_a_rate_is_no_numbered_footnote(saved):
    body = "age,death\n60,0.1\n61,0.2\n"
    assert len(read_rates(saved(body + "1,Made up for this test\n2,So is this"))) == 2
    with pytest.raises(LifeTableError, match=r"Line 4, column 2 .*'to follow'"):
        read_rates(saved(body + "62,to follow\n1,Made up for this test"))
