"""Finished tables, and select ones. All figures are synthetic."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning, read_rates

# By hand: 1,000 die at a mean age of 0.1, and 900 at 1.5 years past 1; the rest live 20 more.
ABRIDGED = {
    "qx": (0.1, 0.1, 1),
    "lx": (10000, 9000, 8100),
    "ax": (0.1, 1.5, 20),
    "Lx": (9100, 33750, 162000),
    "ex": (20.485, 21.75, 20),
}
SELECT = {(40, 40): 0.1, (40, 41): 0.2, (40, 42): 0.5, (40, 43): 1, (41, 41): 0.3, (41, 42): 0.4}
SELECT[41, 43] = 1
EXPORT = """Table Name:,Synthetic
Table # ,1
Scaling Factor:,0
"Row, Column (if applicable)->AxisName:",Age,Duration

Row\\Column,1,2
40,0.1,0.2
41,0.3,0.4

Table # ,2
"Row, Column (if applicable)->AxisName:",Age

Row\\Column,1
42,0.5
43,1
"""
XTBML = """<?xml version="1.0" encoding="utf-8"?>
<XTbML><Table><MetaData><AxisDef id="Age"/><AxisDef id="Duration"/></MetaData><Values>
<Axis t="40"><Axis><Y t="1">0.1</Y><Y t="2">0.2</Y></Axis></Axis>
<Axis t="41"><Axis><Y t="1">0.3</Y><Y t="2">0.4</Y><Y t="3"></Y></Axis></Axis>
</Values></Table><Table><MetaData><AxisDef id="Age"/></MetaData><Values>
<Axis><Y t="42">0.5</Y><Y t="43">1</Y></Axis></Values></Table></XTbML>"""


def abridged(*columns):
    rows = zip(("<1", "1-4", "5+"), *(ABRIDGED[c] for c in columns), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [("age", *columns), *rows])


@pytest.mark.parametrize("columns", [("qx", "ax"), ("qx", "lx", "Lx")])
def test_a_tables_own_ax_or_person_years_give_its_expectation(saved, columns):
    table = read_rates(saved(abridged(*columns))).lifetable.from_dependent(ax="ax")
    assert table["ex"].tolist() == pytest.approx(ABRIDGED["ex"], rel=1e-12)


def test_a_tables_own_expectation_closes_its_open_row(saved):
    table = read_rates(saved(abridged("qx", "ex"))).lifetable.from_dependent(ax="ax")
    assert table.loc[5, ["n", "ex"]].tolist() == [np.inf, 20]


def test_a_table_whose_ages_are_a_range_comes_back_as_it_was_stored(tmp_path):
    pytest.importorskip("pyarrow")
    table = pd.DataFrame({"mx": [0.1, 0.2]}, [60, 61]).lifetable.from_central_rates(close=True)
    table.set_axis(pd.RangeIndex(60, 62, name="age")).to_parquet(tmp_path / "table")
    assert read_rates(tmp_path / "table")["n"].to_dict() == {60: 1, 61: np.inf}


def test_commutation_columns_and_annuities_are_not_taken_for_rates(saved):
    text = "x,q(x),l(x),d(x),D(x),M(x),A(x),N(x),a(x),12a(x)\n0,.5,10,5,10,9,.9,15,1.5,12"
    assert list(read_rates(saved(text))) == ["qx", "lx", "dx"]


def test_confidence_limits_are_not_taken_for_causes(saved):
    with pytest.warns(LifeTableWarning, match="'lower', 'upper' left out"):
        frame = read_rates(saved("age,qx,lower,upper,lx,ex\n0,.1,.09,.11,100,5\n1,.2,.1,.3,90,4"))
    assert frame.lifetable.from_dependent()["qx"].tolist() == [0.1, 0.2]


@pytest.mark.parametrize("text", [EXPORT, XTBML, "Issue age,1,2,Ult.\n40,.1,.2,.5\n41,.3,.4,1"])
def test_select_rates_run_into_the_ultimate_ones(saved, text):
    frame = read_rates(saved(text))
    assert frame.index.names == ["issue_age", "age"]
    assert frame["qx"].to_dict() == SELECT


@pytest.mark.parametrize("text", [EXPORT, XTBML])
def test_either_part_can_be_read_alone(saved, text):
    assert read_rates(saved(text), table=1)["qx"].tolist() == [0.1, 0.2, 0.3, 0.4]
    assert read_rates(saved(text), table=2)["qx"].to_dict() == {42: 0.5, 43: 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (EXPORT.replace("0.4", "O.4"), "Line 8, column 3: 'O.4' is not a number"),
        (EXPORT.replace("Factor:,0", "Factor:,3"), "scaling factor 3"),
        (XTBML.replace("0.4", "O.4"), "'41', '2': 'O.4' is not a number"),
        (XTBML[:200], "damaged"),
        ("age,Duration 0,Duration 1,Durations 2+\n40,.1,.2,.3", "Issue age"),
    ],
)
def test_a_doubtful_select_table_is_refused(saved, text, message):
    with pytest.raises(LifeTableError, match=message):
        read_rates(saved(text))
