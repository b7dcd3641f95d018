"""The keys of a stock: the life history and the ocean that its populations share."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field

from simsalmon.settings.base import (
    Fault,
    Settings,
)
from simsalmon.settings.classes import ClassSettings
from simsalmon.settings.distributions import Parameter, ShareParameter, Uncertain
from simsalmon.settings.populations import AgeSettings, PopulationSettings
from simsalmon.settings.values import (
    AGE,
    AMOUNT,
    POSITIVE,
    ROUNDING,
    SHARE,
    Name,
    Number,
    Positive,
    Range,
    Sd,
    Share,
    by_age,
    read_by,
    read_list,
    read_mapping,
)
from simsalmon.settings.variation import Change, Noise, series_outside


def _lengths(value: Any) -> dict[int, tuple[float, ...]]:
    return read_mapping(value, AGE, lambda row: read_list(row, POSITIVE), "{2: [260, 510]}")


_Lengths = Annotated[dict[int, tuple[float, ...]], read_by(_lengths, dict[int | str, list[float]])]


class Growth(Settings):
    """Ocean survival from growth: ln s = -(a / b) (W2^b - W1^b), after McGurk (1996)."""

    smolt_length: Positive
    """Fork length in mm on entering the sea."""
    lengths: _Lengths
    """For each ocean age at return, the length in mm at each age up to it."""
    female_lengths: _Lengths | None = None
    """The same for females, if they differ. Survival is then the mean of the sexes."""
    a: Positive = 0.6
    """The scale of mortality."""
    b: Annotated[float, read_by(Range(-2, 0, below=True))] = -0.05
    """The exponent of weight."""
    ln_weight_intercept: Annotated[float, read_by(Range(-30, 0))] = -12.5
    """Weight in g is exp(ln_weight_intercept) times length to the `weight_exponent`."""
    weight_exponent: Annotated[float, read_by(Range(1, 5))] = 3.2
    """See `ln_weight_intercept`."""

    def _check_lengths(self) -> Iterator[Fault]:
        for key in self.given("lengths", "female_lengths"):
            for age, row in getattr(self, key).items():
                if len(row) != age:
                    yield Fault((key, age), f"has {len(row)} lengths.", f"Give {age}, one an age.")
                elif [self.smolt_length, *row] != sorted([self.smolt_length, *row]):
                    yield Fault((key, age), "has a fish that shrinks.", "List lengths by age.")


class Marine(Noise):
    """Survival at sea. Its noise goes by the year of entering the sea."""

    survival: Annotated[Parameter, read_by(Uncertain(Range(0, 1, above=True)))] | None = None
    """Survival from smolt to return; with `later_survival`, to ocean age 1."""
    later_survival: Annotated[dict[int, float], by_age(Range(0, 1, above=True), 2)] = {}
    """Survival to each later ocean age from the one before, as `{2: 0.7, 3: 0.8}`; otherwise 1."""
    maturation: Annotated[dict[int, float], by_age(SHARE)] | None = None
    """The share of the fish of each ocean age that return, instead of `ocean_years`."""
    growth: Growth | None = None
    """Survival at each age from growth, instead of `survival` and `later_survival`."""
    changes: dict[Literal["survival"], Change] = {}
    """How `survival` changes, by the year of entering the sea."""

    def _check_survival(self) -> Iterator[Fault]:
        yield from self.one_of("survival", "growth")
        if self.growth is not None and (self.later_survival or self.maturation):
            cause = "sets survival at every age, and takes its ages from ocean_years."
            yield Fault(("growth",), cause, "Leave out later_survival and maturation.")
        yield from series_outside(self.changes, {"survival": SHARE})

    def _check_maturation(self) -> Iterator[Fault]:
        if self.maturation and self.maturation[oldest := max(self.maturation)] != 1:
            cause = "leaves fish at sea for ever."
            yield Fault(("maturation", oldest), cause, "Make it 1 at the oldest age.")


class RepeatSpawning(Settings):
    """Spawners that go back to sea and return the next year."""

    survival: Annotated[float | dict[int, float], by_age(SHARE, or_number=True)]
    """The share of spawners that return next year: a number, or by the ocean age at spawning."""
    fecundity: Annotated[float | dict[int, float], by_age(AMOUNT, or_number=True)] | None = None
    """Their eggs for each female, by ocean age; by default those of first-time spawners."""
    max_spawnings: Annotated[int, read_by(Range(2, 10, whole=True))] = 2
    """The most times that a fish spawns."""


class Upstream(Settings):
    """Deaths on the way upstream, after the fisheries."""

    loss: ShareParameter
    """The mean share that dies."""
    sd: Sd = 0.0
    """Its log standard deviation between years. The stock's populations vary together."""
    changes: dict[Literal["loss"], Change] = {}
    """How `loss` changes over the years."""

    def _check_series(self) -> Iterator[Fault]:
        return series_outside(self.changes, {"loss": SHARE})


