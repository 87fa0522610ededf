"""A projection that is too large is refused before it allocates, under a cap on memory and time."""

import sys

import pytest

from tests.inputs.test_limits import PROGRAM
from tests.processes import output

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps the memory as Linux does")

DEATHS = "Basis({'death': 0.001})"
BOOK = "pd.DataFrame({'id': range(10**5), 'age': np.linspace(20, 60, 10**5)}).lifetable"
ONE = "pd.DataFrame(index=[0]).lifetable"
INCOME = "while_in={'b': 1}, waiting=0.25, premium=0"
FINE_BANDS = "pd.Series(1.0, pd.Index(np.arange(10**4) / 400, name='spell'))"


def by_spell(terms, recovery="1", **options):
    basis = f"Basis({{'a->b': 0.1, 'b->a': {recovery}}}, kind='forces')"
    return f"project(Contract({terms}, {INCOME}), {basis}, age=0, i=0, **{options})"


REFUSED = {
    f"project(Contract(term=100, on_exit=1, m=10**5), {DEATHS}, age=40, i=0)": "A policy asks",
    f"{BOOK}.project(Contract(term=40, m=10**5), {DEATHS}, age='age', i=0)": "The book asks",
    f"{BOOK}.project(Contract(term=400), {DEATHS}, age=40, i=0, by='id')": "by=",
    f"{BOOK}.tables({DEATHS}, age='age', term=5000)": "tables()",
    f"{ONE}.funding(Contract(term=9000, on_exit=1, m=10**5), {DEATHS}, method='unit_credit', "
    "age=40, i=0)": "A policy asks",
    by_spell("term=30, m=10**5"): "bands of spell",
    by_spell("term=30", step=1e-5): "bands of spell",
    by_spell("term=9000", recovery="399"): "bands of spell",
    by_spell("term=30", recovery=f"__import__('mdpandas').Lookup({FINE_BANDS})"): "bands of spell",
}


def test_each_is_refused_by_naming_its_cause_and_the_limit():
    program = PROGRAM.format(calls=list(REFUSED))
    outcomes = output(program, MDPANDAS_THREADS="1", PYTHONIOENCODING="utf-8")
    for words, outcome in zip(REFUSED.values(), outcomes, strict=True):
        assert outcome.startswith("LifeTableError"), outcome
        assert words in outcome
        assert "limit" in outcome
