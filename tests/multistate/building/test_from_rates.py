import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from mdpandas import Contract, LifeTableError, LifeTableWarning

RATES = {"a->b": [0.02, 0.03, 0.05, 0.04], "b->a": [0.1, 0.08, 0.06, 0.05], "b->dead": 0.05}
FRAME = pd.DataFrame(RATES, index=[0, 5, 10, 15])
STUDY = pd.DataFrame(
    {
        "exposure": [250.0, 100.0, 220.0],
        "exposure_a": [200.0, 100.0, 200.0],
        "exposure_b": [50.0, 0.0, 20.0],
        "a->b": [10, 4, 6],
        "b->a": [5, 0, 8],
        "years_a->b": [4.0, 2.0, 3.0],
        "squares_a->b": [10, 4, 6],
    },
    index=pd.Index([60, 61, 62], name="age"),
)


def generator(row):
    ab, ba, dead = FRAME.iloc[row]
    return np.array([[-ab, ab], [ba, -ba - dead]])


def linear(row):
    return np.linalg.solve(np.eye(2) - 2.5 * generator(row), np.eye(2) + 2.5 * generator(row))


def test_yugoslavia_1961(reference):
    # Willekens and Rogers (1978)
    data = pd.read_csv(reference / "yugoslavia_1961.csv", index_col="age")
    moves = {
        "slov->rest": "out_slovenia",
        "rest->slov": "out_rest",
        "slov->dead": "death_slovenia",
        "rest->dead": "death_rest",
    }
    for born in ("slov", "rest"):
        table = data.lifetable.multistate.from_rates(moves, method="linear", start=born, close=True)
        expected = data[[f"l_born_{born}_in_slov", f"l_born_{born}_in_rest"]]
        assert_allclose(table["lx"].unstack()[["slov", "rest"]], expected, atol=1.3)


def test_the_first_row_of_yugoslavia_1961():
    # Willekens and Rogers (1978): where 100,000 born in Slovenia are at 5
    rates = {"s->r": 0.002832, "r->s": 0.000272, "s->dead": 0.00615, "r->dead": 0.022468}
    table = pd.DataFrame(rates, index=[0, 5]).lifetable.multistate.from_rates(method="linear")
    assert_allclose(table.loc[5, "lx"][:2], [95_608, 1_310], atol=0.5)


def test_the_exponential_method_is_the_matrix_exponential():
    row = FRAME.lifetable.multistate.from_rates().loc[5][:2]
    p = expm(5 * generator(1))
    assert_allclose(row[["px_a", "px_b"]], p, atol=1e-13)
    assert_allclose(row[["years_a", "years_b"]], np.linalg.solve(generator(1), p - np.eye(2)))


def test_the_linear_method_runs_in_straight_lines():
    states = FRAME.lifetable.multistate.from_rates(method="linear").lifetable.multistate
    years = 2.5 * (np.eye(2) + linear(1))
    assert_allclose(states.transition(5, 5).iloc[:2, :2], linear(1))
    assert_allclose(states.transition(5, 2).iloc[:2, :2], 0.6 * np.eye(2) + 0.4 * linear(1))
    assert_allclose(states.expectancy(5, 5), years)
    assert_allclose(states.moves(5, 5), years[:, [0, 1, 1]] * FRAME.loc[5].to_numpy())
    t = (np.arange(20_000) + 0.5) / 4000
    path = np.eye(2) + t[:, None, None] / 5 * (linear(1) - np.eye(2))
    annuity = np.tensordot(1.03**-t, path, 1) / 4000
    assert_allclose(states.annuity(5, 5, i=0.03, m=np.inf), annuity, rtol=1e-8)


def test_cubic_years_are_equation_8_between_the_first_and_last_rows():
    table = FRAME.lifetable.multistate.from_rates(method="linear", years="cubic")
    lx, years = (table[c].unstack()[["a", "b"]].to_numpy() for c in ("lx", "Lx"))
    assert_allclose(years[1], 13 * 5 / 24 * (lx[1] + lx[2]) - 5 / 24 * (lx[0] + lx[3]))
    assert_allclose(years[0], 2.5 * (lx[0] + lx[1]))
    states = table.lifetable.multistate
    assert_allclose(states.annuity(5, 5, i=1e-12, m=np.inf), states.expectancy(5, 5))


@pytest.mark.parametrize("method", ["linear", "exponential"])
def test_an_open_label_gives_an_open_row(method):
    frame = FRAME.set_axis(["0-4", "5-9", "10-14", "15+"])
    table = frame.lifetable.multistate.from_rates(method=method)
    assert_allclose(table.loc[15, ["ex_a", "ex_b"]][:2], np.linalg.inv(-generator(3)))


@pytest.mark.parametrize(("unexposed", "rate"), [("zero", 0.0), ("nearest", 0.1)])
def test_counts_are_divided_by_the_exposure_of_the_state_that_they_leave(unexposed, rate):
    rates = pd.DataFrame({"a->b": [0.05, 0.04, 0.03], "b->a": [0.1, rate, 0.4]}, STUDY.index)
    expected = rates.lifetable.multistate.from_rates()
    pd.testing.assert_frame_equal(
        STUDY.lifetable.multistate.from_rates(unexposed=unexposed), expected
    )
    renamed = STUDY[["a->b", "b->a"]].assign(x1=STUDY["exposure_a"], x2=STUDY["exposure_b"])
    table = renamed.lifetable.multistate.from_rates(
        exposure={"a": "x1", "b": "x2"}, unexposed=unexposed
    )
    pd.testing.assert_frame_equal(table, expected)


