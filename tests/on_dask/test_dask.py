import socket
import time
import warnings
from functools import partial

import dask
import dask.dataframe as dd
import distributed
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import mdpandas.dask  # noqa: F401
from mdpandas import Contract, LifeTableError, LifeTableWarning, Schedule
from mdpandas._cli import main
from mdpandas._cli import study as command
from mdpandas._dask import cluster

from ..experience.censuses import ROLES, SCHEME, random_census, simulated

FLAGS = ["--entry", "entry", "--exit", "exit", "--cause", "cause"]
PATIENCE = 300
"""Seconds before a wait is given up. Only a failing test takes that long."""


@pytest.fixture(scope="module", autouse=True)
def client():
    """Two worker processes on loopback, with no dashboard, started and stopped here."""
    local = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        memory_limit=0,  # so that no worker pauses on a crowded machine
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # or its status pages bind to all
    )
    with local, local.get_client() as client:
        yield client


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def lazy(frame, cuts=(3, 3, 10, 25)):
    """``frame`` in partitions of uneven size, one of them empty."""
    parts = [frame.iloc[low:high] for low, high in zip((0, *cuts), (*cuts, None), strict=True)]
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_map(lambda k: parts[k], range(len(parts)), meta=frame.iloc[:0])


def assert_same(lazy_result, expected):
    assert isinstance(lazy_result, dd.DataFrame)
    assert lazy_result.columns.tolist() == expected.columns.tolist()
    assert_frame_equal(lazy_result.compute(), expected, rtol=1e-11)


@pytest.fixture
def census():
    """In order of cause and sex, so that each is missing from some partitions."""
    return random_census(0, 60).sort_values(["cause", "sex"], ascending=False, ignore_index=True)


@pytest.fixture
def rates():
    """Ragged tables for six keys, with their rows shuffled across the partitions."""
    rng = np.random.default_rng(0)
    rows = [(s, p, age) for s in "MF" for p in (3, 1, 2) for age in range(40, 44 + p)]
    frame = pd.DataFrame(rows, columns=["sex", "plan", "age"])
    level = frame["plan"] / 50 + (frame["sex"] == "M") / 100
    frame["death"] = level * (1 + rng.uniform(0, 0.02, len(frame)))
    frame["lapse"] = 0.6 - frame["age"] / 100 - level
    return frame.sample(frac=1, random_state=0, ignore_index=True)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"birth": "birth", "by": "sex", "weight": "amount", "initial": True},
        {"by": "sex", "axis": ["year", "duration"], "step": 1 / 12, "end": "2021-12-31"},
        {"causes": ["lapse", "unseen", "death"], "start": "2022-01-01"},
        {"state": "sex", "birth": "birth"},
        {"start": "2050-01-01"},
    ],
)
def test_exposure_equals_pandas(census, options):
    options = {**ROLES, **options}
    assert_same(
        lazy(census, (3, 3, *range(5, 55, 5))).lifetable.exposure(**options),
        census.lifetable.exposure(**options),
    )


def test_a_parquet_census_goes_all_the_way_to_commutation_columns(tmp_path):
    census = simulated(0, 2000, {"death": 0.1, "lapse": 0.2}).assign(plan=["a", "b"] * 1000)
    dd.from_pandas(census, npartitions=3).to_parquet(tmp_path)

    def work(frame):
        table = frame.lifetable.exposure(**ROLES, by="plan").lifetable.from_experience()
        return table.lifetable.commutation(0.04, temporary=True)

    assert_same(work(dd.read_parquet(tmp_path)), work(census))


def test_dates_as_text_are_known_for_dates_though_nobody_has_left():
    census = pd.DataFrame({"entry": ["2020-01-01"] * 2, "exit": np.nan, "cause": None})
    study = lazy(census, [1]).lifetable.exposure(**ROLES, end="2020-12-31")
    assert study.compute()["exposure"].to_dict() == {0: 2}


def test_states_come_in_the_order_of_pandas_whichever_partitions_have_them():
    found = lazy(SCHEME, (1, 1, 2, 4)).lifetable.exposure(**ROLES, state="state")
    assert found.columns[0] == "exposure_healthy"
    assert_same(found, SCHEME.lifetable.exposure(**ROLES, state="state"))


def test_a_key_with_one_row_takes_its_width_from_other_partitions():
    study = pd.DataFrame({"k": [1, 1, 2], "age": [0, 0.25, 0], "exposure": 10.0, "death": 1.0})
    table = lazy(study, (1, 2)).lifetable.from_experience(by="k").compute()
    np.testing.assert_allclose(table["qx"], 1 - np.exp(-0.1 * 0.25))


