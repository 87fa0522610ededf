"""The accessor for multi-state tables."""

from .multistate_building import MultiStateBuilding
from .multistate_contracts import MultiStateContracts
from .multistate_questions import MultiStateQuestions


class MultiStateAccessor(MultiStateBuilding, MultiStateQuestions, MultiStateContracts):
    """Multi-state tables, reached as ``df.lifetable.multistate``."""
