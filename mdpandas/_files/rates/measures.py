"""Long files, in which a column says whether each row holds ``qx``, ``lx`` or another measure."""

import pandas as pd

from mdpandas._files.formats.sheet import find_label
from mdpandas._numerics.arrays import Bools

from .blocks import Block
from .headings import Heading
from .rate_columns import Choices, rate_columns
from .symbols import UNSCALED, column_names, split_unit, symbol_in


def measure_key(keys: dict[str, pd.Index], choices: Choices) -> str | None:
    """The key whose values are mostly a life table's columns, unless it was asked for as a key."""
    for name, values in keys.items():
        if values.dtype.kind == "O" and find_label(name, choices.by) is None:
            texts = values.unique()
            symbols = {symbol_in(split_unit(str(text))[0]) for text in texts} - {None}
            if len(symbols) > 1 and 2 * len(symbols) >= len(texts):
                return name
    return None


def measures_as_columns(
    block: Block, at: int, index: pd.MultiIndex, key: str, rows: Bools, choices: Choices, mark: str
) -> pd.DataFrame:
    """The ``rows`` of column ``at``, with a column for each measure that ``key`` names."""
    codes, measures = pd.factorize(index.get_level_values(key))
    texts, powers = zip(*(split_unit(str(measure)) for measure in measures), strict=True)
    others = pd.MultiIndex.from_frame(index.to_frame(index=False).drop(columns=key))
    parts = []
    for code, (name, power) in enumerate(zip(column_names(texts), powers, strict=True)):
        if name is not None:
            own = rows & (codes == code)
            heading = Heading(name, 0 if name in UNSCALED else power)
            parts.append(
                pd.DataFrame(rate_columns(block, {at: heading}, own, choices, mark), others[own])
            )
    return pd.concat(parts, axis=1, sort=False)
