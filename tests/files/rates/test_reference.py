"""The Society of Actuaries' workbooks, as they are published."""

import pytest

from mdpandas import read_rates

pytest.importorskip("openpyxl")


def test_rp_2014_gives_its_annuitants_rate_and_expectation(reference):
    rates = read_rates(reference / "files" / "soa_rp2014.xlsx", sheet="Blue Collar")
    row = rates.lifetable.from_dependent(close=False).loc["male", "Healthy Annuitant", 65]
    assert (row["qx"], round(row["ex"], 2)) == (pytest.approx(0.012615, rel=1e-12), 18.99)


def test_mp_2014_improves_the_youngest_ages_by_its_first_row(reference, saved):
    scale = read_rates(reference / "files" / "soa_mp2014.xlsx", sheet="Males")
    rates = read_rates(saved("age,qx\n18,0.001"))
    improved = rates.lifetable.improve(scale, base_year=1950, year=1951)
    assert improved["qx"].tolist() == pytest.approx([0.001 * 1.0157], rel=1e-12)
