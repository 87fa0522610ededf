"""Experience studies: from a census to exposures, rates and graduated tables."""

from .graduation import Graduation
from .pooling import pool_exposures

__all__ = ["Graduation", "pool_exposures"]
