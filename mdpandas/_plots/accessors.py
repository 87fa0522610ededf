"""``lifetable.plot`` and ``lifetable.multistate.plot``."""

from typing import Any, ClassVar

from mdpandas._accessor import lifetable
from mdpandas._accessor.base import FrameHolder
from mdpandas._experience.graduation.result import Graduation
from mdpandas._inputs.causes import Causes
from mdpandas._inputs.errors import one_of
from mdpandas._valuation.contract import Contract

from . import bars, pictures
from .canvas import Target


class _Plots(FrameHolder):
    _KINDS: ClassVar[tuple[str, ...]]

    def __call__(self, kind: str | None = None, *args: Any, **options: Any) -> Any:
        """Draw the picture whose method is named ``kind``; by default, the first."""
        return getattr(self, one_of("kind", kind or self._KINDS[0], self._KINDS))(*args, **options)


class TablePlots(_Plots):
    """Pictures of decrement tables, reached as ``df.lifetable.plot``.

    Call a method, or ``plot(kind)``; ``plot()`` draws the survivors. Each takes ``ax=`` and returns
    the matplotlib axes, or an array of them if there are several panels. Keys become lines (up to
    200) where a picture has one curve a table, and otherwise panels (up to 12).
    """

    _KINDS = (
        "survivors",
        "exits",
        "forces",
        "reserves",
        "graduation",
        "convergence",
        "decomposition",
    )

    def survivors(self, *, ax: Target = None) -> Any:
        """``lx`` by age."""
        return pictures.survivors(self._frame, ax)

    def exits(self, *, ax: Target = None) -> Any:
        """Exits stacked by cause, for each year of a row, so that areas are numbers of lives."""
        return pictures.exits(self._frame, ax)

    def forces(self, *, ax: Target = None) -> Any:
        """Each cause's mean force in each row, on a log scale."""
        return pictures.forces(self._frame, ax)

    def reserves(self, contract: Contract, age: Any, *, ax: Target = None, **basis: Any) -> Any:
        """A contract's reserve by duration. The arguments are those of ``reserve``."""
        found: Any = lifetable(self._frame).reserve(contract, age, duration=None, **basis)
        return pictures.reserves(found, ax)

    def graduation(self, method: Any = "whittaker", *, ax: Target = None, **options: Any) -> Any:
        """A study's crude rates, with their intervals, against the graduated ones.

        The arguments are those of ``graduate``; or pass its result for ``method``.
        """
        if not isinstance(method, Graduation):
            method = lifetable(self._frame).graduate(method, **options)
        return pictures.graduation(method.rates, ax)

    def convergence(self, causes: Causes = None, *, ax: Target = None, **options: Any) -> Any:
        """For a frame of forces, the error against the step, as ``convergence`` finds it."""
        return pictures.convergence(lifetable(self._frame).convergence(causes, **options), ax)

    def decomposition(self, other: Any, age: float | None = None, *, ax: Target = None) -> Any:
        """The gap to ``other``'s expectation of life, as ``decompose`` splits it."""
        return bars.decomposition(lifetable(self._frame).decompose(other, age), ax)


class MultiStatePlots(_Plots):
    """Pictures of multi-state tables, reached as ``df.lifetable.multistate.plot``.

    They work as those of decrement tables do; ``plot()`` draws the occupancy.
    """

    _KINDS = ("occupancy", "forces", "reserves")

    def occupancy(self, *, ax: Target = None) -> Any:
        """The share of the cohort in each state, stacked, by age."""
        return pictures.occupancy(self._frame, ax)

    def forces(self, *, ax: Target = None) -> Any:
        """Each transition's mean force in each row, on a log scale."""
        return pictures.transition_forces(self._frame, ax)

    def reserves(self, contract: Contract, age: Any, *, ax: Target = None, **basis: Any) -> Any:
        """A contract's reserve by duration and state. The arguments are those of ``reserve``."""
        found = lifetable(self._frame).multistate.reserve(contract, age, duration=None, **basis)
        return pictures.reserves(found, ax)
