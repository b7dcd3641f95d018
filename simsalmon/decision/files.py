"""Where a report or an export may be written."""

import os
from pathlib import Path

from simsalmon.errors import InputError
from simsalmon.results import Results
from simsalmon.tables.writing import check_free


def free_path(
    output: str | os.PathLike[str], endings: tuple[str, ...], results: Results, force: bool
) -> Path:
    """Return the path of an output, if it has one of `endings` and writing it loses nothing."""
    path = Path(os.path.expanduser(output))
    if not os.path.isdir(path) and not path.name.casefold().endswith(endings):
        cause = f"its name must end in {' or '.join(endings)}."
        raise InputError(cause, f"For example: {path.stem}{endings[0]}", str(path))
    if os.path.exists(path) and path.samefile(results.path):
        raise InputError("this is the results file itself.", "Choose another name.", str(path))
    check_free(path, force)
    return path
