"""Reading files as people save them, and writing results safely."""

from .census import read_census

__all__ = ["read_census"]
