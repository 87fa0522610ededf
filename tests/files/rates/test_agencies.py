"""The shapes in which statistics offices publish life tables. All figures are synthetic."""

import pytest

from mdpandas import LifeTableError, LifeTableWarning, read_rates

# By hand: of 100 births 10 die in the first year, at 0.2, and 18 in the second; the other 72 live
# 2 more years. So e(0) = (92 + 81 + 144) / 100.
TABLE = {"qx": (0.1, 0.2, 1), "lx": (10000, 9000, 7200), "Lx": (9200, 8100, 14400)}
E0 = 3.17
CODES = {"PROBDEATH": "qx", "PYLIVED": "Lx", "SURVIVORS": "lx"}
CODED = [
    (code, sex, age, TABLE[symbol][at])
    for code, symbol in CODES.items()
    for sex in "FMT"
    for at, age in [(1, "Y1"), (2, "Y_GE2"), (0, "Y_LT1")]
]
WORDS = {
    "qx": "nqx - probability of dying between ages x and x+n",
    "lx": "lx - number of people left alive at age x",
    "Lx": "nLx - person-years lived between ages x and x+n",
}
WORDED = [
    (symbol, age, TABLE[symbol][at])
    for symbol in WORDS
    for at, age in enumerate(["&lt;1 year,AGELT1", "1 year,AGE1", "2+ years,AGE2PLUS"])
]
SHAPES = {
    "packed keys": "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2000 \t2001 \t2002 \n"
    + "".join(f"A,{c},{sex},{age},MX\t: c\t{v} \t{v} bp\n" for c, sex, age, v in CODED)
    + "A,PROBDEATH,F,Y_GE1,MX\t: \t1 \t: \n",
    "one value a row": "DATAFLOW,freq,indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,CONF\n"
    + "".join(f"X:Y(1.0),A,{c},{sex},{age},MX,2001,{v},p,\n" for c, sex, age, v in CODED),
    "codes with labels": "indic_de,Indicator,sex,Sex,age,Age class,TIME_PERIOD,OBS_VALUE\n"
    + "".join(f"{c},It ({CODES[c]}),{s},{s}.,{x},{x},2001,{v}\n" for c, s, x, v in CODED),
    "numbered dimensions": "Code,Indicator,Location type,Location,Dim1,Dim2 type,Dim2,Dim2Code,"
    "FactValueNumeric,FactValueNumericLow,Value,Language\n"
    + "".join(
        f"L_{len(WORDS[s])},{WORDS[s]},Country,Chad,{sex},Age Group,{age},{v},0,{round(v)},EN\n"
        for s, age, v in WORDED
        for sex in ("Male", "Both sexes")
    ),
    "measures spelled out": "Index,Area,Notes,Location code,ISO code,Year,Age (x),Age interval (n),"
    '"Probability of dying q(x,n)","Probability of surviving p(x,n)",Number of survivors l(x),'
    '"Number of person-years lived L(x,n)","Survival ratio S(x,n)",Expectation of life e(x),'
    "Person-years lived T(x)\n"
    + "".join(
        f"{k}{at},{area},1950,{row}\n"
        for k, area in enumerate(["World,,900,", "Chad,a,148,TCD"], 1)
        for at, row in enumerate(
            [
                "0,1,.1,.9,10 000,9 200,.9,3.17,31700",
                "1,1,.2,.8,9 000,8 100,.6,2.5,22500",
                "2,-1,…,…,7 200,14 400,…,2,14400",
            ]
        )
    ),
    "margins and units": "Age,lx,qx,m.e.(qx),Lx,ex,m.e.(ex)\n,number,probability,,number,year,\n"
    "0 year,10000,.1,.004,9200,3.17,.1\n1 year,9000,.2,.006,8100,2.5,.1\n"
    "2 years and over,7200,1,0,14400,2,…",
    "flags": "age,qx,lx,Lx\n0,0.1 p,10000*,9200 (e)\n1,0.2 be,9000,8100\n2+,,7200†,14400",
}
COUNTS = """"Notes"\t"Ten-Year Age Groups"\t"Ten-Year Age Groups Code"\t"ICD Chapter"\t\
"ICD Chapter Code"\tDeaths\tPopulation\tCrude Rate
\t"65-74 years"\t"65-74"\t"Heart"\t"I00-I99"\t300\t20000\t1500.0
\t"65-74 years"\t"65-74"\t"Falls"\t"W00-W19"\t11\t20000\tUnreliable
"Total"\t"65-74 years"\t"65-74"\t\t\t311\t20000\t1555.0
\t"75+ years"\t"75+"\t"Heart"\t"I00-I99"\t800\t10000\t8000.0
"Total"\t"75+ years"\t"75+"\t\t\t800\t10000\t8000.0
\t"Not Stated"\t"NS"\t"Heart"\t"I00-I99"\t14\tNot Applicable\tNot Applicable
"Total"\t\t\t\t\t1125\t30000\t3750.0
"---"
"Dataset: synthetic"
"""
ACROSS = (
    "Quotients de mortalité pour 100 000\nAnnée,0 an,1 an,2 ans\n2017,500,100,40\n2018,480,90,38"
)


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_tables_own_rates_and_expectation(saved, shape):
    rates = read_rates(saved(SHAPES[shape]))
    assert set(rates) <= {"qx", "px", "lx", "Lx", "Tx", "ex", "ax"}
    table = rates.lifetable.from_dependent(ax="ax")
    tables = len(table) // 3
    assert table["qx"].tolist() == pytest.approx([0.1, 0.2, 1] * tables)
    assert table["ex"].iloc[::3].tolist() == pytest.approx([E0] * tables)


