"""Spot curves: steps and shifts."""

import pytest

from mdpandas import Curve, LifeTableError


def test_a_segment_rate_holds_from_its_term_to_the_next():
    curve = Curve({0: 0.02, 5: 0.04, 20: 0.05}, interpolation="step")
    expected = [1, 1.02**-4.9, 1.04**-5, 1.04**-19, 1.05**-20, 1.05**-60]
    assert curve.discount([0, 4.9, 5 - 1e-13, 19, 20, 60]) == pytest.approx(expected, rel=1e-12)


def test_a_shift_moves_every_spot_rate_and_leaves_the_curve_alone():
    curve = Curve({1: 0.03, 5: 0.04})
    assert (curve + 0.01).discount([1, 5, 9]) == pytest.approx([1 / 1.04, 1.05**-5, 1.05**-9])
    assert (curve - 0.04).discount([1, 5]) == pytest.approx([1 / 0.99, 1])
    assert repr(curve) == "Curve({1: 0.03, 5: 0.04})"


def test_a_term_of_zero_needs_steps():
    with pytest.raises(LifeTableError, match="interpolation='step'"):
        Curve({0: 0.02, 5: 0.04})
    with pytest.raises(LifeTableError, match="'forward', 'step'"):
        Curve([0.02], interpolation="linear")
