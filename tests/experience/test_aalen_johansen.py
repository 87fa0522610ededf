import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from mdpandas import LifeTableError, LifeTableWarning

from .censuses import ROLES, dated, read_mgus2, simulated


def test_mgus2_agrees_with_r_survfit(reference):
    census = read_mgus2(reference)
    census = pd.concat([census, census.assign(sex="all")])
    table = census.lifetable.aalen_johansen(
        entry=0, exit="years", cause="cause", by="sex", radix=1, se=True
    )
    expected = pd.read_csv(reference / "mgus2_cuminc.csv").query("years > 0")
    found = table.loc[list(zip(expected["sex"], expected["years"] - 1, strict=True))]
    np.testing.assert_allclose(found["lx"] * found["px"], expected["event_free"], atol=1e-13)
    for cause in ("pcm", "death"):
        np.testing.assert_allclose(found[f"incidence_{cause}"], expected[cause], atol=1e-13)
        np.testing.assert_allclose(found[f"se_{cause}"], expected[f"se_{cause}"], atol=1e-12)


@pytest.mark.parametrize("step", [0.1, 1 / 3, 1, 2, 2.5, 6, 10])
def test_cumulative_incidence_is_the_same_on_any_grid(step):
    trial = pd.DataFrame(
        {"entry": 0, "exit": range(1, 7), "cause": [None, "A", "A", "B", "B", None]}
    )
    table = trial.lifetable.aalen_johansen(**ROLES, step=step, radix=1)
    assert table["dx_B"].sum() == pytest.approx(0.4, abs=1e-15)
    # The mean time lived up to 6: two fifths leave at 2.5 and two at 4.5, on average.
    end = table.index[-1] + step
    assert table["ex"].iloc[0] == pytest.approx(0.4 * 2.5 + 0.4 * 4.5 + 0.2 * end)


def test_those_censored_at_a_time_of_exit_were_at_risk_and_those_entering_were_not():
    census = pd.DataFrame(
        {
            "entry": [0, 0, 0, 0.3],
            "exit": [0.1 + 0.2, 0.3, 0.7 - 0.4, 1],
            "cause": ["A", None, "B", None],
        }
    )
    table = census.lifetable.aalen_johansen(**ROLES)
    np.testing.assert_allclose(table.loc[0, ["qx_A", "qx_B", "ax_A"]], [1 / 3, 1 / 3, 0.3])


def test_dates_are_measured_by_anniversaries():
    census = dated(("2020-06-01", "2021-06-01", "death"), ("2019-01-01", None, None))
    table = census.lifetable.aalen_johansen(**ROLES, end="2021-12-31")
    assert table["qx"].to_dict() == {0: 0, 1: 0.5, 2: 0}


@pytest.mark.filterwarnings("ignore::mdpandas.LifeTableWarning")
@given(
    st.lists(
        st.tuples(st.integers(0, 4), st.integers(1, 6), st.sampled_from(["A", "B", None])),
        max_size=15,
    ),
    st.randoms(use_true_random=False),
)
def test_tied_and_late_records_in_any_order_agree_with_a_plain_loop(records, random):
    records = [(a / 2, (a + b) / 2, c) for a, b, c in [(0, 3, "A"), *records]]
    alive, incidence = 1.0, 0.0
    for time in sorted({b for _, b, c in records if c}):
        at_risk = sum(a < time <= b for a, b, _ in records)
        incidence += alive * sum(b == time and c == "A" for _, b, c in records) / at_risk
        alive *= 1 - sum(b == time and c is not None for _, b, c in records) / at_risk
    first, second = (
        pd.DataFrame(rows, columns=list(ROLES)).lifetable.aalen_johansen(**ROLES, radix=1)
        for rows in (records, random.sample(records, len(records)))
    )
    assert first["dx_A"].sum() == pytest.approx(incidence)
    assert_frame_equal(first, second, check_exact=True)


def test_a_weight_counts_as_that_many_copies():
    census = simulated(1, 60, {"A": 0.1, "B": 0.2}).assign(
        entry=60, copies=[1, 2, 3] * 20, key=["x", "y"] * 30
    )
    copied = census.loc[census.index.repeat(census["copies"])]
    assert_frame_equal(
        census.lifetable.aalen_johansen(**ROLES, by="key", weight="copies"),
        copied.lifetable.aalen_johansen(**ROLES, by="key"),
    )


