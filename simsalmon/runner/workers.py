"""Running tasks here, on local worker processes, or on any executor."""

import concurrent.futures as futures
import contextlib
import functools
import math
import os
import pickle
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Self

from simsalmon.engine import RunError
from simsalmon.engine.build import has_users_code
from simsalmon.errors import InputError, import_extra
from simsalmon.interrupts import stop_if_interrupted
from simsalmon.policies import HarvestPolicy
from simsalmon.results.layout import Wanted
from simsalmon.results.parts import Part, Task
from simsalmon.runner import remote
from simsalmon.runner.notices import Notices
from simsalmon.runner.resources import affordable_workers
from simsalmon.runner.tasks import plan, rough_seconds, users_classes
from simsalmon.runner.work import Entry, Runner
from simsalmon.scenario import Case, dumps

#: Starting workers takes about a second, so less work than this is done without them.
_WORTH_WORKERS = 4.0
_CONNECT_SECONDS = 10
Keep = Callable[[Part], Part]


class Workers:
    """Runs the tasks of some cases. Use it as a context manager.

    Args:
        cases: The cases that tasks refer to.
        wanted: What to keep of each trial.
        workers: How many processes. By default, one for each core once the work is worth it.
        executor: An executor to use instead, which is left running.
        scheduler: The address of a dask scheduler to use instead.
        blocks: How many blocks of noise each process may keep.
        lasting: Whether more tasks will come after the first call of `run`.
    """

    def __init__(
        self,
        cases: Sequence[Case],
        wanted: Wanted,
        workers: int | None = None,
        executor: Any = None,
        scheduler: str | None = None,
        blocks: int = 1,
        lasting: bool = False,
    ) -> None:
        _check_choice(workers, executor, scheduler)
        self._cases, self._wanted, self._blocks = cases, wanted, blocks
        self._asked, self._executor, self._address = workers, executor, scheduler
        self._runner, self._token = Runner(wanted, blocks), uuid.uuid4().hex
        self._is_local, self._lasting = executor is None and scheduler is None, lasting
        self._closing, self._spent = contextlib.ExitStack(), 0.0
        self._packed_case = functools.cache(lambda n: dumps((cases[n], wanted, blocks)))

    def __enter__(self) -> Self:
        if self._address is not None:
            client = self._closing.enter_context(_connect(self._address))
            self._executor = client.get_executor(pure=False)
            with self._explained():
                threads = client.nthreads()
            if not threads:
                Notices().add(["the scheduler has no workers yet, so the run will wait for some."])
        return self

    def __exit__(self, *_: object) -> None:
        self._runner = Runner(self._wanted, self._blocks)
        self._closing.close()
        if self._is_local:
            self._executor = None

    def plan(
        self,
        trials: range,
        policies: Sequence[HarvestPolicy],
        done: Sequence[Task] = (),
        cases: Iterable[int] | None = None,
    ) -> list[Task]:
        """Return the tasks that are left. A user's code may be slow, so it is cut up in case."""
        indices = range(len(self._cases)) if cases is None else cases
        job = {index: self._cases[index] for index in indices}, self._wanted, trials, policies
        tasks = plan(*job, 1, done)
        theirs = users_classes(policies) or any(has_users_code(c.settings) for c in self._cases)
        if self._executor or self._wants_workers(math.inf if theirs else self.seconds(tasks)):
            return plan(*job, self.count(), done)
        return tasks

    def count(self) -> int:
        """Return how many tasks could run at once."""
        if self._asked is not None:
            return int(self._asked)
        if self._is_local:
            return self._cores
        if self._client:  # A cluster may grow.
            with self._explained():
                return max(2, sum(self._client.nthreads().values()))
        return getattr(self._executor, "_max_workers", None) or self._cores

    @property
    def _client(self) -> Any:
        """The dask client, if the executor is one of dask's."""
        return getattr(self._executor, "_client", None)

    @functools.cached_property
    def _cores(self) -> int:
        from joblib.externals.loky import cpu_count

        return min(cpu_count(), affordable_workers(self._cases, self._wanted, self._blocks))

    def seconds(self, tasks: Sequence[Task]) -> float:
        """Guess the time that tasks take on one core."""
        return sum(
            len(task.policies) * rough_seconds(self._cases[task.case], task.unit, len(task.trials))
            for task in tasks
        )

    def run(
        self, tasks: Sequence[Task], entries: Sequence[Entry], keep: Keep = remote.as_it_is
    ) -> Iterator[Part]:
        """Yield what `keep` makes of each part. Local workers call it themselves."""
        waiting, guess = deque(tasks), self.seconds(tasks)
        left, guessed, spent = guess, 0.0, 0.0
        while waiting and self._executor is None:
            stop_if_interrupted()
            ahead = left * (spent / guessed if spent > 0.2 else 1.0)
            if len(waiting) > 1 and self._wants_workers(ahead):
                self._start(self.count() if self._lasting else min(self.count(), len(waiting)))
                break
            task, began = waiting.popleft(), time.perf_counter()
            own = entries[task.policies.start : task.policies.stop]
            yield keep(self._runner.run(task, self._cases[task.case], own))
            spent, guessed = spent + time.perf_counter() - began, guessed + self.seconds([task])
            left = guess - guessed
        self._spent += spent
        if waiting:
            yield from self._send(waiting, entries, keep)

    def _wants_workers(self, seconds: float) -> bool:
        """Time spent in earlier calls counts, since a caller that has come back will again."""
        if self._asked is None and seconds + self._spent < _WORTH_WORKERS:
            return False
        return self.count() > 1

    def _start(self, count: int) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self._runner = Runner(self._wanted, self._blocks)
        threads = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
        self._executor = ProcessPoolExecutor(
            count, initializer=remote.follow, initargs=(os.getpid(),), env=threads
        )
        self._closing.callback(self._executor.shutdown, kill_workers=True)

    def _send(self, waiting: deque[Task], entries: Sequence[Entry], keep: Keep) -> Iterator[Part]:
        packed = functools.cache(lambda policies: dumps(entries[policies.start : policies.stop]))
        there, here = (keep, remote.as_it_is) if self._is_local else (remote.as_it_is, keep)
        running: set[futures.Future[Part]] = set()
        try:
            while waiting or running:
                stop_if_interrupted()
                with self._explained():
                    for _ in range(min(len(waiting), 2 * self.count() - len(running))):
                        task = waiting.popleft()
                        data = self._packed_case(task.case), packed(task.policies)
                        call = remote.Call(self._token, task, *data, there)
                        running.add(self._executor.submit(pickle.loads, pickle.dumps(call)))
                # The timeout lets Ctrl-C through on Windows.
                done, running = futures.wait(running, 0.5, futures.FIRST_COMPLETED)
                for future in sorted(done, key=lambda f: f.cancelled() or bool(f.exception())):
                    with self._explained():
                        part = future.result()
                    yield here(part)
        finally:
            for future in running if not self._is_local else ():
                future.cancel()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        """Say what went wrong on a worker, or on the way to one."""
        try:
            yield
        except InputError as error:
            raise remote.with_line(error) from None
        except ImportError as error:
            fix = "Install simsalmon, and the packages that your classes import, on every worker."
            raise RunError(f"a worker cannot run the job: {error}.", fix) from error
        except Exception as error:
            if self._client and (isinstance(error, OSError) or self._client.status != "running"):
                raise RunError(
                    "the connection to the dask scheduler was lost.",
                    "Check that the scheduler is running, and that this machine can reach it.",
                ) from error
            lost = isinstance(error, futures.BrokenExecutor | futures.CancelledError)
            lost |= isinstance(error, ConnectionError | TimeoutError)
            if not lost and not type(error).__module__.startswith("distributed"):
                raise
            raise RunError(
                f"a worker died or was cut off ({type(error).__name__}).",
                "If it ran out of memory, use fewer workers.",
            ) from error


def _check_choice(workers: Any, executor: Any, scheduler: Any) -> None:
    whole = hasattr(workers, "__index__") and not isinstance(workers, bool)
    if workers is not None and not (whole and workers >= 1):
        cause = f"workers is {workers!r}, but must be a whole number, at least 1."
        raise InputError(cause, "Leave it out to use all the cores.")
    if executor is not None and scheduler is not None:
        raise InputError("both an executor and a scheduler are given.", "Keep one of them.")
    if hasattr(executor, "get_executor") or not (executor is None or hasattr(executor, "submit")):
        raise InputError(
            f"executor is a {type(executor).__name__}, not a concurrent.futures executor.",
            "For a dask client, give client.get_executor().",
        )


def _connect(address: str) -> Any:
    distributed = import_extra("distributed", "cluster")
    try:
        distributed.comm.get_address_host_port(address)  # A client is slow to reject a bad one.
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no dask scheduler answers at {address} ({error}).",
            "Start one with: dask scheduler. Give the address that it prints.",
        ) from error
