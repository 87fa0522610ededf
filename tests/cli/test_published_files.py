"""Files as their publishers issue them, each to its printed figures in one command."""

import pandas as pd
import pytest


@pytest.fixture
def table(printed, reference):
    return lambda name, *flags: printed("table", reference / "files" / name, "--from", *flags)


@pytest.mark.parametrize("kind", ["dependent", "associated", "counts"])
def test_the_us_life_table_of_2011(table, kind):
    ex = table("cdc_us_2011.csv", kind).set_index("age")["ex"]
    assert ex[[0, 65, 100]].round(1).tolist() == [78.7, 19.2, 2.3]


@pytest.mark.parametrize(
    ("name", "kind", "expected"),
    [
        *(("ons_uk_2017_2019.csv", k, [79.37, 18.76]) for k in ("dependent", "counts", "central")),
        *(("destatis_2022_2024.csv", k, [78.47, 17.71]) for k in ("dependent", "counts")),
    ],
)
def test_national_tables_with_the_sexes_side_by_side(table, name, kind, expected):
    ex = table(name, kind, "--close").set_index(["sex", "age"])["ex"]
    assert ex["male"][[0, 65]].round(2).tolist() == expected


@pytest.mark.parametrize("kind", ["central", "dependent", "counts"])
def test_the_human_mortality_databases_78_tables(table, reference, kind):
    source = pd.read_csv(reference / "files" / "hmd_usa_5x1.txt", sep=r"\s+", skiprows=2)
    built = table("hmd_usa_5x1.txt", kind).query("age == 0")
    assert len(built) == 78
    assert built["ex"].tolist() == pytest.approx(
        source.query("Age == '0'")["ex"].tolist(), abs=0.011
    )


def test_the_social_security_commutation_columns(table, reference):
    source = pd.read_csv(reference / "files" / "ssa_male_2016_2017.csv", skiprows=4)
    built = table("ssa_male_2016_2017.csv", "dependent", "--interest", "0.023")
    # The printed q has six decimals, which leaves a plain sum of D out by 3.6 in 2016.
    for symbol, tolerance in {"D": 0.6, "M": 0.6, "N": 3.6}.items():
        assert (built[f"{symbol}x"] - source[f"{symbol}(x)"]).abs().max() < tolerance
    assert (built["Nx"] / built["Dx"] - source["a(x)"])[source["x"] <= 100].abs().max() < 1.06e-4


@pytest.mark.parametrize("suffix", ["csv", "xml"])
def test_the_2001_valuation_basic_table(table, suffix):
    qx = table(f"soa_t1152_select.{suffix}", "dependent").set_index(["issue_age", "age"])["qx"]
    assert [qx[40, 40], qx[40, 65]] == pytest.approx([0.00026, 0.00966], rel=1e-12)
