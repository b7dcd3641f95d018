"""Random numbers that depend only on the seed, the trial, an owner and a process.

Each (owner, process, trial) has its own stream, read year by year, so nothing else in a run can
shift it. The years before the first have a stream of their own, read backwards.
"""

import hashlib
import struct
from collections.abc import Sequence

import numpy as np

from simsalmon.model.arrays import Array

#: What a draw belongs to, such as ("stock", "coho").
Owner = tuple[str, str]


class Draws:
    """The random numbers of some trials. Arrays are (years, trials, width)."""

    def __init__(self, seed: int, trials: Sequence[int], years: int) -> None:
        self.seed, self.trials, self.years = seed, trials, years
        self._suffixes = [struct.pack("<Q", trial) for trial in trials]

    def normal(
        self, owner: Owner, process: str, width: int = 1, before: int = 0, after: int = 0
    ) -> Array:
        """Return standard normal draws, with some years `before` the first and `after` the last."""
        return self._yearly("standard_normal", owner, process, width, before, after)

    def uniform(
        self, owner: Owner, process: str, width: int = 1, before: int = 0, after: int = 0
    ) -> Array:
        """Return draws from 0 to 1."""
        return self._yearly("random", owner, process, width, before, after)

    def once(self, owner: Owner, process: str, width: int = 1) -> Array:
        """Return standard normal draws that hold for all years, (trials, width)."""
        out = np.empty((1, len(self.trials), width))
        self._fill(out, "standard_normal", (*owner, process, "once"))
        return out[0]

    def _yearly(
        self, kind: str, owner: Owner, process: str, width: int, before: int, after: int
    ) -> Array:
        out = np.empty((before + self.years + after, len(self.trials), width))
        self._fill(out[before:], kind, (*owner, process, "years"))
        if before:
            self._fill(out[:before][::-1], kind, (*owner, process, "before"))
        return out

    def _fill(self, out: Array, kind: str, names: tuple[str, ...]) -> None:
        # Making a generator costs more than a short stream's draws, so one is re-aimed. A hash
        # fills its whole state, which leaves no likeness between the streams of like names.
        bits = np.random.SFC64(0)
        draw, state = getattr(np.random.Generator(bits), kind), bits.state
        key = b"".join(struct.pack("<Q", len(name)) + name for name in map(str.encode, names))
        prefix = hashlib.blake2b(struct.pack("<Q", self.seed) + key, digest_size=32)
        years, _, width = out.shape
        batch = np.empty((max(1, min(64, 32_768 // (years * width))), years, width))
        for first in range(0, len(self._suffixes), len(batch)):
            suffixes = self._suffixes[first : first + len(batch)]
            for stream, suffix in zip(batch, suffixes, strict=False):
                digest = prefix.copy()
                digest.update(suffix)
                state["state"]["state"] = struct.unpack("<4Q", digest.digest())  # type: ignore[index]
                bits.state = state
                draw(out=stream)
            out[:, first : first + len(suffixes)] = batch[: len(suffixes)].transpose(1, 0, 2)
