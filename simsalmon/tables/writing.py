"""Writing a file without losing one that is there."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from simsalmon.errors import InputError


def check_free(path: Path, force: bool) -> None:
    """Refuse a path that cannot be written, or that would lose a file without `force`."""
    if os.path.isdir(path):
        raise InputError("this is a folder.", "Name a file.", str(path))
    if not os.path.isdir(path.parent):
        raise InputError("its folder does not exist.", "Make the folder first.", str(path))
    if os.path.exists(path) and not force:
        raise InputError("it already exists.", "Choose another name, or add --force.", str(path))


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only when it is whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        fix = "Close it in other programs, or choose another place."
        raise InputError(f"it cannot be written: {error.strerror}.", fix, str(path)) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
