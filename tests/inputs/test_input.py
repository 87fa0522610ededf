"""How every from_* method reads ages, keys and causes."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning

Q = [0.1, 0.2]


def build(frame, causes=None, **options):
    return frame.lifetable.from_dependent(causes, per="row", **options)


def causes_of(table):
    return [label[3:] for label in table.columns if label.startswith("qx_")]


def test_the_layout_of_a_table():
    table = build(pd.DataFrame({"sex": ["M", "F"], "Age": 30, "w": Q, "d": Q}), by="sex")
    assert table.index.tolist() == [("F", 30), ("M", 30)]
    assert table.index.names == ["sex", "age"]
    assert " ".join(table) == "n lx dx qx px Lx Tx ex dx_w dx_d qx_w qx_d ax_w ax_d"
    assert type(table) is pd.DataFrame
    assert (table.dtypes == "float64").all()


@pytest.mark.parametrize(
    ("labels", "ages", "widths"),
    [
        (["5-9", "<1", "1-4"], [0, 1, 5], [1, 4, 5]),
        (["0", "1-4", "5 and over"], [0, 1, 5], [1, 4, np.inf]),
        (["0-1", "1-2"], [0, 1], [1, 1]),
        (["0-5", "5-15"], [0, 5], [5, 10]),
        (["20-24"], [20], [5]),
        (pd.IntervalIndex.from_breaks([0, 1, 5], closed="left"), [0, 1], [1, 4]),
        (pd.IntervalIndex.from_breaks([0, 1, np.inf]), [0, 1], [1, np.inf]),
        (pd.CategoricalIndex(["10-14", "5-9"]), [5, 10], [5, 5]),
        (pd.Index([2, 1], dtype="Int64"), [1, 2], [1, 1]),
        ([0.5, 0.25], [0.25, 0.5], [0.25, 0.25]),
        ([7], [7], [1]),
    ],
)
def test_ages_and_widths(labels, ages, widths):
    table = build(pd.DataFrame({"qx": 0.1}, index=labels))
    assert (table.index.tolist(), table["n"].tolist()) == (ages, widths)


@pytest.mark.parametrize("ages", [[0, 1, 3, 4], [1, 3, 4, 5], [0, 1, 3, 4, 5, 7, 8]])
def test_a_lone_missing_age_warns(ages):
    with pytest.warns(LifeTableWarning, match="no row for age 2"):
        build(pd.DataFrame({"qx": 0.1}, index=ages))


def test_a_select_table_needs_its_age_named():
    select = pd.DataFrame({"age": 40, "Duration": [0, 1], "qx": Q}).set_index(["age", "Duration"])
    with pytest.raises(LifeTableError, match="age='Duration'"):
        build(select)
    assert build(select, age="Duration").index.names == ["age", "duration"]


def test_row_numbers_are_no_key_but_concat_keys_are():
    part = pd.DataFrame({"age": [0, 1], "qx": Q})
    assert build(part.set_axis([7, 3])).index.tolist() == [0, 1]
    assert build(pd.concat({"b": part, "a": part})).index[1] == ("a", 1)


def test_categorical_keys_keep_their_order():
    size = pd.Categorical(["large", "small"], ["small", "medium", "large"], ordered=True)
    table = build(pd.DataFrame({"size": size, "age": 0, "qx": Q}), by="size")
    assert table["qx"].to_dict() == {("small", 0): 0.2, ("large", 0): 0.1}
    assert table.index.is_monotonic_increasing


@pytest.mark.parametrize("dtype", ["Float64", "float32", "float64[pyarrow]", object, "category"])
def test_any_numeric_dtype(dtype):
    table = build(pd.DataFrame({"qx": pd.Series([0.25, 0.5], dtype=dtype)}))
    assert table["lx"].tolist() == [100_000, 75_000]


def test_integers_and_decimals():
    table = build(pd.DataFrame({"a": [0, 1], "b": [Decimal("0.5"), Decimal(0)]}))
    assert table["qx"].tolist() == [0.5, 1]


@pytest.mark.parametrize(
    ("columns", "causes"),
    [
        ({"qx": Q}, ["death"]),
        ({"q_death": Q, "qx_lapse": Q, "d": Q}, ["death", "lapse", "d"]),
        ({"qx": Q, "lx": 9, "e(x)": 9, "nMx": 9, "ax": 9, "Tx": 9}, ["death"]),
        ({"qx": [0.2, 0.4], "qx_a": Q, "qx_b": Q}, ["a", "b"]),
        ({"qx": [0.2, 0.4], "a": Q, "b": Q}, ["a", "b"]),
        ({"qx": Q, "lapse": Q}, ["qx", "lapse"]),
        ({"qx": [0.01, 0.01], "a": Q, "b": Q}, ["qx", "a", "b"]),
        (
            {"total_disability": Q, "male_breast_cancer": Q},
            ["total_disability", "male_breast_cancer"],
        ),
    ],
)
def test_which_columns_are_causes(columns, causes):
    assert causes_of(build(pd.DataFrame(columns))) == causes


def test_a_whole_table_is_its_own_input():
    table = build(pd.DataFrame({"a": Q, "b": Q}))
    extended = table.lifetable.commutation(0.04, continuous=True, temporary=True)
    pd.testing.assert_frame_equal(build(extended), table)
    pd.testing.assert_frame_equal(extended.lifetable.from_counts(), table)


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"qx": Q, "mu_lapse": Q}, "'mu_lapse' left out"), ({"qx": 0.5, "qx_a": Q}, "do not add up")],
)
def test_leaving_out_what_may_be_a_cause_warns(columns, message):
    with pytest.warns(LifeTableWarning, match=message):
        build(pd.DataFrame(columns))


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"qx": Q, "lapse": Q}, "'qx' left out"), ({"t": [1, 2], "mu": Q}, "'t' looks like ages")],
)
def test_doubtful_forces_warn(columns, message):
    with pytest.warns(LifeTableWarning, match=message):
        pd.DataFrame(columns).lifetable.from_forces()


def test_the_advice_for_columns_of_sexes_works():
    df = pd.DataFrame({"male": Q, "qx_female": Q})
    with pytest.raises(LifeTableError, match="not a competing cause") as refusal:
        build(df.rename_axis("age"))
    advice = str(refusal.value).split("as in ")[1].split(" with the ages")[0]
    assert len(build(eval(advice, {"df": df.rename_axis("age")}))) == 4


def keyed(value):
    return pd.DataFrame({"sex": ["M", "F"], "age": [30, 31], "w": [0.1, value]})


@pytest.mark.parametrize(
    "method", ["from_forces", "from_associated", "from_conditional", "from_central_rates"]
)
@pytest.mark.parametrize(
    ("value", "shown"),
    [(np.nan, "NaN"), (pd.NA, "NaN"), (np.inf, "inf"), (-0.5, "-0.5"), ("n/a", "'n/a'")],
)
def test_a_bad_rate_is_named_by_column_key_age_and_value(method, value, shown):
    with pytest.raises(LifeTableError, match=f"'w' is {shown} at sex='F', age 31"):
        getattr(keyed(value).lifetable, method)(by="sex")


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (keyed(12.5), {"by": "sex"}, "'w' is 12.5 at sex='F', age 31.*percent"),
        (keyed(0.1), {}, "'sex' looks like a key.*by='sex'"),
        (keyed(0.1).rename(columns={"sex": "plan"}), {}, "'plan' is 'M'.*by='plan'"),
        (keyed(0.1).assign(sex=["M", None]), {"by": "sex"}, "key 'sex' is missing.*age=31"),
        (keyed(0.1).assign(age=[30, None]), {"by": "sex"}, "age 'age' is missing.*sex='F'"),
        (keyed(0.1).assign(age=30, sex="M"), {"by": "sex"}, "sex='M', age 30 is repeated"),
        (keyed(0.1), {"by": "Sex"}, "by= names 'Sex'.*'sex', 'age', 'w'"),
        (keyed(0.1), {"age": "alter"}, "age= names 'alter'"),
        (keyed(0.1), {"causes": "x"}, "causes= names 'x'"),
        (keyed(0.1), {"by": "sex", "ax": pd.Series(Q)}, "A Series cannot stand for a column"),
        (keyed(0.1).iloc[:0], {}, "empty"),
        (pd.DataFrame({"qx": [True]}), {}, "True at age 0, which is not a number"),
        (pd.DataFrame({"qx": 0.1}, [0.3, 0.1 + 0.2]), {}, "repeated"),
        (pd.DataFrame({"qx": 0.1}, ["1", "1-4"]), {}, "repeated"),
        (pd.DataFrame({"qx": 0.1}, [-1, 0]), {}, "-1 in the index is not an age"),
        (pd.DataFrame({"qx": 0.1}, ["0", "Total"]), {}, "'Total' in the index is not an age"),
        (pd.DataFrame({"qx": 0.1}, ["0-4", "10-14"]), {}, "runs to 4, but the next starts at 10"),
        (pd.DataFrame({"qx": 0.1}, ["80+", "85+"]), {}, "age 80 is open"),
        (pd.DataFrame({"q_a": Q, "qx_a": Q}), {}, "Two causes would be named 'a'"),
        (pd.DataFrame([Q], columns=["a", "a"]), {}, "Two columns are labelled 'a'"),
        (pd.DataFrame({"a": Q, "Total": Q}), {}, "'Total': a column for a sex or a total"),
        (pd.DataFrame({"M": Q, "F": Q}), {}, "'M', 'F': a column for a sex"),
        (pd.DataFrame({"mx": Q}), {}, r"from_central_rates\(\)"),
    ],
)
def test_bad_input_is_refused(frame, options, message):
    with pytest.raises(LifeTableError, match=message):
        build(frame, **options)
