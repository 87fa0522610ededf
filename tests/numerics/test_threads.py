"""Results are the same however the work is shared out, and Ctrl-C stops it."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import mdpandas
from mdpandas import Contract, Curve, LifeTableError
from mdpandas._numerics import compilation
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.threads import for_each, thread_count
from tests.decrement.tables import makeham, ultimate
from tests.processes import start

AGES = np.random.default_rng(0).uniform(25, 60, 20_000)
MOVES = {"well->sick": 0.1, "sick->well": 1.5, "well->dead": makeham, "sick->dead": 0.1}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


@pytest.fixture(autouse=True)
def _default_threads():
    yield
    mdpandas.set_threads(None)


@cache
def accessors():
    rows = pd.DataFrame(index=range(20, 81))
    states = rows.lifetable.multistate.from_forces(MOVES, close=False)
    return ultimate().lifetable, states.lifetable.multistate


def premiums(_=None):
    """Enough policies for several blocks, on a table of each kind."""
    cover, curve = Contract(term=20, on_exit=1, m=12), Curve([0.01, 0.03])
    return np.array([ask.premium(cover, AGES, i=curve) for ask in accessors()])


@pytest.fixture
def on_one_thread(monkeypatch):
    accessors()
    monkeypatch.setattr(compilation, "PATIENCE", 0.0)  # as Python, the last digit may differ
    mdpandas.set_threads(1)
    found = premiums()
    mdpandas.set_threads(None)
    return found


def test_the_number_of_threads_changes_no_digit(on_one_thread):
    mdpandas.set_threads(3)
    assert_array_equal(premiums(), on_one_thread)


def test_calls_from_several_threads_agree(on_one_thread):
    with ThreadPoolExecutor(3) as pool:
        for found in pool.map(premiums, range(3)):
            assert_array_equal(found, on_one_thread)


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_agrees(on_one_thread):
    mdpandas.set_threads(2)
    premiums()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(premiums).get(timeout=120), on_one_thread)


def test_a_dask_worker_agrees_and_keeps_to_one_thread(on_one_thread):
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert client.submit(thread_count).result() == 1
        assert_array_equal(client.submit(premiums).result(), on_one_thread)


def test_set_threads_overrides_the_environment(monkeypatch):
    monkeypatch.setenv("MDPANDAS_THREADS", "5")
    assert thread_count() == 5
    mdpandas.set_threads(1)
    used = set()
    for_each(lambda: used.add(threading.get_ident()), [()] * 20)
    assert used == {threading.get_ident()}


@pytest.mark.parametrize("bad", [0, -1, 1.5, "two", True])
def test_what_is_no_number_of_threads_is_refused(bad, monkeypatch):
    with pytest.raises(LifeTableError, match="not a number of threads"):
        mdpandas.set_threads(bad)
    monkeypatch.setenv("MDPANDAS_THREADS", str(bad))
    with pytest.raises(LifeTableError, match="MDPANDAS_THREADS"):
        thread_count()


def test_of_several_blocks_that_fail_the_first_is_reported():
    def work(block):
        if block in (7, 10):
            raise ValueError(block)

    mdpandas.set_threads(2)
    with pytest.raises(ValueError, match="7"):
        for_each(work, [(block,) for block in range(20)])


@posix_only
def test_ctrl_c_stops_a_call_that_would_take_many_minutes():
    program = """
        import signal, threading, numpy as np, mdpandas
        from tests.decrement.tables import ultimate
        signal.signal(signal.SIGINT, signal.default_int_handler)
        ask, ages = ultimate().lifetable, np.linspace(20, 30, 200_000)
        ask.annuity(ages[:50], 50, i=0.05, m=8760)
        threading.Timer(0.5, print, ["working"], {"flush": True}).start()
        ask.annuity(ages, 50, i=0.05, m=8760)
    """
    with start(program, MDPANDAS_THREADS="2") as process:
        try:
            assert process.stdout.readline() == "working\n"
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=15)[1]
        finally:
            process.kill()


def test_two_objects_work_out_a_cached_property_at_the_same_time():
    both_inside = threading.Barrier(2, timeout=30)

    class Block:
        @cached_property
        def place(self):
            return both_inside.wait()

    blocks = Block(), Block()
    with ThreadPoolExecutor(2) as pool:
        places = list(pool.map(lambda block: block.place, blocks))
    assert sorted(places) == [0, 1]
    assert [block.place for block in blocks] == places
