"""Actuarial multiple-decrement and multi-state tables, native to pandas.

Importing this package registers the ``DataFrame.lifetable`` accessor.
"""

from . import laws
from ._accessor import LifeTableAccessor, lifetable
from ._core.errors import LifeTableError, LifeTableWarning
from ._experience import *  # noqa: F403
from ._files import *  # noqa: F403
from ._multistate import *  # noqa: F403
from ._questions import *  # noqa: F403
from ._valuation import *  # noqa: F403

__version__ = "0.1.0"

__all__ = ["LifeTableAccessor", "LifeTableError", "LifeTableWarning", "laws", "lifetable"]
