"""Waters and Wilkie (J.I.A. 114, 1987), tables 1 to 4, as printed."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

AGES = np.arange(20, 111)
T = AGES - 20
EXACT = np.exp(-(5e-4 * T - 1e-4 * T**2 / 2 + (np.exp(-7.6 + 0.09 * T) - np.exp(-7.6)) / 0.09))


def gompertz(x):
    return np.exp(-7.6 + 0.09 * (x - 20))


FORCES = {
    "b": 0.0003,
    "c": lambda x: 0.1 * gompertz(x),
    "d": lambda x: 0.2 * gompertz(x),
    "e": lambda x: 0.0002 - 0.0001 * (x - 20) + 0.7 * gompertz(x),
}

# For h = 1/2**k from the table's first line down: the largest absolute and relative differences.
TABLE_1 = {
    "A": ("1.4e-4 3.6e-5 8.9e-6 2.2e-6 5.6e-7 1.4e-7 3.5e-8 8.7e-9 2.2e-9 5.4e-10", 85,
          "7.4e-1 2.4e-1 6.3e-2 1.6e-2 4.0e-3 1.0e-3 2.5e-4 6.3e-5 1.6e-5 3.9e-6"),
    "B": ("2.9e-4 7.2e-5 1.8e-5 4.5e-6 1.1e-6 2.8e-7 7.0e-8 1.8e-8 4.4e-9 1.1e-9", 92,
          "8.4e-1 3.0e-1 8.2e-2 2.1e-2 5.3e-3 1.3e-3 3.3e-4 8.2e-5 2.1e-5 5.1e-6"),
    "C": ("4.8e-4 1.2e-4 3.0e-5 7.6e-6 1.9e-6 4.7e-7 1.2e-7 3.0e-8 7.4e-9 1.8e-9", 87,
          "8.5e-1 3.1e-1 8.3e-2 2.1e-2 5.3e-3 1.3e-3 3.3e-4 8.3e-5 2.1e-5 5.2e-6"),
}  # fmt: skip
TABLE_2 = {
    "A": ("1.1e-4 2.7e-5 6.7e-6 1.7e-6 4.2e-7 1.0e-7 2.6e-8 6.5e-9 1.6e-9", 85,
          "6.6e-1 1.9e-1 4.8e-2 1.2e-2 3.0e-3 7.5e-4 1.9e-4 4.7e-5 1.1e-5"),
    "B": ("2.2e-4 5.4e-5 1.4e-5 3.4e-6 8.5e-7 2.1e-7 5.3e-8 1.3e-8 3.3e-9", 92,
          "7.8e-1 2.4e-1 6.2e-2 1.6e-2 3.9e-3 9.9e-4 2.5e-4 6.2e-5 1.5e-5"),
    "C": ("3.6e-4 9.1e-5 2.3e-5 5.7e-6 1.4e-6 3.5e-7 8.9e-8 2.2e-8 5.5e-9", 87,
          "7.8e-1 2.4e-1 6.3e-2 1.6e-2 4.0e-3 1.0e-3 2.5e-4 6.3e-5 1.6e-5"),
}  # fmt: skip
TABLE_3 = {  # to h = 1/256: at 1/512 the paper's own round-off shows
    "A": ("1.1e-7 6.6e-9 4.1e-10 2.6e-11 0.2e-11", 90,
          "7.0e-2 4.7e-3 3.0e-4 1.9e-5 1.2e-6 7.3e-8 4.6e-9 2.8e-10"),
    "B": ("2.2e-7 1.3e-8 8.4e-10 5.2e-11 0.3e-11", 94,
          "1.2e-1 8.7e-3 5.6e-4 3.6e-5 2.2e-6 1.4e-7 8.7e-9 5.4e-10"),
    "C": ("1.9e-7 1.2e-8 7.3e-10 4.5e-11 0.3e-11", 101,
          "1.2e-1 9.0e-3 5.8e-4 3.7e-5 2.3e-6 1.4e-7 9.0e-9 5.6e-10"),
}  # fmt: skip
TABLE_4 = {  # the q block to h = 1/32, for the same reason
    "p": ("6.8e-5 1.7e-5 4.2e-6 1.1e-6 2.6e-7 6.6e-8 1.7e-8 4.1e-9 1.0e-9", ("e", 85),
          "2.7e-3 6.8e-4 1.7e-4 4.3e-5 1.1e-5 2.7e-6 6.7e-7 1.7e-7 4.2e-8", ("e", 41)),
    "d": ("1.4e-5 3.4e-6 8.5e-7 2.1e-7 5.3e-8 1.3e-8 3.3e-9 8.3e-10 2.1e-10", ("e", 90),
          "4.9e-1 1.3e-1 3.2e-2 8.1e-3 2.0e-3 5.1e-4 1.3e-4 3.2e-5 7.9e-6", ("e", 109)),
    "q": ("3.9e-2 7.8e-3 1.9e-3 4.6e-4 1.1e-4", ("e", 109),
          "8.8e-2 1.9e-2 4.5e-3 1.1e-3 2.8e-4", ("b", 109)),
}  # fmt: skip


@cache
def table(h=None, **options):
    ages = pd.DataFrame(index=AGES)
    return ages.lifetable.from_forces(FORCES, h=h, radix=1, close=False, **options)


def assert_as_printed(differences, printed, where):
    """The largest of each difference is within a unit of the last digit, at the printed place."""
    for difference, figure in zip(differences, printed.split(), strict=False):
        unit = 0.1 * 10.0 ** int(figure.split("e")[1])
        assert difference.abs().max() == pytest.approx(float(figure), abs=unit * 1.0001), figure
        assert difference.abs().idxmax() == where, figure


@pytest.mark.parametrize("scheme", "ABC")
def test_table_1_errors_of_each_scheme(scheme):
    absolute, age, relative = TABLE_1[scheme]
    errors = [table(2.0**-k, scheme=scheme)["lx"] - EXACT for k in range(10)]
    assert_as_printed(errors, absolute, age)
    assert_as_printed([error / EXACT for error in errors], relative, 110)


@pytest.mark.parametrize("scheme", "ABC")
def test_table_2_changes_as_the_step_halves(scheme):
    absolute, age, relative = TABLE_2[scheme]
    lx = [table(2.0**-k, scheme=scheme)["lx"] for k in range(10)]
    assert_as_printed([lx[k] - lx[k - 1] for k in range(1, 10)], absolute, age)
    assert_as_printed([1 - lx[k - 1] / lx[k] for k in range(1, 10)], relative, 110)


@pytest.mark.parametrize("scheme", "ABC")
def test_table_3_accelerated_convergence(scheme):
    absolute, age, relative = TABLE_3[scheme]
    errors = [table(2.0**-k, scheme=scheme, accelerate=1)["lx"] - EXACT for k in range(1, 9)]
    assert_as_printed(errors, absolute, age)
    assert_as_printed([error / EXACT for error in errors], relative, 110)
    assert max(error.abs().max() for error in errors[5:]) < 1e-12  # "very small"


@pytest.mark.parametrize("block", "pdq")
def test_table_4_multiple_decrement_functions(block):
    def function(h):
        prefix = "qx_" if block == "q" else "dx_"
        values = table(h).loc[:109, [prefix + cause for cause in FORCES]]
        values = values.set_axis(list(FORCES), axis=1)
        return (values.cumsum().shift().dropna() if block == "p" else values).unstack()

    absolute, place, relative, relative_place = TABLE_4[block]
    found = [function(2.0**-k) for k in range(10)]
    assert_as_printed([found[k] - found[k - 1] for k in range(1, 10)], absolute, place)
    assert_as_printed([1 - found[k - 1] / found[k] for k in range(1, 10)], relative, relative_place)


def test_equation_16_is_all_but_exact():
    assert np.abs(table(1 / 8, accelerate=2)["lx"] - EXACT).max() < 3e-12


def test_step_by_step_acceleration_follows_the_papers_description():
    def total(x):
        return 0.0005 - 0.0001 * (x - 20) + gompertz(x)

    def step(x, h):
        return (1 - h / 2 * total(x)) / (1 + h / 2 * total(x + h))

    x = np.arange(20, 110, 0.5)
    fine, coarse = step(x, 0.25) * step(x + 0.25, 0.25), step(x, 0.5)
    expected = np.cumprod(fine + (fine - coarse) / 3)[1::2]
    found = table(1 / 4, accelerate=1, stepwise=True)["lx"]
    np.testing.assert_allclose(found.iloc[1:], expected, rtol=1e-12)


@pytest.mark.parametrize("stepwise", [False, True])
@pytest.mark.parametrize("accelerate", [1, 2])
def test_acceleration_keeps_equation_19(accelerate, stepwise):
    found = table(1 / 4, accelerate=accelerate, stepwise=stepwise)
    np.testing.assert_allclose(found["px"] + found.filter(like="qx_").sum(axis=1), 1, atol=1e-14)


def test_forces_tabulated_at_whole_ages_lose_little():
    tabulated = pd.DataFrame({c: f(AGES) if callable(f) else f for c, f in FORCES.items()}, AGES)
    found = tabulated.lifetable.from_forces(h=1 / 8, radix=1)
    assert np.abs(found["lx"] - EXACT).max() < 3e-6


def test_without_a_step_the_closed_form_is_met():
    assert np.abs(table()["lx"] - EXACT).max() < 1e-14


def test_convergence_reports_table_2_and_estimates_table_1():
    report = pd.DataFrame(index=AGES).lifetable.convergence(FORCES, h=[1 / 16, 1 / 4, 1 / 8])
    assert report.index.tolist() == [1 / 8, 1 / 16]
    assert report["age"].tolist() == [85, 85]
    np.testing.assert_allclose(report["change"], [6.7e-6, 1.7e-6], atol=1e-7)
    np.testing.assert_allclose(report["error"], [2.2e-6, 5.6e-7], rtol=0.02)


def test_convergence_reports_each_key():
    forces = pd.DataFrame({"plan": ["a", "b"], "age": 0, "mu": [0.0, 1.0]})
    report = forces.lifetable.convergence(h=[1, 1 / 2], by="plan")
    assert report["change"].to_dict() == {("a", 0.5): 0, ("b", 0.5): pytest.approx(0.36 - 1 / 3)}
