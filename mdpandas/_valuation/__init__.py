"""Valuing payments that depend on lives."""

from .contract import Contract
from .curve import Curve
from .schedule import Schedule

__all__ = ["Contract", "Curve", "Schedule"]
