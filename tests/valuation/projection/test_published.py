"""Other people's models, stated in a few lines each and reproduced."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import Basis, Contract, Curve, Lookup, Schedule

COLUMNS = ["premiums", "on_exit_death", "expenses", "commissions", "net"]


def basic_term(folder, points, premium, **arguments):
    """lifelib's BasicTerm models (MIT licence), whose premiums are monthly."""
    deaths = pd.read_csv(folder / "mortality.csv", index_col="Age").rename_axis(columns="duration")
    spots = pd.read_csv(folder / "spot_rates.csv", index_col="year")["zero_spot"]
    rates = {
        "death": Lookup(deaths, hold="duration"),
        "lapse": lambda d: np.maximum(0.1 - 0.02 * d["duration"], 0.02),
    }
    contract = Contract(
        term="policy_term", on_exit={"death": "sum_assured"}, exit_paid="start", m=12,
        premium=None if premium is None else 12 * premium.round(2),
        commission=Schedule([1], then=0), initial_expense=300,
        yearly_expense=lambda d: 60 * 1.01 ** d["time"],
    )  # fmt: skip
    return points.lifetable.project(
        contract, Basis(rates, ordered=12), age="age_at_entry", count="policy_count",
        i=Curve(spots, interpolation="step"), **arguments,
    )  # fmt: skip


def test_basic_term_m(reference):
    folder = reference / "basicterm"
    points = pd.read_csv(folder / "points_new.csv")
    unit = basic_term(folder, points, np.ones(len(points))).present_values
    run = basic_term(folder, points, 1.5 * unit["on_exit_death"] / unit["premiums"])
    published = [99647591.576726, 66431712.074482, 9257014.144163, 9469234.823479, 14489630.534602]
    assert run.present_values[COLUMNS].sum().tolist() == pytest.approx(published, rel=1e-12)


def test_basic_term_me(reference):
    folder = reference / "basicterm"
    points = pd.read_csv(folder / "points_in_force.csv")
    rates = pd.read_csv(folder / "premium_rates.csv", index_col=["age_at_entry", "policy_term"])
    premium = points["sum_assured"] * Lookup(rates)(points)
    run = basic_term(folder, points, premium, duration=points["duration_mth"] / 12)
    published = [
        3444084588.303814,
        2896704750.29615,
        241121193.0471,
        91112512.892083,
        215146132.068481,
    ]
    assert run.present_values[COLUMNS].sum().tolist() == pytest.approx(published, rel=1e-12)
    monthly = pd.read_csv(folder / "cashflows_in_force.csv", index_col="t")
    np.testing.assert_allclose(run.cashflows[COLUMNS], monthly, rtol=1e-9)


@pytest.fixture
def winklevoss(reference):
    return pd.read_csv(reference / "pensions" / "winklevoss_assumptions.csv", index_col="age")


def test_winklevoss_annuities(winklevoss):
    """Pension Mathematics with Numerical Illustrations: ä₆₅ and the employment annuity, at 8%."""
    life = pd.DataFrame(index=[0]).lifetable
    retired = Basis({"death": Lookup(winklevoss["death"])})
    run = life.project(Contract(while_in=1, premium=0), retired, age=65, i=0.08)
    assert run.present_values["while_in"].item() == pytest.approx(8.60077, abs=5e-6)
    columns = {"death": "death", "disability": "disability", "quit": "termination_entry_30"}
    active = Basis({cause: Lookup(winklevoss[column]) for cause, column in columns.items()})
    run = life.project(Contract(while_in=1, term=35, premium=0), active, age=30, i=0.08)
    assert run.present_values["while_in"].item() == pytest.approx(6.06643, abs=5e-6)


def test_the_annuities_of_the_mp_2021_report(reference):
    """Table 1.1: monthly, deferred to 62, at 4%, by Woolhouse's rule."""
    folder = reference / "pensions"
    members = pd.read_csv(folder / "mp2021_annuities.csv")
    rates = pd.read_csv(folder / "pri2012.csv", index_col="age")
    rates.columns = rates.columns.str.split("_", expand=True).set_names([None, "sex"])
    employee, retiree = Lookup(rates["employee"]), Lookup(rates["retiree"])
    scale = pd.read_csv(folder / "mp2021.csv", index_col=["sex", "age"])
    basis = Basis({"death": lambda d: np.where(d["age"] < 62, employee(d), retiree(d))})
    basis = basis.improve({"death": scale}, base_year=2012)
    wait = np.maximum(62 - members["age"], 0)

    def value(**terms):
        contract = Contract(premium=0, **terms)
        run = members.lifetable.project(contract, basis, age="age", at="2021-01-01", i=0.04)
        return -run.present_values["net"]

    monthly = value(defer=wait, while_in=1) - 11 / 24 * value(term=wait, at_term=1)
    np.testing.assert_allclose(monthly, members["published"], atol=5e-5)


def test_the_segment_rate_annuity(reference):
    """The US unisex table for lump sums of 2016: monthly from 62, with uniform deaths."""
    table = pd.read_csv(reference / "pensions" / "irs_417e_2016.csv").lifetable.from_dependent()
    segments = Curve({0: 0.0176, 5: 0.0415, 20: 0.0513}, interpolation="step")
    contract = Contract(while_in=1, m=12, premium=0)
    run = pd.DataFrame(index=[0]).lifetable.project(contract, table, age=62, i=segments)
    assert run.present_values["while_in"].item() == pytest.approx(14.038353, abs=5e-7)


def test_winklevoss_service_table(winklevoss):
    """Of 1,000,000 who enter at 20, 309,132.13 reach 25."""
    columns = {"death": "death", "disability": "disability", "quit": "termination_entry_20"}
    basis = Basis({cause: Lookup(winklevoss[column]) for cause, column in columns.items()})
    table = pd.DataFrame(index=[0]).lifetable.tables(basis, age=20, term=45, radix=1e6)
    assert table.loc[(0, 25), "lx"] == pytest.approx(309_132.13, abs=5e-3)
