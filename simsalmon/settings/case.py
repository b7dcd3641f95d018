"""Settings of one case: everything about a run but its policies, metrics and trials."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field

from simsalmon.errors import suggest
from simsalmon.settings.base import Fault, Location, Settings
from simsalmon.settings.populations import HatcherySettings
from simsalmon.settings.units import FisherySettings, ManagementUnitSettings
from simsalmon.settings.values import Count, Name, Range, Year, read_by
from simsalmon.settings.variation import Change, Covariate

#: What policies see in every unit, by names that a covariate cannot take.
INDICATORS = (
    *("forecast", "natural_forecast", "escapement", "natural_escapement"),
    *("catch", "run", "smolts", "target"),
)
_HOLD_YEARS = (
    *("fisheries", "stocks", "marine", "upstream"),
    *("populations", "stages", "hatchery", "changes"),
)
#: A year this far from the run is a calendar year among years counted from 1, or the reverse.
FAR_OFF = 1000


class CaseSettings(Settings):
    """The world that policies are tried in."""

    _named_lists = ("units",)

    years: Count
    """The years to simulate, with the burn-in."""
    burn_in: Annotated[int, read_by(Range(0, 100_000, whole=True))] = 0
    """The first years, which are fished but not scored."""
    first_year: Year = 1
    """The label of the first year. Every year in a scenario is such a label."""
    seed: Annotated[int, read_by(Range(0, 2**63 - 1, whole=True))] = 0
    """The seed of all random draws."""
    covariates: dict[Name, Covariate] = {}
    """Indices of the environment, by name."""
    units: Annotated[list[ManagementUnitSettings], Field(min_length=1)]
    """The management units. Each runs every policy on its own."""

    @property
    def calendar(self) -> range:
        """The labels of the years."""
        return range(self.first_year, self.first_year + self.years)

    @cached_property
    def stock_labels(self) -> dict[tuple[str, str], str]:
        """The label of each (unit, stock): its name, led by its unit's if another unit has it."""
        pairs = [(unit.name, stock.name) for unit in self.units for stock in unit.stocks]
        times = Counter(stock for _, stock in pairs)
        return {(u, s): s if times[s] == 1 else f"{u}/{s}" for u, s in pairs}

    @cached_property
    def stock_owners(self) -> dict[tuple[str, str], str]:
        """The name that each (unit, stock) draws by. The first of one name keeps it plain."""
        owners: dict[tuple[str, str], str] = {}
        for unit, stock in self.stock_labels:
            owners[unit, stock] = f"{unit}/{stock}" if stock in owners.values() else stock
        return owners

    def _check_burn_in(self) -> Iterator[Fault]:
        if self.burn_in >= self.years:
            cause = f"is {self.burn_in}, which leaves none of the {self.years} years to score."
            yield Fault(("burn_in",), cause, "Raise years, which includes the burn-in.")

    def _check_covariates(self) -> Iterator[Fault]:
        for name in self.covariates:
            if name in INDICATORS:
                yield Fault(("covariates", name), "is a built-in indicator's name.", "Rename it.")

    def _check_populations(self) -> Iterator[Fault]:
        for u, unit in enumerate(self.units):
            for s, stock in enumerate(unit.stocks):
                for p, population in enumerate(stock.populations):
                    at = ("units", u, "stocks", s, "populations", p)
                    if not self.burn_in and not population.given("initial_spawners", "initial_run"):
                        fix = "Add initial_spawners (a number, or equilibrium), or a burn_in."
                        yield Fault(at, "needs initial_spawners, as there is no burn-in.", fix)
                    for name in population.covariates.keys() - self.covariates.keys():
                        fix = suggest(name, self.covariates, "scenario's covariates")
                        yield Fault((*at, "covariates", name), "is not a covariate.", fix)

    def _check_oceans(self) -> Iterator[Fault]:
        memory: dict[str, float] = {}
        for u, unit in enumerate(self.units):
            for s, stock in enumerate(unit.stocks):
                for key in stock.given("recruitment", "marine"):
                    noise = getattr(stock, key)
                    if noise.ocean is None:
                        continue
                    first = memory.setdefault(noise.ocean, noise.autocorrelation)
                    if first != noise.autocorrelation:
                        yield Fault(
                            ("units", u, "stocks", s, key, "autocorrelation"),
                            f"differs from that of another stock in the ocean {noise.ocean!r}.",
                            f"Make it {first:g}, and use local_autocorrelation for the rest.",
                        )

    def _check_years(self) -> Iterator[Fault]:
        calendar = self.calendar
        span = f"but the years run from {calendar[0]} to {calendar[-1]}."
        for key in ("covariates", "units"):
            for location, dated in _dated_in(getattr(self, key), (key,)):
                if isinstance(dated, dict):
                    if missing := [year for year in calendar if year not in dated]:
                        fix = "Give every year, or set first_year and years to those of the series."
                        yield Fault(location, f"has no value for {missing[0]}, {span}", fix)
                elif not calendar[0] - FAR_OFF < dated < calendar[-1] + FAR_OFF:
                    fix = "Label it as the run's years are labelled, or set first_year to match."
                    yield Fault(location, f"is {dated}, {span}", fix)


def _dated_in(value: Any, at: Location) -> Iterator[tuple[Location, int | dict[int, float]]]:
    """Yield every series and single year, with its place."""
    if isinstance(value, Change):
        yield from (((*at, key), getattr(value, key)) for key in value.given("series", "factors"))
        if value.trend:
            yield (*at, "trend", "from"), value.trend.start
            yield (*at, "trend", "to"), value.trend.end
        if value.step:
            yield (*at, "step", "year"), value.step.year
    elif isinstance(value, FisherySettings):
        for key in ("rate", "quota"):
            if isinstance(series := getattr(value, key), dict):
                yield (*at, key), series
    elif isinstance(value, HatcherySettings):
        for key in value.given("first_year", "last_year"):
            yield (*at, key), getattr(value, key)
    elif isinstance(value, Settings):
        for name in _HOLD_YEARS:
            if name in value.model_fields_set:
                yield from _dated_in(getattr(value, name), (*at, name))
    elif isinstance(value, dict | list):
        for part, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _dated_in(inner, (*at, part))
