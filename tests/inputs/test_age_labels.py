import math

import pytest

from mdpandas._inputs.age_labels import parse_age_label


@pytest.mark.parametrize(
    "text", ["5", " 5 ", "5 years", "Age 5", "5 Jahre", "5 ans", "5 años", "5 anni", "5 år", "Y5"]
)
def test_a_single_age_has_no_end(text):
    label = parse_age_label(text)
    assert label.start == 5
    assert math.isnan(label.stop)


@pytest.mark.parametrize(
    "text",
    [
        "<1",
        "< 1 year",
        "Under 1",
        "unter 1 Jahr",
        "Moins d’1 an",
        "Menos de 1 año",
        "Y_LT1",
        "AGELT1",
        "&lt;1 year",
        "＜１",
        "[0, 1)",
    ],
)
def test_infancy_ends_at_exactly_one(text):
    assert parse_age_label(text) == (0, 1, True)


@pytest.mark.parametrize(
    "text",
    [
        "1-4",
        "1 – 4 years",
        "1 to 4",
        "1 bis 4 Jahre",
        "De 1 à 4 ans",
        "de 1 a 4 años",
        "1 t/m 4",
        "[1, 4]",
        "AGE1-4",
        "Y1T4",
    ],
)
def test_a_range_may_include_its_upper_age(text):
    assert parse_age_label(text) == (1, 4, False)


@pytest.mark.parametrize("text", ["1 bis unter 5 Jahre", "1 to under 5", "1-<5", "1 tot 5 jaar"])
def test_a_range_to_under_an_age_ends_there(text):
    assert parse_age_label(text) == (1, 5, True)


@pytest.mark.parametrize(
    "text",
    [
        *("85+", "85 +", "85+ years", "85 AND OVER", "85 years and older", "≥85", "Y_GE85"),
        *("AGE85PLUS", "AGEGROUP_YEARS85PLUS"),
        *("85 Jahre und älter", "85 u. mehr", "ab 85", "85 ans ou plus", "85 ans et +"),
        *("85 y más años", "85 anni e più", "85 e mais anos", "85 jaar of ouder"),
        *("85 år och däröver", "85 lat i więcej", "85 лет и старше"),
    ],
)
def test_an_open_label_has_no_end(text):
    assert parse_age_label(text) == (85, math.inf, True)


def test_a_decimal_comma_is_read():
    assert parse_age_label("62,5").start == 62.5


@pytest.mark.parametrize("text", ["", "total", "-1", "1,000", "3 months", "over 85", "1-4-9", "5x"])
def test_other_text_is_no_age(text):
    assert parse_age_label(text) is None
