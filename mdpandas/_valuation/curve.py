"""Interest that varies by term."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mdpandas._inputs.errors import LifeTableError, listing, one_of, show
from mdpandas._inputs.interest import force_of_interest
from mdpandas._inputs.values import is_number, positive
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE


class Curve:
    """Effective yearly spot rates by term, to pass as ``i``.

    A payment due in t years is discounted by (1 + sₜ)⁻ᵗ. Before the first term and after the last,
    the spot rate is level. Terms count from the age asked about, or in a projection from the
    valuation date. A reserve at a later date uses the forward rates that the curve implies.

    Add or subtract a number to shift every spot rate by it.

    Parameters
    ----------
    rates : Series, mapping or sequence
        Spot rates by term in years. A plain sequence is for terms 1, 2, 3 and so on.
    interpolation : {"forward", "step"}, default "forward"
        With ``"forward"``, the forward rate is constant between the terms given. With ``"step"``,
        each spot rate holds from its term, which may be 0, to the next, as segment rates do.

    Examples
    --------
    >>> curve = mdpandas.Curve({1: 0.03, 5: 0.04})
    >>> curve.discount([1, 5]).round(6)
    array([0.970874, 0.821927])
    >>> mdpandas.Curve({0: 0.02, 5: 0.04, 20: 0.05}, interpolation="step") + 0.01
    Curve({0: 0.03, 5: 0.05, 20: 0.06}, interpolation='step')
    """

    def __init__(
        self,
        rates: pd.Series[float] | Mapping[Any, float] | Sequence[float],
        *,
        interpolation: Literal["forward", "step"] = "forward",
    ) -> None:
        self._interpolation = one_of("interpolation", interpolation, ("forward", "step"))
        given: Any = rates
        listed = not isinstance(rates, pd.Series | Mapping)
        items = enumerate(np.atleast_1d(given).tolist(), start=1) if listed else given.items()
        pairs = sorted(((self._term(t), s) for t, s in items), key=itemgetter(0))
        terms = np.array([term for term, _ in pairs])
        self._rates = np.array([rate for _, rate in pairs])
        if not pairs or self._rates.ndim != 1 or not np.diff(terms).all():
            raise LifeTableError(
                f"A Curve needs one spot rate for each term, but its terms are [{listing(terms)}]."
            )
        forces = force_of_interest(self._rates, None)
        self._terms = np.union1d(0.0, terms)
        """0, and the terms at which the force of interest may change or the discount jump."""
        self._forces = forces if terms[0] == 0 else np.append(forces[0], forces)
        """log(1 + spot rate) at each of those."""
        self._last_force = float(forces[-1])

    def discount(self, t: ArrayLike) -> Floats:
        """The value now of 1 due later.

        Parameters
        ----------
        t : float or array
            Years until the payment.

        Returns
        -------
        numpy.ndarray
            The discount factors, in the shape of ``t``.

        Examples
        --------
        >>> mdpandas.Curve({0: 0.0, 2: 0.25}, interpolation="step").discount([1.9, 2]).round(6)
        array([1.  , 0.64])
        """
        return np.exp(-self._accumulated(np.asarray(t, dtype=np.float64)))

    def __add__(self, shift: float) -> Curve:
        if not is_number(shift):
            return NotImplemented
        shifted = {term: rate + float(shift) for term, rate in self._spots.items()}
        return Curve(shifted, interpolation="step" if self._jumps else "forward")

    __radd__ = __add__

    def __sub__(self, shift: float) -> Curve:
        return self + -shift if is_number(shift) else NotImplemented

    def __repr__(self) -> str:
        pairs = ", ".join(f"{show(term)}: {show(rate)}" for term, rate in self._spots.items())
        option = ", interpolation='step'" if self._jumps else ""
        return f"Curve({{{pairs}}}{option})"

    @property
    def _jumps(self) -> bool:
        """Whether the discount may jump at a term."""
        return self._interpolation == "step"

    @property
    def _spots(self) -> dict[float, float]:
        """The rates as they were given."""
        return dict(zip(self._terms[-len(self._rates) :], self._rates, strict=True))

    def _term(self, term: Any) -> float:
        if not (is_number(term) and term == 0):
            return positive("A Curve's term", term)
        if not self._jumps:
            raise LifeTableError(
                "A Curve's term=0, but it must be a finite number above 0. Leave that rate out; or "
                "if each rate holds from its term to the next, pass interpolation='step'."
            )
        return 0.0

    def _accumulated(self, t: Floats | float) -> Floats:
        """The integral of the force of interest up to ``t``, which is −log of the discount."""
        if self._jumps:
            segment = np.searchsorted(self._terms[1:], t + AGE_TOLERANCE, "right")
            return np.asarray(t * self._forces[segment])
        beyond = np.maximum(t - self._terms[-1], 0.0) * self._last_force
        total: Floats = np.interp(t, self._terms, self._terms * self._forces) + beyond
        return total
