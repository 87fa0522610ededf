"""Signs that a census was misread. They add up across its pieces, and are judged on the whole."""

from collections import Counter
from typing import TypeAlias

Signs: TypeAlias = Counter[tuple[str, ...]]
"""How many records show each sign."""
