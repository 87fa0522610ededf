"""Calls that are large enough to take many blocks, and threads. The forces are synthetic."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError

TABLES, AGES = 4000, 100
LEVELS = np.linspace(0.001, 0.05, TABLES)


@pytest.fixture
def forces():
    index = pd.MultiIndex.from_product([range(TABLES), range(AGES)], names=["table", "age"])
    return pd.DataFrame({"death": np.repeat(LEVELS, AGES)}, index)


def test_every_table_has_the_survivors_of_its_own_force(forces):
    table = forces.lifetable.from_forces(radix=1, close=False)
    np.testing.assert_allclose(table["lx"], np.exp(-np.outer(LEVELS, range(AGES))).ravel(), 1e-12)


def test_of_several_faults_the_first_is_named(forces):
    forces.loc[[(1900, 7), (2400, 7), (3999, 7)]] = 1e308
    with pytest.raises(LifeTableError, match="table=1900, age 7"):
        forces.assign(lapse=forces["death"]).lifetable.from_forces(interpolation="constant")


def test_every_multistate_model_has_the_lives_of_its_own_forces(forces):
    few = forces.loc[:199, "death"]
    moves = pd.DataFrame({"well->ill": few, "ill->dead": few})
    ill = moves.lifetable.multistate.from_forces(radix=1, close=False).xs("ill", level="state")
    hazard = np.outer(LEVELS[:200], range(AGES)).ravel()
    np.testing.assert_allclose(ill["lx"], hazard * np.exp(-hazard), rtol=1e-8)
