"""How mdpandas refuses and warns."""

import importlib
import inspect
import warnings
from collections.abc import Callable, Collection, Iterable
from contextvars import ContextVar
from itertools import islice
from types import ModuleType
from typing import TypeVar

import numpy as np

T = TypeVar("T")

SINK: ContextVar[Callable[[str], None] | None] = ContextVar("sink", default=None)
"""Where warnings go instead, for work on another machine that must send them home."""


class LifeTableError(ValueError):
    """Input that cannot be right. The message says what, where, and the way out."""

    __module__ = "mdpandas"


class LifeTableWarning(UserWarning):
    """A result that rests on a guess which the caller should confirm."""

    __module__ = "mdpandas"


def warn(message: str) -> None:
    """Issue a `LifeTableWarning` that points at the caller's own line."""
    if sink := SINK.get():
        sink(message)
        return
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "mdpandas":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, LifeTableWarning, stacklevel=level)


def show(value: object) -> str:
    """A value as the user would type it, without NumPy's wrappers."""
    if isinstance(value, float | np.floating):
        return "NaN" if np.isnan(value) else f"{value:.12g}"
    if isinstance(value, np.integer | np.bool_ | np.str_):
        return repr(value.item())
    return repr(value)


def listing(values: Iterable[object], most: int = 20) -> str:
    """The first few values, for a message."""
    shown = [show(value) for value in islice(values, most + 1)]
    return ", ".join(shown[:most]) + (", …" if len(shown) > most else "")


def one_of(name: str, value: T, options: Collection[object]) -> T:
    """Return ``value`` if it is among ``options``; otherwise refuse it and list them."""
    if not (np.isscalar(value) or value is None) or value not in options:
        raise LifeTableError(f"{name}={show(value)} is unknown. Use one of {listing(options)}.")
    return value


def optional(module: str, extra: str) -> ModuleType:
    """Import a module that only one of the package's extras installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f'This needs {module}, which is not installed. Run: pip install "mdpandas[{extra}]"'
        ) from error
