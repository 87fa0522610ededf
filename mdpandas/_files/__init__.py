"""Reading files as people save them, and writing results safely."""

from mdpandas._files.census.reader import read_census
from mdpandas._files.rates.reader import read_rates

__all__ = ["read_census", "read_rates"]
