"""A stock's parameters in a block of trials, without any fish. Arrays are (trials, populations)."""

from collections.abc import Callable, Sequence

import numpy as np

from simsalmon.arrays import Array, Numbers, add, spread
from simsalmon.model.biology.fitness import Selection
from simsalmon.model.biology.fresh_water import Production
from simsalmon.model.biology.hatcheries import Hatcheries
from simsalmon.model.biology.life_history import LifeHistory
from simsalmon.model.biology.migration import OutsideStrays, Routes, UpstreamLoss
from simsalmon.model.biology.ocean import MarineSurvival
from simsalmon.model.biology.sampling import DemographicSampling, ExactShares
from simsalmon.model.environment.covariates import CovariateEffects
from simsalmon.model.environment.draws import Draws
from simsalmon.model.environment.environment import Environment, Shared
from simsalmon.model.environment.noise import ProcessNoise
from simsalmon.model.environment.values import Value, Values
from simsalmon.settings.populations import grouped
from simsalmon.settings.stocks import StockSettings
from simsalmon.settings.units import ManagementUnitSettings
from simsalmon.settings.values import Multiple


class Recruitment(Shared):
    """What noise and covariates multiply the young of each brood by, and any cap on them."""

    def __init__(self, values: Values, before: int) -> None:
        noise, self._multipliers = values.within("recruitment"), dict[int, Numbers]()
        own = values.by_population(values.blocks[0].populations)
        self.noise = ProcessNoise(noise, "recruitment", before, own) if noise.blocks[0] else None
        self.covariates = CovariateEffects(own, by_brood=True)
        self.cap = own.find("recruitment_cap", np.inf)

    def at(self, year: int) -> Numbers:
        """Return the multiplier of the brood of `year`."""
        if year not in self._multipliers:
            noise = self.noise.at(year) if self.noise else 1.0
            self._multipliers[year] = self.covariates.applied(noise, year)
        return self._multipliers[year]


class Limits:
    """The fewest spawners that are acceptable in each population.

    Attributes:
        value: Those that are written as numbers of fish, and otherwise NaN.
        relative: The columns whose limit is each multiple of a reference point.
    """

    def __init__(self, values: Values) -> None:
        self.value = values.of("limit", default=np.nan)
        self._factors: list[tuple[Value, Array]] = []
        if values.has("limit_per_km"):
            per_km, length = (values.of(k, default=np.nan) for k in ("limit_per_km", "length_km"))
            by_km = values.where("limit_per_km")
            written = np.where(by_km, per_km.written * length.written, self.value.written)
            self.value = Value(written, self.value.trends, self.value.allowed)
            self._factors = [(value, by_km) for value in (per_km, length) if value.changing]
        self.relative: dict[Multiple, Array] = {}
        for entry in values.populations:
            if isinstance(entry.limit, Multiple):
                applies = self.relative.setdefault(entry.limit, np.zeros(values.draws.width, bool))
                applies[values.draws.columns[entry.name]] = True
        self.changing = self.value.changing or bool(self._factors)

    def at(self, year: int | None, in_fish: Callable[[Multiple], Array]) -> Array:
        """Return every limit, or NaN. `in_fish` works out a multiple of a reference point."""
        limits = self.value.at(None)
        for multiple, applies in self.relative.items():
            limits = np.where(applies, in_fish(multiple), limits)
        for value, applies in self._factors:
            limits = limits * np.where(applies, value.factor(year), 1.0)
        return self.value.changed(limits, year)


