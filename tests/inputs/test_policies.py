"""How arguments line up, and how bad ones are reported."""

import io

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning
from tests.decrement.tables import GRIDS, from_rates, synthetic

ONE = from_rates({"death": [0.1, 0.2, 1.0]})
KEYED = pd.concat({"F": ONE, "M": from_rates({"death": [0.5, 1.0]}, first=61)}, names=["sex"])
LABELS = ["p", "q", "r"]


def column(*values, dtype=None):
    return pd.Series(values, index=LABELS, dtype=dtype)


def test_numbers_give_a_float_or_a_series_by_key():
    assert type(ONE.lifetable.survival(60, 1)) is float
    assert KEYED.lifetable.survival(61, 1).to_dict() == pytest.approx({"F": 0.8, "M": 0.5})
    assert KEYED.lifetable.survival(61, 1, keys={"sex": "M"}) == pytest.approx(0.5)


@pytest.mark.parametrize("dtype", [int, float, "Int64", "float32", "int8", object])
def test_arrays_give_a_series_on_the_index_passed(dtype):
    book = pd.DataFrame({"age": column(61, 60, 61, dtype=dtype), "sex": column("M", "F", "F")})
    found = KEYED.lifetable.survival(book["age"], [1, 2, 1], keys=book.astype({"sex": "category"}))
    assert found.to_dict() == pytest.approx({"p": 0.5, "q": 0.72, "r": 0.8})


def test_without_an_age_the_answer_lines_up_with_the_frame():
    for table in (KEYED, KEYED.iloc[[3, 0, 4, 2, 1]], KEYED.reset_index()):
        pd.testing.assert_series_equal(table.lifetable.survival(), table["px"], check_names=False)


def test_no_policies_give_no_values():
    assert ONE.lifetable.annuity(np.array([]), i=0.04, m=12).empty


@pytest.mark.parametrize(("digits", "rtol"), [(None, 1e-12), ("%.6f", 1e-4)])
def test_a_table_read_back_from_csv_gives_the_same_answers(digits, rtol):
    table = synthetic(GRIDS["monthly"])
    back = pd.read_csv(io.StringIO(table.to_csv(float_format=digits)))
    age = 50 + np.arange(30) / 12
    found, expected = (t.lifetable.annuity(age, 2, i=0.04, m=12) for t in (back, table))
    np.testing.assert_allclose(found, expected, rtol=rtol)


def test_alike_policies_are_answered_and_counted_one_by_one():
    age, term = np.tile([61, 60, 60], 1000), np.tile([1.0, 2.0, 1.0], 1000)
    np.testing.assert_allclose(ONE.lifetable.survival(age, term), np.tile([0.8, 0.72, 0.9], 1000))
    age[[7, 2500, 2600]] = 64, 59, 64
    with pytest.raises(LifeTableError, match=r"age is 64 .* index 7 \(the first of 3 "):
        ONE.lifetable.survival(age, term)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"age": column(60, 59, 63)}, r"age is 59 .* index 'q' \(the first of 2 .* outside"),
        ({"age": column(60, None, 61, dtype="Int64")}, r"age is NaN .* 'q' .* missing"),
        ({"age": column(60, "61", 61)}, r"age is '61' .* 'q' .* must be a number"),
        ({"age": True}, "must be a number"),
        ({"term": column(1, 1, -2)}, r"term is -2 .* 'r' .* negative"),
        ({"defer": np.inf}, "defer is inf, but it must be finite"),
        ({"i": column(0, -1, -2)}, r"i is -1 .* 'q' \(the first of 2 .* above -100%"),
        ({"i": None}, "either as i="),
        ({"delta": 0.04}, "either as i="),
        ({"age": [60, 61], "term": [1, 1, 1]}, "do not line up"),
        ({"age": column(60, 60, 60), "term": column(1, 1, 1)[::-1]}, r"'p' \(the first of 2 "),
        ({"age": [[60, 61]]}, "flat"),
        ({"amount": [1, np.inf]}, "amount is inf .* index 1"),
        ({"m": 0.5}, "whole number"),
        ({"cause": "lapse"}, "'lapse' is unknown. Use one of 'death'"),
        ({"moment": 0}, "whole number"),
        ({"assumption": "linear"}, "unknown"),
        ({"keys": {"sex": "F"}}, "no keys"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(LifeTableError, match=message):
        ONE.lifetable.insurance(**{"age": 60, "i": 0.04, **arguments})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (None, "Say which one"),
        ({"sex": column("F", "X", None)}, r"'sex' is 'X' .* 'q' \(the first of 2 .* 'F', 'M'"),
        ({"gender": "F"}, "lacks 'sex'"),
        ({"sex": "F", "plan": 1}, "names 'plan'"),
        ({"sex": ["F", "F", "M"]}, r"age is 60 .* 'r' .* sex='M', age 61"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(LifeTableError, match=message):
        KEYED.lifetable.survival(column(60, 60, 60), keys=keys)


def test_keys_that_exist_only_apart_are_refused():
    table = pd.concat({("F", 1): ONE, ("M", 2): ONE}, names=["sex", "plan"])
    with pytest.raises(LifeTableError, match="together"):
        table.lifetable.survival(60, keys={"sex": "F", "plan": 2})


def test_interest_in_percent_warns():
    with pytest.warns(LifeTableWarning, match=r"4% is written 0\.04"):
        ONE.lifetable.annuity(60, i=4)
