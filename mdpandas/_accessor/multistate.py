"""The accessor for multi-state tables."""

from .base import FrameHolder


class MultiStateAccessor(FrameHolder):
    """Multi-state tables, reached as ``df.lifetable.multistate``."""
