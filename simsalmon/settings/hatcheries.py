"""Settings of hatchery fish: a hatchery, its release groups, and strays from outside."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from simsalmon.settings.base import Fault
from simsalmon.settings.changes import Varying
from simsalmon.settings.classes import ClassSettings
from simsalmon.settings.distributions import (
    AmountParameter,
    ByAge,
    FishParameter,
    PositiveParameter,
    ShareParameter,
)
from simsalmon.settings.values import ROUNDING, SHARE, Age, Name, Year, read_by

Maturation = Annotated[dict[int, Any], read_by(ByAge(SHARE))]


def maturation_faults(maturation: Mapping[int, Any] | None, block: Varying) -> Iterator[Fault]:
    """Yield a fault unless all the fish of the oldest age mature."""
    if maturation:
        oldest = max(maturation)
        if maturation[oldest] != 1 or f"maturation.{oldest}" in block.changes:
            cause = "leaves fish at sea for ever."
            yield Fault(("maturation", oldest), cause, "Make it 1 at the oldest age.")


class ReleaseGroup(Varying):
    """A part of a hatchery's release. What it does not give is as for the hatchery."""

    name: Name
    """Its label in paths."""
    share: ShareParameter
    """Its share of the release. Shares that are drawn or change are rescaled to add to 1."""
    survival: ShareParameter | None = None
    """Its marine survival."""
    relative_survival: AmountParameter | None = None
    """That as a multiple of the stock's, instead."""
    mark_rate: ShareParameter | None = None
    """The share that is marked."""
    release_age: Age | None = None
    """Years from spawning to release."""
    maturation: Maturation | None = None
    """The share of each ocean age that returns; by default that of natural fish."""

    def _check_keys(self) -> Iterator[Fault]:
        yield from self.one_of("survival", "relative_survival", needed=False)
        yield from maturation_faults(self.maturation, self)


class HatcherySettings(Varying, ClassSettings):
    """A hatchery on a population."""

    _named_lists = ("groups",)

    release: AmountParameter
    """The number of young fish that it aims to release each year."""
    smolts_per_spawner: PositiveParameter
    """The young released for each brood fish, counting both sexes."""
    natural_share: ShareParameter = 0.0
    """The share of broodstock that should be of natural origin (the target pNOB)."""
    max_natural_take: ShareParameter
    """The largest share of the natural return that may be taken for broodstock."""
    survival: ShareParameter | None = None
    """The marine survival of released fish. It varies with that of the stock."""
    relative_survival: AmountParameter | None = None
    """Their marine survival as a multiple of the stock's, instead."""
    mark_rate: ShareParameter = 1.0
    """The share of the release that is marked. The rest pass for natural fish."""
    surplus_removal: ShareParameter = 0.0
    """The share of the marked fish left after broodstock that is kept out of the stream."""
    stray_rate: ShareParameter | None = None
    """The share of its fish that spawn in the stock's other streams; by default the stock's."""
    relative_success: AmountParameter = 1.0
    """The young of a hatchery fish in the stream, relative to those of a natural fish."""
    release_age: Age | None = None
    """Years from spawning to release; by default the population's youngest smolt age."""
    first_year: Year | None = None
    """Its first brood year. By default it has been releasing its target since before the run."""
    last_year: Year | None = None
    """Its last brood year."""
    groups: Annotated[list[ReleaseGroup], Field(min_length=1)] | None = None
    """Parts of the release that differ in their survival, marks, ages or maturation."""

    def release_ages(self, youngest_smolts: int) -> list[int]:
        """Return the years from spawning to release, for each group."""
        usual = youngest_smolts if self.release_age is None else self.release_age
        own = [group.release_age for group in self.groups or ()] or [None]
        return [usual if age is None else age for age in own]

    @property
    def marks_some(self) -> bool:
        """Whether any of its fish may be marked."""
        return not all(block.always("mark_rate", 0) for block in self._markers)

    @property
    def marks_all(self) -> bool:
        """Whether all of its fish are marked."""
        return all(block.always("mark_rate", 1) for block in self._markers)

    @property
    def _markers(self) -> list[Varying]:
        return [self if g.mark_rate is None else g for g in self.groups or ()] or [self]

    def _check_survival(self) -> Iterator[Fault]:
        each = [group.given("survival", "relative_survival") for group in self.groups or ()]
        return self.one_of("survival", "relative_survival", needed=not (each and all(each)))

    def _check_groups(self) -> Iterator[Fault]:
        shares = [group.share for group in self.groups or ()]
        if shares and all(isinstance(share, float) for share in shares):
            if abs((whole := math.fsum(shares)) - 1) > ROUNDING:  # type: ignore[arg-type]
                yield Fault(("groups",), f"have shares that add to {whole:g}.", "Make it 1.")

    def _check_years(self) -> Iterator[Fault]:
        if self.first_year is not None and self.last_year is not None:
            if self.last_year < self.first_year:
                yield Fault(("last_year",), "is before first_year.", "Swap them.")


class OutsideStrays(Varying):
    """Marked hatchery fish from outside the scenario, which spawn in a population."""

    fish: FishParameter
    """How many reach its spawning grounds each year. They meet no fishery or hatchery."""
    relative_success: AmountParameter = 1.0
    """The young of each, relative to those of a natural fish."""
