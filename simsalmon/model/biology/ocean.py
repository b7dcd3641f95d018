"""Life at sea: the survival of smolts, growing older, and maturing."""

from collections.abc import Mapping, Sequence

import numpy as np

from simsalmon.arrays import Array, Numbers, add, is_exactly, ratio, read_only, spread, total
from simsalmon.model.biology.life_history import LifeHistory
from simsalmon.model.biology.sampling import ExactShares
from simsalmon.model.biology.state import MARKED, SMOLTS, Fish, FishClass, Flows, StockState, put
from simsalmon.model.environment.covariates import CovariateEffects
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.noise import ProcessNoise
from simsalmon.model.environment.values import Value, Values
from simsalmon.settings.values import SHARE

#: What reference points take competition to be, as the end of a sentence about them.
ASSUMED = (
    "count competition at sea from each population's own smolts, and hold all other smolts at "
    "their numbers with no fishing, with hatchery releases on target"
)


class Competition(Shared):
    """How the smolts of a unit's stocks lower the survival of one of them.

    Attributes:
        weights: The weight of each competing stock's smolts, by its name.
    """

    def __init__(self, values: Values, stocks_at_sea: Sequence[str]) -> None:
        self.halved_at = values.of("halved_at")
        self.weights = values.by_member("stocks") or dict.fromkeys(stocks_at_sea, Value(1.0))
        self.changing = any(value.changing for value in (self.halved_at, *self.weights.values()))

    def weight(self, stock: str, year: int | None) -> Numbers:
        """Return what each smolt of a stock adds to the divisor of survival."""
        return (
            self.weights[stock].at(year) / self.halved_at.at(year) if stock in self.weights else 0.0
        )

    def divisor(self, smolts: Mapping[str, Array], year: int | None) -> Array:
        """Return what survival is divided by, given each stock's smolts by population."""
        return 1 + add(self.weight(n, year) * total(smolts[n])[..., None] for n in self.weights)


def smolts_entering(state: StockState, year: int) -> Array:
    """Return all the young that enter the sea in `year`, with hatchery releases."""
    natural = [fish[year] for fish in (state.young, state.initial_smolts) if year in fish]
    released = [fish for (release, _), fish in state.hatchery_young.items() if release == year]
    return state.spread(add([*natural, *released]))


class MarineSurvival:
    """The survival of a stock's smolts to ocean age 1, by the year in which they enter the sea.

    Attributes:
        value: Survival before noise, covariates and competition. It is 1 with no marine stage.
    """

    def __init__(
        self, values: Values, life: LifeHistory, before: int, stocks_at_sea: Sequence[str]
    ) -> None:
        self._draws, self._life, settings = values.draws, life, values.blocks[0]
        self.value = values.of("survival", default=life.at(None).first_survival)
        self.value.allowed = SHARE
        self.noise = ProcessNoise(values, "marine", before) if settings else None
        self._covariates = CovariateEffects(values, by_brood=False)
        self.competition = None
        if settings and settings.competition:
            self.competition = Competition(values.within("competition"), stocks_at_sea)

    @property
    def changing(self) -> bool:
        """Whether its typical value changes over the years."""
        is_crowding = self.competition is not None and self.competition.changing
        return self.value.changing or self._covariates.changing or is_crowding

    def _expected(self, year: int | None) -> Numbers:
        survival = self.value.at(year)
        if self._life.changing:  # Survival may follow from growth.
            survival = (
                survival * self._life.at(year).first_survival / self._life.at(None).first_survival
            )
        return survival

    def typical(self, year: int | None) -> Numbers:
        """Return survival without noise or competition. No year means as written."""
        return np.minimum(self._expected(year) * self._covariates.typical(year), 1.0)

    def at(self, year: int) -> Array:
        """Return the survival of the smolts of `year` without competition, read-only."""
        environment = self._draws.environment

        def with_noise() -> Array:
            luck = self._covariates.applied(self.noise.at(year) if self.noise else 1.0, year)
            survival = np.minimum(self._expected(year) * luck, 1.0)
            return read_only(spread(survival, (environment.size, self._draws.width)))

        key = self._draws.owner, "marine survival", year
        return environment.keep(key, with_noise, [self.value.written])


def maturing(life: LifeHistory, sampling: ExactShares, at_sea: Fish, year: int) -> Fish:
    """Return the fish at sea that mature in `year`. It moves none."""
    adults = {}
    for fish_class, fish in at_sea.items():
        share = life.maturing(fish_class, year)
        if is_exactly(share, 1):
            adults[fish_class] = fish
        elif not is_exactly(share, 0):
            adults[fish_class] = sampling.take(fish, share, fish_class.event("maturing"), year)
    return adults


def as_run(adults: Fish, by_age: bool) -> Fish:
    """Return adults by class, with their ages pooled unless something depends on them."""
    run: Fish = {}
    for fish_class, fish in adults.items():
        put(run, fish_class if by_age else FishClass(fish_class.origin, 0), fish)
    return run


def leave_the_sea(life: LifeHistory, state: StockState, adults: Fish, year: int) -> None:
    """Take the maturing `adults` from the fish at sea."""
    for fish_class, fish in adults.items():
        if is_exactly(life.maturing(fish_class, year), 1):
            del state.at_sea[fish_class]
        else:
            state.at_sea[fish_class] = state.at_sea[fish_class] - fish


def credit_broods(
    state: StockState, flows: Flows, fish_class: FishClass, adults: Array, year: int
) -> None:
    """Count adults that look natural, and have not spawned before, as recruits of their broods."""
    broods = state.smolts_by_brood.get(year - fish_class.age, {})
    if broods and fish_class.origin != MARKED and not fish_class.spawnings:
        smolts = add(broods.values())
        for brood_year, own in broods.items():
            recruits = adults if len(broods) == 1 else adults * ratio(own, smolts)
            put(flows.recruits, brood_year, recruits)


def grow_older(life: LifeHistory, sampling: ExactShares, state: StockState, year: int) -> None:
    """Age the fish at sea by a year, and add the spawners that survive to spawn again."""
    older = {}
    for fish_class, fish in state.at_sea.items():
        survival = life.at_sea(fish_class, year).survival_to.get(fish_class.age + 1)
        if survival is not None:
            fish = sampling.take(fish, survival, fish_class.event("at sea"), year)
        older[FishClass(fish_class.origin, fish_class.age + 1, 0, fish_class.group)] = fish
    for fish_class, fish in state.returning.items() if life.at(year).max_spawnings > 1 else ():
        survival = life.at(year).survival_after_spawning(fish_class)
        if not is_exactly(survival, 0):
            kelts = FishClass(fish_class.origin, fish_class.age + 1, fish_class.spawnings + 1)
            put(older, kelts, sampling.take(fish, survival, fish_class.event("kelts"), year))
    state.at_sea = older


def enter_the_sea(
    sampling: ExactShares, state: StockState, flows: Flows, survival: Array | None, year: int
) -> None:
    """Put this year's natural young to sea. With no marine stage, there is no `survival`."""
    smolts = state.young.pop(year) if year in state.young else state.zeros()
    if survival is None:
        state.at_sea[SMOLTS] = smolts
    else:
        state.at_sea[SMOLTS] = sampling.take(smolts, survival, "smolts", year)
        flows.add("smolts", smolts)
        flows.add("marine_survival", survival)
    if year in state.initial_recruits:
        put(state.at_sea, SMOLTS, state.initial_recruits.pop(year))
        implied = state.initial_smolts.pop(year)
        if survival is not None:
            flows.add("smolts", implied)
