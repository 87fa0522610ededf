"""Reading files as people save them, and writing results safely."""

from .census import read_census
from .rates import read_rates

__all__ = ["read_census", "read_rates"]
