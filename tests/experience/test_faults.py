import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from mdpandas import LifeTableError, LifeTableWarning

from .censuses import ROLES, dated, random_census

OPTIONS = {**ROLES, "birth": "birth", "issue": "issue", "by": "sex", "weight": "amount"}
LONG_AGO, FAR_OFF = np.datetime64("1900-01-01", "s"), np.datetime64("9999-12-31", "s")


@pytest.fixture
def census():
    return random_census(3, 12).assign(cause="death").set_axis([f"P{k}" for k in range(12)])


@pytest.mark.parametrize(
    ("column", "value", "fault"),
    [
        ("exit", LONG_AGO, "'exit' before 'entry'"),
        ("birth", np.datetime64("2050-01-01", "s"), "'entry' before 'birth'"),
        ("issue", np.datetime64("2050-01-01", "s"), "'entry' before 'issue'"),
        ("issue", LONG_AGO, "'issue' before 'birth'"),
        ("entry", pd.NaT, "no 'entry'"),
        ("birth", pd.NaT, "no 'birth'"),
        ("sex", None, "no 'sex'"),
        ("amount", np.nan, "no 'amount'"),
        ("amount", -1, "a negative or infinite 'amount'"),
        ("exit", pd.NaT, "a 'cause' but no 'exit'"),
        ("exit", FAR_OFF, "a 'cause' but no 'exit'"),
    ],
)
def test_faulty_records_are_counted_and_named_or_skipped(census, column, value, fault):
    census.loc[["P2", "P7"], column] = value
    message = f"2 records with {fault}, labelled 'P2', 'P7'"
    with pytest.raises(LifeTableError, match=message):
        census.lifetable.exposure(**OPTIONS)
    with pytest.warns(LifeTableWarning, match=message):
        skipped = census.lifetable.exposure(**OPTIONS, errors="skip")
    assert_frame_equal(skipped, census.drop(["P2", "P7"]).lifetable.exposure(**OPTIONS))
    report = census.lifetable.exposure(**OPTIONS, errors="report")
    assert report["fault"].to_dict() == {"P2": fault, "P7": fault}


def test_all_kinds_of_fault_are_told_at_once_and_each_record_counts_once(census):
    census.loc["P0":"P7", "sex"] = None
    census.loc["P7":"P8", "exit"] = LONG_AGO
    with pytest.raises(LifeTableError, match="9 records cannot be right") as caught:
        census.lifetable.exposure(**OPTIONS)
    assert "8 records with no 'sex', labelled 'P0', 'P1', 'P2', 'P3', 'P4', …" in str(caught.value)
    assert "1 record with 'exit' before 'entry', labelled 'P8'" in str(caught.value)


def test_a_sound_census_has_an_empty_report(census):
    assert census.lifetable.exposure(**OPTIONS, errors="report").shape == (0, 8)


def test_skipping_every_record_leaves_an_empty_study(census):
    with pytest.warns(LifeTableWarning, match="12 records left out"):
        study = census.assign(sex=None).lifetable.exposure(
            **OPTIONS, axis=["year", "age"], errors="skip"
        )
    assert study.empty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"entry": "hired"}, "entry= names 'hired', which is not a column"),
        ({"causes": ["lapse"]}, "12 records with a 'cause' that is not in causes="),
        ({"start": "2020-01-01", "end": "2019-01-01"}, "is before start"),
        ({"end": 2020}, "must be a date"),
        ({"end": "01/02/2020"}, "must be a date"),
        ({"step": 0.1}, "no whole number of months"),
        ({"step": 0}, "above 0"),
        ({"step": 1e20}, "limit is 10,000"),
        ({"axis": "year"}, "end with the one that the rows run along"),
        ({"axis": "age", "birth": None}, "needs birth="),
        ({"birthday": "next"}, "birthday='next' is unknown"),
        ({"birthday": "nearest", "step": 0.5}, "whole years"),
        ({"errors": "ignore"}, "errors='ignore' is unknown"),
        ({"exit": "amount"}, "which is not a date"),
        ({"weight": "sex"}, "which is not a number"),
        ({"max_cells": 10}, "the limit is 10"),
    ],
)
def test_arguments_that_cannot_be_right_are_refused(census, options, message):
    with pytest.raises(LifeTableError, match=message):
        census.lifetable.exposure(**{**OPTIONS, **options})


@pytest.mark.parametrize(
    ("record", "options", "message"),
    [
        ((-1, 1, None), {}, "a negative 'entry'"),
        ((np.inf, np.inf, None), {}, "'entry' out of range"),
        ((20200101, 20210101, None), {}, "convert it with pd.to_datetime"),
        ((0, np.inf, None), {}, "end="),
        ((0, 1e300, "death"), {}, "end="),
        ((0, 1e6, None), {"step": 1e-5}, "100,000,000,001 cells"),
        ((0, 1, "exposure"), {}, "'exposure' cannot name a cause"),
        (("01/02/2020", "01/02/2021", None), {}, "format="),
    ],
)
def test_records_that_would_give_nonsense_are_refused(record, options, message):
    with pytest.raises(LifeTableError, match=message):
        pd.DataFrame([record], columns=list(ROLES)).lifetable.exposure(**ROLES, **options)


def test_a_cause_that_sounds_like_none_warns():
    with pytest.warns(LifeTableWarning, match="active='Active'"):
        dated(("2020-01-01", "2021-01-01", "Active")).lifetable.exposure(**ROLES)


def test_a_code_cannot_be_both_a_cause_and_active():
    census = pd.DataFrame({"entry": [0], "exit": 1, "cause": "lapse"})
    with pytest.raises(LifeTableError, match="both causes= and active="):
        census.lifetable.exposure(**ROLES, causes="lapse", active="lapse")


@pytest.mark.parametrize("code", ["nan", "In-Force", "False", "N/A"])
def test_text_that_stands_for_no_exit_is_not_silently_a_cause(code):
    census = pd.DataFrame({"entry": 0, "exit": 1, "cause": ["lapse", code]})
    with pytest.warns(LifeTableWarning, match="counted as a cause"):
        census.lifetable.exposure(**ROLES)
