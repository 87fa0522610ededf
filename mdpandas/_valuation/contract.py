"""What a policy pays and charges, apart from any table."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, one_of, show
from mdpandas._inputs.limits import MOST_PER_YEAR, at_most
from mdpandas._inputs.policies import Numbers
from mdpandas._inputs.values import is_number

from .schedule import Schedule

Amounts: TypeAlias = Numbers | Schedule
"""One amount, one for each policy, or one for each year."""

Varying: TypeAlias = Amounts | Callable[[Any], Any]
"""The same, or for ``project`` a column's name, a look-up or a function of the clocks."""

VaryingBy: TypeAlias = Varying | Mapping[Any, Varying] | None
NumbersBy: TypeAlias = Numbers | Mapping[Any, Numbers] | None
ExitPaid: TypeAlias = Literal["end", "middle", "start"]

EXIT_PAID = {"start": 0.0, "middle": 0.5, "end": 1.0}
"""How far through the period of an exit it is paid."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Contract:
    """A policy's benefits, premiums and expenses, apart from any table, age or interest.

    Use it for more than one standard annuity or insurance, and for premiums, reserves and cash
    flows. Amounts and lengths of time may be arrays, with one value for each policy. An amount that
    varies by policy year is a `Schedule`.

    ``project`` and ``funding`` also take the name of a column for any amount, term or frequency, a
    frequency for each policy, and a `Lookup` or a function of the clocks for any amount.

    Parameters
    ----------
    term : float or array, optional
        Years of cover, from the end of ``defer``. By default, the whole of life.
    defer : float or array, default 0
        Years before any benefit starts.
    on_exit : amount or mapping, optional
        Paid on leaving, at the end of the 1/m year: on every exit, or by cause or transition.
    while_in : amount or mapping, optional
        Paid each year, in ``m`` instalments: in every living state, or by state. The one state of a
        decrement table is ``"alive"``.
    at_term : amount or mapping, optional
        Paid at the end of the term: in every living state, or by state.
    certain : float or array, default 0
        Years for which ``while_in``, once it has started, is paid whatever happens.
    due : bool, default True
        Whether ``while_in`` is paid in advance, rather than in arrears.
    waiting : mapping, optional
        By state, the years that a spell must have lasted before ``while_in`` is paid. It needs
        ``project``.
    benefit_period : mapping, optional
        By state, the most years for which ``while_in`` is paid in one spell, after any wait. It
        needs ``project``.
    premium : amount, optional
        The yearly premium. By default, the level one that pays for the benefits and expenses.
    premium_term : float or array, optional
        Years of premiums, from issue. By default the deferment if there is one, else the term. For
        a single premium, pass 1 with ``premium_m=1``.
    premium_in : str or list of str, optional
        The states in which premiums are paid. By default, the state at issue. In ``project`` the
        default is the first state, and ``"unpaid"`` means whenever ``while_in`` pays nothing.
    m : int or math.inf, default 1
        Payments a year; ``math.inf`` is continuous, and at the moment of exit.
    premium_m : int or math.inf, optional
        Premiums a year, if not ``m``.
    exit_m : int, math.inf or mapping, optional
        Periods a year for payments on exit, if not ``m``: for every exit, or by cause.
    expense_m : int or math.inf, optional
        Instalments a year of ``yearly_expense``, if not ``m``.
    exit_paid : {"end", "middle", "start"} or mapping, default "end"
        When in the period of an exit it is paid: for every exit, or by cause. It is never paid
        before the date of the valuation.
    refund_on_exit : float, array or mapping, optional
        The share of the premiums due so far that is returned, without interest, on an exit within
        the deferment if there is one, else within the term.
    refund_at_term : float, array or mapping, optional
        The share of all the premiums that is returned, without interest, at the end of the term.
    commission : amount, optional
        The share of each premium that is paid as commission, which has a column of its own.
    initial_expense : amount, optional
        Spent at issue.
    yearly_expense : amount, optional
        Spent each year from issue to the end of the term, in advance, in every living state.
    premium_expense : amount, optional
        The share of each premium that is spent. ``Schedule([0.5], then=0.05)`` is half of the first
        year's and 5% of the rest.
    exit_expense : amount, optional
        Spent with each payment of ``on_exit``.

    Examples
    --------
    >>> mdpandas.Contract(term=20, on_exit={"death": 100_000}, at_term=100_000, premium_term=10)
    Contract(term=20, on_exit={'death': 100000}, at_term=100000, premium_term=10)
    """

    term: Numbers | None = None
    defer: Numbers = 0
    on_exit: VaryingBy = None
    while_in: VaryingBy = None
    at_term: VaryingBy = None
    certain: Numbers = 0
    due: bool = True
    waiting: NumbersBy = None
    benefit_period: NumbersBy = None
    premium: Varying | None = None
    premium_term: Numbers | None = None
    premium_in: Hashable | Sequence[Hashable] = None
    m: Numbers = 1
    premium_m: Numbers | None = None
    exit_m: NumbersBy = None
    expense_m: Numbers | None = None
    exit_paid: ExitPaid | Mapping[Any, ExitPaid] = "end"
    refund_on_exit: VaryingBy = None
    refund_at_term: VaryingBy = None
    commission: Varying | None = None
    initial_expense: Varying | None = None
    yearly_expense: Varying | None = None
    premium_expense: Varying | None = None
    exit_expense: Varying | None = None

    def __post_init__(self) -> None:
        one_of("due", self.due, (True, False))
        _check_frequency("m", self.m)
        for field in ("premium_m", "exit_m", "expense_m"):
            for _, name, m in self._entries(field):
                _check_frequency(name, m)
        for _, name, when in self._entries("exit_paid") or [(None, "exit_paid", None)]:
            one_of(name, when, EXIT_PAID)
        for name in ("at_term", "refund_at_term"):
            if self.term is None and getattr(self, name) is not None:
                raise LifeTableError(f"{name}= is paid at the end of the term, so give a term=.")
        if self.exit_expense is not None and self.on_exit is None:
            raise LifeTableError("exit_expense= is spent with on_exit=, so give that too.")

    def __repr__(self) -> str:
        given = ((field, getattr(self, field.name)) for field in fields(self))
        shown = (f"{f.name}={_brief(value)}" for f, value in given if value is not f.default)
        return f"Contract({', '.join(shown)})"

    def _entries(self, field: str) -> list[tuple[Hashable, str, Any]]:
        """The label (None for all states or causes), name and value of each entry in a field."""
        given = getattr(self, field)
        if isinstance(given, Mapping) and field in _BY_LABEL:
            return [(label, self._name(field, label), value) for label, value in given.items()]
        return [] if given is None else [(None, self._name(field, None), given)]

    def _name(self, field: str, label: Hashable) -> str:
        """What a message calls the entry for ``label`` in ``field``."""
        return field if label is None else f"{field}[{show(label)}]"


_BY_LABEL = {
    *("on_exit", "while_in", "at_term", "refund_on_exit", "refund_at_term"),
    *("waiting", "benefit_period", "exit_m", "exit_paid"),
}


def require_contract(given: object) -> None:
    """Refuse a first argument that is no `Contract`."""
    if not isinstance(given, Contract):
        raise LifeTableError(
            f"The first argument must be a mdpandas.Contract, not a {type(given).__name__}."
        )


def frequency(name: str, m: Any) -> float:
    """A number of payments a year, checked."""
    if not (is_number(m) and m >= 1 and (m == math.inf or m % 1 == 0)):
        raise LifeTableError(
            f"{name}={show(m)}, but payments a year are one whole number from 1 up, or math.inf "
            "for continuous payment."
        )
    if m < math.inf:
        way_out = "For continuous payment, pass math.inf."
        at_most(m, MOST_PER_YEAR, f"{name}={show(m)}", "payments a year", way_out)
    return float(m)


def _check_frequency(name: str, m: Any) -> None:
    """Check one frequency, or each policy's. A column is checked when its policies are known."""
    if isinstance(m, list | np.ndarray | pd.Series) and np.ndim(m) == 1:
        for each in pd.unique(pd.Series(m)):
            frequency(name, each)
    elif not isinstance(m, str):
        frequency(name, m)


def _brief(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{show(key)}: {_brief(each)}' for key, each in value.items())}}}"
    return f"<{len(value):,} values>" if getattr(value, "ndim", 0) else show(value)
