"""Experience studies: from a census to exposures, rates and graduated tables."""

from mdpandas._experience.exposure.pooling import pool_exposures
from mdpandas._experience.graduation.result import Graduation

__all__ = ["Graduation", "pool_exposures"]
