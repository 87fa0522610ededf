"""Actuarial multiple-decrement and multi-state tables, native to pandas.

Importing this package registers the ``DataFrame.lifetable`` accessor.
"""

from . import laws
from ._accessor import LifeTableAccessor, lifetable
from ._core.errors import LifeTableError, LifeTableWarning
from ._experience import Graduation, pool_exposures
from ._files import read_census, read_rates
from ._valuation import Contract, Curve, Schedule

__version__ = "0.1.0"

__all__ = [
    "Contract",
    "Curve",
    "Graduation",
    "LifeTableAccessor",
    "LifeTableError",
    "LifeTableWarning",
    "Schedule",
    "laws",
    "lifetable",
    "pool_exposures",
    "read_census",
    "read_rates",
]
