"""What a policy pays and charges, apart from any table."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

from mdpandas._inputs.errors import LifeTableError, one_of, show
from mdpandas._inputs.policies import Numbers
from mdpandas._inputs.values import is_number

from .schedule import Schedule

Amounts: TypeAlias = Numbers | Schedule
"""One amount, one for each policy, or one for each year."""

AmountsBy: TypeAlias = Amounts | Mapping[Any, Amounts] | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Contract:
    """A policy's benefits, premiums and expenses, for a decrement or a multi-state table.

    Amounts and lengths of time may be arrays, with one value for each policy. An amount that
    varies by policy year is a `Schedule`.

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
    premium : float or array, optional
        The yearly premium. By default, the one that pays for the benefits and expenses.
    premium_term : float or array, optional
        Years of premiums, from issue. By default the deferment if there is one, else the term. For
        a single premium, pass 1 with ``premium_m=1``.
    premium_in : str or list of str, optional
        The states in which premiums are paid. By default, the state at issue.
    m : int or math.inf, default 1
        Payments a year; ``math.inf`` is continuous, and at the moment of exit.
    premium_m, exit_m : int or math.inf, optional
        The same for premiums, and for payments on exit, where they differ from ``m``.
    refund_on_exit : float, array or mapping, optional
        The share of the premiums due so far that is returned, without interest, on an exit within
        the deferment if there is one, else within the term.
    refund_at_term : float, array or mapping, optional
        The share of all the premiums that is returned, without interest, at the end of the term.
    initial_expense : float or array, optional
        Spent at issue.
    yearly_expense : amount, optional
        Spent each year from issue to the end of the term, in advance in ``m`` instalments, in every
        living state.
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
    on_exit: AmountsBy = None
    while_in: AmountsBy = None
    at_term: AmountsBy = None
    certain: Numbers = 0
    due: bool = True
    premium: Numbers | None = None
    premium_term: Numbers | None = None
    premium_in: Hashable | Sequence[Hashable] = None
    m: float = 1
    premium_m: float | None = None
    exit_m: float | None = None
    refund_on_exit: Numbers | Mapping[Any, Numbers] | None = None
    refund_at_term: Numbers | Mapping[Any, Numbers] | None = None
    initial_expense: Numbers | None = None
    yearly_expense: Amounts | None = None
    premium_expense: Amounts | None = None
    exit_expense: Amounts | None = None

    def __post_init__(self) -> None:
        one_of("due", self.due, (True, False))
        frequency("m", self.m)
        for name in ("premium_m", "exit_m"):
            if getattr(self, name) is not None:
                frequency(name, getattr(self, name))
        for name in ("at_term", "refund_at_term"):
            if self.term is None and getattr(self, name) is not None:
                raise LifeTableError(f"{name}= is paid at the end of the term, so give a term=.")
        if self.exit_expense is not None and self.on_exit is None:
            raise LifeTableError("exit_expense= is spent with on_exit=, so give that too.")

    def __repr__(self) -> str:
        given = ((field, getattr(self, field.name)) for field in fields(self))
        shown = (f"{f.name}={_brief(value)}" for f, value in given if value is not f.default)
        return f"Contract({', '.join(shown)})"

    def _name(self, field: str, label: Hashable) -> str:
        """What a message calls the amount for ``label`` in ``field``."""
        return field if label is None else f"{field}[{show(label)}]"


def frequency(name: str, m: Any) -> float:
    """A number of payments a year, checked."""
    if not (is_number(m) and m >= 1 and (m == math.inf or m % 1 == 0)):
        raise LifeTableError(
            f"{name}={show(m)}, but payments a year are one whole number from 1 up, or math.inf "
            "for continuous payment."
        )
    return float(m)


def _brief(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{show(key)}: {_brief(each)}' for key, each in value.items())}}}"
    return f"<{len(value):,} values>" if getattr(value, "ndim", 0) else show(value)
