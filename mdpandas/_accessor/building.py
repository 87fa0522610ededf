"""Accessor methods that build tables and take them apart."""

from .base import FrameHolder


class BuildingMethods(FrameHolder):
    """Rates in, table out."""
