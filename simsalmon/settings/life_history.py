"""The keys of a stock: the life history and the ocean that its populations share."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from simsalmon.settings.base import Fault
from simsalmon.settings.changes import Changes, Varying
from simsalmon.settings.classes import ClassSettings
from simsalmon.settings.distributions import (
    AmountParameter,
    AnyParameter,
    ByAge,
    Parameter,
    PositiveParameter,
    SdParameter,
    ShareParameter,
    Uncertain,
)
from simsalmon.settings.hatcheries import HatcherySettings, Maturation, maturation_faults
from simsalmon.settings.populations import AgeSettings, PopulationSettings
from simsalmon.settings.values import (
    AGE,
    AMOUNT,
    POSITIVE,
    ROUNDING,
    SHARE,
    Name,
    Positive,
    Range,
    Share,
    is_list,
    read_by,
    read_list,
    read_mapping,
)
from simsalmon.settings.variation import Noise

_ABOVE_0 = Range(0, 1, above=True)


def _lengths(value: Any) -> dict[int, tuple[float, ...]]:
    return read_mapping(value, AGE, lambda row: read_list(row, POSITIVE), "{2: [260, 510]}")


_Lengths = Annotated[dict[int, tuple[float, ...]], read_by(_lengths, dict[int | str, list[float]])]


class Growth(Varying):
    """Ocean survival from growth: ln s = -(a / b) (W2^b - W1^b), after McGurk (1996)."""

    smolt_length: Positive
    """Fork length in mm on entering the sea."""
    lengths: _Lengths
    """For each ocean age at return, the length in mm at each age up to it."""
    female_lengths: _Lengths | None = None
    """The same for females, if they differ. Survival is then the mean of the sexes."""
    a: PositiveParameter = 0.6
    """The scale of mortality."""
    b: Annotated[Parameter, read_by(Uncertain(Range(-2, 0, below=True)))] = -0.05
    """The exponent of weight."""
    ln_weight_intercept: Annotated[Parameter, read_by(Uncertain(Range(-30, 0)))] = -12.5
    """Weight in g is exp(ln_weight_intercept) times length to the `weight_exponent`."""
    weight_exponent: Annotated[Parameter, read_by(Uncertain(Range(1, 5)))] = 3.2
    """See `ln_weight_intercept`."""

    def _check_lengths(self) -> Iterator[Fault]:
        for key in self.given("lengths", "female_lengths"):
            for age, row in getattr(self, key).items():
                if len(row) != age:
                    yield Fault((key, age), f"has {len(row)} lengths.", f"Give {age}, one an age.")
                elif [self.smolt_length, *row] != sorted([self.smolt_length, *row]):
                    yield Fault((key, age), "has a fish that shrinks.", "List lengths by age.")


def _weights(value: Any) -> Any:
    return dict.fromkeys(value, 1.0) if is_list(value) and all(map(np.isscalar, value)) else value


class Competition(Varying):
    """Competition at sea: survival is divided by 1 + weighted smolts / `halved_at`."""

    halved_at: PositiveParameter
    """The weighted smolts, with hatchery releases, at which survival is half of what is written."""
    stocks: Annotated[dict[Name, AmountParameter], BeforeValidator(_weights)] = {}
    """The stocks of the unit that compete with it, itself included: a list, or a weight for each.
    By default, all that have a marine stage."""


class Marine(Noise):
    """Survival at sea. Its noise and its changes go by the year of entering the sea."""

    _implied = ("survival",)

    survival: Annotated[Parameter, read_by(Uncertain(_ABOVE_0))] | None = None
    """Survival from smolt to return; with `later_survival`, to ocean age 1."""
    later_survival: Annotated[dict[int, Any], read_by(ByAge(_ABOVE_0, 2))] = {}
    """Survival to each later ocean age from the one before, as `{2: 0.7, 3: 0.8}`; otherwise 1."""
    maturation: Maturation | None = None
    """The share of the fish of each ocean age that return, instead of `ocean_years`."""
    growth: Growth | None = None
    """Survival at each age from growth, instead of `survival` and `later_survival`."""
    covariates: dict[Name, AnyParameter] = {}
    """The effect on survival of each of the scenario's covariates, in the year of entering."""
    competition: Competition | None = None
    """How survival falls as more smolts enter the sea."""

    @property
    def maturing_ages(self) -> list[int]:
        """The ocean ages at which some fish may return, going by `maturation`."""
        ages = []
        for age, share in (self.maturation or {}).items():
            if share != 0 or f"maturation.{age}" in self.changes:
                ages.append(age)
            if share == 1 and not self.changes_of("maturation", age):
                break
        return ages

    def _check_survival(self) -> Iterator[Fault]:
        yield from self.one_of("survival", "growth")
        if self.growth is not None and (self.later_survival or self.maturation):
            cause = "sets survival at every age, and takes its ages from ocean_years."
            yield Fault(("growth",), cause, "Leave out later_survival and maturation.")

    def _check_maturation(self) -> Iterator[Fault]:
        return maturation_faults(self.maturation, self)


