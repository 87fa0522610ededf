"""A decrement table is the multi-state table with one living state."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mdpandas import Contract

from .models import ages, dying, through_csv

CAUSES = {"death": dying, "lapse": lambda x: 0.3 - 0.002 * x, "leave": 0.1}
MOVES = {f"alive->{cause}": force for cause, force in CAUSES.items()}
OPTIONS = [
    {},
    {"h": 1 / 4},
    {"h": 1 / 4, "scheme": "B"},
    {"h": 1 / 4, "scheme": "C"},
    {"h": 1 / 8, "accelerate": 2, "stepwise": True},
    {"h": 1 / 4, "timing": {"lapse": "end", "leave": "end"}},
    pytest.param(
        {"timing": {"lapse": "start", "leave": "end"}},
        marks=pytest.mark.filterwarnings("ignore:.*acts only once in the open row"),
    ),
]


def both_ways(options, extra=None):
    timing = {f"alive->{cause}": at for cause, at in options.get("timing", {}).items()}
    states = ages(60, 70).lifetable.multistate
    return (
        ages(60, 70).lifetable.from_forces(CAUSES, close=True, **options),
        states.from_forces(MOVES | (extra or {}), close=True, **options | {"timing": timing}),
    )


def assert_same_values(decrement, multistate, rtol):
    single, states = decrement.lifetable, through_csv(multistate).lifetable.multistate
    assert_allclose(states.transition(60.3, 2.5).iloc[0, 0], single.survival(60.3, 2.5), rtol)
    for m in (1, 12, np.inf):
        assert_allclose(
            states.annuity(60.3, i=0.04, m=m).iloc[0, 0], single.annuity(60.3, i=0.04, m=m), rtol
        )
        found = states.insurance(61, 5, i=0.04, m=m).loc["alive", "alive->lapse"]
        assert_allclose(found, single.insurance(61, 5, i=0.04, m=m, cause="lapse"), rtol)
        terms = {"term": 12, "while_in": 3, "at_term": 40, "m": m, "refund_on_exit": 0.2}
        terms["premium_term"] = 12
        theirs = Contract(on_exit={"lapse": 20}, **terms)
        ours = Contract(on_exit={"alive->lapse": 20}, **terms)
        found = states.standard_deviation(ours, 60.3, i=0.04, of="loss")
        assert_allclose(found, single.standard_deviation(theirs, 60.3, i=0.04, of="loss"), rtol)


@pytest.mark.parametrize("options", [*OPTIONS, {"h": 1 / 4, "accelerate": 1}])
def test_forces_give_the_same_values(options):
    assert_same_values(*both_ways(options), rtol=1e-10)


@pytest.mark.filterwarnings("ignore:The open row at age 69")
@pytest.mark.parametrize("options", OPTIONS)
def test_the_matrix_recursion_gives_the_same_rows_beside_a_state_that_nobody_enters(options):
    decrement, table = both_ways(options, {"other->death": 1.0})
    found = table.xs("alive", level="state")[["lx", "px_alive", "px_lapse", "ex_alive", "Lx"]]
    expected = decrement[["lx", "px", "qx_lapse", "ex", "Lx"]]
    assert_allclose(found, expected, rtol=1e-12 if "h" in options else 1e-9)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [("from_central_rates", "from_rates"), ("from_dependent", "from_probabilities")],
)
def test_rates_and_probabilities_give_the_same_values(theirs, ours):
    frame = pd.DataFrame({"death": np.linspace(0.01, 0.3, 8), "lapse": 0.2}, index=range(60, 68))
    table = getattr(frame.add_prefix("alive->").lifetable.multistate, ours)(close=True)
    assert_same_values(getattr(frame.lifetable, theirs)(close=True), table, rtol=1e-10)


def test_a_continuous_income_after_death():
    decrement, table = both_ways({})
    contract = Contract(term=5, while_in={"death": 1}, m=np.inf)
    claims = decrement.lifetable.insurance(60, 5, delta=0.05, m=np.inf, cause="death")
    expected = (claims - np.exp(-0.25) * decrement.lifetable.decrement(60, 5, "death")) / 0.05
    assert table.lifetable.multistate.value(contract, 60, delta=0.05) == pytest.approx(expected)
