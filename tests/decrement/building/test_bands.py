"""What rows wider than a year can be mistaken for."""

import pandas as pd
import pytest

from mdpandas import LifeTableWarning

BANDS = pd.DataFrame({"death": 0.01, "lapse": 0.1}, index=[20, 25, 30])


def test_ax_that_looks_like_a_fraction_of_the_row_warns():
    with pytest.warns(LifeTableWarning, match="fraction of the row"):
        assert (BANDS.lifetable.from_central_rates(ax=0.5)["ax_death"] == 0.5).all()


def test_yearly_instants_within_a_band_warn():
    with pytest.warns(LifeTableWarning, match="repeat the rates for each age"):
        table = BANDS.lifetable.from_associated(per="year", timing={"lapse": "end"})
    assert table["px"].tolist() == pytest.approx([(0.99 * 0.9) ** 5] * 3)
