"""Actuarial multiple-decrement and multi-state tables, native to pandas.

Importing this package registers the ``DataFrame.lifetable`` accessor.
"""

import importlib as _importlib
import typing as _typing

from . import _interruption  # noqa: F401 (first, so that it covers the other imports)

# isort: split
from mdpandas._inputs.errors import LifeTableError, LifeTableWarning

from . import _registration  # noqa: F401

if _typing.TYPE_CHECKING:
    from . import laws
    from ._accessor import LifeTableAccessor, lifetable
    from ._demography.lee_carter import LeeCarter
    from ._experience import Graduation, pool_exposures
    from ._files import read_census, read_rates
    from ._numerics.threads import set_threads
    from ._rates.basis import Basis
    from ._rates.lookup import Lookup
    from ._valuation import Contract, Curve, Schedule
    from ._valuation.projection.result import Projection
else:
    # Each stage loads when it is first used, so that importing costs next to nothing.
    _HOMES = {
        **dict.fromkeys(["LifeTableAccessor", "lifetable"], "._accessor"),
        **dict.fromkeys(["Graduation", "pool_exposures"], "._experience"),
        **dict.fromkeys(["read_census", "read_rates"], "._files"),
        **dict.fromkeys(["Contract", "Curve", "Schedule"], "._valuation"),
        "Basis": "._rates.basis",
        "Lookup": "._rates.lookup",
        "LeeCarter": "._demography.lee_carter",
        "Projection": "._valuation.projection.result",
        "set_threads": "._numerics.threads",
    }

    def __getattr__(name: str) -> object:
        if name == "laws":
            return _importlib.import_module(".laws", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(_HOMES[name], __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__version__ = "0.2.0"

__all__ = [
    "Basis",
    "Contract",
    "Curve",
    "Graduation",
    "LeeCarter",
    "LifeTableAccessor",
    "LifeTableError",
    "LifeTableWarning",
    "Lookup",
    "Projection",
    "Schedule",
    "laws",
    "lifetable",
    "pool_exposures",
    "read_census",
    "read_rates",
    "set_threads",
]
