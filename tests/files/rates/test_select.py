"""Select tables in both layouts. All figures are synthetic."""

import re

import pytest

from mdpandas import LifeTableError, LifeTableWarning, read_rates

BY_ISSUE = "60,.01,.04,.09\n61,.02,.06,.12\n62,.03,.08,1"
BY_ATTAINED = "60,.01,.02,.03\n61,.02,.04,.06\n62,.03,.06,.09\n63,,.08,.12\n64,,,1"
FROM_60 = [0.01, 0.04, 0.09, 0.12, 1]
SHEETS = {
    "issue age": f"Issue age,1,2,Ultimate\n{BY_ISSUE}",
    "caption": f"Age at issue,Duration,,\n,1,2,Ult.\n{BY_ISSUE}",
    "symbols by issue": f"x,q[x],q[x]+1,qx+2\n{BY_ISSUE}",
    "attained ages beside": "Iss. Age,1,2,Ult.,Attained Age\n"
    + "".join(f"{row},{62 + k}\n" for k, row in enumerate(BY_ISSUE.split())),
    "empty corner": f"Age x,Duration 0,Duration 1,Durations 2+\n{BY_ATTAINED}",
    "symbols by attained": "x,q[x],q[x-1]+1,qx\n"
    + BY_ATTAINED.replace(",,,", ",.5,.5,").replace(",,", ",.5,"),
}


def xtbml(rows, nation="", comments="", ultimate=((62, 0.09), (63, 0.12), (64, 1))):
    def values(pairs):
        return "<Axis>" + "".join(f'<Y t="{t}">{q}</Y>' for t, q in pairs) + "</Axis>"

    select = "".join(f'<Axis t="{x}">{values(enumerate(q, 1))}</Axis>' for x, q in rows.items())
    return (
        f"<XTbML><ContentClassification><Comments>{comments}</Comments></ContentClassification>"
        f'<Table><MetaData><Nation>{nation}</Nation><AxisDef id="Age"/><AxisDef id="Duration"/>'
        f"</MetaData><Values>{select}</Values></Table>"
        f'<Table><MetaData><AxisDef id="Age"/></MetaData><Values>{values(ultimate)}</Values>'
        "</Table></XTbML>"
    )


SQUARE = {60: (0.01, 0.02), 61: (0.02, 0.04), 62: (0.03, 0.06)}


@pytest.mark.parametrize("shape", SHEETS)
def test_either_layout_gives_the_rates_that_a_life_meets(saved, shape):
    rates = read_rates(saved(SHEETS[shape]))
    assert rates.index.names == ["issue_age", "age"]
    assert rates["qx"][60].to_dict() == dict(enumerate(FROM_60, 60))


def test_the_empty_corner_is_not_filled_with_zeros(saved):
    assert read_rates(saved(SHEETS["empty corner"]), missing=0)["qx"][60].tolist() == FROM_60


@pytest.mark.parametrize("shape", ["issue age", "empty corner"])
def test_a_hole_in_a_select_table_is_refused(saved, shape):
    with pytest.raises(LifeTableError, match=r"Line 3, column 3 .* has no number. Fill it in\.$"):
        read_rates(saved(re.sub(r"(61,\.02,)\.0\d", r"\1", SHEETS[shape])))


def test_sexes_may_span_the_durations(saved):
    rows = "".join(f"{row},{row[3:].replace('.0', '.00')}\n" for row in BY_ISSUE.split())
    rates = read_rates(saved(f",Men,,,Women,,\nIssue age,1,2,Ult,1,2,Ult\n{rows}"))["qx"]
    assert [rates["male", 60, 61], rates["female", 60, 61]] == [0.04, 0.004]


def test_select_survivors_stay_survivors(saved):
    path = saved("x,l[x],l[x]+1,lx+2,x+2\n40,1000,990,970,42\n41,980,972,950,43")
    assert read_rates(path)["lx"][41].to_dict() == {41: 980, 42: 972, 43: 950}


def test_an_export_is_by_age_at_issue_unless_it_is_told_or_shows_otherwise(saved):
    path = saved(xtbml(SQUARE))
    assert read_rates(path)["qx"][60].tolist() == [0.01, 0.02, 0.09, 0.12, 1]
    told = read_rates(path, select="attained")
    assert told["qx"][60].tolist() == FROM_60
    assert told.index.unique("issue_age").tolist() == [60, 61]  # the others lack a duration
    assert read_rates(saved(xtbml(SQUARE | {63: ("", 0.08)})))["qx"][60].tolist() == FROM_60


@pytest.mark.parametrize(("comments", "second"), [("", 0.02), ('Of the "92" series.', 0.04)])
def test_a_british_export_that_may_be_either_warns(saved, comments, second):
    with pytest.warns(LifeTableWarning, match="select='attained'"):
        rates = read_rates(saved(xtbml(SQUARE, "United Kingdom", comments)))
    assert rates["qx"][60, 61] == second


def test_a_select_rate_above_the_ultimate_one_at_its_age_shows_ages_at_issue(saved):
    path = saved(xtbml(SQUARE | {62: (0.03, 0.1)}, "United Kingdom"))
    assert read_rates(path)["qx"][62].tolist() == [0.03, 0.1, 1]


def test_a_select_period_of_one_year_needs_no_durations(saved):
    text = xtbml({61: (0.02,)}, "United Kingdom").replace(
        '<Axis t="61"><Axis><Y t="1">0.02</Y></Axis></Axis>', '<Axis><Y t="61">0.02</Y></Axis>'
    )
    assert read_rates(saved(text))["qx"][61].tolist() == [0.02, 0.09, 0.12, 1]
