"""A random basis, lives simulated from it, their study, and the basis again."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import mdpandas
from mdpandas import Basis, Lookup

from .censuses import ROLES

YEARS, LIVES = 6, 30_000
CELLS = pd.MultiIndex.from_product(
    [["F", "M"], [40, 41], range(YEARS)], names=["sex", "issue_age", "duration"]
)
START, END = np.datetime64("2019-04-11"), np.datetime64("2021-09-20")


def census_of(rates, when, days_early, rng):
    """Dated records, drawn a policy year at a time. Some come under observation late."""
    key = rng.integers(0, 4, LIVES)
    month = np.datetime64("2015-11") + rng.integers(0, 66, LIVES)
    day = rng.integers(0, 28, LIVES)

    def anniversary(years):
        return (month + 12 * years).astype("datetime64[D]") + day

    exit_, cause = np.full(LIVES, np.datetime64("NaT"), "datetime64[D]"), np.full(LIVES, None)
    for year in reversed(range(YEARS)):
        q = rates.to_numpy()[key * YEARS + year]
        began, ended = anniversary(year), anniversary(year + 1)
        death, lapse = rng.exponential(size=(2, LIVES)) / -np.log1p(-q.T)
        if when:
            lapse = np.where(lapse < 1, float(when == "end"), np.inf)
        wait = np.minimum(death, lapse)
        dated = began + (np.minimum(wait, 1) * (ended - began).astype(int)).astype(int)
        dated -= days_early * (bool(when) & (lapse < death) & (dated > anniversary(0)))
        exit_[wait <= 1] = dated[wait <= 1]
        cause[wait <= 1] = np.where(lapse < death, "lapse", "death")[wait <= 1]
    entry = anniversary(0) + rng.integers(0, 500, LIVES) * (rng.random(LIVES) < 0.3)
    census = pd.DataFrame(
        {
            "sex": np.array(["F", "M"])[key // 2],
            "birth": anniversary(-40 - key % 2) - rng.integers(0, 360, LIVES),
            "issue": anniversary(0),
            "entry": entry,
            "exit": exit_,
            "cause": cause,
        }
    )
    late = census["entry"] > census["issue"]
    return census[~(late & (census["exit"] <= census["entry"]))]


@settings(max_examples=9)
@given(st.integers(0, 10_000), st.sampled_from(["end", "start", None]), st.integers(0, 1))
def test_a_study_gives_back_the_basis_that_its_lives_came_from(seed, when, days_early):
    rng = np.random.default_rng(seed)
    rates = pd.DataFrame(rng.uniform([0.03, 0.03], [0.12, 0.35], (len(CELLS), 2)), CELLS)
    rates.columns, timing = ["death", "lapse"], {"lapse": when} if when else None
    study = census_of(rates, when, days_early, rng).lifetable.exposure(
        **ROLES, birth="birth", issue="issue", by="sex", axis=["issue_age", "duration"],
        start=START, end=END, timing=timing,
    )  # fmt: skip

    table = rates.lifetable.from_associated(timing=timing, assumption="cfm")
    basis = Basis({cause: Lookup(rates[cause]) for cause in rates}, timing=timing)
    cells = study.lifetable.actual_to_expected(table, by=CELLS.names).query("expected > 5")
    deviations = (cells["actual"] - cells["expected"]) / np.sqrt(cells["expected"])
    assert len(cells) > 36
    assert deviations.abs().max() < 4.5
    assert np.mean(deviations**2) < 1.7
    total = study.lifetable.actual_to_expected(table, by=[])
    np.testing.assert_array_less(abs(total["ratio"] - 1), 4 * total["se"])
    pd.testing.assert_frame_equal(study.lifetable.actual_to_expected(basis, by=[]), total)

    found = mdpandas.lifetable(study).from_experience(ax="cfm").query("duration < 4")
    for column in ("qx_death", "qx_lapse"):
        np.testing.assert_allclose(found[column], table[column][found.index], atol=0.05)
