"""What all policies share in one block of trials: the case, its draws, and what follows."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Self, TypeVar

import numpy as np

from simsalmon.arrays import Array
from simsalmon.model.environment.random_streams import Owner, RandomStreams
from simsalmon.settings.case import CaseSettings

T = TypeVar("T")


class Shared:
    """Something that no year changes, so that every copy of a model can hold the same one."""

    def __deepcopy__(self, memo: object) -> Self:
        return self


class Memo:
    """Keeps what has been worked out, for as long as its inputs stay the same.

    The engine's own parameters are read-only, so they are known by their identity. An array that
    can be written to has been handed to a user's code, and is compared with a copy.
    """

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[Sequence[object], Any]] = {}

    def keep(self, key: Hashable, make: Callable[[], T], inputs: Sequence[object] = ()) -> T:
        """Return what `make` gives. It is called again only when `inputs` have changed."""
        kept = self._kept.get(key)
        if kept is None or len(inputs) != len(kept[0]) or not all(map(_same, inputs, kept[0])):
            copies = [snapshot(one) for one in inputs]
            kept = self._kept[key] = copies, make()
        return kept[1]

    def forget(self) -> None:
        """Free all that it keeps."""
        self._kept.clear()


def snapshot(value: Any) -> Any:
    """Return a value that cannot change later: itself, or a copy if it can be written to."""
    return value.copy() if isinstance(value, np.ndarray) and value.flags.writeable else value


def _same(now: Any, before: Any) -> bool:
    if now is before:
        return True
    if isinstance(now, np.ndarray):
        return np.array_equal(now, before) or np.array_equal(now, before, equal_nan=True)
    return isinstance(now, float | str) and type(now) is type(before) and now == before


class Environment(Shared, Memo):
    """One case and some of its trials. It keeps their noise, which is drawn when first needed.

    Attributes:
        settings: The case.
        base: The scenario as written, which ``base_`` reference points come from.
        trials: The numbers of the trials.
        size: How many those are.
        notices: Warnings for the user, each once, as the keys.
    """

    def __init__(
        self,
        settings: CaseSettings,
        base: CaseSettings,
        trials: Sequence[int],
        notices: dict[str, None] | None = None,
    ) -> None:
        super().__init__()
        self.settings, self.base, self.trials = settings, base, trials
        self.size, self.first_year = len(trials), settings.first_year
        self.streams = RandomStreams(settings.seed, trials, settings.years)
        self.notices = {} if notices is None else notices

    def warn(self, notice: str) -> None:
        """Note a warning for the user."""
        self.notices[notice] = None

    def years(self, before: int = 0, after: int = 0) -> range:
        """Return the labels of the years, with some `before` the first and `after` the last."""
        return range(self.first_year - before, self.settings.calendar.stop + after)

    def normal(self, owner: Owner, process: str, width: int, year: int) -> Array:
        """Return a year's standard normal draws for a process of the user's, (trials, width)."""
        before = max(self.first_year - year, 0)

        def draw() -> Array:
            series = self.streams.normal(owner, f"user {process}", width, before)
            return series[:1].copy() if before else series

        series = self.keep(("normal", owner, process, width, before), draw)
        return series[max(year - self.first_year, 0)].copy()
