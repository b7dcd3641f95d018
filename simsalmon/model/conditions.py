"""What nature deals a stock each year, whatever the policy. Arrays are (trials, populations)."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from simsalmon.arrays import Array, add
from simsalmon.model.changes import Changes
from simsalmon.model.covariates import Index
from simsalmon.model.life_cycle import LifeCycle
from simsalmon.model.noise import errors, multipliers
from simsalmon.model.parameters import Parameters
from simsalmon.model.world import Shared


class Conditions:
    """A stock's survival, losses and ages, both typical and as they fall each year.

    Where a method takes no year, it answers for the values as written.

    Attributes:
        recruitment: By brood year, what noise and covariates multiply the young by, or None.
        marine: By smolt year, what noise multiplies survival by, or None.
    """

    recruitment: Shared | None = None
    marine: Shared | None = None

    def __init__(self, source: Parameters, life: LifeCycle, before: int) -> None:
        self._source, self._life, self._before = source, life, before
        world, owner, stock = source.world, source.owner, source.stock
        marine, upstream, populations = stock.marine, stock.upstream, stock.populations
        self.survival = life.first_survival
        if marine is not None and marine.survival is not None:
            self.survival = source.of_stock("marine.survival", marine.survival)
        self._marine_changes = Changes(world, owner, "marine.", marine.changes if marine else {})
        self._loss_changes = Changes(
            world, owner, "upstream.", upstream.changes if upstream else {}
        )
        loss = source.of_stock("upstream.loss", upstream.loss) if upstream else 0.0
        own = source.gather(populations, "upstream_loss", loss)
        self._loss = loss if own is None else own
        self.has_losses = upstream is not None or own is not None
        self._effects = [
            (Index.of(world, name), _strength(source, name))
            for name in dict.fromkeys(name for p in populations for name in p.covariates)
        ]
        changes = [self._marine_changes, self._loss_changes, *(i.changes for i, _ in self._effects)]
        self.changing = any(changes)

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def draw(self) -> None:
        """Draw the noise of every year."""
        source, before = self._source, self._before
        world, owner, stock = source.world, source.owner, source.stock

        def noise(process: str, sd: Any) -> Shared:
            keys = getattr(stock, process)
            series = multipliers(world.draws, owner, process, keys, sd, source.width, before)
            return world.by_year(series, before)

        if stock.recruitment is not None:
            own = source.gather(stock.populations, "recruitment_sd", stock.recruitment.sd)
            if np.any(sd := stock.recruitment.sd if own is None else own):
                self.recruitment = noise("recruitment", sd)
        if self._effects:
            self.recruitment = self.recruitment or world.by_year(
                [1.0] * (before + world.settings.years), before
            )
            for index, strength in self._effects:
                for year in self.recruitment:
                    self.recruitment[year] = self.recruitment[year] * index.effect(strength, year)
        if stock.marine is not None and stock.marine.sd:
            self.marine = noise("marine", stock.marine.sd)
        if stock.marine is not None and world.sealed:  # Each year is worked out once, in place.
            years = range(world.first_year - before, world.settings.calendar.stop)
            self.survivals = Shared({y: self.survival_in(y, self.survival, True) for y in years})
        self._loss_noise = errors(
            world, owner, "upstream", stock.upstream.sd if stock.upstream else 0, width=1
        )

    def typical_survival(self, written: Any, year: int | None) -> Any:
        """Return marine survival without noise."""
        return np.minimum(self._marine_changes.at("survival", written, year), 1.0)

    def survival_in(self, year: int, written: Any, in_place: bool = False) -> Array:
        """Return the marine survival of the smolts of `year`."""
        typical = self.typical_survival(written, year)
        if self.marine is None:
            return np.zeros((self._source.world.size, self._source.width)) + typical
        survival = np.multiply(
            self.marine[year], typical, out=self.marine[year] if in_place else None
        )
        return np.minimum(survival, 1.0, out=survival)

    def typical_recruitment(self, year: int | None) -> Any:
        """Return what covariates at their typical values multiply the young by."""
        effect: Any = 1.0
        for index, strength in self._effects:
            effect = effect * index.typical_effect(strength, year)
        return effect

    def typical_loss(self, year: int | None) -> Any:
        """Return the share that dies on the way upstream, without noise."""
        return np.minimum(self._loss_changes.at("loss", self._loss, year), 1.0)

    def loss_in(self, year: int) -> Any:
        """Return the share that dies on the way upstream in `year`."""
        loss = self.typical_loss(year)
        return loss if self._loss_noise is None else np.minimum(loss * self._loss_noise[year], 1.0)

    def smolt_shares(self, brood_year: int) -> Mapping[int, Any]:
        """Return the shares of a brood's smolts by freshwater age."""
        shares = self._life.smolt_shares
        if not self._source.stock.age_sd or len(shares) == 1:
            return shares
        return self._varied("freshwater age", shares)[brood_year]  # type: ignore[no-any-return]

    def maturation(self, smolt_year: int) -> Mapping[int, Any]:
        """Return the share of each ocean age that matures, for the smolts of one year."""
        life = self._life
        if not self._source.stock.age_sd or len(life.fates) == 1:
            return life.maturation
        return self._varied("ocean age", life.fates).get(smolt_year, life.maturation)  # type: ignore[no-any-return]

    def _varied(self, process: str, shares: Mapping[int, Any]) -> Shared:
        source, world = self._source, self._source.world

        def make() -> Shared:
            weights = {}
            for age, share in shares.items():
                draws = world.draws.normal(
                    source.owner, f"{process} {age}", source.width, self._before
                )
                weights[age] = share * np.exp(source.stock.age_sd * draws)
            if process == "ocean age":
                varied = self._life.maturation_of(weights)
            else:
                whole = add(weights.values())
                varied = {age: weight / whole for age, weight in weights.items()}
            yearly = (
                {age: value[year] if np.ndim(value) else value for age, value in varied.items()}
                for year in range(self._before + world.settings.years)
            )
            return world.by_year(yearly, self._before)

        return world.keep((source.owner, process), make)


def _strength(source: Parameters, covariate: str) -> Any:
    key, populations = f"covariates.{covariate}", source.stock.populations
    return source.gather(populations, key, read=lambda p: p.covariates.get(covariate))
