"""What a projection refuses, and what it says. The policies are synthetic."""

import math

import numpy as np
import pandas as pd
import pytest

from mdpandas import (
    Basis,
    Contract,
    Curve,
    LifeTableError,
    LifeTableWarning,
    Lookup,
    Schedule,
    laws,
)

BOOK = pd.DataFrame(
    {
        "entry": [40, 41, 43, 44],
        "sex": ["F", "M", "F", "X"],
        "sum": [100.0, np.nan, 300.0, 400.0],
        "born": pd.to_datetime(["1980-05-01", None, "2030-01-01", "1981-01-01"]),
    },
    index=list("abcd"),
)
DEATHS = pd.Series(0.01, pd.RangeIndex(40, 45, name="age"))
BY_SEX = pd.concat({"F": DEATHS, "M": DEATHS}, names=["sex"])


def project(rate=0.01, book=BOOK, terms=None, **arguments):
    contract = Contract(**{"term": 3, "on_exit": 1000, "premium": 10} | (terms or {}))
    basis = rate if isinstance(rate, Basis | pd.DataFrame) else Basis({"death": rate})
    return book.lifetable.project(contract, basis, **{"age": "entry", "i": 0.03} | arguments)


POLICY_FAULTS = [
    ({"rate": Lookup(DEATHS)}, "cd", "no value for age 45.*hold='age'.*age 45, duration 2"),
    ({"rate": Lookup(BY_SEX, hold="age")}, "d", "no value for sex 'X', age 44"),
    ({"rate": lambda d: (d["age"] - 40) * 0.22}, "cd", r"'death' is 1\.1.*per mille"),
    ({"rate": lambda d: np.log(45.5 - d["exact_age"]) * 0}, "cd", "'death' is NaN.*age 45"),
    ({"rate": Basis({"lapse": Schedule([0.1, 0.1])}, timing={"lapse": "end"})}, "abcd", "then="),
    (
        {"rate": Basis({"death": 0.1}).adjust(factor=BOOK["sum"] / 100)},
        "b",
        "factor of 'death' is NaN",
    ),
    ({"terms": {"on_exit": "sum"}}, "b", "on_exit is NaN, but it cannot be missing"),
    ({"terms": {"while_in": Lookup(DEATHS)}}, "cd", "no value for age 45"),
    ({"terms": {"at_term": Schedule([1, 2])}}, "abcd", "no amount for that year"),
    ({"terms": {"term": [3, -1, 3, 3]}}, "b", "term is -1, but"),
    ({"terms": {"premium_term": [1, 2, 3, 4]}}, "d", "premium_term is 4"),
    ({"terms": {"premium": None}, "duration": [0, 1, -1, 2]}, "bd", "premium=0"),
    ({"terms": {"premium": None, "commission": [0, 0, 1, 0]}}, "c", "take all of it"),
    ({"duration": [0, 3, 3.5, 4]}, "cd", r"ended 0\.5 years before"),
    ({"count": [1, -1, 1, 0]}, "b", "count is -1"),
    ({"i": [0.03, -1, 0.03, np.nan]}, "bd", "above -100%"),
    ({"by": "sum"}, None, None),
    ({"age": None, "attained": 2, "duration": [0, 1, 2, 3]}, "d", "age at issue is -1"),
    ({"reserving": (Basis({"death": Lookup(DEATHS)}), 0.02)}, "cd", "reserving rate.*age 45"),
]


@pytest.mark.parametrize(("arguments", "labels", "message"), POLICY_FAULTS)
def test_faulty_policies_are_counted_named_and_can_be_left_out(arguments, labels, message):
    labels, message = list(labels or "b"), message or "drop it from by="
    named = f"{len(labels)} polic.* labelled {', '.join(map(repr, labels))}"
    with pytest.raises(LifeTableError, match=f"(?s)(?=.*{named})(?=.*{message})"):
        project(**arguments)
    assert project(**arguments, errors="report").index.tolist() == labels
    with pytest.warns(LifeTableWarning, match=named):
        run = project(**arguments, errors="skip")
    assert run.present_values.index.tolist() == BOOK.index.drop(labels).tolist()
    assert np.isfinite(run.cashflows.to_numpy()).all()
    assert run.cashflows["premiums"].sum() <= 30 * len(run.present_values)


