"""Tables that stand side by side, and what their empty cells mean. All figures are synthetic."""

import pytest

from mdpandas import LifeTableError, LifeTableWarning, read_rates

POPULATIONS = {
    "under sexes": ",Plan; Males,,,Plan; Females,\nAge,Employee,Healthy Retiree,,Employee,"
    "Healthy Retiree\n49,.003,,,.002,\n50,.004,.01,,.003,.008\n51,,1,,,1",
    "over sexes": ",Employee,,Healthy Retiree,\nAge,Male,Female,Male,Female\n"
    "49,.003,.002,,\n50,.004,.003,.01,.008\n51,,,1,1",
    "in one row": "Age,Male employee,Male healthy retiree,Female employee,Female healthy retiree\n"
    "49,.003,,.002,\n50,.004,.01,.003,.008\n51,-,1,-,1",
}
UNOBSERVED = """Synthetic death rates

  Year    Age   Female     Male
  1952    107     0.70     0.80
  1952    108        .     0.90
  1952    109     0.75        .
  1952   110+     0.80        .
  1953    107     0.69     0.79
  1953    108     0.74     0.89
"""
SURVIVORS = "x,Town,Village\n0,100000,100000\n1,99000,98000\n2,49500,0\n3,0,"
SCALE = "Scale, synthetic\nAge,2021,2022,2023+\n≤ 20,-0.01,0.02,0.03\n21,0.01,0.01,0.01"
TWO_PANELS = (
    ",Basic,,Loaded,,Scale,,,,\nANB,qx(2012),qy(2012),qx(2012),qy(2012),Gx,Gy,Age,qx,qy\n"
    + "".join(f"{x},.6,.4,.5,.3,.01,.01,{x},.2,.1\n" for x in (60, 61, 62))
)


@pytest.mark.parametrize("missing", [None, 0])
@pytest.mark.parametrize("shape", POPULATIONS)
def test_populations_are_tables_of_their_own_ages_and_never_causes(saved, shape, missing):
    qx = read_rates(saved(POPULATIONS[shape]), missing=missing).lifetable.from_dependent()["qx"]
    assert len(qx) == 8
    assert qx["male"].rename(str.lower, level="group").to_dict() == pytest.approx(
        {
            ("employee", 49): 0.003,
            ("employee", 50): 0.004,
            ("healthy retiree", 50): 0.01,
            ("healthy retiree", 51): 1,
        }
    )


@pytest.mark.parametrize(
    "header",
    ["employee death,employee withdrawal", "actives,death", "employee->retiree,retiree->dead"],
)
def test_causes_that_mention_a_population_stay_causes(saved, header):
    assert list(read_rates(saved(f"age,{header}\n60,.1,.2\n61,.1,.2"))) == header.split(",")


def test_a_gap_inside_a_populations_ages_is_refused(saved):
    with pytest.raises(LifeTableError, match=r"Line 3, column 2 .* Fill it in\.$"):
        read_rates(saved("Age,Employee,Annuitant\n60,.1,\n61,,.3\n62,.2,.4"))


def test_survivors_from_one_radix_are_a_table_each(saved):
    qx = read_rates(saved(SURVIVORS)).lifetable.from_counts()["qx"]
    assert qx["Town"][[0, 1]].tolist() == pytest.approx([0.01, 0.5])
    assert qx["Village"][[0, 1]].tolist() == pytest.approx([0.02, 1])


def test_rates_under_a_keys_name_are_not_left_out(saved):
    rates = read_rates(saved("Age,Smoker,Non-smoker\n60,.2,.1\n61,.4,.3"))["death"]
    assert rates.xs(61, level="age").to_dict() == {"smoker": 0.4, "nonsmoker": 0.3}


def test_lives_beside_their_exits_are_one_table(saved):
    assert list(read_rates(saved("x,lives,died\n0,10000,1000\n1,9000,900"))) == ["lives", "died"]


def test_tables_end_before_a_gap_at_an_extreme_age_with_one_warning(saved):
    with pytest.warns(LifeTableWarning, match="Line 5, column 3.*1 more table") as caught:
        rates = read_rates(saved(UNOBSERVED))["death"]
    assert len(caught) == 1
    assert "missing=" not in str(caught[0].message)
    assert rates.xs(1952, level="year").to_dict() == {
        ("female", "107"): 0.7,
        ("male", "107"): 0.8,
        ("male", "108"): 0.9,
    }
    assert len(rates.xs(1953, level="year")) == 4


def test_a_gap_at_an_ordinary_age_is_refused(saved):
    with pytest.raises(LifeTableError, match=r"Line 3, column 2 .* Fill it in\.$"):
        read_rates(saved("Age,Male,Female\n60,.1,.1\n61,.,.2\n62,.3,.3"))


