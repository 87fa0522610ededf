"""Checks that a contract and its bases go together as the user probably meant them to."""

import numpy as np

from mdpandas._inputs.errors import listing, show, warn
from mdpandas._inputs.values import is_number
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._valuation.wording import warn_that_premiums_cancel_the_annuity

from .model import ProjectionModel
from .payments import DatedPayment
from .terms import BookTerms


def check_premiums(terms: BookTerms, model: ProjectionModel, payments: list[DatedPayment]) -> None:
    """A premium is found only at issue, and is seldom meant to be paid beside an annuity."""
    book, contract = terms.book, terms.contract
    if terms.premium is None:
        book.faults.check(
            "no premium",
            book.issue < -AGE_TOLERANCE,
            lambda row: (
                "A policy that is already in force cannot be priced at issue. Give the "
                "contract its premium=, or premium=0 if there is none."
            ),
        )
    book.faults.refuse()
    paid = np.zeros(len(model.states), bool)
    for payment in payments:
        paid |= payment.field == "while_in" and payment.where
    implied = contract.premium_term is None and contract.premium_in is None
    if not (paid[0] and implied and np.any(terms.cover == book.issue)):
        return
    unpaid = np.array(model.states)[model.living & ~paid].tolist()
    if terms.premium is None:
        warn_that_premiums_cancel_the_annuity(model.states[0])
    elif unpaid and not (is_number(contract.premium) and contract.premium == 0):
        warn(
            f"Premiums are taken to be paid in {show(model.states[0])}, the first state of the "
            f"basis, though while_in is paid there too. If they are paid in {show(unpaid[0])}, "
            "list that state's transitions first. Or name the states in premium_in=."
        )


def check_reserving_causes(
    terms: BookTerms, projected: ProjectionModel, reserving: ProjectionModel
) -> None:
    """A reserving basis may leave a cause out, but one under another name is seldom meant."""
    named = [label for label, _ in terms.amounts("on_exit") if label is not None]
    paid = np.any([projected.moves_named(label, "on_exit") for label in named], axis=0)
    claims = [
        move for move, pays in zip(projected.moves, np.atleast_1d(paid), strict=False) if pays
    ]
    lacking = [move for move in claims if move not in reserving.moves]
    unknown = [move for move in reserving.moves if move not in projected.moves]
    if lacking and unknown:
        warn(
            f"The reserving basis lacks {listing(lacking)}, so the reserve holds nothing for those "
            f"claims; and it has {listing(unknown)}, which the projection lacks. If they are the "
            "same, give them the same name. If not, add the missing one with a rate of 0."
        )
