"""What happens on a worker, which may share no disk with the process that sent the task."""

import dataclasses
import linecache
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

from simsalmon.engine import RunError
from simsalmon.errors import InputError
from simsalmon.results.parts import Part, Task
from simsalmon.results.provenance import version
from simsalmon.runner.work import Runner
from simsalmon.scenario.code import is_library

_last = threading.local()


def as_it_is(part: Part) -> Part:
    """Keep a part in memory."""
    return part


class Call:
    """A task that runs when it is unpickled.

    A scheduler then needs nothing of ours, and a failed import on a worker reaches the caller.
    """

    def __init__(self, *arguments: Any) -> None:
        self._arguments = arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return _run, (version(), *self._arguments)


def _run(
    sender: str, token: str, task: Task, case: bytes, entries: bytes, keep: Callable[[Part], Part]
) -> Part:
    if sender != version():
        cause = f"a worker has simsalmon {version()}, but this is {sender}."
        raise RunError(cause, "Install the same version everywhere.")
    if getattr(_last, "key", None) != (token, task.case):
        _last.case, wanted, blocks = pickle.loads(case)
        if getattr(_last, "key", (None,))[0] != token:
            _last.runner = Runner(wanted, blocks)
        _last.key = token, task.case
    try:
        return keep(_last.runner.run(task, _last.case, pickle.loads(entries)))
    except InputError as error:
        frames = traceback.extract_tb((error.__cause__ or error).__traceback__)
        theirs = [frame for frame in frames if not is_library(frame.filename)]
        if theirs and not theirs[-1].line:
            vars(error)["unread"] = theirs[-1].filename, theirs[-1].lineno
        raise


def with_line(error: InputError) -> InputError:
    """Add the user's line to an error from a worker that could not read their file."""
    if text := linecache.getline(*vars(error).pop("unread", ("", 0))).strip():
        problem = error.problems[0]
        rest = problem.fix.removeprefix("Check the values that it is given.").strip()
        fix = f"Look at this line: {text}\n{rest}".strip()
        error.problems[0] = dataclasses.replace(problem, fix=fix)
    return error


def follow(parent: int) -> None:
    """Start a local worker: leave Ctrl-C to its parent, and end when that does, however it ends."""
    import psutil

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.25)
        except psutil.NoSuchProcess:
            pass
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
