"""What holds for any model by time in a state. The policies are synthetic."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mdpandas import Basis, Contract, Lookup

from .truths import BANDS, MOVES, WEEK, banded_forces, banded_rates, claims, project

BANDED = Basis(banded_rates(), kind="forces")
forces = st.floats(0, 10)


@st.composite
def bases(draw):
    """Three living states, any of whose moves may have bands of spell."""
    rates = {}
    for move in ["healthy->sick", "sick->healthy", "sick->frail", "frail->sick", "frail->dead"]:
        edges = draw(st.lists(st.integers(1, 80), max_size=2, unique=True))
        bands = pd.Series({edge * WEEK: draw(forces) for edge in [0, *edges]}).rename_axis("spell")
        rates[move] = Lookup(bands.sort_index(), hold="spell") if edges else bands.item()
    return Basis(rates, kind="forces")


@given(bases(), st.none() | st.floats(0, 2), st.floats(0, 0.9))
@settings(max_examples=25)
def test_probabilities_are_never_negative_and_add_up_to_one(basis, spell, duration):
    flows = project(claims(2, 0.1, 1), basis, 50, spell, duration=duration).cashflows
    states = flows[["in_healthy", "in_sick", "in_frail", "in_dead"]]
    assert (states >= 0).all(axis=None)
    assert (flows.drop(columns="net") >= 0).all(axis=None)
    np.testing.assert_allclose(states.sum(axis=1), 1, atol=1e-12)
    net = flows["exits_sick->frail"] - flows["exits_frail->sick"] - flows["exits_frail->dead"]
    np.testing.assert_allclose(np.diff(flows["in_frail"]), net.iloc[:-1], atol=1e-12)


@given(bases(), st.none() | st.floats(0, 1))
@settings(max_examples=15)
def test_a_longer_wait_never_raises_the_value(basis, spell):
    book = pd.DataFrame({"wait": np.array([0, 1, 4, 4.5, 13, 26, 52, 150]) * WEEK})
    contract = Contract(term=2, while_in={"sick": 1}, waiting={"sick": "wait"}, m=12, premium=0)
    where = {} if spell is None else {"state": "sick", "spell": spell}
    run = book.lifetable.project(contract, basis, age=50, i=0.04, **where)
    values = run.present_values["while_in_sick"]
    assert (values.diff()[1:] <= 1e-6 * values[0]).all()
    assert values.iloc[-1] == 0 or spell is not None


def random_book(size):
    rng = np.random.default_rng(1)
    columns = {
        "age": rng.uniform(45, 55, size),
        "duration": rng.uniform(-1, 2, size),
        "term": rng.integers(3, 7, size),
        "wait": rng.choice([4, 13, 26], size) * WEEK,
        "state": rng.choice(["healthy", "sick"], size),
        "spell": rng.uniform(0, 3, size),
    }
    return pd.DataFrame(columns)


def values_of(book, **arguments):
    contract = claims("term", "wait", 2, premium_in="unpaid", on_exit=1)
    names = {name: name for name in ("age", "duration", "state", "spell")}
    return book.lifetable.project(contract, BANDED, i=0.04, **names, **arguments).present_values


def test_a_policys_values_do_not_depend_on_the_others_or_on_the_step():
    book = random_book(12)
    together = values_of(book)
    alone = pd.concat([values_of(book.iloc[[k]]) for k in range(len(book))])
    pd.testing.assert_frame_equal(together, alone, rtol=1e-9)
    pd.testing.assert_frame_equal(together, values_of(book, step=1), rtol=1e-5)


def test_policies_that_are_alike_but_for_their_spell_or_wait_keep_their_own_values():
    kinds = random_book(1).iloc[[0] * 4].reset_index(drop=True)
    kinds = kinds.assign(
        state=["sick"] * 3 + ["healthy"], spell=[0, 1, 0, 0], wait=[0.1, 0.1, 1, 0.1]
    )
    many = values_of(pd.concat([kinds] * 150, ignore_index=True))
    np.testing.assert_allclose(many[-4:], values_of(kinds), rtol=1e-9)


def test_unpaid_premiums_are_due_in_the_deferment_and_where_the_benefit_is_nil():
    basis = Basis({"healthy->sick": 0.2, "sick->dead": 0.0})
    contract = Contract(
        defer=1, term=2, premium_term=3, while_in={"sick": [1, 0]}, premium=1, premium_in="unpaid"
    )
    run = pd.DataFrame(index=[0, 1]).lifetable.project(contract, basis, age=50, i=0, state="sick")
    assert run.present_values["premiums"].tolist() == pytest.approx([1, 3])


def histories(size, age, term, seed):
    """A row for each spell, drawn by thinning events that come at a rate above every force."""
    rng, force, most = np.random.default_rng(seed), banded_forces(age), 12.0
    life, (time, began), sick = np.arange(size), np.zeros((2, size)), np.zeros(size, bool)
    spells = []
    while len(life):
        time = np.minimum(time + rng.exponential(1 / most, len(life)), term)
        fall, back, die, die_sick = (force(move, time, time - began) for move in MOVES)
        draw = np.where(time < term, rng.uniform(0, most, len(life)), np.inf)
        moves = draw < np.where(sick, back, fall)
        dies = ~moves & (draw < np.where(sick, back + die_sick, fall + die))
        to = np.select([moves & sick, moves, dies], ["healthy", "sick", "dead"], None)
        state = np.where(sick, "sick", "healthy")
        rows = {"life": life, "entry": began, "exit": time, "state": state, "to": to}
        ended = moves | dies | (time == term)
        spells.append(pd.DataFrame({name: values[ended] for name, values in rows.items()}))
        began, sick, going = np.where(moves, time, began), sick ^ moves, ~dies & (time < term)
        life, time, began, sick = life[going], time[going], began[going], sick[going]
    return pd.concat(spells, ignore_index=True)


def test_simulated_histories_agree_and_give_their_basis_back():
    size, term, wait = 60_000, 4, 4 * WEEK
    spells = histories(size, 50, term, seed=3)
    sick, t = spells[spells["state"] == "sick"], np.arange(12 * term) / 12
    spell = t - sick[["entry"]].to_numpy()
    paid = (spell >= wait) & (spell < wait + 1) & (t < sick[["exit"]].to_numpy())
    by_life = np.bincount(sick["life"], paid @ 1.04**-t / 12, size)
    error = by_life.std() / np.sqrt(size)
    contract = claims(term, wait, 1)
    value = project(contract, BANDED, 50).present_values["while_in_sick"].item()
    assert error < 0.012 * value
    assert value == pytest.approx(by_life.mean(), abs=3 * error)

    records = spells.assign(entry=spells["entry"] + 50, exit=spells["exit"] + 50)
    study = records.lifetable.exposure(
        entry="entry",
        exit="exit",
        cause="to",
        state="state",
        id="life",
        axis=["age", "spell"],
        step=list(BANDS),
    )
    rates = study.lifetable.crude_rates()["rate"].unstack("cause")
    measured = {move: Lookup(rates[move].dropna(), hold="spell") for move in MOVES}
    again = (
        project(contract, Basis(measured, kind="forces"), 50).present_values["while_in_sick"].item()
    )
    assert again == pytest.approx(value, abs=3 * error)
    assert again == pytest.approx(by_life.mean(), abs=error)  # the same lives, so less error
