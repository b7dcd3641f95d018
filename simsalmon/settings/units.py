"""Settings of a management unit: how it is forecast, fished, counted and assessed."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Annotated, Any, Literal

from pydantic import Field

from simsalmon.errors import suggest
from simsalmon.settings.base import Fault, Settings
from simsalmon.settings.changes import Varying, members_of
from simsalmon.settings.classes import ClassSettings
from simsalmon.settings.distributions import (
    AmountParameter,
    BiasParameter,
    ByAge,
    FishParameter,
    SdParameter,
    ShareParameter,
    ends_of,
)
from simsalmon.settings.draws import draw_faults
from simsalmon.settings.stocks import StockSettings, rows_in
from simsalmon.settings.values import (
    AMOUNT,
    FISH,
    SHARE,
    Count,
    Name,
    Number,
    Range,
    Share,
    read_by,
)
from simsalmon.settings.variation import Centre, Error, Sighting

#: The share of released coho that die, by gear, from Irvine et al. (2001).
RELEASE_MORTALITY = {"sport": 0.10, "gillnet": 0.60, "troll": 0.26, "seine": 0.25}


class RunEstimate(Error):
    """The error of an estimate of the run."""

    centered_on: Centre = "mean"
    """Whether the estimate is right on average, or as a `median`: too high in half of years."""


class Forecast(RunEstimate):
    """How the run is forecast. The error multiplies the result of the method."""

    method: Literal["run", "recent_mean", "autoregressive", "sibling"] = "run"
    """`run` starts from the true run. The others use the observed runs of past years, which
    `sibling` takes by age."""
    population_sd: SdParameter | None = None
    """The log standard deviation of each population's own error."""
    years: Count | None = None
    """The past years that the method uses: by default 3 for a mean, and all for a regression."""
    intercept: Number | None = None
    """c in ln run = c + slope ln(last run). Without it, the model is refitted each year."""
    slope: Annotated[float, read_by(Range(-2, 2))] | None = None
    """The slope of that model."""

    def _check_method(self) -> Iterator[Fault]:
        given = self.given("intercept", "slope")
        if given and self.method != "autoregressive":
            yield Fault((given[0],), "needs method: autoregressive.", "Add that key.")
        elif len(given) == 1:
            yield Fault((given[0],), "is half of the model.", "Give both intercept and slope.")
        if self.years is not None and self.method == "run":
            yield Fault(
                ("years",), "needs a method that uses the past.", "Add method: recent_mean."
            )
        if self.method in ("autoregressive", "sibling") and not given and (self.years or 4) < 4:
            yield Fault(("years",), "is too few to fit a regression to.", "Give 4 or more.")


class Implementation(Varying):
    """How far fishing misses its target."""

    unit_sd: SdParameter = 0.0
    """The log standard deviation of the error that all populations share."""
    population_sd: SdParameter = 0.0
    """The log standard deviation of each population's own error."""
    population_autocorrelation: ShareParameter = 0.0
    """The lag-1 autocorrelation of that error. At 1, it lasts for the whole trial."""
    distribution: Literal["lognormal", "beta"] = "lognormal"
    """`beta` keeps a rate below 1, with the same mean and CV. Numbers of fish stay lognormal."""
    bias: BiasParameter = 1.0
    """The mean of the multiplier: 1 is no bias, and 1.2 is 20% over the target."""
    max_rate: ShareParameter = 1.0
    """The highest rate that any population meets."""


class AgeError(Varying):
    """Error in reading ages, which credits some of a run to the wrong broods."""

    sd: SdParameter
    """The yearly noise in the shares by age that are read (multivariate logistic)."""


class Observation(Settings):
    """Errors in what the manager sees. Each population's count has its own."""

    escapement: Error | None = None
    """Counts of spawners."""
    catch: Error | None = None
    """Counts of landed catch."""
    smolts: Error | None = None
    """Counts of smolts."""
    ages: AgeError | None = None
    """The ages of each run."""
    marine_survival: Sighting = Sighting()
    """A stock's mean marine survival. By default it is known the year after the first returns."""

    def _check_lag(self) -> Iterator[Fault]:
        if self.marine_survival.lag == 0:
            cause = "is 0, but this year's smolts are not yet at sea."
            yield Fault(("marine_survival", "lag"), cause, "Give 1 or more.")


