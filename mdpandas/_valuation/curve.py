"""Interest that varies by term."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.interest import force_of_interest
from mdpandas._inputs.policies import Numbers
from mdpandas._inputs.values import positive
from mdpandas._numerics.arrays import Floats


class Curve:
    """Effective yearly spot rates by term, to pass as ``i``.

    A payment due in t years is discounted by (1 + sₜ)⁻ᵗ. Between the terms given, the forward rate
    is constant. Before the first and after the last, the spot rate is level. Terms count from the
    age asked about, so a reserve at a later duration uses the forward rates that the curve implies.

    Parameters
    ----------
    rates : Series, mapping or sequence
        Spot rates by term in years. A plain sequence is for terms 1, 2, 3 and so on.

    Examples
    --------
    >>> curve = mdpandas.Curve({1: 0.03, 5: 0.04})
    >>> curve.discount([1, 5]).round(6)
    array([0.970874, 0.821927])
    """

    def __init__(self, rates: "pd.Series[float] | Mapping[Any, float] | Sequence[float]") -> None:
        given: Any = rates
        listed = not isinstance(rates, pd.Series | Mapping)
        items = enumerate(np.atleast_1d(given).tolist(), start=1) if listed else given.items()
        pairs = sorted(((positive("A Curve's term", t), s) for t, s in items), key=itemgetter(0))
        terms = np.array([term for term, _ in pairs])
        self._rates = np.array([rate for _, rate in pairs])
        if not pairs or self._rates.ndim != 1 or not np.diff(terms).all():
            raise LifeTableError(
                f"A Curve needs one spot rate for each term, but its terms are [{listing(terms)}]."
            )
        forces = force_of_interest(self._rates, None)
        self._terms, self._logs = np.append(0.0, terms), np.append(0.0, terms * forces)
        self._last_force = float(forces[-1])

    def discount(self, t: Numbers) -> Floats:
        """The value now of 1 due in ``t`` years."""
        return np.exp(-self._accumulated(np.asarray(t, dtype=np.float64)))

    def __repr__(self) -> str:
        pairs = zip(self._terms[1:], self._rates, strict=True)
        return f"Curve({{{', '.join(f'{show(term)}: {show(rate)}' for term, rate in pairs)}}})"

    def _accumulated(self, t: Floats | float) -> Floats:
        """The integral of the force of interest up to ``t``."""
        beyond = np.maximum(t - self._terms[-1], 0.0) * self._last_force
        total: Floats = np.interp(t, self._terms, self._logs) + beyond
        return total
