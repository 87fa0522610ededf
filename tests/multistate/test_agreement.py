"""Edited tables say so, and those that were only stored or sliced keep quiet. All are synthetic."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning

from .models import CARE, STIFF, ages, build, through_csv

FORCES = {"h->s": 0.05, "s->h": 0.5, "h->d": 0.01, "s->d": 0.1}
TIMING = {"h->s": "start", "s->h": "end"}


def couple():
    life = pd.DataFrame({"qx": [0.2, 0.5, 1]}, index=[40, 41, 42]).lifetable.from_dependent()
    return life.lifetable.couple(life, 0.5)


TABLES = {
    "solved": lambda: build(CARE, 40, 44, close=True),
    "stiff": lambda: build(STIFF, 40, 42),
    "coarse": lambda: build(FORCES, 40, 55, 3, h=3),
    "accelerated": lambda: build(FORCES, 40, 55, 3, h=1.5, accelerate=1),
    "timed": lambda: build(FORCES, 40, 44, timing=TIMING),
    "one living state": lambda: build({"h->d": 0.1, "h->out": 0.3}, 40, 44, close=True),
    "cubic": lambda: ages(40, 45).lifetable.multistate.from_rates(
        FORCES, method="linear", years="cubic", close=True
    ),
    "couple": couple,
}


def ask(table):
    return table.lifetable.multistate.expectancy(40, 1).to_numpy()


def scaled(table, pattern, factor):
    return table.assign(**table.filter(regex=pattern) * factor)


@pytest.mark.parametrize("kind", TABLES)
def test_stored_rounded_sliced_and_trimmed_tables_are_quiet(kind):
    table = TABLES[kind]()
    trimmed = table.drop(columns=["Lx", "Tx", table.filter(like="ex_").columns[0]])
    stored = through_csv(table), table.round(6), table.astype(np.float32), table.loc[:41], trimmed
    for each in stored:
        np.testing.assert_allclose(ask(each), ask(table), atol=1e-5)


@pytest.mark.parametrize(
    ("kind", "pattern", "factor", "message"),
    [
        ("solved", "^Lx", 1.01, "'Lx' is not"),
        ("solved", "^lx", 2, "'Lx' is not"),
        ("solved", "^Tx", 1.01, "'Tx' is not"),
        ("solved", "^ex_sick", 1.01, "'ex_sick' does not"),
        ("solved", "^years_sick", 0.9, "'Lx' is not"),
        ("solved", "^mu._dead", 1.1, "forces out of 'healthy'"),
        ("solved", "^mu._lapsed", 0, "forces out of 'healthy'"),
        ("solved", "^mu._healthy", 1.1, "forces out of 'sick'"),
        ("timed", "^start_s", 1.1, "moves 'h->s'"),
        ("timed", "^end_h", 0.5, "moves 's->h'"),
        ("timed", "^end_h", 0, "forces out of 's'"),
        ("one living state", "^ax_d", 0.9, "years in 'h'"),
        ("couple", "^ax_second", 0.9, "years in 'second'"),
    ],
)
def test_an_edited_column_is_not_passed_over(kind, pattern, factor, message):
    with pytest.warns(LifeTableWarning, match=message) as caught:
        ask(scaled(TABLES[kind](), pattern, factor))
    assert len(caught) == 1


def test_impossible_years_and_widths_are_refused():
    table = build(FORCES, 40, 43)
    with pytest.raises(LifeTableError, match="At age 40, a state's years add up to more"):
        ask(scaled(table, "years_h", 1.5))
    table.loc[(42, "s"), "n"] = 2
    with pytest.raises(LifeTableError, match="At age 42, the states' rows differ"):
        ask(table)


def rising(step, **options):
    forces = {"h->s": 0.02, "h->d": lambda x: 2.2e-5 * 1.1**x, "s->d": 0.05}
    return build(forces, 30, 70, step, **options)


@pytest.mark.parametrize(
    ("step", "pattern", "factor"), [(1, "^mu._d", 1.03), (1, "^mu0_d", 2), (5, "^mu._d", 1.15)]
)
def test_a_small_change_to_forces_that_rise_is_not_passed_over(step, pattern, factor):
    table = rising(step)
    edited = scaled(table, pattern, factor).where(
        table.index.isin(["h"], "state")[:, None] & table.notna(), table
    )
    with pytest.warns(LifeTableWarning, match="forces of 'h->d'"):
        ask(edited)


@pytest.mark.parametrize("scheme", ["A", "B", "C"])
@pytest.mark.parametrize("step", [1, 10])
def test_one_step_a_row_is_no_edit(step, scheme):
    assert ask(rising(step, h=step, scheme=scheme))[0, 0] == pytest.approx(0.99, abs=0.01)
