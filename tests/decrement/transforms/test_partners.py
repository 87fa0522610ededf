"""Which tables `joint` and `couple` pair. All rates are synthetic."""

import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning

AGES = pd.Index(range(60, 66), name="age")


def keyed(rates, name, ages=AGES):
    frames = {key: pd.DataFrame({"qx": q}, ages) for key, q in rates.items()}
    return pd.concat(frames, names=[name]).lifetable.from_dependent()


def joint(first, second, offset):
    return first.lifetable.joint(second, offset)["px"]


def couple(first, second, offset):
    return first.lifetable.couple(second, offset)["px_both"].xs("both", level="state")


@pytest.fixture(params=[joint, couple])
def both_survive(request):
    return request.param


@pytest.mark.parametrize("name", ["birth_year", "Year of birth", "cohort"])
@pytest.mark.parametrize("label", [int, str])
def test_a_younger_life_was_born_later(both_survive, name, label):
    tables = keyed({label(1960): 0.3, label(1962): 0.2, label(1964): 0.1}, name)
    found = both_survive(tables, tables, -2).xs(63, level="age")
    assert found.to_dict() == pytest.approx({label(1960): 0.7 * 0.8, label(1962): 0.8 * 0.9})


def test_an_older_life_was_selected_at_a_higher_age(both_survive):
    select = pd.DataFrame({1: [0.1, 0.2, 0.3]}, index=[60, 61, 62])
    rates = select.lifetable.with_ultimate(pd.Series(0.5, range(61, 66)))
    tables = rates.lifetable.from_dependent()
    assert both_survive(tables, tables, 2).loc[60].iloc[:2].tolist() == pytest.approx([0.63, 0.25])


def test_by_duration_an_older_life_is_in_another_table_but_the_same_row(both_survive):
    tables = keyed({60: [0.1, 0.2], 62: [0.3, 0.4]}, "issue_age", pd.Index([0, 1], name="duration"))
    expected = {(60, 0): 0.9 * 0.7, (60, 1): 0.8 * 0.6}
    assert both_survive(tables, tables, 2).to_dict() == pytest.approx(expected)
    with pytest.warns(LifeTableWarning, match="not between the lives' ages"):
        both_survive(tables.loc[60], tables.loc[62], 1)


def test_a_list_of_offsets_adds_a_key(both_survive):
    table = keyed({"F": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]}, "sex")
    found = both_survive(table, table, pd.Series([2, -1, 2, 0]))
    assert found.index.names == ["offset", "sex", "age"]
    expected = {(-1, "F"): 0.7 * 0.8, (0, "F"): 0.7 * 0.7, (2, "F"): 0.7 * 0.5}
    assert found.xs(62, level="age").to_dict() == pytest.approx(expected)


def test_each_member_has_a_spouse_of_their_own_age():
    tables = keyed({1960: 0.3, 1961: 0.2, 1962: 0.1}, "birth_year")
    members = pd.DataFrame({"birth_year": [1960, 1962, 1961], "offset": [-2, 1, 0]})
    pairs = tables.lifetable.joint(tables, members["offset"])
    found = pairs.lifetable.survival(62, 2, keys=members)
    assert found.tolist() == pytest.approx([0.63**2, 0.72**2, 0.64**2])


def test_other_keys_are_matched_as_they_are(both_survive):
    tables = keyed({1: 0.1, 2: 0.2}, "cohort")
    assert both_survive(tables, tables, 1).xs(60, level="age").tolist() == pytest.approx(
        [0.81, 0.64]
    )
    decades = keyed({"1960s": 0.1}, "birth_year")
    with pytest.warns(LifeTableWarning, match="is not a number"):
        both_survive(decades, decades, 1)


@pytest.mark.parametrize("offset", [3, 0.5, [0, 3]])
def test_an_offset_that_no_two_cohorts_have_is_refused(both_survive, offset):
    tables = keyed({1960: 0.3, 1961: 0.2}, "birth_year")
    with pytest.raises(LifeTableError, match="no two tables do"):
        both_survive(tables, tables, offset)


def test_too_many_pairs_are_refused_before_they_are_made(both_survive):
    index = pd.MultiIndex.from_product([range(10_000), [60, 61]], names=["one", "age"])
    tables = pd.DataFrame({"qx": 0.1}, index).lifetable.from_dependent()
    with pytest.raises(LifeTableError, match="Pairing 10,000 tables with 10,000"):
        both_survive(tables, tables.rename_axis(["other", "age"]), 0)