@pytest.mark.parametrize("write_index", [True, False])
@pytest.mark.parametrize("by", [None, "sex"])
def test_what_dask_stores_is_read_back_by_pandas_and_by_dask(census, tmp_path, by, write_index):
    def stored(frame, name):
        frame.reset_index().to_parquet(tmp_path / name, write_index=write_index)
        return tmp_path / name

    expected = census.lifetable.exposure(**ROLES, by=by).lifetable.from_experience()
    study = dd.read_parquet(stored(lazy(census).lifetable.exposure(**ROLES, by=by), "study"))
    table = stored(study.repartition(npartitions=2).lifetable.from_experience(), "table")
    for found in pd.read_parquet(table), dd.read_parquet(table):
        columns = found.lifetable.commutation(0.04, temporary=True)
        np.testing.assert_allclose(
            columns["Nx"], expected.lifetable.commutation(0.04, temporary=True)["Nx"]
        )


def test_nothing_is_computed_until_it_is_asked_for(census, rates):
    def refuse(*_, **__):
        raise AssertionError("computed")

    with dask.config.set(scheduler=refuse):
        study = lazy(census).lifetable.exposure(**ROLES, causes=["death", "lapse"])
        assert "qx_lapse" in study.lifetable.from_experience().columns
        known = lazy(census.astype({"cause": "category"}))
        assert "years_death" in known.lifetable.exposure(**ROLES).columns
        table = lazy(rates).lifetable.from_forces(by=["sex", "plan"])
        assert "Mx_death" in table.lifetable.commutation(0.04).columns
        with pytest.raises(AssertionError, match="computed"):
            lazy(census).lifetable.exposure(**ROLES)


def test_faults_are_counted_over_all_partitions_and_reach_the_client(census):
    census.loc[[1, 30, 50], "entry"] = pd.NaT
    message = "3 records with no 'entry', labelled 1, 30, 50"
    with pytest.raises(LifeTableError, match=message):
        lazy(census).lifetable.exposure(**ROLES).compute()
    report = {**ROLES, "errors": "report"}
    assert_same(lazy(census).lifetable.exposure(**report), census.lifetable.exposure(**report))
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", LifeTableWarning)
        lazy(census).lifetable.exposure(**ROLES, errors="skip").compute()
        # The warning travels apart from the result.
        wait_until(lambda: any(message in str(each.message) for each in heard))


@pytest.mark.parametrize(
    ("method", "columns", "options"),
    [
        ("from_forces", {}, {"h": 0.25, "close": True}),
        (
            "from_forces",
            {},
            {"causes": {"a": "death", "b": lambda x: np.log(x - 30) / 100, "c": 0.1}},
        ),
        ("from_associated", {}, {"timing": {"lapse": "end"}}),
        ("from_conditional", {}, {"radix": 1}),
        ("from_dependent", {"when": 0.4}, {"ax": "when"}),
        ("from_central_rates", {}, {"causes": "death", "ax": 0.3}),
        ("from_experience", {"years": 10.0}, {"exposure": "years"}),
        ("from_counts", {"death": 6, "lapse": 4, "lx": lambda frame: 1000 - 10 * frame["age"]}, {}),
    ],
)
def test_tables_are_built_by_key_and_come_in_the_order_of_pandas(rates, method, columns, options):
    rates, options = rates.assign(**columns), {**options, "by": ["sex", "plan"]}
    found = getattr(lazy(rates).lifetable, method)(**options)
    assert found.npartitions == 5
    assert_same(found, getattr(rates.lifetable, method)(**options))


def test_one_table_spread_over_partitions_is_brought_together(rates):
    rates = rates.query("sex == 'F' and plan == 3").set_index("age")[["death", "lapse"]]
    assert_same(lazy(rates).lifetable.from_dependent(), rates.lifetable.from_dependent())


def test_options_that_suit_only_the_real_rows_neither_fail_nor_warn_in_advance():
    wide = pd.DataFrame({"sex": list("FFMM"), "age": [0, 5, 0, 5], "lx": [100.0, 90, 100, 80]})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = dd.from_pandas(wide, npartitions=2).lifetable.from_counts(by="sex", ax=2)
    assert found.columns[-1] == "ax_death"


def test_multi_state_tables_are_built_by_key(rates):
    rates = rates.rename(columns={"death": "well->dead", "lapse": "well->sick"}).astype(
        {"sex": "category"}
    )
    for method in ("from_forces", "from_rates", "from_probabilities"):
        found, expected = (
            getattr(f.lifetable.multistate, method)(by=["sex", "plan"])
            for f in (lazy(rates), rates)
        )
        assert_same(found, expected)


@pytest.mark.parametrize(
    "options", [{"i": 0.04, "continuous": True, "salary": np.sqrt}, {"delta": [0.05, 0.02]}]
)
def test_commutation_of_stored_tables_equals_pandas(rates, options):
    stored = rates.lifetable.from_forces(by=["sex", "plan"], close=True).reset_index()
    assert_same(
        lazy(stored).lifetable.commutation(**options), stored.lifetable.commutation(**options)
    )


