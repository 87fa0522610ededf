"""Published tables pass through building and the transforms without a warning, which would fail."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mdpandas import laws, read_rates

FILES = [
    "cdc_us_2011.csv",
    "destatis_2022_2024.csv",
    "hmd_usa_5x1.txt",
    "ons_uk_2017_2019.csv",
    "ssa_male_2016_2017.csv",
]


@pytest.mark.parametrize("name", FILES)
def test_a_published_table_is_quiet(reference, name):
    printed = read_rates(reference / "files" / name).iloc[:240]
    printed = printed.loc["male"] if "sex" in printed.index.names else printed
    table = printed.lifetable.from_dependent(ax="ax", close=True)
    at_birth = printed.index.get_level_values(-1).astype(str).isin(["0", "<1"])
    assert_allclose(table["ex"][at_birth], printed["ex"][at_birth], atol=0.05)
    by_law = printed.lifetable.from_dependent(ax="ax", close=laws.Kannisto)
    assert by_law["ex"].iloc[0] == pytest.approx(printed["ex"].iloc[0], abs=0.05)
    assert_allclose(table.lifetable.stress(1.1)["px"], table["px"] ** 1.1, atol=1e-9)
    assert np.isfinite(table.lifetable.to_forces()["death"]).all()
    adults = table.lifetable.to_central_rates().query("15 <= age < 100")
    assert (adults.lifetable.from_forces(close=False)["qx"] > 0).all()
