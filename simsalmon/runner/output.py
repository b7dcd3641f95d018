"""A run's claim on its output file: the lock, what can be reused, and the last replacement."""

import contextlib
import itertools
import os
import re
import time
from collections.abc import Iterator
from pathlib import Path

import h5py

from simsalmon.errors import InputError
from simsalmon.interrupts import stop_if_interrupted
from simsalmon.results.checkpoints import Manifest, Shelf, discard, is_unfinished, parts_folder
from simsalmon.results.file import opened, read_inputs, read_json
from simsalmon.results.layout import Layout
from simsalmon.results.parts import Part, Task
from simsalmon.results.provenance import RunInputs, check_same
from simsalmon.results.writing import Draft, Judge
from simsalmon.tables.output import unwritable, writable_path

#: A run of more seconds than this waits for the disk before it deletes its blocks.
_WORTH_SYNCING = 10.0
_DRAFT = "results.draft"
_NOT_RESULTS = (".yaml", ".yml", ".csv", ".xlsx", ".py", ".json", ".html")


def output_path(output: str | os.PathLike[str]) -> Path:
    """Return the full path of an output, if results could be written there."""
    path = writable_path(output, force=True)  # `Output` looks at a file that is there.
    if path.suffix.casefold() in _NOT_RESULTS:
        fix = "End its name with .h5. For a table, then use: simsalmon score RESULTS -o scores.csv"
        raise InputError("results are an HDF5 file.", fix, str(path))
    return path.resolve()


@contextlib.contextmanager
def default_output(stem: str, resume: bool = False, force: bool = False) -> Iterator[Path]:
    """Claim the output of a run that names none: the first of NAME.h5, NAME-2.h5... that is free.

    With `resume` it is the last that is unfinished, or else the last. With `force` it is the first.
    """
    stem = re.sub(r"[^\w.-]+", "_", stem).strip("._") or "results"
    numbers = (re.fullmatch(rf"{re.escape(stem)}-(\d+)\.h5(\.parts)?", n) for n in os.listdir())
    last = max((int(found[1]) for found in numbers if found and len(found[1]) < 4), default=1)
    paths = (Path(f"{stem}-{n}.h5" if n > 1 else f"{stem}.h5") for n in itertools.count(1))
    if force or resume:
        known = list(itertools.islice(paths, last))
        used = [*filter(os.path.exists, known), *filter(is_unfinished, known)]
        yield used[-1] if resume and used else known[0]
        return
    for path in (path for path in paths if _is_free(path)):
        with _lock(path, "claim") as is_claimed:  # Of runs that start together, one gets it.
            if is_claimed and _is_free(path):
                yield path
                return


def _is_free(path: Path) -> bool:
    return not is_unfinished(path) and not os.path.exists(path)


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other runs from this output."""
    with _lock(path, "lock") as is_held:
        if not is_held:
            fix = "Wait for it to finish, or choose another output."
            raise InputError("another run is writing this file.", fix, str(path))
        yield


@contextlib.contextmanager
def _lock(path: Path, purpose: str) -> Iterator[bool]:
    """Yield whether a lock beside `path` was got. The system frees it if the process dies."""
    import filelock

    lock = filelock.FileLock(path.with_name(f".{path.name}.{purpose}"))
    try:
        with contextlib.suppress(filelock.Timeout):
            lock.acquire(blocking=False)
    except OSError as error:
        raise unwritable(error, path) from error
    try:
        yield lock.is_locked
    finally:
        if lock.is_locked:
            with contextlib.suppress(OSError):
                os.unlink(lock.lock_file)
            lock.release()


class Output:
    """The file that a run will write, and what earlier runs have done towards it.

    Attributes:
        parts: The finished parts, without their arrays.
        notices: The warnings of the run that it extends.
        base: How many trials come from the file that is there.
    """

    def __init__(
        self, path: Path, layout: Layout, inputs: RunInputs, resume: bool, force: bool
    ) -> None:
        self.path, self._layout, self._manifest = path, layout, Manifest(inputs)
        self.parts: list[Part] = []
        self.notices: list[str] = []
        self.base, self._began, self._has_begun = 0, time.monotonic(), False
        if resume:
            self._resume(inputs)
        elif not force and is_unfinished(path):
            fix = "Add --resume to go on with it, or --force to start again."
            raise InputError("a run to this file is unfinished.", fix, str(path))
        elif not force and os.path.exists(path):
            fix = "Choose another name, or add --force to replace it, or --resume to add trials."
            raise InputError("it already exists.", fix, str(path))
        self._reused = bool(self.parts or self.base)
        self._draft: Draft | None = None
        (parts_folder(path) / _DRAFT).unlink(missing_ok=True)  # A killed run's takes up room.

    def _resume(self, inputs: RunInputs) -> None:
        old = None
        if unfinished := is_unfinished(self.path):
            old = Manifest.read(self.path)
            check_same(old.inputs, inputs, str(self.path))
            self._manifest = Manifest(inputs, old.extends, old.token)
            self.parts = Shelf(parts_folder(self.path), old.token).sound_parts()
        if os.path.exists(self.path) and (not unfinished or self._manifest.extends):
            with opened(self.path) as file:
                old = Manifest(read_inputs(file))
                check_same(old.inputs, inputs, str(self.path))
                self.base, self.notices = int(file.attrs["trials"]), read_json(file, "warnings")
            self._manifest.extends = True
        before, now = (
            (m.inputs if m else inputs)["provenance"]["versions"]["numpy"] for m in (old, None)
        )
        if before != now:
            self.notices.append(
                f"the run began with numpy {before} and goes on with {now}, so it may not match "
                "an unbroken run exactly."
            )

    @property
    def is_whole(self) -> bool:
        """Whether the file that is there already has every trial."""
        return self.base == self._layout.scenario.trials

    @property
    def done(self) -> list[Task]:
        """The work that need not be done again."""
        scenario = self._layout.scenario
        first = range(self.base), range(len(scenario.policies))
        return [part.task for part in self.parts] + [
            Task(index, unit, *first)
            for index, case in enumerate(scenario.cases if self.base else ())
            for unit in range(len(case.settings.units))
        ]

    def begin(self) -> Shelf:
        """Return the place for the parts. What an abandoned run left there is deleted."""
        self._has_begun = True
        shelf = self._manifest.write(self.path)
        self._draft = Draft(shelf.folder / _DRAFT, self._layout, shelf)
        return shelf

    def add(self, part: Part) -> None:
        """Take a part that is on the shelf, and write it while the workers go on."""
        assert self._draft
        self.parts.append(part)
        self._draft.stream(self.parts)

    def finish(self, notices: Judge) -> None:
        """Complete the file, and only then let it take the place of any that is there."""
        assert self._draft
        with h5py.File(self.path, "r") if self.base else contextlib.nullcontext() as base:
            self._draft.complete(self.parts, self._manifest.inputs, notices, base)
        if self._reused or time.monotonic() - self._began > _WORTH_SYNCING:
            with self._draft.path.open("rb+") as file:
                os.fsync(file.fileno())
        stop_if_interrupted()
        self._draft.path.replace(self.path)
        discard(self.path)

    def abandon(self) -> bool:
        """Tidy up after a failure, and say whether there are finished blocks to resume from."""
        if self._draft:
            self._draft.discard()
        kept = any(parts_folder(self.path).glob(f"*.{self._manifest.token}.part"))
        if self._has_begun and not kept:
            discard(self.path)
        return kept
