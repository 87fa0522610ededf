"""Ctrl-C on the command line, which never prints a traceback.

The package imports this before pandas, whose loading is most of a short command's time.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SECONDS_TO_RETRY = 0.05


class Stopped(BaseException):
    """A signal has stopped the command, which has tidied up."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number
        """The exit status, as a shell reports that signal."""


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Let a signal unwind the work, and end in `Stopped` whatever a library makes of it."""
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def unraisable(event: Any) -> None:
        if received:  # the signal fell in a destructor or a callback, which cannot pass it on
            threading.Timer(_SECONDS_TO_RETRY, signal.raise_signal, received[:1]).start()
        else:
            usual_hook(event)

    in_charge = threading.current_thread() is threading.main_thread()
    heeded = [n for n in _SIGNALS if in_charge and signal.getsignal(n) is not signal.SIG_IGN]
    usual = {number: signal.signal(number, stop) for number in heeded}
    usual_hook, sys.unraisablehook = sys.unraisablehook, unraisable
    try:
        yield
    except BaseException as error:
        if received or isinstance(error, KeyboardInterrupt):
            raise Stopped(received[0] if received else signal.SIGINT) from None
        raise
    finally:
        sys.unraisablehook = usual_hook
        for number, handler in usual.items():
            signal.signal(number, handler)


def _is_the_command() -> bool:
    """Whether this process is ``mdpandas`` or ``python -m mdpandas``, not a user's program."""
    if sys.argv[:1] == ["-m"]:  # as it is until the module has been found
        return sys.orig_argv[-len(sys.argv)] in ("mdpandas", "-mmdpandas")
    return bool(sys.argv) and PurePath(sys.argv[0]).name in ("mdpandas", "mdpandas.exe")


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # outside the work there is nothing to tidy up
