"""The model for whatever was given as a basis."""

from typing import Any

import pandas as pd

from mdpandas._inputs.errors import LifeTableError
from mdpandas._multistate.spells.model import SpellModel
from mdpandas._rates.basis import Basis

from .decrements import BasisModel
from .model import ProjectionModel
from .tabular import TabularModel
from .terms import BookTerms


def model_for(basis: Any, terms: BookTerms, *, state: Any, spell: Any) -> ProjectionModel:
    """``basis``, which is a `Basis` or a table, applied to the policies of ``terms``."""
    if isinstance(basis, pd.DataFrame):
        table = TabularModel(basis, terms.book, state)
        reads_spell = len(table.states) > 1 and "spell" in terms.clocks
        if terms.counts_spells or reads_spell or spell is not None:
            raise LifeTableError(
                "A table does not follow the time spent in a state, which spell, waiting=, "
                "benefit_period= and premium_in='unpaid' need. Give the rates as a mdpandas.Basis."
            )
        return table
    if not isinstance(basis, Basis):
        raise LifeTableError(
            f"The basis must be a mdpandas.Basis or a table, not a {type(basis).__name__}."
        )
    portfolio = terms.book.portfolio
    reads_spell = any("spell" in basis._reads(name, portfolio).clocks for name in basis._names)
    if basis._model is not None or reads_spell or spell is not None or terms.counts_spells:
        return SpellModel(basis, terms, state=state, spell=spell)
    terms.book.states(state, BasisModel.states)
    return BasisModel(basis, terms.book)