def test_a_missing_key_is_refused_as_in_pandas(rates):
    rates.loc[:2, "sex"] = None
    with pytest.raises(LifeTableError, match="The key 'sex' is missing"):
        lazy(rates).lifetable.from_forces(by=["sex", "plan"]).compute()


@pytest.fixture
def policies():
    rng = np.random.default_rng(1)
    columns = {
        "sex": ["F", "M"],
        "plan": [1, 2, 3],
        "age": [40, 40.5, 41],
        "term": [2, 3],
        "sum": [1e3, 5e3],
    }
    return pd.DataFrame({name: rng.choice(values, 40) for name, values in columns.items()})


@pytest.mark.parametrize(
    "ask",
    [
        lambda on, p: on.survival(p["age"], 1.5, keys=p),
        lambda on, p: on.annuity(p["age"], p["term"], i=0.04, m=12, keys=p[["sex", "plan"]]),
        lambda on, p: on.insurance(40, i=0.04, cause="death", keys={"sex": p["sex"], "plan": 2}),
        lambda on, p: on.premium(
            Contract(term=p["term"], on_exit={"death": Schedule.arithmetic(p["sum"])}),
            p["age"],
            i=0.04,
            keys=p,
        ),
        lambda on, p: on.reserve(
            Contract(term=3, at_term=p["sum"]), 40, i=0.04, duration=p["term"] - 1, keys=p
        ),
    ],
)
def test_policies_are_valued_against_a_pandas_table(rates, policies, ask):
    table, spread = rates.lifetable.from_forces(by=["sex", "plan"], close=True), lazy(policies)
    found = ask(spread.lifetable.against(table), spread)
    assert isinstance(found, dd.Series)
    assert_series_equal(found.compute(), ask(table.lifetable, policies), check_names=False)


def test_questions_that_do_not_follow_the_policies_are_refused(rates, policies):
    portfolio = lazy(policies).lifetable.against(rates.lifetable.from_forces(by=["sex", "plan"]))
    with pytest.raises(LifeTableError, match="array in memory"):
        portfolio.survival(policies["age"])
    with pytest.raises(LifeTableError, match="2 partitions and the policies have 5"):
        portfolio.survival(lazy(policies, [7])["age"])
    with pytest.raises(LifeTableError, match="one number for each policy"):
        portfolio.survival(40).compute()


def test_the_command_line_uses_a_cluster(client, census, tmp_path, monkeypatch):
    monkeypatch.setattr(command, "census_pieces", partial(command.census_pieces, rows=7))
    census.to_csv(tmp_path / "census.csv", index=False)
    flags = [*FLAGS, "--by", "sex", "-o", tmp_path / "out.csv"]
    before = client.cluster.scheduler.n_tasks
    arguments = ["study", tmp_path / "census.csv", *flags, "--scheduler", client.scheduler.address]
    assert main(list(map(str, arguments))) == 0
    assert client.cluster.scheduler.n_tasks == before + 9
    expected = census.lifetable.exposure(**ROLES, by="sex").reset_index()
    assert_frame_equal(pd.read_csv(tmp_path / "out.csv"), expected, check_dtype=False)


def test_the_command_line_says_when_no_scheduler_answers(census, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.2)
    census.to_csv(tmp_path / "census.csv", index=False)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
    assert main(["study", str(tmp_path / "census.csv"), *FLAGS, "--scheduler", address]) == 1
    out, err = capsys.readouterr()
    assert out == ""
    assert err.startswith(f"mdpandas: error: No Dask scheduler answers at '{address}'")
    assert "Traceback" not in err


def test_a_study_survives_the_loss_of_a_worker(client, census):
    holders, go_on = distributed.Queue(), distributed.Event()

    def held(part):
        if 59 in part.index:
            holders.put(distributed.get_worker().address)
            go_on.wait(PATIENCE)
        return part

    options = {**ROLES, "by": "sex", "causes": ["death", "lapse"]}
    spread = lazy(census, range(5, 60, 5)).map_partitions(held, meta=census.iloc[:0])
    running = client.compute(spread.lifetable.exposure(**options))
    busy = holders.get(PATIENCE)
    nanny = next(n for n in client.cluster.workers.values() if n.worker_address == busy)
    client.sync(nanny.process.process.kill)
    assert holders.get(PATIENCE) != busy  # the lost work is done again
    go_on.set()
    assert_frame_equal(running.result(PATIENCE), census.lifetable.exposure(**options))
    client.wait_for_workers(2, PATIENCE)  # so that the cluster is not closed while one restarts
