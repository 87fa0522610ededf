"""Columns that are no causes. All the data is synthetic."""

import pandas as pd
import pytest

from mdpandas import LifeTableWarning


def rates(*labels):
    columns = {label: [0.01 * 3**k, 0.011 * 3**k] for k, label in enumerate(labels)}
    return pd.DataFrame(columns, [60, 61])


@pytest.mark.parametrize(
    ("labels", "seems"),
    [
        (["qxMale", "qxFemale"], "sexes"),
        (["Männer", "Frauen"], "sexes"),
        (["qx_hommes", "qx_femmes"], "sexes"),
        (["death_male", "death_female", "lapse"], "sexes"),
        (["death_m", "death_f"], "sexes"),
        (["qxM", "qxF"], "sexes"),
        (["qx", "qy"], "sexes"),
        (["qx_2019", "qx_2020"], "years"),
        ([2019, 2020, 2021], "years"),
        (["2017-19", "2018-20"], "years"),
        (["smoker", "non-smoker"], "smokers"),
        (["qx_NS", "qx_SM"], "smokers"),
        (["select", "ultimate"], "select"),
        (["qx", "ultimate"], "select"),
        (["qx", "lower", "upper"], "bounds"),
        (["lapse", "lapse_lower_95", "lapse_upper_95"], "bounds"),
        (["qx", "se"], "bounds"),
        (["death", "expected_death"], "expected"),
        (["cancer", "all_cause"], "total"),
        (["deaths", "cancer_deaths"], "total"),
        (["death", "salary_scale"], "no rate"),
    ],
)
def test_columns_that_are_no_causes_warn_unless_they_are_named(labels, seems):
    frame = rates(*labels)
    with pytest.warns(LifeTableWarning, match=f"{seems}.*causes="):
        frame.lifetable.from_dependent()
    named = frame.lifetable.from_dependent(labels)
    assert named["qx"].tolist() == pytest.approx(frame.sum(axis=1).tolist())


@pytest.mark.parametrize(
    "labels",
    [
        ["death", "lapse", "ci"],
        ["lower_respiratory", "upper_respiratory", "other"],
        ["female_breast_cancer", "other"],
        ["smoking", "other"],
        ["death", "accidental_death"],
        ["q_d", "q_w", "q_r"],
        ["b", "c", "d", "e"],
        [1, 2, 3],
        ["qxMale"],
    ],
)
def test_real_causes_are_quiet(labels):
    assert rates(*labels).lifetable.from_dependent().filter(like="qx_").shape[1] == len(labels)


@pytest.mark.parametrize("third", [0.03, 1e-6])
def test_equal_and_proportional_causes_are_quiet(third):
    age = pd.Series([1.0, 1.1, 1.3, 1.7])
    for first in (0.01, 0.02):
        frame = pd.DataFrame({"a": first * age, "b": 0.02 * age, "death": third * age**0.5})
        assert frame.lifetable.from_dependent()["qx"][0] == pytest.approx(first + 0.02 + third)
    frame = pd.DataFrame({"a": 0.01 * age, "b": 0.02 * age, "c": 0.03 * age})
    assert frame.lifetable.from_dependent()["qx"][0] == pytest.approx(0.06)


@pytest.mark.parametrize("total", ["deaths", "Sterbefälle"])
def test_a_total_is_left_out_of_its_parts(total):
    parts = {"cancer": [5, 8, 20], "other": [10, 20, 70]}
    study = pd.DataFrame({"exposure": 1000, total: [15, 28, 90], **parts}, ["0", "1", "2+"])
    with pytest.warns(LifeTableWarning, match="is the sum of 'cancer', 'other', so it is left out"):
        table = study.lifetable.from_experience()
    assert table["ex"].iloc[-1] == pytest.approx(1000 / 90)


def test_a_named_total_is_found_beside_another_cause():
    parts = {"cancer": [5, 8, 20], "other": [10, 20, 70], "lapses": [3, 2, 1]}
    study = pd.DataFrame({"exposure": 1000, "deaths": [15, 28, 90], **parts}, ["0", "1", "2+"])
    with pytest.warns(LifeTableWarning, match="'deaths' is the sum of 'cancer', 'other', so"):
        assert study.lifetable.from_experience()["ex"].iloc[-1] == pytest.approx(1000 / 91)


@pytest.mark.parametrize(
    "labels",
    [
        ["MNS", "MS", "FNS", "FS"],
        ["employee", "annuitant"],
        ["Mann", "Frau"],
        ["boys", "girls"],
        ["raw", "smooth"],
    ],
)
def test_classes_of_lives_and_smoothed_rates_are_no_causes(labels):
    with pytest.warns(LifeTableWarning, match="added up as competing causes"):
        pd.DataFrame(0.01, [60, 61], labels).lifetable.from_dependent()


def test_multiple_sclerosis_is_a_cause():
    table = pd.DataFrame(0.01, [60], ["MS", "death"]).lifetable.from_dependent()
    assert table["qx"].item() == pytest.approx(0.02)


def test_death_is_found_to_be_a_total_beside_a_smaller_cause():
    rates = pd.DataFrame({"cancer": [0.004, 0.005, 0.006], "other": [0.005, 0.007, 0.009]})
    rates = rates.assign(death=rates.sum(axis=1), lapse=0.003)
    with pytest.warns(LifeTableWarning, match="'death' is the sum of 'cancer', 'other'"):
        assert rates.lifetable.from_dependent()["qx"].iloc[0] == pytest.approx(0.012)
