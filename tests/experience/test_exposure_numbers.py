import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import mdpandas

from .censuses import ROLES, read_mgus2, simulated


def census_of(*records, columns=("entry", "exit", "cause")):
    return pd.DataFrame(records, columns=list(columns))


def test_every_cell_of_mgus2_agrees_with_r_pyears(reference):
    census = read_mgus2(reference)
    census = census.assign(entry=census["age"], exit=census["age"] + census["years"])
    study = census.lifetable.exposure(**ROLES, by="sex")
    expected = pd.read_csv(reference / "mgus2_pyears.csv", index_col=["sex", "age"])
    assert study[study["exposure"] > 0].index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(
        study.loc[expected.index, ["exposure", "pcm", "death"]],
        expected[["pyears", "pcm", "death"]],
        atol=1e-11,
    )


def test_an_exit_at_an_exact_age_counts_in_the_row_that_ends_there():
    study = census_of((60.5, 62, "death")).lifetable.exposure(**ROLES)
    assert study.index.name == "age"
    assert study.index.dtype == np.int64
    assert study.to_dict("list") == {"exposure": [0.5, 1], "death": [0, 1], "years_death": [0, 1]}


def test_an_exit_at_the_moment_of_entry_is_counted_there():
    study = census_of((0, 0, "death"), (0, 1, None), (5, 5, None)).lifetable.exposure(**ROLES)
    assert study.to_dict("list") == {"exposure": [1], "death": [1], "years_death": [0]}


@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64", "float32[pyarrow]"])
def test_times_equal_but_for_rounding_fall_in_the_same_row(dtype):
    exits = np.array([0.1 + 0.2, 0.3, 1 - 0.7, 0.7 - 0.4]) + 60
    census = pd.DataFrame({"entry": 60.3 - 0.1, "exit": exits, "cause": "death"})
    with pytest.warns(mdpandas.LifeTableWarning, match="cannot show that step=0.1"):
        study = census.astype({"entry": dtype, "exit": dtype}).lifetable.exposure(**ROLES, step=0.1)
    assert study.index.tolist() == [60.2]
    np.testing.assert_allclose(study, [[0.4, 4, 0.4]])


def test_every_age_in_a_keys_range_is_present_and_empty_ones_are_exactly_zero():
    census = census_of(
        (30.3, 31.7, None, "F", 0.1),
        (30.1, 31.2, None, "F", 1e7 / 3),
        (34, 35, None, "F", 0.7),
        (50, 51, None, "M", 1),
        columns=("entry", "exit", "cause", "sex", "amount"),
    )
    exposure = census.lifetable.exposure(**ROLES, by="sex", weight="amount")["exposure"]
    assert exposure.index.tolist() == [*(("F", age) for age in range(30, 35)), ("M", 50)]
    assert exposure["F"].loc[32:33].tolist() == [0, 0]


def test_amounts_weigh_everything_and_bring_their_squares():
    census = census_of(
        (60, 60.5, "death", 10), (60, 61, None, 2), columns=("entry", "exit", "cause", "amount")
    )
    study = census.lifetable.exposure(**ROLES, weight="amount", initial=True)
    assert study.loc[60].to_dict() == {
        "exposure": 7,
        "death": 10,
        "years_death": 5,
        "initial_death": 12,
        "squares_exposure": 54,
        "squares_death": 100,
    }


def test_initial_exposure_runs_to_the_rows_end_only_for_its_own_cause():
    study = census_of((60, 60.25, "death"), (60, 60.5, "lapse")).lifetable.exposure(
        **ROLES, initial=True
    )
    assert study.loc[60, ["exposure", "initial_death", "initial_lapse"]].tolist() == [
        0.75,
        1.5,
        1.25,
    ]


def test_ages_nearest_birthday_change_at_the_half_year():
    study = census_of((60.25, 61, "death")).lifetable.exposure(**ROLES, birthday="nearest")
    assert study["exposure"].to_dict() == {60: 0.25, 61: 0.5}


def test_times_as_decimal_years_make_a_lexis_diagram():
    census = census_of(
        (1950.25, 2010.5, 2013, "death"), columns=("birth", "entry", "exit", "cause")
    )
    study = census.lifetable.exposure(**ROLES, birth="birth", axis=["year", "age"])
    assert study["exposure"].to_dict() == {
        (2010, 60): 0.5,
        (2011, 60): 0.25,
        (2011, 61): 0.75,
        (2012, 61): 0.25,
        (2012, 62): 0.75,
    }
    assert study["death"].idxmax() == (2012, 62)


def test_ages_can_be_split_by_the_duration_since_entry():
    study = census_of((40.5, 42.25, None)).lifetable.exposure(**ROLES, axis=["duration", "age"])
    assert study["exposure"].to_dict() == {(0, 40): 0.5, (0, 41): 0.5, (1, 41): 0.5, (1, 42): 0.25}


