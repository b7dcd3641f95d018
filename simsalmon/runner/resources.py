"""Whether a job fits the memory and the disk."""

import contextlib
import shutil
from collections.abc import Sequence
from pathlib import Path

from simsalmon.engine import bytes_per_trial
from simsalmon.errors import InputError
from simsalmon.results.layout import Layout, Wanted, trials_per_block, units_of
from simsalmon.scenario import Case

#: Python and its libraries, and the output of a task.
_PROCESS_BYTES = 150_000_000
_SURELY_FREE = 500_000_000
_LESS = {
    "trials": "Lower trials, or use fewer policies or cases.",
    "record.trials": "Most of it is trajectories, which scores don't need. Lower record.trials, "
    "as with --set record.trials=20.",
    "record.population_trials": "Most of it is the trajectories of populations. Lower "
    "record.population_trials, as with --set record.population_trials=1.",
}


def in_words(size: float) -> str:
    """Return a number of bytes as people say it."""
    for unit in ("kB", "MB", "GB", "TB"):
        if (size := size / 1000) < 999.5 or unit == "TB":
            break
    return f"{size:.1f} {unit}" if size < 9.95 else f"{size:,.0f} {unit}"


def free_memory() -> int:
    """Return the bytes that this process could still use, within a container's limit."""
    import psutil

    free = psutil.virtual_memory().available
    with contextlib.suppress(OSError, ValueError):
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_bytes()))
    return int(free)


def block_bytes(cases: Sequence[Case], wanted: Wanted) -> int:
    """Return about the memory of the largest block."""
    sizes = []
    for case in cases:
        trials = trials_per_block(case, wanted, 10**9)
        sampled = wanted.sampled_bytes(case) * min(trials, wanted.sampled)
        sizes.append(trials * bytes_per_trial(case.settings) + 4 * sampled)
    return max(sizes)


def affordable_workers(cases: Sequence[Case], wanted: Wanted, blocks: int = 1) -> int:
    """Return how many workers the memory holds, and at least 1."""
    return max(1, free_memory() // (_PROCESS_BYTES + blocks * block_bytes(cases, wanted)))


def check_memory(cases: Sequence[Case], wanted: Wanted, workers: int | None) -> None:
    """Refuse a job whose blocks do not fit this machine's memory."""
    each, workers = _PROCESS_BYTES + block_bytes(cases, wanted), workers or 1
    if each * workers < _SURELY_FREE or each * workers <= (free := free_memory()):
        return
    if each <= free:
        raise InputError(
            f"{workers} workers need about {in_words(each * workers)} of memory, but "
            f"{in_words(free)} is free.",
            f"Lower workers to {free // each}.",
        )
    widest = max(len(unit.labels) for unit in units_of(cases))
    raise InputError(
        f"one block of {widest:,} populations over {cases[0].settings.years:,} years needs about "
        f"{in_words(each)} of memory, but {in_words(free)} is free.",
        "Lower years or the count of populations, or set record.population_trials to 0.",
    )


def check_disk(layout: Layout, folder: Path, share_left: float = 1.0) -> None:
    """Refuse a job whose file does not fit beside the blocks that it is made from."""
    sizes = layout.sizes()
    needed, free = sum(sizes.values()) * (1 + share_left), shutil.disk_usage(folder).free
    if needed > free:
        raise InputError(
            f"the results take about {in_words(sum(sizes.values()))}, and {in_words(needed)} while "
            f"they are written, but the disk has {in_words(free)} free.",
            f"{_LESS[max(sizes, key=sizes.__getitem__)]}\nOr write to another disk, with -o.",
            str(folder),
        )
