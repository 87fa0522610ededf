"""A projection, partition by partition."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

import dask.dataframe as dd
import pandas as pd
from dask.dataframe.dispatch import meta_nonempty

from mdpandas._accessor import lifetable
from mdpandas._inputs.errors import LifeTableError
from mdpandas._rates.basis import Basis
from mdpandas._valuation.contract import Contract
from mdpandas._valuation.curve import Curve
from mdpandas._valuation.projection.result import Projection
from mdpandas._valuation.schedule import Schedule

from .tasks import lazy_frame, like, task, warnings_to, with_plain_keys

_JOINED_AT_ONCE = 8


class LazyProjection:
    """A projection's results as Dask collections, which equal those of pandas once computed.

    Attributes
    ----------
    present_values : dask.dataframe.DataFrame
        In the policies' partitions.
    cashflows : dask.dataframe.DataFrame
        In one partition.
    premium : dask.dataframe.Series or None
        The equivalence premiums; None if the contract gave its own.
    """

    def __init__(self, parts: list[Any], example: Projection) -> None:
        def gathered(name: str, sources: list[Any]) -> Any:
            return lazy_frame(
                [task(attrgetter(name), each) for each in sources], getattr(example, name)
            )

        totals = [task(_totals_only, part) for part in parts]
        while len(totals) > 1:
            starts = range(0, len(totals), _JOINED_AT_ONCE)
            totals = [task(_joined, totals[k : k + _JOINED_AT_ONCE]) for k in starts]
        self._whole, self._example = totals[0], example
        self.present_values: dd.DataFrame = gathered("present_values", parts)
        self.cashflows: dd.DataFrame = gathered("cashflows", totals)
        self.premium: dd.Series | None = (
            None if example.premium is None else gathered("premium", parts)
        )

    def profitability(self, hurdle: float | Curve) -> Any:
        """The value of the profits, their margin, and their rate of return.

        Parameters
        ----------
        hurdle : float or Curve
            The yearly rate at which the insurer discounts its profits.

        Returns
        -------
        dask.dataframe.DataFrame or dask.dataframe.Series
            As for pandas, and lazy.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> import mdpandas.dask
        >>> policies = dd.from_pandas(pd.DataFrame({"age": [40, 50]}), npartitions=2)
        >>> contract, basis = mdpandas.Contract(term=1, premium=100), mdpandas.Basis({"death": 0})
        >>> run = policies.lifetable.project(contract, basis, age="age", i=0, reserving=(basis, 0))
        >>> print(run.profitability(0).compute()["npv"])
        200.0
        """
        example: Any = self._example.profitability(hurdle)
        return lazy_frame([task(Projection.profitability, self._whole, hurdle)], example)

    def plot(self, *, ax: Any = None, **options: Any) -> Any:
        """Compute the cash flows, and draw them.

        Parameters
        ----------
        ax : Axes or list of Axes, optional
            Where to draw, one for each group.
        **options
            ``title``, ``figsize`` and the other options of every picture.

        Returns
        -------
        Axes or array of Axes

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> import mdpandas.dask
        >>> policies = dd.from_pandas(pd.DataFrame({"age": [40, 50]}), npartitions=2)
        >>> contract, basis = mdpandas.Contract(term=1, premium=100), mdpandas.Basis({"death": 0})
        >>> policies.lifetable.project(contract, basis, age="age", i=0).plot().get_xlabel()
        'Years from the valuation date'
        """
        return self._whole.compute().plot(ax=ax, **options)

    def __repr__(self) -> str:
        columns = ", ".join(self.present_values.columns)
        return f"Lazy projection of {self.present_values.npartitions:,} partitions: {columns}"


def project(
    policies: dd.DataFrame, contract: Any, basis: Any, options: dict[str, Any]
) -> LazyProjection | dd.DataFrame:
    """See the accessor's ``project``."""
    values = [contract, basis, *(each for name, each in options.items() if name != "by")]
    if any(_is_array(each) for value in values for each in _contents(value)):
        raise LifeTableError(
            "An array or Series cannot be matched to the partitions of the policies. Make it a "
            "column of their Dask frame with assign(), and give that column's name."
        )
    work = partial(_project, contract, basis, options | {"progress": False})
    example = _example(policies, work)
    if options.get("errors") == "report":
        example = like(policies).assign(fault=pd.array([], dtype="string"))
    parts = [task(partial(_unless_empty, work, example), part) for part in policies.to_delayed()]
    return (
        lazy_frame(parts, example)
        if isinstance(example, pd.DataFrame)
        else LazyProjection(parts, example)
    )


def _contents(value: Any) -> Iterator[Any]:
    """All that an argument holds."""
    inner: Any = None
    if isinstance(value, Contract):
        inner = [each for name, each in vars(value).items() if name != "premium_in"]
    elif isinstance(value, Basis):
        inner = [source.given for name in value._names for source in value._sources(name)]
    elif isinstance(value, Schedule | Mapping):
        inner = (value._terms if isinstance(value, Schedule) else value).values()
    elif isinstance(value, tuple | list) and value and isinstance(value[0], Basis | pd.DataFrame):
        inner = value
    yield from [value] if inner is None else (each for part in inner for each in _contents(part))


def _is_array(value: Any) -> bool:
    return isinstance(value, dd.Series | list | tuple | range) or getattr(value, "ndim", 0) == 1


def _project(contract: Any, basis: Any, options: Any, policies: pd.DataFrame, **others: Any) -> Any:
    return lifetable(policies).project(contract, basis, **(options | others))


def _unless_empty(work: Callable[..., Any], empty: Any, policies: pd.DataFrame) -> Any:
    return work(policies) if len(policies) else empty


def _example(policies: dd.DataFrame, work: Callable[..., Any]) -> Any:
    """A projection without rows. Finding it checks the arguments.

    It comes from made-up policies if they will do, and otherwise from the first real one.
    """
    with warnings_to(lambda message: None):
        with suppress(LifeTableError):
            return _emptied(work(meta_nonempty(like(policies)), errors="skip"))
        heads = (part.head(1).compute() for part in policies.to_delayed())
        return _emptied(
            work(next((head for head in heads if len(head)), like(policies)), errors="skip")
        )


def _emptied(run: Projection) -> Projection:
    return replace(
        _totals_only(run),
        cashflows=run.cashflows.iloc[:0],
        premium=None if run.premium is None else run.premium.iloc[:0],
        _premium_years=run._premium_years.iloc[:0],
    )


def _totals_only(run: Projection) -> Projection:
    """The projection without what it has for each policy, and with keys of pandas's usual types."""
    cashflows = with_plain_keys(run.cashflows)
    return Projection(
        run.present_values.iloc[:0].copy(),
        cashflows,
        None,
        run._periods,
        run._premium_years.set_axis(cashflows.index),
    )


def _joined(runs: list[Projection]) -> Projection:
    """The totals of several partitions, added up."""
    runs = [run for run in runs if len(run.cashflows)] or runs[:1]

    def added(parts: list[Any]) -> Any:
        levels = list(range(parts[0].index.nlevels))
        return pd.concat(parts).groupby(level=levels, observed=True).sum()

    return replace(
        runs[0],
        cashflows=added([run.cashflows for run in runs]),
        _premium_years=added([run._premium_years for run in runs]),
    )
