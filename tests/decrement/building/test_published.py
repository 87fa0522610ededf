"""Whole published tables. Where a test needs a data file, its source is named beside it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mdpandas.laws import Makeham


def test_social_security_commutation_columns(reference):
    printed = pd.read_csv(reference / "files/ssa_male_2016_2017.csv", skiprows=4)
    table = printed.lifetable.from_dependent({"death": "q(x)"}, by="Year")
    table = table.lifetable.commutation(i=0.023).reset_index()
    assert_allclose(table[["Dx", "Mx"]], printed[["D(x)", "M(x)"]], rtol=0, atol=0.6)
    # The printed q has six decimals, which leaves a plain sum of D out by 3.6 in 2016.
    slack = np.where(printed["Year"] == 2016, 3.6, 2)
    assert (np.abs(table["Nx"] - printed["N(x)"]) < slack).all()
    young = printed["x"] <= 100
    assert_allclose((table["Nx"] / table["Dx"])[young], printed["a(x)"][young], 0, 1.06e-4)


def test_78_human_mortality_database_tables_in_one_call(reference):
    printed = pd.read_csv(reference / "files/hmd_usa_5x1.txt", sep=r"\s+", skiprows=2)
    found = printed.lifetable.from_central_rates(by="Year", ax="ax")["ex"].xs(0, level="age")
    assert len(found) == 78
    assert_allclose(found, printed.loc[printed["Age"] == "0", "ex"], rtol=0, atol=0.011)


def test_bowers_illustrative_service_table(reference):
    printed = pd.read_csv(reference / "illustrative_service_table.csv")
    table = printed.lifetable.from_counts()
    columns = ["lx", "dx_death", "dx_withdrawal", "dx_inability", "dx_retirement"]
    assert_allclose(table[columns], printed.iloc[:, 1:], rtol=1e-13)
    assert table.loc[70, ["n", "px"]].tolist() == [1, 0]


def test_preston_austrian_males_1992(reference):
    printed = pd.read_csv(reference / "austria_males_1992.csv")
    table = printed.lifetable.from_experience("deaths", exposure="population", ax="ax", close=True)
    assert table.loc[0, "ex"] == pytest.approx(72.889, abs=5e-4)
    assert_allclose(table["lx"], printed["lx"], rtol=0, atol=0.01)
    assert_allclose(table["ex"], printed["ex"], rtol=0, atol=5e-4)


@pytest.fixture(scope="module")
def service():
    """Dickson, Hardy and Waters's service table."""
    causes = {
        "w": lambda x: np.select([x < 35, x < 45, x < 60], [0.1, 0.05, 0.02]),
        "i": 0.001,
        "r": lambda x: np.where(x < 60, 0, 0.1),
        "d": Makeham(0.00022, 2.7e-6, 1.124),
        "exact": lambda x: np.select([x == 60, x == 65], [0.3, 1]),
    }
    ages = pd.DataFrame(index=range(20, 66))
    return ages.lifetable.from_forces(causes, radix=1_000_000, timing={"exact": "start"})


def test_textbook_service_table(service):
    assert_allclose(service.loc[20, ["dx_w", "dx_i", "dx_d"]], [95104.16, 951.04, 237.42], 0, 5e-3)
    assert_allclose(service.loc[35, ["lx", "dx_w", "dx_d"]], [218833.88, 10665.31, 83.45], 0, 5e-3)
    assert service.loc[60, "dx_exact"] == pytest.approx(27925.6, abs=0.05)
    assert_allclose(service.loc[60, ["dx_r", "dx_d"]], [6187.56, 210.42], 0, 5e-3)
    assert_allclose(service.loc[65, ["lx", "dx_exact", "Lx"]], [38488.26, 38488.26, 0], 0, 5e-3)


def test_every_textbook_service_figure(service, reference):
    printed = pd.read_csv(reference / "textbook_values.csv", dtype={"value": str})
    columns = service.rename(columns={f"dx_{c}": f"{c}x" for c in "wir"}).assign(
        **{"dx": service["dx_d"], "r exact age": service["dx_exact"]}
    )
    rows = printed[printed["model"] == "service"]
    assert len(rows) == 27
    for quantity, age, value in zip(rows["quantity"], rows["age"], rows["value"], strict=True):
        found = columns.loc[int(age), quantity.split(" (")[0]]
        if quantity.startswith("lx (after"):
            found -= service.loc[60, "dx_exact"]
        unit = 10.0 ** -len(value.partition(".")[2])
        assert found == pytest.approx(float(value), abs=unit), (quantity, age)
