"""Dask as the engine. Importing this module registers ``lifetable`` on Dask DataFrames.

>>> import dask.dataframe as dd
>>> import mdpandas.dask
>>> census = dd.from_pandas(pd.DataFrame({"t": [0.5, 2], "why": ["death", None]}), npartitions=2)
>>> census.lifetable.exposure(entry=0, exit="t", cause="why").compute()
     exposure  death  years_death
age
0         1.5    1.0          0.5
1         1.0    0.0          0.0
"""

from ._core.errors import optional

_extensions = optional("dask.dataframe.extensions", "dask")
optional("distributed", "dask")

from ._dask.accessor import DaskAccessor  # noqa: E402
from ._dask.policies import Portfolio  # noqa: E402

__all__ = ["DaskAccessor", "Portfolio"]

_extensions.register_dataframe_accessor("lifetable")(DaskAccessor)
