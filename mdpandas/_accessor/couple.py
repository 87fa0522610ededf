"""The accessor method that makes a multi-state table of two lives."""

from .base import FrameHolder


class CoupleMethods(FrameHolder):
    """Two tables in, multi-state table out."""
