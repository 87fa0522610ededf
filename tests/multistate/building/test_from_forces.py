from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from mdpandas import LifeTableError, LifeTableWarning
from tests.multistate.models import CARE, DISABILITY, MODELS, STIFF, Exact, ages, build, stored

SWAP = {"a->b": 0.3, "b->a": 0.1, "b->dead": 0.2}
SWAP_MATRIX = np.array([[-0.3, 0.3, 0], [0.1, -0.3, 0.2], [0, 0, 0]])


def px(table, age):
    return table.loc[age].filter(like="px_").to_numpy()


def test_the_disability_income_probabilities():
    # Dickson, Hardy and Waters's model, solved exactly rather than by Euler's method
    p = stored("disability").transition(60, 10)
    assert p.loc["healthy", "healthy"] == pytest.approx(0.5868735, abs=5e-8)
    assert p.loc["healthy", "sick"] == pytest.approx(0.2028445, abs=5e-8)


@pytest.mark.parametrize("name", MODELS)
def test_probabilities_solve_kolmogorovs_equation_at_every_age(name):
    exact, start = Exact(MODELS[name]), np.arange(20, 121, 1 if name != "stiff" else 10)
    found = stored(name).transition(start, 1).to_numpy().reshape(-1, exact.size, exact.size)
    assert_allclose(found, [exact.transition(x, 1) for x in start], atol=1e-10, rtol=0)
    for age in (20, 70, 110):
        expected = exact.transition(age, 121 - age)
        assert_allclose(stored(name).transition(age, 121 - age), expected, atol=1e-9, rtol=0)


def test_the_layout():
    table = build(SWAP, 60, 62)
    assert table.index.names == ["age", "state"]
    assert list(table.loc[60].index) == ["a", "b", "dead"]
    assert list(table.columns[:14]) == [
        *("n", "lx", "Lx", "Tx", "px_a", "px_b", "px_dead", "ex_a", "ex_b", "years_a", "years_b"),
        *("moves_a->b", "moves_b->a", "moves_b->dead"),
    ]
    assert list(table.columns[14:]) == [f"mu{k}_{s}" for k in range(4) for s in ("a", "b", "dead")]
    assert (table.dtypes == np.float64).all()
    assert_allclose(table.loc[61, "lx"], 100_000 * expm(SWAP_MATRIX)[0])


@pytest.mark.parametrize("scheme", "ABC")
def test_each_scheme_is_the_papers_recursion_with_matrices(scheme):
    q, eye, p, h = Exact(CARE).generator, np.eye(5), np.eye(5), 1 / 10
    for x in 70 + h * np.arange(10):
        left, right = {
            "A": (q(x), q(x + h)),
            "B": (q(x + h / 2),) * 2,
            "C": ((q(x) + q(x + h)) / 2,) * 2,
        }[scheme]
        p = p @ (eye + h / 2 * left) @ np.linalg.inv(eye - h / 2 * right)
    assert_allclose(px(build(CARE, 70, 72, h=h, scheme=scheme), 70), p, atol=1e-14)


@pytest.mark.parametrize(
    ("options", "fall"),
    [
        ({}, 4),
        ({"scheme": "B"}, 4),
        ({"accelerate": 1}, 16),
        ({"accelerate": 1, "stepwise": True}, 16),
        ({"accelerate": 2}, 64),
    ],
)
def test_the_error_falls_with_the_step_at_the_schemes_order(options, fall):
    exact = Exact(DISABILITY).transition(85, 5)
    tables = [build(DISABILITY, 85, 90, h=h, **options) for h in (1 / 4, 1 / 8)]
    coarse, fine = (
        abs(t.lifetable.multistate.transition(85, 5) - exact).max().max() for t in tables
    )
    assert coarse / fine == pytest.approx(fall, rel=0.15)


def test_rows_of_different_widths_each_fit_their_own_steps():
    frame = pd.DataFrame(index=[60, 61, 65, 65.5, 70])
    table = frame.lifetable.multistate.from_forces(DISABILITY, h=1 / 16, accelerate=1)
    found = table.lifetable.multistate.transition(60, 10)
    assert_allclose(found, Exact(DISABILITY).transition(60, 10), atol=1e-9)


def test_tabulated_forces_are_interpolated():
    frame = pd.DataFrame({label: f(np.arange(50, 76)) for label, f in DISABILITY.items()})
    table = frame.set_axis(range(50, 76)).lifetable.multistate.from_forces(interpolation="spline")
    found = table.lifetable.multistate.transition(60, 10)
    assert_allclose(found, Exact(DISABILITY).transition(60, 10), atol=1e-6)


@pytest.mark.parametrize("force", [1e-15, 400.0, 5e5])
def test_constant_forces_of_any_size(force):
    # Between two states at equal forces, half of 1 - exp(-2μt) have changed places.
    states = build({"a->b": force, "b->a": force}, 0, 2).lifetable.multistate
    for t in (1, 0.3):
        assert states.transition(0, t).loc["a", "b"] == pytest.approx(-np.expm1(-2 * force * t) / 2)


@pytest.mark.parametrize("jump", [61, 60.37])
def test_a_function_may_jump_at_a_row_or_with_a_warning_inside_it(jump):
    with (
        pytest.warns(LifeTableWarning, match="'a->b' jumps.* age 60") if jump % 1 else nullcontext()
    ):
        table = build(SWAP | {"a->b": lambda x: np.where(x < jump, 0.3, 0.0)}, 60, 62)
    later = SWAP_MATRIX * [[0], [1], [1]]
    expected = expm(SWAP_MATRIX * (jump - 60)) @ expm(later * (62 - jump))
    assert_allclose(table.lifetable.multistate.transition(60, 2), expected, atol=1e-9)


