import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.interpolate import CubicSpline, PchipInterpolator, interp1d

from mdpandas import LifeTableError
from mdpandas.laws import Gompertz, Makeham, Weibull

MAKEHAM = Makeham(0.00022, 2.7e-6, 1.124)
EVERY_SOLVER = [{}, {"h": 1 / 64}, {"h": 1 / 64, "scheme": "B"}, {"h": 1 / 64, "scheme": "C"}]


def ages(*values):
    return pd.DataFrame(index=list(values))


def by_ode(forces, start, stop):
    """Survival, exits by cause and their mean times, from Kolmogorov's equations."""

    def slopes(x, y):
        exits = y[0] * np.atleast_1d(forces(x))
        return [-exits.sum(), *exits, *exits * (x - start)]

    size = len(np.atleast_1d(forces(start)))
    y = [1.0] + [0.0] * 2 * size
    y = solve_ivp(slopes, (start, stop), y, method="DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    return y[0], y[1 : 1 + size], y[1 + size :] / y[1 : 1 + size]


@pytest.mark.parametrize(
    ("interpolation", "independent"),
    [
        ("pchip", lambda x, y: PchipInterpolator(x, y, axis=1)),
        ("spline", lambda x, y: CubicSpline(x, y, axis=1)),
        ("linear", interp1d),
        ("log", lambda x, y: lambda t: np.exp(interp1d(x, np.log(y))(t))),
    ],
)
@pytest.mark.parametrize("size", [2, 3, 4, 7])
def test_interpolated_forces_agree_with_scipy(interpolation, independent, size):
    x = np.array([0, 1, 5, 10, 12.5, 20, 21])[:size]
    y = np.array([[0.3, 0.28, 0.33, 0.5, 0.5, 0.9, 1.0], [0.2, 0.21, 0.25, 0.2, 0.19, 0.3, 0.31]])
    y = y[:, :size]
    table = pd.DataFrame(y.T, x, ["a", "b"]).lifetable.from_forces(interpolation=interpolation)
    for row in range(size - 1):
        p, q, ax = by_ode(independent(x, y), x[row], x[row + 1])
        found = table.iloc[row][["px", "qx_a", "qx_b", "ax_a", "ax_b"]]
        np.testing.assert_allclose(found, [p, *q, *ax], rtol=0, atol=1e-10)
    assert table["px"].iloc[-1] == pytest.approx(np.exp(-y[:, -1].sum() * (x[-1] - x[-2])))


@pytest.mark.parametrize("scale", [1e-15, 1e-200])
def test_pchip_has_the_same_shape_however_small_the_forces(scale):
    shape = [1, 2, 4, 5, 5, 5, 3, 0, 0, 1]
    table = pd.DataFrame({"mu": shape}).mul(scale).lifetable.from_forces()
    hazards = np.diff(PchipInterpolator(range(10), shape).antiderivative()(range(10)))
    np.testing.assert_allclose(table["qx"][:-1], scale * hazards, rtol=1e-12)


def test_constant_interpolation_holds_each_force_across_its_row():
    table = pd.DataFrame({"mu": [0.1, 0.5]}).lifetable.from_forces(interpolation="constant")
    np.testing.assert_allclose(table["px"], np.exp([-0.1, -0.5]), rtol=1e-15)


@pytest.mark.parametrize("interpolation", ["pchip", "spline", "linear", "log"])
def test_no_interpolation_gives_a_negative_force(interpolation):
    forces = pd.DataFrame({"spike": [0, 0, 0, 1, 0, 0, 0], "other": 0.01})
    table = forces.lifetable.from_forces(interpolation=interpolation, h=1 / 8)
    assert (table["qx_spike"] >= 0).all()
    assert (table["px"] <= np.exp(-0.01)).all()


@pytest.mark.parametrize(("scheme", "q"), [("A", 0.3 / 1.25), ("B", 0.2 / 1.1), ("C", 0.3 / 1.15)])
def test_one_step_gives_equation_17(scheme, q):
    table = ages(0).lifetable.from_forces({"d": lambda x: 0.1 + 0.4 * x**2}, h=1, scheme=scheme)
    assert table["qx"].item() == pytest.approx(q, rel=1e-13)


def test_a_row_takes_the_next_smaller_step_that_fits():
    table = ages(0, 1, 5).lifetable.from_forces({"d": 0.3}, h=0.75)  # steps of 1/2 and 2/3
    np.testing.assert_allclose(table["px"][:2], [(0.925 / 1.075) ** 2, (0.9 / 1.1) ** 6])


def test_acceleration_fits_the_coarsest_step_and_halves_it():
    table = ages(0).lifetable.from_forces({"d": 0.6}, h=0.2, accelerate=1)  # 3 steps, then 6
    assert table["px"].item() == pytest.approx((4 * (0.95 / 1.05) ** 6 - (0.9 / 1.1) ** 3) / 3)


@pytest.mark.parametrize("solver", EVERY_SOLVER)
@pytest.mark.parametrize("side", [np.less, np.less_equal])
def test_each_row_sees_its_own_side_of_a_jump(solver, side):
    jump = ages(34, 35).lifetable.from_forces(
        {"w": lambda x: np.where(side(x, 35), 0.1, 0.05)}, **solver
    )
    level = [ages(0).lifetable.from_forces({"w": mu}, **solver)["px"].item() for mu in (0.1, 0.05)]
    np.testing.assert_allclose(jump["px"], level, rtol=1e-14)
    np.testing.assert_allclose(jump["px"], np.exp([-0.1, -0.05]), rtol=1e-7)


@pytest.mark.parametrize("at", [0.001, 0.3, 0.5, 0.999])
def test_a_jump_inside_a_row_is_found(at):
    table = ages(0).lifetable.from_forces({"a": lambda x: np.where(x < at, 0.1, 0.7), "b": 0.2})
    reach, rest = np.exp(-0.3 * at), np.exp(-0.9 * (1 - at))
    assert table["px"].item() == pytest.approx(reach * rest, abs=1e-11)
    exits = (1 - reach) / 3 + reach * (1 - rest) * 7 / 9
    assert table["qx_a"].item() == pytest.approx(exits, abs=1e-11)


def test_a_force_that_lasts_one_year_of_a_wide_row_is_found():
    table = ages(0, 40).lifetable.from_forces({"a": lambda x: 0.5 * (x // 1 == 23)}, close=False)
    assert table["px"].iloc[0] == pytest.approx(np.exp(-0.5), abs=1e-10)


def test_a_force_that_is_infinite_only_at_birth_is_integrated():
    table = ages(0).lifetable.from_forces({"death": Weibull(k=0.05, n=-0.5)})
    assert table["px"].item() == pytest.approx(np.exp(-0.1), abs=1e-10)


@pytest.mark.parametrize("force", [1e-15, 1e-300, 400.0, 1e9, 1e300])
def test_extreme_forces_keep_their_relative_accuracy(force):
    table = pd.DataFrame({"a": [force] * 3, "b": 3 * force}).lifetable.from_forces()
    np.testing.assert_allclose(table["qx_a"], -np.expm1(-4 * force) / 4, rtol=1e-12)
    np.testing.assert_allclose(table["ax_b"], 0.5 if force < 1 else 0.25 / force, rtol=1e-10)
    assert np.isfinite(table.to_numpy()).all()


def test_forces_too_large_to_multiply_are_still_interpolated():
    table = pd.DataFrame({"mu": [1e200, 1e201, 1e203]}).lifetable.from_forces(interpolation="pchip")
    np.testing.assert_allclose(table["ex"], [1e-200, 1e-201, 1e-203], rtol=1e-10)


def test_expectations_stay_right_after_survivors_underflow():
    forces = pd.DataFrame({"mu": [400, 400, 400, 0.1]})
    table = forces.lifetable.from_forces(interpolation="constant", close=True)
    assert table["lx"].iloc[-1] == 0
    np.testing.assert_allclose(table["ex"], [1 / 400] * 3 + [10], rtol=1e-11)


@pytest.mark.parametrize("solver", EVERY_SOLVER)
def test_years_lived_agree_with_quadrature(solver):
    table = ages(*range(60, 70)).lifetable.from_forces({"death": MAKEHAM}, **solver)
    years = quad(lambda t: np.exp(-quad(MAKEHAM, 60, t)[0]), 60, 70)[0]
    assert table["ex"].iloc[0] == pytest.approx(years, rel=1e-7 if solver else 1e-13)


def test_functions_and_columns_mix():
    table = pd.DataFrame({"lapse": [0.1, 0.3]}, [70, 71]).lifetable.from_forces(
        {"death": MAKEHAM, "lapse": "lapse", "ill": 0.01}
    )
    p, q, _ = by_ode(lambda x: [MAKEHAM(x), 0.1 + 0.2 * (x - 70), 0.01], 70, 71)
    np.testing.assert_allclose(table.loc[70, ["px", "qx_death", "qx_lapse", "qx_ill"]], [p, *q])


def test_an_open_row_keeps_the_forces_of_its_first_age_and_takes_no_steps():
    table = ages(0, 1).lifetable.from_forces({"a": lambda x: x**9, "b": 1}, close=True, h=1 / 4)
    last = table.loc[1, ["n", "px", "qx_a", "ax_a", "ex"]]
    np.testing.assert_allclose(last, [np.inf, 0, 0.5, 0.5, 0.5])


def test_instants_come_before_and_after_the_forces():
    rates = pd.DataFrame({"q_early": [0.5], "mu_death": [-np.log(0.9)], "q_late": [0.2]})
    table = rates.lifetable.from_forces(timing={"early": "start", "q_late": "end"})
    found = table[["qx_early", "qx_death", "qx_late", "px", "ax_early", "ax_late"]].iloc[0]
    np.testing.assert_allclose(found, [0.5, 0.05, 0.09, 0.36, 0, 1])


@pytest.mark.parametrize("solver", EVERY_SOLVER)
def test_a_table_may_have_instants_alone(solver):
    table = ages(0, 1).lifetable.from_forces({"w": 0.25}, timing={"w": "end"}, **solver)
    np.testing.assert_allclose(table["lx"], [100_000, 75_000])


def test_a_too_long_step_names_the_age_and_a_step_that_works():
    forces = pd.DataFrame({"plan": list("aabb"), "age": [60, 61] * 2, "mu": [0.1, 5, 9, 60]})
    with pytest.raises(LifeTableError, match=r"plan='a', age 60.*h=1/32"):
        forces.lifetable.from_forces(by="plan", h=1 / 2)
    assert (forces.lifetable.from_forces(by="plan", h=1 / 32)["px"] > 0).all()


@pytest.mark.parametrize("options", [{"h": 1}, {"h": 0.5, "accelerate": 1}])
def test_the_coarsest_step_must_be_under_two_over_the_force(options):
    with pytest.raises(LifeTableError, match="too long"):
        ages(0).lifetable.from_forces({"d": 2.0}, **options)


def test_an_accelerated_result_that_is_no_probability_is_refused():
    burst = {"d": lambda x: np.where(x % 1 == 0.5, 1.9, 0.0)}  # only the finer step sees it
    with pytest.raises(LifeTableError, match="no probability"):
        ages(0, 1, 2).lifetable.from_forces(burst, h=0.5, accelerate=1)


@pytest.mark.parametrize(
    ("causes", "options", "message"),
    [
        ({"d": 0.1}, {"h": 1e-7}, "too short.*100,000"),
        ({"d": 0.1}, {"h": 5e-324}, "too short"),
        ({"d": 0.1}, {"h": 0}, "h=0.*above 0"),
        ({"d": 0.1}, {"h": "1/8"}, "h='1/8'"),
        ({"d": 0.1}, {"tol": 1e-20}, "tol=1e-20"),
        ({"d": 0.1}, {"accelerate": 1}, "Give h="),
        ({"d": 0.1}, {"h": 1, "scheme": "D"}, "'A', 'B', 'C'"),
        ({"d": 0.1}, {"interpolation": "cubic"}, "'pchip', 'spline'"),
        ({"d": 0.1}, {"timing": {"w": "end"}}, "'w'.*'d'"),
        ({"d": 0.1}, {"timing": {"d": "middle"}}, "'start', 'end'"),
        ({"d": 1.5}, {"timing": {"d": "end"}}, "'d' is 1.5 at age 60"),
        ({"d": 0.0}, {"close": True}, "age 61.*nobody would ever leave"),
        ({"d": lambda x: 61.2 - x}, {}, r"'d' is -0\.\d+ at age 61\.\d+.*negative"),
        ({"d": lambda x: np.log(x - 61)}, {}, "'d' is NaN at age 60"),
        ({"d": lambda x: math.exp(-x)}, {}, "np.vectorize"),
        ({"d": lambda x: 1 if x < 61 else 2}, {}, "np.where"),
        (Gompertz(1e-5, 1.1), {}, "needs a cause's name"),
        (None, {}, "no rates"),
    ],
)
def test_bad_arguments_are_refused(causes, options, message):
    with pytest.raises(LifeTableError, match=message):
        ages(60, 61).lifetable.from_forces(causes, **options)


def test_noise_is_refused_rather_than_halved_for_ever(monkeypatch):
    monkeypatch.setattr("mdpandas._decrement.building.adaptive._MOST_PARTS", 300)
    noise = np.random.default_rng(0).random
    with pytest.raises(LifeTableError, match="age 0 are too rough"):
        ages(0).lifetable.from_forces({"d": lambda x: noise(len(x))})
