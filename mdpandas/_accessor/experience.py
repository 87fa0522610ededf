"""Accessor methods for experience studies."""

from .base import FrameHolder


class ExperienceMethods(FrameHolder):
    """Census in, exposure and rates out."""