def test_moves_at_an_instant_come_before_and_after_the_forces():
    forces = SWAP | {"a->c": 0.25, "c->a": 0.5}
    table = build(forces, 0, 2, timing={"a->c": "start", ("c", "a"): "end"})
    during = np.eye(4)
    during[np.ix_([0, 1, 3], [0, 1, 3])] = expm(SWAP_MATRIX / 2)
    start, end = np.eye(4), np.eye(4)
    start[0, [0, 2]], end[2, [0, 2]] = (0.75, 0.25), (0.5, 0.5)
    states = table.lifetable.multistate
    assert_allclose(px(table, 0), start @ during @ during @ end, atol=1e-11)
    assert_allclose(states.transition(0, 0.5), start @ during, atol=1e-11)
    assert_allclose(states.transition(0.5, 0.5), during @ end, atol=1e-11)
    assert_allclose(states.transition(1, 0), np.eye(4))


def test_an_open_row_uses_the_inverse_of_the_rate_matrix():
    table = build(SWAP, 60, 62, close=True)
    years = np.linalg.inv(-SWAP_MATRIX[:2, :2])
    assert_allclose(table.loc[61, ["ex_a", "ex_b"]][:2], years)
    assert_allclose(table.loc[60, ["ex_a", "ex_b"]][:2], years)
    assert_allclose(px(table, 61), [[0, 0, 1]] * 3)
    states = table.lifetable.multistate
    assert_allclose(states.expectancy(99.5), years)
    assert_allclose(states.transition(60.5, 30), expm(30 * SWAP_MATRIX), atol=1e-11)


def test_the_cohort_starts_in_a_state_or_as_numbers():
    assert list(build(SWAP, 0, 1, start="b", radix=10)["lx"]) == [0, 10, 0]
    assert list(build(SWAP, 0, 1, start={"b": 3, "a": 2})["lx"]) == [2, 3, 0]


@pytest.mark.parametrize("label", ["a→b", " a -> b", ("a", "b"), "mu_a->b"])
def test_the_ways_to_write_a_transition(label):
    frame = pd.DataFrame({label: [0.3], "b->a": [0.1], "b->dead": [0.2]})
    assert_allclose(px(frame.lifetable.multistate.from_forces(), 0), expm(SWAP_MATRIX), atol=1e-11)


@pytest.mark.parametrize("options", [{}, {"h": 1 / 8}])
def test_other_tables_and_the_order_of_rows_change_nothing(options):
    options = options | {"interpolation": "pchip"}
    random = np.random.default_rng(1)
    parts = {
        key: pd.DataFrame(random.uniform(0, 3, (size, 3)), range(key, key + size), list(SWAP))
        for key, size in enumerate([1, 7, 2500, 3])
    }
    frame = pd.concat(parts, names=["key", "age"]).reset_index().sample(frac=1, random_state=0)
    before = frame.copy()
    table = frame.lifetable.multistate.from_forces(by="key", close=True, **options)
    pd.testing.assert_frame_equal(frame, before)
    for key in (0, 1, 3):
        alone = parts[key].lifetable.multistate.from_forces(close=True, **options)
        assert_allclose(table.loc[key], alone, rtol=1e-12)


def test_an_unclosed_table_warns():
    with pytest.warns(LifeTableWarning, match="close=True"):
        ages(80, 85).lifetable.multistate.from_forces(DISABILITY)


@pytest.mark.parametrize(
    ("forces", "options", "message"),
    [
        ({"sick": 0.1}, {}, "'sick' is not a transition"),
        ({"a->b->c": 0.1}, {}, "is not a transition"),
        ({"a->a": 0.1}, {}, "from a state to itself"),
        ({"a->b": 0.1, "a→b": 0.2}, {}, "'a->b' is given twice"),
        (None, {}, "no transitions"),
        (SWAP, {"start": "c"}, "'c', which is not a state. The states are 'a', 'b', 'dead'"),
        (SWAP, {"start": {"a": -1}}, "-1 lives in 'a'"),
        (SWAP, {"start": {"dead": 1}}, "nobody in a living state"),
        (SWAP, {"timing": {"a->c": "end"}}, "The transitions are 'a->b', 'b->a', 'b->dead'"),
        (SWAP, {"timing": {"a->b": "noon"}}, "'start', 'end'"),
        (SWAP | {"a->b": np.nan}, {}, "'a->b' is NaN at age 60"),
        (SWAP | {"a->b": lambda x: 61 - x}, {}, "cannot be negative"),
        (SWAP | {"a->c": 0.1, "c->d": 1, "d->c": 1}, {"close": True}, "'c', 'd' would stay"),
        (SWAP | {"a->b": 1}, {"close": True, "timing": {"a->b": "end"}}, "has no end"),
        (STIFF, {"h": 1 / 8}, "too long at age 60.* Use h=1/32"),
        (SWAP | {"a->b": lambda x: 1e3 * x}, {}, "force × width may be at most"),
        (SWAP | {"a->b": 1e300}, {}, "force × width may be at most"),
        (SWAP | {"a->b": lambda x: np.sin(1e9 * x) ** 2}, {}, "too rough"),
    ],
)
def test_bad_input_is_refused(forces, options, message):
    with pytest.raises(LifeTableError, match=message):
        build(forces, 60, 62, **options)