class AssessmentSettings(ClassSettings):
    """Reference points from a Ricker fit to each population's observed broods."""

    method: Literal["least_squares", "kalman"] = "least_squares"
    """`least_squares` takes productivity to be constant. `kalman` lets it drift."""
    every: Count = 5
    """Years between fits."""
    min_years: Annotated[int, read_by(Range(3, 100_000, whole=True))] = 10
    """The whole broods that a fit needs. The true points stand in until the first fit."""
    window: Annotated[int, read_by(Range(3, 100_000, whole=True))] | None = None
    """Fit only this many of the latest broods."""
    bias_correction: bool = False
    """Add half the residual variance to ln alpha."""
    drift_sd: Annotated[float, read_by(Range(0, 10))] = 0.1
    """The yearly step in ln alpha that the Kalman filter assumes. Only its ratio to `sd` counts."""
    sd: Annotated[float, read_by(Range(0.001, 10))] = 0.5
    """The noise in ln(R/S) that the Kalman filter assumes."""

    def _check_method(self) -> Iterator[Fault]:
        if self.method != "kalman" and (given := self.given("drift_sd", "sd")):
            if any(getattr(self, key) != type(self).model_fields[key].default for key in given):
                yield Fault((given[0],), "needs method: kalman.", "Add that key.")

    def _check_window(self) -> Iterator[Fault]:
        if self.window is not None and self.window < self.min_years:
            yield Fault(("window",), "is shorter than min_years.", "Lower min_years to match.")


class Vulnerability(Varying):
    """How exposed fish are to a fishery, relative to the fish that its rate refers to."""

    age: Annotated[dict[int, Any], read_by(ByAge(AMOUNT))] = {}
    """By ocean age. Other ages have 1, or 0 if they are younger than any that returns."""
    stock: dict[Name, AmountParameter] = {}
    """By stock. Others have 1."""
    population: dict[Name, AmountParameter] = {}
    """By population. Others have 1."""


