"""The results file: its format, and opening one with a clear message if it is not sound."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import h5py
import numpy as np

from simsalmon.errors import InputError, suggest
from simsalmon.model.recording.trajectories import Level
from simsalmon.results.checkpoints import is_unfinished
from simsalmon.results.estimators import Mean
from simsalmon.results.provenance import KEYS, RunInputs
from simsalmon.results.score_names import MetricInfo, ScoreDefinition

#: The format that this version writes, and the newest that it reads.
FORMAT = 1
#: The group of each level's trajectories.
GROUPS: dict[Level, str] = {
    "unit": "trajectories/units",
    "stock": "trajectories/stocks",
    "population": "trajectories/populations",
    "fishery": "trajectories/fisheries",
}
_AGAIN = "Copy it again, or run its scenario again."


@contextlib.contextmanager
def opened(path: Path, token: str | None = None) -> Iterator[h5py.File]:
    """Open a results file to read. With `token`, it must still be the file that had it."""
    _check_there(path)
    try:
        with h5py.File(path, "r") as file:
            _check_format(file, path)
            if token is not None and file.attrs["id"] != token:
                cause = "the file has been replaced since it was opened."
                raise InputError(cause, "Open it again, with open_results.", str(path))
            yield file
    except (OSError, KeyError, RuntimeError, json.JSONDecodeError, UnicodeError) as error:
        if isinstance(error, PermissionError | BlockingIOError):
            cause, fix = "the file cannot be read.", "Close it in other programs, and check access."
        elif not h5py.is_hdf5(path):
            cause = "this is not a results file."
            fix = "Name the .h5 file that simsalmon run wrote."
        elif "truncated" in str(error):
            cause, fix = "the file is cut short.", _AGAIN
        else:
            cause, fix = f"the file is damaged ({error}).", _AGAIN
        raise InputError(cause, fix, str(path)) from error


def _check_there(path: Path) -> None:
    if os.path.isfile(path):
        return
    if is_unfinished(path) or (path.suffix == ".parts" and is_unfinished(path.with_suffix(""))):
        cause = "this run is not finished, so it has no results yet."
        raise InputError(cause, "If it has stopped, run it again with --resume.", str(path))
    beside = sorted(p.name for p in path.parent.glob("*.h5")) if os.path.isdir(path.parent) else []
    cause = "this is not a file." if os.path.exists(path) else "there is no such file."
    raise InputError(cause, suggest(path.name, beside, "results files in that folder"), str(path))


def _check_format(file: h5py.File, path: Path) -> None:
    number = file.attrs.get("simsalmon_format")
    if not hasattr(number, "is_integer") and not hasattr(number, "bit_count"):
        cause = "this HDF5 file was not written by simsalmon."
        raise InputError(cause, "Name the .h5 file that simsalmon run wrote.", str(path))
    if number > FORMAT:
        raise InputError(
            f"the file has format {number}, but this simsalmon reads format {FORMAT}.",
            "It was written by a newer simsalmon. Install that one.",
            str(path),
        )


def texts(file: h5py.Group, name: str) -> list[str]:
    """Return a dataset of text."""
    return list(file[name].asstr()[()])


def stored_means(file: h5py.File) -> dict[str, ScoreDefinition]:
    """Return the definition of each metric's mean, in the order of the file."""
    names, better, descriptions = (
        texts(file, f"scores/{key}") for key in ("metric", "better", "description")
    )
    is_fraction = file["scores/is_fraction"][()].astype(bool)
    highest = np.nan_to_num(file["scores/highest"][()] if "scores/highest" in file else is_fraction)
    directions: dict[str, Literal["higher", "lower"]] = {"higher": "higher", "lower": "lower"}
    return {
        name: ScoreDefinition(
            name,
            MetricInfo(directions.get(better[n]), bool(is_fraction[n]), descriptions[n]),
            Mean(highest=float(highest[n]) or None),
        )
        for n, name in enumerate(names)
    }


def read_json(file: h5py.File, key: str) -> Any:
    """Return one of the inputs of a run."""
    return json.loads(file[f"inputs/{key}"][()])


def read_inputs(file: h5py.File) -> RunInputs:
    """Return all the inputs of a run."""
    return {key: read_json(file, key) for key in KEYS}