@pytest.mark.parametrize(
    ("first", "message"), [("A", "lx is 0 from there"), (None, "Nobody is observed at age 1")]
)
def test_a_risk_set_that_runs_dry_warns(first, message):
    census = pd.DataFrame(
        {"entry": [0, 1 if first else 2], "exit": [0.5, 3], "cause": [first, "A"]}
    )
    with pytest.warns(LifeTableWarning, match=message):
        census.lifetable.aalen_johansen(**ROLES)


def test_faulty_records_are_refused():
    with pytest.raises(LifeTableError, match="'exit' before 'entry'"):
        pd.DataFrame({"entry": [2], "exit": 1, "cause": "A"}).lifetable.aalen_johansen(**ROLES)


def test_a_life_censored_at_entry_was_at_risk_of_an_exit_at_entry():
    census = pd.DataFrame(
        {"entry": [0, 0, 0, 0, 9], "exit": [0, 0, 1, 1, 9], "cause": ["A", None, None, None, None]}
    )
    assert census.lifetable.aalen_johansen(**ROLES)["px"].to_dict() == {0: 0.75}


def test_a_batch_with_no_exits_keeps_its_causes():
    census = pd.DataFrame({"entry": 0, "exit": [1.0, 2.0], "cause": None})
    table = census.lifetable.aalen_johansen(**ROLES, causes=["A", "B"], se=True)
    assert table[["px", "qx_B", "se_A"]].to_numpy().tolist() == [[1, 0, 0]] * 2
    with pytest.raises(LifeTableError, match="list the causes in causes="):
        census.lifetable.aalen_johansen(**ROLES)


def test_occupancy_in_mgus2_agrees_with_r_survfit_and_etm(reference):
    spells = pd.read_csv(reference / "populations" / "mgus2_spells.csv")
    expected = pd.read_csv(reference / "populations" / "mgus2_occupancy.csv")
    roles = {"entry": "entry", "exit": "exit", "state": "from", "cause": "to", "id": "id"}
    with pytest.warns(LifeTableWarning, match="pass active='cens'"):
        spells.lifetable.aalen_johansen(**roles, step=60)
    found = spells.lifetable.aalen_johansen(**roles, active="cens", step=60, se=True)
    found = found.loc[list(zip(expected["months"], expected["state"], strict=True))]
    np.testing.assert_allclose(found["probability"], expected["p_survfit"], atol=1e-13)
    np.testing.assert_allclose(found["se"], expected["se_etm"], atol=1e-13)


ILLNESS = pd.DataFrame(
    [
        (0, 1, "well", "sick"),
        (1, 3, "sick", "well"),
        (3, 4, "well", None),
        (0, 2, "well", "dead"),
        (0, 4, "well", None),
        (0, 1.5, "sick", "dead"),
    ],
    columns=["entry", "exit", "state", "cause"],
)


def test_with_nobody_censored_occupancy_is_the_observed_share_with_its_binomial_error():
    both = pd.concat([ILLNESS.assign(arm="a"), ILLNESS[4:5].assign(arm="b")])
    found = both.lifetable.aalen_johansen(**ROLES, state="state", by="arm", se=True)
    assert found.index.names == ["arm", "age", "state"]
    shares = found["probability"].unstack()[["well", "sick", "dead"]]
    counts = [[3, 1, 0], [2, 2, 0], [1, 1, 2], [2, 0, 2], [2, 0, 2]] + [[4, 0, 0]] * 5
    np.testing.assert_allclose(shares * 4, counts, atol=1e-15)
    p = found["probability"]
    np.testing.assert_allclose(found["se"] ** 2, p * (1 - p) / 4, atol=1e-15)


@given(st.integers(0, 999))
def test_a_history_with_one_living_state_is_the_table_of_competing_causes(seed):
    census = simulated(seed, 40, {"A": 0.2, "B": 0.1}).assign(entry=60, state="in")
    table = census.lifetable.aalen_johansen(**ROLES, se=True)
    found = census.lifetable.aalen_johansen(**ROLES, state="state", se=True).xs("A", level="state")
    np.testing.assert_allclose(found[1:], table[["incidence_A", "se_A"]], atol=1e-12)
