"""A stock's parameters in a block of trials, without any fish. Arrays are (trials, populations)."""

from collections.abc import Sequence

import numpy as np

from simsalmon.arrays import Array, Numbers, add, spread
from simsalmon.model.biology.fitness import Selection
from simsalmon.model.biology.fresh_water import Production
from simsalmon.model.biology.hatcheries import Hatcheries
from simsalmon.model.biology.life_history import LifeHistory
from simsalmon.model.biology.migration import Routes, UpstreamLoss
from simsalmon.model.biology.ocean import MarineSurvival
from simsalmon.model.biology.sampling import DemographicSampling, ExactShares
from simsalmon.model.environment.covariates import CovariateEffects
from simsalmon.model.environment.draws import Draws
from simsalmon.model.environment.environment import Environment, Shared
from simsalmon.model.environment.noise import ProcessNoise
from simsalmon.model.environment.random_streams import Owner
from simsalmon.model.environment.values import Value, Values
from simsalmon.settings.populations import grouped
from simsalmon.settings.stocks import StockSettings
from simsalmon.settings.values import Multiple


class Recruitment(Shared):
    """What noise and covariates multiply the young of each brood by."""

    def __init__(self, values: Values, before: int) -> None:
        self._draws, noise = values.draws, values.within("recruitment")
        own = values.by_population(values.blocks[0].populations)
        self._noise = None
        if noise.blocks[0] is not None:
            sd = own.find("recruitment_sd", noise.of("sd").written)
            self._noise = ProcessNoise(noise, "recruitment", before, sd)
        self.covariates = CovariateEffects(own, by_brood=True)

    def at(self, year: int) -> Numbers:
        """Return the multiplier of the brood of `year`."""
        return self._draws.environment.keep(
            (self._draws.owner, "recruitment", year),
            lambda: self.covariates.applied(self._noise.at(year) if self._noise else 1.0, year),
        )


class StockParameters:
    """All that a stock's processes need besides its fish. No policy changes any of it.

    Attributes:
        values: Resolves its keys.
        shape: (trials, populations).
        years_before: How many broods before the first year are simulated.
        groups: The curves of its populations, in as few groups as possible.
        mean_fecundity: The eggs for each spawner in a steady run as written. Curves count
            spawners in these.
        fecundity_differs: Whether some spawners count for more than others.
        limits: Each population's limit, where it is written as a number of fish; otherwise NaN.
        relative_limits: The columns whose limit is each multiple of a reference point.
    """

    def __init__(self, environment: Environment, settings: StockSettings, owner: Owner) -> None:
        self.environment, self.settings, self.owner = environment, settings, owner
        self.values = values = Values(Draws(environment, owner, settings), [settings])
        self.width = values.draws.width
        self.shape = environment.size, self.width
        releases = [(h.release_age or 0) + settings.ocean_ages[-1] for h in settings.hatcheries]
        self.years_before = before = max([settings.generation, *releases])
        whole_fish = settings.whole_fish
        self.sampling = DemographicSampling(values.draws, before) if whole_fish else ExactShares()
        self.life = LifeHistory(values, before)
        self.marine = MarineSurvival(values.within("marine"), self.life, before)
        self.upstream = UpstreamLoss(values)
        self.recruitment = Recruitment(values, before)
        self.stray_rate = values.within("straying").of("rate")
        self.routes = Routes(settings, self.sampling)

        life, passing = self.life.at(None), self.upstream.passing(None)
        self.mean_fecundity = life.mean_fecundity(passing)
        self.fecundity_differs = len({life.fecundity(fish) for fish in life.returns(1.0)}) > 1
        eggs = None if settings.fecundity is None else self.spread(self.mean_fecundity)
        spawners = self.adults_per_smolt(None) * passing * add(life.returns(passing).values())
        spawners = np.maximum(self.spread(spawners), 1e-100)
        self.groups = [
            Production(values.by_population(entries), eggs, spawners)
            for entries in grouped(settings.populations)
        ]
        self.limits, self.relative_limits = _limits(values.by_population(settings.populations))

        self.hatcheries = self.selection = None
        if settings.hatcheries:
            covariates = self.recruitment.covariates.typical(None)
            typical = self.marine.value.written if settings.marine else covariates
            self.hatcheries = Hatcheries(values, self.sampling, typical, self.stray_rate)
            if settings.fitness:
                self.selection = Selection(values, self.life, self.hatcheries)

    @property
    def changing(self) -> bool:
        """Whether its reference points change over the years."""
        of_stock = self.life.changing or self.marine.changing or self.upstream.changing
        of_curves = any(group.changing for group in self.groups)
        return of_stock or of_curves or self.recruitment.covariates.changing

    @property
    def inputs(self) -> list[object]:
        """All that a user's code can change in its biology."""
        return [self.marine.value.written, *(one for group in self.groups for one in group.inputs)]

    @property
    def has_limits(self) -> bool:
        """Whether any of its populations has a limit."""
        return any(entry.given("limit", "limit_per_km") for entry in self.settings.populations)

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

    def summary(self) -> dict[str, Array]:
        """Return the main parameters of its populations as written, and all that are drawn."""
        slopes = [
            group.productivity(None)
            * group.scale.written
            * (1 if group.eggs is None else group.eggs)
            for group in self.groups
        ]
        to_adults = self.adults_per_smolt(None) * self.recruitment.covariates.typical(None)
        own = self.values.by_population(self.settings.populations)
        return self.values.draws.made | {
            "length_km": own.of("length_km", default=np.nan).at(None),
            "productivity": self.assemble([group.productivity(None) for group in self.groups]),
            "capacity": self.assemble([group.capacity(None) for group in self.groups]),
            "adult_productivity": self.assemble(slopes) * to_adults,
        }


def _limits(values: Values) -> tuple[Value, dict[Multiple, list[int]]]:
    """Return the limits that are numbers, and the columns of those that are multiples."""
    fixed = values.of("limit", default=np.nan)
    if values.has("limit_per_km"):
        per_km, length = (values.of(key, default=np.nan) for key in ("limit_per_km", "length_km"))
        written = np.where(np.isnan(fixed.written), per_km.written * length.written, fixed.written)
        fixed = Value(written, fixed.trends, fixed.allowed)
    relative: dict[Multiple, list[int]] = {}
    for entry in values.populations:
        if isinstance(entry.limit, Multiple):
            columns = values.draws.columns[entry.name]
            relative.setdefault(entry.limit, []).extend(range(columns.start, columns.stop))
    return fixed, relative
