"""The words that a table's values and a projection share."""

from collections.abc import Hashable

from mdpandas._inputs.errors import show, warn


def column_name(field: str, label: Hashable) -> str:
    """The column of cash flows for the entry ``label`` in one of a contract's fields."""
    if label is None:
        return field
    return f"{field}_{'->'.join(map(str, label)) if isinstance(label, tuple) else label}"


def warn_that_premiums_cancel_the_annuity(state: str, whose: str = "") -> None:
    """Say that premiums are implied for as long as an annuity is paid, and just take it back."""
    warn(
        f"while_in is paid from issue in the state {show(state)}{whose}, and so is the premium "
        "that the contract implies, which cancels it. For an annuity in payment, give premium=0; "
        "for a single premium, premium_term=1 and premium_m=1. If such premiums are meant, give "
        "premium_term."
    )
