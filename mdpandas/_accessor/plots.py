"""``lifetable.plot`` and ``lifetable.multistate.plot``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

from mdpandas._decrement.table import read_table
from mdpandas._experience.graduation.result import Graduation
from mdpandas._inputs.errors import LifeTableError, listing, one_of
from mdpandas._plots import bars, convergence, reserves, states, tables
from mdpandas._plots.look import Look, Target

if TYPE_CHECKING:
    import pandas as pd

    from mdpandas._inputs.causes import Causes
    from mdpandas._valuation.contract import Contract


class _Plots:
    _KINDS: ClassVar[tuple[str, ...]]

    def __init__(self, frame: pd.DataFrame, methods: Any) -> None:
        self._frame = frame
        self._methods = methods  # the frame's accessor, which does the calculations

    def __call__(self, kind: str | None = None, *args: Any, **options: Any) -> Any:
        """Draw a picture by its name, which is handy when a program chooses it.

        Parameters
        ----------
        kind : str, optional
            The name of a method. Without it, the survivors; of a multi-state table, the occupancy.
        *args
            That method's arguments.
        **options
            That method's keyword arguments.

        Returns
        -------
        Axes or array of Axes
            As that method returns them.

        Examples
        --------
        >>> table = pd.DataFrame({"qx": [0.1, 0.2]}).lifetable.from_dependent()
        >>> table.lifetable.plot("exits").get_ylabel()
        'Exits, per year'
        """
        return getattr(self, one_of("kind", kind or self._KINDS[0], self._KINDS))(*args, **options)

    def _reserves(self, contract: Contract, age: Any, ax: Target, options: dict[str, Any]) -> Any:
        look, basis = Look.take(ax, options)
        found = self._methods.reserve(contract, age, duration=None, **basis)
        return reserves.reserves(found, self._frame, {"age": age, **basis}, look)


class TablePlots(_Plots):
    """Pictures of decrement tables, reached as ``df.lifetable.plot``.

    Call a method, or ``plot(kind)``; ``plot()`` draws the survivors. Each returns the matplotlib
    axes, or an array of them if there are several panels. Keys become lines (up to 200) where a
    picture has one curve a table, and otherwise panels (up to 12), which share their y-axis.

    Every picture takes these options, as ``DataFrame.plot`` does: ``ax``, ``figsize``, ``layout``,
    ``sharex``, ``sharey``, ``title``, ``xlabel``, ``ylabel``, ``xlim``, ``ylim``, ``xticks``,
    ``yticks``, ``logx``, ``logy``, ``rot``, ``fontsize``, ``grid``, ``legend``, ``label``,
    ``color``, ``colormap``, ``alpha``, ``linewidth``, ``linestyle`` and ``marker``.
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

    def survivors(self, *, ax: Target = None, **options: Any) -> Any:
        """Draw ``lx`` by age, to see how fast a cohort runs off. Exits at an instant are steps.

        Parameters
        ----------
        ax : matplotlib axes, optional
            Where to draw: one axes for each panel. By default, a new figure.
        **options
            ``title``, ``figsize`` and the other options of every picture.

        Returns
        -------
        Axes or array of Axes
            One axes, with a line for each key.

        Examples
        --------
        >>> rates = pd.DataFrame({"death": [0.1, 0.2], "lapse": 0.3}, index=[60, 61])
        >>> table = rates.lifetable.from_dependent()
        >>> table.lifetable.plot.survivors(title="Members", figsize=(6, 3)).get_title()
        'Members'
        """
        return tables.survivors(read_table(self._frame), Look.read(ax, options))

    def exits(self, *, ax: Target = None, **options: Any) -> Any:
        """Draw the exits stacked by cause, to see when lives leave, and why.

        Heights are exits for each year of a row, so areas are numbers of lives. An open row's
        exits are spread over twice its expectation of life, and drawn paler.

        Parameters
        ----------
        ax : matplotlib axes, optional
            Where to draw: one axes for each panel. By default, a new figure.
        **options
            ``title``, ``figsize`` and the other options of every picture.

        Returns
        -------
        Axes or array of Axes
            A panel for each key.

        Examples
        --------
        >>> rates = pd.DataFrame({"death": [0.1, 0.2], "lapse": 0.3}, index=[60, 61])
        >>> table = rates.lifetable.from_dependent()
        >>> table.lifetable.plot.exits().get_ylabel()
        'Exits, per year'
        """
        return tables.exits(read_table(self._frame), Look.read(ax, options))

    def forces(self, *, ax: Target = None, **options: Any) -> Any:
        """Draw each cause's mean force in each row on a log scale, to check a basis's shape.

        Exits at an instant have no force, so a diamond marks their probability.

        Parameters
        ----------
        ax : matplotlib axes, optional
            Where to draw: one axes for each panel. By default, a new figure.
        **options
            ``title``, ``figsize`` and the other options of every picture.

        Returns
        -------
        Axes or array of Axes
            A panel for each key; with one cause, a line for each key.

        Examples
        --------
        >>> rates = pd.DataFrame({"death": [0.1, 0.2], "lapse": 0.3}, index=[60, 61])
        >>> table = rates.lifetable.from_dependent()
        >>> table.lifetable.plot.forces().get_yscale()
        'log'
        """
        return tables.forces(read_table(self._frame), Look.read(ax, options))

    def reserves(self, contract: Contract, age: Any, *, ax: Target = None, **basis: Any) -> Any:
        """Draw a contract's reserve at each whole duration, to see it build up and run off.

        If one line would be lost beside another, the scale is linear near 0 and logarithmic
        beyond. ``logy=False`` keeps it linear.

        Parameters
        ----------
        contract : Contract
            The policy's terms.
        age : number or array
            The age at issue, or one for each policy.
        ax : matplotlib axes, optional
            Where to draw: one axes for each panel. By default, a new figure.
        **basis
            The other arguments of `reserve`, such as ``i``; and ``title``, ``figsize`` and
            the other options of every picture.

        Returns
        -------
        Axes or array of Axes
            One axes, with a line for each policy, labelled by its age at issue.

        Examples
        --------
        >>> rates = pd.DataFrame({"death": [0.1, 0.2], "lapse": 0.3}, index=[60, 61])
        >>> table = rates.lifetable.from_dependent()
        >>> cover = mdpandas.Contract(term=1, on_exit=1000)
        >>> axes = table.lifetable.plot.reserves(cover, [60, 61], i=0.04)
        >>> axes.get_legend_handles_labels()[1]
        ['age 60', 'age 61']
        """
        return self._reserves(contract, age, ax, basis)

    def graduation(self, method: Any = "whittaker", *, ax: Target = None, **options: Any) -> Any:
        """Draw a study's crude rates against the graduated ones, to judge the fit by eye.

        Parameters
        ----------
        method : str, law, mapping or Graduation
            As `graduate` takes it, or the result of `graduate`.
        ax : matplotlib axes, optional
            Where to draw: one axes for each panel. By default, a new figure.
        **options
            The other arguments of `graduate`, such as ``causes``; and ``title``, ``figsize`` and
            the other options of every picture.

        Returns
        -------
        Axes or array of Axes
            A panel for each key and cause. With ``across``, each is a heat map.

        Examples
        --------
        >>> study = pd.DataFrame({"age": [60, 61, 62], "exposure": 1000, "death": [10, 20, 40]})
        >>> study.lifetable.plot.graduation().get_title()
        'cause: death'
        """
        fitting = Look.take(ax, options)[1]
        if not isinstance(method, Graduation):
            method = self._methods.graduate(method, **fitting)
        elif fitting:
            raise LifeTableError(
                f"The graduation is made already, so it is too late for {listing(fitting)}. Give "
                "that to graduate(), if it is no slip."
            )
        return method.plot(ax=ax, **{k: v for k, v in options.items() if k not in fitting})

    def convergence(self, causes: Causes = None, *, ax: Target = None, **options: Any) -> Any:
        """For a frame of forces, draw the error against the step, to choose or justify ``h``.

        Parameters
        ----------
        causes : label, list, mapping or Series, optional
            The forces, as `from_forces` takes them.
        ax : matplotlib axes, optional
            Where to draw: one axes for each panel. By default, a new figure.
        **options
            The other arguments of `convergence`, such as ``h``; and ``title``, ``figsize`` and
            the other options of every picture.

        Returns
        -------
        Axes or array of Axes
            One axes, with a line for each key.

        Examples
        --------
        >>> pd.DataFrame({"death": [0.5]}).lifetable.plot.convergence().get_xlabel()
        'Step h, in years'
        """
        look, options = Look.take(ax, options)
        return convergence.convergence(self._methods.convergence(causes, **options), look)

    def decomposition(
        self, other: Any, age: float | None = None, *, ax: Target = None, **options: Any
    ) -> Any:
        """Draw which ages and causes make the gap between two expectations of life.

        Parameters
        ----------
        other : DataFrame
            The table to compare with, as `decompose` takes it.
        age : number, optional
            The age whose expectation is compared. By default, the first.
        ax : matplotlib axes, optional
            Where to draw: one axes for each panel. By default, a new figure.
        **options
            ``title``, ``figsize`` and the other options of every picture.

        Returns
        -------
        Axes or array of Axes
            A panel of stacked bars for each key.

        Examples
        --------
        >>> rates = pd.DataFrame({"death": [0.1, 0.2], "lapse": 0.3}, index=[60, 61])
        >>> table = rates.lifetable.from_dependent()
        >>> table.lifetable.plot.decomposition(table.lifetable.stress(0.9)).get_ylabel()
        'Part of the gap, in years'
        """
        return bars.decomposition(self._methods.decompose(other, age), Look.read(ax, options))


