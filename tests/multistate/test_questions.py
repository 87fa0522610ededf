import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mdpandas
from mdpandas import LifeTableError, LifeTableWarning

from .models import CARE, DISABILITY, MODELS, Exact, build, stored, through_csv

DELTA = np.log(1.05)
BUILDERS = {
    "solved": lambda states: states.from_forces(close=True),
    "stepped": lambda states: states.from_forces(h=1 / 2, close=True),
    "timed": lambda states: states.from_forces(timing={"a->b": "start", "b->a": "end"}, close=True),
    "exponential": lambda states: states.from_rates(close=True),
    "linear": lambda states: states.from_rates(method="linear", close=True),
    "probabilities": lambda states: states.from_probabilities(close=True),
}


def random_table(kind, seed):
    rates = np.random.default_rng(seed).uniform(0.1, 0.3, (5, 4))
    frame = pd.DataFrame(rates, columns=["a->b", "b->a", "a->dead", "b->dead"])
    with warnings.catch_warnings(record=True):  # random rates jump, and suit no open row
        warnings.simplefilter("always", LifeTableWarning)
        return BUILDERS[kind](frame.lifetable.multistate).lifetable.multistate


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("age", "term"), [(40, 25), (60.3, 0.4), (99.75, 21.25), (120, 1)])
def test_continuous_values_solve_thieles_equation(name, age, term):
    exact, states = Exact(MODELS[name]), stored(name)
    annuity = states.annuity(age, term, i=0.05, m=np.inf)["sick"]
    expected = exact.value(age, term, DELTA, while_in={"sick": 1})
    assert_allclose(annuity, expected[: len(annuity)], rtol=1e-6)
    insurance = states.insurance(age, term, i=0.05, m=np.inf)["sick->dead"]
    expected = exact.value(age, term, DELTA, on_exit={"sick->dead": 1})
    assert_allclose(insurance, expected[: len(annuity)], rtol=1e-6)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("age", [60, 60.3])
def test_monthly_values_are_sums_over_exact_probabilities(name, age):
    exact, states, t = Exact(MODELS[name]), stored(name), np.arange(37) / 12
    p, annuity = exact.forward(age, t), states.annuity(age, 3, i=0.05, m=12)
    living = len(annuity)
    paid = 1.05 ** -t[:, None, None] * p[:, :living, :living] / 12
    assert_allclose(annuity, paid[:-1].sum(axis=0), rtol=1e-7)
    assert_allclose(states.annuity(age, 3, i=0.05, m=12, due=False), paid[1:].sum(0), rtol=1e-7)
    deaths = states.insurance(age, 3, i=0.05, m=12).filter(like="->dead").sum(axis=1)
    assert_allclose(deaths, 1.05 ** -t[1:] @ np.diff(p[:, :living, -1], axis=0), rtol=1e-7)
    assert_allclose(states.pure_endowment(age, 3, i=0.05), 12 * paid[-1], rtol=1e-7)


def test_years_and_moves_are_values_without_interest():
    exact, states = Exact(CARE), stored("care")
    assert_allclose(states.expectancy(50.5, 30)["care"], exact.value(50.5, 30, 0, {"care": 1})[:3])
    moves = exact.value(50.5, 30, 0, on_exit={"sick->healthy": 1})
    assert_allclose(states.moves(50.5, 30)["sick->healthy"], moves[:3])


def test_the_cohorts_expectancy_weights_the_states_by_its_survivors():
    table = build(CARE, 60, 110, close=True)
    states, mix = table.lifetable.multistate, Exact(CARE).transition(60, 10.5)[0, :3]
    assert_allclose(states.expectancy(70.5, cohort=True), mix @ states.expectancy(70.5) / mix.sum())
    row = table.loc[70][:3]
    assert_allclose(states.expectancy(70, cohort=True), row["Tx"] / row["lx"].sum())
    assert_allclose(states.expectancy(70), row.filter(like="ex_"))


def test_deferment_growth_and_a_curve():
    p, curve = Exact(DISABILITY).forward(60, np.arange(5)), mdpandas.Curve([0.01, 0.02, 0.03, 0.04])
    expected = p[2] / 1.02**2 + 1.1 * p[3] / 1.03**3 + 1.21 * p[4] / 1.04**4
    found = stored("disability").annuity(60, 3, i=curve, defer=2, growth=0.1)
    assert_allclose(found, expected[:2, :2])


@given(st.sampled_from(list(BUILDERS)), st.integers(0, 99), *[st.floats(0.001, 3)] * 3)
def test_transitions_add_up_to_1_and_multiply_across_any_split(kind, seed, age, s, t):
    states = random_table(kind, seed)
    spans = states.transition([age, age + s, age], [s, t, s + t])
    first, second, whole = spans.to_numpy().reshape(3, 3, 3)
    assert_allclose(whole.sum(axis=1), 1, atol=1e-14)
    assert_allclose(first @ second, whole, atol=1e-11)


@pytest.mark.parametrize("kind", BUILDERS)
@pytest.mark.parametrize("m", [1, 12, np.inf])
@pytest.mark.parametrize("i", [-0.02, 0.05])
@pytest.mark.filterwarnings("ignore:From age 1.3, the linear method")
def test_insurance_on_death_is_1_less_d_times_the_annuity(kind, m, i):
    states = random_table(kind, 0)
    d = np.log1p(i) if m == np.inf else m * (1 - (1 + i) ** (-1 / m))
    deaths = states.insurance([0, 1.3], i=i, m=m).filter(like="dead").sum(axis=1)
    expected = 1 - d * states.annuity([0, 1.3], i=i, m=m).sum(axis=1)
    assert_allclose(deaths, expected, rtol=2e-4 if (kind, m) == ("stepped", np.inf) else 1e-9)


