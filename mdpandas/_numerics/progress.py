"""A bar that shows how far a long job has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_DELAY = 2.0
"""Seconds that a job runs before a bar appears unasked."""


@contextmanager
def progress_bar(
    total: float | None, unit: str, show: bool | None = None, title: str | None = None
) -> Iterator[Callable[[float], object]]:
    """Give a function to call with each amount of work done.

    With ``show=None`` the bar appears in a terminal or a notebook, once the job has proved long.
    """
    watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    if not (watched if show is None else show):
        yield lambda done: None
        return
    from tqdm import tqdm

    delay = 0 if show else _DELAY
    with tqdm(
        total=total, unit=f" {unit}", desc=title, unit_scale=True, delay=delay, leave=False
    ) as bar:
        yield bar.update
