"""Time in a state, and the records of one person."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from mdpandas import Basis, LifeTableError, LifeTableWarning, Lookup, pool_exposures

from .censuses import ROLES, dated

HISTORY = {**ROLES, "state": "state"}
BANDS = [0, 1 / 52, 4 / 52, 0.25, 1, 2]


def spells(*records):
    return pd.DataFrame(records, columns=["life", "entry", "exit", "state", "cause"])


def claims(seed, size, forces):
    """Sickness that starts between 40 and 42, with a force of recovery in each of `BANDS`."""
    rng = np.random.default_rng(seed)
    edges = np.array([*BANDS, 1000])
    hazards = np.concatenate([[0], np.cumsum(forces * np.diff(edges))])
    entry, spell = 40 + 2 * rng.random(size), np.interp(rng.exponential(size=size), hazards, edges)
    cause = np.where(spell < 3, "well", None)
    return pd.DataFrame(
        {"entry": entry, "exit": entry + np.minimum(spell, 3), "state": "sick", "cause": cause}
    )


@settings(max_examples=8)
@given(st.integers(0, 999))
def test_each_cell_is_the_overlap_of_an_age_a_band_and_the_window(seed):
    census = claims(seed, 60, np.array([8, 4, 2, 1, 0.5, 0.3]))
    study = census.lifetable.exposure(
        **HISTORY, axis=["age", "spell"], step=BANDS, start=40.5, end=43.5
    )
    assert study.index.tolist() == [(age, band) for age in range(40, 44) for band in BANDS]
    stops = dict(zip(BANDS, [*BANDS[1:], np.inf], strict=True))
    for (age, band), row in study.iterrows():
        low = np.maximum(census["entry"] + band, max(age, 40.5))
        high = np.minimum(census["entry"] + stops[band], min(age + 1, 43.5))
        years = (np.minimum(high, census["exit"]) - low).clip(0).sum()
        moves = (census["cause"].notna() & (census["exit"] > low) & (census["exit"] <= high)).sum()
        assert row.tolist() == pytest.approx([years, moves], abs=1e-9)


def test_dated_weeks_are_seven_days_and_months_go_by_the_calendar():
    census = dated(("2021-01-01", "2021-05-01", "well"), ("2021-01-01", "2021-01-08", "well"))
    study = census.assign(state="sick").lifetable.exposure(**HISTORY, axis="spell", step=BANDS)
    np.testing.assert_allclose(study["exposure_sick"] * 365, [14, 21, 62, 30, 0, 0])
    assert study["sick->well"].tolist() == [0, 1, 0, 1, 0, 0]


def test_rates_by_age_and_spell_go_back_into_a_basis():
    forces = np.array([8, 4, 2, 1, 0.5, 0.3])
    census = claims(0, 40_000, forces)
    study = census.lifetable.exposure(**HISTORY, axis=["age", "spell"], step=BANDS)
    by_spell = study.groupby("spell").sum().lifetable.crude_rates()
    np.testing.assert_array_less(abs(by_spell["rate"] - forces), 4 * by_spell["se"])

    rates = study.lifetable.crude_rates()["rate"].xs("sick->well", level="cause").dropna()
    fitted = Basis({"sick->well": Lookup(rates, hold="spell")}, kind="forces")
    cells = study.lifetable.actual_to_expected(fitted, by=["age", "spell"])
    np.testing.assert_allclose(cells["expected"], cells["actual"], rtol=1e-9)


@pytest.mark.parametrize("step", [BANDS, [0, 1, 2, 4], 1 / 12])
def test_studies_by_spell_pool_after_storage(step):
    census = claims(1, 300, np.full(6, 1.0))
    *runs, whole = (
        part.lifetable.exposure(**HISTORY, axis=["age", "spell"], step=step)
        for part in (census[:3], census[3:], census)
    )
    stored = [pd.read_csv(io.StringIO(run.to_csv())) for run in runs]
    assert_frame_equal(pool_exposures(stored), whole)
    assert_frame_equal(stored[1].lifetable.crude_rates(), runs[1].lifetable.crude_rates())


def test_studies_with_other_bands_are_not_pooled():
    census = claims(1, 30, np.full(6, 1.0))
    runs = [census.lifetable.exposure(**HISTORY, axis="spell", step=s) for s in (BANDS, BANDS[:4])]
    with pytest.raises(LifeTableError, match="same step="):
        pool_exposures(runs)


def test_a_spell_runs_on_through_one_persons_adjoining_records():
    census = spells(
        (1, 41, 41.5, "sick", "well"), (2, 41, 41.25, "sick", None), (1, 40, 41, "sick", None)
    )
    study = census.lifetable.exposure(**HISTORY, id="life", axis="spell")
    assert study.to_numpy().tolist() == [[1.25, 0], [0.5, 1]]


def test_an_issue_that_a_spell_would_ignore_warns():
    census = spells((1, 41, 41.5, "sick", "well")).assign(onset=40.75)
    with pytest.warns(LifeTableWarning, match="put 'duration' in axis="):
        census.lifetable.exposure(**HISTORY, axis=["age", "spell"], issue="onset")
    study = census.lifetable.exposure(
        **HISTORY, axis=["age", "duration"], issue="onset", step=[0, 0.5]
    )
    assert study["exposure_sick"].tolist() == [0.25, 0.25]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": [1, 2]}, "rising from 0"),
        ({"step": [0, 2, 1]}, "rising from 0"),
        ({"step": [0, np.nan]}, "rising from 0"),
        ({"step": [0, "1"]}, "rising from 0"),
        ({"step": [0, 1e9]}, "at most 10,000"),
        ({"step": range(10**9)}, "limit is 1,000"),
        ({"step": 1 / 52}, "list where the bands start"),
        ({"step": BANDS, "axis": "age"}, "Only 'spell' and 'duration'"),
        ({"axis": ["duration", "spell"]}, "say what time counts from"),
    ],
)
def test_bad_bands_are_refused(options, message):
    with pytest.raises(LifeTableError, match=message):
        claims(0, 3, np.ones(6)).lifetable.exposure(
            **HISTORY, **{"axis": ["age", "spell"]} | options
        )


LIVES = spells(
    ("sound", 41, 42, "sick", "dead"),
    ("sound", 40, 41, "well", "sick"),
    ("unseen", 40, 41, "well", None),
    ("unseen", 42, 43, "sick", None),
    ("nested", 40, 45, "well", "sick"),
    ("nested", 41, 42, "sick", "well"),  # 5
    ("nested", 43, 44, "well", None),  # 6
    ("nested", 45, 46, "sick", None),
    ("jumps", 40, 41, "well", "sick"),
    ("jumps", 41, 42, "well", None),  # 9
    ("jumps", 42, 43, "sick", "dead"),  # 10
    ("jumps", 44, 45, "well", None),  # 11
    (None, 40, 41, "well", None),  # 12
    ("brief", 40, 41, "sick", None),
    ("brief", 40, 40, "well", "sick"),
)


def test_overlaps_and_jumps_are_faults_like_any_other():
    faults = LIVES.lifetable.exposure(**HISTORY, id="life", errors="report")["fault"]
    kinds = faults.str.extract("(covers|last entered|no 'life')")[0]
    assert kinds.groupby(kinds).groups.keys() == {"covers", "last entered", "no 'life'"}
    assert kinds.index[kinds == "covers"].tolist() == [5, 6]
    assert kinds.index[kinds == "last entered"].tolist() == [9, 10, 11]
    with pytest.raises(LifeTableError, match="6 records cannot be right"):
        LIVES.lifetable.exposure(**HISTORY, id="life")
    with pytest.warns(LifeTableWarning, match="6 records left out"):
        study = LIVES.lifetable.exposure(**HISTORY, id="life", errors="skip")
    sound = LIVES.drop(faults.index).lifetable.exposure(**HISTORY)
    assert_frame_equal(study.drop(columns="sick->well"), sound, check_like=True)


def test_a_day_that_two_records_share_is_an_overlap_unless_the_exit_day_is_left_out():
    census = dated(("2020-01-01", "2020-07-01", None), ("2020-07-01", "2021-01-01", "death"))
    roles = {**ROLES, "id": "life", "issue": "issue"}
    census = census.assign(life=7, issue=census["entry"][0])
    with pytest.raises(LifeTableError, match="inclusive='left'"):
        census.lifetable.exposure(**roles)
    assert census.lifetable.exposure(**roles, inclusive="left")["exposure"].sum() == 1