def test_a_number_beside_counts_is_a_rate():
    table = STUDY.lifetable.multistate.from_rates({"a->b": "a->b", "b->dead": 0.5})
    assert table.loc[(60, "b"), "px_b"] == pytest.approx(np.exp(-0.5))


def test_probabilities_need_no_generator():
    # Nobody goes from a to dead in one year, which no forces could bring about.
    frame = pd.DataFrame({"a->b": 0.4, "b->a": 0.1, "b->dead": 0.9}, index=range(3))
    states = frame.lifetable.multistate.from_probabilities().lifetable.multistate
    p = np.array([[0.6, 0.4, 0], [0.1, 0, 0.9], [0, 0, 1]])
    assert_allclose(states.transition(0, 2.25), p @ p @ (0.75 * np.eye(3) + 0.25 * p))
    assert_allclose(states.insurance(0, 1, i=0), [[0.4, 0, 0], [0, 0.1, 0.9]])
    with pytest.raises(LifeTableError, match="Ask from one of the table's own ages"):
        states.transition(0.5, 0.5)


def test_a_row_that_forgets_the_state_half_way_has_no_answer_from_there():
    frame = pd.DataFrame({"a->b": [1.0], "b->a": [1.0]})
    with pytest.raises(LifeTableError, match=r"no answer from age 0\.5"):
        frame.lifetable.multistate.from_probabilities().lifetable.multistate.transition(0.5, 0.1)


def test_a_last_row_in_which_everyone_dies_stays_finite():
    frame = pd.DataFrame({"a->b": [0.2, 0], "a->dead": [0.1, 1], "b->dead": [0.5, 1]})
    assert (frame.lifetable.multistate.from_probabilities(close=True)["n"] == 1).all()
    with pytest.raises(LifeTableError, match="do not say how long"):
        frame.set_axis(["0", "1+"]).lifetable.multistate.from_probabilities()


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (FRAME * 10, {"method": "linear"}, "negative probability for 'b' at age 0"),
        (FRAME, {"method": "cubic"}, "'exponential', 'linear'"),
        (FRAME, {"years": "cubic"}, "belongs to method='linear'"),
        (FRAME.assign(**{"b->dead": 0}), {"close": True}, "age 15.*'a', 'b' would stay"),
        (FRAME.assign(sex="F"), {}, "'sex' is not a transition.*by="),
        (STUDY, {}, "'exposure_b' is 0 at age 61.*unexposed='nearest'"),
        (STUDY.assign(exposure_a=0.0), {}, "Moves need exposure"),
        (STUDY.drop(columns="exposure_b"), {}, "Add a column 'exposure_b'"),
        (STUDY, {"exposure": "exposure"}, "each state has its own"),
        (STUDY[1:2], {"unexposed": "nearest"}, "no nearest rate"),
    ],
)
def test_bad_rates_are_refused(frame, options, message):
    with pytest.raises(LifeTableError, match=message):
        frame.lifetable.multistate.from_rates(**options)


def test_probabilities_that_add_up_to_more_than_1_are_refused():
    frame = pd.DataFrame({"a->b": [0.5, 0.7], "a->dead": 0.4})
    with pytest.raises(LifeTableError, match=r"out of 'a' add up to 1\.1 at age 1"):
        frame.lifetable.multistate.from_probabilities()


@pytest.fixture
def nobody_recovers():
    """Five years healthy, with two falling sick and one dying; and nobody seen to leave sick."""
    columns = {"exposure_well": 5.0, "exposure_sick": 1.5, "well->sick": 2, "well->dead": 1}
    return pd.DataFrame(columns | {"exposure_dead": 0.0}, index=[0, 1])


def test_a_state_that_nobody_was_seen_to_leave_is_not_death(nobody_recovers):
    with pytest.warns(LifeTableWarning, match="Nobody was seen to leave 'sick'"):
        table = nobody_recovers.lifetable.multistate.from_rates()
    moves = {"well->sick": "well->sick", "well->dead": "well->dead", "sick->dead": 0}
    advised = nobody_recovers.lifetable.multistate.from_rates(moves)
    for built in (table, table.reset_index(), advised):
        states = built.lifetable.multistate
        insurance = states.value(Contract(term=2, on_exit=1), 0, i=0)
        assert insurance == pytest.approx(-np.expm1(-1.2) / 3)
        assert states.expectancy(0, 2).loc["sick", "sick"] == pytest.approx(2)


def test_a_state_is_an_exit_if_its_exposure_or_its_moves_are_left_out(nobody_recovers):
    dropped = nobody_recovers.drop(columns="exposure_sick").lifetable.multistate.from_rates()
    counted = nobody_recovers.assign(**{"sick->dead": 1}).lifetable.multistate
    for table in (dropped, counted.from_rates(["well->sick", "well->dead"])):
        assert "ex_sick" not in table


def test_rates_by_time_in_a_state_are_not_keyed_tables():
    by_spell = pd.concat({0: FRAME, 1: FRAME}, names=["spell", "age"])
    with pytest.warns(LifeTableWarning, match="depend on 'spell'"):
        by_spell.lifetable.multistate.from_rates()


def test_counts_without_exposure_and_rates_beside_it_warn():
    moves = ["a->b", "b->a"]
    with pytest.warns(LifeTableWarning, match="whole numbers"):
        STUDY[moves].lifetable.multistate.from_rates()
    divided = STUDY.assign(**{"a->b": 0.05, "b->a": [0.1, 0, 0.4]})
    with pytest.warns(LifeTableWarning, match="exposure=False"):
        divided.lifetable.multistate.from_rates(unexposed="zero")
    table = divided.lifetable.multistate.from_rates(moves, exposure=False)
    assert table.loc[(61, "a"), "px_a"] == pytest.approx(np.exp(-0.05))
