"""`Stock`: populations that share an ocean. Arrays are (trials, populations)."""

from collections.abc import Iterator, MutableMapping
from typing import TYPE_CHECKING, Any

import numpy as np

from simsalmon.arrays import Array, Numbers
from simsalmon.errors import InputError
from simsalmon.model.biology.state import NATURAL, Fish, Flows
from simsalmon.model.environment.environment import Environment
from simsalmon.model.hooks import hook
from simsalmon.model.keys import StockKeys
from simsalmon.model.part import Part
from simsalmon.model.population import Population
from simsalmon.model.running_stock import RunningStock
from simsalmon.settings.stocks import StockSettings

if TYPE_CHECKING:
    import simsalmon

#: A fate, or a fate and a fishery.
Fate = str | tuple[str, str]


class Stock(StockKeys, Part[RunningStock]):
    """Populations that share a life history and an ocean. It takes a scenario file's keys.

    Override `marine_survival` to change how its fish fare at sea.
    """

    _settings_class = StockSettings

    @hook
    def marine_survival(self, year: int) -> Array:
        """Return the survival of the smolts that enter the sea in `year`, noise and all.

        By then every stock has spawned, so its `young` hold that year's smolts. It is also called
        for the years before the first.
        """
        return np.array(self._run.usual_survival(year))

    def normal(self, process: str, year: int) -> Array:
        """Return standard normal draws for a process of your own, the same under every policy."""
        return self._run.normal(process, year)

    def record(self, name: str, values: Any) -> None:
        """Keep this year's values as a trajectory: one for each trial, or (trials, populations)."""
        stock = self._run
        if np.ndim(values) < 2:
            index = [own.name for own in stock.parameters.unit.stocks].index(self.name)
            stock.records.put(name, values, "stock", [index])
        else:
            stock.record(name, values)

    @property
    def _run_environment(self) -> Environment:
        return self._run.parameters.environment

    @property
    def unit(self) -> "simsalmon.ManagementUnit":
        """In a run, its `ManagementUnit`, whose `stocks` include it."""
        return self._run.unit

    @property
    def populations(self) -> list[Population]:
        """In a run, its populations, grouped into as few objects as possible."""
        return [hook.part for hook in self._run.smolts_hooks]

    @property
    def labels(self) -> list[str]:
        """The label of each column."""
        return list(self.settings.labels)

    @property
    def survival(self) -> Any:
        """Its marine survival before noise: that year's inside a hook, and otherwise as written."""
        return self._run.parameters.marine.value.for_user(self._run.clock.year)

    @survival.setter
    def survival(self, value: Numbers) -> None:
        if self.settings.marine is None:
            raise InputError(
                f"the stock {self.name!r} has no marine stage, so it has no survival to set.",
                "Set population.scale, which multiplies the adults that the curve gives.",
            )
        if not np.all((np.asarray(value) >= 0) & (np.asarray(value) <= 1)):
            raise InputError("survival must be from 0 to 1.", "Give a share: 0.06 for 6%.")
        self._run.parameters.marine.value.set(value, self._run.clock.year)

    @property
    def young(self) -> dict[int, Array]:
        """Smolts to come, by the year in which they enter the sea."""
        return self._run.state.young

    @young.setter
    def young(self, young: dict[int, Array]) -> None:
        self._run.state.young = _fish("young", young)

    @property
    def at_sea(self) -> Fish:
        """Fish at sea, by class."""
        return self._run.state.at_sea

    @at_sea.setter
    def at_sea(self, fish: Fish) -> None:
        self._run.state.at_sea = _fish("at_sea", fish)

    @property
    def returning(self) -> Fish:
        """This year's adults that are still alive, by class."""
        return self._run.state.returning

    @returning.setter
    def returning(self, fish: Fish) -> None:
        self._run.state.returning = _fish("returning", fish)

    @property
    def limits(self) -> Array:
        """Each population's limit, where it is written as a number of fish; otherwise NaN."""
        return self._run.parameters.limits.value.for_user(self._run.clock.year)

    @limits.setter
    def limits(self, value: Numbers) -> None:
        stock = self._run.parameters
        stock.limits.value.set(stock.spread(value), self._run.clock.year)

    @property
    def counts(self) -> MutableMapping[Fate, Array]:
        """This year's fish by fate, such as ``run``, ``catch`` and ``escapement``."""
        return _Counts(self._run.flows)


def _fish(name: str, fish: object) -> dict[Any, Array]:
    if not isinstance(fish, dict):
        cause = f"{name} holds the stock's fish, so it must stay a dict of arrays."
        raise InputError(cause, "Give your attribute another name.")
    return fish


class _Counts(MutableMapping[Fate, Array]):
    """A year's flows by fate. Setting one counts the difference as natural fish."""

    def __init__(self, flows: Flows) -> None:
        self._flows = flows

    def __getitem__(self, fate: Fate) -> Array:
        fish = self._flows.find(*_named(fate))
        if fish is None:
            raise KeyError(fate)
        return fish.copy()

    def __setitem__(self, fate: Fate, fish: Array) -> None:
        name, fishery = _named(fate)
        self._flows.add(name, fish - self.get(fate, 0.0), NATURAL, fishery)

    def __delitem__(self, fate: Fate) -> None:
        self[fate] = 0 * self[fate]

    def __iter__(self) -> Iterator[Fate]:
        return (fate for fate, flows in self._flows.fates.items() if flows)

    def __len__(self) -> int:
        return len(list(iter(self)))


def _named(fate: Fate) -> tuple[str, str | None]:
    return (fate, None) if isinstance(fate, str) else fate
