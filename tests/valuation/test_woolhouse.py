"""Woolhouse's two-term rule, on the Standard Ultimate Survival Model at 5%."""

import math

import pytest

from mdpandas import LifeTableError
from tests.decrement.tables import makeham_survival, ultimate


def endowment(years):
    return makeham_survival(60, years) / 1.05**years


@pytest.mark.parametrize("m", [1, 12, math.inf])
@pytest.mark.parametrize("due", [True, False])
def test_it_adjusts_the_yearly_annuity_by_the_endowments_at_its_ends(m, due):
    yearly = sum(endowment(year + (not due)) for year in range(5, 15))
    change = (1 - 1 / m) / 2 * (endowment(5) - endowment(15))
    ask = ultimate().lifetable
    found = ask.annuity(60, 10, i=0.05, m=m, due=due, defer=5, assumption="woolhouse")
    assert found == pytest.approx(yearly - change if due else yearly + change, rel=1e-10)


def test_for_life_it_takes_off_eleven_twenty_fourths():
    found = ultimate().lifetable.annuity(65, i=0.05, m=12, assumption="woolhouse")
    assert found == pytest.approx(13.5498 - 11 / 24, abs=5e-5)  # Dickson, Hardy and Waters's ä₆₅


def test_years_certain_are_exact():
    certain = sum(1.05 ** (-month / 12) for month in range(60)) / 12
    later = sum(endowment(year) for year in range(5, 10)) - 11 / 24 * (endowment(5) - endowment(10))
    found = ultimate().lifetable.annuity(60, 10, i=0.05, m=12, certain=5, assumption="woolhouse")
    assert found == pytest.approx(certain + later, rel=1e-10)


def test_a_broken_term_is_refused():
    with pytest.raises(LifeTableError, match="Woolhouse's rule is for whole years"):
        ultimate().lifetable.annuity(60, 2.5, i=0.05, m=12, assumption="woolhouse")
