"""Following a message's advice gives the right number. All figures are synthetic."""

import ast
import re
import warnings
from pathlib import Path

import pytest

from mdpandas import LifeTableError, read_rates
from mdpandas._files import rates

from .test_select import BY_ATTAINED, BY_ISSUE, SQUARE, xtbml
from .test_side_by_side import TWO_PANELS

DURATIONS = "Age,0,1,2+\n"
SERVICE = "Age,Death,Withdrawal,Retirement\n54,.01,.1,\n55,.02,,.3"

# A file, the advice in its message, the arguments that follow it, and the rates that they give.
CASES = [
    ("t,qx\n0,.1\n1,.2", "age='t'", {"age": "t"}, [0.1, 0.2]),
    ("t,qx\n0,.1\n20,.2", "age=", {"age": "t"}, [0.1, 0.2]),
    ("age:qx\n0:.1\n1:.2", "delimiter=", {"delimiter": ":"}, [0.1, 0.2]),
    ("Year,0,1\n2017,.1,.2\n2018,.3,.4", "across='age'", {"across": "age"}, [0.1, 0.2, 0.3, 0.4]),
    ("0,.1,100\n1,.2,90", "names=", {"names": ["age", "qx", "lx"]}, [0.1, 100, 0.2, 90]),
    ("age;lx\n0;1.000\n1;900", "decimal=','", {"decimal": ","}, [1000, 900]),
    ("A\nage,qx\n0,.1\n1,.2\nB\nage,qx\n0,.3\n1,.4", "table=1", {"table": 1}, [0.1, 0.2]),
    ("age,qx,band\n0,.1,1\n0,.2,2\n1,.3,1", "by=", {"by": "band"}, [0.1, 0.2, 0.3]),
    ("age,qx,band\n0,.1,high\n1,.3,", "by=", {"by": "band"}, [0.1, 0.3]),
    ("Per 1,000\nage,qx\n0,5\n1,6", "unit=1000", {"unit": 1000}, [0.005, 0.006]),
    (
        "Rates per 1,000\nage,deaths,population,mx\n0,10,2000,5",
        "unit=1000",
        {"unit": 1000},
        [10, 2000, 0.005],
    ),
    ("age,lapse\n0,5%\n1,6", "unit=100", {"unit": 100}, [0.05, 0.06]),
    (SERVICE, "missing=0", {"missing": 0}, [0.01, 0.1, 0, 0.02, 0, 0.3]),
    (
        "Age,Lapse male,Lapse female\n60,.1,.2\n61,.3,",
        "missing=0",
        {"missing": 0},
        [0.1, 0.3, 0.2, 0],
    ),
    (
        "Age,A,B\n60,.1,\n61,.2,.3\n62,,.4",
        "across='group'",
        {"across": "group"},
        [0.1, 0.2, 0.3, 0.4],
    ),
    (DURATIONS + "60,.1,.2,.3", "across='duration'", {"across": "duration"}, [0.1, 0.2, 0.3]),
    ("Age,<1,1-4,5+\n60,.1,.2,.3", "across='duration'", {"across": "duration"}, [0.1, 0.2, 0.3]),
    (DURATIONS + "60,.1,.2,.3", "causes=", {"causes": ["0", "1"]}, [0.1, 0.2]),
    (DURATIONS + BY_ISSUE, "select='issue'", {"select": "issue"}, [0.01, 0.04, 0.09, 0.12, 1, ...]),
    (DURATIONS + BY_ISSUE, "select='attained'", {"select": "attained"}, [0.01, 0.06, 1, ...]),
    (
        f"Issue age,0,1,2+\n{BY_ATTAINED}",
        "select='attained'",
        {"select": "attained"},
        [0.01, 0.04, 0.09, 0.12, 1, ...],
    ),
    (xtbml(SQUARE, "United Kingdom"), "select='issue'", {"select": "issue"}, [0.01, 0.02, ...]),
    (
        xtbml(SQUARE, "United Kingdom"),
        "select='attained'",
        {"select": "attained"},
        [0.01, 0.04, ...],
    ),
    (
        '<XTbML><A><ContentType>Projection Scale</ContentType></A><Table><AxisDef id="Age"/>'
        '<Values><Axis><Y t="60">0.01</Y></Axis></Values></Table></XTbML>',
        "causes='improvement'",
        {"causes": "improvement"},
        [0.01],
    ),
    (TWO_PANELS, "causes=", {"causes": "qx(2012)"}, [0.6] * 3 + [0.5] * 3),
    ("age,death,\n0,.1,7\n1,.2,8", "causes=", {"causes": "death"}, [0.1, 0.2]),
    ("age,death,cost\n0,.1,7\n1,.2,7?", "causes=", {"causes": "death"}, [0.1, 0.2]),
    (
        "age,death male,death female,lapse\n60,.1,.2,.3",
        "causes=",
        {"causes": ["death", "lapse"]},
        [0.1, 0.3, 0.2, 0.3],
    ),
    ("age,death,salary\n60,.1,.03", "causes=", {"causes": ["death", "salary"]}, [0.1, 0.03]),
    (
        "age,qx,lx,ex,odd\n0,.5,10,1,7\n1,1,5,.5,8",
        "causes=",
        {"causes": "odd"},
        [0.5, 10, 1, 7, ...],
    ),
]


