"""The caller's answers to what a file leaves open."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from mdpandas._files.formats.numbers import DECIMAL_MARKS
from mdpandas._inputs.errors import LifeTableError, one_of, show
from mdpandas._inputs.values import is_number, positive


@dataclass(frozen=True)
class Choices:
    """The arguments of `read_rates` that have these names."""

    age: str | None
    by: Sequence[str]
    causes: Sequence[str]
    names: Sequence[str]
    across: str | None
    select: str | None
    decimal: str | None
    unit: float | None
    missing: float | None
    table: int | None

    def __post_init__(self) -> None:
        one_of("decimal", self.decimal, (None, *DECIMAL_MARKS))
        one_of("select", self.select, (None, "issue", "attained"))
        if self.unit is not None and math.log10(positive("unit", self.unit)) % 1:
            raise LifeTableError(
                f"unit={show(self.unit)}, but it is a power of ten, such as 100 or 1000."
            )
        if self.missing is not None and not is_number(self.missing):
            raise LifeTableError(f"missing={show(self.missing)}, but it is a number, such as 0.")
        if self.across is not None and not (isinstance(self.across, str) and self.across):
            raise LifeTableError(f"across={show(self.across)}, but it is a name, such as 'year'.")
        if self.across and self.select:
            raise LifeTableError("A select table's headings are durations already: drop across.")

    def refuse(self, names: Sequence[str], what: str) -> None:
        """Refuse the arguments with these ``names``, which mean nothing for ``what`` is read."""
        for name in names:
            if getattr(self, name):
                raise LifeTableError(f"The argument {name} does not apply to {what}. Drop it.")
