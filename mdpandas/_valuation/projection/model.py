"""What a projection needs of a basis or a table."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from mdpandas._inputs.axes import as_list
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._multistate.model import split
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.dates import Expected
from mdpandas._rates.varying import Reads

from .inforce import InForce
from .timetable import Cuts, PolicyBlock


class Claim(Protocol):
    """The part of a `DatedPayment` that says who is paid."""

    @property
    def field(self) -> str:
        """The contract's field, such as ``"while_in"``."""

    @property
    def kind(self) -> str:
        """``"advance"``, ``"arrears"``, ``"once"``, ``"continuous"`` or ``"move"``."""

    @property
    def where(self) -> Bools:
        """The states in which it is paid, or for a move the transitions."""


class Recipients(NamedTuple):
    """Some of the lives that a payment goes to."""

    expected: Floats
    """(policy, date): their probability at each date, or their years or moves in each step."""
    spell: Floats | None = None
    """The clock ``spell`` for them, which broadcasts to that; None if it runs from issue."""
    runs: bool = False
    """Whether ``spell`` is that at a step's start and runs on, rather than holding through it."""


class Course:
    """What is expected of a block's policies. ``follow(force)`` discounts within steps."""

    def __init__(self, follow: Callable[[Floats | None], Expected]) -> None:
        self._follow = follow
        self._discounted: dict[int, tuple[Floats, Expected]] = {}

    @cached_property
    def expected(self) -> Expected:
        """The probability of each state at each date, and the moves in each step."""
        return self._follow(None)

    def parts(self, payment: Claim, force: Floats | None = None) -> list[Recipients]:
        """The lives that get ``payment``, told apart only as far as its amount needs.

        With a ``force`` (1 or policy, 1 or date), years and moves are discounted at it to the start
        of their step. The parts are the same, in the same order, whatever it is.
        """
        if payment.kind == "continuous":
            values = self.discounted(_NO_INTEREST if force is None else force).discounted_years
        elif payment.kind == "move":
            values = (
                self.expected.moves if force is None else self.discounted(force).discounted_moves
            )
        else:
            values = self.expected.in_state
        return [Recipients(total(values, payment.where))]

    def discounted(self, force: Floats) -> Expected:
        """`expected`, with years and moves discounted at ``force`` to the start of their step."""
        if id(force) not in self._discounted:
            self._discounted[id(force)] = force, self._follow(force)
        return self._discounted[id(force)][1]


_NO_INTEREST = np.zeros((1, 1))


def total(values: Floats, which: Bools) -> Floats:
    """The sum of some of ``values`` along the first axis, without a copy if there is just one."""
    chosen = np.flatnonzero(which)
    summed: Floats = values[chosen[0]] if len(chosen) == 1 else values[chosen].sum(axis=0)
    return summed


class ProjectionModel(ABC):
    """A basis or a table, applied to the policies of ``book``."""

    book: InForce
    states: Sequence[str] = ("alive",)
    """The states. A decrement model has one, and those who leave it are in none."""
    living: Bools = np.ones(1, bool)
    """Which states have a way out."""
    moves: Sequence[str]
    """The causes or transitions."""
    state: Ints = np.zeros((), np.intp)
    """The state that each policy is in now: (policy,), or of no dimension."""
    cuts: Cuts = Cuts()
    """The dates that `follow` needs among a block's."""
    room: Floats = np.asarray(np.inf)
    """The time at which each policy's table ends, and with it the whole of life."""
    inputs: Reads | None = None
    """All that it reads of a policy besides its age and duration, if that is known."""
    breadth: int = 1
    """How many times more numbers it holds for each date than a model with one state."""
    knows_spells = False
    """Whether its courses honour ``waiting``, ``benefit_period`` and ``premium_in="unpaid"``."""
    _projected: "ProjectionModel | None" = None

    @abstractmethod
    def follow(self, block: PolicyBlock) -> Course:
        """The course of each policy from its first date, in the state that it is in then.

        From the step at which a policy needs a rate that is missing or bad, its values are NaN.
        """

    def dated(self, block: PolicyBlock) -> PolicyBlock:
        """The block, with any further dates that its own policies turn out to need."""
        return block

    def steps(self, block: PolicyBlock) -> list[Course]:
        """For each state, the course of a life that is in it at the start of every step.

        ``in_state`` at date k + 1 is then the probability of the transition over step k.
        """
        raise NotImplementedError

    def explain(self, row: int, start: float, stop: float) -> None:  # noqa: B027
        """Raise the `LifeTableError` for the rate that one policy lacks in a step."""

    def check(self, start: Floats, end: Floats) -> None:  # noqa: B027
        """Add to the book's faults any policy that cannot be followed from ``start`` to ``end``."""

    def reserve_for(self, projected: "ProjectionModel") -> None:
        """Make this the reserving basis of ``projected``, whose states may be in another order."""
        own, theirs = (np.array(each.states)[each.living].tolist() for each in (self, projected))
        if set(own) != set(theirs):
            raise LifeTableError(
                f"The reserving basis has the living states {listing(own)}, and the "
                f"projection's has {listing(theirs)}. Give both the same."
            )
        self._projected = projected
        self.state = np.array([own.index(name) for name in theirs], np.intp)[projected.state]

    @property
    def issued_in(self) -> str:
        """The state in which policies are issued, and by default pay premiums."""
        return (self._projected or self).states[0]

    @property
    def may_lack_causes(self) -> bool:
        """Whether a cause that the contract names and this lacks pays nothing, and is no error."""
        return self._projected is not None

    @property
    def origin(self) -> Ints:
        """The state that each move leaves."""
        pairs = [split(move) for move in self.moves]
        several = len(self.states) > 1
        return np.array([self.states.index(pair[0]) if pair and several else 0 for pair in pairs])

    def moves_named(self, label: Hashable, field: str) -> Bools:
        """The moves that ``label`` names in the contract's ``field``; for None, every exit."""
        return _named(self.moves, label, field, "causes")

    def states_named(self, labels: Any, field: str) -> Bools:
        """One state or a list of them; for None, the living ones."""
        return self.living if labels is None else _named(self.states, labels, field, "states")


def _named(known: Sequence[str], labels: Any, field: str, what: str) -> Bools:
    names = list(known) if labels is None else [str(label) for label in as_list(labels)]
    if unknown := [name for name in names if name not in known]:
        raise LifeTableError(
            f"{field} names {show(unknown[0])}, but the {what} of the basis are {listing(known)}."
        )
    return np.isin(known, names)
