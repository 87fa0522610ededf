"""Between a row's dependent rates and its other rates. Rates are (cause, row) throughout."""

import numpy as np

from mdpandas._decrement.assembly import Exits
from mdpandas._decrement.fractional_ages import mean_fraction
from mdpandas._numerics.arrays import Floats, gauss, ratio

from .instants import compete, hazard_of, shares, total_hazard

_NEWTON_STEPS = 80


def assuming(n: Floats, p: Floats, q: Floats, assumption: str) -> Exits:
    """Rows whose exits are uniform (``"udd"``) or come from constant forces (``"cfm"``)."""
    mean = 0.5 if assumption == "udd" else mean_fraction(total_hazard(p, q))
    return Exits(n, p, q, np.multiply(mean, n, out=np.empty(q.shape)))


def from_hazards(n: Floats, hazards: Floats) -> Exits:
    """Rows under constant forces, each of which adds up to its hazard over the row."""
    p, q = compete(hazards)
    return Exits(n, p, q, np.broadcast_to(n * mean_fraction(hazards.sum(axis=0)), q.shape))


def dependent_from_associated(n: Floats, associated: Floats, assumption: str) -> Exits:
    """Furman's propositions 1.1 and 1.2, and his integral for uniform single tables."""
    if assumption != "udd_single":
        return assuming(n, *compete(hazard_of(associated)), assumption)
    nodes, weights, others = _survival_of_others(associated)
    exposed, moment = weights @ others, (weights * nodes) @ others
    return Exits(n, (1 - associated).prod(axis=0), associated * exposed, n * moment / exposed)


def associated_from_dependent(p: Floats, q: Floats, assumption: str) -> Floats:
    """The inverse of `dependent_from_associated`."""
    if assumption == "udd_single":
        return _uniform_single_rates(p, q)
    with np.errstate(invalid="ignore"):
        return np.where(q > 0, -np.expm1(-shares(q) * total_hazard(p, q)), 0.0)


def dependent_from_conditional(conditional: Floats) -> tuple[Floats, Floats]:
    """Survival and dependent rates from conditional ones (Daniel, theorem 6)."""
    odds = ratio(conditional, 1 - conditional, np.inf)
    p = 1 / (1 + odds.sum(axis=0))
    with np.errstate(invalid="ignore"):
        return p, np.where(p > 0, odds * p, shares(odds))


def conditional_from_dependent(p: Floats, q: Floats) -> Floats:
    """Daniel's theorem 2."""
    return ratio(q, p + q)


def over_part_of_year(p: Floats, q: Floats, years: Floats) -> tuple[Floats, Floats]:
    """Survival and dependent rates over ``years``, at the forces of a whole year's."""
    hazard = total_hazard(p, q) * years
    return np.exp(-hazard), shares(q) * -np.expm1(-hazard)


def repeated(year: Exits, n: Floats) -> Exits:
    """Rows of width ``n`` that repeat the rows ``year`` end to end.

    The whole years before the exit are geometric, so their mean is a difference of the means of
    two truncated exponentials.
    """
    times, hazard = n / year.n, total_hazard(year.p, year.q)
    p, q = over_part_of_year(year.p, year.q, times)
    waited = n * mean_fraction(hazard * times) - year.n * mean_fraction(hazard)
    return Exits(n, p, q, np.clip(waited + year.ax, 0, n))


def _survival_of_others(associated: Floats) -> tuple[Floats, Floats, Floats]:
    """An exact Gauss rule, and at its nodes the other causes' survival: (cause, node, row)."""
    nodes, weights = gauss(len(associated) // 2 + 1)
    own = 1 - associated[:, None] * nodes[:, None]
    return nodes, weights, own.prod(axis=0) / own


def _uniform_single_rates(p: Floats, q: Floats) -> Floats:
    """Newton's method, from below, on the rows that have not settled."""
    rates, rows, causes = q.copy(), np.arange(len(p)), np.arange(len(q))
    for _ in range(_NEWTON_STEPS):
        nodes, weights, others = _survival_of_others(rates[:, rows])
        miss = q[:, rows] - rates[:, rows] * (weights @ others)
        unsettled = (np.abs(miss) > 2e-15 * q[:, rows]).any(axis=0)
        rows, miss, others = rows[unsettled], miss[:, unsettled], others[..., unsettled]
        if len(rows) == 0:
            break
        pull = (weights * nodes)[:, None] / (1 - rates[:, None, rows] * nodes[:, None])
        jacobian = -np.einsum("cr,ckr,jkr->rcj", rates[:, rows], others, pull)
        jacobian[:, causes, causes] = (weights @ others).T * (1 + 1e-14)  # singular at two 1s
        step = np.linalg.solve(jacobian, miss.T[..., None])[..., 0].T
        rates[:, rows] = np.clip(rates[:, rows] + step, 0.0, 1.0)
    return np.where((p == 0) & (q == q.max(axis=0, initial=0.0)), 1.0, rates)
