"""Input that could mean two things, and tables that cannot be built. All of it is synthetic."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from mdpandas import LifeTableError, LifeTableWarning
from tests.multistate.models import Exact

BANDS = pd.DataFrame(
    {"a->b": [0.1, 0.2, 0.3], "b->a": 0.5, "b->d": 0.05}, ["40-44", "45-49", "50-54"]
)


def constant(frame, row, years):
    ab, ba, bd = frame.iloc[row]
    return expm(years * np.array([[-ab, ab, 0], [ba, -ba - bd, bd], [0, 0, 0]]))


@pytest.mark.parametrize("options", [{}, {"h": 1 / 16, "accelerate": 2}])
def test_a_force_labelled_by_a_band_holds_across_it(options):
    states = BANDS.lifetable.multistate.from_forces(**options).lifetable.multistate
    assert_allclose(states.transition(45, 5), constant(BANDS, 1, 5), atol=1e-9)


def test_a_spike_warns_until_its_transition_is_given_a_rule():
    x = np.arange(57, 64)
    frame = pd.DataFrame(
        {"a->b": 0.5 * (x == 60), "b->a": 0.0, "b->d": 0.01 * 1.1 ** (x - 60.0)}, x
    )
    with pytest.warns(LifeTableWarning, match="interpolation={'a->b': 'constant'}"):
        frame.lifetable.multistate.from_forces()
    table = frame.lifetable.multistate.from_forces(interpolation={("a", "b"): "constant"})
    assert_allclose(table.xs("a", level="state").loc[59:61, "px_a"], [1, np.exp(-0.5), 1])
    assert table.loc[(60, "b"), "px_b"] == pytest.approx(np.exp(-0.001 / np.log(1.1)), rel=1e-6)


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.sampled_from([0.1, 1.0, 20.0]), st.sampled_from([0.1, 3.0]))
def test_mixed_rules_solve_kolmogorovs_equation(seed, size, spread):
    start, end = size * np.exp(np.random.default_rng(seed).uniform(-spread, 0, (2, 4)))
    forces = {
        "a->b": lambda x: start[0] * (end[0] / start[0]) ** x,
        "b->a": lambda x: start[1] + (end[1] - start[1]) * x,
        "b->d": lambda x: start[2],
        "a->d": lambda x: end[3] * x,
    }
    frame = pd.DataFrame([[*start[:3], 0], end], columns=list(forces))
    rules = dict(zip(forces, ["log", "linear", "constant", "log"], strict=True))
    row, exact = frame.lifetable.multistate.from_forces(interpolation=rules).loc[0], Exact(forces)
    assert_allclose(row.filter(like="px_"), exact.transition(0, 1), atol=2e-10)
    assert_allclose(row["years_b"][:2], exact.value(0, 1, 0, while_in={"b": 1})[:2], atol=2e-10)
    assert_allclose(row["moves_a->b"], exact.value(0, 1, 0, on_exit={"a->b": 1}), atol=2e-9)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["well->Sick", "sick->dead"], "spell them alike"),
        (["male_well->sick", "male_sick->dead"], "stack the populations"),
        (["well->dead_male", "well->dead_female"], "the sexes"),
        (["well->sick", "sick->well", "well->sick_upper"], "bounds"),
        (["well->dead", "well->dead_expected"], "expected"),
        (["q_well->sick", "q_sick->well"], "use from_probabilities"),
    ],
)
def test_labels_that_are_not_what_they_seem_warn(labels, message):
    with pytest.warns(LifeTableWarning, match=message):
        pd.DataFrame(0.1, [60], labels).lifetable.multistate.from_forces()


@pytest.mark.parametrize(
    "labels",
    [
        ["low->high", "high->low", "low->dead", "high->dead"],
        ["smoker->nonsmoker", "nonsmoker->smoker", "smoker->dead", "nonsmoker->dead"],
        ["newly_sick->sick", "sick->dead", "newly_sick->dead", "sick->dead_of_cancer"],
        ["mu_select->ultimate", "mu_select->dead", "mu_ultimate->dead"],
    ],
)
def test_real_states_with_such_names_are_quiet(labels):
    table = pd.DataFrame(0.1, [60], labels).lifetable.multistate.from_forces()
    assert table.filter(like="moves_").shape[1] == len(labels)


@pytest.mark.parametrize(
    ("method", "options", "faults"),
    [
        ("from_forces", {}, [np.nan, 1e9, 0]),
        ("from_forces", {"h": 1 / 2}, [-1, 10, 0]),
        ("from_rates", {}, [np.inf, 1e9, 0]),
        ("from_rates", {"method": "linear"}, [np.nan, 10, 0]),
        ("from_probabilities", {}, [1.5, 0.9, 0]),
    ],
)
def test_tables_that_cannot_be_built_are_skipped_or_reported(method, options, faults):
    sound = pd.DataFrame({"a->b": 0.1, "b->a": 0.2, "a->d": 0.1, "b->d": 0.3}, index=[0, 1])
    faulty = [sound.assign(**{"b->d": rate, "a->d": 0.1 * (rate != 0)}) for rate in faults]
    frame = pd.concat(dict(enumerate([*faulty, sound])), names=["key", "age"])
    build = getattr(frame.lifetable.multistate, method)
    with pytest.raises(LifeTableError, match="key=0"):
        build(close=True, **options)
    with pytest.warns(LifeTableWarning, match="3 tables left out"):
        table = build(close=True, errors="skip", **options)
    assert table.index.unique("key").tolist() == [3]
    assert_allclose(table, getattr(sound.lifetable.multistate, method)(close=True, **options))
    report = build(close=True, errors="report", **options)["fault"]
    assert [f"key={key}" in fault for key, fault in report.items()] == [True] * 3


def test_a_key_without_exposure_is_skipped():
    study = pd.DataFrame({"exposure_a": [10.0, 0], "exposure_b": 5.0, "a->b": [1, 0], "b->a": 2})
    states = study.assign(age=60, key=["x", "y"]).lifetable.multistate
    assert states.from_rates(by="key", errors="report").index.tolist() == ["y"]


@pytest.mark.parametrize("h", [1e-9, 1e-300])
def test_too_short_a_step_is_refused(h):
    with pytest.raises(LifeTableError, match="too short"):
        BANDS.lifetable.multistate.from_forces(h=h)
