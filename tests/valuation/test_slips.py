"""Arguments that would give a plausible number, but not the one that was meant."""

import pandas as pd
import pytest

from mdpandas import Contract, LifeTableError, LifeTableWarning

TABLE = pd.DataFrame({"death": [0.1, 0.5], "lapse": [0.2, 0.5]}).lifetable.from_dependent()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ask: ask.value(Contract(on_exit=pd.Series({"death": 1})), 0, i=0), "to_dict"),
        (lambda ask: ask.expectation(0, curtate="no"), "curtate='no' is unknown"),
        (lambda ask: ask.commutation(0, temporary="no"), "temporary='no' is unknown"),
        (lambda ask: ask.simulate(0, seed=-1), "seed=-1"),
        (lambda ask: ask.simulate_group(seed="a"), "seed='a'"),
    ],
)
def test_a_slip_is_refused(call, message):
    with pytest.raises(LifeTableError, match=message):
        call(TABLE.lifetable)


def test_growth_in_percent_warns():
    with pytest.warns(LifeTableWarning, match="3% is written 0.03"):
        assert TABLE.lifetable.annuity(0, i=0, growth=3) == pytest.approx(1 + 0.7 * 4)
