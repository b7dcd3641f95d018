"""Random numbers that depend only on the seed, the trial, an owner and a process.

Each (owner, process, trial) has its own stream, read year by year, so nothing else in a run can
shift it. The years before the first have a stream of their own, read backwards.
"""

import hashlib
import struct
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simsalmon.arrays import Array

#: What a draw belongs to, such as ("stock", "coho").
Owner = tuple[str, str]
Transform = Callable[[Array], Array]


class RandomStreams:
    """The random numbers of some trials. Arrays are (years, trials, width)."""

    def __init__(self, seed: int, trials: Sequence[int], years: int) -> None:
        self.seed, self.trials, self.years = seed, trials, years
        self._suffixes = [struct.pack("<Q", trial) for trial in trials]

    def normal(
        self, owner: Owner, process: str, width: int = 1, before: int = 0, after: int = 0
    ) -> Array:
        """Return standard normal draws, with some years `before` the first and `after` the last."""
        return self._yearly(_normals, owner, process, width, before, after)

    def uniform(
        self, owner: Owner, process: str, width: int = 1, before: int = 0, after: int = 0
    ) -> Array:
        """Return draws between 0 and 1."""
        return self._yearly(_uniforms, owner, process, width, before, after)

    def once(self, owner: Owner, process: str, width: int = 1) -> Array:
        """Return standard normal draws that hold for all years, (trials, width)."""
        out = np.empty((1, len(self.trials), width))
        self._fill(out, _normals, (*owner, process, "once"))
        return out[0]

    def _yearly(
        self, transform: Transform, owner: Owner, process: str, width: int, before: int, after: int
    ) -> Array:
        out = np.empty((before + self.years + after, len(self.trials), width))
        self._fill(out[before:], transform, (*owner, process, "years"))
        if before:
            self._fill(out[:before][::-1], transform, (*owner, process, "before"))
        return out

    def _fill(self, out: Array, transform: Transform, names: tuple[str, ...]) -> None:
        # Making a generator costs more than a short stream's draws, so one is re-aimed. A hash
        # fills its whole state, which leaves no likeness between the streams of like names.
        bits = np.random.SFC64(0)
        state: Any = bits.state
        key = b"".join(struct.pack("<Q", len(name)) + name for name in map(str.encode, names))
        prefix = hashlib.blake2b(struct.pack("<Q", self.seed) + key, digest_size=32)
        years, _, width = out.shape
        words = (width + 1) // 2 if transform is _normals else width
        at_once = max(1, 32_768 // (years * words))  # As many trials as stay in the cache.
        for first in range(0, len(self._suffixes), at_once):
            suffixes = self._suffixes[first : first + at_once]
            raw = np.empty((years, len(suffixes), words), np.uint64)
            for index, suffix in enumerate(suffixes):
                digest = prefix.copy()
                digest.update(suffix)
                state["state"]["state"] = struct.unpack("<4Q", digest.digest())
                bits.state = state
                raw[:, index] = bits.random_raw((years, words))
            out[:, first : first + len(suffixes)] = transform(raw)[..., :width]


def _uniforms(raw: Array, bits: int = 52) -> Array:
    """Turn the top bits of 64-bit words into numbers that are never 0 or 1."""
    values = (raw >> np.uint64(64 - bits)).view(np.int64).astype(float)
    values += 0.5
    values *= 2.0**-bits
    return values


def _normals(raw: Array) -> Array:
    """Turn each word into two normal draws, after Box and Muller (1958).

    On whole arrays this is three times as fast as NumPy's own method. The radius takes 40 bits,
    which reach 7.5 standard deviations, and the angle takes the other 24.
    """
    radius = _uniforms(raw, 40)
    np.log(radius, out=radius)
    radius *= -2.0
    np.sqrt(radius, out=radius)
    angle = (raw.astype(np.int32) & 0xFFFFFF).astype(np.float32)
    angle *= np.float32(2 * np.pi / 2**24)
    pairs = np.empty((*raw.shape, 2))
    np.multiply(radius, np.cos(angle), out=pairs[..., 0])
    np.multiply(radius, np.sin(angle), out=pairs[..., 1])
    return pairs.reshape(*raw.shape[:-1], -1)
