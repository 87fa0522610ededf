"""No module imports itself by way of others, even inside a function or only for types."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import mdpandas


def sources(folder):
    """The text of each module, and the package that its relative imports start from."""
    for path in folder.rglob("*.py"):
        parts = path.relative_to(folder.parent).with_suffix("").parts
        name = ".".join(parts).removesuffix(".__init__")
        yield name, (path.read_text(encoding="utf-8"), ".".join(parts[:-1]))


def imported(text, package, modules):
    """The modules that ``text`` names in any import."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield f"{home}.{alias.name}" if f"{home}.{alias.name}" in modules else home


def packages_of(module):
    parts = module.split(".")
    return {".".join(parts[:size]) for size in range(1, len(parts))}


def circle(folder):
    """Modules that import one another in a circle, or None."""
    modules, graph = dict(sources(folder)), {}
    for name, (text, package) in modules.items():
        named = set(imported(text, package, modules)) & modules.keys()
        # Importing a module also runs its packages, but for those that are running already.
        entered = set().union(*map(packages_of, named)) - packages_of(name) - {name}
        graph[name] = named | entered
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return None


def test_no_imports_run_in_a_circle():
    assert circle(Path(mdpandas.__file__).parent) is None


@pytest.mark.parametrize(
    "back",
    [
        "def draw():\n    from ..first import thing",
        "if TYPE_CHECKING:\n    from toy import first",
        "import toy.first",
    ],
)
@pytest.mark.parametrize("culprit", ["second", "__init__"])
def test_a_circle_is_found(tmp_path, back, culprit):
    (tmp_path / "toy/inner").mkdir(parents=True)
    files = {"__init__": "", "inner/__init__": "", "inner/second": ""}
    for name, text in (files | {"first": "from .inner.second import x"}).items():
        (tmp_path / f"toy/{name}.py").write_text(text)
    assert circle(tmp_path / "toy") is None
    (tmp_path / f"toy/inner/{culprit}.py").write_text(back)
    assert "toy.first" in circle(tmp_path / "toy")
