"""The largest jobs that are taken on. Each limit is far above real use, and catches a slip."""

from .errors import LifeTableError

MOST_PER_YEAR = 100_000
"""Payments or steps in a year: ``m``, or 1 over a ``step`` or ``h``."""

MOST_YEARS = 10_000
"""Years in a term, or between a table's first age and its last."""

MOST_DATES = 5_000_000
"""Dates in the life of one policy, or periods in one projection."""

MOST_ROWS = 200_000_000
"""Rows in a result that an argument sizes: lives drawn, reserves, a grid, tables for each rate."""

MOST_CELLS = 1_000_000_000
"""Numbers in such a result, or in an array on the way to it: 8 GB."""

MOST_STEPS = 100_000_000_000
"""Dates, steps or draws in a whole job, over all its policies or tables."""


def at_most(size: float, limit: int, cause: str, unit: str, way_out: str = "") -> None:
    """Refuse a job before it allocates. ``cause`` names the argument, as in ``"size=1e10"``."""
    if size > limit:
        asked = f"{size:,.0f}" if size < 1e15 else f"{size:.3g}"
        raise LifeTableError(
            f"{cause} asks for {asked} {unit}, and the limit is {limit:,}. {way_out}".strip()
        )
