"""Ctrl-C and other requests to stop, which always stop the work and let it tidy up.

Python raises KeyboardInterrupt in whatever code is running. If that is a finalizer, as it often is
in h5py, the exception is dropped. So each signal is also remembered, and looked for before work
goes on or a file is replaced.
"""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

#: What a scheduler, a shutdown or a closed terminal sends.
TERMINATING = tuple(getattr(signal, n) for n in ("SIGTERM", "SIGHUP") if hasattr(signal, n))

_received: list[int] = []


def _stop(number: int, _: object) -> None:
    _received.append(number)
    raise KeyboardInterrupt


def stop_if_interrupted() -> None:
    """Raise KeyboardInterrupt if a signal has come, and its own exception was lost."""
    if _received and threading.current_thread() is threading.main_thread():
        raise KeyboardInterrupt


@contextlib.contextmanager
def interruptible(*others: int) -> Iterator[None]:
    """Remember Ctrl-C. Treat the `others` alike, and then exit with their usual status.

    A signal that the program ignores, or handles itself, is left alone.
    """
    usual: dict[int, Any] = dict.fromkeys(others, signal.SIG_DFL)
    usual[signal.SIGINT] = signal.default_int_handler
    is_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in usual if is_main and signal.getsignal(number) == usual[number]]
    report = sys.unraisablehook

    def unless_interrupted(dropped: Any) -> None:
        if not _received:
            report(dropped)

    try:
        for number in taken:
            signal.signal(number, _stop)
            sys.unraisablehook = unless_interrupted
        yield
    except Exception:  # A library may turn the interruption into an error of its own.
        stop_if_interrupted()
        raise
    finally:
        for number in taken:
            signal.signal(number, usual[number])
            sys.unraisablehook = report
        ours = [number for number in _received if number in taken]
        _received[:] = [number for number in _received if number not in taken]
        if ours and ours[0] != signal.SIGINT:
            raise SystemExit(128 + ours[0])
    if ours:
        raise KeyboardInterrupt
