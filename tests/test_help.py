"""What ``help()`` and an editor show for each public name."""

import ast
import inspect
import re

import dask.dataframe as dd
import pandas as pd
import pytest

import mdpandas
import mdpandas.dask
from mdpandas._dask.policies import Portfolio
from mdpandas._dask.projection import LazyProjection
from mdpandas._valuation.projection.result import Projection

LONGEST_SIGNATURE = 1_200
NOTHING = (None, "None")

PANDAS = pd.DataFrame().lifetable
DASK = dd.from_pandas(pd.DataFrame({"age": [0]}), 1).lifetable
ACCESSORS = [PANDAS, PANDAS.multistate, PANDAS.plot, PANDAS.multistate.plot, DASK, DASK.multistate]
RESULTS = [mdpandas.Graduation, mdpandas.LeeCarter, Projection, LazyProjection, Portfolio]
NOT_MADE_BY_USERS = [*map(type, ACCESSORS), *RESULTS, mdpandas.laws.Law]


def public():
    """Each function, method and constructor that a user calls, by name."""
    exported = [getattr(m, name) for m in (mdpandas, mdpandas.laws) for name in m.__all__]
    for thing in dict.fromkeys([*exported, *NOT_MADE_BY_USERS]):
        if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
            continue
        if thing not in NOT_MADE_BY_USERS:
            yield thing.__name__, thing
        for name, member in inspect.getmembers(thing) if inspect.isclass(thing) else ():
            ours = inspect.isroutine(member) and "mdpandas" in str(
                getattr(member, "__module__", "")
            )
            if ours and (name == "__call__" or not name.startswith("_")):
                yield f"{thing.__name__}.{name}", member


PUBLIC = dict(public())
each_public_name = pytest.mark.parametrize("thing", PUBLIC.values(), ids=PUBLIC)


def sections(thing):
    """The docstring's sections by heading; what comes before the first is under ''."""
    opening, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return {"": opening, **dict(zip(parts[::2], parts[1::2], strict=True))}


def entries(thing):
    """The name, type and description of each entry under Parameters."""
    text = sections(thing).get("Parameters", "")
    return re.findall(r"^\**(\w.*?)(?: : (.*))?\n((?: .*\n)*)", text, flags=re.MULTILINE)


def parameters(thing):
    return {name: p for name, p in inspect.signature(thing).parameters.items() if name != "self"}


def test_the_search_finds_methods_of_every_kind():
    some = {"read_rates", "Contract", "Schedule.geometric", "Makeham", "Portfolio.reserve"}
    assert some | {"LifeTableAccessor.annuity", "MultiStateAccessor.annuity"} <= set(PUBLIC)


@each_public_name
def test_each_parameter_has_one_entry_with_the_right_default(thing):
    described, taken = entries(thing), parameters(thing)
    assert sorted(name for name, _, _ in described) == sorted(taken)
    for name, kind, description in described:
        assert description.strip(), name
        if stated := re.search(r"default:? (.+)$", kind):
            written = re.sub(r"(?<=\d),(?=\d{3})", "", stated[1])
            default = eval(written, {"__builtins__": {}})  # such as 1/12
            assert default == taken[name].default, name


@each_public_name
def test_the_help_says_what_is_returned_and_gives_an_example(thing):
    found = sections(thing)
    assert ">>> " in found.get("Examples", "")
    if not inspect.isclass(thing) and inspect.signature(thing).return_annotation not in NOTHING:
        assert found.get("Returns", "").strip()


@each_public_name
def test_the_signature_is_short_enough_to_read(thing):
    assert len(str(inspect.signature(thing))) <= LONGEST_SIGNATURE


@pytest.mark.parametrize("accessor", [type(PANDAS), type(PANDAS.multistate)])
def test_overloads_have_the_parameters_and_defaults_of_their_method(accessor):
    """An editor shows the overloads, and mypy compares only their types."""
    classes = [ast.parse(inspect.getsource(base)).body[0] for base in accessor.__mro__[:-1]]
    methods = [node for body in classes for node in body.body if isinstance(node, ast.FunctionDef)]
    overloads = [m for m in methods if "overload" in map(ast.unparse, m.decorator_list)]
    assert overloads
    for overload in overloads:
        taken, given = parameters(getattr(accessor, overload.name)), overload.args
        names = [argument.arg for argument in given.args[1:] + given.kwonlyargs]
        assert names == list(taken), overload.name
        for name, default in zip(names[::-1], (given.defaults + given.kw_defaults)[::-1]):  # noqa: B905
            if default is not None and ast.unparse(default) != "...":
                assert ast.literal_eval(default) == taken[name].default, (overload.name, name)
