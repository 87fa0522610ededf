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


def test_an_annuity_in_payment_is_not_paid_for_by_implied_premiums():
    with pytest.warns(LifeTableWarning, match="For an annuity in payment, give premium=0"):
        TABLE.lifetable.reserve(Contract(while_in=100), 0, i=0, duration=0)


@pytest.mark.parametrize(
    ("advice", "at_issue"), [({"premium": 0}, 170), ({"premium_term": 1, "premium_m": 1}, 0)]
)
def test_following_that_advice_reserves_for_the_annuity(advice, at_issue):
    found = TABLE.lifetable.reserve(Contract(while_in=100, **advice), 0, i=0, duration=[0, 1])
    assert found.tolist() == pytest.approx([at_issue, 100])


def test_a_deferred_annuity_is_paid_for_during_its_deferment_without_a_word():
    assert TABLE.lifetable.premium(Contract(defer=1, while_in=100), 0, i=0) == pytest.approx(70)


@pytest.mark.parametrize(
    "fields",
    [
        {"on_exit": "sum_assured"},
        {"on_exit": lambda d: d["age"]},
        {"on_exit": 1, "m": [1, 12]},
        {"on_exit": 1, "premium_m": "frequency"},
        {"while_in": 1, "waiting": {"alive": 0.25}},
        {"while_in": 1, "benefit_period": {"alive": 2}},
        {"on_exit": 1, "premium_in": "unpaid"},
    ],
)
def test_what_a_table_cannot_honour_is_refused_by_naming_project(fields):
    with pytest.raises(LifeTableError, match=r"lifetable\.project\("):
        TABLE.lifetable.premium(Contract(**fields), 0, i=0)
