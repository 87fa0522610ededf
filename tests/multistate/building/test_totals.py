"""A total beside its parts, among the moves out of one state. The data is synthetic."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mdpandas import LifeTableWarning

CANCER, OTHER = np.array([0.004, 0.005, 0.006]), np.array([0.005, 0.007, 0.009])


@pytest.mark.parametrize("method", ["from_forces", "from_rates", "from_probabilities"])
@pytest.mark.parametrize("sickness", [0.001, 0.1])
def test_a_total_is_left_out_of_its_parts(method, sickness):
    parts = {"h->cancer": CANCER, "h->other": OTHER, "h->s": sickness, "s->dead": 0.1}
    rates = pd.DataFrame({"h->dead": CANCER + OTHER, **parts}, ["60-60", "61-61", "62-62"])
    build = getattr(rates.lifetable.multistate, method)
    with pytest.warns(LifeTableWarning, match="'h->dead' is the sum of.*transitions="):
        table = build()
    pd.testing.assert_frame_equal(table, build(list(parts)))
    leaving = CANCER + OTHER + sickness
    staying = 1 - leaving if method == "from_probabilities" else np.exp(-leaving)
    assert_allclose(table["px_h"].xs("h", level="state"), staying)


@pytest.mark.parametrize("state", ["total", "All", "all_causes"])
def test_a_state_named_as_a_total_warns(state):
    rates = pd.DataFrame({"h->s": [0.02], "h->d": 0.01, f"h->{state}": 0.03, "s->d": 0.1})
    with pytest.warns(LifeTableWarning, match="total"):
        rates.lifetable.multistate.from_rates()


def test_moves_in_fixed_proportions_are_kept():
    rates = pd.DataFrame({"h->s": OTHER, "h->lapsed": 2 * OTHER, "h->dead": 3 * OTHER, "s->h": 0.0})
    table = rates.lifetable.multistate.from_rates()
    assert_allclose(table["px_h"].xs("h", level="state"), np.exp(-6 * OTHER))
