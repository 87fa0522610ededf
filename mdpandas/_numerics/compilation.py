"""Kernels: plain loops that run as Python for a small job, and compiled by Numba for a large one.

A `kernel` takes a run of tables or policies, ``first`` up to ``last``, and writes its results into
arrays that it is given. `run` calls it a block at a time. A `formula` is a function of numbers and
arrays that kernels call. Both stay ordinary functions, which a test or a debugger can step through.

Compiled code checks no bounds and raises no errors, so input is checked before a kernel sees it.
"""

import hashlib
import inspect
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from .threads import for_each

P = ParamSpec("P")
F = TypeVar("F", bound=Callable[..., Any])

PATIENCE = 0.5
"""Seconds that a kernel may spend as Python: about the time to load Numba and the compiled one."""

_PYTHON_STEP = 1e-6
"""Seconds that a step, meaning a line or two of arithmetic, takes in Python."""

_BLOCK_STEPS = 2_000_000
"""Steps in a block: a few milliseconds once compiled, so that Ctrl-C is soon heard."""

_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}}
"""Sums may be reordered, which lets them use vector instructions. NaN and infinity are kept."""

_CONTIGUOUS_AND_WRITABLE = 0x401

_lock = threading.RLock()
_marked: dict[Callable[..., Any], dict[str, bool]] = {}
_known_to_numba: set[Callable[..., Any]] = set()
_compiled: dict[tuple[Any, ...], Callable[..., None]] = {}
_spent: dict[Callable[..., Any], float] = {}
_expected: ContextVar[float] = ContextVar("expected", default=0.0)


def kernel(function: F) -> F:
    """Mark a loop for compiling. It may allocate arrays, and call other kernels and formulas."""
    _marked[function] = {}
    return function


def formula(function: F) -> F:
    """Mark a function for compiling into its callers. It may not allocate or return arrays."""
    _marked[function] = {"forceinline": True, "_nrt": False}  # no reference counts in inner loops
    return function


@formula
def indices(start: int, stop: int) -> range:
    """``range(start, stop)`` for an inner loop, which then need not test for a negative index."""
    return range(np.uintp(start), np.uintp(stop))


def run(
    loop: Callable[Concatenate[int, int, P], None], size: int, steps: float
) -> Callable[P, None]:
    """``loop`` over ``size`` tables or policies, as a function of its other arguments.

    ``steps`` is a rough count of the lines of arithmetic in the whole job. It decides whether to
    compile, and how many blocks to share among the threads.
    """

    def call(*arguments: Any) -> None:
        if _spent.get(loop, 0.0) + max(steps, _expected.get()) * _PYTHON_STEP < PATIENCE:
            return _interpret(loop, size, arguments)
        compiled = _load(loop, arguments)
        block = max(int(size * _BLOCK_STEPS / max(steps, 1)), 1)
        if block >= size:
            return compiled(0, size, *arguments)
        blocks = [(first, min(first + block, size), *arguments) for first in range(0, size, block)]
        return for_each(compiled, blocks)

    return call  # type: ignore[return-value]


@contextmanager
def expecting(steps: float) -> Iterator[None]:
    """Say that the kernels run within are parts of one job, of ``steps`` for each of them."""
    token = _expected.set(max(steps, _expected.get()))
    try:
        yield
    finally:
        _expected.reset(token)


def _interpret(loop: Callable[..., None], size: int, arguments: tuple[Any, ...]) -> None:
    began = time.perf_counter()
    with np.errstate(all="ignore"):
        loop(0, size, *arguments)
    _spent[loop] = _spent.get(loop, 0.0) + time.perf_counter() - began


def _load(loop: Callable[..., None], arguments: tuple[Any, ...]) -> Callable[..., None]:
    """``loop`` compiled for arguments of these types."""
    key = (loop, _kind(arguments))
    if key not in _compiled:
        with _lock:
            if key not in _compiled:
                _compiled[key] = _compile(loop, (0, 0, *arguments))
                _spent[loop] = np.inf
    return _compiled[key]


def _kind(value: object) -> object:
    """What Numba's type of ``value`` depends on, found much faster than the type itself."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num & _CONTIGUOUS_AND_WRITABLE
    return (type(value), *map(_kind, value)) if isinstance(value, tuple) else type(value)


def _compile(loop: Callable[..., None], arguments: tuple[Any, ...]) -> Callable[..., None]:
    numba: Any = __import__("numba.extending")
    for function in _marked.keys() - _known_to_numba:
        numba.extending.register_jitable(**_OPTIONS, **_marked[function])(function)
        _known_to_numba.add(function)

    def type_of(value: Any) -> Any:
        if isinstance(value, np.ndarray) and not value.flags.c_contiguous:
            return numba.typeof(value).copy(layout="A")
        if isinstance(value, tuple) and value:
            return numba.types.BaseTuple.from_types([*map(type_of, value)], type(value))
        return numba.typeof(value)

    signature = tuple(map(type_of, arguments))
    jit = numba.njit(nogil=True, **_OPTIONS)
    # Numba's own cache misses a change to a formula in another file, so each version of the
    # sources has a folder to itself.
    version = (*_sources(loop, set()), signature, numba.__version__, numba.config.BOUNDSCHECK)
    usual = numba.config.CACHE_DIR
    compiled = jit(loop)
    try:
        with suppress(Exception):  # a folder that is read-only, full or damaged costs only time
            numba.config.CACHE_DIR = _cache_folder(usual, repr(version))
            compiled.enable_caching()
            compiled.compile(signature)
    finally:
        numba.config.CACHE_DIR = usual
    if not compiled.signatures:
        compiled = jit(loop)
        compiled.compile(signature)
    compiled.disable_compile()
    return compiled  # type: ignore[no-any-return]


def _sources(function: Callable[..., Any], seen: set[object]) -> Iterator[str]:
    """The source of ``function``, of all that it calls, and the constants that they read."""
    seen.add(function)
    yield inspect.getsource(function) + repr(_marked.get(function))
    for name, value in sorted(inspect.getclosurevars(function).globals.items()):
        if inspect.isfunction(value):
            yield from () if value in seen else _sources(value, seen)
        elif inspect.ismodule(value):
            yield inspect.getsource(value) if value.__name__.startswith("mdpandas") else name
        else:
            yield repr(value.tolist() if isinstance(value, np.ndarray) else value)


def _cache_folder(chosen: str, version: str) -> str:
    """A folder that can be written, under ``NUMBA_CACHE_DIR`` or else the user's own cache."""
    own = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    root = Path(chosen or own or Path.home() / ".cache")
    folder = root / "mdpandas" / hashlib.sha256(version.encode()).hexdigest()[:24]
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise PermissionError(folder)
    return str(folder)


if hasattr(os, "register_at_fork"):  # a child must not inherit a lock that another thread holds
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )
