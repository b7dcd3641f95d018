"""Finished blocks on the disk, which let a run go on after any kind of stop.

They lie in a folder beside the output, with a manifest of what they were made from. A part file
is its arrays, then a JSON index, then the length of that. It gets its name only when it is whole,
and its checksums catch what a power cut leaves.
"""

import contextlib
import dataclasses
import json
import os
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.results.parts import Part, Task
from simsalmon.results.provenance import KEYS, RunInputs

_MANIFEST = "manifest.json"


def parts_folder(output: Path) -> Path:
    """Return the folder that holds the blocks of an unfinished run."""
    return output.with_name(f"{output.name}.parts")


def is_unfinished(output: Path) -> bool:
    """Say whether a run to this file is going, or has stopped short."""
    return os.path.isfile(parts_folder(output) / _MANIFEST)


@dataclasses.dataclass(frozen=True)
class Shelf:
    """The part files of one run. `token` keeps out those of any other."""

    folder: Path
    token: str

    def path(self, task: Task) -> Path:
        """Return the name of a task's file."""
        numbers = *task.order, task.trials.stop, task.policies.stop
        return self.folder / f"{'-'.join(map(str, numbers))}.{self.token}.part"

    def put(self, part: Part) -> Part:
        """Write a part, and return it without its arrays."""
        task, path = part.task, self.path(part.task)
        index = {
            "task": [*task[:2], *([each.start, each.stop] for each in task[2:])],
            "names": [part.columns, part.parameters, part.notices],
            "arrays": {k: [a.dtype.str, a.shape, _checksum(a)] for k, a in part.arrays.items()},
        }
        with _atomically(path) as file:
            for array in part.arrays.values():
                file.write(np.ascontiguousarray(array).data)
            file.write(file.write(json.dumps(index).encode()).to_bytes(8, "little"))
        return dataclasses.replace(part, arrays={})

    def arrays(self, task: Task, wanted: Callable[[str], bool]) -> Iterator[tuple[str, Array]]:
        """Yield the wanted arrays of a part. Each is valid until the next is asked for."""
        with self.path(task).open("rb") as file:
            yield from _arrays(file, _index(file), wanted)

    def sound_parts(self) -> list[Part]:
        """Return the parts that are whole, without their arrays, and delete the others."""
        parts = []
        for path in sorted(self.folder.glob(f"*.{self.token}.part")):
            try:
                with path.open("rb") as file:
                    index = _index(file)
                    sums = [_checksum(array) for _, array in _arrays(file, index)]
                if sums != [entry[2] for entry in index["arrays"].values()]:
                    raise ValueError("a checksum differs")
                case, unit, trials, policies = index["task"]
                parts.append(
                    Part(Task(case, unit, range(*trials), range(*policies)), *index["names"])
                )
            except (ValueError, KeyError, TypeError):
                path.unlink()
        return parts


def _checksum(array: Array) -> int:
    return int(np.ascontiguousarray(array).view(np.uint32).sum(dtype=np.uint32))


def _index(file: IO[bytes]) -> dict[str, Any]:
    end = file.seek(max(0, file.seek(0, os.SEEK_END) - 8))
    start = file.seek(max(0, end - int.from_bytes(file.read(8), "little")))
    return dict(json.loads(file.read(end - start)))


def _arrays(
    file: Any, index: dict[str, Any], wanted: Callable[[str], bool] = bool
) -> Iterator[tuple[str, Array]]:
    shapes = {key: (np.dtype(kind), shape) for key, (kind, shape, _) in index["arrays"].items()}
    sizes = {key: kind.itemsize * int(np.prod(shape)) for key, (kind, shape) in shapes.items()}
    buffer = np.empty(max(sizes.values()), np.uint8)
    file.seek(0)
    for key, (kind, shape) in shapes.items():
        if not wanted(key):
            file.seek(sizes[key], os.SEEK_CUR)
            continue
        if file.readinto(data := buffer[: sizes[key]]) != sizes[key]:
            raise ValueError("the part is cut short")
        yield key, data.view(kind).reshape(shape)


@contextlib.contextmanager
def _atomically(path: Path) -> Iterator[IO[bytes]]:
    draft = path.with_name(f"{path.name}.{os.getpid()}.draft")
    try:
        with draft.open("wb") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@dataclasses.dataclass
class Manifest:
    """What an unfinished run is. With `extends`, its first trials are those of the output."""

    inputs: RunInputs
    extends: bool = False
    token: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex[:12])

    @classmethod
    def read(cls, output: Path) -> "Manifest":
        """Return the manifest of the unfinished run to this file."""
        path = parts_folder(output) / _MANIFEST
        try:
            manifest = cls(*json.loads(path.read_bytes()).values())
            if manifest.inputs.keys() != set(KEYS) or not manifest.token.isalnum():
                raise ValueError("it has other keys")
        except (ValueError, TypeError, AttributeError) as error:
            cause = "this record of the unfinished run is damaged."
            raise InputError(cause, "Start again, with --force.", str(path)) from error
        return manifest

    def write(self, output: Path) -> Shelf:
        """Begin or go on with the run, and clear away what does not belong to it."""
        folder = parts_folder(output)
        folder.mkdir(exist_ok=True)
        with _atomically(folder / _MANIFEST) as file:
            file.write(json.dumps(vars(self)).encode())
        for path in (*folder.glob("*.part"), *folder.glob("*.draft")):
            if not path.name.endswith(f".{self.token}.part"):
                path.unlink(missing_ok=True)
        return Shelf(folder, self.token)


def discard(output: Path) -> None:
    """Delete what is kept of a run: the manifest first, so that no half of it is trusted."""
    folder = parts_folder(output)
    with contextlib.suppress(OSError):
        for path in (folder / _MANIFEST, *folder.glob("*.part"), *folder.glob("*.draft")):
            path.unlink(missing_ok=True)
        folder.rmdir()
