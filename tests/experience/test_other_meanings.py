"""Input that could mean something else is questioned, and the advice gives the right number."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning

from .censuses import ROLES, dated, lapsing

PAIR = pd.DataFrame({"entry": 0, "exit": [1.5, 2.5], "cause": "death", "age": [50, 60]})
TABLE = pd.DataFrame({"death": np.arange(70) / 100}).lifetable.from_central_rates(close=False)


def test_an_age_at_entry_is_not_silently_an_attained_age():
    with pytest.warns(LifeTableWarning, match="rename it 'issue_age'"):
        PAIR.lifetable.exposure(**ROLES, by="age", axis="duration")
    renamed = PAIR.rename(columns={"age": "issue_age"})
    study = renamed.lifetable.exposure(**ROLES, by="issue_age", axis="duration")
    expected = study.lifetable.actual_to_expected(TABLE)["expected"]
    np.testing.assert_allclose(expected, [0.5 + 0.51 / 2, 0.6 + 0.61 + 0.62 / 2])


def test_a_select_table_asks_for_a_study_by_age_at_issue_and_duration():
    cells = pd.MultiIndex.from_tuples(
        [(50, 50), (50, 51), (50, 52), (51, 51), (51, 52)], names=["issue_age", "age"]
    )
    rates = pd.DataFrame({"death": [0.01, 0.04, 0.09, 0.02, 0.06]}, cells)
    select = rates.lifetable.from_central_rates(close=False)
    census = pd.DataFrame({"entry": [50, 51], "exit": [52.5, 52.25], "cause": "death"})
    with pytest.raises(LifeTableError, match=r"axis=\['issue_age', 'duration'\]"):
        census.lifetable.exposure(**ROLES).lifetable.actual_to_expected(select)
    study = census.lifetable.exposure(**ROLES, axis=["issue_age", "duration"])
    expected = study.lifetable.actual_to_expected(select)["expected"]
    np.testing.assert_allclose(expected, [0.01 + 0.04 + 0.09 / 2, 0.02 + 0.06 / 4])


def test_initial_exposure_is_not_silently_years_lived():
    study = PAIR.lifetable.exposure(**ROLES, initial=True)
    with pytest.warns(LifeTableWarning, match="taken as years lived"):
        study.lifetable.from_experience(exposure="initial_death")
    with pytest.warns(LifeTableWarning, match="taken as years lived"):
        study.lifetable.actual_to_expected(TABLE, exposure="initial_death")
    assert study.lifetable.crude_rates(exposure="initial_death")["rate"].tolist() == [0, 0.5, 1]


def test_a_code_that_active_just_misses_warns():
    with pytest.warns(LifeTableWarning, match="pass active='Paid Up'"):
        PAIR.assign(cause=["Paid Up", "death"]).lifetable.exposure(**ROLES, active="paid-up")


@pytest.mark.parametrize("end", [np.datetime64("2021"), np.datetime64("2021-06"), "2021"])
def test_a_year_or_a_month_is_not_taken_for_its_first_day(end):
    with pytest.raises(LifeTableError, match="must be a date"):
        dated(("2020-01-01", None, None)).lifetable.exposure(**ROLES, end=end)


def test_a_study_by_age_and_spell_has_no_one_table():
    study = PAIR.lifetable.exposure(**ROLES, axis=["age", "spell"])
    with pytest.raises(LifeTableError, match="age='spell'"):
        study.lifetable.from_experience()


def test_the_product_limit_does_not_silently_put_lapses_a_year_late():
    census, options = lapsing(0, 3000, [0.1, 0.5, 0.1]), {**ROLES, "end": "2021-06-30"}
    with pytest.warns(LifeTableWarning, match="date them the day before"):
        census.lifetable.aalen_johansen(**options)
    earlier = census.assign(exit=census["exit"] - pd.Timedelta(days=1))
    table = earlier.lifetable.aalen_johansen(**options)
    np.testing.assert_allclose(table["qx"][:3], [0.1, 0.5, 0.1], atol=0.03)
    table = census.lifetable.aalen_johansen(**options, inclusive="left")
    np.testing.assert_allclose(table["qx"][:4], [0, 0.1, 0.5, 0.1], atol=0.03)


def test_an_active_code_is_known_in_any_unicode_spelling():
    census = PAIR.assign(cause=["death", "pre\u0301sent"])
    study = census.lifetable.exposure(**ROLES, active="présent")
    assert study.sum().to_dict() == {"exposure": 4, "death": 1, "years_death": 0.5}
    with pytest.warns(LifeTableWarning, match="is counted as a cause of exit"):
        PAIR.assign(cause=["death", "présent"]).lifetable.exposure(**ROLES, active="present")
