"""Tables that stop before life does. The rates are synthetic, from laws."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from mdpandas import LifeTableError, LifeTableWarning, laws

A, B, C = 0.0003, 2.2e-5, 1.1
LAW = laws.Makeham(A, B, C)
AGES = np.arange(60, 86)


def survival(x, t, extra=0.0):
    return np.exp(-(A + extra) * t - B * C**x * (C**t - 1) / np.log(C))


def expectation(x, extra=0.0):
    return quad(lambda t: survival(x, t, extra), 0, 90)[0]


Q = 1 - survival(AGES, 1)
M = -np.log1p(-Q)
INPUTS = {
    "from_forces": {"mu": LAW(AGES)},
    "from_dependent": {"qx": Q},
    "from_associated": {"qx": Q},
    "from_conditional": {"qx": Q},
    "from_central_rates": {"mx": M},
    "from_experience": {"exposure": 1e5, "death": 1e5 * M},
    "from_counts": {"lx": survival(60, AGES - 60), "dx": survival(60, AGES - 60) * Q},
}


@pytest.mark.parametrize("method", INPUTS)
def test_closing_rising_forces_warns_and_a_law_gives_the_right_expectation(method):
    build = getattr(pd.DataFrame(INPUTS[method], AGES).lifetable, method)
    with pytest.warns(LifeTableWarning, match="level from age 85.*still rising.*close=mdpandas"):
        build(close=True)
    for law in (laws.Makeham, LAW):
        table = build(close=law)
        assert table.loc[90, "ex"] == pytest.approx(expectation(90), rel=1e-4)
        assert table.loc[65, "ex"] == pytest.approx(expectation(65), abs=0.01)
        assert table.index.tolist() == list(range(60, 60 + len(table)))
        assert table["n"].iloc[-1] == np.inf
        assert table["lx"].iloc[-1] < 1e-12 * table["lx"].iloc[0]
        assert table.lifetable.survival(80, 20) == pytest.approx(survival(80, 20), rel=1e-3)


def test_a_rate_for_all_later_ages_is_quiet():
    ages = np.arange(60, 90, 5)
    m = [(1 - survival(x, 5)) / quad(lambda t, x=x: survival(x, t), 0, 5)[0] for x in ages[:-1]]
    rates = pd.DataFrame({"mx": [*m, 1 / expectation(85)]}, ages)
    table = rates.lifetable.from_central_rates(close=True)
    assert table.loc[85, "ex"] == pytest.approx(expectation(85))
    labelled = pd.DataFrame({"mu": LAW(AGES)}, [*AGES[:-1], "85+"]).lifetable.from_forces()
    assert labelled.loc[85, "ex"] == pytest.approx(1 / LAW(85))


def test_closing_where_few_are_left_is_quiet():
    table = pd.DataFrame(index=range(20, 106)).lifetable.from_forces({"death": LAW}, close=True)
    assert table.loc[20, "ex"] == pytest.approx(expectation(20), abs=0.01)


@pytest.mark.parametrize("ages", [[0, 1, *range(5, 80, 5)], range(40, 75, 5), range(70)])
def test_a_life_table_that_stops_early_says_that_its_ex_is_temporary(ages):
    with pytest.warns(LifeTableWarning, match="ex is temporary"):
        pd.DataFrame({"mx": 0.01}, ages).lifetable.from_central_rates()


def test_a_service_table_may_stop_early():
    table = pd.DataFrame({"mx": 0.01}, range(20, 70, 5)).lifetable.from_central_rates()
    assert table.loc[20, "ex"] == pytest.approx(100 * (1 - np.exp(-0.5)))


@pytest.mark.parametrize("last", [85, "85+"])
def test_a_law_takes_the_place_of_a_closing_rate_in_every_table(last):
    ages = [*range(60, 85, 5), last]
    q = {extra: [*(1 - survival(np.arange(60, 85, 5), 5, extra)), 1] for extra in (0.0, 0.02)}
    rates = pd.concat({k: pd.DataFrame({"qx": v}, ages) for k, v in q.items()}, names=["k", "age"])
    table = rates.lifetable.from_dependent(close=laws.Makeham, per="row")
    assert_allclose(table.xs(85, level="age")["ex"], [expectation(85, k) for k in q], rtol=1e-5)
    assert set(table["n"]) == {5, np.inf}


def test_each_cause_goes_on_in_its_own_way():
    rates = pd.DataFrame({"death": Q, "ill": 0.01, "quit": 0.1 * (AGES < 80), "lapse": 0.05}, AGES)
    for close in (laws.Makeham, {"death": LAW}):
        table = rates.lifetable.from_associated(timing={"lapse": "end"}, close=close)
        later = table.lifetable.to_associated().loc[90]
        assert_allclose(later, [1 - survival(90, 1), 0.01, 0, 0.05], atol=3e-4)
        assert table.loc[90, "ax_lapse"] == 1


@pytest.mark.parametrize("ages", [[60, 61], [60, "61+"]])
def test_a_cause_without_a_law_keeps_its_last_force(ages):
    forces = pd.DataFrame({"death": [0.01, 0.012], "lapse": [0.1, 0.15]}, ages)
    table = forces.lifetable.from_forces(close={"death": LAW})
    assert table.loc[61, "ex"] == pytest.approx(expectation(61, 0.15))


def test_of_many_observed_tables_one_may_look_closed_early_but_not_most():
    def build(*rates):
        tables = {k: pd.DataFrame({"mx": m}, AGES) for k, m in enumerate(rates)}
        return pd.concat(tables, names=["area", "age"]).lifetable.from_central_rates(close=True)

    assert build(M, 0.1, 0.1).loc[(0, 85), "ex"] == pytest.approx(1 / M[-1])
    with pytest.warns(LifeTableWarning, match="and 1 more table like it"):
        build(M, M, 0.1)


def test_a_table_that_retirement_empties_is_not_continued():
    rates = pd.DataFrame({"death": Q[:6], "retire": [0, 0, 0, 0, 0, 1]}, AGES[:6])
    table = rates.lifetable.from_associated(timing={"retire": "start"}, close=laws.Gompertz)
    assert table.index[-1] == 65
    assert table.loc[65, "qx_retire"] == 1


@pytest.mark.parametrize(
    ("columns", "close", "message"),
    [
        ({"a": Q, "b": Q}, LAW, r"close=\{'a': law\}"),
        ({"a": Q}, {"b": LAW}, "'b', which is not among the causes"),
        ({"a": Q}, float, "which is no law"),
        ({"a": Q}, "kannisto", "is unknown"),
        ({"a": Q[::-1]}, laws.Gompertz, "would never leave"),
        ({"a": Q}, lambda x: 100 - x, "cannot be negative"),
    ],
)
def test_a_law_that_cannot_close_the_table_is_refused(columns, close, message):
    with pytest.raises(LifeTableError, match=message):
        pd.DataFrame(columns, AGES).lifetable.from_dependent(close=close)


@pytest.mark.parametrize("axis", ["x", "age_group"])
def test_bands_from_birth_to_75_warn_however_the_age_is_named(axis):
    bands = pd.Index(["0-24", "25-49", "50-74"], name=axis)
    with pytest.warns(LifeTableWarning, match="ex is temporary"):
        pd.DataFrame({"mx": [0.001, 0.002, 0.01]}, bands).lifetable.from_central_rates()


@pytest.mark.parametrize("instant", ["start", "end"])
@pytest.mark.parametrize("named", [False, True])
def test_deaths_at_an_instant_follow_the_law_while_level_lapses_stay(instant, named):
    law = laws.Gompertz(2.2e-5, 1.1)
    q = pd.Series({x: -np.expm1(-quad(law, x, x + 1)[0]) for x in range(60, 101)})
    rates = pd.DataFrame({"death": q.loc[:85], "lapse": 0.02})
    close = {"death": laws.Gompertz} if named else laws.Gompertz
    timing = {"death": instant, "lapse": "end"}
    table = rates.lifetable.from_associated(timing=timing, close=close)
    assert_allclose(table.loc[:100, "px"], (1 - q) * 0.98, rtol=1e-3)
    assert table.loc[100, "ax_death"] == (instant == "end")


@pytest.mark.parametrize("first", [75, 83])
def test_a_cause_that_has_started_at_a_level_stays_there(first):
    ages = np.arange(60, 86)
    rates = pd.DataFrame({"death": 2.2e-5 * 1.1**ages, "retire": 0.1 * (ages >= first)}, ages)
    table = rates.lifetable.from_central_rates(close=laws.Kannisto)
    assert_allclose(table.lifetable.to_central_rates().loc[85:95, "retire"], 0.1)


def test_a_cause_that_steps_up_suits_no_law_and_stays_level_if_left_out():
    ages = np.arange(60, 86)
    rates = pd.DataFrame(
        {"death": 2.2e-5 * 1.1**ages, "retire": np.where(ages < 75, 0.001, 0.1)}, ages
    )
    with pytest.warns(LifeTableWarning, match="'retire' has a force of 0.1, but the law"):
        rates.lifetable.from_central_rates(close=laws.Kannisto)
    table = rates.lifetable.from_central_rates(close={"death": laws.Kannisto})
    assert_allclose(table.lifetable.to_central_rates().loc[85:95, "retire"], 0.1)


def test_a_law_of_age_does_not_continue_a_table_by_duration():
    law = laws.Gompertz(2.2e-5, 1.1)
    rates = pd.DataFrame({"death": law(np.arange(60.5, 80))}).rename_axis("duration")
    with pytest.warns(LifeTableWarning, match="the rates jump"):
        rates.lifetable.from_central_rates(close=law)
    table = rates.lifetable.from_central_rates(close=lambda t: law(60 + t))
    assert table.loc[25, "px"] == pytest.approx(np.exp(-quad(law, 85, 86)[0]))
