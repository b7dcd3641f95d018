"""Settings of one case: everything about a run but its policies, metrics and trials."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from simsalmon.errors import suggest
from simsalmon.settings.base import Fault, Location, Settings, shown
from simsalmon.settings.changes import Change, blocks_in, values_in
from simsalmon.settings.distributions import Yearly
from simsalmon.settings.draws import draw_faults
from simsalmon.settings.hatcheries import HatcherySettings
from simsalmon.settings.life_history import Marine
from simsalmon.settings.populations import PopulationSettings
from simsalmon.settings.stocks import rows_in
from simsalmon.settings.units import ManagementUnitSettings
from simsalmon.settings.values import OLDEST_AGE, Count, Name, Range, Year, read_by
from simsalmon.settings.variation import Covariate

#: What policies see in every unit, by names that a covariate cannot take.
INDICATORS = (
    *("forecast", "natural_forecast", "escapement", "natural_escapement"),
    *("catch", "run", "smolts", "target"),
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
    scored_years: Literal["all", "odd", "even"] = "all"
    """Which years after the burn-in are scored: one brood line, for a run like odd-year pinks."""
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

    @property
    def years_with_a_run(self) -> range:
        """The labels of the years that metrics see: all, or those of the one brood line."""
        if self.scored_years == "all":
            return self.calendar
        return self.calendar[(self.first_year + (self.scored_years == "odd")) % 2 :: 2]

    @property
    def scored(self) -> range:
        """The labels of the years that are scored."""
        years = self.years_with_a_run
        return years[bisect_left(years, self.first_year + self.burn_in) :]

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
        if not self.scored:
            cause = f"is {self.burn_in}, which leaves none of the {self.years} years to score."
            yield Fault(("burn_in",), cause, "Raise years, which includes the burn-in.")

    def _check_covariates(self) -> Iterator[Fault]:
        for name in self.covariates:
            if name in INDICATORS:
                yield Fault(("covariates", name), "is a built-in indicator's name.", "Rename it.")

    def _check_covariate_keys(self) -> Iterator[Fault]:
        stocks = [stock for unit in self.units for stock in unit.stocks]
        for name, covariate in self.covariates.items():
            faults = draw_faults(covariate, lambda c, name=name: rows_in(stocks, f"{name}.{c}"))  # type: ignore[misc]
            last = max(covariate.observed or [self.first_year - 1])
            if not self.first_year - 2 * OLDEST_AGE <= last < self.first_year:
                cause = f"ends in {last}, but must end just before the first year."
                yield Fault(("covariates", name, "observed"), cause, "Set first_year to match.")
            fix = f"Give a stock a draws table whose column is led by {name}."
            yield from (fault.under("covariates", name)._replace(fix=fix) for fault in faults)
        for at, _, block in blocks_in(self, skip="covariates"):
            if isinstance(block, PopulationSettings | Marine):
                for name in block.covariates.keys() - self.covariates.keys():
                    fix = suggest(name, self.covariates, "scenario's covariates")
                    yield Fault((*at, "covariates", name), "is not a covariate.", fix)

    def _check_starts(self) -> Iterator[Fault]:
        for u, unit in enumerate(self.units):
            for s, stock in enumerate(unit.stocks):
                for p, population in enumerate(stock.populations):
                    for fault in self._start_faults(population, stock.generation_of(population)):
                        yield fault.under("units", u, "stocks", s, "populations", p)

    def _start_faults(self, population: PopulationSettings, generation: int) -> Iterator[Fault]:
        first, recruits = self.first_year, population.recruits_by_brood(self.first_year)
        all_known = recruits.keys() >= set(range(first - generation, first))
        if not (self.burn_in or all_known or population.given("initial_spawners", "initial_run")):
            fix = "Add initial_spawners (a number, or equilibrium), or a burn_in."
            yield Fault((), "needs initial_spawners, as there is no burn-in.", fix)
        past: dict[Location, Collection[int]] = {("initial_recruits",): recruits}
        if observed := population.observed:
            past |= {
                ("observed", k): getattr(observed, k) for k in observed.given(*observed.keys())
            }
        for at, years in past.items():
            too_old = 2 * OLDEST_AGE if at == ("initial_recruits",) else FAR_OFF
            for year in (year for year in years if not first - too_old <= year < first):
                cause = f"has the year {year}, but must be of those just before the first, {first}."
                yield Fault(
                    at, cause, f"Set first_year to {max(years) + 1}, or take that year out."
                )
                break

    def _check_oceans(self) -> Iterator[Fault]:
        memory: dict[str, object] = {}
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
                            f"Make it {shown(first)}, and use local_autocorrelation for the rest.",
                        )

    def _check_years(self) -> Iterator[Fault]:
        calendar = self.calendar
        span = f"but the years run from {calendar[0]} to {calendar[-1]}."
        for at, _, block in blocks_in(self):
            for inside, dated in _years_in(block):
                location = (*at, *inside)
                if isinstance(dated, dict):
                    if missing := [year for year in calendar if year not in dated]:
                        fix = "Give every year, or set first_year and years to those of the series."
                        yield Fault(location, f"has no value for {missing[0]}, {span}", fix)
                elif not calendar[0] - FAR_OFF < dated < calendar[-1] + FAR_OFF:
                    fix = "Label it as the run's years are labelled, or set first_year to match."
                    yield Fault(location, f"is {dated}, {span}", fix)


def _years_in(block: Settings) -> Iterator[tuple[Location, int | dict[int, float]]]:
    """Yield every series and single year of a block, with its place."""
    if isinstance(block, Change):
        yield from (((key,), getattr(block, key)) for key in block.given("series", "factors"))
        if block.trend:
            yield ("trend", "from"), block.trend.start
            yield ("trend", "to"), block.trend.end
        if block.step:
            yield ("step", "year"), block.step.year
    elif isinstance(block, HatcherySettings):
        yield from (((key,), getattr(block, key)) for key in block.given("first_year", "last_year"))
    yield from ((at, value) for *_, at, value in values_in(block) if isinstance(value, Yearly))
