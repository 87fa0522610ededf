"""Accessor methods that value payments."""

from .base import FrameHolder


class ValuationMethods(FrameHolder):
    """Table in, present value out."""
