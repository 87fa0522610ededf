import math

import pandas as pd
import pytest

from mdpandas import LifeTableError, laws


@pytest.mark.parametrize(
    ("law", "at_2"),
    [
        (laws.Gompertz(b=0.5, c=3), 4.5),
        (laws.Makeham(a=1, b=0.5, c=3), 5.5),
        (laws.GompertzMakeham(a=(1, 2), b=(0, 0, 1), origin=1, scale=0.5), 5 + math.exp(4)),
        (laws.GompertzMakeham(a=(1, 2)), 5),
        (laws.GompertzMakeham(b=(1,)), math.e),
        (laws.Weibull(k=0.5, n=3), 4),
        (laws.Kannisto(a=0.75, b=math.log(2)), 0.75),
    ],
)
def test_each_law_by_hand(law, at_2):
    assert law(2) == pytest.approx(at_2)
    assert law([[2, 2]]).shape == (1, 2)


def test_heligman_pollard_gives_its_odds_at_whole_ages():
    law = laws.HeligmanPollard(a=0.0016, b=0.002, c=0.1, d=0.0016, e=16, f=20, g=5e-5, h=1.1)
    table = pd.DataFrame(index=range(21)).lifetable.from_forces({"death": law})
    odds = table["qx"] / table["px"]
    assert odds[0] == pytest.approx(0.0016 ** (0.002**0.1) + 5e-5)
    assert odds[20] == pytest.approx(0.0016 ** (20.002**0.1) + 0.0016 + 5e-5 * 1.1**20)


@pytest.mark.parametrize("b", [-1e-5, math.nan, "0.1"])
def test_an_impossible_parameter_is_refused(b):
    with pytest.raises(LifeTableError, match="Gompertz's b"):
        laws.Gompertz(b, 1.1)
