"""Management units: stocks that are forecast, fished and counted together."""

import math
from collections.abc import Collection, Mapping
from functools import reduce
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from simsalmon.arrays import Array, add, ratio
from simsalmon.errors import InputError, suggest
from simsalmon.model.assessment import Assessor
from simsalmon.model.fishery import Fishery
from simsalmon.model.forecasts import from_the_past
from simsalmon.model.life_cycle import MARKED
from simsalmon.model.management.season import Season
from simsalmon.model.noise import errors
from simsalmon.model.part import Part, sound
from simsalmon.model.record import Record
from simsalmon.model.sightings import Sightings
from simsalmon.model.start import start
from simsalmon.model.stock import Stock
from simsalmon.model.sustainability import warn_of_fixed_equilibria
from simsalmon.model.thresholds import Thresholds, at_level
from simsalmon.settings.units import ManagementUnitSettings

CONTROLS = ("rate", "catch", "escapement")
_OBSERVED = ("escapement", "catch", "smolts")


class ManagementUnit(Part):
    """Stocks that are forecast and fished together. It takes a scenario file's keys.

    Override `forecast`, `harvest` or `observe` to change how it is managed.

    Attributes:
        stocks: In a run, its stocks.
        due: This year's true run, if none of it is caught at sea: (trials,).
        season: What the manager knows this year. In `forecast`, it has the past but no forecasts.
        control: How the policy's target meets the run, or that by fishery.
    """

    _settings_class = ManagementUnitSettings
    _hooks = ("forecast", "harvest", "observe")
    stocks: list[Stock]
    fisheries: list[Fishery]
    season: Season
    #: The policy that has been started in it.
    policy: object = None
    control: str | Mapping[str, str] = "rate"

    def forecast(self, year: int) -> Array:
        """Return the forecast of this year's run, one for each trial."""
        keys, forecast = self.settings.forecast, self.due
        if keys.method != "run":
            forecast = from_the_past(keys, self.seen.get("run"), forecast)
        return forecast * (1.0 if self._error is None else self._error[year])  # A new array.

    def harvest(self, target: Array | dict[str, Array], year: int) -> None:
        """Run the fisheries in order. `target` has a rate for each trial, or those by fishery."""
        if not self.world.sealed:
            target = self.checked(target, f"{type(self).__name__}.harvest, to super().harvest,")
        earlier, at_sea = 0.0, self._fished_at_sea
        for fishery in self.fisheries:
            if at_sea and not (at_sea := fishery.at_sea):
                for stock in self.stocks:
                    stock.come_home(year)
            if not fishery.settings.under_policy:
                fishery.as_written(self.stocks, year)
            elif isinstance(target, dict):
                self._aim(fishery, target[fishery.name], 1.0, 0.0, year)
            else:
                self._aim(fishery, target, self._shares[fishery.name], earlier, year)
                earlier += self._shares[fishery.name]

    def observe(self, year: int) -> dict[str, Array]:
        """Return the counts of ``escapement``, ``catch`` and ``smolts``: (trials, populations).

        Put NaN where nothing was counted.
        """
        seen = {}
        for name in _OBSERVED:
            keys, parts = getattr(self.settings.observation, name), []
            for stock in self.stocks:
                uncounted = np.nan if name == "smolts" else 0.0
                fish = stock.spread(stock.counts.get(name, uncounted))
                error = keys and errors(
                    self.world, stock.owner, f"observed {name}", keys.sd, keys.bias, stock.width
                )
                parts.append(fish * (error[year] if error else 1.0))
            seen[name] = at_level(parts, "population")
        return seen

    def normal(self, process: str, year: int) -> Array:
        """Return standard normal draws for a process of your own, one for each trial."""
        return self.world.normal(self.owner, process, 1, year)[:, 0]

    # What the engine calls.

    def begin(self, year: int) -> Season:
        """Open the year, and forecast its run."""
        for stock in self.stocks:
            stock.begin(year, self._fished_at_sea)
        self.due = add(stock.due_total for stock in self.stocks)
        if not self.world.sealed:
            self.season = Season(self, year, None)
        forecast = self.forecast(year)
        if not self.world.sealed:
            source = f"{type(self).__name__}.forecast"
            forecast = sound(forecast, self.due.shape, source, self.world)
        self.season = Season(self, year, forecast)
        return self.season

    def checked(self, target: Any, source: str) -> Array | dict[str, Array]:
        """Return a policy's answer as arrays, or say why this unit cannot fish by it."""
        shape, names = (self.world.size,), self._controlled
        if not isinstance(target, Mapping):
            if len(self._shares) < len(names):
                raise InputError(
                    f"{source} gives one target, but {self.settings.name!r} has several "
                    f"fisheries with no rate or share: {', '.join(names)}.",
                    "Give each fishery a share or a rate, or use the policy by_fishery.",
                )
            return sound(target, shape, source, self.world, most=1)
        for name in target.keys() - names:
            fixed = any(fishery.name == name for fishery in self.fisheries)
            raise InputError(
                f"{source} gives a target for {name!r}, which "
                + (
                    "has a fixed rate or quota."
                    if fixed
                    else f"is not a fishery of {self.settings.name!r}."
                ),
                "Leave it out of one or the other." if fixed else suggest(name, names, "fisheries"),
            )
        if missing := [name for name in names if name not in target]:
            cause = f"{source} gives no target for the fishery {missing[0]!r}."
            raise InputError(cause, "Give every fishery that it controls one; 0 closes it.")
        return {name: sound(target[name], shape, source, self.world, most=1) for name in names}

    def fish(self, target: Array | dict[str, Array], control: Any, year: int) -> None:
        """Call `harvest`, under a policy's `control`."""
        for own in control.values() if isinstance(control, dict) else (control,):
            if own not in CONTROLS:
                raise InputError(f"the policy's control is {own!r}.", suggest(own, CONTROLS))
        self.control = control
        if self.harvest(target, year) is not None:  # type: ignore[func-returns-value]
            raise InputError(
                f"{type(self).__name__}.harvest returned a value, which catches no fish.",
                "Pass your target on, and return nothing: super().harvest(target, year).",
            )

    def end(self, target: Array | dict[str, Array], year: int) -> None:
        """Count the year's fish, as they are and as the manager sees them."""
        record, index = self.record, year - self.world.first_year
        if isinstance(target, dict):
            target = _overall(list(target.values()), self.control)
        record.of_unit["forecast"][index] = self.season.forecast
        record.of_unit["target"][index] = target
        for own in record.stocks:
            own.note(index, own.stock.counts)
        if index >= self.world.settings.burn_in:
            self._count_failures(year)
        if self.seen is not record:
            self._note_observations(index, year)
        else:
            for assessor in self.assessors:
                assessor.note(year, assessor.stock.counts["escapement"], None)
        record.years = self.seen.years = index + 1

    def _aim(
        self, fishery: Fishery, target: Array, share: float, earlier: float, year: int
    ) -> None:
        """Take a `share` of the target, after fisheries that have taken the share `earlier`."""
        forecast = self.season.forecast
        control = self.control if isinstance(self.control, str) else self.control[fishery.name]
        if control == "catch":
            fishery.to_quota(self.stocks, share * target * forecast, year)
        elif control == "escapement":  # A target of 0 closes it, however large the run.
            of_surplus = (target > 0) * (min(share / (1 - earlier), 1.0) if earlier < 1 else 0.0)
            fishery.to_escapement(self.stocks, (1 - target) * forecast, of_surplus, year)
        elif earlier:
            fishery.at_rate(self.stocks, ratio(share * target, 1 - earlier * target), year)
        else:
            fishery.at_rate(self.stocks, target if share == 1 else share * target, year)

    def _count_failures(self, year: int) -> None:
        for index, stock in enumerate(self.stocks):
            if stock.has_limits:
                spawners = stock.counts["natural_escapement" if stock.hatcheries else "escapement"]
                below = spawners < self.truth.bar_of(index, year)
                self.failures[index] += below.view(np.uint8)

    def _note_observations(self, index: int, year: int) -> None:
        seen = self.observe(year)
        shape = self.world.size, self.columns[-1].stop
        if not self.world.sealed:
            seen = _sound_counts(seen, shape, f"{type(self).__name__}.observe")
        for number, (own, columns) in enumerate(zip(self.seen.stocks, self.columns, strict=True)):
            stock, true = own.stock, own.stock.counts
            counts = {name: seen[name][:, columns] for name in _OBSERVED}
            # The run of adults is rebuilt from catch and spawners. Its other fates are known.
            catch = true.get("catch", 0.0)
            missed_catch = counts["catch"] - catch
            if self._fished_at_sea:  # Only the error in the catch of adults.
                missed_catch *= 1 - ratio(stock.immature_catch, catch)
            missed = counts["escapement"] - true["escapement"] + missed_catch
            counts["run"] = np.maximum(stock.due + missed, 0.0)
            if stock.hatcheries is not None:
                unmarked = add(n for kind, n in stock.returning.items() if kind.origin != MARKED)
                share = ratio(unmarked, true["escapement"])
                counts["natural_escapement"] = counts["escapement"] * share
            own.note(index, counts)
            if self.assessors:
                self.assessors[number].note(year, counts["escapement"], counts["run"])

    def _prepare(self) -> None:
        """Fill its stocks with fish and draw its errors, which every policy starts from."""
        keys, world = self.settings, self.world
        self.owner, stocks = ("unit", keys.name), []
        for stock_keys in keys.stocks:
            stock = Stock._copy_for(stock_keys, world)
            stock._prepare(("stock", world.settings.stock_owners[keys.name, stock_keys.name]))
            stock.by_age |= any(f.vulnerability.age and f.where == "run" for f in keys.fisheries)
            stock.traced = keys.assessment is not None
            start(stock)
            warn_of_fixed_equilibria(stock)
            stocks.append(stock)
        fisheries = [Fishery(fishery, keys, self.owner, stocks) for fishery in keys.fisheries]
        vars(self).update(stocks=stocks, fisheries=fisheries)
        self._fished_at_sea = fisheries[0].at_sea
        ends = accumulate((stock.width for stock in stocks), initial=0)
        self.columns = [slice(*pair) for pair in pairwise(ends)]
        self._error = errors(world, self.owner, "forecast", keys.forecast.sd, keys.forecast.bias)
        self._controlled = [f.name for f in keys.fisheries if f.under_policy]
        self._shares = {f.name: f.share for f in keys.fisheries if f.share is not None}
        if len(rest := [name for name in self._controlled if name not in self._shares]) == 1:
            self._shares[rest[0]] = max(1 - math.fsum(self._shares.values()), 0.0)

    def _open(self, kept: Collection[str] | None, sampled: int) -> None:
        """Start the books of one policy's run. See `Record` for the arguments."""
        keys, names = self.settings, [fishery.name for fishery in self.fisheries]
        self.record = self.seen = Record(self.stocks, names, kept, sampled)
        own_way = type(self).observe is not ManagementUnit.observe or "observe" in vars(self)
        self.counts_smolts = own_way or any(stock.marine for stock in keys.stocks)
        inexact = keys.observation.given(*_OBSERVED) or any(s.hatcheries for s in keys.stocks)
        if own_way or inexact or self._fished_at_sea:
            self.seen = Record(self.stocks, names, kept, 0)
        self.assessors = [Assessor(stock, keys.assessment) for stock in self.stocks if stock.traced]
        self.truth, self.estimates = (
            Thresholds(self.stocks),
            Thresholds(self.stocks, self.assessors),
        )
        whole = np.min_scalar_type(self.world.settings.years)
        self.failures = [np.zeros(stock.shape, whole) for stock in self.stocks]
        self.sightings = Sightings(self.stocks, keys.observation.marine_survival)


def _overall(rates: list[Array], control: object) -> Any:
    """Return the one target that the targets of several fisheries amount to."""
    if control not in ("catch", "escapement"):
        return 1 - math.prod(1 - rate for rate in rates)
    return (
        np.minimum(add(rates), 1.0)
        if control == "catch"
        else reduce(np.maximum, rates, np.zeros(1))
    )


def _sound_counts(seen: Any, shape: tuple[int, int], source: str) -> dict[str, Array]:
    fix = "Return super().observe(year), with your changes to its (trials, populations) arrays."
    try:
        counts = {name: np.zeros(shape) + seen[name] for name in _OBSERVED}
    except (KeyError, TypeError, ValueError, IndexError):
        raise InputError(f"{source} must return counts of {', '.join(_OBSERVED)}.", fix) from None
    for name in set(seen) - counts.keys():
        raise InputError(
            f"{source} returned {name!r}, which is not a count.", suggest(name, counts)
        )
    if any(fish.shape != shape or (fish < 0).any() for fish in counts.values()):
        raise InputError(f"{source} returned negative counts, or the wrong shape.", fix)
    return counts