def test_a_scale_goes_straight_into_improve(saved):
    scale = read_rates(saved(SCALE))
    assert scale.index.unique("year").tolist() == [2021, 2022, 2023]
    rates = read_rates(saved("age,qx\n19,.1\n20,.1\n21,.2", "rates.csv"))
    improved = rates.lifetable.improve(scale, base_year=2020, year=2024)
    young = 0.1 * 1.01 * 0.98 * 0.97**2
    assert improved["qx"].tolist() == pytest.approx([young, young, 0.2 * 0.99**4])


def test_a_heading_chooses_only_its_own_columns(saved):
    rates = read_rates(saved(TWO_PANELS), causes="qx(2012)")
    assert rates.xs(60, level="age").to_dict() == {"qx": {"Basic": 0.6, "Loaded": 0.5}}


def test_a_label_does_not_reach_past_another_column_of_ages(saved):
    rates = read_rates(saved(TWO_PANELS), causes="qx")
    assert rates.index.unique("group").tolist() == ["Basic", "Loaded", ""]


@pytest.mark.parametrize(
    ("header", "key", "values"),
    [
        ("Sex,\n,Male,Female", "sex", ["male", "female"]),
        ("Year,\n,2019,2020", "year", [2019, 2020]),
    ],
)
def test_a_caption_over_the_headings_takes_no_column_away(saved, header, key, values):
    rates = read_rates(saved(f"Age,{header}\n40,.1,.2\n41,.3,.4"))
    assert rates.index.names == [key, "age"]
    assert rates["death"].xs(41, level="age").to_dict() == dict(
        zip(values, [0.3, 0.4], strict=True)
    )


@pytest.mark.parametrize(
    "header",
    [
        "Age,0,1,2",
        "Age,Duration 0,Duration 1,Durations 2+",
        "Age,0,1,Ultimate",
        "Age,Duration,,\n,0,1,2",
        ",Duration,,\nAge,0,1,2",
        "Age,Lapse,,\n,0,1,2",
    ],
)
def test_across_names_the_headings_and_leaves_out_empty_cells(saved, header):
    rates = read_rates(saved(f"{header}\n40,.1,,\n41,.2,.3,.4\n42,.5,,.6"), across="duration")
    assert rates.index.names == ["duration", "age"]
    assert rates.squeeze().to_dict() == {
        **{(0, 40): 0.1, (0, 41): 0.2, (0, 42): 0.5},
        **{(1, 41): 0.3, (2, 41): 0.4, (2, 42): 0.6},
    }


def test_across_takes_an_open_heading_for_its_first_value(saved):
    rates = read_rates(saved("Age,1,2,5+\n40,.1,.2,.3"), across="policy_year")
    assert rates.index.unique("policy_year").tolist() == [1, 2, 5]


def test_one_population_can_be_chosen(saved):
    path = saved("Age,Employee,Annuitant\n60,.1,\n61,.2,.3\n62,,.4")
    assert read_rates(path, causes="Annuitant")["Annuitant"].to_dict() == {61: 0.3, 62: 0.4}


def test_across_keeps_causes_and_ages_at_issue_apart(saved):
    path = saved(",Death,,Lapse,\nIssue age,1,2,1,2\n40,.1,.2,.3,.4\n41,.1,.2,.3,.4")
    rates = read_rates(path, across="policy_year")
    assert rates.index.names == ["policy_year", "issue_age"]
    assert rates.loc[2, 40].to_dict() == {"death": 0.2, "lapse": 0.4}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"across": "plan"}, "name measures"),
        ({"across": 1}, "it is a name"),
        ({"select": "issue"}, "does not apply"),
        ({"select": "British"}, "'issue', 'attained'"),
        ({"select": "issue", "across": "duration"}, "drop across"),
        ({"names": ["age", "qx"]}, "3 columns, but 2"),
    ],
)
def test_an_argument_that_does_not_fit_the_file_is_refused(saved, arguments, message):
    with pytest.raises(LifeTableError, match=message):
        read_rates(saved("age,qx,lx\n60,.1,100\n61,.2,90"), **arguments)


def test_an_export_on_one_sheet_does_not_hide_the_others(workbook):
    export = [["Row, Column (if applicable)->AxisName:", "Age"], ["Row\\Column", 1], [60, 0.01]]
    path = workbook(Mortality=export, Disability=[["age", "qx"], [60, 0.003]])
    with pytest.raises(LifeTableError, match="'Mortality', 'Disability'"):
        read_rates(path)
