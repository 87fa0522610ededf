import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.linalg import expm

from mdpandas import LifeTableError, LifeTableWarning

from .censuses import ROLES, SCHEME, dated

COLUMNS = ("entry", "exit", "state", "cause")
HISTORY = pd.DataFrame(
    [
        (40, 40.5, "healthy", "sick"),
        (40.5, 41.25, "sick", "healthy"),
        (41.25, 42, "healthy", "healthy"),
        (40, 41, "healthy", "dead"),
    ],
    columns=COLUMNS,
)


def test_a_history_gives_time_in_each_state_and_counts_of_each_move():
    study = HISTORY.lifetable.exposure(**ROLES, state="state")
    assert study.to_dict("list") == {
        "exposure_healthy": [1.5, 0.75],
        "exposure_sick": [0.5, 0.25],
        "healthy->dead": [1, 0],
        "healthy->sick": [1, 0],
        "sick->healthy": [0, 1],
    }


@pytest.mark.parametrize("dtype", [object, "category"])
@pytest.mark.parametrize("seed", range(3))
def test_the_cohort_starts_in_the_state_that_lives_start_in(seed, dtype):
    history = SCHEME.sample(frac=1, random_state=seed).astype({"state": dtype})
    study = history.lifetable.exposure(**ROLES, state="state")
    assert study.columns[:3].tolist() == [
        f"exposure_{s}" for s in ("healthy", "disabled", "retired")
    ]
    assert study.lifetable.multistate.from_rates().loc[(40, "healthy"), "lx"] == 100_000


def test_ordered_categories_fix_the_order_of_the_states():
    states = ["retired", "disabled", "healthy"]
    history = SCHEME.astype({"state": pd.CategoricalDtype(states, ordered=True)})
    study = history.lifetable.exposure(**ROLES, state="state")
    assert study.columns[:3].tolist() == [f"exposure_{state}" for state in states]


def test_adjoining_spells_with_dates_count_each_day_once():
    history = dated(
        ("2021-01-01", "2021-02-01", "healthy", "sick"),
        ("2021-02-01", None, "sick", None),
        columns=COLUMNS,
    ).assign(issue=pd.Timestamp("2021-01-01"))
    study = history.lifetable.exposure(**ROLES, state="state", issue="issue", end="2021-12-31")
    np.testing.assert_allclose(study, [[31 / 365, 334 / 365, 1]])


def test_durations_of_a_history_need_their_origin():
    history = dated(("2021-01-01", "2021-02-01", "healthy", "sick"), columns=COLUMNS)
    with pytest.raises(LifeTableError, match="issue="):
        history.lifetable.exposure(**ROLES, state="state")


def test_listed_moves_fix_the_columns_and_refuse_the_rest():
    moves = ["sick → healthy", ("healthy", "sick"), "healthy->dead", "sick->dead"]
    study = HISTORY.lifetable.exposure(**ROLES, state="state", causes=moves)
    assert study.columns[-4:].tolist() == [
        "sick->healthy",
        "healthy->sick",
        "healthy->dead",
        "sick->dead",
    ]
    with pytest.raises(
        LifeTableError, match="1 record with a state or a move that is not in causes="
    ):
        HISTORY.lifetable.exposure(**ROLES, state="state", causes=moves[1:])


def test_each_move_has_the_exposure_of_the_state_it_leaves():
    rates = HISTORY.lifetable.exposure(**ROLES, state="state").lifetable.crude_rates()["rate"]
    assert rates["healthy->sick", 40] == pytest.approx(1 / 1.5)
    assert rates["sick->healthy", 41] == 4


def test_a_history_goes_straight_into_a_multi_state_table():
    table = HISTORY.lifetable.exposure(**ROLES, state="state").lifetable.multistate.from_rates()
    found = table.lifetable.multistate.transition(41, 1).loc["sick", "healthy"]
    assert found == pytest.approx(expm([[0, 0], [4, -4]])[1, 0])


def test_a_history_by_amounts_gives_a_table_as_it_is_or_graduated():
    history = HISTORY.assign(amount=250.0)
    lives, amounts = (
        history.lifetable.exposure(**ROLES, state="state", weight=w) for w in (None, "amount")
    )
    assert_frame_equal(
        amounts.lifetable.multistate.from_rates(), lives.lifetable.multistate.from_rates()
    )
    rates = amounts.lifetable.graduate(order=1, smoothing=1e9).to_central_rates()
    np.testing.assert_allclose(rates["healthy->sick"], 1 / 2.25)
    assert "px_dead" in rates.lifetable.multistate.from_rates()


def test_moves_can_be_compared_with_expected_rates():
    basis = pd.DataFrame(
        {"healthy->sick": 0.2, "sick->healthy": 2}, [40, 41]
    ).lifetable.from_central_rates()
    found = HISTORY.lifetable.exposure(**ROLES, state="state").lifetable.actual_to_expected(basis)
    assert found["expected"].to_dict() == pytest.approx(
        {"healthy->sick": 0.45, "sick->healthy": 1.5}
    )


def test_a_code_for_censoring_is_not_silently_a_state():
    spells = SCHEME.fillna({"cause": "censored"})
    with pytest.warns(LifeTableWarning, match="pass active='censored'"):
        spells.lifetable.exposure(**ROLES, state="state")