class RepeatSpawning(Varying):
    """Spawners that go back to sea and return the next year."""

    survival: Annotated[Any, read_by(ByAge(SHARE, one=SHARE))]
    """The share of spawners that return next year: a number, or by the ocean age at spawning."""
    fecundity: Annotated[Any, read_by(ByAge(AMOUNT, one=AMOUNT))] | None = None
    """Their eggs for each female, by ocean age; by default those of first-time spawners."""
    max_spawnings: Annotated[int, read_by(Range(2, 10, whole=True))] = 2
    """The most times that a fish spawns."""


class Upstream(Varying):
    """Deaths on the way upstream, after the fisheries."""

    loss: ShareParameter
    """The mean share that dies."""
    sd: SdParameter = 0.0
    """Its log standard deviation between years. The stock's populations vary together."""


class Straying(Varying):
    """Fish that spawn in another of the stock's populations."""

    rate: ShareParameter = 0.0
    """The share of each population's spawners that stray."""
    to: dict[Name, dict[Name, Share]] = {}
    """Where a population's strays go, as `{A: {B: 0.7, C: 0.3}}`; by default to all alike."""

    def _check_shares(self) -> Iterator[Fault]:
        for source, shares in self.to.items():
            if abs((whole := math.fsum(shares.values())) - 1) > ROUNDING:
                yield Fault(("to", source), f"has shares that add to {whole:g}.", "Make it 1.")
            if source in shares:
                yield Fault(("to", source, source), "is the home stream.", "Leave it out.")


class Fitness(Varying):
    """Loss of fitness from breeding with hatchery fish, after Ford (2002)."""

    stream_optimum: AnyParameter = 100.0
    """The best value of the trait in the stream. All fish start there."""
    hatchery_optimum: AnyParameter = 80.0
    """The best value in the hatchery."""
    selection_variance: PositiveParameter = 100.0
    """The width of selection, omega squared."""
    trait_variance: PositiveParameter = 10.0
    """The variance of the trait, sigma squared."""
    heritability: ShareParameter = 0.5
    """The heritability of the trait."""
    floor: ShareParameter = 0.0
    """The least that fitness can fall to."""