def test_skipping_gives_the_totals_of_the_good_policies():
    with pytest.warns(LifeTableWarning, match="2 policies left out"):
        skipped = project(Lookup(DEATHS), errors="skip")
    pd.testing.assert_frame_equal(skipped.cashflows, project(book=BOOK[:2]).cashflows)


def test_each_kind_of_fault_has_its_own_line():
    lines = "(?s)2 policies cannot.*no birth date, labelled 'b'.*issue before birth, labelled 'c'"
    with pytest.raises(LifeTableError, match=lines):
        project(age=None, birth="born", at="2026-01-01")


def test_only_what_a_policy_in_force_needs_is_checked():
    certain = Lookup(pd.Series({40: 0.1, 41: 0.1, 42: 0.1, 43: 0.1, 44: 1.0}).rename_axis("age"))
    lapses = Lookup(pd.Series(0.0, DEATHS.index))
    run = project(
        Basis({"death": certain, "lapse": lapses}),
        terms={"term": 30, "on_exit": 1000, "while_in": lapses, "initial_expense": "sum"},
        duration=[0, 1, 0, 0],
        i=0,
    )
    assert run.present_values["on_exit"].tolist() == pytest.approx([1000] * 4)
    assert run.present_values["expenses"].tolist() == [100, 0, 300, 400]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rate": lambda d: d["aeg"]}, "'aeg' is neither.*'entry'.*'policy_year'"),
        ({"rate": "q"}, "'q' is neither a column"),
        ({"rate": "sex"}, "a column of numbers"),
        ({"rate": lambda d: math.exp(-d["age"])}, "failed with TypeError.*np.exp"),
        ({"rate": lambda d: np.full(7, 0.01)}, r"returned the shape \(7,\)"),
        ({"rate": lambda x: 1e-4 * 1.1**x}, r"d\['exact_age'\]"),
        ({"rate": laws.Gompertz(1e-4, 1.1)}, r"law\(d\['exact_age'\]\).*kind='forces'"),
        ({"rate": lambda d: None}, "returns numbers"),
        ({"rate": lambda d: d["year"] * 0.0}, "at='2026-01-01'"),
        (
            {"rate": lambda d: d["time"] * 0 if (d["entry"] > 43).any() else 0.1},
            "some policies only",
        ),
        ({"rate": DEATHS}, "5 values, but there are 4.*mdpandas.Lookup"),
        ({"rate": DEATHS[:4]}, "index is not the policies'.*mdpandas.Lookup"),
        ({"rate": DEATHS.to_frame("qx")}, "not a table"),
        ({"terms": {"on_exit": {"lapse": 1}}}, "names 'lapse', but the causes.*'death'"),
        ({"terms": {"exit_m": {"lapse": 1}}}, "names 'lapse'"),
        ({"terms": {"while_in": {"sick": 1}}}, "names 'sick', but the states"),
        ({"terms": {"term": Schedule([1])}}, "one for each policy"),
        ({"terms": {"m": "entry", "premium_m": [1, 2, 4, 12], "term": "years"}}, "not a column"),
        ({"age": None}, "Give one of age="),
        ({"attained": 50}, "Give one of age="),
        ({"issue": "born"}, "need the valuation date"),
        ({"issue": "born", "duration": 1, "at": "2026-01-01"}, "either duration= or issue="),
        ({"issue": "entry", "at": "2026-01-01"}, "holds numbers, not dates"),
        ({"at": "01/02/2026"}, "must be one date"),
        ({"birthday": "next"}, "'last', 'nearest'"),
        ({"i": None}, "either as i="),
        ({"i": None, "delta": Curve([0.03])}, "pass it as i="),
        ({"step": 0}, "years in a period"),
        ({"step": "year"}, "needs the valuation date"),
        ({"state": "sick"}, "no living state"),
        ({"reserving": 0.03}, "a basis and its interest"),
        ({"errors": "ignore"}, "'raise', 'skip', 'report'"),
        ({"book": BOOK[:0]}, "empty"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(LifeTableError, match=message):
        project(**arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rate": 0, "terms": {"term": None}, "book": BOOK[:1]}, "never end"),
        ({"terms": {"term": 1e9}}, "limit is 10,000 years"),
        ({"step": 1e-9}, "periods a year"),
        ({"step": 1e-5, "terms": {"term": 100}}, "10,000,001 periods"),
        ({"terms": {"term": 100, "m": 100_000}}, "A policy asks for"),
        ({"duration": -1e9}, "at most 10,000 years"),
        (
            {
                "book": BOOK.iloc[[0] * 50_000],
                "terms": {"term": np.linspace(40, 45, 50_000), "m": 100_000},
            },
            "The book asks",
        ),
        (
            {"book": pd.DataFrame({"entry": 40, "id": range(9000)}), "by": "id", "step": 1e-4},
            "rows of cash",
        ),
    ],
)
def test_a_run_that_is_too_large_is_refused(arguments, message):
    with pytest.raises(LifeTableError, match=message):
        project(**arguments)


