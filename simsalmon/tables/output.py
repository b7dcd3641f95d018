"""Writing a file without losing one that is there."""

import contextlib
import errno
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from simsalmon.errors import InputError
from simsalmon.interrupts import TERMINATING, interruptible, stop_if_interrupted
from simsalmon.tables.text import PathLike

FIGURE_ENDINGS = (".png", ".pdf", ".svg")
PAGE_ENDINGS = (".html", ".htm")
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def writable_path(
    output: PathLike, force: bool, endings: Sequence[str] = (), inputs: Iterable[PathLike] = ()
) -> Path:
    """Return the path of an output, if it can be written and that loses nothing.

    Args:
        output: The path as the user gave it.
        force: Whether a file that is there may be replaced.
        endings: The endings that its name may have. By default, any.
        inputs: Files that are being read, which are never replaced.
    """
    path = Path(os.path.expanduser(output))
    exists = os.path.exists(path)
    if exists and not os.path.isfile(path):
        raise InputError("this is a folder or a device.", "Name a file.", str(path))
    if endings and not path.name.casefold().endswith(tuple(endings)):
        cause = f"its name must end in {' or '.join(endings)}."
        raise InputError(cause, f"For example: {path.stem}{endings[0]}", str(path))
    if not os.path.isdir(path.parent):
        raise InputError("its folder does not exist.", "Make the folder first.", str(path))
    if exists and any(os.path.exists(file) and path.samefile(file) for file in inputs):
        raise InputError("this input would be replaced.", "Choose another name.", str(path))
    if exists and not force:
        raise InputError("it already exists.", "Choose another name, or add --force.", str(path))
    return path


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only when it is whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with interruptible(*TERMINATING):
            yield draft
            stop_if_interrupted()
            draft.replace(path)
    except OSError as error:
        raise unwritable(error, path) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def unwritable(error: OSError, place: object) -> InputError:
    """Return the error for an output that the system would not take."""
    reason = os.strerror(error.errno) if error.errno else error
    fix = "Make room on the disk" if error.errno in NO_ROOM else "Close it in other programs"
    return InputError(
        f"it cannot be written: {reason}.", f"{fix}, or choose another place.", str(place)
    )


def write_all(texts: Mapping[Path, str], force: bool, inputs: Sequence[PathLike]) -> None:
    """Write text files, of which none is put in place until all are writable and whole."""
    texts = {writable_path(path, force, inputs=inputs): text for path, text in texts.items()}
    with contextlib.ExitStack() as stack:
        for path, text in texts.items():
            stack.enter_context(replacing(path)).write_text(text, encoding="utf-8")
