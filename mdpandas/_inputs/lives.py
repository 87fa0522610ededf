"""Lives as arrays: the table that each one follows, and its age."""

from typing import NamedTuple, TypeAlias, TypeVar, cast

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats, Ints

Selection: TypeAlias = Ints | Bools | slice | tuple[slice, None]
Values = TypeVar("Values")


class Lives(NamedTuple):
    """Both arrays are (policy,)."""

    table: Ints
    age: Floats

    def take(self, which: Selection) -> "Lives":
        """Some of the lives."""
        return Lives(self.table[which], self.age[which])

    def after(self, years: Floats | float) -> "Lives":
        """The same lives, older."""
        return Lives(self.table, self.age + years)


def pick(values: Values, which: Selection) -> Values:
    """Some policies' values; a value that all of them share (of no dimension) stays as it is."""
    array = np.asarray(values)
    return cast(Values, array[which]) if array.ndim else values
