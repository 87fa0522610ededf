"""The mean age at death in the first year of life, from the level of infant mortality.

The lines are Andreev and Kingkade's (Demographic Research 33, 2015), for q₀, and their
counterparts for m₀ in the Human Mortality Database's Methods Protocol, version 6, table 1.
"""

from collections.abc import Hashable

import numpy as np

from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.grid import Grid
from mdpandas._numerics.arrays import Floats, Ints

_LINES = {  # for each piece: where it starts, its intercept and its slope
    "q": {
        "male": ((0, 0.1493, -2.0367), (0.0226, 0.0244, 3.4994), (0.0785, 0.2991, 0)),
        "female": ((0, 0.1490, -2.0867), (0.0170, 0.0438, 4.1075), (0.0658, 0.3141, 0)),
    },
    "m": {
        "male": ((0, 0.14929, -1.99545), (0.0230, 0.02832, 3.26021), (0.08307, 0.29915, 0)),
        "female": ((0, 0.14903, -2.05527), (0.01724, 0.04667, 3.88089), (0.06891, 0.31411, 0)),
    },
}
_MALE_SHARE = {
    **dict.fromkeys(("male", "males", "men", "m"), 1.0),
    **dict.fromkeys(("female", "females", "women", "f"), 0.0),
    **dict.fromkeys(("both", "total"), 0.5),
}


def infant_rows(grid: Grid, n: Floats, infant: Hashable) -> tuple[Ints, Floats]:
    """The rows for the first year of life, and the share of boys in each."""
    rows = grid.tables.first
    rows = rows[(grid.age[rows] == 0) & (n[rows] == 1)]
    if len(rows) == 0:
        raise LifeTableError(
            "infant= needs a row from age 0 to 1, and there is none. Leave it out."
        )
    keys = grid.index.names[:-1]
    sexes = grid.index[rows].get_level_values(keys.index(infant)) if infant in keys else [infant]
    labels, codes = np.unique(np.array(sexes, dtype=str), return_inverse=True)
    for label in labels:
        if label.lower() not in _MALE_SHARE:
            raise LifeTableError(
                f"infant= gives {show(label)}, which is no sex. Use {listing(_MALE_SHARE)}, or "
                "the name of a key that holds these."
            )
    male = np.array([_MALE_SHARE[label.lower()] for label in labels])[codes]
    return rows, np.broadcast_to(male, rows.shape)


def infant_ax(rate: Floats, kind: str, male: Floats) -> Floats:
    """a₀ from the infant ``rate`` of ``kind`` q or m, mixing the sexes' lines by ``male``."""
    by_sex = []
    for pieces in _LINES[kind].values():
        starts, intercepts, slopes = np.transpose(pieces)
        piece = np.searchsorted(starts, rate, side="right") - 1
        by_sex.append(intercepts[piece] + slopes[piece] * rate)
    mixed: Floats = male * by_sex[0] + (1 - male) * by_sex[1]
    return mixed
