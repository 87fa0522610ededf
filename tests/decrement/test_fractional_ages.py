"""The timing of exits within a row, against numerical integration."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from mdpandas._decrement.fractional_ages import Rows, mean_fraction, tilt_for

N, P, Q = 2.0, 0.5, (0.3, 0.2)
TILTS = [(0.0, 0.0), (1e-9, -1e-4), (0.3, -0.12), (-7.0, 25.0)]


def integral(function, low=0.0, high=N):
    return quad(function, low, high, epsabs=0, epsrel=1e-13)[0]


def row(tilts, n=N, p=P, q=Q):
    return Rows(np.array([n]), np.array([p]), np.array(q)[:, None], np.array(tilts)[:, None])


def densities(tilts):
    scales = [q / integral(lambda t, s=s: math.exp(-s * t)) for q, s in zip(Q, tilts, strict=True)]
    return [lambda t, s=s, k=k: k * math.exp(-s * t) for s, k in zip(tilts, scales, strict=True)]


def survival(tilts, t):
    return P + sum(integral(f, t) for f in densities(tilts))


@pytest.mark.parametrize("z", [-300, -5, -0.26, -0.24, 0, 1e-9, 0.24, 0.26, 40])
def test_mean_fraction_is_the_mean_of_the_density(z):
    mean = integral(lambda u: u * math.exp(-z * u), 0, 1) / integral(
        lambda u: math.exp(-z * u), 0, 1
    )
    assert mean_fraction(np.array([z], float))[0] == pytest.approx(mean, rel=1e-13)


def test_the_tilt_gives_back_any_mean_time():
    near = np.concatenate([np.geomspace(1e-12, 0.5, 400), 0.5 - np.geomspace(1e-14, 0.1, 50), [0]])
    ax, n = 5 * np.append(near, 1 - near)[None], np.full(2 * len(near), 5.0)
    found = Rows(n, 0 * n, 1 + 0 * ax, tilt_for(ax, n)).mean_exit_time()
    np.testing.assert_allclose(found, ax, rtol=1e-13)


@pytest.mark.parametrize("tilts", TILTS)
def test_a_part_of_a_row_is_conditional_on_reaching_it(tilts):
    part, there = row(tilts).cut(np.array([0.4]), np.array([1.7])), survival(tilts, 0.4)
    assert part.p[0] == pytest.approx(survival(tilts, 1.7) / there, rel=1e-12)
    for c, f in enumerate(densities(tilts)):
        exits, years = integral(f, 0.4, 1.7), integral(lambda t, f=f: (t - 0.4) * f(t), 0.4, 1.7)
        assert part.q[c, 0] == pytest.approx(exits / there, rel=1e-12)
        assert part.mean_exit_time()[c, 0] == pytest.approx(years / exits, rel=1e-12)
        assert part.starting_force()[c, 0] == pytest.approx(f(0.4) / there, rel=1e-12)


@pytest.mark.parametrize("tilts", TILTS)
@pytest.mark.parametrize("delta", [0.0, 1e-12, 1.4e-3, 1.6e-3, 0.05, -0.3, 7.0])
def test_discounted_values_are_their_integrals(tilts, delta):
    exits = [integral(lambda t, f=f: math.exp(-delta * t) * f(t)) for f in densities(tilts)]
    years = integral(lambda t: math.exp(-delta * t) * survival(tilts, t))
    np.testing.assert_allclose(row(tilts).discounted_exits(delta)[:, 0], exits, rtol=1e-12)
    assert row(tilts).discounted_years(delta)[0] == pytest.approx(years, rel=1e-12)


def test_instant_exits_belong_only_to_parts_that_touch_them():
    rows = row((math.inf, -math.inf)).take(np.zeros(4, int))
    part = rows.cut(np.array([0, 0, 1.0, 0.5]), np.array([0, 1.0, 2.0, 1.5]))
    np.testing.assert_allclose(part.q, [[0, 0.3, 0, 0], [0, 0, 0.2 / 0.7, 0]])
    assert row((math.inf, -math.inf)).discounted_years(0.1)[0] == pytest.approx(
        7 * -math.expm1(-0.2)
    )


def test_an_open_row_keeps_its_forces_where_survival_has_underflowed():
    whole = row((0.5, 0.5), math.inf, 0.0, (0.6, 0.4))
    part = whole.cut(np.array([5000.0]), np.array([5001.0]))
    assert part.p[0] == pytest.approx(math.exp(-0.5), rel=1e-14)
    assert whole.discounted_years(-0.1)[0] == pytest.approx(1 / 0.4)
    assert whole.discounted_years(-0.6)[0] == math.inf
