"""What all policies share in one block of trials: the case and its draws."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Self, TypeVar

from simsalmon.arrays import Array
from simsalmon.model.draws import Draws, Owner
from simsalmon.settings.case import CaseSettings

T = TypeVar("T")


class Shared(dict[Any, Any]):
    """A dict that the copies of a unit, one for each policy, have in common."""

    def __deepcopy__(self, memo: Any) -> Self:
        return self


class World:
    """One case and some of its trials.

    Attributes:
        settings: The case.
        base: The scenario as written, which ``base_`` reference points come from.
        sealed: No user's code can reach the fish, so results may be kept between policies.
        notices: Warnings for the user, each once.
    """

    def __init__(
        self, settings: CaseSettings, base: CaseSettings, trials: Sequence[int], sealed: bool
    ) -> None:
        self.settings, self.base, self.trials, self.sealed = settings, base, trials, sealed
        self.size = len(trials)
        self.first_year = settings.first_year
        self.draws = Draws(settings.seed, trials, settings.years)
        self.notices: dict[str, None] = {}
        self._kept: dict[Hashable, Any] = {}

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def keep(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return what `make` gives, which is made only once for each `key`."""
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]  # type: ignore[no-any-return]

    def by_year(self, values: Iterable[Any], before: int = 0) -> Shared:
        """Label yearly values that begin `before` years ahead of the first."""
        return Shared(enumerate(values, self.first_year - before))

    def normal(self, owner: Owner, process: str, width: int, year: int) -> Array:
        """Return a year's standard normal draws for a process of the user's, (trials, width)."""
        before = max(self.first_year - year, 0)
        draws = self.keep(
            ("normal", owner, process, width, before),
            lambda: self.draws.normal(owner, f"user {process}", width, before)[
                : 1 if before else None
            ].copy(),
        )
        return draws[max(year - self.first_year, 0)].copy()
