"""What a type checker is told that each call gives, and that the call does give it.

mypy checks this file, by the ``files`` in pyproject.toml; pytest runs it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import mdpandas

if TYPE_CHECKING:
    from typing_extensions import assert_type

    Series = pd.Series[float]
else:
    Series = pd.Series

    def assert_type(value: Any, kind: type) -> None:
        assert type(value) is kind


RATES = pd.DataFrame({"death": [0.1, 0.2, 0.9], "lapse": 0.1}, index=[60, 61, 62])
TABLE = mdpandas.lifetable(RATES).from_dependent()
COVER = mdpandas.Contract(term=1, on_exit=1)


def test_numbers_give_a_float() -> None:
    life = mdpandas.lifetable(TABLE)
    assert_type(life.survival(60, 1.5), float)
    assert_type(life.decrement(np.int64(60), cause=["death", "lapse"]), float)
    assert_type(life.force(60.5), float)
    assert_type(life.expectation(60, curtate=True), float)
    assert_type(life.quantile(60), float)
    assert_type(life.annuity(60, i=mdpandas.Curve({1: 0.03}), m=12), float)
    assert_type(life.insurance(60, i=0.03, amount=mdpandas.Schedule.arithmetic()), float)
    assert_type(life.pure_endowment(60, 1, delta=0.03), float)
    assert_type(life.endowment(60, 1, i=0.03), float)
    assert_type(life.value(COVER, 60, i=0.03), float)
    assert_type(life.premium(COVER, 60, i=0.03), float)
    assert_type(life.reserve(COVER, 60, i=0.03, duration=0.5), float)
    assert_type(life.standard_deviation(COVER, 60, i=0.03), float)


def test_an_array_in_any_argument_gives_a_series() -> None:
    life, ages = mdpandas.lifetable(TABLE), pd.Series([60, 61])
    assert_type(life.survival(), Series)
    assert_type(life.survival(60, [1, 2]), Series)
    assert_type(life.decrement(ages), Series)
    assert_type(life.force(np.array([60.5])), Series)
    assert_type(life.expectation(ages), Series)
    assert_type(life.quantile(60, [0.25, 0.5]), Series)
    assert_type(life.annuity(60, i=[0.03, 0.04]), Series)
    assert_type(life.insurance(60, i=0.03, amount=[1, 2]), Series)
    assert_type(life.pure_endowment(60, [1, 2], i=0.03), Series)
    assert_type(life.endowment(ages, 1, i=0.03), Series)
    assert_type(life.value(COVER, ages, i=0.03), Series)
    assert_type(life.premium(COVER, ages, i=0.03), Series)
    assert_type(life.reserve(COVER, 60, i=0.03, duration=[0, 1]), Series)
    assert_type(life.standard_deviation(COVER, ages, i=0.03), Series)


def test_keys_choose_one_table_or_one_for_each_policy() -> None:
    life = mdpandas.lifetable(pd.concat({"F": TABLE, "M": TABLE}, names=["sex"]))
    assert_type(life.annuity(60, i=0.03, keys={"sex": "F"}), float)
    assert_type(life.annuity(60, i=0.03, keys={"sex": ["F", "M"]}), Series)
    assert_type(life.annuity(60, i=0.03, keys=pd.DataFrame({"sex": ["F", "M"]})), Series)


def test_answers_by_cause_or_duration_have_one_more_dimension() -> None:
    life = mdpandas.lifetable(TABLE)
    assert_type(life.cause_probabilities(60), Series)
    assert_type(life.cause_probabilities([60, 61]), pd.DataFrame)
    assert_type(life.cause_given_time(60, 0.5), Series)
    assert_type(life.cause_given_time(60, [0.5, 1.5]), pd.DataFrame)
    assert_type(life.reserve(COVER, 60, i=0.03), pd.DataFrame)


def test_a_multistate_contract_is_typed_alike() -> None:
    forces = mdpandas.lifetable(pd.DataFrame({"well->dead": 0.1}, index=[60, 61]))
    life = mdpandas.lifetable(forces.multistate.from_forces()).multistate
    assert_type(life.value(COVER, 60, i=0.03), float)
    assert_type(life.value(COVER, [60, 61], i=0.03), Series)
    assert_type(life.premium(COVER, 60, i=0.03), float)
    assert_type(life.premium(COVER, [60, 61], i=0.03), Series)