def test_numbers_may_be_durations_from_zero():
    study = pd.DataFrame({"exit": [1.5], "cause": "lapse"}).lifetable.exposure(
        entry=0, exit="exit", cause="cause", axis="duration"
    )
    assert study.index.name == "duration"
    assert study["exposure"].tolist() == [1, 0.5]


@pytest.mark.parametrize(
    ("codes", "options", "columns"),
    [
        (["b", "in force", "a"], {"active": "in force"}, ["a", "b"]),
        (["b", " ", "a"], {"causes": ["b", "c", "a"]}, ["b", "c", "a"]),
        ([2.0, np.nan, 1.0], {}, ["1", "2"]),
        ([2, 0, 1], {"active": 0.0}, ["1", "2"]),
        ([True, False, True], {}, ["cause"]),
        (pd.Categorical(["b", None, "a"], ["c", "b", "a"]), {}, ["c", "b", "a"]),
    ],
)
def test_codes_of_any_type_name_the_columns(codes, options, columns):
    study = pd.DataFrame({"entry": 0, "exit": 1, "cause": codes}).lifetable.exposure(
        **ROLES, **options
    )
    assert study.columns.tolist() == ["exposure", *columns, *(f"years_{c}" for c in columns)]
    assert study[columns].to_numpy().sum() == 2


def test_causes_that_look_like_life_table_symbols_reach_the_table():
    codes = ["F", "M", "N", "ex", "total"]
    study = pd.DataFrame({"entry": 0, "exit": 0.5, "cause": codes}).lifetable.exposure(**ROLES)
    table = study.lifetable.from_experience()
    np.testing.assert_allclose(table[[f"qx_{code}" for code in codes]], 0.2)


def test_keys_may_be_index_levels_or_categories():
    census = census_of((0, 1, None), (0, 2, None)).set_axis(pd.Index(["b", "a"], name="plan"))
    census["band"] = pd.Categorical(["low", "high"], ["low", "middle", "high"])
    study = census.lifetable.exposure(**ROLES, by=["band", "plan"])
    assert study.index.tolist() == [("low", "b", 0), ("high", "a", 0), ("high", "a", 1)]


def test_a_window_that_holds_no_record_gives_no_rows():
    study = census_of((0, 1, "death")).lifetable.exposure(**ROLES, start=5)
    assert study.shape == (0, 3)


def test_the_callers_frame_is_not_changed():
    census = simulated(0, 50, {"death": 0.1})
    before = census.copy()
    census.lifetable.exposure(**ROLES, weight="amount", start=61, end=63)
    assert_frame_equal(census, before)


QUARTERS = st.integers(0, 24).map(lambda k: k / 4)
RECORDS = st.lists(
    st.tuples(QUARTERS, QUARTERS, st.sampled_from(["a", "b", None])), min_size=2, max_size=12
)


@given(RECORDS, st.sampled_from([0.25, 1, 2.5]))
@pytest.mark.filterwarnings("ignore:No key has more than one row")
def test_each_row_holds_the_overlap_of_every_record_with_it(records, step):
    census = census_of(*((a, a + b, c) for a, b, c in records))
    study = census.lifetable.exposure(**ROLES, step=step, causes=["a", "b"])
    for age, exposure in study["exposure"].items():
        overlap = np.minimum(census["exit"], age + step) - np.maximum(census["entry"], age)
        assert exposure == pytest.approx(overlap.clip(lower=0).sum())
    assert study["exposure"].sum() == pytest.approx((census["exit"] - census["entry"]).sum())
    assert study[["a", "b"]].to_numpy().sum() == census["cause"].count()


@given(RECORDS, QUARTERS)
def test_separate_runs_add_up(records, cut):
    census = census_of(*((a, a + b, c) for a, b, c in records))
    options = {**ROLES, "initial": True}
    whole = census.lifetable.exposure(**options)
    by_records = [part.lifetable.exposure(**options) for part in (census[:1], census[1:])]
    by_ages = [census.lifetable.exposure(**options, **{bound: cut}) for bound in ("start", "end")]
    for runs in (by_records, by_ages):
        assert_frame_equal(mdpandas.pool_exposures(runs), whole, check_like=True)


def test_unlike_studies_are_not_pooled():
    census = simulated(0, 20, {"death": 0.1})
    plain = census.lifetable.exposure(**ROLES)
    for options, message in [
        ({"weight": "amount"}, "same weight="),
        ({"axis": "duration"}, "the same one"),
        ({"step": 0.5}, "must share one step"),
    ]:
        with pytest.raises(mdpandas.LifeTableError, match=message):
            mdpandas.pool_exposures([plain, census.lifetable.exposure(**ROLES, **options)])
