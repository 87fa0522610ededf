"""The column of a study that holds its exposure, where it goes by another name."""

import re
from collections.abc import Hashable

import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing, show

_YEARS_LIVED = re.compile(
    r"(?:central.?)?expos(?:ures?|ed)|(?:mid.?year.?)?pop(?:ulations?)?|(?:person|life).?years|pyrs",
    re.IGNORECASE,
)


def require_exposure_column(frame: pd.DataFrame, exposure: Hashable) -> None:
    """Refuse a label that the frame lacks, and name the column that may have been meant."""
    if not isinstance(exposure, str) or exposure in frame.columns:
        return
    likely = next((label for label in frame.columns if _YEARS_LIVED.fullmatch(str(label))), None)
    way_out = (
        "Name the one that holds the years lived with exposure=."
        if likely is None
        else f"If {show(likely)} holds the years lived, as a mid-year population does for one "
        f"year, pass exposure={show(likely)}."
    )
    raise LifeTableError(
        f"There is no column {show(exposure)}. The columns are {listing(frame.columns)}. {way_out}"
    )
