"""Dask as the engine. Importing this module registers ``lifetable`` on Dask DataFrames.

Examples
--------
>>> import dask.dataframe as dd
>>> import mdpandas.dask
>>> census = dd.from_pandas(pd.DataFrame({"t": [0.5, 2], "why": ["death", None]}), npartitions=2)
>>> census.lifetable.exposure(entry=0, exit="t", cause="why").compute()
     exposure  death  years_death
age
0         1.5    1.0          0.5
1         1.0    0.0          0.0
"""

from mdpandas._inputs.errors import optional as _optional

_extensions = _optional("dask.dataframe.extensions", "dask")
_optional("distributed", "dask")

from ._dask import accessor as _accessor  # noqa: E402

__all__: list[str] = []

_extensions.register_dataframe_accessor("lifetable")(_accessor.DaskAccessor)