class Straying(Settings):
    """Fish that spawn in another of the stock's populations."""

    rate: Share = 0.0
    """The share of each population's spawners that stray."""
    to: dict[Name, dict[Name, Share]] = {}
    """Where a population's strays go, as `{A: {B: 0.7, C: 0.3}}`; by default to all alike."""

    def _check_shares(self) -> Iterator[Fault]:
        for source, shares in self.to.items():
            if abs((whole := math.fsum(shares.values())) - 1) > ROUNDING:
                yield Fault(("to", source), f"has shares that add to {whole:g}.", "Make it 1.")
            if source in shares:
                yield Fault(("to", source, source), "is the home stream.", "Leave it out.")


class Fitness(Settings):
    """Loss of fitness from breeding with hatchery fish, after Ford (2002)."""

    stream_optimum: Number = 100.0
    """The best value of the trait in the stream. All fish start there."""
    hatchery_optimum: Number = 80.0
    """The best value in the hatchery."""
    selection_variance: Positive = 100.0
    """The width of selection, omega squared."""
    trait_variance: Positive = 10.0
    """The variance of the trait, sigma squared."""
    heritability: Share = 0.5
    """The heritability of the trait."""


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
    age_sd: Sd = 0.0
    """Yearly noise in the shares of every age key (multivariate logistic)."""
    fecundity: Annotated[float | dict[int, float], by_age(POSITIVE, or_number=True)] | None = None
    """Eggs for each female: a number, or by ocean age. Curves then take eggs, not spawners."""
    female_share: Annotated[float, read_by(Range(0, 1, above=True))] = 0.5
    """The share of spawners that lay eggs."""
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
    as `draws` takes the column of its name. With a `population` column, each has its own rows."""

    @cached_property
    def labels(self) -> list[str]:
        """The label of each population, in order."""
        return [label for population in self.populations for label in population.labels]

    @cached_property
    def hatcheries(self) -> list[Any]:
        """The settings of its hatcheries."""
        return [p.hatchery for p in self.populations if p.hatchery is not None]

    def ages_of(self, population: PopulationSettings) -> tuple[dict[int, float], dict[int, float]]:
        """Return a population's shares by freshwater age, and by ocean age in an unfished run."""
        if self.marine is None:
            return {0: 1.0}, population.return_age or self.return_age or {}
        ocean = population.ocean_years or self.ocean_years or {}
        if not ocean and self.marine.maturation:
            at_sea = 1.0
            for age in range(1, max(self.marine.maturation) + 1):
                at_sea *= self.marine.later_survival.get(age, 1.0)
                if returning := at_sea * self.marine.maturation.get(age, 0.0):
                    ocean = {**ocean, age: returning}
                    at_sea -= returning
            ocean = {age: share / sum(ocean.values()) for age, share in ocean.items()}
        return population.freshwater_years or self.freshwater_years or {}, ocean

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

    def rows_of(self, population: PopulationSettings, column: str) -> list[Any]:
        """Return a population's values in a column of the table of draws."""
        table = self.draws or {}
        if "population" not in table:
            return table.get(column, [])
        rows = zip(table["population"], table.get(column, []), strict=False)
        return [value for name, value in rows if str(name) == population.name]

    def _check_females(self) -> Iterator[Fault]:
        if self.female_share != 0.5 and self.fecundity is None:
            cause = "changes nothing without a fecundity."
            yield Fault(("female_share",), cause, "Add fecundity, or leave this key out.")
