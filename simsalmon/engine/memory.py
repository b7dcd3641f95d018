"""Keeping freed memory for the next year's arrays."""

import contextlib
import ctypes
import functools
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3


@functools.cache
def keep_freed_memory() -> None:
    """Ask glibc to hold on to 128 MB of freed memory. On other systems, do nothing.

    It otherwise hands arrays back to the system and faults them in again, year after year. dask
    tunes its workers to do so at once, which makes a run several times slower.
    """
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):
            set_option = ctypes.CDLL(None).mallopt
            set_option(_MMAP_THRESHOLD, 32 * 2**20)
            set_option(_TRIM_THRESHOLD, 128 * 2**20)
