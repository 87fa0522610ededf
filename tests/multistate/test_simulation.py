import numpy as np
import pandas as pd
import pytest

from mdpandas import Contract, LifeTableError

from .models import CARE, ages, build, stored

LIVES = 20_000
CHANCES = pd.DataFrame(
    {"healthy->sick": 0.3, "sick->healthy": 0.4, "sick->dead": 0.2}, range(60, 70)
)
TABLES = {
    "forces": lambda: build(CARE, 60, 70),
    "instants": lambda: build(CARE, 60, 70, timing={"healthy->sick": "start", "sick->care": "end"}),
    "open": lambda: build(CARE, 60, 62, close=True),
    "probabilities": CHANCES.lifetable.multistate.from_probabilities,
    "decrements": lambda: ages(60, 70).lifetable.multistate.from_forces({"sick->dead": 0.4}),
}


@pytest.mark.parametrize("kind", TABLES)
def test_simulated_present_values_have_the_stated_mean_and_variance(kind):
    states = TABLES[kind]().lifetable.multistate
    spells = states.simulate(60, 7.5, size=LIVES, seed=1)
    v_in, v_out = (np.exp(-0.2 * (spells[end] - 60)) for end in ("entry", "exit"))
    paid = (spells["state"] == "sick") * (
        (v_in - v_out) / 0.2 + 4 * v_out * (spells["to"] == "dead")
    )
    values = paid.groupby("life").sum()
    contract = Contract(term=7.5, while_in={"sick": 1}, on_exit={"sick->dead": 4}, m=np.inf)
    mean = states.value(contract, 60, delta=0.2)
    squares = (values - mean) ** 2
    assert values.mean() == pytest.approx(mean, abs=4 * values.sem())
    variance = states.standard_deviation(contract, 60, delta=0.2) ** 2
    assert squares.mean() == pytest.approx(variance, abs=4 * squares.sem())


def test_spells_adjoin_and_end_in_death_or_at_the_term():
    spells = stored("stiff").simulate(60.5, 10, state="sick", size=200, seed=0)
    lives = spells.groupby("life")
    assert (lives.head(1)[["state", "entry"]] == ["sick", 60.5]).all().all()
    later = spells.index.get_level_values("spell") > 0
    assert (spells["entry"] == lives["exit"].shift())[later].all()
    assert (spells["state"] == lives["to"].shift())[later].all()
    last = lives.tail(1)
    assert ((last["to"] == "dead") ^ (last["to"].isna() & (last["exit"] == 70.5))).all()


@pytest.mark.parametrize("seed", [-1, "one"])
def test_a_seed_that_is_none_of_numpys_is_refused_by_name(seed):
    with pytest.raises(LifeTableError, match="seed="):
        stored("stiff").simulate(60, 1, seed=seed)


def test_a_seed_repeats_the_draws_and_equal_policies_get_their_own():
    first, again = (stored("care").simulate(np.full(5000, 90), seed=3) for _ in range(2))
    pd.testing.assert_frame_equal(first, again)
    assert first["exit"].is_unique


def test_a_study_of_simulated_lives_recovers_the_rates():
    truth = CHANCES.lifetable.multistate.from_rates()
    spells = truth.lifetable.multistate.simulate(60, 3, size=LIVES, seed=2)
    study = spells.lifetable.exposure(entry="entry", exit="exit", cause="to", state="state")
    found = study.lifetable.multistate.from_rates().lifetable.multistate.transition(60, 3)
    assert (found - truth.lifetable.multistate.transition(60, 3)).abs().max().max() < 0.02
