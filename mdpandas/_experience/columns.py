"""The columns of an exposure frame. All of them add up across records."""

from collections.abc import Hashable, Sequence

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
    causes: Sequence[str], states: Sequence[str] | None, *, weighted: bool, initial: bool
) -> list[str]:
    """The columns of a study, in order."""
    main = [*([EXPOSURE] if states is None else map(exposure_in, states)), *causes]
    prefixes = [YEARS] * (states is None) + [INITIAL] * initial
    squares = [SQUARES + label for label in main] if weighted else []
    return [*main, *(prefix + cause for prefix in prefixes for cause in causes), *squares]
