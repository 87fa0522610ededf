"""A cached property that threads do not queue for.

Before Python 3.12, ``functools.cached_property`` has one lock for all objects of a class. Blocks
that each work out their own results would take turns, and a second thread would save nothing.
"""

import functools
import sys
from typing import TYPE_CHECKING, Any

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        """As in Python 3.12: two threads may both work out the same object's value."""

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