@pytest.mark.parametrize(
    ("shape", "keys", "tables"),
    [
        ("packed keys", ["year", "freq", "sex", "geo"], 6),
        ("one value a row", ["dataflow", "freq", "sex", "geo", "year"], 3),
        ("codes with labels", ["sex", "year"], 3),
        ("numbered dimensions", ["location", "sex"], 2),
        ("measures spelled out", ["area", "year"], 2),
    ],
)
def test_each_key_comes_once_and_no_table_is_lost(saved, shape, keys, tables):
    rates = read_rates(saved(SHAPES[shape]))
    assert (rates.index.names, len(rates)) == ([*keys, "age"], 3 * tables)


def test_a_long_file_of_one_measure_names_it(saved):
    path = saved("Indicator,Age,Value\nLife expectancy (ex),0,70\nLife expectancy (ex),1,69.5")
    assert read_rates(path)["ex"].to_dict() == {0: 70, 1: 69.5}


def test_a_total_beside_the_sexes_does_not_replace_them(saved):
    path = saved("Item,Age,Male,Female,Total\nmx,0,.5,.3,.4\nqx,0,.4,.2,.3")
    assert read_rates(path)["qx"].droplevel(1).to_dict() == {
        "male": 0.4,
        "female": 0.2,
        "total": 0.3,
    }


def test_sexes_and_countries_are_not_taken_for_measures(saved):
    path = saved("s,c,age,value\nM,MX,0,.1\nT,TX,0,.2\nM,MX,1,.1\nT,TX,1,.2")
    assert read_rates(path).index.names == ["s", "c", "age"]


def test_a_hole_in_one_measure_of_a_long_file_is_refused(saved):
    with pytest.raises(LifeTableError, match=r"Line 2, column 3 \('qx'\) has no number"):
        read_rates(saved(SHAPES["packed keys"].replace("0.2 \t", ": \t", 1)))


def test_counts_by_cause_become_a_study_without_their_totals(saved):
    with pytest.warns(LifeTableWarning, match="Line 7.*'Not Stated'") as caught:
        study = read_rates(saved(COUNTS))
    assert len(caught) == 1
    assert study.to_dict("list") == {"exposure": [2e4, 1e4], "falls": [11, 0], "heart": [300, 800]}
    assert study.lifetable.from_experience().loc[75, "ex"] == pytest.approx(10000 / 800)


def test_a_suppressed_count_is_not_taken_for_none(saved):
    with pytest.raises(LifeTableError, match=r"Line 3.*'Suppressed' is not a number"):
        read_rates(saved(COUNTS.partition('\t"Not')[0].replace("\t11\t", "\tSuppressed\t")))


def test_a_crude_rate_beside_its_counts_is_no_cause(saved):
    path = saved("Age,Deaths,Population,Crude Rate\n60,10,1000,1000.0\n61,20,1000,2000.0")
    assert list(read_rates(path)) == ["deaths", "population"]


@pytest.mark.parametrize("heading", ["SE(qx)", "qx_se", "s.e.", "Std. error", "MoE qx", "qx ±"])
def test_a_margin_is_no_cause(saved, heading):
    assert list(read_rates(saved(f"age,qx,{heading}\n0,.1,.01\n1,.2,"))) == ["qx"]


@pytest.mark.parametrize("cell", ["12 bp", "5 k", "3 m", "1.2E"])
def test_what_may_be_a_unit_is_no_flag(saved, cell):
    with pytest.raises(LifeTableError, match="is not a number"):
        read_rates(saved(f"age,lapse\n0,.1\n1,{cell}\n2,.1"))


