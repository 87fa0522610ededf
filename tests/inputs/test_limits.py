"""An argument that sets a size is answered, or refused by name before anything is allocated."""

import sys

import pytest

from tests.processes import output

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps the memory as Linux does")

REFUSED = {
    "life.annuity(40, i=0.04, m=10**9)": "m=",
    "life.annuity(40, i=0.04, m=100_000)": "lower m",
    "life.insurance(np.linspace(20, 30, 10**5), 40, i=0.04, m=100_000)": "lower m",
    "life.reserve(Contract(term=1e9, on_exit=1), 40, i=0.04)": "term",
    "life.cashflows(Contract(term=1e9, on_exit=1), 40, i=0.04)": "term",
    "life.standard_deviation(Contract(on_exit=1, m=100_000), 40, i=0.04)": "lower m",
    "life.simulate(40, size=10**10)": "size=",
    "life.simulate_group(runs=10**10)": "runs=",
    "life.regrid(1e-9)": "1e-09",
    "life.commutation(i=np.linspace(0, 0.1, 10**7))": "rates",
    "life.commutation(i=0.04, salary=lambda x: 1 + 0 * x, final_years=10**9)": "final_years",
    "life.joint(life_table, offset=np.linspace(0, 1, 10**7))": "offset",
    "states.annuity(40, i=0.04, m=10**9)": "m=",
    "states.simulate(40, size=10**10)": "size=",
    "states.reserve(Contract(term=1e9, on_exit=1), 40, i=0.04)": "term",
    "ages.lifetable.from_forces({'death': law}, close=True, h=1e-9)": "h=",
    "ages.lifetable.multistate.from_forces(moves, close=True, h=1e-9)": "h=",
    "rates.lifetable.improve(0.01, base_year=2000, year=range(2000, 10**9))": "year",
    "records.lifetable.exposure(**columns, step=2e-6)": "step",
    "project(Contract(term=10, on_exit=1), life_table, age=40, i=0, step=1e-9)": "step",
    "project(Contract(term=1e9, on_exit=1), Basis({'death': 1e-12}), age=40, i=0)": "term",
    "mistyped.lifetable.from_dependent().lifetable.annuity(60, i=0.04)": "20201231",
    "Basis({'death': 0.01}, ordered=10**9)": "ordered",
}
ANSWERED = [
    "life.annuity(40, 1e12, i=0.04, m=12)",
    "life.annuity(40, i=0.04, defer=1e12)",
    "life.annuity(40, i=0.04, certain=1e12)",
    "life.annuity(1e12, i=0.04)",
    "life.survival(40, 1e300)",
    "life.expectation(40, 1e12, curtate=True)",
    "life.exit_distribution(40, 1e12)",
    "life.reserve(Contract(on_exit=1), 40, i=0.04, duration=1e12)",
    "life.simulate_group(size=10**15)",
    "states.transition(40, 1e12)",
    "states.annuity(40, 1e12, i=0.04)",
    "states.expectancy(40, 1e12)",
    "states.simulate(40, 1e12)",
]
PROGRAM = """
import resource, signal, warnings
import numpy as np, pandas as pd
from mdpandas import Basis, Contract, LifeTableError, laws
from mdpandas._numerics import compilation

warnings.simplefilter("ignore")
law, ages = laws.Makeham(0.00022, 2.7e-6, 1.124), pd.DataFrame(index=range(20, 121))
moves = {{"well->sick": 0.1, "sick->well": 1.0, "well->dead": law, "sick->dead": law}}
life_table = ages.lifetable.from_forces({{"death": law}}, close=True)
life = life_table.lifetable
states = ages.lifetable.multistate.from_forces(moves, close=True).lifetable.multistate
rates, project = life_table[["qx"]], pd.DataFrame(index=[0]).lifetable.project
mistyped = pd.DataFrame({{"qx": [0.1, 0.2, 1]}}, [60, 61, 20201231])
records = pd.DataFrame({{"entry": [20.0], "exit": [90.0], "cause": "death"}})
columns = {{name: name for name in records}}

def too_long(*_):
    raise TimeoutError

def compile_off_the_clock(*arguments, compile=compilation._compile):
    left, _ = signal.setitimer(signal.ITIMER_PROF, 0)
    found = compile(*arguments)
    signal.setitimer(signal.ITIMER_PROF, left)
    return found

compilation._compile = compile_off_the_clock
signal.signal(signal.SIGPROF, too_long)
resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
for call in {calls!r}:
    signal.setitimer(signal.ITIMER_PROF, 10)
    try:
        eval(call)
        print("answered")
    except Exception as error:
        print(type(error).__name__, *str(error).split())
signal.setitimer(signal.ITIMER_PROF, 0)
"""


@pytest.fixture(scope="module")
def outcome():
    """What came of each call, under a cap on memory and on the processor's time."""
    calls = [*REFUSED, *ANSWERED]
    return dict(zip(calls, output(PROGRAM.format(calls=calls), MDPANDAS_THREADS="1"), strict=True))


@pytest.mark.parametrize("call", REFUSED)
def test_a_huge_job_is_refused_by_naming_the_argument_and_the_limit(outcome, call):
    assert outcome[call].startswith("LifeTableError")
    assert REFUSED[call] in outcome[call]
    assert "limit" in outcome[call]


@pytest.mark.parametrize("call", ANSWERED)
def test_a_huge_argument_that_may_need_little_work_is_answered_or_refused(outcome, call):
    assert outcome[call].split()[0] in ("answered", "LifeTableError"), outcome[call]
