"""The manual's API page covers every public name."""

import inspect
import re
from pathlib import Path
from pkgutil import resolve_name

import dask.dataframe as dd
import pandas as pd

import mdpandas
import mdpandas.dask
from mdpandas._dask.policies import Portfolio
from mdpandas._dask.projection import LazyProjection

PAGE = Path(__file__).resolve().parent.parent / "docs" / "api.md"
ENTRY = re.compile(r"^::: (\S+)\n(    options:\n      members: false)?", re.MULTILINE)


def methods(thing):
    """The public methods of a class, by (class, name)."""
    members = inspect.getmembers(thing, inspect.isroutine) if inspect.isclass(thing) else []
    ours = [name for name, member in members if "mdpandas" in str(inspect.getmodule(member))]
    return {(thing, name) for name in ours if not name.startswith("_")}


def test_every_public_name_is_on_the_api_page():
    here, lazy = pd.DataFrame().lifetable, dd.from_pandas(pd.DataFrame({"age": [0]}), 1).lifetable
    accessors = [here.multistate, here.plot, here.multistate.plot, lazy, lazy.multistate]
    exported = [getattr(m, name) for m in (mdpandas, mdpandas.laws) for name in m.__all__]
    public = {*exported, *map(type, accessors), Portfolio, LazyProjection} - {mdpandas.laws}
    missing = public.union(*map(methods, public))
    for path, without_members in ENTRY.findall(PAGE.read_text(encoding="utf-8")):
        (owner, _, name), thing = path.rpartition("."), resolve_name(path)
        missing -= {
            thing,
            (resolve_name(owner), name),
            *(() if without_members else methods(thing)),
        }
    assert not missing
