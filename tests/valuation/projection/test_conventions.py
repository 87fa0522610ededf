"""Each convention of a projection, on a case small enough to work by hand or by quadrature."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad, solve_ivp

from mdpandas import Basis, Contract, Curve, Lookup, Schedule
from mdpandas._valuation.projection import alike
from mdpandas._valuation.projection.profits import _irr

from . import longhand

NOBODY_LEAVES = Basis({"death": 0})


def project(basis=NOBODY_LEAVES, policy=None, *, run=None, **terms):
    arguments = {"age": 40, "i": 0, "step": 1} | (run or {})
    contract = Contract(**{"premium": 0} | terms)
    return pd.DataFrame(policy or {}, index=[0]).lifetable.project(contract, basis, **arguments)


def values(*arguments, **terms):
    return project(*arguments, **terms).present_values.iloc[0]


def test_end_exits_at_the_valuation_date_are_past_and_start_exits_are_to_come():
    basis = Basis({"a": 0.5, "b": 0.2}, timing={"a": "end", "b": "start"})
    flows = project(basis, term=2, premium=10, at_term=1, run={"duration": 1}).cashflows
    assert flows.iloc[0][["premiums", "exits_b", "exits_a"]].tolist() == pytest.approx(
        [10, 0.2, 0.4]
    )
    assert flows["at_term"].tolist() == pytest.approx([0, 0.4])


def test_age_timings_fall_on_birthdays_and_read_the_age_that_ends_or_starts():
    rate = Lookup(pd.Series({40: 0.1, 41: 0.5}).rename_axis("age"))
    basis = Basis({"a": rate, "b": rate}, timing={"a": "age_end", "b": "age_start"})
    flows = project(basis, term=1, run={"age": 40.5, "step": 0.5}).cashflows
    assert flows["exits_a"].tolist() == pytest.approx([0.1, 0, 0])
    assert flows["exits_b"].tolist() == pytest.approx([0, 0.45, 0])


def test_ordered_causes_act_in_turn_and_part_of_a_period_is_a_short_one():
    basis = Basis({"death": 0.1, "lapse": 0.4}, ordered=2)
    found = values(basis, term=1, on_exit={"death": 1}, run={"duration": 0.25})
    expected = 1 - 0.9**0.25 + 0.54**0.25 * (1 - 0.9**0.5)
    assert found["on_exit_death"] == pytest.approx(expected, rel=1e-12)


def test_certain_exits_share_equally_and_leave_at_once():
    found = values(
        Basis({"a": 1, "b": 1, "c": 0.5}), on_exit={"a": 1, "c": 1}, m=math.inf, run={"i": 0.5}
    )
    assert found[["on_exit_a", "on_exit_c"]].tolist() == [0.5, 0]


def test_dates_become_months_and_the_birthday_rule_makes_the_age_whole():
    policy = {"born": "1980-08-20", "sold": "2020-03-16"}
    run = {"age": None, "birth": "born", "issue": "sold", "at": "2026-01-01", "i": 0.05}
    wait = 6 - (69 + 16 / 31) / 12  # 1 January is 16 days into the 70th policy month
    for birthday, age in [("last", 44), ("nearest", 45), (None, 45)]:
        found = values(
            policy=policy, term=6, at_term=lambda d: d["age"], run=run | {"birthday": birthday}
        )
        assert found["at_term"] == pytest.approx(age * 1.05**-wait)


def test_calendar_years_start_with_a_short_one():
    flows = project(term=2, premium=12, m=12, run={"at": "2026-10-01", "step": "year"}).cashflows
    assert flows["premiums"].to_dict() == pytest.approx({2026: 3, 2027: 12, 2028: 9})


def test_arrears_belong_to_the_period_and_the_policy_year_that_earned_them():
    run = project(term=3, while_in=lambda d: d["policy_year"], due=False, run={"duration": 1})
    assert run.cashflows["while_in"].tolist() == [2, 3, 0]


@pytest.mark.parametrize(
    ("paid", "first", "second"), [("end", 0.25, 1.25), ("middle", 0, 0.75), ("start", 0, 0.25)]
)
def test_an_exit_is_never_paid_before_the_valuation_date(paid, first, second):
    found = values(
        Basis({"death": 0.2}), term=2, on_exit=1, exit_paid=paid, run={"duration": 0.75, "i": 0.1}
    )
    assert found["on_exit"] == pytest.approx(
        (1 - 0.8**0.25) * 1.1**-first + 0.8**0.25 * 0.2 * 1.1**-second
    )


def test_a_benefits_schedule_counts_from_the_end_of_the_deferment():
    run = project(
        defer=1.5, term=2, while_in=Schedule([1, 2]), yearly_expense=Schedule([1], then=5)
    )
    assert run.cashflows["while_in"].tolist() == [0, 1, 2, 0]
    assert run.cashflows["expenses"].tolist() == [1, 5, 5, 5]


def test_a_refund_includes_the_premiums_paid_before_the_valuation_date():
    found = values(
        Basis({"death": 0.5}),
        term=3,
        premium=Schedule([1, 10, 100]),
        refund_on_exit=1,
        refund_at_term=2,
        run={"duration": 1},
    )
    assert found["refunds"] == pytest.approx(0.5 * 11 + 0.25 * 111 + 0.25 * 222)


def test_an_annuity_in_payment_keeps_what_is_left_of_its_guarantee():
    found = values(Basis({"death": 1}), while_in=1, certain=5, run={"duration": 1.5})
    assert found["while_in"] == 3


def test_policies_may_have_different_frequencies():
    policies = pd.DataFrame({"m": [1, 4, math.inf]})
    contract = Contract(term=1, premium=1, m="m")
    run = policies.lifetable.project(contract, NOBODY_LEAVES, age=40, delta=0.1)
    expected = [1, np.exp(-np.arange(4) / 40).mean(), -math.expm1(-0.1) / 0.1]
    assert run.present_values["premiums"].tolist() == pytest.approx(expected)


def test_the_segment_rate_annuity_at_a_jump_in_the_curve():
    curve = Curve({0: 0.02, 1: 0.1}, interpolation="step")
    basis = Basis({"lapse": 0.5}, timing={"lapse": "end"})
    found = values(basis, term=2, on_exit=1, while_in=1, m=math.inf, run={"i": curve})
    assert found["on_exit"] == pytest.approx(0.5 / 1.1 + 0.25 / 1.21)
    lived = quad(lambda t: 1.02**-t, 0, 1)[0] + quad(lambda t: 0.5 * 1.1**-t, 1, 2)[0]
    assert found["while_in"] == pytest.approx(lived)


@pytest.mark.parametrize("step", [1 / 12, 1])
def test_steep_forces_on_exact_clocks_agree_with_an_ode_solver(step):
    def recovery(t):
        return 10 * np.exp(-3 * t)

    def death(age):
        return 0.5 * 2 ** (age - 40)

    def slope(t, y):
        p, v = y[0], 1.05**-t
        return [
            -(recovery(t) + death(40.3 + t)) * p,
            v * p * death(40.3 + t) * t,
            v * p * np.exp(-2 * t),
        ]

    _, claims, annuity = solve_ivp(slope, (0, 3), [1, 0, 0], rtol=1e-11, atol=1e-14).y[:, -1]
    rates = {"recovery": lambda d: recovery(d["time"]), "death": lambda d: death(d["exact_age"])}
    found = values(
        Basis(rates, kind="forces"),
        term=3,
        on_exit={"death": lambda d: d["exact_duration"]},
        while_in=lambda d: np.exp(-2 * d["time"]),
        m=math.inf,
        run={"age": 40.3, "i": 0.05, "step": step},
    )
    assert found[["on_exit_death", "while_in"]].tolist() == pytest.approx(
        [claims, annuity], rel=3e-5
    )


def test_a_lookup_on_an_exact_clock_changes_at_its_labels():
    force = Lookup(
        pd.Series({0: 3.0, 0.13: 1.0}).rename_axis("exact_duration"), hold="exact_duration"
    )
    found = values(Basis({"death": force}, kind="forces"), term=1, at_term=1)
    assert found["at_term"] == pytest.approx(math.exp(-0.39 - 0.87), rel=1e-12)


def test_the_equivalence_premium_makes_the_net_value_nil():
    run = project(
        Basis({"death": 0.1}),
        term=2,
        on_exit=100,
        premium=None,
        commission=0.5,
        run={"duration": -3, "i": 0.25},
    )
    assert run.premium.item() == pytest.approx(16)
    assert run.present_values["net"].item() == pytest.approx(0, abs=1e-12)


def test_profits_and_their_measures_by_hand():
    reserving = {"i": 0.1, "reserving": (NOBODY_LEAVES, 0)}
    basis = Basis({"death": 0, "lapse": 0.5}, timing={"lapse": "end"})
    run = project(
        basis,
        term=2,
        premium=100,
        at_term=220,
        on_exit={"lapse": 20},
        initial_expense=50,
        run=reserving,
    )
    assert run.cashflows["reserve"].tolist() == pytest.approx([0, 60, 55])
    assert run.cashflows["profit"].tolist() == pytest.approx([55 - 10 - 60, 121 - 5 - 55, 0])
    npv = -15 / 1.25 + 61 / 1.25**2
    expected = {"npv": npv, "margin": npv / 140, "irr": 61 / 15 - 1}
    assert run.profitability(0.25).to_dict() == pytest.approx(expected)


def test_the_rate_of_return_is_missing_unless_it_is_unique():
    profits = np.array([[1, 5, 0], [-1, 5, 0], [-1, 5, -6], [-1, 1, -1], [-8, 12, -6], [0, 0, 0]])
    profits = np.column_stack([profits, [0, 0, 0, 1, 1, 0]])
    expected = [np.nan, 4, np.nan, 0, -0.5, np.nan]
    assert _irr(profits, np.arange(1.0, 5)) == pytest.approx(expected, nan_ok=True, abs=1e-4)


@pytest.mark.parametrize("premium", ["premium", None])
def test_policies_that_differ_only_in_size_get_what_they_would_alone(monkeypatch, premium):
    contract, basis, placing = longhand.stated()
    book = longhand.random_book(3).iloc[[0, 1, 2] * 4].reset_index(drop=True)
    book = book.assign(sum=np.linspace(1, 9, 12), policies=range(12), premium=[3.0] * 9 + [5.0] * 3)
    book = book.assign(elapsed=book["elapsed"] if premium else -0.5, rating=[1] * 11 + [2])
    book.loc[4, "sum"] = np.nan
    contract = Contract(
        **vars(contract) | {"premium": premium, "refund_at_term": 0.1, "on_exit": "sum"}
    )
    runs = []
    for rows, fewest in [(book.drop(4), 10**9), (book.drop(4), 1), (book, 1)]:
        monkeypatch.setattr(alike, "_FEWEST_POLICIES", fewest)
        with pytest.warns() if len(rows) == 12 else np.errstate():
            runs.append(
                rows.lifetable.project(
                    contract, basis, **placing, step=1, reserving=(basis, 0.01), errors="skip"
                )
            )
    for run in runs[1:]:
        pd.testing.assert_frame_equal(
            run.present_values, runs[0].present_values, atol=1e-9, rtol=1e-11
        )
        pd.testing.assert_frame_equal(run.cashflows, runs[0].cashflows, atol=1e-9, rtol=1e-11)


def test_the_result_shows_and_draws_its_totals():
    run = project(term=2, premium=1000, at_term=1500)
    assert repr(run).splitlines()[0] == "Projection of 1 policy over 3 periods"
    assert "2,000.00" in run._repr_html_()
    pyplot = pytest.importorskip("matplotlib.pyplot")
    heights = [[bar.get_height() for bar in bars] for bars in run.plot().containers]
    pyplot.close("all")
    assert heights == [[1000, 1000, 0], [0, 0, -1500]]


def test_each_policys_table_gives_the_survival_of_its_projection():
    _, basis, placing = longhand.stated()
    book = longhand.random_book(4).assign(elapsed=[0.3, 1, 0, 1.7], term=4)
    when = {name: placing[name] for name in ("age", "duration", "at")}
    tables = book.lifetable.tables(basis, **when, term="term")
    run = book.assign(label=book.index).lifetable.project(
        Contract(term="term", premium=0), basis, **when, i=0, step=0.35, by="label"
    )
    flows = run.cashflows.reset_index()
    age = (book["entry"] + book["elapsed"])[flows["label"]].to_numpy()
    survival = tables.lifetable.survival(age, flows["time"], keys={"policy": flows["label"]})
    np.testing.assert_allclose(survival, flows["in_force"], rtol=1e-9)


@pytest.mark.parametrize("clock", ["time", "exact_duration", "exact_age", "spell"])
@pytest.mark.parametrize("per_year", [1, 12])
def test_an_exact_clock_is_never_a_hair_short_of_a_whole_month(clock, per_year):
    months = np.arange(1, 40)
    book = pd.DataFrame({"years": [*months / 12, 0.123]})  # the last keeps the dates apart
    steps = Contract(
        term=book["years"] + 5, while_in=lambda d: np.floor(per_year * d[clock]), m=12, premium=0
    )
    spell = {"spell": "years"} if clock == "spell" and per_year == 1 else {}
    run = book.lifetable.project(steps, NOBODY_LEAVES, age=0, duration="years", i=0, **spell)
    read = np.arange(60) + months[:, None] * (clock != "time")
    by_hand = (read * per_year // 12).sum(axis=1) / 12
    np.testing.assert_allclose(run.present_values["while_in"][:-1], by_hand, rtol=1e-9)


def test_a_bar_counts_the_policies_only_when_asked(capsys):
    project(term=1)
    assert not capsys.readouterr().err
    project(term=1, run={"progress": True})
    assert "policies" in capsys.readouterr().err