def test_a_whole_life_value_that_diverges_is_refused():
    terms = {"term": None, "while_in": Schedule.geometric(1, growth=0.3)}
    with pytest.raises(LifeTableError, match="does not converge"):
        project(0.25, BOOK[:1], terms, i=-0.03, step=1)


def test_profitability_needs_reserves():
    with pytest.raises(LifeTableError, match="reserving="):
        project().profitability(0.1)


def test_a_premium_that_is_implied_beside_an_annuity_warns():
    with pytest.warns(LifeTableWarning, match="premium=0"):
        project(terms={"premium": None, "while_in": 5})


def test_a_level_that_only_looks_like_a_clock_warns():
    rates, book = DEATHS.cumsum(), BOOK[:1].assign(attained_age=40)
    with pytest.warns(LifeTableWarning, match="name the level 'age'"):
        project(Lookup(rates.rename_axis("attained_age")), book)
    exits = project(Lookup(rates), book, step=1).cashflows["exits_death"]
    assert exits[1.0] == pytest.approx(0.99 * 0.02)


def test_a_column_of_durations_that_is_not_passed_warns():
    book = BOOK.assign(duration=2)
    with pytest.warns(LifeTableWarning, match="duration='duration'"):
        project(book=book)
    assert project(0, book, duration="duration").cashflows["premiums"].sum() == 40
    assert project(0, book, duration=0).cashflows["premiums"].sum() == 120


def by(level, labels):
    rates = pd.Series(np.linspace(0.3, 0.1, len(labels)), pd.Index(labels, name=level))
    return Lookup(rates, hold=level)


@pytest.mark.parametrize(
    ("rate", "advice", "meant", "leaving"),
    [
        (by("year", [1, 2, 3]), "'policy_year'", by("policy_year", [1, 2, 3]), 0.2),
        (by("duration", [1, 2, 3]), "'policy_year'", by("policy_year", [1, 2, 3]), 0.2),
        (by("duration", [0, 0.5, 1]), "'exact_duration'", by("exact_duration", [0, 0.5, 1]), 0.1),
        (by("spell", [0, 26, 52]), "weeks by 52", by("spell", [0, 0.5, 1]), 0.1),
        (
            Basis({"death": 0.002}).adjust(factor=150),
            "a rating of 150% is 1.5",
            Basis({"death": 0.002}).adjust(factor=1.5),
            0.003,
        ),
    ],
)
def test_labels_and_ratings_in_the_wrong_units_warn(rate, advice, meant, leaving):
    placing = {"duration": 1, "at": "2026-01-01", "step": 1}
    with pytest.warns(LifeTableWarning, match=advice):
        project(rate, **placing)
    exits = project(meant, **placing).cashflows["exits_death"]
    assert exits[0.0] == pytest.approx(4 * leaving)


def test_commission_in_percent_warns_but_a_high_first_year_does_not():
    with pytest.warns(LifeTableWarning, match="commission is 80.*0.05"):
        project(terms={"commission": Schedule([80], then=2.5)}, duration=1)
    run = project(0, terms={"commission": Schedule([2.4], then=0.025)})
    assert run.cashflows["commissions"].sum() == pytest.approx(4 * 24.5)


def test_a_cause_under_another_name_in_the_reserving_basis_warns():
    def reserve(rates):
        terms, reserving = {"on_exit": {"death": 1000}, "premium": 0}, (Basis(rates), 0)
        return project(0, terms=terms, duration=2, reserving=reserving).cashflows["reserve"][0.0]

    with pytest.warns(LifeTableWarning, match="lacks 'death'.*has 'mortality'"):
        reserve({"mortality": 0.01})
    assert reserve({"death": 0.01}) == pytest.approx(40)
    assert reserve({"death": 0, "mortality": 0.01}) == 0
