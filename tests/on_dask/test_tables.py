"""Tables and values from Dask frames, on the scheduler that needs no cluster."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import mdpandas.dask  # noqa: F401
from mdpandas import LifeTableError, LifeTableWarning, laws
from mdpandas._dask.cluster import _with_warnings
from mdpandas._inputs.errors import warn


@pytest.fixture(autouse=True)
def _in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture
def study():
    """Synthetic deaths in four areas, by a Gompertz law."""
    frame = pd.MultiIndex.from_product([list("abcd"), range(70, 91)], names=["area", "age"])
    frame = frame.to_frame(index=False).assign(exposure=1000.0)
    return frame.assign(death=0.02 * 1.1 ** frame["age"] * (1 + frame.index // 21 / 10))


def both(frame, method, **options):
    found = getattr(dd.from_pandas(frame, npartitions=3).lifetable, method)(**options)
    expected = getattr(frame.lifetable, method)(**options)
    assert (
        found.reset_index()
        .dtypes.map(lambda t: t.kind)
        .equals(expected.reset_index().dtypes.map(lambda t: t.kind))
    )
    assert_frame_equal(found.compute(), expected, rtol=1e-11)
    return expected


@pytest.mark.parametrize(
    "options",
    [
        {"close": laws.Kannisto},
        {"close": {"death": laws.Gompertz(2e-5, 1.1)}},
        {"ax": "udd", "cap": True, "close": False},
    ],
)
def test_new_ways_to_build_from_a_study_equal_pandas(study, options):
    both(study, "from_experience", by="area", **options)


def test_forces_take_a_rule_for_each_cause_and_a_law_for_each_key(study):
    forces = study.assign(death=study["death"] / 1000, lapse=0.1).drop(columns="exposure")
    both(forces, "from_forces", by="area", interpolation={"lapse": "constant"}, close=laws.Gompertz)
    fitted = pd.Series({a: laws.Gompertz(k * 1e-5, 1.1) for k, a in enumerate("abcd", 1)})
    causes = {"death": fitted.rename_axis("area")}
    both(forces[["area", "age"]], "from_forces", causes=causes, by="area", close=False)


@pytest.mark.parametrize("faulty", ["a", "d", "bd"])
@pytest.mark.parametrize("method", ["from_experience", "from_central_rates"])
def test_faulty_keys_are_left_out_or_listed_whichever_partition_has_them(study, method, faulty):
    study.loc[study["area"].isin(list(faulty)) & (study["age"] == 75), "death"] = -1
    if method == "from_central_rates":
        study = study.assign(death=study["death"] / 1000).drop(columns="exposure")
    options = {"by": "area", "close": False}
    assert both(study, method, errors="report", **options).index.tolist() == list(faulty)
    with pytest.warns(LifeTableWarning, match="left out"):
        both(study, method, errors="skip", **options)
    lazy = getattr(dd.from_pandas(study, npartitions=3).lifetable, method)(errors="skip", **options)
    with pytest.warns(LifeTableWarning) as heard:
        lazy.compute()
    assert all(any(repr(key) in str(each.message) for each in heard) for key in faulty)


def test_a_doubt_about_the_input_is_heard(study):
    lazy = dd.from_pandas(study, npartitions=2).lifetable.from_experience(by="area", close=True)
    with pytest.warns(LifeTableWarning, match="close=True keeps"):
        lazy.compute()


def test_a_workers_warnings_travel_with_its_result():
    assert _with_warnings(lambda x: warn("doubt") or x, 1) == (1, ["doubt"])


def test_a_bad_argument_is_refused_before_any_work(study):
    lazy = dd.from_pandas(study, npartitions=2).lifetable
    with pytest.raises(TypeError, match="clsoe"):
        lazy.from_central_rates(by="area", clsoe=True)
    with pytest.raises(LifeTableError, match="errors='ignore'"):
        lazy.from_experience(by="area", errors="ignore")


@pytest.mark.parametrize("ages", [[60, 60.5, 61], ["60", "60.5", "61"]])
def test_fractional_ages_survive_storage(tmp_path, ages):
    forces = dd.from_dict({"age": ages, "a->b": [0.1] * 3}, npartitions=1).lifetable
    table = forces.from_forces(close=True)
    results = [table, table.lifetable.commutation(0.04), forces.multistate.from_forces(close=True)]
    for number, result in enumerate(results):
        result.reset_index().to_parquet(tmp_path / str(number))
        assert pd.read_parquet(tmp_path / str(number))["age"].unique().tolist() == [60, 60.5, 61]


def test_policies_read_from_parquet_are_valued_and_take_their_values_back(tmp_path):
    rates = pd.DataFrame({"sex": list("FFMM"), "age": [60, 61] * 2, "qx": [0.25, 1, 0.5, 1]})
    table = rates.lifetable.from_dependent(by="sex")
    book = pd.DataFrame({"sex": ["F", "M"] * 200, "age": 60, "number": np.arange(400.0)})
    dd.from_pandas(book, npartitions=4).to_parquet(tmp_path, write_index=False)
    policies = dd.read_parquet(tmp_path)
    values = policies.lifetable.against(table).annuity(policies["age"], i=0, keys=policies)
    assert values.compute().tolist() == pytest.approx([1.75, 1.5] * 200)
    assert policies.assign(a=values)["a"].sum().compute() == pytest.approx(650)
