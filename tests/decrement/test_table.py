"""A table says everything about itself, however it was stored."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mdpandas import LifeTableError


@pytest.fixture(params=["age", "t"])
def table(request):
    index = pd.MultiIndex.from_product([["F", "M"], [2020, 2021], [60, 61, 62]])
    rates = pd.DataFrame({"death": [0.01 * k + 0.01 for k in range(12)], "lapse": 0.1}, index)
    return rates.rename_axis(["sex", "year", request.param]).lifetable.from_forces(
        age=request.param, timing={"lapse": "end"}, close=True
    )


def through_csv(frame, read=None, **options):
    return pd.read_csv(io.StringIO(frame.to_csv(**options)), **read or {})


def annuities(table):
    columns = table.lifetable.commutation(i=0.04, continuous=True)
    if "width" in columns:
        return columns["summed_discounted_person_years"] / columns["discounted_survivors"]
    return columns["Nbarx"] / columns["Dx"]


@pytest.mark.parametrize(
    "store",
    [
        through_csv,
        lambda t: through_csv(t, {"index_col": [0, 1, 2]}),
        lambda t: through_csv(t, {"index_col": 0}),
        lambda t: through_csv(t.reset_index()),
        lambda t: through_csv(t.lifetable.spelled_out()),
        lambda t: pd.read_parquet(io.BytesIO(t.to_parquet())),
        lambda t: t.astype("float64[pyarrow]").reset_index(),
        lambda t: pd.concat([t.iloc[7:], t.iloc[:7]]),
        lambda t: t.assign(note="mine", qx_smooth=0.5),
        lambda t: t.assign(note=range(12))[["note", *t]],
        lambda t: t.lifetable.commutation(i=0.09),
        lambda t: through_csv(t.rename_axis(index={"sex": None})),
        lambda t: t.rename_axis(index={"sex": None}).reset_index(),
    ],
)
def test_a_stored_table_gives_the_same_answers(table, store):
    expected, found = annuities(table), annuities(store(table))
    assert found.index.tolist() == expected.index.tolist()
    assert_allclose(found, expected, rtol=1e-12)


def test_reordered_levels_are_read_by_the_ages_name(table):
    table = table.rename_axis(["sex", "year", "age"])
    assert_allclose(annuities(table.swaplevel()), annuities(table))


def test_a_run_of_ages_gives_the_same_answers(table):
    later = table.index.get_level_values(-1) > 60
    assert_allclose(annuities(table[later]), annuities(table)[later])


def test_keys_may_be_columns_while_the_age_is_the_index(table):
    table = table.rename_axis(["sex", "year", "age"])
    assert annuities(table.reset_index(["sex", "year"])).equals(annuities(table))


def monthly(ages):
    rates = pd.DataFrame({"lapse": 0.01, "retire": 0.02}, index=ages)
    return rates.lifetable.from_associated(timing={"lapse": "end", "retire": "start"})


MONTHS = np.arange(600, 720) / 12


@pytest.mark.parametrize(
    "stored",
    [
        through_csv(monthly(MONTHS), float_format="%.6f"),
        monthly(MONTHS).reset_index().astype("float32"),
        monthly(MONTHS.round(3)),
        through_csv(monthly(MONTHS.round(4))),
        monthly(MONTHS.astype("float32")),
    ],
)
def test_rounded_months_are_whole_months_for_every_method(stored):
    ask, month = stored.lifetable, 0.99 * 0.98
    sums = ask.commutation(0, temporary=True)
    yearly = (month ** np.arange(0, 120, 12)).sum()
    assert_allclose((sums["Nx"] / sums["Dx"]).iloc[:12], yearly, rtol=1e-5)
    assert_allclose(ask.regrid(0.25)["px"], [month**3] * 40, rtol=1e-5)
    assert_allclose(ask.joint(monthly(MONTHS))["px"], [month**2] * 120, rtol=1e-5)
    assert_allclose(ask.annuity(50, 5, i=0, m=12), (month ** np.arange(60)).sum() / 12, rtol=1e-5)


def test_spelled_out_names_differ_in_more_than_case(table):
    columns = table.lifetable.commutation(0.04, continuous=True, salary=lambda x: x)
    spelled = columns.lifetable.spelled_out()
    assert all(label.islower() for label in spelled)
    assert spelled["person_years"].equals(columns["Lx"])
    assert spelled.lifetable.spelled_out().equals(spelled)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.drop(index=61, level=-1), "60 has width n = 1.*unbroken"),
        (lambda t: t.assign(qx_death=t["qx_death"] * 1.1), "do not add up to 1"),
        (lambda t: t.drop(columns=["qx_lapse"]), "do not add up to 1"),
        (lambda t: t.assign(lx=1000.0), "not the next row's lx"),
        (lambda t: t.assign(ax_death=2.0), "longer than the row"),
        (lambda t: t.assign(px=None), "'px' is NaN"),
        (lambda t: pd.concat([t, t]), "repeated"),
        (lambda t: t.reset_index(drop=True), "lost its ages"),
        (lambda t: t[["qx"]], "not a decrement table"),
    ],
)
def test_a_spoiled_table_is_refused(table, spoil, message):
    with pytest.raises(LifeTableError, match=message):
        annuities(spoil(table))
