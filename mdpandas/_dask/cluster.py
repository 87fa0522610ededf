"""A census file studied on a cluster, for the command line."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

import distributed

from mdpandas._inputs.errors import LifeTableError, show, warn

from .tasks import warnings_to

T = TypeVar("T")

_SECONDS_TO_CONNECT = 10
_QUEUED_PER_THREAD = 2


@contextmanager
def connected(address: str) -> Iterator[distributed.Client]:
    """A client of the scheduler at ``address``."""
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LifeTableError(
            f"No Dask scheduler answers at {show(address)} ({error}). Give its address as in "
            "tcp://HOST:8786, or leave out scheduler= to work on this machine."
        ) from error
    with client:
        if not client.nthreads():
            warn(f"The cluster at {show(address)} has no workers yet, so the study waits for one.")
        try:
            yield client
        except (distributed.KilledWorker, CancelledError) as error:
            raise LifeTableError(
                f"The cluster could not finish the study ({error}). See its logs, or leave out "
                "scheduler= to work on this machine."
            ) from error


def mapped(
    client: distributed.Client, work: Callable[[Any], T], items: Iterable[Any]
) -> Iterator[T]:
    """``work`` on each of ``items``, in order, with only a few under way so that memory is flat."""
    most = _QUEUED_PER_THREAD * max(sum(client.nthreads().values()), 1)
    running: deque[distributed.Future[tuple[T, list[str]]]] = deque()
    for item in items:
        running.append(client.submit(_with_warnings, work, item, pure=False))
        if len(running) > most:
            yield _result(running.popleft())
    yield from map(_result, running)


def _with_warnings(work: Callable[[Any], T], item: Any) -> tuple[T, list[str]]:
    """The warnings travel with the result, since the command may end before an event arrives."""
    messages: list[str] = []
    with warnings_to(messages.append):
        return work(item), messages


def _result(future: "distributed.Future[tuple[T, list[str]]]") -> T:
    result: T
    result, messages = future.result()
    for message in messages:
        warn(message)
    return result
