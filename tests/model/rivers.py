"""Runs of a known size, whatever is done to them, for tests of fisheries and hatcheries."""

import simsalmon as ss
from tests import worlds


def steady(run=10_000, name="creek", **keys):
    """A population whose every brood is `run` adults, if it has a spawner."""
    curve = {"curve": "hockey_stick", "productivity": 1e6, "b": None, "capacity": run}
    return worlds.population(name, **curve | keys)


def hatchery(adults=6000, **keys):
    """A hatchery whose full brood, a tenth of `adults`, gives that many."""
    plain = {"release": 100 * adults, "smolts_per_spawner": 1000, "survival": 0.01}
    return {k: v for k, v in (plain | {"max_natural_take": 0} | keys).items() if v is not None}


def chinook(name="chinook", **keys):
    """A stock with 10,000 natural fish of ocean age 1 every year."""
    marine = {"survival": 0.02, "later_survival": {2: 0.7, 3: 0.8, 4: 0.9}}
    marine["maturation"] = {1: 0.05, 2: 0.3, 3: 0.7, 4: 1}
    return worlds.stock(
        steady(500_000, **keys), name=name, marine=marine, freshwater_years=1, ocean_years=None
    )


class Targets(ss.HarvestPolicy):
    def __init__(self, targets):
        self.targets = targets

    def target_rate(self, season):
        return self.targets


def fished(*stocks, target=0.0, control="rate", years=1, trials=1, **keys):
    """The history of a unit of these stocks, or of one run of 10,000, under a fixed target."""
    unit = worlds.unit(*stocks or [worlds.stock(steady())], **keys)
    policy = Targets(target, control=control)
    return worlds.simulate(unit, policy=policy, years=years, trials=trials).history


def last(history, name, level="unit"):
    """The last year of the first trial."""
    return history.get(name, level)[0, -1]
