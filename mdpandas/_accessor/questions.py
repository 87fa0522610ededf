"""Accessor methods that put questions to a table."""

from .base import FrameHolder


class QuestionMethods(FrameHolder):
    """Table in, probability or another table out."""
