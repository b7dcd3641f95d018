"""`run`: a scenario in, a results file out."""

import contextlib
import dataclasses
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from simsalmon.arrays import Array
from simsalmon.engine import RunError
from simsalmon.engine.error_context import with_lines
from simsalmon.errors import InputError
from simsalmon.interrupts import interruptible
from simsalmon.results.checkpoints import discard
from simsalmon.results.layout import Layout
from simsalmon.results.provenance import inputs_of
from simsalmon.results.results import Results
from simsalmon.runner.notices import (
    Notices,
    entries_of,
    has_own_code,
    misleading,
    unrepeatable,
)
from simsalmon.runner.output import Output, locked, output_path
from simsalmon.runner.resources import check_disk, check_memory
from simsalmon.runner.unused_settings import idle_paths
from simsalmon.runner.workers import Workers
from simsalmon.scenario import Scenario, load_scenario
from simsalmon.scenario.policies import labels_of
from simsalmon.tables.output import unwritable

Source = Scenario | str | os.PathLike[str]
_KEPT = "Finished blocks are kept. To go on, run it again with --resume (in Python, resume=True)."


def run(
    scenario: Source,
    policies: Any = None,
    *,
    trials: int | None = None,
    seed: int | None = None,
    metrics: Any = None,
    workers: int | None = None,
    output: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    executor: Any = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Results:
    """Run every policy in every case, and return the results.

    The numbers are the same whatever the workers, and whether or not the run was resumed.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled one.
        policies: Policies to run in place of the scenario's.
        trials: The number of trials, in place of the scenario's.
        seed: The seed, in place of the scenario's.
        metrics: Metrics to score as well as the scenario's.
        workers: How many processes to use. By default all the cores, unless the job is small.
        output: The file to write. Without one, a temporary file lasts as long as the results.
        resume: Go on with an unfinished run to `output`, or add trials to a finished one.
        force: Start again, and replace `output` when the new run is whole.
        executor: A `concurrent.futures` executor to run on, such as dask's.
        scheduler: The address of a dask scheduler to run on.
        progress: Show a progress bar on standard error.

    Raises:
        InputError: If the job is wrong, does not fit the machine, or fails in a user's class.
    """
    if resume and force:
        raise InputError("resume goes on with a run, but force starts again.", "Give one of them.")
    if resume and output is None:
        raise InputError("resume has no output to go on with.", "Give the output of that run.")
    layout = Layout(prepared(scenario, policies, metrics, trials=trials, seed=seed))
    cases, wanted = layout.scenario.cases, layout.wanted
    pool = Workers(cases, wanted, workers, executor, scheduler)
    if executor is None and scheduler is None:
        check_memory(cases, wanted, workers)
    temporary = output is None
    path = output_path(
        Path(tempfile.mkdtemp(prefix="simsalmon-"), "results.h5") if output is None else output
    )
    try:
        with _explained(path), contextlib.nullcontext() if temporary else locked(path):
            target = Output(path, layout, inputs_of(layout.scenario), resume, force)
            if target.is_whole:
                discard(path)
            else:
                _fill(target, layout, pool, progress, resumable=not temporary)
    except BaseException:
        if temporary:
            shutil.rmtree(path.parent, ignore_errors=True)
        raise
    return Results(path, temporary, layout.scenario if has_own_code(layout.scenario) else None)


def prepared(source: Source, policies: Any = None, metrics: Any = None, **keys: Any) -> Scenario:
    """Return the scenario to run, with what the caller changes in it."""
    if not isinstance(source, Scenario | str | os.PathLike):
        cause = f"the scenario is a {type(source).__name__}."
        raise InputError(cause, "Give a path, a bundled name, or simsalmon.Scenario(...).")
    scenario = source if isinstance(source, Scenario) else load_scenario(source)
    if metrics is not None:
        added = scenario.replace(metrics=_listed(metrics)).metrics
        keys["metrics"] = list({m.name: m for m in (*scenario.metrics, *added)}.values())
    if policies is None and source is scenario and labels_of(scenario.policies) != scenario.labels:
        policies = scenario.policies  # They have been changed in place.
    keys["policies"] = _listed(policies)
    if any(value is not None for value in keys.values()):
        scenario = scenario.replace(**keys)
    if not scenario.policies:
        fix = "Add some, such as: policies: [{type: fixed_rate, rate: 0.4}]"
        raise InputError("the scenario has no policies to run.", fix, str(scenario.path or ""))
    return scenario


def _listed(things: Any) -> Any:
    return list(things) if isinstance(things, Iterator | tuple) else things


def _fill(target: Output, layout: Layout, pool: Workers, progress: bool, resumable: bool) -> None:
    """Do the tasks that are left, and write the file."""
    scenario, notices = layout.scenario, Notices()
    notices.add([*misleading(scenario), *unrepeatable(scenario), *target.notices])
    notices.add(notice for part in target.parts for notice in part.notices)
    units = sum(len(case.settings.units) for case in scenario.cases)
    total = scenario.trials * len(scenario.policies) * units
    done = min(total, sum(task.size for task in target.done))
    check_disk(layout, target.path.parent, 1 - done / total)
    try:
        with _explained(target.path), with_lines(scenario), interruptible():
            with pool, progress_bar(progress, done, total) as advance:
                tasks = pool.plan(range(scenario.trials), scenario.policies, target.done)
                for part in pool.run(tasks, entries_of(scenario), target.begin().put):
                    target.add(part)
                    if progress and not notices.keys() >= set(part.notices):
                        print(file=sys.stderr)  # Leave the line of the bar.
                    notices.add(part.notices)
                    advance(part.task.size)

            def all_notices(means: Array) -> list[str]:
                notices.add(idle_paths(scenario, means))
                return sorted(notices)

            target.finish(all_notices)
    except BaseException as error:
        if target.abandon() and resumable:
            _say_kept(error)
        raise


def _say_kept(error: BaseException) -> None:
    if not isinstance(error, InputError):
        error.add_note(_KEPT)
        return
    last = error.problems[-1]
    theirs = isinstance(error, RunError) and "\n  In policy" in last.cause
    after = (
        "When it is mended, run again with --force (in Python, force=True)." if theirs else _KEPT
    )
    error.problems[-1] = dataclasses.replace(last, fix=f"{last.fix}\n{after}")


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Say what to do when the disk or the memory gives out."""
    try:
        yield
    except MemoryError as error:
        fix = "Close other programs, or lower workers, years or the count of populations."
        raise InputError("the memory ran out.", fix) from error
    except OSError as error:
        raise unwritable(error, path) from error


@contextlib.contextmanager
def progress_bar(shown: bool, done: int, total: int) -> Iterator[Callable[[int], Any]]:
    """Yield a function that takes each further amount of work that is done."""
    if not shown:
        yield lambda _: None
        return
    from tqdm import tqdm

    in_log = not sys.stderr.isatty() and "ipykernel" not in sys.modules
    form = "{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
    pace = {"mininterval": 60, "maxinterval": 60} if in_log else {"mininterval": 0.1}
    with tqdm(total=total, initial=done, bar_format=form, smoothing=0.05, **pace) as bar:
        yield bar.update