class FisherySettings(Varying):
    """A fishery. Without a `rate` or a `quota`, the policy controls it."""

    _implied = ("release_mortality",)

    name: Name
    """Its label in results, paths and policies."""
    where: Literal["run", "ocean"] = "run"
    """`run` takes returning adults. `ocean` takes fish at sea, before they mature."""
    rate: ShareParameter | None = None
    """The share that it kills of the fully vulnerable fish that reach it: a number, or a value
    for every year, or a file with those."""
    quota: FishParameter | None = None
    """The number of fish that it kills, in the same forms."""
    share: Share | None = None
    """Its share of the policy's target."""
    need: Annotated[float, read_by(FISH)] | None = None
    """The fish that it needs to land each year. It is scored against this, and not held to it."""
    implementation: Implementation | None = None
    """Its own error. By default, that of the unit if the policy controls it, and else none."""
    vulnerability: Vulnerability = Vulnerability()
    """Differences between ages, stocks and populations, which multiply."""
    retention: Annotated[Any, read_by(ByAge(SHARE, one=SHARE))] = 1.0
    """The share of the fish caught that is kept: a number, or by ocean age for a size limit.
    Other ages are all kept."""
    mark_selective: bool = False
    """Release unmarked fish."""
    unmarked_retention: ShareParameter = 0.0
    """The share of unmarked fish that a mark-selective fishery keeps all the same."""
    release_mortality: ShareParameter | None = None
    """The share of released fish that die."""
    gear: Literal["sport", "gillnet", "troll", "seine"] | None = None
    """Sets `release_mortality` to 0.10, 0.60, 0.26 or 0.25, after Irvine et al. (2001)."""
    drop_off: ShareParameter = 0.0
    """Fish that die in the gear and are never brought in, for each one that is caught."""
    rate_in: Literal["fish", "adult_equivalents"] = "fish"
    """In the ocean, `adult_equivalents` makes its rate the year's deaths in those, over those
    deaths and the adults that return."""
    rate_of: Literal["natural", "marked"] = "natural"
    """The fish that its rate refers to."""

    @property
    def under_policy(self) -> bool:
        """Whether the policy sets its target."""
        return self.rate is None and self.quota is None

    @property
    def releases(self) -> bool:
        """Whether it releases any fish."""
        return not self.always("retention", 1) or self.mark_selective

    @property
    def has_incidental_deaths(self) -> bool:
        """Whether any fish die that it does not land."""
        return self.releases or not self.always("drop_off", 0)

    @property
    def tells_ages(self) -> bool:
        """Whether it treats ages differently."""
        return bool(self.vulnerability.age) or isinstance(self.retention, dict)

    @property
    def is_selective(self) -> bool:
        """Whether the adults that it kills may not be a fair sample of the run."""
        differs = self.vulnerability.stock or self.vulnerability.population
        return bool(differs) or self.tells_ages or self.mark_selective or self.where == "ocean"

    def _may_kill_none(self) -> bool:
        """Say whether the fish that its rate refers to could all survive being caught."""
        is_released = self.mark_selective and self.rate_of == "natural"
        kept = self.unmarked_retention if is_released else self.retention
        dying = self.release_mortality
        dying = RELEASE_MORTALITY.get(self.gear or "", 0.0) if dying is None else dying
        causes = (1.0 if members_of(kept) else kept), dying, self.drop_off
        return all(ends_of(cause)[1] == 0 for cause in causes)

    def _check_target(self) -> Iterator[Fault]:
        yield from self.one_of("rate", "quota", "share", needed=False)
        if self.rate_in == "adult_equivalents" and self.where != "ocean":
            yield Fault(
                ("rate_in",), "is only for the ocean.", "Add where: ocean, or leave it out."
            )
        elif self.rate_in == "adult_equivalents" and self.quota is not None:
            yield Fault(("rate_in",), "cannot go with a quota, which is in fish.", "Give a rate.")

    def _check_release(self) -> Iterator[Fault]:
        if self.unmarked_retention and not self.mark_selective:
            yield Fault(("unmarked_retention",), "needs mark_selective: true.", "Add that key.")
        if self.releases and not self.given("release_mortality", "gear"):
            yield Fault(
                (), "releases fish, but not how many die.", "Add release_mortality or gear."
            )
        elif self._may_kill_none():
            yield Fault(
                (),
                f"has a rate on {self.rate_of} fish, but it keeps none and none die on release.",
                "Give it a release_mortality above 0, or write rate_of: marked.",
            )


