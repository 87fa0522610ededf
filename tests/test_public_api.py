"""The public names and their signatures. Once released, each must keep working."""

import inspect
import subprocess
import sys
from pathlib import Path

import dask.dataframe as dd
import pandas as pd

import mdpandas
import mdpandas.dask
from mdpandas._dask.policies import Portfolio
from mdpandas._dask.projection import LazyProjection

PINNED = Path(__file__).with_name("public_api.txt")
NEVER_MADE_BY_USERS = ("LifeTableAccessor", "Graduation", "LeeCarter", "Projection")


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def members(prefix, cls):
    for name in sorted(dir(cls)):
        if not name.startswith("_"):
            member = getattr(cls, name)
            if callable(member):
                yield f"{prefix}.{name}{signature(member)}"
            elif name not in getattr(cls, "__dataclass_fields__", ()):
                yield f"{prefix}.{name}"


def names(module):
    for name in module.__all__:
        value, label = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.ismodule(value):
            yield from names(value)
        elif inspect.isclass(value) and issubclass(value, Exception):
            yield f"{label}: {value.__base__.__name__}"
        elif name in NEVER_MADE_BY_USERS:
            yield from members(label, value)
        else:
            yield label + signature(value)
            yield from members(label, value) if inspect.isclass(value) else ()


def public_api():
    accessor = mdpandas.lifetable(pd.DataFrame())
    return [
        *names(mdpandas),
        *members("multistate", type(accessor.multistate)),
        *members("plot", type(accessor.plot)),
        *members("multistate.plot", type(accessor.multistate.plot)),
        *members("dask", type(dd.from_pandas(pd.DataFrame({"age": [0]}), 1).lifetable)),
        *members("dask.against()", Portfolio),
        *members("dask.project()", LazyProjection),
    ]


def test_the_public_api_is_the_pinned_one():
    assert public_api() == PINNED.read_text(encoding="utf-8").splitlines()


def test_the_accessor_can_be_inspected_through_pandas():
    assert isinstance(pd.DataFrame().lifetable, mdpandas.LifeTableAccessor)
    assert pd.DataFrame.lifetable.from_forces is mdpandas.LifeTableAccessor.from_forces
    assert "annuity" in dir(pd.DataFrame.lifetable)


def test_importing_loads_no_optional_package_and_no_scipy():
    program = (
        "import sys, pandas; before = set(sys.modules); import mdpandas;"
        "pandas.DataFrame().lifetable.plot, mdpandas.read_rates;"
        "print(*{name.partition('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    added = set(loaded.stdout.decode().split()) - sys.stdlib_module_names
    assert added - {"numpy", "pandas"} == {"mdpandas"}
