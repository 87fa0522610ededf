"""Random contracts have the same values by every method that can state them. All is synthetic."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mdpandas import Basis, Contract, Lookup, Schedule

RATES = pd.DataFrame(
    {"death": np.linspace(0.02, 0.2, 9), "lapse": 0.1}, pd.RangeIndex(40, 49, name="age")
)
TABLE = RATES.lifetable.from_associated(assumption="cfm", close=False)
BASIS = Basis({cause: Lookup(RATES[cause]) for cause in RATES})


def one_of(*values):
    return st.sampled_from(values)


def amounts(first):
    return one_of(
        first, Schedule([first, 2 * first], then=first / 2), Schedule.geometric(first, growth=0.05)
    )


CONTRACTS = st.fixed_dictionaries(
    {
        "term": one_of(2, 2.3),
        "defer": one_of(0, 1.25),
        "m": one_of(1, 4, math.inf),
        "premium": st.just(50),
        "on_exit": amounts(1000) | st.fixed_dictionaries({"death": amounts(1000)}),
        "while_in": amounts(40),
        "due": st.booleans(),
    },
    optional={
        "certain": one_of(1, 1.7),
        "at_term": amounts(300),
        "premium_m": one_of(1, 2, math.inf),
        "premium_term": one_of(1, 1.4),
        "exit_m": one_of(1, math.inf, {"death": 2}),
        "refund_on_exit": one_of(1, {"death": 0.5}),
        "commission": amounts(0.1),
        "yearly_expense": amounts(5),
        "exit_expense": amounts(7),
    },
).map(lambda terms: Contract(**terms))


@settings(max_examples=12, deadline=None, derandomize=True)
@given(CONTRACTS, one_of(0.5, 1, 1.37), one_of(1, 0.7))
def test_a_basis_a_table_and_a_model_by_spell_give_the_tables_reserve(contract, duration, step):
    def project(basis, **options):
        placing = {"age": 40.4, "duration": duration, "step": step, "reserving": (basis, 0.06)}
        return pd.DataFrame(index=[0]).lifetable.project(
            contract, basis, i=0.06, **placing, **options
        )

    reserve = TABLE.lifetable.reserve(contract, 40.4, i=0.06, duration=duration)
    runs = project(BASIS), project(TABLE), project(BASIS, spell=0)
    for run in runs:
        assert -run.present_values["net"].item() == pytest.approx(reserve, abs=1e-5)
        assert run.cashflows["reserve"][0.0] == pytest.approx(reserve, abs=2e-3)
        np.testing.assert_allclose(run.cashflows, runs[0].cashflows, atol=2e-3)
