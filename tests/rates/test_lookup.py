"""Look-ups, read by clocks and keys. All tables are synthetic."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mdpandas import LifeTableError, Lookup


def by(level, values):
    return pd.Series(values).rename_axis(level)


def test_a_row_holds_until_the_next_and_the_last_is_as_wide_as_the_one_before():
    lookup = Lookup(by("age", {20: 1.0, 30: 2.0, 35: 3.0}))
    assert lookup({"age": [20, 29, 30, 39]}).tolist() == [1, 1, 2, 3]
    with pytest.raises(LifeTableError, match=r"no value for age 40.*hold='age'"):
        lookup({"age": 40})
    with pytest.raises(LifeTableError, match="no value for age 19"):
        lookup({"age": 19})


@given(st.sets(st.integers(0, 40), min_size=1), st.integers(0, 60), st.sampled_from([0, 0.5]))
def test_a_held_lookup_gives_the_last_label_reached(labels, age, part):
    lookup = Lookup(by("exact_age", {label: label for label in labels | {0}}), hold="exact_age")
    assert lookup({"exact_age": age + part}) == max(x for x in labels | {0} if x <= age)


def test_labelled_bands_end_where_they_say():
    lookup = Lookup(by("Age", {"20-24": 1.0, "30-34": 2.0, "35+": 3.0}))
    assert lookup({"age": [24, 34, 120]}).tolist() == [1, 2, 3]
    with pytest.raises(LifeTableError, match="no value for age 25"):
        lookup({"age": 25})


def test_each_key_has_bands_of_its_own():
    rates = {("A", 1): 0.1, ("A", 3): 0.2, ("B", 1): 0.3, ("B", 2): 0.4}
    rates = by(["product", "policy_year"], rates)
    d = {"product": np.array([["A"], ["B"]]), "policy_year": np.array([2, 9])}
    assert Lookup(rates, hold="policy_year")(d).tolist() == [[0.1, 0.2], [0.4, 0.4]]
    with pytest.raises(LifeTableError, match="product 'B', policy_year 3"):
        Lookup(rates)({"product": ["A", "B"], "policy_year": 3})
    with pytest.raises(LifeTableError, match="product 'C'"):
        Lookup(rates)({"product": "C", "policy_year": 1})


def test_keys_match_only_in_the_combinations_given():
    lookup = Lookup(by(["sex", "smoker"], {("M", True): 3.0, ("F", False): 1.0, ("M", False): 2.0}))
    assert lookup(pd.DataFrame({"sex": ["F", "M"], "smoker": [False, True]})).tolist() == [1, 3]
    with pytest.raises(LifeTableError, match="sex 'F', smoker True"):
        lookup({"sex": "F", "smoker": True})


def test_named_columns_are_one_more_level_even_as_text():
    frame = pd.DataFrame({"0": [1.0, 2.0], "1": [3.0, None]}, index=pd.Index([40, 41], name="age"))
    lookup = Lookup(frame.rename_axis(columns="duration"), hold="duration")
    assert lookup({"age": [40, 40, 41], "duration": [0, 7, 0]}).tolist() == [1, 3, 2]
    assert pickle.loads(pickle.dumps(lookup))({"age": 40, "duration": 1}) == 3


def test_a_select_table_runs_by_issue_age_plus_duration():
    lookup = Lookup(by(["issue_age", "age"], {(40, 40): 1.0, (40, 41): 2.0, (41, 41): 3.0}))
    # A birthday has passed since issue, but no anniversary.
    assert lookup({"issue_age": 40, "age": 41, "duration": 0}) == 1
    assert lookup({"issue_age": 40, "age": 41}) == 2


def test_later_changes_to_the_table_do_not_reach_the_lookup():
    rates = by("age", {40: 1.0})
    lookup = Lookup(rates)
    rates.iloc[0] = 2.0
    assert lookup({"age": 40}) == 1


@pytest.mark.parametrize(
    ("values", "hold", "message"),
    [
        ({40: 0.1}, None, "Series or a frame"),
        (pd.Series([0.1]), None, "needs a name.*'policy_year'"),
        (pd.DataFrame({"a": [1], "b": [2]}), None, "rename_axis"),
        (by("age", {40: "x"}), None, "other than a number at age 40"),
        (by("age", {"old": 0.1}), None, "'old' as a value of 'age'"),
        (by("age", {40: np.nan}), None, "no values"),
        (pd.Series([1, 2], pd.Index([40, 40], name="age")), None, "two rows for age 40"),
        (by("age", {pd.Interval(0, 5): 1.0}), None, "right=False"),
        (by("age", {40: 0.1}), "duration", "hold= names 'duration'"),
    ],
)
def test_bad_tables_are_refused(values, hold, message):
    with pytest.raises(LifeTableError, match=message):
        Lookup(values, hold=hold)


def test_durations_that_count_from_one_are_pointed_to_policy_year():
    with pytest.raises(LifeTableError, match="name the level 'policy_year'"):
        Lookup(by("duration", {1: 0.1, 2: 0.2}))({"duration": 0})
    assert Lookup(by("policy_year", {1: 0.1, 2: 0.2}))({"duration": 0}) == 0.1