class StockKeys(AgeSettings, ClassSettings):
    """The keys of a stock, and the ages that follow from them."""

    _named_lists = ("populations",)

    name: Name
    """Its label in results and paths. Its random draws depend on it."""
    populations: Annotated[list[PopulationSettings], Field(min_length=1)]
    """Its populations, or a file with a row for each."""
    recruitment: Noise | None = None
    """Noise in the output of the curves, by brood year."""
    marine: Marine | None = None
    """Survival at sea. Without it, curves go from spawners to adults."""
    age_sd: SdParameter = 0.0
    """Yearly noise in the shares of every age key (multivariate logistic)."""
    fecundity: Annotated[Any, read_by(ByAge(POSITIVE, one=POSITIVE))] | None = None
    """Eggs for each female: a number, or by ocean age. Curves then take eggs, not spawners."""
    female_share: Annotated[Any, read_by(ByAge(SHARE, one=_ABOVE_0))] = 0.5
    """The share of spawners that lay eggs: a number, or by ocean age."""
    repeat_spawning: RepeatSpawning | None = None
    """Spawners that live to spawn again."""
    upstream: Upstream | None = None
    """Deaths on the way upstream."""
    straying: Straying | None = None
    """Straying between its populations."""
    fitness: Fitness | None = None
    """Loss of fitness from its hatcheries."""
    whole_fish: bool = False
    """Count whole fish, each with its own luck. For runs of a few dozen; it is much slower."""
    draws: dict[Name, list[Any]] | None = None
    """A file of joint parameter draws, a row for each trial, used in turn. A parameter written
    as `draws` takes the column of its path. With a `population` column, each has its own rows."""
    changes: Changes = {}
    """How its numbers change over the years, by key. One age is written as `return_age.5`."""

    @cached_property
    def labels(self) -> list[str]:
        """The label of each population, in order."""
        return [label for population in self.populations for label in population.labels]

    @cached_property
    def hatcheries(self) -> list[HatcherySettings]:
        """The settings of its hatcheries."""
        return [p.hatchery for p in self.populations if p.hatchery is not None]

    @cached_property
    def has_hatchery_fish(self) -> bool:
        """Whether any of its spawners may be of hatchery origin."""
        return any(p.given("hatchery", "outside_strays") for p in self.populations)

    def ages_of(self, population: PopulationSettings) -> tuple[list[int], list[int]]:
        """Return the ages at which a population's fish enter the sea, and first return from it."""
        if self.marine is None:
            return [0], list(population.return_age or self.return_age or ())
        ocean = list(population.ocean_years or self.ocean_years or self.marine.maturing_ages)
        return list(population.freshwater_years or self.freshwater_years or ()), ocean

    def last_known_brood(self, population: PopulationSettings, first_year: int) -> int:
        """Return the brood that a population's initial residual and level of drift are of."""
        wholly_back = first_year - self.generation_of(population) - 1
        return max(population.recruits_by_brood(first_year), default=wholly_back)

    def generation_of(self, population: PopulationSettings) -> int:
        """Return the oldest age at which a population's fish first return."""
        return sum(max(ages) for ages in self.ages_of(population))

    @cached_property
    def generations(self) -> list[int]:
        """The generation of each population, in order."""
        return [age for p in self.populations for age in [self.generation_of(p)] * p.count]

    @cached_property
    def generation(self) -> int:
        """The oldest age at which any of its fish first return."""
        return max(map(self.generation_of, self.populations))

    @cached_property
    def ocean_ages(self) -> list[int]:
        """The ocean ages at which fish first return."""
        return sorted({age for p in self.populations for age in self.ages_of(p)[1]})

    def rows_of(self, population: PopulationSettings | None, column: str) -> list[Any]:
        """Return a population's values in a column of draws. By default, the first population's."""
        table = self.draws or {}
        if "population" not in table:
            return table.get(column, [])
        wanted, values = (population or self.populations[0]).name, table.get(column, [])
        return [values[row] for row in self.rows_by_population.get(wanted, ()) if row < len(values)]

    @cached_property
    def rows_by_population(self) -> dict[str | None, list[int]]:
        """The rows of draws that name each population."""
        rows: dict[str | None, list[int]] = {}
        for row, name in enumerate((self.draws or {}).get("population", ())):
            rows.setdefault(str(name), []).append(row)
        return rows

    def _check_females(self) -> Iterator[Fault]:
        varies = isinstance(self.female_share, dict) or "female_share" in self.changes
        if self.female_share != 0.5 and self.fecundity is None and not varies:
            cause = "changes nothing without a fecundity."
            yield Fault(("female_share",), cause, "Add fecundity, or leave this key out.")
        if isinstance(self.female_share, dict):
            if all(self.female_share.get(age) == 0 for age in self.ocean_ages):
                yield Fault(("female_share",), "leaves no females.", "Raise it at some age.")