class MultiStatePlots(_Plots):
    """Pictures of multi-state tables, reached as ``df.lifetable.multistate.plot``.

    They work as those of decrement tables do, and take the same options. ``plot()`` draws the
    occupancy.
    """

    _KINDS = ("occupancy", "forces", "reserves")

    def occupancy(self, *, ax: Target = None, **options: Any) -> Any:
        """Draw the share of the cohort in each state, stacked, to see where lives are by age.

        Parameters
        ----------
        ax : matplotlib axes, optional
            Where to draw: one axes for each panel. By default, a new figure.
        **options
            ``title``, ``figsize`` and the other options of every picture.

        Returns
        -------
        Axes or array of Axes
            A panel for each key.

        Examples
        --------
        >>> rates = pd.DataFrame({"well->sick": 0.1, "sick->dead": 0.3}, index=[60, 61])
        >>> table = rates.lifetable.multistate.from_rates()
        >>> table.lifetable.multistate.plot.occupancy().get_legend_handles_labels()[1]
        ['well', 'sick', 'dead']
        """
        return states.occupancy(self._frame, Look.read(ax, options))

    def forces(self, *, ax: Target = None, **options: Any) -> Any:
        """Draw each transition's mean force in each row on a log scale, to check a model's shape.

        Moves at an instant have no force, so a diamond marks their probability.

        Parameters
        ----------
        ax : matplotlib axes, optional
            Where to draw: one axes for each panel. By default, a new figure.
        **options
            ``title``, ``figsize`` and the other options of every picture.

        Returns
        -------
        Axes or array of Axes
            A panel for each key.

        Examples
        --------
        >>> rates = pd.DataFrame({"well->sick": 0.1, "sick->dead": 0.3}, index=[60, 61])
        >>> table = rates.lifetable.multistate.from_rates()
        >>> table.lifetable.multistate.plot.forces().get_legend_handles_labels()[1]
        ['well → sick', 'sick → dead']
        """
        return states.forces(self._frame, Look.read(ax, options))

    def reserves(self, contract: Contract, age: Any, *, ax: Target = None, **basis: Any) -> Any:
        """Draw a contract's reserve in each state, to see what a claim costs at each duration.

        If one line would be lost beside another, the scale is linear near 0 and logarithmic
        beyond. ``logy=False`` keeps it linear.

        Parameters
        ----------
        contract : Contract
            The policy's terms.
        age : number or array
            The age at issue, or one for each policy.
        ax : matplotlib axes, optional
            Where to draw: one axes for each panel. By default, a new figure.
        **basis
            The other arguments of `reserve`, such as ``i``; and ``title``, ``figsize`` and
            the other options of every picture.

        Returns
        -------
        Axes or array of Axes
            A panel for each policy, with a line for each state that ever holds a reserve.

        Examples
        --------
        >>> rates = pd.DataFrame({"well->sick": 0.1, "sick->dead": 0.3}, index=[60, 61])
        >>> table = rates.lifetable.multistate.from_rates()
        >>> income = mdpandas.Contract(term=2, while_in={"sick": 1000})
        >>> table.lifetable.multistate.plot.reserves(income, 60, i=0.04).get_title()
        'age 60'
        """
        return self._reserves(contract, age, ax, basis)
