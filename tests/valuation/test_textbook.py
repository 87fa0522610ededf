"""Figures and identities from Dickson, Hardy and Waters, at 5% interest."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.decrement.tables import ages, integral, makeham, makeham_survival, ultimate

RATE = 0.05
DELTA, D = math.log1p(RATE), RATE / (1 + RATE)


@cache
def select(x):
    force = {"death": lambda y: 0.9 ** np.maximum(2 - (y - x), 0) * makeham(y)}
    lx = ages(x, 131).lifetable.from_forces(force, close=True)["lx"]
    radix = lx[x] * ultimate()["lx"][x + 2] / lx[x + 2]
    return ages(x, 131).lifetable.from_forces(force, close=True, radix=radix)


def figure(model, quantity, age):
    x, *other = map(int, age.split(":"))
    table = select(x) if model == "select" else ultimate()
    ask = (table.lifetable.joint(table, other[0] - x) if other else table).lifetable
    return {
        "l": lambda: table["lx"][x],
        "l+1": lambda: table["lx"][x] * ask.survival(x, 1),
        "q": lambda: ask.decrement(x, 1),
        "a_due": lambda: ask.annuity(x, i=RATE),
        "a_due 10y": lambda: ask.annuity(x, 10, i=RATE),
        "a_due(4) eact": lambda: ask.annuity(x, i=RATE, m=4),
        "A": lambda: ask.insurance(x, i=RATE),
        "2A": lambda: ask.insurance(x, i=RATE, moment=2),
        "endowment A 20y": lambda: ask.endowment(x, 20, i=RATE),
    }[quantity.removeprefix("joint ").replace("[x]", "").replace("x", "")]()


def assert_printed(model, quantity, age, printed):
    digits = len(printed.partition(".")[2])
    assert f"{figure(model, quantity, age):.{digits}f}" == printed, (model, quantity, age)


@pytest.mark.parametrize(
    "row",
    [
        ("ultimate", "a_due", "65", "13.5498"),
        ("ultimate", "2Ax", "65", "0.15420"),
        ("ultimate", "a_due(4) exact", "80", "8.167"),
        ("ultimate", "joint A", "60:70", "0.46562"),
        ("select", "a_due[x]", "60", "14.91340"),
    ],
)
def test_quoted_figures(row):
    assert_printed(*row)


def test_every_ultimate_and_select_figure(reference):
    rows = pd.read_csv(reference / "textbook_values.csv", dtype=str)
    rows = rows[rows["model"].isin(["ultimate", "select"]) & ~rows["quantity"].str.contains("last")]
    assert len(rows) == 51
    for row in rows.itertuples(index=False):
        assert_printed(*row)


@pytest.mark.parametrize("x", [20, 45, 65, 80, 90])
def test_continuous_and_monthly_values_need_no_assumption(x):
    ask, n = ultimate().lifetable, 135 - x
    t = np.arange(12 * n) / 12
    alive = np.array([makeham_survival(x, s) for s in t])
    expected = [
        integral(lambda s: 1.05**-s * makeham_survival(x, s), 0, n),
        integral(lambda s: 1.05**-s * makeham_survival(x, s) * makeham(x + s), 0, n),
        1.05**-t @ alive / 12,
        1.05 ** -t[1:] @ -np.diff(alive),
    ]
    found = [f(x, i=RATE, m=m) for m in (math.inf, 12) for f in (ask.annuity, ask.insurance)]
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize("m", [2, 12, math.inf])
@pytest.mark.parametrize("last", [70, 100, 130])
def test_uniform_deaths_give_alpha_beta_and_i_over_delta(m, last):
    ask, age = ultimate(last).lifetable, np.arange(20, last + 3)
    im, dm = (DELTA, DELTA) if m == math.inf else m * np.expm1([DELTA / m, -DELTA / m]) * [1, -1]
    annuity = RATE * D / (im * dm) * ask.annuity(age, i=RATE) - (RATE - im) / (im * dm)
    np.testing.assert_allclose(ask.annuity(age, i=RATE, m=m, assumption="udd"), annuity, 1e-12)
    insurance = RATE / im * ask.insurance(age, i=RATE)
    np.testing.assert_allclose(ask.insurance(age, i=RATE, m=m, assumption="udd"), insurance, 1e-12)
