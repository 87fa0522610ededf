"""Pictures of tables, on matplotlib, which is imported only when one is drawn."""

from .accessors import MultiStatePlots, TablePlots
from .overview import overview

__all__ = ["MultiStatePlots", "TablePlots", "overview"]
