"""The columns of an exposure frame. All of them add up across records."""

from collections.abc import Hashable, Mapping, Sequence

from mdpandas._decrement.building.at_risk import at_risk_of
from mdpandas._decrement.building.study_frame import NOT_COUNTS

EXPOSURE = "exposure"
YEARS = "years_"
INITIAL = "initial_"
SQUARES = "squares_"
ARROW = "->"


def exposure_in(state: str) -> str:
    """The column of the time spent in a state."""
    return f"{EXPOSURE}_{state}"


def is_count(label: Hashable) -> bool:
    """Whether a column with this label counts exits."""
    return label != EXPOSURE and not str(label).startswith(NOT_COUNTS)


def study_columns(
    causes: Sequence[str],
    states: Sequence[str] | None,
    timed: Mapping[str, str],
    *,
    years: bool,
    weighted: bool,
    initial: bool,
) -> list[str]:
    """The columns of a study, in order. ``timed`` gives causes their instants."""
    main = [*([EXPOSURE] if states is None else map(exposure_in, states)), *causes]
    at_risk = [at_risk_of(cause, when) for cause, when in timed.items()]
    return [
        *main,
        *(YEARS + cause for cause in causes if years),
        *at_risk,
        *(INITIAL + cause for cause in causes if initial),
        *(SQUARES + label for label in main + at_risk if weighted),
    ]
