"""What is refused by time in a state, and that the advice works. The data is synthetic."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import Basis, Contract, LifeTableError, LifeTableWarning, Lookup

from .truths import MOVES

BOOK = pd.DataFrame({"now": ["healthy", "sick", "sick"], "years": [0.0, 0.1, 3.0]}, list("abc"))
RATES = dict(zip(MOVES, [0.1, 2.0, 0.01, 0.05], strict=True))
SHORT = Lookup(pd.Series({0: 3.0, 1: 1.0, 2: 0.5}).rename_axis("spell"))


def project(book=BOOK, rates=None, terms=None, options=None, **arguments):
    usual = {"term": 2, "while_in": {"sick": 1}, "waiting": {"sick": 0.25}, "premium": 0}
    basis = Basis(RATES | (rates or {}), kind="forces", **(options or {}))
    where = {"age": 50, "i": 0.04, "state": "now", "spell": "years", "step": 1}
    return book.lifetable.project(Contract(**usual | (terms or {})), basis, **where | arguments)


def recovering(rate):
    return {"rates": {"sick->healthy": rate}}


FAULTS = [
    ({"book": BOOK.assign(now=["healthy", "ill", "sick"])}, "b", "It is in 'ill'"),
    ({"book": BOOK.assign(now=["healthy", "sick", "dead"])}, "c", "no living state"),
    ({"book": BOOK.assign(now=["healthy", None, "sick"])}, "b", "no living state"),
    ({"book": BOOK.assign(years=[0, -0.1, 1])}, "b", "spell is -0.1, but"),
    ({"book": BOOK.assign(years=[0, 1, np.nan])}, "c", "spell is NaN"),
    ({"book": BOOK.assign(years=[0, 1, 365])}, "c", "before birth.*in years"),
    ({"terms": {"waiting": {"sick": [0, -1, 0]}}}, "b", r"waiting\['sick'\] is -1"),
    (recovering(SHORT), "c", "no value for spell 3.*hold='spell'"),
    ({"terms": {"while_in": {"sick": SHORT}}}, "c", "no value for spell 3"),
    (recovering([2, 5000, 2]), "b", "'sick->healthy' is 5000 a year.*too steep"),
    (recovering(lambda d: 4 - d["spell"]), "c", "'sick->healthy' is -.*cannot be negative"),
]


@pytest.mark.parametrize(("arguments", "label", "words"), FAULTS)
def test_a_faulty_policy_is_named_and_can_be_left_out(arguments, label, words):
    with pytest.raises(LifeTableError, match=words) as error:
        project(**arguments)
    assert f"labelled '{label}'" in str(error.value)
    with pytest.warns(LifeTableWarning, match="1 policy left out"):
        kept = project(**arguments, errors="skip").present_values
    assert list(kept.index) == [each for each in "abc" if each != label]
    assert np.isfinite(kept).all(axis=None)


REFUSALS = [
    ({"state": "ill"}, "no living state: 'healthy', 'sick'"),
    ({"state": "dead"}, "no living state"),
    ({"spell": -1}, "cannot be negative"),
    ({"terms": {"waiting": {"healthy": 0.25}}}, "pays nothing in 'healthy'"),
    ({"terms": {"benefit_period": {"healthy": 2}}}, "pays nothing in 'healthy'"),
    ({"terms": {"waiting": {"ill": 0.25}}}, "names 'ill', but the states"),
    ({"terms": {"on_exit": {"sick->lapsed": 1}}}, "names 'sick->lapsed'"),
    ({"terms": {"certain": 1}}, "certain= pays whatever happens"),
    ({"options": {"ordered": 12}}, "ordered= is for causes"),
    (recovering(lambda d: 5 * d["spell"] ** -0.9), "'sick->healthy' is .* too steep"),
    (recovering(lambda d: 2 + np.sin(1e5 * d["spell"])), "more than 1,500 spells"),
    (recovering(lambda d: 100 / np.floor(d["exact_age"] - d["spell"])), "moves with time"),
]


@pytest.mark.parametrize(("arguments", "words"), REFUSALS)
def test_a_basis_or_contract_that_cannot_be_followed_is_refused(arguments, words):
    with pytest.raises(LifeTableError, match=words):
        project(**arguments)


def test_the_age_at_entry_can_be_read_as_advised():
    smooth = project(**recovering(lambda d: 100 / (d["exact_age"] - d["spell"])))
    whole = project(**recovering(lambda d: 100 / (d["age"] - np.floor(d["spell"]))))
    stays = np.exp(-100 / 47 - 0.05)  # for the claim that began at 47, and cannot begin again
    ended = project(rates={MOVES[0]: 0, MOVES[1]: lambda d: 100 / (d["exact_age"] - d["spell"])})
    assert ended.present_values.loc["c", "while_in_sick"] == pytest.approx(1 + stays / 1.04)
    np.testing.assert_allclose(whole.present_values, smooth.present_values, rtol=0.03)


def test_a_rate_that_no_life_can_reach_is_not_needed():
    assert np.isfinite(project(BOOK[:2], **recovering(SHORT)).present_values).all(axis=None)


def test_claims_without_a_spell_and_waits_in_weeks_warn():
    with pytest.warns(LifeTableWarning, match="Lives in 'sick'.*since issue.*spell="):
        project(spell=None, duration=1)
    with pytest.warns(LifeTableWarning, match="is 13 years. If that is weeks"):
        project(terms={"waiting": {"sick": 13}})


def test_premiums_that_would_be_paid_only_in_claim_warn():
    rates = {"sick->well": 0.0, "well->sick": 0.5}
    contract = Contract(term=2, while_in={"sick": 10}, premium=1)

    def premiums(rates):
        run = BOOK[:1].lifetable.project(contract, Basis(rates), age=50, i=0, state="well")
        return run.present_values["premiums"].item()

    with pytest.warns(LifeTableWarning, match="paid in 'sick'.*transitions first"):
        premiums(rates)
    assert premiums(dict(reversed(rates.items()))) == pytest.approx(1.5)