def test_a_blank_q_is_one_only_in_an_open_row(saved):
    with pytest.raises(LifeTableError, match="Line 3, column 2"):
        read_rates(saved("age,qx,lx\n0,.1,100\n1,,90"))


@pytest.mark.parametrize(
    ("before", "label", "first"),
    [("89", "Over 89", 90), ("85-89", "> 89", 90), ("80-84", "over 85", 85), ("84", "Y_GT84", 85)],
)
def test_over_an_age_starts_where_the_row_before_ends(saved, before, label, first):
    assert read_rates(saved(f"age,mx\n{before},.1\n{label},.2")).index[-1] == f"{first}+"


def test_over_an_age_follows_bands_that_share_their_ends(saved):
    assert read_rates(saved("age,mx\n65-75,.1\n75-85,.1\nOver 85,.2")).index[-1] == "85+"


def test_ages_across_are_keyed_by_the_rows_labels(saved):
    rates = read_rates(saved(ACROSS))
    assert rates.index.names == ["year", "age"]
    assert rates["qx"][2017].to_dict() == {0: 0.005, 1: 0.001, 2: 0.0004}
    path = saved("Country,Sex,Age 0,Age 1\nChad,M,.1,.2\n,F,.3,.4\nPeru,M,.5,.6\nSource: made up")
    rates = read_rates(path)["death"].xs(1, level="age")
    assert rates.to_dict() == {("Chad", "M"): 0.2, ("Chad", "F"): 0.4, ("Peru", "M"): 0.6}


@pytest.mark.parametrize("by", [None, "plan"])
@pytest.mark.parametrize(
    ("one", "other"), [("Cafe\u0301", "Café"), ("Ａ１", "A1"), ("R&amp;D", "R&D")]
)
def test_two_spellings_of_a_key_are_one_table(saved, one, other, by):
    rates = read_rates(saved(f"plan,age,qx\n{one},60,.1\n{other},６１,.2\nB,60,.3\nB,61,.4"), by=by)
    assert rates["qx"][other].to_dict() == {60: 0.1, 61: 0.2}


def test_keys_that_differ_only_by_punctuation_are_named(saved):
    text = "plan,age,qx\n{0},60,.1\n{0},61,.1\n{1},60,.2\n{1},61,.2"
    with pytest.warns(LifeTableWarning, match="'Plan-A' and 'Plan A'"):
        read_rates(saved(text.format("Plan-A", "Plan A")))
    for pair in [("A", "A-"), ("1.5 times", "15 times"), ("<5", ">5"), ("1-4", "14")]:
        assert len(read_rates(saved(text.format(*pair)))) == 4


@pytest.mark.parametrize(
    ("headings", "names"),
    [
        ("qx_death,qx_ci", ["qx_death", "qx_ci"]),
        ("Death qx,CI qx", ["qx_death", "qx_ci"]),
        ("Death (qx),CI (qx)", ["qx_death", "qx_ci"]),
        ("death_qx,ci_qx", ["death_qx", "ci_qx"]),
        ("qx,qx_ci", ["qx", "qx_ci"]),
        ("qx_lapse,qx_sd", ["qx_lapse", "qx_sd"]),
        ("qx_no,qx_se", ["qx_no", "qx_se"]),
    ],
)
def test_critical_illness_and_other_initials_are_no_margins(saved, headings, names):
    rates = read_rates(saved(f"age,{headings}\n60,.02,.01\n61,.03,.02"))
    assert rates.loc[60].to_dict() == dict(zip(names, [0.02, 0.01], strict=True))


@pytest.mark.parametrize("place", ["geo", "Location"])
def test_one_place_noted_after_the_rates_is_no_key(saved, place):
    rates = read_rates(saved(f"age,qx,{place}\n60,.01,UK\n61,.02,UK"))
    assert rates["qx"].to_dict() == {60: 0.01, 61: 0.02}
    rates = read_rates(saved(f"age,qx,{place}\n60,.01,UK\n61,.02,UK\n60,.03,IE\n61,.04,IE"))
    assert rates.loc[("IE", 60), "qx"] == 0.03


def test_years_beside_ages_across_may_have_a_decimal_point(saved):
    rates = read_rates(saved("Year,0,1\n2017.0,.1,.2\n2018.0,.3,.4"), across="age")
    assert rates.loc[(2018, 0)].tolist() == [0.3]


def test_a_row_of_ages_across_needs_its_key(saved):
    with pytest.raises(LifeTableError, match=r"[Ll]ine 2.* has no 'year'"):
        read_rates(saved("Year,0 years,1 year\n,.1,.2\n2018,.3,.4"))