class StockParameters:
    """All that a stock's processes need besides its fish. No policy changes any of it.

    Attributes:
        values: Resolves its keys.
        shape: (trials, populations).
        years_before: How many broods before the first year are simulated.
        groups: The curves of its populations, in as few groups as possible.
        mean_fecundity: The eggs for each spawner in a steady run as written. Curves count
            spawners in these.
        competitors: All the unit's stocks, if any of them compete at sea.
    """

    def __init__(
        self, environment: Environment, unit: ManagementUnitSettings, settings: StockSettings
    ) -> None:
        owner = "stock", environment.settings.stock_owners[unit.name, settings.name]
        self.unit, self.competitors = unit, list[StockParameters]()
        self.environment, self.settings, self.owner = environment, settings, owner
        self.values = values = Values(Draws(environment, owner, [settings]), [settings])
        self.width = values.draws.width
        self.shape = environment.size, self.width
        releases = [max(h.release_ages(0)) + settings.ocean_ages[-1] for h in settings.hatcheries]
        self.years_before = before = max([settings.generation, *releases])
        whole_fish = settings.whole_fish
        self.sampling = DemographicSampling(values.draws, before) if whole_fish else ExactShares()
        self.life = LifeHistory(values, before)
        at_sea = [stock.name for stock in unit.stocks if stock.marine]
        self.marine = MarineSurvival(values.within("marine"), self.life, before, at_sea)
        self.upstream = UpstreamLoss(values)
        self.recruitment = Recruitment(values, before)
        self.stray_rate = values.within("straying").of("rate")
        self.routes = Routes(settings, self.sampling)

        life, passing = self.life.at(None), self.upstream.passing(None)
        self.mean_fecundity = np.maximum(life.mean_fecundity(passing), 1e-100)
        eggs = None if settings.fecundity is None else self.spread(self.mean_fecundity)
        spawners = np.maximum(self.spread(self.spawners_per_smolt(None)), 1e-100)
        self.groups = [
            Production(values.by_population(entries), eggs, spawners)
            for entries in grouped(settings.populations)
        ]
        self.has_limits = any(
            entry.given("limit", "limit_per_km") for entry in settings.populations
        )
        self.limits = Limits(values.by_population(settings.populations))

        self.hatcheries = self.selection = None
        if settings.hatcheries:
            covariates = self.recruitment.covariates.typical(None)
            typical = self.marine.typical(None) if settings.marine else covariates
            self.hatcheries = Hatcheries(values, self.sampling, typical, self.stray_rate)
        if settings.fitness:
            programs = self.hatcheries.programs if self.hatcheries else []
            self.selection = Selection(values, self.life, programs)
        has_strays = any(entry.outside_strays for entry in settings.populations)
        self.outside_strays = OutsideStrays(values) if has_strays else None

    @property
    def changing(self) -> bool:
        """Whether its reference points change over the years."""
        if self.marine.competition is None:
            return self._changing_itself
        return any(s._changing_itself or s._releases_change for s in self.competitors)

    @property
    def _releases_change(self) -> bool:
        programs = self.hatcheries.programs if self.hatcheries else []
        dated = any(program.settings.given("first_year", "last_year") for program in programs)
        return dated or any(program.values["release"].changing for program in programs)

    @property
    def _changing_itself(self) -> bool:
        of_stock = self.life.changing or self.marine.changing or self.upstream.changing
        of_curves = any(group.changing for group in self.groups)
        of_curves |= self.recruitment.cap is not None and self.recruitment.cap.changing
        return of_stock or of_curves or self.recruitment.covariates.changing

    @property
    def inputs(self) -> list[object]:
        """All that a user's code can change in its biology."""
        stocks = self.competitors if self.marine.competition else [self]
        of_curves = [one for stock in stocks for group in stock.groups for one in group.inputs]
        return [*(stock.marine.value.written for stock in stocks), *of_curves]

    def spread(self, value: Numbers) -> Array:
        """Return a value for every trial and population."""
        return spread(value, self.shape)

    def assemble(self, parts: Sequence[Array]) -> Array:
        """Join one array from each of `groups`, in the order of the scenario."""
        if len(parts) == 1:
            return parts[0]
        whole = np.empty((*parts[0].shape[:-1], self.width))
        for group, part in zip(self.groups, parts, strict=True):
            whole[..., group.columns] = part
        return whole

    def adults_per_smolt(self, year: int | None) -> Numbers:
        """Return the first-time adults that a smolt gives, without noise or fishing."""
        return self.marine.typical(year) * self.life.at(year).ocean.adults

    def spawners_per_smolt(self, year: int | None) -> Numbers:
        """Return the spawners that a smolt gives in its life, without noise or fishing."""
        passing = self.upstream.passing(year)
        returns = self.life.at(year).returns(passing)
        return self.adults_per_smolt(year) * passing * add(returns.values())

    def adult_productivity(self, year: int | None) -> Array:
        """Return the adults for each spawner at low density, without noise, in `year`."""
        year = year if self._changing_itself else None

        def work_out() -> Array:
            slopes = [
                group.productivity(year)
                * group.scale.at(year)
                * (1 if group.eggs is None else group.eggs)
                for group in self.groups
            ]
            to_adults = self.adults_per_smolt(year) * self.recruitment.covariates.typical(year)
            return self.assemble(slopes) * to_adults

        return self.environment.keep((self.owner, "productivity", year), work_out, self.inputs)

    def summary(self) -> dict[str, Array]:
        """Return the main parameters of its populations as written, and all that are drawn."""
        own = self.values.by_population(self.settings.populations)
        return self.values.draws.made | {
            "length_km": own.of("length_km", default=np.nan).at(None),
            "productivity": self.assemble([group.productivity(None) for group in self.groups]),
            "capacity": self.assemble([group.capacity(None) for group in self.groups]),
            "adult_productivity": self.adult_productivity(None),
        }


def parameters_of(environment: Environment, unit: ManagementUnitSettings) -> list[StockParameters]:
    """Return the parameters of each of a unit's stocks."""
    stocks = [StockParameters(environment, unit, settings) for settings in unit.stocks]
    if any(stock.marine.competition for stock in stocks):
        for stock in stocks:
            stock.competitors = stocks
    return stocks