def test_keys_and_arrays_stack_the_matrices():
    tables = {"F": build(DISABILITY, 60, 70), "M": build(DISABILITY | {"sick->dead": 0.2}, 55, 70)}
    states = pd.concat(tables, names=["sex"]).lifetable.multistate
    assert states.transition(60, 1).index.names == ["sex", "state"]
    assert states.transition().index.equals(pd.concat(tables, names=["sex"]).index)
    policies = pd.DataFrame({"sex": list("MFM"), "age": [56.5, 61, 56.5], "i": [0.1, 0.02, 0]})
    policies.index = ["p", "q", "r"]
    for m in (4, np.inf):
        found = states.annuity(policies["age"], 5, i=policies["i"], m=m, keys=policies[["sex"]])
        for label, (sex, age, i) in policies.iterrows():
            alone = tables[sex].lifetable.multistate.annuity(age, 5, i=i, m=m)
            assert_allclose(found.loc[label], alone, rtol=1e-12)


@pytest.mark.parametrize(
    "changed",
    [
        through_csv,
        lambda t: through_csv(t.lifetable.multistate.spelled_out()),
        lambda table: through_csv(table, index_col=[0, 1]),
        lambda table: through_csv(table.reset_index()),
        lambda table: table.sort_index(),
        lambda table: table.swaplevel(),
        lambda table: table.sample(frac=1, random_state=0).assign(note="mine"),
        lambda table: table.loc[62:67],
        lambda table: pd.concat([table.loc[65:], table.loc[:64]]),
    ],
)
def test_a_table_says_everything_about_itself(changed):
    table = build(CARE, 60, 70, h=1 / 4, timing={"healthy->lapsed": "end"})
    found, expected = (
        t.lifetable.multistate.insurance(62.2, 5, i=0.03, m=12) for t in (changed(table), table)
    )
    pd.testing.assert_frame_equal(found, expected, rtol=1e-12)


def test_numbered_states_survive_csv():
    table = build({(0, 1): 0.1, (1, 0): 0.2, (1, 2): 0.3}, 0, 2)
    found = through_csv(table).lifetable.multistate.transition(0, 1)
    assert_allclose(found, table.loc[0].filter(like="px_"))


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (lambda t: t.drop(index="dead", level="state"), "a row for each of the states"),
        (lambda t: t.drop(index=62, level="age"), "unbroken run of ages"),
        (lambda t: t.drop(columns="mu1_sick"), "lacks 'mu1_sick'"),
        (lambda t: t.rename(index={"sick": "ill"}), "the state 'ill'"),
        (lambda t: t.assign(px_sick=t["px_sick"] / 2), "do not add up to 1"),
        (lambda t: t.assign(years_sick=np.nan), "'years_sick' is NaN at state='healthy', age 60"),
        (lambda t: t.reset_index(drop=True), "not a multi-state table"),
        (lambda t: pd.concat([t, t]), "repeated"),
    ],
)
def test_a_damaged_table_is_refused(changed, message):
    with pytest.raises(LifeTableError, match=message):
        changed(build(DISABILITY, 60, 65)).lifetable.multistate.transition(60, 1)


def test_mean_times_and_forces_do_not_mix():
    states = pd.DataFrame({"alive->dead": [0.1]}).lifetable.multistate
    mixed = pd.concat({"x": states.from_forces(), "y": states.from_rates()}).fillna(0)
    with pytest.raises(LifeTableError, match="mixes tables"):
        mixed.lifetable.multistate.transition(0, 0.5)


def test_questions_past_the_end_of_a_table_with_lives_left():
    states = build(DISABILITY, 60, 65).lifetable.multistate
    with pytest.raises(LifeTableError, match="ends at age 65"):
        states.transition(60, 6)
    with pytest.raises(LifeTableError, match="outside the table"):
        states.expectancy(59, 1)
    with pytest.warns(LifeTableWarning, match="close=True"):
        states.annuity(60, i=0.04)
    with pytest.warns(LifeTableWarning, match="temporary=True"):
        states.commutation(0.04)


def test_commutation_matrices_give_annuities_and_insurances():
    # Keyfitz and Rogers's equations 13 and 18, transposed
    exact = Exact(DISABILITY)
    row = stored("disability").commutation(0.05, continuous=True).loc[60]
    d = row.filter(like="Dx_")
    assert_allclose(d, exact.transition(20, 40)[:2, :2] / 1.05**60)
    annuity = exact.value(60, 61, DELTA, while_in={"sick": 1})
    assert_allclose(np.linalg.solve(d, row["Nbarx_sick"]), annuity[:2], rtol=1e-7)
    insurance = exact.value(60, 61, DELTA, on_exit={"healthy->sick": 1})
    assert_allclose(np.linalg.solve(d, row["Mbarx_healthy->sick"]), insurance[:2], rtol=1e-7)
    yearly = 1.05 ** -np.arange(62) @ exact.forward(60, np.arange(62))[:, :2, 1]
    assert_allclose(np.linalg.solve(d, row["Nx_sick"]), yearly)


def test_a_list_of_rates_adds_a_key():
    both = stored("disability").commutation([0.05, 0.03])
    assert both.index.names == ["i", "age", "state"]
    pd.testing.assert_frame_equal(both.loc[0.03], stored("disability").commutation(0.03))