def said(path, **arguments):
    """Every message that reading a file gives, as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            read_rates(path, **arguments)
        except LifeTableError as error:
            return str(error)
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(("text", "advice", "arguments", "right"), CASES, ids=range(len(CASES)))
def test_the_advice_leads_quietly_to_the_right_numbers(saved, text, advice, arguments, right):
    assert advice in said(saved(text))
    numbers = read_rates(saved(text), **arguments).to_numpy().ravel().tolist()
    if right[-1] is ...:
        numbers[len(right) - 1 :] = [...]
    assert numbers == right


def test_the_advice_to_choose_a_sheet_leads_to_it(workbook):
    path = workbook(Old=[["age", "qx"], [60, 0.1]], New=[["age", "qx"], [60, 0.2]])
    assert "sheet=" in said(path)
    assert read_rates(path, sheet="New")["qx"].tolist() == [0.2]


def test_the_advice_to_name_a_typed_files_age_leads_to_it(saved, tmp_path):
    pytest.importorskip("pyarrow")
    read_rates(saved("age,qx\n60,.1")).rename_axis("t").reset_index().to_parquet(tmp_path / "p")
    assert "age=" in said(tmp_path / "p")
    assert read_rates(tmp_path / "p", age="t")["qx"].to_dict() == {60: 0.1}


def test_no_advice_in_the_reader_lacks_a_case(saved):
    heard = " ".join(said(saved(text)) for text in {case[0] for case in CASES})
    advice = [
        node.value
        for file in Path(rates.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant)
        and re.search(r"(?:[Pp]ass|with|as in) [a-z]+=", str(node.value))
    ]
    elsewhere = ("sheet=", "is named as the age. Name it", " with decimal=")
    assert len(advice) > 15
    assert [s for s in advice if s not in heard and not any(part in s for part in elsewhere)] == []


@pytest.mark.parametrize(
    "text",
    [
        "age,qx\n60,.1\n61,\n62,.3",
        "age,lx,dx\n60,10,1\n61,,2\n62,7,3",
        "age,exposure,deaths\n60,10,1\n61,,2\n62,7,3",
        "age,Male,Female\n60,.1,.1\n61,.2,",
        "age,2019,2020\n60,.1,.1\n61,,.2\n62,.3,.3",
        "age,Plan A,Plan B\n60,.1,-\n61,.2,.3\n62,-,.4",
        "age,death,lapse\n60,.1,.1\n61,,.1\n62,.1,.1",
        "age,mortality\n94,.2\n95,\n96,.3",
        "age,death,lapse\n60,.1,.1\n61,.1,..\n62,.1,.1",
        "age,death,retirement\n60,.1,\n61,.1,.2\n62,,.3",
        "age,employee death,employee lapse,retiree death\n60,.1,.1,\n61,.1,.1,.2\n62,,,.3",
    ],
)
def test_zero_is_not_suggested_where_a_blank_cannot_mean_no_exits(saved, text):
    message = said(saved(text))
    assert "Line " in message
    assert "missing=" not in message


def test_a_unit_is_not_suggested_if_it_would_change_other_columns(saved):
    text = "age,death per 1000,lapse\n60,5,4%\n61,6,3"
    assert re.search(r"add \(%\) to the column's header\.$", said(saved(text)))
    rates = read_rates(saved(text.replace("lapse", "lapse (%)")))
    assert rates.loc[61].tolist() == [0.006, 0.03]


def test_a_stray_delimiter_is_not_answered_by_leaving_its_column_out(saved):
    message = said(saved("age,death,lapse\n60,0.1,0.2\n61,0,1,0.2"))
    assert "stray delimiter" in message
    assert "causes=" not in message


def test_the_causes_of_a_long_file_can_be_chosen_as_columns_are(saved):
    path = saved(
        "Age,Cause of death,Deaths,Population\n"
        "60,All causes,3,100\n60,Cancer,1,100\n60,Other,2,100\n61+,All causes,9,90\n61+,Other,9,90"
    )
    with pytest.raises(LifeTableError, match="choose columns with causes="):
        read_rates(path).lifetable.from_experience()
    assert read_rates(path, causes=["Cancer", "other"]).to_dict("list") == {
        "exposure": [100, 90],
        "Cancer": [1, 0],
        "other": [2, 9],
    }
    with pytest.raises(LifeTableError, match=r"no column 'stroke'.*'cancer'"):
        read_rates(path, causes=["cancer", "stroke"])