class ManagementUnitSettings(ClassSettings):
    """Stocks that are forecast and fished together."""

    _named_lists = ("stocks", "fisheries")

    name: Name
    """Its label in results and paths. Its random draws depend on it."""
    stocks: Annotated[list[StockSettings], Field(min_length=1)]
    """Its stocks."""
    forecast: Forecast = Forecast()
    """How its run is forecast. By default the forecast is exact."""
    in_season: RunEstimate | None = None
    """The error of the estimate of its run that `control: in_season` acts on."""
    implementation: Implementation = Implementation()
    """The error of the fisheries that the policy controls."""
    fisheries: Annotated[list[FisherySettings], Field(min_length=1)] = [
        FisherySettings(name="fishery")
    ]
    """Its fisheries, in the order that fish meet them. By default, one on the run."""
    observation: Observation = Observation()
    """Errors in counts. By default counts are exact."""
    assessment: AssessmentSettings | None = None
    """Estimate reference points as the years go. Without it, policies know the true ones."""

    @cached_property
    def labels(self) -> list[str]:
        """The label of each population, led by its stock's name if another stock has it too."""
        times = Counter(label for stock in self.stocks for label in stock.labels)
        pairs = ((stock.name, label) for stock in self.stocks for label in stock.labels)
        return [label if times[label] == 1 else f"{name}/{label}" for name, label in pairs]

    @cached_property
    def generation(self) -> int:
        """The oldest age at which any of its fish first return."""
        return max(stock.generation for stock in self.stocks)

    def _check_shares(self) -> Iterator[Fault]:
        whole = math.fsum(fishery.share or 0 for fishery in self.fisheries)
        if whole > 1 + 1e-9:
            yield Fault(("fisheries",), f"have shares that add to {whole:g}.", "Keep the sum to 1.")
        for index, fishery in enumerate(self.fisheries[1:], 1):
            if fishery.where == "ocean" and self.fisheries[index - 1].where == "run":
                cause = "is in the ocean, but comes after a fishery on the run."
                yield Fault(("fisheries", index), cause, "List ocean fisheries first.")

    def _check_siblings(self) -> Iterator[Fault]:
        ages = (own for s in self.stocks for p in s.populations for own in s.ages_of(p))
        if self.forecast.method == "sibling" and all(len(own) == 1 for own in ages):
            cause = "is sibling, but all the fish of a brood return at one age."
            yield Fault(("forecast", "method"), cause, "Choose another method.")

    def _check_draws(self) -> Iterator[Fault]:
        return draw_faults(self, partial(rows_in, self.stocks), skip="stocks")

    def _check_competition(self) -> Iterator[Fault]:
        at_sea = [stock.name for stock in self.stocks if stock.marine]
        for index, stock in enumerate(self.stocks):
            competition = stock.marine and stock.marine.competition
            for name in competition.stocks.keys() - at_sea if competition else ():
                at = "stocks", index, "marine", "competition", "stocks", name
                cause = "is not a stock of this unit that has a marine stage."
                fix = f"{suggest(name, at_sea, 'stocks')} Fish from elsewhere can be a covariate."
                yield Fault(at, cause, fix)

    def _check_fisheries(self) -> Iterator[Fault]:
        for index, fishery in enumerate(self.fisheries):
            yield from (fault.under("fisheries", index) for fault in self._faults_in(fishery))

    def _faults_in(self, fishery: FisherySettings) -> Iterator[Fault]:
        if not any(stock.hatcheries for stock in self.stocks):
            cause = "needs marked fish, but the unit has no hatchery."
            if fishery.mark_selective:
                yield Fault(("mark_selective",), cause, "Add a hatchery, or write retention: 0.")
            elif fishery.rate_of == "marked":
                yield Fault(("rate_of",), cause, "Add a hatchery, or leave this key out.")
        elif fishery.mark_selective:
            if not any(h.marks_some for stock in self.stocks for h in stock.hatcheries):
                cause = "needs marked fish, but every hatchery has a mark_rate of 0."
                yield Fault(("mark_selective",), cause, "Raise a mark_rate, or write retention: 0.")
        exposure = fishery.vulnerability
        for name in exposure.stock.keys() - (stocks := {stock.name for stock in self.stocks}):
            fix = suggest(name, sorted(stocks), "stocks")
            yield Fault(("vulnerability", "stock", name), "is not a stock of this unit.", fix)
        if exposure.population:
            names = [p.name for stock in self.stocks for p in stock.populations]
            for name in exposure.population.keys() - {*names, *self.labels}:
                fix = suggest(name, names, "populations")
                yield Fault(("vulnerability", "population", name), "is not a population.", fix)
        oldest = max(
            stock.ocean_ages[-1]
            + (stock.repeat_spawning.max_spawnings - 1 if stock.repeat_spawning else 0)
            for stock in self.stocks
        )
        by_age = {("vulnerability", "age"): exposure.age, ("retention",): fishery.retention}
        for at, values in by_age.items():
            for age in members_of(values):
                if int(age) > oldest:
                    cause = f"is an ocean age that no fish reaches: the oldest is {oldest}."
                    yield Fault((*at, age), cause, "Count years at sea only.")
